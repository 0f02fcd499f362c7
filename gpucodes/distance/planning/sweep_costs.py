"""What a sweep costs, and the cheapest circle for a code that is like a random one.

Everything here depends only on the shape of a search, so the many codes of a family share the results.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from gpucodes.backends.base import Rates
from gpucodes.distance.listing.ceilings import LEAST_PAIRS, PAIR_BITS, Filter, best_filter, compared_bits
from gpucodes.distance.listing.patterns import light_share, list_length, near_length
from gpucodes.distance.listing.windows import MOST_CHECKS, MOST_NEAR_CHECKS

WINDOW_SECONDS = 4e-4
"""The host's fixed cost of one window, and again of its tables for lifts."""
HOPELESS_SECONDS = 1e60
_DIGIT = 256
"""The bits of one coefficient, where a polynomial is held as an integer."""
_MOST_ARCS = 64
_PLANNING_SECONDS = 1.5e-4
"""What it takes to price the windows of one start."""
_PLANNING_SHARE = 0.04
"""No better circle is looked for once that has taken this share of what the best one costs."""


class Shape(NamedTuple):
    """What the cost of a sweep depends on."""

    length: int
    """The columns that are not zero."""
    rank: int
    cycles: tuple[int, int] | None
    """The number and the length of the cycles of a rotation."""
    anchored: bool
    """Whether the group is transitive, and the rotation fixes a position."""
    lifted: bool
    capacity: int
    rates: Rates


class Design(NamedTuple):
    """A circle without its columns."""

    lengths: tuple[int, ...]
    shares: tuple[int, ...]
    starts: int
    anchored: bool = False
    seconds: float = 0.0
    """The cost of its listing."""

    @property
    def rotated(self) -> bool:
        """Whether its arcs go across the cycles of a rotation, which stands in for most starts."""
        return self.starts < len(self.lengths)


@functools.lru_cache(maxsize=4096)
def _arc_polynomial(length: int, most: int) -> int:
    return sum(math.comb(length, ones) << _DIGIT * ones for ones in range(min(length, most) + 1))


def _count_and_mean(polynomial: int) -> tuple[int, float]:
    """The sum of the coefficients, and their mean degree. With x = 1 + u, x^c is 1 + cu modulo u²."""
    unit = (1 << _DIGIT) - 1
    moment, count = divmod(polynomial % (unit * unit), unit)
    return count, moment / count


def _too_many(size: int, ones: int) -> bool:
    """Whether the patterns of up to so many ones might not fit in a digit."""
    ones = min(ones, size // 2)
    return math.lgamma(size + 1) - math.lgamma(ones + 1) - math.lgamma(size - ones + 1) > 0.6 * _DIGIT


def _fixed_seconds(shape: Shape) -> float:
    return (WINDOW_SECONDS + shape.length * shape.rank * (8e-9 + shape.rank * 3e-11)) * (2 if shape.lifted else 1)


def _entries_and_buckets(patterns: float, key_bits: int, longest: int) -> tuple[float, float]:
    entries = min(2 * patterns, max(9 * math.sqrt(patterns), 2.6 * patterns / longest))
    return entries, min(entries / 3, (20 + patterns / longest**2) * (1 << key_bits))


def _circle_ceilings(design: Design, start: int, weight: int, length: int) -> tuple[int, ...]:
    """The ceiling of each column from a start, on a circle that holds `weight`. Those off the circle come last."""
    lengths = design.lengths[start:] + design.lengths[:start]
    shares = list(itertools.accumulate(design.shares[start:] + design.shares[:start]))
    ceilings = [share * weight // shares[-1] for share, size in zip(shares, lengths, strict=True) for _ in range(size)]
    return (*ceilings, *[weight + design.anchored] * (length - len(ceilings)))


def _window_seconds(shape: Shape, patterns: float, size: int, key_bits: int, room: float) -> float:
    """The cost of a window whose usual patterns may have `room` more ones outside it."""
    rates, outside = shape.rates, shape.length - size
    light = light_share(outside, room) if shape.lifted else 0.0
    longest = list_length(patterns, key_bits, light, shape.capacity, rates.product)
    entries, buckets = _entries_and_buckets(patterns, key_bits, longest)
    each = rates.compare * (compared_bits(outside, room) + PAIR_BITS) + light * rates.sift
    lists = entries * rates.entry + buckets * rates.bucket
    return _fixed_seconds(shape) + lists + math.ldexp(patterns * each, -key_bits)


def _near_seconds(shape: Shape, patterns: float, key_bits: int, chosen: Filter) -> float:
    """The cost of a window whose join tests ceilings."""
    rates = shape.rates
    longest = near_length(key_bits, chosen.cost, rates.near_list or shape.capacity)
    entries, buckets = _entries_and_buckets(patterns, key_bits, longest)
    lists = entries * rates.near_entry + buckets * rates.bucket
    return _fixed_seconds(shape) + lists + math.ldexp(patterns * rates.compare * chosen.cost, -key_bits)


def best_window(
    shape: Shape, design: Design, start: int, weight: int, one_parity: bool, rank_of: Callable[[int], float]
) -> tuple[float, int]:
    """The cost and the size of the cheapest window from a start. `rank_of` gives the rank of its first columns."""
    total, conditions = sum(design.shares), one_parity + design.anchored
    if design.anchored:
        weight -= 1
    best = HOPELESS_SECONDS, 0
    if shape.rank < _DIGIT / 2:
        best = _window_seconds(shape, 2.0**shape.rank, 0, conditions, weight), 0
    most_checks = MOST_NEAR_CHECKS if shape.rates.near_entry else MOST_CHECKS
    ceilings: tuple[int, ...] = ()
    # Coefficient c of `ways` counts the patterns with c ones on the arcs so far.
    ways, size, share = 1, 0, 0
    for index in itertools.chain(range(start, len(design.lengths)), range(start)):
        length, share = design.lengths[index], share + design.shares[index]
        ceiling = share * weight // total
        if _too_many(min(size + length, shape.rank + most_checks), ceiling):
            break
        kept = (1 << _DIGIT * (ceiling + 1)) - 1
        for end in _ends(size, size + length, shape.rank, most_checks):
            rank = rank_of(end)
            checks = round(end - rank)
            if shape.rank - rank < _DIGIT / 2 and not _too_many(end, ceiling):
                count, ones = _count_and_mean(ways * _arc_polynomial(end - size, ceiling) & kept)
                patterns = count * 2.0 ** (shape.rank - rank)
                key_bits = min(checks, most_checks) + conditions
                chosen = None
                if shape.rates.near_entry and patterns >= LEAST_PAIRS << key_bits:
                    ceilings = ceilings or _circle_ceilings(design, start, weight, shape.length)
                    chosen = best_filter(ceilings[end:], ceiling, ones, shape.length - end, weight + design.anchored)
                if chosen:
                    seconds = _near_seconds(shape, patterns, key_bits, chosen)
                else:
                    key_bits = min(checks, MOST_CHECKS) + conditions
                    seconds = _window_seconds(shape, patterns, end, key_bits, weight - ones)
                if rank == shape.rank and best[1] >= shape.rank and seconds > 2 * best[0]:
                    return best  # longer windows only get dearer
                best = min(best, (seconds, end))
        size += length
        if (rank_of(size) == shape.rank and size >= shape.rank + most_checks) or _too_many(size, ceiling):
            break
        ways = ways * _arc_polynomial(length, ceiling) & kept
    return best


def _ends(first: int, last: int, rank: int, most_checks: int) -> Iterator[int]:
    """The sizes worth trying for a window that ends in the arc from column `first` to `last`."""
    if last - first > 4:
        yield from (end for end in range(rank, rank + most_checks, 4) if first < end < last)
    if last >= rank - 6 or last - first > 4:
        yield last


def plain_design(length: int, weight: int, arcs: int) -> Design:
    """Arcs whose shares add up to weight + 1, so that each ceiling is one under the shares so far."""
    units = [index * (weight + 1) // arcs for index in range(arcs + 1)]
    ends = [(2 * unit * length + weight + 1) // (2 * weight + 2) for unit in units]
    lengths = tuple(b - a for a, b in itertools.pairwise(ends))
    return Design(lengths, tuple(b - a for a, b in itertools.pairwise(units)), arcs)


def _designs(shape: Shape, weight: int) -> Iterator[Design]:
    """The circles to try, the likeliest first."""
    if shape.cycles:
        count, period = shape.cycles
        for parts in range(1, min(count, max(1, 16 // period)) + 1):
            lengths = tuple((part + 1) * count // parts - part * count // parts for part in range(parts))
            yield Design(lengths * period, lengths * period, parts, shape.anchored)
    sets = shape.length / max(1, shape.rank)
    # A window is best a whole number of arcs. At a high rate, it is all of them but one.
    likeliest = int(sets + 0.2) if sets > 1.8 else int(shape.length / max(1, shape.length - shape.rank - 4) + 0.9)
    likely = [likeliest, likeliest + 1, 1, int(sets), int(2 * sets)]
    wider = [round(times * shape.length / (shape.rank + checks)) for times in (1, 2, 3) for checks in (4, 8, 12)]
    most = min(weight + 1, shape.length, _MOST_ARCS)
    for arcs in dict.fromkeys(max(1, min(arcs, most)) for arcs in [*likely, *wider, *range(2, 15), weight + 1]):
        yield plain_design(shape.length, weight, arcs)


@functools.lru_cache(maxsize=8192)
def best_design(shape: Shape, weight: int, one_parity: bool, rough: bool = False) -> Design:
    """The cheapest circle for the words up to `weight`. A `rough` choice tries only the likeliest."""

    def rank_of(size: int) -> int:
        return min(size, shape.rank)

    best, planning = None, 0.0
    for design in itertools.islice(_designs(shape, weight), 2 if rough else None):
        if best and design.starts * WINDOW_SECONDS > best.seconds:
            continue
        # A few starts stand for all. The first alone must do for a circle that it shows to be cheap, or poor.
        costs = [best_window(shape, design, 0, weight, one_parity, rank_of)[0]]
        first = costs[0] * design.starts
        if not rough and first * _PLANNING_SHARE > 8 * _PLANNING_SECONDS and (best is None or first < 3 * best.seconds):
            stride = 1 if first * _PLANNING_SHARE > 200 * _PLANNING_SECONDS else -(-design.starts // 4)
            others = range(stride, design.starts, stride)
            costs += [best_window(shape, design, start, weight, one_parity, rank_of)[0] for start in others]
        seconds, planning = sum(costs) / len(costs) * design.starts, planning + len(costs) * _PLANNING_SECONDS
        if best is None or seconds < best.seconds:
            best = design._replace(seconds=seconds)
        if planning > _PLANNING_SHARE * best.seconds:
            break
    assert best is not None
    return best
