"""Quasi-twisted codes: all the shifts of some words that are cut into blocks."""

from __future__ import annotations

import functools
import itertools
from dataclasses import dataclass

import numpy as np

from gpucodes.codes.symmetry import Symmetry
from gpucodes.codes.z4code import Z4Code
from gpucodes.common.arrays import Digits, Indices, digit_string, from_digit_string


@dataclass(frozen=True)
class Blocks:
    """Positions in blocks, and the shift that multiplies each block by x.

    A block of size s holds a polynomial modulo x^s − sign, lowest degree first. The sizes divide `length`, the size
    of a full block. The `border` columns come last, and the shift leaves them as they are.
    """

    length: int
    sign: int
    sizes: tuple[int, ...]
    border: int = 0

    @property
    def n(self) -> int:
        """The number of positions."""
        return sum(self.sizes) + self.border

    def shifts(self, words: Digits, count: int) -> Digits:
        """The first `count` shifts of each word, along a new axis before the last."""
        sources, factors = _shift_tables(self)
        shifted: Digits = words[..., sources[:count]] * factors[:count] & 3
        return shifted

    def shift(self) -> Symmetry:
        """The shift as a signed permutation."""
        sources, factors = _shift_tables(self)
        images = np.argsort(sources[1])
        return Symmetry(images.tolist(), factors[1, images].tolist(), f"shift by 1 on blocks of {self.length}")

    def cut(self, word: str) -> list[str]:
        """The digits of each block of a word, without the border."""
        ends = list(itertools.accumulate(self.sizes, initial=0))
        return [word[start:stop] for start, stop in itertools.pairwise(ends)]


@functools.lru_cache(maxsize=32)
def _shift_tables(blocks: Blocks) -> tuple[Indices, Digits]:
    """Entry (j, i): the position whose digit shift j brings to position i, and the factor that it has gained."""
    steps = np.arange(blocks.length + 1)[:, None]
    sources = np.tile(np.arange(blocks.n), (len(steps), 1))
    factors = np.ones(sources.shape, np.uint8)
    start = 0
    for size in blocks.sizes:
        laps, places = np.divmod(np.arange(size) - steps, size)
        sources[:, start : start + size] = start + places
        factors[:, start : start + size] = np.where(laps % 2, blocks.sign % 4, 1)
        start += size
    return sources, factors


@dataclass(frozen=True)
class QuasiTwisted:
    """The span of the first `blocks.length` shifts of each generator, which is a string of digits."""

    blocks: Blocks
    generators: tuple[str, ...]

    @classmethod
    def of(cls, blocks: Blocks, words: Digits) -> QuasiTwisted:
        """The code with the rows of `words` as generators, less those that are zero."""
        return cls(blocks, tuple(digit_string(word) for word in words if word.any()) or ("0" * blocks.n,))

    def words(self) -> Digits:
        """The generators as the rows of a matrix."""
        return np.array([from_digit_string(generator) for generator in self.generators])

    def rows(self) -> Digits:
        """All the shifts of each generator."""
        return self.blocks.shifts(self.words(), self.blocks.length).reshape(-1, self.blocks.n)

    def code(self) -> Z4Code:
        """The code, with the shift as its symmetry if that is one.

        It always is for the sign 1. For −1, a border or a short block may not come back with the sign of the rest.
        """
        plain, shift = Z4Code(self.rows()), self.blocks.shift()
        if self.blocks.length > 1 and shift.preserves(plain):
            return Z4Code(plain.generator_matrix, symmetries=[shift])
        return Z4Code(plain.generator_matrix)

    def pieces(self, word: str) -> list[str]:
        """The digits of each block of a word, and then those of the border if there is one."""
        return self.blocks.cut(word) + ([word[-self.blocks.border :]] if self.blocks.border else [])

    def block_texts(self) -> list[str]:
        """Each generator as ``f1; f2``, where each polynomial is its coefficients in ascending order."""
        return ["; ".join(self.blocks.cut(generator)) for generator in self.generators]

    def border_texts(self) -> list[str]:
        """The border digits of each generator; none without a border."""
        return [generator[-self.blocks.border :] for generator in self.generators] if self.blocks.border else []

    def to_dict(self) -> dict[str, object]:
        """The recipe, under the keys that the JSON reader takes."""
        return {
            "ring": "z4",
            "length": self.blocks.length,
            "lambda": str(self.blocks.sign % 4),
            "blocks": self.block_texts(),
            "block_sizes": list(self.blocks.sizes),
            "border": self.border_texts(),
            "coefficients": "ascending",
        }
