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

from gpucodes.backends.screening import light_word, space_of_one
from gpucodes.codes.alphabet import GF2, Z4, Code, alphabet_of
from gpucodes.codes.linear import echelon, product
from gpucodes.codes.quasi_twisted import QuasiTwisted
from gpucodes.common.arrays import Digits, from_digit_string
from gpucodes.hunt.pipeline.attempts import Yield
from gpucodes.hunt.pipeline.sieve import Goal, Sieve
from gpucodes.hunt.policy.stages import plan_stages
from gpucodes.hunt.spaces.metacyclic.extensions import extensions_of
from gpucodes.hunt.spaces.metacyclic.group import group_of
from gpucodes.store.records import StoredCode
from gpucodes.workers.resources import Heartbeat, Resources

MOST_NEW_COLUMNS = 12
_MOST_GAIN = 4
_DRAWS = 128
_PROBED_OF_AN_EXTENSION = 2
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


def by_construction_x(sieve: Sieve, recipe: QuasiTwisted, goals: Mapping[int, Goal]) -> Iterator[StoredCode]:
    """Survivors that keep the group. `goals` are by the number of new columns."""
    for extension in extensions_of(recipe, goals.keys(), MOST_NEW_COLUMNS):
        goal = goals[extension.space.length - recipe.blocks.n]
        size = extension.space.size
        space = replace(extension.space, code_type=(goal.cell.k1, goal.cell.k2), counted=size <= _DRAWS)
        survivors = sieve.survivors(space, min(size, _DRAWS), extension.group, goal, _DRAWS // 8)
        for number in itertools.islice(survivors, _PROBED_OF_AN_EXTENSION):
            if survivor := sieve.confirmed(extension.recipe(space.matrix(number)), goal):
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
        system = np.ones((len(words), words.shape[1] + 1), np.uint8)
        system[:, :-1] = words
        tried = np.zeros((words.shape[1], _TRIES_FOR_A_CHECK), np.uint8)
        for attempt in range(_TRIES_FOR_A_CHECK):
            solved, pivots = echelon(system[rng.permutation(len(words))], np.arange(words.shape[1]), binary=True)
            tried[pivots, attempt] = solved[: len(pivots), -1]
            if len(pivots) == len(words):
                break  # every word fails this one
        is_failed = product(words, tried) % 2 == 1
        best = int(is_failed.sum(axis=0).argmax())
        words = words[~is_failed[:, best]]
        check = tried[:, best, None]
        checks = np.concatenate([checks, check], axis=1)
    return checks


def _with_checks(code: Code, checks: Digits, columns: int) -> Code:
    """The code with 2 for each check that a word fails. A binary one has 1 there, and a parity bit over those."""
    rows = code.generator_matrix
    failed = product(rows & 1, checks) & 1
    alphabet = alphabet_of(code)
    parity = failed.sum(axis=1, dtype=np.uint8, keepdims=True) & 1
    added = alphabet.order // 2 * np.concatenate([failed, parity[:, : _PARITY_COLUMNS[alphabet]]], axis=1)
    zeros = np.zeros((len(rows), columns - added.shape[1]), np.uint8)
    return alphabet.code(np.concatenate([rows, added, zeros], axis=1))


def by_a_cover(sieve: Sieve, stored: StoredCode, goals: Mapping[int, Goal]) -> Iterator[StoredCode]:
    """A survivor whose new columns add 2 to the weight of each lightest word."""
    assert stored.recipe
    group = group_of(stored.recipe)
    code = stored.code()
    parity_bits = _PARITY_COLUMNS[stored.recipe.alphabet]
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
        words = np.concatenate([words, group.orbit(word[: code.n]) & 1])
        checks = covering_checks(words, columns - parity_bits, rng)
        if checks is None:
            return
        longer = _with_checks(code, checks, columns)
        word = light_word(sieve.backend, space_of_one(longer), 0, stages)
        if word is None:
            without_a_group = replace(goal, proof_seconds=goal.proof_seconds * group.period)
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
