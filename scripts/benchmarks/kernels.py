"""Benchmarks of the kernels, and of the host's share of the work."""

from __future__ import annotations

import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import gpucodes
from gpucodes.backends.base import Backend
from gpucodes.backends.cpu import CpuBackend, instruction_sets
from gpucodes.backends.cuda import SM_RATES
from gpucodes.backends.numpy_scan import NumpyBackend
from gpucodes.backends.pairs import NO_HITS, Hits, Lifter, Mode, Pairs
from gpucodes.backends.scan import Scan
from gpucodes.backends.selfcheck import measure_rate
from gpucodes.common.arrays import Indices
from gpucodes.distance import minimum
from gpucodes.distance.planning.options import Options

from harness import DATA, Row, Run, cases, prove, run


def _random_code(k1: int) -> dict[str, object]:
    rows = np.random.default_rng(k1).integers(0, 4, (k1, 62))
    return {"name": f"random-62-{k1}", "rows": gpucodes.format_matrix(rows).split()}


def _scan(threads: int) -> Run:
    return prove([_random_code(18)], "--method", "exhaustive", "--backend", "cpu", "--threads", threads)


def _rate(done: Run) -> float:
    """Words are enumerated up to sign, so the kernel compares half as many pairs."""
    return float(4**18 / 2 / done.results[0]["seconds"])


def kernel() -> Iterator[Row]:
    """The exhaustive scan at length 62 against a bare XOR-popcount loop, and on two threads against one."""
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(2) as pool:
        source, program = Path(__file__).with_name("bare_loop.cpp"), f"{folder}/bare_loop"
        subprocess.run(["c++", "-O3", "-march=native", "-std=c++17", source, "-o", program], check=True)
        rounds = []
        for _ in range(7):
            bare, single, double = float(subprocess.check_output([program]).split()[0]), _scan(1), _scan(2)
            apart = sum(map(_rate, pool.map(_scan, (1, 1))))
            rounds.append((bare, _rate(single), _rate(double), apart, double.seconds))
    bare, one, two, apart, seconds = map(np.array, zip(*rounds, strict=True))
    for name, values, unit in (
        ("bare loop, one thread", bare / 1e9, "G pairs/s"),
        ("exhaustive scan, one thread", one / 1e9, "G pairs/s"),
        ("scan / bare loop", one / bare, "x"),
        ("two threads / one", two / one, "x"),
        ("two separate processes / one", apart / one, "x"),
        ("4^18 words, two threads, whole process", seconds, "s"),
    ):
        yield Row(name, statistics.median(values), unit, f"median of 7, from {min(values):.2f} to {max(values):.2f}")
    for backend in *(CpuBackend(1, name) for name in instruction_sets()), NumpyBackend(1):
        name = getattr(backend, "instruction_set", backend.name)
        yield Row(f"124-bit scan, {name}, one thread", measure_rate(backend) / 1e9, "G pairs/s")


def memory() -> Iterator[Row]:
    """Peak memory of enumerations that would not end."""
    for backend in "cpu", "numpy":
        done = prove([_random_code(31)], "--method", "exhaustive", "--backend", backend, "--time-limit", 10)
        yield Row(f"4^31 words for 10 s, {backend}", done.megabytes, "MB")
    case = {"name": "random-160-80", "rows": _long_run().split()}
    for seconds in 10, 40:
        done = prove([case], "--backend", "cpu", "--time-limit", seconds)
        yield Row(f"random [160,80] for {seconds} s", done.megabytes, "MB")


def _long_run() -> str:
    return gpucodes.format_matrix(np.random.default_rng(0).integers(0, 4, (80, 160)))


class _IdleScan(Scan):
    def __init__(self, pairs: Pairs) -> None:
        self._count = pairs.count

    def poll(self) -> tuple[Hits, bool]:
        return NO_HITS, True

    def lower(self, below: int) -> None:
        """There is no threshold."""

    def done(self) -> int:
        return self._count

    def counts(self) -> Indices:
        raise NotImplementedError

    def close(self) -> None:
        """There are no workers."""


class _IdleDevice(Backend):
    """Plans like a GPU of 128 multiprocessors, and does nothing with the work that it is given."""

    name, rates, pairs = "idle", SM_RATES.shared_by(128), 0

    def start(self, pairs: Pairs, mode: Mode, below: int = 0, lifter: Lifter | None = None) -> Scan:
        # Cut launches of 2e11 pairs, as the device's thread does.
        self.pairs += sum(pairs.part(at, at + 2 * 10**11).count for at in range(0, pairs.count, 2 * 10**11))
        return _IdleScan(pairs)


def host() -> Iterator[Row]:
    """The pairs that the host can prepare in a second, with the device's work replaced by nothing."""
    code = gpucodes.parse_code(_long_run())
    for method in "residue", "information-sets", "exhaustive":
        device, began = _IdleDevice(), time.perf_counter()
        minimum.prove(code, device, Options(method=method, time_limit=10))
        yield Row(
            f"host, {method}", device.pairs / (time.perf_counter() - began) / 1e12, "T pairs/s", "random [160,80], 10 s"
        )


def cuda() -> Iterator[Row]:
    """The rate of each CUDA device, and the hard codes on all of them."""
    found = [result for result in run("doctor", "--json").results if result["backend"] == "cuda"]
    for result in found:
        rate = result["pairs_per_second"]
        yield Row("124-bit scan, cuda", rate and rate / 1e9, "G pairs/s", result["detail"])
    if all(result["available"] for result in found):
        done = prove(cases(DATA / "hard.jsonl"), "--backend", "cuda")
        yield from (Row(f"{result['name']}, cuda", result["seconds"], "s") for result in done.results)
        yield Row("all hard codes, cuda", done.seconds, "s", "whole process")
