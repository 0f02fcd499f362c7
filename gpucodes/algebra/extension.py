"""The sixteen rings Z4[u]/(u² − square), their ideals, and the factors of x^n − λ over them.

With square = a + bu, there are three kinds:

| Kind | The ring |
|---|---|
| b is even | local, with the residue field GF(2). It is a chain ring if u² or (u − 1)² is 2 or 3 |
| b is odd, a is even | Z4 × Z4 |
| both are odd | the Galois ring GR(4, 2), with the residue field GF(4) |

The second part of an `Element`, and of a `Polynomial`'s coefficient, is here that of u.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gpucodes.algebra import hensel
from gpucodes.algebra.polynomial import Polynomial
from gpucodes.algebra.ring import ONE, Element
from gpucodes.common.arrays import Indices
from gpucodes.common.caching import cached_property
from gpucodes.common.errors import InputError

ELEMENTS = tuple(Element(a, b) for b in range(4) for a in range(4))
_UNIT_EXPONENT = 12
"""Every unit of every such ring gives 1 at this power."""


def with_u(value: Element | Polynomial) -> str:
    """As text."""
    return str(value).replace("i", "u")


class Ideal(NamedTuple):
    """An ideal of one of the rings."""

    generators: tuple[Element, ...]
    members: frozenset[Element]
    k1: int
    k2: int
    """Its type, as a Z4 code of length 2."""


@dataclass(frozen=True)
class Extension:
    """One of the rings."""

    square: Element

    def matrix(self, element: Element) -> Indices:
        """The matrix that multiplies the column (a, b) by `element`."""
        times_u = element.times(Element(0, 1), self.square)
        return np.array([[element.a, times_u.a], [element.b, times_u.b]])

    def power(self, element: Element, exponent: int) -> Element:
        """A power of a unit."""
        result = ONE
        for _ in range(exponent % _UNIT_EXPONENT):
            result = result.times(element, self.square)
        return result

    def product(self, polynomials: Iterable[Polynomial]) -> Polynomial:
        return functools.reduce(lambda f, g: f.times(g, self.square), polynomials, Polynomial.term(ONE))

    @cached_property
    def units(self) -> tuple[Element, ...]:
        return tuple(x for x in ELEMENTS if any(x.times(y, self.square) == ONE for y in ELEMENTS))

    @cached_property
    def idempotents(self) -> tuple[Element, ...]:
        """1, then the two others if the ring is Z4 × Z4, then 0."""
        found = (x for x in ELEMENTS[2:] if x.times(x, self.square) == x)
        return ONE, *found, Element(0)

    @property
    def is_galois_ring(self) -> bool:
        return self.square.a % 2 == 1 and self.square.b % 2 == 1

    def ideal(self, *generators: Element) -> Ideal:
        """The ideal that some elements generate."""
        members = {Element(0)}
        for generator in generators:
            multiples = {generator.times(x, self.square) for x in ELEMENTS}
            members = {Element((x.a + y.a) % 4, (x.b + y.b) % 4) for x in members for y in multiples}
        k1 = len({(x.a % 2, x.b % 2) for x in members}).bit_length() - 1
        return Ideal(generators, frozenset(members), k1, len(members).bit_length() - 1 - 2 * k1)

    @cached_property
    def ideals(self) -> tuple[Ideal, ...]:
        """All of them, the largest first. Two generators are enough for any."""
        found: dict[frozenset[Element], Ideal] = {}
        for generators in itertools.chain.from_iterable(
            itertools.combinations(ELEMENTS[1:], size) for size in range(3)
        ):
            ideal = self.ideal(*generators)
            found.setdefault(ideal.members, ideal)
        return tuple(sorted(found.values(), key=lambda ideal: -len(ideal.members)))

    @cached_property
    def second_radical_generator(self) -> Element | None:
        """If the ring is local and no chain ring, its maximal ideal is (2, v), with v² = 0 or 2v. This is that v."""
        if self.square.b % 2:
            return None
        v = Element(self.square.a % 2, 1)
        return v if v.times(v, self.square) in (Element(0), v.times(Element(2), self.square)) else None

    def check_unit(self, constant: Element) -> None:
        """Refuse a λ that has no inverse."""
        if constant not in self.units:
            units = ", ".join(map(with_u, self.units))
            raise InputError(f"lambda = {with_u(constant)} is not a unit of this ring; the units are {units}")

    def root(self, length: int, constant: Element) -> Element:
        """The unit μ with μ^length = constant⁹, for an odd length. That is the constant itself, except in GR(4, 2).

        The order of constant⁹ divides 4, and the square of an odd number is 1 mod 4.
        """
        return self.power(constant, 9 * length)

    def _scaled(self, monic: Polynomial, unit: Element) -> Polynomial:
        """unit^degree · f(x / unit), which takes a divisor of x^n − c to one of x^n − c·unitⁿ."""
        turns = np.array([self.matrix(self.power(unit, exponent)) for exponent in range(_UNIT_EXPONENT)])
        return Polynomial(turns[np.arange(monic.degree, -1, -1) % _UNIT_EXPONENT] @ monic.coefficients[:, :, None])

    def _galois_factors(self, length: int, constant: Element) -> list[Polynomial]:
        """The factors of x^length − constant⁴ over GR(4, 2), by Graeffe's method.

        Let f be any lift of a factor of x^length − constant² over GF(4). Then f(x)·f(−x) is ±g(x²), where the roots of
        g are the squares of those of f. A square mod 4 depends only on the residue, so those roots have odd order, and
        are roots of x^length − constant⁴ itself.
        """
        from flint import fq_default_ctx, fq_default_poly_ctx

        field = fq_default_ctx(2, 2)  # its generator satisfies z² = z + 1, as u does mod 2
        squared = self.power(constant, 2)
        binomial = fq_default_poly_ctx(field)([field([squared.a % 2, squared.b % 2]), *[0] * (length - 1), 1])
        found = []
        for residue, _ in binomial.factor()[1]:
            lift = Polynomial([[int(bit) for bit in each.to_list()] for each in residue.coeffs()])
            signs = (-1) ** np.arange(lift.degree, -1, -1)
            mirrored = Polynomial(lift.coefficients * signs[:, None])
            found.append(Polynomial(lift.times(mirrored, self.square).coefficients[::2]))
        return sorted(found, key=lambda factor: (factor.degree, factor.coefficients[::-1].tolist()))

    @functools.lru_cache(maxsize=64)  # noqa: B019  (there are only sixteen rings)
    def factors(self, length: int, constant: Element) -> tuple[Polynomial, ...]:
        """The monic, pairwise coprime factors of x^length − constant, for an odd length, by rising degree.

        Each is irreducible modulo every maximal ideal of the ring.
        """
        unscaled = list(hensel.factors(length))  # which refuses an even length
        if self.is_galois_ring:
            unscaled = self._galois_factors(length, constant)
        return tuple(self._scaled(factor, self.root(length, constant)) for factor in unscaled)


extension = functools.cache(Extension)
"""The ring of a square. Its tables are kept."""
