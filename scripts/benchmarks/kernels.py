"""Benchmarks of the kernels: on the CPU, on a GPU, and in a model of one."""

from __future__ import annotations

import importlib.util
import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import gpucodes
from gpucodes.backends.cpu.backend import CpuBackend, instruction_sets
from gpucodes.benchmark.run import time_workload
from gpucodes.benchmark.workloads import WORKLOADS
from gpucodes.codes.cell import Cell
from gpucodes.hunt.policy.stages import plan_stages

from harness import DATA, ROOT, Row, Run, cases, prove, random_space, require, run
from long_proofs import binary_rungs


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
    for name in instruction_sets():
        timing = time_workload(WORKLOADS[0], CpuBackend(1, name), 1.0)
        require(timing.correct, name)
        yield Row(f"enumerate, {name}, one thread", timing.rate / 1e9, "G words/s")


def backends() -> Iterator[Row]:
    """`gpucodes benchmark`, with each rate over that of the cpu back end."""
    timings = run("benchmark", "--json").results
    on_the_cpu = {timing["workload"]: timing["rate"] for timing in timings if timing["backend"] == "cpu"}
    for timing in timings:
        note = f"{timing['rate']:.3g} {timing['unit']} a second on {timing['device']}"
        name = f"{timing['backend']} / cpu, {timing['workload']}"
        yield Row(name, timing["rate"] / on_the_cpu[timing["workload"]], "x", note)


def screens() -> Iterator[Row]:
    """The screen of random codes on the fastest instruction set, against each of the others, on one thread."""
    for cell, below, count in (Cell("gf2", 204, 0, 48), 50, 300), (Cell("z4", 86, 28, 0), 34, 1000):
        stages = plan_stages(cell, below, orbit=cell.n, meetings=1, most_seconds=0.01).stages
        seconds: dict[str, list[float]] = {name: [] for name in instruction_sets()}
        for _ in range(5):
            for name, times in seconds.items():
                began = time.process_time()
                CpuBackend(1, name).screen(random_space(cell), range(count), stages, count)
                times.append(time.process_time() - began)
        fastest, *others = seconds
        for name in others:
            ratio = statistics.median(np.divide(seconds[name], seconds[fastest]))
            yield Row(f"{name} / {fastest}, {cell}", ratio, "x", "median of 5")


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


def model() -> Iterator[Row]:
    """Active lanes in the kernels' PTX, and the host's time against a MODEL of an RTX 4090; needs the extra test."""
    if not importlib.util.find_spec("cupy"):
        yield Row("model", None, note="needs GPUCODES_EXTRAS=test")
        return
    sys.path.append(str(ROOT / "tests"))
    environment = importlib.import_module("emulator").environment(ptx=True)
    figures = json.loads(
        subprocess.check_output([sys.executable, Path(__file__).with_name("lanes.py")], env=environment)
    )
    for work, kernels in (figures["proofs"] | figures["screens"]).items():
        total = sum(kernel["seconds"] for kernel in kernels.values())
        for name, kernel in kernels.items():
            if name.startswith(("lift", "scan", "screen")):
                share = f"{kernel['seconds'] / total:.0%} of the modelled time"
                yield Row(f"active lanes, {name}, {work}", 100 * kernel["active"], "%", share)
    for work, seconds in figures["host"].items():
        note = "; ".join(f"{name} {value:.3g}" for name, value in seconds.items())
        yield Row(f"host / MODELLED device, {work}", seconds["host"] / seconds["device"], "x", note)
    for cell, rates in figures["hunts"].items():
        yield Row(
            f"host's candidates, {cell}", rates["host"] / 1e6, "M/s", f"MODELLED device {rates['device'] / 1e6:.3g}"
        )


def cuda() -> Iterator[Row]:
    """`cuda` and `auto` against all the cores, on both ladders and on a hunt in one cell. The cores take minutes."""
    found = [result for result in run("doctor", "--json").results if result["backend"] == "cuda"]
    if not all(result["available"] for result in found):
        yield Row("cuda", None, note=found[0]["detail"])
        return
    jobs: dict[str, Callable[[str], float]] = {
        "ladder": lambda backend: prove(cases(DATA / "ladder.jsonl"), "--backend", backend).seconds,
        "binary ladder": lambda backend: sum(done.seconds for done in binary_rungs("--backend", backend)),
        "candidates of a hunt in one cell": _seconds_for_a_candidate,
    }
    for name, seconds_on in jobs.items():
        on_the_cpu = seconds_on("cpu")
        for backend in "cuda", "auto":
            seconds = seconds_on(backend)
            yield Row(f"cpu / {backend}, {name}", on_the_cpu / seconds, "x", f"{backend} {seconds:.3g} s")


def _seconds_for_a_candidate(backend: str) -> float:
    states: list[gpucodes.HuntProgress] = []
    with tempfile.TemporaryDirectory() as folder:
        settings = {"dimensions": 14, "target": 34, "seed": 1, "budget": 20}
        gpucodes.hunt_codes(58, Path(folder, "db"), **settings, backend=backend, progress=states.append)
    return states[-1].elapsed / states[-1].candidates
