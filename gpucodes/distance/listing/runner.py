"""Feeding a step of work to a back end, in parts that can be stopped and resumed."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, replace

import numpy as np

from gpucodes.backends.base import Backend
from gpucodes.backends.cover import Windows
from gpucodes.backends.join import Join
from gpucodes.backends.pairs import Hits, Lifter, Mode, Pairs
from gpucodes.backends.scan import Scan
from gpucodes.codes.linear import Tick
from gpucodes.common.arrays import Indices, Words
from gpucodes.common.errors import DeviceError
from gpucodes.distance.listing.guard import Guard
from gpucodes.distance.listing.slices import Slices

PART_SECONDS = 1.0
FIRST_PART, LEAST_PART = 2**31, 2**16

Cursor = tuple[int, tuple[int, ...]]
"""The pairs of a step that are finished, and their histogram if the step counts one."""


def approximately(count: int) -> float:
    """A count as a float, saturating far beyond any feasible amount of work."""
    return float(min(count, 1e100))


def _no_hits(pairs: Pairs, hits: Hits) -> None:
    raise DeviceError("a histogram scan reported pairs")


@dataclass(frozen=True)
class Step:
    """One piece of an enumeration."""

    key: str | None
    """Names the pairs and their order, so that a cursor can resume them. None keeps no cursor."""
    jobs: Iterator[Pairs]
    pairs: float
    """About how many pairs the jobs hold."""
    seconds: float
    """The planner's estimate."""
    mode: Mode = Mode.HISTOGRAM
    below: Callable[[], int] = int
    take: Callable[[Pairs, Hits], None] = _no_hits


@dataclass(frozen=True)
class JoinStep:
    """The joins of one window."""

    slices: Slices | None
    """The products that are finished. None keeps no record."""
    jobs: Iterator[Join]
    pairs: float
    """The pairs of all the products, before any key is compared."""
    seconds: float
    """The planner's estimate."""
    mode: Mode
    below: Callable[[], int]
    take: Callable[[Words], None]
    lifter: Lifter | None = None
    known: Callable[[], tuple[Words, int]] | None = None
    """With a lifter: a residue word, and a weight that its lightest lift does not pass."""


@dataclass(frozen=True)
class WindowStep:
    """Some windows of a cover."""

    windows: Windows
    numbers: Indices
    mode: Mode
    below: Callable[[], int]
    take: Callable[[Words], None]
    finish: Callable[[int], None] | None = None
    """Hears how many leading windows have had all their words taken."""


class Runner:
    """Runs steps on a back end, calling `tick` several times a second."""

    def __init__(self, backend: Backend, memory: int, tick: Tick) -> None:
        self.backend, self.memory, self.tick = backend, memory, tick
        self.guard = Guard(backend)
        self.cursors: dict[str, Cursor] = {}
        self.slices: dict[str, Slices] = {}
        """Of each window under way."""
        self.credit = 0.0
        """The estimated seconds of all the work done, to compare with the clock."""
        self.step_credit = 0.0
        """The estimated seconds of what is finished of the step under way."""
        self._size = FIRST_PART

    def list_capacity(self, limbs: int) -> int:
        """The most words in one list. The budget leaves room for copies and for the next job's lists."""
        return max(64, min(2**22, min(self.memory // 12, 2**27) // (8 * limbs + 16)))

    def join_capacity(self, limbs: int) -> int:
        """The most entries in one list of a join. It is a power of 2, so that few settings change a cursor's key."""
        most = self.memory // (8 * self.backend.builders * (8 * limbs + 16))
        return 1 << max(64, min(most, 2 * self.backend.longest_list // max(2, limbs))).bit_length() - 1

    def near_capacity(self, limbs: int) -> int:
        """The same under ceilings. Lists that are never built whole need some 40 tables, each a 256th as long."""
        if not self.backend.rates.near_list:
            return self.join_capacity(limbs)
        return min(self.backend.rates.near_list, 1 << max(64, 2 * self.memory // (8 * limbs + 24)).bit_length() - 1)

    def run_joins(self, step: JoinStep) -> None:
        """List the products of `step` that are not finished."""
        earlier_credit = self.credit - self.step_credit
        first = 0
        pairs = 0.0
        for whole in step.jobs:
            count = len(whole.products)
            wanted = step.slices.unfinished(first, count) if step.slices else np.arange(count)
            job = whole if len(wanted) == count else replace(whole, products=whole.products[wanted])
            sizes = job.sizes
            pairs += float(whole.sizes.sum() - sizes.sum())
            with contextlib.closing(self._listed(step, job)) as batches:
                for done in batches:
                    self._watch(step, job)
                    if step.slices:
                        step.slices.finish(first + wanted[done])
                        self.step_credit = (pairs + float(sizes[done].sum())) * step.seconds / step.pairs
                        self.credit = earlier_credit + self.step_credit
                    self.tick()
            first += count
            pairs += float(sizes.sum())
        if step.slices:
            self.step_credit = 0.0

    def _watch(self, step: JoinStep, job: Join) -> None:
        if step.lifter is None:
            self.guard.watch_join(job, step.mode, step.below())
        elif step.known and self.guard.planted % 3 == 0:
            self.guard.watch_lifts(step.lifter, step.known)
        else:
            self.guard.watch_join(job, Mode.COLLECT, min(step.below(), step.lifter.heaviest + 1))

    def _listed(self, step: JoinStep, job: Join) -> Generator[Indices]:
        """Pass on the words of a join. After each batch, yield the products whose words have all been passed on."""
        if not len(job.products):
            return
        with self.backend.join(job, step.mode, step.below(), step.lifter) as scan:
            complete = False
            while not complete:
                done = scan.finished()
                found, complete = scan.poll()
                if len(found):
                    step.take(found)
                    scan.lower(step.below())
                yield scan.finished() if complete else done
            if scan.done() != len(job.products):
                raise DeviceError(f"the back end finished {scan.done()} of {len(job.products)} products")

    def run_windows(self, step: WindowStep) -> None:
        """List some windows of a cover."""
        count = len(step.numbers)
        if not count:
            return
        with self.backend.cover(step.windows, step.numbers, step.mode, step.below()) as scan:
            complete = False
            while not complete:
                done = scan.done()
                found, complete = scan.poll()
                if len(found):
                    step.take(found)
                    scan.lower(step.below())
                if complete and (done := scan.done()) != count:
                    raise DeviceError(f"the back end finished {done} of {count} windows")
                self.guard.watch_windows(step.windows, step.numbers, step.mode)
                if done and step.finish:
                    step.finish(done)
                self.tick()

    def run(self, step: Step) -> tuple[int, ...]:
        """Finish `step`, from its cursor on, and return its histogram."""
        finished, counts = self.cursors.get(step.key or "", (0, ()))
        position = 0
        ahead = [next(step.jobs, None)]
        while (job := ahead.pop() if ahead else next(step.jobs, None)) is not None:
            start = max(0, finished - position)
            while start < job.count:
                size, began = self._size, time.perf_counter()
                part = job.part(start, start + size)
                with self.backend.start(part, step.mode, step.below()) as scan:
                    if start + size >= job.count:
                        ahead.append(next(step.jobs, None))  # built while the back end works
                    self._drain(step, part, scan, position + start)
                    if step.mode is Mode.HISTOGRAM:
                        new = scan.counts().tolist()
                        counts = tuple(map(sum, zip(counts or [0] * len(new), new, strict=True)))
                start = min(start + size, job.count)
                if step.key:
                    self.cursors[step.key] = position + start, counts
                seconds = time.perf_counter() - began
                if start < job.count or seconds > PART_SECONDS:
                    self._size = max(LEAST_PART, int(min(size, job.count) * min(8.0, PART_SECONDS / seconds)))
            position += job.count
            self.tick()
        if step.key:
            self.step_credit = 0.0
        return counts

    def _drain(self, step: Step, part: Pairs, scan: Scan, position: int) -> None:
        credit, rate = self.credit, step.seconds / step.pairs
        for hits in scan:
            if len(hits):
                step.take(part, hits)
                scan.lower(step.below())
            self.guard.watch_scan(part, step.mode, step.below())
            if step.key:
                self.credit, self.step_credit = credit + rate * scan.done(), rate * (position + scan.done())
            self.tick()
        if scan.done() != part.count:
            raise DeviceError(f"the back end finished {scan.done()} of {part.count} pairs")
