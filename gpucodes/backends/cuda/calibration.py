"""Measuring what a device's kernels cost, for the planner and for the choice among scans.

Each figure is the time of the kernels that do one kind of work, over a count of that work. The work grows until it
takes a few milliseconds, so the whole takes under a second. The counts are those of the planner's cost models.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpucodes.backends import workloads
from gpucodes.backends.base import Backend, Rates
from gpucodes.backends.cuda import kernels, variants
from gpucodes.backends.cuda.device import Device
from gpucodes.backends.cuda.variants import Timed, Variant
from gpucodes.backends.join import Ceiling
from gpucodes.backends.pairs import Mode, Pairs
from gpucodes.backends.selfcheck import answer

ENOUGH_SECONDS = 0.004
_MOST_GROWTH = 64
_LEAST_SHARE = 0.1
"""Where other costs are taken off a time, at least this share of it is left."""
_EFFORT, _PRODUCT = 2**30, 2**40
"""`Rates.effort` and `Rates.product` of every device."""

ROOM = 26
"""The threshold for 128-bit words. Hardly one random pair in 10^12 is under it."""
SCAN_BITS, JOIN_BITS = 104, 95
"""The bits that the planner counts for such a pair, in a scan and in a join."""
SHALLOW_TWOS, MIDDLE_TWOS, DEEP_TWOS = 1, 4, 8
LANE_STEPS, LIFT_STEPS, DEEP_CHOICES = 1025, 1663, 143_840
"""What the planner counts for a word of `workloads.lifts` that can afford so many 2s, in that order."""
SCREEN_CORE_SECONDS = 3.2e-5
"""What a hunt expects one core to take for a candidate of `workloads.random_codes`."""
_SIFTED_BELOW = 56
_SIFTED_SHARE = sum(math.comb(128, weight) for weight in range(_SIFTED_BELOW)) / 2**128


class Spent(NamedTuple):
    """The seconds of each kernel, for one unit of some work."""

    seconds: dict[str, float]

    def of(self, *beginnings: str) -> float:
        """The seconds of the kernels whose names begin so; of all, if none is given."""
        return sum(seconds for name, seconds in self.seconds.items() if name.startswith(beginnings or ""))


_SCANS = "scan", "near", "tensor"


def _less(seconds: float, others: float) -> float:
    return max(seconds - others, _LEAST_SHARE * seconds)


class Calibration:
    """The measurements on one device. `alone` is the back end of that device alone, which nothing else may use."""

    def __init__(self, device: Device, alone: Backend) -> None:
        self._device = device
        self._alone = alone
        self._pairs = {bits: workloads.random_pairs(bits) for bits in (64, 128, 256)}
        with device.entered():
            self._launch_seconds = min(self._empty_launch() for _ in range(8))

    def _empty_launch(self) -> float:
        self._device.seconds.clear()
        self._device.launch("clear_buckets", np.zeros(1, kernels.LAUNCH), 0, grid=1)
        return sum(self._device.seconds.values())

    def _timed(self, work: Callable[[int], object], size: int, most: int) -> Spent:
        """The time for one unit. `work` does so many units: at first `size` for each SM, and never over `most`."""
        device = self._device
        size = min(most, size * device.processors)
        while True:
            device.seconds.clear()
            device.launches = Counter()
            work(size)
            seconds = {
                name: _less(total, device.launches[name] * self._launch_seconds)
                for name, total in device.seconds.items()
            }
            taken = sum(seconds.values())
            if taken >= ENOUGH_SECONDS or size == most:
                return Spent({name: total / size for name, total in seconds.items()})
            size = min(most, math.ceil(size * min(_MOST_GROWTH, 2 * ENOUGH_SECONDS / taken)))

    def _pair(self, bits: int, mode: Mode = Mode.MINIMUM, below: int = ROOM) -> float:
        pairs = self._pairs[64 * math.ceil(bits / 64)]
        unit = 2**20

        def scan(units: int) -> object:
            return answer(self._alone, pairs.part(0, units * unit), mode, below)

        return self._timed(scan, 1, pairs.count // unit).of() / unit

    def _square_block(self, side: int) -> float:
        """The seconds for a block with so many words on each side."""
        whole = self._pairs[128]

        def scan(count: int) -> object:
            blocks = np.tile(np.array([0, side, 0, side, 0]), (count, 1))
            return answer(self._alone, Pairs(whole.left, whole.right, whole.shifts, blocks, 128), Mode.MINIMUM, ROOM)

        return self._timed(scan, 16, 2**15).of()

    def _product(self, length: int, key_bits: int, ceilings: tuple[Ceiling, ...] = ()) -> Spent:
        def join(products: int) -> object:
            window = replace(workloads.window(length, key_bits, products), ceilings=ceilings)
            return answer(self._alone, window, Mode.MINIMUM, ROOM)

        return self._timed(join, 1, 2**23 // length)

    def _scan_seconds(self, variant: Variant) -> float:
        """The time of one pair in this variant, under a threshold that none passes."""
        self._device.forced = variant
        try:
            if variant.under_ceilings:
                return self._product(2**10, 0, (Ceiling(56, 2), Ceiling(56, 2))).of(*_SCANS) / 2**20
            return self._pair(32 * variant.limbs, below=4)
        finally:
            self._device.forced = None

    def tensor_scans(self, sound: list[Variant]) -> Timed:
        """Time some scans on tensor cores against a scan with two popcounts a pair."""
        rivals = {False: variants.best_variant(128, ROOM, False), True: variants.NEAR}
        popcount = {kind: self._scan_seconds(rival) / rival.popcounts(128) for kind, rival in rivals.items()}
        return tuple((variant, self._scan_seconds(variant) / popcount[variant.under_ceilings]) for variant in sound)

    def _sift(self, compare: float) -> float:
        """The time for a pair that is light, and is then passed over."""
        lifter = workloads.lifts(SHALLOW_TWOS, 5).lifter
        passing_over = replace(lifter, limits=np.full((1, _SIFTED_BELOW), -1, np.int32))

        def join(products: int) -> object:
            return answer(self._alone, workloads.window(2**9, 0, products), Mode.LIFT, _SIFTED_BELOW, passing_over)

        pair = self._timed(join, 1, 2**14).of(*_SCANS) / 2**18
        return _less(pair, compare * JOIN_BITS) / _SIFTED_SHARE

    def _lift(self, twos: int, list_bits: int, kernel: str) -> float:
        """The time of a kernel for one word that can afford so many 2s."""
        lifts = workloads.lifts(twos, list_bits)

        def join(products: int) -> object:
            return answer(self._alone, lifts.repeated(products), Mode.LIFT, lifts.below, lifts.lifter)

        return self._timed(join, 1, 2**13).of(kernel) / lifts.lifted

    def _candidate(self) -> float:
        def screen(count: int) -> object:
            return self._alone.screen(workloads.random_codes(), range(count), [workloads.SCREEN_STAGE], count)

        return self._timed(screen, 16, 2**20).of()

    def _window(self) -> float:
        """The time for a unit of work, in windows that lack some pivots."""
        windows = workloads.random_windows(128, 64, 12)
        sample = np.arange(1, 65)
        spares = [max(1, windows.rank - int(windows.columns_of(number).sum())) for number in sample.tolist()]
        work = np.cumsum([windows.plan(spare).work for spare in spares])
        counts = []

        def cover(count: int) -> object:
            counts.append(count)
            with self._alone.cover(windows, np.resize(sample, count), Mode.MINIMUM, windows.weight + 1) as scan:
                return list(scan)

        seconds = self._timed(cover, 1, 2**20).of()
        sampled = min(counts[-1], len(sample))
        return float(seconds * sampled / work[sampled - 1])

    def rates(self) -> Rates:
        """The rates, with whichever scans the device now prefers."""
        pair = self._pair(128)
        block = self._square_block(1)
        long_buckets = self._product(2**11, 1)
        short_buckets = self._product(2**12, 10)
        compare = long_buckets.of(*_SCANS) / 2**21 / JOIN_BITS
        entry = short_buckets.of("list_entries", "place_entries") / 2**13
        middle = self._lift(MIDDLE_TWOS, 7, kernels.LIFTS[2])
        return Rates(
            bit=pair / SCAN_BITS,
            tally=self._pair(128, Mode.HISTOGRAM) / 2,
            line=_less(self._square_block(128), block + pair * 128**2) / 128,
            block=block,
            compare=compare,
            entry=entry,
            bucket=short_buckets.of("clear_buckets", "make_blocks", *_SCANS) / 2**10,
            sift=self._sift(compare),
            lift=middle / LIFT_STEPS,
            choice=_less(self._lift(DEEP_TWOS, 6, kernels.LIFTS[2]), middle) / DEEP_CHOICES,
            lane=self._lift(SHALLOW_TWOS, 9, "lift_shallow") / LANE_STEPS,
            near_entry=entry,
            screen=self._candidate() / SCREEN_CORE_SECONDS,
            window=self._window(),
            effort=_EFFORT,
            product=_PRODUCT,
        )
