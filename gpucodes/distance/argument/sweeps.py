"""A sweep: a way to meet every binary word of weight W or less while listing only words that begin lightly.

Put some columns on a circle, cut it into arcs, and give each arc a share; the shares add up to S. Take a word of
weight w ≤ W. Going round, add up for each arc its ones, less w/S times its share. A full turn adds 0 or less.
Start just after the highest of the partial sums: from there no sum is positive. So from that start, for every j
at once, the first j arcs hold at most w/S times their shares in ones. (This is the cycle lemma.)

A window is the first few columns from a start, each with that ceiling for W. Listing the words that keep under
the ceilings of a window, from each start, therefore meets every word. If an automorphism carries each arc p arcs
on, the first p starts meet an image of every word.

The ceilings go on past the window, all round the circle. A listing may pass over a word that breaks any of them: this
is not its right start.

If the group is transitive, every nonzero word has an image with a one in any chosen column, the *anchor*. With the
anchor off the circle, that image has w − 1 ones on it at most. The automorphism above must then fix the anchor.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gpucodes.codes.group import Group
from gpucodes.common.arrays import Indices


class Window(NamedTuple):
    """The words that have at most `ceilings[i]` ones in `columns[0]` to `columns[i]`, for each i."""

    columns: Indices
    ceilings: Indices
    parity: int | None
    """If not None, only the words whose weight has this parity."""
    anchor: int | None = None
    """If not None, only the words with a one in this column."""
    later: tuple[tuple[int, int], ...] = ()
    """The other columns of the circle, each with its ceiling. A word that breaks one need not be listed."""


@dataclass(frozen=True)
class Sweep:
    """The windows that together meet every word of `weight` or less."""

    weight: int
    one_parity: bool
    """Whether only the weights with the parity of `weight` are met: the even subcode, or its coset."""
    arcs: tuple[tuple[int, ...], ...]
    shares: tuple[int, ...]
    sizes: tuple[int, ...]
    """The columns in the window of each start that is listed. A symmetry must stand in for later starts."""
    anchor: int | None = None

    def __post_init__(self) -> None:
        columns = [column for arc in self.arcs for column in arc]
        assert len(set(columns)) == len(columns), "the arcs share a column"
        assert self.anchor not in columns
        assert len(self.shares) == len(self.arcs) and min(self.shares) > 0
        assert self.sizes and all(0 <= size <= len(columns) for size in self.sizes)

    def meets(self, weight: int) -> bool:
        """Whether it meets the words of this weight."""
        return weight <= self.weight and (not self.one_parity or weight % 2 == self.weight % 2)

    def is_complete(self, group: Group) -> bool:
        """Whether the group makes up for the starts that are left out, and for the anchor."""
        period, count = len(self.sizes), len(self.arcs)
        if self.anchor is not None and not group.transitive:
            return False
        if period == count:
            return True
        if group.rotation is None:
            return False
        images = group.rotation.images.tolist()
        if self.anchor is not None and images[self.anchor] != self.anchor:
            return False
        for index, arc in enumerate(self.arcs):
            later = (index + period) % count
            if {images[column] for column in arc} != set(self.arcs[later]) or self.shares[index] != self.shares[later]:
                return False
        return True

    def arcs_from(self, start: int) -> tuple[tuple[int, ...], ...]:
        """The arcs, once round from a start."""
        return self.arcs[start:] + self.arcs[:start]

    def ceilings(self, start: int, weight: int | Indices) -> Indices:
        """Row j: the most ones in the first j + 1 arcs from the right start, for a word of each given weight."""
        shares_so_far = np.cumsum(self.shares[start:] + self.shares[:start])
        on_circle = weight if self.anchor is None else weight - 1
        most: Indices = np.multiply.outer(shares_so_far, on_circle) // sum(self.shares)
        return most

    def window(self, start: int) -> Window:
        """The window of one start. It may end within an arc, which then holds no more ones than the whole arc."""
        arcs, size = self.arcs_from(start), self.sizes[start]
        columns = np.fromiter(itertools.chain.from_iterable(arcs), np.int64)
        ceilings = np.repeat(self.ceilings(start, self.weight), [len(arc) for arc in arcs])
        later = tuple(zip(columns[size:].tolist(), ceilings[size:].tolist(), strict=True))
        return Window(columns[:size], ceilings[:size], self.weight % 2 if self.one_parity else None, self.anchor, later)
