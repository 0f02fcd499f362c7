"""Factors and codes from polynomials given as text."""

from __future__ import annotations

import re
import warnings
from collections.abc import Sequence

import numpy as np

from gpucodes.algebra import hensel
from gpucodes.algebra.ring import ONE, Element, check_constant
from gpucodes.arrays import Digits, from_digit_string
from gpucodes.codes import construct
from gpucodes.codes.quasi_twisted import Blocks, QuasiTwisted
from gpucodes.codes.z4code import Z4Code
from gpucodes.errors import GpucodesWarning, InputError
from gpucodes.formats.polynomials import parse_element, parse_polynomial
from gpucodes.formats.text import plain, shown
from gpucodes.limits import MAX_LENGTH, MAX_ROWS, whole_number


def factor(length: int, *, lam: str | int = 1, ring: str = "z4+iz4") -> list[str]:
    """The monic basic irreducible factors of x^length − lam, for an odd length, by rising degree.

    >>> factor(7, lam="i")
    ['x + i', 'x^3 + 2ix^2 + 3x + 3i', 'x^3 + ix^2 + 2x + 3i']
    """
    constant = parse_element(lam)
    check_constant(constant, ring)
    return [str(f) for f in hensel.factors(whole_number("the length", length, 1, MAX_LENGTH), constant)]


def constacyclic_code(
    length: int,
    generators: str | Sequence[str],
    *,
    lam: str | int = 1,
    ring: str = "z4+iz4",
    gray: str | None = None,
    interleave: bool = False,
    twist: str | None = None,
    coefficients: str | None = None,
    warn: bool = True,
) -> Z4Code:
    """The Z4 code of the ideal that `generators` generate modulo x^length − lam, for any length.

    Over z4+iz4 it is the image under the Gray matrix `gray` (default ``01,11``). Over z4 it is the ideal
    itself, or with `twist` its twisted double. Images and doubles lie in two blocks, or are interleaved.
    `coefficients`, "ascending" or "descending", allows generators to be strings of coefficients. A generator
    that does not divide x^length − lam gives a GpucodesWarning, unless `warn` is false.

    >>> constacyclic_code(15, "x^4 + 2x^2 + 3ix + 1", lam="i")
    <Z4Code of length 30 and type 4^22 2^0>
    """
    constant = parse_element(lam)
    check_constant(constant, ring)
    if ring != "z4" and twist is not None:
        raise InputError("a twist doubles a code over Z4: it needs the ring z4")
    if ring == "z4" and (gray is not None or (interleave and twist is None)):
        raise InputError("a code over z4 has no Gray matrix, and is interleaved only with a twist")
    doubled = ring != "z4" or twist is not None
    name = f"the length (the limit is {MAX_LENGTH} for the Z4 code)"
    length = whole_number(name, length, 1, MAX_LENGTH // (1 + doubled))
    gray_map = construct.parse_map(construct.PAPER_GRAY if gray is None else gray, "Gray")
    twist_map = None if twist is None else construct.parse_map(twist, "twist")
    texts = [generators] if isinstance(generators, str) or not isinstance(generators, Sequence) else generators
    polynomials = [parse_polynomial(text, coefficients) for text in texts]
    if not polynomials:
        raise InputError("a construction needs at least one generator")
    if ring == "z4" and any(g.coefficients[:, 1].any() for g in polynomials):
        raise InputError("a generator over z4 cannot contain i")
    remarks = [remark for g in polynomials if (remark := construct.divisibility_remark(g, length, constant, ring))]
    for remark in remarks if warn else ():
        warnings.warn(remark, GpucodesWarning, stacklevel=2)
    first = polynomials[0]
    divisor = not remarks and len(polynomials) == 1 and first.coefficient(first.degree) == ONE
    if ring != "z4":
        return construct.gray_image(polynomials, length, constant, gray_map, interleave=interleave, divisor=divisor)
    code = construct.cyclic_code(polynomials, length, constant, divisor=divisor)
    return code if twist_map is None else construct.twisted_double(code, twist_map, interleave=interleave)


def _several(value: object, name: str) -> list[object]:
    """One text, or a list of things."""
    if isinstance(value, str):
        return [value]
    if not isinstance(value, Sequence):
        raise InputError(f"{name} must be text or a list, not {type(value).__name__}")
    return list(value)


def _block_rows(blocks: object) -> list[list[object]]:
    """The polynomials of each generator."""
    rows = []
    for row in _several(blocks, "the blocks"):
        rows.append(_several(plain(row).strip().removesuffix(";").split(";") if isinstance(row, str) else row, "a row"))
        if len(rows[-1]) != len(rows[0]):
            raise InputError(f"generator {len(rows)} has {len(rows[-1])} blocks, but generator 1 has {len(rows[0])}")
    if not rows or not rows[0]:
        raise InputError("a quasi-twisted code needs at least one generator with one block")
    return rows


def _block_sizes(given: Sequence[int] | None, length: int, count: int) -> tuple[int, ...]:
    if given is None:
        return (length,) * count
    sizes = tuple(whole_number("a block size", size, 1, length) for size in _several(given, "the block sizes"))
    if len(sizes) != count:
        raise InputError(f"there are {len(sizes)} block sizes for {count} blocks")
    for size in sizes:
        if length % size:
            raise InputError(f"the block size {size} does not divide the length {length}")
    return sizes


def _borders(border: object, count: int) -> list[Digits]:
    """The constant columns of each of `count` generators."""
    texts = _several(() if border is None else border, "the border") or [""] * count
    if len(texts) != count:
        raise InputError(f"give a border for each generator: there are {count} generators and {len(texts)} borders")
    borders = []
    for text in texts:
        if not isinstance(text, str) or not re.fullmatch(r"[0-3\s,]*", text):
            raise InputError(f"a border is a string of digits from 0 to 3, not {shown(str(text))}")
        borders.append(from_digit_string(re.sub(r"[\s,]", "", text)))
        if len(borders[-1]) != len(borders[0]):
            raise InputError(f"border {len(borders)} has {len(borders[-1])} digits, but border 1 has {len(borders[0])}")
    return borders


def _block_digits(text: object, size: int, constant: Element, coefficients: str | None) -> Digits:
    if isinstance(text, str) and not text.strip():
        raise InputError("a block is empty; write 0 for the zero polynomial")
    polynomial = parse_polynomial(text, coefficients)
    if polynomial.coefficients[:, 1].any():
        raise InputError("a generator over z4 cannot contain i")
    if polynomial.degree >= size and not re.search(r"[^\W\d]", str(text)):
        raise InputError(f"the block {shown(str(text))} has more coefficients than its size, {size}")
    return polynomial.reduced(size, constant).padded(size)[:, 0].astype(np.uint8)


def quasi_twisted_code(
    length: int,
    blocks: str | Sequence[str | Sequence[str]],
    *,
    lam: str | int = 1,
    border: str | Sequence[str] | None = None,
    block_sizes: Sequence[int] | None = None,
    coefficients: str | None = None,
    warn: bool = True,
) -> Z4Code:
    """The Z4 code spanned by the `length` shifts, modulo x^length − lam, of each row of polynomials.

    `blocks` has an item for each generator: text such as ``"f1; f2"``, or a list of polynomials. `lam` is 1 or −1.
    `border` has constant digits for each generator, which come last. `block_sizes` makes some blocks short: one
    of size s, which must divide `length`, is taken modulo x^s − lam. The code carries the shift as a symmetry.
    A border or short block that does not follow from the full blocks gives a GpucodesWarning, unless `warn` is
    false: the code then has light words that are zero on those.

    >>> quasi_twisted_code(3, "1; x^2 + x + 2", border="1")
    <Z4Code of length 7 and type 4^3 2^0>
    """
    constant = parse_element(lam)
    check_constant(constant, "z4")
    length = whole_number("the length", length, 1, MAX_LENGTH)
    rows = _block_rows(blocks)
    borders = _borders(border, len(rows))
    layout = Blocks(
        length, 1 if constant == ONE else -1, _block_sizes(block_sizes, length, len(rows[0])), len(borders[0])
    )
    if layout.n > MAX_LENGTH or len(rows) * length > MAX_ROWS:
        raise InputError(
            f"the matrix would have {len(rows) * length} rows of {layout.n}; the limit is {MAX_ROWS} of {MAX_LENGTH}"
        )
    words = []
    for row, digits in zip(rows, borders, strict=True):
        parts = [
            _block_digits(text, size, constant, coefficients) for text, size in zip(row, layout.sizes, strict=True)
        ]
        words.append(np.concatenate([*parts, digits]))
    code = QuasiTwisted.of(layout, np.array(words)).code()
    full = np.flatnonzero(np.repeat(np.equal(layout.sizes, length), layout.sizes))
    if warn and 0 < len(full) < layout.n and Z4Code(code.rows[:, full]).size < code.size:
        remark = "some codewords are zero on all the full blocks: the border or a short block does not follow from them"
        warnings.warn(remark, GpucodesWarning, stacklevel=2)
    return code
