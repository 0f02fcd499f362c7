"""Keeping an executor busy with a hunt, and storing what comes back."""

from __future__ import annotations

import time
import zlib
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gpucodes.hunt.aims import Aims
from gpucodes.hunt.mending import MOST_COLUMNS
from gpucodes.hunt.ranking import Choice, Ranking
from gpucodes.hunt.tasks import Proving, Screening, Yield
from gpucodes.search.executors import Executor
from gpucodes.search.records import Shape, StoredCode, Tally, TallyKey
from gpucodes.search.store import Store

_TALLY_SECONDS = 2.0
_GRACE_SECONDS = 1.0
"""How long past the budget to wait for tasks that are stopping."""
_MENDED_BITS = 4
"""The most by which mending shrinks 2·k1 + k2."""


@dataclass(frozen=True)
class HuntProgress:
    """How far a hunt is."""

    elapsed: float
    remaining: float
    """The seconds left of the budget."""
    candidates: int
    finds: int
    waiting: int
    """Survivors whose proofs have not ended."""
    new: tuple[StoredCode, ...]
    """The finds since the last report. They are already in the store."""


@dataclass(eq=False)
class _Survivor:
    stored: StoredCode
    choice: Choice | None
    """The draws that gave it, if they were made in this run."""
    running: bool = False
    timed_out: bool = False


def _tally_key(choice: Choice) -> TallyKey:
    return TallyKey(*choice.cell, choice.target, choice.design.key)


class Dispatcher:
    """One run of a hunt."""

    def __init__(
        self,
        aims: Aims,
        ranking: Ranking,
        store: Store,
        seed: tuple[int, int],
        began: float,
        budget: float,
        progress: Callable[[HuntProgress], None] | None,
    ) -> None:
        self._aims, self._ranking, self._store, self._seed = aims, ranking, store, seed
        self._began, self._deadline, self._progress = began, began + budget, progress
        self._survivors = [_Survivor(stored, None) for stored in store.finds() if stored.undecided]
        self._screening: dict[tuple[int, ...], Choice] = {}
        self._batches: Counter[int] = Counter()
        self._tallies: dict[TallyKey, Tally] = {}
        self._tallied = began
        self._candidates = self._finds = 0
        self._new: list[StoredCode] = []
        self._update_aims()

    def _time_left(self) -> float:
        return self._deadline - time.monotonic()

    def _update_aims(self) -> None:
        """Forget the survivors that a find has overtaken, and aim above the others."""
        aims = self._aims
        self._survivors = [s for s in self._survivors if s.running or aims.is_news(s.stored.shape, s.stored.bounds[1])]
        aims.update((survivor.stored.shape, survivor.stored.target) for survivor in self._survivors)

    def _neighbours(self, choice: Choice) -> dict[Shape, int]:
        """The cells in which a near miss, once mended, would meet the aim."""
        aims, (n, k1, k2) = self._aims, choice.cell
        longer = (aims.n > n) & (aims.n <= n + MOST_COLUMNS) & (aims.k1 == k1) & (aims.k2 == k2)
        fewer_bits = 2 * (k1 - aims.k1) + k2 - aims.k2
        smaller = (aims.n == n) & (fewer_bits > 0) & (fewer_bits <= _MENDED_BITS) & (aims.k1 <= k1)
        met = np.flatnonzero((longer | smaller) & (aims.current > 0) & (aims.current <= choice.target))
        return {aims.cells[number]: int(aims.current[number]) for number in met}

    def _screening_task(self, choice: Choice) -> Screening:
        self._batches[choice.index] += 1
        seed = *self._seed, zlib.crc32(choice.design.key.encode()), self._batches[choice.index]
        self._screening[seed] = choice
        return Screening(
            design=choice.design,
            target=choice.target,
            even=choice.even,
            count=choice.count,
            seed=seed,
            proof_seconds=choice.proof_seconds,
            neighbours=self._neighbours(choice),
            time_limit=self._time_left(),
        )

    def _proof_seconds(self, survivor: _Survivor) -> float:
        return self._ranking.proof_seconds(survivor.stored.shape, survivor.stored.target)

    def _next_task(self) -> Screening | Proving | None:
        """A proof that fits the time left; else draws; else a proof that may not fit."""
        left = self._time_left()
        ready = [survivor for survivor in self._survivors if not survivor.running and not survivor.timed_out]
        survivor = min(ready, key=self._proof_seconds, default=None)
        if survivor is None or self._proof_seconds(survivor) > left:
            busy = {choice.cell for choice in self._screening.values()}
            choice = self._ranking.choose(busy, left) or self._ranking.choose((), left)
            if choice and (survivor is None or choice.seconds < self._proof_seconds(survivor)):
                return self._screening_task(choice)
        if survivor is None:
            return None
        survivor.running = True
        return Proving(survivor.stored, self._proof_seconds(survivor), left)

    def _count(self, choice: Choice, tally: Tally) -> None:
        key = _tally_key(choice)
        self._tallies[key] = self._tallies.get(key, Tally()).plus(tally)

    def _hear_screening(self, task: Screening, outcome: Yield) -> None:
        choice = self._screening.pop(task.seed)
        self._candidates += outcome.candidates
        # A design whose short parts all failed, or whose codes came out too small, has still had its turn.
        draws = outcome.candidates if outcome.survivor or self._time_left() < 0 else task.count
        won = int(outcome.survivor is not None)
        self._ranking.hear(choice.index, task.target, draws, won)
        if not won:
            self._ranking.hear_time(choice.index, draws, outcome.seconds)
        self._count(choice, Tally(draws=draws, candidates=outcome.candidates, survivors=won, seconds=outcome.seconds))
        for stored in outcome.survivor, *outcome.mended:
            number = self._aims.numbers[stored.shape] if stored else None
            if stored and number is not None and 0 < self._aims.current[number] <= stored.bounds[1]:
                self._store.merge([stored])
                self._survivors.append(_Survivor(stored, choice if stored is outcome.survivor else None))
                self._update_aims()
        if self._aims.opening:
            self._update_aims()

    def _hear_proof(self, stored: StoredCode) -> None:
        survivor = next(each for each in self._survivors if each.stored.recipe == stored.recipe)
        if survivor.choice and stored.bounds[1] < stored.target:
            self._store.forget(stored)
        else:
            self._store.merge([stored])
        survivor.stored, survivor.running, survivor.timed_out = stored, False, stored.undecided
        if not stored.undecided:
            self._survivors.remove(survivor)
        if stored.bounds[0] >= stored.target:
            self._aims.record(stored.shape, stored.bounds[0])
            self._ranking.hear_proof(stored.shape, stored.bounds[0], stored.result.seconds)
            self._finds += 1
            self._new.append(stored)
        elif survivor.choice and not stored.undecided:
            self._ranking.hear(survivor.choice.index, stored.target, survivor.choice.count // 2, -1)
            self._count(survivor.choice, Tally(refuted=1))
        self._update_aims()

    def report(self, _state: object = None) -> None:
        """Tell the caller how things stand."""
        new, self._new = tuple(self._new), []
        if self._progress:
            elapsed, left = time.monotonic() - self._began, max(0.0, self._time_left())
            self._progress(HuntProgress(elapsed, left, self._candidates, self._finds, len(self._survivors), new))

    def save_tallies(self) -> None:
        """Add the tallies since the last time to the store."""
        tallies, self._tallies, self._tallied = self._tallies, {}, time.monotonic()
        if tallies:
            self._store.add_tallies(tallies)

    def run(self, executor: Executor) -> None:
        """Work until the budget is spent, or every aim is met."""
        running = 0
        while self._time_left() > -_GRACE_SECONDS:
            while self._time_left() > 0 and running < executor.slots() and (task := self._next_task()):
                executor.submit(task, alone=False)
                running += 1
            if not running:
                return
            for finished, outcome in executor.collect():
                running -= 1
                if isinstance(finished, Screening):
                    self._hear_screening(finished, outcome)
                else:
                    self._hear_proof(outcome)
            if time.monotonic() - self._tallied > _TALLY_SECONDS:
                self.save_tallies()
            self.report()
