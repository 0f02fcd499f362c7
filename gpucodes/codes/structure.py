"""Structural questions about a Z4 code."""

from __future__ import annotations

import numpy as np

from gpucodes.algebra.polynomial import Polynomial
from gpucodes.codes.linear import complement, echelon, product
from gpucodes.codes.z4code import Z4Code


def is_self_orthogonal(code: Z4Code) -> bool:
    """Whether the code lies in its dual."""
    rows = code.generator_matrix
    return 2 * code.k1 + code.k2 <= code.n and not product(rows, rows.T).any()


def cyclic_generators(code: Z4Code, sign: int = 1) -> list[str] | None:
    """Generators of the code as an ideal modulo x^n − sign; None if it is not one.

    They are a monic word of least degree and, unless the code is free, twice the least torsion word.
    """
    shifted = np.roll(code.generator_matrix, 1, axis=1)
    shifted[:, 0] = shifted[:, 0] * (sign % 4) & 3
    if shifted not in code:
        return None
    downward, words = np.arange(code.n)[::-1].copy(), []
    if code.k1:
        words.append(echelon(code.generator_matrix, downward)[0][code.k1 - 1])
    if code.k2:
        words.append(2 * echelon(code.torsion(), downward, binary=True)[0][-1])
    return [str(Polynomial.real(word)) for word in words] or ["0"]


def has_linear_image(code: Z4Code) -> bool:
    """Whether the binary Gray image is linear: so it is if u ∧ v is in the torsion code for all residues u, v."""
    outside = complement(code.standard_form()[1][: code.k1], code.n)
    residue = code.residue()[:, outside]  # distinct rows share no pivot column
    checks = code.parity_check_matrix[: code.n - code.k1 - code.k2, outside]
    for i, row in enumerate(residue):
        support = np.flatnonzero(row)
        overlaps = residue[:i, support]
        if (product(overlaps[overlaps.any(axis=1)], checks[:, support].T) & 1).any():
            return False
    return True
