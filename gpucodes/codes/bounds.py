"""What the parameters of a binary code, linear or not, say about other parameters."""

from __future__ import annotations

import functools
import math

import numpy as np
from numpy.typing import ArrayLike

from gpucodes.common.arrays import Indices


def implied_distance(source: tuple[int, int, int], length: ArrayLike, bits: ArrayLike) -> Indices:
    """The distance that a binary (N, 2^K, d) code gives at another length and size; 0 or less if none.

    A parity bit makes an odd d even. Then each step down in size takes off one position for nothing, by shortening,
    and every further position taken off costs 1, by puncturing. Spare positions are filled with zeros.
    """
    own_length, own_bits, distance = source
    if distance % 2:
        own_length, distance = own_length + 1, distance + 1
    shortened = np.subtract(own_bits, bits)
    punctured = np.maximum(0, np.subtract(own_length, length) - shortened)
    return np.where(shortened >= 0, distance - punctured, 0)


@functools.lru_cache(maxsize=4096)
def why_impossible(n: int, k1: int, k2: int, distance: int) -> str | None:
    """The bound that rules out a Z4 code of this length, type and Lee distance, if one of these does."""
    length, bits = 2 * n, 2 * k1 + k2
    if sum(-(-distance // 2 ** (i + 1)) for i in range(k1 + k2)) > n:
        return "the Griesmer bound on its torsion code"
    if distance % 2:
        length, distance = length + 1, distance + 1
    # Shortening to fewer than 2d positions leaves at most 2d / (2d − positions) words.
    kept = min(length, 2 * distance - 1)
    if 2**bits * (2 * distance - kept) > 2 * distance * 2 ** (length - kept):
        return "the Plotkin bound on its binary image"
    if 2**bits * sum(math.comb(length - 1, ones) for ones in range(distance // 2)) > 2 ** (length - 1):
        return "the sphere-packing bound on its binary image"
    for radius in range(distance // 2, length // 2):
        margin = 2 * radius * (radius - length) + length * distance
        if margin > 0 and 2**bits * math.comb(length, radius) * margin > length * distance * 2**length:
            return "the Elias bound on its binary image"
    return None
