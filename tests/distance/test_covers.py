"""Covers as a method: their argument, their proofs, and their certificates."""

import itertools
import json
import subprocess
from dataclasses import replace

import numpy as np
import pytest

import gpucodes
from gpucodes import BinaryCode, DeviceError, Interrupted, Z4Code, check_certificate, minimum_distance
from gpucodes.backends.cpu.backend import CpuBackend
from gpucodes.codes.group import Group
from gpucodes.codes.invariant import random_invariant_code
from gpucodes.codes.linear import no_tick
from gpucodes.common.arrays import digit_string
from gpucodes.distance import spread
from gpucodes.distance.argument.linear_cover import LinearCover, Part, dimension_for
from gpucodes.distance.argument.problem import Problem
from gpucodes.distance.listing import covers
from gpucodes.distance.planning.cover_designs import CoverDesigner, window_sizes
from gpucodes.distance.planning.options import Options
from gpucodes.distance.planning.proving import prove

import oracle
from clusters import cluster_of_threads
from support import DATA, ROOT

PROTOTYPE = ROOT.parent / "shared" / "prototypes" / "covers.cpp"


def random_code(length, rank, seed, density=0.5):
    return BinaryCode(np.random.default_rng(seed).random((rank, length)) < density)


def random_part(ones, rows, length, seed=0):
    return Part(ones, tuple(map(digit_string, np.random.default_rng(seed).integers(0, 2, (rows, length), np.uint8))))


def test_the_dimensions_are_those_past_the_hamming_codes():
    assert [dimension_for(ones) for ones in (0, 1, 2, 3, 7, 15, 16, 20, 24)] == [1, 1, 1, 2, 5, 12, 12, 16, 20]


@pytest.mark.parametrize("weight", range(1, 9))
def test_some_window_has_at_most_two_ones_of_every_word(weight):
    part = random_part(weight, dimension_for(weight), 13, weight)
    windows = np.array(list(itertools.product([0, 1], repeat=len(part.rows)))[1:]) @ part.matrix % 2
    assert all(windows[:, ones].sum(axis=1).min() <= 2 for ones in itertools.combinations(range(13), weight))
    assert window_sizes(part).tolist() == np.bincount(windows.sum(axis=1), minlength=14).tolist()


def test_an_incomplete_cover_is_not_taken():
    halves = [Part(3, ("111000", "011000")), Part(3, ("000111", "000011"))]
    assert LinearCover(7, tuple(halves)).is_complete(Group(6))
    assert not LinearCover(8, tuple(halves)).is_complete(Group(6))
    assert not LinearCover(7, (halves[0], Part(3, ("001111", "000011")))).is_complete(Group(6))
    assert not LinearCover(7, (random_part(7, 4, 20),)).is_complete(Group(20))
    shift = gpucodes.Symmetry(np.roll(range(20), 1).tolist())
    turned = LinearCover(7, (random_part(7, 5, 20),), shift.images)
    assert not turned.is_complete(Group(20)) and not turned.is_complete(Group(20, [shift]))


@pytest.mark.parametrize("size", [2, 6, 7, 8, 15, 21])
def test_one_window_is_listed_for_each_orbit(size):
    cycles = np.arange(12 * size).reshape(12, size)
    images = np.roll(cycles, -1, axis=1).ravel()
    draws = (random_invariant_code(cycles, 12 * size, 9, 2, np.random.default_rng(seed)) for seed in range(20))
    part = Part(12, tuple(map(digit_string, next(filter(None, draws))[0])))
    cover = LinearCover(12, (part,), tuple(images.tolist()))
    assert cover.is_complete(Group(12 * size, [gpucodes.Symmetry(cover.rotation)]))
    windows = (cover.windows(part, 0, part.end)[:, None] >> np.arange(len(part.rows)) & 1) @ part.matrix % 2
    blocks = windows.reshape(-1, 12, size)
    orbits = [{np.roll(window, step, axis=1).tobytes() for step in range(size)} for window in blocks]
    assert sum(map(len, orbits)) == len(set().union(*orbits)) == part.end - 1


@pytest.mark.parametrize("metric", ["lee", "euclidean", "hamming"])
def test_against_the_oracle(backend, metric, tmp_path):
    weighing = {"lee": [0, 1, 2, 1], "euclidean": [0, 1, 4, 1], "hamming": [0, 1, 1, 1]}[metric]
    for seed in range(10 if backend == "cpu" else 2):
        rng = np.random.default_rng(seed)
        rows = oracle.random_rows(rng, int(rng.integers(9, 17)), seed % 4, 4)
        result = minimum_distance(rows, metric=metric, method="cover", backend=backend, certificate=tmp_path / "c")
        assert result.distance == np.array(weighing)[oracle.codewords(rows)[1:]].sum(axis=1).min()
        assert check_certificate(tmp_path / "c").holds


@pytest.mark.parametrize(
    ("length", "rank", "density"), [(64, 32, 0.5), (100, 50, 0.5), (100, 25, 0.5), (90, 60, 0.5), (130, 60, 0.1)]
)
def test_against_sweeps_and_the_checker(length, rank, density, tmp_path):
    code = random_code(length, rank, 1, density)
    path = tmp_path / "proof.json"
    result = minimum_distance(code, method="cover", certificate=path)
    assert result.method == "cover" and result.distance == minimum_distance(code, method="residue").distance
    assert check_certificate(path).holds and "parts" in json.loads(path.read_text())["steps"][0]
    gpucodes.write_certificate(code, result, tmp_path / "sweeps.json")
    assert json.loads((tmp_path / "sweeps.json").read_text())["version"] == 1


@pytest.mark.long
@pytest.mark.skipif(not PROTOTYPE.exists(), reason="the prototype is not here")
def test_against_the_prototype(tmp_path):
    subprocess.run(["g++", "-O2", "-march=native", "-DLIMBS=4", PROTOTYPE, "-o", tmp_path / "covers"], check=True)
    for seed, density in enumerate([0.5, 0.5, 0.12, 0.08]):
        code = random_code(120, 58, seed, density)
        distance = minimum_distance(code, method="cover").distance
        rows = "\n".join(map(digit_string, code.generator_matrix))
        said = subprocess.check_output([tmp_path / "covers", "linear", str(distance)], input=rows, text=True)
        assert f"lightest {distance};" in said


def changed(path, change):
    content = json.loads(path.read_text())
    change(content, content["steps"][0])
    path.write_text(json.dumps(content))
    return check_certificate(path)


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        (lambda _, step: step["parts"][0]["rows"].pop(), "too few rows"),
        (lambda _, step: step["parts"][0].update(ones=step["weight"] - 1), "too many ones in every part"),
        (lambda _, step: step.update(weight=step["weight"] - 1), "no step meets"),
        (lambda _, step: step.update(rotation=0), "there is no symmetry"),
        (lambda content, _: content.update(version=1), "must be given"),
    ],
)
def test_the_checker_refuses_an_unsound_cover(tmp_path, change, complaint):
    minimum_distance(random_code(60, 30, 2), method="cover", certificate=tmp_path / "c")
    verdict = changed(tmp_path / "c", change)
    assert verdict.refused and complaint in verdict.message


def test_the_checker_refuses_a_rotation_that_does_not_keep_the_windows(tmp_path):
    minimum_distance(gpucodes.named_code("qr:47", ring="gf2"), method="cover", certificate=tmp_path / "c")
    verdict = changed(tmp_path / "c", lambda _, step: step.update(rotation=0))
    assert verdict.refused and "does not permute its windows" in verdict.message


@pytest.mark.parametrize("seed", range(12))
def test_the_replay_of_a_cover_finds_a_planted_word(tmp_path, seed):
    """The rows are dense, so only the replay can see it."""
    rng = np.random.default_rng(seed)
    word = np.zeros(110, np.uint8)
    word[rng.choice(110, 8 + seed % 3, replace=False)] = 1
    rows = rng.integers(0, 2, (50 + seed, 110), np.uint8)
    rows[0] = rows[1] ^ word
    weight = int(word.sum())
    part = random_part(weight, dimension_for(weight), 110, seed)
    step = {"code": "torsion", "weight": weight, "rotation": None, "parts": [{"ones": weight, "rows": part.rows}]}
    content = {"format": "gpucodes certificate", "version": 2, "ring": "gf2", "metric": "hamming", "divisor": 1}
    content |= {"rows": list(map(digit_string, rows)), "witness": digit_string(rows[1]), "lower": weight + 1}
    (tmp_path / "c").write_text(json.dumps(content | {"symmetries": [], "steps": [step]}))
    shares = [check_certificate(tmp_path / "c", share=(own, 2)) for own in (1, 2)]
    (lighter, *_) = [share.lighter_word for share in shares if share.refused]
    assert lighter in BinaryCode(rows) and lighter.count("1") <= weight


def test_a_cover_with_a_rotation_proves_and_is_checked(tmp_path):
    rng = np.random.default_rng(3)
    code = gpucodes.binary_quasi_cyclic_code(63, [[[1], rng.integers(0, 2, 63)]], coefficients="ascending")
    result = minimum_distance(code, method="cover", certificate=tmp_path / "c")
    assert result.distance == minimum_distance(code, method="residue").distance
    assert check_certificate(tmp_path / "c").holds


def test_each_window_is_listed_once_across_interruptions(tmp_path, monkeypatch):
    monkeypatch.setattr(covers, "_NUMBERS_AT_ONCE", 16)
    code = random_code(120, 60, 4)
    lists = []

    class Stopping(CpuBackend):
        calls = 0

        def cover(self, windows, numbers, mode, below):
            if not windows.density and len(numbers) > 1:
                self.calls += 1
                if self.calls == 4:
                    raise KeyboardInterrupt
                lists.extend((windows.labels.tobytes(), number) for number in numbers.tolist())
            return super().cover(windows, numbers, mode, below)

    options = Options(method="cover", checkpoint=tmp_path / "proof", at_least=12)
    for stops in itertools.count():
        try:
            result = prove(Problem.of(code), Stopping(1), options)
            break
        except Interrupted:
            assert stops < 50
    assert result.lower == 12 and stops > 2 and len(lists) == len(set(lists))


def test_a_stored_checkpoint_resumes(tmp_path):
    (tmp_path / "proof").write_bytes((DATA / "checkpoint-4.json").read_bytes())
    assert "covering" in json.loads((tmp_path / "proof").read_text())["state"]["searches"]["torsion"]
    code = random_code(120, 60, 4)
    result = minimum_distance(code, method="cover", checkpoint=tmp_path / "proof")
    assert result.distance == minimum_distance(code, method="residue").distance


def test_on_a_cluster(monkeypatch):
    monkeypatch.setattr(spread, "TRIP_SECONDS", 1e-4)
    heard = []
    hear = spread._SpreadCover._hear
    monkeypatch.setattr(spread._SpreadCover, "_hear", lambda *given: heard.append(1) or hear(*given))
    code = random_code(110, 55, 5)
    with cluster_of_threads(2) as cluster:
        result = minimum_distance(code, method="cover", scheduler=cluster.scheduler_address)
    assert result.distance == minimum_distance(code, method="residue").distance and len(heard) > 2


@pytest.mark.parametrize("has_subcode", [False, True])
def test_the_guard_notices_lost_words(has_subcode):
    class Blind(CpuBackend):
        def cover(self, windows, numbers, mode, below):
            return super().cover(replace(windows, weight=max(1, windows.weight - 1)), numbers, mode, below)

    code = random_code(300, 150, 6)
    problem = Problem.outside(code, BinaryCode(code.rows[:149])) if has_subcode else Problem.of(code)
    with pytest.raises(DeviceError, match="lost a planted word"):
        prove(problem, Blind(1), Options(method="cover", time_limit=60))


def test_the_planner_takes_covers_for_a_long_code_and_not_for_a_good_z4_one():
    assert minimum_distance(random_code(400, 200, 7), at_least=16, backend="cpu").method == "cover"
    assert minimum_distance(Z4Code(gpucodes.named_code("extended-qr:48").rows), backend="cpu").method != "cover"


def test_a_rotation_does_not_lure_a_code_of_low_rate_onto_the_whole_circle():
    code = gpucodes.named_code("qr:23", ring="gf2")
    basis = np.tile(code.generator_matrix, 12)
    shift = gpucodes.Symmetry(np.roll(np.arange(276).reshape(12, 23), 1, axis=1).ravel().tolist())
    cover = CoverDesigner(basis, Group(276, [shift]), no_tick).cover_for(83).cover
    assert cover.is_complete(Group(276)) and max(len(part.rows) for part in cover.parts) < 20
