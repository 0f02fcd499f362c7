"""What scans cost: an enumeration, and the levels of an information set over Z4.

Everything here depends only on the shape of a search, so the many codes of a family share the results.
"""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

from gpucodes.backends.base import Rates
from gpucodes.common.caching import cached_property
from gpucodes.distance.listing.enumeration import pair_count
from gpucodes.distance.listing.messages import Level
from gpucodes.distance.listing.runner import approximately

STEP_SECONDS = 3e-4
"""The host's fixed cost of one step."""
_ENTRY_SECONDS = 5e-8
"""The host's cost of one list entry."""
_BLOCK_SECONDS = 1.5e-7
"""The host's cost of one block."""
_HOPELESS_SECONDS = 1e30


def pair_seconds(bits: int, room: int, rates: Rates) -> float:
    """The cost of a pair that must differ in fewer than `room` of `bits` bits; kernels compare only enough."""
    enough = (2 + math.sqrt(3 + 2 * max(room, 1))) ** 2
    return rates.bit * (min(bits, enough) + 16)


def counting_seconds(n: int, k1: int, k2: int, rates: Rates) -> float:
    """The estimated time to count the weights of a code of this length and type."""
    return 3 * STEP_SECONDS + pair_count(k1, k2) * rates.tally * -(-n // 32)


def _overhead(level: Level, rates: Rates) -> float:
    """The seconds spent on lists and blocks rather than on pairs."""

    def lines(size: int) -> float:
        """The sum over all blocks of the length of the side opposite to the list of `size` positions."""
        return approximately(math.comb(level.positions - size, level.weight - size))

    entries = level.list_size(level.left) + level.list_size(level.right)
    blocks = approximately(level.middles) * (_BLOCK_SECONDS + rates.block)
    return entries * _ENTRY_SECONDS + blocks + (lines(level.right) + lines(level.left) / 40) * rates.line


@functools.lru_cache(maxsize=8192)
def best_split(positions: int, weight: int, capacity: int, rates: Rates) -> Level:
    """The way to split a level that has the least overhead, with lists of at most `capacity` entries."""
    whole, splits = Level(positions, weight), []
    for right in range(max(1, min(weight, 17))):
        if whole.list_size(right) > capacity:
            break
        most = min(right, max(0, weight - right - 1))
        splits += [Level(positions, weight, left, right) for left in range(max(0, most - 2), most + 1)]
    return min(splits, key=lambda level: _overhead(level, rates))


class Shape(NamedTuple):
    """What the cost of a search depends on."""

    positions: int
    bits: int
    """The counted bits outside an information set."""
    twos: int
    """Generators of order 2, all of whose sums come with each message."""
    capacity: int
    rates: Rates
    first: int
    """The lowest level that needs a visit."""
    symmetric: bool
    set_seconds: float
    """The cost of one more information set."""
    below: int


class Way(NamedTuple):
    """How to list one level."""

    level: Level
    seconds: float
    """The cost, apart from that of a step."""
    total: float
    """The cost of all levels through this one."""
    bundled: bool
    """Whether those levels are so small that one step lists them together."""


def _next_way(shape: Shape, weight: int, before: Way | None) -> Way:
    level = best_split(shape.positions, weight, shape.capacity, shape.rates)
    each = pair_seconds(shape.bits, shape.below - weight, shape.rates)
    seconds = _overhead(level, shape.rates) + level.pairs * approximately(2**shape.twos) * each
    total = (before.total if before else STEP_SECONDS) + seconds
    # One step lists some messages several times, the more so the closer the weight is to the positions.
    small = total < 1.6 * STEP_SECONDS and 4 * weight <= shape.positions
    bundled = before is None or (before.bundled and small)
    return Way(level, seconds, total if bundled else total + STEP_SECONDS, bundled)


class Costs:
    """The levels of one shape, worked out as they are needed. Threads may share it."""

    def __init__(self, shape: Shape) -> None:
        self._shape = shape
        self._ways: dict[int, Way] = {}

    def way(self, weight: int) -> Way:
        """The way to list a level."""
        for each in range(len(self._ways), weight + 1):
            self._ways[each] = _next_way(self._shape, each, self._ways.get(each - 1))
        return self._ways[weight]

    def through(self, weight: int, enough: float = _HOPELESS_SECONDS) -> float:
        """The cost of finishing a fresh set through `weight`, or some part of it that is `enough`."""
        if weight < self._shape.first:
            return 0.0
        weight, ways = min(weight, self._shape.positions), self._ways
        while len(ways) <= weight and (not ways or ways[len(ways) - 1].total < enough):
            self.way(len(ways))
        return ways[min(weight, len(ways) - 1)].total

    @cached_property
    def ideal(self) -> list[float]:
        """Entry i: the least cost of a search with more than i sets, if they covered the columns evenly."""
        shape, least, costs = self._shape, _HOPELESS_SECONDS, []
        length, weight = shape.positions + shape.bits, shape.below - 1
        if not shape.positions:
            return [0.0]
        for count in range(min(64, max(6, 2 * length // shape.positions)), 0, -1):
            times, rest = divmod(count * shape.positions, length)
            reach = times * weight + (rest * weight // length if shape.symmetric else min(rest, weight))
            each, more = divmod(reach + 1, count)
            levels = (more and more * self.through(each, least)) + (count - more) * self.through(each - 1, least)
            costs.append(least := min(least, levels + count * shape.set_seconds))
        return costs[::-1]


costs_of = functools.lru_cache(maxsize=2**11)(Costs)
