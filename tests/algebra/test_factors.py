import functools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpucodes
from gpucodes.algebra import hensel
from gpucodes.algebra.polynomial import Polynomial
from gpucodes.algebra.ring import ONE, UNITS, Element

import oracle

coefficients = st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3)), min_size=1, max_size=9)


def binomial(length, constant):
    return Polynomial.term(ONE, length) + Polynomial.term(-constant)


def cyclotomic_cosets(n):
    return {frozenset(s * pow(2, e, n) % n for e in range(n)) for s in range(n)}


def irreducible_count(n):
    """The factors of x^n − 1 over GF(2): the units mod each divisor, over the order of 2 there."""
    return sum(
        sum(math.gcd(a, d) == 1 for a in range(d)) // next(e for e in range(1, d + 1) if pow(2, e, d) == 1 % d)
        for d in range(1, n + 1)
        if n % d == 0
    )


def test_the_units_are_the_elements_with_an_inverse():
    elements = [Element(a, b) for a in range(4) for b in range(4)]
    assert {x for x in elements if any(x * y == ONE for y in elements)} == set(UNITS)
    assert all(unit * unit**-1 == ONE for unit in UNITS)
    assert [str(Element(1, 1) ** e) for e in range(6)] == ["1", "1+i", "2i", "2+2i", "0", "0"]


@given(coefficients, coefficients)
def test_product_and_remainder(f, g):
    assert Polynomial(f) * Polynomial(g) == Polynomial(oracle.ring_product(f, g))
    monic = Polynomial([*g, (1, 0)])
    assert (Polynomial(f) * monic + Polynomial(g)).remainder(monic) == Polynomial(g)


@given(coefficients, st.integers(1, 4), st.sampled_from(UNITS))
def test_reduction_is_a_remainder(f, length, unit):
    assert Polynomial(f).reduced(length, unit) == Polynomial(f).remainder(binomial(length, unit))


@given(coefficients, coefficients, st.sampled_from(UNITS))
def test_monic_associate_undoes_a_unit(f, noise, unit):
    monic = Polynomial([*f, (1, 0)])
    invertible = Polynomial.term(unit) + Polynomial(noise) * Polynomial.term(Element(1, 1))
    assert (monic * invertible).monic_associate() == monic


@pytest.mark.parametrize("length", [*range(1, 64, 2), 105, 255])
def test_factors_multiply_back_and_are_as_many_as_the_cosets(length):
    for unit in UNITS:
        factors = hensel.factors(length, unit)
        assert functools.reduce(Polynomial.__mul__, factors) == binomial(length, unit)
        assert [f.degree for f in factors] == sorted(map(len, cyclotomic_cosets(length)))
        assert all(f.coefficient(f.degree) == ONE for f in factors)


@pytest.mark.parametrize(
    "lengths", [[7, 45, 1023, 4093, 4095], pytest.param(range(1, 4096, 2), marks=pytest.mark.slow)], ids=["some", "all"]
)
def test_the_lift_is_graeffes(lengths):
    for length in lengths:
        factors = hensel.factors(length)
        assert len(factors) == irreducible_count(length)
        for factor in factors:
            residue = factor.coefficients[:, 0] & 1
            square = np.convolve(residue * 1.0, residue * (-1.0) ** np.arange(len(residue)))[::2]
            assert factor == Polynomial.real(square * (-1) ** factor.degree)
        unit = UNITS[length // 2 % 8]
        assert functools.reduce(Polynomial.__mul__, hensel.factors(length, unit)) == binomial(length, unit)


def test_the_papers_examples_with_their_slip_corrected():
    assert "x^4 + 2x^2 + 3x + 1" in gpucodes.factor(15)
    assert set(gpucodes.factor(15, lam="i")) == {
        "x + i",
        "x^2 + 3ix + 3",
        "x^4 + 2x^2 + 3ix + 1",
        "x^4 + ix^3 + 2x^2 + 1",
        "x^4 + 3ix^3 + 3x^2 + ix + 1",
    }
