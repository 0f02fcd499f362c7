"""Prospects: the best few designs of each cell, with their odds at its aim."""

from __future__ import annotations

import time
import warnings
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpucodes.codes.quasi_twisted import Blocks
from gpucodes.common.arrays import Indices
from gpucodes.common.errors import GpucodesWarning
from gpucodes.hunt.aims import Aims
from gpucodes.hunt.designs import Design, Multiplier, layouts, multipliers, ring_of, step_choices
from gpucodes.hunt.odds import Floats, Odds, log_light_words, odds_of

_FEW_BLOCKS, _MANY_BLOCKS = range(2, 5), range(5, 17)
"""More blocks mean a smaller group, so they are tried only at a length where fewer give no design."""
_KEPT = 3
"""Designs for each cell with a multiplier, and as many without."""
_EASY_SHORT_ORBITS = 4.0
"""The short part is drawn apart, some hundreds at a time, so its light orbits count only above this."""
_LARGEST_GROUP = 12
"""In units of the length: about the most that a design's group can divide the light words by."""


def difficulty(odds: Odds) -> Floats:
    """The logarithm of the draws that one good code should take. Too few different codes make it worse."""
    orbits = odds.long + odds.short / 8 + np.maximum(0, odds.short - _EASY_SHORT_ORBITS)
    return np.asarray(orbits + 2 * np.maximum(0, orbits - odds.variety))


class Prospect(NamedTuple):
    """A design with its odds at one aim."""

    cell: int
    """The number of its cell among the aims."""
    design: Design
    difficulty: float
    orbits: float
    """The light orbits, under the shift alone, that one of its codes should have."""
    even: bool
    variety: float


class _Rated(NamedTuple):
    """The designs on one layout with one multiplier."""

    blocks: Blocks
    multiplier: Multiplier
    steps: Indices
    cells: Indices
    odds: Odds
    difficulties: Floats

    def prospect(self, row: int) -> Prospect:
        return Prospect(
            cell=int(self.cells[row]),
            design=Design(self.blocks, tuple(self.steps[row].tolist()), self.multiplier),
            difficulty=float(self.difficulties[row]),
            orbits=float(self.odds.long[row]) * self.multiplier.order,
            even=bool(self.odds.even[row]),
            variety=float(self.odds.variety[row]),
        )


def _rated(aims: Aims, n: int, numbers: Indices, full_blocks: range) -> Iterator[_Rated]:
    """The designs of length n in the cells with these numbers."""
    k1, k2 = aims.k1[numbers], aims.k2[numbers]
    lookup = np.full((n + 1, n + 1), -1)
    lookup[k1, k2] = numbers
    for blocks in layouts(n, full_blocks):
        steps = step_choices(blocks, int((2 * k1 + k2).min()), int((2 * k1 + k2).max()), int(k2.max()))
        cells = lookup[ring_of(blocks.length).code_type(steps)]
        steps, cells = steps[cells >= 0], cells[cells >= 0]
        if len(cells):
            choices = multipliers(blocks.length)
            for multiplier, odds in zip(choices, odds_of(blocks, choices, steps, aims.current[cells]), strict=True):
                yield _Rated(blocks, multiplier, steps, cells, odds, difficulty(odds))


def _best_designs(aims: Aims, n: int, numbers: Indices, limit: float) -> Iterator[Prospect]:
    rated = list(_rated(aims, n, numbers, _FEW_BLOCKS)) or list(_rated(aims, n, numbers, _MANY_BLOCKS))
    if not rated:
        return
    scores = np.concatenate([each.difficulties for each in rated])
    classes = np.concatenate([2 * each.cells + (each.multiplier.order > 1) for each in rated])
    starts = np.cumsum([0, *(len(each.cells) for each in rated)])
    order = np.flatnonzero(scores <= limit)
    order = order[np.lexsort((scores[order], classes[order]))]
    kept = order[np.arange(len(order)) - np.searchsorted(classes[order], classes[order]) < _KEPT]
    sources = np.searchsorted(starts, kept, "right") - 1
    for source, row in zip(sources.tolist(), (kept - starts[sources]).tolist(), strict=True):
        yield rated[source].prospect(row)


def plan_prospects(
    aims: Aims, most_difficulty: float, affordable: NDArray[np.bool_], lengths: list[int], seconds: float
) -> list[Prospect]:
    """The best few designs of each cell, for as many of the `lengths` as can be planned in some `seconds`.

    Designs that are too difficult, and cells whose proofs are not affordable, count only if there are no others.
    """
    everywhere, deadline = np.ones_like(affordable), time.monotonic() + seconds
    prospects: list[Prospect] = []
    for limit, allowed in (most_difficulty, affordable), (most_difficulty, everywhere), (np.inf, everywhere):
        for planned, n in enumerate(lengths):
            if prospects and time.monotonic() > deadline:
                remark = f"there is time to plan only {planned} of the {len(lengths)} lengths; give a larger budget"
                warnings.warn(remark, GpucodesWarning, stacklevel=4)
                break
            numbers = np.flatnonzero((aims.n == n) & (aims.current > 0) & allowed)
            light = (2 * aims.k1 + aims.k2)[numbers] + log_light_words(n)[np.minimum(aims.current[numbers], 2 * n + 1)]
            numbers = numbers[light <= np.log2(limit * _LARGEST_GROUP * n)]
            if len(numbers):
                prospects += _best_designs(aims, n, numbers, limit)
        if prospects:
            break
    return sorted(prospects, key=lambda prospect: prospect.cell)


def at_target(prospect: Prospect, target: int) -> Prospect:
    """The same design with its odds at another aim."""
    design, steps = prospect.design, np.array([prospect.design.steps])
    (odds,) = odds_of(design.blocks, (design.multiplier,), steps, np.array([target]))
    return _Rated(design.blocks, design.multiplier, steps, np.array([prospect.cell]), odds, difficulty(odds)).prospect(
        0
    )
