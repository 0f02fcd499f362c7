"""Benchmarks of covers and of quantum codes. Run as a program on the emulated device, it prints a model of an H100."""

from __future__ import annotations

import importlib
import json
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import gpucodes
from gpucodes.common.arrays import Digits, digit_string
from gpucodes.distance.argument.problem import Problem

from harness import ROOT, SHARED, Row, cases, require, run

QUANTUM = SHARED / "cases" / "quantum.jsonl"
PROTOTYPE = SHARED / "prototypes" / "covers.cpp"
_SAMPLED_WINDOWS = 4000
_LIMIT_SECONDS = 1800
_H100_CLOCKS = 132 * 1.755e9
"""Of all its SMs in a second."""


def _random_rows(rank: int, length: int) -> Digits:
    return np.random.default_rng(1).integers(0, 2, (rank, length), np.uint8)


def _saved(folder: str, name: str, rows: Any) -> Path:
    path = Path(folder, name)
    path.write_text("\n".join(row if isinstance(row, str) else digit_string(row) for row in rows))
    return path


def _prototype_seconds(folder: str, rows: Digits, checks: Digits | None, weight: int) -> float:
    """From a sample of its windows."""
    program = Path(folder, "prototype")
    limbs = -(-rows.shape[1] // 64) + 1
    subprocess.run(["g++", "-O3", "-march=native", f"-DLIMBS={limbs}", PROTOTYPE, "-o", program], check=True)
    lines = [digit_string(row) + ("" if checks is None else " " + digit_string(checks @ row % 2)) for row in rows]
    command = [str(program), "linear", str(weight), str(_SAMPLED_WINDOWS)]
    said = subprocess.check_output(command, input="\n".join(lines), text=True)
    return float(re.findall(r"([\d.e+]+) CPU s", said)[0])


def covers() -> Iterator[Row]:
    """Whole commands on one thread against the prototype. The Tanner codes have one side proven, with no symmetry."""
    if not PROTOTYPE.exists():
        yield Row("covers", None, note="the prototype is not here")
        return
    problems = {"random [400,200]": (Problem.of(gpucodes.BinaryCode(_random_rows(200, 400))), 20)}
    for case in cases(QUANTUM):
        if case["name"] in ("tanner-252-2-21", "tanner-288-2-24"):
            side = Problem.outside(gpucodes.BinaryCode(case["hz"]).dual(), gpucodes.BinaryCode(case["hx"]))
            problems[case["name"]] = side, case["d"] - 1
    for name, (problem, weight) in problems.items():
        with tempfile.TemporaryDirectory() as folder:
            rows = problem.code.torsion()
            options = ["--ring", "gf2", "--at-least", weight + 1, "--threads", 1, "--backend", "cpu", "--no-symmetry"]
            if problem.subcode:
                options += ["--outside", _saved(folder, "subcode", problem.subcode.torsion())]
            done = run("distance", _saved(folder, "code", rows), *options, "--json")
            require(done.results[0]["lower"] > weight, name)
            ratio = _prototype_seconds(folder, rows, problem.torsion_checks, weight) / done.seconds
        yield Row(f"prototype / gpucodes, {name}", ratio, "x", f"{done.seconds:.1f} s, {done.megabytes:.0f} MB")


def quantum() -> Iterator[Row]:
    """Each published CSS code for up to half an hour, and the check of its certificate."""
    if not QUANTUM.exists():
        yield Row("quantum", None, note="the codes are not here")
        return
    for case in cases(QUANTUM):
        with tempfile.TemporaryDirectory() as folder:
            files = [_saved(folder, side, case[side]) for side in ("hx", "hz")]
            certificate = Path(folder, "certificate.json")
            done = run(
                "distance", "--css", *files, "--time-limit", _LIMIT_SECONDS, "--certificate", certificate, "--json"
            )
            (result,) = done.results
            require(
                result["lower"] <= case["d"] and (not case["proven"] or result["distance"] == case["d"]), case["name"]
            )
            checked = gpucodes.check_certificate(certificate, time_limit=10 * done.seconds)
        verdict = f"checked in {checked.seconds:.0f} s" if checked.holds else checked.message
        yield Row(case["name"], done.seconds, "s", f"{result['lower']} <= d <= {result['upper']}; {verdict}")


def covermodel() -> Iterator[Row]:
    """A MODEL of an H100 on a random [200,100] code to weight 24; needs the extra test."""
    sys.path.append(str(ROOT / "tests"))
    environment = importlib.import_module("emulator").environment(ptx=True)
    seconds = json.loads(subprocess.check_output([sys.executable, __file__], env=environment))
    yield Row("MODELLED H100, [200,100] to weight 24", seconds, "s")


def _modelled_seconds() -> float:
    """Count the instructions of one task for each size of window. An SM issues them as in lanes.py."""
    from gpucodes.backends.cover import Windows
    from gpucodes.backends.cover_scan import Piece, WindowScan
    from gpucodes.backends.cuda.backend import open_cuda
    from gpucodes.backends.cuda.cover import DeviceWindows
    from gpucodes.backends.pairs import Mode
    from gpucodes.codes.group import Group
    from gpucodes.codes.linear import echelon, no_tick
    from gpucodes.distance.planning.cover_designs import CoverDesigner

    import emulator

    rows = _random_rows(100, 200)
    (part,) = CoverDesigner(rows, Group(200), no_tick).cover_for(24).cover.parts
    windows = Windows.of(rows, None, part.labels(), 24)
    numbers = np.arange(1, part.end)
    sizes = sum(np.bitwise_count(numbers & int(label)) % 2 for label in windows.labels)
    worker = DeviceWindows(open_cuda([0]).devices[0])
    scan = WindowScan([], windows, numbers[:0], Mode.MINIMUM, 25, 1)
    counts = emulator.counts()
    counts.counting = True
    clocks = 0.0
    for size, count in zip(*np.unique(np.minimum(sizes, 104), return_counts=True), strict=True):
        number = numbers[sizes == size][:1]
        inside = windows.order[windows.columns_of(int(number[0]))]
        spare = 100 - len(echelon(rows, inside, binary=True)[1])
        is_whole = windows.plan(spare).work <= worker.most_work
        piece = Piece(number) if is_whole else worker.in_parts(windows, number, spare)
        row_starts = 0 if is_whole else windows.plan(spare).row_starts
        share_of_rows = row_starts / windows.plan(spare).starts
        # The first task has the sums of two rows, and the last has the others if they are listed apart.
        for own, share in (piece.own[:1], 1 - share_of_rows), (piece.own[-1:], share_of_rows):
            if share:
                instructions, popcounts = counts.warp_instructions, counts.warp_popcounts
                worker.call(windows, piece._replace(own=own), spare, 64, scan)
                task = max((counts.warp_instructions - instructions) / 2, (counts.warp_popcounts - popcounts) * 2)
                clocks += count * len(piece.own) * share * task
    return clocks / _H100_CLOCKS


if __name__ == "__main__":
    print(_modelled_seconds())
