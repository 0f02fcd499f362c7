"""Designs: the kinds of quasi-twisted code that a hunt draws.

A hunt takes blocks modulo xᵐ − 1 for odd m, and modulo xᵐ + 1 for even m. Write m = w·m′ with m′ odd. The ring is
then a product of chain rings, one for each irreducible factor of x^m′ − 1 over GF(2), and a code is the sum of its
*constituents*, one over each. The factors are grouped by the *order* of their roots, which divides m′.

Each chain ring has 2w steps from zero to the whole ring, and a step multiplies the size by 2^degree. A design gives
the steps of each order. They fill whole free ranks first, dealt round the factors, so at most one rank is not free.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gpucodes.codes.quasi_twisted import Blocks
from gpucodes.common.arrays import Indices

_MOST_SHORT_BLOCKS = 2
_MOST_BORDER = 3
_MOST_DESIGNS = 10_000
"""On one layout."""


@dataclass(frozen=True, eq=False)
class Ring:
    """The ring of one block length, as its orders, and the degree and number of the factors of each."""

    width: int
    """The power of two w in the length."""
    orders: Indices
    degrees: Indices
    counts: Indices

    def ranks(self, blocks: Blocks) -> Indices:
        """For each order, the number of blocks that have room for it."""
        return np.array([sum(size % order == 0 for size in blocks.sizes) for order in self.orders.tolist()])

    def bits(self, steps: Indices) -> Indices:
        """For each order, its share of 2·k1 + k2."""
        return np.asarray(steps * self.degrees)

    def torsion_bits(self, steps: Indices) -> Indices:
        """For each order, its share of k1 + k2. The first w steps of a rank add words of order 2."""
        ranks, rest = np.divmod(steps, 2 * self.width)
        return self.bits(ranks * self.width + np.minimum(rest, self.width))

    def code_type(self, steps: Indices) -> tuple[Indices, Indices]:
        """k1 and k2."""
        bits, torsion = self.bits(steps).sum(axis=-1), self.torsion_bits(steps).sum(axis=-1)
        return bits - torsion, 2 * torsion - bits


def _order_of_two(modulus: int) -> int:
    return next(e for e in itertools.count(1) if pow(2, e, modulus) == 1 % modulus)


@functools.cache
def ring_of(length: int) -> Ring:
    """The ring that a hunt uses for blocks of this length."""
    width = length & -length
    orders = [order for order in range(1, length // width + 1, 2) if length % order == 0]
    degrees = [_order_of_two(order) for order in orders]
    roots = [sum(math.gcd(a, order) == 1 for a in range(order)) for order in orders]
    return Ring(width, np.array(orders), np.array(degrees), np.array(roots) // degrees)


@dataclass(frozen=True)
class Multiplier:
    """The map x ↦ x^`power`, of prime `order`; or with both 1, none."""

    power: int = 1
    order: int = 1


@functools.cache
def multipliers(length: int) -> tuple[Multiplier, ...]:
    """None, and one of each prime order that acts as a power of 2 does, and so keeps every constituent in place.

    One of order p that is 1 modulo m′/p is left out: its codes are p short codes side by side.
    """
    ring, found = ring_of(length), [Multiplier()]
    odd, period = length // ring.width, int(ring.degrees[-1])
    for order in range(2 if ring.width == 1 else 3, period + 1):
        if period % order == 0 and all(order % smaller for smaller in range(2, order)):
            residue = pow(2, period // order, odd)
            if odd % order == 0 and residue % (odd // order) == 1:
                continue
            power = next(a for a in range(1, 2 * length, 2 * ring.width) if a % odd == residue)
            found.append(Multiplier(power, order))
    return tuple(found)


@dataclass(frozen=True)
class Design:
    """The codes on some blocks with given steps for each order, which the multiplier also preserves."""

    blocks: Blocks
    steps: tuple[int, ...]
    multiplier: Multiplier = Multiplier()

    @property
    def ring(self) -> Ring:
        """The ring of its full blocks."""
        return ring_of(self.blocks.length)

    @property
    def code_type(self) -> tuple[int, int]:
        """k1 and k2 of its codes."""
        k1, k2 = self.ring.code_type(np.array(self.steps))
        return int(k1), int(k2)

    @property
    def key(self) -> str:
        """Names it in a store."""
        sizes, steps = "+".join(map(str, self.blocks.sizes)), ",".join(map(str, self.steps))
        return f"{sizes} steps {steps} times {self.multiplier.power}"

    def short_part(self) -> Design:
        """The subcodes of the words whose period is shorter than a block, summed."""
        return Design(self.blocks, (*self.steps[:-1], 0), self.multiplier)

    def long_part(self) -> Design:
        """The other constituents."""
        return Design(self.blocks, (0,) * (len(self.steps) - 1) + self.steps[-1:], self.multiplier)


def layouts(n: int, full_blocks: range) -> Iterator[Blocks]:
    """The ways to cut n positions into some full blocks, a few short ones, and a few of size 1."""
    for count in full_blocks:
        for length in range(n // count, max(1, n // (count + 1)), -1):
            ring = ring_of(length)
            shorts = [order * ring.width for order in reversed(ring.orders[:-1].tolist()) if order * ring.width > 1]
            for number in range(_MOST_SHORT_BLOCKS + 1):
                for chosen in itertools.combinations_with_replacement(shorts, number):
                    border = n - count * length - sum(chosen)
                    if 0 <= border <= (_MOST_BORDER if length % 2 else 0):
                        yield Blocks(length, 1 if length % 2 else -1, (length,) * count + chosen + (1,) * border)


def step_choices(blocks: Blocks, least_bits: int, most_bits: int, most_k2: int) -> Indices:
    """The steps of the designs on some blocks, one in each row.

    The constituents of a short order repeat their entries, so they get at most one rank above their share. No block
    may be zero throughout, and some constituent must have the full period. Of very many designs, a fixed sample
    is taken.
    """
    ring = ring_of(blocks.length)
    room = 2 * ring.width * ring.counts * ring.ranks(blocks)
    last = len(ring.orders) - 1
    steps, bits, k2 = np.zeros((1, last + 1), np.int64), np.zeros(1, np.int64), np.zeros(1, np.int64)
    for index in range(last, -1, -1):
        choices = np.zeros((room[index] + 1, last + 1), np.int64)
        choices[:, index] = np.arange(len(choices))
        bits = np.add.outer(bits, ring.bits(choices)[:, index])
        k2 = np.add.outer(k2, ring.code_type(choices)[1])
        if index == last:
            allowed = choices[:, index] > 0
        else:
            allowed = choices[:, index] <= room[index] * steps[:, last:] / room[last] + 2 * ring.width
        reaches = bits + ring.bits(room)[:index].sum() >= least_bits
        old, new = np.nonzero(allowed & reaches & (bits <= most_bits) & (k2 <= most_k2))
        if len(old) > _MOST_DESIGNS:
            sample = np.random.default_rng(0).choice(len(old), _MOST_DESIGNS, replace=False)
            old, new = old[sample], new[sample]
        steps, bits, k2 = steps[old] + choices[new], bits[old, new], k2[old, new]
    for size in set(blocks.sizes):
        steps = steps[steps[:, size % ring.orders == 0].any(axis=1)]
    return steps
