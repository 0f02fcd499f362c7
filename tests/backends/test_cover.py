"""The windows of a cover, on every back end, against all the words of a code."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from gpucodes.backends import cover_scan
from gpucodes.backends.cover import WHOLE_DENSITY, Windows
from gpucodes.backends.cpu.backend import CpuBackend
from gpucodes.backends.pairs import Mode
from gpucodes.backends.workloads import random_windows, random_words
from gpucodes.codes.linear import echelon

import oracle


def example(length, rank, density, checks, seed):
    """Windows, and every word that counts. Most windows are small, so that they have spare rows."""
    rng = np.random.default_rng([length, rank, seed])
    rows, pivots = echelon((rng.random((rank, length)) < density).astype(np.uint8), binary=True)
    rows = rows[: len(pivots)]
    words = oracle.codewords(2 * rows)[1:] // 2
    tests = None
    if checks:
        tests = np.zeros((checks, length), np.uint8)
        tests[-1] = rng.integers(0, 2, length)  # with over 64, only the second limb of a tag tells
        words = words[words @ tests[-1] % 2 == 1]
    labels = random_words(seed, length, 1)[:, 0] * (rng.random(length) < 2.2 * rank / length)
    weight = int(np.quantile(words.sum(axis=1), 0.3))
    return Windows.of(rows, tests, labels, weight, seed), words[words.sum(axis=1) <= weight]


def listed(backend, windows, numbers, mode=Mode.COLLECT):
    with backend.cover(windows, np.array(numbers), mode, windows.weight + 1) as scan:
        found = np.concatenate(list(scan))
        assert scan.done() == len(numbers)
    words = windows.words(found)
    assert (words.sum(axis=1) == found[:, -1]).all()
    return words


def due(windows, light, numbers):
    inside = np.array([windows.columns_of(number) for number in numbers])[:, np.argsort(windows.order)]
    return light[(light.astype(int) @ inside.T <= 2).any(axis=1)]


def check(backend, windows, light, numbers):
    assert set(map(bytes, due(windows, light, numbers))) <= set(map(bytes, listed(backend, windows, numbers)))
    assert set(map(bytes, listed(backend, windows, numbers))) <= set(map(bytes, light))


@pytest.mark.parametrize(
    ("length", "rank", "density", "checks"),
    [(9, 9, 0.5, 0), (21, 10, 0.5, 1), (73, 9, 0.1, 0), (75, 10, 0.05, 70), (137, 9, 0.04, 2), (700, 8, 0.01, 0)],
)
def test_a_window_gives_each_light_word_with_two_ones_in_it(kernel, length, rank, density, checks):
    windows, light = example(length, rank, density, checks, 0)
    for number in 1, 2, 3:
        check(kernel, windows, light, [number])
    lightest = listed(kernel, windows, [1, 2, 3], Mode.MINIMUM).sum(axis=1).min()
    assert lightest <= due(windows, light, [1, 2, 3]).sum(axis=1).min()


@pytest.mark.parametrize(("length", "rank", "weight"), [(126, 63, 14), (130, 64, 9), (200, 97, 20), (280, 130, 16)])
def test_planted_words_in_long_codes(cpu_path, length, rank, weight):
    """Each has all the ones that it may, which takes it up to some ceiling."""
    rng = np.random.default_rng(length)
    windows = random_windows(length, rank, weight)
    for number in range(1, 60):
        is_inside = windows.columns_of(number)
        word = np.zeros(length, np.uint8)
        word[rng.choice(np.flatnonzero(is_inside), number % 3, replace=False)] = 1
        word[rng.choice(np.flatnonzero(~is_inside), weight - number % 3, replace=False)] = 1
        if is_inside.sum() < rank - 12 or not word[:rank].any():
            continue
        slots = windows.slots.copy()
        slots[word.argmax()] ^= (word[:rank] @ slots + word[rank:]) % 2
        found = listed(cpu_path, replace(windows, slots=slots), [number])
        assert bytes(word[np.argsort(windows.order)]) in set(map(bytes, found)), number


@pytest.mark.parametrize("limit", ["room", "work"])
def test_work_that_is_cut_up_loses_nothing(backend, limit, monkeypatch):
    from gpucodes.backends.choose import choose_backend
    from gpucodes.backends.cuda.cover import DeviceWindows

    windows, light = example(24, 11, 0.5, 0, 1)
    windows = replace(windows, labels=windows.labels * (np.arange(24) % 3 == 0))
    if limit == "room":
        monkeypatch.setattr(cover_scan, "_ROOM_IN_LIMBS", 8)
    else:
        for kind in cover_scan.KernelWorker, DeviceWindows:
            monkeypatch.setattr(kind, "most_work", windows.plan(7).work / 3)
    assert len(due(windows, light, [1, 2])) > 200
    check(choose_backend(backend, 2), windows, light, [1, 2])


def test_more_spare_rows_than_the_kernels_hold(kernel):
    checks = np.array(list(itertools.product([0, 1], repeat=7))[1:81], np.uint8)
    basis = np.concatenate([np.eye(80, dtype=np.uint8), checks], axis=1)
    windows = Windows.of(basis, None, np.zeros(87, np.uint64), 2)
    assert set(map(bytes, listed(kernel, windows, [1]))) == set(map(bytes, basis[basis.sum(axis=1) == 2]))


def test_random_windows_give_light_words_that_count(kernel):
    windows, light = example(30, 10, 0.5, 1, 2)
    windows = replace(windows, labels=random_words(0, 30, 1)[:, 0], density=WHOLE_DENSITY * 12 // 30)
    found = listed(kernel, windows, range(20))
    assert set(map(bytes, found)) <= set(map(bytes, light)) and found.sum(axis=1).min() == light.sum(axis=1).min()


def test_a_cancelled_window_is_not_counted():
    windows = random_windows(300, 150, 40)
    windows = replace(windows, labels=windows.labels * (np.arange(300) % 3 > 0))
    with CpuBackend(1).cover(windows, np.array([1]), Mode.MINIMUM, 41) as scan:
        scan.poll()
    assert scan.done() == 0
