"""Some rings with their products and an automorphism written out by hand, and the naive image of a matrix."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpucodes import BinaryCode, Z4Code


class HandRing(NamedTuple):
    text: str
    order: int
    basis: list[str]
    times: Callable
    unit: list[int]
    skew: str
    theta: Callable


RINGS = [
    HandRing(
        "Z4[u]/(u^2)",
        4,
        ["1", "u"],
        lambda a, b: [a[0] * b[0], a[0] * b[1] + a[1] * b[0]],
        [1, 1],
        "u -> 3u",
        lambda a: [a[0], 3 * a[1]],
    ),
    HandRing(
        "Z4[w]/(w^2+w+1)",
        4,
        ["1", "w"],
        lambda a, b: [a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0] - a[1] * b[1]],
        [0, 1],
        "w -> w^2",
        lambda a: [a[0] - a[1], -a[1]],
    ),
    HandRing(
        "Z4[u,v]/(u^2-u, v^2-v, uv)",
        4,
        ["1", "u", "v"],
        lambda a, b: [a[0] * b[0], *((a[0] + a[i]) * (b[0] + b[i]) - a[0] * b[0] for i in (1, 2))],
        [1, 2, 0],
        "u -> v, v -> u",
        lambda a: [a[0], a[2], a[1]],
    ),
    HandRing(
        "GF(2)[u]/(u^3)",
        2,
        ["1", "u", "u^2"],
        lambda a, b: np.convolve(a, b)[:3],
        [1, 1, 0],
        "u -> u + u^2",
        lambda a: [a[0], a[1], a[1] + a[2]],
    ),
    HandRing(
        "GF(2)[u,v]/(u^2, v^2)",
        2,
        ["1", "u", "v", "uv"],
        lambda a, b: [sum(a[i] * b[k ^ i] for i in range(4) if i & k == i) for k in range(4)],
        [1, 1, 0, 1],
        "u -> v; v -> u",
        lambda a: [a[0], a[2], a[1], a[3]],
    ),
]


def text_of(ring, element):
    return "+".join(f"{value % ring.order}*{monomial}" for value, monomial in zip(element, ring.basis, strict=True))


def image_rows(ring, matrix, gray=None):
    units = np.eye(len(ring.basis), dtype=int)
    gray = units if gray is None else gray
    words = [[gray @ ring.times(entry, unit) for entry in row] for row in matrix for unit in units]
    return np.array(words).swapaxes(1, 2).reshape(len(words), -1) % ring.order


def image_of(ring, matrix, gray=None):
    return (Z4Code if ring.order == 4 else BinaryCode)(image_rows(ring, matrix, gray))
