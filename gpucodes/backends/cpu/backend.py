"""The compiled back end."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from gpucodes.backends.base import Backend, Rates
from gpucodes.backends.cover import Windows
from gpucodes.backends.cover_scan import KernelWorker, Listed, Piece, WindowScan, WindowWorker
from gpucodes.backends.join import Join
from gpucodes.backends.join_by_pairs import JoinByPairs
from gpucodes.backends.numpy.cover import NumpyWindows
from gpucodes.backends.pairs import Lifter, Mode, Pairs
from gpucodes.backends.scan import POLL_SECONDS, Scan
from gpucodes.backends.screen import Numbers, Screened, Space, Stage
from gpucodes.common import native
from gpucodes.common.arrays import Indices
from gpucodes.common.errors import BackendUnavailableError

NOT_BUILT = (
    "the compiled kernel was not built; install a C++ compiler and the Python headers (Debian: apt install "
    "g++ python3-dev; macOS: xcode-select --install), then run pip install --force-reinstall . in the checkout"
)

AVX2_RATES = Rates(
    bit=2.4e-12,
    tally=9e-10,
    line=8e-8,
    block=1.5e-6,
    compare=1.4e-12,
    entry=9e-9,
    bucket=3e-8,
    sift=1e-8,
    lift=2.5e-9,
    choice=3e-10,
    lane=7e-11,
    near_entry=5e-9,
    window=7e-10,
    effort=2**22,
    near_list=2**26,
)
_AVX512_RATES = AVX2_RATES._replace(
    bit=1.1e-12, line=5e-8, compare=9e-13, sift=6e-9, lift=2e-9, choice=2e-10, lane=2e-11, window=4e-10
)
_RATES = {
    "avx512-bitalg": _AVX512_RATES._replace(compare=4.5e-13),
    "avx512": _AVX512_RATES,
    "avx2": AVX2_RATES,
    "portable": AVX2_RATES._replace(
        bit=5e-12, tally=3e-9, compare=9e-12, sift=3e-8, lift=5e-9, choice=8e-10, lane=1.4e-10, screen=3, window=6e-9
    ),
}
_JOIN_BITS = 192
"""The most leading bits that kernels/cpu/join.cpp compares before it weighs a pair in full."""


def instruction_sets() -> list[str]:
    """The compiled paths that this processor can run, fastest first."""
    return list(native.module.instruction_sets()) if native.module else []


class _CpuScan(Scan):
    def __init__(self, job: Any, kind: DTypeLike, width: int) -> None:
        self._job, self._kind, self._width = job, np.dtype(kind), width

    def poll(self) -> tuple[NDArray[Any], bool]:
        complete = self._job.wait(POLL_SECONDS)
        return np.frombuffer(self._job.take(), self._kind).reshape(-1, self._width), complete

    def lower(self, below: int) -> None:
        self._job.lower(below)

    def done(self) -> int:
        return int(self._job.done())

    def counts(self) -> Indices:
        return np.frombuffer(self._job.counts(), np.int64)

    def close(self) -> None:
        self._job.cancel()


class _CoreWindows(KernelWorker):
    first_size = 4

    def __init__(self, module: Any, instruction_set: str) -> None:
        super().__init__(NumpyWindows())
        self._native = module
        self._instruction_set = instruction_set

    def call(self, windows: Windows, piece: Piece, most_spare: int, room: int, scan: WindowScan) -> Listed:
        spares = np.zeros(len(piece.numbers), np.int32)
        words = np.empty((room, windows.limbs + 1), np.uint64)
        tables = windows.packed_rows, windows.labels, windows.packed_plans, piece.numbers
        fields = piece.fields(windows, most_spare, scan.mode)
        found = self._native.cover(*tables, fields, self._instruction_set, scan.signals, spares, words)
        return Listed(words[:found].copy(), found, spares)


class CpuBackend(Backend):
    """C++ on `threads` threads. The environment variable GPUCODES_CPU_PATH forces an instruction set."""

    name = "cpu"

    def __init__(self, threads: int, instruction_set: str | None = None) -> None:
        if native.module is None:
            raise BackendUnavailableError(f"the cpu back end is unavailable: {NOT_BUILT}")
        known = instruction_sets()
        self.instruction_set = instruction_set or os.environ.get("GPUCODES_CPU_PATH") or known[0]
        if self.instruction_set not in known:
            raise BackendUnavailableError(
                f"this processor has no {self.instruction_set!r} path; it can run {', '.join(known)}"
            )
        self.rates = _RATES[self.instruction_set].shared_by(threads)
        self._threads = self.builders = threads
        self._native = native.module

    def start(self, pairs: Pairs, mode: Mode, below: int = 0) -> Scan:
        lists = pairs.left, pairs.right, pairs.shifts, pairs.blocks
        task = pairs.bits, pairs.offset, pairs.swaps, int(mode), below
        job = self._native.scan(*lists, *task, self.instruction_set, self._threads, self.capacity)
        return _CpuScan(job, np.int32, 4)

    def join(self, join: Join, mode: Mode, below: int, lifter: Lifter | None = None) -> Scan:
        if not join.ceilings and lifter is None and join.outside > _JOIN_BITS and below - join.ones > _JOIN_BITS // 2.5:
            return JoinByPairs(self.start, join, mode, below)  # only the scan compares enough bits for these pairs
        heads, tails = ((lists.steps, lists.costs, lists.counts) for lists in (join.heads, join.tails))
        tables = None
        if lifter:
            tables = lifter.checks, lifter.slots, lifter.masks, lifter.limits, lifter.rows, lifter.two, lifter.effort
        ceilings = np.array(join.ceilings, np.int64).reshape(-1, 2)
        checks = np.empty((0, join.limbs), np.uint64) if join.checks is None else join.checks
        task = join.products, join.outside, join.key_bits, join.ones, ceilings, checks, int(mode), below, tables
        job = self._native.join(heads, tails, *task, self.instruction_set, self._threads, self.capacity)
        return _CpuScan(job, np.uint64, join.limbs + 1)

    def window_workers(self) -> Sequence[WindowWorker]:
        return [_CoreWindows(self._native, self.instruction_set)] * self._threads

    def screen(self, space: Space, numbers: Numbers, stages: Sequence[Stage], stride: int) -> Screened:
        screened = Screened.room_for(len(numbers), len(stages), stride)
        which = (numbers.start, None) if isinstance(numbers, range) else (0, numbers)
        machine = self.instruction_set, self._threads
        results = screened.verdicts, screened.words
        self._native.screen(*space.tables(), np.array(stages, np.int32), *which, stride, *machine, *results)
        return screened
