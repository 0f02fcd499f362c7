"""The compiled back end."""

from __future__ import annotations

import os
from typing import Any

import numpy as np

from gpucodes import native
from gpucodes.arrays import Digits, Indices
from gpucodes.backends.base import POLL_SECONDS, Backend, Rates, Scan
from gpucodes.backends.pairs import NO_HITS, Hits, Lifter, Mode, Pairs
from gpucodes.backends.screen import Screener, Stage, Verdicts
from gpucodes.errors import BackendUnavailableError

NOT_BUILT = (
    "the compiled kernel was not built; install a C++ compiler and the Python headers (Debian: apt install "
    "g++ python3-dev; macOS: xcode-select --install), then run pip install --force-reinstall . in the checkout"
)

_RATES = {
    "avx512": Rates(bit=1.1e-12, tally=9e-10, line=5e-8, block=1.5e-6, lift=2e-9, choice=2e-10, lane=5e-11),
    "avx2": Rates(bit=2.4e-12, tally=9e-10, line=8e-8, block=1.5e-6, lift=2.5e-9, choice=3e-10, lane=7e-11),
    "portable": Rates(bit=5e-12, tally=3e-9, line=8e-8, block=1.5e-6, lift=5e-9, choice=8e-10, lane=1.4e-10),
}


def instruction_sets() -> list[str]:
    """The compiled paths that this processor can run, fastest first."""
    return list(native.module.instruction_sets()) if native.module else []


class _CpuScan(Scan):
    def __init__(self, job: Any) -> None:
        self._job = job

    def poll(self) -> tuple[Hits, bool]:
        complete = self._job.wait(POLL_SECONDS)
        taken = self._job.take()
        return np.frombuffer(taken, np.int32).reshape(-1, 4) if taken else NO_HITS, complete

    def lower(self, below: int) -> None:
        self._job.lower(below)

    def done(self) -> int:
        return int(self._job.done())

    def counts(self) -> Indices:
        return np.frombuffer(self._job.counts(), np.int64)

    def close(self) -> None:
        self._job.cancel()


class CpuBackend(Backend, Screener):
    """C++ on `threads` threads. The environment variable GPUCODES_CPU_PATH forces an instruction set."""

    name = "cpu"
    lift_effort = 2**22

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
        self._threads = threads
        self._job, self._screen = native.module.Scan, native.module.screen

    def start(self, pairs: Pairs, mode: Mode, below: int = 0, lifter: Lifter | None = None) -> Scan:
        tables = lifter and (lifter.checks, lifter.slots, lifter.masks, lifter.levels, lifter.rows, lifter.effort)
        lists = pairs.left, pairs.right, pairs.shifts, pairs.blocks
        task = pairs.bits, pairs.offset, pairs.swaps, int(mode), below, tables
        return _CpuScan(self._job(*lists, *task, self.instruction_set, self._threads, self.capacity))

    def screen(self, matrices: Digits, stage: Stage) -> Verdicts:
        rounds, coefficients = np.empty(len(matrices), np.int32), np.empty(matrices.shape[:2], np.uint8)
        settings = stage.below, stage.weight, stage.cutoff, stage.depth
        self._screen(matrices, stage.orders, *settings, self.instruction_set, self._threads, rounds, coefficients)
        return Verdicts(rounds, coefficients)
