"""The CUDA back end."""

from __future__ import annotations

import threading
from collections.abc import Sequence

from gpucodes.backends import cuda_kernels, selfcheck
from gpucodes.backends.base import Backend, Rates
from gpucodes.backends.cuda_device import Device, on_a_new_thread
from gpucodes.backends.cuda_join import DeviceJoin
from gpucodes.backends.cuda_scan import DeviceScanner
from gpucodes.backends.cuda_screen import screen_on
from gpucodes.backends.cuda_setup import device_numbers, load_cupy
from gpucodes.backends.join import Join
from gpucodes.backends.pairs import Lifter, Mode, Pairs
from gpucodes.backends.scan import Scan
from gpucodes.backends.screen import Screener, Stage, Verdicts
from gpucodes.backends.threaded import ThreadedScan
from gpucodes.common.arrays import Digits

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
    effort=2**22,
    product=2**40,
)

_lock = threading.Lock()
_checked: dict[int, Device] = {}


class DeviceGroup(Backend, Screener):
    """Devices that share each scan and join. The first of them screens."""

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

    def screen(self, matrices: Digits, stage: Stage) -> Verdicts:
        return on_a_new_thread(lambda: screen_on(self.devices[0], matrices, stage))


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
