"""The rough cost of a proof from a code's parameters alone, for choosing what to try.

It takes the code to be random but for a shift with long cycles, and the method to be residue and lift.
"""

from __future__ import annotations

import functools

import numpy as np
from numpy.typing import NDArray

from gpucodes.backends.base import Rates
from gpucodes.common.arrays import Indices
from gpucodes.distance.argument.divisibility import ANY_WEIGHT
from gpucodes.distance.planning.lift_costs import weight_lift_seconds
from gpucodes.distance.planning.sweep_costs import Shape, best_design

_SETUP_SECONDS = 0.01
_CAPACITY = 2**21
_LADDER = 1.4
"""What the smaller sweeps before the last ones, and repeated lifts, add."""
_BLOCKS = 3
"""A usual number of cycles."""
_KEY_GAIN = 30
"""More than the keys of a window save."""


@functools.lru_cache(maxsize=4096)
def rough_proof_seconds(n: int, k1: int, k2: int, distance: int, rates: Rates) -> float:
    """The seconds to rule out the weights under `distance`. The code is taken to be even if that is."""
    even, period = distance % 2 == 0, max(2, n // _BLOCKS)
    heaviest = min(n, distance - 2 if even else distance - 1)
    torsion = Shape(n, k1 + k2, (n // period, period) if n > 1 else None, False, False, _CAPACITY, rates)
    seconds = best_design(torsion, max(1, heaviest // 2), False, True).seconds
    if k1 and heaviest > 0:
        classes = frozenset({0, 2}) if even else ANY_WEIGHT
        lifts = weight_lift_seconds(n, k1, k2, classes, heaviest + 1, 2, rates)
        seconds += best_design(torsion._replace(rank=k1, lifted=True), heaviest, False, True).seconds
        seconds += sum(each for weight, each in enumerate(lifts) if weight % 4 in classes) / period
    return _SETUP_SECONDS + _LADDER * seconds


def least_proof_seconds(n: Indices, k1: Indices, distances: Indices, rates: Rates) -> NDArray[np.float64]:
    """Less than `rough_proof_seconds`, for many codes at once: only some of the pairs of the last window."""
    top = np.clip(k1 * (distances - 2) // n, 0, k1)
    log_factorials = np.concatenate([[0.0], np.cumsum(np.log(np.arange(1, k1.max(initial=0) + 1)))])
    messages = np.exp(log_factorials[k1] - log_factorials[top] - log_factorials[k1 - top]) / np.maximum(1, top)
    return np.asarray(messages * 16 * rates.compare / _KEY_GAIN, np.float64)
