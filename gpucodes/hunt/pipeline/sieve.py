"""From spaces of candidates to survivors: the screen's stages in order, and then the start of a proof.

A small design needs only a few hundred draws. So a `Sieve` moves the candidates of many designs forward together, and
the back end gets one job from each of them in one call.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gpucodes import __version__
from gpucodes.backends.choose import choose_backend
from gpucodes.backends.screen import ScreenJob, Space, Stage
from gpucodes.backends.screening import light_word, space_of_one, survivors_of_each, try_controls
from gpucodes.codes.cell import Cell
from gpucodes.codes.linear import lee_weights
from gpucodes.codes.quasi_twisted import QuasiTwisted
from gpucodes.common.arrays import Indices, digit_string
from gpucodes.common.caching import cached_property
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
_GROWTH = 4
_LEAST_MEETINGS = 4.0
_SCREEN_SHARE = 0.15
"""A survivor is screened for at most this share of the time that its proof should take."""
_LEAST_SCREEN_SECONDS = 0.01
_SUBCODE_SECONDS = 3e-4
"""For one candidate's subcode of short period, or of words that a subgroup fixes."""
_PROBE_SECONDS = 0.03
_PROBE_SHARE = 0.01
_AUDIT_SECONDS = 0.2
"""The host checks one rejection this often."""
_NOBODY: Indices = np.zeros(0, np.int64)

Test = tuple[Space, Sequence[Stage]]
"""Some stages, and the space in which they look up a candidate's number."""


@dataclass(frozen=True)
class Goal:
    """What the candidates must reach, and what a proof of that should cost."""

    cell: Cell
    distance: int
    even: bool
    proof_seconds: float


@functools.lru_cache(maxsize=2**13)
def subcode_plan(cell: Cell, distance: int) -> Plan:
    """The stages for a small subcode, whose words repeat their entries and have short orbits."""
    return plan_stages(cell, distance, orbit=2, meetings=_LEAST_MEETINGS, most_seconds=_SUBCODE_SECONDS)


@functools.lru_cache(maxsize=2**13)
def _plan(goal: Goal, orbit: int) -> Plan:
    """Meetings go on while one costs less than the half proofs that it would spare."""
    meeting = meeting_seconds(goal.cell, goal.distance - goal.even, orbit)
    meetings = min(max(math.log(2 * goal.proof_seconds / meeting + 1), _LEAST_MEETINGS), MOST_MEETINGS)
    most_seconds = max(_LEAST_SCREEN_SECONDS, _SCREEN_SHARE * goal.proof_seconds)
    return plan_stages(
        goal.cell, goal.distance, orbit=orbit, meetings=meetings, most_seconds=most_seconds, even=goal.even
    )


class Sift:
    """The first `count` candidates of a space, on their way through the screen.

    All of them meet the `early` stages. The few that pass wait for the `later` tests, which are dear.
    """

    def __init__(
        self,
        space: Space,
        count: int,
        first_call: int,
        early: Sequence[Stage],
        later: Callable[[], list[Test]] = list,
        later_seconds: float = 0.0,
    ) -> None:
        self.space = space
        self.count = count
        self.early = early
        self._later = later
        self.later_seconds = later_seconds
        """What they cost a candidate that passes them all."""
        self.call_size = max(1, first_call)
        self.drawn = 0
        self.waiting = _NOBODY
        self.passed = _NOBODY
        """The candidates that have passed every test in the last step, in order."""

    @classmethod
    def of_codes(cls, space: Space, count: int, first_call: int, group: SharedGroup, goal: Goal) -> Sift:
        """For whole codes that share a group.

        The words that a subgroup fixes have shorter orbits than the stages are planned for. So their subcodes are
        screened apart, before the dear stages.
        """
        plan = _plan(goal, group.order)

        def later() -> list[Test]:
            tests: list[Test] = []
            for prime in group.subgroup_orders():
                small = goal.cell._replace(k1=-(-goal.cell.k1 // prime), k2=-(-goal.cell.k2 // prime))
                tests.append((group.fixed_subcodes(space, prime), subcode_plan(small, goal.distance).stages))
            if len(plan.stages) > EARLY_STAGES:
                tests.append((space, plan.stages[EARLY_STAGES:]))
            return tests

        return cls(space, count, first_call, plan.stages[:EARLY_STAGES], later, plan.seconds)

    @cached_property
    def later(self) -> list[Test]:
        """They are set up only once a candidate gets so far."""
        return self._later()

    @property
    def is_done(self) -> bool:
        return self.drawn == self.count and not len(self.waiting)


class Sieve:
    """The back end of one task, and the time that it has."""

    def __init__(self, resources: Resources, time_limit: float, hunt_seconds: float = 0.0) -> None:
        self._resources = resources
        self.backend = choose_backend(resources.backend, resources.threads, resources.devices)
        self.backend.expect(math.inf if resources.devices else hunt_seconds)
        self.deadline = Deadline(time_limit)
        self.candidates = 0
        """Those that `survivors` has gone through."""
        self._next_audit: Deadline | None = None

    def _draw(self, sifts: Sequence[Sift]) -> None:
        """Put the next candidates of each through the early stages."""
        if self._next_audit is None:
            try_controls(self.backend, sifts[0].space)
        audit = self._next_audit is None or not self._next_audit.left()
        if audit:
            self._next_audit = Deadline(_AUDIT_SECONDS)
        jobs = [
            ScreenJob(sift.space, range(sift.drawn, min(sift.count, sift.drawn + sift.call_size)), sift.early)
            for sift in sifts
        ]
        short_call = Deadline(_CALL_SECONDS / 2)
        results = survivors_of_each(self.backend, jobs, audit)
        for sift, job, survivors in zip(sifts, jobs, results, strict=True):
            sift.drawn += len(job.numbers)
            sift.waiting = survivors
            # Subcodes are kept call by call. So that a seed repeats them, their calls grow whatever the clock says.
            if short_call.left() or not sift.later_seconds:
                sift.call_size *= _GROWTH

    def _test_further(self, sifts: Sequence[Sift]) -> None:
        """Put the first few waiting candidates of each through its later tests."""
        for sift in sifts:
            at_once = len(sift.waiting)
            if sift.later_seconds:
                at_once = max(1, int(_CALL_SECONDS / _GROWTH / sift.later_seconds / self.backend.rates.screen))
            sift.passed = sift.waiting[:at_once]
            sift.waiting = sift.waiting[at_once:]
        step = 0
        while sifts := [sift for sift in sifts if len(sift.passed) and step < len(sift.later)]:
            jobs = [ScreenJob(sift.later[step][0], sift.passed, sift.later[step][1]) for sift in sifts]
            for sift, survivors in zip(sifts, survivors_of_each(self.backend, jobs, audit=False), strict=True):
                sift.passed = survivors
            step += 1

    def advance(self, sifts: Sequence[Sift]) -> None:
        """Take one step in each of some sifts that are not done."""
        if drawing := [sift for sift in sifts if not len(sift.waiting)]:
            self._draw(drawing)
        self._test_further(sifts)

    def survivors(self, space: Space, count: int, group: SharedGroup, goal: Goal, first_call: int) -> Iterator[int]:
        """The candidates of one space that pass every test, in order."""
        sift = Sift.of_codes(space, count, first_call, group, goal)
        before = self.candidates
        while not sift.is_done and self.deadline.left():
            self.advance([sift])
            self.candidates = before + sift.drawn
            yield from sift.passed.tolist()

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
