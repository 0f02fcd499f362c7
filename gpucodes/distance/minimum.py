"""The minimum distance."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Callable, Sequence
from dataclasses import replace

from numpy.typing import ArrayLike

from gpucodes.backends.choose import choose_backend
from gpucodes.codes.alphabet import Code, as_code, as_z4
from gpucodes.codes.metrics import EUCLIDEAN, metric_named
from gpucodes.codes.symmetry import Symmetry, checked
from gpucodes.common.clock import Deadline
from gpucodes.common.errors import InputError, Interrupted, StoreError
from gpucodes.common.limits import DEFAULT_MEMORY, MIN_MEMORY, seconds_or_forever, whole_number
from gpucodes.common.result import DistanceResult, Progress
from gpucodes.distance.argument.problem import Problem
from gpucodes.distance.certificate import check_destination, write_certificate
from gpucodes.distance.planning.options import METHODS, Options
from gpucodes.distance.planning.proving import prove
from gpucodes.workers.resources import whole_machine


def minimum_distance(
    code: Code | ArrayLike,
    *,
    metric: str = "lee",
    method: str = "auto",
    backend: str = "auto",
    threads: int | None = None,
    devices: Sequence[int] | None = None,
    time_limit: float | None = None,
    at_least: int | None = None,
    memory: int = DEFAULT_MEMORY,
    symmetries: Sequence[Symmetry | Sequence[int]] = (),
    find_symmetry: bool = True,
    checkpoint: str | os.PathLike[str] | None = None,
    certificate: str | os.PathLike[str] | None = None,
    progress: Callable[[Progress], None] | None = None,
    scheduler: str | None = None,
    _known: DistanceResult | None = None,  # not public: the lower bound in it is taken on trust
) -> DistanceResult:
    """Prove the minimum distance of a code, or of the Z4 code that a matrix spans, in the ``lee``, ``euclidean`` or
    ``hamming`` metric. For a `BinaryCode`, every weight is a Hamming weight.

    The result is exact unless `time_limit` (seconds) ends the proof, or `at_least` does: that stops once
    d ≥ at_least is proven or refuted. `memory` is a budget in bytes for lists. `symmetries` are checked
    before use, and more are looked for unless `find_symmetry` is false. `checkpoint` names a file to save
    to and resume from, and `certificate` one to write for `check_certificate`.
    With the address of a Dask `scheduler`, its workers share the proof; `backend` and `threads` are then for each.
    `progress` is called several times a second during long work. Ctrl-C raises
    `Interrupted`, a device fault `DeviceError`, and a failed write `StoreError`; each carries the bounds reached.

    >>> octacode = ["10003121", "01001231", "00103332", "00012311"]
    >>> minimum_distance(octacode)
    <DistanceResult: n = 8, type 4^4 2^0, d = 6>
    >>> minimum_distance(octacode, time_limit=0).distance is None
    True
    """
    code = as_code(code)
    problem = Problem.of(code, metric_named(metric))
    if method not in METHODS:
        raise InputError(f"unknown method {method!r}; choose from {', '.join(METHODS)}")
    if problem.metric == EUCLIDEAN and method not in ("auto", "residue", "collision"):
        raise InputError(f"the {method} method weighs Gray images, so it cannot give a Euclidean distance; use residue")
    options = Options(
        method=method,
        time_limit=seconds_or_forever("the time limit", time_limit),
        at_least=None if at_least is None else whole_number("at_least", at_least, 1),
        memory=whole_number("memory, in bytes,", memory, MIN_MEMORY),
        symmetries=checked(as_z4(code), symmetries),
        find_symmetry=find_symmetry,
        checkpoint=checkpoint,
        progress=progress,
        known=_known,
    )
    if certificate is not None:
        check_destination(certificate, code, checkpoint)

    def certify(result: DistanceResult) -> None:
        if certificate is None:
            return
        # In the Hamming metric, they may keep only the torsion code.
        found = [symmetry for symmetry in options.found_symmetries if symmetry.preserves(as_z4(code))]
        try:
            write_certificate(
                code,
                result,
                certificate,
                symmetries=(*options.symmetries, *found),
                find_symmetry=find_symmetry,
                time_limit=max(0.0, options.time_limit - result.seconds),
            )
        except StoreError as error:
            error.result = result
            raise
        except KeyboardInterrupt:
            raise Interrupted(result) from None

    if scheduler is None:
        device = choose_backend(backend, threads, devices)
    else:
        from gpucodes.distance.spread import SpreadBackend  # slow to import

        deadline = Deadline(options.time_limit)
        resources = whole_machine(None, scheduler, backend, threads, devices, memory)
        device = SpreadBackend(scheduler, resources, deadline.left())
        options = replace(options, time_limit=deadline.left())
    try:
        with contextlib.closing(device):
            result = prove(problem, device, options)
    except Interrupted as stop:
        certify(stop.result)
        raise
    certify(result)
    return result
