import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gpucodes import InputError
from gpucodes.algebra.polynomial import Polynomial
from gpucodes.construct.polynomials import parse_polynomial

FORMS = [
    "x^10 + 3ix^2 + 3",
    "3+3*i*x**2+x**10",
    "X^{10} - IX^2 \u2212 1",
    "x^10 + 3u x^2 + -1",
    "g(x) = x^(10) + 7 x^2 i + 3;",
    "$x^{10} + 3\\,i \\cdot x^2$ \\\\\n$+ 3$",
    "\\makecell[c]{$x^{10}$ \\\\ $+ 3ix^2 + 3$}",
    "x\xb9\u2070 + 3i\xb7x\xb2 + 3",
    "\\left(x^5 + 1\\right)(x^5 - 1) + (1+i)^2 x^2 + ix^2",
    "-(1 - x^10 + i^5x^2)",
]


@pytest.mark.parametrize("text", FORMS)
def test_forms(text):
    assert str(parse_polynomial(text)) == "x^10 + 3ix^2 + 3"


@pytest.mark.parametrize("text", ["3121", "3 1 2 1", "[3, 1, 2, 1]", "(-1,1,2,1)"])
def test_coefficient_strings_need_their_order(text):
    assert str(parse_polynomial(text, "ascending")) == "x^3 + 2x^2 + x + 3"
    assert str(parse_polynomial(text, "descending")) == "3x^3 + x^2 + 2x + 1"
    with pytest.raises(InputError, match="order must be stated"):
        parse_polynomial(text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "found the end"),
        ("x^", "exponent"),
        ("x^-1", "exponent"),
        ("x2 + 1", "found '2'"),
        ("x + y", "found 'y'"),
        ("(x + 1", "expected '\\)'"),
        ("x + 1.5", "found '.'"),
        ("x ++ 1", "found '\\+'"),
        ("__import__('os')", "malformed"),
        ("x^999999999", "limit"),
        ("x^" + "9" * 9999, "limit"),
        ("((x+1)^9999)^9999", "limit"),
        ("(" * 99 + "x" + ")" * 99, "nested"),
        ("+".join(["(x^2+ix+1)^8191"] * 999), "limit on work"),
        ("x+" * 10**6, "limit"),
    ],
    ids=range(15),
)
def test_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_polynomial(text)


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3)), max_size=20), st.integers(0, 5))
def test_written_and_read_again(coefficients, exponent):
    polynomial, power = Polynomial(coefficients), Polynomial([(1, 0)])
    for _ in range(exponent):
        power *= polynomial
    assert parse_polynomial(str(polynomial)) == polynomial and parse_polynomial(f"({polynomial})^{exponent}") == power


@settings(max_examples=800)
@given(
    st.sampled_from([*FORMS, "[3, 1, 2]"]),
    st.integers(0, 40),
    st.integers(0, 40),
    st.text("xi019^*+-(){}[], \\$\u0663\xb2", max_size=4),
)
def test_mutated_text_gives_a_polynomial_or_an_input_error(text, at, dropped, inserted):
    try:
        assert parse_polynomial(text[:at] + inserted + text[at + dropped :], "ascending").degree >= -1
    except InputError as error:
        assert "polynomial" in str(error)
