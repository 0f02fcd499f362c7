"""Which of the ceilings past a window a join should test. Any choice is sound; this one should be the fastest.

Costs are in compared bits of one pair.
"""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpucodes.backends.join import MOST_CEILING, NEAR_BITS, Ceiling

LEAST_PAIRS = 2**25
"""A window with fewer pairs does not repay the tables of a join under ceilings."""
PAIR_BITS = 16
"""What a pair costs beside its compared bits."""
_FIRST_PASS_BITS = 3500
_SECOND_PASS_BITS = 20_000
_CHEAPER_LISTS_BITS = 25
"""What a join under ceilings saves on its lists."""
_MOST_SHORTFALL = 8


class Filter(NamedTuple):
    """A ceiling for every pair, and one for those that keep under it."""

    ceilings: tuple[Ceiling, Ceiling]
    cost: float


def compared_bits(outside: int, room: float) -> float:
    """The bits that a join without ceilings compares, if the usual pattern leaves `room` for ones outside."""
    return min(outside, (1.5 + math.sqrt(3 + 2 * max(room, 1))) ** 2)


@functools.cache
def _chances() -> NDArray[np.float64]:
    """Entry (b, t): the chance of at most t ones among b random bits."""
    most = MOST_CEILING + _MOST_SHORTFALL
    exactly = [[math.comb(bits, ones) / 2**bits for ones in range(most)] for bits in range(NEAR_BITS + 1)]
    return np.cumsum(exactly, axis=1, dtype=np.float64)


@functools.lru_cache(maxsize=4096)
def _best(later: tuple[int, ...], top: int, shortfall: float) -> Filter:
    """The patterns have `top` ones at most, and on average `shortfall` fewer."""
    fewer = np.arange(_MOST_SHORTFALL)
    ratio = shortfall / (2 + shortfall)
    shares = (fewer + 1) * ratio**fewer * (1 - ratio) ** 2
    shares /= shares.sum()
    bits = np.arange(1, len(later) + 1)
    passing = _chances()[bits[:, None], np.array(later)[:, None] - top + fewer] @ shares
    first_costs = 8 * np.maximum(2, np.ceil(bits / 8)) + _FIRST_PASS_BITS * passing
    first = int(first_costs.argmin())
    second = int(passing.argmin())
    ceilings = Ceiling(first + 1, later[first]), Ceiling(second + 1, later[second])
    return Filter(ceilings, float(PAIR_BITS + first_costs[first] + _SECOND_PASS_BITS * passing[second]))


def best_filter(later: tuple[int, ...], top: int, ones: float, outside: int, weight: int) -> Filter | None:
    """The filter for a window, unless a join without ceilings is faster.

    `later` are the ceilings of the columns after the window. Its patterns have `top` ones at most, and usually `ones`.
    """
    later = tuple(ceiling for ceiling in later[:NEAR_BITS] if ceiling <= MOST_CEILING)
    if not later:
        return None
    # A window that ends just inside an arc has a last ceiling that few patterns come near.
    top = min(top, later[0], math.ceil(ones) + 1)
    best = _best(later, top, round(max(0.0, top - ones), 1))
    without = PAIR_BITS + compared_bits(outside, weight - ones)
    return best if best.cost < without + _CHEAPER_LISTS_BITS else None
