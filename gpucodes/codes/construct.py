"""Z4 codes from ideals modulo x^n − λ: Gray images and twisted doubles."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from gpucodes.algebra.polynomial import Polynomial, multiplication_matrix
from gpucodes.algebra.ring import ONE, UNITS, Element
from gpucodes.arrays import Digits, Indices
from gpucodes.codes.z4code import Z4Code
from gpucodes.errors import InputError

PAPER_GRAY = "01,11"


def parse_map(text: str, name: str) -> Indices:
    """An invertible 2×2 matrix over Z4 from ``AB,CD``, row by row. It acts on columns."""
    if not isinstance(text, str) or not re.fullmatch(r"\s*[0-3]\s*[0-3]\s*,\s*[0-3]\s*[0-3]\s*", text):
        raise InputError(
            f"the {name} matrix must be written AB,CD with digits 0 to 3, like 01,11, not {text!r}"
        )
    a, b, c, d = map(int, re.findall(r"\d", text))
    if (a * d - b * c) % 2 == 0:
        raise InputError(
            f"the {name} matrix {text} is singular: its determinant {(a * d - b * c) % 4} is no unit"
        )
    return np.array([[a, b], [c, d]])


def format_map(matrix: Indices) -> str:
    """The inverse of `parse_map`."""
    return "{}{},{}{}".format(*matrix.ravel().tolist())


def powers(matrix: Indices, count: int) -> Indices:
    """The first `count` powers of an invertible 2×2 matrix over Z4, whose order divides 12."""
    cycle = [np.eye(2, dtype=np.int64)]
    for _ in range(11):
        cycle.append(cycle[-1] @ matrix % 4)
    return np.array(cycle)[np.arange(count) % 12]


def divisibility_remark(generator: Polynomial, length: int, constant: Element, ring: str) -> str | None:
    """Say so if `generator` does not divide x^length − constant, with the constants for which it does."""
    monic, others = generator.monic_associate(), []
    if monic is not None:
        rest = Polynomial.term(ONE, length).remainder(monic)
        if rest == Polynomial.term(constant).remainder(monic):
            return None
        others = [unit for unit in UNITS[: 2 if ring == "z4" else 8] if rest == Polynomial.term(unit)]
    shown = str(generator) if len(str(generator)) < 200 else f"the generator of degree {generator.degree}"
    remark = f"{shown} does not divide x^{length} - lambda for lambda = {constant}; using the ideal that it generates"
    return f"{remark}. It does divide for lambda = {others[0]}" if others else remark


def _shifts(generator: Polynomial, length: int, constant: Element, count: int) -> Digits:
    """xʲ · generator for j < count, as an array (j, position, real or imaginary)."""
    values = generator.reduced(length, constant).padded(length)
    doubled = np.concatenate([values @ multiplication_matrix(constant).T & 3, values]).astype(np.uint8)
    windows = np.lib.stride_tricks.sliding_window_view(doubled, length, axis=0)
    return windows[length : length - count : -1].transpose(0, 2, 1)


def _spanning_shifts(
    generators: Sequence[Polynomial], length: int, constant: Element, divisor: bool
) -> list[Digits]:
    return [_shifts(g, length, constant, length - g.degree if divisor else length) for g in generators]


def _span(matrices: Sequence[Digits], divisor: bool) -> Z4Code:
    """One code from many matrices, reduced as it grows so that the rows stay few."""
    code = Z4Code(matrices[0])
    for matrix in matrices[1:]:
        code = Z4Code(np.concatenate([code.generator_matrix, matrix]))
    return code if divisor else Z4Code(code.generator_matrix)


def _laid_out(pairs: Digits, maps: Indices, interleave: bool) -> Digits:
    """Apply a 2×2 matrix, or one for each position, to words of pairs, and flatten them."""
    small = maps.astype(np.uint8)
    images = [(small[..., i, 0] * pairs[..., 0] + small[..., i, 1] * pairs[..., 1]) & 3 for i in (0, 1)]
    return np.stack(images, axis=2 if interleave else 1).reshape(len(pairs), 2 * pairs.shape[1])


def cyclic_code(
    generators: Sequence[Polynomial], length: int, constant: Element, *, divisor: bool = False
) -> Z4Code:
    """The ideal of Z4[x]/(x^length − constant). `divisor` promises one generator, a monic divisor."""
    return _span([rows[..., 0] for rows in _spanning_shifts(generators, length, constant, divisor)], divisor)


def gray_image(
    generators: Sequence[Polynomial],
    length: int,
    constant: Element,
    gray: Indices,
    *,
    interleave: bool = False,
    divisor: bool = False,
) -> Z4Code:
    """The image of an ideal over Z4+iZ4: the span of the images of xʲg and i·xʲg."""
    maps = gray, gray @ multiplication_matrix(Element(0, 1)) % 4
    shifts = _spanning_shifts(generators, length, constant, divisor)
    return _span([np.concatenate([_laid_out(rows, m, interleave) for m in maps]) for rows in shifts], divisor)


def twisted_double(code: Z4Code, twist: Indices, *, interleave: bool = False) -> Z4Code:
    """All pairs of words of `code`, with column j multiplied by twist^j."""
    rows = np.zeros((2, len(code.rows), code.n, 2), np.uint8)
    rows[0, ..., 0] = rows[1, ..., 1] = code.rows
    return Z4Code(_laid_out(rows.reshape(-1, code.n, 2), powers(twist, code.n), interleave))
