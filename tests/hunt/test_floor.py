"""What no hunt may end under, the rules that lead from one code to another, and growing a winner."""

import itertools

import numpy as np
import pytest

from gpucodes import BinaryCode, Z4Code, hunt_codes, minimum_distance, verify_store
from gpucodes.codes.alphabet import GF2
from gpucodes.codes.cell import Cell, cell_of
from gpucodes.codes.quasi_twisted import Blocks, QuasiTwisted
from gpucodes.hunt.pipeline import growth
from gpucodes.hunt.pipeline.floor import naming_tasks
from gpucodes.hunt.pipeline.sieve import Goal, Sieve
from gpucodes.hunt.run import _aims
from gpucodes.store.records import hunted
from gpucodes.tables.rules import derived_code, implied_in_ring
from gpucodes.workers.resources import whole_machine

import oracle


def naive_distance(code):
    scale = 2 if isinstance(code, BinaryCode) else 1
    return oracle.distance(scale * code.generator_matrix) // scale


@pytest.mark.parametrize("seed", range(12))
def test_the_rules_build_codes_as_good_as_they_promise(seed):
    rng = np.random.default_rng(seed)
    code = BinaryCode(rng.integers(0, 2, (6, 18))) if seed % 2 else Z4Code(oracle.random_rows(rng, 12, 3, seed % 3))
    own, distance, built = cell_of(code), naive_distance(code), 0
    for n, k1, k2 in itertools.product(range(own.n - 4, own.n + 3), range(own.k1 + 1), range(7)):
        cell = Cell(own.ring, n, k1, k2)
        if k1 + k2 and (promised := int(implied_in_ring(own, distance, n, k1, k2))) > 0:
            derived = derived_code(code, distance, cell)
            assert cell_of(derived) == cell and naive_distance(derived) >= promised
            built += 1
    assert built > 5


def test_a_cell_without_a_good_design_does_not_end_under_random_matrices(tmp_path):
    rng = np.random.default_rng(0)
    random_best = max(minimum_distance(Z4Code(rng.integers(0, 4, (6, 32)))).distance for _ in range(30))
    (found,) = hunt_codes(32, tmp_path / "db", dimensions=6, k2=0, target=random_best, seed=1, backend="cpu")
    assert naive_distance(found.code()) >= random_best > 18


@pytest.mark.parametrize(
    ("ring", "n", "dimension", "distance"), [("z4", 32, 6, 28), ("z4", 24, 12, 12), ("gf2", 48, 24, 12)]
)
def test_the_named_codes_are_known(tmp_path, ring, n, dimension, distance):
    (found,) = hunt_codes(n, tmp_path / "db", ring=ring, dimensions=dimension, target=distance, seed=1, backend="cpu")
    assert found.result.distance == distance and found.recipe.group_order > 1


@pytest.mark.long
@pytest.mark.parametrize(("ring", "lengths", "k2"), [("z4", "15-17", 0), ("gf2", "22-25", None)])
def test_no_cell_ends_under_what_the_finds_imply(tmp_path, ring, lengths, k2):
    finds = hunt_codes(lengths, tmp_path / "db", ring=ring, k2=k2, budget=2, seed=1, backend="cpu", workers=1)
    finds = finds and hunt_codes(lengths, tmp_path / "db", ring=ring, k2=k2, budget=0.5, backend="cpu", workers=1)
    for source, other in itertools.product(finds, repeat=2):
        assert implied_in_ring(source.cell, source.bounds[0], *other.shape) <= other.bounds[0]
    assert len(finds) > 20 and not any(check.problem for check in verify_store(tmp_path / "db", prove=True))


def sieve():
    return Sieve(whole_machine(None, None, "cpu", 1, None, 2**28), 100)


def test_construction_x_keeps_the_group_and_the_code():
    # The [23, 12, 7] Golay code has a [23, 11, 8] subcode.
    recipe = QuasiTwisted(Blocks(23, 1, (23,)), ("10101110001100000000000",), GF2, 2, (1,))
    (grown,) = growth.by_construction_x(sieve(), recipe, {1: Goal(Cell("gf2", 24, 0, 12), 8, False, 0.01)})
    assert naive_distance(grown.code()) == 8 and grown.recipe.group_order == recipe.group_order == 253
    assert grown.code().punctured([23]) == recipe.code()


def test_a_cover_raises_the_lightest_words():
    rows = np.random.default_rng(1).integers(0, 2, (8, 40))
    rows[0] = np.arange(40) < 8
    code = BinaryCode(rows).extended()
    stored = hunted(QuasiTwisted.plain(code), minimum_distance(code), 8, "")
    assert stored.result.distance == 8
    (grown,) = growth.by_a_cover(sieve(), stored, {3: Goal(Cell("gf2", 44, 0, 8), 10, False, 0.01)})
    assert naive_distance(grown.code()) >= 10 and grown.code().punctured([41, 42, 43]) == code


def test_every_word_fails_one_of_the_covering_checks():
    words = np.random.default_rng(0).integers(0, 2, (40, 20)).astype(np.uint8)
    checks = growth.covering_checks(words, 3, np.random.default_rng(0))
    assert (words @ checks % 2).any(axis=1).all()
    assert (
        growth.covering_checks(oracle.codewords(2 * np.eye(4, dtype=int))[1:] // 2, 3, np.random.default_rng(0)) is None
    )


def test_no_code_past_the_limit_on_the_length_is_tried():
    names = [task.name for task in naming_tasks(_aims("gf2", "240-256", None, None, None, None, None, False))]
    assert "extended-qr:242" in names and not any(name.endswith((":257", ":258")) for name in names)
