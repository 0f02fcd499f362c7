"""Random binary codes that a permutation maps onto themselves."""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np

from gpucodes.algebra.hensel import binomial, coset
from gpucodes.codes.linear import echelon, product
from gpucodes.common.arrays import Digits, Indices


class _Constituent(NamedTuple):
    """The cyclic code whose check polynomial is a power of one factor of xᶜ − 1."""

    shifts: Digits
    """All c shifts of its generator."""
    dimension: int
    period: int


@functools.lru_cache(maxsize=8)
def _constituents(size: int, most_dimension: int) -> list[_Constituent]:
    whole = binomial(2, size)
    found = []
    for factor, multiplicity in whole.factor()[1]:
        for power in range(1, min(multiplicity, most_dimension // factor.degree()) + 1):
            generator = np.zeros(size, np.uint8)
            coefficients = [int(each) for each in (whole // factor**power).coeffs()]
            generator[: len(coefficients)] = coefficients
            shifts = np.array([np.roll(generator, step) for step in range(size)])
            period = size // int((shifts == generator).all(axis=1).sum())
            found.append(_Constituent(shifts, power * factor.degree(), period))
    return found


def random_invariant_code(
    cycles: Indices, length: int, dimension: int, excess: int, rng: np.random.Generator
) -> tuple[Digits, int] | None:
    """A basis of `dimension` rows, or of up to `excess` more, and the order of the permutation on its span.

    The code lies on the `cycles` of the permutation, which all have one size. None if this draw is no such code.
    """
    size = cycles.shape[1]
    rows = np.zeros((0, length), np.uint8)
    order = 1
    while len(rows) < dimension:
        fitting = [each for each in _constituents(size, 64) if len(rows) + each.dimension <= dimension + excess]
        if not fitting:
            return None
        # Long periods leave few words in short orbits.
        odds = np.array([float(each.period * each.dimension) ** 2 for each in fitting])
        chosen = fitting[rng.choice(len(fitting), p=odds / odds.sum())]
        blocks = product(rng.integers(0, 2, (len(cycles), size), np.uint8), chosen.shifts) & 1
        more = np.zeros((chosen.dimension, length), np.uint8)
        for step in range(chosen.dimension):
            more[step, cycles] = np.roll(blocks, step, axis=1)
        reduced, pivots = echelon(np.concatenate([rows, more]), binary=True)
        if len(pivots) == len(rows):
            return None
        rows = reduced[: len(pivots)]
        order = math.lcm(order, chosen.period)
    return rows, order


@functools.lru_cache(maxsize=256)
def usual_saving(size: int, dimension: int) -> float:
    """About how many times fewer orbits an invariant code has than a plain one of this dimension has words."""
    savings = []
    for period in range(1, size + 1):
        if size % period == 0:
            power_of_two = period & -period
            needed = len(coset(1, period // power_of_two)) * (power_of_two // 2 + 1)
            savings.append(period / 2.0 ** max(0, needed - dimension))
    return max(savings)
