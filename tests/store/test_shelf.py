"""A search or a hunt keeps its open proofs in its store, and takes each up where it stopped."""

import contextlib
import re
import shlex
import sqlite3
from pathlib import Path

import pytest

import gpucodes
from gpucodes import read_store
from gpucodes.distance.listing.checkpoint_file import parsed_on_a_shelf
from gpucodes.distance.planning import saving, sweeper, watch
from gpucodes.store.database import Store
from gpucodes.workers.remote import SchedulerShelf

from clusters import cluster_of_threads

SEARCH = shlex.split("search --family cyclic --lengths 79 --dimensions 40 --all --db db --workers 1 --backend cpu")


class Killed(BaseException):
    """Nothing catches it, so nothing is saved on the way out."""


@pytest.fixture
def windows(monkeypatch):
    """Kills the run when it begins one window more than `allowed`."""
    list_next = sweeper.list_next_window

    def counted(quarry, ledger, runner, seconds):
        if quarry.label == "residue":
            counted.allowed -= 1
            if counted.allowed < 0:
                raise Killed
        list_next(quarry, ledger, runner, seconds)

    counted.allowed = 10**9
    monkeypatch.setattr(sweeper, "list_next_window", counted)
    monkeypatch.setattr(saving, "SHELF_SECONDS", -1)
    monkeypatch.setattr(watch, "REVIEW_SECONDS", 1e-4)
    return counted


def saved_in(path):
    with contextlib.closing(Store(path)) as store:
        return len(store.saved_proofs())


def test_a_search_that_is_killed_again_and_again_ends(cli, windows):
    kills = most_saved = 0
    while kills < 100:
        windows.allowed = 2
        try:
            done = cli(*SEARCH, "--json")
            break
        except Killed:
            kills += 1
            most_saved = max(most_saved, saved_in("db"))
    assert 0 < kills < 100 and most_saved > 0 and "resuming" in done.err
    assert saved_in("db") == 0 and all(code["exact"] for code in done.json)
    assert max(code["distance"] for code in done.json) == 24


def test_a_damaged_entry_only_costs_its_work(cli, windows):
    windows.allowed = 2
    with pytest.raises(Killed):
        cli(*SEARCH, "--json")
    with contextlib.closing(sqlite3.connect("db")) as db, db:
        assert db.execute("""UPDATE proofs SET checkpoint = replace(checkpoint, '"lower": ', '"lower": 9')""").rowcount
    windows.allowed = 10**9
    codes = cli(*SEARCH, "--json").json
    assert max(code["distance"] for code in codes) == 24 and saved_in("db") == 0


def test_a_stopped_proof_leaves_its_bounds_in_the_store(cli, windows):
    windows.allowed = 2
    with pytest.raises(Killed):
        cli(*SEARCH)
    with contextlib.closing(Store("db")) as store:
        (checkpoint,) = store.saved_proofs().values()
    assert parsed_on_a_shelf(checkpoint).lower in [
        code.result.lower for code in read_store("db") if not code.result.exact
    ]


def test_a_search_on_a_cluster_takes_up_a_stopped_proof(cli, windows, monkeypatch):
    windows.allowed = 2
    with pytest.raises(Killed):
        cli(*SEARCH)
    windows.allowed = 10**9
    fetched, fetch = [], SchedulerShelf.fetch
    monkeypatch.setattr(SchedulerShelf, "fetch", lambda *both: fetched.append(fetch(*both)) or fetched[-1])
    with cluster_of_threads(1) as cluster:
        codes = cli(*SEARCH[:-4], "--backend", "cpu", "--scheduler", cluster.scheduler_address, "--json").json
    assert any(fetched) and max(code["distance"] for code in codes) == 24 and saved_in("db") == 0


def test_no_query_has_a_numbered_placeholder():
    """Python 3.12.0 to 3.12.3 take one for a name, and warn if it is filled from a tuple."""
    sources = (Path(gpucodes.__file__).parent / "store").glob("*.py")
    assert [source.name for source in sources if re.search(r"= \?\d|\?\d IS", source.read_text())] == []
