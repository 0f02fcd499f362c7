"""The families of codes at one length: their members, type by type, in classes of isometric codes."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gpucodes.algebra import hensel
from gpucodes.algebra.components import CodeType, Component, choices_of_type, ideal_count, one_ideal, type_counts
from gpucodes.algebra.polynomial import Polynomial, multiplication_matrix
from gpucodes.algebra.ring import ONE, UNITS_BY_NAME, Element
from gpucodes.codes import construct
from gpucodes.codes.alphabet import Code
from gpucodes.codes.z4code import Z4Code
from gpucodes.search import isometry
from gpucodes.search.isometry import Isometry, NormalForm
from gpucodes.search.sieve import Sieve
from gpucodes.store.recipes import family_key, ring_of

# For each exponent of a factor's component, what one degree of the factor adds to (k1, k2).
_TYPES = {
    "constacyclic": {0: (2, 0), 4: (0, 0)},
    "ideals": {0: (2, 0), 1: (1, 1), 2: (0, 2), 3: (0, 1), 4: (0, 0)},
    "twisted": {0: (2, 0), 2: (0, 0)},
    "cyclic": {0: (1, 0), 1: (0, 1), 2: (0, 0)},
}


class Member(NamedTuple):
    """A code of a family. The component of factor i is multiplied by (1 + i)^e, or over Z4 by 2^e, where
    e is digit i of `exponents`."""

    variant: str
    """The twist in the twisted family, otherwise lambda."""
    exponents: str


def default_variants(family: str) -> tuple[str, ...]:
    """All twist classes, all units, or lambda = 1 for cyclic codes."""
    return isometry.twist_classes() if family == "twisted" else ("1",) if family == "cyclic" else tuple(UNITS_BY_NAME)


@functools.lru_cache(maxsize=2**12)
def _product(length: int, chosen: tuple[bool, ...]) -> Polynomial:
    """The product of the chosen factors among the first few of x^length − 1."""
    if True not in chosen:
        return Polynomial.term(ONE)
    last = len(chosen) - 1 - chosen[::-1].index(True)
    return _product(length, chosen[:last]) * hensel.factors(length)[last]


@functools.lru_cache(maxsize=2**12)
def _generator(length: int, chosen: tuple[bool, ...], constant: Element, ring: str, exponent: int) -> Polynomial:
    monic = _product(length, chosen).scaled(hensel.root(length, constant))
    radical = Element(2) if ring == "z4" else Element(1, 1)
    return monic * Polynomial.term(radical**exponent) if exponent else monic


@functools.lru_cache(maxsize=2)  # the twists of one code come together
def _cyclic_code(generators: tuple[Polynomial, ...], length: int, constant: Element) -> Z4Code:
    return construct.cyclic_code(generators, length, constant, divisor=True)


@functools.lru_cache(maxsize=64)
def _normal_form(family: str, length: int, gray: str | None, variant: str) -> NormalForm:
    if family == "cyclic":
        return isometry.cyclic_normal_form(length, variant != "1")
    if gray is None:
        return isometry.normal_form(
            construct.powers(construct.parse_map(variant, "twist"), length), isometry.ANY_MATRIX
        )
    twist = multiplication_matrix(hensel.root(length, UNITS_BY_NAME[variant]) ** -1)
    sequence = np.array(construct.parse_map(gray, "Gray")) @ construct.powers(twist, length)
    return isometry.normal_form(sequence, isometry.RING_MATRICES if family == "ideals" else isometry.ANY_MATRIX)


@dataclass(frozen=True)
class Family:
    """The nonzero codes of one family at one odd length."""

    name: str
    length: int
    gray: str | None
    variants: tuple[str, ...]

    _SEPARATOR = ""
    is_screened = False
    """Whether `contenders` uses its sieve."""

    @property
    def u_squared(self) -> str | None:
        """For a family over a ring Z4+uZ4."""
        return None

    @property
    def key(self) -> str:
        """Its name in a store."""
        return family_key(self.name, self.u_squared)

    def text(self, value: Element | Polynomial) -> str:
        """With the letter of its ring."""
        return str(value)

    def components(self) -> tuple[Component, ...]:
        """The parts of the ring."""
        ideals = tuple(one_ideal(exponent, *added) for exponent, added in _TYPES[self.name].items())
        return tuple(Component(factor.degree, ideals) for factor in hensel.factors(self.length))

    @property
    def n(self) -> int:
        """The length of the Z4 codes."""
        return self.length * (1 if self.name == "cyclic" else 2)

    def size(self) -> int:
        """The number of members, without going through their types."""
        ideals = math.prod(map(ideal_count, self.components()))
        return len(self.variants) * (ideals - 1)

    def types(self) -> dict[CodeType, int]:
        """The number of members of each type, for one variant."""
        return {key: count for key, count in sorted(type_counts(self.components())[0].items()) if any(key)}

    def _exponents(self, code_type: CodeType) -> Iterator[str]:
        return map(self._written, choices_of_type(self.components(), code_type))

    def _written(self, numbers: Sequence[int]) -> str:
        return self._SEPARATOR.join(map(str, numbers))

    def _form(self, variant: str) -> NormalForm:
        return _normal_form(self.name, self.length, self.gray, variant)

    def _reindexed(self, exponents: str, multiplier: int) -> str:
        return "".join([exponents[i] for i in hensel.multiplier_action(self.length, multiplier)])

    def isometric(self, leader: Member, variants: Sequence[str] = ()) -> dict[Member, tuple[Isometry, Isometry]]:
        """The class of `leader`, or its part in `variants`, with the isometries from the leader and from each
        member to a common code."""
        sequence, own = self._form(leader.variant)
        images = {self._reindexed(leader.exponents, a): forward for a, forward in own.items()}
        members = {}
        for variant in variants or self.variants:
            other, isometries = self._form(variant)
            a, backward = next(iter(isometries.items()))
            for image, forward in images.items() if other == sequence else ():
                members[Member(variant, self._reindexed(image, pow(a, -1, self.length) or 1))] = (forward, backward)
        return members

    def leaders(self, code_type: CodeType) -> Iterator[Member]:
        """One member of each class of this type, generated as needed."""
        variants = list(self.variants)
        if len(variants) > 1:
            firsts = {self._form(variant)[0]: variant for variant in reversed(variants)}
            variants = sorted(firsts.values(), key=self.variants.index)
        for exponents in self._exponents(code_type):
            for variant in variants:
                if (leader := Member(variant, exponents)) == min(self.isometric(leader, [variant])):
                    yield leader

    def contenders(self, code_type: CodeType, sieve: Sieve) -> Iterator[Member]:
        """The leaders, without those that the sieve passes over."""
        return self.leaders(code_type)

    def dimension(self, code_type: CodeType) -> int:
        """What the option --dimensions means."""
        return code_type[0]

    def distance_from_half_rate(self, code_type: CodeType) -> int:
        k1, k2 = code_type
        return abs(2 * k1 + k2 - self.n)

    def constant(self, member: Member) -> Element:
        """The member's lambda."""
        return ONE if self.name == "twisted" else UNITS_BY_NAME[member.variant]

    def generators(self, member: Member) -> list[Polynomial]:
        """For each exponent e in use short of the zero ideal: (1 + i)^e, or 2^e, times the factors with more."""
        exponents, constant = list(map(int, member.exponents)), self.constant(member)
        return [
            _generator(self.length, tuple(other > e for other in exponents), constant, ring_of(self.name), e)
            for e in sorted(set(exponents) - {max(_TYPES[self.name])})
        ]

    def build(self, member: Member, generators: list[Polynomial]) -> Code:
        """The member's code."""
        constant = self.constant(member)
        if self.gray is not None:
            gray = construct.parse_map(self.gray, "Gray")
            return construct.image_of_divisors(generators, self.length, constant, gray)
        code = _cyclic_code(tuple(generators), self.length, constant)
        return (
            code
            if self.name == "cyclic"
            else construct.twisted_double(code, construct.parse_map(member.variant, "twist"))
        )
