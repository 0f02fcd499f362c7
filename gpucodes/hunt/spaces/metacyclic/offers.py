"""The designs that are worth a place in the queue, with their odds."""

from __future__ import annotations

import itertools
import math
import random
from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from gpucodes.backends.cpu.backend import AVX2_RATES
from gpucodes.codes.alphabet import GF2
from gpucodes.codes.cell import Cell
from gpucodes.common.arrays import Indices
from gpucodes.distance.planning.rough import crude_proof_seconds
from gpucodes.hunt.spaces.base import Design, Offer, Offers, Reach, Wanted
from gpucodes.hunt.spaces.chances import Flags, Floats, light_chances
from gpucodes.hunt.spaces.metacyclic.designs import Amount, Choices, MetacyclicDesign, choices_of
from gpucodes.hunt.spaces.metacyclic.layouts import TIERS, Layout, layouts
from gpucodes.hunt.spaces.metacyclic.odds import odds_of

_OPENING_ORBITS = 3.0
"""With nothing to beat, a design starts at the distance where its codes have about this many light orbits."""
_TRY_SECONDS = 1e-4
"""A usual cost of one candidate, for choosing among the designs of one layout."""
_DESIGNS_OF_ALL_LENGTHS = 480
_MOST_DESIGNS = 150
_LEAST_DESIGNS = 6
"""A layout keeps its length's share of the first number, within these limits. One of little promise keeps fewer."""
_PLAIN_DESIGNS = 400
_MOST_WITH_THE_TRIED = 5
"""The designs that earlier hunts have tried take none of those places, up to so many times their number."""

Tried = Collection[tuple[str, int]]
"""The keys of some designs, each with a goal."""


class _Cells(NamedTuple):
    """The hunted cells of one length."""

    bits: Indices
    light_words: Floats
    """How many a random code has under the aim."""
    proof_seconds: Floats
    """With no group."""
    most_k2: int


class _Offering:
    """`Offers`: a list for each layout, tier by tier. Within a tier, the seed decides the order of the lengths."""

    def __init__(self, aims: Wanted, reach: Reach, seed: int, tried: Tried) -> None:
        self._lists = self._in_order(random.Random(seed).sample(aims.lengths, len(aims.lengths)))
        self._offered: dict[Layout, set[tuple[bytes, bool]]] = defaultdict(set)
        """The amounts and the evenness of the designs that each layout has offered."""
        self._tried = tried
        self._aims = aims
        self._reach = reach
        self._cells: tuple[int, _Cells] | None = None
        """Those of the last length."""

    def __iter__(self) -> Iterator[list[Offer]]:
        return self

    def __next__(self) -> list[Offer]:
        return next(self._lists)

    def _in_order(self, lengths: list[int]) -> Iterator[list[Offer]]:
        for tier, n in itertools.product(range(TIERS), lengths):
            if self._aims.at_length(n).any():
                yield from map(self.offers, layouts(self._aims.alphabet, n, tier))

    def after_a_win(self, design: Design) -> list[Offer]:
        """A good layout often has hundreds of designs, and wins with many of them."""
        assert isinstance(design, MetacyclicDesign)
        return self.offers(design.layout) if design.layout.length > 1 else []

    def _designs_kept(self, layout: Layout) -> int:
        if layout.length == 1:
            return _PLAIN_DESIGNS
        share = _DESIGNS_OF_ALL_LENGTHS / len(self._aims.lengths)
        return max(_LEAST_DESIGNS, round(min(share, _MOST_DESIGNS) * math.sqrt(layout.promise)))

    def _proof_seconds(self, n: int, k1: Indices, k2: Indices, goals: Indices, period: int) -> Floats:
        if self._aims.alphabet is GF2:
            return crude_proof_seconds(n, k2, goals, period, AVX2_RATES)
        torsion = crude_proof_seconds(n, k1 + k2, goals // 2, period, AVX2_RATES)
        return torsion + crude_proof_seconds(n, k1, goals, period, AVX2_RATES)

    def _cells_at(self, n: int) -> _Cells:
        if self._cells is None or self._cells[0] != n:
            aims = self._aims.at_length(n)
            k1, k2 = aims.nonzero()
            chances = light_chances(n, self._aims.alphabet, even=False)
            goals = np.minimum(aims[k1, k2], len(chances) - 1).astype(np.int64)
            words = np.exp2(2 * k1 + k2) * chances[goals] / len(self._aims.alphabet.signs)
            self._cells = (
                n,
                _Cells(2 * k1 + k2, words, self._proof_seconds(n, k1, k2, goals, 1), int(k2.max(initial=0))),
            )
        return self._cells[1]

    def _goals(self, layout: Layout, choices: Choices) -> tuple[Choices, Indices, Flags]:
        """Each design that has a cell with an aim: as an even code, and at an odd aim also as any code."""
        grid = self._aims.at_length(layout.n)
        k1, k2 = choices.types()
        inside = np.flatnonzero((k1 < grid.shape[0]) & (k2 < grid.shape[1]))
        inside = inside[grid[k1[inside], k2[inside]] > 0]
        aims = grid[k1[inside], k2[inside]].astype(np.int64)
        if self._aims.opening:
            chances = light_chances(layout.n, layout.alphabet, even=False)
            bearable = _OPENING_ORBITS * layout.order / (np.exp2(2 * k1 + k2)[inside] - 1)
            aims = np.maximum(aims, np.searchsorted(chances, bearable) - 1)
        # Only a constituent of order 1 and of full depth has words of odd weight, and one such is lost to evenness.
        first = choices.components[0]
        full = choices.amounts[inside, 0, 0]
        has_odd_orbit = layout.width > 1 or any(size * turns % 2 for size, turns in layout.orbits)
        may_be_even = (full < first.room) | (not has_odd_orbit)
        may_be_odd = (full > 0) & has_odd_orbit
        # A binary code of odd distance is an even one, punctured.
        if self._aims.by_image and not self._aims.by_gray_image and layout.n + 1 in self._aims.lengths:
            may_be_odd[:] = False
        elif not self._aims.opening:
            may_be_odd &= aims % 2 == 1
        rows = np.concatenate([inside[may_be_even], inside[may_be_odd]])
        goals = np.concatenate([(aims + aims % 2)[may_be_even], (aims | 1)[may_be_odd]])
        longest = layout.alphabet.bits * layout.n
        return choices.some(rows), np.minimum(goals, longest + 2), np.arange(len(rows)) < may_be_even.sum()

    def offers(self, layout: Layout) -> list[Offer]:
        """The most promising designs of a layout that it has not offered yet."""
        cells = self._cells_at(layout.n)
        within_reach = cells.light_words <= 2 * self._reach.most_orbits * layout.order
        within_reach &= cells.proof_seconds <= self._reach.most_proof_seconds * layout.length
        if not within_reach.any():
            return []
        choices, goals, even = self._goals(
            layout, choices_of(layout, np.unique(cells.bits[within_reach]), cells.most_k2)
        )
        if not len(goals):
            return []
        odds = odds_of(layout, choices, goals, even)
        k1, k2 = choices.types()
        proofs = self._proof_seconds(layout.n, k1, k2, goals, layout.length)
        hopeful = (
            (odds.long <= self._reach.most_orbits)
            & (odds.short <= self._reach.most_short_orbits)
            & (proofs <= self._reach.most_proof_seconds)
        )
        long = np.minimum(odds.long, self._reach.most_orbits)
        too_few_codes = np.maximum(0, long - odds.log_variety)
        seconds = (
            _TRY_SECONDS
            * (np.exp(long + too_few_codes) + np.exp(np.minimum(odds.short, self._reach.most_short_orbits)))
            + proofs
        )
        ranked = np.argsort(seconds)
        offers: list[Offer] = []
        room = self._designs_kept(layout)
        offered = self._offered[layout]
        for row in ranked[hopeful[ranked]][: len(offered) + _MOST_WITH_THE_TRIED * room].tolist():
            name = choices.amounts[row].tobytes(), bool(even[row])
            if name in offered:
                continue
            offered.add(name)
            amounts = tuple(Amount(*amount) for amount in choices.amounts[row].tolist())
            cell = Cell(self._aims.alphabet.name, layout.n, int(k1[row]), int(k2[row]))
            offer = Offer(
                design=MetacyclicDesign(layout, amounts, bool(even[row]), cell),
                goal=int(goals[row]),
                long=float(odds.long[row]),
                short=float(odds.short[row]),
                log_variety=min(float(odds.log_variety[row]), math.log(2**62)),
                proof_seconds=float(proofs[row]),
            )
            offers.append(offer)
            if not self._tried or (offer.design.key, offer.goal) not in self._tried:
                room -= 1
            if room == 0:
                break
        return offers


def metacyclic_offers(aims: Wanted, reach: Reach, seed: int, tried: Tried = ()) -> Offers:
    """The offers of all the layouts at the hunted lengths."""
    return _Offering(aims, reach, seed, tried)
