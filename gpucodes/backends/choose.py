"""Choosing a back end."""

from __future__ import annotations

import functools
import importlib.util
import math
import os
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TYPE_CHECKING, TypeVar

from gpucodes.backends.base import Backend, Rates, join_seconds, scan_seconds
from gpucodes.backends.cover import Windows
from gpucodes.backends.cover_scan import WindowWorker
from gpucodes.backends.cpu.backend import NOT_BUILT, CpuBackend
from gpucodes.backends.cuda.setup import device_numbers, load_cupy, were_compiled
from gpucodes.backends.join import Join
from gpucodes.backends.numpy.backend import NumpyBackend
from gpucodes.backends.pairs import Lifter, Mode, Pairs
from gpucodes.backends.scan import POLL_SECONDS, Scan
from gpucodes.backends.screen import Numbers, Screened, ScreenJob, Space, Stage, shares
from gpucodes.backends.shared_join import SharedJoin
from gpucodes.codes.linear import Tick, no_tick
from gpucodes.common import native
from gpucodes.common.arrays import Indices
from gpucodes.common.errors import BackendUnavailableError, DeviceError, DeviceFault, InputError, warn_once
from gpucodes.common.limits import MAX_THREADS, whole_number

if TYPE_CHECKING:
    from gpucodes.backends.cuda.backend import DeviceGroup

T = TypeVar("T")
NAMES = ("auto", "cuda", "cpu", "numpy")
CUDA_START_SECONDS = 2.0
"""Work on the CPU that repays importing CuPy and checking the devices."""
COMPILE_SECONDS = 10.0
"""What the first use of the kernels adds to that: compiling them, and timing them."""
LAUNCH_SECONDS = 5e-4
"""Work on the CPU that repays copies and a launch."""
_JOIN_LAUNCHES = 2
_SHARING_SECONDS = 2e-3
"""What it costs to start a join on both sides, and to stop the one that is still at work when they meet."""
_ENTRY_BITS = 2**13
"""About the compared bits that a long proof has for each entry of its lists."""
_LEAST_SHARE_OF_A_COVER = 0.5
"""Devices that are slower than this share of all the cores do not repay the threads that drive them."""
_TIMED_SCREEN_SECONDS = 2e-3
"""A shorter share of a screen says little about speed."""
_RESTARTS_FOR_A_LAUNCH = 100
"""Of a screen. So many take a core about LAUNCH_SECONDS."""


def usable_cores() -> int:
    """The cores that this process may use, within its affinity mask and its container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, _quota() or cores)


@functools.cache
def _quota() -> int | None:
    try:
        with open("/sys/fs/cgroup/cpu.max", encoding="ascii") as file:
            allowed, period = map(int, file.read().split())
    except (OSError, ValueError):
        return None
    return -(-allowed // period)


@functools.cache
def cupy_installed() -> bool:
    """Whether CuPy is there, without importing it."""
    return importlib.util.find_spec("cupy") is not None


def _cuda(devices: Sequence[int] | None) -> DeviceGroup:
    from gpucodes.backends.cuda.backend import open_cuda

    return open_cuda(devices)


def _ticking(work: Callable[[], T], tick: Tick) -> T:
    """Do work that cannot be interrupted on another thread, so that this one can show progress and keep time limits."""
    pool = ThreadPoolExecutor(1)
    future = pool.submit(work)
    pool.shutdown(wait=False)
    while wait([future], POLL_SECONDS).not_done:
        tick()
    return future.result()


def _proof_cost(rates: Rates) -> float:
    return rates.entry + _ENTRY_BITS * rates.compare


def _timed(work: Callable[..., T], *arguments: object) -> tuple[T, float]:
    began = time.perf_counter()
    return work(*arguments), time.perf_counter() - began


class AutoBackend(Backend):
    """The CPU, until enough work is in sight to repay starting CUDA. Then the cores and the devices share each long
    join, cover and screen, and other work goes to the side that is faster at it."""

    _cuda_works: bool | None = None
    _screen_correction = 1.0
    """How much faster against the host the devices have screened in this process than their rates say."""

    def __init__(self, host: Backend, devices: Sequence[int] | None) -> None:
        self._host, self._devices = host, devices
        self._use_only_the_host()

    def _use_only_the_host(self) -> None:
        self.name = self._host.name
        self._device: Backend | None = None
        self._helpers: Backend | None = None
        """The host's threads but for one to drive each device, if that leaves any."""
        self._plan_for(self._host)

    def _plan_for(self, leader: Backend, *others: Backend) -> None:
        """Have work cut to suit the leader."""
        self._leader = leader
        self.rates = leader.rates.beside(*(other.rates for other in others)) if others else leader.rates
        self.builders = leader.builders
        self.longest_list = leader.longest_list

    def _use(self, group: Backend) -> None:
        host = self._host
        self._device = group
        spare_threads = host.builders - len(group.members())
        if isinstance(host, CpuBackend) and spare_threads > 0:
            self._helpers = CpuBackend(spare_threads, host.instruction_set)
        if _proof_cost(group.rates) < _proof_cost(host.rates):
            self._plan_for(group, *filter(None, [self._helpers]))
        elif self._helpers and _proof_cost(self._helpers.rates.beside(group.rates)) < _proof_cost(host.rates):
            self._plan_for(self._helpers, group)

    @staticmethod
    def has_given_up_cuda() -> bool:
        """Whether CUDA has failed in this process, at its start or later."""
        return AutoBackend._cuda_works is False

    @staticmethod
    def open_cuda(devices: Sequence[int] | None, otherwise: str) -> DeviceGroup | None:
        """The devices; or None, with one warning, once they have failed to open in this process."""
        if AutoBackend._cuda_works is False:
            return None
        try:
            group = _cuda(devices)
        except (BackendUnavailableError, DeviceError) as error:
            AutoBackend._cuda_works = False
            warn_once(f"using the {otherwise} back end, because {error}")
            return None
        AutoBackend._cuda_works = True
        return group

    def expect(self, seconds: float, tick: Tick = no_tick) -> None:
        if self._device or AutoBackend._cuda_works is False:
            return
        if seconds < (20 * LAUNCH_SECONDS if AutoBackend._cuda_works else CUDA_START_SECONDS):
            return
        if not AutoBackend._cuda_works and not were_compiled() and seconds < CUDA_START_SECONDS + COMPILE_SECONDS:
            return
        if group := _ticking(lambda: self.open_cuda(self._devices, self._host.name), tick):
            self._use(group)

    def recover(self, fault: DeviceFault) -> bool:
        """CUDA cannot be used again in a process after most faults."""
        if self._device is None:
            return False
        AutoBackend._cuda_works = False
        self._use_only_the_host()
        warn_once(f"going on with the {self.name} back end, because {fault}")
        return True

    def members(self) -> list[Backend]:
        return [*(self._device.members() if self._device else ()), self._host]

    def device_rates(self) -> dict[str, Rates]:
        return self._device.device_rates() if self._device else {}

    def start(self, pairs: Pairs, mode: Mode, below: int = 0) -> Scan:
        device = self._device
        on_host = scan_seconds(self._host.rates, pairs, mode)
        if device and scan_seconds(device.rates, pairs, mode) + LAUNCH_SECONDS <= on_host:
            self.name = device.name
            return device.start(pairs, mode, below)
        return self._host.start(pairs, mode, below)

    def join(self, join: Join, mode: Mode, below: int, lifter: Lifter | None = None) -> Scan:
        device, helpers = self._device, self._helpers
        if device is None:
            return self._host.join(join, mode, below, lifter)
        on_host = join_seconds(self._host.rates, join, lifter)
        on_device = join_seconds(device.rates, join, lifter) + _JOIN_LAUNCHES * LAUNCH_SECONDS
        if helpers and mode is not Mode.COLLECT and len(join.products) > 1:
            together = 1 / (1 / on_device + 1 / join_seconds(helpers.rates, join, lifter))
            if together + _SHARING_SECONDS < min(on_host, on_device):
                self.name = device.name
                return SharedJoin(device, helpers, join, mode, below, lifter, self._leader is not device)
        # Lists that were cut for the devices may not fit the memory once for each thread of the host.
        too_long = self._leader is device and join.longest * self._host.builders > device.longest_list
        if on_device <= on_host or too_long:
            self.name = device.name
            return device.join(join, mode, below, lifter)
        return self._host.join(join, mode, below, lifter)

    def window_workers(self) -> Sequence[WindowWorker]:
        """Devices and cores take windows side by side."""
        if self._device is None:
            return self._host.window_workers()
        return [*self._device.window_workers(), *(self._helpers.window_workers() if self._helpers else ())]

    def cover(self, windows: Windows, numbers: Indices, mode: Mode, below: int) -> Scan:
        device = self._device
        if device is None or device.rates.window * _LEAST_SHARE_OF_A_COVER > self._host.rates.window:
            return self._host.cover(windows, numbers, mode, below)
        if len(numbers) * windows.plan(0).work * self._host.rates.window < LAUNCH_SECONDS:
            return self._host.cover(windows, numbers, mode, below)
        self.name = device.name
        return super().cover(windows, numbers, mode, below)

    def screen(self, space: Space, numbers: Numbers, stages: Sequence[Stage], stride: int) -> Screened:
        """The devices and the host's threads work side by side. Their shares follow the clock."""
        host, device = self._host, self._device
        if not device or len(numbers) * sum(stage.restarts for stage in stages) < _RESTARTS_FOR_A_LAUNCH:
            return host.screen(space, numbers, stages, stride)
        expected = host.rates.screen / device.rates.screen * AutoBackend._screen_correction
        # Only the first candidate reports its word if there is one stride, so then the cut may come anywhere.
        one_stride = stride >= len(numbers)
        others, own = shares(numbers, [expected, 1], 1 if one_stride else stride)
        with ThreadPoolExecutor(1) as pool:
            on_devices = pool.submit(_timed, device.screen, space, others, stages, stride)
            by_host, host_seconds = _timed(host.screen, space, own, stages, stride)
            by_devices, device_seconds = on_devices.result()
        if len(own) and len(others) and max(host_seconds, device_seconds) > _TIMED_SCREEN_SECONDS:
            measured = len(others) / device_seconds / (len(own) / host_seconds)
            AutoBackend._screen_correction *= math.sqrt(min(4, max(1 / 4, measured / expected)))
        both = Screened.joined([by_devices, by_host])
        return Screened(both.verdicts, both.words[:1]) if one_stride else both

    def screen_many(self, jobs: Sequence[ScreenJob]) -> list[Screened]:
        """Several jobs go to the devices together, if that repays a launch."""
        device = self._device
        if device is None or len(jobs) == 1:
            return super().screen_many(jobs)
        restarts = sum(len(job.numbers) * stage.restarts for job in jobs for stage in job.stages)
        if restarts < _RESTARTS_FOR_A_LAUNCH * len(jobs) or device.rates.screen > self._host.rates.screen:
            return self._host.screen_many(jobs)
        return device.screen_many(jobs)


def choose_backend(name: str, threads: int | None = None, devices: Sequence[int] | None = None) -> Backend:
    """Open a back end. A named one never falls back, and named devices must exist."""
    if name not in NAMES:
        raise InputError(f"unknown back end {name!r}; choose from {', '.join(NAMES)}")
    threads = usable_cores() if threads is None else whole_number("threads", threads, 1, MAX_THREADS)
    if devices is not None and name in ("cpu", "numpy"):
        raise InputError(f"devices are CUDA devices, which the {name} back end does not use")
    if name == "cuda":
        return _cuda(devices)
    if name != "auto":
        return CpuBackend(threads) if name == "cpu" else NumpyBackend(threads)
    if devices is not None:
        device_numbers(load_cupy(), devices)
    if native.module is None:
        warn_once(f"NumPy does the CPU's work, which is far slower: {NOT_BUILT}")
    host = CpuBackend(threads) if native.module else NumpyBackend(threads)
    return AutoBackend(host, devices) if cupy_installed() else host
