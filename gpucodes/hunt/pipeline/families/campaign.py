"""One run of a hunt through families: which task comes next, and what a finished pass proves.

A *pass* goes through a family's units in order. The first finds the best distance of each cell. If several codes are
kept and the family is finite, a second examines every member that ties with one of them.
"""

from __future__ import annotations

import hashlib
import math
from collections.abc import Callable
from dataclasses import replace

from gpucodes.codes.cell import Cell, cell_of
from gpucodes.hunt.pipeline.campaign import GRACE_SECONDS, Schedule
from gpucodes.hunt.pipeline.families.examining import Examining
from gpucodes.hunt.pipeline.families.holdings import Family, Holdings
from gpucodes.hunt.pipeline.families.leaders import Contender, FormOf, Rules
from gpucodes.hunt.pipeline.families.sifting import Sifted, Sifting
from gpucodes.hunt.pipeline.progress import HuntProgress
from gpucodes.hunt.policy.floors import Floors
from gpucodes.hunt.spaces.families.supply import Lot, Supply
from gpucodes.store.database import Store
from gpucodes.store.records import StoredCode
from gpucodes.store.shelf import ShelfFor
from gpucodes.workers.executors import Finished

_TASK_SECONDS = 0.5
_MOST_GROWTH = 8
_LEAST_TURN_SECONDS = 2.0
"""Of a long examination, among those of other families."""


class _Pass:
    """Which units have been given out, and which are done."""

    def __init__(self, supply: Supply, name: str | None, store: Store, with_all_ties: bool) -> None:
        self.with_all_ties = with_all_ties
        self._supply = supply
        self._name = name
        self._store = store
        self._done = store.done(name) if name else 0
        """All the units before this one are."""
        self._next = self._done
        self._size = supply.first_units
        self._done_early: dict[int, int] = {}
        self._again: list[tuple[range, Lot]] = []

    @property
    def is_over(self) -> bool:
        return self._done >= self._supply.units

    def next_lot(self) -> tuple[range, Lot] | None:
        if self._again:
            return self._again.pop(0)
        units = range(self._next, int(min(self._next + self._size, self._supply.units)))
        lot = self._supply.lot(units) if units else None
        if lot is None:
            return None
        self._next = units.stop
        return units, lot

    def hear(self, units: range, lot: Lot, outcome: Sifted) -> None:
        """The leaders that the lot gave must be in the store by now."""
        if not outcome.is_complete:
            self._again.append((units, lot))
            return
        seconds = outcome.seconds if self.with_all_ties else outcome.screen_seconds
        growth = min(_MOST_GROWTH, _TASK_SECONDS / max(seconds, 1e-6))
        self._size = max(1, min(self._supply.most_units, int(len(units) * growth)))
        self._done_early[units.start] = units.stop
        while self._done in self._done_early:
            self._done = self._done_early.pop(self._done)
        if self._name:
            self._store.advance(self._name, self._done)


class FamilyRun:
    """The hunt of one family."""

    def __init__(self, family: Family, rules: Rules, floors: Floors, store: Store, seed: int, form_of: FormOf) -> None:
        self.family = family
        self._rules = rules
        self._floors = floors
        self._store = store
        self._seed = seed
        # How far another writer has come is read before its leaders, on which that rests.
        if rules.keep and (rules.target or not family.supply.repeats):
            self._passes = [self._pass(with_all_ties=True)]
        elif rules.keep and family.supply.units < math.inf:
            self._passes = [self._pass(with_all_ties=False), self._pass(with_all_ties=True)]
        else:
            self._passes = [self._pass(with_all_ties=False)]
        self.holdings = Holdings(family, rules, floors, store, form_of)
        self.is_counted_through = False
        self.seconds = 0.0
        self._examining = False

    def _pass(self, with_all_ties: bool) -> _Pass:
        """A later run goes on with a pass only if it asks the very same of the same members."""
        supply = self.family.supply
        if not supply.repeats or self.family.length is None:
            return _Pass(supply, None, self._store, with_all_ties)
        order = "counted" if supply.is_whole else (self._seed, supply.units)
        question = self.family.origin.key, order, self._rules.target, with_all_ties and self._rules.keep
        floors = self._floors.at_length(self.family.length).tobytes()
        return _Pass(supply, hashlib.sha256(repr(question).encode() + floors).hexdigest(), self._store, with_all_ties)

    def _wants_no_more(self) -> bool:
        cells = self.holdings.leaders
        if self._rules.target:
            return bool(cells) and all(leaders.has_met_the_target for leaders in cells.values())
        if self.family.supply.is_whole or not self.family.supply.repeats or not cells:
            return False
        return all(leaders.aim > self._floors.bound(cell) for cell, leaders in cells.items())

    def _end_passes(self) -> None:
        """After the first pass through a whole family, each member is under its floor or no better than the best."""
        while self._passes and self._passes[0].is_over and not self.holdings.unsettled:
            self._passes.pop(0)
            self.is_counted_through = self.family.supply.is_whole
            if self.is_counted_through and not self._rules.target:
                for cell, leaders in self.holdings.leaders.items():
                    ceiling = max(leaders.best, leaders.floor - 1)
                    self._store.lower_ceiling(self.family.origin.key, (cell.n, cell.k1, cell.k2), ceiling)

    @property
    def is_active(self) -> bool:
        return bool(self._passes) and not self._wants_no_more()

    def next_examining(self, seconds: float, shelf_for: ShelfFor) -> Examining | None:
        """The most promising of the unsettled members, one at a time."""
        if self._examining or not self.holdings.unsettled:
            return None
        self._examining = True
        contender = min(self.holdings.unsettled, key=lambda each: (-each.bounds[1], each.place))
        aim = self.holdings.leaders_of(cell_of(contender.code)).aim
        return Examining(contender, aim, self._rules, seconds, shelf_for(self.holdings.record(contender)))

    def next_sifting(self, seconds: float, hunt_seconds: float) -> tuple[Sifting, range] | None:
        """None while a member is unsettled, since its distance may raise the aim."""
        self._end_passes()
        if not self.is_active or self.holdings.unsettled:
            return None
        current = self._passes[0]
        found = current.next_lot()
        self._end_passes()
        if found is None:
            return None
        units, lot = found
        sifting = Sifting(
            lot=lot,
            rules=self._rules,
            floors=self._floors.at_length(lot.length),
            leaders={cell: replace(each) for cell, each in self.holdings.leaders.items() if cell.n == lot.length},
            examined=frozenset(self.holdings.examined),
            orbits=self.family.orbits,
            with_all_ties=current.with_all_ties,
            time_limit=seconds,
            hunt_seconds=hunt_seconds,
        )
        return sifting, units

    def hear_sifting(self, task: Sifting, units: range, outcome: Sifted) -> list[StoredCode | None]:
        self.seconds += outcome.seconds
        for cell in outcome.cells:
            self.holdings.leaders_of(cell)
        new = list(map(self.holdings.take, outcome.entrants + outcome.unsettled))
        self._passes[0].hear(units, task.lot, outcome)
        self._end_passes()
        return new

    def hear_examining(self, contender: Contender) -> list[StoredCode | None]:
        self._examining = False
        self.seconds += contender.result.seconds if contender.result else 0.0
        new = [self.holdings.take(contender)]
        self._end_passes()
        return new


class FamilyCampaign:
    """A source of tasks for `dispatch`. The family that has had the least time comes next."""

    def __init__(
        self,
        runs: list[FamilyRun],
        shelf_for: ShelfFor,
        schedule: Schedule,
        progress: Callable[[HuntProgress], None] | None,
    ) -> None:
        self._runs = runs
        self._shelf_for = shelf_for
        self._schedule = schedule
        self._progress = progress
        self._running: dict[int, tuple[FamilyRun, range]] = {}
        """By the identity of the task."""
        self._new: list[StoredCode] = []
        self._best: dict[Cell, int] = {}
        """The best distance in each cell, as of the last report."""
        for run in runs:
            for cell, leaders in run.holdings.leaders.items():
                self._best[cell] = max(leaders.best, self._best.get(cell, 0))
        self._candidates = 0
        self._found = 0

    def _time_left(self) -> float:
        return self._schedule.last_task - self._schedule.clock()

    def next_task(self, idle: bool) -> Sifting | Examining | None:
        active = [run for run in self._runs if run.is_active]
        for run in sorted(active, key=lambda each: each.seconds):
            left = self._time_left()
            if left <= 0:
                return None
            turn = left if len(active) == 1 else min(left, max(_LEAST_TURN_SECONDS, run.seconds))
            if examining := run.next_examining(turn, self._shelf_for):
                self._running[id(examining)] = run, range(0)
                return examining
            if found := run.next_sifting(left, self._schedule.clock() - self._schedule.began):
                sifting, units = found
                self._running[id(sifting)] = run, units
                return sifting
        return None

    def hear(self, finished: Finished) -> bool:
        for task, outcome in finished:
            run, units = self._running.pop(id(task))
            if isinstance(task, Sifting):
                self._candidates += outcome.candidates
                self._new += filter(None, run.hear_sifting(task, units, outcome))
            else:
                self._new += filter(None, run.hear_examining(outcome))
        self.report()
        return self._time_left() > -GRACE_SECONDS

    def report(self, _state: object = None) -> None:
        """Tell the caller how things stand."""
        new = tuple(self._new)
        self._new.clear()
        self._found += len(new)
        rivals = []
        for stored in new:
            earlier = self._best.get(stored.cell, 0)
            rivals.append({"earlier": earlier} if earlier else {})
            self._best[stored.cell] = max(earlier, stored.bounds[0])
        if self._progress:
            elapsed = self._schedule.clock() - self._schedule.began
            waiting = sum(len(run.holdings.unsettled) for run in self._runs)
            left = max(0.0, self._time_left())
            self._progress(HuntProgress(elapsed, left, self._candidates, self._found, waiting, new, 0, tuple(rivals)))
