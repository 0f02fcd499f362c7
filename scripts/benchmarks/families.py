"""Benchmarks of a user's own families, and of the cyclic codes of even length."""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator

from harness import Row, Run, require, run

_A_MILLION = """
import json, resource, sys, time
import numpy as np
import gpucodes

SHIFTS = (np.arange(12)[None, :] - np.arange(12)[:, None]) % 12

def matrix(a):
    return np.hstack([np.eye(12, dtype=int), a[:12][SHIFTS], a[12:][SHIFTS]])

def batches():
    random = np.random.default_rng(1)
    identity = np.broadcast_to(np.eye(12, dtype=np.uint8), (10_000, 12, 12))
    for _ in range(100):
        a = random.integers(0, 4, (10_000, 24), np.uint8)
        yield np.concatenate([identity, a[:, :12][:, SHIFTS], a[:, 12:][:, SHIFTS]], axis=2)

families = {"function": {"function": matrix, "parameters": 24, "draws": 10**6}, "arrays": {"matrices": batches()}}
family = families[sys.argv[1]]
began = time.perf_counter()
(code,) = gpucodes.hunt_family(**family, budget=None, seed=1, backend="cpu", threads=1, workers=1)
seconds = time.perf_counter() - began
distance = gpucodes.minimum_distance(code.code()).distance
print(json.dumps([seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024, code.bounds[0], distance]))
"""


def _fresh(*arguments: object) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        return run(*arguments, "--backend", "cpu", "--db", f"{folder}/codes.db", "--json")


def families() -> Iterator[Row]:
    """A million codes from a function and from arrays, a shape counted through, and extremal codes."""
    for source in "function", "arrays":
        output = subprocess.check_output([sys.executable, "-P", "-c", _A_MILLION, source])
        seconds, megabytes, claimed, distance = json.loads(output)
        require(claimed == distance, "the best of the million has another distance")
        yield Row(f"a million [I | A | B] from {source}", seconds, "s", f"d = {distance}, {megabytes:.0f} MB")

    done = _fresh("hunt", "--shape", "double-circulant", "--lengths", 22, "--threads", 1)
    require([(code["distance"], code["status"]) for code in done.results] == [(10, "best")], "double circulant codes")
    yield Row("all double circulant codes of length 22", done.seconds, "s")

    for length in 56, 64:
        shape = "--shape", "four-negacirculant", "--lengths", length, "--require", "type-ii"
        done = _fresh("hunt", *shape, "--metric", "euclidean", "--target", 24, "--seed", 1, "--threads", 1)
        require([code["lower"] for code in done.results] == [24], f"an extremal code of length {length}")
        yield Row(f"an extremal Type II code of length {length}", done.seconds, "s")


def evencyclic() -> Iterator[Row]:
    """The best cyclic Z4 code of each type, at every even length to 30."""
    done = _fresh("search", "--family", "cyclic", "--lengths", ",".join(map(str, range(2, 31, 2))))
    require({code["status"] for code in done.results} == {"best"}, "a type is not settled")
    yield Row("even lengths to 30", done.seconds, "s", f"{len(done.results)} types")
