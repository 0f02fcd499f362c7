"""Running a search."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from gpucodes.backends.choose import choose_backend, cupy_installed, usable_cores, warn_once
from gpucodes.backends.cuda_setup import device_numbers, load_cupy
from gpucodes.errors import BackendUnavailableError, InputError
from gpucodes.limits import DEFAULT_MEMORY, MAX_THREADS, MIN_MEMORY, seconds_or_forever, whole_number
from gpucodes.search.executors import Cluster, Executor, Inline, LocalWorkers
from gpucodes.search.families import CodeType, Family
from gpucodes.search.race import Race
from gpucodes.search.records import StoredCode
from gpucodes.search.scope import Numbers, make_scope
from gpucodes.search.store import Store
from gpucodes.search.tasks import Resources, Task

_INLINE_MEMBERS = 200
"""A search of so few codes is over before workers could start."""


@dataclass(frozen=True)
class SearchProgress:
    """How far a search is, in codes that have a result and in types that are finished."""

    codes_seen: int
    codes: int
    types_finished: int
    types: int


def _visible_devices(whole: Resources) -> list[int]:
    if whole.backend == "cuda" or whole.devices is not None:
        return device_numbers(load_cupy(), whole.devices)
    try:
        return device_numbers(load_cupy(), None) if whole.backend == "auto" and cupy_installed() else []
    except BackendUnavailableError as error:
        warn_once(f"using the CPU, because {error}")
        return []


def share_out(whole: Resources, workers: int | None, devices: Sequence[int], host: str) -> list[Resources]:
    """A share for each worker, with no core or device in two. `host` is the back end of those with no device."""
    count = workers or len(devices) or whole.threads
    if whole.backend == "cuda" and count > len(devices):
        raise InputError(f"{count} workers would share {len(devices)} CUDA devices; use at most one worker for each")
    shares = []
    for i in range(count):
        threads, own = max(1, (whole.threads + i) // count), tuple(devices[i::count])
        shares.append(replace(whole, backend=whole.backend if own else host, threads=threads, devices=own or None))
    return shares


def _executor(whole: Resources, workers: int | None, members: int) -> Executor:
    if workers is None and members <= _INLINE_MEMBERS:
        choose_backend(whole.backend, whole.threads, whole.devices)
        return Inline(whole)
    host = choose_backend(whole.backend if whole.backend != "cuda" else "auto", whole.threads, whole.devices).name
    shares = share_out(whole, workers, _visible_devices(whole), host)
    return LocalWorkers(shares, whole) if len(shares) > 1 else Inline(shares[0])


class _Dispatcher:
    """Keeps an executor busy from as few races as that takes, storing each outcome as it arrives."""

    def __init__(self, races: Iterator[Race], executor: Executor, store: Store) -> None:
        self._upcoming, self._executor, self._store = races, executor, store
        self._active: dict[tuple[Family, CodeType], Race] = {}
        self._running = 0
        self.codes_seen = self.types_finished = 0

    def _next_task(self, eager: bool) -> Task | None:
        for race in list(self._active.values()):
            if task := self._ask(race, eager=False):
                return task
        for race in self._upcoming:
            self._active[race.family, race.code_type] = race
            if task := self._ask(race, eager=False):
                return task
        return next(filter(None, (self._ask(race, eager) for race in list(self._active.values()))), None)

    def _ask(self, race: Race, eager: bool) -> Task | None:
        task = race.next_task(eager)
        self.codes_seen, race.seen = self.codes_seen + race.seen, 0
        if race.finished:
            del self._active[race.family, race.code_type]
            self.types_finished += 1
        return task

    def step(self) -> bool:
        """Hand out work and take in results. False once the search is over."""
        slots = self._executor.slots()
        tasks: list[Task] = []
        # A second task for each worker hides the time that a reply and the store take.
        while (busy := self._running + len(tasks)) < 2 * slots - (slots == 1):
            if not (task := self._next_task(eager=busy < slots)):
                break
            tasks.append(task)
        self._running += len(tasks)
        for task in tasks:
            self._executor.submit(task, alone=self._running == 1)
        if not self._running:
            return False
        if finished := self._executor.collect():
            self._store.merge(code for _, outcome in finished for _, codes in outcome for code in codes)
        for task, outcome in finished:
            self._active[task.family, task.code_type].hear(task, outcome)
            self._running -= 1
        return True


def count_codes(
    lengths: Numbers,
    *,
    family: str = "constacyclic",
    lambdas: Iterable[str | int] | str | None = None,
    gray: str | None = None,
    dimensions: Numbers | None = None,
) -> dict[int, int]:
    """The number of nonzero codes that `search` would cover at each length, without building any.

    >>> count_codes("7,63", lambdas="i")
    {7: 7, 63: 8191}
    """
    scope = make_scope(lengths, family, lambdas, gray, dimensions)
    return {each.length: scope.count(each) for each in scope.families}


def search_codes(
    lengths: Numbers,
    db: str | os.PathLike[str],
    *,
    family: str = "constacyclic",
    lambdas: Iterable[str | int] | str | None = None,
    gray: str | None = None,
    dimensions: Numbers | None = None,
    every: bool = False,
    time_limit: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    backend: str = "auto",
    threads: int | None = None,
    devices: Sequence[int] | None = None,
    memory: int = DEFAULT_MEMORY,
    progress: Callable[[SearchProgress], None] | None = None,
) -> list[StoredCode]:
    """Search a family, resuming from the store `db`, and return the best code of each (n, k1, k2).

    With `every`, prove and return all codes. `lengths` are odd lengths over the ring, and `dimensions`
    values of k1. `time_limit` is for each code, and `memory` for each worker. `threads` is the total on
    this machine, or the number for each task under a Dask `scheduler`.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     search_codes(17, f"{folder}/codes.db", family="twisted", dimensions=18)
    [<StoredCode: twisted, n = 34, type 4^18 2^0, d = 10>]
    """
    scope = make_scope(lengths, family, lambdas, gray, dimensions)
    limit = seconds_or_forever("the time limit", time_limit)
    workers = None if workers is None else whole_number("workers", workers, 1, MAX_THREADS)
    if workers and scheduler:
        raise InputError("choose either local workers or a scheduler")
    threads = (
        (1 if scheduler else usable_cores()) if threads is None else whole_number("threads", threads, 1, MAX_THREADS)
    )
    memory = whole_number("memory, in bytes,", memory, MIN_MEMORY)
    whole = Resources(backend, threads, None if devices is None else tuple(devices), memory)
    types = {each: scope.types(each) for each in scope.families}
    members = sum(len(each.variants) * sum(sizes.values()) for each, sizes in types.items())
    type_count = sum(map(len, types.values()))

    executor = Cluster(scheduler, whole) if scheduler else _executor(whole, workers, members)
    with contextlib.closing(executor), contextlib.closing(Store(db, create=True)) as store:

        def races() -> Iterator[Race]:
            for each, sizes in types.items():
                store.announce(each, sizes, every)
                # Rates near one half are by far the hardest, so a search that is cut short has done the rest.
                for code_type in [key for _, key in sorted((-abs(2 * k1 + k2 - each.n), (k1, k2)) for k1, k2 in sizes)]:
                    yield Race(each, code_type, store, every, limit)

        dispatcher, going = _Dispatcher(races(), executor, store), True
        while going:
            going = dispatcher.step()
            if progress:
                progress(SearchProgress(dispatcher.codes_seen, members, dispatcher.types_finished, type_count))
        judged = (store.judged((each.n, *code_type), each) for each, sizes in types.items() for code_type in sizes)
        return [code for codes in judged for code in (codes if every else codes[:1])]
