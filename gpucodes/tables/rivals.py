"""What else reaches the parameters of a code that beats a table of binary linear codes.

A Gray image is not linear, so it has more rivals than that table: the classical nonlinear codes, and the codes that
the Hamming-ball construction cuts from linear ones.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gpucodes.tables.rules import implied_distance

_MOST_RADIUS = 8
_MOST_CUT = 64


class Rival(NamedTuple):
    """A binary code with 2^bits words."""

    length: int
    bits: int
    distance: int
    name: str


def nonlinear_families() -> Iterator[Rival]:
    """The Kerdock, Delsarte–Goethals, Preparata and Goethals codes of length 2^m, for even m."""
    for m in 4, 6, 8, 10:
        length = 2**m
        sizes = [("Preparata", length - 2 * m, 6)]
        if m > 4:
            sizes.append(("Goethals", length - 3 * m + 1, 8))
        for step in range(m // 2 - 1):
            family = "Delsarte-Goethals" if step else "Kerdock"
            sizes.append((family, 2 * m + step * (m - 1), 2 ** (m - 1) - 2 ** (m // 2 - 1 + step)))
        for family, bits, distance in sizes:
            yield Rival(length, bits, distance, f"the {family} code ({length}, 2^{bits}, {distance})")


def rival_among(rivals: Sequence[Rival], length: int, bits: int, distance: int) -> str | None:
    """The nearest of some codes that gives these parameters, by the rules of `implied_distance`."""
    lengths, sizes, distances = np.array([rival[:3] for rival in rivals], np.int64).reshape(-1, 3).T
    reaching = np.flatnonzero(implied_distance((lengths, sizes, distances), length, bits) >= distance)
    if not len(reaching):
        return None
    gaps = np.abs(lengths - length) + np.abs(sizes - bits)
    return rivals[int(reaching[gaps[reaching].argmin()])].name


def hamming_ball_rival(linear: Mapping[tuple[int, int], int], length: int, bits: int, distance: int) -> str | None:
    """The linear code, if any, from which the Hamming-ball construction gives these parameters.

    Take h positions of an (N, M, D) code, and keep the words that are within r of some centre there. Some centre keeps
    M·V(h, r)/2^h words or more, where V is the volume of a ball. Without those positions, their distance is D − 2r.
    """
    odd = distance % 2
    for radius in range(1, _MOST_RADIUS + 1):
        for cut in range(2 * radius + 1, _MOST_CUT + 1):
            volume = sum(math.comb(cut, ones) for ones in range(radius + 1))
            longer = length + odd + cut
            dimension = bits + cut - (volume.bit_length() - 1)
            if (own := linear.get((longer, dimension), 0)) >= distance + odd + 2 * radius:
                ball = f"radius {radius} on {cut} positions"
                return f"the Hamming-ball construction on a linear [{longer},{dimension},{own}] code, with {ball}"
    return None
