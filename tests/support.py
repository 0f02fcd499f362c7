"""Known answers, and running the command."""

import csv
import functools
import json
import signal
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

import gpucodes
from gpucodes.backends import selfcheck
from gpucodes.backends.cpu.backend import CpuBackend
from gpucodes.backends.join import join_of
from gpucodes.backends.numpy.backend import NumpyBackend
from gpucodes.backends.pairs import Lifter, Pairs
from gpucodes.codes.linear import no_tick
from gpucodes.common.arrays import pack
from gpucodes.distance.listing.lifts import check_tables

import oracle

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
SHARED = ROOT.parent / "shared"
COMMAND = [sys.executable, "-P", "-m", "gpucodes"]
SAMPLE = ["1003121130", "0101231302", "0012113211", "0002022020"]
"""n = 10, type 4^3 2^1, d = 5."""

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the outside data is not here")


def table(name):
    return list(csv.DictReader((DATA / name).read_text().splitlines()))


def cases(path):
    return {case["name"]: case for case in map(json.loads, path.read_text().splitlines())}


def hard_code(name):
    return gpucodes.Z4Code((cases(DATA / "hard.jsonl") | cases(DATA / "frontier.jsonl"))[name]["rows"])


def paper_code(row):
    return gpucodes.constacyclic_code(int(row["length"]), row["generator"], lam=row["lambda"])


def digits(text):
    return np.array(list(map(int, text)))


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return [json.loads(line) for line in self.out.splitlines()]


def process(*arguments, **settings):
    done = subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=300, **settings)
    assert "Traceback" not in done.stderr, done.stderr
    return Outcome(done.returncode, done.stdout, done.stderr)


def start(*arguments, **settings):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    # A shell starts background jobs with SIGINT ignored, and children inherit that.
    pipes["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    return subprocess.Popen([*COMMAND, *map(str, arguments)], **(pipes | settings))


def python(script, **settings):
    done = subprocess.run([sys.executable, "-P", "-c", script], capture_output=True, text=True, **settings)
    assert done.returncode == 0, done.stderr
    return Outcome(0, done.stdout, done.stderr)


class Counting(CpuBackend):
    """Is interrupted at every so many scans or joins. Planted jobs come by the clock, so they are not counted."""

    def __init__(self, patience):
        super().__init__(1)
        self.patience, self.scans = patience, 0

    def members(self):
        return [CpuBackend(1)]

    def _count(self):
        self.scans += 1
        if self.scans % self.patience == 0:
            raise KeyboardInterrupt

    def start(self, *arguments):
        self._count()
        return super().start(*arguments)

    def join(self, *arguments):
        self._count()
        return super().join(*arguments)

    def cover(self, *arguments):
        self._count()
        return super().cover(*arguments)


def quasi_cyclic_rows(seed):
    """Rows of circulants, by turns with rows of order 2, with a negacyclic shift and with a parity column."""
    rng = np.random.default_rng(seed)
    size, blocks = int(rng.integers(3, 8)), int(rng.integers(2, 5))
    rows = [rng.integers(0, 4, (1 + (size < 6), blocks, size))]
    rows[0][1:] *= 1 + seed % 2
    for _ in range(size - 1):
        rows.append(np.roll(rows[-1], 1, axis=2))
        rows[-1][..., 0] *= 3 if seed % 4 == 3 else 1
    matrix = np.concatenate(rows).reshape(-1, blocks * size) % 4
    return np.column_stack([matrix, matrix.sum(axis=1) % 4]) if seed % 4 == 2 else matrix


@functools.cache
def lightest_lifts(code):
    words, least = oracle.codewords(code.rows), {}
    for residue, weight in zip(map(bytes, words & 1), oracle.LEE[words].sum(axis=1).tolist(), strict=True):
        least[residue] = min(weight, least.get(residue, 2 * code.n))
    return least


def lift_problem(n, k1, k2, masks=None, limits=None, rows=None, two=2):
    """A join of every residue word of a code, a lifter, the words, and the weight of the lightest lift of each."""
    code = gpucodes.Z4Code(oracle.random_rows(np.random.default_rng(n), n, k1, k2) if rows is None else rows)
    least = lightest_lifts(code)
    residues = np.array([list(residue) for residue in least], np.uint8)
    packed, units = pack(residues), residues.sum(axis=1, dtype=int)
    checks, slots, row_count = check_tables(code, np.arange(n), no_tick)
    if masks is None:
        masks, limits = residues[:0], np.zeros((0, n + 1))
    lifter = Lifter(checks, slots, pack(masks), limits.astype(np.int32), row_count, two)
    return join_of(packed[:1] * 0, packed), lifter, residues, units + (np.array([*least.values()]) - units) // 2 * two


def random_pairs(left, right, shifts=1):
    rng = np.random.default_rng(0)
    return Pairs.product(*(rng.integers(0, 2**64, (count, 1), dtype=np.uint64) for count in (left, right, shifts)), 40)


def agrees(backend, pairs, mode, below):
    return selfcheck.answer(backend, pairs, mode, below) == selfcheck.answer(NumpyBackend(1), pairs, mode, below)
