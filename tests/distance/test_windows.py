"""Sweeps and windows: what they promise, what they list, and proofs that run on them."""

import itertools
import json
from collections import Counter

import numpy as np
import pytest

from gpucodes import Interrupted, Symmetry, Z4Code, find_symmetries, minimum_distance, named_code
from gpucodes.backends.pairs import Mode
from gpucodes.codes.group import Group
from gpucodes.codes.linear import no_tick
from gpucodes.distance.argument.divisibility import weight_classes
from gpucodes.distance.argument.problem import Problem
from gpucodes.distance.argument.sweeps import Sweep, Window
from gpucodes.distance.listing import patterns, windows
from gpucodes.distance.listing.lifts import start_masks
from gpucodes.distance.listing.windows import WindowFrame
from gpucodes.distance.planning import planner, prover
from gpucodes.distance.planning.options import Options
from gpucodes.distance.planning.proving import prove
from gpucodes.distance.planning.sweep_costs import plain_design

import oracle
from census import orbit_of
from support import Counting, quasi_cyclic_rows


def keeps_under(words, window):
    inside = (np.cumsum(words[:, window.columns], axis=1) <= window.ceilings).all(axis=1)
    inside &= True if window.anchor is None else words[:, window.anchor] == 1
    if window.later:
        columns, ceilings = np.array(window.later).T
        inside &= (words[:, window.columns].sum(axis=1)[:, None] + words[:, columns].cumsum(axis=1) <= ceilings).all(
            axis=1
        )
    return inside if window.parity is None else inside & (words.sum(axis=1) % 2 == window.parity)


def random_sweep(rng, n):
    cuts = sorted(rng.choice(np.arange(1, n - 1), rng.integers(0, 6), replace=False).tolist())
    columns = rng.permutation(n).tolist()[: n - int(rng.integers(2))]
    arcs = tuple(tuple(columns[a:b]) for a, b in itertools.pairwise([0, *cuts, n]))
    shares, sizes = rng.integers(1, 5, len(arcs)), rng.integers(0, len(columns) + 1, len(arcs))
    return Sweep(int(rng.integers(1, n)), bool(rng.integers(2)), arcs, tuple(shares.tolist()), tuple(sizes.tolist()))


@pytest.mark.parametrize("seed", range(40))
def test_each_light_word_is_in_a_window_whose_masks_let_it_be_lifted(seed):
    n = 11
    sweep, words = random_sweep(np.random.default_rng(seed), n), np.array([*itertools.product((0, 1), repeat=n)][1:])
    wanted = [weight for weight in range(1, n + 1) if sweep.meets(weight)]
    words = words[np.isin(words.sum(axis=1), wanted)]
    lifted = np.zeros(len(words), bool)
    for start in range(len(sweep.arcs)):
        masks, limits = start_masks(sweep, start, wanted, n)
        lifted |= keeps_under(words, sweep.window(start)) & (words @ masks.T <= limits.T[words.sum(axis=1)]).all(axis=1)
    assert lifted.all() and len(words)


@pytest.mark.parametrize("seed", range(24))
def test_a_window_lists_each_of_its_words_once(kernel, seed, monkeypatch):
    rng = np.random.default_rng(seed)
    n, k = int(rng.choice([14, 30, 64, 70, 140, 200])), int(rng.integers(1, 13))
    basis = Z4Code(2 * oracle.random_rows(rng, n, k, 0) % 4).torsion() if seed % 3 else np.eye(k, n, dtype=np.uint8)
    offset = rng.integers(0, 2, n, np.uint8) if seed % 4 == 1 else None
    size = int(rng.integers(0, min(n, k + 8)))
    ceilings = np.cumsum(rng.random(size) < 0.4) + rng.integers(0, 3)
    window = Window(rng.permutation(n if seed % 3 else max(size, k))[:size], ceilings, [None, 0, 1][seed // 3 % 3])
    if seed % 4 == 2 and n - 1 not in window.columns:
        window = window._replace(anchor=n - 1)
    monkeypatch.setattr(windows, "MOST_CHECKS", 3 if seed % 5 == 0 else 17)
    frame, listed = WindowFrame(basis, offset, window, no_tick), Counter()
    for job in frame.jobs(int(rng.choice([3, 20, 2**20])) if kernel.name == "cpu" else 40):
        with kernel.join(job, Mode.COLLECT, n + 1) as scan:
            listed.update(map(bytes, frame.words(np.concatenate(list(scan)))))
    words = oracle.codewords(2 * basis) // 2 ^ (0 if offset is None else offset)
    wanted = Counter(map(bytes, words[keeps_under(words, window)]))
    if seed % 5:
        assert listed == wanted
    else:
        assert wanted <= listed <= Counter(map(bytes, words))


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.usefixtures("ceilings_everywhere")
def test_a_window_under_ceilings_lists_each_word_that_keeps_under_them(cpu_path, seed, monkeypatch):
    rng = np.random.default_rng(seed)
    n, k = int(rng.choice([40, 70, 140])), 15
    basis = Z4Code(2 * (rng.random((k, n)) < 0.15)).torsion()
    arcs = tuple(map(tuple, np.split(rng.permutation(n), n // 2)))
    sweep = Sweep(n // 3, bool(seed % 2), arcs, (1,) * len(arcs), (k + seed - 3,))
    monkeypatch.setattr(windows, "MOST_NEAR_CHECKS", 2 if seed % 4 == 3 else 20)
    frame, listed = WindowFrame(basis, None, sweep.window(0), no_tick, sweep.weight), Counter()
    for job in frame.jobs(int(rng.choice([50, 2**20]))):
        assert job.ceilings
        with cpu_path.join(job, Mode.COLLECT, sweep.weight + 1) as scan:
            listed.update(map(bytes, frame.words(np.concatenate(list(scan)))))
    words = (np.arange(2 ** len(basis))[:, None] >> np.arange(len(basis)) & 1).astype(np.uint8) @ basis & 1
    words = words[words.sum(axis=1) <= sweep.weight]
    assert Counter(map(bytes, words[keeps_under(words, sweep.window(0))])) <= listed <= Counter(map(bytes, words))


def test_long_lists_under_ceilings_give_the_words_of_a_plain_join(cpu_path):
    """Its lists are long enough to have many runs, parts and shares."""
    basis = Z4Code(2 * np.random.default_rng(0).integers(0, 2, (50, 130))).torsion()
    sweep = Sweep(26, False, tuple(map(tuple, np.arange(130).reshape(-1, 2).tolist())), (1,) * 65, (56,))

    def listed(weight):
        frame = WindowFrame(basis, None, sweep.window(0), no_tick, weight)
        found = []
        for job in frame.jobs(2**26):
            assert bool(job.ceilings) == bool(weight)
            with cpu_path.join(job, Mode.COLLECT, 37) as scan:
                found.append(frame.words(np.concatenate(list(scan))))
        return np.concatenate(found), frame

    (plain, _), (near, frame) = listed(None), listed(sweep.weight)
    for bits, most in frame.filter.ceilings:
        plain = plain[plain[:, : 56 + bits].sum(axis=1) <= most]
    assert sorted(map(bytes, near)) == sorted(map(bytes, plain)) and len(plain) > 20


def test_long_lists_are_built_from_their_tabled_beginnings(kernel):
    basis = np.concatenate([np.eye(32, dtype=np.uint8), np.eye(32, 4, dtype=np.uint8)[::-1]], axis=1)
    frame = WindowFrame(basis, None, Window(np.arange(32), np.arange(32) // 5 + 4, None), no_tick)
    for job in frame.jobs(2**20):
        biggest = job.products[:1].copy()
        assert biggest[0, 2] > 600
        biggest[0, 3:] = 0, 0, 1
        with kernel.join(type(job)(**vars(job) | {"products": biggest}), Mode.COLLECT, 40) as scan:
            words = frame.words(np.concatenate(list(scan)))
    assert (
        len(set(map(bytes, words))) == len(words) == biggest[0, 2]
        and (words[:, :32].sum(axis=1) == biggest[0, 0]).all()
    )


def test_products_count_every_pattern_of_a_large_window():
    ceilings = tuple(position // 4 for position in range(70))
    ways = Counter({0: 8})
    for ceiling in ceilings:
        ways += Counter({ones + 1: count for ones, count in ways.items() if ones < ceiling})
    whole = patterns.Patterns(3, ceilings)
    tables = list(whole.products(2**20))
    assert sum(a * b for table in tables for a, b in table[:, [2, 5]].tolist()) == whole.count == ways.total()
    assert max(table[:, [2, 5]].max() for table in tables) <= 2**20


def test_the_plain_circle_has_every_column_and_one_share_more_than_the_weight():
    for length, weight, arcs in itertools.product((7, 96, 113), (1, 6, 40), (1, 2, 5, 7)):
        design = plain_design(length, weight, min(arcs, weight + 1))
        assert (sum(design.lengths), sum(design.shares)) == (length, weight + 1) and min(design.shares) > 0


def test_a_sweep_may_skip_starts_only_under_its_rotation():
    arcs = tuple((column, column + 4) for column in range(4))
    sweep, shift = Sweep(3, False, arcs, (1,) * 4, (4,)), Symmetry([1, 2, 3, 0, 5, 6, 7, 4])
    assert sweep.is_complete(Group(8, [shift]))
    assert not sweep.is_complete(Group(8)) and not sweep.is_complete(Group(8, [Symmetry([1, 2, 3, 0, 7, 4, 5, 6])]))
    assert not Sweep(3, False, arcs, (1, 1, 2, 1), (4,)).is_complete(Group(8, [shift]))


def test_an_anchored_sweep_meets_an_image_of_each_light_word_and_needs_a_transitive_group():
    code = named_code("extended-qr:18", ring="gf2").doubled()
    group, words = Group(18, find_symmetries(code)), oracle.codewords(code.rows)[1:] // 2
    sweep = Sweep(8, False, tuple((column,) for column in group.rotation.cycles[0].tolist()), (1,) * 17, (17,), 17)
    met = words[keeps_under(words, sweep.window(0))]
    orbits = set().union(*(orbit_of(2 * word, group.generators) for word in met))
    assert set(map(bytes, 2 * words[words.sum(axis=1) <= 8])) <= orbits and len(met) < 20
    assert sweep.is_complete(group) and not sweep.is_complete(Group(18, group.generators[:1]))


def test_a_rotation_is_found_among_products_and_powers():
    reflections = [Symmetry([(shift - i) % 24 for i in range(24)]) for shift in (0, 1)]
    assert Group(24, reflections).rotation.cycles.shape == (1, 24)
    uneven = Symmetry([*np.roll(np.arange(21), -1), *(21 + np.roll(np.arange(7), -1))])
    assert Group(28, [uneven]).rotation.cycles.shape == (4, 7)


def test_weight_classes_hold_every_weight_and_rule_some_out():
    seen = set()
    for seed in range(400):
        rng = np.random.default_rng(seed)
        basis = np.tile(rng.integers(0, 2, (3, 5), np.uint8), [1, 2, 4][seed % 3])[:, seed % 2 :]
        seen.add(classes := weight_classes(basis))
        assert set(oracle.codewords(2 * basis).sum(axis=1, dtype=int) // 2 % 4) <= classes
    assert seen == set(map(frozenset, [{0}, {0, 1}, {0, 2}, {0, 3}, {0, 1, 2, 3}]))


@pytest.fixture
def no_probe(monkeypatch):
    monkeypatch.setattr(prover, "probe", lambda *_: None)
    monkeypatch.setattr(planner, "_PROBE_SHARE", 0)
    monkeypatch.setattr(planner, "_SYMMETRY_SECONDS", 0)


def test_proofs_with_a_rotation_agree_with_the_oracle(backend, no_probe):
    for seed in range(40 if backend == "cpu" else 8):
        rows = quasi_cyclic_rows(seed)
        assert find_symmetries(rows)
        assert minimum_distance(rows, method="residue", backend=backend).distance == oracle.distance(rows), seed


def test_a_checkpoint_carries_a_window_through_many_interruptions(no_probe, tmp_path, monkeypatch):
    monkeypatch.setattr(patterns, "_PRODUCTS_AT_ONCE", 2)
    first = np.random.default_rng(3).integers(0, 4, 31)
    code = Z4Code(np.hstack([np.eye(31, dtype=int), [np.roll(first, shift) for shift in range(31)]]))
    options, cursors = Options(method="residue", checkpoint=tmp_path / "proof"), []
    while len(cursors) < 200:
        try:
            # A lift on the host keeps no cursor, so the patience has to outgrow it.
            result = prove(Problem.of(code), Counting(3 + len(cursors) // 2), options)
            break
        except Interrupted:
            cursors.append(json.loads(options.checkpoint.read_text())["state"]["slices"])
    assert 3 < len(cursors) < 200 and any(key.startswith("residue window") for each in cursors for key in each)
    assert result.distance == minimum_distance(code, method="information-sets", find_symmetry=False).distance
