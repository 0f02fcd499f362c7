"""The weights that the words of a code can have."""

from __future__ import annotations

import numpy as np

from gpucodes.codes.linear import product
from gpucodes.codes.metrics import EUCLIDEAN, HAMMING, Metric
from gpucodes.codes.z4code import Z4Code
from gpucodes.common.arrays import Digits

ANY_WEIGHT = frozenset({0, 1, 2, 3})


def round_up(value: int, divisor: int) -> int:
    """The least multiple of `divisor` that is at least `value`."""
    return -(-value // divisor) * divisor


def code_divisor(code: Z4Code, metric: Metric) -> int:
    """A number that divides the weight of every word of a Z4 code.

    A Lee or Euclidean weight has the parity of the sum of the entries, so even rows give an even code. The
    Euclidean weight is the sum of the squares mod 8, so E(a + b) = E(a) + E(b) + 2·(a · b) mod 8. Hence 4 divides
    all if it divides those of the rows and their products are even, and 8 does if it divides those of the rows
    and their products are 0 mod 4.
    """
    assert metric != HAMMING
    rows = code.generator_matrix
    weights = metric.weights(rows)
    if (weights % 2).any():
        return 1
    if metric != EUCLIDEAN or (weights % 4).any():
        return 2
    products = product(rows, rows.T)
    if (products % 2).any():
        return 2
    return 4 if (weights % 8).any() or products.any() else 8


def weight_classes(basis: Digits) -> frozenset[int]:
    """Classes mod 4 that hold the weight of every word of a binary code.

    weight(a + b) = weight(a) + weight(b) − 2·|a ∧ b|. So even rows give an even code. Adding one odd row to the
    other odd ones gives a basis of the even words, and that row. If those even rows weigh 0 mod 4 and all
    overlaps are even, then weights add mod 4: even words weigh 0, and odd words what the odd row does.
    """
    odd = np.flatnonzero(basis.sum(axis=1) % 2)
    rows = basis.copy()
    rows[odd[1:]] ^= basis[odd[:1]]
    weights = rows.sum(axis=1) % 4
    if not (weights == 2).any():
        overlaps = product(rows, rows.T) % 2
        np.fill_diagonal(overlaps, 0)
        if not overlaps.any():
            return frozenset({0, *weights.tolist()})
    return ANY_WEIGHT if len(odd) else frozenset({0, 2})
