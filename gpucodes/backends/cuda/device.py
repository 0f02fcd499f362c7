"""One CUDA device: its memory, its launches and its faults.

It uses only raw kernels and copies, so that the emulated device of the tests runs all of it.
"""

from __future__ import annotations

import contextlib
import threading
import weakref
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from gpucodes.backends.cuda import kernels
from gpucodes.backends.cuda.setup import compile_kernels, first_line
from gpucodes.common.errors import DeviceFault

_BLOCKS_PER_SM = 16
_MIN_BUDGET, _FIRST_BUDGET = 2**10, 2**24
_RECOVERY = 16
"""The budget doubles after so many pieces of work have fitted."""
_RECOVERED = 2**31

T = TypeVar("T")
Argument = NDArray[np.void]
"""A `Launch` of kernels/cuda/launch.cu."""


class Overflow(Exception):
    """A launch had more hits than room. Its work has to be done again, in this many smaller pieces."""

    def __init__(self, pieces: int) -> None:
        self.pieces = max(2, pieces)


def on_a_new_thread(work: Callable[[], T]) -> T:
    """Do work that enters a device, and leave the caller's current device alone."""
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(work).result()


class Device:
    """A device that threads may share: they hold its lock from upload to download."""

    def __init__(self, cupy: Any, number: int) -> None:
        self.number, self.cupy = number, cupy
        self._lock = threading.Lock()
        self._copies: dict[int, Any] = {}
        self._uploading: list[NDArray[Any]] = []
        """An upload may return before it has read its source. So the sources live until the next download."""
        self.budget: int | None = None
        """After memory ran out: the most bytes of lists, of hits or of scratch in one launch."""
        self._fitted = 0
        self.forced: kernels.Variant | None = None
        """The scan variant to use whatever the threshold, for checks."""
        self.sizes: dict[Any, int] = {}
        """How much of each kind of work fills a launch."""
        self.processors, self._kernels = on_a_new_thread(self._open)
        self.most_blocks = self.processors * _BLOCKS_PER_SM
        """Past this many tasks, the blocks of a launch loop over them."""

    def _open(self) -> tuple[int, dict[str, Any]]:
        with self.entered():
            runtime = self.cupy.cuda.runtime
            processors = runtime.deviceGetAttribute(runtime.cudaDevAttrMultiProcessorCount, self.number)
            return processors, compile_kernels(self.cupy)

    @contextlib.contextmanager
    def entered(self) -> Iterator[None]:
        """Make it this thread's device, for good: to switch back would open device 0, which may not be ours."""
        cuda = self.cupy.cuda
        try:
            with self._lock:
                cuda.Device(self.number).use()
                yield
        except (cuda.runtime.CUDARuntimeError, cuda.driver.CUDADriverError) as error:
            raise DeviceFault(f"CUDA device {self.number} failed: {first_line(error)}") from None

    def upload(self, array: NDArray[Any]) -> Any:
        """A copy on the device, as bytes."""
        data = np.ascontiguousarray(array).reshape(-1).view(np.uint8)
        copy = self.cupy.empty(len(data), np.uint8)
        if len(data):
            copy.set(data)
            self._uploading.append(data)
        return copy

    def resident(self, array: Any) -> Any:
        """A copy that is made once, and lasts as long as the host's array unless memory runs out."""
        copy = self._copies.get(id(array))
        if copy is None:
            copy = self._copies[id(array)] = self.upload(array)
            weakref.finalize(array, self._copies.pop, id(array), None).atexit = False
        return copy

    def grid(self, name: str, tasks: int) -> int:
        """The blocks that a kernel gets."""
        return min(self.most_blocks, -(-tasks // kernels.THREADS) if name in kernels.BY_THREAD else tasks)

    def launch(self, name: str, argument: Argument, tasks: int, below: int = 0, grid: int | None = None) -> Any:
        """Run a kernel to its end, and return its tally. Work counts only if the kernel says so."""
        tally = self.upload(np.array([(0, 0, 0, 0, below, 0)], kernels.TALLY))
        argument["tally"], argument["tasks"] = tally.data.ptr, tasks
        threads = kernels.WARP if name in kernels.BY_WARP else kernels.THREADS
        self._kernels[name]((grid or self.grid(name, tasks),), (threads,), (argument,))
        result = tally.get().view(kernels.TALLY)[0]
        self._uploading.clear()
        if result["tasks"] != tasks:
            raise DeviceFault(f"CUDA device {self.number} finished {result['tasks']} of {tasks} tasks")
        return result

    def launch_for_hits(
        self, name: str, argument: Argument, tasks: int, below: int, capacity: int, grid: int | None = None
    ) -> tuple[Any, Any]:
        """`launch`, which also returns the hits. They stay on the device."""
        hits = self.cupy.empty((capacity, 4), np.int32)
        argument["hits"], argument["capacity"] = hits.data.ptr, capacity
        result = self.launch(name, argument, tasks, below, grid)
        found = int(result["hits"])
        if found > capacity:
            raise Overflow(2 * found // capacity)
        return result, hits[:found]

    def within_budget(self, count: int, each: int) -> int:
        """As many of `count` things of `each` bytes as one launch may take, and one at least."""
        return count if self.budget is None else max(1, min(count, self.budget // each))

    def attempt(self, work: Callable[[], None], size: int) -> bool:
        """Do a piece of work of about `size` bytes. If memory runs out, give back what is held, halve the budget, and
        return False. Memory that another program took may come back, so the budget grows again while work fits."""
        try:
            work()
        except self.cupy.cuda.memory.OutOfMemoryError:
            self.budget, self._fitted = (self.budget or max(size, _FIRST_BUDGET)) // 2, 0
        else:
            self._fitted += 1
            if self.budget is not None and self._fitted % _RECOVERY == 0:
                self.budget = 2 * self.budget if self.budget < _RECOVERED else None
            return True
        if self.budget < _MIN_BUDGET:
            self.budget = None
            raise DeviceFault(f"CUDA device {self.number} is out of memory, even for the smallest lists")
        with self.entered():
            self._copies.clear()
            self.cupy.get_default_memory_pool().free_all_blocks()
        return False
