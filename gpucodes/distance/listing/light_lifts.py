"""The lifts with few 2s of many residue words at once, by trying every short sum on an information set."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from gpucodes.codes.linear import product
from gpucodes.codes.z4code import Z4Code
from gpucodes.common.arrays import Digits, Indices, Words, pack, unpack, weights

MOST_LIMBS = 2**20
"""The sums that are held at once."""


def sum_limbs(code: Z4Code, twos: int) -> int:
    """The limbs that the sums take for one residue word."""
    rank = code.k1 + code.k2
    return sum(math.comb(rank, size) for size in range(min(max(1, twos), rank) + 1)) * -(-code.n // 64)


class Lifts(NamedTuple):
    """One lift for each way to place the 2s. Adding twice a *silent* word, within the support, changes only signs."""

    owners: Indices
    """The residue word of each."""
    highs: Words
    twos: Indices
    silent: Words
    """For each residue word, rows whose nonzero ones are a basis of its silent words."""

    def codewords(self, residues: Digits) -> Digits:
        """The lifts, as words over Z4."""
        return residues[self.owners] + 2 * unpack(self.highs, residues.shape[1])


def light_lifts(code: Z4Code, residues: Digits, most_twos: int) -> Lifts:
    """All lifts with at most so many 2s."""
    pivots, count = code.standard_form()[1][: code.k1 + code.k2], len(residues)
    highs = pack(product(residues[:, pivots[: code.k1]], code.generator_matrix[: code.k1]) >> 1)
    outside = pack(1 - residues)
    # The last row of each matrix is the high bits, which elimination reduces along with the torsion code's rows.
    rows = np.concatenate([np.tile(pack(code.torsion()), (count, 1, 1)), highs[:, None]], axis=1)
    is_silent = np.zeros((count, len(pivots)), bool)
    for i in range(len(pivots)):
        allowed = rows[:, i] & outside
        limb = (allowed != 0).argmax(axis=1)
        bit = allowed[np.arange(count), limb]
        bit &= ~bit + np.uint64(1)
        is_silent[:, i] = bit == 0
        has_pivot = rows[np.arange(count), :, limb] & bit[:, None] != 0
        has_pivot[:, i] = False
        rows ^= has_pivot[:, :, None] * rows[:, i, None]

    # The sums of each size are in colexicographic order, so those that end before row j come first.
    sums, counted, found = rows[:, -1:], np.ones((count, 1), bool), []
    for size in range(min(most_twos, len(pivots)) + 1):
        if size:
            before = [(math.comb(j, size - 1), j) for j in range(len(pivots))]
            sums = np.concatenate([sums[:, :end] ^ rows[:, j, None] for end, j in before], axis=1)
            counted = np.concatenate([counted[:, :end] & ~is_silent[:, j, None] for end, j in before], axis=1)
        twos = weights(sums & outside[:, None])
        light = counted & (twos <= most_twos)
        found.append((np.nonzero(light)[0], sums[light], twos[light]))
    owners, light_highs, light_twos = map(np.concatenate, zip(*found, strict=True))
    return Lifts(owners, light_highs, light_twos, rows[:, :-1] * is_silent[:, :, None])
