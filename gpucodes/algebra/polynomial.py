"""Polynomials over Z4+iZ4."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from gpucodes.algebra.ring import ONE, Element
from gpucodes.common.arrays import Indices
from gpucodes.common.caching import cached_property


def multiplication_matrix(element: Element) -> Indices:
    """The matrix that multiplies the column (a, b) by `element`."""
    return np.array([[element.a, -element.b % 4], [element.b, element.a]])


@functools.cache
def _power_matrices(unit: Element) -> Indices:
    return np.array([multiplication_matrix(unit**i) for i in range(4)])


class Polynomial:
    """An immutable polynomial. Row j of `coefficients` is (a, b) for the term (a + bi)xʲ."""

    def __init__(self, coefficients: ArrayLike) -> None:
        values = np.asarray(coefficients, np.int64).reshape(-1, 2) & 3
        used = values.nonzero()[0]
        self.coefficients: Indices = values[: used[-1] + 1 if len(used) else 0]
        self.coefficients.flags.writeable = False

    @classmethod
    def real(cls, coefficients: ArrayLike) -> Polynomial:
        """The polynomial over Z4 with these coefficients, lowest degree first."""
        values = np.asarray(coefficients, np.int64)
        return cls(np.stack([values, np.zeros_like(values)], axis=1))

    @classmethod
    def term(cls, coefficient: Element, degree: int = 0) -> Polynomial:
        """The polynomial coefficient · x^degree."""
        values = np.zeros((degree + 1, 2), np.int64)
        values[degree] = coefficient.a, coefficient.b
        return cls(values)

    @property
    def degree(self) -> int:
        """The degree; −1 for zero."""
        return len(self.coefficients) - 1

    def coefficient(self, degree: int) -> Element:
        """The coefficient of x^degree."""
        return Element(*self.coefficients[degree].tolist()) if 0 <= degree <= self.degree else Element(0)

    def padded(self, size: int) -> Indices:
        """A writable copy of the coefficients, with at least `size` rows."""
        values = np.zeros((max(size, self.degree + 1), 2), np.int64)
        values[: self.degree + 1] = self.coefficients
        return values

    def __add__(self, other: Polynomial) -> Polynomial:
        return Polynomial(self.padded(other.degree + 1) + other.padded(self.degree + 1))

    def __mul__(self, other: Polynomial) -> Polynomial:
        if min(self.degree, other.degree) < 0:
            return Polynomial([])
        # Doubles hold these sums exactly, and NumPy convolves them much faster than integers.
        product = np.convolve(self.coefficients @ (1, 1j), other.coefficients @ (1, 1j))
        return Polynomial(product.view(np.float64))

    def times(self, other: Polynomial, square: Element) -> Polynomial:
        """The product over the ring Z4+uZ4 with u² = `square`, where b is the coefficient of u."""
        top = Polynomial.real(self.coefficients[:, 1]) * Polynomial.real(other.coefficients[:, 1])
        # The ordinary product has −1 for u², so add what that lacks.
        return self * other + top * Polynomial([[square.a + 1, square.b]])

    def remainder(self, monic: Polynomial) -> Polynomial:
        """The remainder on division by a monic polynomial."""
        rest, size = self.padded(0), monic.degree + 1
        times_i = monic.coefficients[:, ::-1] * (-1, 1)
        for top in range(self.degree, monic.degree - 1, -1):
            a, b = (rest[top] & 3).tolist()
            if a or b:
                rest[top + 1 - size : top + 1] -= a * monic.coefficients + b * times_i
        return Polynomial(rest[: monic.degree])

    def reduced(self, length: int, constant: Element) -> Polynomial:
        """The remainder modulo x^length − constant."""
        if self.degree < length:
            return self
        laps = self.padded(-(-(self.degree + 1) // (4 * length)) * 4 * length).reshape(-1, 4, length, 2).sum(axis=0)
        return Polynomial(sum(lap @ multiplication_matrix(constant**i).T for i, lap in enumerate(laps)))

    def scaled(self, unit: Element) -> Polynomial:
        """unit^degree · f(x / unit), which takes a divisor of x^n − 1 to one of x^n − unit^n."""
        turns = _power_matrices(unit)[np.arange(self.degree, -1, -1) & 3]
        return Polynomial(turns @ self.coefficients[:, :, None])

    def monic_associate(self) -> Polynomial | None:
        """The monic polynomial that is a unit multiple of this one; None if no coefficient is a unit."""
        units = np.flatnonzero(self.coefficients.sum(axis=1) & 1)
        if not len(units):
            return None
        inverse = Polynomial.term(self.coefficient(int(units[-1])) ** -1)
        if units[-1] == self.degree:
            return self * inverse
        monic = Polynomial((self * inverse).coefficients[: units[-1] + 1])
        # The remainder gains a factor 1 + i each time, and (1 + i)⁴ = 0.
        while (error := self.remainder(monic)).degree >= 0:
            monic += error * inverse
        return monic

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Polynomial) and self.coefficients.tobytes() == other.coefficients.tobytes()

    def __hash__(self) -> int:
        return hash(self.coefficients.tobytes())

    def __str__(self) -> str:
        return self._text

    @cached_property
    def _text(self) -> str:
        terms = []
        for degree, (a, b) in enumerate(self.coefficients.tolist()):
            if a or b:
                power = {0: "", 1: "x"}.get(degree, f"x^{degree}")
                terms.append(_COEFFICIENTS[a][b] + power or "1")
        return " + ".join(reversed(terms)) or "0"

    def __repr__(self) -> str:
        return f"<Polynomial {self}>"


_COEFFICIENTS = [
    [f"({Element(a, b)})" if a and b else "" if Element(a, b) == ONE else str(Element(a, b)) for b in range(4)]
    for a in range(4)
]


Factor = TypeVar("Factor")


def power_of(base: Factor, exponent: int, one: Factor, times: Callable[[Factor, Factor], Factor]) -> Factor:
    """By squaring and multiplying, under a product that may count its work or refuse it."""
    power = one
    for bit in f"{exponent:b}":
        power = times(power, power)
        if bit == "1":
            power = times(power, base)
    return power
