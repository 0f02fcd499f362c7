"""The constacyclic codes over a ring Z4[u]/(u² − square).

Let f run through the factors of x^n − λ. The ring of polynomials modulo x^n − λ is a product with a component for each
f. A member chooses an ideal J of the ring for each, and holds the multiples of J·(x^n − λ)/f.

- The family ``ideals`` takes every choice. Where the ring is local and no chain ring, J may also be the ideal of
  v + 2α(x), as `components_over` says. Those are all the ideals.
- The family ``constacyclic`` takes the free codes: those that a monic divisor of x^n − λ generates. Over a local ring
  each J is 0 or the whole ring. Over Z4 × Z4, the two halves may choose apart, as long as their ranks agree.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from gpucodes.algebra import hensel
from gpucodes.algebra.components import CodeType, Component, components_over
from gpucodes.algebra.extension import Extension, Ideal, with_u
from gpucodes.algebra.polynomial import Polynomial
from gpucodes.algebra.ring import ONE, Element
from gpucodes.codes import construct
from gpucodes.codes.over_ring import ideal_image
from gpucodes.codes.z4code import Z4Code
from gpucodes.search import isometry
from gpucodes.search.families import Family, Member
from gpucodes.search.isometry import Isometry, NormalForm


@functools.lru_cache(maxsize=64)
def _normal_form(ring: Extension, length: int, gray: str, constant: Element) -> NormalForm:
    """x ↦ μx makes a member cyclic, and multiplying by a unit keeps any ideal."""
    twist = ring.matrix(ring.power(ring.root(length, constant), -1))
    sequence = np.array(construct.parse_map(gray, "Gray")) @ construct.powers(twist, length)
    return isometry.normal_form(sequence, isometry.numbers_of(np.array(list(map(ring.matrix, ring.units)))))


@functools.lru_cache(maxsize=2**12)
def _product(ring: Extension, length: int, constant: Element, idempotents: tuple[Element, ...]) -> Polynomial:
    """The product of e + (1 − e)·f over the first few factors f, where each e is an idempotent."""
    if not idempotents:
        return Polynomial.term(ONE)
    *earlier, last = idempotents
    factor = ring.factors(length, constant)[len(earlier)]
    own = Polynomial.term(last) + factor.times(Polynomial([[1 - last.a, -last.b]]), ring.square)
    return _product(ring, length, constant, tuple(earlier)).times(own, ring.square)


@functools.cache
def _choices(ring: Extension, family: str) -> tuple[Ideal, ...]:
    return ring.ideals if family == "ideals" else tuple(map(ring.ideal, ring.idempotents))


_OWN_IDEALS = 7
"""Of a ring that is local and no chain ring. The ideal of v + 2α has the number α + _FIRST_ALPHA."""
_FIRST_ALPHA = _OWN_IDEALS - 2


def _numbers(exponents: str) -> list[int]:
    return list(map(int, exponents.split(".") if "." in exponents else exponents))


@dataclass(frozen=True)
class OverAnotherRing(Family):
    """A member's exponents are the numbers of its ideals, one for each factor.

    Unless all are the ring's own, dots stand between them.
    """

    ring: Extension

    @property
    def u_squared(self) -> str:
        return with_u(self.ring.square)

    def constant(self, member: Member) -> Element:
        return next(unit for unit in self.ring.units if with_u(unit) == member.variant)

    def text(self, value: Element | Polynomial) -> str:
        return with_u(value)

    def components(self) -> tuple[Component, ...]:
        """Over GR(4, 2) the degrees depend on λ, so such a family has one variant."""
        constant = self.constant(Member(self.variants[0], ""))
        return components_over(self.ring, self.length, constant, _choices(self.ring, self.name))

    def _is_own(self, number: int) -> bool:
        """Whether it numbers an ideal of the ring itself."""
        return number < len(_choices(self.ring, self.name))

    def _written(self, numbers: Sequence[int]) -> str:
        return ("" if all(map(self._is_own, numbers)) else ".").join(map(str, numbers))

    def _reindexed(self, exponents: str, multiplier: int) -> str:
        """Scaling x by a unit changes 2α only by a multiple of 2v, which is in the ideal. So α does not depend on λ."""
        numbers = _numbers(exponents)
        inverse = pow(multiplier, -1, self.length)
        moved = []
        for index, source in enumerate(hensel.multiplier_action(self.length, multiplier)):
            number = numbers[source]
            if not self._is_own(number):
                number = _FIRST_ALPHA + hensel.substituted(self.length, index, number - _FIRST_ALPHA, inverse)
            moved.append(number)
        return self._written(moved)

    def _form(self, variant: str) -> NormalForm:
        return _normal_form(self.ring, self.length, self.gray, self.constant(Member(variant, "")))

    def isometric(self, leader: Member, variants: Sequence[str] = ()) -> dict[Member, tuple[Isometry, Isometry]]:
        if self.ring.is_galois_ring:  # a multiplier may change λ here, so no isometry is used
            identity = Isometry(np.arange(self.n), np.ones(self.n, np.uint8))
            return {leader: (identity, identity)}
        return super().isometric(leader, variants)

    def generators(self, member: Member) -> list[Polynomial]:
        ring = self.ring
        numbers = _numbers(member.exponents)
        own = _choices(ring, self.name)
        chosen = [own[number] if self._is_own(number) else ring.ideal() for number in numbers]
        product = functools.partial(_product, ring, self.length, self.constant(member))
        if self.name == "constacyclic":
            return [product(tuple(ideal.generators[0] for ideal in chosen))]
        generators = [
            product(tuple(Element(int(element in ideal.members)) for ideal in chosen)).times(
                Polynomial.term(element), ring.square
            )
            for element in dict.fromkeys(element for ideal in chosen for element in ideal.generators)
        ]
        for index, number in enumerate(numbers):
            if not self._is_own(number):
                other_factors = product(tuple(Element(int(other == index)) for other in range(len(numbers))))
                generators.append(other_factors.times(self._v_plus_twice(number - _FIRST_ALPHA), ring.square))
        return generators

    def _v_plus_twice(self, alpha: int) -> Polynomial:
        v = self.ring.second_radical_generator
        assert v is not None
        return Polynomial.term(v) + Polynomial.real([2 * (alpha >> degree & 1) for degree in range(alpha.bit_length())])

    def build(self, member: Member, generators: list[Polynomial]) -> Z4Code:
        gray = construct.parse_map(self.gray or "", "Gray")
        return ideal_image(generators, self.length, self.constant(member), self.ring.square, gray, False)


@dataclass(frozen=True)
class FreeOverTwoHalves(OverAnotherRing):
    """The free codes over Z4 × Z4: a free cyclic Z4 code for each half, both of one dimension."""

    @property
    def _half(self) -> Family:
        """It has each free cyclic Z4 code once, at twice its dimension. The exponent 0 holds a component."""
        return Family("twisted", self.length, None, ("",))

    def size(self) -> int:
        return len(self.variants) * sum(self.types().values())

    def types(self) -> dict[CodeType, int]:
        return {code_type: count**2 for code_type, count in self._half.types().items()}

    def _exponents(self, code_type: CodeType) -> Iterator[str]:
        number = {("0", "0"): "0", ("0", "2"): "1", ("2", "0"): "2", ("2", "2"): "3"}
        for first, second in itertools.product(list(self._half._exponents(code_type)), repeat=2):
            yield "".join(number[both] for both in zip(first, second, strict=True))
