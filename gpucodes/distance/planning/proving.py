"""A proof for arguments that are already checked."""

from __future__ import annotations

import re
from dataclasses import replace

from gpucodes.backends.base import Backend
from gpucodes.codes.binary import BinaryCode, Code, over_z4
from gpucodes.codes.metrics import HAMMING, LEE
from gpucodes.codes.z4code import Z4Code
from gpucodes.common.errors import DeviceError, DeviceFault, Interrupted, StoreError
from gpucodes.common.result import BinaryResult, DistanceResult, Progress, halved
from gpucodes.distance.planning.options import Options
from gpucodes.distance.planning.planner import Planner


def prove(code: Z4Code, backend: Backend, options: Options) -> DistanceResult:
    """Prove a distance in the Lee or the Euclidean metric."""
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
