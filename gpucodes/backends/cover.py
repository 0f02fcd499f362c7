"""The work of a cover: from the number of a window to the light words that have at most two ones in it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gpucodes.backends.cover_costs import MOST_SPARE, WindowPlan, plan_for, plan_for_random_windows
from gpucodes.codes.linear import Tick, echelon, no_tick, product
from gpucodes.common.arrays import Digits, Indices, Words, pack, shuffled, unpack
from gpucodes.common.caching import cached_property

WHOLE_DENSITY = 2**16


@dataclass(frozen=True, eq=False)
class Windows:
    """A binary code, and numbered sets of its columns.

    Window u holds each column whose label has an odd number of ones in common with u. Listing it reports every word
    that counts, that weighs at most `weight`, and that has at most two ones in the window. It may report other light
    words that count, and may report a word many times.

    With a `density`, a hash of u and the label decides instead, and a back end may pass over any word.
    """

    slots: Digits
    """The generator matrix is [I | slots]."""
    tags: Digits
    """A row for each row of that. A word counts if its rows' tags do not cancel; or always, if tags have no bit."""
    labels: Words
    weight: int
    order: Indices
    """The caller's column for each column here."""
    density: int = 0
    """The share of the columns that lie in a random window, in units of 1 / WHOLE_DENSITY."""

    @classmethod
    def of(
        cls, basis: Digits, checks: Digits | None, labels: Words, weight: int, seed: int = 0, tick: Tick = no_tick
    ) -> Windows:
        """If there are `checks`, a word counts only if it has an odd number of ones in common with one of them."""
        # Filters look at neighbouring columns, and those of a structured code are dependent.
        order = shuffled(basis.shape[1], seed)
        rows, pivots = echelon(basis, order, binary=True, tick=tick)
        others = order[~np.isin(order, pivots)]
        order = np.concatenate([pivots, others])
        tags = rows[:, :0] if checks is None else product(rows, checks.T) & 1
        return cls(rows.take(others, 1), tags, labels[order], min(weight, len(order)), order)

    @property
    def rank(self) -> int:
        return len(self.slots)

    @property
    def length(self) -> int:
        return len(self.order)

    @property
    def limbs(self) -> int:
        """Of a word that is reported, without its weight."""
        return -(-self.length // 64)

    @property
    def tag_limbs(self) -> int:
        return -(-int(self.tags.shape[1]) // 64)

    @cached_property
    def packed_rows(self) -> Words:
        """As the kernels take them: the limbs of the tag, and then those of the slots."""
        parts = [pack(part)[:, : -(-part.shape[1] // 64)] for part in (self.tags, self.slots)]
        return np.concatenate(parts, axis=1)

    def plan(self, spare: int) -> WindowPlan:
        if self.density:
            return plan_for_random_windows(self.rank, self.length, self.weight)
        return plan_for(self.rank, self.length, self.weight, spare)

    @cached_property
    def plans(self) -> list[WindowPlan]:
        """For each number of spare rows that the kernels can meet."""
        most = 0 if self.density else min(self.rank, MOST_SPARE)
        return [self.plan(spare) for spare in range(most + 1)]

    @cached_property
    def packed_plans(self) -> NDArray[np.int32]:
        return np.array(
            [(plan.starts, plan.row_starts, plan.filter_bits, plan.grouped_bits) for plan in self.plans], np.int32
        )

    def columns_of(self, number: int) -> NDArray[np.bool_]:
        """Whether each column is in a window."""
        if not self.density:
            return np.asarray(np.bitwise_count(self.labels & np.uint64(number)) % 2 == 1)
        mixed = (self.labels + np.uint64(number)) * np.uint64(0x9E3779B97F4A7C15)
        mixed = (mixed ^ mixed >> 31) * np.uint64(0xBF58476D1CE4E5B9)
        return np.asarray(mixed >> 48 < self.density)

    def words(self, found: Words) -> Digits:
        """The words that a back end reported, in the caller's column order."""
        return unpack(found[:, :-1], self.length).take(np.argsort(self.order), 1)
