"""Exhaustive collision search: a binary level without the pairs that cannot be light.

A word with fewer than `room` ones outside the information set is zero on at least one of `room` disjoint
groups of those columns. So for each group in turn both lists are sorted by their bits there, and only
buckets that cancel are paired. Sorting is stable, which keeps the entries that fit beside a middle a
prefix of their bucket.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpucodes import native
from gpucodes.arrays import Indices, Words
from gpucodes.backends.base import Rates
from gpucodes.backends.pairs import Pairs
from gpucodes.distance.messages import (
    BLOCK_SECONDS,
    ENTRY_SECONDS,
    STEP_SECONDS,
    Level,
    binomials,
    lists,
    middle_positions,
    pair_seconds,
    ranked_splits,
)
from gpucodes.distance.runner import approximately

_BLOCKS = 2**16


class Collisions(NamedTuple):
    """A split level, searched with `groups` keys of `width` bits."""

    level: Level
    groups: int
    width: int

    @property
    def key(self) -> str:
        """Names the order of the pairs, in a cursor."""
        return f"{self.level.key}:{self.groups}x{self.width}"

    @property
    def pairs(self) -> float:
        """The number of pairs if the buckets are even."""
        return self.groups * self.level.pairs / (1 << self.width)

    def seconds(self, bits: int, rates: Rates) -> float:
        """The estimated cost."""
        level = self.level
        rates = rates._replace(line=rates.line * min(1, bits / 64))  # lines are most of the cost here
        entries = level.list_size(level.left) + level.list_size(level.right)
        blocks = approximately(level.middles << self.width)
        tables = level.positions << self.width
        building = entries * ENTRY_SECONDS  # once; sorting a list costs about half as much
        each = level.overhead(rates) - building / 2 + tables * ENTRY_SECONDS + blocks * BLOCK_SECONDS / 2
        each += min(blocks, level.lines(level.right)) * rates.block + 3 * STEP_SECONDS
        return building + self.groups * each + self.pairs * pair_seconds(bits, self.groups, rates)


def best_collisions(level: Level, bits: int, room: int, capacity: int, rates: Rates) -> Collisions | None:
    """The cheapest collision search for words with fewer than `room` of `bits` ones, if there is any."""
    # Narrower keys would give more pairs than no keys at all.
    narrowest = room.bit_length()
    widest = min(16, bits // room, (capacity // max(1, level.positions)).bit_length() - 1)
    if widest < narrowest:
        return None
    options = []
    for split in ranked_splits(level.positions, level.weight, False, capacity, rates):
        # Each bit of key halves the pairs and doubles the blocks.
        balance = level.pairs * pair_seconds(bits, room, rates) / (approximately(split.middles) * rates.block)
        options.append(Collisions(split, room, max(narrowest, min(widest, round(math.log2(balance) / 2)))))
    return min(options, key=lambda option: option.seconds(bits, rates))


def _keys(words: Words, first: int, width: int) -> np.typing.NDArray[np.uint16]:
    limb, bit = divmod(first, 64)
    keys = words[:, limb] >> np.uint64(bit)
    if bit + width > 64:
        keys |= words[:, limb + 1] << np.uint64(64 - bit)
    return keys.astype(np.uint16) & np.uint16(2**width - 1)


def _buckets(words: Words, size: int, positions: int, first: int, width: int) -> tuple[Words, Indices, Indices]:
    """The list sorted by key; where each bucket starts; and for each p, its entries under position p."""
    ends = np.minimum(binomials(positions, size), len(words))
    sizes = np.zeros((positions + 1, 2**width), np.int64)
    if native.module:
        native.module.sort_words(words, first, width, ends, in_order := np.empty_like(words), sizes)
    else:
        keys = _keys(words, first, width)
        for p, (start, stop) in enumerate(itertools.pairwise([0, *ends.tolist()])):
            sizes[p] = sizes[p - 1] + np.bincount(keys[start:stop], minlength=2**width)
        in_order = words.take(np.argsort(keys, kind="stable"), 0)
    return in_order, np.cumsum(sizes[-1]) - sizes[-1], sizes


def collision_jobs(steps: Words, plan: Collisions, bits: int, offset: int) -> Iterator[Pairs]:
    """Jobs that hold, at least once, each word of the level with fewer than `plan.groups` counted ones."""
    level, width, top = plan.level, plan.width, plan.level.positions
    unsorted = lists(steps, level)
    chunk = max(1, _BLOCKS >> width)
    for first in range(0, plan.groups * width, width):
        left, left_starts, left_sizes = _buckets(unsorted[0], level.left, top, first, width)
        right, right_starts, right_sizes = _buckets(unsorted[1], level.right, top, first, width)
        for start in range(0, level.middles, chunk):
            positions = middle_positions(level, start, min(level.middles, start + chunk))
            shifts = np.bitwise_xor.reduce(steps[positions], axis=1)
            middle, bucket = np.nonzero(left_sizes[positions[:, 0]])
            partner = bucket ^ _keys(shifts, first, width)[middle]
            left_count = left_sizes[positions[middle, 0], bucket]
            right_count = right_sizes[top - 1 - positions[middle, -1], partner]
            blocks = np.stack([left_starts[bucket], left_count, right_starts[partner], right_count, middle], axis=1)
            yield Pairs(left, right, shifts, blocks[right_count > 0], bits, offset)
