"""Several runs on one store or one checkpoint, and runs that are cut off. No work is lost, and no bound falls."""

import contextlib
import csv
import io
import json
import os
import random
import sqlite3
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import gpucodes
from gpucodes import StoreError, minimum_distance
from gpucodes.cli import distance_command
from gpucodes.common.files import replace_file
from gpucodes.distance.listing.checkpoint_file import Intent, Saved, parsed, to_keep
from gpucodes.distance.planning import prover, proving
from gpucodes.report import submission
from gpucodes.store import database
from gpucodes.store.shelf import StoreShelf

from support import SAMPLE, start

CODE = gpucodes.named_code("extended-qr:48")


def saved(run, lower, upper, finished=0, intent=Intent.PROGRESS):
    state = {"lower": lower, "witness": "1" * upper, "searches": {"residue": {"finished": finished}}, "cursors": {}}
    return Saved(state, (run,), intent)


@pytest.mark.parametrize(
    ("stored", "offered", "kept"),
    [
        (saved("a", 8, 12), saved("b", 6, 10), ("a", 8, 10)),
        (saved("a", 6, 10), saved("b", 8, 12), ("b", 8, 10)),
        (saved("a", 8, 12, finished=5), saved("b", 8, 12, finished=2), ("a", 8, 12)),
        (saved("a", 8, 12), saved("b", 2, 7), ("b", 2, 7)),
        (saved("a", 2, 7), saved("b", 8, 12), ("a", 2, 7)),
        (saved("a", 8, 12), saved("a", 4, 12, intent=Intent.RETRACT), ("a", 4, 12)),
        (saved("a", 8, 12), saved("b", 4, 12, intent=Intent.RETRACT), ("a", 8, 12)),
    ],
)
def test_which_checkpoint_is_kept(stored, offered, kept):
    found = to_keep(stored, offered)
    assert (*found.runs, found.lower, found.upper) == kept


def test_the_slower_of_two_commands_keeps_the_others_finished_proof(tmp_path):
    path, overtaken = tmp_path / "proof", []

    def overtake(_state):
        overtaken.append(minimum_distance(CODE, checkpoint=path))
        raise KeyboardInterrupt

    with pytest.raises(gpucodes.Interrupted) as stop:
        minimum_distance(CODE, checkpoint=path, method="exhaustive", progress=overtake)
    assert not stop.value.result.exact and overtaken[0].distance == 18
    assert minimum_distance(CODE, checkpoint=path, time_limit=0).distance == 18


def test_threads_can_write_one_path(tmp_path):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda number: replace_file(tmp_path / "file", str(number) * 9999, "file"), [1, 2, 3, 4] * 20))
        results = list(pool.map(lambda _: minimum_distance(SAMPLE, checkpoint=tmp_path / "proof"), range(12)))
    assert len(set((tmp_path / "file").read_text())) == 1 and {result.distance for result in results} == {5}
    assert sorted(path.name for path in tmp_path.iterdir()) == ["file", "proof"]


def test_only_a_retraction_lowers_a_bound_in_a_store(tmp_path):
    result = minimum_distance(CODE, time_limit=0)
    gpucodes.store_code(CODE, result, tmp_path / "db")
    (stored,) = gpucodes.read_store(tmp_path / "db")
    shelf, upper = StoreShelf(tmp_path / "db", stored), result.upper

    def after(offered):
        shelf.keep("subject", offered.text())
        checkpoint = shelf.fetch("subject")
        return gpucodes.read_store(tmp_path / "db")[0].result.lower, checkpoint and json.loads(checkpoint)["runs"]

    assert after(saved("a", 12, upper)) == (12, ["a"])
    assert after(saved("b", 10, upper)) == (12, ["a"])
    assert after(saved("b", 10, upper, intent=Intent.LEAVE)) == (12, ["a"])
    assert after(saved("a", 8, upper, intent=Intent.RETRACT)) == (8, ["a"])
    assert after(saved("a", 10, upper, intent=Intent.LEAVE)) == (10, None)


def watch_two_writers(seed, commands, bounds_now):
    """Start, and kill at random moments, two commands. Returns how often a bound was seen to rise."""
    rng, best, rises = random.Random(seed), {}, 0
    writers = [start(*command) for command in commands]
    try:
        for turn in range(40):
            if turn >= 8 and rises:
                break
            until = time.monotonic() + rng.uniform(0.3, 1.5) * (1 + turn // 8)  # a slow machine needs longer turns
            while time.monotonic() < until:
                for key, (lower, upper) in bounds_now().items():
                    old_lower, old_upper = best.setdefault(key, (lower, upper))
                    assert lower >= old_lower and upper <= old_upper, key
                    rises += lower > old_lower
                    best[key] = lower, upper
                time.sleep(0.01)
            which = rng.randrange(2)
            writers[which].kill()
            assert "error" not in writers[which].communicate()[1]
            writers[which] = start(*commands[which])
    finally:
        for writer in writers:
            writer.kill()
            writer.communicate()
    return rises


@pytest.mark.long
@pytest.mark.parametrize("seed", range(2))
def test_two_searches_that_are_killed_never_lower_a_bound(tmp_path, seed):
    def bounds_now():
        with contextlib.closing(sqlite3.connect(tmp_path / "db", timeout=60)) as db:
            rows = db.execute("SELECT k1, k2, variant, exponents, lower, upper FROM codes").fetchall()
        return {row[:4]: row[4:] for row in rows}

    database.Store(tmp_path / "db", create=True).close()
    search = "search", "--family", "cyclic", "--lengths", 103, "--all", "--db", tmp_path / "db", "--threads", 1
    assert watch_two_writers(seed, [(*search, "--backend", "cpu"), (*search, "--backend", "numpy")], bounds_now)


@pytest.mark.long
@pytest.mark.parametrize("seed", range(2))
def test_two_proofs_that_are_killed_never_lower_a_checkpoint(tmp_path, seed):
    def bounds_now():
        found = parsed(path.read_bytes(), path) if path.exists() else None
        return {"proof": (found.lower, found.upper)} if found else {}

    path = tmp_path / "proof"
    proof = "distance", "--named", "extended-qr:104", "--checkpoint", path, "--threads", 1, "--backend"
    assert watch_two_writers(
        seed, [(*proof, "cpu", "--time-limit", 0.4), (*proof, "numpy", "--time-limit", 0.8)], bounds_now
    )


def test_distance_stores_before_it_prints_and_proves_nothing_twice(cli, monkeypatch):
    def emit(*_):
        seen.append([code.result.distance for code in gpucodes.read_store("db")])

    seen = []
    with monkeypatch.context() as patches:
        patches.setattr(distance_command.Named, "emit", emit)
        cli("distance", "sample.txt", "--db", "db")
    monkeypatch.setattr(prover.Prover, "_open", None)
    (again,) = cli("distance", "sample.txt", "--db", "db", "--json").json
    assert seen == [[5]] and (again["distance"], again["from_store"]) == (5, True)


def test_distance_goes_on_from_the_bounds_in_a_store(cli):
    proof = "distance", "--named", "extended-qr:48", "--db", "db", "--json"
    assert cli(*proof, "--at-least", 14).json[0]["lower"] >= 14
    assert cli(*proof, "--time-limit", 0).json[0]["lower"] >= 14
    assert cli(*proof).json[0]["distance"] == 18 and len(gpucodes.read_store("db", every=True)) == 1


def test_a_store_that_cannot_be_written_is_refused_before_the_proof(cli, monkeypatch):
    cli("distance", "--named", "extended-qr:8", "--db", "db")
    connect = sqlite3.connect
    monkeypatch.setattr(sqlite3, "connect", lambda path, **more: connect(f"file:{path}?mode=ro", uri=True, **more))
    monkeypatch.setattr(proving, "Prover", None)
    done = cli("distance", "sample.txt", "--db", "db")
    assert (done.status, done.out) == (2, "") and "readonly" in done.err


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_child_can_store_while_a_thread_of_its_parent_does(tmp_path):
    result, stop = minimum_distance(SAMPLE), threading.Event()

    def keep_storing():
        while not stop.is_set():
            gpucodes.store_code(SAMPLE, result, tmp_path / "busy.db")

    gpucodes.store_code(SAMPLE, result, tmp_path / "busy.db")
    with ThreadPoolExecutor(1) as pool:
        storing = pool.submit(keep_storing)
        try:
            for number in range(10):
                time.sleep(0.003)
                if (child := os.fork()) == 0:
                    threading.Timer(20, os._exit, [1]).start()
                    try:
                        gpucodes.store_code(SAMPLE, result, tmp_path / f"{number}.db")
                    finally:
                        os._exit(0)
                assert os.waitpid(child, 0)[1] == 0 and gpucodes.read_store(tmp_path / f"{number}.db")
        finally:
            stop.set()
        storing.result()


def test_a_submission_that_was_cut_off_is_written_again(tmp_path, monkeypatch):
    def cut_off(*_):
        raise KeyboardInterrupt

    gpucodes.store_code(SAMPLE, minimum_distance(SAMPLE), tmp_path / "db")
    codes, folder = gpucodes.read_store(tmp_path / "db"), tmp_path / "to-send"
    with monkeypatch.context() as patches, pytest.raises(KeyboardInterrupt):
        patches.setattr(submission, "write_certificate", cut_off)
        gpucodes.write_submission(codes, folder)
    (folder / "10-3-1.json.0a1b.partial").touch()
    (folder / "mine.txt").touch()
    with pytest.raises(StoreError, match="left untouched"):
        gpucodes.write_submission(codes, folder)
    (folder / "mine.txt").unlink()
    gpucodes.write_submission(codes, folder)
    assert sorted(os.listdir(folder)) == ["10-3-1.json", "10-3-1.magma", "10-3-1.txt", "README.md"]
    with pytest.raises(StoreError, match="left untouched"):
        gpucodes.write_submission(codes, folder)


def test_names_stay_text_and_keep_their_letters(cli, tmp_path):
    names = ["a\r=1+1", "\x1b]0;T\x07\x1b[2J\x9b", "Martín-Özman, 中", "\t=2", "x\u2028=3\u202e"]
    records = [json.dumps({"name": name, "rows": ["1113" + "1" * number]}) for number, name in enumerate(names)]
    (tmp_path / "codes").write_text("\n".join(records))
    outputs = {"distance": cli("distance", "codes", "--db", "db").out}
    outputs |= {notation: cli("report", "db", "--format", notation).out for notation in ("table", "csv", "latex")}
    assert all(text.replace("\n", "").isprintable() for text in outputs.values())
    assert all("Martín-Özman, 中" in outputs[notation] for notation in ("distance", "table", "csv"))
    assert outputs["latex"].isascii() and r"Mart\'{i}n-\"{O}zman, {[}U+4E2D{]}" in outputs["latex"]
    cells = [row["name"] for row in csv.DictReader(io.StringIO(outputs["csv"]))]
    assert len(cells) == 5 and cells[0] == r"a\r=1+1" and cells[3] == r"'\t=2"
