"""The minimum distance."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence

from numpy.typing import ArrayLike

from gpucodes.codes.alphabet import Code
from gpucodes.codes.symmetry import Symmetry
from gpucodes.common.errors import InputError
from gpucodes.common.limits import DEFAULT_MEMORY
from gpucodes.common.result import DistanceResult, Progress
from gpucodes.distance.argument.embedded import problem_for
from gpucodes.distance.request import Request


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
    progress: Callable[[Progress], None] | bool | None = None,
    scheduler: str | None = None,
    outside: Code | ArrayLike | None = None,
    binary_positions: int | None = None,
    _known: DistanceResult | None = None,  # not public: the lower bound in it is taken on trust
) -> DistanceResult:
    """Prove the minimum distance of a code, or of the Z4 code that a matrix spans, in the ``lee``, ``euclidean`` or
    ``hamming`` metric. For a `BinaryCode`, every weight is a Hamming weight.

    With `outside`, a subcode, only the words that are not in it count. With `binary_positions`, the rows span a Z2Z4
    code whose first so many positions are binary.

    The result is exact unless `time_limit` (seconds) ends the proof, or `at_least` does: that stops once
    d ≥ at_least is proven or refuted. `memory` is a budget in bytes for lists. `symmetries` are checked
    before use, and more are looked for unless `find_symmetry` is false. `checkpoint` names a file to save
    to and resume from, and `certificate` one to write for `check_certificate`.
    With the address of a Dask `scheduler`, its workers share the proof; `backend` and `threads` are then for each.
    `progress` is called several times a second during long work; True shows the command's display. Ctrl-C raises
    `Interrupted`, a device fault `DeviceError`, and a failed write `StoreError`; each carries the bounds reached.

    >>> octacode = ["10003121", "01001231", "00103332", "00012311"]
    >>> minimum_distance(octacode)
    <DistanceResult: n = 8, type 4^4 2^0, d = 6>
    >>> minimum_distance(octacode, time_limit=0).distance is None
    True
    """
    problem = problem_for(code, metric, outside, binary_positions)
    if binary_positions is not None and symmetries:
        raise InputError("the symmetries of a code with binary positions are found, and cannot be given")
    request = Request(
        method=method,
        backend=backend,
        threads=threads,
        devices=devices,
        time_limit=time_limit,
        at_least=at_least,
        memory=memory,
        symmetries=symmetries,
        find_symmetry=find_symmetry,
        checkpoint=checkpoint,
        certificate=certificate,
        progress=progress,
        scheduler=scheduler,
    )
    return request.solved(problem, _known)
