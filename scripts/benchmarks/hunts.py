"""Benchmarks of hunts, each into a fresh store."""

from __future__ import annotations

import re
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator
from typing import Any

import gpucodes

from harness import LINEAR, ROOT, SHARED, Row, Run, cases, prove, require, run

_PROTOTYPE = SHARED / "prototypes" / "hunt.py"
_SCREENED_CELLS = (47, 2, 23), (51, 2, 34), (31, 3, 31)
"""The block size, the number of blocks, and k1."""
_SCREEN_SECONDS = 15


def _hunt(*options: object) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        return run("hunt", *options, "--backend", "cpu", "--db", f"{folder}/codes.db", "--json")


def hunt() -> Iterator[Row]:
    """A code of length 86, type 4^28 and distance 38, from nothing."""
    runs = [_hunt("--lengths", 86, "--dimensions", 28, "--target", 38, "--seed", seed) for seed in range(1, 10)]
    require(all(done.results and done.results[0]["lower"] >= 38 for done in runs), "a hunt missed its target")
    seconds = [done.seconds for done in runs]
    yield Row("86, 28, 38: median of 9 seeds", statistics.median(seconds), "s", f"at most {max(seconds):.1f} s")


def _candidates_a_second(n: int, k1: int, **aim: Any) -> float:
    """Over whole hunts, with their planning and proofs. After one that meets its target comes the next seed."""
    began, total, seed = time.process_time(), 0, 0
    while (left := _SCREEN_SECONDS - (time.process_time() - began)) > 0:
        seed, states = seed + 1, []
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
            cell = {"dimensions": k1, "k2": 0, "budget": left, "seed": seed, **aim}
            gpucodes.hunt_codes(n, f"{folder}/db", **cell, backend="cpu", threads=1, progress=states.append)
        total += states[-1].candidates if states else 0
    return total / (time.process_time() - began)


def screen() -> Iterator[Row]:
    """Candidates a second on one thread, against a script that gives each to the prover."""
    if not _PROTOTYPE.exists():
        yield Row("candidates a second", None, note="the script and the table are not here")
        return
    table = gpucodes.read_linear(LINEAR)
    for block, count, k1 in _SCREENED_CELLS:
        n, arguments = block * count, map(str, (block, count, 0, k1, _SCREEN_SECONDS))
        printed = subprocess.run([sys.executable, _PROTOTYPE, *arguments], capture_output=True, text=True, check=True)
        theirs = float(re.findall(r"(\d+) a second", printed.stdout)[-1])
        aims = {"a rising aim": {"linear": table}, "its target": {"target": table[2 * n, 2 * k1] + 1}}
        for label, aim in aims.items():
            ours = _candidates_a_second(n, k1, **aim)
            yield Row(f"({n}, {k1}) with {label}", ours / theirs, "times", f"{ours:,.0f} against {theirs:.0f} a second")


def cells() -> Iterator[Row]:
    """The cells of the linear table that lengths 64 to 128 beat: in 60 s, and in 240 s on three seeds."""
    if not LINEAR.exists():
        yield Row("cells beaten", None, note="the table is not here")
        return
    for budget, seed in (60, 4), (240, 1), (240, 2), (240, 3):
        done = _hunt("--lengths", "64-128", "--linear", LINEAR, "--budget", budget, "--seed", seed)
        wins = [code for code in done.results if code["versus_linear"] == "beats"]
        beaten = {(code["binary_length"], code["binary_log2_size"]) for code in wins}
        yield Row(f"cells beaten in {budget} s, seed {seed}", len(beaten), "", f"{done.megabytes:.0f} MB")


def catalogue() -> Iterator[Row]:
    """Every code of docs/codes.jsonl, proven from its bare matrix."""
    path = ROOT / "docs" / "codes.jsonl"
    matrices = run("matrix", path, "--json").results
    done = prove([matrix | {"d": entry["distance"]} for matrix, entry in zip(matrices, cases(path), strict=True)])
    seconds = [result["seconds"] for result in done.results]
    spread = f"median {statistics.median(seconds):.1f} s, at most {max(seconds):.0f} s"
    yield Row(f"all {len(seconds)} codes of the catalogue", done.seconds, "s", spread)
