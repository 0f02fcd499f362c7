"""Lifts of residue words: the tables for a back end, and the coset in which the lightest lift lies."""

from __future__ import annotations

import functools
import itertools

import numpy as np
from numpy.typing import NDArray

from gpucodes.backends.pairs import LIFT_ROWS, Lifter
from gpucodes.codes.linear import Tick, echelon, product
from gpucodes.codes.metrics import Metric
from gpucodes.codes.z4code import Z4Code
from gpucodes.common.arrays import Digits, Indices, Words, pack
from gpucodes.distance.argument.sweeps import Sweep
from gpucodes.distance.listing.runner import Runner

_MASKS = 14
"""Testing a word against more beginnings of the circle costs more than the lifts that it saves."""


def check_tables(code: Z4Code, order: Indices, tick: Tick) -> tuple[Words, Words, int]:
    """The checks, the slots and the number of rows of a `Lifter`, for words whose columns come in `order`.

    The slots are as late as they can be, and any other position r owns row r. Rows past LIFT_ROWS are left out.
    That punctures the code, which can only make lifts lighter.
    """
    n, rank = code.n, code.k1 + code.k2
    # Elimination takes its pivots from the front.
    backwards = Z4Code(code.generator_matrix[:, order[::-1]])
    tick()
    positions = n - 1 - backwards.standard_form()[1]
    slots, owners = positions[:rank], positions[rank:]
    kept = np.flatnonzero(owners < LIFT_ROWS)
    rows = int(owners[kept].max(initial=-1)) + 1
    columns = np.zeros((64 * -(-n // 64), rows), np.uint8)
    columns[:n, owners[kept]] = backwards.parity_check_matrix[kept, ::-1].T
    limbs = next(limbs for limbs in (1, 2, 4) if rows <= 64 * limbs)
    is_slot = np.zeros((1, n), np.uint8)
    is_slot[0, slots] = 1
    return np.concatenate([pack(columns & 1, limbs), pack(columns >> 1, limbs)], axis=1), pack(is_slot), rows


@functools.lru_cache(maxsize=256)
def _tested_beginnings(arcs: int) -> list[int]:
    """The numbers of arcs whose ones are tested, each far from those before it. The window has tested the first."""
    if arcs == 1:
        return [1]
    golden = 0.618034
    spread = (arcs - 1 - int((arcs - 1) * (step * golden % 1) ** 1.5) for step in range(4 * _MASKS))
    return list(dict.fromkeys(spread))[:_MASKS]


def start_masks(sweep: Sweep, start: int, weights: list[int], length: int) -> tuple[Digits, NDArray[np.int32]]:
    """The masks and limits of a `Lifter` that passes over other weights, and over words that are met elsewhere.

    From its right start, a word keeps under the ceilings for its own weight all round the circle. A word that
    fails one of those is lifted at another start.
    """
    arcs, tested = sweep.arcs_from(start), np.array(_tested_beginnings(len(sweep.arcs)))
    arc_of = np.full(length, len(arcs))
    arc_of[list(itertools.chain.from_iterable(arcs))] = np.repeat(np.arange(len(arcs)), [len(arc) for arc in arcs])
    limits = np.full((len(tested), max(weights, default=0) + 1), -1, np.int32)
    limits[:, weights] = sweep.ceilings(start, np.array(weights, np.int64))[tested - 1]
    return (arc_of < tested[:, None]).astype(np.uint8), limits


def lifter_for(
    code: Z4Code, metric: Metric, order: Indices, sweep: Sweep, start: int, weights: list[int], runner: Runner
) -> Lifter:
    """The tables that lift the words of some `weights` in one window."""
    checks, slots, rows = check_tables(code, order, runner.tick)
    masks, limits = start_masks(sweep, start, weights, code.n)
    return Lifter(checks, slots, pack(masks.take(order, 1)), limits, rows, metric.two, runner.backend.rates.effort)


def plain_lifter(code: Z4Code, metric: Metric, order: Indices, weights: list[int], runner: Runner) -> Lifter:
    """The tables that lift every word up to the greatest of some `weights`."""
    checks, slots, rows = check_tables(code, order, runner.tick)
    no_limits = np.zeros((0, max(weights, default=0) + 1), np.int32)
    return Lifter(checks, slots, slots[:0], no_limits, rows, metric.two, runner.backend.rates.effort)


class LiftCoset:
    """The lifts of one residue word.

    They are residue + 2v for v in a coset of the torsion code, and only the part of v outside the support adds
    weight. `basis` and `offset` are that coset, on the columns outside the support.
    """

    def __init__(self, code: Z4Code, residue: Digits, tick: Tick) -> None:
        self._residue, outside = residue, np.flatnonzero(residue == 0)
        pivots = code.standard_form()[1][: code.k1]
        high = product(residue[None, pivots], code.generator_matrix[: code.k1])[0] >> 1
        rows, found = echelon(code.torsion(), outside, binary=True, tick=tick)
        self._rows, self._pivots = rows[: len(found)], np.searchsorted(outside, found)
        self.silent = rows[len(found) :]
        """The torsion words inside the support, which change a lift but not its weight."""
        self._high = (high + product(high[None, found], self._rows)[0]) % 2
        self.basis: Digits = self._rows[:, outside]
        self.offset: Digits = self._high[outside]
        """The word of the coset that is zero on an information set. So it is the zero word, if the coset has that."""

    def lift(self, word: Digits) -> Digits:
        """A codeword whose 2s are those of a word of the coset."""
        high: Digits = (self._high + product(word[None, self._pivots], self._rows)[0]) % 2
        return self._residue + 2 * high
