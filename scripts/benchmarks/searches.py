"""Benchmarks of whole searches, each into a fresh store."""

from __future__ import annotations

import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from resource import RUSAGE_CHILDREN, getrusage

import gpucodes

from harness import Row, require, run, table

_SEARCHES = (
    ("--lengths 1-31 --all", "paper_search.csv"),
    ("--family twisted --lengths 3-31", "twist_best.csv"),
    ("--lengths 33-47", "longer_best.csv"),
    ("--lengths 33-61", None),
    ("--family ideals --lengths 3-9,15", "ideal_best.csv"),
    ("--family cyclic --lengths 47,71 --all", "cyclic_all.csv"),
)
_KEYS = "n", "k1", "k2"
LENGTH_63_SECONDS = 1200


def search() -> Iterator[Row]:
    """Searches with known answers, and lengths 33 to 61."""
    for options, answers in _SEARCHES:
        with tempfile.TemporaryDirectory() as folder:
            done = run("search", *options.split(), "--backend", "cpu", "--db", f"{folder}/codes.db", "--json")
        require(all(code["exact"] and code["status"] != "open" for code in done.results), options)
        if answers:
            found = sorted((*(code[key] for key in _KEYS), code["distance"]) for code in done.results)
            rows = (tuple(int(row[key]) for key in (*_KEYS, "d")) for row in table(answers))
            require(found == sorted(row for row in rows if "cyclic" not in options or row[0] > 23), options)
        yield Row(f"search {options}", done.seconds, "s", f"whole process, {done.megabytes:.0f} MB")


def length103() -> Iterator[Row]:
    """Every cyclic Z4 code of length 103."""
    with tempfile.TemporaryDirectory() as folder:
        options = "--family", "cyclic", "--lengths", 103, "--all", "--backend", "cpu", "--db", f"{folder}/codes.db"
        done = run("search", *options, "--json")
    require(all(code["exact"] for code in done.results), "length 103")
    yield Row(f"{len(done.results)} cyclic codes of length 103", done.seconds, "s", f"{done.megabytes:.0f} MB")


def length63() -> Iterator[Row]:
    """All 65,528 codes of length 63, for up to 20 minutes."""
    with tempfile.TemporaryDirectory() as folder:
        options = ["--lengths", "63", "--backend", "cpu", "--time-limit", "60", "--db", f"{folder}/codes.db"]
        began = time.perf_counter()
        command = [sys.executable, "-P", "-m", "gpucodes", "search", *options]
        # Only after Ctrl-C does a search wait for its workers, whose memory counts. Background jobs ignore it.
        with subprocess.Popen(
            command, stdout=subprocess.DEVNULL, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
        ) as process:
            try:
                process.wait(LENGTH_63_SECONDS)
            except subprocess.TimeoutExpired:
                process.send_signal(signal.SIGINT)
        seconds = time.perf_counter() - began
        proven = sum(code.status == "best" for code in gpucodes.read_store(f"{folder}/codes.db"))
    peak = getrusage(RUSAGE_CHILDREN).ru_maxrss / 1024
    yield Row(
        "length 63: dimensions proven, of 63", proven, "", f"in {seconds:.0f} s; at most {peak:.0f} MB in one process"
    )
