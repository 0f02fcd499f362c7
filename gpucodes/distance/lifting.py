"""Lifts of residue words: the device's tables, their cost, and the exact solution on the host."""

from __future__ import annotations

import functools
import math

import numpy as np
from numpy.typing import NDArray

from gpucodes.arrays import Digits, Words, pack
from gpucodes.backends.base import Rates
from gpucodes.backends.pairs import LANE_SLOTS, LANE_TWOS, LIFT_DEPTH, LIFT_ROWS, Hits, Lifter, Pairs, lightest
from gpucodes.codes.linear import echelon, product
from gpucodes.codes.z4code import Z4Code
from gpucodes.distance.cover import Cover
from gpucodes.distance.proof import Proof
from gpucodes.distance.runner import approximately
from gpucodes.distance.sets import Frame, SetSearch

_HOST_SECONDS = 3e-3
_LANE_BITS = 28
"""About the live rows that folding leaves in a lane."""


class LiftTables:
    """The parity checks of a code, for `Lifter`, systematic on the frame that lists the words.

    Position r of the frame owns row r. Rows past LIFT_ROWS are left out. That punctures the code, which can only make
    lifts lighter.
    """

    def __init__(self, code: Z4Code) -> None:
        self._code = code
        self._known: dict[bytes, tuple[Words, Words, int]] = {}

    def _tables(self, frame: Frame) -> tuple[Words, Words, int]:
        """The checks, the slots and the number of rows."""
        n, rank = self._code.n, self._code.k1 + self._code.k2
        # A frame has its information set last, and elimination takes its pivots from the front.
        backwards = Z4Code(self._code.generator_matrix[:, frame.order[::-1]])
        positions = n - 1 - backwards.standard_form()[1]
        slots, owners = positions[:rank], positions[rank:]
        kept = np.flatnonzero(owners < LIFT_ROWS)
        rows = int(owners[kept].max(initial=-1)) + 1
        columns = np.zeros((64 * frame.steps.shape[1], rows), np.uint8)
        columns[:n, owners[kept]] = backwards.parity_check_matrix[kept, ::-1].T
        limbs = next(limbs for limbs in (1, 2, 4) if rows <= 64 * limbs)
        is_slot = np.zeros((1, n), np.uint8)
        is_slot[0, slots] = 1
        return np.concatenate([pack(columns & 1, limbs), pack(columns >> 1, limbs)], axis=1), pack(is_slot), rows

    def lifter(self, frame: Frame, masks: Digits, levels: NDArray[np.int32], effort: int) -> Lifter:
        """The tables in the column order of `frame`."""
        key = frame.order.tobytes()
        if key not in self._known:
            self._known[key] = self._tables(frame)
        checks, slots, rows = self._known[key]
        return Lifter(checks, slots, pack(masks[:, frame.order]), levels, rows, effort)


@functools.lru_cache(maxsize=256)
def _binomial_chances(bits: int) -> NDArray[np.float64]:
    """The chance of each weight among `bits` random bits."""
    steps = np.log(np.arange(bits, 0, -1) / np.arange(1, bits + 1))
    chances: NDArray[np.float64] = np.exp(np.concatenate([[0.0], np.cumsum(steps)]) - bits * math.log(2))
    return chances


def _choices(count: int, most: int) -> float:
    """About the largest number of ways to choose at most `most` of `count`, saturating like `approximately`."""
    size = min(most, count // 2)
    return math.exp(min(230, math.lgamma(count + 1) - math.lgamma(size + 1) - math.lgamma(count - size + 1)))


def _filter_seconds(own: float, rank: int, spare: int, rates: Rates) -> float:
    """The cost of the filter for a word with so many slots of its `own`, which can afford `spare` 2s."""
    entering, erasing = 30 * own, own * own / 2
    if spare:
        entering, erasing = entering + 12 * (rank - own), own * rank
    return (entering + erasing + _choices(rank, spare) / 2) * rates.lane


@functools.lru_cache(maxsize=1024)
def _lift_seconds(n: int, rank: int, below: int, rates: Rates, effort: int) -> NDArray[np.float64]:
    """For each weight under `below`, the estimated cost of lifting a residue word of that weight."""
    costs = np.zeros(min(below, n + 1))
    limbs = 1 + min(n - rank - 1, LIFT_ROWS - 1) // 64
    for weight in range(len(costs)):
        spare = (below - 1 - weight) // 2
        sets = 1 + max(0, n - rank - weight) // rank
        live = max(0, min(n - rank - weight, LIFT_ROWS * (n - weight) // n))
        depth = min(rank, max(1, spare // (1 + live // rank)))
        steps = 100 + weight * rank / n * (12 + limbs * (rank if spare else weight) / 6)
        choices = _choices(rank, depth)
        on_host = depth > LIFT_DEPTH or choices > effort or (n - rank > LIFT_ROWS and spare > live / 5)
        if on_host:
            choices = _choices(rank, spare // sets)
            costs[weight] = _HOST_SECONDS + sets * choices * rates.bit * n
        else:
            each = rank * (6 + rank / 8) * rates.lift + choices * rates.choice
            costs[weight] = steps * rates.lift + (spare > 1) * min(1 + live // rank, spare + 1) * limbs * each
        if rates.lane and spare <= LANE_TWOS and rank <= LANE_SLOTS:
            own = weight * rank / n
            passed = min(1.0, _choices(rank + _LANE_BITS, spare) / 2 ** max(0, min(_LANE_BITS, live + own) - own))
            costs[weight] = _filter_seconds(own, rank, spare, rates) + passed * costs[weight]
    return costs


def level_lifting_seconds(
    level: int, n: int, k1: int, k2: int, below: int, divisor: int, symmetric: bool, rates: Rates, effort: int
) -> float:
    """The cost of the lifts of one level, if the residue code were random with weights divisible by `divisor`."""
    costs = _lift_seconds(n, k1 + k2, below, rates, effort)[level:]
    chances = _binomial_chances(n - k1)[: len(costs)]
    possible = slice(-level % divisor, len(chances), divisor)
    # Earlier sets, and their images, have already listed many of a level's words.
    new = 0.1 if symmetric else 0.6
    sifting = 300 * rates.lane if rates.lane else 30 * rates.lift
    each = float(chances[possible] @ (costs[possible] * new + sifting))
    return approximately(math.comb(k1, level)) * each * divisor if level else 0.0


def offer_best_lift(proof: Proof, residue: Digits) -> None:
    """Offer the lightest codeword with this residue, if it is lighter than the target.

    The lifts are residue + 2v for v in a coset of the torsion code, and only the part of v outside the
    support adds weight. That is a minimum-weight search of its own.
    """
    code, runner, weight = proof.code, proof.runner, int(residue.sum())
    pivots = code.standard_form()[1][: code.k1]
    high = product(residue[None, pivots], code.generator_matrix[: code.k1])[0] >> 1
    outside = np.flatnonzero(residue == 0)
    rows, found = echelon(code.torsion(), outside, binary=True, tick=runner.tick)
    rows = rows[: len(found)]
    proof.offer(residue + 2 * ((high + product(high[None, found], rows)[0]) & 1))

    def below() -> int:
        return (proof.target - weight + 1) // 2

    def take(frame: Frame, pairs: Pairs, hits: Hits) -> None:
        hit = lightest(hits)
        proof.offer(residue + 2 * frame.word(pairs, hit), weight + 2 * int(hit[3]))

    # A v of weight zero, which a scan would pass over, is the word just offered.
    search = SetSearch(runner, None, Cover(rows, outside, None, runner.tick), rows, base=high)
    while len(rows) and max(1, search.unseen()) < below():
        search.advance(below, take)
