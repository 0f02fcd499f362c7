"""A quick, seeded look for light words. It only ever lowers the upper bound."""

from __future__ import annotations

import functools
import math

import numpy as np

from gpucodes.backends.pairs import Mode, Pairs, move, negated
from gpucodes.codes.linear import echelon, gray_bits
from gpucodes.common.arrays import Indices, Words, pack, shuffled
from gpucodes.distance.argument.proof import Proof
from gpucodes.distance.listing.enumeration import offer_lightest
from gpucodes.distance.listing.runner import Runner, Step

_PAIRED_ROWS = 96
_MOST_BITS = 2**36
"""Compared bits in a shallow probe. A long code pairs fewer rows, so that its first estimate comes soon."""


@functools.lru_cache(maxsize=128)
def _index_pairs(count: int) -> tuple[Indices, ...]:
    return np.triu_indices(count, 1)


def _sums(a: Words, b: Words, most: int) -> Words:
    i, j = _index_pairs(min(len(a), most))
    return move(a.take(i, 0), b.take(j, 0), True)


def probe(proof: Proof, runner: Runner, seed: int, deep: bool) -> None:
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
