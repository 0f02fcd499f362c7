"""Listing the binary messages of one weight whose ones may not come too early, as blocks of pairs.

As in messages.py, a message is a left entry, a middle and a right entry. Each of its ones has its own range
of positions, so each of the three can be listed without the others.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpucodes.arrays import Words
from gpucodes.backends.base import Rates
from gpucodes.backends.pairs import Pairs
from gpucodes.distance.messages import BLOCK_SECONDS, ENTRY_SECONDS, MIDDLE_LIMBS, unranked


def counts(ranges: Sequence[range], positions: int) -> NDArray[np.float64]:
    """Entry (c, p): the ascending choices from the first c `ranges` that stay under p. Exact below 2^53."""
    table = np.zeros((len(ranges) + 1, positions + 1))
    table[0] = 1
    for size, allowed in enumerate(ranges):
        table[size + 1, allowed.start + 1 : allowed.stop + 1] = table[size, allowed.start : allowed.stop]
        np.cumsum(table[size + 1], out=table[size + 1])
    return table


class Ballot(NamedTuple):
    """The messages whose i-th one is at `floors[i]` or later, and how many ones each list supplies.

    The floors rise strictly, and stay under `positions`.
    """

    positions: int
    floors: tuple[int, ...]
    left: int = 0
    right: int = 0

    @property
    def ranges(self) -> list[range]:
        """Where each one may be."""
        return [range(floor, self.positions - len(self.floors) + i + 1) for i, floor in enumerate(self.floors)]

    @property
    def mirrored(self) -> list[range]:
        """The same, from the last one and the last position backwards."""
        return [range(self.positions - each.stop, self.positions - each.start) for each in reversed(self.ranges)]

    @property
    def middle(self) -> list[range]:
        """The ranges of the ones that make a block's shift."""
        return self.ranges[self.left : len(self.floors) - self.right]

    def split(self, capacity: int, rates: Rates) -> Ballot:
        """The split with the least overhead, and lists of at most `capacity` entries."""
        weight = len(self.floors)
        heads, tails = (counts(ranges, self.positions)[:, -1].tolist() for ranges in (self.ranges, self.mirrored))

        def lists_and_lines(each: Ballot) -> float:
            few, many = sorted([heads[weight - each.right], tails[weight - each.left]])
            return float((heads[each.left] + tails[each.right]) * ENTRY_SECONDS + (few + many / 40) * rates.line)

        def overhead(each: Ballot) -> float:
            blocks = float(counts(each.middle, self.positions)[-1, -1])
            return lists_and_lines(each) + blocks * (BLOCK_SECONDS + rates.block)

        lefts, rights = (sum(size <= capacity for size in sizes) for sizes in (heads, tails))
        sizes = itertools.product(range(lefts), range(rights))
        splits = [self._replace(left=left, right=right) for left, right in sizes if left + right < weight]
        return min(sorted(splits, key=lists_and_lines)[:6], key=overhead)


def _sums(steps: Words, ranges: Sequence[range]) -> tuple[Words, NDArray[np.int64]]:
    """The words of the choices in colexicographic order, and how many of them stay under each position."""
    table = counts(ranges, len(steps)).astype(np.int64)
    sums = np.zeros_like(steps[:1])
    for size, allowed in enumerate(ranges):
        sums = np.concatenate([sums[: table[size, p]] ^ steps[p] for p in allowed])
    return sums, table[-1]


def ballot_jobs(steps: Words, ballot: Ballot, bits: int, offset: int) -> Iterator[Pairs]:
    """Every message of a ballot, once. `steps` has a word for each position."""
    left, left_sizes = _sums(steps, ballot.ranges[: ballot.left])
    right, right_sizes = _sums(steps[::-1], ballot.mirrored[: ballot.right])
    tables = np.minimum(counts(ballot.middle, len(steps))[1:], 2.0**53).astype(np.int64)
    middles, chunk = int(tables[-1, -1]), MIDDLE_LIMBS // (steps.shape[1] + len(tables))
    for start in range(0, middles, chunk):
        chosen = unranked(list(tables), start, min(middles, start + chunk))
        blocks = np.zeros((len(chosen), 5), np.int64)
        blocks[:, 1], blocks[:, 3] = left_sizes[chosen[:, 0]], right_sizes[len(steps) - 1 - chosen[:, -1]]
        blocks[:, 4] = np.arange(len(blocks))
        yield Pairs(left, right, np.bitwise_xor.reduce(steps[chosen], axis=1), blocks, bits, offset)
