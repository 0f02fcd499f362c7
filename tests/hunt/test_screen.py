"""The screen on each back end, the checks on a faulty one, and the screen as a public function."""

from dataclasses import replace

import numpy as np
import pytest

from gpucodes import BinaryCode, DeviceError, InputError, Z4Code, hunt_codes, minimum_distance, screen_codes
from gpucodes.backends.cpu.backend import CpuBackend
from gpucodes.backends.numpy.screen import screen_in_numpy
from gpucodes.backends.screen import REJECTED, WRONG_TYPE, ScreenJob, Space, Stage, packed
from gpucodes.backends.screening import checked_word, code_in, packed_candidates, survivors_of, try_controls
from gpucodes.codes.alphabet import GF2, Z4
from gpucodes.codes.cell import Cell, cell_of
from gpucodes.common import native
from gpucodes.hunt.policy.stages import MOST_MEETINGS, plan_stages

import oracle
from support import digits


def random_space(binary, n, k1, k2, seed):
    """Two choices of a first row, and 70 terms for the others. Some candidates lack a row."""
    rng = np.random.default_rng(seed)
    alphabet = GF2 if binary else Z4
    terms = rng.integers(0, alphabet.order, (72, k1 + k2, n), np.uint8)
    if not binary:
        terms[:, k1:] = 2 * terms[:, k1:] % 4
    terms[4:, -1] = 0
    terms = packed(terms, alphabet)
    return Space.of(alphabet, n, terms[:2, :1], [(1, terms[2:, 1:])], (k1, k2), seed)


def agree(kernel, space, numbers, stages):
    """The verdicts, which must be NumPy's. Each word must be a light codeword."""
    own = kernel.screen(space, numbers, stages, 1)
    assert own.verdicts.tolist() == screen_in_numpy(space, numbers, stages, 1).verdicts.tolist()
    for index, number in enumerate(numbers):
        checked_word(space, int(number), stages, own, index)
    return set(own.verdicts.tolist())


@pytest.mark.parametrize(
    ("n", "k1", "k2", "below"),
    [(9, 3, 1, 4), (12, 0, 5, 6), (64, 7, 3, 41), (65, 6, 2, 46), (129, 8, 2, 95), (256, 66, 2, 158)],
)
def test_each_back_end_screens_z4_codes_as_numpy_does(kernel, n, k1, k2, below):
    space, verdicts = random_space(False, n, k1, k2, n), set()
    for weight, depth in ((1, 2), (2, 1), (3, 2), (6, 1)) if k1 < 64 else ((1, 1),):
        stages = [Stage(below, 1, below // 2), Stage(below, weight, below, depth, first_round=1, restarts=2)]
        verdicts |= agree(kernel, space, range(3, 15), stages)
    assert WRONG_TYPE in verdicts and len(verdicts) > 2


@pytest.mark.parametrize(
    ("n", "k", "below"), [(10, 4, 4), (64, 20, 14), (95, 36, 20), (129, 65, 20), (200, 40, 59), (256, 130, 42)]
)
def test_each_back_end_screens_binary_codes_as_numpy_does(kernel, n, k, below):
    space, verdicts = random_space(True, n, 0, k, n), set()
    kinds = Stage(below, 2, swaps=3, rounds=3), Stage(below, key_bits=5, swaps=4, rounds=2), Stage(below, 3)
    for kind in kinds if k < 64 else kinds[:2]:
        verdicts |= agree(kernel, space, np.arange(2**40, 2**40 + 30, 3), [Stage(below), kind._replace(first_round=1)])
    assert WRONG_TYPE in verdicts and len(verdicts) > 2


def test_jobs_that_go_together_get_the_verdicts_that_they_get_alone(kernel):
    shapes = (
        (False, 9, 3, 1, 4),
        (False, 65, 6, 2, 46),
        (True, 64, 0, 20, 14),
        (False, 129, 8, 2, 95),
        (False, 64, 7, 3, 41),
    )
    jobs = []
    for number, (binary, n, k1, k2, below) in enumerate(shapes):
        numbers = np.arange(5, 40, 3) if number % 2 else range(number, 9 + number)
        stages = [Stage(below, 1, below // 2), Stage(below, 2, below, first_round=1, restarts=2)]
        jobs.append(ScreenJob(random_space(binary, n, k1, k2, n), numbers, stages))
    for (space, numbers, stages), screened in zip(jobs, kernel.screen_many(jobs), strict=True):
        assert screened.verdicts.tolist() == screen_in_numpy(space, numbers, stages, 1).verdicts.tolist()
        checked_word(space, int(numbers[0]), stages, screened)


@pytest.mark.parametrize("compiled", [True, False])
@pytest.mark.parametrize("shape", [(False, 9, 3, 1), (False, 256, 66, 2), (True, 129, 0, 65)])
def test_the_packed_candidates_are_those_that_the_host_draws(monkeypatch, shape, compiled):
    if not compiled:
        monkeypatch.setattr(native, "module", None)
    for counted in False, True:
        space = replace(random_space(*shape, 5), counted=counted)
        expected = packed(np.array([space.matrix(number) for number in (0, 7, 2**40)]), space.alphabet)
        assert np.array_equal(packed_candidates(space, np.array([0, 7, 2**40])), expected)
        assert packed_candidates(space, np.zeros(0, np.int64)).shape == (0, *expected.shape[1:])


def test_a_job_with_no_candidate_has_no_survivor(kernel):
    assert survivors_of(kernel, random_space(False, 9, 3, 1, 0), range(0), [Stage(4)], False).tolist() == []


def test_counting_meets_every_choice_once(kernel):
    terms = packed(np.eye(6, dtype=np.uint8)[:, None], GF2)
    space = replace(Space.of(GF2, 6, terms[:2], [(0, terms[2:])]), counted=True)
    assert len({space.matrix(number).tobytes() for number in range(space.size)}) == space.size == 32
    verdicts = kernel.screen(space, range(32), [Stage(below=3)], 32).verdicts
    assert (verdicts == REJECTED).tolist() == [space.matrix(number).sum() < 3 for number in range(32)]


@pytest.mark.parametrize("seed", range(8))
def test_the_planned_stages_reject_the_bad_codes_and_no_other(seed):
    binary = seed % 2 == 0
    space = random_space(True, 30, 0, 10, seed) if binary else random_space(False, 16, 4, seed % 3, seed)
    codes = [code_in(space, number) for number in range(40)]
    cell = Cell("gf2" if binary else "z4", space.length, *space.code_type)
    scale = 2 if binary else 1
    distances = [oracle.distance(scale * code.rows) // scale * (cell_of(code) == cell) for code in codes]
    below = max(distances)
    stages = plan_stages(cell, below, orbit=1, meetings=MOST_MEETINGS, most_seconds=1).stages
    survivors = survivors_of(CpuBackend(2), space, range(40), stages, True)
    assert survivors.tolist() == [number for number, distance in enumerate(distances) if distance == below]


def rejecting(screened, stages):
    screened.verdicts[:] = REJECTED


def rejecting_the_good(screened, stages):
    screened.verdicts[screened.verdicts == REJECTED + len(stages)] = REJECTED


def passing(screened, stages):
    screened.verdicts[:] = REJECTED + len(stages)


def mistyping(screened, stages):
    screened.verdicts[:] = WRONG_TYPE


def inventing_words(screened, stages):
    screened.words[:] = 0
    screened.words[:, 0] = 1


def break_the_screen(monkeypatch, fault):
    screen = CpuBackend.screen

    def faulty(self, space, numbers, stages, stride):
        screened = screen(self, space, numbers, stages, stride)
        fault(screened, stages)
        return screened

    monkeypatch.setattr(CpuBackend, "screen", faulty)


@pytest.mark.parametrize("fault", [rejecting, rejecting_the_good, passing, mistyping, inventing_words])
@pytest.mark.parametrize("cell", [{"dimensions": 8, "target": 24}, {"ring": "gf2", "dimensions": 17, "target": 8}])
def test_a_hunt_notices_a_faulty_back_end(tmp_path, monkeypatch, fault, cell):
    break_the_screen(monkeypatch, fault)
    with pytest.raises(DeviceError, match="screen"):
        hunt_codes(36, tmp_path / "db", seed=1, backend="cpu", **cell)


def test_the_controls_pass_over_the_zero_matrix_that_begins_a_counted_space(monkeypatch):
    terms = packed(np.eye(6, dtype=np.uint8)[:, None], GF2)
    space = replace(Space.of(GF2, 6, np.zeros((1, 0, terms.shape[-1]), np.uint64), [(0, terms)]), counted=True)
    assert not space.matrix(0).any()
    try_controls(CpuBackend(1), space)
    break_the_screen(monkeypatch, passing)
    with pytest.raises(DeviceError, match="passed a candidate"):
        try_controls(CpuBackend(1), space)


@pytest.mark.parametrize("ring", ["z4", "gf2"])
def test_a_users_matrices_get_light_words(backend, ring):
    kind, weight = (Z4Code, lambda word: oracle.LEE[word].sum()) if ring == "z4" else (BinaryCode, np.sum)
    matrices = np.random.default_rng(0).integers(0, 4 if ring == "z4" else 2, (12, 6, 20))
    matrices[0, 1:] = 0
    codes = list(map(kind, matrices))
    distances = [minimum_distance(code).distance for code in codes]
    at_least = int(np.median(distances)) + 1
    words = screen_codes(matrices, at_least, ring=ring, backend=backend, seconds=3e-4)
    assert [word is None for word in words] == [distance >= at_least for distance in distances]
    for word, code in zip(words, codes, strict=True):
        assert word is None or (word in code and 0 < weight(digits(word)) < at_least)


def test_a_batch_may_mix_lengths_rings_and_zero_codes():
    codes = [["0000"], BinaryCode(["1100", "0011"]), Z4Code(["111"]), ["20"]]
    assert [word is None for word in screen_codes(codes, 3)] == [True, False, True, False]
    assert screen_codes([], 3) == []


@pytest.mark.parametrize(
    ("arguments", "options", "cause"),
    [
        (([["12"], ["1x"]], 2), {}, "matrix 2"),
        (([["12"]], 2), {"ring": "gf2"}, "matrix 1"),
        (([["1" * 257]], 2), {}, "limit is 256"),
        (("1100", 2), {}, "list or an array"),
        (([["1"]], 0), {}, "at_least"),
        (([["1"]], 2), {"ring": "gf3"}, "z4 or gf2"),
    ],
)
def test_a_bad_batch_says_why(arguments, options, cause):
    with pytest.raises(InputError, match=cause):
        screen_codes(*arguments, **options)
