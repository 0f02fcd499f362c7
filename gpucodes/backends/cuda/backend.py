"""The CUDA back end."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

from gpucodes.backends.base import Backend, Rates
from gpucodes.backends.cover_scan import WindowWorker
from gpucodes.backends.cuda import admission
from gpucodes.backends.cuda.cover import DeviceWindows
from gpucodes.backends.cuda.device import Device, on_a_new_thread
from gpucodes.backends.cuda.join import DeviceJoin
from gpucodes.backends.cuda.scan import DeviceScanner
from gpucodes.backends.cuda.screen import is_small, screen_on, screen_small_jobs
from gpucodes.backends.cuda.setup import device_numbers, load_cupy
from gpucodes.backends.join import Join
from gpucodes.backends.pairs import Lifter, Mode, Pairs
from gpucodes.backends.scan import Scan
from gpucodes.backends.screen import Numbers, Screened, ScreenJob, Space, Stage, shares
from gpucodes.backends.threaded import ThreadedScan

_lock = threading.Lock()
_admitted: dict[int, DeviceGroup] = {}
"""Each device alone."""


class DeviceGroup(Backend):
    """Devices that share each scan, join, cover and screen. `own_rates` are those of each; there are none until it has
    been admitted."""

    name = "cuda"
    capacity = 2**22
    longest_list = 2**23

    def __init__(self, devices: Sequence[Device], own_rates: Sequence[Rates] = ()) -> None:
        self.devices = devices
        self.own_rates = own_rates
        self._scanners = [DeviceScanner(device) for device in devices]
        if own_rates:
            self.rates = Rates.beside(*own_rates)

    def members(self) -> list[Backend]:
        return [DeviceGroup([device], [rates]) for device, rates in zip(self.devices, self.own_rates, strict=True)]

    def device_rates(self) -> dict[str, Rates]:
        return {device.identity: rates for device, rates in zip(self.devices, self.own_rates, strict=True)}

    def start(self, pairs: Pairs, mode: Mode, below: int = 0) -> Scan:
        return ThreadedScan(self._scanners, pairs, mode, below, None, self.capacity)

    def join(self, join: Join, mode: Mode, below: int, lifter: Lifter | None = None) -> Scan:
        return DeviceJoin(self.devices, join, mode, below, lifter, self.capacity)

    def window_workers(self) -> Sequence[WindowWorker]:
        return [DeviceWindows(device) for device in self.devices]

    def screen(self, space: Space, numbers: Numbers, stages: Sequence[Stage], stride: int) -> Screened:
        def screen_share(device: Device, own: Numbers) -> Screened:
            if not len(own):
                return Screened.room_for(0, len(stages), stride)
            return screen_on(device, space, own, stages, stride)

        # New threads leave the caller's current device alone.
        with ThreadPoolExecutor(len(self.devices)) as pool:
            runs = shares(numbers, [1 / rates.screen for rates in self.own_rates] or [1], stride)
            return Screened.joined(list(pool.map(screen_share, self.devices, runs)))

    def screen_many(self, jobs: Sequence[ScreenJob]) -> list[Screened]:
        """The small jobs are dealt round the devices, and each of the others is shared among them."""
        small = [index for index, job in enumerate(jobs) if is_small(job)]
        dealt = [small[first :: len(self.devices)] for first in range(len(self.devices))]
        results: dict[int, Screened] = {}
        with ThreadPoolExecutor(len(self.devices)) as pool:
            own_jobs = ([jobs[index] for index in own] for own in dealt)
            for own, screened in zip(dealt, pool.map(screen_small_jobs, self.devices, own_jobs), strict=True):
                results.update(zip(own, screened, strict=True))
        return [results.get(index) or self.screen(*job, job.stride) for index, job in enumerate(jobs)]


def admitted(device: Device) -> DeviceGroup:
    """The back end of a device that has passed its self-check, with its rates."""
    # A new thread leaves the caller's current device alone.
    rates = on_a_new_thread(lambda: admission.admit(device, DeviceGroup([device])))
    return DeviceGroup([device], [rates])


def open_cuda(numbers: Sequence[int] | None = None) -> DeviceGroup:
    """The devices with these numbers, or all that are visible. Each is checked and timed on its first use."""
    with _lock:
        cupy = load_cupy()
        numbers = device_numbers(cupy, numbers)
        for number in numbers:
            if number not in _admitted:
                _admitted[number] = admitted(Device(cupy, number))
        members = [_admitted[number] for number in numbers]
        return DeviceGroup([member.devices[0] for member in members], [member.rates for member in members])
