"""Writing a code as a quasi-twisted one, which takes only a few generators."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from gpucodes.codes.alphabet import Code, alphabet_of, as_z4
from gpucodes.codes.automorphisms import search_group
from gpucodes.codes.group import Group
from gpucodes.codes.quasi_twisted import Blocks, QuasiTwisted
from gpucodes.common.arrays import digit_string
from gpucodes.common.limits import MAX_ROWS

_LONGEST_IN_BLOCKS = 512
_SHORTEST_WITH_WIDE_BORDERS = 41
"""Under this length, looking for blocks beside a wide border would take several times as long as a proof."""


def recipe_on(code: Code, blocks: Blocks) -> QuasiTwisted:
    """The recipe of a code that the shift of these blocks keeps."""
    recipe = QuasiTwisted(blocks, (), alphabet_of(code))
    spanned = type(code)(np.zeros((1, code.n), np.uint8))
    for row in code.generator_matrix:
        if spanned.size < code.size and row not in spanned:
            recipe = replace(recipe, generators=(*recipe.generators, digit_string(row)))
            spanned = type(code)(recipe.rows())
    assert spanned == code
    return recipe


def _blocks_of(images: Sequence[int]) -> Iterator[Blocks]:
    """The blocks, with either sign, whose shift moves the positions in this way. There may be none."""
    sizes = []
    start = 0
    for position, image in enumerate(images):
        if image == start:
            sizes.append(position + 1 - start)
            start = position + 1
        elif image != position + 1:
            return
    if all(max(sizes) % size == 0 for size in sizes):
        yield from (Blocks(max(sizes), sign, tuple(sizes)) for sign in (1, -1))


def short_recipe(code: Code) -> QuasiTwisted:
    """A recipe of this very code: in blocks if it is quasi-twisted as it stands, and else its generator matrix."""
    plain = QuasiTwisted.plain(code)
    if code.n > _LONGEST_IN_BLOCKS:
        return plain
    whole = as_z4(code)
    group = search_group(whole, Group(code.n, whole.symmetries), thorough=code.n >= _SHORTEST_WITH_WIDE_BORDERS)
    layouts = (blocks for symmetry in group.generators for blocks in _blocks_of(symmetry.images))
    signs = alphabet_of(code).signs
    kept = (blocks for blocks in layouts if blocks.sign in signs and blocks.shift().preserves(whole))
    recipes = [recipe_on(code, blocks) for blocks in kept]
    small = (recipe for recipe in recipes if len(recipe.generators) * recipe.blocks.length <= MAX_ROWS)
    return min([plain, *small], key=lambda recipe: len(recipe.generators))
