"""What a hunt tells its caller beside its counts: the distances that each find is up against."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import replace

from gpucodes.common.display import Display, reporting
from gpucodes.hunt.pipeline.progress import HuntProgress
from gpucodes.tables.standing import Tables

Report = Callable[[HuntProgress], None]


@contextlib.contextmanager
def telling(progress: Report | bool | None, tables: Tables) -> Iterator[Report | None]:
    """The function for a campaign to report to. It adds the tables' distances to the `rivals` of each find."""
    with reporting(progress, Display.hunt) as report:
        if report is None:
            yield None
            return
        prepared = tables.prepared()

        def with_the_tables(state: HuntProgress) -> None:
            # A table that a find beats is the news. The hunt's own earlier best is named only above all tables.
            rivals = []
            for code, own in zip(state.new, state.rivals, strict=True):
                listed = prepared.distances_for(code.result)
                is_own_higher = own.get("earlier", 0) > max(listed.values(), default=0)
                rivals.append({**listed, **own} if is_own_higher else listed)
            report(replace(state, rivals=tuple(rivals)))

        yield with_the_tables
