"""Structural questions about a Z4 code."""

from __future__ import annotations

import numpy as np

from gpucodes.algebra.polynomial import Polynomial
from gpucodes.codes.alphabet import Code, alphabet_of, as_z4
from gpucodes.codes.linear import Tick, complement, echelon, no_tick, product
from gpucodes.codes.z4code import Z4Code
from gpucodes.common.arrays import Digits


def is_self_orthogonal(code: Z4Code) -> bool:
    """Whether the code lies in its dual."""
    rows = code.generator_matrix
    return 2 * code.k1 + code.k2 <= code.n and not product(rows, rows.T).any()


def cyclic_polynomials(given: Code) -> list[Polynomial]:
    """For a cyclic or negacyclic code: a monic word of least degree and, unless the code is free, twice the least
    torsion word. They generate it."""
    code = as_z4(given)
    downward = np.arange(code.n)[::-1].copy()
    words = []
    if code.k1:
        words.append(echelon(code.generator_matrix, downward)[0][code.k1 - 1])
    if code.k2:
        words.append(2 * echelon(code.torsion(), downward, binary=True)[0][-1])
    return [Polynomial.real(alphabet_of(given).from_z4(word)) for word in words]


def cyclic_generators(given: Code, sign: int = 1) -> list[str] | None:
    """Generators of the code as an ideal modulo x^n − sign; None if it is not one."""
    code = as_z4(given)
    shifted = np.roll(code.generator_matrix, 1, axis=1)
    shifted[:, 0] = shifted[:, 0] * (sign % 4) & 3
    if shifted not in code:
        return None
    return list(map(str, cyclic_polynomials(given))) or ["0"]


def hull_type(code: Z4Code, tick: Tick = no_tick) -> tuple[int, int]:
    """The type of the words that the code shares with its dual. They are the dual of the sum of the two."""
    reduced, pivots = echelon(np.concatenate([code.generator_matrix, code.parity_check_matrix]), tick=tick)
    _, two_pivots = echelon(reduced[len(pivots) :] >> 1, binary=True, tick=tick)
    return code.n - len(pivots) - len(two_pivots), len(two_pivots)


def _left_null_space(matrix: Digits) -> Digits:
    """A basis of the binary rows x with x·matrix = 0."""
    width = matrix.shape[1]
    beside = np.concatenate([matrix, np.eye(len(matrix), dtype=np.uint8)], axis=1)
    reduced, pivots = echelon(beside, np.arange(width), binary=True)
    return reduced[len(pivots) :, width:]


def rank_and_kernel(code: Z4Code, tick: Tick = no_tick) -> tuple[int, int]:
    """The dimensions of the span and of the kernel of the binary Gray image.

    gray(a) + gray(b) = gray(a + b + 2(u ∧ v)), where u and v are the residues. So the span is the image of the code
    with all the words 2(u ∧ v) added. And gray(a) is in the kernel if u ∧ v is in the torsion code for every v.
    """
    outside = complement(code.standard_form()[1][: code.k1], code.n)
    residue = code.residue()[:, outside]  # distinct rows share no pivot column
    checks = code.parity_check_matrix[: code.n - code.k1 - code.k2, outside] & 1
    added = np.zeros((0, len(checks)), np.uint8)
    kernel: Digits = np.eye(code.k1, dtype=np.uint8)
    kernel_words = residue
    for i, row in enumerate(residue):
        tick()
        support = np.flatnonzero(row)
        if len(added) < len(checks):
            overlaps = residue[:i, support]
            syndromes = product(overlaps[overlaps.any(axis=1)], checks[:, support].T) & 1
            if syndromes.any():
                added, pivots = echelon(np.concatenate([added, syndromes]), binary=True)
                added = added[: len(pivots)]
    for i, row in enumerate(residue if len(added) else ()):
        tick()
        support = np.flatnonzero(row)
        # A row's overlap with itself is in the torsion code, so it is taken out of each word.
        overlaps = kernel_words[:, support] ^ kernel[:, i, None]
        syndromes = product(overlaps, checks[:, support].T) & 1
        if syndromes.any():
            kept = _left_null_space(syndromes)
            kernel, kernel_words = product(kept, kernel) & 1, product(kept, kernel_words) & 1
    return 2 * code.k1 + code.k2 + len(added), code.k1 + code.k2 + len(kernel)
