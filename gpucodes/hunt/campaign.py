"""One run of a hunt: which task comes next, and storing what comes back."""

from __future__ import annotations

import math
import time
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from gpucodes.codes.cell import Cell
from gpucodes.hunt.aims import Aims
from gpucodes.hunt.floor import naming_tasks
from gpucodes.hunt.growth import MOST_NEW_COLUMNS, Growing
from gpucodes.hunt.progress import HuntProgress
from gpucodes.hunt.prospects import MOST_PROOF_SECONDS, Prospect
from gpucodes.hunt.queue import Batch, Queue, proof_cost, tally_key
from gpucodes.hunt.sieve import Goal
from gpucodes.hunt.tasks import Proving, Screening, Yield
from gpucodes.store.database import Store
from gpucodes.store.records import StoredCode, Tally, TallyKey
from gpucodes.store.shelf import ShelfFor
from gpucodes.workers.executors import Finished
from gpucodes.workers.resources import Work

_TALLY_SECONDS = 2.0
_GRACE_SECONDS = 0.3
"""How long past its time to wait for tasks that are stopping."""
_LAYOUTS_AT_ONCE = 4
_FIRST_LAYOUTS = 80
"""A hunt in one cell starts with so many, and plans a few more after each task. That way a seed repeats it."""
_PLANNING_SLICE_SECONDS = 0.02
_PLANNING_SHARE = 0.16
"""Of the budget, on one core. It is spent early, at up to this pace of the clock:"""
_PLANNING_PACE = 0.7
_PATIENCE = 6
"""A proof is put aside for a later run after so many times its estimate, and a few seconds more."""
_SPARE_PROOF_SECONDS = 5.0
_UNWEIGHED_SHARE = 0.08
_CARRIED_SHARE = 0.5
_LEAST_WORTH_SECONDS = 0.5
"""Of raising one cell."""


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
        clock: tuple[float, float, float],
        progress: Callable[[HuntProgress], None] | None,
    ) -> None:
        self._aims = aims
        self._queue = queue
        self._store = store
        self._shelf_for = shelf_for
        self._seed = seed
        self._began, self._last_task, self._end = clock
        """When the hunt began, when its tasks must end, and when its budget does."""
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
        self._screening: dict[tuple[int, ...], Prospect] = {}
        self._tallies: dict[TallyKey, Tally] = {}
        self._tallied = self._began
        self._new: list[StoredCode] = []
        self._last_score = 0.0
        self._candidates = self._found = self.designs = 0

    def _time_left(self) -> float:
        return self._last_task - time.monotonic()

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

    def _screening_task(self, batch: Batch) -> Screening:
        prospect = batch.prospect
        design = prospect.design
        seed = *self._seed, zlib.crc32(design.key.encode()), design.cell.n, prospect.batches
        self._screening[seed] = prospect
        self.designs += not prospect.batches
        self._last_score = batch.score
        return Screening(
            design=design,
            goal=Goal(design.cell, prospect.goal, design.even, prospect.proof_seconds),
            count=batch.draws,
            most_count=batch.most_draws,
            long=prospect.long,
            short=prospect.short,
            seed=seed,
            time_limit=self._time_left(),
            hunt_seconds=time.monotonic() - self._began,
        )

    def _proving_task(self, survivor: _Survivor, most_seconds: float = math.inf) -> Proving:
        survivor.running = True
        if self._aims.count() > 1 and (self._queue or not self._queue.planned_all):
            most_seconds = min(most_seconds, _PATIENCE * survivor.estimate + _SPARE_PROOF_SECONDS)
        seconds = min(most_seconds, self._time_left())
        return Proving(survivor.stored, survivor.estimate, seconds, self._shelf_for(survivor.stored))

    def _next_batch(self) -> Batch | None:
        batch = self._queue.pop(self._time_left())
        while not batch and not self._queue.planned_all and self._time_left() > 0:
            self._queue.plan(_FIRST_LAYOUTS if self._aims.count() == 1 else _LAYOUTS_AT_ONCE)
            batch = self._queue.pop(self._time_left())
        return batch

    def _is_due(self, survivor: _Survivor) -> bool:
        """The queue has weighed the proofs of its own draws. Others must not crowd out the hunt of many cells."""
        left = self._time_left()
        share = 1.0 if survivor.origin or self._aims.count() == 1 else _UNWEIGHED_SHARE
        return self._queue.fits(survivor.estimate, min(left, max(share * left, _SPARE_PROOF_SECONDS)))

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
        if self._carried and self._carried in ready and self._carried.estimate <= MOST_PROOF_SECONDS:
            share = 1.0 if self._aims.count() == 1 else _CARRIED_SHARE
            return self._proving_task(self._carried, share * self._time_left())
        if batch := self._next_batch():
            return self._screening_task(batch)
        if survivor and idle and survivor.estimate <= MOST_PROOF_SECONDS and self._time_left() > 0:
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
        return proof_cost(grown.cell, grown.target, grown.length) <= gain * max(_LEAST_WORTH_SECONDS, self._last_score)

    def _take_find(self, stored: StoredCode) -> None:
        cell = stored.cell
        self._aims.record(cell, stored.bounds[0])
        self.finds.append(stored)
        self._found += 1
        self._new.append(stored)
        longer = {more: Cell(cell.ring, cell.n + more, cell.k1, cell.k2) for more in range(1, MOST_NEW_COLUMNS + 1)}
        if any(map(self._aims.place, longer.values())):
            self._update_aims()
            aims = {more: self._aims.aim(each) for more, each in longer.items()}
            self._errands.append(Growing(stored, aims, self._time_left()))

    def _hear_screening(self, task: Screening, outcome: Yield) -> None:
        prospect = self._screening.pop(task.seed)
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
                continue
            self._candidates += outcome.candidates
            if isinstance(task, Screening):
                self._hear_screening(task, outcome)
            else:
                for stored in outcome.survivors:
                    if not isinstance(task, Growing) or self._is_worth_a_proof(stored):
                        self._take_survivor(stored, None)
        now = time.monotonic()
        if now - self._tallied > _TALLY_SECONDS:
            self.save_tallies()
        self.report()
        self._plan_further(busy=bool(finished))
        return self._time_left() > -_GRACE_SECONDS

    def _plan_further(self, busy: bool) -> None:
        if self._aims.count() == 1:
            self._queue.plan(2 * _LAYOUTS_AT_ONCE * busy)
            return
        now = time.monotonic()
        allowed = min(_PLANNING_SHARE * (self._end - self._began), _PLANNING_PACE * (now - self._began))
        until = min(self._last_task, now + _PLANNING_SLICE_SECONDS * (1 if busy else 10))
        while self._queue.planning_seconds < allowed and not self._queue.planned_all and time.monotonic() < until:
            self._queue.plan(_LAYOUTS_AT_ONCE)

    def report(self, _state: object = None) -> None:
        """Tell the caller how things stand."""
        new = tuple(self._new)
        self._new.clear()
        if self._progress:
            now = time.monotonic()
            left = max(0.0, self._end - now)
            self._progress(
                HuntProgress(now - self._began, left, self._candidates, self._found, self.waiting, new, self.designs)
            )

    def save_tallies(self) -> None:
        """Add the tallies since the last time to the store."""
        tallies = self._tallies
        self._tallies = {}
        self._tallied = time.monotonic()
        if tallies:
            self._store.add_tallies(tallies)
