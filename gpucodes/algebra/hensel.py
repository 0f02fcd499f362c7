"""The factors of x^n − λ for odd n, by Hensel lifting from GF(2)."""

from __future__ import annotations

import functools
from typing import Any

from gpucodes.algebra.polynomial import Polynomial
from gpucodes.algebra.ring import ONE, UNITS, Element
from gpucodes.common.errors import InputError


def over(modulus: int, coefficients: list[Any]) -> Any:
    """A polynomial of FLINT's, with the constant term first."""
    from flint import nmod_poly

    return nmod_poly([int(c) % modulus for c in coefficients], modulus)


def binomial(modulus: int, length: int) -> Any:
    """x^length − 1."""
    return over(modulus, [-1, *[0] * (length - 1), 1])


def coset(member: int, modulus: int) -> set[int]:
    """The orbit of `member` under doubling."""
    orbit = {member % modulus}
    while (member := 2 * member % modulus) not in orbit:
        orbit.add(member)
    return orbit


def _cyclotomic_factors(order: int) -> list[Any]:
    """The factors over GF(2) of a cyclotomic polynomial, which all have the degree of the coset of 1.

    The sum of x^j over a coset is its own square, so it is 0 or 1 modulo each factor. These sums span all such
    polynomials, and so tell any two factors apart. A general method takes seconds at the longest lengths.
    """
    from flint import fmpz_poly

    degree, factors = len(coset(1, order)), [over(2, fmpz_poly.cyclotomic(order).coeffs())]
    for member in range(1, order, 2):
        unsplit = [factor for factor in factors if factor.degree() > degree]
        if not unsplit:
            break
        orbit = coset(member, order)
        idempotent = over(2, [j in orbit for j in range(order)])
        halves = ((common := factor.gcd(idempotent), factor // common) for factor in unsplit)
        factors = [factor for factor in factors if factor.degree() == degree]
        factors += [half for both in halves for half in both if half.degree()]
    return factors


_MOST_CONWAY_DEGREE = 16


@functools.lru_cache(maxsize=16)
def root_powers(length: int) -> list[list[int]]:
    """The coordinates over GF(2) of 1, α, α², ..., for a root of unity α of this odd order.

    In a field of up to 2^16 elements, α is the usual power of the root of the Conway polynomial, as in GAP and Magma.
    """
    from flint import fq_default_ctx

    degree = len(coset(1, length))
    root = over(2, [0, 1])
    if degree <= _MOST_CONWAY_DEGREE:
        modulus = over(2, fq_default_ctx(2, degree, fq_type="FQ_NMOD").modulus().coeffs())
        root = root.pow_mod((2**degree - 1) // length, modulus)
    else:
        modulus = _cyclotomic_factors(length)[0]
    power = over(2, [1])
    powers = []
    for _ in range(length):
        bits = [int(bit) for bit in power.coeffs()]
        powers.append(bits + [0] * (degree - len(bits)))
        power = power * root % modulus
    return powers


@functools.lru_cache(maxsize=256)
def idempotents(length: int, order: int) -> list[list[int]]:
    """The primitive idempotents of Z4[x]/(x^length − 1) in whose ideals x has this order, as coefficients.

    Over GF(2), the idempotent of a factor f with the cofactor h is h·(1/h mod f). Its square over Z4 lifts it.
    """
    found = []
    for factor in _cyclotomic_factors(order):
        cofactor = binomial(2, length) // factor
        binary = cofactor * (cofactor % factor).xgcd(factor)[1]
        lifted = over(4, binary.coeffs()) ** 2 % binomial(4, length)
        found.append([int(lifted[i]) for i in range(length)])
    return sorted(found)


@functools.lru_cache(maxsize=64)
def _binary_factors(length: int) -> list[Any]:
    factors = (f for order in range(1, length + 1) if length % order == 0 for f in _cyclotomic_factors(order))
    return sorted(factors, key=lambda f: (f.degree(), [int(c) for c in reversed(f.coeffs())]))


@functools.lru_cache(maxsize=64)
def _cyclic_factors(length: int) -> tuple[Polynomial, ...]:
    """Peel the factors of x^n − 1 off one at a time.

    Let f = gh + 2e over Z4, with βh = 1 modulo g over GF(2). Then g + 2(βe mod g) is monic and divides f.
    FLINT aborts the process on a division whose leading coefficient is no unit, so every divisor is monic.
    """
    rest, h, lifted = binomial(4, length), binomial(2, length), []
    for g in _binary_factors(length):
        h //= g
        g4 = over(4, g.coeffs())
        error = over(2, [int(c) // 2 for c in (rest % g4).coeffs()])
        beta = (h % g).xgcd(g)[1]
        g4 += 2 * over(4, (beta * error % g).coeffs())
        rest //= g4
        lifted.append(Polynomial.real([int(c) for c in g4.coeffs()]))
    return tuple(lifted)


@functools.lru_cache(maxsize=1024)
def root(length: int, constant: Element) -> Element:
    """The unit μ with μ^length = constant, for an odd length."""
    return next(unit for unit in UNITS if unit**length == constant)


@functools.lru_cache(maxsize=64)
def factors(length: int, constant: Element = ONE) -> tuple[Polynomial, ...]:
    """The monic basic irreducible factors of x^length − constant, by rising degree.

    Factor i has the same residue over GF(2) for every constant.
    """
    if length % 2 == 0:
        raise InputError(f"the length must be odd: x^{length} - lambda has repeated factors mod 2")
    return tuple(factor.scaled(root(length, constant)) for factor in _cyclic_factors(length))


@functools.lru_cache(maxsize=4096)
def multiplier_action(length: int, multiplier: int) -> tuple[int, ...]:
    """For each factor f of x^length − 1, the index of the factor that generates the ideal of f(x^multiplier)."""
    binary, modulus = _binary_factors(length), binomial(2, length)
    index = {str(factor): i for i, factor in enumerate(binary)}
    images = []
    for factor in binary:
        spread = [0] * length
        for degree, coefficient in enumerate(factor.coeffs()):
            spread[degree * multiplier % length] ^= int(coefficient)
        images.append(index[str(over(2, spread).gcd(modulus))])
    return tuple(images)


def substituted(length: int, index: int, residue: int, multiplier: int) -> int:
    """r(x^multiplier) over GF(2), modulo the factor of x^length − 1 with this index.

    The bits of r and of the result are their coefficients.
    """
    spread = [0] * length
    for degree in range(residue.bit_length()):
        spread[degree * multiplier % length] ^= residue >> degree & 1
    rest = over(2, spread) % _binary_factors(length)[index]
    return sum(int(coefficient) << degree for degree, coefficient in enumerate(rest.coeffs()))
