"""Examining a member that has passed the screen: its distance, its lightest words, and its canonical form."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from gpucodes.codes.alphabet import Code
from gpucodes.common.clock import Deadline, OutOfTime
from gpucodes.common.errors import OutOfReachError, warn_once
from gpucodes.common.shelf import Shelf
from gpucodes.distance.counting.weights import weight_distribution
from gpucodes.distance.in_a_task import prove_with
from gpucodes.distance.planning.options import Options, StopRule
from gpucodes.equivalence.classes import classify_codes
from gpucodes.hunt.pipeline.families.leaders import UNKNOWN_FORM, Contender, Rules
from gpucodes.workers.resources import Heartbeat, Resources

_FORM_SECONDS = 10.0
_EXACT_SECONDS = 2.0
"""With a target, the exact distance is proven only if that should take no longer than this."""


def canonical_form(resources: Resources, code: Code) -> str:
    """A digest that only equivalent codes share."""
    (found,) = classify_codes(
        [code],
        time_limit=_FORM_SECONDS,
        memory=resources.memory,
        backend=resources.backend,
        threads=resources.threads,
        devices=resources.devices,
    )
    if found.digest is None:
        warn_once("a canonical form was out of reach, so of some codes with equal counts only one is kept")
    return found.digest or UNKNOWN_FORM


@dataclass(frozen=True)
class Examining:
    """Settle a contender, unless a word under `aim` turns up first, or the time runs out."""

    contender: Contender
    aim: int
    rules: Rules
    time_limit: float
    shelf: Shelf | None = None
    """Only a task of its own has one. The short examination within a sifting has none."""

    def _lightest_words(self, distance: int, resources: Resources, deadline: Deadline) -> int | None:
        try:
            deadline.tick()
            counts = weight_distribution(
                self.contender.code,
                metric=self.rules.metric.name,
                up_to=distance,
                backend=resources.backend,
                threads=resources.threads,
                devices=resources.devices,
                memory=resources.memory,
                max_seconds=deadline.left(),
                progress=lambda _: deadline.tick(),
            )
        except (OutOfReachError, OutOfTime):
            return None
        return counts[distance]

    def run(self, resources: Resources, heartbeat: Heartbeat | None = None) -> Contender:
        """The contender, with what is now known."""
        deadline = Deadline(self.time_limit)
        rules = self.rules
        code = self.contender.code
        result = self.contender.result
        needs_only_the_target = rules.target is not None and not rules.keep
        if result is None or not result.exact:
            stop = StopRule(useless_below=self.aim, affordable=_EXACT_SECONDS if needs_only_the_target else math.inf)
            options = Options(time_limit=self.time_limit, known=result, checkpoint=self.shelf, stop=stop)
            result = prove_with(resources, heartbeat, code, options, rules.metric)
            if needs_only_the_target and deadline.left() and (result.lower or 0) < self.aim <= (result.upper or 0):
                options = Options(time_limit=deadline.left(), known=result, checkpoint=self.shelf, at_least=self.aim)
                result = prove_with(resources, heartbeat, code, options, rules.metric)
        examined = replace(self.contender, result=result)
        if rules.keep and result.distance and result.distance >= self.aim:
            examined.lightest_words = self._lightest_words(result.distance, resources, deadline)
            examined.is_past_counting = examined.lightest_words is None and self.shelf is not None
        return examined
