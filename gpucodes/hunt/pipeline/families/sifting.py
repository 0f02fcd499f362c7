"""Sifting a lot: the screen finds the highest level that any member may reach, and proofs work down from there.

A member survives a *level* if the screen finds no lighter word in it. Each member whose distance is at least the level
does so. So once the survivors of every level from the cell's aim up are examined, the lot holds nothing better.
"""

from __future__ import annotations

import functools
import math
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from gpucodes.backends.choose import choose_backend
from gpucodes.backends.screen import REJECTED, WRONG_TYPE, Numbers, Stage
from gpucodes.backends.screening import checked_word, code_in, light_word, screened_by, try_controls
from gpucodes.codes.alphabet import as_z4
from gpucodes.codes.cell import Cell, cell_of
from gpucodes.codes.metrics import Metric
from gpucodes.common.arrays import Indices, digit_string
from gpucodes.common.clock import Deadline, OutOfTime
from gpucodes.common.errors import DeviceError
from gpucodes.common.result import DistanceResult
from gpucodes.distance.argument.divisibility import round_up
from gpucodes.hunt.pipeline.families.examining import Examining, canonical_form
from gpucodes.hunt.pipeline.families.leaders import Contender, Leaders, Rules
from gpucodes.hunt.policy.aims import Grid
from gpucodes.hunt.policy.stages import MOST_MEETINGS, plan_stages
from gpucodes.hunt.spaces.families.relabellings import Orbits
from gpucodes.hunt.spaces.families.supply import Lot, Piece, Place
from gpucodes.workers.resources import Heartbeat, Resources

_PLAN_SECONDS = 0.02
"""The most that the screen spends on one member at one level, under its symmetries and again without."""
_PLAIN_MEETINGS = 3.0
_CALL_SECONDS = 0.03
"""Calls of the back end grow until they take so long."""
_FIRST_CALL = 4
_SHORT_PROOF_SECONDS = 1.0
"""A longer one gets a task of its own, and a checkpoint."""
_LEAST_TIE_SECONDS = 0.05

Candidates = list[tuple[Piece, Numbers]]


@functools.lru_cache(maxsize=1024)
def _stages(cell: Cell, below: int, orbit: int, metric: Metric) -> list[Stage]:
    """Those for words in whole orbits come first. A few more then look for the words that have short ones."""
    if below <= 1:
        return [Stage(below=1)]  # it only tells the type
    plan = functools.partial(plan_stages, cell, below, most_seconds=_PLAN_SECONDS, metric=metric)
    stages = plan(orbit=orbit, meetings=MOST_MEETINGS).stages
    if orbit == 1:
        return stages
    rounds = sum(stage.restarts * stage.rounds for stage in stages)
    plain = plan(orbit=1, meetings=_PLAIN_MEETINGS).stages
    return stages + [stage._replace(first_round=rounds + stage.first_round) for stage in plain]


def _among(numbers: Numbers, is_chosen: NDArray[np.bool_]) -> Indices:
    places = np.flatnonzero(is_chosen)
    return numbers.start + places if isinstance(numbers, range) else numbers[places]


@dataclass
class Sifted:
    """The outcome of a sifting."""

    entrants: list[Contender] = field(default_factory=list)
    """The members that became leaders, as far as this task knows."""
    unsettled: list[Contender] = field(default_factory=list)
    """Those whose examination needs more time."""
    cells: set[Cell] = field(default_factory=set)
    """The wanted ones that the lot has members in."""
    is_complete: bool = True
    """If not, the lot must be sifted again once those are settled."""
    candidates: int = 0
    screen_seconds: float = 0.0
    seconds: float = 0.0


@dataclass(frozen=True)
class Sifting:
    """Find the members of a lot that join the leaders of their cells."""

    lot: Lot
    rules: Rules
    floors: Grid
    """For each k1 and k2, the least distance that is wanted; or 0 if that cell is not."""
    leaders: Mapping[Cell, Leaders]
    examined: frozenset[Place]
    """These members need no second look."""
    orbits: Orbits | None
    with_all_ties: bool
    """Otherwise the members that cannot beat the best distance get only as much time as the screen took."""
    time_limit: float
    hunt_seconds: float
    """How long the hunt has run, which says whether starting a GPU will pay."""

    def run(self, resources: Resources, heartbeat: Heartbeat | None = None) -> Sifted:
        """Do the task."""
        return _Sifter(self, resources).run()


class _Sifter:
    def __init__(self, task: Sifting, resources: Resources) -> None:
        self._task = task
        self._rules = task.rules
        self._resources = resources
        self._deadline = Deadline(task.time_limit)
        self._backend = choose_backend(resources.backend, resources.threads, resources.devices)
        self._backend.expect(math.inf if resources.devices else task.hunt_seconds)
        self._examined = set(task.examined)
        self._outcome = Sifted()
        self._tie_seconds = 0.0

    def run(self) -> Sifted:
        began = time.perf_counter()
        try:
            rest: Candidates = []
            for piece in self._task.lot.pieces():
                self._deadline.tick()
                rest.append((piece, piece.numbers))
            if rest:
                try_controls(self._backend, rest[0][0].space)
            self._outcome.screen_seconds = time.perf_counter() - began
            while rest:
                rest = self._sift_one_cell(rest)
        except OutOfTime:
            self._outcome.is_complete = False
        self._outcome.seconds = time.perf_counter() - began
        return self._outcome

    def _sift_one_cell(self, candidates: Candidates) -> Candidates:
        """Deal with the members that have the type of the first, and return the others."""
        piece, numbers = candidates[0]
        cell = cell_of(code_in(piece.space, int(numbers[0])))
        floor = int(self._task.floors[cell.k1, cell.k2])
        known = self._task.leaders.get(cell, Leaders(self._rules, floor))
        leaders = replace(known, held=list(known.held))
        if not floor or leaders.has_met_the_target:
            return self._climb(cell, candidates, 0, 0, starts_low=False)[1]
        self._outcome.cells.add(cell)

        step = self._rules.divisor
        lowest = round_up(leaders.aim, step)
        most = lowest if self._rules.target else self._rules.metric.two * cell.n
        # Ties are many, and their screening is dear. So the climb takes it for granted that there is one.
        start = lowest if self._rules.keep and not self._rules.target else lowest - step
        level, others = self._climb(cell, candidates, start, most, starts_low=not leaders.held)
        while level >= leaders.aim and self._examine_level(cell, candidates, level, leaders):
            level -= step
        self._outcome.entrants += [each for each in leaders.held if each not in known.held]
        self._deadline.tick()
        return others

    def _calls(self, candidates: Candidates, size: int) -> Iterator[tuple[Piece, Numbers]]:
        """The candidates in runs, which grow while the caller is quick with them."""
        for piece, numbers in candidates:
            start = 0
            while start < len(numbers) and self._deadline.left():
                began = time.perf_counter()
                some = numbers[start : start + size]
                yield piece, some
                start += size
                if len(some) == size and time.perf_counter() - began < _CALL_SECONDS:
                    size *= 4

    def _stages(self, cell: Cell, piece: Piece, level: int) -> list[Stage]:
        return _stages(cell, level - self._rules.divisor + 1, piece.shared.orbit, self._rules.metric)

    def _screen(self, cell: Cell, piece: Piece, numbers: Numbers, level: int, audit: bool) -> tuple[Indices, Indices]:
        """The survivors of a level, and the members of other types. With `audit`, the first verdict is checked."""
        space = replace(piece.space, code_type=(cell.k1, cell.k2))
        stages = self._stages(cell, piece, level)
        screened = screened_by(self._backend, space, numbers, stages)
        if audit:
            checked_word(space, int(numbers[0]), stages, screened)
        survives = screened.verdicts == REJECTED + len(stages)
        return _among(numbers, survives), _among(numbers, screened.verdicts == WRONG_TYPE)

    def _climb(
        self, cell: Cell, candidates: Candidates, level: int, most: int, starts_low: bool
    ) -> tuple[int, Candidates]:
        """The highest level up to `most` that a member of the cell survives, if that is above the given one; and the
        members of other cells."""
        began = time.perf_counter()
        step = self._rules.divisor
        others: Candidates = []
        first_call = _FIRST_CALL if starts_low else _FIRST_CALL**3
        for call, (piece, numbers) in enumerate(self._calls(candidates, first_call)):
            next_level = level + step if level + step <= most else 0
            survivors, of_other_types = self._screen(cell, piece, numbers, next_level, audit=call % 16 == 0)
            self._outcome.candidates += len(numbers) - len(of_other_types)
            if len(of_other_types):
                others.append((piece, of_other_types))
            if len(survivors) and next_level:
                level = self._highest_level(cell, piece, survivors, next_level, most)
        self._outcome.screen_seconds += time.perf_counter() - began
        self._deadline.tick()
        return level, others

    def _highest_level(self, cell: Cell, piece: Piece, survivors: Indices, level: int, most: int) -> int:
        """From a level that these members survive, go up in jumps that double, and then in jumps that halve."""
        step = self._rules.divisor
        jump = step
        while level + step <= most:
            self._deadline.tick()
            jump = min(jump, (most - level) // step * step)
            higher, _ = self._screen(cell, piece, survivors, level + jump, audit=False)
            if len(higher):
                survivors = higher
                level += jump
                jump *= 2
            else:
                most = level + jump - step
                jump = max(step, jump // step // 2 * step)
        return level

    def _has_time_for_ties(self) -> bool:
        return self._task.with_all_ties or self._tie_seconds < max(_LEAST_TIE_SECONDS, self._outcome.screen_seconds)

    def _is_representative(self, piece: Piece, number: int) -> bool:
        parameters = piece.parameters(number) if self._task.orbits else None
        return self._task.orbits is None or parameters is None or self._task.orbits.is_representative(parameters)

    def _examine_level(self, cell: Cell, candidates: Candidates, level: int, leaders: Leaders) -> bool:
        """Examine the survivors of a level in order, while they may count. False ends the work on this cell."""
        for piece, numbers in self._calls(candidates, _FIRST_CALL**2):
            for number in self._screen(cell, piece, numbers, level, audit=False)[0].tolist():
                is_tie = level <= leaders.best
                if not self._deadline.left() or (is_tie and not self._has_time_for_ties()):
                    return False
                is_representative = self._is_representative(piece, number)
                if piece.place(number) in self._examined or (is_tie and not is_representative):
                    continue
                began = time.perf_counter()
                contender = self._examine(cell, piece, number, level, leaders.aim)
                contender.is_representative = is_representative
                if contender.bounds[1] < leaders.aim:
                    continue
                if not contender.is_settled(self._rules):
                    self._outcome.unsettled.append(contender)
                    self._outcome.is_complete &= is_tie and not self._task.with_all_ties
                    return False
                leaders.offer(contender, functools.partial(canonical_form, self._resources))
                if is_tie:
                    self._tie_seconds += time.perf_counter() - began
                if leaders.aim > level or leaders.has_met_the_target:
                    return False
        return True

    def _examine(self, cell: Cell, piece: Piece, number: int, level: int, aim: int) -> Contender:
        self._examined.add(piece.place(number))
        code = code_in(piece.space, number)
        if cell_of(code) != cell:
            raise DeviceError("the back end's screen gave a candidate the wrong type")
        code = cell.alphabet.code(code.rows, [each for each in piece.shared.symmetries if each.preserves(as_z4(code))])
        # A word of just the level's weight lets the proof aim no higher than it must.
        metric = self._rules.metric
        space = replace(piece.space, code_type=None)
        word = light_word(self._backend, space, number, self._stages(cell, piece, level + self._rules.divisor))
        known = None
        if word is not None:
            weight = int(metric.weights(word))
            bounds = DistanceResult(
                *cell[1:], 1, weight, digit_string(word), "screen", self._backend.name, 0.0, metric.name
            )
            known = cell.alphabet.result(bounds)
        contender = Contender(code, piece.place(number), piece.parameters(number), level, known)
        seconds = min(_SHORT_PROOF_SECONDS, self._deadline.left())
        return Examining(contender, aim, self._rules, seconds).run(self._resources)
