"""Codes made from two or three others. Each docstring gives the bound on the distance, with its reason."""

from __future__ import annotations

import numpy as np

from gpucodes.codes.alphabet import Code, alphabet_of, as_z4
from gpucodes.codes.linear import product
from gpucodes.codes.z4code import Z4Code
from gpucodes.common.arrays import Digits


def side_by_side(left: Code, right: Code) -> Code:
    """For two codes of one type. A nonzero message gives a nonzero word of each, so their distances add up."""
    return type(left)(np.concatenate([left.generator_matrix, right.generator_matrix], axis=1))


def plotkin_sum(first: Code, second: Code) -> Code:
    """The words (u, u + v), for u in the first code and v in the second. The distance is at least min(2·d1, d2).

    If v is zero, the word is u twice. Otherwise the two halves differ by v, so together they weigh no less.
    """
    u = first.generator_matrix
    v = second.generator_matrix
    return type(first)(np.block([[u, u], [np.zeros_like(v), v]]))


def lifted(residue: Code, torsion: Code) -> Z4Code:
    """A Z4 code with this residue code, which must lie in this torsion code. The distance is at least min(d1, 2·d2).

    A word weighs at least its residue, and a word with no residue is twice a word of the torsion code.
    """
    return Z4Code(np.concatenate([residue.generator_matrix, 2 * torsion.generator_matrix]))


def syndromes(code: Code, subcode: Code) -> Z4Code:
    """Row i tells the coset of the subcode that holds generator i of the code. So the rows span the quotient."""
    return Z4Code(product(as_z4(code).generator_matrix, as_z4(subcode).parity_check_matrix.T))


def _coordinates(code: Z4Code) -> Digits:
    """Each of the code's `rows` as a combination of the rows of its generator matrix."""
    pivots = code.standard_form()[1]
    of_order_four = code.rows[:, pivots[: code.k1]]
    rest = (code.rows - product(of_order_four, code.generator_matrix[: code.k1])) & 3
    return np.concatenate([of_order_four, rest[:, pivots[code.k1 : code.k1 + code.k2]] >> 1], axis=1)


def construction_x(code: Code, subcode: Code, tail: Code) -> Code:
    """Each word of the code, followed by the word of the tail that stands for its coset of the subcode.

    The tail must have the type of the quotient. A word of the subcode keeps its weight, and any other gains at least
    the tail's distance. So the distance is at least min(d(subcode), d(code) + d(tail)).
    """
    added = product(_coordinates(syndromes(code, subcode)), tail.generator_matrix) % alphabet_of(code).order
    return type(code)(np.concatenate([code.generator_matrix, added], axis=1))
