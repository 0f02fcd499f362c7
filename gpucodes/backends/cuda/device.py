"""One CUDA device: its memory, its launches and its faults.

It uses only raw kernels and copies, so that the emulated device of the tests runs all of it.
"""

from __future__ import annotations

import contextlib
import ctypes
import threading
import time
import weakref
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from gpucodes.backends.cuda import kernels
from gpucodes.backends.cuda.setup import compile_kernels, first_line
from gpucodes.backends.cuda.variants import Timed, Variant, tensor_variants
from gpucodes.backends.pairs import Hits
from gpucodes.common.errors import DeviceFault

_MIN_BUDGET, _FIRST_BUDGET = 2**10, 2**24
_RECOVERY = 16
"""The budget doubles after so many pieces of work have fitted."""
_RECOVERED = 2**31

_all_kernels: list[Any] = []
"""Those that any device has loaded."""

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
        self.forced: Variant | None = None
        """The scan variant to use whatever the threshold, for checks."""
        self.timed: Timed = ()
        self.sizes: dict[Any, int] = {}
        """How much of each kind of work fills a launch."""
        self.seconds: defaultdict[str, float] = defaultdict(float)
        self.launches: Counter[str] = Counter()
        """The time that each kernel has taken, and how often it has run."""
        self._kernels: dict[str, Any] = {}
        on_a_new_thread(self._open)

    def _open(self) -> None:
        with self.entered():
            runtime = self.cupy.cuda.runtime
            properties = runtime.getDeviceProperties(self.number)
            self.name: str = properties["name"].decode("ascii", "replace")
            # CuPy reads the 16 bytes of the UUID as a C string, so it may give fewer, or run on past them.
            self.identity = f"{properties['uuid'][:16].hex()} {properties['pciDomainID']}:{properties['pciBusID']}"
            """The same in every process that uses this device, whatever its number is there."""
            self.processors: int = properties["multiProcessorCount"]
            self.capability: int = 10 * properties["major"] + properties["minor"]
            tensor_names = (variant.name for variant in tensor_variants(self.capability))
            self._kernels = compile_kernels(self.cupy, (*kernels.NAMES, *tensor_names))
            _all_kernels.extend(function.kernel for function in self._kernels.values())
            self._resident_blocks = {name: self.processors * self._blocks_on_an_sm(name) for name in self._kernels}
            self.most_blocks = max(self._resident_blocks.values())
            """No launch has more blocks, nor more than are resident at once. They loop over their tasks."""

    def _blocks_on_an_sm(self, name: str) -> int:
        function = self._kernels[name].kernel.ptr
        occupancy = self.cupy.cuda.driver.occupancyMaxActiveBlocksPerMultiprocessor
        return max(1, int(occupancy(function, kernels.block_size(name), 0)))

    @contextlib.contextmanager
    def entered(self) -> Iterator[None]:
        """Make it this thread's device, for good: to switch back would open device 0, which may not be ours."""
        cuda = self.cupy.cuda
        try:
            with self._lock:
                cuda.Device(self.number).use()
                yield
        except (cuda.runtime.CUDARuntimeError, cuda.driver.CUDADriverError) as error:
            self._keep_for_good()
            raise DeviceFault(f"CUDA device {self.number} failed: {first_line(error)}") from None

    def _keep_for_good(self) -> None:
        """Once a device is lost, freeing and unloading fail too, and CuPy would print a traceback for each. An extra
        reference keeps its memory and the kernels of all devices until the process has ended."""
        for held in self.cupy.get_default_memory_pool(), _all_kernels:
            ctypes.pythonapi.Py_IncRef(ctypes.py_object(held))

    def upload(self, array: NDArray[Any]) -> Any:
        """A copy on the device, as bytes."""
        data = np.ascontiguousarray(array).reshape(-1).view(np.uint8)
        copy = self.cupy.empty(len(data), np.uint8)
        if len(data):
            copy.set(data)
            self._uploading.append(data)
        return copy

    def upload_hits(self, hits: Hits) -> Any:
        """A copy on the device of some hits, one at least."""
        copy = self.cupy.empty(hits.shape, np.int32)
        self._uploading.append(np.ascontiguousarray(hits))
        copy.set(self._uploading[-1])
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
        busy = -(-tasks // kernels.THREADS) if name in kernels.BY_THREAD else tasks
        return min(self.most_blocks, self._resident_blocks[name], busy)

    def launch(self, name: str, argument: Argument, tasks: int, below: int = 0, grid: int | None = None) -> Any:
        """Run a kernel to its end, and return its tally. Work counts only if the kernel says so."""
        if tasks > kernels.MOST_TASKS:
            raise DeviceFault(f"CUDA device {self.number} cannot take {tasks} tasks in one launch")
        at_the_start = np.zeros(1, kernels.TALLY)
        at_the_start["below"] = below
        tally = self.upload(at_the_start)
        argument["tally"], argument["tasks"] = tally.data.ptr, tasks
        began = time.perf_counter()
        self._kernels[name]((grid or self.grid(name, tasks),), (kernels.block_size(name),), (argument,))
        result = tally.get().view(kernels.TALLY)[0]
        self.seconds[name] += time.perf_counter() - began
        self.launches[name] += 1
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
