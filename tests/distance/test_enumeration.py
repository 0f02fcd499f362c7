"""Audits: each enumeration visits the words that it claims to. A right minimum can hide skipped ones."""

import itertools
from collections import Counter

import numpy as np
import pytest

from gpucodes import Z4Code, native
from gpucodes.arrays import pack, unpack
from gpucodes.backends.numpy_scan import NumpyBackend
from gpucodes.codes.linear import from_gray_bits, gray_bits, no_tick
from gpucodes.distance import messages
from gpucodes.distance.collisions import Collisions, collision_jobs
from gpucodes.distance.cover import Cover
from gpucodes.distance.exhaustive import enumeration
from gpucodes.distance.messages import Level, level_jobs
from gpucodes.distance.runner import Runner
from gpucodes.distance.sets import SetSearch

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
def test_binary_levels(weight, monkeypatch):
    monkeypatch.setattr(messages, "MIDDLE_LIMBS", 40)
    wanted = sorted(word for word in itertools.product((0, 1), repeat=8) if sum(word) == weight)
    for left, right in splits(weight):
        jobs = level_jobs(pack(np.eye(8, dtype=np.uint8)), Level(8, weight, False, left, right), 8, 0)
        assert sorted(tuple(word.tolist()) for word in visited(jobs, 8)) == wanted


@pytest.mark.parametrize("weight", range(1, 9))
def test_quaternary_levels_hold_each_message_or_its_negative(weight):
    steps = pack(gray_bits(np.kron(np.eye(4), [[1], [3]]).astype(np.uint8)))
    wanted = {word for word in itertools.product(range(4), repeat=4) if oracle.LEE[list(word)].sum() == weight}
    for left, right in splits(weight):
        seen = z4_words(level_jobs(steps, Level(8, weight, True, left, right), 8, 0), 4)
        assert set(seen) | set(map(negative, seen)) == wanted and max(seen.values()) == 1


@pytest.mark.parametrize(
    ("groups", "width", "left", "right"), [(1, 5, 1, 2), (3, 3, 1, 1), (4, 2, 0, 2), (7, 10, 1, 2)]
)
@pytest.mark.parametrize("compiled", [True, False])
def test_collisions_hold_exactly_the_words_that_vanish_on_a_group(groups, width, left, right, compiled, monkeypatch):
    monkeypatch.setattr(native, "module", native.module if compiled else None)
    rng = np.random.default_rng(groups)
    rows = np.concatenate([rng.random((11, 70)) < 1 / width, np.eye(11)], axis=1).astype(np.uint8)
    words = [rows[list(chosen)].sum(axis=0) % 2 for chosen in itertools.combinations(range(11), 4)]
    zero_groups = {tuple(w.tolist()): (~w[: groups * width].reshape(groups, -1).any(axis=1)).sum() for w in words}
    jobs = collision_jobs(pack(rows), Collisions(Level(11, 4, False, left, right), groups, width), 70, 4)
    assert Counter(tuple(word.tolist()) for word in visited(jobs, 81)) == +Counter(zero_groups) != {}


@pytest.mark.parametrize(("k1", "k2"), [(0, 1), (1, 0), (0, 7), (2, 3), (5, 1), (1, 9), (7, 1)])
def test_exhaustive_weighs_each_word_once_up_to_sign(k1, k2, monkeypatch):
    monkeypatch.setattr("gpucodes.distance.exhaustive._SHIFT_DIGITS", 1)
    code = Z4Code(oracle.random_rows(np.random.default_rng(1), 14, k1, k2))
    seen = Counter()
    for times, step in enumeration(code.generator_matrix, code.k1, Runner(NumpyBackend(1), 0, no_tick), "", 0):
        for word, count in z4_words(step.jobs, 14).items():
            seen[min(word, negative(word))] += times * count
    assert seen == Counter(min(word, negative(word)) for word in map(tuple, oracle.codewords(code.rows).tolist()))


@pytest.mark.parametrize(("weight", "spare"), [(0, 0), (1, 0), (3, 0), (3, 2)])
@pytest.mark.parametrize("memory", [0, 2**30])
def test_a_level_of_a_non_free_code_has_every_sum_of_the_rows_of_order_2(weight, spare, memory):
    rng = np.random.default_rng(5)
    code = Z4Code(np.concatenate([rng.integers(0, 4, (3, 16)), 2 * rng.integers(0, 2, (9, 16))]))
    cover = Cover(code.residue(), np.arange(16), None, no_tick)
    cover.grow(0)
    search = SetSearch(Runner(NumpyBackend(1), memory, no_tick), None, cover, code.generator_matrix, quaternary=True)
    frame, level = search.frame(0), Level(6 + spare, weight, True, weight // 2, weight // 2)
    seen = {tuple(frame.word(job, hit).tolist()) for job in search.jobs(frame, level) for hit in hits_in(job)}
    words = oracle.codewords(code.rows)
    on_set = oracle.LEE[words[:, cover.sets[0]]].sum(axis=1)
    wanted = set(map(tuple, words[(weight - spare <= on_set) & (on_set <= weight)].tolist()))
    assert seen | set(map(negative, seen)) == wanted
