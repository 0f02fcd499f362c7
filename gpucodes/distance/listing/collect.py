"""Collecting the words that a sweep meets, each with what it counts for."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import NamedTuple

from gpucodes.backends.pairs import Mode
from gpucodes.codes.metrics import Metric
from gpucodes.codes.z4code import Z4Code
from gpucodes.common.arrays import Digits, Indices, Words
from gpucodes.distance.argument.counting import right_starts
from gpucodes.distance.argument.sweeps import Sweep
from gpucodes.distance.listing.lifts import lifter_for
from gpucodes.distance.listing.runner import JoinStep, Runner
from gpucodes.distance.listing.slices import Slices
from gpucodes.distance.listing.windows import WindowFrame, frame_for

_BITS_AT_ONCE = 2**21

Receiver = Callable[[Digits, Indices], None]
"""Hears of some binary words, and of the number of right starts that each shares its count among."""


class LightLifts(NamedTuple):
    """Asks for only those residue words that may have a lift of `weight` or less."""

    code: Z4Code
    metric: Metric
    weight: int


def collect(
    basis: Digits,
    sweep: Sweep,
    runner: Runner,
    receive: Receiver,
    seconds: list[float],
    *,
    offset: Digits | None = None,
    lifts: LightLifts | None = None,
) -> None:
    """Pass on the nonzero words that a sweep meets, at their right starts. `seconds` is the cost of each window.

    Where every start is listed, a word is passed on only at its first, and counts in full.
    """
    met = [weight for weight in range(1, basis.shape[1] + 1) if sweep.meets(weight)]

    def take(frame: WindowFrame, start: int, found: Words) -> None:
        at_once = max(1, _BITS_AT_ONCE // basis.shape[1])
        for first in range(0, len(found), at_once):
            words = frame.words(found[first : first + at_once])
            words = words[words.any(axis=1)]
            right = right_starts(sweep, words)
            if len(sweep.sizes) == len(sweep.arcs):
                right &= right.cumsum(axis=1) == 1
            receive(words[right[:, start]], right[right[:, start]].sum(axis=1))
            runner.tick()

    for start, cost in enumerate(seconds):
        frame = frame_for(basis, offset, sweep, start, runner)
        mode, below, lifter = Mode.COLLECT, sweep.weight + 1, None
        if lifts:
            mode, below = Mode.LIFT, lifts.weight + 1
            lifter = lifter_for(lifts.code, lifts.metric, frame.order, sweep, start, met, runner)
        length = frame.list_length(runner, sweep.weight, True)
        step = JoinStep(
            slices=None if offset is not None else Slices(length, bool(frame.filter)),
            jobs=frame.jobs(length),
            pairs=frame.patterns.count,
            seconds=cost,
            mode=mode,
            below=functools.partial(int, below),
            take=functools.partial(take, frame, start),
            lifter=lifter,
        )
        runner.run_joins(step)
