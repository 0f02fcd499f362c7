"""The designs of one layout that are worth a place in the queue, with their odds."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gpucodes.backends.cpu.backend import AVX2_RATES
from gpucodes.codes.cell import Cell
from gpucodes.common.arrays import Indices
from gpucodes.distance.planning.rough import crude_proof_seconds
from gpucodes.hunt.aims import Aims
from gpucodes.hunt.designs import Amount, Choices, Design, choices_of
from gpucodes.hunt.layouts import Layout
from gpucodes.hunt.odds import Flags, Floats, light_chances, odds_of

MOST_PROOF_SECONDS = 3600.0
"""A design whose codes would take longer to prove is never drawn."""
_MOST_SHORT_ORBITS = 9.0
_OPENING_ORBITS = 2.0
"""With nothing to beat, a design starts at the distance where its codes have about this many light orbits."""
_TRY_SECONDS = 1e-4
"""A usual cost of one candidate, for choosing among the designs of one layout."""
_DESIGNS_OF_A_HUNT = 1500
_DESIGNS_OF_A_LAYOUT = 8
"""A layout keeps its share of the first number, or at least so many."""
_PLAIN_DESIGNS = 400


@dataclass(eq=False, slots=True)
class Prospect:
    """A design at a goal, and the work that it has had there."""

    design: Design
    goal: int
    long: float
    short: float
    """E among the words of full period, and among the others."""
    log_variety: float
    proof_seconds: float
    meeting_seconds: float = 0.0
    """0 until the costs have been looked at closely."""
    draws: int = 0
    batches: int = 0
    entry: int = 0
    """The number of its newest entry in the queue; 0 while it is in none."""

    def move_goal(self, goal: int) -> None:
        """Aim at another distance. Its light orbits become as much more common as light words do."""
        cell = self.design.cell
        chances = light_chances(cell.n, cell.alphabet, self.design.even)
        factor = chances[min(goal, len(chances) - 1)] / chances[self.goal]
        self.long *= factor
        self.short *= factor
        self.goal = goal
        self.draws = 0
        self.meeting_seconds = 0.0


class _Cells(NamedTuple):
    """The hunted cells of one length."""

    bits: Indices
    light_words: Floats
    """How many a random code has under the aim."""
    proof_seconds: Floats
    """With no group."""
    most_k2: int


class Prospector:
    """Looks at one layout after another."""

    def __init__(self, aims: Aims, most_orbits: float) -> None:
        self._aims = aims
        self._most_orbits = most_orbits
        self._kept = max(_DESIGNS_OF_A_LAYOUT, _DESIGNS_OF_A_HUNT // len(aims.lengths) // 10)
        self._cells: tuple[int, _Cells] | None = None
        """Those of the last length."""

    def _proof_seconds(self, n: int, k1: Indices, k2: Indices, goals: Indices, period: int) -> Floats:
        if self._aims.ring == "gf2":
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

    def prospects(self, layout: Layout) -> list[Prospect]:
        """The most promising designs of a layout."""
        cells = self._cells_at(layout.n)
        within_reach = cells.light_words <= 2 * self._most_orbits * layout.order
        within_reach &= cells.proof_seconds <= MOST_PROOF_SECONDS * layout.length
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
        hopeful = (odds.long <= self._most_orbits) & (odds.short <= _MOST_SHORT_ORBITS) & (proofs <= MOST_PROOF_SECONDS)
        long = np.minimum(odds.long, self._most_orbits)
        too_few_codes = np.maximum(0, long - odds.log_variety)
        seconds = (
            _TRY_SECONDS * (np.exp(long + too_few_codes) + np.exp(np.minimum(odds.short, _MOST_SHORT_ORBITS))) + proofs
        )
        ranked = np.argsort(seconds)
        best = ranked[hopeful[ranked]][: _PLAIN_DESIGNS if layout.length == 1 else self._kept]
        ring = self._aims.ring
        return [
            Prospect(
                design=Design(
                    layout,
                    tuple(Amount(*amount) for amount in choices.amounts[row].tolist()),
                    bool(even[row]),
                    Cell(ring, layout.n, int(k1[row]), int(k2[row])),
                ),
                goal=int(goals[row]),
                long=float(odds.long[row]),
                short=float(odds.short[row]),
                log_variety=min(float(odds.log_variety[row]), math.log(2**62)),
                proof_seconds=float(proofs[row]),
            )
            for row in best.tolist()
        ]
