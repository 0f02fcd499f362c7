"""The units of work of a hunt: screening the draws of some designs, and proving a survivor."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, replace

from gpucodes import __version__
from gpucodes.common.shelf import Shelf
from gpucodes.distance.in_a_task import prove_with
from gpucodes.distance.planning.options import Options, StopRule
from gpucodes.hunt.pipeline.attempts import Attempt, Draws, Yield
from gpucodes.hunt.pipeline.sieve import Sieve
from gpucodes.store.records import StoredCode
from gpucodes.workers.resources import Heartbeat, Resources


@dataclass(frozen=True)
class Screening:
    """Carry out some orders for draws, side by side."""

    orders: tuple[Draws, ...]
    number: int
    """Names it in its hunt."""
    time_limit: float
    hunt_seconds: float
    """How long the hunt has run, which says whether starting a GPU will pay."""

    def run(self, resources: Resources, heartbeat: Heartbeat | None = None) -> list[Yield]:
        """The outcome of each order. They share the task's time as they share its draws."""
        began = time.monotonic()
        sieve = Sieve(resources, self.time_limit, self.hunt_seconds)
        attempts = [Attempt(order, sieve) for order in self.orders]
        while (going := [each for each in attempts if each.sift]) and sieve.deadline.left():
            sieve.advance([each.sift for each in going if each.sift])
            for attempt in going:
                attempt.go_on()
        for attempt in attempts:
            attempt.stop()
        pace = (time.monotonic() - began) / max(1, sum(each.draws for each in attempts))
        return [
            Yield(each.survivors, each.draws, each.candidates, pace * each.draws, each.exhausted) for each in attempts
        ]


@dataclass(frozen=True)
class Proving:
    """Prove the distance of a survivor, or refute it."""

    stored: StoredCode
    estimate: float
    time_limit: float
    shelf: Shelf | None

    def run(self, resources: Resources, heartbeat: Heartbeat | None = None) -> StoredCode:
        """The record, with its new bounds."""
        began = time.monotonic()
        stored = self.stored
        code = stored.code()
        # A code far above its target may be out of reach exactly. Then the target alone is proven.
        far_above = stored.bounds[1] > stored.target + 1
        stop = StopRule(useless_below=stored.target, affordable=1 + 5 * self.estimate if far_above else math.inf)
        options = Options(time_limit=self.time_limit, known=stored.result, checkpoint=self.shelf)
        result = prove_with(resources, heartbeat, code, replace(options, stop=stop))
        left = self.time_limit - (time.monotonic() - began)
        if left > 0 and (result.lower or 0) < stored.target <= (result.upper or 0):
            options = replace(options, time_limit=left, known=result, at_least=stored.target)
            result = prove_with(resources, heartbeat, code, options)
        updated = replace(stored, result=replace(result, seconds=time.monotonic() - began), version=__version__)
        return replace(updated, time_limit=max(self.time_limit, math.ulp(0))) if updated.undecided else updated
