"""The windows of a cover on one CUDA device."""

from __future__ import annotations

import numpy as np

from gpucodes.backends.cover import Windows
from gpucodes.backends.cover_costs import MOST_SPARE
from gpucodes.backends.cover_scan import KernelWorker, Listed, Piece, WindowScan
from gpucodes.backends.cuda import kernels
from gpucodes.backends.cuda.device import Device
from gpucodes.backends.numpy.cover import NumpyWindows

_SPARE_ROWS_LIMBS = 2 * MOST_SPARE
_WAVES_OF_A_CALL = 4


def _desk_limbs(windows: Windows) -> int:
    """At least what `desk_for` in kernels/common/cover.h takes."""
    circle_limbs = (windows.length - windows.rank + MOST_SPARE) // 64 + 1
    filters = windows.rank + 64
    matrix = (windows.tag_limbs + circle_limbs) * (windows.rank + 8)
    columns = (windows.length + MOST_SPARE) // 4 + 1
    return filters + _SPARE_ROWS_LIMBS + matrix + circle_limbs + columns


class DeviceWindows(KernelWorker):
    """A warp takes a window. A dear one is cut into parts, so that no launch meets a watchdog."""

    most_work = 2e6

    def __init__(self, device: Device) -> None:
        super().__init__(NumpyWindows())
        self._device = device
        self.first_size = self.least_size = device.grid(kernels.COVER, kernels.MOST_TASKS)
        self.tasks_of_a_call = _WAVES_OF_A_CALL * self.first_size

    def call(self, windows: Windows, piece: Piece, most_spare: int, room: int, scan: WindowScan) -> Listed:
        device = self._device
        tasks = len(piece.numbers) * len(piece.own)
        desk_limbs = _desk_limbs(windows)
        results: list[Listed] = []

        def launch() -> None:
            grid = device.within_budget(device.grid(kernels.COVER, tasks), 8 * desk_limbs)
            with device.entered():
                tables = [device.resident(each) for each in (windows.packed_rows, windows.labels, windows.packed_plans)]
                numbers = device.upload(piece.numbers)
                spares = device.cupy.empty(len(piece.numbers), np.int32)
                words = device.cupy.empty((room, windows.limbs + 1), np.uint64)
                scratch = device.cupy.empty(grid * desk_limbs, np.uint64)
                argument = np.zeros(1, kernels.LAUNCH)
                pointers = [array.data.ptr for array in (*tables, numbers, spares, words)]
                argument["cover"] = (*pointers, room, *piece.fields(windows, most_spare, scan.mode))
                argument["scratch"] = scratch.data.ptr
                argument["desk_limbs"] = desk_limbs
                found = int(device.launch(kernels.COVER, argument, tasks, scan.below, grid)["hits"])
                kept = words[:found].get() if found else np.empty((0, windows.limbs + 1), np.uint64)
                results.append(Listed(kept, found, spares.get()))

        while not device.attempt(launch, 8 * desk_limbs * self.first_size):
            pass
        return results[0]
