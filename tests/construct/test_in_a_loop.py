"""The library as a loop of one's own uses it: coefficients, polynomials, and operations on codes."""

import numpy as np
import pytest

import gpucodes
from gpucodes import BinaryCode, InputError, Poly, Z4Code, constacyclic_code, quasi_twisted_code

import oracle

ASCENDING = {"coefficients": "ascending"}


@pytest.mark.parametrize("kind", [list, tuple, np.array])
def test_constructors_take_coefficients(kind):
    text = constacyclic_code(7, "x^3 + 2x^2 + x + 3", ring="z4")
    assert constacyclic_code(7, kind([-1, 1, 2, 1]), ring="z4", **ASCENDING) == text
    assert constacyclic_code(7, kind([kind([1, 2, 1, 7])]), ring="z4", coefficients="descending") == text
    assert constacyclic_code(7, kind([1j, 1]), lam="i", **ASCENDING) == constacyclic_code(7, "x + i", lam="i")
    assert gpucodes.binary_cyclic_code(7, kind([1, 1, 0, 1]), **ASCENDING) == gpucodes.binary_cyclic_code(7, "0b1011")
    row = kind([[1, 0, 0], [2, 1, 1]])
    assert quasi_twisted_code(3, row, **ASCENDING) == quasi_twisted_code(3, "1; x^2 + x + 2")
    assert quasi_twisted_code(3, kind([row, row[::-1]]), **ASCENDING) == quasi_twisted_code(
        3, "100; 211 | 211; 100", **ASCENDING
    )
    assert gpucodes.binary_quasi_cyclic_code(3, kind([[1, 0, 0], [0, 1, 1]]), **ASCENDING).rows.shape == (3, 6)
    with pytest.raises(InputError, match="order must be stated"):
        constacyclic_code(7, kind([3, 1, 2, 1]), ring="z4")
    with pytest.raises(InputError, match="whole number"):
        constacyclic_code(7, kind([0.5, 1]), ring="z4", **ASCENDING)


def test_polynomials_multiply_as_the_oracle_does():
    rng = np.random.default_rng(0)
    for _ in range(20):
        f, g = rng.integers(0, 4, (2, 5, 2))
        product = Poly(f @ [1, 1j]) * Poly(g @ [1, 1j])
        assert product == Poly(np.array(oracle.ring_product(f.tolist(), g.tolist())) @ [1, 1j]) == Poly(str(product))
    assert (
        str(Poly("x + 1", ring="gf2") ** 2) == "x^2 + 1"
        and str(1 - Poly("x + u", u_squared=2) ** 2) == "3x^2 + 2ux + 3"
    )


def test_polynomials_keep_to_their_ring():
    over_u = Poly("x + 3 + 2u", u_squared=0)
    assert constacyclic_code(3, over_u, lam="1+2u", u_squared=0).k1 == 4
    for attempt in lambda: over_u * Poly("x"), lambda: constacyclic_code(3, over_u), lambda: Poly("i", ring="z4"):
        with pytest.raises(InputError):
            attempt()


@pytest.mark.parametrize("seed", range(12))
def test_sums_intersections_and_subcodes(seed):
    rng = np.random.default_rng(seed)
    kind, scale = (BinaryCode, 2) if seed % 2 else (Z4Code, 1)
    first, second = (kind(oracle.random_rows(rng, 5, 2, 1) % (4 // scale)) for _ in range(2))

    def words(*codes):
        return oracle.word_set(scale * np.vstack([code.rows for code in codes]))

    assert words(first + second) == words(first, second) and words(first & second) == words(first) & words(second)
    assert (first <= second) == (words(first) <= words(second)) == (second >= first)
    assert first & second <= first <= first + second and not first < first
    with pytest.raises(InputError, match="different lengths"):
        assert first <= second.extended()


def test_the_gray_map_of_many_words():
    words = np.random.default_rng(0).integers(0, 4, (20000, 3))
    images = gpucodes.gray_map(words)
    assert (images.sum(axis=1) == oracle.LEE[words].sum(axis=1)).all()
    assert images[-1].tolist() == gpucodes.gray_map(words[-1]).tolist() == gpucodes.gray_map(words[-1:]).tolist()
