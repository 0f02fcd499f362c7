"""The draws of one design in one task: deal after deal, first the subcodes and then the whole codes."""

from __future__ import annotations

import math
import zlib
from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np

from gpucodes.backends.screen import Space
from gpucodes.backends.screening import packed_candidates
from gpucodes.common.arrays import Words
from gpucodes.hunt.pipeline.sieve import Goal, Sieve, Sift, subcode_plan
from gpucodes.hunt.spaces.base import Design
from gpucodes.store.records import StoredCode

_SHORT_PARTS = 6
"""The most subcodes that one deal uses."""
_SHORT_DRAWS = 20
"""For each draw that the odds say it takes to find one."""
_MOST_SHORT_DRAWS = 2**14
_FIRST_CALL = 216
"""The most candidates in the first call of a deal, for each core's worth of the back end."""
_MOST_DEALS = 6
_LEAST_DEAL = 1500
"""Draws. A deal costs about as much as so many cheap candidates."""
_MOST_REFUTED = 8
"""A task gives up on a design whose candidates keep passing the screen and failing their proofs."""
_MOST_KEPT = 2**13

_sieved: dict[Hashable, Words] = {}
"""The good subcodes that this process has found, or that it found none. Many designs of a layout share them.
An entry depends only on its key, so a hunt draws the same codes whichever worker has it."""


@dataclass(frozen=True)
class Yield:
    """The outcome of some screening."""

    survivors: list[StoredCode]
    draws: int = 0
    candidates: int = 0
    """The draws that reached the screen. The others were lost with their subcodes."""
    seconds: float = 0.0
    exhausted: bool = False
    """Whether every code of the design has been seen."""


@dataclass(frozen=True)
class Draws:
    """An order to draw up to `count` codes of a design, and to screen them until one survives."""

    design: Design
    goal: Goal
    count: int
    """For one core."""
    most_count: int
    """A faster back end draws more in the same time, up to so many."""
    long: float
    short: float
    """E among the words of full period, and among the others."""
    run_seed: tuple[int, int]
    batch: int
    """How many orders for this design came before, in this run."""


def _counted_if_small(space: Space, draws: float) -> tuple[Space, int]:
    """A space and the candidates to take from it. One with fewer than `draws` is counted through."""
    if space.size <= draws:
        return replace(space, counted=True), space.size
    return space, math.ceil(draws)


class Attempt:
    """Carries out `Draws`. The sieve advances its `sift`, and `go_on` acts on the result. At the end there is none."""

    def __init__(self, order: Draws, sieve: Sieve) -> None:
        design = order.design
        speed = 1 / sieve.backend.rates.screen
        self._order = order
        self._sieve = sieve
        self._rng = np.random.default_rng(
            (*order.run_seed, zlib.crc32(design.key.encode()), design.cell.n, order.batch)
        )
        self._total = min(order.most_count, max(order.count, round(order.count * speed)))
        self._first_call = int(min(math.exp(order.long), _FIRST_CALL * max(1.0, speed)))
        self._deals = 0
        self._refuted = 0
        self._subcodes_key: Hashable | None = None
        """Set while the sift is one of subcodes."""
        self.draws = 0
        self.candidates = 0
        self.survivors: list[StoredCode] = []
        self.exhausted = False
        self.sift: Sift | None = None
        self._deal_again()

    def _deal_again(self) -> None:
        """Begin the next deal that may have a good code, if any draws are left."""
        self.sift = None
        while self.sift is None and self.draws < self._total:
            self._deal = self._order.design.deal(self._rng)
            self._deals += 1
            share = self._total
            if not self._deal.is_whole_design:
                share = max(self._total // _MOST_DEALS + 1, min(_LEAST_DEAL, self._total // 2 + 1))
            self._share = min(share, self._total - self.draws)
            if self._deal.subcode_kind is None:
                self._begin_codes(None)
            else:
                self._begin_subcodes()

    def _begin_subcodes(self) -> None:
        order = self._order
        log_draws = math.ceil(math.log2(min(_MOST_SHORT_DRAWS, _SHORT_DRAWS * math.exp(order.short + 1))))
        seed = *order.run_seed, order.batch, self._deals
        key = self._deal.subcode_kind, order.goal.distance, log_draws, seed
        if key in _sieved:
            self._begin_codes(_sieved[key])
            return
        subcodes = self._deal.subcodes(zlib.crc32(repr(seed).encode()))
        assert subcodes.code_type
        k1, k2 = subcodes.code_type
        stages = subcode_plan(order.goal.cell._replace(k1=k1, k2=k2), order.goal.distance).stages
        self._subcodes_key = key
        self.sift = Sift(*_counted_if_small(subcodes, 2**log_draws), 8 * _SHORT_PARTS, stages)

    def _begin_codes(self, subcodes: Words | None) -> None:
        """With no good subcode, the draws of the deal are lost."""
        self._subcodes_key = None
        seed = int(self._rng.integers(2**63))
        if subcodes is not None and not len(subcodes):
            self.draws += self._share
            self.sift = None
            return
        space, count = _counted_if_small(self._deal.codes(seed, subcodes), self._share)
        self.sift = Sift.of_codes(space, count, self._first_call, self._order.design.group, self._order.goal)

    def _hear_of_subcodes(self, sift: Sift) -> None:
        if not len(sift.passed) and not sift.is_done:
            return
        if len(_sieved) >= _MOST_KEPT:
            _sieved.clear()
        subcodes = packed_candidates(sift.space, sift.passed[:_SHORT_PARTS])
        _sieved[self._subcodes_key] = subcodes
        self._begin_codes(subcodes)
        if self.sift is None:
            self._deal_again()

    def _end_after(self, candidates: int) -> None:
        self.draws += candidates
        self.candidates += candidates
        self.sift = None

    def _hear_of_codes(self, sift: Sift) -> None:
        for number in sift.passed.tolist():
            if not self._sieve.deadline.left():
                return
            if survivor := self._sieve.confirmed(self._deal.recipe(sift.space.matrix(number)), self._order.goal):
                self.survivors.append(survivor)
            else:
                self._refuted += 1
            if self.survivors or self._refuted == _MOST_REFUTED:
                self._end_after(number + 1)
                return
        if not sift.is_done:
            return
        self.draws += self._share
        self.candidates += sift.count
        self.exhausted = self._deal.is_whole_design and sift.space.counted
        if self.exhausted:
            self.sift = None
        else:
            self._deal_again()

    def go_on(self) -> None:
        """Act on the last step of the sift."""
        assert self.sift
        if self._subcodes_key is None:
            self._hear_of_codes(self.sift)
        else:
            self._hear_of_subcodes(self.sift)

    def stop(self) -> None:
        """Count the draws of a deal that the time has cut short."""
        if self.sift and self._subcodes_key is None:
            self._end_after(self.sift.drawn)
