"""The screen of kernels/common/screen.h, one candidate at a time."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Sequence

import numpy as np

from gpucodes.backends.screen import (
    HALF_ROWS,
    ORDERS,
    REJECTED,
    WRONG_TYPE,
    Numbers,
    Screened,
    Space,
    Stage,
    column_orders,
    packed,
)
from gpucodes.codes.alphabet import GF2, Z4
from gpucodes.codes.linear import echelon
from gpucodes.common.arrays import Digits, Indices, pack, weights

_CELLS = 2**18
"""The most lifts that are weighed at once."""


def _order(length: int, round_number: int) -> Indices:
    table = column_orders(length)
    return np.asarray(table[round_number % ORDERS][table[round_number // ORDERS % ORDERS]], np.int64)


@functools.lru_cache(maxsize=16)
def _messages(rows: int, size: int) -> Indices:
    """The choices of `size` rows, each in rising order."""
    chosen = itertools.chain.from_iterable(itertools.combinations(range(rows), size))
    return np.fromiter(chosen, np.int64).reshape(-1, size)


def _small_sums(rows: Digits, most: int) -> Digits:
    """The sums mod 2 of 1 to `most` rows."""
    sums = [np.bitwise_xor.reduce(rows[_messages(len(rows), size)], axis=1) for size in range(1, most + 1)]
    return np.concatenate(sums)


def _wander(rows: Digits, pivots: Indices, swaps: int, order: Indices) -> None:
    for place, column in enumerate(order.tolist()):
        if swaps == 0:
            return
        having = np.flatnonzero(rows[:, column])
        if column in pivots or not len(having):
            continue
        start = order[-1 - place] * len(rows) // len(order)
        row = having[np.argmin((having - start) % len(rows))]
        rows[having[having != row]] ^= rows[row]
        pivots[row] = column
        swaps -= 1


def _matched(rows: Digits, pivots: Indices, stage: Stage, order: Indices) -> Digits | None:
    size = min(len(rows) // 2, HALF_ROWS)
    first = _small_sums(rows[:size], 2)
    second = _small_sums(rows[size : size + HALF_ROWS], 2)
    columns = order[~np.isin(order, pivots)][::-1][: stage.key_bits]
    powers = 1 << np.arange(len(columns))
    i, j = np.nonzero((first[:, columns] @ powers)[:, None] == second[:, columns] @ powers)
    light = np.flatnonzero(weights(pack(first)[i] ^ pack(second)[j]) < stage.below)
    return first[i[light[0]]] ^ second[j[light[0]]] if len(light) else None


def _binary_restart(rows: Digits, pivots: Indices, stage: Stage, first_round: int) -> Digits | None:
    for number in range(first_round, first_round + stage.rounds):
        order = _order(rows.shape[1], number)
        if number > first_round:
            _wander(rows, pivots, stage.swaps, order)
        for size in range(1, stage.weight + 1):
            messages = _messages(len(rows), size)
            light = messages[weights(np.bitwise_xor.reduce(pack(rows)[messages], axis=1)) < stage.below]
            if len(light):
                return np.asarray(np.bitwise_xor.reduce(rows[light[0]], axis=0))
        if stage.key_bits and (word := _matched(rows, pivots, stage, order)) is not None:
            return word
    return None


def _light_lift(rows: Digits, messages: Indices, added: Digits, stage: Stage) -> Digits | None:
    """A light word among the rows of these messages with any signs, plus twice a word of `added`."""
    size = messages.shape[1]
    signs = 1 + 2 * (np.arange(2 ** (size - 1))[:, None] >> np.arange(size) & 1)
    step = max(1, _CELLS // (len(signs) * len(added)))
    for start in range(0, len(messages), step):
        words = np.einsum("sj,mjn->msn", signs.astype(np.uint8), rows[messages[start : start + step]])
        words = words.reshape(-1, rows.shape[1]) & 3
        low = pack(words & 1)[:, None]
        twos = weights((pack(words >> 1)[:, None] ^ pack(added)) & ~low)
        light = weights(low) + (twos << stage.log_two) < stage.below
        if light.any():
            word, other = divmod(int(light.argmax()), len(added))
            return np.asarray((words[word] + 2 * added[other]) & 3, np.uint8)
    return None


def _z4_round(free: Digits, halves: Digits, stage: Stage) -> Digits | None:
    torsion = np.concatenate([free & 1, halves])
    added = np.concatenate([np.zeros((1, torsion.shape[1]), np.uint8), _small_sums(torsion, stage.depth)])
    for size in range(1, stage.weight + 1):
        messages = _messages(len(torsion), size)
        ones = weights(np.bitwise_xor.reduce(pack(torsion)[messages], axis=1))
        if (ones << stage.log_two < stage.below).any():
            return np.asarray(2 * np.bitwise_xor.reduce(torsion[messages[ones.argmin()]], axis=0))
        lifted = messages[(messages[:, -1] < len(free)) & (ones <= min(stage.cutoff, stage.below - 1))]
        if (word := _light_lift(free, lifted, added, stage)) is not None:
            return word
    return None


def _z4_form(matrix: Digits, order: Indices) -> tuple[Digits, Digits]:
    """The reduced rows of order 4, and the halves of those of order 2."""
    reduced, pivots = echelon(matrix, order)
    free = reduced[: len(pivots)]
    halves, two_pivots = echelon(reduced[len(pivots) :] >> 1, order, binary=True)
    halves = halves[: len(two_pivots)]
    return (free + 2 * ((free[:, two_pivots] >> 1) @ halves)) & 3, halves


def _verdict(space: Space, number: int, stages: Sequence[Stage]) -> tuple[int, Digits | None]:
    matrix = space.matrix(number)
    for index, stage in enumerate(stages):
        for restart in range(stage.restarts):
            first_round = stage.first_round + restart * stage.rounds
            order = _order(space.length, first_round)
            if space.alphabet is GF2:
                rows, pivots = echelon(matrix, order, binary=True)
                if space.code_type not in (None, (0, len(pivots))):
                    return WRONG_TYPE, None
                word = _binary_restart(rows[: len(pivots)], pivots.copy(), stage, first_round)
            else:
                free, halves = _z4_form(matrix, order)
                if space.code_type not in (None, (len(free), len(halves))):
                    return WRONG_TYPE, None
                word = _z4_round(free, halves, stage)
            if word is not None:
                return REJECTED + index, word
    return REJECTED + len(stages), None


def screen_in_numpy(space: Space, numbers: Numbers, stages: Sequence[Stage], stride: int) -> Screened:
    """`Backend.screen`."""
    screened = Screened.room_for(len(numbers), len(stages), stride)
    for index, number in enumerate(numbers):
        screened.verdicts[index], word = _verdict(space, int(number), stages)
        if word is not None and index % stride == 0:
            screened.words[index // stride] = packed(word, Z4)
    return screened
