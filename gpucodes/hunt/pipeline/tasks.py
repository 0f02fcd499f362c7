"""The units of work of a hunt: screening the draws of a design, and proving a survivor."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from gpucodes import __version__
from gpucodes.backends.screen import Space, packed
from gpucodes.common.arrays import Words
from gpucodes.common.shelf import Shelf
from gpucodes.distance.in_a_task import prove_with
from gpucodes.distance.planning.options import Options, StopRule
from gpucodes.hunt.pipeline.sieve import Goal, Sieve, subcode_plan
from gpucodes.hunt.spaces.base import Design
from gpucodes.store.records import StoredCode
from gpucodes.workers.resources import Heartbeat, Resources

_SHORT_PARTS = 6
"""The most subcodes that one deal uses."""
_SHORT_DRAWS = 20
"""For each draw that the odds say it takes to find one."""
_MOST_SHORT_DRAWS = 2**14
_FIRST_CALL = 54
"""The most candidates in the first call of a deal, for each core's worth of the back end."""
_MOST_DEALS = 6
_LEAST_DEAL = 1500
"""Draws. A deal costs about as much as so many cheap candidates."""
_MOST_REFUTED = 8
"""A task gives up on a design whose candidates keep passing the screen and failing their proofs."""


@dataclass(frozen=True)
class Yield:
    """The outcome of a task that screens."""

    survivors: list[StoredCode]
    draws: int = 0
    candidates: int = 0
    """The draws that reached the screen. The others were lost with their subcodes."""
    seconds: float = 0.0
    exhausted: bool = False
    """Whether every code of the design has been seen."""


@dataclass(frozen=True)
class Screening:
    """Draw up to `count` codes of a design, and screen them until one survives."""

    design: Design
    goal: Goal
    count: int
    """For one core."""
    most_count: int
    """A faster back end draws more in the same time, up to so many."""
    long: float
    short: float
    """E among the words of full period, and among the others."""
    seed: tuple[int, ...]
    time_limit: float
    hunt_seconds: float
    """How long the hunt has run, which says whether starting a GPU will pay."""

    def _good_subcodes(self, sieve: Sieve, subcodes: Space) -> Words:
        """A few subcodes with no light word."""
        assert subcodes.code_type
        k1, k2 = subcodes.code_type
        space, count = _counted_if_small(subcodes, min(_MOST_SHORT_DRAWS, _SHORT_DRAWS * math.exp(self.short + 1)))
        stages = subcode_plan(self.goal.cell._replace(k1=k1, k2=k2), self.goal.distance).stages
        calls = sieve.passing(space, count, stages, first_call=2 * _SHORT_PARTS)
        good = next((numbers for numbers, _ in calls if len(numbers)), np.zeros(0, np.int64))
        matrices = [space.matrix(number) for number in good[:_SHORT_PARTS].tolist()]
        return packed(np.array(matrices, np.uint8).reshape(-1, space.rows, space.length), space.alphabet)

    def run(self, resources: Resources, heartbeat: Heartbeat | None = None) -> Yield:
        """Do the task."""
        began = time.monotonic()
        design = self.design
        sieve = Sieve(resources, self.time_limit, self.hunt_seconds)
        rng = np.random.default_rng(self.seed)
        total = min(self.most_count, max(self.count, round(self.count / sieve.backend.rates.screen)))
        first_call = int(min(math.exp(self.long), _FIRST_CALL / min(1.0, sieve.backend.rates.screen)))
        draws = refuted = 0
        while draws < total and refuted < _MOST_REFUTED and sieve.deadline.left():
            deal = design.deal(rng)
            one_deal = deal.is_whole_design
            share = total if one_deal else max(total // _MOST_DEALS + 1, min(_LEAST_DEAL, total // 2 + 1))
            share = min(share, total - draws)
            seed = int(rng.integers(2**63))
            subcodes = deal.subcodes(seed)
            fixed = None if subcodes is None else self._good_subcodes(sieve, subcodes)
            if fixed is not None and not len(fixed):
                draws += share
                continue
            space, count = _counted_if_small(deal.codes(seed + 1, fixed), share)
            before = sieve.candidates
            for number in sieve.survivors(space, count, design.group, self.goal, first_call):
                if survivor := sieve.confirmed(deal.recipe(space.matrix(number)), self.goal):
                    draws += sieve.candidates - before
                    return Yield([survivor], draws, sieve.candidates, time.monotonic() - began)
                refuted += 1
                if refuted == _MOST_REFUTED:
                    break
            draws += share if sieve.deadline.left() else sieve.candidates - before
            if one_deal and space.counted and sieve.candidates == count:
                return Yield([], draws, sieve.candidates, time.monotonic() - began, exhausted=True)
        return Yield([], draws, sieve.candidates, time.monotonic() - began)


def _counted_if_small(space: Space, draws: float) -> tuple[Space, int]:
    """A space and the candidates to take from it. One with fewer than `draws` is counted through."""
    return (replace(space, counted=True), space.size) if space.size <= draws else (space, math.ceil(draws))


@dataclass(frozen=True)
class Proving:
    """Prove the distance of a survivor, or refute it."""

    stored: StoredCode
    estimate: float
    time_limit: float
    shelf: Shelf | None

    def run(self, resources: Resources, heartbeat: Heartbeat | None = None) -> StoredCode:
        """The record, with its new bounds."""
        began = time.monotonic()
        stored = self.stored
        code = stored.code()
        # A code far above its target may be out of reach exactly. Then the target alone is proven.
        far_above = stored.bounds[1] > stored.target + 1
        stop = StopRule(useless_below=stored.target, affordable=1 + 5 * self.estimate if far_above else math.inf)
        options = Options(time_limit=self.time_limit, known=stored.result, checkpoint=self.shelf)
        result = prove_with(resources, heartbeat, code, replace(options, stop=stop))
        left = self.time_limit - (time.monotonic() - began)
        if left > 0 and (result.lower or 0) < stored.target <= (result.upper or 0):
            options = replace(options, time_limit=left, known=result, at_least=stored.target)
            result = prove_with(resources, heartbeat, code, options)
        updated = replace(stored, result=replace(result, seconds=time.monotonic() - began), version=__version__)
        return replace(updated, time_limit=max(self.time_limit, math.ulp(0))) if updated.undecided else updated
