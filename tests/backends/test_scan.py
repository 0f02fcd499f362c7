"""The suite that every back end and every compiled path must pass."""

import numpy as np
import pytest

from gpucodes.backends import selfcheck
from gpucodes.backends.pairs import Mode, Pairs
from gpucodes.common.arrays import pack

GRAY = np.array([[0, 0], [0, 1], [1, 1], [1, 0]], np.uint8)


def problem(bits, blocks, *, quaternary=False, offset=0, quiet_bits=0):
    """Random lists, and each pair as (shift, left, right, weight) by plain arithmetic on symbols."""
    rng, modulus = np.random.default_rng(bits), 4 if quaternary else 2
    blocks = np.array(blocks, np.int64).reshape(-1, 5)
    counts = [(blocks[:, i] + blocks[:, i + 1]).max(initial=1) for i in (0, 2)] + [3]
    symbols = bits // 2 if quaternary else bits
    left, right, shifts = (rng.integers(0, modulus, (count, min(symbols + 3, 16384 // modulus))) for count in counts)
    left[:, :quiet_bits] = right[:, :quiet_bits] = shifts[:, :quiet_bits] = 0
    right[-1] = (left[-1] + shifts[0]) % modulus
    expected = [np.zeros((0, 4), int)]
    for a, a_count, b, b_count, shift in blocks:
        i, j = (grid.ravel() for grid in np.mgrid[a : a + a_count, b : b + b_count])
        moved, other = ((left + shifts[shift])[:, :symbols].astype(np.uint8), right[:, :symbols].astype(np.uint8))
        difference = (moved[i] - other[j]) % modulus
        weight = np.minimum(difference, modulus - difference).sum(axis=1, dtype=int) + offset
        expected.append(np.stack([0 * i + shift, i, j, weight], axis=1))
    lists = (pack(GRAY[x].reshape(len(x), -1) if quaternary else x.astype(np.uint8)) for x in (left, right, shifts))
    return Pairs(*lists, blocks, bits, offset, quaternary), np.concatenate(expected)


def hits_of(kernel, pairs, mode, below):
    with kernel.start(pairs, mode, below) as scan:
        hits = np.concatenate(list(scan))
        assert scan.done() == pairs.count
    return sorted(map(tuple, hits.tolist()))


def check_all_modes(kernel, pairs, expected):
    weight = expected[:, 3]
    for below in {int(np.quantile(weight, share)) + 1 for share in (0, 0.0003, 0.05)}:
        wanted = set(map(tuple, expected[weight < below].tolist()))
        assert hits_of(kernel, pairs, Mode.COLLECT, below) == sorted(wanted)
    for below in weight[weight > 0].min() + np.array([0, 1, 9000]):
        found = hits_of(kernel, pairs, Mode.MINIMUM, int(below))
        assert all((expected == hit).all(axis=1).any() for hit in sorted(found, key=lambda hit: hit[3])[:2])
        assert min((hit[3] for hit in found), default=below) == weight[weight > 0].min()
    with kernel.start(pairs, Mode.HISTOGRAM) as scan:
        assert not any(len(hits) for hits in scan)
        assert scan.counts().tolist() == np.bincount(weight - pairs.offset, minlength=pairs.bits + 1).tolist()


@pytest.mark.parametrize("bits", [2, 30, 32, 34, 62, 64, 66, 96, 126, 128, 130, 190, 192, 256, 258, 510, 512])
@pytest.mark.parametrize("quaternary", [False, True])
def test_every_mode_at_word_boundaries(kernel, bits, quaternary):
    blocks = [[2, 21, 1, 1030, 0], [0, 530, 7, 18, 1], [5, 3, 9, 2, 2], [500, 30, 1000, 31, 0]]
    check_all_modes(
        kernel, *problem(bits + (bits % 3 == 0 and not quaternary), blocks, quaternary=quaternary, offset=bits % 4)
    )


def test_the_longest_words(kernel):
    check_all_modes(kernel, *problem(8192, [[0, 19, 0, 140, 0]], quaternary=True))


@pytest.mark.parametrize(("few", "many"), [(1, 1), (1, 700), (2, 512), (3, 513), (33, 1023), (257, 1025), (5, 32769)])
def test_ragged_tile_edges(kernel, few, many):
    check_all_modes(kernel, *problem(50, [[0, few, 0, many, 1], [0, 0, 0, many, 0]], offset=1))


def test_words_that_defeat_the_filter_on_leading_bits(kernel):
    check_all_modes(kernel, *problem(200, [[0, 60, 0, 2100, 0]], quiet_bits=150))


@pytest.mark.parametrize("capacity", [1, 50])
def test_a_full_buffer_drops_no_pair(kernel, capacity):
    pairs, expected = problem(20, [[0, 9, 0, 4 * capacity, 0], [3, 2, 0, 3, 1]])
    kernel.capacity = capacity
    assert hits_of(kernel, pairs, Mode.COLLECT, 21) == sorted(map(tuple, expected.tolist()))


def test_no_blocks(kernel):
    assert hits_of(kernel, problem(20, [])[0], Mode.COLLECT, 21) == []


def test_a_cancelled_scan_is_not_counted_as_done(kernel):
    words = np.random.default_rng(0).integers(0, 2**64, (2**20, 1), dtype=np.uint64)
    pairs = Pairs.product(words, words, words[:4096], 64)
    with kernel.start(pairs, Mode.MINIMUM, 1) as scan:
        assert not scan.poll()[1]
    assert scan.done() < pairs.count


@pytest.mark.parametrize("seed", range(20))
def test_parts_hold_each_pair_once(seed):
    rng = np.random.default_rng(seed)
    pairs, expected = problem(8, [[*rng.integers(0, 9, 4), shift] for shift in range(3)])
    cuts = [0, *sorted(rng.integers(0, pairs.count + 1, 6).tolist()), pairs.count + 5]
    blocks = [block for at in range(7) for block in pairs.part(cuts[at], cuts[at + 1]).blocks]
    seen = [(s, i, j) for a, m, b, n, s in blocks for i in range(a, a + m) for j in range(b, b + n)]
    assert sorted(seen) == sorted(map(tuple, expected[:, :3].tolist()))


def test_the_self_check_passes(kernel):
    assert selfcheck.check_backend(kernel) is None
