"""Designs: the kinds of code that a hunt draws. A design is a layout, and how much of each component a code has."""

from __future__ import annotations

import functools
from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gpucodes.codes.cell import Cell
from gpucodes.common.arrays import Indices
from gpucodes.hunt.spaces.metacyclic.constituents import (
    Component,
    Constituent,
    components_of,
    depth_of,
)
from gpucodes.hunt.spaces.metacyclic.deals import MetacyclicDeal
from gpucodes.hunt.spaces.metacyclic.group import MetacyclicGroup
from gpucodes.hunt.spaces.metacyclic.layouts import Layout

_MOST_DESIGNS = 1500
"""Of one layout. Where there are more, a fixed sample is taken."""
_MOST_OF_ORDER_TWO = 3
"""The constituents of order 2 in one component, unless the codes are plain."""
_UNDER_ITS_SHARE = 2.5
_OVER_ITS_SHARE = 1.0
"""By how many constituents in each part a component may differ from the rate of the last one. The words of a short
order repeat their entries, so they bear less."""
_BITS = 3
_TORSION = 4
_FIELDS = 5
"""A row of `_amounts` has the three fields of an `Amount`, and then its bits and its torsion bits."""


class Amount(NamedTuple):
    """How much of a component a code has: some constituents of full depth, and some of fewer steps."""

    full: int
    partial: int
    steps: int


@dataclass(frozen=True, slots=True)
class MetacyclicDesign:
    """A `Design`: the codes of a layout that have these amounts of its components, and only even weights if `even`."""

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

    @property
    def group(self) -> MetacyclicGroup:
        return MetacyclicGroup(self.layout)

    @property
    def family(self) -> Hashable:
        return self.layout.family

    @property
    def kind(self) -> Hashable:
        return self.layout.kind

    @property
    def promise(self) -> float:
        return self.layout.promise

    def deal(self, rng: np.random.Generator) -> MetacyclicDeal:
        """Each component's constituents are dealt round its parts."""
        short: list[Constituent] = []
        long: list[Constituent] = []
        for component, amount in zip(components_of(self.layout), self.amounts, strict=True):
            if not amount.full + amount.partial:
                continue
            parts = rng.permutation(component.parts).tolist() if component.parts > 1 else [0]
            steps = [depth_of(self.layout)] * amount.full + [amount.steps] * amount.partial
            dealt = long if component.order == self.layout.odd_part else short
            dealt += [Constituent(component, parts[i % len(parts)], each) for i, each in enumerate(steps)]
        return MetacyclicDeal(self.layout, self.even, (self.cell.k1, self.cell.k2), short, long)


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
    chosen = np.zeros((1, 0, _FIELDS), np.int64)
    for index in reversed(range(len(components))):
        _, _, _, parts, degree, room = components[index]
        own = _amounts(parts * room, degree, layout.width, depth, most_k2, most_partial)
        own_bits = own[:, _BITS]
        own_torsion = own[:, _TORSION]
        bits = chosen[:, :, _BITS].sum(axis=1)[:, None] + own_bits
        allowed = (bits <= wanted_bits[-1]) & (bits + sum(whole[:index]) >= wanted_bits[0])
        allowed &= 2 * (chosen[:, :, _TORSION].sum(axis=1)[:, None] + own_torsion) - bits <= most_k2
        if index == len(components) - 1:
            allowed &= own_bits > 0
        else:
            excess = (own_bits - whole[index] * chosen[:, -1:, _BITS] / whole[-1]) / (parts * degree * depth)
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
        chosen = chosen[chosen[:, size % orders == 0, _BITS].any(axis=1)]
    return Choices(components, chosen[:, :, :_BITS], chosen[:, :, _BITS], chosen[:, :, _TORSION])
