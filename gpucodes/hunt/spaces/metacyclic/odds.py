"""The odds of a design: how many orbits of light words one of its codes should have, if its words were random.

About one code in e^E has none, where E is that number. A word that a subgroup fixes repeats its entries and has a
short orbit, so E is a sum over the subgroups. The odds only steer a hunt: no result rests on them.
"""

from __future__ import annotations

import functools
import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from gpucodes.codes.alphabet import GF2
from gpucodes.common.arrays import Indices
from gpucodes.hunt.spaces.chances import OF_ORDER_TWO, Flags, Floats, Repeats, weight_tails
from gpucodes.hunt.spaces.metacyclic.constituents import Component, depth_of
from gpucodes.hunt.spaces.metacyclic.designs import Choices
from gpucodes.hunt.spaces.metacyclic.layouts import Layout, multiplier_order, prime_factors


class Odds(NamedTuple):
    """Figures for each of some designs, each at its goal."""

    long: Floats
    """E among the words of full period."""
    short: Floats
    """E among the others, which are screened apart."""
    log_variety: Floats
    """About the natural logarithm of the number of inequivalent codes."""


class _Goals(NamedTuple):
    """The weight under which a word is light, and whether all words are even, for each design."""

    layout: Layout
    goals: Indices
    even: Flags

    def light(self, repeats: Repeats, words: Floats, twos: Floats) -> Floats:
        """How many of some words of a pattern are light, up to sign. `twos` of them have order 2."""
        tails = weight_tails(repeats, self.layout.n, self.layout.alphabet)
        light = tails[self.even.astype(np.int64), self.goals]
        if self.layout.alphabet is GF2:
            return np.asarray(words * light)
        return np.asarray(np.maximum(0, words - twos) * light / 2 + twos * tails[OF_ORDER_TWO, self.goals])


@functools.lru_cache(maxsize=1024)
def _inclusions(kernels: tuple[tuple[int, int], ...]) -> tuple[Floats, Floats]:
    """Entry (i, j): whether the subgroup that fixes component j also fixes component i. And the inverse matrix."""
    orders, turns = np.array(kernels).T
    within = ((orders % orders[:, None] == 0) & (turns % turns[:, None] == 0)).astype(float)
    return within, np.linalg.inv(within).round().astype(float)


def _by_component(choices: Choices, goals: _Goals) -> Floats:
    """Entry (design, component): E among the words that are fixed by just what fixes that component."""
    layout = goals.layout
    kernels = tuple((each.order * layout.width, each.turn * each.character) for each in choices.components)
    within, inverse = _inclusions(kernels)
    words = np.maximum(0, (np.exp2(choices.bits @ within) - 1) @ inverse)
    twos = np.maximum(0, (np.exp2(choices.torsion @ within) - 1) @ inverse)
    orbits = np.zeros(words.shape)
    for index, (period, turn) in enumerate(kernels):
        orbits[:, index] = goals.light(layout.pattern(period, turn), words[:, index], twos[:, index]) / (period * turn)
    # A short block that holds a small code is zero in far more words than random entries would be.
    orders = np.array([each.order for each in choices.components])
    for size in {size for size, _ in layout.orbits} - {layout.length}:
        zero = sum(other * turns for other, turns in layout.orbits if size % other == 0)
        held = choices.bits[:, size % orders == 0].sum(axis=1)
        excess = np.maximum(0, np.exp2(-held) - float(layout.alphabet.order) ** -zero)
        orbits[:, -1] += excess * goals.light(((1, layout.n - zero),), words[:, -1], twos[:, -1]) / layout.order
    return orbits


def _fixed_by_a_rotation(choices: Choices, goals: _Goals, is_long: Flags) -> Floats:
    """E among the words of full period that a power of σ with a multiplier fixes, or for order 2 negates."""
    layout = goals.layout
    total = np.zeros(len(choices.bits))
    for prime in prime_factors(multiplier_order(layout.multiplier, layout.odd_part)):
        multiplier = pow(layout.multiplier, layout.rotation_order // prime, layout.odd_part)
        kept = np.array([1.0 if (multiplier - 1) % each.order == 0 else 1 / prime for each in choices.components])
        words = np.exp2(choices.bits @ kept) - np.exp2(choices.bits @ (kept * ~is_long))
        still = layout.fixed_positions(prime)
        light = goals.light(((1, still), (prime, (layout.n - still) // prime)), words, np.zeros(1))
        signs = len(layout.alphabet.signs) if prime == 2 else 1
        # The subgroup's normaliser permutes these words, and one in `prime` of their orbits is already counted.
        total += signs * light * (prime - 1) / (layout.commuting_shifts(prime) * layout.rotation_order)
    return total


@functools.cache
def _log_deals(parts: int) -> Floats:
    """Entry i: the logarithm of the ways to give i of the parts one constituent more than the others."""
    return np.log([float(math.comb(parts, taken)) for taken in range(parts)])


def _log_variety(layout: Layout, choices: Choices) -> Floats:
    """A part that holds t of its R constituents has about Q^(t(R − t)) submodules, where Q is the size of the field
    of its σ-fixed multipliers. Permuting, shifting or negating the orbits gives equivalent codes."""
    components: tuple[Component, ...] = choices.components
    parts, room, turn = np.array([(each.parts, each.room, each.turn) for each in components]).T
    ranks = choices.amounts[:, :, 0] + choices.amounts[:, :, 1]
    filled = choices.bits / (parts * depth_of(layout) * np.array([each.degree for each in components]))
    submodules = math.log(2) * (choices.bits * np.maximum(0, room - np.maximum(1, filled)) / turn).sum(axis=1)
    deals = [_log_deals(count)[ranks[:, index] % count] for index, count in enumerate(parts.tolist())]
    full = [orbit for orbit in layout.orbits if orbit.size == layout.length]
    each_orbit = math.gcd(layout.multiplier - 1, layout.length) * len(layout.alphabet.signs)
    equivalents = sum(math.lgamma(count + 1) for count in Counter(full).values())
    equivalents += sum(math.log(each_orbit * turns) for _, turns in full[1:])
    if layout.length == 1:
        return np.asarray(submodules)  # so many plain matrices have repeated columns that few classes are whole
    return np.asarray(np.maximum(0, submodules - equivalents) + np.maximum(0, sum(deals) - math.log(parts[-1])))


def odds_of(layout: Layout, choices: Choices, goals: Indices, even: Flags) -> Odds:
    """The odds of some designs of one layout."""
    given = _Goals(layout, goals, even)
    is_long = np.array([each.order == layout.odd_part for each in choices.components])
    orbits = _by_component(choices, given)
    long = orbits[:, is_long].sum(axis=1) + _fixed_by_a_rotation(choices, given, is_long)
    return Odds(long, orbits[:, ~is_long].sum(axis=1), _log_variety(layout, choices))
