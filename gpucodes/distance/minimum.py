"""The minimum distance."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from numpy.typing import ArrayLike

from gpucodes.backends.base import Backend
from gpucodes.backends.choose import choose_backend
from gpucodes.codes.binary import BinaryCode, Code, over_z4
from gpucodes.codes.metrics import EUCLIDEAN, HAMMING, LEE, metric_named
from gpucodes.codes.symmetry import Symmetry, checked
from gpucodes.codes.z4code import Z4Code
from gpucodes.common.errors import DeviceError, DeviceFault, InputError, Interrupted, StoreError
from gpucodes.common.limits import DEFAULT_MEMORY, MIN_MEMORY, seconds_or_forever, whole_number
from gpucodes.common.result import BinaryResult, DistanceResult, Progress, halved
from gpucodes.distance.certificate import check_destination, write_certificate
from gpucodes.distance.planning.options import METHODS, Options
from gpucodes.distance.planning.planner import Planner


def prove(code: Z4Code, backend: Backend, options: Options) -> DistanceResult:
    """`minimum_distance` for arguments that are already checked."""
    if code.size == 1:
        method = "exhaustive" if options.method == "auto" else options.method
        return DistanceResult(code.n, 0, 0, None, None, None, method, backend.name, 0.0, options.metric.name)
    try:
        return Planner(code, backend, options).run()
    except DeviceFault as fault:
        if fault.result is None or not backend.recover(fault):
            raise
        before = fault.result
    options = replace(options, known=before, time_limit=max(0.0, options.time_limit - before.seconds))
    result = Planner(code, backend, options).run()
    return replace(result, seconds=before.seconds + result.seconds)


def prove_hamming(code: Code, backend: Backend, options: Options) -> DistanceResult:
    """`prove` in the Hamming metric.

    Twice a word with an odd entry is a nonzero codeword within its support. So a lightest word is twice a word of
    the torsion code, and its Lee weight is twice its Hamming weight.
    """
    whole, progress = over_z4(code), options.progress
    even_words = Z4Code(2 * whole.torsion(), symmetries=whole.symmetries) if whole.k1 else whole

    def halving(state: Progress) -> None:
        if progress:
            progress(replace(state, lower=halved(state.lower), upper=halved(state.upper)))

    def in_hamming(doubled: DistanceResult) -> DistanceResult:
        lower, upper = halved(doubled.lower), halved(doubled.upper)
        result = replace(doubled, k1=whole.k1, k2=whole.k2, lower=lower, upper=upper, metric=HAMMING.name)
        if isinstance(code, BinaryCode):
            return BinaryResult(**vars(replace(result, witness=result.witness and result.witness.replace("2", "1"))))
        return result

    at_least = None if options.at_least is None else 2 * options.at_least
    stop = options.stop._replace(useless_below=2 * options.stop.useless_below, rival=2 * options.stop.rival)
    doubling = replace(options, metric=LEE, subject=(whole, HAMMING), at_least=at_least, stop=stop, progress=halving)
    if known := options.known:
        witness = re.sub("[13]", "2", known.witness or "")
        doubling = replace(
            doubling, known=replace(known, lower=2 * (known.lower or 0), upper=2 * (known.upper or 0), witness=witness)
        )
    try:
        return in_hamming(prove(even_words, backend, doubling))
    except Interrupted as interrupted:
        raise Interrupted(in_hamming(interrupted.result)) from None
    except (DeviceError, StoreError) as error:
        error.result = error.result and in_hamming(error.result)
        raise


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
) -> DistanceResult:
    """Prove the minimum distance of a code, or of the Z4 code that a matrix spans, in the ``lee``, ``euclidean`` or
    ``hamming`` metric. For a `BinaryCode`, every weight is a Hamming weight.

    The result is exact unless `time_limit` (seconds) ends the proof, or `at_least` does: that stops once
    d ≥ at_least is proven or refuted. `memory` is a budget in bytes for lists. `symmetries` are checked
    before use, and more are looked for unless `find_symmetry` is false. `checkpoint` names a file to save
    to and resume from, and `certificate` one to write for `check_certificate`.
    `progress` is called several times a second during long work. Ctrl-C raises
    `Interrupted`, a device fault `DeviceError`, and a failed write `StoreError`; each carries the bounds reached.

    >>> octacode = ["10003121", "01001231", "00103332", "00012311"]
    >>> minimum_distance(octacode)
    <DistanceResult: n = 8, type 4^4 2^0, d = 6>
    >>> minimum_distance(octacode, time_limit=0).distance is None
    True
    """
    code = code if isinstance(code, BinaryCode) else over_z4(code)
    weighing = metric_named(metric)
    if isinstance(code, BinaryCode):
        weighing = HAMMING
    if method not in METHODS:
        raise InputError(f"unknown method {method!r}; choose from {', '.join(METHODS)}")
    if weighing == EUCLIDEAN and method not in ("auto", "residue", "collision"):
        raise InputError(f"the {method} method weighs Gray images, so it cannot give a Euclidean distance; use residue")
    options = Options(
        method=method,
        metric=weighing,
        time_limit=seconds_or_forever("the time limit", time_limit),
        at_least=None if at_least is None else whole_number("at_least", at_least, 1),
        memory=whole_number("memory, in bytes,", memory, MIN_MEMORY),
        symmetries=checked(over_z4(code), symmetries),
        find_symmetry=find_symmetry,
        checkpoint=checkpoint,
        progress=progress,
    )
    device = choose_backend(backend, threads, devices)
    if certificate is not None:
        check_destination(certificate, code, checkpoint)

    def certify(result: DistanceResult) -> None:
        if certificate is None:
            return
        try:
            write_certificate(
                code,
                result,
                certificate,
                symmetries=options.symmetries,
                find_symmetry=find_symmetry,
                time_limit=max(0.0, options.time_limit - result.seconds),
            )
        except StoreError as error:
            error.result = result
            raise
        except KeyboardInterrupt:
            raise Interrupted(result) from None

    try:
        result = prove_hamming(code, device, options) if weighing == HAMMING else prove(over_z4(code), device, options)
    except Interrupted as stop:
        certify(stop.result)
        raise
    certify(result)
    return result
