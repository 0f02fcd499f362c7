"""Chains: what they list, and proofs that end on them."""

import itertools
import math

import numpy as np
import pytest

from gpucodes import Interrupted, Z4Code, find_symmetries, minimum_distance
from gpucodes.arrays import pack, unpack
from gpucodes.backends.choose import choose_backend
from gpucodes.codes.linear import no_tick
from gpucodes.distance import chains, planner, runner
from gpucodes.distance.ballots import Ballot, ballot_jobs
from gpucodes.distance.minimum import prove
from gpucodes.distance.options import Options
from gpucodes.distance.sets import SetSearch
from gpucodes.distance.symmetry import Group

import oracle
from support import Counting, quasi_cyclic_rows


@pytest.fixture
def only_chains(monkeypatch):
    """No probe, and a cover so dear that every search goes along its chain."""
    monkeypatch.setattr(SetSearch, "cost", lambda *_: 1e6)
    monkeypatch.setattr(chains, "_MASK_SHARE", 0)
    monkeypatch.setattr(planner, "probe", lambda *_: None)
    monkeypatch.setattr(planner, "_PROBE_SHARE", 0)
    monkeypatch.setattr(planner, "_SYMMETRY_SECONDS", 0)


@pytest.mark.parametrize("seed", range(30))
def test_a_ballot_lists_each_of_its_messages_once(seed):
    rng = np.random.default_rng(seed)
    positions = int(rng.integers(1, 14))
    floors = tuple(sorted(rng.choice(positions, rng.integers(1, min(positions, 6) + 1), replace=False).tolist()))
    wanted = [c for c in itertools.combinations(range(positions), len(floors)) if min(np.subtract(c, floors)) >= 0]
    for left, right in itertools.combinations_with_replacement(range(len(floors)), 2):
        ballot, seen = Ballot(positions, floors, left, right - left), []
        for job in ballot_jobs(pack(np.eye(positions, dtype=np.uint8)), ballot, positions, 0):
            for a, a_count, b, b_count, shift in job.blocks:
                words = job.left[a : a + a_count, None] ^ job.right[b : b + b_count] ^ job.shifts[shift]
                seen += [tuple(np.flatnonzero(bits)) for bits in unpack(words.reshape(-1, 1), positions)]
        assert sorted(seen) == wanted


@pytest.mark.parametrize("seed", range(40))
def test_every_word_has_an_image_that_its_chain_lists(seed):
    code = Z4Code(2 * quasi_cyclic_rows(seed))
    group = Group(code.n, find_symmetries(code))
    chain = chains.Chain(code.torsion(), group.cycles, runner.Runner(None, 2**30, no_tick))
    for word in oracle.codewords(code.rows)[1:] // 2 if chain.complete else ():
        floors, image, levels = chain.floors(word.sum()), word.copy(), []
        for _ in range(chain.period):
            image[group.cycles] = np.roll(image[group.cycles], 1, axis=1)
            ones = np.flatnonzero(image[chain.pivots])
            if len(ones) <= len(floors) and (ones >= floors[: len(ones)]).all():
                levels.append(len(ones))
        assert levels and chain.unseen(min(levels) - 1) <= word.sum()
    assert chain.complete or code.n > group.cycles.size


def test_a_chain_lists_a_small_share_of_the_last_level():
    chain = chains.Chain(np.eye(40, 80, dtype=np.uint8), np.arange(80)[None], runner.Runner(None, 2**30, no_tick))
    ballot = Ballot(40, chain.floors(16)).split(2**20, choose_backend("numpy").rates)
    listed = sum(job.count for job in ballot_jobs(np.zeros((40, 1), np.uint64), ballot, 40, 0))
    assert len(ballot.floors) == 8 and listed < math.comb(40, 8) / 8


def test_proofs_along_chains_agree_with_the_oracle(backend, only_chains):
    for seed in range(40 if backend == "cpu" else 8):
        rows = quasi_cyclic_rows(seed)
        assert minimum_distance(rows, method="residue", backend=backend).distance == oracle.distance(rows), seed


def test_a_checkpoint_carries_a_chain_through_many_interruptions(only_chains, tmp_path, monkeypatch):
    monkeypatch.setattr(runner, "FIRST_PART", 2**7)
    monkeypatch.setattr(runner, "LEAST_PART", 2**7)
    monkeypatch.setattr(runner, "PART_SECONDS", 1e-9)
    first = np.random.default_rng(3).integers(0, 4, 19)
    code = Z4Code(np.hstack([np.eye(19, dtype=int), [np.roll(first, shift) for shift in range(19)]]))
    device, options, stops = Counting(7), Options(method="residue", checkpoint=tmp_path / "proof"), 0
    while stops < 200:
        try:
            result = prove(code, device, options)
            break
        except Interrupted:
            stops += 1
    assert 3 < stops < 200 and " chain " in (tmp_path / "proof").read_text()
    assert result.distance == minimum_distance(code, method="information-sets", find_symmetry=False).distance
