"""How a kernel should list a window of a cover, and what that costs. Any plan is sound; kernels/common/cover.h has why.

Work is counted in about the clock cycles of one core with AVX-512. `Rates.window` is the time of one.
"""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np

MOST_SPARE = 64
"""The most spare rows in a window of the kernels."""
_FILTER_BITS = 24, 32, 40, 48, 64
_WORK_OF_A_SURVIVOR = 90
_WORK_OF_A_START = 400
_WORK_OF_A_SHIFT = 25


class WindowPlan(NamedTuple):
    """For the windows that have one number of spare rows."""

    starts: int
    filter_bits: int
    work: float


@functools.cache
def _binomials(size: int) -> np.ndarray:
    return np.array([float(math.comb(size, ones)) for ones in range(size + 1)])


@functools.cache
def _share_under(bits: int, limit: int) -> float:
    """Of random words with so many bits, the share that has at most `limit` ones."""
    return float(_binomials(bits)[: max(0, limit + 1)].sum() / 2**bits)


def _shifts(spare: int, circle: int, starts: int, room: int) -> float:
    """The sums of spare rows that keep under the ceilings from one start, if their pivots come first."""
    ways = np.ones(1)
    placed = 0
    for arcs in range(1, starts + 1):
        if placed == spare:
            break
        end = min(spare, arcs * circle // starts)
        ways = np.convolve(ways, _binomials(end - placed))[: max(0, arcs * room // starts) + 1]
        placed = end
    return float(ways.sum())


def _pivot_work(rank: int, circle: int) -> float:
    return 30 + math.ceil(circle / 64) * (rank / 6 + 12)


def _scan_work(rank: int, circle: int, spare: int, starts: int, room: int, bits: int) -> tuple[float, float]:
    """For one shift: the work on all pairs of rows, and that on the rows alone."""
    used = rank - spare
    planes = bits / 4
    bits = min(bits, circle - spare)

    def ceiling(place: int) -> int:
        return ((place - 1) * starts // max(1, circle) + 1) * room // starts

    survivors = _WORK_OF_A_SURVIVOR * _share_under(bits, ceiling(spare + bits) - min(spare, ceiling(spare)))
    setting_out = 3 + 0.6 * planes
    pairs = used * (setting_out + 0.8 * planes * (used / 128 + 0.5) + survivors * used / 2)
    rows = setting_out + 0.8 * planes * (used / 64 + 0.5) + 4 * survivors * used
    return _WORK_OF_A_SHIFT + pairs, _WORK_OF_A_SHIFT + rows


@functools.lru_cache(maxsize=4096)
def plan_for(rank: int, length: int, weight: int, spare: int) -> WindowPlan:
    """The cheapest plan, for a code whose other columns are like random ones."""
    circle = length - rank + spare
    elimination = 3 * length + rank / 2 * _pivot_work(rank, length - rank)
    each_start = _WORK_OF_A_START + rank + spare * (60 + _pivot_work(rank, circle))
    plans = []
    for starts in {1, max(1, weight // 2), max(1, weight - 1)}:
        with_pairs = _shifts(spare, circle, starts, weight - 2)
        with_rows = _shifts(spare, circle, starts, weight)
        for bits in _FILTER_BITS:
            pairs, rows = _scan_work(rank, circle, spare, starts, weight - 2, bits)
            work = elimination + starts * (each_start + with_pairs * pairs + with_rows * rows)
            plans.append(WindowPlan(starts, bits, work))
    return min(plans, key=lambda plan: plan.work)


def plan_for_random_windows(rank: int, length: int, weight: int) -> WindowPlan:
    """A random window takes only its first start, where the ceilings pass about half of the light words."""
    work = plan_for(rank, length, min(weight, 4), 0).work
    return WindowPlan(max(1, weight - 1), _FILTER_BITS[-2], work)
