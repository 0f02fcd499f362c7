"""What the benchmarks share: their inputs, their rows, and timing a whole process."""

from __future__ import annotations

import csv
import json
import os
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

import numpy as np

from gpucodes.backends.screen import Space, packed
from gpucodes.codes.cell import Cell

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT / "tests" / "data"
SHARED = ROOT.parent / "shared"
PUBLISHED = SHARED / "cases" / "published.jsonl"
LINEAR = SHARED / "cases" / "binary_linear.csv"


@dataclass(frozen=True)
class Row:
    """One figure. A skipped benchmark has no value, and says why in its note."""

    name: str
    value: float | None
    unit: str = ""
    note: str = ""


@dataclass(frozen=True)
class Run:
    """A finished gpucodes process."""

    seconds: float
    megabytes: float
    """The peak resident memory of its largest process, or of this one at the fork if that was more."""
    results: list[dict[str, Any]]


def require(holds: bool, what: str) -> None:
    """A time means nothing beside a wrong answer."""
    if not holds:
        sys.exit(f"wrong result: {what}")


def run(*arguments: object, stdin: str = "") -> Run:
    """Time gpucodes from start to exit."""
    with TemporaryFile("w+") as source, TemporaryFile("w+") as output, TemporaryFile("w+") as notes:
        source.write(stdin)
        source.seek(0)
        began = time.perf_counter()
        command = [sys.executable, "-P", "-m", "gpucodes", *map(str, arguments)]
        process = subprocess.Popen(command, stdin=source, stdout=output, stderr=notes)
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - began, status
        notes.seek(0)
        require(status == 0, f"{command} ended with status {status}: {notes.read()}")
        output.seek(0)
        results = [json.loads(line) for line in output] if "--json" in arguments else []
    return Run(seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10), results)


def prove(cases: Sequence[dict[str, Any]], *options: object) -> Run:
    """Time `distance` on some cases, and check its bounds against those that have a known distance."""
    done = run("distance", "-", "--json", *options, stdin="\n".join(map(json.dumps, cases)))
    for case, result in zip(cases, done.results, strict=True):
        require(result["lower"] <= case.get("d", result["upper"]) <= result["upper"], case["name"])
        require(result["exact"] or "--time-limit" in options, f"{case['name']} is not exact")
    return done


def cases(path: Path) -> list[dict[str, Any]]:
    """The codes of a .jsonl file."""
    return [json.loads(line) for line in path.read_text().splitlines()]


def table(name: str) -> list[dict[str, str]]:
    """The rows of a CSV file of known answers."""
    return list(csv.DictReader((DATA / name).read_text().splitlines()))


def random_space(cell: Cell) -> Space:
    """Random matrices with as many rows as the codes of a cell."""
    terms = np.random.default_rng(0).integers(0, cell.alphabet.order, (64, cell.k1 + cell.k2, cell.n), np.uint8)
    rows = packed(terms, cell.alphabet)
    return Space.of(cell.alphabet, cell.n, rows[:1], [(0, rows[1:])])
