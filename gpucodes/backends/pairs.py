"""The work that a back end is given."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from gpucodes.common.arrays import Indices, Words
from gpucodes.common.caching import cached_property

Hits = NDArray[np.int32]
"""One row (shift, left, right, weight) for each pair."""

NO_HITS: Hits = np.empty((0, 4), np.int32)
EVEN_BITS = 0x5555555555555555
LANE_TWOS, LANE_SLOTS = 3, 128
"""The most 2s, and the most slots, of a lift that kernels/cpu/lanes.h filters."""
LIFT_ROWS = 256
# As arrays, which NumPy combines faster than scalars.
_ONE, _THREE, _EVEN = (np.array(value, np.uint64) for value in (1, 3, EVEN_BITS))


class Mode(IntEnum):
    """What a scan does with the pairs. The values are those of kernels/common/words.h."""

    MINIMUM = 0
    """Report pairs of nonzero weight under the threshold, among them a lightest one."""
    COLLECT = 1
    """Report every pair under the threshold, once."""
    HISTOGRAM = 2
    """Count the pairs of each weight, without the offset."""
    LIFT = 3
    """Only in a join: report every word whose `Lifter` bound is under the threshold, with that bound as its weight."""


def lightest(hits: Hits) -> Hits:
    """The row of least weight."""
    hit: Hits = hits[hits[:, 3].argmin()]
    return hit


def move(words: Words, shifts: Words, quaternary: bool) -> Words:
    """XOR with `shifts`; if `quaternary`, first swap adjacent bits wherever those of the shift differ.

    Both keep distances. On Gray-coded symbols the second is addition over Z4.
    """
    if not quaternary:
        return words ^ shifts
    moved: Words = (words ^ (words >> _ONE)) & ((shifts ^ (shifts >> _ONE)) & _EVEN)
    moved *= _THREE
    moved ^= words
    moved ^= shifts
    return moved


def negated(words: Words) -> Words:
    """Swap all adjacent bits, which negates Gray-coded symbols."""
    return words ^ (((words ^ (words >> _ONE)) & _EVEN) * _THREE)


@dataclass(frozen=True, eq=False)
class Pairs:
    """Blocks of pairs over two lists of words.

    A row (left, left count, right, right count, shift) of `blocks` stands for every pair from the two
    ranges. A pair's word is ``move(left word, shift) ^ right word``, and its weight is `offset` plus the
    popcount of that word's first `bits` bits. The lists are never changed, so a device may keep copies.
    """

    left: Words
    right: Words
    shifts: Words
    blocks: Indices
    bits: int
    offset: int = 0
    quaternary: bool = False
    count: int = field(init=False)
    """The number of pairs."""

    @classmethod
    def product(cls, left: Words, right: Words, shifts: Words, bits: int, *, quaternary: bool = False) -> Pairs:
        """Both lists in full, under every shift."""
        blocks = np.tile(np.array([0, len(left), 0, len(right), 0], np.int64), (len(shifts), 1))
        blocks[:, 4] = np.arange(len(shifts))
        return cls(left, right, shifts, blocks, bits, 0, quaternary)

    def __post_init__(self) -> None:
        object.__setattr__(self, "count", int(self.blocks[:, 1] @ self.blocks[:, 3]))

    @cached_property
    def _ends(self) -> Indices:
        return np.cumsum(self.blocks[:, 1] * self.blocks[:, 3])

    @property
    def swaps(self) -> int:
        """`quaternary` as the kernels take it."""
        return EVEN_BITS if self.quaternary else 0

    def words(self, hits: Hits) -> Words:
        """The word of each hit, with the bits that do not count."""
        moved = move(self.left[hits[:, 1]], self.shifts[hits[:, 0]], self.quaternary)
        return moved ^ self.right[hits[:, 2]]

    def difference(self, hit: Hits) -> Words:
        """left + shift − right for one hit, over Z4 or GF(2). It has the hit's weight."""
        moved, right = move(self.left[hit[1]], self.shifts[hit[0]], self.quaternary), self.right[hit[2]]
        return move(moved, negated(right) if self.quaternary else right, self.quaternary)

    def part(self, start: int, stop: int) -> Pairs:
        """About the pairs numbered start to stop. Parts that meet share no pair and leave none out.

        Blocks are cut across their longer side, and a line goes to the part that holds its first pair.
        """
        if start <= 0 and stop >= self.count:
            return self
        stop = min(stop, self.count)
        first = int(np.searchsorted(self._ends, start, "right"))
        last = int(np.searchsorted(self._ends, stop, "left"))
        blocks = self.blocks[first : last + 1].copy()
        for index in {first, last} if len(blocks) else ():
            block = blocks[index - first]
            side = 2 if block[1] <= block[3] else 0
            lines, across = int(block[side + 1]), int(block[3 - side])
            if across:
                before = int(self._ends[index]) - lines * across
                low, high = (min(lines, max(0, -((before - cut) // across))) for cut in (start, stop))
                block[side : side + 2] = block[side] + low, high - low
        return replace(self, blocks=blocks)

    def trimmed(self) -> tuple[Pairs, Hits]:
        """The same pairs on only the stretch of each list that they use, and what to add to their hits."""
        blocks = self.blocks[(self.blocks[:, 1] > 0) & (self.blocks[:, 3] > 0)]
        left, right, shift = blocks[:, [0, 2, 4]].min(axis=0).tolist()
        trimmed = replace(
            self,
            left=self.left[left : (blocks[:, 0] + blocks[:, 1]).max()],
            right=self.right[right : (blocks[:, 2] + blocks[:, 3]).max()],
            shifts=self.shifts[shift : blocks[:, 4].max() + 1],
            blocks=blocks - (left, 0, right, 0, shift),
        )
        return trimmed, np.array([shift, left, right, 0], np.int32)


@dataclass(frozen=True, eq=False)
class Lifter:
    """Tables that turn a binary word r into a bound on the weight of its lifts.

    `checks` has a line for each bit of a word: the low, then the high plane of a column of `rows` checks
    over Z4, in 1, 2 or 4 limbs each. The checks are systematic: a coordinate outside `slots` has a unit or
    zero column. The weight of a pair must be that of its whole word r. With t the fewest coordinates
    outside r whose 2s, with any 2s inside r, satisfy the checks, the bound is weight(r) + `two`·t. Where that
    needs more than `effort` choices on an information set, the bound is only weight(r). A CUDA device may also give
    weight(r) for a lift that is too deep for one warp, unless it has ruled out all that are under the threshold.

    A word of weight w is passed over if it has more than `limits[i, w]` ones inside some `masks[i]`, or if
    `limits` has no column w.
    """

    checks: Words
    slots: Words
    masks: Words
    limits: NDArray[np.int32]
    rows: int
    two: int = 2
    effort: int = 2**18

    @property
    def heaviest(self) -> int:
        """The last weight that is lifted."""
        return int(self.limits.shape[1]) - 1
