"""The screen on one CUDA device."""

from __future__ import annotations

import functools
import time

import numpy as np

from gpucodes.backends import cuda_kernels as kernels
from gpucodes.backends.cuda_device import Device
from gpucodes.backends.screen import Stage, Verdicts
from gpucodes.backends.threaded import next_size
from gpucodes.common.arrays import Digits, unpack

_MOST_TASKS = 2**18


def _screen(device: Device, matrices: Digits, stage: Stage, verdicts: Verdicts) -> None:
    count, rows, length = matrices.shape
    limbs = next(limbs for limbs in kernels.SCREENS if max(rows, length) <= 64 * limbs)
    tasks, width = count * len(stage.orders), 1 + 2 * limbs
    ends = np.full(count, len(stage.orders), np.int32)
    most = device.within_budget(min(tasks, _MOST_TASKS), 8 * width)
    with device.entered():
        arrays = [*map(device.upload, (matrices, stage.orders, ends)), device.cupy.empty((most, width), np.uint64)]
    argument = np.zeros(1, kernels.LAUNCH)
    settings = stage.below, stage.weight, stage.cutoff, stage.depth
    argument["screening"] = (*(array.data.ptr for array in arrays), *settings, count, rows, length, 0)
    kind, first = ("screen", rows, length, *settings), 0
    while first < tasks and (verdicts.rounds < 0).any():
        size, began = device.sizes.get(kind, device.most_blocks), time.perf_counter()
        argument["first_task"], some = first, min(size, most, tasks - first)
        with device.entered():
            hits = int(device.launch(kernels.SCREENS[limbs], argument, some)["hits"])
            found = arrays[-1][:hits].get() if hits else np.empty((0, width), np.uint64)
        first += some
        # A launch in which few rounds were left out says what a round costs.
        if some == size and 2 * (verdicts.rounds < 0).sum() >= count:
            device.sizes[kind] = next_size(size, time.perf_counter() - began)
        found = found[np.argsort(found[:, 0])]
        rounds, candidates = np.divmod(found[:, 0].astype(np.int64), count)
        earliest = np.unique(candidates, return_index=True)[1]
        new = earliest[verdicts.rounds[candidates[earliest]] < 0]
        verdicts.rounds[candidates[new]] = rounds[new]
        low, high = (unpack(found[new, at : at + limbs], rows) for at in (1, 1 + limbs))
        verdicts.coefficients[candidates[new]] = low + 2 * high


def screen_on(device: Device, matrices: Digits, stage: Stage) -> Verdicts:
    """`Screener.screen`. It must be called on a thread that may be left with this device."""
    verdicts = Verdicts(np.full(len(matrices), -1, np.int32), np.zeros(matrices.shape[:2], np.uint8))
    start = 0
    while start < len(matrices) and matrices.shape[1]:
        some = slice(start, start + device.within_budget(len(matrices), matrices[0].nbytes))
        part = Verdicts(verdicts.rounds[some], verdicts.coefficients[some])
        if device.attempt(functools.partial(_screen, device, matrices[some], stage, part), matrices[some].nbytes):
            start = some.stop
    return verdicts
