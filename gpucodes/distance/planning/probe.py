"""A quick, seeded look for light words. It only ever lowers the upper bound."""

from __future__ import annotations

import functools
import math
from dataclasses import replace

import numpy as np

from gpucodes.backends.cover import WHOLE_DENSITY, Windows
from gpucodes.backends.pairs import Mode, Pairs, move, negated
from gpucodes.backends.workloads import random_words
from gpucodes.codes.linear import echelon, gray_bits
from gpucodes.common.arrays import Indices, Words, pack, shuffled
from gpucodes.distance.argument.proof import Proof
from gpucodes.distance.listing.enumeration import offer_lightest
from gpucodes.distance.listing.runner import Runner, Step, WindowStep

_LEAST_RANK_FOR_WINDOWS = 48
_SHALLOW_SECONDS = 2e-3
_DEEP_SECONDS = 0.02
_EXTRA_COLUMNS = 6
"""That a random window has, beyond the rank."""
_MOST_WINDOWS = 2**17
_PAIRED_ROWS = 96
_MOST_BITS = 2**36
"""Compared bits in a shallow probe. A long code pairs fewer rows, so that its first estimate comes soon."""


@functools.lru_cache(maxsize=128)
def _index_pairs(count: int) -> tuple[Indices, ...]:
    return np.triu_indices(count, 1)


def _sums(a: Words, b: Words, most: int) -> Words:
    i, j = _index_pairs(min(len(a), most))
    return move(a.take(i, 0), b.take(j, 0), True)


def _probe_windows(proof: Proof, runner: Runner, seed: int, seconds: float) -> None:
    """Try the sums of up to two rows of the torsion code, on each of many random windows."""
    basis = proof.code.torsion()
    rank, length = basis.shape
    two = proof.metric.two

    def below() -> int:
        return -(-proof.target // two)

    def take(found: Words) -> None:
        lightest = found[found[:, -1].argmin()]
        proof.offer(2 * windows.words(lightest[None])[0], two * int(lightest[-1]))

    if below() <= 1:
        return
    labels = random_words(seed, length, 1)[:, 0]
    windows = Windows.of(basis, proof.problem.torsion_checks, labels, below() - 1, seed, runner.tick)
    windows = replace(windows, density=WHOLE_DENSITY * min(length, rank + _EXTRA_COLUMNS) // length)
    count = min(_MOST_WINDOWS, math.ceil(seconds / runner.backend.rates.window / windows.plan(0).work))
    runner.run_windows(WindowStep(windows, np.arange(count), Mode.MINIMUM, below, take))


def probe(proof: Proof, runner: Runner, seed: int, deep: bool) -> None:
    """Only the kernel of covers can pass over a subcode. It is also the better deep probe of a long binary code."""
    code = proof.code
    if proof.problem.subcode is not None or (deep and not code.k1 and code.k2 >= _LEAST_RANK_FOR_WINDOWS):
        _probe_windows(proof, runner, seed, _DEEP_SECONDS if deep else _SHALLOW_SECONDS)
    else:
        _probe_one_form(proof, runner, seed, deep)


def _probe_one_form(proof: Proof, runner: Runner, seed: int, deep: bool) -> None:
    """Try the sums of up to three rows, or four if `deep`, of a systematic form that `seed` picks."""
    code, tick = proof.code, runner.tick
    order = shuffled(code.n, -seed % 2**32)
    rows, _ = echelon(code.generator_matrix, order, tick=tick)
    if code.k2:
        halves = np.concatenate([rows[: code.k1] & 1, rows[code.k1 :] >> 1])
        torsion = pack(gray_bits(2 * echelon(halves, order, binary=True, tick=tick)[0]))
    words = pack(gray_bits(rows))
    if not code.k2:
        torsion = move(words, words, True)
    minus, zero = negated(words), np.zeros_like(words[:1])
    singles = np.concatenate([zero, words, minus, torsion])
    most = min(_PAIRED_ROWS, math.isqrt(_MOST_BITS // (3 * code.n * len(singles))))
    sums = (_sums(a, b, most) for a, b in [(words, words), (words, minus), (torsion, torsion)])
    doubles = np.concatenate([words, torsion, *sums])
    right = np.concatenate([singles, doubles]) if deep else singles
    job = Pairs.product(doubles, right, zero, 2 * code.n, quaternary=True)
    take = functools.partial(offer_lightest, proof)
    runner.run(Step(None, iter([job]), job.count, 0.0, Mode.MINIMUM, lambda: proof.target, take))
