"""The odds of a design: how many orbits of light words one of its codes should have, if its words were random.

About one code in e^E has none, where E is that number. The odds only steer a hunt: no result rests on them.
"""

from __future__ import annotations

import functools
import math
from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gpucodes.codes.quasi_twisted import Blocks
from gpucodes.common.arrays import Indices
from gpucodes.hunt.designs import Multiplier, Ring, ring_of

Floats = NDArray[np.float64]
Repeats = tuple[tuple[int, int], ...]
"""Pairs (times, count): a word has `count` independent symbols that each stand in `times` positions."""

_EASY_ORBITS = 7.0
"""An odd target is met by an even code, which gains 1 for the same proof, if that has no more light orbits."""


@functools.cache
def binomial_chances(bits: int) -> Floats:
    """The chance of each weight among some random bits."""
    return np.array([math.comb(bits, ones) / 2**bits for ones in range(bits + 1)])


def _chances(repeats: Repeats, bits_each: int, weight_each: int, size: int) -> Floats:
    chances = np.ones(1)
    for times, count in repeats:
        spread = np.zeros(bits_each * count * times * weight_each + 1)
        spread[:: times * weight_each] = binomial_chances(bits_each * count)
        chances = np.convolve(chances, spread)
    padded = np.zeros(size)
    padded[1 : len(chances) + 1] = chances
    return padded


@functools.lru_cache(maxsize=4096)
def _tails(repeats: Repeats, n: int) -> Floats:
    """Entry (kind, t): the chance that a word is lighter than t. The kinds are any word, an even word, and one of
    order 2."""
    words, twos = _chances(repeats, 2, 1, 2 * n + 3), _chances(repeats, 1, 2, 2 * n + 3)
    even = words * (np.arange(len(words)) % 2)
    return np.cumsum([words, even / even.sum(), twos], axis=1)


@functools.lru_cache(maxsize=4096)
def _repeats(sizes: tuple[int, ...], period: int) -> Repeats:
    """The pattern of the words that have this period on blocks of these sizes."""
    counts: Counter[int] = Counter()
    for size in sizes:
        counts[size // math.gcd(size, period)] += math.gcd(size, period)
    return tuple(sorted(counts.items()))


@functools.cache
def _divisibility(ring: Ring) -> tuple[Floats, Floats]:
    """The matrix that sums over the divisors of each order, and its inverse."""
    divides = (ring.orders % ring.orders[:, None] == 0).astype(float)
    return divides, np.linalg.inv(divides).round().astype(float)


@dataclass(frozen=True)
class Odds:
    """Figures for each of some designs, each at its target."""

    long: Floats
    """E among the words of full period."""
    short: Floats
    """E among the others, which are screened apart."""
    even: NDArray[np.bool_]
    """Whether to draw even codes."""
    variety: Floats
    """About the natural logarithm of the number of inequivalent codes."""


def _periodic_orbits(blocks: Blocks, steps: Indices, targets: Indices) -> Floats:
    """Entry (parity, design, order): E among the words of exactly that period, in any code and in an even one."""
    ring, sizes = ring_of(blocks.length), blocks.sizes
    divides, inverse = _divisibility(ring)
    bits = ring.bits(steps) @ divides
    words = np.maximum(0, (np.exp2(bits) - 1) @ inverse)
    twos = np.maximum(0, (np.exp2(ring.torsion_bits(steps) @ divides) - 1) @ inverse)
    orbits = np.zeros((2, *steps.shape))
    for index, period in enumerate((ring.orders * ring.width).tolist()):
        tails = _tails(_repeats(sizes, period), blocks.n)[:, targets]
        # A short block whose subcode is small is zero in far more words than random entries would be.
        for size in set(sizes) - {blocks.length}:
            rest = tuple(other for other in sizes if size % other)
            held = bits[:, ring.orders.tolist().index(math.gcd(size, period) // ring.width)]
            excess = np.maximum(0, np.exp2(-held) - 4.0 ** (sum(rest) - blocks.n))
            tails = tails + excess * _tails(_repeats(rest, period), blocks.n)[:, targets]
        orbits[:, :, index] = ((words - twos)[:, index] * tails[:2] / 2 + twos[:, index] * tails[2]) / period
    return orbits


def _log_equivalents(blocks: Blocks, multiplier: Multiplier) -> float:
    """The draws that give one code, with its full blocks permuted, negated or shifted."""
    count = blocks.sizes.count(blocks.length)
    shifts = math.gcd(multiplier.power - 1, blocks.length)
    return math.lgamma(count + 1) + (count - 1) * math.log(2 * shifts)


def _log_factor_choices(ring: Ring, steps: Indices) -> Floats:
    """The ways to deal the ranks of each order round its factors."""
    total = np.zeros(len(steps))
    for index, count in enumerate(ring.counts.tolist()):
        ways = np.log([float(math.comb(count, taken)) for taken in range(count)])
        total += ways[-(-steps[:, index] // (2 * ring.width)) % count]
    return total


def odds_of(blocks: Blocks, multipliers: tuple[Multiplier, ...], steps: Indices, targets: Indices) -> list[Odds]:
    """The odds of the designs in the rows of `steps`, under each of the multipliers."""
    ring, results = ring_of(blocks.length), []
    targets = np.minimum(targets, 2 * blocks.n + 1)
    orbits = _periodic_orbits(blocks, steps, targets)
    # Only a free rank of order 1 has words of odd weight.
    must_be_even = (targets % 2 == 0) | (steps[:, 0] < 2 * ring.width)
    spare_ranks = np.maximum(0, ring.ranks(blocks) - np.maximum(1, steps / (2 * ring.width * ring.counts)))
    bits, short = ring.bits(steps).astype(float), orbits[:, :, :-1].sum(axis=2)
    factor_choices = _log_factor_choices(ring, steps)
    for multiplier in multipliers:
        long = orbits[:, :, -1] / multiplier.order
        shrinks = np.where((multiplier.power - 1) % ring.orders, multiplier.order, 1)
        if multiplier.order > 1:
            # The words that it fixes, or for order 2 negates, have no longer orbits than they had without it.
            still = sum(math.gcd(multiplier.power - 1, size) for size in blocks.sizes)
            tails = _tails(((1, still), (multiplier.order, (blocks.n - still) // multiplier.order)), blocks.n)
            fixed = np.exp2(bits @ (1 / shrinks)) / math.gcd(multiplier.power - 1, blocks.length)
            long = long + fixed * tails[:2, targets] / (1 if multiplier.order == 2 else 2)
        even = must_be_even | (long[1] <= _EASY_ORBITS)
        variety = math.log(2) * (bits * spare_ranks) @ (1 / shrinks) - _log_equivalents(blocks, multiplier)
        variety = np.maximum(0, variety) + factor_choices
        results.append(Odds(np.where(even, long[1], long[0]), np.where(even, short[1], short[0]), even, variety))
    return results


@functools.lru_cache(maxsize=512)
def log_light_words(n: int) -> Floats:
    """Entry t: the binary logarithm of the chance that a random word of length n is lighter than t."""
    return np.asarray(np.log2(np.maximum(_tails(((1, n),), n)[0], 2.0**-1000)))
