"""The patterns of ones that keep under a window's ceilings, as products of heads and tails.

A pattern is a path through the points (p, c), where c ones lie in the first p positions. The heads of a point are
the ways to get there, and its tails are the ways to go on. Choose for each c a position cut[c], with cut[c] never
rising as c does. Every path has one first point with p ≥ cut[c], so the products of heads and tails at such first
points hold each pattern once. The cut is put where heads and tails are equally many, which keeps lists short.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator

import numpy as np

from gpucodes.common.arrays import Indices
from gpucodes.common.caching import cached_property

_EXACT = 2.0**52
"""Counts stop here, where floats still hold them exactly. No list that is used may be so long."""
_PRODUCTS_AT_ONCE = 4096
_PAIRS_FOR_A_LIFT = 500
_NEAR_PRODUCT_BITS = 2**42
"""A few seconds of one core."""
_EVEN_SHARES = 64
_SHORTEST = 128
_PAIRS_FOR_EACH_WORD_OF_A_BUCKET = 2**22
"""A back end that takes larger products also needs longer buckets to be busy."""


def light_share(outside: int, room: float) -> float:
    """About the share of a window's words that are light, if its usual patterns leave `room` for ones outside it."""
    return min(1.0, math.erfc((outside - 2 * room - 1) / math.sqrt(2 * outside + 1)))


def list_length(patterns: float, key_bits: int, lifted_share: float, capacity: int, most_pairs: int) -> int:
    """The most entries in a stretch: few enough that a product is short, and that threads can share a window."""
    pairs = most_pairs >> int(math.log2(1 + lifted_share * _PAIRS_FOR_A_LIFT))
    long_enough = (pairs << key_bits) // _PAIRS_FOR_EACH_WORD_OF_A_BUCKET
    shared = max(_SHORTEST, long_enough, math.isqrt(int(min(patterns, 1e30)) // _EVEN_SHARES))
    return min(capacity, math.isqrt(pairs << key_bits), shared)


def near_length(key_bits: int, pair_bits: float, capacity: int) -> int:
    """The same in a join under ceilings, whose threads share each product. `pair_bits` is the cost of a pair."""
    return min(capacity, 1 << int(math.log2(_NEAR_PRODUCT_BITS / pair_bits) + key_bits) // 2)


def _pieces(first: int, count: int, length: int) -> Iterator[tuple[int, int]]:
    """A stretch in even pieces of at most `length`."""
    size = -(-count // -(-count // length))
    return ((start, min(size, first + count - start)) for start in range(first, first + count, size))


class Patterns:
    """The patterns on `free` positions whose ones do not count, followed by positions with `ceilings`.

    Heads are listed by their count c, and tails by the count that is left, `top` − c, from the last position back.
    Both tables are `Lists.counts`.
    """

    def __init__(self, free: int, ceilings: tuple[int, ...]) -> None:
        self.top = min(max(ceilings, default=0), len(ceilings))
        self._positions = free + len(ceilings)
        most = np.array(ceilings, np.int64)
        doubling = 2.0 ** np.minimum(np.arange(free + 1), 60)
        heads, tails = np.zeros((2, self.top + 1, self._positions + 1))
        heads[0, : free + 1], heads[0, free:] = doubling, doubling[-1]
        tails[:, : len(most) + 1] = 1
        for count in range(1, self.top + 1):
            # A one may be the count-th, or be followed by count − 1 more at most, where the ceiling allows that.
            heads[count, free + 1 :] = np.minimum(_EXACT, np.cumsum(heads[count - 1, free:-1] * (most >= count)))
            ways = np.cumsum(tails[count - 1, : len(most)] * (most[::-1] > self.top - count))
            tails[count, 1 : len(most) + 1] = np.minimum(_EXACT, 1 + ways)
        tails[:, len(most) :] = tails[:, len(most), None] * doubling
        self.heads: Indices = np.minimum(heads, _EXACT).astype(np.int64)
        self.tails: Indices = np.minimum(tails, _EXACT).astype(np.int64)
        self.costs: Indices = np.array([0] * (1 + free) + [1] * len(most))
        self.mean_ones = float(np.average(np.arange(self.top + 1), weights=heads[:, -1]))
        self.usual_ones = round(self.mean_ones)

    @cached_property
    def _whole(self) -> list[tuple[int, ...]]:
        return sorted(self._first_points(), key=lambda product: -product[2] * product[5])

    @cached_property
    def count(self) -> int:
        """The number of patterns."""
        return sum(product[2] * product[5] for product in self._whole)

    def _first_points(self) -> Iterator[tuple[int, ...]]:
        """The products at the points where a path first reaches the cut."""
        tails_from = self.tails[::-1, ::-1]
        reached = self.heads >= tails_from
        reached[:, -1] = True
        cut = np.minimum.accumulate(reached.argmax(axis=1)).tolist()
        for count, (heads, tails) in enumerate(zip(self.heads.tolist(), tails_from.tolist(), strict=True)):
            for position in range(cut[count], cut[max(0, count - 1)] + 1):
                # Past the cut, a point is the first only for the heads whose last one has just been placed.
                first = 0 if position == cut[count] else heads[position - 1]
                assert max(heads[position], tails[position]) < _EXACT, "the window is far too large to list"
                if first < heads[position]:
                    yield count, first, heads[position] - first, self.top - count, 0, tails[position]

    def products(self, length: int) -> Iterator[Indices]:
        """Tables of `Join.products` with stretches of at most `length`, which together hold each pattern once."""
        products = (
            (state, *head_piece, tail_state, *tail_piece)
            for state, first, count, tail_state, tail_first, tail_count in self._whole
            for head_piece in _pieces(first, count, length)
            for tail_piece in _pieces(tail_first, tail_count, length)
        )
        while table := list(itertools.islice(products, _PRODUCTS_AT_ONCE)):
            yield np.array(table, np.int64)


patterns_of = functools.lru_cache(maxsize=128)(Patterns)
