"""Benchmarks of single proofs, on the cpu back end."""

from __future__ import annotations

import re
import shutil
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import gpucodes

from harness import DATA, PUBLISHED, SHARED, Row, cases, prove, require, run, table

CPU = "--backend", "cpu"


def paper() -> Iterator[Row]:
    """`reproduce`, `--help`, and the median code of the paper's search inside one process."""
    for arguments in ("reproduce", *CPU), ("reproduce", "--backend", "numpy"), ("--help",):
        yield Row(" ".join(arguments), statistics.median(run(*arguments).seconds for _ in range(5)), "s", "median of 5")
    times = []
    for row in table("paper_search.csv"):
        began = time.perf_counter()
        code = gpucodes.constacyclic_code(int(row["length"]), row["generator"], lam=row["lambda"])
        built = time.perf_counter()
        require(gpucodes.minimum_distance(code, backend="cpu").distance == int(row["d"]), str(row))
        times.append((time.perf_counter() - built, time.perf_counter() - began))
    proofs, totals = zip(*times, strict=True)
    yield Row(
        "median code of the paper's search",
        1e3 * statistics.median(proofs),
        "ms",
        f"all {len(times)} in {sum(proofs):.1f} s",
    )
    yield Row("the same, built from its polynomial", 1e3 * statistics.median(totals), "ms")


def hard() -> Iterator[Row]:
    """The 16 hard codes, and the published codes where that file is at hand."""
    done = prove(cases(DATA / "hard.jsonl"), *CPU)
    yield from (Row(r["name"], r["seconds"], "s", f"d = {r['distance']}, {r['method']}") for r in done.results)
    yield Row("all hard codes", done.seconds, "s", f"whole process, {done.megabytes:.0f} MB")
    if PUBLISHED.exists():
        yield Row(
            f"{len(cases(PUBLISHED))} published codes", prove(cases(PUBLISHED), *CPU).seconds, "s", "whole process"
        )
    else:
        yield Row("published codes", None, note="the file is not here")


def planner() -> Iterator[Row]:
    """`auto` against the best forced method on each hard code. A forced method gets twice auto's time."""
    for case in cases(DATA / "hard.jsonl"):
        auto = min(prove([case], *CPU).results[0]["seconds"] for _ in range(2))
        forced = {}
        for method in "exhaustive", "information-sets", "residue", "collision", "dual":
            result = prove([case], *CPU, "--method", method, "--time-limit", 2 * auto).results[0]
            forced[method] = result["seconds"] if result["exact"] else 2 * auto
        best = min(forced, key=forced.__getitem__)
        yield Row(
            f"auto / best forced, {case['name']}",
            auto / forced[best],
            "x",
            f"{auto:.2f} s; {best} {forced[best]:.2f} s",
        )


def _named(name: str, distance: int | None, *options: object) -> Row:
    done = run("distance", "--named", name, "--json", *CPU, *options)
    result = done.results[0]
    require(distance is None or result["lower"] <= distance <= result["upper"], name)
    bounds = "{lower} <= d <= {upper}".format(**result)
    return Row(name, done.seconds, "s", f"{bounds}, whole process, {done.megabytes:.0f} MB")


def qr() -> Iterator[Row]:
    """The lifted extended quadratic-residue code of length 80, and the binary one of length 167."""
    yield _named("extended-qr:80", 26)
    yield _named("qr:167", 23, "--ring", "gf2")


def longqr() -> Iterator[Row]:
    """The lifted one of length 104, and the binary one of length 191."""
    yield _named("extended-qr:104", 32)
    yield _named("qr:191", 27, "--ring", "gf2")


def openqr() -> Iterator[Row]:
    """The lifted ones of length 98 and 114, for up to 15 minutes each."""
    for length in 98, 114:
        yield _named(f"extended-qr:{length}", None, "--time-limit", 900)


def guava() -> Iterator[Row]:
    """GUAVA's minimum-weight on a binary code B, against gpucodes on 2B. It takes minutes."""
    installed = (
        path
        for folder in ("/usr/lib", "/usr/libexec")
        for path in Path(folder).glob("*/gap/pkg/guava*/bin/**/minimum-weight")
    )
    program = shutil.which("minimum-weight") or next(installed, None)
    if program is None:
        yield Row("GUAVA", None, note="not installed (Debian: gap-guava-bin)")
        return
    case = next(case for case in cases(DATA / "hard.jsonl") if case["name"] == "binary-140-70")
    ours = {threads: [prove([case], *CPU, "--threads", threads).seconds for _ in range(3)] for threads in (1, 2)}
    with tempfile.TemporaryDirectory() as folder:
        rows = [" ".join(row.replace("2", "1")) for row in case["rows"]]
        Path(folder, "in").write_text("\n".join([f"{len(rows)} {case['n']} 2", *rows, ""]))
        began = time.perf_counter()
        subprocess.run([program, "--out", "out", "in"], cwd=folder, check=True, stdout=subprocess.DEVNULL)
        peer = time.perf_counter() - began
        require(2 * int(re.findall(r"\d+", Path(folder, "out").read_text())[-1]) == case["d"], "GUAVA's distance")
    yield Row("GUAVA on binary-140-70", peer, "s", "one thread")
    for threads, before in ours.items():
        seconds = statistics.median(before + [prove([case], *CPU, "--threads", threads).seconds for _ in range(3)])
        yield Row(
            f"GUAVA / gpucodes, {threads} threads", peer / seconds, "x", f"{seconds:.2f} s, whole process, median of 6"
        )


def binary() -> Iterator[Row]:
    """21 best known binary codes, on one thread."""
    path = SHARED / "cases" / "magma_timed.jsonl"
    if not path.exists():
        yield Row("binary codes", None, note="the codes are not here")
        return
    codes = cases(path)
    yield Row(f"{len(codes)} binary codes, one thread", prove(codes, "--backend", "cpu", "--threads", 1).seconds, "s")


def ladder() -> Iterator[Row]:
    """17 random codes of length 96 and 112, on one thread."""
    done = prove(cases(DATA / "ladder.jsonl"), "--backend", "cpu", "--threads", 1)
    for result in done.results:
        yield Row(result["name"], result["seconds"], "s", result["method"])
    yield Row("all", done.seconds, "s", f"whole process, {done.megabytes:.0f} MB")


def estimates() -> Iterator[Row]:
    """The time left as a proof reports it, over the true one, from a tenth of its time until 0.3 s before its end."""
    ladder = {case["name"]: case["rows"] for case in cases(DATA / "ladder.jsonl")}
    codes = {
        name: gpucodes.Z4Code(ladder[name])
        for name in ("random-96-32", "random-96-40", "random-112-32", "random-112-64", "random-112-72")
    }
    for name, code in (codes | {"extended-qr:104": gpucodes.named_code("extended-qr:104")}).items():
        states: list[gpucodes.Progress] = []
        total = gpucodes.minimum_distance(code, backend="cpu", threads=1, progress=states.append).seconds
        ratios = [s.remaining / (total - s.elapsed) for s in states if total / 10 < s.elapsed < total - 0.3]
        within = statistics.mean(1 / 3 <= ratio <= 3 for ratio in ratios)
        yield Row(f"within a factor of 3, {name}", 100 * within, "%", f"from {min(ratios):.2f} to {max(ratios):.2f}")
