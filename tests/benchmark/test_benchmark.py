import pytest

import gpucodes
from gpucodes.backends.choose import choose_backend
from gpucodes.backends.cpu.backend import CpuBackend
from gpucodes.benchmark import run
from gpucodes.benchmark.workloads import WORKLOADS

KEYS = ["workload", "backend", "device", "work", "unit", "seconds", "rate", "correct", "version"]
each_workload = pytest.mark.parametrize("workload", WORKLOADS, ids=lambda workload: workload.name)


class Blind(CpuBackend):
    """Finds nothing."""

    def start(self, pairs, mode, below=0):
        return super().start(pairs, mode, 0)

    def join(self, join, mode, below, lifter=None):
        return super().join(join, mode, 0, lifter)

    def screen(self, space, numbers, stages, stride):
        return super().screen(space, numbers, [stage._replace(below=1) for stage in stages], stride)


@pytest.mark.long
@each_workload
def test_each_back_end_gives_the_known_answer(backend, workload):
    size = 1 if workload.unit == "proofs" else 3
    assert workload.job(size).run(choose_backend(backend, 2))


@pytest.mark.parametrize("workload", WORKLOADS[:4], ids=lambda workload: workload.name)
def test_a_back_end_that_finds_nothing_is_wrong(workload):
    assert not run.time_workload(workload, Blind(1), 0.01).correct


@pytest.mark.long
def test_the_command_prints_json_and_draws(cli, tmp_path):
    done = cli("benchmark", "--backend", "cpu", "--backend", "auto", "--seconds", 0.2, "--json", "--plot", "rates.svg")
    assert done.status == 0 and all(list(line) == KEYS and line["correct"] for line in done.json)
    assert [(line["workload"], line["backend"]) for line in done.json] == [
        (workload.name, backend) for workload in WORKLOADS for backend in ("cpu", "auto")
    ]
    assert all(line["rate"] == line["work"] / line["seconds"] for line in done.json)
    assert "words a second" in (tmp_path / "rates.svg").read_text()


def test_a_wrong_answer_shows_in_the_table_and_the_status(cli, monkeypatch):
    monkeypatch.setattr(run, "choose_backend", lambda *_: Blind(1))
    monkeypatch.setattr(run, "WORKLOADS", WORKLOADS[:2])
    done = cli("benchmark", "--backend", "cpu", "--seconds", 0.01)
    assert done.status == 1 and done.out.count("WRONG") == 2 and "wrong answers from cpu" in done.err


@pytest.mark.parametrize(
    "options", [("--seconds", 0), ("--seconds", "inf"), ("--seconds", "nan"), ("--plot", "x.txt"), ("--threads", 0)]
)
def test_bad_options_are_refused_before_any_work(cli, options):
    done = cli("benchmark", "--backend", "cpu", *options)
    assert (done.status, done.out) == (2, "") and "error:" in done.err


def test_an_unknown_back_end():
    with pytest.raises(gpucodes.InputError, match="unknown back end"):
        gpucodes.run_benchmark(["cpu", "gpu"])
