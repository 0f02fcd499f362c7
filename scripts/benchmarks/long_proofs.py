"""Benchmarks of long proofs: their speed, stopping and resuming them, and spreading them over a cluster."""

from __future__ import annotations

import importlib.util
import json
import resource
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from harness import DATA, ROOT, Row, Run, cases, prove, require, run

_ONE_THREAD = "--backend", "cpu", "--threads", 1
_STOPS = 10


def binary_rungs(*options: object) -> Iterator[Run]:
    """Prove each code of the binary ladder to its bound."""
    for case in cases(DATA / "binary_ladder.jsonl"):
        done = run("distance", "-", "--json", "--at-least", case["lower"], *options, stdin=json.dumps(case))
        require(done.results[0]["lower"] >= case["lower"], case["name"])
        yield done


def binaryladder() -> Iterator[Row]:
    """Five binary codes with large groups, each proven to its bound on one thread."""
    total = 0.0
    for done in binary_rungs(*_ONE_THREAD):
        total += done.seconds
        yield Row(done.results[0]["name"], done.seconds, "s", f"{done.megabytes:.0f} MB")
    yield Row("all", total, "s")


def cluster() -> Iterator[Row]:
    """One proof on a Dask cluster of two one-thread workers, against one; needs the extra cluster."""
    if not importlib.util.find_spec("distributed"):
        yield Row("cluster", None, note="needs GPUCODES_EXTRAS=cluster")
        return
    sys.path.append(str(ROOT / "tests"))
    cluster_of_processes = importlib.import_module("clusters").cluster_of_processes
    case = next(case for case in cases(DATA / "ladder.jsonl") if case["name"] == "random-112-40")
    seconds = {}
    for workers in 1, 2:
        with tempfile.TemporaryDirectory() as folder, cluster_of_processes(workers, folder) as (address, _):
            seconds[workers] = prove([case], *_ONE_THREAD, "--scheduler", address).seconds
    yield Row("one worker / two", seconds[1] / seconds[2], "x", f"{seconds[1]:.1f} s and {seconds[2]:.1f} s")


def _cpu_seconds(arguments: list[str], stop_after: float | None) -> float:
    """Of one run of gpucodes, which may be stopped by SIGTERM."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    command = [sys.executable, "-P", "-m", "gpucodes", *arguments]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        if stop_after is not None:
            time.sleep(stop_after)
            process.send_signal(signal.SIGTERM)
    require(process.returncode == (0 if stop_after is None else 130), f"{command} gave {process.returncode}")
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def resume() -> Iterator[Row]:
    """A search whose one long proof is stopped ten times, against an unbroken one. Start-up is left out."""
    with tempfile.TemporaryDirectory() as folder:

        def search(store: str) -> list[str]:
            scope = "--family", "cyclic", "--lengths", "103", "--dimensions", "52", *map(str, _ONE_THREAD)
            return ["search", *scope, "--db", str(Path(folder, store))]

        unbroken = _cpu_seconds(search("unbroken"), None)
        start_up = _cpu_seconds(search("unbroken"), None)
        turn = start_up + (unbroken - start_up) / (_STOPS + 3)
        turns = [_cpu_seconds(search("broken"), turn) for _ in range(_STOPS)] + [_cpu_seconds(search("broken"), None)]
    ratio = (sum(turns) - len(turns) * start_up) / (unbroken - start_up)
    yield Row("CPU time, stopped ten times / unbroken", ratio, "x", f"{unbroken:.1f} s unbroken")


def hugeqr() -> Iterator[Row]:
    """The bounds on the binary quadratic-residue codes of length 199 and 223, after 15 minutes each."""
    for prime in 199, 223:
        done = run("distance", "--named", f"qr:{prime}", "--ring", "gf2", "--json", "--time-limit", 900, *_ONE_THREAD)
        yield Row(f"qr:{prime}", done.seconds, "s", "{lower} <= d <= {upper}".format(**done.results[0]))
