"""Factors and codes from polynomials given as text."""

from __future__ import annotations

import itertools
import re
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpucodes.algebra import hensel
from gpucodes.algebra.extension import extension, with_u
from gpucodes.algebra.polynomial import Polynomial
from gpucodes.algebra.ring import ONE, Element, check_constant
from gpucodes.codes import construct
from gpucodes.codes.alphabet import as_z4
from gpucodes.codes.binary import BinaryCode
from gpucodes.codes.over_ring import ideal_image
from gpucodes.codes.quasi_twisted import Blocks, QuasiTwisted
from gpucodes.codes.z4code import Z4Code
from gpucodes.common.arrays import Digits, from_digit_string
from gpucodes.common.errors import GpucodesWarning, InputError
from gpucodes.common.limits import MAX_LENGTH, MAX_ROWS, whole_number
from gpucodes.common.text import plain, shown
from gpucodes.construct.over_rings import code_in_blocks, ring_image
from gpucodes.construct.poly import Poly, as_texts, is_coefficient_list
from gpucodes.construct.polynomials import (
    check_binary,
    letters_in,
    listed_polynomials,
    parse_element,
    parse_polynomial,
    parse_square,
    unpacked,
)
from gpucodes.construct.presentations import is_presentation

Polynomials = str | Poly | Sequence[Any] | NDArray[Any]
"""Text, a `Poly`, or a list or an array of coefficients; or a list of those."""


def warn_that_u_is_i() -> None:
    """Warn the caller of a public function, whose text has u where Z4+iZ4 has i."""
    remark = "u is taken for i, so u^2 = -1 and the ring is Z4+iZ4; for another ring Z4+uZ4, state u^2 with --u-squared"
    warnings.warn(remark, GpucodesWarning, stacklevel=3)


def factor(length: int, *, lam: str | int = 1, ring: str = "z4+iz4", u_squared: str | int | None = None) -> list[str]:
    """The monic basic irreducible factors of x^length − lam, for an odd length, by rising degree.

    Over gf2 the length may be even, and each factor is then listed as often as it divides.
    With `u_squared`, the ring is Z4[u]/(u² − u_squared). `Poly` multiplies the factors.

    >>> factor(7, lam="i")
    ['x + i', 'x^3 + 2ix^2 + 3x + 3i', 'x^3 + ix^2 + 2x + 3i']
    >>> factor(3, lam="1+2u", u_squared=0)
    ['x + (3+2u)', 'x^2 + (1+2u)x + 1']
    """
    length = whole_number("the length", length, 1, MAX_LENGTH)
    if u_squared is not None:
        over = extension(parse_square(u_squared, ring))
        constant = parse_element(lam, "lambda", over.square)
        over.check_unit(constant)
        return list(map(with_u, over.factors(length, constant)))
    constant = parse_element(lam)
    check_constant(constant, ring)
    if "u" in str(lam):
        warn_that_u_is_i()
    if ring == "gf2":
        repeats = length & -length
        return [str(Polynomial(f.coefficients & 1)) for f in hensel.factors(length // repeats) for _ in range(repeats)]
    return list(map(str, hensel.factors(length, constant)))


def _polynomials(generators: object, coefficients: str | None, square: Element | None) -> tuple[list[Polynomial], bool]:
    """The generators of an ideal, and whether any is written with u."""
    generators = as_texts(generators, square)
    texts = [generators] if isinstance(generators, str) or not isinstance(generators, Sequence) else generators
    texts = [member for text in texts for member in listed_polynomials(text)]
    polynomials = [parse_polynomial(text, coefficients, square) for text in texts]
    if not polynomials:
        raise InputError("a construction needs at least one generator")
    return polynomials, "u" in letters_in(texts)


def _texts_over_a_ring(generators: object) -> list[Any]:
    """The generators of an ideal over a presented ring. Semicolons part those of one text."""
    given = _several(generators, "the generators")
    texts = [part for text in given for part in (text.strip("; ").split(";") if isinstance(text, str) else [text])]
    if not texts:
        raise InputError("a construction needs at least one generator")
    return texts


def binary_cyclic_code(
    length: int, generators: Polynomials, *, coefficients: str | None = None, warn: bool = True
) -> BinaryCode:
    """The ideal that `generators` generate over GF(2) modulo x^length − 1. The options are as in `constacyclic_code`.

    >>> binary_cyclic_code(7, "x^3 + x + 1")
    <BinaryCode [7, 4]>
    """
    length = whole_number("the length", length, 1, MAX_LENGTH)
    given = _several(as_texts(generators), "the generators")
    texts = [unpacked(member) for text in given for member in listed_polynomials(text)]
    polynomials = [Polynomial(g.coefficients & 1) for g in _polynomials(texts, coefficients, None)[0]]
    check_binary(texts)
    for g in polynomials if warn else ():
        if g.degree < 0 or ((Polynomial.term(ONE, length) + Polynomial.term(ONE)).remainder(g).coefficients & 1).any():
            remark = f"{shown(str(g))} does not divide x^{length} - 1 over GF(2); using the ideal that it generates"
            warnings.warn(remark, GpucodesWarning, stacklevel=2)
    return construct.binary_cyclic_code(polynomials, length)


def constacyclic_code(
    length: int,
    generators: Polynomials,
    *,
    lam: str | int = 1,
    ring: str = "z4+iz4",
    gray: str | None = None,
    interleave: bool = False,
    twist: str | None = None,
    coefficients: str | None = None,
    u_squared: str | int | None = None,
    skew: str | None = None,
    warn: bool = True,
) -> Any:
    """The Z4 code of the ideal that `generators` generate modulo x^length − lam, for any length.

    Over z4+iz4 it is the image under the Gray matrix `gray` (default ``01,11``). Over z4 it is the ideal
    itself, or with `twist` its twisted double. Images and doubles lie in two blocks, or are interleaved.
    A generator is text or a `Poly`; or with `coefficients`, "ascending" or "descending", a string, list or array of
    coefficients. One that does not divide x^length − lam gives a GpucodesWarning, unless `warn` is false.

    With `u_squared`, such as 0 or ``"1+2u"``, the ring is Z4[u]/(u² − u_squared) in place of z4+iz4. Without it,
    u stands for i, with a warning.

    `ring` may also be a presentation, such as ``"Z4[u,v]/(u^2-u, v^2-v)"``; one over GF(2) gives a `BinaryCode`.
    `gray` then has a column for each monomial of the basis, and by default gives the coefficients. With `skew`, such
    as ``"u -> 3u"``, x·a = θ(a)·x for that automorphism θ, and the code is the left ideal.

    >>> constacyclic_code(15, "x^4 + 2x^2 + 3ix + 1", lam="i")
    <Z4Code of length 30 and type 4^22 2^0>
    """
    if is_presentation(ring) or skew is not None:
        if twist is not None:
            raise InputError("a twist doubles a code over Z4: it needs the ring z4, and no --skew")
        image = ring_image(ring, u_squared=u_squared, gray=gray, skew=skew, interleave=interleave)
        length = whole_number("the length", length, 1, MAX_LENGTH)
        rows = [[text] for text in _texts_over_a_ring(generators)]
        return code_in_blocks(image, length, rows, sizes=[length], lam=lam, coefficients=coefficients)
    if ring == "gf2":
        raise InputError("this builds Z4 codes; binary_cyclic_code builds those over gf2")
    square = None if u_squared is None else parse_square(u_squared, ring)
    constant = parse_element(lam, "lambda", square)
    if square is None:
        check_constant(constant, ring)
    else:
        extension(square).check_unit(constant)
    if ring != "z4" and twist is not None:
        raise InputError("a twist doubles a code over Z4: it needs the ring z4")
    if ring == "z4" and (gray is not None or (interleave and twist is None)):
        raise InputError("a code over z4 has no Gray matrix, and is interleaved only with a twist")
    doubled = ring != "z4" or twist is not None
    name = f"the length (the limit is {MAX_LENGTH} for the Z4 code)"
    length = whole_number(name, length, 1, MAX_LENGTH // (1 + doubled))
    gray_map = construct.parse_map(construct.PAPER_GRAY if gray is None else gray, "Gray")
    twist_map = None if twist is None else construct.parse_map(twist, "twist")
    polynomials, has_u = _polynomials(generators, coefficients, square)
    if square is not None:
        return ideal_image(polynomials, length, constant, square, gray_map, interleave)
    if ring == "z4" and any(g.coefficients[:, 1].any() for g in polynomials):
        raise InputError("a generator over z4 cannot contain i or u")
    if warn and (has_u or "u" in str(lam)):
        warn_that_u_is_i()
    remarks = [remark for g in polynomials if (remark := construct.divisibility_remark(g, length, constant, ring))]
    for remark in remarks if warn else ():
        warnings.warn(remark, GpucodesWarning, stacklevel=2)
    first = polynomials[0]
    divisor = not remarks and len(polynomials) == 1 and first.coefficient(first.degree) == ONE
    if ring != "z4" and divisor:
        return construct.image_of_divisors(polynomials, length, constant, gray_map, interleave=interleave)
    if ring != "z4":
        return ideal_image(polynomials, length, constant, -ONE, gray_map, interleave)
    code = construct.cyclic_code(polynomials, length, constant, divisor=divisor)
    return code if twist_map is None else construct.twisted_double(code, twist_map, interleave=interleave)


def _several(value: object, name: str) -> list[Any]:
    """One text, or a list of things."""
    if isinstance(value, str):
        return [value]
    if not isinstance(value, Sequence):
        raise InputError(f"{name} must be text or a list, not {type(value).__name__}")
    return list(value)


def _block_rows(blocks: object) -> list[list[Any]]:
    """The polynomials of each generator."""
    if isinstance(blocks, Poly) or is_coefficient_list(blocks):
        blocks = [[blocks]]
    elif isinstance(blocks, Sequence | np.ndarray) and any(
        isinstance(x, Poly) or is_coefficient_list(x) for x in blocks
    ):
        blocks = [blocks]
    rows = []
    given = _several(as_texts(blocks), "the blocks")
    for row in itertools.chain.from_iterable(item.split("|") if isinstance(item, str) else [item] for item in given):
        if isinstance(row, str):
            row = [
                member
                for text in plain(row).strip().removesuffix(";").split(";")
                for member in listed_polynomials(text)
            ]
        rows.append(_several(row, "a row"))
        if len(rows[-1]) != len(rows[0]):
            raise InputError(f"generator {len(rows)} has {len(rows[-1])} blocks, but generator 1 has {len(rows[0])}")
    if not rows or not rows[0]:
        raise InputError("a quasi-twisted code needs at least one generator with one block")
    return rows


def _texts_of_blocks(blocks: object) -> list[list[Any]]:
    """The same over another ring, where only semicolons part the blocks of a text."""
    given = _several(blocks, "the blocks")
    items = itertools.chain.from_iterable(item.split("|") if isinstance(item, str) else [item] for item in given)
    rows = [
        _several(item.strip().removesuffix(";").split(";") if isinstance(item, str) else item, "a row")
        for item in items
    ]
    if not rows or not rows[0] or len(set(map(len, rows))) > 1:
        raise InputError("a quasi-twisted code needs at least one generator, and as many blocks in each")
    return rows


def _refuse_unstated_short_blocks(rows: list[list[Any]], length: int) -> None:
    """A printed recipe has each block as all its coefficients, with the full blocks first. If some are short, they
    must not be taken for full ones whose last zeros were left out."""
    texts = [[str(text).strip() for text in row] for row in rows]
    sizes = [len(text) for text in texts[0]]
    all_digits = all(text.isdigit() for row in texts for text in row)
    same_sizes = all([len(text) for text in row] == sizes for row in texts)
    if all_digits and same_sizes and min(sizes) < sizes[0] == length and all(length % size == 0 for size in sizes):
        short = ",".join(map(str, sizes))
        full = ",".join([str(length)] * len(sizes))
        raise InputError(
            f"some blocks have fewer than {length} coefficients. If they are short blocks, add --block-sizes {short}; "
            f"if they are full ones, add --block-sizes {full}"
        )


def _block_sizes(given: Sequence[int] | None, length: int, rows: list[list[Any]]) -> tuple[int, ...]:
    count = len(rows[0])
    if given is None:
        _refuse_unstated_short_blocks(rows, length)
        return (length,) * count
    given = given.tolist() if isinstance(given, np.ndarray) else given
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
    blocks: Polynomials,
    *,
    lam: str | int = 1,
    border: str | Sequence[str] | None = None,
    block_sizes: Sequence[int] | None = None,
    coefficients: str | None = None,
    ring: str = "z4",
    u_squared: str | int | None = None,
    gray: str | None = None,
    interleave: bool = False,
    skew: str | None = None,
    warn: bool = True,
) -> Any:
    """The Z4 code spanned by the `length` shifts, modulo x^length − lam, of each row of polynomials.

    `blocks` has an item for each generator: text such as ``"f1; f2"``, or a list of polynomials as `constacyclic_code`
    takes them. A flat list of `Poly`s, or of lists of coefficients, is one generator. `lam` is 1 or −1.
    `border` has constant digits for each generator, which come last. `block_sizes` makes some blocks short: one
    of size s, which must divide `length`, is taken modulo x^s − lam. The code carries the shift as a symmetry.
    A border or short block that does not follow from the full blocks gives a GpucodesWarning, unless `warn` is
    false: the code then has light words that are zero on those.

    Over another `ring`, the polynomials are text, `lam` is any unit, a border is a list of elements, and the result is
    the Gray image. Those options are as in `constacyclic_code`.

    >>> quasi_twisted_code(3, "1; x^2 + x + 2", border="1")
    <Z4Code of length 7 and type 4^3 2^0>
    """
    length = whole_number("the length", length, 1, MAX_LENGTH)
    if ring != "z4" or interleave or (u_squared, gray, skew) != (None, None, None):
        ring = "z4+uz4" if ring == "z4" and u_squared is not None else ring
        image = ring_image(ring, u_squared=u_squared, gray=gray, skew=skew, interleave=interleave)
        texts = _texts_of_blocks(blocks)
        sizes = _block_sizes(block_sizes, length, texts)
        own = _several(() if border is None else border, "the border")
        return code_in_blocks(image, length, texts, sizes=sizes, lam=lam, borders=own, coefficients=coefficients)
    constant = parse_element(lam)
    check_constant(constant, "z4")
    rows = _block_rows(blocks)
    borders = _borders(border, len(rows))
    layout = Blocks(length, 1 if constant == ONE else -1, _block_sizes(block_sizes, length, rows), len(borders[0]))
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
    letters_in(itertools.chain(*rows))
    code = as_z4(QuasiTwisted.of(layout, np.array(words)).code())
    full = np.flatnonzero(np.repeat(np.equal(layout.sizes, length), layout.sizes))
    if warn and 0 < len(full) < layout.n and Z4Code(code.rows[:, full]).size < code.size:
        remark = "some codewords are zero on all the full blocks: the border or a short block does not follow from them"
        warnings.warn(remark, GpucodesWarning, stacklevel=2)
    return code


def binary_quasi_cyclic_code(
    length: int,
    blocks: Polynomials,
    *,
    border: str | Sequence[str] | None = None,
    block_sizes: Sequence[int] | None = None,
    coefficients: str | None = None,
) -> BinaryCode:
    """The binary code spanned by the shifts of each row of polynomials, given as to `quasi_twisted_code`.

    >>> binary_quasi_cyclic_code(4, "1; x^2 + x + 1")
    <BinaryCode [8, 4]>
    """
    rows = [[unpacked(text) for text in row] for row in _block_rows(blocks)]
    lifted = quasi_twisted_code(
        length, rows, border=border, block_sizes=block_sizes, coefficients=coefficients, warn=False
    )
    check_binary(itertools.chain(*rows, _several(border or (), "the border")))
    return BinaryCode(lifted.residue(), symmetries=lifted.symmetries)
