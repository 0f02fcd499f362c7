"""Upper bounds on the distance in a cell."""

from __future__ import annotations

import functools
import math

from gpucodes.common.cell import Cell


def _why_no_binary_code(length: int, bits: int, distance: int) -> str | None:
    """The bound that rules out a binary code, linear or not, with 2^bits words."""
    if distance % 2:
        length += 1
        distance += 1
    # Shortening to fewer than 2d positions leaves at most 2d / (2d − positions) words.
    kept = min(length, 2 * distance - 1)
    if 2**bits * (2 * distance - kept) > 2 * distance * 2 ** (length - kept):
        return "the Plotkin bound"
    if 2**bits * sum(math.comb(length - 1, ones) for ones in range(distance // 2)) > 2 ** (length - 1):
        return "the sphere-packing bound"
    for radius in range(distance // 2, length // 2):
        margin = 2 * radius * (radius - length) + length * distance
        if margin <= 0:
            break
        if 2**bits * math.comb(length, radius) * margin > length * distance * 2**length:
            return "the Elias bound"
    return None


@functools.lru_cache(maxsize=4096)
def why_impossible(cell: Cell, distance: int) -> str | None:
    """The bound that rules out a code of this distance in a cell, if one of these does."""
    torsion_distance = distance if cell.binary else -(-distance // 2)
    if sum(-(-torsion_distance // 2**i) for i in range(cell.k1 + cell.k2)) > cell.n:
        return "the Griesmer bound" if cell.binary else "the Griesmer bound on its torsion code"
    reason = _why_no_binary_code(*cell.image, distance)
    return reason if cell.binary or reason is None else f"{reason} on its binary image"
