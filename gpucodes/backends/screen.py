"""The screen: a quick look for one light word in each of many codes. It can find a word, and never proves a bound.

A round puts a candidate's matrix in systematic form, on the first columns of one order that will do. Each row then
has a *torsion word*: its residue, or half of it if it has order 2. The round takes the messages of 1, 2, … `weight`
rows, each weight in colexicographic order, and sums their torsion words:

- If twice that sum is lighter than `below`, it is the word found.
- Otherwise, if the rows have order 4 and the sum has at most `cutoff` ones, the round tries some of its lifts. It
  goes through the signs of all rows but the last, counting in binary, and for each adds twice every pair of torsion
  words (if `depth` is 2), then twice every single one, then none.

A candidate's result is the first light word in that order. So every back end finds the same words.
"""

from __future__ import annotations

import functools
import itertools
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gpucodes.codes.linear import echelon
from gpucodes.common.arrays import Digits, Indices, pack, weights

SCREEN_BITS = 256
"""The most columns, and the most rows, of a candidate."""
SCREEN_WEIGHT = 6
_CELLS = 2**18


@dataclass(frozen=True, eq=False)
class Stage:
    """Some rounds with the same settings. `orders` has a row of column numbers for each."""

    below: int
    weight: int
    cutoff: int
    depth: int
    orders: Digits


@dataclass(frozen=True)
class Verdicts:
    """For each candidate: the round that found a word, or −1; and that word's coefficient on each row."""

    rounds: NDArray[np.int32]
    coefficients: Digits


class Screener(ABC):
    """A back end that can screen."""

    @abstractmethod
    def screen(self, matrices: Digits, stage: Stage) -> Verdicts:
        """Run a stage on a batch of generator matrices of one shape, whose rows may be dependent."""


@functools.lru_cache(maxsize=16)
def _messages(rows: int, size: int) -> Indices:
    """The choices of `size` rows in colexicographic order, each in falling order."""
    falling = itertools.chain.from_iterable(itertools.combinations(range(rows - 1, -1, -1), size))
    return np.fromiter(falling, np.int16).reshape(-1, size)[::-1].astype(np.int64)


@functools.lru_cache(maxsize=64)
def _lift_choices(rows: int, size: int, depth: int) -> tuple[Digits, Indices]:
    """The rows of a message to negate, and the pairs of torsion words to add, where number `rows` is none."""
    negated = np.arange(2 ** (size - 1))[:, None] << 1 >> np.arange(size) & 1
    pairs = [(a, b) for a in range(rows) for b in range(a)] if depth > 1 else []
    return negated.astype(np.uint8), np.array([*pairs, *((rows, b) for b in range(rows + 1))])


def _systematic(matrix: Digits, order: Indices) -> tuple[Digits, int]:
    """The reduced rows, each followed by its coefficients on the given ones, and how many have order 4."""
    length = matrix.shape[1]
    rows, pivots = echelon(np.concatenate([matrix, np.eye(len(matrix), dtype=np.uint8)], axis=1), order)
    top = k1 = len(pivots)
    for column in order.tolist() if rows[k1:, :length].any() else ():
        having = top + np.flatnonzero(rows[top:, column])
        if len(having):
            pivot = rows[having[0]].copy()
            rows[having[0]] = rows[top]
            rows = (rows + (rows[:, column, None] >> 1) * pivot) & 3
            rows[top] = pivot
            top += 1
    return rows[:top], k1


def _round(matrix: Digits, order: Indices, stage: Stage) -> Digits | None:
    """The coefficients of the first light word."""
    length = matrix.shape[1]
    rows, k1 = _systematic(matrix, order)
    doubled = np.concatenate([2 * rows[:k1] & 3, rows[k1:], np.zeros((1, rows.shape[1]), np.uint8)])
    torsion = pack(doubled[:, :length] >> 1)
    for size in range(1, min(stage.weight, len(rows)) + 1):
        negated, pairs = _lift_choices(len(rows), size, stage.depth)
        added, messages = torsion[pairs[:, 0]] ^ torsion[pairs[:, 1]], _messages(len(rows), size)
        ones = weights(np.bitwise_xor.reduce(torsion[messages], axis=1))
        halves = np.flatnonzero(2 * ones < stage.below)
        stop = halves[0] if len(halves) else len(ones)
        lifted = np.flatnonzero((messages[:stop, 0] < k1) & (ones[:stop] <= min(stage.cutoff, stage.below - 1)))
        step = max(1, _CELLS // (len(negated) * len(pairs)))
        for start in range(0, len(lifted), step):
            some = lifted[start : start + step]
            words = np.einsum("sj,mjn->msn", 1 + 2 * negated, rows[messages[some]]).reshape(-1, rows.shape[1]) & 3
            low, high = pack(words[:, :length] & 1), pack(words[:, :length] >> 1)
            light = weights(low)[:, None] + 2 * weights((high[:, None] ^ added) & ~low[:, None]) < stage.below
            if light.any():
                word, pair = divmod(int(light.argmax()), len(pairs))
                return np.asarray((words[word] + doubled[pairs[pair]].sum(axis=0))[length:] & 3, np.uint8)
        if len(halves):
            return np.asarray(doubled[messages[stop]].sum(axis=0)[length:] & 3, np.uint8)
    return None


def screen_in_numpy(matrices: Digits, stage: Stage) -> Verdicts:
    """`Screener.screen`, as kernels/screen.h does it."""
    verdicts = Verdicts(np.full(len(matrices), -1, np.int32), np.zeros(matrices.shape[:2], np.uint8))
    for index, matrix in enumerate(matrices):
        for number, order in enumerate(stage.orders):
            if (found := _round(matrix, order.astype(np.int64), stage)) is not None:
                verdicts.rounds[index], verdicts.coefficients[index] = number, found
                break
    return verdicts
