"""Polynomials for users of the library, and the forms in which the constructors take them."""

from __future__ import annotations

import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np

from gpucodes.algebra.extension import with_u
from gpucodes.algebra.polynomial import Polynomial, power_of
from gpucodes.algebra.ring import ONE, Element, check_constant
from gpucodes.common.errors import InputError
from gpucodes.common.limits import MAX_DEGREE, whole_number
from gpucodes.construct.polynomials import check_binary, letters_in, parse_polynomial, parse_square, unpacked


def is_coefficient_list(value: object) -> bool:
    """Whether it is a flat list or array of numbers."""
    if isinstance(value, np.ndarray):
        return value.ndim == 1 and value.dtype.kind in "iubfc"
    return isinstance(value, list | tuple) and bool(value) and all(isinstance(x, numbers.Number) for x in value)


def _coefficient_text(number: Any) -> str:
    value = complex(number % 4 if isinstance(number, int) and abs(number) > 3 else number)
    if not (value.real.is_integer() and value.imag.is_integer()):
        raise InputError(f"the coefficient {number} is not a whole number")
    if not value.imag and abs(value.real) <= 3:
        return str(int(value.real))
    return str(Element(int(value.real) % 4, int(value.imag) % 4))


def as_texts(value: Any, square: Element | None = None) -> Any:
    """Polynomials, in lists of any depth, with each `Poly` and each list of coefficients written as text."""
    if isinstance(value, Poly):
        if value._square != square and value._value.coefficients[:, 1].any():
            raise InputError(f"{value!r} is over another ring than the code; give both the same u_squared")
        return str(value)
    if is_coefficient_list(value):
        return f"[{', '.join(map(_coefficient_text, value.tolist() if isinstance(value, np.ndarray) else value))}]"
    if isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim):
        return [as_texts(member, square) for member in value]
    return value


class Poly:
    """An immutable polynomial over z4+iz4, z4 or gf2, or over Z4[u]/(u² − `u_squared`). The constructors take it.

    It is made from text, or from a list or array of coefficients with the constant term first. ``2 + 1j`` is 2 + i.

    >>> from gpucodes import factor
    >>> f, g, h = (Poly(text, ring="z4") for text in factor(7, ring="z4"))
    >>> print(f * g)
    x^4 + x^3 + 3x^2 + 2x + 1
    >>> f * g * h == Poly([-1, 0, 0, 0, 0, 0, 0, 1], ring="z4"), (2 * g + 1).degree
    (True, 3)
    """

    def __init__(
        self, value: str | Sequence[complex] | Any, *, ring: str = "z4+iz4", u_squared: str | int | None = None
    ):
        check_constant(ONE, ring)
        self._ring = ring
        self._square = None if u_squared is None else parse_square(u_squared, ring)
        order = "ascending" if is_coefficient_list(value) else None
        text = as_texts(str(value % 4) if isinstance(value, int) else value, self._square)
        if ring == "gf2":
            text = unpacked(text)
            check_binary([text])
        self._value = self._reduced(parse_polynomial(text, order, self._square))
        if ring == "z4" and self._value.coefficients[:, 1].any():
            raise InputError("a polynomial over z4 cannot contain i or u")
        if self._square is None and "u" in letters_in([text]):
            raise InputError("a polynomial with u needs u_squared")

    def _reduced(self, value: Polynomial) -> Polynomial:
        return Polynomial(value.coefficients & 1) if self._ring == "gf2" else value

    def _with(self, value: Polynomial) -> Poly:
        other = object.__new__(Poly)
        vars(other).update(vars(self), _value=self._reduced(value))
        return other

    def _operand(self, other: Poly | int | str) -> Polynomial:
        if isinstance(other, numbers.Integral):
            return Polynomial.real([int(other) % 4])
        if not isinstance(other, Poly):
            other = Poly(other, ring=self._ring, u_squared=None if self._square is None else with_u(self._square))
        if (other._ring, other._square) != (self._ring, self._square):
            raise InputError(f"{self!r} and {other!r} are over different rings")
        return other._value

    @property
    def degree(self) -> int:
        """The degree; −1 for zero."""
        return self._value.degree

    def __add__(self, other: Poly | int | str) -> Poly:
        return self._with(self._value + self._operand(other))

    def __mul__(self, other: Poly | int | str) -> Poly:
        factor = self._operand(other)
        if self.degree + factor.degree > MAX_DEGREE:
            raise InputError(f"the product's degree is past the limit of {MAX_DEGREE}")
        return self._with(self._value * factor if self._square is None else self._value.times(factor, self._square))

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Poly:
        return self * -1

    def __sub__(self, other: Poly | int | str) -> Poly:
        return self + self._with(self._operand(other)) * -1

    def __rsub__(self, other: int | str) -> Poly:
        return -self + other

    def __pow__(self, exponent: int) -> Poly:
        one = self._with(Polynomial.term(ONE))
        return power_of(self, whole_number("the exponent", exponent, 0), one, Poly.__mul__)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Poly) and vars(self) == vars(other)

    def __hash__(self) -> int:
        return hash(self._value)

    def __str__(self) -> str:
        return str(self._value) if self._square is None else with_u(self._value)

    def __repr__(self) -> str:
        ring = self._ring if self._square is None else f"Z4[u], u^2 = {with_u(self._square)}"
        return f"<Poly {self} over {ring}>"
