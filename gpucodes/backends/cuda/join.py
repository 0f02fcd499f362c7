"""A join on CUDA devices. Each takes a few products at a time, and builds, sorts, scans and lifts them itself."""

from __future__ import annotations

import functools
import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from gpucodes.backends.cuda import kernels, lifts, variants
from gpucodes.backends.cuda.device import Argument, Device, Overflow
from gpucodes.backends.join import Join, Lists
from gpucodes.backends.pairs import NO_HITS, Lifter, Mode
from gpucodes.backends.threaded import PART_SECONDS, Threads, next_size
from gpucodes.common.arrays import Indices, Words, weights
from gpucodes.common.errors import DeviceError

_ENTRIES_PER_SM, _BATCH_BUCKETS = 2**17, 2**20
"""What is sorted at once, unless one product has more."""
_DEEP_WARPS_PER_SM = 4
"""The first launch of deep lifts. One can take milliseconds, so few are tried until the launch has been timed."""


def _bytes(join: Join, products: Indices) -> int:
    return 16 * (join.limbs + 1) * int(products[:, [2, 5]].sum()) + (56 * len(products) << join.key_bits)


def _halves(products: Indices) -> list[Indices]:
    """Two parts of some products, or of the longer stretch of one."""
    if len(products) > 1:
        return np.array_split(products, 2)
    side = 1 if products[0, 2] >= products[0, 5] else 4
    first, second, half = products.copy(), products.copy(), products[0, side + 1] // 2
    first[0, side + 1] = half
    second[0, side : side + 2] += half, -half
    return [first, second]


class _Batch:
    """Some products on one device. It holds every array that its argument points to."""

    def __init__(self, device: Device, scan: DeviceJoin, products: Indices) -> None:
        self._device, self._scan, self._products = device, scan, products
        self._argument: Argument = np.zeros(1, kernels.LAUNCH)
        self._held: list[Any] = []
        self._tasks = self._last_hits = 0
        join = scan.join
        if join.ceilings:
            self._variant = variants.best_under_ceilings(device.timed)
            self._argument["near"] = (*join.ceilings[1], join.outside, 0)
        else:
            # Bits in a window are sparse, so a filter on random leading bits suits only those outside it.
            self._variant = variants.best_variant(join.bits, scan.weights_below, join.outside < 256, device.timed)
        if device.forced and device.forced.under_ceilings == bool(join.ceilings):
            self._variant = device.forced

    def _hold(self, array: Any) -> int:
        self._held.append(array)
        return int(array.data.ptr)

    def _empty(self, size: int) -> int:
        return self._hold(self._device.cupy.empty(size, np.uint8))

    def _lists(self, lists: Lists) -> tuple[int, ...]:
        arrays = map(self._device.resident, (lists.steps, lists.counts, lists.costs))
        return (*map(self._hold, arrays), len(lists.steps) - 1, len(lists.counts))

    def _sort(self) -> int:
        """Build the lists and the blocks. Returns the tasks of their scan."""
        device, join, argument = self._device, self._scan.join, self._argument
        ends = np.cumsum(self._products[:, [2, 5]])
        entries, keys = int(ends[-1]), len(self._products) << join.key_bits
        words, blocks, task_ends = map(self._empty, (8 * entries * join.limbs, 40 * keys, 8 * keys))
        argument["sorting"] = (
            *map(self._lists, (join.heads, join.tails)),
            *(self._hold(device.upload(array)) for array in (self._products, ends)),
            *(self._empty(8 * entries * (join.limbs + 1)), self._empty(8 * keys), words, blocks, task_ends),
            *(len(ends), join.key_bits, kernels.THREADS * self._variant.own, 0),
        )
        no_shift = self._hold(device.upload(np.zeros(join.limbs, np.uint64)))
        argument["pairs"] = words, words, no_shift, blocks, 0, 0, join.limbs, join.bits, 0
        argument["task_ends"], argument["mode"] = task_ends, self._scan.mode
        device.launch("clear_buckets", argument, 2 * keys)
        device.launch("list_entries", argument, entries)
        tally = device.launch("make_blocks", argument, keys)
        if tally["placed"] != entries:
            raise DeviceError(f"CUDA device {device.number} sorted {tally['placed']} of {entries} list entries")
        device.launch("place_entries", argument, entries)
        argument["pairs"]["block_count"], tasks = divmod(int(tally["hits"]), 1 << kernels.TASK_BITS)
        if lifter := self._scan.lifter:
            tables = map(self._hold, map(device.resident, (lifter.checks, lifter.slots, lifter.masks, lifter.limits)))
            sizes = len(lifter.masks), lifter.heaviest, weights(lifter.slots[0]), lifter.rows
            argument["lifter"] = (*tables, lifter.effort, *sizes, lifter.checks.shape[1] // 2, lifter.two)
            argument["first_slot"] = self._scan.first_slot
        return tasks

    def _words(self, hits: Any) -> Words:
        words = self._device.cupy.empty((len(hits), self._scan.join.limbs + 1), np.uint64)
        if not len(hits):
            return np.empty(words.shape, np.uint64)
        self._argument["input"], self._argument["scratch"] = hits.data.ptr, words.data.ptr
        self._device.launch("gather_words", self._argument, len(hits))
        found: Words = words.get()
        return found

    def _scan_tasks(self, first: int, count: int, capacity: int) -> Any:
        """The hits of some tasks, but for those that the filter of the lifts rules out."""
        self._argument["first_task"] = first
        hits = self._device.launch_for_hits(self._variant.name, self._argument, count, self._scan.below, capacity)[1]
        self._last_hits = len(hits)
        if len(hits) and self._scan.first_slot >= 0:
            return lifts.filtered(self._device, self._argument, hits, self._scan.below)
        return hits

    def sort(self) -> None:
        """Build the lists. Nothing has been reported if memory runs out here."""
        with self._device.entered():
            self._tasks = self._sort()

    def _attempt(self, work: Callable[..., Any], *arguments: Any) -> Any:
        """The result of some launches; None if memory ran out, which has lowered the budget."""
        results = []

        def entered() -> None:
            with self._device.entered():
                results.append(work(*arguments))

        return results[0] if self._device.attempt(entered, 0) else None

    def scan(self) -> None:
        """Scan the sorted lists and pass on their words, in launches that are sized by the clock."""
        device, scan = self._device, self._scan
        # What a task costs depends on how many of its pairs pass the threshold, and on their lifts.
        room = scan.weights_below - scan.join.ones
        kind = scan.mode, scan.join.limbs, scan.join.outside, scan.join.ceilings, room, scan.below
        first = needed = 0
        most = scan.join.bits + 1 if scan.mode is Mode.MINIMUM else int(self._products[:, 2] @ self._products[:, 5])
        while first < self._tasks and not scan.cancelled:
            size, began = device.sizes.get(kind, device.most_blocks), time.perf_counter()
            count, capacity = (
                min(size, self._tasks - first, kernels.MOST_TASKS),
                max(needed, device.within_budget(min(most, scan.capacity), 16)),
            )
            try:
                hits = self._attempt(self._scan_tasks, first, count, capacity)
            except Overflow as overflow:
                device.sizes[kind] = max(1, count // overflow.pieces)
                if count == 1:  # one task cannot be split, so it gets room for all its hits
                    needed = overflow.pieces * capacity
                continue
            if hits is not None:
                first, needed = first + count, 0
                seconds = time.perf_counter() - began
                if seconds > PART_SECONDS or (count == size and self._last_hits * 4 < capacity):
                    device.sizes[kind] = next_size(count, seconds)
                self._pass_on(hits)

    def _in_launches(self, count: int, parts: int, work: Callable[[slice], None]) -> None:
        """Work on `count` hits, a few at a time. With a lifter, `parts` warps share each, and the clock says how
        many a launch takes."""
        device, scan = self._device, self._scan
        start = 0
        while start < count and not scan.cancelled:
            size = count
            if scan.lifter:
                size = scan.deep_sizes.get((device, parts), -(-_DEEP_WARPS_PER_SM * device.processors // parts))
            taken = min(count - start, device.within_budget(size, 8 * scan.join.limbs + 8 + 16 * parts))
            began = time.perf_counter()
            if device.attempt(functools.partial(work, slice(start, start + taken)), 0):
                start += taken
                seconds = time.perf_counter() - began
                if seconds > PART_SECONDS or taken == size:
                    scan.deep_sizes[device, parts] = min(next_size(taken, seconds), scan.capacity)

    def _pass_on(self, hits: Any) -> None:
        """Report the words of some hits, or in a lift of those that may have a light one."""
        device, scan, lifter = self._device, self._scan, self._scan.lifter
        parts = lifts.parts_of_a_deep_lift(lifter) if lifter else 1
        undecided = [NO_HITS]

        def with_one_warp(some: slice) -> None:
            with device.entered():
                kept = hits[some]
                if lifter:
                    kept = lifts.lifted(device, self._argument, lifter, kept, scan.below, 1)
                words = self._words(kept)
                if parts > 1 and len(words):
                    is_open = words[:, -1] == weights(words[:, :-1])
                    undecided.append(kept.get()[is_open])
                    words = words[~is_open]
            scan.report(words)

        self._in_launches(len(hits), 1, with_one_warp)
        deep = np.concatenate(undecided)

        def with_many_warps(some: slice) -> None:
            assert lifter is not None
            with device.entered():
                kept = lifts.lifted(device, self._argument, lifter, device.upload_hits(deep[some]), scan.below, parts)
                words = self._words(kept)
            scan.report(words)

        self._in_launches(len(deep), parts, with_many_warps)


class DeviceJoin(Threads):
    """A join whose products some devices share out, each on a thread of its own."""

    def __init__(
        self, devices: Sequence[Device], join: Join, mode: Mode, below: int, lifter: Lifter | None, capacity: int
    ) -> None:
        super().__init__(mode, below, lifter, capacity, np.empty((0, join.limbs + 1), np.uint64))
        self.join, self.first_slot = join, lifts.first_slot(lifter) if lifter else -1
        self.deep_sizes: dict[tuple[Device, int], int] = {}
        """The cost of a lift varies a thousandfold, so each join finds the size of these launches afresh."""
        self._next, self._share = 0, -(-len(join.products) // len(devices))
        self._entry_ends = np.cumsum(join.products[:, [2, 5]].sum(axis=1))
        self._finished: dict[int, int] = {}
        self._start([functools.partial(self._work, device) for device in devices])

    def _take(self, device: Device) -> tuple[int, int]:
        """The next few products."""
        with self._changed:
            first = self._next
            before = self._entry_ends[first - 1] if first else 0
            fitting = (
                int(np.searchsorted(self._entry_ends, before + _ENTRIES_PER_SM * device.processors, "right")) - first
            )
            count = max(1, min(fitting, _BATCH_BUCKETS >> self.join.key_bits, self._share))
            self._next = min(first + count, len(self.join.products))
            return first, self._next

    def _sort_and_scan(self, device: Device, products: Indices, size: int) -> bool:
        """False if the lists did not fit."""
        batch = _Batch(device, self, products)
        if fitted := device.attempt(batch.sort, size):
            batch.scan()
        return fitted

    def _work(self, device: Device) -> None:
        while not self.cancelled:
            first, stop = self._take(device)
            if first == stop:
                return
            pending = [self.join.products[first:stop]]
            while pending and not self.cancelled:
                products = pending.pop()
                size = _bytes(self.join, products)
                if device.budget and size > device.budget and products[:, [2, 5]].sum() > 2:
                    pending += _halves(products)
                elif not self._sort_and_scan(device, products, size):
                    pending.append(products)
            with self._changed:
                self._finished[first] = stop
                while not self.cancelled and self._done in self._finished:
                    self._done = self._finished.pop(self._done)
