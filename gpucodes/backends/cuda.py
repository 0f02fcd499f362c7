"""The CUDA back end."""

from __future__ import annotations

import threading
from collections.abc import Sequence

from gpucodes.backends import cuda_kernels, selfcheck
from gpucodes.backends.base import Backend, Rates
from gpucodes.backends.cuda_device import Device
from gpucodes.backends.cuda_setup import device_numbers, load_cupy
from gpucodes.backends.pairs import Lifter, Mode, Pairs
from gpucodes.backends.scan import Scan
from gpucodes.backends.threaded import ThreadedScan

# For one multiprocessor, derived from its instruction ceiling and never measured. The planner corrects
# them by the clock as it goes.
SM_RATES = Rates(
    bit=1.2e-12,
    tally=1.5e-10,
    line=1e-8,
    block=1e-6,
    compare=1.5e-12,
    entry=1e-7,
    bucket=2e-6,
    sift=1e-8,
    lift=4e-10,
    choice=3e-10,
)

_lock = threading.Lock()
_checked: dict[int, Device] = {}


class DeviceGroup(Backend):
    """Devices that share each scan."""

    name = "cuda"
    capacity = 2**22

    def __init__(self, devices: Sequence[Device]) -> None:
        self.devices = devices
        self.rates = SM_RATES.shared_by(sum(device.processors for device in devices))._replace(entry=SM_RATES.entry)

    def members(self) -> list[Backend]:
        return [DeviceGroup([device]) for device in self.devices]

    def start(self, pairs: Pairs, mode: Mode, below: int = 0, lifter: Lifter | None = None) -> Scan:
        return ThreadedScan(self.devices, pairs, mode, below, lifter, self.capacity)


def check_device(device: Device) -> None:
    """Run every kernel on a known answer."""
    alone = DeviceGroup([device])
    try:
        for variant in cuda_kernels.SCANS:
            device.forced = variant
            selfcheck.check_scan(alone, 32 * (variant.limbs or 10) - 4, (Mode.MINIMUM, Mode.COLLECT))
    finally:
        device.forced = None
    selfcheck.check_backend(alone)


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
