"""Running a search."""

from __future__ import annotations

import contextlib
import itertools
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from gpucodes.algebra.components import CodeType
from gpucodes.backends.choose import choose_backend
from gpucodes.common.display import Display, reporting
from gpucodes.common.limits import DEFAULT_MEMORY, seconds_or_forever
from gpucodes.common.numbers import Numbers
from gpucodes.common.shelf import Shelf
from gpucodes.search.families import Family
from gpucodes.search.race import Race
from gpucodes.search.scope import make_scope, member_count
from gpucodes.search.tasks import Task
from gpucodes.store.database import Store
from gpucodes.store.records import StoredCode, StoredCodes
from gpucodes.store.shelf import StoreShelf
from gpucodes.workers.dispatch import dispatch
from gpucodes.workers.executors import Finished
from gpucodes.workers.resources import whole_machine
from gpucodes.workers.workforce import open_executor

_INLINE_MEMBERS = 200
"""A search of so few codes is over before workers could start."""


@dataclass(frozen=True)
class SearchProgress:
    """How far a search is, in codes that have a result and in types that are finished."""

    codes_seen: int
    codes: int
    types_finished: int
    types: int


class _Races:
    """Gives out tasks from as few races as will keep the workers busy, and stores each outcome as it arrives."""

    def __init__(self, races: Iterator[Race], store: Store, report: Callable[[int, int], None]) -> None:
        self._upcoming = races
        self._store = store
        self._report = report
        self._active: dict[tuple[Family, CodeType], Race] = {}
        self.codes_seen = self.types_finished = 0

    def next_task(self, idle: bool) -> Task | None:
        for race in list(self._active.values()):
            if task := self._ask(race, eager=False):
                return task
        for race in self._upcoming:
            self._active[race.family, race.code_type] = race
            if task := self._ask(race, eager=False):
                return task
        return next(filter(None, (self._ask(race, eager=idle) for race in list(self._active.values()))), None)

    def _ask(self, race: Race, eager: bool) -> Task | None:
        task = race.next_task(eager)
        self.codes_seen, race.seen = self.codes_seen + race.seen, 0
        if race.finished:
            race.conclude()
            del self._active[race.family, race.code_type]
            self.types_finished += 1
        return task

    def hear(self, finished: Finished) -> bool:
        if finished:
            self._store.merge(code for _, outcome in finished for _, codes in outcome for code in codes)
        for task, outcome in finished:
            self._active[task.family, task.code_type].hear(task, outcome)
        self._report(self.codes_seen, self.types_finished)
        return True


def _whole_families(types: Mapping[Family, Iterable[CodeType]]) -> Iterator[tuple[Family, CodeType]]:
    """Each length with each of its types. Families that share a length are joined, so that one code is the best."""
    for _, group in itertools.groupby(types, lambda family: family.length):
        families = list(group)
        joined = replace(families[0], variants=tuple(variant for each in families for variant in each.variants))
        for code_type in sorted({code_type for each in families for code_type in types[each]}):
            yield joined, code_type


def count_codes(
    lengths: Numbers,
    *,
    family: str = "constacyclic",
    lambdas: Iterable[str | int] | str | None = None,
    gray: str | None = None,
    dimensions: Numbers | None = None,
    u_squared: str | int | None = None,
    ring: str | None = None,
) -> dict[int, int]:
    """The number of nonzero codes that `search` would cover at each length, without building any.

    >>> count_codes("7,63", lambdas="i")
    {7: 7, 63: 8191}
    """
    scope = make_scope(lengths, family, lambdas, gray, dimensions, u_squared, ring)
    counts: dict[int, int] = {}
    for each in scope.families:
        counts[each.length] = counts.get(each.length, 0) + scope.count(each)
    return counts


def search_codes(
    lengths: Numbers,
    db: str | os.PathLike[str],
    *,
    family: str = "constacyclic",
    lambdas: Iterable[str | int] | str | None = None,
    gray: str | None = None,
    dimensions: Numbers | None = None,
    u_squared: str | int | None = None,
    ring: str | None = None,
    every: bool = False,
    time_limit: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    backend: str = "auto",
    threads: int | None = None,
    devices: Sequence[int] | None = None,
    memory: int = DEFAULT_MEMORY,
    progress: Callable[[SearchProgress], None] | bool | None = None,
) -> list[StoredCode]:
    """Search a family, resuming from the store `db`, and return the best code of each (n, k1, k2).

    With `every`, prove and return all codes. `lengths` are lengths over the ring, and `dimensions`
    values of k1. Only the family cyclic has even lengths, and with the `ring` gf2 binary codes.
    `time_limit` is for each code, and `memory` for each worker. `threads` is the total on
    this machine, or the number for each task under a Dask `scheduler`. With `u_squared`, the families constacyclic and
    ideals are over Z4[u]/(u² − u_squared).

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     search_codes(17, f"{folder}/codes.db", family="twisted", dimensions=18)
    [<StoredCode: twisted, n = 34, type 4^18 2^0, d = 10>]
    """
    scope = make_scope(lengths, family, lambdas, gray, dimensions, u_squared, ring)
    limit = seconds_or_forever("the time limit", time_limit)
    whole = whole_machine(workers, scheduler, backend, threads, devices, memory)
    types = {each: scope.types(each) for each in scope.families}
    members = sum(member_count(each, sizes) for each, sizes in types.items())
    type_count = sum(map(len, types.values()))

    host = choose_backend("auto" if backend == "cuda" else backend, 1)
    executor = open_executor(whole, workers, scheduler, small=members <= _INLINE_MEMBERS)
    with (
        contextlib.closing(executor),
        reporting(progress, Display.search) as tell,
        contextlib.closing(Store(db, create=True)) as store,
    ):
        store.reopen_refuted()
        executor.stock(store.saved_proofs())

        def shelf_for(stored: StoredCode) -> Shelf:
            return executor.shelf_for(StoreShelf(store.path.absolute(), stored))

        def races() -> Iterator[Race]:
            for each, sizes in types.items():
                store.announce(each, sizes, every)
                # Rates near one half are by far the hardest, so a search that is cut short has done the rest.
                for _, code_type in sorted((-each.distance_from_half_rate(key), key) for key in sizes):
                    yield Race(each, code_type, store, every, limit, shelf_for, host)

        def report(codes_seen: int, types_finished: int) -> None:
            if tell:
                tell(SearchProgress(codes_seen, members, types_finished, type_count))

        dispatch(_Races(races(), store, report), executor)
        judged = (store.judged((each.n, *code_type), each) for each, code_type in _whole_families(types))
        return StoredCodes(code for codes in judged for code in (codes if every else codes[:1]))
