"""Joins and lifts, on every back end and every compiled path."""

from dataclasses import replace

import numpy as np
import pytest

from gpucodes.backends import workloads
from gpucodes.backends.join import Ceiling, join_of
from gpucodes.backends.pairs import Mode
from gpucodes.common.arrays import pack

from support import lift_problem


def found_by(kernel, join, mode, below, lifter=None):
    with kernel.join(join, mode, below, lifter) as scan:
        found = np.concatenate(list(scan))
        assert scan.done() == len(join.products)
    return sorted(map(tuple, found.tolist()))


def bounds_of(kernel, join, lifter, below):
    """For each tail, the bound that the back end reports, or `below` if it reports none."""
    found = found_by(kernel, join, Mode.LIFT, below, lifter)
    reported = {entry[:-1]: entry[-1] for entry in found}
    assert len(reported) == len(found)
    return np.array([reported.get(tuple(word), below) for word in join.tails.steps[1:, :-1].tolist()])


@pytest.mark.parametrize(
    ("bits", "outside", "heads", "tails", "key_bits"),
    [
        (20, 13, 9, 70, 0),
        (64, 64, 40, 1100, 0),
        (64, 0, 33, 65, 1),
        (100, 38, 2100, 30, 1),
        (128, 65, 300, 300, 5),
        (150, 128, 31, 1025, 0),
        (260, 191, 70, 64, 2),
        (700, 600, 1, 129, 0),
        (4096, 3000, 20, 33, 1),
    ],
)
def test_a_join_meets_each_pair_of_equal_keys_once(kernel, bits, outside, heads, tails, key_bits):
    rng = np.random.default_rng(bits)
    left, right = rng.integers(0, 2, (heads, bits), np.uint8), rng.integers(0, 2, (tails, bits), np.uint8)
    left[:, outside::2] = right[:, outside + 1 :: 2] = 0
    join = replace(join_of(pack(left), pack(right), key_bits), bits=bits, outside=outside, ones=(bits - outside) // 2)
    words = (left[:, None] ^ right).reshape(-1, bits)
    words = words[~words[:, :key_bits].any(axis=1)]
    weights = words.sum(axis=1, dtype=np.uint64)
    for below in {int(np.quantile(weights, share)) + 1 for share in (0, 0.02, 0.3)}:
        wanted = np.column_stack([pack(words), weights])[weights < below]
        assert found_by(kernel, join, Mode.COLLECT, below) == sorted(map(tuple, wanted.tolist()))
    least = int(weights[weights > 0].min())
    assert min(entry[-1] for entry in found_by(kernel, join, Mode.MINIMUM, bits + 1)) == least
    assert found_by(kernel, join, Mode.MINIMUM, least) == []


@pytest.mark.parametrize(
    ("bits", "outside", "heads", "tails", "key_bits", "first"),
    [
        (30, 20, 9, 70, 0, 5),
        (70, 56, 40, 1100, 0, 13),
        (100, 80, 2100, 30, 1, 22),
        (128, 110, 300, 300, 5, 31),
        (200, 190, 800, 790, 14, 44),
        (300, 280, 65, 33, 2, 56),
    ],
)
def test_a_join_under_ceilings_reports_each_word_that_keeps_under_them(
    kernel, bits, outside, heads, tails, key_bits, first
):
    rng = np.random.default_rng(bits)
    left, right = rng.integers(0, 2, (heads, bits), np.uint8), rng.integers(0, 2, (tails, bits), np.uint8)
    left[:, outside::2] = right[:, outside + 1 :: 2] = 0
    same_key = (pack(left)[:, None, 0] ^ pack(right)[:, 0]) % np.uint64(2**key_bits) == 0
    words = np.bitwise_xor(*(side[index] for side, index in zip((left, right), same_key.nonzero(), strict=True)))
    ones = [words[:, :count].sum(axis=1) + words[:, outside:].sum(axis=1) for count in (first, min(outside, 56))]
    ceilings = Ceiling(first, int(np.quantile(ones[0], 0.3))), Ceiling(min(outside, 56), int(np.median(ones[1])))
    join = replace(join_of(pack(left), pack(right), key_bits), bits=bits, outside=outside, ceilings=ceilings)
    weights = words.sum(axis=1, dtype=np.uint64)
    wanted = weights < bits // 2
    wanted &= ones[1] <= ceilings[1].most
    if kernel.name != "cuda":  # it tests only the second
        wanted &= ones[0] <= ceilings[0].most
    expected = sorted(map(tuple, np.column_stack([pack(words), weights])[wanted].tolist()))
    assert found_by(kernel, join, Mode.COLLECT, bits // 2) == expected != []


def test_a_full_buffer_drops_no_word(kernel):
    kernel.capacity = 7
    words = np.arange(40, dtype=np.uint64)[:, None]
    assert len(set(found_by(kernel, join_of(words, words << np.uint64(8)), Mode.COLLECT, 65))) == 1600


def test_a_cancelled_join_is_not_counted_as_done(kernel):
    """The join has 4·10^15 pairs, which is minutes of work for any device."""
    join = workloads.window(2**16, 0, 10**6)
    with kernel.join(join, Mode.MINIMUM, 1) as scan:
        assert not scan.poll()[1]
    assert scan.done() < 10**6


@pytest.mark.parametrize(
    ("n", "k1", "k2"), [(9, 4, 2), (14, 7, 0), (21, 6, 3), (33, 5, 5), (64, 7, 0), (75, 6, 2), (131, 5, 0), (200, 4, 1)]
)
def test_lifts_are_exact(kernel, n, k1, k2):
    join, lifter, _, least = lift_problem(n, k1, k2, two=2 + 2 * (n % 3 == 0))
    for below in {int(np.quantile(least, share)) + more for share in (0.1, 0.5, 1) for more in (0, 1)}:
        assert (bounds_of(kernel, join, lifter, below) == np.minimum(least, below)).all()


@pytest.mark.parametrize(("n", "k1", "k2"), [(40, 7, 0), (45, 5, 4), (64, 7, 1), (90, 7, 0), (140, 6, 2)])
def test_shallow_lifts_are_exact_at_every_threshold(kernel, n, k1, k2):
    """Sparse rows give lifts with few 2s, which the filter of the cpu back end must all pass."""
    rng = np.random.default_rng(n)
    rows = np.concatenate(
        [rng.integers(0, 2, (k1, n)) + 2 * (rng.random((k1, n)) < 0.05), 2 * (rng.random((k2, n)) < 0.3)]
    )
    rows[:k1, k1:] *= rng.random((k1, n - k1)) < 0.35
    join, lifter, residues, least = lift_problem(n, k1, k2, rows=rows)
    assert {0, 1, 2, 3} <= set((least - residues.sum(axis=1)) // 2)
    for below in range(1, int(least.max()) + 2, 1 if kernel.name == "cpu" else 7):
        assert (bounds_of(kernel, join, lifter, below) == np.minimum(least, below)).all()


@pytest.mark.parametrize(("n", "k2"), [(40, 9), (52, 10), (75, 9), (150, 9)])
def test_deep_lifts_over_many_slots_are_exact(kernel, n, k2):
    join, lifter, residues, least = lift_problem(n, 4, k2)
    for below in int(np.median(least)), int(np.median(least)) + 1, int(least.max()) + 1:
        bounds = bounds_of(kernel, join, lifter, below)
        assert (bounds == np.minimum(least, below)).all()
    assert (least - residues.sum(axis=1)).max() > 2 * 5


@pytest.mark.parametrize(("n", "effort"), [(400, 2**18), (30, 3)])
def test_a_punctured_or_undecided_lift_is_a_lower_bound(kernel, n, effort):
    join, lifter, residues, least = lift_problem(n, 6, 1)
    object.__setattr__(lifter, "effort", effort)
    bounds = bounds_of(kernel, join, lifter, 2 * n + 1)
    assert (residues.sum(axis=1) <= bounds).all() and (bounds <= least).all() and (bounds < least).any()


@pytest.mark.parametrize(("n", "count"), [(30, 1), (30, 8), (100, 8), (140, 3)])
def test_masks_pass_over_exactly_the_words_that_break_a_limit(kernel, n, count):
    rng = np.random.default_rng(1)
    masks, heaviest = (rng.random((count, n)) < 0.4).astype(np.uint8), n // 2 + 2
    limits = np.arange(heaviest + 1) * 0.5 + rng.integers(0, 3, (count, 1))
    limits[:, n // 2 - 1] = -1
    join, lifter, residues, _ = lift_problem(n, 6, 0, masks, limits, rng.integers(0, 4, (6, n)))
    weights = residues.sum(axis=1, dtype=int)
    kept = (residues.astype(int) @ masks.T <= lifter.limits.T[np.minimum(weights, heaviest)]).all(axis=1)
    kept &= weights <= heaviest
    assert ((bounds_of(kernel, join, lifter, 2 * n + 1) <= 2 * n) == kept).all() and 1 < kept.sum() < len(kept)
