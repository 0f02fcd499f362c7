"""Audits: each enumeration visits the words that it claims to. A right minimum can hide skipped ones."""

import itertools
from collections import Counter

import numpy as np
import pytest

from gpucodes import Z4Code
from gpucodes.backends.numpy.backend import NumpyBackend
from gpucodes.codes.linear import echelon, from_gray_bits, gray_bits, no_tick
from gpucodes.common.arrays import pack, unpack
from gpucodes.distance.listing import messages
from gpucodes.distance.listing.enumeration import enumeration
from gpucodes.distance.listing.levels import Frame
from gpucodes.distance.listing.messages import Level, level_jobs
from gpucodes.distance.listing.runner import Runner

import oracle


def hits_in(job):
    return [np.array([s, i, j]) for a, m, b, n, s in job.blocks for i in range(a, a + m) for j in range(b, b + n)]


def visited(jobs, length):
    return (unpack(job.difference(hit), length * (1 + job.quaternary)) for job in jobs for hit in hits_in(job))


def z4_words(jobs, length):
    return Counter(tuple(from_gray_bits(bits).tolist()) for bits in visited(jobs, length))


def negative(word):
    return tuple(-x % 4 for x in word)


def splits(weight):
    return [(left, right) for left in range(weight) for right in range(weight - left)]


@pytest.mark.parametrize("weight", range(1, 9))
def test_quaternary_levels_hold_each_message_or_its_negative(weight, monkeypatch):
    monkeypatch.setattr(messages, "MIDDLE_LIMBS", 40)
    steps = pack(gray_bits(np.kron(np.eye(4), [[1], [3]]).astype(np.uint8)))
    wanted = {word for word in itertools.product(range(4), repeat=4) if oracle.LEE[list(word)].sum() == weight}
    for left, right in splits(weight):
        seen = z4_words(level_jobs(steps, Level(8, weight, left, right), 8, 0), 4)
        assert set(seen) | set(map(negative, seen)) == wanted and max(seen.values()) == 1


@pytest.mark.parametrize(("k1", "k2"), [(0, 1), (1, 0), (0, 7), (2, 3), (5, 1), (1, 9), (7, 1)])
def test_exhaustive_weighs_each_word_once_up_to_sign(k1, k2, monkeypatch):
    monkeypatch.setattr("gpucodes.distance.listing.enumeration._SHIFT_DIGITS", 1)
    code = Z4Code(oracle.random_rows(np.random.default_rng(1), 14, k1, k2))
    seen = Counter()
    for times, step in enumeration(code.generator_matrix, code.k1, Runner(NumpyBackend(1), 0, no_tick), "", 0):
        for word, count in z4_words(step.jobs, 14).items():
            seen[min(word, negative(word))] += times * count
    assert seen == Counter(min(word, negative(word)) for word in map(tuple, oracle.codewords(code.rows).tolist()))


@pytest.mark.parametrize(("weight", "spare"), [(0, 0), (1, 0), (3, 0), (3, 2)])
@pytest.mark.parametrize("capacity", [64, 2**22])
def test_a_level_of_a_non_free_code_has_every_sum_of_the_rows_of_order_2(weight, spare, capacity):
    rng = np.random.default_rng(5)
    code = Z4Code(np.concatenate([rng.integers(0, 4, (3, 16)), 2 * rng.integers(0, 2, (9, 16))]))
    pivots = echelon(code.residue(), binary=True)[1]
    frame, level = Frame.on(code, pivots, no_tick), Level(6 + spare, weight, weight // 2, weight // 2)
    seen = {tuple(frame.word(job, hit).tolist()) for job in frame.jobs(level, capacity) for hit in hits_in(job)}
    words = oracle.codewords(code.rows)
    on_set = oracle.LEE[words[:, pivots]].sum(axis=1)
    wanted = set(map(tuple, words[(weight - spare <= on_set) & (on_set <= weight)].tolist()))
    assert seen | set(map(negative, seen)) == wanted
