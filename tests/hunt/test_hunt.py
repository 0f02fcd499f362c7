"""Whole hunts. Those with a target end when it is met, so none depends on the machine's speed."""

import contextlib
import random
import signal
import sqlite3
import time
from dataclasses import replace

import pytest

import gpucodes
from gpucodes import GpucodesWarning, hunt_codes, read_store, verify_store
from gpucodes.hunt import ranking, tasks
from gpucodes.search.store import Store

import oracle
from support import DATA, SHARED, needs_shared, start

CELL = {"dimensions": 8, "target": 18, "budget": 200, "backend": "cpu"}


class Enough(Exception):
    pass


def hunt_until(finished, lengths, db, **options):
    """The finds of a hunt, up to the moment when they satisfy `finished`."""
    finds = []

    def progress(state):
        finds.extend(state.new)
        if finished(finds):
            raise Enough

    with pytest.raises(Enough):
        hunt_codes(lengths, db, budget=200, seed=1, workers=1, backend="cpu", progress=progress, **options)
    return finds


def rows_in(db, table):
    with contextlib.suppress(sqlite3.Error), contextlib.closing(sqlite3.connect(f"file:{db}?mode=ro", uri=True)) as c:
        return c.execute(f"SELECT count(*) FROM {table}").fetchone()[0]
    return 0


@pytest.mark.parametrize("backend", ["cpu", "numpy"])
def test_a_target_is_met_by_a_proven_code(tmp_path, backend):
    (found,) = hunt_codes(34, tmp_path / "db", seed=1, **CELL | {"backend": backend})
    assert (found.status, found.shape) == ("best found", (34, 8, 0))
    assert found.result.distance == oracle.distance(found.code().rows) >= 18
    assert read_store(tmp_path / "db") == [found] and rows_in(tmp_path / "db", "finds") < 3


def test_a_seed_repeats_the_draws_and_a_resumed_hunt_makes_new_ones(tmp_path):
    first, again, other = (hunt_codes(34, tmp_path / name, seed=1 + (name == "c"), **CELL)[0] for name in "abc")
    assert first.recipe == again.recipe != other.recipe
    assert hunt_codes(34, tmp_path / "a", seed=1, **CELL) == [first]
    with contextlib.closing(sqlite3.connect(tmp_path / "b")) as db, db:
        db.execute("DELETE FROM finds")
    assert hunt_codes(34, tmp_path / "b", seed=1, **CELL)[0].recipe != first.recipe


def test_with_no_table_it_climbs_above_its_own_best(tmp_path):
    finds = hunt_until(lambda finds: len(finds) >= 25, "14-18", tmp_path / "db", dimensions="3-6")
    best = {}
    for found in finds:
        assert found.result.distance == oracle.distance(found.code().rows) > best.get(found.shape, 0)
        best[found.shape] = found.result.distance
    assert any(k2 for _, _, k2 in best)


def test_it_aims_above_a_table_and_raises_its_aim(tmp_path):
    finds = hunt_until(lambda finds: finds and finds[-1].bounds[0] >= 18, 34, tmp_path / "a", known={(34, 8, 0): 9})
    distances = [found.result.distance for found in finds]
    assert distances == sorted(set(distances)) and distances[0] > 9
    (found,) = hunt_until(len, "7-9", tmp_path / "b", linear={(16, 8): 5, (14, 6): 5, (18, 8): 6})
    assert (found.image, found.result.distance) in {((16, 8), 6), ((14, 6), 6)}


def test_a_survivor_out_of_time_stays_open_until_a_later_run(tmp_path, monkeypatch):
    options, prove = CELL | {"dimensions": 17, "target": 10}, tasks.prove

    def progress(state):
        if state.waiting:
            raise Enough

    with monkeypatch.context() as patch, pytest.raises(Enough):
        patch.setattr(tasks, "prove", lambda code, backend, given: prove(code, backend, replace(given, time_limit=0)))
        hunt_codes(34, tmp_path / "db", seed=1, progress=progress, **options)
    (waiting,) = read_store(tmp_path / "db")
    assert waiting.status == "open" and waiting.result.distance is None
    assert "undecided" in gpucodes.format_report([waiting], linear={(68, 34): 9})
    (found,) = hunt_codes(34, tmp_path / "db", seed=1, **options)
    assert (found.recipe, found.status) == (waiting.recipe, "best found") and found.result.distance >= 10


def test_a_screen_that_passes_everything_accepts_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(tasks, "plan_stages", lambda *_: [])
    (found,) = hunt_codes(34, tmp_path / "db", seed=3, **CELL)
    assert oracle.distance(found.code().rows) == found.result.distance >= 18


def test_a_survivor_that_its_proof_refutes_is_only_counted(tmp_path, monkeypatch):
    prove = tasks.prove
    monkeypatch.setattr(tasks, "plan_stages", lambda *_: [])
    monkeypatch.setattr(tasks, "prove", lambda code, backend, given: prove(code, backend, replace(given, time_limit=0)))
    hunt_codes(34, tmp_path / "db", seed=1, **CELL | {"dimensions": 17, "target": 12})
    with contextlib.closing(Store(tmp_path / "db")) as store:
        assert len(store.finds()) == 1 and sum(tally.refuted for tally in store.tallies().values()) > 0


def test_sigkill_and_ctrl_c_lose_no_find(tmp_path):
    path, rng, kept = tmp_path / "db", random.Random(0), set()
    for sent in signal.SIGKILL, signal.SIGINT, signal.SIGKILL:
        with start("hunt", "--lengths", "30-36", "--db", path, "--workers", 2, "--backend", "cpu") as hunt:
            lines = [hunt.stderr.readline() for _ in range(3)]
            time.sleep(rng.random() / 8)
            hunt.send_signal(sent)
            lines += hunt.stderr.readlines()
        assert hunt.returncode == (130 if sent == signal.SIGINT else -9) and "Traceback" not in "".join(lines)
        kept |= {line.partition(" s: ")[2].strip() for line in lines if line.startswith("found after")}
        stored = {repr(code).partition(", ")[2][:-1] for code in read_store(path, every=True)}
        assert len(kept) >= 3 and kept <= stored
    assert not any(check.problem for check in verify_store(path, prove=True))


def test_a_dask_cluster_runs_a_hunt(tmp_path):
    from distributed import LocalCluster

    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, processes=False, **local) as cluster:
        finds = hunt_codes("34,35", tmp_path / "db", scheduler=cluster.scheduler_address, **CELL)
    assert [found.shape for found in finds] == [(34, 8, 0), (35, 8, 0)] and min(f.bounds[0] for f in finds) >= 18


def loaded(name, path):
    with contextlib.closing(sqlite3.connect(path)) as db:
        db.executescript((DATA / name).read_text())
    return path


def test_a_store_of_format_1_is_read_untouched_and_migrated_by_a_hunt(tmp_path):
    path = loaded("store-1.sql", tmp_path / "db")
    content, before = path.read_bytes(), read_store(path, every=True)
    assert path.read_bytes() == content
    (found,) = hunt_codes(34, path, **CELL)
    assert int.from_bytes(path.read_bytes()[60:64]) == 2
    assert [code for code in read_store(path, every=True) if not code.recipe] == before and found in read_store(path)


def test_the_stored_file_of_format_2_opens_whole(tmp_path):
    path = loaded("store-2.sql", tmp_path / "db")
    checks = list(verify_store(path, prove=True))
    assert len(checks) == rows_in(path, "finds") + rows_in(path, "codes") > 10
    assert not any(check.problem for check in checks)
    with contextlib.closing(Store(path)) as store:
        assert len(store.tallies()) == rows_in(path, "tallies") > 0


@pytest.mark.parametrize(
    ("change", "cause"),
    [("lower = 30, upper = 30", "witness weighs"), ("sign = -1", "type"), ("generators = '[\"12\"]'", "damaged row")],
)
def test_verify_finds_a_changed_find(cli, tmp_path, change, cause):
    hunt_codes(34, "db", seed=1, **CELL)
    with contextlib.closing(sqlite3.connect("db")) as db, db:
        db.execute(f"UPDATE finds SET {change}")
    done = cli("verify", "db")
    assert done.status and cause in done.out + done.err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--lengths 5 --dimensions 3 --target 2", "no construction"),
        ("--lengths 20 --dimensions 20", "no construction"),
        ("--lengths 86 --dimensions 28 --target 70", "impossible"),
        ("--lengths 86 --linear table.csv", "no cell that matches"),
        ("--lengths 86 --known known.csv", "no cell that matches"),
        ("--lengths 8 --linear bad.csv", "line 3"),
        ("--lengths 300", "256"),
        ("--lengths 30 --budget -1", "budget"),
        ("--lengths 30 --seed -1", "seed"),
    ],
)
def test_a_hunt_that_cannot_start_says_why_and_writes_nothing(cli, tmp_path, options, cause):
    (tmp_path / "table.csv").write_text("n,k,lower,upper\n16,8,5,5\n")
    (tmp_path / "bad.csv").write_text("n,k,lower,upper\n16,8,5,5\n16,x,4,4\n")
    (tmp_path / "known.csv").write_text("n,k1,k2,d\n8,4,0,5\n")
    done = cli("hunt", *options.split(), "--db", "db")
    assert done.status == 2 and cause in done.err and not (tmp_path / "db").exists()


def test_planning_stops_with_its_share_of_the_budget(tmp_path, monkeypatch):
    monkeypatch.setattr(ranking, "_LEAST_PLANNING_SECONDS", -1)
    with pytest.warns(GpucodesWarning, match="only 1 of the 20 lengths"):
        hunt_codes("21-40", tmp_path / "db", budget=0, backend="cpu", workers=1)


def test_a_hopeless_target_gets_a_warning(tmp_path):
    with pytest.warns(GpucodesWarning, match="expect no find"):
        assert hunt_codes(86, tmp_path / "db", dimensions=28, target=44, budget=0) == []


@needs_shared
def test_the_command_beats_the_linear_table(cli):
    table = SHARED / "cases" / "binary_linear.csv"
    done = cli("hunt", "--lengths", 86, "--dimensions", 28, "--target", 38, "--seed", 1, "--linear", table, "--json")
    (found,) = done.json
    assert (found["distance"], found["linear_distance"], found["versus_linear"]) == (38, 37, "beats")
    assert "found after" in done.err and "candidates" in done.err
