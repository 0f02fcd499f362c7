"""Codes over a `Ring`, as Z4 or binary codes. A word over the ring is an array whose last axis holds an element.

The code of a matrix over the ring is the span of its rows times the basis. Its image is taken entry by entry.
"""

from __future__ import annotations

import functools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpucodes.algebra.polynomial import Polynomial
from gpucodes.algebra.presented import Ring, Rule
from gpucodes.algebra.ring import Element
from gpucodes.codes.alphabet import ALPHABETS, Alphabet, Code, as_z4
from gpucodes.codes.construct import Map
from gpucodes.codes.z4code import Z4Code
from gpucodes.common.arrays import Digits, Indices
from gpucodes.common.limits import MAX_LENGTH


@dataclass(frozen=True, eq=False)
class RingImage:
    """A ring, a Gray map, and the automorphism of its skew shifts."""

    ring: Ring
    gray: Indices
    """It acts on the column of an element's coefficients."""
    automorphism: Indices
    """It acts on rows. The identity gives ordinary shifts."""
    interleave: bool = False
    """Whether the digits of an entry stand together. Otherwise all the first digits come first."""

    @property
    def alphabet(self) -> Alphabet:
        return next(alphabet for alphabet in ALPHABETS.values() if alphabet.order == self.ring.order)

    def rows_of(self, matrix: NDArray[Any]) -> Digits:
        """Rows that span the image of the code of a matrix. Axes before the last three are kept."""
        *others, height, length, rank = matrix.shape
        # Entry (coefficient, multiple, digit). Bytes wrap mod 256, which keeps the sums right mod 4.
        maps = (self.ring.table @ self.gray.T).astype(np.uint8)
        layout = "...kbnd" if self.interleave else "...kbdn"
        images = np.einsum(f"...knc,cbd->{layout}", matrix.astype(np.uint8), maps) & (self.ring.order - 1)
        return np.asarray(images.reshape(*others, height * rank, length * len(self.gray)))

    def _shifts(self, words: Indices, constant: Indices, count: int) -> Digits:
        """Some words times 1, x, and so on to x^count, modulo x^n − constant. The first axis is the exponent.

        xᵐ moves each entry m places on, and maps it by a matrix that depends only on its new place. That map, done
        twice, is the one of x²ᵐ. So each round doubles the number of shifts.
        """
        mask = self.ring.order - 1
        maps = np.tile(self.automorphism, (words.shape[1], 1, 1))
        maps[0] = self.automorphism @ self.ring.matrix(constant)
        shifts = words.astype(np.uint8)[None]
        while len(shifts) <= count:
            places = len(shifts)
            moved = np.roll(shifts[: count + 1 - places], places, axis=2)
            shifts = np.concatenate([shifts, np.einsum("swna,nab->swnb", moved, maps.astype(np.uint8)) & mask])
            maps = np.roll(maps, places, axis=0) @ maps & mask
        return shifts

    def reduced(self, polynomial: Indices, size: int, constant: Indices) -> Indices:
        """Its remainder on division from the right by x^size − constant."""
        ring = self.ring
        rest = np.pad(polynomial, ((0, max(0, size - len(polynomial))), (0, 0)))
        # x^(size + j) = x^j·x^size, which leaves θ^j(constant)·x^j.
        constants = [constant]
        for _ in range(len(rest) - size):
            constants.append(constants[-1] @ self.automorphism % ring.order)
        for degree in reversed(range(len(rest) - size)):
            rest[degree] = (rest[degree] + ring.times(rest[size + degree], constants[degree])) % ring.order
        return rest[:size]

    def code_of(self, matrices: Iterable[NDArray[Any]], length: int) -> Code:
        """The image of the code of all the rows of some matrices. Few rows are held at a time."""
        rows = np.zeros((0, length * len(self.gray)), np.uint8)
        at_once = MAX_LENGTH // self.ring.rank
        for matrix in matrices:
            for start in range(0, len(matrix), at_once):
                if len(rows) > MAX_LENGTH:
                    rows = self.alphabet.code(rows).generator_matrix
                rows = np.concatenate([rows, self.rows_of(matrix[start : start + at_once])])
        return self.alphabet.code(self.alphabet.code(rows).generator_matrix)

    def shift_code(self, blocks: Sequence[Indices], border: Indices, count: int, constant: Indices) -> Code:
        """The image of the span of the shifts of some generators. Each block, and the border, has a row for each.

        A shift moves each block round, and applies the automorphism to every entry. Ordinary shifts are taken `count`
        times. Skew ones are taken for as long as they give more words.
        """
        parts = [(block, constant) for block in blocks]
        parts += [(border[:, [column]], self.ring.one) for column in range(border.shape[1])]
        length = sum(words.shape[1] for words, _ in parts)

        def next_shifts() -> Digits:
            shifts = [self._shifts(words, own, count) for words, own in parts]
            parts[:] = [(each[count], own) for each, (_, own) in zip(shifts, parts, strict=True)]
            return np.concatenate(shifts, axis=2)[:count].reshape(-1, length, self.ring.rank)

        code = self.code_of([next_shifts()], length)
        is_skew = not np.array_equal(self.automorphism, np.eye(self.ring.rank))
        while is_skew:
            more = self.code_of([next_shifts()], length).generator_matrix
            if more in code:
                break
            code = self.alphabet.code(self.alphabet.code(np.concatenate([code.rows, more])).generator_matrix)
        return code


@functools.cache
def _ring_with_square(square: Element) -> Ring:
    return Ring(4, ["u"], [Rule("", {(2,): 1, (1,): -square.b % 4, (0,): -square.a % 4})])


def ideal_image(
    generators: Sequence[Polynomial], length: int, constant: Element, square: Element, gray: Map, interleave: bool
) -> Z4Code:
    """The Gray image of an ideal over Z4[u]/(u² − square). With the square −1, that ring is Z4+iZ4."""
    image = RingImage(_ring_with_square(square), np.array(gray), np.eye(2, dtype=np.int64), interleave)
    unit = np.array([constant.a, constant.b])
    words = np.array([image.reduced(each.padded(each.degree + 1), length, unit) for each in generators])
    at_once = max(1, MAX_LENGTH // length)
    groups = (words[start : start + at_once] for start in range(0, len(words), at_once))
    codes = (as_z4(image.shift_code([group], group[:, :0], length, unit)) for group in groups)
    return functools.reduce(lambda total, code: Z4Code((total + code).generator_matrix), codes)
