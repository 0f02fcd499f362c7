"""Choosing a back end."""

from __future__ import annotations

import functools
import importlib.util
import os
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TYPE_CHECKING, TypeVar

from gpucodes.backends.base import Backend, join_seconds, scan_seconds
from gpucodes.backends.cpu.backend import NOT_BUILT, CpuBackend
from gpucodes.backends.cuda.setup import device_numbers, load_cupy, were_compiled
from gpucodes.backends.join import Join
from gpucodes.backends.numpy.backend import NumpyBackend
from gpucodes.backends.pairs import Lifter, Mode, Pairs
from gpucodes.backends.scan import POLL_SECONDS, Scan
from gpucodes.backends.screen import Numbers, Screened, Space, Stage, shares
from gpucodes.codes.linear import Tick, no_tick
from gpucodes.common import native
from gpucodes.common.errors import BackendUnavailableError, DeviceError, DeviceFault, GpucodesWarning, InputError
from gpucodes.common.limits import MAX_THREADS, whole_number

if TYPE_CHECKING:
    from gpucodes.backends.cuda.backend import DeviceGroup

T = TypeVar("T")
NAMES = ("auto", "cuda", "cpu", "numpy")
CUDA_START_SECONDS = 2.0
"""Work on the CPU that repays importing CuPy and checking the devices."""
COMPILE_SECONDS = 6.0
"""What the first use of the kernels adds to that."""
LAUNCH_SECONDS = 5e-4
"""Work on the CPU that repays copies and a launch."""
_JOIN_LAUNCHES = 2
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


@functools.cache
def warn_once(message: str) -> None:
    """Warn the first time that this process has this to say."""
    warnings.warn(message, GpucodesWarning, stacklevel=2)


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


class AutoBackend(Backend):
    """The CPU, until enough work is in sight to repay starting CUDA; then whichever suits each scan."""

    _cuda_works: bool | None = None

    def __init__(self, host: Backend, devices: Sequence[int] | None) -> None:
        self.name, self.rates, self.builders = host.name, host.rates, host.builders
        self._host, self._devices = host, devices
        self._device: Backend | None = None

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
            self._device, self.rates = group, group.rates
            self.builders, self.longest_list = group.builders, group.longest_list

    def recover(self, fault: DeviceFault) -> bool:
        """CUDA cannot be used again in a process after most faults."""
        if self._device is None:
            return False
        AutoBackend._cuda_works = False
        host = self._host
        self._device = None
        self.name, self.rates, self.builders, self.longest_list = (
            host.name,
            host.rates,
            host.builders,
            host.longest_list,
        )
        warn_once(f"going on with the {host.name} back end, because {fault}")
        return True

    def members(self) -> list[Backend]:
        return [*(self._device.members() if self._device else ()), self._host]

    def start(self, pairs: Pairs, mode: Mode, below: int = 0) -> Scan:
        if self._device and scan_seconds(self._host.rates, pairs, mode) >= LAUNCH_SECONDS:
            self.name = self._device.name
            return self._device.start(pairs, mode, below)
        return self._host.start(pairs, mode, below)

    def join(self, join: Join, mode: Mode, below: int, lifter: Lifter | None = None) -> Scan:
        at_most = join_seconds(self._host.rates, join, lifter) - _JOIN_LAUNCHES * LAUNCH_SECONDS if self._device else 0
        if self._device and join_seconds(self._device.rates, join, lifter) <= at_most:
            self.name = self._device.name
            return self._device.join(join, mode, below, lifter)
        return self._host.join(join, mode, below, lifter)

    def screen(self, space: Space, numbers: Numbers, stages: Sequence[Stage], stride: int) -> Screened:
        """The devices and the host's threads work side by side, each on a share that suits its speed."""
        if not self._device or len(numbers) * sum(stage.restarts for stage in stages) < _RESTARTS_FOR_A_LAUNCH:
            return self._host.screen(space, numbers, stages, stride)
        own, others = shares(numbers, [1 / self._host.rates.screen, 1 / self._device.rates.screen], stride)
        with ThreadPoolExecutor(1) as pool:
            on_devices = pool.submit(self._device.screen, space, others, stages, stride)
            return Screened.joined([self._host.screen(space, own, stages, stride), on_devices.result()])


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
