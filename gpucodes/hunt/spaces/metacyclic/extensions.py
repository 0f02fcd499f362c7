"""Construction X: the codes on a layout with more short orbits that are a given code on its own positions."""

from __future__ import annotations

import itertools
from collections.abc import Container, Iterator
from dataclasses import replace

import numpy as np

from gpucodes.backends.screen import SCREEN_BITS, Space, packed
from gpucodes.codes.quasi_twisted import QuasiTwisted
from gpucodes.common.arrays import Digits, digit_string
from gpucodes.hunt.spaces.base import Extension
from gpucodes.hunt.spaces.metacyclic.constituents import (
    Constituent,
    components_of,
    depth_of,
    projected,
    rotation_of,
    spanning_rows,
)
from gpucodes.hunt.spaces.metacyclic.group import MetacyclicGroup, group_of
from gpucodes.hunt.spaces.metacyclic.layouts import Layout, Orbit, divisors

_MOST_BORDER = 4


def _new_orbits(layout: Layout, longest_block: int) -> Iterator[tuple[Orbit, ...]]:
    """Perhaps a short block, and some borders."""
    blocks = [(), *((Orbit(size, 1),) for size in divisors(layout.length)[1:-1] if size <= longest_block)]
    for block, border in itertools.product(blocks, range(_MOST_BORDER + 1)):
        if block or border:
            yield *block, *[Orbit(1, 1)] * border


def _extension(recipe: QuasiTwisted, layout: Layout, new_orbits: tuple[Orbit, ...], seed: int) -> Extension:
    """The constituents that the new orbits can hold get random entries there. The others get zeros."""
    longer = replace(layout, orbits=layout.orbits + new_orbits)
    alphabet = layout.alphabet
    # What is left of the generators, as those constituents are taken out.
    rest = np.pad(recipe.words(), ((0, 0), (0, longer.n - layout.n)))
    fixed_words = rotation_of(longer).fixed_words(1)
    on_new_columns = fixed_words[fixed_words[:, layout.n :].any(axis=1)]
    rows: list[Digits] = []
    parts = []
    # For some rows of a candidate, the generator that each must be added to.
    owners: dict[int, int] = {}
    for component in components_of(longer):
        if all(orbit.size % component.order for orbit in new_orbits):
            continue
        for part in range(component.parts):
            constituent = Constituent(component, part, depth_of(longer))
            shares = projected(longer, component, part, rest)
            rest = (rest - shares) % alphabet.order
            images = projected(longer, component, part, on_new_columns)
            for owner in np.flatnonzero(shares.any(axis=1)).tolist():
                # Over Z4, a generator of order 2 can only be given new entries of order 2.
                is_even = not (shares[owner] & 1).any()
                terms = alphabet.basis(2 * images & 3 if is_even else images)
                first_row = sum(map(len, rows))
                owners[first_row] = owner
                parts.append((first_row, packed(spanning_rows(longer, constituent, terms), alphabet)))
                rows.append(spanning_rows(longer, constituent, shares[owner, None])[0])
    others = QuasiTwisted(longer.blocks, tuple(map(digit_string, rest)), alphabet).code().generator_matrix
    fixed = np.concatenate([*rows, others])[:SCREEN_BITS]

    def recipe_of(matrix: Digits) -> QuasiTwisted:
        words = rest.copy()
        for row, owner in owners.items():
            words[owner] += matrix[row]
        generators = tuple(map(digit_string, words % alphabet.order))
        return QuasiTwisted(longer.blocks, generators, alphabet, longer.multiplier, longer.turns)

    space = Space.of(alphabet, longer.n, packed(fixed[None], alphabet), parts, seed=seed)
    return Extension(space, MetacyclicGroup(longer), recipe_of)


def extensions_of(recipe: QuasiTwisted, new_columns: Container[int], longest_block: int) -> Iterator[Extension]:
    """The ways to give a code one of these numbers of new columns. Only blocks of odd size are extended."""
    layout = group_of(recipe).layout
    if layout.length == 1 or layout.width > 1 or any(each.character > 1 for each in components_of(layout)):
        return
    for seed, orbits in enumerate(_new_orbits(layout, longest_block)):
        if sum(orbit.size for orbit in orbits) in new_columns:
            extension = _extension(recipe, layout, orbits, seed)
            if len(extension.space.terms):
                yield extension
