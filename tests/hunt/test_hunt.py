"""Whole hunts. Those with a target end when it is met, so none depends on the machine's speed."""

import contextlib
import json
import random
import re
import signal
import sqlite3
import time
from dataclasses import replace

import numpy as np
import pytest

import gpucodes
from gpucodes import GpucodesWarning, hunt_codes, read_store, verify_store
from gpucodes.hunt.pipeline import sieve
from gpucodes.hunt.spaces.metacyclic.offers import _Offering
from gpucodes.store.database import Store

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


def without_proofs(patch):
    """The start of a proof that follows the screen gets no time."""
    prove = sieve.prove_with
    patch.setattr(sieve, "prove_with", lambda *given: prove(*given[:-1], replace(given[-1], time_limit=0)))


def without_a_screen(patch):
    patch.setattr(sieve, "survivors_of_each", lambda backend, jobs, audit: [np.array(job.numbers) for job in jobs])
    patch.setattr(sieve, "light_word", lambda *_: None)


@pytest.mark.parametrize("backend", ["cpu", "numpy"])
def test_a_target_is_met_by_a_proven_code(tmp_path, backend):
    (found,) = hunt_codes(34, tmp_path / "db", seed=1, **CELL | {"backend": backend})
    assert (found.status, found.shape) == ("best found", (34, 8, 0))
    assert found.result.distance == oracle.distance(found.code().rows) >= 18
    assert read_store(tmp_path / "db") == [found] and rows_in(tmp_path / "db", "finds") < 3


@pytest.mark.parametrize("cell", [{"dimensions": 9, "target": 18}, {"ring": "gf2", "dimensions": 12, "target": 12}])
def test_a_seed_finds_the_same_code_on_every_back_end(tmp_path, backend, cell):
    (found,) = hunt_codes(36, tmp_path / "a", seed=2, budget=200, backend=backend, threads=2, **cell)
    assert (
        found.recipe == hunt_codes(36, tmp_path / "b", seed=2, budget=200, backend="cpu", threads=1, **cell)[0].recipe
    )


def test_a_binary_find_keeps_its_group_through_its_file_and_its_certificate(cli, tmp_path):
    (tmp_path / "table.txt").write_text("95 36 20\n")
    cell = "--ring gf2 --lengths 95 --dimensions 36 --target 22 --seed 1 --linear table.txt --json"
    done = cli("hunt", *cell.split(), "--backend", "cpu")
    (found,) = done.json
    assert (found["ring"], found["n"], found["k"], found["distance"], found["group_order"]) == ("gf2", 95, 36, 22, 171)
    assert (found["binary_length"], found["linear_distance"], found["versus_linear"]) == (95, 20, "beats")
    (tmp_path / "find.jsonl").write_text(done.out)
    ((_, code),) = gpucodes.read_codes(tmp_path / "find.jsonl")
    assert isinstance(code, gpucodes.BinaryCode) and len(code.symmetries) == 2 and found["witness"] in code
    assert cli("distance", "find.jsonl", "--certificate", "c.json", "--json").json[0]["distance"] == 22
    assert cli("check", "c.json").status == 0


@pytest.mark.parametrize(
    "change", [{"multiplier": 3}, {"multiplier": 7**40}, {"orbits": [[7, 9]]}, {"orbits": [[0, 1]]}, {"orbits": "7"}]
)
def test_a_rotation_that_fails_is_left_out(change):
    hamming = {"ring": "gf2", "length": 7, "blocks": ["x^3+x+1"], "multiplier": 2, "orbits": [[7, 1]]}
    whole, changed = (gpucodes.parse_code(json.dumps(hamming | each)) for each in ({}, change))
    assert whole == changed and (len(whole.symmetries), len(changed.symmetries)) == (2, 1)


def test_the_two_rings_share_no_cell(tmp_path):
    (binary,) = hunt_codes(24, tmp_path / "db", ring="gf2", dimensions=5, target=12, seed=1)
    (over_z4,) = hunt_codes(24, tmp_path / "db", dimensions=0, k2=5, target=16, seed=1)
    assert (binary.image, over_z4.image) == ((24, 5), (48, 5)) and len(read_store(tmp_path / "db")) == 2


def test_a_seed_repeats_the_draws_and_a_resumed_hunt_makes_new_ones(tmp_path):
    cell = CELL | {"dimensions": 11, "target": 16}
    first, again, other = (hunt_codes(33, tmp_path / name, seed=1 + (name == "c"), **cell)[0] for name in "abc")
    assert first.recipe == again.recipe != other.recipe
    assert hunt_codes(33, tmp_path / "a", seed=1, **cell) == [first]
    with contextlib.closing(sqlite3.connect(tmp_path / "b")) as db, db:
        db.execute("DELETE FROM finds")
    assert hunt_codes(33, tmp_path / "b", seed=1, **cell)[0].recipe != first.recipe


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
    options = CELL | {"dimensions": 17, "target": 10}

    def progress(state):
        if state.waiting:
            raise Enough

    with monkeypatch.context() as patch, pytest.raises(Enough):
        without_proofs(patch)
        hunt_codes(34, tmp_path / "db", seed=1, progress=progress, **options)
    (waiting,) = read_store(tmp_path / "db")
    assert waiting.status == "open" and waiting.result.distance is None
    assert "undecided" in gpucodes.format_report([waiting], linear={(68, 34): 9})
    (found,) = hunt_codes(34, tmp_path / "db", seed=1, **options)
    assert (found.recipe, found.status) == (waiting.recipe, "best found") and found.result.distance >= 10


def test_a_screen_that_passes_everything_accepts_nothing(tmp_path, monkeypatch):
    without_a_screen(monkeypatch)
    (found,) = hunt_codes(34, tmp_path / "db", seed=3, **CELL)
    assert oracle.distance(found.code().rows) == found.result.distance >= 18


def test_a_survivor_that_its_proof_refutes_is_only_counted(tmp_path, monkeypatch):
    without_a_screen(monkeypatch)
    without_proofs(monkeypatch)
    hunt_codes(34, tmp_path / "db", seed=2, **CELL | {"dimensions": 17, "target": 10})
    with contextlib.closing(Store(tmp_path / "db")) as store:
        assert len(store.finds()) == 1 and sum(tally.refuted for tally in store.tallies().values()) > 0


@pytest.mark.long
def test_sigkill_and_ctrl_c_lose_no_find(tmp_path):
    path, rng, kept = tmp_path / "db", random.Random(0), set()
    for sent in signal.SIGKILL, signal.SIGINT, signal.SIGKILL:
        with start("hunt", "--lengths", "30-36", "--db", path, "--workers", 2, "--backend", "cpu") as hunt:
            lines = [hunt.stderr.readline() for _ in range(3)]
            time.sleep(rng.random() / 8)
            hunt.send_signal(sent)
            lines += hunt.stderr.readlines()
        assert hunt.returncode == (130 if sent == signal.SIGINT else -9) and "Traceback" not in "".join(lines)
        kept |= {re.search(r"n = .*?d (= |<= )\d+", line)[0] for line in lines if line.startswith("found after")}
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


@pytest.mark.parametrize("version", [1, 2, 3])
def test_an_older_store_is_read_untouched_and_migrated_by_a_hunt(tmp_path, version):
    path = loaded(f"store-{version}.sql", tmp_path / "db")
    content, before = path.read_bytes(), read_store(path, every=True)
    assert path.read_bytes() == content
    (found,) = hunt_codes(24, path, ring="gf2", dimensions=5, target=12)
    assert int.from_bytes(path.read_bytes()[60:64]) == 4
    assert [code for code in read_store(path, every=True) if code != found] == before and found in read_store(path)


@pytest.mark.parametrize("version", [2, 3, 4])
def test_the_stored_files_open_whole(tmp_path, version):
    path = loaded(f"store-{version}.sql", tmp_path / "db")
    checks = list(verify_store(path, prove=True))
    tables = ["finds", "codes", "members"] if version >= 4 else ["finds", "codes"]
    assert len(checks) == sum(rows_in(path, table) for table in tables) > 10
    assert not any(check.problem for check in checks)
    with contextlib.closing(Store(path)) as store:
        assert len(store.tallies()) == rows_in(path, "tallies") > 0


@pytest.mark.parametrize(
    ("change", "cause"),
    [("lower = 30, upper = 30", "witness weighs"), ("k1 = 7", "type"), ("generators = '[\"12\"]'", "damaged row")],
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
        ("--lengths 30 --ring gf2 --k2 1", "for Z4 codes"),
        ("--lengths 30 --ring gf2 --dimensions 10 --target 16", "impossible"),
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


def test_planning_keeps_to_the_budget(tmp_path, monkeypatch):
    planned = []
    monkeypatch.setattr(_Offering, "offers", lambda self, layout: planned.append(layout) or [])
    assert hunt_codes("1-256", tmp_path / "db", k2="0-40", budget=0, backend="cpu", workers=1) == planned == []


def test_a_target_that_leaves_no_design_gets_a_warning(tmp_path):
    with pytest.warns(GpucodesWarning, match="no design .* expect no find"):
        assert hunt_codes(46, tmp_path / "db", dimensions=20, target=22, budget=200) == []


@needs_shared
def test_the_command_beats_the_linear_table(cli):
    table = SHARED / "cases" / "binary_linear.csv"
    done = cli("hunt", "--lengths", 86, "--dimensions", 28, "--target", 38, "--seed", 1, "--linear", table, "--json")
    (found,) = done.json
    assert (found["distance"], found["linear_distance"], found["versus_linear"]) == (38, 37, "beats")
    assert "found after" in done.err and "candidates" in done.err
