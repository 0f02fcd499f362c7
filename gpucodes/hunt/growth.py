"""Growing a winner into longer codes of the same size and a greater distance.

Both ways add columns that depend on a word only through its coset of a subcode, and that are not zero outside that
subcode. So the new distance is the lesser of the subcode's, and the old one plus that of the new columns.

- In Construction X the subcode lacks some constituents of short period, and the new columns are short orbits. The
  longer code keeps the whole group.
- A *cover* is a few parity checks, at least one of which each lightest word fails. The longer code has no group.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from gpucodes.backends.screen import SCREEN_BITS, Space, packed
from gpucodes.codes.alphabet import GF2, Z4, Code, alphabet_of
from gpucodes.codes.linear import echelon, product
from gpucodes.codes.quasi_twisted import QuasiTwisted
from gpucodes.common.arrays import Digits, digit_string, from_digit_string
from gpucodes.hunt.constituents import (
    Constituent,
    components_of,
    depth_of,
    projected,
    rotation_of,
    spanning_rows,
)
from gpucodes.hunt.layouts import Layout, Orbit, divisors
from gpucodes.hunt.screening import light_word, space_of_one
from gpucodes.hunt.sieve import Goal, Sieve
from gpucodes.hunt.stages import plan_stages
from gpucodes.hunt.tasks import Yield
from gpucodes.store.records import StoredCode
from gpucodes.workers.resources import Heartbeat, Resources

MOST_NEW_COLUMNS = 12
_MOST_BORDER = 4
_MOST_GAIN = 4
_DRAWS = 128
_MOST_CHECKS = 3
_PARITY_COLUMNS = {Z4: 0, GF2: 1}
"""A failed check must add 2 to a weight. Over Z4 a digit does that, and over GF(2) it takes a parity bit as well."""
_MOST_COVERED_ORBITS = 12
_TRIES_FOR_A_CHECK = 6
_LEAST_SECONDS = 0.3
_SHARE_OF_A_PROOF = 0.05
"""Growth may take that long, and this share of the time of the winner's proof."""
_COVER_SECONDS = 0.005
"""For finding one more light word."""


def _layout_of(recipe: QuasiTwisted) -> Layout:
    orbits = [Orbit(*orbit) for orbit in recipe.orbits()] + [Orbit(1, 1)] * recipe.blocks.border
    return Layout(recipe.alphabet, recipe.blocks.length, recipe.multiplier, tuple(orbits))


def _extensions(layout: Layout) -> Iterator[tuple[Orbit, ...]]:
    """The new orbits to try: perhaps a short block, and some borders."""
    blocks = [(), *((Orbit(size, 1),) for size in divisors(layout.length)[1:-1] if size <= MOST_NEW_COLUMNS)]
    for block, border in itertools.product(blocks, range(_MOST_BORDER + 1)):
        if block or border:
            yield *block, *[Orbit(1, 1)] * border


def _space_of_extensions(
    recipe: QuasiTwisted, longer: Layout, goal: Goal, seed: int
) -> tuple[Space, Digits, list[int]]:
    """The codes on a longer layout that are the recipe's code on the old positions.

    Returns their space; the generators without the constituents that the new orbits can hold; and for each row of a
    candidate, the generator that it must be added to, or −1.
    """
    old = recipe.blocks.n
    modulus = longer.alphabet.order
    rest = np.pad(recipe.words(), ((0, 0), (0, longer.n - old)))
    new_sizes = {size for size, _ in longer.orbits[len(_layout_of(recipe).orbits) :]}
    fixed_words = rotation_of(longer).fixed_words(1)
    on_new_columns = fixed_words[fixed_words[:, old:].any(axis=1)]
    rows = []
    parts = []
    owners: list[int] = []
    for component in components_of(longer):
        for part in range(component.parts if any(size % component.order == 0 for size in new_sizes) else 0):
            constituent = Constituent(component, part, depth_of(longer))
            shares = projected(longer, component, part, rest)
            rest = (rest - shares) % modulus
            images = projected(longer, component, part, on_new_columns)
            for owner in np.flatnonzero(shares.any(axis=1)).tolist():
                # A generator of order 2 can only be given new entries of order 2.
                has_order_two = not (shares[owner] & 1).any()
                terms = longer.alphabet.basis(2 * images & 3 if has_order_two else images)
                parts.append((len(owners), packed(spanning_rows(longer, constituent, terms), longer.alphabet)))
                rows.append(spanning_rows(longer, constituent, shares[owner, None])[0])
                owners += [owner] + [-1] * (len(rows[-1]) - 1)
    others = QuasiTwisted(longer.blocks, tuple(map(digit_string, rest)), longer.alphabet).code().generator_matrix
    matrix = np.concatenate([*rows, others])[:SCREEN_BITS]
    space = Space.of(longer.alphabet, longer.n, packed(matrix[None], longer.alphabet), parts, goal.cell[2:], seed)
    return space, rest, owners


def by_construction_x(sieve: Sieve, recipe: QuasiTwisted, goals: Mapping[int, Goal]) -> Iterator[StoredCode]:
    """Survivors with more short orbits. `goals` are by the number of new columns."""
    layout = _layout_of(recipe)
    if layout.length == 1 or layout.width > 1 or any(each.character > 1 for each in components_of(layout)):
        return
    for seed, orbits in enumerate(_extensions(layout)):
        longer = replace(layout, orbits=layout.orbits + orbits)
        if not (goal := goals.get(longer.n - layout.n)):
            continue
        space, generators, owners = _space_of_extensions(recipe, longer, goal, seed)
        if not len(space.terms):
            continue
        space = replace(space, counted=space.size <= _DRAWS)
        for number in itertools.islice(sieve.survivors(space, min(space.size, _DRAWS), longer, goal, _DRAWS // 8), 2):
            words = generators.copy()
            for owner, row in zip(owners, space.matrix(number), strict=False):
                if owner >= 0:
                    words[owner] += row
            digits = tuple(map(digit_string, words % (longer.alphabet.order)))
            grown = QuasiTwisted(longer.blocks, digits, longer.alphabet, longer.multiplier, longer.turns)
            if survivor := sieve.confirmed(grown, goal):
                yield survivor
                break


def covering_checks(words: Digits, most: int, rng: np.random.Generator) -> Digits | None:
    """Up to `most` binary checks, as columns, such that each binary word fails one. None if none are found.

    Each check is failed by a basis of the words that are left, and by about half of the others.
    """
    checks = np.zeros((words.shape[1], 0), np.uint8)
    while len(words):
        if checks.shape[1] == most:
            return None
        tried = []
        for _ in range(_TRIES_FOR_A_CHECK):
            system = np.pad(rng.permutation(words), ((0, 0), (0, 1)), constant_values=1)
            solved, pivots = echelon(system, np.arange(words.shape[1]), binary=True)
            check = np.zeros((words.shape[1], 1), np.uint8)
            check[pivots, 0] = solved[: len(pivots), -1]
            tried.append((words[product(words, check)[:, 0] % 2 == 0], check))
        words, check = min(tried, key=lambda each: len(each[0]))
        checks = np.concatenate([checks, check], axis=1)
    return checks


def _with_checks(code: Code, checks: Digits, columns: int) -> Code:
    """The code with 2 for each check that a word fails. A binary one has 1 there, and a parity bit over those."""
    rows = code.generator_matrix
    failed = product(rows & 1, checks) & 1
    alphabet = alphabet_of(code)
    parity = failed.sum(axis=1, dtype=np.uint8, keepdims=True) & 1
    added = alphabet.order // 2 * np.concatenate([failed, parity[:, : _PARITY_COLUMNS[alphabet]]], axis=1)
    longer = np.pad(np.concatenate([rows, added], axis=1), ((0, 0), (0, columns - added.shape[1])))
    return alphabet.code(longer)


def by_a_cover(sieve: Sieve, stored: StoredCode, goals: Mapping[int, Goal]) -> Iterator[StoredCode]:
    """A survivor whose new columns add 2 to the weight of each lightest word."""
    assert stored.recipe
    layout = _layout_of(stored.recipe)
    code = stored.code()
    parity_bits = _PARITY_COLUMNS[layout.alphabet]
    useful = [
        columns
        for columns, goal in goals.items()
        if parity_bits < columns <= _MOST_CHECKS + parity_bits and goal.distance <= stored.bounds[0] + 2
    ]
    if not useful:
        return
    columns = max(useful)
    goal = goals[columns]
    rng = np.random.default_rng(0)
    stages = plan_stages(goal.cell, goal.distance, orbit=1, meetings=6, most_seconds=_COVER_SECONDS).stages
    words = np.zeros((0, code.n), np.uint8)
    word: Digits | None = from_digit_string(stored.result.witness or "")
    for _ in range(_MOST_COVERED_ORBITS):
        assert word is not None
        turned = [rotation_of(layout).moved(word[: code.n], power) for power in range(layout.rotation_order)]
        orbit = layout.blocks.shifts(np.array(turned), layout.length).reshape(-1, code.n) & 1
        words = np.concatenate([words, orbit])
        checks = covering_checks(words, columns - parity_bits, rng)
        if checks is None:
            return
        longer = _with_checks(code, checks, columns)
        word = light_word(sieve.backend, space_of_one(longer), 0, stages)
        if word is None:
            without_a_group = replace(goal, proof_seconds=goal.proof_seconds * layout.length)
            if survivor := sieve.confirmed(QuasiTwisted.plain(longer), without_a_group):
                yield survivor
            return


@dataclass(frozen=True)
class Growing:
    """Try to grow a proven code."""

    stored: StoredCode
    aims: Mapping[int, int]
    """By the number of new columns."""
    time_limit: float

    def run(self, resources: Resources, heartbeat: Heartbeat | None = None) -> Yield:
        """Do the task."""
        stored = self.stored
        assert stored.recipe
        sieve = Sieve(resources, min(self.time_limit, _LEAST_SECONDS + _SHARE_OF_A_PROOF * stored.result.seconds))
        goals = {
            columns: Goal(stored.cell._replace(n=stored.cell.n + columns), aim, False, stored.result.seconds)
            for columns, aim in self.aims.items()
            if stored.bounds[0] < aim <= stored.bounds[0] + _MOST_GAIN
        }
        grown = [*by_construction_x(sieve, stored.recipe, goals), *by_a_cover(sieve, stored, goals)]
        return Yield(grown, candidates=sieve.candidates)
