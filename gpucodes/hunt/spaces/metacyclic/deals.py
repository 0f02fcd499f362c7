"""The codes that are sums of given constituents, as the screen draws them and as a store holds them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from gpucodes.backends.screen import SCREEN_LIMBS, Space
from gpucodes.codes.quasi_twisted import QuasiTwisted
from gpucodes.common.arrays import Digits, Words, digit_string
from gpucodes.hunt.spaces.metacyclic.constituents import Constituent, images_of_a_generator, terms_of
from gpucodes.hunt.spaces.metacyclic.layouts import Layout


class MetacyclicDeal(NamedTuple):
    """A `Deal`. The subcodes that are chosen first are the sums of the constituents of short period."""

    layout: Layout
    even: bool
    code_type: tuple[int, int]
    short: list[Constituent]
    long: list[Constituent]

    @property
    def is_whole_design(self) -> bool:
        return not self.short and all(each.component.parts == 1 for each in self.long)

    @property
    def subcode_kind(self) -> Hashable | None:
        return (self.layout, self.even, *self.short) if self.short else None

    def subcodes(self, seed: int) -> Space:
        bits = sum(each.component.degree * each.steps for each in self.short)
        rank = sum(each.component.degree * min(each.steps, self.layout.width) for each in self.short)
        return self._space(self.short, (bits - rank, 2 * rank - bits), seed, None)

    def codes(self, seed: int, subcodes: Words | None) -> Space:
        return self._space(self.long, self.code_type, seed, subcodes)

    def unsieved(self, seed: int) -> Space:
        """The candidates with their subcodes drawn too, and not chosen first."""
        return self._space(self.short + self.long, self.code_type, seed, None)

    def _space(self, drawn: list[Constituent], code_type: tuple[int, int], seed: int, fixed: Words | None) -> Space:
        """The codes that have random constituents as `drawn` says, after the rows of one of the `fixed` matrices."""
        layout = self.layout
        if fixed is None:
            fixed = np.zeros((1, 0, layout.alphabet.bits * SCREEN_LIMBS), np.uint64)
        parts = []
        first_row = fixed.shape[1]
        for constituent in drawn:
            terms = terms_of(layout, constituent, self.even and constituent.component.order == 1)
            parts.append((first_row, terms))
            first_row += terms.shape[1]
        return Space.of(layout.alphabet, layout.n, fixed, parts, code_type, seed)

    def recipe(self, matrix: Digits) -> QuasiTwisted:
        """Generators of different factors are added, since the shifts part them again."""
        layout = self.layout
        if layout.length == 1:
            return QuasiTwisted.plain(layout.alphabet.code(matrix))
        constituents = self.short + self.long
        # With characters about, the parts of one order are not told apart by the shifts alone.
        with_characters = any(each.component.character > 1 for each in constituents)
        generators = np.zeros_like(matrix)
        used: Counter[object] = Counter()
        row = 0
        for constituent in constituents:
            component = constituent.component
            images = images_of_a_generator(constituent)
            shifts = component.degree // images * min(constituent.steps, layout.width)
            factor = component.order, 0 if with_characters else constituent.part
            for _ in range(images):
                generators[used[factor]] += matrix[row]
                used[factor] += 1
                row += shifts
        words = tuple(map(digit_string, generators[: max(used.values())] % layout.alphabet.order))
        return QuasiTwisted(layout.blocks, words, layout.alphabet, layout.multiplier, layout.turns)
