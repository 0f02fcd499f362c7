"""One run of a hunt: which task comes next, and storing what comes back."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from gpucodes.codes.cell import Cell
from gpucodes.common.clock import Clock
from gpucodes.hunt.pipeline.attempts import Draws, Yield
from gpucodes.hunt.pipeline.floor import naming_tasks
from gpucodes.hunt.pipeline.growth import MOST_NEW_COLUMNS, Growing
from gpucodes.hunt.pipeline.progress import HuntProgress
from gpucodes.hunt.pipeline.sieve import Goal
from gpucodes.hunt.pipeline.tasks import Proving, Screening
from gpucodes.hunt.policy.aims import Aims
from gpucodes.hunt.policy.odds import Prospect
from gpucodes.hunt.policy.queue import Batch, Queue, proof_cost, tally_key
from gpucodes.hunt.policy.tuning import Tuning
from gpucodes.store.database import Store
from gpucodes.store.records import StoredCode, Tally, TallyKey
from gpucodes.store.shelf import ShelfFor
from gpucodes.workers.executors import Finished
from gpucodes.workers.resources import Work

_TALLY_SECONDS = 2.0
GRACE_SECONDS = 0.3
"""How long past its time to wait for tasks that are stopping."""


class Schedule(NamedTuple):
    """The clock of a hunt, and three moments on it."""

    clock: Clock
    began: float
    last_task: float
    """When the tasks must end."""
    end: float
    """When the budget does."""


@dataclass(eq=False)
class _Survivor:
    stored: StoredCode
    estimate: float
    origin: TallyKey | None = None
    """The draws that gave it, if they were made in this run."""
    running: bool = False
    put_aside: bool = False


class Campaign:
    """A source of tasks for `dispatch`."""

    def __init__(
        self,
        aims: Aims,
        queue: Queue,
        store: Store,
        shelf_for: ShelfFor,
        seed: tuple[int, int],
        schedule: Schedule,
        tuning: Tuning,
        progress: Callable[[HuntProgress], None] | None,
    ) -> None:
        self._aims = aims
        self._queue = queue
        self._store = store
        self._shelf_for = shelf_for
        self._seed = seed
        self._schedule = schedule
        self._tuning = tuning
        self._progress = progress
        self.finds: list[StoredCode] = []
        """The proven codes of its ring in the store."""
        self._survivors: list[_Survivor] = []
        for stored in store.finds():
            if stored.cell.ring == aims.ring and stored.undecided:
                self._survivors.append(self._waiting(stored, None))
            elif stored.cell.ring == aims.ring and stored.bounds[0] >= stored.target:
                self.finds.append(stored)
                if stored.result.method != "derived":
                    aims.record(stored.cell, stored.bounds[0])
        self._update_aims()
        self._carried = min(self._survivors, key=lambda each: each.estimate, default=None)
        """An open proof that gets a turn, though it may not end in this run. So no series of short hunts stalls."""
        self._errands: list[Work] = []
        self._named: Iterator[Work] = naming_tasks(aims)
        self._screening: dict[int, list[Prospect]] = {}
        """By the number of their task."""
        self._task_numbers = itertools.count()
        self._tallies: dict[TallyKey, Tally] = {}
        self._tallied = self._schedule.began
        self._new: list[tuple[StoredCode, int]] = []
        """The finds since the last report, each with the distance that its cell had before."""
        self._last_score = 0.0
        self._candidates = self._found = self.designs = 0

    def _time_left(self) -> float:
        return self._schedule.last_task - self._schedule.clock()

    def _waiting(self, stored: StoredCode, origin: TallyKey | None) -> _Survivor:
        return _Survivor(stored, proof_cost(stored.cell, stored.target, stored.length), origin)

    def _is_news(self, stored: StoredCode) -> bool:
        return self._aims.gain(stored.cell, stored.bounds[1], over_proven=True) > 0

    def _update_aims(self) -> None:
        """Forget the survivors that a find has overtaken, and aim above the others."""
        self._survivors = [each for each in self._survivors if each.running or self._is_news(each.stored)]
        self._aims.promise((each.stored.cell, each.stored.target) for each in self._survivors)

    @property
    def waiting(self) -> int:
        """The survivors whose proofs have not ended."""
        return len(self._survivors)

    def _order(self, batch: Batch) -> Draws:
        prospect = batch.prospect
        design = prospect.design
        return Draws(
            design=design,
            goal=Goal(design.cell, prospect.goal, design.even, prospect.proof_seconds),
            count=batch.draws,
            most_count=batch.most_draws,
            long=prospect.long,
            short=prospect.short,
            run_seed=self._seed,
            batch=prospect.batches,
        )

    def _screening_task(self, batches: list[Batch]) -> Screening:
        number = next(self._task_numbers)
        self._screening[number] = [batch.prospect for batch in batches]
        self.designs += sum(not batch.prospect.batches for batch in batches)
        self._last_score = batches[0].score
        hunt_seconds = self._schedule.clock() - self._schedule.began
        return Screening(tuple(map(self._order, batches)), number, self._time_left(), hunt_seconds)

    def _proving_task(self, survivor: _Survivor, most_seconds: float = math.inf) -> Proving:
        survivor.running = True
        if self._aims.count() > 1 and (self._queue or not self._queue.planned_all):
            most_seconds = min(
                most_seconds, self._tuning.patience * survivor.estimate + self._tuning.spare_proof_seconds
            )
        seconds = min(most_seconds, self._time_left())
        return Proving(survivor.stored, survivor.estimate, seconds, self._shelf_for(survivor.stored))

    def _next_batches(self) -> list[Batch]:
        batches = self._queue.pop_several(self._time_left())
        while not batches and not self._queue.planned_all and self._time_left() > 0:
            self._queue.plan(self._tuning.first_lists if self._aims.count() == 1 else self._tuning.lists_at_once)
            batches = self._queue.pop_several(self._time_left())
        return batches

    def _is_due(self, survivor: _Survivor) -> bool:
        """The queue has weighed the proofs of its own draws. Others must not crowd out the hunt of many cells."""
        left = self._time_left()
        share = 1.0 if survivor.origin or self._aims.count() == 1 else self._tuning.unweighed_share
        return self._queue.fits(survivor.estimate, min(left, max(share * left, self._tuning.spare_proof_seconds)))

    def next_task(self, idle: bool) -> Work | None:
        """An errand; else a proof that fits the time left; else draws; else a proof that may not fit."""
        if self._time_left() <= 0:
            return None
        if errand := next(self._named, None) or (self._errands.pop() if self._errands else None):
            return errand
        ready = [each for each in self._survivors if not each.running and not each.put_aside]
        survivor = min(ready, key=lambda each: each.estimate, default=None)
        if survivor and self._is_due(survivor):
            return self._proving_task(survivor)
        if self._carried and self._carried in ready and self._carried.estimate <= self._tuning.most_proof_seconds:
            share = 1.0 if self._aims.count() == 1 else self._tuning.carried_share
            return self._proving_task(self._carried, share * self._time_left())
        if batches := self._next_batches():
            return self._screening_task(batches)
        if survivor and idle and survivor.estimate <= self._tuning.most_proof_seconds and self._time_left() > 0:
            return self._proving_task(survivor)
        return None

    def _count(self, key: TallyKey, tally: Tally) -> None:
        self._tallies[key] = self._tallies.get(key, Tally()).plus(tally)

    def _take_survivor(self, stored: StoredCode, origin: TallyKey | None) -> None:
        if self._aims.gain(stored.cell, stored.bounds[1]) == 0:
            return
        self._store.merge([stored])
        if stored.result.exact:
            self._take_find(stored)
        else:
            self._survivors.append(self._waiting(stored, origin))
        self._update_aims()

    def _is_worth_a_proof(self, grown: StoredCode) -> bool:
        """A grown code may have lost its group, and then its proof can cost far more than other wins do."""
        gain = self._aims.gain(grown.cell, grown.target)
        return proof_cost(grown.cell, grown.target, grown.length) <= gain * max(
            self._tuning.least_worth_seconds, self._last_score
        )

    def _take_find(self, stored: StoredCode) -> None:
        cell = stored.cell
        place = self._aims.place(cell)
        self._new.append((stored, int(self._aims.proven[place]) if place else 0))
        self._aims.record(cell, stored.bounds[0])
        self.finds.append(stored)
        self._found += 1
        longer = {more: Cell(cell.ring, cell.n + more, cell.k1, cell.k2) for more in range(1, MOST_NEW_COLUMNS + 1)}
        if any(map(self._aims.place, longer.values())):
            self._update_aims()
            aims = {more: self._aims.aim(each) for more, each in longer.items()}
            self._errands.append(Growing(stored, aims, self._time_left()))

    def _hear_draws(self, prospect: Prospect, outcome: Yield) -> None:
        self._candidates += outcome.candidates
        key = tally_key(prospect)
        self._count(key, Tally(outcome.draws, outcome.candidates, len(outcome.survivors), 0, outcome.seconds))
        for stored in outcome.survivors:
            self._take_survivor(stored, key)
        self._queue.hear(prospect, outcome.draws, bool(outcome.survivors), outcome.exhausted)

    def _hear_proof(self, stored: StoredCode) -> None:
        survivor = next(each for each in self._survivors if each.running and each.stored.recipe == stored.recipe)
        if survivor.origin and stored.bounds[1] < stored.target:
            self._store.forget(stored)
            self._count(survivor.origin, Tally(refuted=1))
        else:
            self._store.merge([stored])
        survivor.stored = stored
        survivor.running = False
        survivor.put_aside = True
        if not stored.undecided:
            self._survivors.remove(survivor)
        if stored.bounds[0] >= stored.target:
            self._queue.hear_proof(survivor.estimate, stored.result.seconds)
            self._take_find(stored)
        self._update_aims()
        if stored.bounds[1] < stored.target:
            self._queue.revive()

    def hear(self, finished: Finished) -> bool:
        """Take in some outcomes, and plan a little further."""
        for task, outcome in finished:
            if isinstance(task, Proving):
                self._hear_proof(outcome)
            elif isinstance(task, Screening):
                for prospect, own_outcome in zip(self._screening.pop(task.number), outcome, strict=True):
                    self._hear_draws(prospect, own_outcome)
            else:
                self._candidates += outcome.candidates
                for stored in outcome.survivors:
                    if not isinstance(task, Growing) or self._is_worth_a_proof(stored):
                        self._take_survivor(stored, None)
        now = self._schedule.clock()
        if now - self._tallied > _TALLY_SECONDS:
            self.save_tallies()
        self.report()
        self._plan_further(busy=bool(finished))
        return self._time_left() > -GRACE_SECONDS

    def _plan_further(self, busy: bool) -> None:
        if self._aims.count() == 1:
            self._queue.plan(2 * self._tuning.lists_at_once * busy)
            return
        now = self._schedule.clock()
        allowed = min(
            self._tuning.planning_share * (self._schedule.end - self._schedule.began),
            self._tuning.planning_pace * (now - self._schedule.began),
        )
        until = min(self._schedule.last_task, now + self._tuning.planning_slice_seconds * (1 if busy else 10))
        while self._queue.planning_seconds < allowed and not self._queue.planned_all and self._schedule.clock() < until:
            self._queue.plan(self._tuning.lists_at_once)

    def report(self, _state: object = None) -> None:
        """Tell the caller how things stand."""
        new = tuple(stored for stored, _ in self._new)
        rivals = tuple({"earlier": earlier} if earlier else {} for _, earlier in self._new)
        self._new.clear()
        if self._progress:
            now = self._schedule.clock()
            state = HuntProgress(
                elapsed=now - self._schedule.began,
                remaining=max(0.0, self._schedule.end - now),
                candidates=self._candidates,
                finds=self._found,
                waiting=self.waiting,
                new=new,
                designs=self.designs,
                rivals=rivals,
            )
            self._progress(state)

    def save_tallies(self) -> None:
        """Add the tallies since the last time to the store."""
        tallies = self._tallies
        self._tallies = {}
        self._tallied = self._schedule.clock()
        if tallies:
            self._store.add_tallies(tallies)
