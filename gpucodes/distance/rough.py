"""The rough cost of a proof from a code's parameters alone, for choosing what to try.

It takes the code to be random but for a shift with long cycles, and the method to be residue and lift.
"""

from __future__ import annotations

import functools
import math

import numpy as np
from numpy.typing import NDArray

from gpucodes.arrays import Indices
from gpucodes.backends.base import Rates
from gpucodes.distance.lifting import level_lifting_seconds
from gpucodes.distance.messages import pair_seconds
from gpucodes.distance.runner import approximately

_SETUP_SECONDS = 0.01


def _listed(k: int, level: int, top: int) -> float:
    """About the messages of a level that begin lightly enough to be listed."""
    return approximately(math.comb(k, level)) * min(1.0, (top - level + 1) / top)


@functools.lru_cache(maxsize=4096)
def rough_proof_seconds(n: int, k1: int, k2: int, distance: int, rates: Rates, effort: int) -> float:
    """The seconds to rule out the weights under `distance`. The code is taken to be even if that is."""
    divisor = 2 - distance % 2
    below = distance - divisor + 1
    seconds, top = _SETUP_SECONDS, min(k1, k1 * (below - 1) // n)
    for level in range(1, top + 1):
        listed = _listed(k1, level, top)
        lifts = level_lifting_seconds(level, n, k1, k2, below, divisor, True, rates, effort)
        seconds += listed * (pair_seconds(n - k1, below - level, rates) + lifts / approximately(math.comb(k1, level)))
    rank = k1 + k2
    top = min(rank, rank * ((below - 1) // 2) // n)
    for level in range(1, top + 1):
        seconds += _listed(rank, level, top) * pair_seconds(n - rank, below // 2 - level, rates)
    return seconds


def least_proof_seconds(n: Indices, k1: Indices, distances: Indices, rates: Rates) -> NDArray[np.float64]:
    """Less than `rough_proof_seconds`, for many codes at once: only the listing of the last level."""
    top = np.clip(k1 * (distances - 2) // n, 0, k1)
    log_factorials = np.concatenate([[0.0], np.cumsum(np.log(np.arange(1, k1.max(initial=0) + 1)))])
    messages = np.exp(log_factorials[k1] - log_factorials[top] - log_factorials[k1 - top]) / np.maximum(1, top)
    return np.asarray(messages * pair_seconds(0, 1, rates), np.float64)
