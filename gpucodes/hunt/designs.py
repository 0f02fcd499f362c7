"""Designs: the kinds of code that a hunt draws. A design is a layout, and how much of each component a code has."""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gpucodes.backends.screen import SCREEN_LIMBS, Space
from gpucodes.codes.cell import Cell
from gpucodes.codes.quasi_twisted import QuasiTwisted
from gpucodes.common.arrays import Digits, Indices, Words, digit_string
from gpucodes.hunt.constituents import Component, Constituent, components_of, depth_of, images_of_a_generator, terms_of
from gpucodes.hunt.layouts import Layout

_MOST_DESIGNS = 1500
"""Of one layout. Where there are more, a fixed sample is taken."""
_MOST_OF_ORDER_TWO = 3
"""The constituents of order 2 in one component, unless the codes are plain."""
_UNDER_ITS_SHARE = 2.5
_OVER_ITS_SHARE = 1.0
"""By how many constituents in each part a component may differ from the rate of the last one. The words of a short
order repeat their entries, so they bear less."""


class Amount(NamedTuple):
    """How much of a component a code has: some constituents of full depth, and some of fewer steps."""

    full: int
    partial: int
    steps: int


def sizes_of(layout: Layout, degree: int, amount: Amount) -> tuple[int, int]:
    """What an amount adds to the binary logarithm of the size of a code, and to the dimension of its torsion code."""
    bits = amount.full * depth_of(layout) + amount.partial * amount.steps
    torsion = amount.full * layout.width + amount.partial * min(amount.steps, layout.width)
    return degree * bits, degree * torsion


@dataclass(frozen=True, slots=True)
class Design:
    """The codes of a layout that have these amounts of its components, and only even weights if `even`."""

    layout: Layout
    amounts: tuple[Amount, ...]
    even: bool
    cell: Cell

    @property
    def key(self) -> str:
        """Names it in a store."""
        amounts = ",".join(
            f"{full}+{partial}*{steps}" if partial else str(full) for full, partial, steps in self.amounts
        )
        return f"{self.layout} amounts {amounts}" + (" even" if self.even else "")

    def deal(self, rng: np.random.Generator) -> tuple[list[Constituent], list[Constituent]]:
        """The constituents of short period, and those of full period. Each component's are dealt round its parts."""
        short: list[Constituent] = []
        long: list[Constituent] = []
        for component, amount in zip(components_of(self.layout), self.amounts, strict=True):
            parts = rng.permutation(component.parts).tolist()
            steps = [depth_of(self.layout)] * amount.full + [amount.steps] * amount.partial
            dealt = long if component.order == self.layout.odd_part else short
            dealt += [Constituent(component, parts[i % len(parts)], each) for i, each in enumerate(steps)]
        return short, long


def type_of(layout: Layout, constituents: Sequence[Constituent]) -> tuple[int, int]:
    """k1 and k2 of a sum of independent constituents."""
    sizes = [sizes_of(layout, each.component.degree, Amount(0, 1, each.steps)) for each in constituents]
    bits, torsion = map(sum, zip(*sizes, strict=True))
    return bits - torsion, 2 * torsion - bits


def space_of(
    design: Design, drawn: Sequence[Constituent], code_type: tuple[int, int], seed: int, fixed: Words | None = None
) -> Space:
    """The codes that have random constituents as `drawn` says, after the rows of one of the `fixed` matrices."""
    layout = design.layout
    if fixed is None:
        fixed = np.zeros((1, 0, layout.alphabet.bits * SCREEN_LIMBS), np.uint64)
    parts = []
    first_row = fixed.shape[1]
    for constituent in drawn:
        terms = terms_of(layout, constituent, design.even and constituent.component.order == 1)
        parts.append((first_row, terms))
        first_row += terms.shape[1]
    return Space.of(layout.alphabet, layout.n, fixed, parts, code_type, seed)


def recipe_of(layout: Layout, constituents: Sequence[Constituent], matrix: Digits) -> QuasiTwisted:
    """The recipe of a candidate. Generators of different factors are added, since the shifts part them again."""
    if layout.length == 1:
        return QuasiTwisted.plain(layout.alphabet.code(matrix))
    generators = np.zeros_like(matrix)
    used: Counter[object] = Counter()
    row = 0
    for constituent in constituents:
        component = constituent.component
        images = images_of_a_generator(constituent)
        shifts = component.degree // images * min(constituent.steps, layout.width)
        # With characters about, the parts of one order are not told apart by the shifts alone.
        with_characters = any(each.component.character > 1 for each in constituents)
        factor = component.order, 0 if with_characters else constituent.part
        for _ in range(images):
            generators[used[factor]] += matrix[row]
            used[factor] += 1
            row += shifts
    words = generators[: max(used.values())] % layout.alphabet.order
    return QuasiTwisted(
        layout.blocks, tuple(map(digit_string, words)), layout.alphabet, layout.multiplier, layout.turns
    )


class Choices(NamedTuple):
    """Some designs of one layout, as arrays with a row for each and a column for each component."""

    components: tuple[Component, ...]
    amounts: Indices
    """Entry (design, component): an `Amount`."""
    bits: Indices
    torsion: Indices

    def some(self, chosen: Indices) -> Choices:
        """The designs in these rows."""
        return Choices(self.components, self.amounts[chosen], self.bits[chosen], self.torsion[chosen])

    def types(self) -> tuple[Indices, Indices]:
        """k1 and k2 of each."""
        bits = self.bits.sum(axis=1)
        torsion = self.torsion.sum(axis=1)
        return bits - torsion, 2 * torsion - bits


@functools.lru_cache(maxsize=4096)
def _amounts(ranks: int, degree: int, width: int, depth: int, most_k2: int, most_partial: int) -> Indices:
    """A row for each amount of up to so many constituents: the amount, then its bits and its torsion bits."""
    counts = range(1, (most_partial if width == 1 else 1) + 1)
    partials = [(0, 0), *((count, steps) for steps in range(1, depth) for count in counts)]
    full = np.repeat(np.arange(ranks + 1), len(partials))
    partial, steps = np.tile(np.array(partials), (ranks + 1, 1)).T
    bits = degree * (full * depth + partial * steps)
    torsion = degree * (full * width + partial * np.minimum(steps, width))
    allowed = (full + partial <= ranks) & (2 * torsion - bits <= most_k2)
    return np.asarray(np.column_stack([full, partial, steps, bits, torsion])[allowed], np.int64)


def choices_of(layout: Layout, wanted_bits: Indices, most_k2: int) -> Choices:
    """The designs of a layout whose sizes have one of these binary logarithms. No block is zero throughout."""
    components = components_of(layout)
    depth = depth_of(layout)
    most_partial = most_k2 if layout.length == 1 else _MOST_OF_ORDER_TWO
    whole = [each.parts * each.room * each.degree * depth for each in components]
    chosen = np.zeros((1, 0, 5), np.int64)
    for index in reversed(range(len(components))):
        _, _, _, parts, degree, room = components[index]
        own = _amounts(parts * room, degree, layout.width, depth, most_k2, most_partial)
        own_bits, own_torsion = own[:, 3], own[:, 4]
        bits = chosen[:, :, 3].sum(axis=1)[:, None] + own_bits
        allowed = (bits <= wanted_bits[-1]) & (bits + sum(whole[:index]) >= wanted_bits[0])
        allowed &= 2 * (chosen[:, :, 4].sum(axis=1)[:, None] + own_torsion) - bits <= most_k2
        if index == len(components) - 1:
            allowed &= own_bits > 0
        else:
            excess = (own_bits - whole[index] * chosen[:, -1:, 3] / whole[-1]) / (parts * degree * depth)
            allowed &= (excess >= -_UNDER_ITS_SHARE) & (excess <= _OVER_ITS_SHARE + (index == 0) / 2)
        if index == 0:
            allowed &= np.isin(bits, wanted_bits, kind="table")
        old, new = np.nonzero(allowed)
        if len(old) > _MOST_DESIGNS and layout.length > 1:
            sample = np.random.default_rng(0).choice(len(old), _MOST_DESIGNS, replace=False)
            old, new = old[sample], new[sample]
        chosen = np.concatenate([own[new, None], chosen[old]], axis=1)
    orders = np.array([each.order for each in components])
    for size in {size for size, _ in layout.orbits}:
        chosen = chosen[chosen[:, size % orders == 0, 3].any(axis=1)]
    return Choices(components, chosen[:, :, :3], chosen[:, :, 3], chosen[:, :, 4])
