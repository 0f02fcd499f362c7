"""Fixed work of any size, for timing a back end. The same arguments give the same work on every machine."""

from __future__ import annotations

import functools
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpucodes.backends.cover import Windows
from gpucodes.backends.join import Join, Lists
from gpucodes.backends.pairs import Lifter, Pairs
from gpucodes.backends.screen import Space, Stage, packed
from gpucodes.codes.alphabet import Z4
from gpucodes.common.arrays import Digits, Words, pack, weights

_POSITIONS, _CHOSEN = 64, 5
"""An entry of a window's list is the sum of so many of so many steps."""
_LIST_LENGTH = math.comb(_POSITIONS, _CHOSEN)

LIFT_LENGTH, LIFT_RANK, LIFTED_WEIGHT = 128, 32, 50
"""The code of `lifts`, and the weight of the residues that are lifted."""
SCREEN_STAGE = Stage(below=30, weight=3, cutoff=23, depth=1, restarts=2)
"""The first stage of a hunt for distance 30 among the codes of `random_codes`."""


def random_words(seed: int, count: int, limbs: int) -> Words:
    """Words whose bits are all random."""
    return np.random.default_rng(seed).integers(0, 2**64, (count, limbs), dtype=np.uint64)


def random_pairs(bits: int) -> Pairs:
    """2^37 pairs of random words. `Pairs.part` takes as many as are wanted."""
    limbs = -(-bits // 64)
    left, right, shifts = (random_words(count, count, limbs) for count in (2**10, 2**15, 2**12))
    return Pairs.product(left, right, shifts, bits)


@functools.lru_cache(maxsize=8)
def _window_lists(seed: int, key_bits: int) -> Lists:
    steps = random_words(seed, _POSITIONS + 1, 3)
    steps[:, -1] %= np.uint64(2**key_bits)
    counts = [[math.comb(positions, chosen) for positions in range(_POSITIONS + 1)] for chosen in range(_CHOSEN + 1)]
    return Lists(steps, np.ones(_POSITIONS + 1, np.int64), np.array(counts, np.int64))


def window(length: int, key_bits: int, products: int) -> Join:
    """A join of 128-bit words like that of a window: so many products of two lists of `length` entries.

    They are all different, until the square of 7,624,512 // length of them have been taken.
    """
    stretches = _LIST_LENGTH // length
    numbers = np.arange(products)
    first_heads = numbers // stretches % stretches * length
    first_tails = numbers % stretches * length
    table = np.stack(np.broadcast_arrays(_CHOSEN, first_heads, length, _CHOSEN, first_tails, length), axis=1)
    heads, tails = _window_lists(1, key_bits), _window_lists(2, key_bits)
    return Join(heads, tails, table, bits=128, outside=128, key_bits=key_bits, ones=0)


class Lifts(NamedTuple):
    """A join in which the residues of one weight are lifted."""

    join: Join
    lifter: Lifter
    below: int
    lifted: int
    """The words that each product lifts."""
    planted: Words
    """The one word among them that has a lift under the threshold, and that lift's weight as one more limb."""

    def repeated(self, times: int) -> Join:
        """The join with so many copies of its product."""
        return replace(self.join, products=np.tile(self.join.products, (times, 1)))


def _span(basis: Words) -> Lists:
    """One list that holds all the sums of some words, with no key."""
    steps = np.pad(basis, ((1, 0), (0, 1)))
    return Lists(steps, np.zeros(len(steps), np.int64), 2 ** np.arange(len(steps))[None])


def _planted_matrix(rng: np.random.Generator, twos: int) -> Digits:
    """The generator matrix [A | I] of a random Z4 code, in which the first half of the rows adds up to a word with
    LIFTED_WEIGHT ones and so many `twos`."""
    checks, summed = LIFT_LENGTH - LIFT_RANK, LIFT_RANK // 2
    matrix = np.concatenate([rng.integers(0, 4, (LIFT_RANK, checks)), np.eye(LIFT_RANK, dtype=np.int64)], axis=1)
    ones = LIFTED_WEIGHT - summed
    wanted = rng.permutation([1] * ones + [2] * twos + [0] * (checks - ones - twos))
    matrix[0, :checks] = (wanted - matrix[1:summed, :checks].sum(axis=0)) % 4
    return matrix.astype(np.uint8)


@functools.lru_cache(maxsize=8)
def lifts(twos: int, list_bits: int) -> Lifts:
    """Residues of a random Z4 code that can each afford so many `twos`, from two lists of 2^list_bits words."""
    rng = np.random.default_rng(0)
    matrix = _planted_matrix(rng, twos)
    rows = LIFT_LENGTH - LIFT_RANK
    messages = rng.integers(0, 2, (2 * list_bits, LIFT_RANK))
    messages[0] = np.arange(LIFT_RANK) < LIFT_RANK // 2
    basis = pack((messages @ matrix % 2).astype(np.uint8))
    heads, tails = _span(basis[:list_bits]), _span(basis[list_bits:])
    length = 2**list_bits
    product = np.array([[0, 0, length, 0, 0, length]])
    join = Join(heads, tails, product, bits=LIFT_LENGTH, outside=LIFT_LENGTH, key_bits=0, ones=0)

    columns = np.concatenate([np.eye(rows, dtype=np.uint8), (4 - matrix[:, :rows]) % 4])
    checks = np.concatenate([pack(columns & 1), pack(columns >> 1)], axis=1)
    slots = pack(np.arange(LIFT_LENGTH)[None] >= rows)
    # With an empty mask, a limit of 0 lets a weight through, and one of −1 passes it over.
    limits = np.where(np.arange(LIFTED_WEIGHT + 1) == LIFTED_WEIGHT, 0, -1).astype(np.int32)[None]
    lifter = Lifter(checks, slots, np.zeros_like(slots), limits, rows)

    words = heads.entries(0, 0, length)[:, None] ^ tails.entries(0, 0, length)
    planted = np.append(basis[0], np.uint64(LIFTED_WEIGHT + 2 * twos))
    return Lifts(join, lifter, LIFTED_WEIGHT + 2 * twos + 1, int((weights(words) == LIFTED_WEIGHT).sum()), planted)


@functools.cache
def random_codes() -> Space:
    """Random Z4 codes of length 86 with 28 rows. Each candidate whose number 16 divides has a row of Lee weight 2."""
    rng = np.random.default_rng(0)
    first_rows = rng.integers(0, 4, (16, 1, 86), np.uint8)
    first_rows[0, 0] = np.arange(86) < 2
    terms = rng.integers(0, 4, (64, 27, 86), np.uint8)
    return Space.of(Z4, 86, packed(first_rows, Z4), [(1, packed(terms, Z4))])


@functools.lru_cache(maxsize=4)
def random_windows(length: int, rank: int, weight: int, checks: int = 0) -> Windows:
    """The windows of a random cover on a random code. With `checks`, only the words that fail one of so many count."""
    rng = np.random.default_rng(length)
    basis = np.concatenate([np.eye(rank, dtype=np.uint8), rng.integers(0, 2, (rank, length - rank), np.uint8)], axis=1)
    tests = rng.integers(0, 2, (checks, length), np.uint8) if checks else None
    return Windows.of(basis, tests, random_words(length, length, 1)[:, 0], weight)
