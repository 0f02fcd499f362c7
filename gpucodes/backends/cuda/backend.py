"""The CUDA back end."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

from gpucodes.backends import selfcheck
from gpucodes.backends.base import Backend, Rates
from gpucodes.backends.cuda import kernels as cuda_kernels
from gpucodes.backends.cuda.device import Device
from gpucodes.backends.cuda.join import DeviceJoin
from gpucodes.backends.cuda.scan import DeviceScanner
from gpucodes.backends.cuda.screen import screen_on
from gpucodes.backends.cuda.setup import device_numbers, load_cupy
from gpucodes.backends.join import Join
from gpucodes.backends.pairs import Lifter, Mode, Pairs
from gpucodes.backends.scan import Scan
from gpucodes.backends.screen import Numbers, Screened, Space, Stage, shares
from gpucodes.backends.threaded import ThreadedScan

# For one multiprocessor, derived from instruction counts and never measured. The planner corrects them by the clock.
SM_RATES = Rates(
    bit=1.2e-12,
    tally=1.5e-10,
    line=1e-8,
    block=1e-6,
    compare=1.2e-12,
    entry=3e-8,
    bucket=3e-6,
    sift=4e-9,
    lift=1e-9,
    choice=1e-10,
    lane=2e-11,
    near_entry=3e-8,
    screen=1.0,
    effort=2**30,
    product=2**40,
)

_lock = threading.Lock()
_checked: dict[int, Device] = {}


class DeviceGroup(Backend):
    """Devices that share each scan, join and screen."""

    name = "cuda"
    capacity = 2**22
    longest_list = 2**23

    def __init__(self, devices: Sequence[Device]) -> None:
        self.devices, self._scanners = devices, [DeviceScanner(device) for device in devices]
        self.rates = SM_RATES.shared_by(sum(device.processors for device in devices))

    def members(self) -> list[Backend]:
        return [DeviceGroup([device]) for device in self.devices]

    def start(self, pairs: Pairs, mode: Mode, below: int = 0) -> Scan:
        return ThreadedScan(self._scanners, pairs, mode, below, None, self.capacity)

    def join(self, join: Join, mode: Mode, below: int, lifter: Lifter | None = None) -> Scan:
        return DeviceJoin(self.devices, join, mode, below, lifter, self.capacity)

    def screen(self, space: Space, numbers: Numbers, stages: Sequence[Stage], stride: int) -> Screened:
        def screen_share(device: Device, own: Numbers) -> Screened:
            if not len(own):
                return Screened.room_for(0, len(stages), stride)
            return screen_on(device, space, own, stages, stride)

        # New threads leave the caller's current device alone.
        with ThreadPoolExecutor(len(self.devices)) as pool:
            runs = shares(numbers, [device.processors for device in self.devices], stride)
            return Screened.joined(list(pool.map(screen_share, self.devices, runs)))


def check_device(device: Device) -> None:
    """Run every kernel on a known answer, in so few blocks that each loops over tasks as it does in real work."""
    alone, usual = DeviceGroup([device]), device.most_blocks
    try:
        device.most_blocks = 1
        for variant in cuda_kernels.SCANS:
            device.forced = variant
            selfcheck.check_scan(alone, 32 * (variant.limbs or 10) - 4, (Mode.MINIMUM, Mode.COLLECT))
        device.forced = None
        selfcheck.check_backend(alone)
        device.most_blocks = usual
        selfcheck.check_join(alone, 2)
    finally:
        device.forced, device.most_blocks = None, usual
        device.sizes.clear()


def open_cuda(numbers: Sequence[int] | None = None) -> DeviceGroup:
    """The devices with these numbers, or all that are visible. Each is checked on its first use."""
    with _lock:
        cupy = load_cupy()
        numbers = device_numbers(cupy, numbers)
        for number in numbers:
            if number not in _checked:
                device = Device(cupy, number)
                check_device(device)
                _checked[number] = device
        return DeviceGroup([_checked[number] for number in numbers])
