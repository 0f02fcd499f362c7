"""Listing the windows of a cover in the background. Cores and devices take them in turn, each at its own pace."""

from __future__ import annotations

import functools
import math
import time
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpucodes.backends.cover import Windows
from gpucodes.backends.pairs import Mode
from gpucodes.backends.threaded import PART_SECONDS, Threads, next_size
from gpucodes.common.arrays import Indices, Words

_MOST_TASKS = 2**20
"""In one call of a kernel."""
_MOST_PARTS = 2**12
_ROOM_IN_LIMBS = 2**17
"""For the words of one call, at first."""


class WindowWorker(ABC):
    """One device or one core."""

    first_size = 1
    """The windows that it takes before any has been timed."""
    least_size = 1

    @abstractmethod
    def run(self, windows: Windows, numbers: Indices, scan: WindowScan) -> None:
        """List these windows, handing the words to `scan`, unless that is cancelled first."""


class WindowScan(Threads):
    """It reports words, each with its weight as one more limb. `done` counts the leading windows that are finished."""

    def __init__(
        self, workers: Sequence[WindowWorker], windows: Windows, numbers: Indices, mode: Mode, below: int, capacity: int
    ) -> None:
        super().__init__(mode, below, None, capacity, np.empty((0, windows.limbs + 1), np.uint64))
        self.signals = np.array([below, 0], np.int32)
        """The threshold, and whether the scan is cancelled, where a running kernel of the CPU sees them."""
        self._windows = windows
        self._numbers = np.ascontiguousarray(numbers, np.int64)
        self._next = 0
        self._ends: dict[int, int] = {}
        """The end of each finished run of windows that does not lead yet, by its start."""
        self._sizes = [worker.first_size for worker in workers[: len(numbers)]]
        """How many windows each takes at a time. Toward the end they share what is left in that proportion."""
        self._start([functools.partial(self._work, *each) for each in enumerate(workers[: len(numbers)])])

    def _work(self, index: int, worker: WindowWorker) -> None:
        while not self.cancelled:
            size = self._sizes[index]
            with self._changed:
                start = self._next
                fair_share = math.ceil((len(self._numbers) - start) * size / sum(self._sizes))
                self._next = end = min(len(self._numbers), start + max(worker.least_size, min(size, fair_share)))
            if start == end:
                return
            began = time.perf_counter()
            worker.run(self._windows, self._numbers[start:end], self)
            seconds = time.perf_counter() - began
            if end - start == size or seconds > PART_SECONDS:
                self._sizes[index] = min(_MOST_TASKS, next_size(end - start, seconds))
            with self._changed:
                if not self.cancelled:
                    self._ends[start] = end
                while self._done in self._ends:
                    self._done = self._ends.pop(self._done)

    def lower(self, below: int) -> None:
        super().lower(below)
        self.signals[0] = self.below

    def close(self) -> None:
        self.cancelled = True  # first, so that no window that a kernel leaves is counted
        self.signals[1] = 1
        super().close()


class Piece(NamedTuple):
    """Whole windows; or some parts of windows that all have one number of spare rows.

    The shifts from each start are then dealt out among `parts`. Part p is share p // starts from the start p % starts.
    """

    numbers: Indices
    parts: int = 0
    own: range = range(1)

    def fields(self, windows: Windows, most_spare: int, mode: Mode) -> tuple[int, ...]:
        """The numbers at the end of `Cover` in kernels/common/cover.h."""
        shape = windows.rank, windows.length, windows.tag_limbs, windows.weight, windows.density
        return *shape, most_spare, self.own.start, len(self.own), self.parts, int(mode)

    def halves(self) -> list[Piece]:
        if len(self.numbers) > 1:
            return [self._replace(numbers=half) for half in np.array_split(self.numbers, 2)]
        middle = len(self.own) // 2
        return [self._replace(own=self.own[:middle]), self._replace(own=self.own[middle:])]


class Listed(NamedTuple):
    """What one call of a kernel gives."""

    words: Words
    found: int
    """More than the words, if there was no room for all."""
    spares: NDArray[np.int32]
    """The number of spare rows in each window."""


class KernelWorker(WindowWorker):
    """Cuts the work so that each task of a kernel is short, and its words have room.

    `otherwise` takes a window with more spare rows than the kernels hold.
    """

    most_work = math.inf
    """Of one task."""
    tasks_of_a_call = _MOST_TASKS
    """Where each may take the most work."""

    def __init__(self, otherwise: WindowWorker) -> None:
        self._otherwise = otherwise

    @abstractmethod
    def call(self, windows: Windows, piece: Piece, most_spare: int, room: int, scan: WindowScan) -> Listed:
        """Run the kernel, with room for so many words. It leaves out the windows with over `most_spare` spare rows."""

    def in_parts(self, windows: Windows, numbers: Indices, spare: int) -> Piece:
        """Windows with so many spare rows, cut into tasks that are short enough."""
        plan = windows.plans[spare]
        parts = min(_MOST_PARTS, max(1, math.ceil(plan.work / plan.starts / self.most_work)))
        return Piece(numbers, parts, range(plan.starts * parts))

    def run(self, windows: Windows, numbers: Indices, scan: WindowScan) -> None:
        most_in_parts = len(windows.plans) - 1
        most_whole = max((spare for spare, plan in enumerate(windows.plans) if plan.work <= self.most_work), default=0)
        room = _ROOM_IN_LIMBS // (windows.limbs + 1)
        waiting = [Piece(numbers)]
        while waiting and not scan.cancelled:
            piece = waiting.pop()
            tasks = len(piece.numbers) * len(piece.own)
            if piece.parts and tasks > self.tasks_of_a_call:
                waiting += piece.halves()
                continue
            most_spare = most_in_parts if piece.parts else most_whole
            listed = self.call(windows, piece, most_spare, room, scan)
            scan.report(listed.words)
            if listed.found <= room:
                for spare in np.unique(listed.spares[listed.spares > most_spare]).tolist():
                    left_out = piece.numbers[listed.spares == spare]
                    if spare > most_in_parts:
                        self._otherwise.run(windows, left_out, scan)
                    else:
                        waiting.append(self.in_parts(windows, left_out, spare))
            elif tasks > 1:
                waiting += piece.halves()
            elif listed.found <= (windows.rank + 1) ** 2 or windows.density:  # one shift alone may give so many
                room = listed.found
                waiting.append(piece)
            elif not piece.parts:
                waiting.append(self.in_parts(windows, piece.numbers, int(listed.spares[0])))
            else:
                step = windows.plans[int(listed.spares[0])].starts * piece.parts
                for part in piece.own.start, piece.own.start + step:
                    waiting.append(Piece(piece.numbers, 2 * piece.parts, range(part, part + 1)))
