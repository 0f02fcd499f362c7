"""The cyclic Z4 codes of an even length.

Let the length be N·m, with N a power of 2 and m odd, and let f run through the factors of x^m − 1. The ring
Z4[x]/(x^(Nm) − 1) is the product of the components Z4[x]/f(x^N). In one of those, f^N = 2u for some binary u.

An ideal of a component has the residue (f^i) and the torsion (f^t), for some t ≤ i ≤ N. So it is (f^i + 2h, 2f^t) for
exactly one binary h modulo f^t. Conversely, the even words of such an ideal are spanned by 2f^t and by
f^s·(f^i + 2h) = 2(u + h·f^s), where s = N − i. So its torsion is (f^t) if and only if f^t divides u + h·f^s.

With e = min(s, t), that needs f^e to divide u. The solutions are then h₀ + f^(t−e)·g, for each binary g of lower degree
than f^e. The generator matrix is affine in the bits of g, so the screen can draw these codes.
"""

from __future__ import annotations

import bisect
import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from gpucodes.algebra import hensel
from gpucodes.algebra.components import CodeType, Component, Ideals, choices_of_type, one_ideal
from gpucodes.algebra.polynomial import Polynomial
from gpucodes.algebra.ring import ONE
from gpucodes.backends.screen import Space, packed
from gpucodes.codes import construct
from gpucodes.codes.alphabet import Z4
from gpucodes.codes.structure import cyclic_polynomials
from gpucodes.codes.z4code import Z4Code
from gpucodes.common.arrays import Digits, Words
from gpucodes.search.families import Family, Member
from gpucodes.search.isometry import Isometry
from gpucodes.search.sieve import Sieve


class _Kind(NamedTuple):
    """The ideals of one component that have the same i and t. The bits of g count up through their numbers."""

    i: int
    t: int
    ideals: Ideals


class _Ideals:
    """Those of one component, as words of the whole length. Its polynomials are FLINT's."""

    def __init__(self, factor: Polynomial, power: int, length: int) -> None:
        self.degree = factor.degree
        self._power = power
        self._length = length
        self._factor = hensel.over(4, factor.coefficients[:, 0].tolist())
        self._residue = hensel.over(2, self._factor.coeffs())
        modulus = self._factor.compose(hensel.over(4, [0] * power + [1]))
        self._cofactor = hensel.binomial(4, length) // modulus
        self._u = hensel.over(2, [int(each) // 2 for each in (self._factor**power - modulus).coeffs()])
        most = max(e for e in range(power + 1) if self._u % self._residue**e == 0)
        self.kinds: list[_Kind] = []
        first = 0
        for i in range(power + 1):
            for t in range(i + 1):
                if (e := min(power - i, t)) <= most:
                    numbers = range(first, first + 2 ** (e * self.degree))
                    self.kinds.append(_Kind(i, t, Ideals(numbers, power - i, i - t)))
                    first = numbers.stop
        self.packed = functools.cache(self._packed)

    def _shifts(self, polynomial: Any, count: int) -> Digits:
        """The first shifts of the word that stands for an element of the component."""
        product = polynomial * self._cofactor % hensel.binomial(4, self._length)
        word = np.zeros(self._length, np.uint8)
        word[: product.length()] = list(map(int, product.coeffs()))
        return word.take(np.arange(self._length) - np.arange(count)[:, None])

    def _packed(self, index: int) -> tuple[Words, Words]:
        """The rows of the first ideal of a kind, and for each bit of g what it adds to the rows of order 4."""
        i, t, ideals = self.kinds[index]
        s = self._power - i
        e = min(s, t)
        free_rows = ideals.k1 * self.degree
        h = hensel.over(4, (self._u // self._residue**s).coeffs() if t > s else [])
        free = self._shifts(self._factor**i + 2 * h, free_rows)
        even = self._shifts(2 * self._factor**t, ideals.k2 * self.degree)
        bits = e * self.degree
        changes = self._shifts(2 * self._factor ** (t - e), bits + free_rows)
        terms = changes[np.arange(bits)[:, None] + np.arange(free_rows)]
        return packed(np.concatenate([free, even]), Z4), packed(terms, Z4)


@functools.lru_cache(maxsize=8)
def _components(length: int) -> tuple[_Ideals, ...]:
    power = length & -length
    return tuple(_Ideals(factor, power, length) for factor in hensel.factors(length // power))


@dataclass(frozen=True)
class EvenCyclic(Family):
    """The nonzero cyclic codes of one even length. A member's exponents are the numbers of its ideals."""

    _SEPARATOR = "."
    is_screened = True

    def components(self) -> tuple[Component, ...]:
        return tuple(
            Component(own.degree, tuple(kind.ideals for kind in own.kinds)) for own in _components(self.length)
        )

    def isometric(self, leader: Member, variants: Sequence[str] = ()) -> dict[Member, tuple[Isometry, Isometry]]:
        """None is used: the screen passes over a member sooner than an isometry could be applied."""
        identity = Isometry(np.arange(self.n), np.ones(self.n, np.uint8))
        return {leader: (identity, identity)}

    def _space(self, indices: Sequence[int]) -> Space:
        """The codes with an ideal of these kinds in each component. The first component has the lowest bits."""
        fixed = []
        parts = []
        first_row = 0
        for own, index in zip(_components(self.length), indices, strict=True):
            rows, terms = own.packed(index)
            if len(terms):
                parts.append((first_row, terms))
            fixed.append(rows)
            first_row += len(rows)
        return replace(Space.of(Z4, self.length, np.concatenate(fixed)[None], parts), counted=True)

    def contenders(self, code_type: CodeType, sieve: Sieve) -> Iterator[Member]:
        components = _components(self.length)
        by_kinds = tuple(
            Component(own.degree, tuple(one_ideal(index, *kind.ideals[1:]) for index, kind in enumerate(own.kinds)))
            for own in components
        )
        for indices in choices_of_type(by_kinds, code_type):
            for candidate in sieve.survivors(self._space(indices)):
                numbers = []
                for own, index in zip(components, indices, strict=True):
                    of_the_kind = own.kinds[index].ideals.numbers
                    candidate, g = divmod(candidate, len(of_the_kind))
                    numbers.append(of_the_kind[g])
                yield Member(self.variants[0], self._written(numbers))

    def generators(self, member: Member) -> list[Polynomial]:
        indices = []
        candidate = 0
        choices = 1
        for own, number in zip(_components(self.length), map(int, member.exponents.split(".")), strict=True):
            indices.append(bisect.bisect_right(own.kinds, number, key=lambda kind: kind.ideals.numbers.start) - 1)
            of_the_kind = own.kinds[indices[-1]].ideals.numbers
            candidate += choices * (number - of_the_kind.start)
            choices *= len(of_the_kind)
        return cyclic_polynomials(Z4Code(self._space(indices).matrix(candidate)))

    def build(self, member: Member, generators: list[Polynomial]) -> Z4Code:
        return construct.cyclic_code(generators, self.length, ONE)
