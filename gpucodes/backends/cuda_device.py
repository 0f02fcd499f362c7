"""One CUDA device: its memory, its launches and its faults.

It uses only raw kernels and copies, so that the emulated device of the tests runs all of it.
"""

from __future__ import annotations

import contextlib
import threading
import time
import weakref
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpucodes.backends import cuda_kernels as kernels
from gpucodes.backends.cuda_setup import compile_kernels, first_line
from gpucodes.backends.pairs import NO_HITS, Hits, Lifter, Mode, Pairs
from gpucodes.backends.threaded import ThreadedScan, Worker, next_size
from gpucodes.common.arrays import Indices, weights
from gpucodes.common.errors import DeviceError

_BLOCKS_PER_SM = 16
_MIN_BUDGET = 2**10


class _Split(Exception):
    """A piece of work has to be done again, in this many smaller pieces."""

    def __init__(self, pieces: int) -> None:
        self.pieces = max(2, pieces)


def _trimmed(part: Pairs) -> tuple[Pairs, Hits]:
    """The same pairs on only the stretch of each list that they use, and what to add to their hits."""
    blocks = part.blocks[(part.blocks[:, 1] > 0) & (part.blocks[:, 3] > 0)]
    left, right, shift = blocks[:, [0, 2, 4]].min(axis=0).tolist()
    trimmed = replace(
        part,
        left=part.left[left : (blocks[:, 0] + blocks[:, 1]).max()],
        right=part.right[right : (blocks[:, 2] + blocks[:, 3]).max()],
        shifts=part.shifts[shift : blocks[:, 4].max() + 1],
        blocks=blocks - (left, 0, right, 0, shift),
    )
    return trimmed, np.array([shift, left, right, 0], np.int32)


def _size(part: Pairs) -> int:
    return part.left.nbytes + part.right.nbytes + part.shifts.nbytes + part.blocks.nbytes


def _pieces(part: Pairs, count: int) -> Iterator[Pairs]:
    step = -(-part.count // count)
    return (part.part(start, start + step) for start in range(0, part.count, step))


def _fetched(hits: Any) -> Hits:
    return hits.get() if len(hits) else NO_HITS


class Device(Worker):
    """A device that threads may share: each launch holds its lock from upload to download."""

    def __init__(self, cupy: Any, number: int) -> None:
        self.number, self._cupy = number, cupy
        self._lock = threading.Lock()
        self._copies: dict[int, Any] = {}
        self._budget: int | None = None
        """After memory ran out: the most bytes of lists, of hits or of scratch in one launch."""
        self._exact_for: weakref.WeakSet[ThreadedScan] = weakref.WeakSet()
        self.forced: kernels.Variant | None = None
        """The scan variant to use whatever the threshold, for checks."""
        with self._entered():
            attribute = cupy.cuda.runtime.deviceGetAttribute
            self.processors: int = attribute(cupy.cuda.runtime.cudaDevAttrMultiProcessorCount, number)
            self._kernels = compile_kernels(cupy)
        super().__init__(self.processors * 2**20)

    @contextlib.contextmanager
    def _entered(self) -> Iterator[None]:
        cuda = self._cupy.cuda
        try:
            with self._lock, cuda.Device(self.number):
                yield
        except (cuda.runtime.CUDARuntimeError, cuda.driver.CUDADriverError) as error:
            raise DeviceError(f"CUDA device {self.number} failed: {first_line(error)}") from None

    def _upload(self, array: NDArray[Any]) -> Any:
        data = np.ascontiguousarray(array).reshape(-1).view(np.uint8)
        copy = self._cupy.empty(len(data), np.uint8)
        if len(data):
            copy.set(data)
        return copy

    def _resident(self, array: Any) -> int:
        """The address of a copy that is made once, and lasts as long as the host's array."""
        copy = self._copies.get(id(array))
        if copy is None:
            copy = self._copies[id(array)] = self._upload(array)
            weakref.finalize(array, self._copies.pop, id(array), None).atexit = False
        return int(copy.data.ptr)

    def _argument(self, part: Pairs, blocks: Any, lifter: Lifter | None) -> NDArray[np.void]:
        launch = np.zeros(1, kernels.LAUNCH)
        lists = map(self._resident, (part.left, part.right, part.shifts))
        shape = len(part.blocks), part.swaps, part.left.shape[1], part.bits, part.offset
        launch["pairs"] = (*lists, blocks.data.ptr if blocks is not None else 0, *shape)
        if lifter:
            tables = map(self._resident, (lifter.checks, lifter.slots, lifter.masks, lifter.limits))
            sizes = (
                len(lifter.masks),
                lifter.heaviest,
                weights(lifter.slots[0]),
                lifter.rows,
                lifter.checks.shape[1] // 2,
            )
            launch["lifter"] = (*tables, lifter.effort, *sizes, lifter.two)
        return launch

    def _launch(self, name: str, launch: NDArray[np.void], grid: int, below: int, capacity: int) -> tuple[Any, Any]:
        """Run a kernel to its end, and return its tally and its hits, which stay on the device.

        Work counts only if the kernel says so.
        """
        tally = self._upload(np.array([(0, 0, 0, below, 0)], kernels.TALLY))
        hits = self._cupy.empty((capacity, 4), np.int32)
        launch["tally"], launch["hits"], launch["capacity"] = tally.data.ptr, hits.data.ptr, capacity
        self._kernels[name]((grid,), (kernels.THREADS,), (launch,))
        result = tally.get().view(kernels.TALLY)[0]
        if result["tasks"] != launch["tasks"][0]:
            raise DeviceError(f"CUDA device {self.number} finished {result['tasks']} of {launch['tasks'][0]} tasks")
        found = int(result["hits"])
        if found > capacity:
            raise _Split(2 * found // capacity)
        return result, hits[:found]

    def _scan(self, part: Pairs, scan: ThreadedScan) -> tuple[Any, Indices | None]:
        """One launch over all the blocks of `part`: its hits, on the device, and its histogram."""
        counting, below = scan.mode is Mode.HISTOGRAM, scan.below
        variant = self.forced or kernels.best_variant(
            part.bits, scan.weights_below - part.offset, scan in self._exact_for
        )
        variant = kernels.HISTOGRAM if counting else variant
        few, many = np.sort(part.blocks[:, [1, 3]], axis=1).T
        ends = np.cumsum(-(-few // kernels.FEW) * -(-many // (kernels.THREADS * variant.own)))
        blocks, task_ends = self._upload(part.blocks), self._upload(ends)
        counts = self._upload(np.zeros(part.bits + 1 if counting else 0, np.int64))
        launch = self._argument(part, blocks, scan.lifter)
        launch["task_ends"], launch["counts"] = task_ends.data.ptr, counts.data.ptr
        launch["tasks"], launch["mode"] = ends[-1], scan.mode
        capacity = min(scan.capacity, part.count if scan.mode is not Mode.MINIMUM else part.bits + 1)
        capacity = 1 if counting else min(capacity, (self._budget or 2**62) // 16)
        grid = min(int(ends[-1]), self.processors * _BLOCKS_PER_SM)
        tally, hits = self._launch(variant.name, launch, grid, below, capacity)
        # The filters are chosen for random words. A structured code can defeat them.
        if int(tally["false_survivors"]) * kernels.SURVIVOR_POPCOUNTS > 4 * part.count:
            self._exact_for.add(scan)
        return hits, counts.get().view(np.int64) if counting else None

    def _lift(self, part: Pairs, hits: Any, lifter: Lifter, below: int) -> Hits:
        """One launch that lifts collected words."""
        limbs = lifter.checks.shape[1] // 2
        each = 8 * limbs * (int(weights(lifter.slots[0])) + 1) * kernels.THREADS
        grid = min(-(-len(hits) // kernels.THREADS), self.processors * 8, max(1, (self._budget or 2**28) // each))
        scratch = self._cupy.empty(grid * each, np.uint8)
        launch = self._argument(part, None, lifter)
        launch["lift_input"], launch["lift_scratch"], launch["tasks"] = (hits.data.ptr, scratch.data.ptr, len(hits))
        return _fetched(self._launch(kernels.LIFTS[limbs], launch, grid, below, len(hits))[1])

    def _piece(self, part: Pairs, scan: ThreadedScan) -> None:
        """Do a piece whole, or raise before any of its pairs or counts is passed on.

        Lifts are passed on as they come: to hear of one twice does no harm.
        """
        origin = np.zeros(4, np.int32)
        if self._budget:
            part, origin = _trimmed(part)
            if _size(part) > self._budget and part.count > 1:
                raise _Split(2)
        with self._entered():
            hits, counts = self._scan(part, scan)
            found = NO_HITS if scan.lifter else _fetched(hits)
        if counts is not None:
            scan.add_counts(counts)
        scan.report(found + origin)
        # The cost of a lift varies a thousandfold, so these launches find their size afresh.
        start, size = 0, self.processors * 8 * kernels.THREADS
        while scan.lifter and start < len(hits) and not scan.cancelled:
            began = time.perf_counter()
            with self._entered():
                found = self._lift(part, hits[start : start + size], scan.lifter, scan.below)
            start, size = start + size, max(kernels.THREADS, next_size(size, time.perf_counter() - began))
            scan.report(found + origin)

    def _economise(self, part: Pairs) -> None:
        """After memory ran out: give back what is held, and halve what one launch may take."""
        self._budget = (self._budget or max(_size(part), 2**24)) // 2
        if self._budget < _MIN_BUDGET:
            self._budget = None
            raise DeviceError(f"CUDA device {self.number} is out of memory, even for the smallest lists")
        with self._entered():
            self._copies.clear()
            self._cupy.get_default_memory_pool().free_all_blocks()

    def run(self, part: Pairs, scan: ThreadedScan) -> None:
        pending = [iter([part])]
        while pending and not scan.cancelled:
            piece = next(pending[-1], None)
            if piece is None:
                pending.pop()
            elif piece.count:
                try:
                    self._piece(piece, scan)
                except _Split as split:
                    pending.append(_pieces(piece, split.pieces))
                except self._cupy.cuda.memory.OutOfMemoryError:
                    self._economise(piece)
                    pending.append(iter([piece]))
