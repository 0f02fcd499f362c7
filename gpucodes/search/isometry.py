"""Lee isometries between the codes of a family.

Every member is {(X_j·d_j)_j : d in D} for a cyclic code D of pairs and a sequence of invertible 2×2
matrices X_j. Three changes give a signed permutation of it: a signed permutation after any X_j; a matrix B
that maps D onto itself before every X_j; and reindexing by j ↦ aj + c, which turns D into another cyclic
code. The least sequence that these reach is the normal form, and members with the same normal form and
the same reindexed D are isometric. Nothing else is ever treated as equivalent.
"""

from __future__ import annotations

import functools
import itertools
import math
from dataclasses import dataclass

import numpy as np

from gpucodes.algebra.polynomial import multiplication_matrix
from gpucodes.algebra.ring import UNITS
from gpucodes.codes.construct import format_map, powers
from gpucodes.codes.symmetry import Symmetry
from gpucodes.common.arrays import Digits, Indices

MATRICES = np.array([m for m in itertools.product(range(4), repeat=4) if (m[0] * m[3] - m[1] * m[2]) % 2]).reshape(
    -1, 2, 2
)
_NUMBERS = np.zeros(256, np.int64)
_NUMBERS[MATRICES.reshape(-1, 4) @ (64, 16, 4, 1)] = np.arange(len(MATRICES))
ALL_MULTIPLIERS_UP_TO = 127


def numbers_of(matrices: Indices) -> Indices:
    """The places of some invertible matrices in MATRICES."""
    numbers: Indices = _NUMBERS[(matrices % 4).reshape(*matrices.shape[:-2], 4) @ (64, 16, 4, 1)]
    return numbers


_PRODUCT = numbers_of(MATRICES[:, None] @ MATRICES)
_SIGNED = np.flatnonzero((MATRICES == 0).sum(axis=(1, 2)) == 2)
_COSET = _PRODUCT[_SIGNED].min(axis=0)
"""The least matrix that a signed permutation after each matrix gives."""
_NORMALISER = MATRICES[_SIGNED[_PRODUCT[_SIGNED].argmin(axis=0)]]
"""That signed permutation."""

ANY_MATRIX = np.arange(len(MATRICES))
"""The matrices that preserve a D which is two copies of one Z4 code."""
RING_MATRICES = numbers_of(np.array([multiplication_matrix(u) @ np.diag([1, s]) for u in UNITS for s in (1, -1)]))
"""Those that preserve every ideal over Z4+iZ4: the units, with or without conjugation."""


@dataclass(frozen=True)
class Isometry:
    """A signed permutation from a member to its normal form, whose entry i is signs[i]·word[sources[i]]."""

    sources: Indices
    signs: Digits

    def onto(self, other: Isometry) -> Symmetry:
        """The signed permutation from this member, through the normal form, to the member of `other`."""
        images, signs = np.empty_like(self.sources), np.empty_like(self.signs)
        images[self.sources], signs[self.sources] = other.sources, self.signs * other.signs & 3
        return Symmetry(images.tolist(), signs.tolist(), "isometry")


NormalForm = tuple[bytes, dict[int, Isometry]]
"""The least sequence, and an isometry onto it for each multiplier a that reaches it."""


def _multipliers(length: int) -> list[int]:
    if length > ALL_MULTIPLIERS_UP_TO:
        return [1, length - 1]
    return [a for a in range(1, max(2, length)) if math.gcd(a, length) == 1]


def normal_form(sequence: Indices, preserving: Indices) -> NormalForm:
    """The normal form of a sequence of matrices, for members laid out in two blocks."""
    length, numbers = len(sequence), numbers_of(sequence)
    c, b = (grid.ravel() for grid in np.meshgrid(np.arange(length), preserving))
    first = _COSET[_PRODUCT[numbers[c], b]]
    c, b, multipliers = c[first == first.min()], b[first == first.min()], _multipliers(length)
    a, c, b = np.repeat(multipliers, len(c)), np.tile(c, len(multipliers)), np.tile(b, len(multipliers))
    least = []
    for j in range(length):
        cosets = _COSET[_PRODUCT[numbers[(a * j + c) % length], b]]
        least.append(int(cosets.min()))
        a, c, b = (array[cosets == least[-1]] for array in (a, c, b))
    isometries = {}
    for i in np.unique(a, return_index=True)[1]:
        positions = (a[i] * np.arange(length) + c[i]) % length
        signed = _NORMALISER[_PRODUCT[numbers[positions], b[i]]]
        sources = positions[:, None] + length * signed.argmax(axis=2)
        isometries[int(a[i])] = Isometry(sources.T.ravel(), signed.max(axis=2).T.ravel().astype(np.uint8))
    return bytes(least), isometries


def cyclic_normal_form(length: int, negacyclic: bool) -> NormalForm:
    """The same for codes over Z4, where x ↦ −x makes a negacyclic code of odd length cyclic."""
    sources = {a: a * np.arange(length) % length for a in _multipliers(length)}
    return b"", {a: Isometry(s, (1 + 2 * negacyclic * (s & 1)).astype(np.uint8)) for a, s in sources.items()}


@functools.cache
def twist_classes() -> tuple[str, ...]:
    """One twist for each class of the 96 whose codes are isometric for every cyclic code and length.

    M and M′ are in one class if, for some B, M^j·B is a signed permutation of M′^j at every j.
    """
    classes: dict[bytes, str] = {}
    for matrix in sorted(MATRICES, key=lambda m: (format_map(m) != "10,01", format_map(m))):
        sequences = _COSET[_PRODUCT[numbers_of(powers(matrix, 12))]].T
        classes.setdefault(min(map(bytes, sequences.astype(np.uint8))), format_map(matrix))
    return tuple(classes.values())
