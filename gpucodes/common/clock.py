"""Ending long work at a time limit."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import TypeVar

Result = TypeVar("Result")
Clock = Callable[[], float]
"""Gives the seconds since some fixed moment."""


class OutOfTime(Exception):
    """A deadline has passed."""


class Deadline:
    """The moment that lies so many seconds from now."""

    def __init__(self, seconds: float) -> None:
        self._end = time.perf_counter() + seconds

    def left(self) -> float:
        """The seconds until then; 0 once it has passed."""
        return max(0.0, self._end - time.perf_counter())

    def tick(self) -> None:
        """Raise OutOfTime if it has passed. Long loops call this."""
        if not self.left():
            raise OutOfTime

    def attempt(self, work: Callable[[], Result]) -> Result | None:
        """The result of some work that calls `tick`; None if the time runs out before it ends."""
        try:
            self.tick()
            return work()
        except OutOfTime:
            return None
