"""Upper bounds on the distance in a cell."""

from __future__ import annotations

import bisect
import functools

from gpucodes.codes.alphabet import GF2, Z4
from gpucodes.codes.cell import Cell

_ELIAS_RADII = 16
"""Any radius with a positive margin gives a bound, and the best is among the greatest few."""
# A binary code is its own torsion code, and its own image.
_ON_THE_TORSION_CODE = {Z4: " on its torsion code", GF2: ""}
_ON_THE_IMAGE = {Z4: " on its binary image", GF2: ""}


@functools.lru_cache(maxsize=16)
def _ball_volumes(length: int) -> list[int]:
    """Entry r: the binary words of weight at most r."""
    volumes = [1]
    sphere = 1
    for radius in range(length):
        sphere = sphere * (length - radius) // (radius + 1)
        volumes.append(volumes[-1] + sphere)
    return volumes


@functools.lru_cache(maxsize=4096)
def _most_words(length: int, distance: int) -> dict[str, int]:
    """What each bound allows a binary code, linear or not, of an even distance."""
    if distance > length:
        return {"the Plotkin bound": 1}
    # Shortening to fewer than 2d positions leaves at most 2d / (2d − positions) words.
    kept = min(length, 2 * distance - 1)
    plotkin = 2 * distance * 2 ** (length - kept) // (2 * distance - kept)
    packing = 2 ** (length - 1) // _ball_volumes(length - 1)[distance // 2 - 1]
    elias = 2**length
    margins = ((r, 2 * r * (r - length) + length * distance) for r in range(distance // 2, length // 2))
    for radius, margin in [each for each in margins if each[1] > 0][-_ELIAS_RADII:]:
        elias = min(elias, length * distance * 2**length // (_ball_volumes(length)[radius] * margin))
    return {"the Plotkin bound": plotkin, "the sphere-packing bound": packing, "the Elias bound": elias}


def _why_no_binary_code(length: int, bits: int, distance: int) -> str | None:
    """The bound that rules out a binary code, linear or not, with 2^bits words."""
    odd = distance % 2
    return next((name for name, most in _most_words(length + odd, distance + odd).items() if 2**bits > most), None)


def _griesmer_length(dimension: int, distance: int) -> int:
    """The sum of ⌈distance / 2^i⌉ for i under the dimension. Its later terms are all 1."""
    halvings = min(dimension, distance.bit_length())
    return sum(-(-distance // 2**i) for i in range(halvings)) + dimension - halvings


@functools.lru_cache(maxsize=4096)
def why_impossible(cell: Cell, distance: int) -> str | None:
    """The bound that rules out a code of this distance in a cell, if one of these does."""
    torsion_distance = -(-distance // cell.alphabet.bits)
    if _griesmer_length(cell.k1 + cell.k2, torsion_distance) > cell.n:
        return "the Griesmer bound" + _ON_THE_TORSION_CODE[cell.alphabet]
    reason = _why_no_binary_code(*cell.image, distance)
    return reason and reason + _ON_THE_IMAGE[cell.alphabet]


@functools.lru_cache(maxsize=1024)
def _most_for_any_code(length: int, bits: int) -> int:
    distances = range(1, length + 1)
    return bisect.bisect_left(distances, True, key=lambda d: _why_no_binary_code(length, bits, d) is not None)


@functools.lru_cache(maxsize=1024)
def _most_for_a_linear_code(length: int, dimension: int) -> int:
    distances = range(1, _most_for_any_code(length, dimension) + 1)
    return bisect.bisect_left(distances, True, key=lambda d: _griesmer_length(dimension, d) > length)


def upper_bound(cell: Cell) -> int:
    """A distance that no code of the cell exceeds.

    A Z4 code is bounded by its Gray image, and by twice its torsion code, which is binary and linear.
    """
    linear = _most_for_a_linear_code(cell.n, cell.k1 + cell.k2)
    return min(cell.alphabet.bits * linear, _most_for_any_code(*cell.image))
