"""A cover: many small windows, of which one holds at most two ones of any binary word of weight W or less.

Take a binary linear code L on the columns, spanned by m rows. Its nonzero sums of rows are numbered from 1, and the
columns where sum u has a one are *window* u. Let a word have at most w ones on the columns of L, where
2^m·(w + 1) > 2^w. Restrict the 2^m sums to those ones, and pad them with zeros to w places. A ball of radius 1 there
holds w + 1 of the 2^w words, so two of the balls round the sums must meet. Those two sums differ in at most two of the
places. Their difference is a window that holds at most two of the word's ones.

A cover has one or more such codes, its *parts*, each with its own w. Let no column lie in over q parts. Then the word
has at most q·W ones in all parts together. If Σ(w + 1) is more than that, some part holds at most its own w.

Let an automorphism of the code map L onto itself. It then permutes the windows, and a window meets an image of each
word that the others of its orbit meet. So only the window with the least number in each orbit is listed.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gpucodes.codes.group import Group
from gpucodes.codes.linear import echelon, product
from gpucodes.common.arrays import Digits, Indices, Words, from_digit_string, pack
from gpucodes.common.caching import cached_property

MOST_DIMENSION = 48


def dimension_for(ones: int) -> int:
    """The least m with 2^m·(ones + 1) > 2^ones."""
    return ((1 << ones) // (ones + 1)).bit_length()


@dataclass(frozen=True)
class Part:
    """The windows that meet each word with at most so many `ones` on their columns."""

    ones: int
    rows: tuple[str, ...]
    """Bit i of a window's number says whether row i is in its sum."""

    @cached_property
    def matrix(self) -> Digits:
        return np.array([from_digit_string(row) for row in self.rows])

    @property
    def end(self) -> int:
        """One more than the last window's number."""
        return 1 << len(self.rows)

    def labels(self) -> Words:
        """Each column, as the bits of a number."""
        return np.ascontiguousarray(pack(self.matrix.T)[:, 0])

    def turned_rows(self, images: Indices) -> Indices | None:
        """The number of the window that a permutation makes of each row; None unless it permutes the windows."""
        count, length = self.matrix.shape
        moved = self.matrix.take(np.argsort(images), 1)
        with_sums = np.concatenate([self.matrix, np.eye(count, dtype=np.uint8)], axis=1)
        reduced, pivots = echelon(with_sums, np.arange(length), binary=True)
        if len(pivots) < count:
            return None
        sums = product(moved[:, pivots], reduced) & 1
        if not np.array_equal(sums[:, :length], moved):
            return None
        return pack(sums[:, length:])[:, 0].astype(np.int64)


def _turned(numbers: Indices, tables: list[Indices]) -> Indices:
    """The map is linear, so each byte of a number has its own table."""
    turned = np.zeros_like(numbers)
    for index, table in enumerate(tables):
        turned ^= table[numbers >> 8 * index & 255]
    return turned


def least_of_their_orbits(numbers: Indices, turned_rows: Indices) -> Indices:
    """Those windows whose orbits hold no lower number."""
    tables = []
    for first in range(0, len(turned_rows), 8):
        table = np.zeros(1, np.int64)
        for image in turned_rows[first : first + 8]:
            table = np.concatenate([table, table ^ image])
        tables.append(table)
    least = [numbers[:0]]
    images = numbers
    while len(numbers):
        images = _turned(images, tables)
        least.append(numbers[images == numbers])  # the orbit has come round
        is_open = images > numbers
        numbers = numbers[is_open]
        images = images[is_open]
    return np.sort(np.concatenate(least))


@dataclass(frozen=True)
class LinearCover:
    """The windows that together meet every word of `weight` or less."""

    weight: int
    parts: tuple[Part, ...]
    rotation: tuple[int, ...] | None = None
    """Where an automorphism takes each column, if one window stands for each orbit."""

    def meets(self, weight: int) -> bool:
        return weight <= self.weight

    def is_complete(self, group: Group) -> bool:
        """Whether the argument above holds, with a rotation that is the group's."""
        if any(not dimension_for(part.ones) <= len(part.rows) <= MOST_DIMENSION for part in self.parts):
            return False
        overlap = int(np.sum([part.matrix.any(axis=0) for part in self.parts], axis=0).max())
        if sum(part.ones + 1 for part in self.parts) <= overlap * self.weight:
            return False
        if self.rotation is None:
            return True
        if group.rotation is None or tuple(group.rotation.images.tolist()) != self.rotation:
            return False
        return all(part.turned_rows(group.rotation.images) is not None for part in self.parts)

    def windows(self, part: Part, first: int, end: int) -> Indices:
        """The numbers in a range whose windows have to be listed."""
        numbers = np.arange(max(1, first), min(end, part.end))
        if self.rotation is None:
            return numbers
        turned_rows = part.turned_rows(np.array(self.rotation))
        assert turned_rows is not None
        return least_of_their_orbits(numbers, turned_rows)
