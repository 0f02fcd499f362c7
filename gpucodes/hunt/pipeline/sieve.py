"""From a space of candidates to a survivor: the screen's stages in order, and then the start of a proof."""

from __future__ import annotations

import functools
import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

from gpucodes import __version__
from gpucodes.backends.choose import choose_backend
from gpucodes.backends.screen import Space, Stage
from gpucodes.backends.screening import light_word, space_of_one, survivors_of, try_controls
from gpucodes.codes.cell import Cell
from gpucodes.codes.linear import lee_weights
from gpucodes.codes.quasi_twisted import QuasiTwisted
from gpucodes.common.arrays import Indices, digit_string
from gpucodes.common.clock import Deadline
from gpucodes.common.result import DistanceResult
from gpucodes.distance.in_a_task import prove_with
from gpucodes.distance.planning.options import Options, StopRule
from gpucodes.hunt.policy.stages import EARLY_STAGES, MOST_MEETINGS, Plan, meeting_seconds, plan_stages
from gpucodes.hunt.spaces.base import SharedGroup
from gpucodes.store.records import StoredCode, hunted
from gpucodes.workers.resources import Resources

_CALL_SECONDS = 0.05
"""Calls of the back end grow until they take about so long."""
_LEAST_MEETINGS = 4.0
_SCREEN_SHARE = 0.15
"""A survivor is screened for at most this share of the time that its proof should take."""
_LEAST_SCREEN_SECONDS = 0.01
_SUBCODE_SECONDS = 3e-4
"""For one candidate's subcode of short period, or of words that a subgroup fixes."""
_PROBE_SECONDS = 0.03
_PROBE_SHARE = 0.01


@dataclass(frozen=True)
class Goal:
    """What the candidates must reach, and what a proof of that should cost."""

    cell: Cell
    distance: int
    even: bool
    proof_seconds: float


@functools.lru_cache(maxsize=256)
def subcode_plan(cell: Cell, distance: int) -> Plan:
    """The stages for a small subcode, whose words repeat their entries and have short orbits."""
    return plan_stages(cell, distance, orbit=2, meetings=_LEAST_MEETINGS, most_seconds=_SUBCODE_SECONDS)


def _plan(goal: Goal, orbit: int) -> Plan:
    """Meetings go on while one costs less than the half proofs that it would spare."""
    meeting = meeting_seconds(goal.cell, goal.distance - goal.even, orbit)
    meetings = min(max(math.log(2 * goal.proof_seconds / meeting + 1), _LEAST_MEETINGS), MOST_MEETINGS)
    most_seconds = max(_LEAST_SCREEN_SECONDS, _SCREEN_SHARE * goal.proof_seconds)
    return plan_stages(
        goal.cell, goal.distance, orbit=orbit, meetings=meetings, most_seconds=most_seconds, even=goal.even
    )


class Sieve:
    """The back end of one task, and the time that it has."""

    def __init__(self, resources: Resources, time_limit: float, hunt_seconds: float = 0.0) -> None:
        self._resources = resources
        self.backend = choose_backend(resources.backend, resources.threads, resources.devices)
        self.backend.expect(math.inf if resources.devices else hunt_seconds)
        self.deadline = Deadline(time_limit)
        self.candidates = 0
        self._controlled = False

    def passing(self, space: Space, count: int, stages: list[Stage], first_call: int) -> Iterator[tuple[Indices, int]]:
        """The survivors among the first `count` candidates, call by call, each time with the number drawn so far."""
        if not self._controlled:
            try_controls(self.backend, space)
        size = max(1, first_call)
        drawn = 0
        while drawn < count and self.deadline.left():
            began = time.perf_counter()
            numbers = range(drawn, min(count, drawn + size))
            audit = not self._controlled or size >= first_call << 6
            survivors = survivors_of(self.backend, space, numbers, stages, audit)
            self._controlled = True
            drawn = numbers.stop
            if time.perf_counter() - began < _CALL_SECONDS:
                size *= 4 if time.perf_counter() - began < _CALL_SECONDS / 4 else 2
            yield survivors, drawn

    def survivors(self, space: Space, count: int, group: SharedGroup, goal: Goal, first_call: int) -> Iterator[int]:
        """The candidates that pass every stage, in order.

        The words that a subgroup fixes have shorter orbits than the stages are planned for. So their subcodes are
        screened apart, before the dear stages.
        """
        plan = _plan(goal, group.order)
        early, late = plan.stages[:EARLY_STAGES], plan.stages[EARLY_STAGES:]
        primes = group.subgroup_orders()
        subcodes = functools.cache(lambda prime: group.fixed_subcodes(space, prime))
        at_once = max(1, int(_CALL_SECONDS / 4 / plan.seconds / self.backend.rates.screen))
        before = self.candidates
        for numbers, drawn in self.passing(space, count, early, first_call):
            for start in range(0, len(numbers), at_once):
                some = numbers[start : start + at_once]
                for prime in primes:
                    small = goal.cell._replace(k1=-(-goal.cell.k1 // prime), k2=-(-goal.cell.k2 // prime))
                    stages = subcode_plan(small, goal.distance).stages
                    some = survivors_of(self.backend, subcodes(prime), some, stages, False) if len(some) else some
                if late and len(some) and self.deadline.left():
                    some = survivors_of(self.backend, space, some, late, False)
                for number in some.tolist():
                    if self.deadline.left():
                        self.candidates = before + number + 1
                        yield number
            self.candidates = before + drawn

    def confirmed(self, recipe: QuasiTwisted, goal: Goal) -> StoredCode | None:
        """The record of a survivor, unless the start of its proof finds a light word that the screen is blind to."""
        code = recipe.code()
        most_seconds = _LEAST_SCREEN_SECONDS + _PROBE_SHARE * goal.proof_seconds
        # Words of just the wanted weight are many, and one of them lets the proof aim no higher than it must.
        plan = plan_stages(
            goal.cell, goal.distance + 1, orbit=recipe.group_order, meetings=2, most_seconds=most_seconds
        )
        word = light_word(self.backend, space_of_one(code), 0, plan.stages)
        known = None
        if word is not None:
            known = DistanceResult(code.n, 0, 0, 1, int(lee_weights(word)), digit_string(word), "screen", "", 0.0)
        limit = min(_PROBE_SECONDS + _PROBE_SHARE * goal.proof_seconds, self.deadline.left())
        options = Options(time_limit=limit, known=known, stop=StopRule(useless_below=goal.distance))
        result = prove_with(replace(self._resources, hand_over=False), None, code, options)
        return hunted(recipe, result, goal.distance, __version__) if (result.upper or 0) >= goal.distance else None
