"""Feeding a step of work to a back end, in parts that can be stopped and resumed."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from gpucodes.backends.base import Backend, Scan
from gpucodes.backends.pairs import Hits, Lifter, Mode, Pairs
from gpucodes.codes.linear import Tick
from gpucodes.errors import DeviceError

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
    lifter: Lifter | None = None


class Runner:
    """Runs steps on a back end, calling `tick` several times a second."""

    def __init__(self, backend: Backend, memory: int, tick: Tick) -> None:
        self.backend, self.memory, self.tick = backend, memory, tick
        self.cursors: dict[str, Cursor] = {}
        self.credit = 0.0
        """The estimated seconds of all the work done, to compare with the clock."""
        self.step_credit = 0.0
        """The estimated seconds of what is finished of the step under way."""
        self._size = FIRST_PART

    def list_capacity(self, limbs: int) -> int:
        """The most words in one list. The budget leaves room for copies and for the next job's lists."""
        return max(64, min(2**22, min(self.memory // 12, 2**27) // (8 * limbs + 16)))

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
                with self.backend.start(part, step.mode, step.below(), step.lifter) as scan:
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
            if step.key:
                self.credit, self.step_credit = credit + rate * scan.done(), rate * (position + scan.done())
            self.tick()
        if scan.done() != part.count:
            raise DeviceError(f"the back end finished {scan.done()} of {part.count} pairs")
