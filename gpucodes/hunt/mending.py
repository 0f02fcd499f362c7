"""Mending a near miss: codes close to it in which a known light word is heavier, or absent.

Each keeps the shift, so the word's whole orbit is mended with it and the proof stays cheap. The results are only
candidates, to be screened and proven like any other.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gpucodes.codes.linear import lee_weights
from gpucodes.codes.quasi_twisted import QuasiTwisted
from gpucodes.codes.z4code import Z4Code
from gpucodes.common.arrays import Digits

MOST_COLUMNS = 3
_MOST_GENERATORS = 3
_TRIES = 3
"""The borders to try of each width."""
_SMALL_FACTORS = (1, 1), (3, 1), (1, 1, 1)
"""x + 1, x − 1 and x² + x + 1."""


def _bordered(recipe: QuasiTwisted, columns: Digits) -> QuasiTwisted:
    blocks = replace(recipe.blocks, border=recipe.blocks.border + columns.shape[1])
    return QuasiTwisted.of(blocks, np.concatenate([recipe.words(), columns], axis=1))


def _constant_columns(recipe: QuasiTwisted, word: Digits) -> Iterator[tuple[tuple[int, ...], int]]:
    """The columns that follow from the others and keep the shift, each with the weight that it adds to the word."""
    size = recipe.code().size
    for column in itertools.product(range(4), repeat=len(recipe.generators)):
        if any(column) and column <= tuple(-entry % 4 for entry in column):
            longer = _bordered(recipe, np.array(column, np.uint8)[:, None]).code()
            if longer.size == size and longer.symmetries:
                entry = next(entry for entry in range(4) if np.append(word, entry) in longer)
                yield column, min(entry, 4 - entry)


def with_more_columns(recipe: QuasiTwisted, word: Digits, targets: dict[int, int]) -> Iterator[QuasiTwisted]:
    """The code with a few more constant columns, where they bring the word up to the target for that many."""
    if not targets or len(recipe.generators) > _MOST_GENERATORS:
        return
    columns, weight = list(_constant_columns(recipe, word)), int(lee_weights(word))
    for count, target in sorted(targets.items()):
        choices = itertools.combinations_with_replacement(columns, count)
        enough = (chosen for chosen in choices if weight + sum(gain for _, gain in chosen) >= target)
        for chosen in itertools.islice(enough, _TRIES):
            yield _bordered(recipe, np.array([column for column, _ in chosen], np.uint8).T)


def subcodes_without(recipe: QuasiTwisted, word: Digits) -> Iterator[QuasiTwisted]:
    """The subcodes that lack the word, among those where one generator is multiplied by a small factor."""
    for index, factor in itertools.product(range(len(recipe.generators)), _SMALL_FACTORS):
        words = recipe.words()
        words[index] = np.array(factor, np.uint8) @ recipe.blocks.shifts(words[index], len(factor)) & 3
        smaller = QuasiTwisted.of(recipe.blocks, words)
        if words.any() and word not in Z4Code(smaller.rows()):
            yield smaller
