"""Benchmarks of the Euclidean distance, and of counts."""

from __future__ import annotations

import statistics
import time
from collections.abc import Iterator

import numpy as np

import gpucodes
from gpucodes.backends.cpu.backend import CpuBackend
from gpucodes.backends.pairs import Mode, Pairs
from gpucodes.backends.selfcheck import answer

from harness import DATA, Row, cases, require, run


def euclidean() -> Iterator[Row]:
    """The lifted extended quadratic-residue codes of length 72, 80 and 104, the last for up to 15 minutes."""
    for length in 72, 80, 104:
        options = "--metric", "euclidean", "--backend", "cpu", "--time-limit", 900, "--json"
        done = run("distance", "--named", f"extended-qr:{length}", *options)
        bounds = "{lower} <= d <= {upper}".format(**done.results[0])
        yield Row(f"extended-qr:{length}", done.seconds, "s", f"Euclidean {bounds}, whole process")


def lightest() -> Iterator[Row]:
    """Counting the lightest words, against proving the distance."""
    done = run("weights", "--named", "extended-qr:104", "--ring", "gf2", "--up-to", 20, "--backend", "cpu", "--json")
    require(done.results[0]["distribution"]["20"] == 1_138_150, "the words of weight 20")
    yield Row("binary extended-qr:104 up to 20", done.seconds, "s", "whole process")
    for case in cases(DATA / "hard.jsonl"):
        proof = gpucodes.minimum_distance(case["rows"], backend="cpu").seconds
        began = time.perf_counter()
        counts = gpucodes.weight_distribution(case["rows"], up_to=case["d"], backend="cpu")
        seconds = time.perf_counter() - began
        require(list(counts) == [0, case["d"]], case["name"])
        yield Row(
            f"count / proof, {case['name']}", seconds / proof, "x", f"{counts[case['d']]:,} words in {seconds:.2f} s"
        )


def histogram() -> Iterator[Row]:
    """The vector histogram at 124 bits on one thread, against the scalar loop that blocks of 15 rows take."""
    left, right = (np.random.default_rng(n).integers(0, 2**64, (n, 2), dtype=np.uint64) for n in (15 * 512, 2**15))
    whole = Pairs.product(left, right, left[:1], 124)
    thin = Pairs(left, right, left[:1], np.array([[at, 15, 0, len(right), 0] for at in range(0, len(left), 15)]), 124)
    rounds = []
    for _ in range(5):
        began = time.perf_counter()
        fast = answer(CpuBackend(1), whole, Mode.HISTOGRAM, 0)
        between = time.perf_counter()
        require(answer(CpuBackend(1), thin, Mode.HISTOGRAM, 0) == fast, "the two histograms")
        rounds.append((whole.count / (between - began), (time.perf_counter() - between) / (between - began)))
    rates, ratios = zip(*rounds, strict=True)
    yield Row("histogram, one thread", statistics.median(rates) / 1e9, "G pairs/s")
    yield Row("vector / scalar", statistics.median(ratios), "x", "median of 5")
