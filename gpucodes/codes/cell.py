"""The place of a code in a table."""

from __future__ import annotations

from typing import NamedTuple

from gpucodes.codes.alphabet import ALPHABETS, GF2, Alphabet, Code, alphabet_of, as_z4
from gpucodes.codes.metrics import metric_named
from gpucodes.common.arrays import from_digit_string
from gpucodes.common.result import DistanceResult


class Cell(NamedTuple):
    """A ring, a length and a size. A binary code of dimension k has k1 = 0 and k2 = k."""

    ring: str
    """z4 or gf2."""
    n: int
    k1: int
    k2: int

    @property
    def alphabet(self) -> Alphabet:
        return ALPHABETS[self.ring]

    @property
    def binary(self) -> bool:
        return self.alphabet is GF2

    @property
    def sizes(self) -> dict[str, int]:
        """k, or k1 and k2."""
        return self.alphabet.sizes(self.k1, self.k2)

    @property
    def powers(self) -> list[tuple[int, int]]:
        """The number of codewords, as bases and exponents."""
        return self.alphabet.powers(self.k1, self.k2)

    @property
    def dimension(self) -> int:
        """What the option --dimensions means: k1, or for a binary code k."""
        return next(iter(self.sizes.values()))

    @property
    def image(self) -> tuple[int, int]:
        """The length of the code, or over Z4 of its Gray image, and the binary logarithm of its size."""
        return self.alphabet.bits * self.n, 2 * self.k1 + self.k2

    def __str__(self) -> str:
        return ", ".join([*self.alphabet.label, f"n = {self.n}", self.alphabet.size_in_words(self.k1, self.k2)])


def cell_of(code: Code) -> Cell:
    """The ring, length and size."""
    words = as_z4(code)
    return Cell(alphabet_of(code).name, words.n, words.k1, words.k2)


def parameters(code: Code) -> dict[str, object]:
    """The length and size, under the keys of the JSON output."""
    cell = cell_of(code)
    return {**cell.alphabet.keys, "n": cell.n, **cell.sizes}


def described(code: Code) -> str:
    """The length and size, in words."""
    return str(cell_of(code))


def cell_of_result(result: DistanceResult) -> Cell:
    """That of its code."""
    return Cell(alphabet_of(result).name, result.n, result.k1, result.k2)


def is_in_the_tables(result: DistanceResult) -> bool:
    """Whether it can be compared with them. They hold only Lee distances, and those of binary codes."""
    alphabet = alphabet_of(result)
    return alphabet.metric_for(metric_named(result.metric)) == alphabet.metric


def weight_of(word: str, result: DistanceResult) -> int:
    """The weight of some digits in the metric of a result."""
    return int(metric_named(result.metric).weights(from_digit_string(word)))
