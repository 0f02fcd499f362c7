"""Running a hunt."""

from __future__ import annotations

import contextlib
import math
import os
import secrets
import time
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence

from gpucodes.backends.choose import host_screener
from gpucodes.backends.screen import SCREEN_BITS
from gpucodes.common.errors import GpucodesWarning, InputError
from gpucodes.common.limits import DEFAULT_MEMORY, MAX_LENGTH, seconds_or_forever, whole_number
from gpucodes.hunt.aims import Aims
from gpucodes.hunt.dispatch import Dispatcher, HuntProgress
from gpucodes.hunt.ranking import Ranking
from gpucodes.search.records import Shape, StoredCode
from gpucodes.search.resources import whole_machine
from gpucodes.search.scope import Numbers, spans
from gpucodes.search.store import Store
from gpucodes.search.workforce import open_executor

_K2_WITH_TABLE, _K2_WITHOUT = range(9), range(3)
_HOPELESS_DIFFICULTY = 25.0
_MOST_SEED = 2**63 - 1


def _values(numbers: Numbers, name: str, least: int, most: int) -> list[int]:
    return sorted({value for span in spans(numbers, name, least, most) for value in span})


def _cells(lengths: Numbers, dimensions: Numbers | None, k2s: Iterable[int]) -> list[Shape]:
    ns = _values(lengths, "length", 1, SCREEN_BITS)
    k1s = range(1, SCREEN_BITS) if dimensions is None else _values(dimensions, "dimension", 0, MAX_LENGTH)
    cells = [(n, k1, k2) for k2 in k2s for n in ns for k1 in k1s if 0 < k1 + k2 < n]
    if not cells:
        raise InputError("there is no construction for these lengths and dimensions: k1 + k2 must be from 1 to n - 1")
    return cells


def hunt_codes(
    lengths: Numbers,
    db: str | os.PathLike[str],
    *,
    budget: float | None = 60,
    dimensions: Numbers | None = None,
    k2: Numbers | None = None,
    linear: Mapping[tuple[int, int], int] | None = None,
    known: Mapping[tuple[int, int, int], int] | None = None,
    target: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    backend: str = "auto",
    threads: int | None = None,
    devices: Sequence[int] | None = None,
    memory: int = DEFAULT_MEMORY,
    progress: Callable[[HuntProgress], None] | None = None,
) -> list[StoredCode]:
    """Draw random quasi-twisted codes for `budget` seconds, and return the best found of each (n, k1, k2).

    `lengths` are Z4 lengths, and `dimensions` values of k1. The hunt aims at `target`, and then ends once every
    cell has met it. Otherwise it aims above the tables `linear` (from `read_linear`) and `known` (from
    `read_known`), or with neither above its own best. `k2` is by default 0 with a target, up to 8 with a table, and
    else up to 2. The store `db` resumes it. The same `seed` repeats the draws into an empty store.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     hunt_codes(22, f"{folder}/codes.db", dimensions=11, target=10, seed=1)
    [<StoredCode: quasi-twisted, n = 22, type 4^11 2^0, d = 10>]
    """
    began, seconds = time.monotonic(), seconds_or_forever("the budget", budget)
    target = None if target is None else whole_number("the target", target, 1)
    seed = secrets.randbits(32) if seed is None else whole_number("the seed", seed, 0, _MOST_SEED)
    whole = whole_machine(workers, scheduler, backend, threads, devices, memory)
    k2s: Iterable[int]
    if k2 is not None:
        k2s = _values(k2, "k2 value", 0, SCREEN_BITS)
    elif target is not None:
        k2s = [0]
    elif known is not None:
        k2s = sorted({*_K2_WITH_TABLE, *(shape[2] for shape in known)})
    else:
        k2s = _K2_WITHOUT if linear is None else _K2_WITH_TABLE
    aims = Aims(_cells(lengths, dimensions, k2s), linear, known, target)

    # One cell is worked on by all the threads in turn, which repeats exactly and starts at once.
    small = len(aims.cells) == 1
    host = host_screener(
        backend, whole.threads if small or scheduler else max(1, whole.threads // (workers or whole.threads))
    )
    ranking = Ranking(aims, host.rates, seconds, workers or whole.threads, seed)
    if ranking.least_difficulty > _HOPELESS_DIFFICULTY:
        odds = f"one in 10^{ranking.least_difficulty / math.log(10):.0f}"
        warnings.warn(f"the best odds for a draw are {odds} or worse; expect no find", GpucodesWarning, stacklevel=2)

    executor = open_executor(whole, workers, scheduler, small)
    with contextlib.closing(executor), contextlib.closing(Store(db, create=True)) as store:
        run = store.begin_hunt(seed)
        store.reopen_refuted()
        ranking.earlier = store.tallies()
        for stored in store.finds():
            if stored.bounds[0] >= stored.target:
                aims.record(stored.shape, stored.bounds[0])
        dispatcher = Dispatcher(aims, ranking, store, (seed, run), began, seconds, progress)
        executor.heartbeat = dispatcher.report
        try:
            dispatcher.run(executor)
        finally:
            dispatcher.save_tallies()
        leaders = [store.judged_finds(shape)[:1] for shape in store.shapes() if shape in aims.numbers]
        return [stored for leader in leaders for stored in leader if stored.status != "dropped"]
