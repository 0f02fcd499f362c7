"""Lifts of residue words: the device's tables, their cost, and the exact solution on the host."""

from __future__ import annotations

import functools
import math

import numpy as np
from numpy.typing import NDArray

from gpucodes.arrays import Digits, Words, pack
from gpucodes.backends.base import Rates
from gpucodes.backends.pairs import LIFT_DEPTH, LIFT_ROWS, Hits, Lifter, Pairs, lightest
from gpucodes.codes.linear import echelon, product
from gpucodes.codes.z4code import Z4Code
from gpucodes.distance.cover import Cover, shuffled
from gpucodes.distance.proof import Proof
from gpucodes.distance.runner import approximately
from gpucodes.distance.sets import Frame, SetSearch

_HOST_SECONDS = 3e-3


class LiftTables:
    """The parity checks of a code, for `Lifter`.

    Past LIFT_ROWS checks the rest are left out. That punctures the code, which can only make lifts lighter.
    """

    def __init__(self, code: Z4Code) -> None:
        rank = code.k1 + code.k2
        checks = code.parity_check_matrix[shuffled(code.n - rank, 0)[:LIFT_ROWS]].T
        self._rows = checks.shape[1]
        limbs = next(limbs for limbs in (1, 2, 4) if self._rows <= 64 * limbs)
        self._checks = np.concatenate([pack(checks & 1, limbs), pack(checks >> 1, limbs)], axis=1)
        self._slots = np.zeros((1, code.n), np.uint8)
        self._slots[0, code.standard_form()[1][:rank]] = 1

    def lifter(self, frame: Frame, masks: Digits, levels: NDArray[np.int32], effort: int) -> Lifter:
        """The tables in the column order of `frame`."""
        checks: Words = np.zeros((64 * frame.steps.shape[1], self._checks.shape[1]), np.uint64)
        checks[: len(frame.order)] = self._checks[frame.order]
        slots, masks_in_order = pack(self._slots[:, frame.order]), pack(masks[:, frame.order])
        return Lifter(checks, slots, masks_in_order, levels, self._rows, effort)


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
    each = float(chances[possible] @ (costs[possible] * new + 30 * rates.lift))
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
