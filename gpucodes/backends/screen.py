"""The screen: a quick look for one light word in each of many codes. It can find a word, and never proves a bound.

A back end is given a `Space` of generator matrices and the numbers of some candidates. It draws each, and puts it
through some stages. A stage is a number of restarts, and a restart a number of rounds:

- A restart puts the matrix in systematic form, on the first columns of a random order that will do. A candidate of
  the wrong type goes no further.
- In a binary code, each later round first *wanders*: it exchanges a few pivots for other columns.
- Each row has a *torsion word*: the row itself if it is binary, its residue if it has order 4, and half of it if it has
  order 2. A round sums the torsion words of every *message*, a set of up to `weight` rows. In a binary code that sum
  is a codeword, and over Z4 twice the sum is.
- Over Z4, if the rows have order 4 and the sum has at most `cutoff` ones, the round tries some lifts: the rows with
  any signs, plus twice the sum of up to `depth` torsion words.
- In a binary code, `key_bits` adds Stern's matching. It tries the sums of one or two rows from each half of the matrix
  that are zero on so many columns outside the pivots.

Every back end reaches the same verdicts. Which light word of a round it reports is up to it.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpucodes.codes.alphabet import Alphabet
from gpucodes.codes.metrics import Metric
from gpucodes.common.arrays import Digits, Indices, Words, pack, unpack

SCREEN_BITS = 256
"""The most columns, and the most rows, of a candidate."""
SCREEN_LIMBS = SCREEN_BITS // 64
SCREEN_WEIGHT = 6
HALF_ROWS = 48
"""The most rows in a half of Stern's matching. Those after the two halves stay out of it."""
MOST_KEY_BITS = 10
ORDERS = 512
"""The rows of `column_orders`. There is an order for the square of so many rounds, and then they repeat."""

WRONG_TYPE = 0
REJECTED = 1
"""Plus the number of a stage, the verdict on a candidate in which that stage found a light word."""

Numbers = range | Indices


def packed(rows: Digits, alphabet: Alphabet) -> Words:
    """Each row, along the last axis, as its plane of low bits; over Z4, followed by that of its high bits."""
    flat = rows.reshape(-1, rows.shape[-1])
    planes = [pack(flat >> bit & 1, SCREEN_LIMBS) for bit in range(alphabet.bits)]
    return np.concatenate(planes, axis=1).reshape(*rows.shape[:-1], alphabet.bits * SCREEN_LIMBS)


def unpacked(rows: Words, length: int) -> Digits:
    """The inverse of `packed`."""
    low = unpack(rows[..., :SCREEN_LIMBS], length)
    return low if rows.shape[-1] == SCREEN_LIMBS else low + 2 * unpack(rows[..., SCREEN_LIMBS:], length)


@functools.lru_cache(maxsize=256)
def column_orders(length: int) -> Digits:
    """A fixed table of random orders. Round r takes row r mod 512 in the order of row r div 512."""
    return np.random.default_rng(length).permuted(np.tile(np.arange(length).astype(np.uint8), (ORDERS, 1)), axis=1)


@dataclass(frozen=True, eq=False)
class Space:
    """Generator matrices, by number.

    Candidate c begins with the rows `fixed[c % len(fixed)]`, and has zeros in the others. Then some terms are added
    to it. They are chosen by the bits that Philox gives for the key `seed` and the counter (0, c); or if the space is
    `counted`, by the bits of c // len(fixed), so that counting up meets every choice once.
    """

    alphabet: Alphabet
    length: int
    rows: int
    fixed: Words
    term_rows: Words
    terms: NDArray[np.int32]
    """For each term: where its rows begin in `term_rows`, the first row that it is added to, and how many it has."""
    code_type: tuple[int, int] | None
    """The wanted k1 and k2, if any. A binary code has k1 = 0."""
    seed: int = 0
    counted: bool = False

    @classmethod
    def of(
        cls,
        alphabet: Alphabet,
        length: int,
        fixed: Words,
        parts: Sequence[tuple[int, Words]] = (),
        code_type: tuple[int, int] | None = None,
        seed: int = 0,
    ) -> Space:
        """The space of some packed matrices, and some parts. A part is a first row, and terms for the rows from it."""
        width = fixed.shape[-1]
        term_rows = np.concatenate([np.zeros((0, width), np.uint64), *(terms.reshape(-1, width) for _, terms in parts)])
        places = np.empty((sum(len(terms) for _, terms in parts), 3), np.int32)
        done = 0
        for first_row, terms in parts:
            places[done : done + len(terms), 1:] = first_row, terms.shape[1]
            done += len(terms)
        places[:, 0] = places[:, 2].cumsum() - places[:, 2]
        rows = max([fixed.shape[1], *(first + terms.shape[1] for first, terms in parts)])
        return cls(alphabet, length, rows, np.ascontiguousarray(fixed), term_rows, places, code_type, seed)

    @property
    def size(self) -> int:
        """The number of ways to choose."""
        return len(self.fixed) << len(self.terms)

    def choices(self, number: int) -> tuple[int, Digits]:
        """The fixed rows that a candidate begins with, and for each term whether it is added."""
        rest, choice = divmod(number, len(self.fixed))
        limbs = -(-len(self.terms) // 64)
        if self.counted:
            chosen = np.array([rest] + [0] * limbs, np.uint64)
        else:
            key = np.array([self.seed, 0], np.uint64)
            counter = np.array([0, number, 0, 0], np.uint64)
            chosen = np.random.Philox(key=key, counter=counter).random_raw(limbs + 1)
        return choice, unpack(chosen, len(self.terms))

    def matrix(self, number: int) -> Digits:
        """The generator matrix of a candidate."""
        choice, is_added = self.choices(number)
        terms = self.terms[is_added == 1]
        matrix = np.zeros((self.rows, self.length), np.uint8)
        matrix[: self.fixed.shape[1]] = unpacked(self.fixed[choice], self.length)
        for first, count in {(first, count) for _, first, count in terms.tolist()}:
            starts = terms[(terms[:, 1] == first) & (terms[:, 2] == count), :1]
            added = unpacked(self.term_rows[starts + np.arange(count)], self.length)
            matrix[first : first + count] += added.sum(axis=0, dtype=np.uint8)
        return matrix & (self.alphabet.order - 1)

    def tables(self) -> tuple[object, ...]:
        """As the compiled module takes it."""
        return self.fixed, self.term_rows, self.terms, column_orders(self.length), self.fields()

    def fields(self) -> tuple[int, ...]:
        """The numbers that end a `Space` of kernels/common/screen.h."""
        k1, k2 = self.code_type or (-1, 0)
        choices, fixed_rows, _ = self.fixed.shape
        return self.seed, choices, fixed_rows, len(self.terms), self.rows, self.length, k1, k2, self.counted


class Stage(NamedTuple):
    """Some restarts with the same settings. A word is light if its weight is under `below`."""

    below: int
    weight: int = 1
    cutoff: int = 0
    depth: int = 1
    key_bits: int = 0
    swaps: int = 0
    first_round: int = 0
    """The number of its first round, which decides the orders of the columns."""
    restarts: int = 1
    rounds: int = 1
    """In each restart. Over Z4 there is one."""
    log_two: int = 1
    """Over Z4, the binary logarithm of the weight of a 2. The default gives Lee weights."""

    def weights(self, words: Digits) -> Indices:
        """Of a word, or of each row."""
        return Metric("", 1 << self.log_two).weights(words)


class ScreenJob(NamedTuple):
    """Some candidates of a space, and the stages for them."""

    space: Space
    numbers: Numbers
    stages: Sequence[Stage]

    @property
    def stride(self) -> int:
        """The one at which only the first candidate reports its word."""
        return max(1, len(self.numbers))


@dataclass(frozen=True)
class Screened:
    """What became of some candidates."""

    verdicts: NDArray[np.int32]
    """For each: WRONG_TYPE, or REJECTED plus the number of its last stage, or of stages if it survived them all."""
    words: Words
    """For every `stride`-th candidate, as two planes: the word that rejects it, if one does."""

    @classmethod
    def room_for(cls, count: int, stage_count: int, stride: int) -> Screened:
        """The results before any candidate is rejected."""
        words = np.zeros((-(-count // stride), 2 * SCREEN_LIMBS), np.uint64)
        return cls(np.full(count, REJECTED + stage_count, np.int32), words)

    @classmethod
    def joined(cls, parts: Sequence[Screened]) -> Screened:
        """The results of consecutive runs of candidates, each of which but the last is a whole number of strides."""
        return cls(np.concatenate([part.verdicts for part in parts]), np.concatenate([part.words for part in parts]))


def shares(numbers: Numbers, speeds: Sequence[float], stride: int) -> list[Numbers]:
    """The numbers in consecutive runs, as long as the speeds are high, for `Screened.joined`."""
    strides = np.cumsum(speeds) / sum(speeds) * -(-len(numbers) // stride)
    ends = [stride * round(end) for end in strides.tolist()]
    return [numbers[start:end] for start, end in zip([0, *ends], ends, strict=False)]
