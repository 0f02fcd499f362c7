"""The cheapest way to list a level of an information set, and what it costs.

Everything here depends only on the shape of a search, so the many codes of a family share the results.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import NamedTuple

from gpucodes.backends.base import Rates
from gpucodes.distance.collisions import Collisions, best_collisions
from gpucodes.distance.messages import STEP_SECONDS, Level, pair_seconds, ranked_splits
from gpucodes.distance.runner import approximately

_HOPELESS_SECONDS = 1e30

Surcharge = tuple[Callable[..., float], tuple[object, ...]]
"""A function of a level's weight and some further arguments, which gives the level's further cost."""


class Shape(NamedTuple):
    """What the cost of a search depends on."""

    positions: int
    bits: int
    """The counted bits outside an information set."""
    quaternary: bool
    twos: int
    """Generators of order 2, all of whose sums come with each message."""
    collide: bool | None
    capacity: int
    rates: Rates
    first: int
    """The lowest level that needs a visit."""
    symmetric: bool
    set_seconds: float
    """The cost of one more information set."""
    below: int
    surcharge: Surcharge | None


class Way(NamedTuple):
    """How to list one level."""

    plan: Level | Collisions
    seconds: float
    """The cost, apart from that of a step."""
    total: float
    """The cost of all levels through this one."""
    bundled: bool
    """Whether those levels are so small that one step lists them together."""


def _plan(shape: Shape, weight: int) -> tuple[Level | Collisions, float]:
    rates, room = shape.rates, shape.below - weight
    level = ranked_splits(shape.positions, weight, shape.quaternary, shape.capacity, rates)[0]
    seconds = level.overhead(rates)
    seconds += level.pairs * approximately(2**shape.twos) * pair_seconds(shape.bits, room, rates)
    promising = shape.collide is None and seconds > 20 * STEP_SECONDS and shape.bits >= 3 * room
    if room > 0 and (shape.collide or promising):
        plan = best_collisions(level, shape.bits, room, shape.capacity, rates)
        if plan and (shape.collide or plan.seconds(shape.bits, rates) < seconds):
            return plan, plan.seconds(shape.bits, rates)
    return level, seconds


def _next_way(shape: Shape, weight: int, before: Way | None, surcharge: float) -> Way:
    plan, seconds = _plan(shape, weight)
    seconds += surcharge
    total = (before.total if before else STEP_SECONDS) + seconds
    # A bundle lists some messages several times, the more so the closer the weight is to the positions.
    small = total < 1.6 * STEP_SECONDS and 4 * weight <= shape.positions
    bundled = not shape.collide and (before is None or (before.bundled and small))
    return Way(plan, seconds, total if bundled else total + STEP_SECONDS, bundled)


class Costs:
    """The levels of one shape, worked out as they are needed. Threads may share it."""

    def __init__(self, shape: Shape) -> None:
        self._shape = shape
        self._ways: dict[int, Way] = {}

    def surcharge(self, weight: int) -> float:
        """What a level costs beyond listing it."""
        surcharge = self._shape.surcharge
        return surcharge[0](weight, *surcharge[1]) if surcharge else 0.0

    def way(self, weight: int) -> Way:
        """The way to list a level."""
        for each in range(len(self._ways), weight + 1):
            self._ways[each] = _next_way(self._shape, each, self._ways.get(each - 1), self.surcharge(each))
        return self._ways[weight]

    def through(self, weight: int, enough: float = _HOPELESS_SECONDS) -> float:
        """The cost of finishing a fresh set through `weight`, or some part of it that is `enough`."""
        if weight < self._shape.first:
            return 0.0
        weight, ways = min(weight, self._shape.positions), self._ways
        while len(ways) <= weight and (not ways or ways[len(ways) - 1].total < enough):
            self.way(len(ways))
        return ways[min(weight, len(ways) - 1)].total

    @functools.cached_property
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
