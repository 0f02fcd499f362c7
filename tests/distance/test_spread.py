"""One proof, or one check, on the workers of a Dask cluster."""

import hashlib
import json
import signal
import time

import numpy as np
import psutil
import pytest

import gpucodes
from gpucodes import DeviceError, check_certificate, minimum_distance
from gpucodes.distance import spread
from gpucodes.distance.listing.slices import Slices

from clusters import cluster_of_processes, cluster_of_threads
from support import DATA, hard_code, process, start


@pytest.fixture(scope="module")
def address():
    with cluster_of_threads(2) as cluster:
        yield cluster.scheduler_address


@pytest.fixture
def sent(monkeypatch):
    """The slices that have run. Even small jobs go to the workers."""
    slices, run = [], spread.Slice.run

    def recorded(self, *arguments):
        slices.append(self)
        return run(self, *arguments)

    monkeypatch.setattr(spread.Slice, "run", recorded)
    monkeypatch.setattr(spread, "TRIP_SECONDS", 1e-3)
    return slices


def test_slices_remember_exactly_the_finished_products():
    rng, slices, finished = np.random.default_rng(0), Slices(1, False), set()
    for _ in range(40):
        numbers = np.unique(rng.integers(0, 200, rng.integers(0, 12)))
        slices.finish(numbers)
        finished.update(numbers.tolist())
        first, count = rng.integers(0, 150, 2).tolist()
        assert slices.unfinished(first, count).tolist() == [i for i in range(count) if first + i not in finished]
        ends = [end for run in slices.finished for end in run]
        assert ends == sorted(set(ends))


def test_workers_list_the_windows_of_a_proof(address, sent):
    result = minimum_distance(hard_code("constacyclic-94-48"), scheduler=address, backend="cpu")
    assert result.distance == 18 and any(isinstance(task.work, spread.Join) for task in sent)


@pytest.mark.parametrize("method", ["exhaustive", "information-sets", "dual"])
def test_workers_scan_for_the_other_methods(address, sent, method):
    code = gpucodes.Z4Code(
        np.random.default_rng(5).integers(0, 4, (19, 76) if method == "information-sets" else (13, 27))
    )
    result = minimum_distance(code, scheduler=address, backend="cpu", method=method)
    assert result.distance == minimum_distance(code, backend="cpu").distance
    assert any(isinstance(task.work, spread.Pairs) for task in sent)


def test_a_worker_that_skips_products_ends_the_proof(address, monkeypatch):
    run = spread.Slice.run
    monkeypatch.setattr(spread.Slice, "run", lambda *arguments: run(*arguments)._replace(done=0))
    monkeypatch.setattr(spread, "TRIP_SECONDS", 1e-3)
    with pytest.raises(DeviceError):
        minimum_distance(hard_code("constacyclic-94-48"), scheduler=address, backend="cpu")


def test_workers_share_a_check(address, cli, tmp_path):
    path = tmp_path / "certificate.json"
    minimum_distance(gpucodes.named_code("extended-qr:48"), certificate=path)
    (verdict,) = cli("check", path, "--scheduler", address, "--json").json
    assert verdict["holds"] and verdict["sha256"] == hashlib.sha256(path.read_bytes()).hexdigest()
    half = check_certificate(path, share=(2, 2), scheduler=address)
    assert half.share_holds and not half.holds and half.share == "2/2"


def test_workers_refuse_a_false_certificate(address, tmp_path):
    """The plan is sound, and no row is light, so only the replay can find the light word."""
    path = tmp_path / "certificate.json"
    rows = np.random.default_rng(1).integers(0, 2, (30, 90))
    code = gpucodes.BinaryCode(rows)
    light = np.zeros(90, int)
    light[::13] = 1
    minimum_distance(code, certificate=path)
    claim = json.loads(path.read_text())
    rows = np.array([list(map(int, row)) for row in claim["rows"]])
    claim["rows"].append("".join(map(str, (light + rows.sum(axis=0)) % 2)))
    path.write_text(json.dumps(claim))
    assert not check_certificate(path, quick=True).refused
    verdict = check_certificate(path, scheduler=address)
    assert verdict.refused and verdict.lighter_word.count("0") > 90 - claim["lower"]


def is_busy(worker):
    return psutil.Process(worker.pid).cpu_percent(0.5) > 25


@pytest.mark.long
def test_a_proof_survives_a_killed_worker_and_a_stop_frees_the_others(tmp_path):
    case = json.loads(next(line for line in (DATA / "ladder.jsonl").open() if "random-112-64" in line))
    (tmp_path / "code").write_text("\n".join(case["rows"]))
    with cluster_of_processes(2, tmp_path) as (address, workers):
        options = "--scheduler", address, "--backend", "cpu", "--threads", 1, "--json"
        with start("distance", tmp_path / "code", *options) as proof:
            at_the_start = psutil.Process(workers[0].pid).cpu_times().user
            while psutil.Process(workers[0].pid).cpu_times().user < at_the_start + 1:
                assert proof.poll() is None
                time.sleep(0.05)
            workers[0].kill()
            output = proof.communicate(timeout=300)[0]
        assert json.loads(output)["distance"] == case["d"]

        with start("distance", "--named", "qr:223", "--ring", "gf2", *options) as endless:
            while not is_busy(workers[1]):
                assert endless.poll() is None
            endless.send_signal(signal.SIGTERM)
            endless.communicate(timeout=60)
        assert not all(is_busy(workers[1]) for _ in range(20))
        assert process("distance", "--named", "extended-qr:48", *options).json[0]["distance"] == 18


def test_the_time_limit_holds_with_no_workers(cli):
    with cluster_of_threads(0) as cluster:
        options = "--scheduler", cluster.scheduler_address, "--time-limit", 0.3, "--json"
        done = cli("distance", "--named", "extended-qr:104", *options)
    assert done.status == 0 and done.json[0]["lower"] < 32 <= done.json[0]["upper"]


@pytest.mark.long
def test_when_the_scheduler_dies_the_checkpoint_is_saved(tmp_path):
    with cluster_of_processes(1, tmp_path) as (address, (worker,)):
        scheduler = next(each for each in psutil.Process().children() if "scheduler" in each.cmdline())
        options = "--scheduler", address, "--backend", "cpu", "--checkpoint", tmp_path / "proof", "--json"
        at_the_start = psutil.Process(worker.pid).cpu_times().user
        with start("distance", "--named", "qr:223", "--ring", "gf2", *options) as proof:
            while psutil.Process(worker.pid).cpu_times().user < at_the_start + 1:
                assert proof.poll() is None
                time.sleep(0.05)
            scheduler.kill()
            output, notes = proof.communicate(timeout=120)
    assert proof.returncode == 1 and "Traceback" not in notes and len(notes.splitlines()) <= 3, notes
    state = json.loads((tmp_path / "proof").read_text())["state"]
    assert state["lower"] == 2 * json.loads(output)["lower"] > 8
