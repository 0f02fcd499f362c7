"""Searches that are killed, interrupted, short of time or short of disk."""

import contextlib
import random
import resource
import signal
import sqlite3
import subprocess
import sys
import threading
import time

import psutil
import pytest

from gpucodes import InputError, StoreError, read_store, search_codes, verify_store
from gpucodes.store.database import Store
from gpucodes.workers import executors
from gpucodes.workers.resources import Resources
from gpucodes.workers.workforce import share_out

from clusters import cluster_of_processes, free_port
from support import DATA, process, start, table

SEARCH = "search", "--family", "twisted", "--lengths", "15-21", "--backend", "cpu", "--json", "--db"
BEST = [
    (int(row["n"]), int(row["k1"]), int(row["d"])) for row in table("twist_best.csv") if 15 <= int(row["length"]) <= 21
]


def best(results):
    return [(code["n"], code["k1"], code["distance"]) for code in results if code["status"] == "best"]


def stored(path):
    with (
        contextlib.suppress(sqlite3.Error),
        contextlib.closing(sqlite3.connect(f"file:{path}?mode=ro", uri=True)) as db,
    ):
        return db.execute("SELECT count(*) FROM codes").fetchone()[0]
    return 0


def wait_for(condition):
    for _ in range(12000):
        if condition():
            return
        time.sleep(0.01)
    pytest.fail("it never happened")


@pytest.mark.long
def test_sigkill_and_ctrl_c_at_random_moments(tmp_path):
    path, rng = tmp_path / "codes.db", random.Random(0)
    for sent in signal.SIGINT, signal.SIGKILL, signal.SIGKILL, signal.SIGKILL:
        before = stored(path)
        with start(*SEARCH, path, "--workers", 2) as search:
            wait_for(lambda search=search, before=before: stored(path) > before or search.poll() is not None)
            workers = psutil.Process(search.pid).children() if search.poll() is None else []
            time.sleep(rng.random() / 8)
            search.send_signal(sent)
            errors = search.communicate()[1]
        assert "Traceback" not in errors and (
            sent != signal.SIGINT or (search.returncode == 130 and "resumes" in errors)
        )
        wait_for(lambda workers=workers: not any(w.is_running() and w.status() != "zombie" for w in workers))
        assert {
            (code.result.n, code.result.k1, code.result.distance) for code in read_store(path) if code.status == "best"
        } <= set(BEST)
    assert best(process(*SEARCH, path).json) == BEST
    assert not any(check.problem for check in verify_store(path))


def test_a_killed_local_worker_is_an_error_that_loses_nothing(tmp_path):
    with start(*SEARCH, tmp_path / "codes.db", "--workers", 2) as search:
        wait_for(lambda: stored(tmp_path / "codes.db"))
        psutil.Process(search.pid).children()[0].kill()
        errors = search.communicate()[1]
    assert search.returncode == 1 and "a worker ended" in errors and read_store(tmp_path / "codes.db")


def test_a_finished_search_is_not_done_again(tmp_path, monkeypatch):
    first = search_codes("15,21", tmp_path / "codes.db", workers=1, backend="cpu")
    monkeypatch.setattr(executors, "run_task", None)
    assert search_codes("15,21", tmp_path / "codes.db", workers=1, backend="cpu") == first


def test_codes_out_of_time_stay_open_until_a_run_with_more(tmp_path):
    options = {"db": tmp_path / "codes.db", "dimensions": 32, "lambdas": "i", "backend": "cpu"}
    (hurried,) = search_codes(31, time_limit=1e-4, **options)
    assert hurried.status == "open" and hurried.result.distance is None and hurried.bounds[0] <= 14
    assert {code.status for code in read_store(options["db"], every=True)} == {"open"}
    (finished,) = search_codes(31, **options)
    assert (finished.status, finished.result.distance) == ("best", 14)
    assert "open" not in {code.status for code in read_store(options["db"], every=True)}


def test_with_all_every_inexact_code_is_open(tmp_path):
    codes = search_codes(31, tmp_path / "codes.db", dimensions=32, lambdas="1,i", every=True, time_limit=0)
    assert {code.status for code in codes} == {"open"} and len(codes) == 40


def test_a_best_is_open_while_members_are_missing_or_could_beat_it(tmp_path):
    for name, change in (
        ("a", "DELETE FROM codes WHERE variant = '1'"),
        ("b", "UPDATE codes SET upper = 99 WHERE variant = '1'"),
    ):
        assert search_codes(7, tmp_path / name, dimensions=6)[0].status == "best"
        with contextlib.closing(sqlite3.connect(tmp_path / name)) as db, db:
            db.execute(change)
        assert read_store(tmp_path / name)[0].status == "open"


@pytest.mark.long
def test_two_writers(tmp_path):
    searches = [start(*SEARCH, tmp_path / "codes.db", "--workers", 1) for _ in range(2)]
    outputs = [search.communicate() for search in searches]
    assert [search.returncode for search in searches] == [0, 0], outputs
    assert best(process("report", tmp_path / "codes.db", "--json").json) == BEST


def test_a_thread_that_opens_a_store_leaves_the_lock_of_a_writer_in_place(tmp_path):
    path = tmp_path / "codes.db"
    search_codes(3, path)
    reader = threading.Thread(target=read_store, args=(path,))
    intruder = [sys.executable, "-c", "import sqlite3; sqlite3.connect('codes.db', 0).execute('BEGIN IMMEDIATE')"]
    with contextlib.closing(Store(path)) as store, store._transaction():
        reader.start()
        reader.join(0.2)
        done = subprocess.run(intruder, cwd=tmp_path, capture_output=True, text=True)
    reader.join()
    assert "database is locked" in done.stderr


def test_a_full_disk_loses_nothing_already_stored(tmp_path):
    path = tmp_path / "codes.db"
    before = search_codes(7, path)
    limit = path.stat().st_size + 20_000
    done = process(
        *SEARCH, path, "--workers", 1, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))
    )
    assert done.status == 2 and "cannot write the result store" in done.err
    assert read_store(path)[: len(before)] == before


@pytest.mark.parametrize("kind", ["text", "other database", "newer"])
def test_a_foreign_or_newer_file_is_refused_untouched(kind, tmp_path):
    path = tmp_path / "file"
    if kind == "text":
        path.write_text("notes")
    else:
        if kind == "newer":
            search_codes(3, path)
        with contextlib.closing(sqlite3.connect(path)) as db:
            db.executescript("CREATE TABLE more (x); PRAGMA user_version = 99")
    before = path.read_bytes()
    for attempt in lambda: search_codes(3, path), lambda: read_store(path), lambda: list(verify_store(path)):
        with pytest.raises(StoreError, match="newer" if kind == "newer" else "not a gpucodes result store"):
            attempt()
    assert path.read_bytes() == before and list(tmp_path.iterdir()) == [path]


def test_the_stored_file_of_format_1_opens_whole_and_resumes(tmp_path):
    path = tmp_path / "codes.db"
    with contextlib.closing(sqlite3.connect(path)) as db:
        db.executescript((DATA / "store-1.sql").read_text())
    checks = list(verify_store(path, prove=True))
    assert len(checks) == stored(path) > 50 and not any(check.problem for check in checks)
    assert [code.result.distance for code in search_codes(3, path, family="twisted", every=False)] == [6, 3, 1]
    assert stored(path) == len(checks)


def test_workers_share_no_core_and_no_device():
    whole = Resources("auto", 7, None, 2**30)
    assert [s.devices for s in share_out(whole, None, [0, 1], "cpu")] == [(0,), (1,), *[None] * 5]
    assert [s.threads for s in share_out(Resources("cuda", 7, None, 2**30), None, [0, 1], "cpu")] == [3, 4]
    assert [(s.backend, s.devices) for s in share_out(whole, 2, [5], "cpu")] == [("auto", (5,)), ("cpu", None)]
    assert [s.threads for s in share_out(whole, None, [], "cpu")] == [1] * 7
    with pytest.raises(InputError, match="one worker for each"):
        share_out(Resources("cuda", 7, None, 2**30), 2, [0], "cpu")


@pytest.mark.long
def test_a_dask_cluster_survives_a_killed_worker(tmp_path):
    with cluster_of_processes(2, tmp_path) as (address, workers):
        with start(*SEARCH, tmp_path / "codes.db", "--scheduler", address) as search:
            wait_for(lambda: stored(tmp_path / "codes.db") > 100 or search.poll() is not None)
            workers[0].kill()
            assert search.poll() is None
            errors = search.communicate(timeout=200)[1]
        assert search.returncode == 0, errors
        assert best(process("report", tmp_path / "codes.db", "--json").json) == BEST


def test_an_absent_scheduler(tmp_path, monkeypatch):
    monkeypatch.setattr("gpucodes.workers.cluster.CONNECT_SECONDS", 0.2)
    with pytest.raises(InputError, match="cannot reach"):
        search_codes(3, tmp_path / "codes.db", scheduler=f"tcp://127.0.0.1:{free_port()}")
