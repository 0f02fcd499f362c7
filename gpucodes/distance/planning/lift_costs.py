"""What the lifts of a sweep cost, if the residue code is like a random one."""

from __future__ import annotations

import functools
import math

import numpy as np
from numpy.typing import NDArray

from gpucodes.backends.base import Rates
from gpucodes.backends.pairs import LANE_SLOTS, LANE_TWOS, LIFT_ROWS
from gpucodes.distance.argument.divisibility import ANY_WEIGHT

_HOST_SECONDS = 3e-3
_LANE_BITS = 28
"""About the live rows that folding leaves in a lane."""


def _choices(count: int, most: int) -> float:
    """About the largest number of ways to choose at most `most` of `count`, saturating like `approximately`."""
    size = min(most, count // 2)
    return math.exp(min(230, math.lgamma(count + 1) - math.lgamma(size + 1) - math.lgamma(count - size + 1)))


def _likely_depth(slots: int, live: int, spare: int) -> int:
    """As likely_depth in kernels/common/lift.h."""
    disjoint = 1 + live // slots
    stale = slots - live % slots
    depth = spare // disjoint
    while depth > stale and disjoint * depth + depth - stale > spare:
        depth -= 1
    return min(slots, max(1, depth))


def _filter_seconds(own: float, rank: int, spare: int, rates: Rates) -> float:
    """The cost of the filter for a word with so many slots of its `own`, which can afford `spare` 2s."""
    entering, erasing = 30 * own, own * own / 2
    if spare:
        entering, erasing = entering + 12 * (rank - own), own * rank
    return (entering + erasing + _choices(rank, spare) / 2) * rates.lane


@functools.lru_cache(maxsize=1024)
def _lift_seconds(n: int, rank: int, below: int, two: int, rates: Rates) -> NDArray[np.float64]:
    """For each weight under `below`, the estimated cost of lifting a residue word of that weight."""
    costs = np.zeros(min(below, n + 1))
    limbs = 1 + min(n - rank - 1, LIFT_ROWS - 1) // 64
    for weight in range(len(costs)):
        spare = (below - 1 - weight) // two
        # The residue itself is a torsion word inside the support. So the coset has one row less, and one check more.
        rows = max(1, rank - 1)
        sets = 1 + max(0, n - rows - weight) // rows
        live = max(0, min(n - rows - weight, LIFT_ROWS * (n - weight) // n))
        depth = _likely_depth(rows, live, spare)
        steps = 100 + weight * rank / n * (12 + limbs * (rank if spare else weight) / 6)
        choices = _choices(rank, depth)
        on_host = choices > rates.effort or (n - rank > LIFT_ROWS and spare > live / 5)
        if on_host:
            choices = _choices(rank, spare // sets)
            costs[weight] = _HOST_SECONDS + sets * choices * rates.bit * n
        else:
            each = rank * (6 + rank / 8) * rates.lift + choices * rates.choice
            costs[weight] = steps * rates.lift + (spare > 1) * min(1 + live // rows, spare + 1) * limbs * each
        if rates.lane and spare <= LANE_TWOS and rank <= LANE_SLOTS:
            own = weight * rank / n
            passed = min(1.0, _choices(rank + _LANE_BITS, spare) / 2 ** max(0, min(_LANE_BITS, live + own) - own))
            costs[weight] = _filter_seconds(own, rank, spare, rates) + passed * costs[weight]
    return costs


@functools.lru_cache(maxsize=256)
def expected_words(n: int, rank: int, classes: frozenset[int]) -> NDArray[np.float64]:
    """The words of each weight in a random binary code whose weights lie in some `classes` mod 4."""
    binomials = np.concatenate([[0.0], np.cumsum(np.log(np.arange(n, 0, -1) / np.arange(1, n + 1)))])
    words: NDArray[np.float64] = np.exp(np.minimum(230, binomials - (n - rank) * math.log(2)))
    return words * 4 / max(1, len(classes))


def spanning_weight(n: int, rank: int) -> int:
    """About the weight up to which the words of a random binary code span it: they are then twice its rank."""
    return min(n, 1 + int(np.searchsorted(np.cumsum(expected_words(n, rank, ANY_WEIGHT)[1:]), 2 * rank)))


@functools.lru_cache(maxsize=1024)
def weight_lift_seconds(
    n: int, k1: int, k2: int, classes: frozenset[int], below: int, two: int, rates: Rates
) -> list[float]:
    """For each weight under `below`, the cost of lifting every residue word of that weight once."""
    each = _lift_seconds(n, k1 + k2, below, two, rates)
    seconds: list[float] = (each * expected_words(n, k1, classes)[: len(each)]).tolist()
    return seconds
