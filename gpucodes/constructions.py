"""Factors and codes from polynomials given as text."""

from __future__ import annotations

import warnings
from collections.abc import Sequence

from gpucodes.algebra import hensel
from gpucodes.algebra.ring import ONE, check_constant
from gpucodes.codes import construct
from gpucodes.codes.z4code import Z4Code
from gpucodes.errors import GpucodesWarning, InputError
from gpucodes.formats.polynomials import parse_element, parse_polynomial
from gpucodes.limits import MAX_LENGTH, whole_number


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
