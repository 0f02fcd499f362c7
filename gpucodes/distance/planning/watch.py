"""The time that a proof has taken, the limits that end it, and its reports of progress."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator
from typing import NamedTuple

from gpucodes.common.clock import Clock
from gpucodes.common.result import Progress
from gpucodes.distance.argument.proof import Proof
from gpucodes.distance.planning.options import Options

REVIEW_SECONDS = 0.05
"""Planning costs as much as a small step, so a plan stands for this long unless there is news."""


class Estimate(NamedTuple):
    method: str
    seconds: float
    """That the proof still needs."""


class Watch:
    """It starts when it is made."""

    def __init__(self, proof: Proof, options: Options, clock: Clock) -> None:
        self._proof = proof
        self._options = options
        self._clock = clock
        self._began = clock()
        self._reviewed_at = 0.0
        self.estimate: Estimate | None = None

    def elapsed(self) -> float:
        return self._clock() - self._began

    def should_stop(self, elapsed: float) -> bool:
        """Whether the question is answered, or the time is up."""
        proof = self._proof
        options = self._options
        if proof.lower >= proof.target or proof.upper < (options.at_least or 0):
            return True
        seconds_left = self.estimate.seconds if self.estimate else 0.0
        return elapsed >= options.time_limit or options.stop.settled_by(proof.upper, seconds_left)

    def is_review_due(self, elapsed: float) -> bool:
        return elapsed - self._reviewed_at >= REVIEW_SECONDS

    def put_off_review(self) -> None:
        """The plan is fresh."""
        self._reviewed_at = self.elapsed()

    @contextlib.contextmanager
    def reviewing(self) -> Iterator[None]:
        """Planning may itself take long and ask for a review. None is due in this block."""
        self._reviewed_at = math.inf
        try:
            yield
        finally:
            self.put_off_review()

    def review_time(self) -> float:
        """When a plan that is made now should be looked at again."""
        return self.elapsed() + REVIEW_SECONDS

    def report(self, elapsed: float) -> None:
        if self._options.progress and self.estimate:
            proof = self._proof
            method, remaining = self.estimate
            self._options.progress(Progress(proof.lower, proof.upper, method, elapsed, remaining))
