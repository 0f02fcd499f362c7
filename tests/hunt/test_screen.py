"""The screen, the draws that it is fed, and mending."""

import math

import numpy as np
import pytest

from gpucodes import DeviceError, Z4Code, minimum_distance
from gpucodes.backends.cpu import CpuBackend
from gpucodes.backends.screen import Stage, Verdicts, screen_in_numpy
from gpucodes.codes.quasi_twisted import Blocks
from gpucodes.hunt import mending
from gpucodes.hunt.designs import Design, layouts, multipliers, step_choices
from gpucodes.hunt.draws import draw, even_ones
from gpucodes.hunt.screening import Screen, Screened, light_words
from gpucodes.hunt.stages import plan_stages

import oracle
from support import digits


def stage(rng, n, below, weight, depth, rounds=3):
    return Stage(below, weight, below, depth, np.array([rng.permutation(n) for _ in range(rounds)], np.uint8))


@pytest.mark.parametrize(
    ("n", "k1", "k2", "below"),
    [(9, 3, 1, 4), (12, 0, 5, 6), (63, 8, 0, 42), (64, 7, 3, 41), (65, 6, 2, 46), (129, 8, 2, 95), (256, 66, 2, 120)],
)
def test_the_compiled_screen_equals_numpy(kernel, n, k1, k2, below):
    if kernel.name == "numpy":
        pytest.skip("it is the reference")
    rng, outcomes = np.random.default_rng(n), set()
    matrices = np.array([oracle.random_rows(rng, n, k1, k2) for _ in range(12)], np.uint8)
    matrices[0, -1] = matrices[0, 0]
    for weight, depth in ((1, 2), (2, 1), (3, 2), (6, 1)) if k1 < 64 else ((1, 1),):
        each = stage(rng, n, below, weight, depth)
        compiled, plain = kernel.screen(matrices, each), screen_in_numpy(matrices, each)
        assert np.array_equal(compiled.rounds, plain.rounds)
        assert not (np.einsum("cr,crn->cn", compiled.coefficients - plain.coefficients, matrices) % 4).any()
        outcomes |= set(plain.rounds >= 0)
    assert outcomes == {True, False}


@pytest.mark.parametrize("seed", range(10))
def test_a_screen_rejects_the_bad_codes_and_no_other(seed):
    rng = np.random.default_rng(seed)
    matrices = np.array([oracle.random_rows(rng, 14, 3, seed % 3) for _ in range(20)], np.uint8)
    distances = np.array([oracle.distance(matrix) or 99 for matrix in matrices])
    below = int(np.median(distances)) + 1
    found, words = light_words(CpuBackend(2), matrices, stage(rng, 14, below, 5, 2, 20))
    assert found.tolist() == np.flatnonzero(distances < below).tolist()
    assert all(bytes(word) in oracle.word_set(matrices[index]) for index, word in zip(found, words, strict=True))


@pytest.mark.parametrize("coefficient", [0, 1])
def test_a_back_end_cannot_reject_without_a_light_word(coefficient):
    class Lying:
        def screen(self, matrices, stage):
            return Verdicts(np.zeros(1, np.int32), np.full((1, 1), coefficient, np.uint8))

    with pytest.raises(DeviceError):
        light_words(Lying(), np.ones((1, 1, 8), np.uint8), stage(np.random.default_rng(0), 8, 8, 1, 1))


@pytest.mark.parametrize("n", [12, 15, 17, 20, 22, 31])
def test_draws_have_the_shift_and_the_type_of_their_design(n):
    rng = np.random.default_rng(n)
    for blocks in layouts(n, range(2, 4)):
        choices = step_choices(blocks, 0, n, 4)
        for steps in choices[rng.permutation(len(choices))[:3]]:
            for multiplier in multipliers(blocks.length):
                design = Design(blocks, tuple(steps.tolist()), multiplier)
                batch, (k1, k2) = draw(design, rng, 24), design.code_type
                codes = [Z4Code(matrix) for matrix in batch.matrices()]
                assert max((code.size, code.k1, code.k2) for code in codes) == (4**k1 * 2**k2, k1, k2), design.key
                assert batch.recipe(0).code() == codes[0] and blocks.shift().preserves(codes[0])
                assert not (even_ones(batch).matrices().sum(axis=2) % 2).any()


def test_the_planned_stages_pass_every_good_code_and_few_bad_ones():
    batch = draw(Design(Blocks(17, 1, (17, 17)), (0, 2)), np.random.default_rng(0), 150)
    codes = [Z4Code(matrix) for matrix in batch.matrices()]
    good = {i for i, code in enumerate(codes) if code.k1 == 8 and minimum_distance(code).distance >= 20}
    screen = Screen(CpuBackend(1), plan_stages(34, 8, 0, 20, 17, 0.01), (8, 0), math.inf)
    survivors = set(screen.survivors(batch, Screened()))
    assert 5 < len(good) < 140 and good <= survivors and len(survivors - good) < 5


def test_mending_lifts_or_removes_the_light_word():
    batch, bordered, smaller = draw(Design(Blocks(7, 1, (7, 7)), (2, 2)), np.random.default_rng(0), 30), 0, 0
    for recipe in map(batch.recipe, range(len(batch))):
        code, result = recipe.code(), minimum_distance(recipe.code())
        word = digits(result.witness).astype(np.uint8)
        for mended in mending.with_more_columns(recipe, word, {1: result.upper + 1, 2: result.upper + 2}):
            words, more = oracle.codewords(mended.rows()), mended.blocks.border
            assert {bytes(each[:14]) for each in words} == oracle.word_set(code.rows) and len(words) == code.size
            assert oracle.LEE[words[(words[:, :14] == word).all(axis=1)]].sum() >= result.upper + more
            bordered += 1
        for mended in mending.subcodes_without(recipe, word):
            assert mended.rows() in code and word not in mended.code()
            smaller += 1
    assert bordered and smaller
