"""The pieces that the codes of a layout are sums of.

Write m = w·m′ with m′ odd. The words of a layout are a direct sum of parts that its group keeps. There is one for each
*factor*, an orbit of the multiplier on the irreducible factors of x^m′ − 1 over GF(2). The factors are classed by the
*order* of their roots. If a power ρ of σ commutes with the shift on those words, each part splits further by the
*character* of ρ, an irreducible factor of y^q − 1. A `Component` is all the parts of one order and one q.

Take a word of one part that σ^q fixes. Its images under τ and ρ span a *constituent*, which the whole group keeps.
Multiplying it by 1 + x^m′, which for odd m is 2, goes down a chain of `depth` steps to zero.
"""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np

from gpucodes.algebra.hensel import idempotents
from gpucodes.backends.screen import packed
from gpucodes.codes.linear import product
from gpucodes.codes.quasi_twisted import Blocks
from gpucodes.common.arrays import Digits, Indices, Words
from gpucodes.hunt.spaces.metacyclic.layouts import Layout, divisors, multiplier_order


class Component(NamedTuple):
    """The parts whose roots have one order, and whose characters have one order."""

    order: int
    character: int
    """The order q."""
    turn: int
    """The order of the multiplier on these roots. ρ is σ to this power."""
    parts: int
    degree: int
    """The binary logarithm of the size of one step of a constituent."""
    room: int
    """How many constituents of full depth fill one part."""


class Constituent(NamedTuple):
    """Where a constituent lies, and how many steps of its chain it has."""

    component: Component
    part: int
    steps: int


def depth_of(layout: Layout) -> int:
    """The steps of a whole chain. Over Z4, the lower half of them have words of order 2."""
    return layout.alphabet.bits * layout.width


@functools.cache
def _factor_counts(order: int, multiplier: int) -> tuple[int, int]:
    """The number of factors of one order, and the number of roots of each."""
    doubles = {pow(2, exponent, order) for exponent in range(multiplier_order(2, order))}
    powers = {pow(multiplier, exponent, order) for exponent in range(multiplier_order(multiplier, order))}
    roots = len(doubles) * len(powers) // len(doubles & powers)
    return sum(math.gcd(root, order) == 1 for root in range(order)) // roots, roots


@functools.lru_cache(maxsize=4096)
def components_of(layout: Layout) -> tuple[Component, ...]:
    """By rising order, and then by rising order of the character."""
    found = []
    for order in divisors(layout.odd_part):
        turn = multiplier_order(layout.multiplier % order, order)
        factors, roots = _factor_counts(order, layout.multiplier % order)
        for character in divisors(layout.rotation_order // turn):
            if character % 2 and math.gcd(character, turn) == 1 and (character == 1 or layout.width == 1):
                holding = [turns for size, turns in layout.orbits if size % order == 0 and turns % character == 0]
                characters, degree = _factor_counts(character, 1)
                if room := sum(math.gcd(turn, turns) for turns in holding):
                    found.append(Component(order, character, turn, factors * characters, roots * degree, room))
    return tuple(found)


@functools.lru_cache(maxsize=1024)
def _factor_idempotents(odd: int, order: int, multiplier: int) -> list[Indices]:
    """For each factor, the sum over Z4 of the primitive idempotents that the multiplier carries into one another."""
    images = np.arange(odd) * multiplier % odd
    waiting = {tuple(idempotent) for idempotent in idempotents(odd, order)}
    sums = []
    while waiting:
        member = np.array(min(waiting))
        total = np.zeros(odd, np.int64)
        while (key := tuple(member.tolist())) in waiting:
            waiting.remove(key)
            total += member
            member = member[images]
        sums.append(total % 4)
    return sums


def _times(blocks: Blocks, words: Digits, coefficients: Indices, exponents: Indices) -> Digits:
    """Each block of each word, times the polynomial Σ coefficient·x^exponent."""
    result = np.empty_like(words)
    sizes = np.repeat(blocks.sizes, blocks.sizes)
    for size in set(blocks.sizes):
        laps, places = np.divmod(exponents, size)
        reduced = np.bincount(places, coefficients * blocks.sign**laps, size).astype(np.int64) % 4
        circulant = Blocks(size, blocks.sign, (size,)).shifts(reduced.astype(np.uint8), size)
        columns = sizes == size
        result[:, columns] = product(words[:, columns].reshape(-1, size), circulant).reshape(len(words), -1)
    return result


class Rotation:
    """The powers of σ, as they act on words."""

    def __init__(self, layout: Layout) -> None:
        sigma = layout.rotation()
        sources = np.argsort(sigma.images)
        factors = np.array(sigma.signs)[sources].astype(np.uint8) & 3
        self._sources = [np.arange(layout.n)]
        self._factors: list[Digits] = [np.ones(layout.n, np.uint8)]
        for _ in range(layout.rotation_order - 1):
            self._sources.append(self._sources[-1][sources])
            self._factors.append((self._factors[-1][sources] * factors & 3).astype(np.uint8))

    def moved(self, words: Digits, power: int) -> Digits:
        """The images of some words under σ^power."""
        power %= len(self._sources)
        image: Digits = words[..., self._sources[power]] * self._factors[power] & 3
        return image

    def fixed_words(self, power: int) -> Digits:
        """A basis of the words that σ^power fixes: one for each of its cycles."""
        sources = np.array(self._sources[:: math.gcd(power, len(self._sources))])
        factors = np.array(self._factors[:: math.gcd(power, len(self._sources))])
        firsts = np.flatnonzero(sources.min(axis=0) == np.arange(sources.shape[1]))
        words = np.zeros((len(firsts), sources.shape[1]), np.uint8)
        words[np.arange(len(firsts)), sources[:, firsts]] = factors[:, firsts]
        return words

    def trace(self, words: Digits, prime: int) -> Digits:
        """The sums of the images under the subgroup of this order. They are words that it fixes."""
        step = len(self._sources) // prime
        total: Digits = sum((self.moved(words, step * i) for i in range(1, prime)), words) & 3
        return total


rotation_of = functools.lru_cache(maxsize=256)(Rotation)


def projected(layout: Layout, component: Component, part: int, words: Digits) -> Digits:
    """The share of each word that lies in one part. The words must be fixed by ρ^q."""
    factors = _factor_idempotents(layout.odd_part, component.order, layout.multiplier % layout.odd_part)
    character, factor = divmod(part, len(factors))
    # x^2w has order m′, also in a negacyclic block.
    exponents = np.arange(layout.odd_part) * (2 * layout.width if layout.width > 1 else 1)
    words = _times(layout.blocks, words, factors[factor], exponents)
    if component.character > 1:
        idempotent = idempotents(component.character, component.character)[character]
        rotation = rotation_of(layout)
        terms = [each * rotation.moved(words, component.turn * i) for i, each in enumerate(idempotent)]
        words = np.sum(terms, axis=0).astype(np.uint8) & 3
    return words & (layout.alphabet.order - 1)


def generator_space(layout: Layout, constituent: Constituent, even: bool) -> Digits:
    """Independent words whose sums are the generators of such constituents. `even` keeps those of even weight."""
    component, part, steps = constituent
    words = projected(layout, component, part, rotation_of(layout).fixed_words(component.character))
    if steps < depth_of(layout):
        # The coefficients of (1 + y)^e are binomial.
        down = depth_of(layout) - steps
        binomials = np.array([math.comb(down, i) % 4 for i in range(down + 1)])
        words = _times(layout.blocks, words, binomials, np.arange(down + 1) * layout.odd_part)
    odd = words.sum(axis=1) % 2 == 1
    if even and odd.any():
        words = np.concatenate([words[~odd], (words[odd] + words[odd][0]) & 3])
    return layout.alphabet.basis(words)


def images_of_a_generator(constituent: Constituent) -> int:
    """How many images under ρ the shifts need beside them to span a constituent."""
    return _factor_counts(constituent.component.character, 1)[1]


def spanning_rows(layout: Layout, constituent: Constituent, generators: Digits) -> Digits:
    """For each generator, rows that span its constituent: the first shifts of its first images under ρ."""
    component = constituent.component
    images = images_of_a_generator(constituent)
    shifts = component.degree // images * min(constituent.steps, layout.width)
    turned = (rotation_of(layout).moved(generators, component.turn * i) for i in range(images))
    return np.concatenate([layout.blocks.shifts(words, shifts) for words in turned], axis=1)


@functools.lru_cache(maxsize=512)
def terms_of(layout: Layout, constituent: Constituent, even: bool) -> Words:
    """The spanning rows of each word of `generator_space`, as the screen takes them."""
    return packed(spanning_rows(layout, constituent, generator_space(layout, constituent, even)), layout.alphabet)
