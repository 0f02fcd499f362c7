"""The minimum Lee distance."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from dataclasses import replace

from numpy.typing import ArrayLike

from gpucodes.backends.base import Backend
from gpucodes.backends.choose import choose_backend
from gpucodes.codes.binary import BinaryCode, Code, over_z4
from gpucodes.codes.symmetry import Symmetry, checked
from gpucodes.codes.z4code import Z4Code
from gpucodes.common.errors import DeviceError, InputError, Interrupted
from gpucodes.common.limits import DEFAULT_MEMORY, MIN_MEMORY, seconds_or_forever, whole_number
from gpucodes.common.result import BinaryResult, DistanceResult, Progress, halved
from gpucodes.distance.planning.options import METHODS, Options
from gpucodes.distance.planning.planner import Planner


def prove(code: Z4Code, backend: Backend, options: Options) -> DistanceResult:
    """`minimum_distance` for arguments that are already checked."""
    if code.size == 1:
        method = "exhaustive" if options.method == "auto" else options.method
        return DistanceResult(code.n, 0, 0, None, None, None, method, backend.name, 0.0)
    return Planner(code, backend, options).run()


def prove_again(code: Z4Code, backend: Backend, options: Options) -> DistanceResult:
    """`prove` from stored bounds. If a codeword refutes them, the result has that word and no lower bound of theirs."""
    try:
        return prove(code, backend, options)
    except DeviceError as error:
        if error.result and options.known and (error.result.upper or 0) < (options.known.lower or 0):
            return error.result
        raise


def _prove_binary(doubled: Z4Code, backend: Backend, options: Options) -> BinaryResult:
    """`prove` for the code of twice the words of a binary one, with the options and the result in binary terms."""
    progress = options.progress

    def halving(state: Progress) -> None:
        if progress:
            progress(replace(state, lower=halved(state.lower), upper=halved(state.upper)))

    at_least = None if options.at_least is None else 2 * options.at_least
    try:
        return BinaryResult.of(prove(doubled, backend, replace(options, at_least=at_least, progress=halving)))
    except Interrupted as stop:
        raise Interrupted(BinaryResult.of(stop.result)) from None
    except DeviceError as error:
        error.result = error.result and BinaryResult.of(error.result)
        raise


def minimum_distance(
    code: Code | ArrayLike,
    *,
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
    progress: Callable[[Progress], None] | None = None,
) -> DistanceResult:
    """Prove the minimum Lee distance of a code, or of the Z4 code that a matrix spans. For a `BinaryCode`,
    every weight is a Hamming weight.

    The result is exact unless `time_limit` (seconds) ends the proof, or `at_least` does: that stops once
    d ≥ at_least is proven or refuted. `memory` is a budget in bytes for lists. `symmetries` are checked
    before use, and more are looked for unless `find_symmetry` is false. `checkpoint` names a file to save
    to and resume from. `progress` is called several times a second during long work. Ctrl-C raises
    `Interrupted`, and a device fault `DeviceError`; both carry the bounds reached.

    >>> octacode = ["10003121", "01001231", "00103332", "00012311"]
    >>> minimum_distance(octacode)
    <DistanceResult: n = 8, type 4^4 2^0, d = 6>
    >>> minimum_distance(octacode, time_limit=0).distance is None
    True
    """
    binary, code = isinstance(code, BinaryCode), over_z4(code)
    if method not in METHODS:
        raise InputError(f"unknown method {method!r}; choose from {', '.join(METHODS)}")
    options = Options(
        method=method,
        time_limit=seconds_or_forever("the time limit", time_limit),
        at_least=None if at_least is None else whole_number("at_least", at_least, 1),
        memory=whole_number("memory, in bytes,", memory, MIN_MEMORY),
        symmetries=checked(code, symmetries),
        find_symmetry=find_symmetry,
        checkpoint=checkpoint,
        progress=progress,
    )
    return (_prove_binary if binary else prove)(code, choose_backend(backend, threads, devices), options)
