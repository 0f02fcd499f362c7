"""Z4 codes from ideals modulo x^n − λ: Gray images and twisted doubles."""

from __future__ import annotations

import functools
import re
from collections.abc import Sequence

import numpy as np

from gpucodes.algebra.polynomial import Polynomial, multiplication_matrix
from gpucodes.algebra.ring import ONE, UNITS, Element
from gpucodes.codes.binary import BinaryCode
from gpucodes.codes.z4code import Z4Code
from gpucodes.common.arrays import Digits, Indices
from gpucodes.common.errors import InputError
from gpucodes.common.limits import MAX_LENGTH

Map = tuple[tuple[int, int], tuple[int, int]]
"""A 2×2 matrix over Z4, row by row."""

PAPER_GRAY = "01,11"
_ONE_AND_I = np.array([multiplication_matrix(ONE), multiplication_matrix(Element(0, 1))])


def parse_map(text: str, name: str) -> Map:
    """An invertible 2×2 matrix over Z4 from ``AB,CD``, row by row. It acts on columns."""
    if not isinstance(text, str) or not re.fullmatch(r"\s*[0-3]\s*[0-3]\s*,\s*[0-3]\s*[0-3]\s*", text):
        raise InputError(f"the {name} matrix must be written AB,CD with digits 0 to 3, like 01,11, not {text!r}")
    a, b, c, d = map(int, re.findall(r"\d", text))
    if (a * d - b * c) % 2 == 0:
        raise InputError(f"the {name} matrix {text} is singular: its determinant {(a * d - b * c) % 4} is no unit")
    return (a, b), (c, d)


def format_map(matrix: Map | Indices) -> str:
    """The inverse of `parse_map`."""
    return "{}{},{}{}".format(*matrix[0], *matrix[1])


def powers(matrix: Map | Indices, count: int) -> Indices:
    """The first `count` powers of an invertible 2×2 matrix over Z4, whose order divides 12."""
    cycle = np.array([[[1, 0], [0, 1]], matrix])
    for _ in range(3):
        cycle = np.concatenate([cycle, cycle @ cycle[-1] @ cycle[1] & 3])
    return cycle[np.arange(count) % 12]


@functools.lru_cache(maxsize=128)
def _column_maps(twist: Map, length: int) -> Digits:
    return powers(twist, length).astype(np.uint8).T[:, None]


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


@functools.lru_cache(maxsize=2**11)
def _shifts(generator: Polynomial, length: int, constant: Element, gray: Map | None, divisor: bool) -> Digits:
    """The words xʲ·generator, or the Gray images of these and of i times them, as an array (multiple, j,
    coordinate, position). The codes of a family share their generators."""
    maps = np.array([[[1, 0]]]) if gray is None else gray @ _ONE_AND_I
    values = generator.reduced(length, constant).padded(length).T
    doubled = (maps @ np.concatenate([multiplication_matrix(constant) @ values, values], axis=1) & 3).astype(
        np.uint8, "C"
    )
    shape = len(maps), length - generator.degree if divisor else length, maps.shape[1], length
    # Shift j is the window of `doubled` that starts j places before its middle.
    return np.ndarray(shape, np.uint8, doubled, length, (doubled.strides[0], -1, 2 * length, 1))


def _ideal(
    generators: Sequence[Polynomial], length: int, constant: Element, gray: Map | None, interleave: bool, divisor: bool
) -> Z4Code:
    rows = np.zeros((0, length * (2 if gray else 1)), np.uint8)
    for generator in generators:
        if len(rows) > MAX_LENGTH:
            rows = Z4Code(rows).generator_matrix
        words = _shifts(generator, length, constant, gray, divisor)
        rows = np.concatenate([rows, (words.swapaxes(2, 3) if interleave else words).reshape(-1, rows.shape[1])])
    return Z4Code(rows if divisor else Z4Code(rows).generator_matrix)


def cyclic_code(generators: Sequence[Polynomial], length: int, constant: Element, *, divisor: bool = False) -> Z4Code:
    """The ideal of Z4[x]/(x^length − constant).

    `divisor` promises that each generator is a constant times a monic divisor, whose first length − degree
    shifts span its ideal. These become the code's rows.
    """
    return _ideal(generators, length, constant, None, False, divisor)


def image_of_divisors(
    generators: Sequence[Polynomial], length: int, constant: Element, gray: Map, *, interleave: bool = False
) -> Z4Code:
    """The Gray image of an ideal over Z4+iZ4, each of whose generators is a constant times a monic divisor.

    It is a quick case of `ideal_image`, for searches: its rows are the images of xʲg and i·xʲg, with no elimination.
    """
    return _ideal(generators, length, constant, gray, interleave, divisor=True)


def binary_cyclic_code(generators: Sequence[Polynomial], length: int) -> BinaryCode:
    """The ideal of GF(2)[x]/(x^length − 1)."""
    doubled = cyclic_code([generator + generator for generator in generators], length, ONE)
    return BinaryCode(doubled.generator_matrix >> 1)


def twisted_double(code: Z4Code, twist: Map, *, interleave: bool = False) -> Z4Code:
    """All pairs of words of `code`, with column j multiplied by twist^j."""
    words = _column_maps(twist, code.n) * code.rows[:, None]
    return Z4Code((words.swapaxes(2, 3) if interleave else words).reshape(-1, 2 * code.n))
