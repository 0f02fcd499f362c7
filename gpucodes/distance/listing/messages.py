"""Listing the codewords over Z4 whose message has a given Lee weight, as blocks of pairs.

A message is a set of positions, two for each row, which stand for +1, for −1 and together for 2. So the size of
the set is the Lee weight. The lowest few positions come from a left list, the highest few from a right list, and
those between make a block's shift. Lists are in colexicographic order, so the entries that fit beside a middle are
a prefix. One pair of lists then serves a whole weight, and a heavier weight needs more blocks, not more memory.
"""

from __future__ import annotations

import functools
from collections.abc import Iterator
from math import comb
from typing import NamedTuple

import numpy as np

from gpucodes.backends.pairs import Pairs, move
from gpucodes.common.arrays import Indices, Words
from gpucodes.distance.listing.runner import approximately

MIDDLE_LIMBS = 2**17
"""The limbs of shifts and positions in one job."""

_SMALL = 2**14
_LIST_CHUNK = 2**15


class Level(NamedTuple):
    """The messages of one weight, and how many of their positions each list supplies."""

    positions: int
    weight: int
    left: int = 0
    right: int = 0

    @property
    def key(self) -> str:
        """Names the order of the pairs, in a cursor."""
        return f"{self.weight}/{self.positions}:{self.left}+{self.right}"

    @property
    def middle(self) -> int:
        """The positions of a message that make its shift."""
        return self.weight - self.left - self.right

    @property
    def middles(self) -> int:
        """The number of middles."""
        return comb(self.positions - self.left - self.right, self.middle)

    @property
    def pairs(self) -> float:
        """About the number of pairs; most messages stand for their negatives too."""
        share = 0.55 if self.weight else 1
        return approximately(comb(self.positions, self.weight)) * share

    def list_size(self, size: int) -> int:
        """The entries needed of a list of `size` positions: those that leave room for the rest."""
        return comb(self.positions - self.weight + size, size)


@functools.lru_cache(maxsize=1024)
def binomials(top: int, size: int) -> Indices:
    """C(p, size) for p from 0 to `top`, saturating at 2^62."""
    return np.array([min(comb(p, size), 2**62) for p in range(top + 1)], np.int64)


def _recipe(spare: int, size: int, start: int, stop: int) -> tuple[Indices, Indices]:
    """For some entries of a list: the entry of the list one size smaller, and the step that extends it."""
    starts = binomials(spare + size, size)
    entries = np.arange(start, stop)
    last = np.searchsorted(starts, entries, "right") - 1
    parents = entries - starts[last]
    if size > 1:
        # A row's second position after its first makes 2g, which is the first step taken again.
        last -= last & (parents >= binomials(spare + size, size - 1)[last - 1])
    return parents, last


_small_recipe = functools.lru_cache(maxsize=256)(_recipe)


def subset_sums(steps: Words, level: Level, size: int) -> Words:
    """The words of the subsets of `size` positions. Those of size − 1 follow them."""
    spare = level.positions - level.weight
    sums = smaller = np.zeros((1, steps.shape[1]), np.uint64)
    if size:
        sums = steps[: spare + 1]
    for count in range(2, size + 1):
        smaller, sums = sums, np.empty((level.list_size(count), steps.shape[1]), np.uint64)
        recipe = _small_recipe if len(sums) <= _SMALL else _recipe
        for start in range(0, len(sums), _LIST_CHUNK):
            parents, last = recipe(spare, count, start, min(len(sums), start + _LIST_CHUNK))
            sums[start : start + _LIST_CHUNK] = move(smaller.take(parents, 0), steps.take(last, 0), True)
    return np.concatenate([sums, smaller]) if size else sums


def middle_positions(level: Level, start: int, stop: int) -> Indices:
    """The positions of the middles numbered `start` to `stop` in colexicographic order, ascending in each row."""
    ranks = np.arange(start, stop)
    positions = np.empty((stop - start, level.middle), np.int64)
    for i in reversed(range(level.middle)):
        table = binomials(level.positions, i + 1)
        positions[:, i] = np.searchsorted(table, ranks, "right") - 1
        ranks = ranks - table[positions[:, i]]
    return positions + level.left


def _blocks(level: Level, start: int, stop: int) -> tuple[Indices, Indices]:
    """The steps whose sum is each shift, padded with the index of a zero step, and the blocks."""
    if not level.weight:
        return np.full((1, 1), level.positions), np.array([[0, 1, 0, 1, 0]])
    top, steps = level.positions, middle_positions(level, start, stop)
    blocks = np.zeros((len(steps), 5), np.int64)
    room = steps[:, 0], top - 1 - steps[:, -1]

    # A list may not hold one position of a row whose other is in the middle. Such a row joins the middle
    # as a 2, in a block of its own that uses the list one size smaller.
    blocks[:, 1], blocks[:, 3] = (binomials(top, level.left)[room[0] & ~1], binomials(top, level.right)[room[1] & ~1])
    padded = np.pad(steps, ((0, 0), (1, 1)), constant_values=top)
    for side, (size, end, inner, outward) in enumerate([(level.left, 0, 1, -1), (level.right, -1, -2, 1)]):
        space = top - 1 - padded[:, inner] if side else padded[:, inner]
        cut = np.flatnonzero(space & 1) if size else np.arange(0)
        more_steps, more_blocks = padded[cut], blocks[cut]
        more_steps[:, end] = more_steps[:, inner] + outward
        more_blocks[:, 2 * side] = level.list_size(size)
        more_blocks[:, 2 * side + 1] = binomials(top, max(0, size - 1))[space[cut] - 1]
        padded, blocks = np.concatenate([padded, more_steps]), np.concatenate([blocks, more_blocks])

    # Of a middle and its negative, keep the one whose first odd entry is +1.
    second = np.zeros(padded.shape, bool)
    second[:, 1:] = (padded[:, 1:] == padded[:, :-1] + 1) & (padded[:, 1:] & 1 == 1)
    single = ~second & ~np.roll(second, -1, axis=1) & (padded != top)
    first = padded[np.arange(len(padded)), single.argmax(axis=1)]
    keep = (~single.any(axis=1) | (first & 1 == 0)) & (blocks[:, 1] > 0) & (blocks[:, 3] > 0)
    blocks = blocks[keep]
    blocks[:, 4] = np.arange(len(blocks))
    return (padded - second)[keep], blocks


_small_blocks = functools.lru_cache(maxsize=256)(_blocks)


def lists(steps: Words, level: Level) -> tuple[Words, Words]:
    """The left and right lists. Reversing the steps swaps +g and −g, so the right one is negated
    by swapping them back."""
    rows = steps.reshape(-1, 2, steps.shape[1])
    return subset_sums(steps, level, level.left), subset_sums(rows[::-1].reshape(steps.shape), level, level.right)


def level_jobs(steps: Words, level: Level, bits: int, offset: int) -> Iterator[Pairs]:
    """Each message of a level, or its negative. `steps` has g and −g for each row g."""
    left, right = lists(steps, level)
    padded = np.concatenate([steps, np.zeros_like(steps[:1])]) if len(steps) else left
    chunk = MIDDLE_LIMBS // (steps.shape[1] + level.middle)
    describe = _small_blocks if level.middles <= _SMALL // 8 else _blocks
    for start in range(0, level.middles, chunk):
        summands, blocks = describe(level, start, min(level.middles, start + chunk))
        shifts = padded.take(summands[:, 0], 0)
        for column in summands.T[1:]:
            shifts = move(shifts, padded.take(column, 0), True)
        yield Pairs(left, right, shifts, blocks, bits, offset, True)
