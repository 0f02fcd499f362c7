"""The group of a layout, as the rest of a hunt sees it."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpucodes.backends.screen import Space, packed, unpacked
from gpucodes.codes.quasi_twisted import QuasiTwisted
from gpucodes.common.arrays import Digits, Words
from gpucodes.hunt.spaces.metacyclic.constituents import rotation_of
from gpucodes.hunt.spaces.metacyclic.layouts import Layout, Orbit, prime_factors


class MetacyclicGroup(NamedTuple):
    """A `SharedGroup`."""

    layout: Layout

    @property
    def order(self) -> int:
        return self.layout.order

    @property
    def period(self) -> int:
        return self.layout.length

    def subgroup_orders(self) -> list[int]:
        """The subgroups are those of σ that have odd prime order."""
        return [prime for prime in prime_factors(self.layout.rotation_order) if prime > 2]

    def fixed_subcodes(self, space: Space, order: int) -> Space:
        rotation = rotation_of(self.layout)

        def traced(rows: Words) -> Words:
            return packed(rotation.trace(unpacked(rows, space.length), order) % space.alphabet.order, space.alphabet)

        return replace(space, fixed=traced(space.fixed), term_rows=traced(space.term_rows), code_type=None)

    def orbit(self, word: Digits) -> Digits:
        layout = self.layout
        turned = [rotation_of(layout).moved(word, power) for power in range(layout.rotation_order)]
        return layout.blocks.shifts(np.array(turned), layout.length).reshape(-1, layout.n)


def group_of(recipe: QuasiTwisted) -> MetacyclicGroup:
    """The group of a stored code."""
    orbits = [Orbit(*orbit) for orbit in recipe.orbits()] + [Orbit(1, 1)] * recipe.blocks.border
    return MetacyclicGroup(Layout(recipe.alphabet, recipe.blocks.length, recipe.multiplier, tuple(orbits)))
