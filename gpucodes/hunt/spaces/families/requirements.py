"""Which members of an affine family are self-orthogonal, self-dual, of Type II, or LCD.

Over Z4, write the parameters as a + 2b with binary a and b, and call a the *residue*. Then G = G(a) + 2D, where
D = Σ bᵢGᵢ, and G·Gᵀ = G(a)·G(a)ᵀ + 2(G(a)·Dᵀ + D·G(a)ᵀ) mod 4.

- G·Gᵀ = 0 needs rows of G(a) that are orthogonal mod 2, each with a multiple of 4 odd entries. Those are quadratic
  equations in a. What is left is linear in b.
- A self-orthogonal code has only Euclidean weights that 8 divides if its rows do. Adding 2d to an entry g adds
  4d(g + 1) to its square, mod 8. So that too is linear in b.
- An LCD code is free. A free code is LCD if G·Gᵀ has the rank of G, mod 2. That depends on a alone.

Over GF(2) there is no b, and only Type II asks for weights that 4 divides.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpucodes.codes.alphabet import GF2, Alphabet
from gpucodes.codes.cell import Cell
from gpucodes.codes.linear import product
from gpucodes.codes.metrics import EUCLIDEAN, LEE, Metric
from gpucodes.common.arrays import Digits
from gpucodes.common.errors import InputError
from gpucodes.hunt.spaces.families.affine import Affine
from gpucodes.hunt.spaces.families.quadratic import System, coefficients_of, independent, solutions_of
from gpucodes.hunt.spaces.stacks import Stack

MOST_PARAMETERS = 256
_MOST_ROWS_TIMES_PARAMETERS = 8192


def _grams(matrices: Digits) -> NDArray[np.int32]:
    """G·Gᵀ over the integers, for each G."""
    exact = matrices.astype(np.float32)
    return np.asarray(exact @ exact.swapaxes(1, 2), np.int32)


class Requirement(NamedTuple):
    """What a member must be."""

    name: str
    is_orthogonal: bool = True
    """False for LCD."""
    is_self_dual: bool = False
    is_type_ii: bool = False

    def allows(self, cell: Cell) -> bool:
        """Whether a code of this length and type can meet it."""
        length, bits = cell.image
        if not self.is_orthogonal:
            return bits == cell.alphabet.bits * (cell.k1 + cell.k2)  # it is free
        if self.is_type_ii and cell.n % 8:
            return False
        return 2 * bits == length if self.is_self_dual else 2 * bits <= length

    def divisor(self, alphabet: Alphabet, metric: Metric) -> int:
        """A number that divides all the weights of a code that meets it."""
        if not self.is_orthogonal:
            return 1
        if metric == LEE:
            return 2
        if metric in (EUCLIDEAN, alphabet.metric):
            return alphabet.order * (2 if self.is_type_ii else 1)
        return 1

    def is_met_by(self, matrices: Digits, alphabet: Alphabet) -> NDArray[np.bool_]:
        """For each matrix, whether its code meets it, provided that `allows` its cell."""
        grams = _grams(matrices)
        if not self.is_orthogonal:
            ranks = Stack(matrices & 1, GF2).types()[1]
            return np.asarray(Stack((grams & 1).astype(np.uint8), GF2).types()[1] == ranks)
        is_met = ~(grams % alphabet.order).any(axis=(1, 2))
        if self.is_type_ii:
            is_met &= ~(grams.diagonal(axis1=1, axis2=2) % (2 * alphabet.order)).any(axis=1)
        return np.asarray(is_met)

    def residue_equations(self, affine: Affine) -> System:
        """The quadratic equations in a. For LCD there are none."""
        count = len(affine.slopes)
        if count > MOST_PARAMETERS or count * len(affine.constant) > _MOST_ROWS_TIMES_PARAMETERS:
            raise InputError(
                f"with a requirement, the limits are {MOST_PARAMETERS} parameters, and {_MOST_ROWS_TIMES_PARAMETERS} "
                f"for parameters times rows; this family has {count} and {len(affine.constant)} rows"
            )
        equations = coefficients_of(np.zeros((0, count + 1, count + 1), np.uint8))
        if not self.is_orthogonal:
            return System.of(equations, count)
        # Entry (row, i, column): what the unknown y(i) adds to that entry of G(a), mod 2.
        parts = np.concatenate([affine.constant[None], affine.slopes]).swapaxes(0, 1).astype(np.float32) % 2
        for index, row in enumerate(parts):
            forms = row @ parts[: index + 1].swapaxes(1, 2)
            if self.is_type_ii or affine.alphabet.order == 4:
                # An even number of ones is a multiple of 4 if the number of their pairs is even.
                pairs = (row.cumsum(axis=1) - row) @ row.T
                forms = np.concatenate([forms, pairs[None]])
            more = coefficients_of(forms.astype(np.int32).astype(np.uint8))
            equations, _ = independent(np.concatenate([equations, more]))
        return System.of(equations, count)

    def lifts(self, affine: Affine, residue: Digits) -> Digits | None:
        """Over Z4, the b that make a + 2b self-orthogonal or of Type II, as `solutions_of` gives them."""
        matrix = affine.at(residue[None])[0]
        count, rows, length = affine.slopes.shape
        gram = _grams(matrix[None])[0]
        crossed = product(affine.slopes.reshape(-1, length), matrix.T).reshape(count, rows, rows)
        above = np.triu_indices(rows, 1)
        equations = np.column_stack([(crossed + crossed.swapaxes(1, 2))[:, above[0], above[1]].T, gram[above] // 2])
        if self.is_type_ii:
            changes = np.einsum("irc,rc->ri", affine.slopes, matrix + 1)
            equations = np.concatenate([equations, np.column_stack([changes, gram.diagonal() // 4])])
        return solutions_of(*independent((equations & 1).astype(np.uint8)))


REQUIREMENTS = {
    each.name: each
    for each in (
        Requirement("self-orthogonal"),
        Requirement("self-dual", is_self_dual=True),
        Requirement("type-ii", is_self_dual=True, is_type_ii=True),
        Requirement("lcd", is_orthogonal=False),
    )
}


def requirement_named(name: str) -> Requirement:
    """The requirement of this name."""
    if name not in REQUIREMENTS:
        raise InputError(f"unknown requirement {name!r}; choose from {', '.join(REQUIREMENTS)}")
    return REQUIREMENTS[name]
