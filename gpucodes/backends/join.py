"""The work of a window: the pairs of two lists whose keys agree."""

from __future__ import annotations

import bisect
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpucodes.common.arrays import Indices, Words
from gpucodes.common.caching import cached_property

MOST_KEY_BITS = 18
MOST_NEAR_KEY_BITS = 22
"""In a join with ceilings."""
NEAR_BITS = 56
MOST_CEILING = 62
_TABLED_LIMBS = 2**15


@dataclass(frozen=True, eq=False)
class Lists:
    """A family of numbered lists, one for each state. An entry is a word, and then its key as one more limb.

    The first `counts[s, 0]` entries of list s, one or none, are `steps[0]`. Its entries from `counts[s, i − 1]` to
    `counts[s, i]` are `steps[i]` XORed with the first entries of list s − `costs[i]`.
    """

    steps: Words
    costs: Indices
    counts: Indices
    _beginnings: dict[int, Words] = field(default_factory=dict, init=False)

    @cached_property
    def _ends(self) -> list[list[int]]:
        ends: list[list[int]] = self.counts.tolist()
        return ends

    def entry(self, state: int, index: int) -> Words:
        """One entry of one list."""
        total: Words = self.steps[0].copy()
        while step := bisect.bisect_right(self._ends[state], index):
            total ^= self.steps[step]
            state, index = state - int(self.costs[step]), index - self._ends[state][step - 1]
        return total

    def entries(self, state: int, first: int, count: int) -> Words:
        """A stretch of one list."""
        tabled = min(self._ends[state][-1], _TABLED_LIMBS // self.steps.shape[1])
        if first + count > tabled:
            return self._built(state, first, first + count)
        table = self._beginnings.get(state, self.steps[: self._ends[state][0]])
        if len(table) < first + count:
            # Lower states first, so that no chain of states is followed by recursion.
            for each in range(state + 1):
                self._table(each)
            table = self._beginnings[state]
        return table[first : first + count]

    def _table(self, state: int) -> None:
        if state in self._beginnings:
            return
        ends = self._ends[state]
        table = np.empty((min(ends[-1], _TABLED_LIMBS // self.steps.shape[1]), self.steps.shape[1]), np.uint64)
        table[:1] = self.steps[:1]
        for step in range(1, bisect.bisect_left(ends, len(table)) + 1):
            start, stop, cost = ends[step - 1], min(ends[step], len(table)), int(self.costs[step])
            if start < stop:
                source = self._beginnings[state - cost] if cost else table
                np.bitwise_xor(source[: stop - start], self.steps[step], out=table[start:stop])
        self._beginnings[state] = table

    def _built(self, state: int, first: int, stop: int) -> Words:
        ends, runs = self._ends[state], []
        if first < ends[0]:
            runs.append(self.steps[:1])
        for step in range(max(1, bisect.bisect_right(ends, first)), bisect.bisect_left(ends, stop) + 1):
            start, end = max(first, ends[step - 1]), min(stop, ends[step])
            if start < end:
                rest = self.entries(state - int(self.costs[step]), start - ends[step - 1], end - start)
                runs.append(rest ^ self.steps[step])
        return np.concatenate(runs)


class Ceiling(NamedTuple):
    """The most ones that a wanted word has in its first `bits` and past `Join.outside`, together."""

    bits: int
    most: int


@dataclass(frozen=True, eq=False)
class Join:
    """Products of a stretch of heads and a stretch of tails.

    A row (state, first, count, state, first, count) of `products` stands for the XOR of each head and each tail
    that have equal keys, of `key_bits` bits. A word weighs its popcount. Past their first `outside` bits, a head
    and a tail have no 1 in common.
    """

    heads: Lists
    tails: Lists
    products: Indices
    bits: int
    outside: int
    key_bits: int
    ones: int
    """About how many 1s a word has past the first `outside` bits. It only steers filters."""
    ceilings: tuple[Ceiling, ...] = ()
    """Two, or none. A back end may pass over a word that breaks one. With ceilings, no two steps of a family of lists
    may have a 1 in common past the first `outside` bits."""
    checks: Words | None = None
    """In the mode COLLECT, a back end may pass over a word that has an even number of ones in common with each."""

    @property
    def limbs(self) -> int:
        """The limbs of a word, without its key."""
        return int(self.heads.steps.shape[1]) - 1

    @property
    def sizes(self) -> NDArray[np.float64]:
        """The pairs of each product, before any key is compared."""
        return np.asarray(self.products[:, [2, 5]].prod(axis=1, dtype=float))

    @property
    def longest(self) -> int:
        """The most entries in one stretch."""
        return int(self.products[:, [2, 5]].max())

    @property
    def entries(self) -> int:
        """The list entries that have to be built."""
        return int(self.products[:, [2, 5]].sum())


def join_of(heads: Words, tails: Words, key_bits: int = 0) -> Join:
    """The join of two given lists. Their keys are taken from their first limbs."""

    def lists(words: Words) -> Lists:
        entries = np.concatenate([words, words[:, :1] % np.uint64(2**key_bits)], axis=1)
        steps = np.concatenate([np.zeros_like(entries[:1]), entries])
        return Lists(
            steps, np.ones(len(steps), np.int64), np.stack([np.ones(len(steps), np.int64), np.arange(len(steps))])
        )

    bits, product = 64 * heads.shape[1], np.array([[1, 0, len(heads), 1, 0, len(tails)]])
    return Join(lists(heads), lists(tails), product, bits, outside=bits, key_bits=key_bits, ones=0)
