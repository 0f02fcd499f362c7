"""Running a hunt."""

from __future__ import annotations

import contextlib
import itertools
import os
import secrets
import time
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from gpucodes.backends.choose import choose_backend
from gpucodes.backends.screen import SCREEN_BITS
from gpucodes.codes.alphabet import ALPHABETS
from gpucodes.codes.metrics import metric_named
from gpucodes.common.errors import GpucodesWarning, HuntInterrupted, InputError
from gpucodes.common.limits import DEFAULT_MEMORY, MAX_LENGTH, MAX_SEED, seconds_or_forever, whole_number
from gpucodes.common.numbers import Numbers, values_in
from gpucodes.common.shelf import Shelf
from gpucodes.hunt.pipeline.campaign import Campaign, Schedule
from gpucodes.hunt.pipeline.families.leaders import Rules
from gpucodes.hunt.pipeline.families.run import MOST_KEPT, Setting, hunt_through
from gpucodes.hunt.pipeline.floor import FLOOR_SECONDS, derived_codes, lacking_cells
from gpucodes.hunt.pipeline.progress import HuntProgress
from gpucodes.hunt.policy.aims import Aims
from gpucodes.hunt.policy.floors import Floors
from gpucodes.hunt.policy.queue import Queue
from gpucodes.hunt.policy.tuning import Tuning
from gpucodes.hunt.sources import designs_as_families
from gpucodes.hunt.spaces.metacyclic.offers import metacyclic_offers
from gpucodes.hunt.telling import telling
from gpucodes.store.database import Store
from gpucodes.store.records import StoredCode, StoredCodes
from gpucodes.store.shelf import StoreShelf
from gpucodes.tables.standing import Tables
from gpucodes.workers.dispatch import dispatch
from gpucodes.workers.resources import Resources, whole_machine
from gpucodes.workers.workforce import open_executor

_K2_WITH_TABLE = range(9)
_K2_WITHOUT = range(3)
_FLOOR_SHARE = 0.25
"""The most of the budget that is kept for building the codes that the finds imply."""
_LEAST_FLOOR_SECONDS = 0.2
_FLOOR_GRACE = 0.1
"""On a busy machine, building them may overrun the budget by this share."""
_CODES_AT_ONCE = 200


def _aims(
    ring: str,
    lengths: Numbers,
    dimensions: Numbers | None,
    k2: Numbers | None,
    linear: Mapping[tuple[int, int], int] | None,
    known: Mapping[tuple[int, int, int], int] | None,
    target: int | None,
    catalogue: bool,
) -> Aims:
    if ring not in ALPHABETS:
        raise InputError(f"a hunt is over z4 or gf2, not {ring!r}")
    ns = values_in(lengths, "length", 1, SCREEN_BITS)
    sizes = list(range(1, SCREEN_BITS)) if dimensions is None else values_in(dimensions, "dimension", 0, MAX_LENGTH)
    if ring == "gf2":
        if k2 is not None or known is not None:
            raise InputError("--k2 and --known are for Z4 codes; over gf2, --dimensions gives k and --linear the table")
        return Aims(ring, ns, [0], sizes, linear=linear, known=None, target=target, catalogue=catalogue)
    if k2 is not None:
        k2s = values_in(k2, "k2 value", 0, SCREEN_BITS)
    elif target is not None:
        k2s = [0]
    elif known is not None:
        k2s = sorted({*_K2_WITH_TABLE, *(shape[2] for shape in known)})
    else:
        k2s = list(_K2_WITHOUT if linear is None and not catalogue else _K2_WITH_TABLE)
    return Aims(ring, ns, sizes, k2s, linear=linear, known=known, target=target, catalogue=catalogue)


def _fill_floor(
    aims: Aims, finds: list[StoredCode], store: Store, resources: Resources, seconds: float, grace: float
) -> None:
    """Store a code in each cell where the finds imply more than it has."""
    cells = lacking_cells(aims, finds)
    codes = derived_codes(cells, finds, resources, seconds, grace)
    stored = 0
    while some := list(itertools.islice(codes, _CODES_AT_ONCE)):
        store.merge(some)
        stored += len(some)
    if lacking := len(cells) - stored:
        warnings.warn(
            f"the budget left {lacking:,} cells without the codes that the finds imply; a later run builds them",
            GpucodesWarning,
            stacklevel=3,
        )


def _warn_if_no_design_is_left(aims: Aims, queue: Queue, drawn: int) -> None:
    unmet = next(aims.cells(aims.current > 0), None)
    if unmet and queue.planned_all and not queue and not aims.opening:
        cause = "every design is exhausted" if drawn else "no design has odds that are worth a draw"
        warnings.warn(
            f"{cause} for d >= {aims.aim(unmet)} at {unmet}; expect no find at that aim", GpucodesWarning, stacklevel=3
        )


def _leaders(aims: Aims, store: Store) -> StoredCodes:
    """The best find of each hunted cell."""
    leaders = [store.judged_finds(cell)[:1] for cell in store.cells() if aims.place(cell)]
    return StoredCodes(stored for leader in leaders for stored in leader if stored.status != "dropped")


def hunt_codes(
    lengths: Numbers,
    db: str | os.PathLike[str],
    *,
    ring: str = "z4",
    budget: float | None = 60,
    dimensions: Numbers | None = None,
    k2: Numbers | None = None,
    linear: Mapping[tuple[int, int], int] | None = None,
    known: Mapping[tuple[int, int, int], int] | None = None,
    catalogue: bool = False,
    target: int | None = None,
    metric: str = "lee",
    keep: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    backend: str = "auto",
    threads: int | None = None,
    devices: Sequence[int] | None = None,
    memory: int = DEFAULT_MEMORY,
    progress: Callable[[HuntProgress], None] | bool | None = None,
) -> list[StoredCode]:
    """Draw random codes with large groups for `budget` seconds, and return the best found in each cell.

    Over the `ring` z4, `dimensions` are values of k1; over gf2, of k. The hunt aims at `target`, and then ends once
    every cell has met it. Otherwise it aims above the tables `linear` (from `read_linear`) and `known` (from
    `read_known`) and the shipped `catalogue`, or with none of them above its own best. `k2` is by default 0 with a
    target, up to 8 with a table, and else up to 2. The store `db` resumes it. The same `seed` repeats the draws into an
    empty store.

    `progress` is called with a `HuntProgress` several times a second; True shows the command's display. Ctrl-C raises
    `Interrupted`, whose `finds` are the codes so far.

    In another `metric`, or with `keep`, the same designs are hunted as `hunt_family` hunts a family.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     hunt_codes(22, f"{folder}/codes.db", dimensions=11, target=10, seed=1)
    [<StoredCode: quasi-twisted, n = 22, type 4^11 2^0, d = 10>]
    """
    began = time.monotonic()
    seconds = seconds_or_forever("the budget", budget)
    target = None if target is None else whole_number("the target", target, 1)
    seed = secrets.randbits(32) if seed is None else whole_number("the seed", seed, 0, MAX_SEED)
    whole = whole_machine(workers, scheduler, backend, threads, devices, memory)
    is_usual = ring not in ALPHABETS or ALPHABETS[ring].metric_for(metric_named(metric)) == ALPHABETS[ring].metric
    if not is_usual and target is not None and k2 is None:
        k2 = 0
    aims = _aims(ring, lengths, dimensions, k2, linear, known, target if is_usual else None, catalogue)
    weighing = aims.alphabet.metric_for(metric_named(metric))
    tables = Tables(known, linear, catalogue)
    if keep is not None or not is_usual:
        rules = Rules(weighing, 1, target, None if keep is None else whole_number("keep", keep, 1, MOST_KEPT))
        cells = list(aims.cells(aims.current > 0))
        floors = Floors(
            aims.alphabet,
            weighing,
            None,
            dimensions={cell.dimension for cell in cells},
            k2s={cell.k2 for cell in cells} if len(aims.alphabet.sizes(0, 0)) > 1 else None,
            target=target,
            linear=linear,
            known=known,
            catalogue=catalogue,
        )
        schedule = Schedule(time.monotonic, began, began + seconds, began + seconds)
        reach = Tuning().reach(seconds * whole.threads, len(cells))._replace(most_proof_seconds=seconds)
        with telling(progress, tables) as report:
            setting = Setting(db, seed, schedule, whole, workers, scheduler, report)
            return hunt_through(designs_as_families(cells, weighing, reach, seed), rules, floors, setting)

    # One cell is worked on by all the threads in turn, which repeats exactly and starts at once.
    small = aims.count() == 1
    threads_each = whole.threads if small or scheduler else max(1, whole.threads // (workers or whole.threads))
    host = choose_backend("auto" if backend == "cuda" else backend, threads_each)
    tuning = Tuning()
    reach = tuning.reach(seconds * whole.threads, aims.count())
    for_the_floor = 0.0 if not aims.has_floor or small else min(_FLOOR_SHARE * seconds, FLOOR_SECONDS * aims.count())

    executor = open_executor(whole, workers, scheduler, small)
    with (
        contextlib.closing(executor),
        telling(progress, tables) as report,
        contextlib.closing(Store(db, create=True)) as store,
    ):
        run = store.begin_hunt(seed)
        store.reopen_refuted()
        earlier = store.tallies(range(aims.lengths[0], aims.lengths[-1] + 1))
        tried = {(key.design, key.target) for key in earlier if key.ring == ring}
        queue = Queue(aims, metacyclic_offers(aims, reach, seed, tried), reach, host.rates, tuning, time.monotonic)
        queue.earlier = earlier
        schedule = Schedule(time.monotonic, began, last_task=began + seconds - for_the_floor, end=began + seconds)
        executor.stock(store.saved_proofs())

        def shelf_for(stored: StoredCode) -> Shelf:
            return executor.shelf_for(StoreShelf(store.path.absolute(), stored))

        campaign = Campaign(aims, queue, store, shelf_for, (seed, run), schedule, tuning, report)
        executor.heartbeat = campaign.report
        try:
            dispatch(campaign, executor)
            executor.close()  # the floor needs the cores
            _warn_if_no_design_is_left(aims, queue, campaign.designs)
            if aims.has_floor:
                left = max(_LEAST_FLOOR_SECONDS, began + seconds - time.monotonic())
                on_the_host = replace(whole, backend=host.name, devices=None)
                _fill_floor(aims, campaign.finds, store, on_the_host, left, _FLOOR_GRACE * seconds)
        except KeyboardInterrupt:
            raise HuntInterrupted(_leaders(aims, store)) from None
        finally:
            campaign.save_tallies()
        return _leaders(aims, store)
