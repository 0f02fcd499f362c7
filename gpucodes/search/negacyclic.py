"""The negacyclic Z4 codes of an even length.

Let the length be N·m, with N a power of 2 and m odd, and let f run through the factors of x^m − 1. Then
Z4[x]/(x^(Nm) + 1) is a product of chain rings, one for each f, in which f generates the maximal ideal and f^N is 2
times a unit (Blackford). So its ideals are those of the products of powers f^e, with e from 0 to 2N.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpucodes.algebra import hensel
from gpucodes.algebra.components import Component, one_ideal
from gpucodes.algebra.polynomial import Polynomial
from gpucodes.algebra.ring import ONE, Element
from gpucodes.codes import construct
from gpucodes.codes.z4code import Z4Code
from gpucodes.search.families import Family, Member
from gpucodes.search.isometry import ALL_MULTIPLIERS_UP_TO, Isometry

_MINUS_ONE = Element(3)


@functools.lru_cache(maxsize=2**12)
def _power(factor: Polynomial, exponent: int, length: int) -> Polynomial:
    if exponent < 2:
        return factor if exponent else Polynomial.term(ONE)
    half = exponent // 2
    return (_power(factor, half, length) * _power(factor, exponent - half, length)).reduced(length, _MINUS_ONE)


@functools.lru_cache(maxsize=16)
def _multipliers(length: int) -> dict[int, Isometry]:
    """The maps x ↦ xᵃ, for a prime to twice the length. A power that passes the length changes the sign."""
    units = [a for a in range(1, 2 * length) if math.gcd(a, 2 * length) == 1]
    isometries = {}
    for a in units if length <= ALL_MULTIPLIERS_UP_TO else (1, 2 * length - 1):
        laps, sources = np.divmod(a * np.arange(length) % (2 * length), length)
        isometries[a] = Isometry(sources, (1 + 2 * laps).astype(np.uint8))
    return isometries


@dataclass(frozen=True)
class EvenNegacyclic(Family):
    """The nonzero negacyclic codes of one even length. A member's exponents are written with dots between them."""

    _SEPARATOR = "."

    @property
    def _odd_part(self) -> int:
        return self.length // (self.length & -self.length)

    def components(self) -> tuple[Component, ...]:
        power = self.length // self._odd_part
        types = tuple(one_ideal(e, max(0, power - e), min(e, 2 * power - e)) for e in range(2 * power + 1))
        return tuple(Component(factor.degree, types) for factor in hensel.factors(self._odd_part))

    def isometric(self, leader: Member, variants: Sequence[str] = ()) -> dict[Member, tuple[Isometry, Isometry]]:
        exponents, isometries, members = leader.exponents.split("."), _multipliers(self.length), {}
        for a, forward in isometries.items():
            moved = ".".join(exponents[i] for i in hensel.multiplier_action(self._odd_part, a % self._odd_part or 1))
            members[Member(leader.variant, moved)] = forward, isometries[1]
        return members

    def generators(self, member: Member) -> list[Polynomial]:
        generator = Polynomial.term(ONE)
        for factor, exponent in zip(hensel.factors(self._odd_part), member.exponents.split("."), strict=True):
            generator = (generator * _power(factor, int(exponent), self.length)).reduced(self.length, _MINUS_ONE)
        return [generator]

    def build(self, member: Member, generators: list[Polynomial]) -> Z4Code:
        return construct.cyclic_code(generators, self.length, _MINUS_ONE)
