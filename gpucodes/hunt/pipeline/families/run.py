"""Running a hunt through some families."""

from __future__ import annotations

import contextlib
import functools
import os
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from gpucodes.common.errors import GpucodesWarning, HuntInterrupted
from gpucodes.common.shelf import Shelf
from gpucodes.hunt.pipeline.campaign import Schedule
from gpucodes.hunt.pipeline.families.campaign import FamilyCampaign, FamilyRun
from gpucodes.hunt.pipeline.families.examining import canonical_form
from gpucodes.hunt.pipeline.families.holdings import Family
from gpucodes.hunt.pipeline.families.leaders import Rules
from gpucodes.hunt.pipeline.progress import HuntProgress
from gpucodes.hunt.policy.floors import Floors
from gpucodes.store.database import Store
from gpucodes.store.records import StoredCode, StoredCodes
from gpucodes.store.shelf import StoreShelf
from gpucodes.workers.dispatch import dispatch
from gpucodes.workers.resources import Resources
from gpucodes.workers.workforce import open_executor

MOST_KEPT = 1000


class Setting(NamedTuple):
    """Where and when a hunt runs, and whom it tells."""

    db: str | os.PathLike[str]
    seed: int
    schedule: Schedule
    whole: Resources
    workers: int | None
    scheduler: str | None
    progress: Callable[[HuntProgress], None] | None


def _warn_of_no_find(run: FamilyRun) -> None:
    family = run.family
    at_length = f" at length {family.length}" if family.length else ""
    kind = f"{family.origin.require} member" if family.origin.require else "member"
    floors = [leaders.floor for leaders in run.holdings.leaders.values()]
    wanted = f"{kind} with d >= {min(floors)}" if floors else f"nonzero {kind} of a wanted type"
    if run.is_counted_through and floors:
        remark = f"the family{at_length} was counted through, and has no {wanted}"
    elif run.is_counted_through:
        remark = f"the family{at_length} was counted through, and no {kind} meets the aim"
    else:
        remark = f"no {wanted} was found in the family{at_length}"
    warnings.warn(remark, GpucodesWarning, stacklevel=4)


def hunt_through(families: Sequence[Family], rules: Rules, floors: Floors, setting: Setting) -> list[StoredCode]:
    """The leaders of each cell of each family. By default, all the threads work on a single family in turn."""
    whole = setting.whole
    on_the_host = replace(whole, backend="auto" if whole.backend == "cuda" else whole.backend, devices=None)
    form_of = functools.partial(canonical_form, on_the_host)
    executor = open_executor(whole, setting.workers, setting.scheduler, small=len(families) == 1)
    with contextlib.closing(executor), contextlib.closing(Store(setting.db, create=True)) as store:
        store.begin_hunt(setting.seed)
        store.reopen_refuted()
        executor.stock(store.saved_proofs())

        def shelf_for(stored: StoredCode) -> Shelf:
            return executor.shelf_for(StoreShelf(store.path.absolute(), stored))

        runs = [FamilyRun(family, rules, floors, store, setting.seed, form_of) for family in families]
        campaign = FamilyCampaign(runs, shelf_for, setting.schedule, setting.progress)
        executor.heartbeat = campaign.report
        try:
            dispatch(campaign, executor)
        except KeyboardInterrupt:
            raise HuntInterrupted(StoredCodes(code for run in runs for code in run.holdings.results())) from None
        found = StoredCodes()
        for run in runs:
            results = run.holdings.results()
            if not results:
                _warn_of_no_find(run)
            found += results
        return found
