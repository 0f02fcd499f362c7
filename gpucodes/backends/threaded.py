"""Work that Python threads share out in parts, each sized to take about PART_SECONDS."""

from __future__ import annotations

import functools
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpucodes.backends.pairs import NO_HITS, Lifter, Mode, Pairs
from gpucodes.backends.scan import POLL_SECONDS, Scan
from gpucodes.common.arrays import Indices

PART_SECONDS = 0.1
_MAX_PART = 2**42


def next_size(size: int, seconds: float) -> int:
    """The size of the next piece of work, after one of `size` took `seconds`. It grows fourfold at most."""
    return max(1, min(_MAX_PART, int(size * min(4.0, PART_SECONDS / max(seconds, 1e-9)))))


class Threads(Scan):
    """Threads that report to a caller who polls. `nothing` is a batch with no hit, and `bins` sizes the histogram."""

    def __init__(
        self, mode: Mode, below: int, lifter: Lifter | None, capacity: int, nothing: NDArray[Any], bins: int = 0
    ) -> None:
        self.mode, self.below, self.lifter, self.capacity = mode, below, lifter, capacity
        self.cancelled = False
        self._done = self._waiting = self._running = 0
        self._nothing = nothing
        self._hits: list[NDArray[Any]] = []
        self._counts = np.zeros(bins, np.int64)
        self._error: BaseException | None = None
        self._changed = threading.Condition()
        self._threads: list[threading.Thread] = []

    @property
    def weights_below(self) -> int:
        """The weight from which a pair does not matter, lifted or not."""
        return min(self.below, self.lifter.heaviest + 1) if self.lifter else self.below

    def _start(self, works: Sequence[Callable[[], None]]) -> None:
        self._threads = [threading.Thread(target=self._run, args=(work,), daemon=True) for work in works]
        self._running = len(self._threads)
        for thread in self._threads:
            thread.start()

    def _run(self, work: Callable[[], None]) -> None:
        try:
            work()
        except BaseException as error:
            with self._changed:
                self._error, self.cancelled = self._error or error, True
        finally:
            with self._changed:
                self._running -= 1
                self._changed.notify_all()

    def report(self, hits: NDArray[Any]) -> None:
        """Pass hits on, first waiting until the caller has room for them."""
        if not len(hits):
            return
        with self._changed:
            self._changed.wait_for(lambda: self._waiting < self.capacity or self.cancelled or not self._threads)
            if self.mode is Mode.MINIMUM:
                self.below = min(self.below, int(hits[:, -1].min()))
            self._hits.append(hits)
            self._waiting += len(hits)
            self._changed.notify_all()

    def add_counts(self, counts: Indices) -> None:
        """Add to the histogram."""
        with self._changed:
            self._counts += counts

    def _is_complete(self) -> bool:
        return not self._running

    def poll(self) -> tuple[NDArray[Any], bool]:
        with self._changed:
            self._changed.wait_for(lambda: self._hits or self._is_complete(), POLL_SECONDS)
            if self._error:
                raise self._error
            hits = np.concatenate(self._hits) if self._hits else self._nothing
            self._hits, self._waiting = [], 0
            self._changed.notify_all()
            return hits, self._is_complete()

    def lower(self, below: int) -> None:
        with self._changed:
            self.below = min(self.below, below)

    def done(self) -> int:
        return self._done

    def counts(self) -> Indices:
        return self._counts

    def close(self) -> None:
        with self._changed:
            self.cancelled = True
            self._changed.notify_all()
        for thread in self._threads:
            thread.join()


class Worker(ABC):
    """One device or one core."""

    def __init__(self, first_size: int) -> None:
        self.first_size = first_size
        self.sizes: dict[tuple[Mode, int, int], int] = {}

    @abstractmethod
    def run(self, part: Pairs, scan: ThreadedScan) -> None:
        """Do all of `part`, handing results to `scan`, unless that is cancelled first."""


class ThreadedScan(Threads):
    """Runs `workers` on a thread each; or, if `inline`, the first of them at once on this thread."""

    def __init__(
        self,
        workers: Sequence[Worker],
        pairs: Pairs,
        mode: Mode,
        below: int,
        lifter: Lifter | None,
        capacity: int,
        *,
        inline: bool = False,
    ) -> None:
        super().__init__(mode, below, lifter, capacity, NO_HITS, pairs.bits + 1)
        self._pairs, self._next = pairs, 0
        if inline:
            workers[0].run(pairs, self)
            self._done = pairs.count
        else:
            self._start([functools.partial(self._work, worker) for worker in workers])

    def _work(self, worker: Worker) -> None:
        # What a pair costs depends on its width and on how many pass the threshold.
        bits = self._pairs.bits
        kind = self.mode, bits // 32, 16 * (self.weights_below - self._pairs.offset) // bits
        while True:
            size = worker.sizes.get(kind, worker.first_size)
            with self._changed:
                start, self._next = self._next, self._next + size
            if self.cancelled or start >= self._pairs.count:
                return
            part, began = self._pairs.part(start, start + size), time.perf_counter()
            if part.count:
                worker.run(part, self)
            with self._changed:
                self._done += 0 if self.cancelled else part.count
            seconds = time.perf_counter() - began
            if start + size <= self._pairs.count or seconds > PART_SECONDS:
                worker.sizes[kind] = next_size(min(size, self._pairs.count - start), seconds)
