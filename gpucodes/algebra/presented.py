"""Commutative rings that are free modules over Z4 or GF(2), from their presentation.

A presentation has some letters and some *rules*. A rule is a polynomial that is zero in the ring. It rewrites its
leading monomial: the one of highest degree, and among those the one with most of the earliest letters. The *basis* is
the monomials that no rule rewrites, by rising degree. An element is an array of its coefficients on the basis.

The rewriting gives a table of products. If that is associative and every rule holds in it, it is the table of the
presented ring: it is a quotient of that ring, and the basis spans that ring.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gpucodes.algebra.polynomial import power_of
from gpucodes.common.arrays import Indices
from gpucodes.common.errors import InputError
from gpucodes.common.text import shown

MAX_RANK = 16
"""The most monomials in a basis."""
_MOST_REWRITES = 20_000

Monomial = tuple[int, ...]
"""The exponent of each letter."""
Sum = dict[Monomial, int]
"""A polynomial in the letters. It lists only the monomials whose coefficients are not zero."""


class Rule(NamedTuple):
    text: str
    polynomial: Sum


def _order_of(monomial: Monomial) -> tuple[int, Monomial]:
    return sum(monomial), monomial


def _divides(small: Monomial, large: Monomial) -> bool:
    return all(mine <= theirs for mine, theirs in zip(small, large, strict=True))


def times_monomial(first: Monomial, second: Monomial) -> Monomial:
    return tuple(mine + theirs for mine, theirs in zip(first, second, strict=True))


class Ring:
    """With no letters, it is Z4 or GF(2) itself."""

    def __init__(self, order: int, letters: Sequence[str] = (), rules: Sequence[Rule] = ()) -> None:
        self.order = order
        """Of its coefficients: 4 or 2."""
        self.letters = tuple(letters)
        self.rules = tuple(rules)
        self._leading = [self._leading_monomial(rule) for rule in rules]
        self._rewrites_left = _MOST_REWRITES
        self._powers_of_letters = [tuple(int(other == letter) for other in letters) for letter in letters]
        self.basis = self._basis()
        self.rank = len(self.basis)
        self.one = self._reduced(self.basis[0])
        self.generators = {
            letter: self._reduced(monomial) for letter, monomial in zip(letters, self._powers_of_letters, strict=True)
        }
        self.table = np.array([[self._reduced(times_monomial(a, b)) for b in self.basis] for a in self.basis])
        """Entry (i, j): the product of two monomials of the basis."""
        self._check()

    def _leading_monomial(self, rule: Rule) -> Monomial:
        leading = max(rule.polynomial, key=_order_of)
        if rule.polynomial[leading] % 2 == 0:
            raise InputError(
                f"the rule {shown(rule.text)} has the leading coefficient 2, which is no unit; "
                "only rings that are free over Z4 are taken"
            )
        if not any(leading):
            raise InputError(f"the rule {shown(rule.text)} makes 1 = 0")
        return leading

    def _basis(self) -> list[Monomial]:
        for index, letter in enumerate(self.letters):
            if not any(sum(leading) == leading[index] for leading in self._leading):
                raise InputError(
                    f"no rule rewrites a power of {letter}, so the ring is infinite; add one such as {letter}^2"
                )
        basis = [(0,) * len(self.letters)]
        for monomial in basis:
            for factor in self._powers_of_letters:
                larger = times_monomial(monomial, factor)
                if larger not in basis and not any(_divides(leading, larger) for leading in self._leading):
                    basis.append(larger)
            if len(basis) > MAX_RANK:
                raise InputError(f"the ring's basis is past the limit of {MAX_RANK} monomials")
        return sorted(basis, key=lambda monomial: (sum(monomial), [-exponent for exponent in monomial]))

    def _reduced(self, start: Monomial) -> Indices:
        """Rewrite the greatest monomial until only those of the basis are left."""
        element = np.zeros(len(self.basis), np.int64)
        left = {start: 1}
        while left:
            monomial = max(left, key=_order_of)
            coefficient = left.pop(monomial) % self.order
            if monomial in self.basis:
                element[self.basis.index(monomial)] = coefficient
                continue
            if not coefficient:
                continue
            rule, leading = next(
                pair for pair in zip(self.rules, self._leading, strict=True) if _divides(pair[1], monomial)
            )
            self._rewrites_left -= len(rule.polynomial)
            if self._rewrites_left < 0:
                raise InputError("rewriting by these rules is past the limit on work")
            cofactor = tuple(mine - theirs for mine, theirs in zip(monomial, leading, strict=True))
            factor = -coefficient * rule.polynomial[leading]  # a unit is its own inverse
            for other, own in rule.polynomial.items():
                if other != leading:
                    smaller = times_monomial(other, cofactor)
                    left[smaller] = left.get(smaller, 0) + factor * own
        return element

    def _check(self) -> None:
        left_first = np.einsum("abx,xcy->abcy", self.table, self.table) % self.order
        right_first = np.einsum("bcx,axy->abcy", self.table, self.table) % self.order
        for indices in np.argwhere((left_first != right_first).any(axis=3))[:1]:
            a, b, c = (self.monomial_text(self.basis[index]) for index in indices)
            raise InputError(
                f"the rules make no associative ring with this basis: they give ({a}*{b})*{c} and {a}*({b}*{c}) "
                "different values. Add the rule that follows from that, or correct one"
            )
        for rule in self.rules:
            if self.substituted(rule.polynomial, self.generators).any():
                raise InputError(f"the rule {shown(rule.text)} contradicts the others, or makes the basis smaller")

    def matrix(self, element: Indices) -> Indices:
        """The product with an element, as a matrix that acts on rows."""
        return np.asarray(np.tensordot(element, self.table, 1) % self.order)

    def times(self, first: Indices, second: Indices) -> Indices:
        """`first` may be an array of elements."""
        return np.asarray(first @ self.matrix(second) % self.order)

    def substituted(self, polynomial: Sum, values: Mapping[str, Indices]) -> Indices:
        """A polynomial, with an element for each letter."""
        total = 0 * self.one
        for monomial, coefficient in polynomial.items():
            term = coefficient * self.one
            for letter, exponent in zip(self.letters, monomial, strict=True):
                term = self.times(term, power_of(values[letter], exponent, self.one, self.times))
            total += term
        return total % self.order

    def automorphism(self, images: Mapping[str, Indices]) -> Indices:
        """The matrix, on rows, of the map that sends each letter to its image. Those that are not named stay."""
        values = self.generators | dict(images)
        for rule in self.rules:
            if self.substituted(rule.polynomial, values).any():
                raise InputError(f"that is no automorphism: it breaks the rule {shown(rule.text)}")
        matrix = np.array([self.substituted({monomial: 1}, values) for monomial in self.basis])
        if not has_full_rank(matrix):
            raise InputError("that is no automorphism: it is not one to one")
        return matrix

    def monomial_text(self, monomial: Monomial) -> str:
        powers = (
            letter if exponent == 1 else f"{letter}^{exponent}"
            for letter, exponent in zip(self.letters, monomial, strict=True)
            if exponent
        )
        return "".join(powers) or "1"

    def text(self, element: Indices) -> str:
        """Such as ``1+2u+uv``."""
        terms = []
        for coefficient, monomial in zip(element.tolist(), self.basis, strict=True):
            if coefficient and not any(monomial):
                terms.append(str(coefficient))
            elif coefficient:
                terms.append(("" if coefficient == 1 else str(coefficient)) + self.monomial_text(monomial))
        return "+".join(terms) or "0"


def has_full_rank(matrix: Indices) -> bool:
    """Whether the map that it makes of rows is one to one. Over Z4 too, that depends only on its residue."""
    from flint import nmod_mat

    return bool(nmod_mat((matrix % 2).tolist(), 2).rank() == len(matrix))
