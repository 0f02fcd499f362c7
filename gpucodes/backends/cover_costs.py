"""How a kernel should list a window of a cover, and what that costs. Any plan is sound; kernels/common/cover.h has why.

Work is counted in about the clock cycles of one core with AVX-512. `Rates.window` is the time of one.
"""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

MOST_SPARE = 64
"""The most spare rows in a window of the kernels."""
_WORK_OF_A_SURVIVOR = 160
_WORK_OF_A_START = 400
_WORK_OF_A_SHIFT = 35
_MOST_SPARE_FOR_FEW_STARTS = 14
_PAIRS_OF_A_STEP = 512
_MOST_SHARE_FOR_ONE_POPCOUNT = 5e-4
"""Of the sums that pass a filter of 32 bits on a GPU. If more would, it takes 64."""


class _Form(NamedTuple):
    """How kernels/cpu/cover.cpp cuts a filter."""

    group_bits: int
    groups: int

    @property
    def bits(self) -> int:
        return self.group_bits * self.groups


_NARROW = _Form(3, 15)
_WIDE = _Form(2, 30)


class WindowPlan(NamedTuple):
    """For the windows that have one number of spare rows."""

    starts: int
    row_starts: int
    """So many of those are for the sums with at most one row that is not spare; 0 if they share the others."""
    filter_bits: int
    """On a GPU."""
    grouped_bits: int
    """On a CPU."""
    work: float


@functools.cache
def _share_under(groups: int, group_bits: int, limit: int) -> float:
    """Of random words with so many groups of bits, the share in which at most `limit` groups are not zero."""
    ways = (math.comb(groups, count) * (2**group_bits - 1) ** count for count in range(min(groups, limit) + 1))
    return float(sum(ways) / 2 ** (groups * group_bits))


@functools.lru_cache(maxsize=64)
def _shifts(spare: int, circle: int, starts: int, room: int) -> float:
    """The sums of spare rows that keep under the ceilings from one start, if their pivots come first."""
    ways = [1]
    placed = 0
    for arcs in range(1, starts + 1):
        if placed == spare:
            break
        end = min(spare, arcs * circle // starts)
        counts = range(min(end, max(0, arcs * room // starts)) + 1)
        ways = [
            sum(math.comb(end - placed, count - before) * each for before, each in enumerate(ways[: count + 1]))
            for count in counts
        ]
        placed = end
    return float(sum(ways))


def _pivot_work(rank: int, circle: int) -> float:
    return 30 + math.ceil(circle / 64) * (rank / 6 + 12)


def _elimination(rank: int, length: int) -> float:
    return 3 * length + rank / 2 * _pivot_work(rank, length - rank)


def _survivors(form: _Form, circle: int, spare: int, starts: int, room: int) -> float:
    """The share of the sums that pass a filter. Under tight ceilings, most shifts have as many rows as they may."""

    def ceiling(places: int) -> int:
        return ((places - 1) * starts // max(1, circle) + 1) * room // starts

    bits = min(form.bits, circle - spare)
    return _share_under(
        bits // form.group_bits, form.group_bits, ceiling(spare + bits) - min(spare // 3, ceiling(spare))
    )


def _work(rank: int, length: int, weight: int, spare: int, starts: int, row_starts: int, form: _Form) -> float:
    """With so many `starts` for the sums of two rows."""
    circle = length - rank + spare
    used = rank - spare
    step = 10 + 1.9 * form.groups
    tables = (used / 64 + 0.5) * 5 * form.bits
    each_start = _WORK_OF_A_START + tables + spare * (60 + _pivot_work(rank, circle))

    steps = (used + 16) * (used + 32) / 2 / _PAIRS_OF_A_STEP
    survivors = _survivors(form, circle, spare, starts, weight - 2) * used**2 / 2
    each_shift = _WORK_OF_A_SHIFT + steps * step + _WORK_OF_A_SURVIVOR * survivors
    with_pairs = starts * _shifts(spare, circle, starts, weight - 2) * each_shift

    own_starts = row_starts or starts
    survivors = _survivors(form, circle, spare, own_starts, weight) * used
    each_shift = _WORK_OF_A_SHIFT + (used / 32 + 1) * step / 16 + _WORK_OF_A_SURVIVOR * survivors
    with_rows = own_starts * _shifts(spare, circle, own_starts, weight) * each_shift
    return _elimination(rank, length) + (starts + row_starts) * each_start + with_pairs + with_rows


@functools.lru_cache(maxsize=4096)
def plan_for(rank: int, length: int, weight: int, spare: int) -> WindowPlan:
    """The cheapest plan, for a code whose other columns are like random ones."""
    most = max(1, weight - 1)
    circles = [(most, 0), (most, weight + 1)]
    if spare <= min(weight, _MOST_SPARE_FOR_FEW_STARTS):
        circles += [(starts, 0) for starts in {-(-most // share) for share in (2, 3, 4, 6, 10, most)}]
    choices = ((starts, row_starts, form) for starts, row_starts in circles for form in (_NARROW, _WIDE))
    work, starts, row_starts, form = min((_work(rank, length, weight, spare, *each), *each) for each in choices)
    passing = _survivors(_Form(1, 32), length - rank + spare, spare, starts, weight - 2)
    filter_bits = 32 if passing < _MOST_SHARE_FOR_ONE_POPCOUNT else 64
    return WindowPlan(starts + row_starts, row_starts, filter_bits, form.bits, work)


def plan_for_random_windows(rank: int, length: int, weight: int) -> WindowPlan:
    """A random window takes only its first start, where the ceilings pass about half of the light words."""
    starts = max(1, weight - 1)
    elimination = _elimination(rank, length)
    each_start = (_work(rank, length, weight, 0, starts, 0, _WIDE) - elimination) / starts
    return WindowPlan(starts, 0, 64, _WIDE.bits, elimination + each_start)
