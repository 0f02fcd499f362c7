"""One proof on many machines: a back end that sends slices of its work to the workers of a Dask cluster.

The plan, the bounds and the checkpoint stay with the command. A slice is plain data, and its result is its hits and
its count. Dask runs a lost worker's slices again, and each result is heard once.
"""

from __future__ import annotations

import math
import time
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpucodes.backends.base import Backend, join_seconds, scan_seconds
from gpucodes.backends.choose import choose_backend
from gpucodes.backends.cover import Windows
from gpucodes.backends.cover_scan import WindowWorker
from gpucodes.backends.join import Join
from gpucodes.backends.pairs import NO_HITS, Hits, Lifter, Mode, Pairs
from gpucodes.backends.scan import Scan
from gpucodes.backends.screen import Numbers, Screened, Space, Stage
from gpucodes.common.arrays import Indices
from gpucodes.common.errors import DeviceError, DeviceFault, warn_once
from gpucodes.distance.listing.guard import Guard
from gpucodes.workers.abilities import abilities_of, ask_workers, backend_for_long_work
from gpucodes.workers.cluster import Cluster
from gpucodes.workers.resources import Heartbeat, Resources

SLICE_SECONDS = 2.0
"""What a slice should take at most, unless it is one product."""
TRIP_SECONDS = 0.02
"""About what it costs to send a slice and hear of it. Less work than this stays with the command."""
_USUAL_SPARE_ROWS = 8
"""A window with so many costs about as much as the mean one."""
_FIRST_SHARE = 1 / 8
"""Of a worker's share of a job. Its first slice is no larger, since nothing has been timed yet."""


class Listed(NamedTuple):
    """The result of a slice."""

    hits: NDArray[Any]
    done: int
    counts: Indices
    seconds: float
    fault: str | None = None
    """Why the worker has gone on without its GPU."""


class SomeWindows(NamedTuple):
    windows: Windows
    numbers: Indices


@dataclass(frozen=True, eq=False)
class Slice:
    """Some products of a join, some pairs of a scan, or some windows of a cover."""

    work: Join | Pairs | SomeWindows
    mode: Mode
    below: int
    lifter: Lifter | None = None

    def _watch(self, guard: Guard) -> None:
        if isinstance(self.work, Pairs):
            guard.watch_scan(self.work, self.mode, self.below)
        elif isinstance(self.work, SomeWindows):
            guard.watch_windows(*self.work, self.mode)
        elif self.lifter:
            guard.watch_join(self.work, Mode.COLLECT, min(self.below, self.lifter.heaviest + 1))
        else:
            guard.watch_join(self.work, self.mode, self.below)

    def run(self, resources: Resources, heartbeat: Heartbeat | None = None) -> Listed:
        """Do it all. After a device fault, `auto` does it all again on the cores."""
        backend = backend_for_long_work(resources)
        try:
            return self._listed(backend, heartbeat)
        except DeviceFault as fault:
            if not backend.recover(fault):
                raise
            cause = str(fault)
        return self._listed(backend, heartbeat)._replace(fault=cause)

    def _listed(self, backend: Backend, heartbeat: Heartbeat | None) -> Listed:
        """Words are planted for the back end meanwhile."""
        began = time.perf_counter()
        guard = Guard(backend)
        if isinstance(self.work, Join):
            scan = backend.join(self.work, self.mode, self.below, self.lifter)
        elif isinstance(self.work, SomeWindows):
            scan = backend.cover(*self.work, self.mode, self.below)
        else:
            scan = backend.start(self.work, self.mode, self.below)
        batches = []
        with scan:
            for hits in scan:
                batches.append(hits)
                self._watch(guard)
                if heartbeat:
                    heartbeat(None)
            counts = scan.counts().copy() if self.mode is Mode.HISTOGRAM else np.zeros(0, np.int64)
            return Listed(np.concatenate(batches), scan.done(), counts, time.perf_counter() - began)


class _Spread(Scan):
    """Keeps one slice with each worker. Slices shrink toward the end, so that all workers finish together."""

    def __init__(self, cluster: Cluster, mode: Mode, below: int, cost: float, nothing: NDArray[Any]) -> None:
        self._cluster = cluster
        self._mode = mode
        self._below = below
        self._nothing = nothing
        self._whole_cost = self._unsent_cost = cost
        self._heard_cost = self._heard_seconds = 0.0
        self._sent: dict[Slice, float] = {}
        """The cost of each slice that is with a worker."""

    @abstractmethod
    def _cut(self, cost: float) -> tuple[Slice, float] | None:
        """The next slice of about this cost, with its own; None if all are sent."""

    @abstractmethod
    def _hear(self, task: Slice, listed: Listed) -> NDArray[Any]:
        """Count a slice as finished, and return its hits."""

    def _send(self) -> None:
        workers = self._cluster.slots()
        while len(self._sent) < workers:
            cost = _FIRST_SHARE * self._whole_cost / workers
            if self._heard_seconds:
                pace = self._heard_cost / self._heard_seconds
                cost = max(4 * TRIP_SECONDS * pace, min(SLICE_SECONDS * pace, self._unsent_cost / (2 * workers)))
            elif self._whole_cost > SLICE_SECONDS:
                cost = min(cost, SLICE_SECONDS)
            if (cut := self._cut(cost)) is None:
                return
            task, cost = cut
            self._sent[task] = cost
            self._unsent_cost -= cost
            self._cluster.submit(task, alone=False)

    def poll(self) -> tuple[NDArray[Any], bool]:
        self._send()  # this notices a lost scheduler
        batches = [self._nothing]
        for task, listed in self._cluster.collect() if self._sent else ():
            self._heard_cost += self._sent.pop(task)
            self._heard_seconds += listed.seconds
            if listed.fault:
                warn_once(f"a worker goes on without its GPU, because {listed.fault}")
            batches.append(self._hear(task, listed))
        self._send()
        return np.concatenate(batches), not self._sent

    def lower(self, below: int) -> None:
        self._below = min(self._below, below)

    def close(self) -> None:
        self._cluster.abandon()


class _SpreadJoin(_Spread):
    def __init__(self, cluster: Cluster, join: Join, mode: Mode, below: int, lifter: Lifter | None, cost: float):
        super().__init__(cluster, mode, below, cost, np.empty((0, join.limbs + 1), np.uint64))
        self._join = join
        self._lifter = lifter
        self._costs = join.sizes * (cost / join.sizes.sum())
        self._next = 0
        self._places: dict[Slice, slice] = {}
        self._is_finished = np.zeros(len(join.products), bool)

    def _cut(self, cost: float) -> tuple[Slice, float] | None:
        if self._next == len(self._costs):
            return None
        count = max(1, int(np.searchsorted(np.cumsum(self._costs[self._next :]), cost, "right")))
        place = slice(self._next, self._next + count)
        self._next += count
        task = Slice(replace(self._join, products=self._join.products[place]), self._mode, self._below, self._lifter)
        self._places[task] = place
        return task, float(self._costs[place].sum())

    def _hear(self, task: Slice, listed: Listed) -> NDArray[Any]:
        place = self._places.pop(task)
        if listed.done != place.stop - place.start:
            raise DeviceError(f"a worker finished {listed.done} of {place.stop - place.start} products")
        self._is_finished[place] = True
        return listed.hits

    def done(self) -> int:
        return len(self._is_finished) if self._is_finished.all() else int(self._is_finished.argmin())

    def finished(self) -> Indices:
        return np.flatnonzero(self._is_finished)

    def counts(self) -> Indices:
        return np.zeros(0, np.int64)


class _SpreadScan(_Spread):
    def __init__(self, cluster: Cluster, pairs: Pairs, mode: Mode, below: int, cost: float) -> None:
        super().__init__(cluster, mode, below, cost, NO_HITS)
        self._pairs = pairs
        self._pair_cost = cost / pairs.count
        self._next = self._done = 0
        self._origins: dict[Slice, Hits] = {}
        self._counts = np.zeros(pairs.bits + 1, np.int64)

    def _cut(self, cost: float) -> tuple[Slice, float] | None:
        while self._next < self._pairs.count:
            first = self._next
            self._next += max(1, int(cost / self._pair_cost))
            part = self._pairs.part(first, self._next)
            if part.count:
                trimmed, origin = part.trimmed()
                task = Slice(trimmed, self._mode, self._below)
                self._origins[task] = origin
                return task, part.count * self._pair_cost
        return None

    def _hear(self, task: Slice, listed: Listed) -> NDArray[Any]:
        self._done += listed.done
        if self._mode is Mode.HISTOGRAM:
            self._counts += listed.counts
        hits: Hits = listed.hits + self._origins.pop(task)
        return hits

    def done(self) -> int:
        return self._done

    def counts(self) -> Indices:
        return self._counts


class _SpreadCover(_Spread):
    def __init__(self, cluster: Cluster, windows: Windows, numbers: Indices, mode: Mode, below: int, cost: float):
        super().__init__(cluster, mode, below, cost, np.empty((0, windows.limbs + 1), np.uint64))
        self._windows = windows
        self._numbers = numbers
        self._window_cost = cost / len(numbers)
        self._next = 0
        self._places: dict[Slice, range] = {}
        """Among the numbers, for each slice that has not been heard of."""

    def _cut(self, cost: float) -> tuple[Slice, float] | None:
        place = range(self._next, min(len(self._numbers), self._next + max(1, int(cost / self._window_cost))))
        if not place:
            return None
        self._next = place.stop
        task = Slice(SomeWindows(self._windows, self._numbers[place.start : place.stop]), self._mode, self._below)
        self._places[task] = place
        return task, len(place) * self._window_cost

    def _hear(self, task: Slice, listed: Listed) -> NDArray[Any]:
        if listed.done != len(self._places[task]):
            raise DeviceError(f"a worker finished {listed.done} of {len(self._places[task])} windows")
        del self._places[task]
        return listed.hits

    def done(self) -> int:
        return min((place.start for place in self._places.values()), default=self._next)

    def counts(self) -> Indices:
        return np.zeros(0, np.int64)


class SpreadBackend(Backend):
    """The workers of a Dask scheduler. `resources` are what each slice may use.

    It waits for a first worker for at most `patience` seconds.
    """

    def __init__(self, address: str, resources: Resources, patience: float = math.inf) -> None:
        self._host = choose_backend("numpy" if resources.backend == "numpy" else "auto", 1)
        self._cluster = Cluster(address, resources)
        try:
            answer = ask_workers(self._cluster, patience)
        except BaseException:
            self.close()
            raise
        first, self.rates = answer or (abilities_of(self._host), self._host.rates)
        self.name = first.name
        self._worker_rates = first.rates
        self.builders = first.builders
        self.longest_list = first.longest_list

    def members(self) -> list[Backend]:
        """The workers guard their own back ends."""
        return [self._host]

    def start(self, pairs: Pairs, mode: Mode, below: int = 0) -> Scan:
        if scan_seconds(self._host.rates, pairs, mode) <= TRIP_SECONDS:
            return self._host.start(pairs, mode, below)
        return _SpreadScan(self._cluster, pairs, mode, below, scan_seconds(self._worker_rates, pairs, mode))

    def join(self, join: Join, mode: Mode, below: int, lifter: Lifter | None = None) -> Scan:
        if join_seconds(self._host.rates, join, lifter) <= TRIP_SECONDS:
            return self._host.join(join, mode, below, lifter)
        return _SpreadJoin(self._cluster, join, mode, below, lifter, join_seconds(self._worker_rates, join, lifter))

    def window_workers(self) -> Sequence[WindowWorker]:
        return self._host.window_workers()

    def cover(self, windows: Windows, numbers: Indices, mode: Mode, below: int) -> Scan:
        work = len(numbers) * windows.plan(min(windows.rank, _USUAL_SPARE_ROWS)).work
        if work * self._host.rates.window <= TRIP_SECONDS:
            return self._host.cover(windows, numbers, mode, below)
        return _SpreadCover(self._cluster, windows, numbers, mode, below, work * self._worker_rates.window)

    def screen(self, space: Space, numbers: Numbers, stages: Sequence[Stage], stride: int) -> Screened:
        return self._host.screen(space, numbers, stages, stride)

    def close(self) -> None:
        self._cluster.close()
