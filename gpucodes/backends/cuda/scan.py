"""A scan on one CUDA device."""

from __future__ import annotations

import functools
import weakref
from collections.abc import Iterator

import numpy as np

from gpucodes.backends.cuda import kernels, variants
from gpucodes.backends.cuda.device import Device, Overflow
from gpucodes.backends.pairs import NO_HITS, Hits, Mode, Pairs
from gpucodes.backends.threaded import ThreadedScan, Worker
from gpucodes.common.arrays import Indices


def _size(part: Pairs) -> int:
    return part.left.nbytes + part.right.nbytes + part.shifts.nbytes + part.blocks.nbytes


def _pieces(part: Pairs, count: int) -> Iterator[Pairs]:
    step = -(-part.count // count)
    return (part.part(start, start + step) for start in range(0, part.count, step))


class DeviceScanner(Worker):
    """Does the parts of scans on a device."""

    def __init__(self, device: Device) -> None:
        super().__init__(device.processors * 2**20)
        self._device, self.sizes = device, device.sizes
        self._exact_for: weakref.WeakSet[ThreadedScan] = weakref.WeakSet()

    def _launch(self, part: Pairs, scan: ThreadedScan) -> tuple[Hits, Indices | None]:
        """One launch over all the blocks of `part`: its hits, and its histogram."""
        device, counting, below = self._device, scan.mode is Mode.HISTOGRAM, scan.below
        if counting:
            variant = variants.HISTOGRAM
        else:
            exact = scan in self._exact_for
            variant = device.forced or variants.best_variant(part.bits, below - part.offset, exact, device.timed)
        few, many = np.sort(part.blocks[:, [1, 3]], axis=1).T
        ends = np.cumsum(-(-few // kernels.FEW) * -(-many // (kernels.THREADS * variant.own)))
        arrays = [*map(device.resident, (part.left, part.right, part.shifts)), device.upload(part.blocks)]
        task_ends, counts = device.upload(ends), device.upload(np.zeros(part.bits + 1 if counting else 0, np.int64))
        argument = np.zeros(1, kernels.LAUNCH)
        shape = len(part.blocks), part.swaps, part.left.shape[1], part.bits, part.offset
        argument["pairs"] = (*(array.data.ptr for array in arrays), *shape)
        argument["task_ends"], argument["counts"], argument["mode"] = task_ends.data.ptr, counts.data.ptr, scan.mode
        most = {Mode.HISTOGRAM: 1, Mode.MINIMUM: part.bits + 1}.get(scan.mode, part.count)
        capacity = device.within_budget(min(scan.capacity, most), 16)
        tally, hits = device.launch_for_hits(variant.name, argument, int(ends[-1]), below, capacity)
        # The filters are chosen for random words. A structured code can defeat them.
        if int(tally["false_survivors"]) * variants.SURVIVOR_POPCOUNTS > 4 * part.count:
            self._exact_for.add(scan)
        return hits.get() if len(hits) else NO_HITS, counts.get().view(np.int64) if counting else None

    def _piece(self, part: Pairs, scan: ThreadedScan) -> None:
        """Do a piece whole, or raise before any of its pairs or counts is passed on."""
        origin, budget = np.zeros(4, np.int32), self._device.budget
        if budget:
            part, origin = part.trimmed()
            if _size(part) > budget and part.count > 1:
                raise Overflow(2)
        with self._device.entered():
            hits, counts = self._launch(part, scan)
        if counts is not None:
            scan.add_counts(counts)
        scan.report(hits + origin)

    def run(self, part: Pairs, scan: ThreadedScan) -> None:
        pending = [iter([part])]
        while pending and not scan.cancelled:
            piece = next(pending[-1], None)
            if piece is None:
                pending.pop()
            elif piece.count:
                try:
                    if not self._device.attempt(functools.partial(self._piece, piece, scan), _size(piece)):
                        pending.append(iter([piece]))
                except Overflow as overflow:
                    pending.append(_pieces(piece, overflow.pieces))
