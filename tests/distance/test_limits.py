"""Proofs that are stopped, resumed, or given wrong answers by their device."""

import json
import types

import numpy as np
import pytest

from gpucodes import BinaryCode, DeviceError, Interrupted, StoreError, Z4Code, minimum_distance
from gpucodes.backends.cpu.backend import CpuBackend
from gpucodes.backends.pairs import Mode
from gpucodes.common.result import YEAR
from gpucodes.distance.argument.problem import Problem
from gpucodes.distance.listing import runner
from gpucodes.distance.planning import planner, prover, proving
from gpucodes.distance.planning.options import METHODS, Options
from gpucodes.distance.planning.proving import prove

import oracle
from support import DATA, SAMPLE, Counting, digits, hard_code, paper_code, table

CODE, DISTANCE = paper_code(table("paper_table.csv")[3]), 8  # [34,18]
SMALL = paper_code(
    next(row for row in table("paper_search.csv") if (row["n"], row["k1"], row["d"]) == ("30", "16", "7"))
)


@pytest.fixture
def ticking(monkeypatch):
    """A planner's clock that moves a millisecond at each look, so that time limits stop at exact points."""
    looks = iter(range(10**9))
    monkeypatch.setattr(proving, "time", types.SimpleNamespace(perf_counter=lambda: next(looks) / 1000))


@pytest.mark.parametrize("method", METHODS)
def test_bounds_hold_wherever_the_time_runs_out(ticking, method):
    results = [minimum_distance(SMALL, method=method, time_limit=t / 1000, backend="cpu") for t in range(0, 30, 2)]
    assert all(r.lower <= 7 <= r.upper and (r.distance is None) == (r.lower < r.upper) for r in results)
    assert not results[0].exact


@pytest.mark.parametrize("method", ["auto", "information-sets", "residue", "dual"])
def test_at_least(method):
    for goal in range(1, 11):
        result = minimum_distance(SMALL, method=method, at_least=goal, backend="cpu")
        assert result.lower <= 7 <= result.upper
        assert result.lower >= goal if goal <= 7 else result.upper < goal


def test_at_least_stops_without_finishing_a_hopeless_proof():
    code = hard_code("extended-qr-104")
    assert minimum_distance(code, at_least=10, backend="cpu").lower >= 10
    assert minimum_distance(code, at_least=40, backend="cpu").upper < 40


@pytest.mark.parametrize("method", ["auto", "exhaustive", "dual"])
def test_ctrl_c_carries_the_bounds_and_progress_the_estimate(backend, method):
    seen = []

    def progress(state):
        seen.append(state)
        raise KeyboardInterrupt

    with pytest.raises(Interrupted) as stop:
        minimum_distance(hard_code("extended-qr-104"), method=method, backend=backend, progress=progress)
    assert stop.value.result.lower == seen[0].lower < seen[0].upper and stop.value.result.distance is None
    assert method == "auto" or seen[0].remaining > YEAR


@pytest.mark.parametrize("method", METHODS[1:])
def test_a_checkpoint_carries_a_proof_through_many_interruptions(method, tmp_path, monkeypatch):
    # Small parts, so that interruptions fall inside steps; and no probe.
    monkeypatch.setattr(runner, "FIRST_PART", 2**24 if method in ("exhaustive", "dual") else 2**9)
    monkeypatch.setattr(runner, "PART_SECONDS", 1e-9)
    monkeypatch.setattr(runner, "LEAST_PART", runner.FIRST_PART)
    monkeypatch.setattr(prover, "probe", lambda *_: None)
    device, options = (
        Counting({"dual": 9, "residue": 2, "collision": 2, "cover": 3}.get(method, 14)),
        Options(method=method, checkpoint=tmp_path / "proof"),
    )
    lowers = []
    for _ in range(400):
        try:
            result = prove(Problem.of(SMALL), device, options)
            break
        except Interrupted as stop:
            lowers.append(stop.result.lower)
    assert result.distance == 7 and lowers and lowers == sorted(lowers)
    assert prove(Problem.of(SMALL), Counting(1), options).distance == 7


def test_work_done_for_a_lower_goal_is_not_trusted_for_a_higher_one(tmp_path):
    for seed in range(40):
        rows, path = oracle.random_rows(np.random.default_rng(seed), 24, 7, 1), tmp_path / str(seed)
        distance = oracle.distance(rows)
        for goal in max(1, distance - 1), None:
            result = minimum_distance(rows, method="residue", at_least=goal, checkpoint=path, backend="cpu")
        assert result.distance == distance


def test_the_levels_of_format_1_become_weights_that_are_not_listed_again(tmp_path):
    path = tmp_path / "proof"
    path.write_bytes((DATA / "checkpoint-1.json").read_bytes())
    before, code = json.loads(path.read_text())["state"], hard_code("constacyclic-94-48")
    with pytest.raises(Interrupted):
        prove(Problem.of(code), Counting(1), Options(checkpoint=path))
    after = json.loads(path.read_text())["state"]
    assert all(after[key] == before[key] for key in ("lower", "witness"))
    assert after["searches"]["z4"]["sets"] == before["searches"]["z4"]["sets"]
    # Two sets that share two columns, through levels 5 and 4, have met the torsion words up to weight 8.
    assert after["searches"]["torsion"]["prices"] == [[weight, 9] for weight in range(1, 9)]
    assert after["searches"]["residue"]["prices"] == [[weight, 18] for weight in range(1, before["lower"])]


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_stored_checkpoint_resumes(version, tmp_path):
    path = tmp_path / "proof"
    path.write_bytes((DATA / f"checkpoint-{version}.json").read_bytes())
    code = hard_code("constacyclic-94-48")
    assert 10 < minimum_distance(code, checkpoint=path, time_limit=0).lower < 18
    assert minimum_distance(code, checkpoint=path, backend="cpu").distance == 18


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: text, "another code"),
        (lambda text: "1 2 3", "not a gpucodes checkpoint"),
        (lambda text: text[:-9], "cut short"),
        (lambda text: json.dumps(json.loads(text) | {"version": 5}), "newer"),
        (lambda text: text.replace('"lower": 5', '"lower": 9'), "damaged"),
    ],
)
def test_a_wrong_checkpoint_is_refused_untouched(change, cause, tmp_path):
    path = tmp_path / "proof"
    minimum_distance(SAMPLE, checkpoint=path)
    path.write_text(text := change(path.read_text()))
    with pytest.raises(StoreError, match=cause):
        minimum_distance(CODE, checkpoint=path)
    assert path.read_text() == text


def test_a_checkpoint_that_cannot_be_written_is_reported_before_the_work(tmp_path):
    with pytest.raises(StoreError, match="cannot write"):
        minimum_distance(hard_code("extended-qr-104"), checkpoint=tmp_path / "missing" / "proof")


@pytest.mark.parametrize("fault", ["weight", "unfinished"])
def test_the_host_does_not_take_the_devices_word(fault):
    class Faulty(CpuBackend):
        def start(self, pairs, mode, below=0):
            if fault == "weight":
                object.__setattr__(pairs, "offset", pairs.offset + 1)
            return super().start(
                pairs.part(0, 1) if fault == "unfinished" else pairs, mode, below + 9 * (mode is Mode.MINIMUM)
            )

    with pytest.raises(DeviceError) as error:
        prove(Problem.of(CODE), Faulty(1), Options(method="information-sets"))
    assert error.value.result.lower <= DISTANCE <= error.value.result.upper


def test_lists_stay_within_the_memory_budget():
    class Measuring(CpuBackend):
        most = 0

        def start(self, pairs, mode, below=0):
            self.most = max(self.most, pairs.left.nbytes + pairs.right.nbytes + pairs.blocks.nbytes)
            return super().start(pairs, mode, below)

        def join(self, join, *rest):
            longest = join.products[:, [2, 5]].max(axis=0)
            held = self.builders * 8 * join.limbs * longest.sum()
            if join.ceilings:  # then only a table for each state is held
                held = (len(join.heads.counts) + len(join.tails.counts)) * (8 * join.limbs + 24) * longest.max() // 256
            self.most = max(self.most, held)
            return super().join(join, *rest)

    for name, method, distance in ("binary-140-70", "residue", 34), ("constacyclic-86-58", "information-sets", 10):
        device = Measuring(2)
        result = prove(Problem.of(hard_code(name)), device, Options(method=method, memory=2**24))
        assert result.distance == distance and 2**16 < device.most < 2**24 / 3


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("shape", [(600, 150, 200), (400, 390, 5), (700, 0, 350)])
def test_a_proof_far_out_of_reach_ends_with_bounds(method, shape, monkeypatch):
    scans = []
    monkeypatch.setattr(proving, "time", types.SimpleNamespace(perf_counter=lambda: len(scans) / 1000))
    monkeypatch.setattr(planner, "_PROBE_SHARE", 0)

    class Clock(CpuBackend):
        def start(self, *arguments):
            scans.append(None)
            return super().start(*arguments)

        def join(self, *arguments):
            scans.append(None)
            return super().join(*arguments)

    code = Z4Code(oracle.random_rows(np.random.default_rng(0), *shape))
    result = prove(Problem.of(code), Clock(2), Options(method=method, time_limit=0.002, memory=2**24))
    assert 1 <= result.lower <= result.upper == oracle.LEE[digits(result.witness)].sum()


def test_a_hopeless_proof_still_raises_its_lower_bound():
    class Enough(Exception):
        pass

    def progress(state):
        if state.lower > 60:
            raise Enough

    with pytest.raises(Enough):
        minimum_distance(
            np.random.default_rng(0).integers(0, 4, (30, 600)), backend="cpu", time_limit=100, progress=progress
        )


def test_a_long_proof_has_a_lower_bound_before_it_looks_for_symmetries(monkeypatch):
    def stopped(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(prover, "search_group", stopped)
    with pytest.raises(Interrupted) as interrupted:
        minimum_distance(BinaryCode(np.random.default_rng(0).integers(0, 2, (100, 200))))
    assert interrupted.value.result.lower > 2


def test_a_hopeless_binary_proof_spends_nothing_on_information_sets():
    states = []

    def progress(state):
        states.append(state)
        if state.lower > 12:
            raise KeyboardInterrupt

    with pytest.raises(Interrupted):
        minimum_distance(
            BinaryCode(np.random.default_rng(0).integers(0, 2, (100, 200))), time_limit=100, progress=progress
        )
    assert {state.method for state in states} <= {"residue", "cover"}
