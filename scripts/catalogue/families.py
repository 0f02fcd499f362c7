"""Seeds from the classical families: the named codes, BCH codes, and cyclic codes with their extensions."""

from __future__ import annotations

import functools
import itertools
import math
import random
import warnings
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import gpucodes
from gpucodes.algebra import hensel
from gpucodes.backends.cpu.backend import AVX2_RATES
from gpucodes.codes.alphabet import ALPHABETS
from gpucodes.codes.cell import Cell
from gpucodes.codes.classical import is_residue_prime
from gpucodes.codes.quasi_twisted import Blocks, QuasiTwisted
from gpucodes.codes.recipes import recipe_on
from gpucodes.common.arrays import digit_string
from gpucodes.distance.planning.options import Options, StopRule
from gpucodes.distance.planning.rough import crude_proof_seconds
from gpucodes.tables.seed import MOST_LENGTH, Seed

from holdings import Holdings, seed_of

_NEST_SLACK = 4
"""A cyclic code this far under the catalogue may still serve in a nest."""
_NEST_SECONDS = 0.01
_MOST_QUOTIENT = 24

Exponents = tuple[int, ...]
"""For each component of a cyclic code, the power of 2 that multiplies it: 0, 1, or 2 to leave it out."""


def add_named_codes(holdings: Holdings, seconds: float) -> None:
    """The quadratic-residue, Kerdock, Preparata and Goethals codes."""
    names = [("z4", f"{family}:{2**m}") for m in range(3, 8) for family in ("kerdock", "preparata", "goethals")]
    for ring, most in MOST_LENGTH.items():
        names += [(ring, f"extended-qr:{prime + 1}") for prime in range(most) if is_residue_prime(prime)]
    for ring, name in names:
        with warnings.catch_warnings(action="ignore", category=gpucodes.GpucodesWarning):
            code = gpucodes.named_code(name, ring=ring)
        holdings.offer(recipe_on(code, Blocks(code.n - 1, 1, (code.n - 1,), 1)), f"the code {name}", seconds)


class Cyclic:
    """The cyclic codes of one odd length. Component i belongs to the i-th coset of exponents, by least member."""

    def __init__(self, ring: str, length: int) -> None:
        self.ring = ring
        self.length = length
        self.cosets = sorted({tuple(sorted(hensel.coset(member, length))) for member in range(length)})
        self._component_of = {member: index for index, coset in enumerate(self.cosets) for member in coset}
        orders = [order for order in range(1, length + 1) if length % order == 0]
        idempotents = np.array([word for order in orders for word in hensel.idempotents(length, order)])
        powers = np.array(hensel.root_powers(length))
        # The idempotent of a coset is the one that does not vanish at the roots with those exponents.
        values = [idempotents @ powers[coset[0] * np.arange(length) % length] % 2 for coset in self.cosets]
        self._idempotents = idempotents[[value.any(axis=1).argmax() for value in values]]

    def cell(self, exponents: Exponents, border: int) -> Cell:
        k1, k2 = (sum(len(c) for c, e in zip(self.cosets, exponents, strict=True) if e == power) for power in (0, 1))
        return Cell(self.ring, self.length + border, k1, k2)

    def recipe(self, exponents: Exponents, border: int) -> QuasiTwisted:
        """With a `border` of 1, the extended code. A binary code has only the exponents 1 and 2."""
        alphabet = ALPHABETS[self.ring]
        word = 2 ** np.array(exponents) @ self._idempotents % 4
        word = np.append(word, [-word.sum() % 4] * border).astype(np.uint8)
        blocks = Blocks(self.length, 1, (self.length,), border)
        return QuasiTwisted(blocks, (digit_string(alphabet.from_z4(word)),), alphabet)

    def with_zeros(self, zeros: range) -> Exponents:
        """The binary code that vanishes at these powers of a root of unity."""
        left_out = {self._component_of[zero % self.length] for zero in zeros}
        return tuple(2 if index in left_out else 1 for index in range(len(self.cosets)))

    def bch_bound(self, exponents: Exponents) -> int:
        """One more than the longest run of zeros of a nonzero binary code."""
        is_zero = [exponents[self._component_of[member]] == 2 for member in range(self.length)]
        return 1 + max((len(list(run)) for zero, run in itertools.groupby(2 * is_zero) if zero), default=0)

    @functools.cached_property
    def _multipliers(self) -> list[list[int]]:
        units = [coset[0] for coset in self.cosets if math.gcd(coset[0], self.length) == 1]
        return [[self._component_of[coset[0] * unit % self.length] for coset in self.cosets] for unit in units]

    def leader(self, exponents: Exponents) -> Exponents:
        """The least of the codes that multipliers make of this one."""
        return min(tuple(exponents[index] for index in moved) for moved in self._multipliers)

    def candidates(self, count: int) -> Iterator[Exponents]:
        """All the codes if there are few. Otherwise those like BCH codes and their duals, and some at random."""
        powers = (1, 2) if self.ring == "gf2" else (0, 1, 2)
        size = len(self.cosets)
        if len(powers) ** size <= count * len(self._multipliers):
            yield from itertools.product(powers, repeat=size)
            return
        for first, rest in itertools.product(powers, itertools.combinations_with_replacement(powers, size - 1)):
            yield first, *rest
            yield first, *reversed(rest)
        rng = random.Random(self.length)
        for _ in range(count):
            weights = [rng.random() ** 3 for _ in powers]
            yield tuple(rng.choices(powers, weights, k=size))


class _Member(NamedTuple):
    exponents: Exponents
    cell: Cell
    lower: int


def _add_nests(holdings: Holdings, family: Cyclic, members: list[_Member], origin: str, proof: str) -> None:
    """The useful pairs among some codes of one length with proven bounds."""

    def seed(member: _Member) -> Seed:
        recipe = family.recipe(member.exponents, member.cell.n - family.length)
        return seed_of(recipe, member.cell, member.lower, origin, proof)

    members = sorted(members, key=lambda member: (-member.cell.image[1], -member.lower))
    exponents = np.array([member.exponents for member in members])
    lowers = np.array([member.lower for member in members])
    degrees = np.array(list(map(len, family.cosets)))
    for code, own in zip(members, exponents, strict=True):
        inside = np.flatnonzero((exponents >= own).all(axis=1) & (lowers > code.lower))
        # The members come largest first, and a smaller subcode is of use only if its distance is greater.
        rising = lowers[inside] > np.maximum.accumulate(np.append(0, lowers[inside]))[:-1]
        for index in inside[rising]:
            subcode = members[index]
            quotient = tuple(int(degrees[exponents[index] - own == step].sum()) for step in (2, 1))
            worth_a_look = code.cell.binary or sum(quotient) <= _MOST_QUOTIENT
            if worth_a_look and holdings.gains_by_nest(code.cell, code.lower, subcode.cell, subcode.lower, quotient):
                holdings.admit_nest(seed(code), seed(subcode), quotient)


def add_bch_codes(holdings: Holdings) -> None:
    """Binary BCH codes and their extensions. Their proof is the BCH bound, so none is too long."""
    for length in range(MOST_LENGTH["gf2"] - 1, 2, -2):
        family = Cyclic("gf2", length)
        runs = (range(first, first + count) for first in (0, 1) for count in range(length))
        codes = {family.with_zeros(run) for run in runs} | {family.with_zeros(range(-t, t + 1)) for t in range(length)}
        bounds = {code: family.bch_bound(code) for code in sorted(codes) if 1 in code}
        for border, origin in enumerate(("a BCH code", "an extended BCH code")):
            members = [_Member(code, family.cell(code, border), d + border * (d % 2)) for code, d in bounds.items()]
            for code, cell, lower in members:
                if lower > holdings.distance(cell):
                    holdings.admit(seed_of(family.recipe(code, border), cell, lower, origin, "BCH bound"))
            _add_nests(holdings, family, members, origin, "BCH bound")


def _is_affordable(cell: Cell, distance: float, period: int, seconds: float) -> bool:
    rank = np.array([cell.k2 if cell.binary else cell.k1, cell.k1 + cell.k2])
    weights = np.array([distance, distance if cell.binary else distance // 2], np.int64)
    return bool(crude_proof_seconds(cell.n, rank, weights, period, AVX2_RATES).max() <= seconds)


def add_cyclic_codes(holdings: Holdings, ring: str, length: int, count: int, seconds: float) -> None:
    """About `count` cyclic codes of an odd length, and over Z4 their extensions. Each proof may take `seconds`."""
    family = Cyclic(ring, length)
    leaders: dict[Exponents, list[Exponents]] = {}
    for code in family.candidates(count):
        leaders.setdefault(family.leader(code), []).append(code)
    for border in (0,) if ring == "gf2" else (1, 0):
        origin = "an extended cyclic code" if border else "a cyclic code"
        probed = []
        for code in leaders:
            cell = family.cell(code, border)
            beaten = holdings.distance(cell)
            if beaten < math.inf and _is_affordable(cell, beaten + 1, length, seconds):
                stop = StopRule(affordable=_NEST_SECONDS, useless_below=int(beaten) - _NEST_SLACK // (1 + cell.binary))
                result = holdings.proof(family.recipe(code, border).code(), Options(stop=stop))
                probed.append((code, cell, result))
        members = []
        for code, cell, result in sorted(probed, key=lambda each: holdings.distance(each[1]) - each[2].upper):
            lower = result.lower
            if result.exact and lower > holdings.distance(cell):
                holdings.admit(seed_of(family.recipe(code, border), cell, lower, origin, "prover"))
            elif result.upper > holdings.distance(cell):
                seed = holdings.offer(family.recipe(code, border), origin, seconds)
                lower = seed.lower if seed else lower
            if lower >= holdings.distance(cell) - _NEST_SLACK:
                members += [_Member(image, cell, lower) for image in dict.fromkeys(leaders[code])]
        if members:
            _add_nests(holdings, family, members, origin, "prover")
