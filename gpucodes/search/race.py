"""The race among the codes of one type: which of them to work on next."""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Iterator

from gpucodes.algebra.components import CodeType
from gpucodes.backends.base import Backend
from gpucodes.common.result import DistanceResult
from gpucodes.common.shelf import Shelf
from gpucodes.distance.planning.saving import SHELF_SECONDS
from gpucodes.search.families import Family, Member
from gpucodes.search.sieve import Sieve
from gpucodes.search.tasks import Leader, Outcome, Task
from gpucodes.store.database import Store, search_key
from gpucodes.store.records import StoredCode
from gpucodes.store.shelf import ShelfFor

PROBE_BATCH = 12
WINDOW = 20_000
"""The most probed classes that wait in memory. In a larger family, proofs start before all are probed."""


class Race:
    """Probes every class, then proves the most promising, until none can beat the best (or all are exact)."""

    def __init__(
        self,
        family: Family,
        code_type: CodeType,
        store: Store,
        every: bool,
        time_limit: float,
        shelf_for: ShelfFor,
        host: Backend,
    ) -> None:
        self._shelf_for = shelf_for
        self.family, self.code_type = family, code_type
        self.running = 0
        """Tasks given out and not yet heard of."""
        self.seen = 0
        """Members that have a stored result, or that the sieve has passed over."""
        self._store, self._every, self._time_limit = store, every, time_limit
        self._floor = self._probing = 0
        self._proving = False
        self._sieve = Sieve(host, lambda: self._floor)
        self._is_screened = family.is_screened and not every
        self._waiting: list[tuple[int, Member, StoredCode]] = []
        self._fresh: Iterator[Leader] | None = self._unprobed()

    def _unprobed(self) -> Iterator[Leader]:
        """The leaders of the classes that the store lacks. Those that it has join the race on the way."""
        if self._is_screened:
            leaders = self.family.contenders(self.code_type, self._sieve)
        else:
            leaders = self.family.leaders(self.code_type)
        for leader in leaders:
            own = self._store.find(self.family, self.code_type, leader)
            members = self.family.isometric(leader) if own else {}
            others = (self._store.find(self.family, self.code_type, member) for member in members if member != leader)
            if own and all(other and other.bounds == own.bounds for other in others):
                self.seen += len(members)
                # A limit that is too short for a checkpoint would only repeat the work that it stopped before.
                gets_further = self._time_limit > min(own.time_limit, SHELF_SECONDS)
                self._enter(leader, own, retry=own.time_limit == 0 or gets_further)
            else:
                yield leader, own.result if own else None

    def _enter(self, leader: Member, stored: StoredCode, retry: bool) -> None:
        lower, upper = stored.bounds
        self._floor = max(self._floor, lower)
        if retry and self._matters(stored.result):
            heapq.heappush(self._waiting, (-upper, leader, stored))

    def _matters(self, result: DistanceResult) -> bool:
        return not result.exact and (self._every or (result.upper or 0) > self._floor)

    def _task(self, leaders: tuple[Leader, ...], shelf: Shelf | None) -> Task:
        """A proof, which has a shelf, or else some probes."""
        probing = shelf is None
        self.running += 1
        self._probing += probing
        rival = -self._waiting[0][0] if self._waiting and not (probing or self._every) else 0
        floor = None if self._every else self._floor
        return Task(self.family, self.code_type, leaders, probing, floor, rival, self._time_limit, shelf)

    def _drop_the_beaten(self) -> None:
        while self._waiting and not self._matters(self._waiting[0][2].result):
            heapq.heappop(self._waiting)

    def next_task(self, eager: bool) -> Task | None:
        """The next task, if one is ready.

        A proof waits for those under way, since they may raise the floor, unless the caller is `eager` and
        one has already ended.
        """
        self._drop_the_beaten()
        # The sieve needs a high floor, so a screened race first hears of all that it has begun.
        may_probe = not (self.running or self._waiting) if self._is_screened else len(self._waiting) < WINDOW
        if self._fresh and may_probe:
            before = self._sieve.passed_over
            batch = tuple(itertools.islice(self._fresh, PROBE_BATCH))
            self.seen += self._sieve.passed_over - before
            if batch:
                return self._task(batch, None)
            self._fresh = None
            self._drop_the_beaten()
        if self._waiting and (self._every or not self.running or (eager and self._proving and not self._probing)):
            _, leader, stored = heapq.heappop(self._waiting)
            return self._task(((leader, stored.result),), self._shelf_for(stored))
        return None

    def hear(self, task: Task, outcome: Outcome) -> None:
        """Take in the outcome of a task."""
        self.running -= 1
        self._probing -= task.probing
        self._proving |= not task.probing
        for leader, codes in outcome:
            self.seen += len(codes) * task.probing
            self._enter(leader, codes[0], retry=not codes[0].time_limit)

    def conclude(self) -> None:
        """Once it is finished, record what is known of the members that have no row."""
        if self._sieve.passed_over:
            key = search_key(self.family.key, self.family.gray, self.family.variants[0])
            self._store.lower_ceiling(key, (self.family.n, *self.code_type), self._sieve.ceiling)

    @property
    def finished(self) -> bool:
        """Whether nothing is left to give out or to wait for."""
        return not (self._fresh or self._waiting or self.running)
