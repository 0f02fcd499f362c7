"""Filling the Z4 catalogue: one short visit after another, each to the window of cells that promises most.

`fill.json` lies beside the seeds, and says what each window has had. So a later run goes on from there.
"""

from __future__ import annotations

import contextlib
import itertools
import json
import secrets
import time
import warnings
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, NamedTuple

import gpucodes
from gpucodes.codes.cell import Cell
from gpucodes.common.files import replace_file
from gpucodes.hunt.spaces.families.shapes import SHAPES
from gpucodes.store.database import Store
from gpucodes.tables.catalogue import shipped

import local_search
import stores
from holdings import Holdings

SHARES = {"near-free": 0.68, "local": 0.06, "other-types": 0.10, "long-free": 0.13, "shapes": 0.03}
"""The parts of the work in order, with their shares of the time."""
_FINDS_OF_HOPE = 30.0
"""A window that has had t seconds counts as if its last visit had found this over t more codes."""


class Window(NamedTuple):
    """Some cells, and the way to look in them."""

    part: str
    lengths: range
    k1: range
    k2: range
    shape: str = ""

    @property
    def name(self) -> str:
        spans = {"n": self.lengths, "k1": self.k1, "k2": self.k2}
        cells = ", ".join(f"{key} {span[0]}-{span[-1]}" for key, span in spans.items())
        return f"{self.shape or self.part}: {cells}"


@dataclass
class Visits:
    """What a window has had."""

    seconds: float = 0.0
    last_seconds: float = 0.0
    recent_finds: float = 0.0
    """Those of the last visit. So that one unlucky visit does not end the others, they fall by half at most."""

    @property
    def promise(self) -> float:
        """The finds a second that another visit should bring."""
        if not self.seconds:
            return float("inf")
        return (self.recent_finds + _FINDS_OF_HOPE / self.seconds) / self.last_seconds


def _spans(first: int, last: int, size: int) -> Iterator[range]:
    for start in range(first, last + 1, size):
        yield range(start, min(start + size, last + 1))


def windows() -> Iterator[Window]:
    for lengths in _spans(1, 64, 8):
        for k1 in _spans(1, lengths[-1] - 1, 10):
            yield Window("near-free", lengths, k1, range(5))
    for lengths in _spans(1, 64, 16):
        yield Window("local", lengths, range(1, local_search.MOST_BITS // 2 + 1), range(local_search.MOST_BITS - 1))
        for k1 in _spans(1, lengths[-1] - 6, 16):
            yield Window("other-types", lengths, k1, range(5, 17))
    for lengths in _spans(65, 128, 16):
        for k1 in range(1, 17), range(17, 33), range(33, lengths[-1]):
            yield Window("long-free", lengths, k1, range(1))
    for shape in SHAPES:
        yield Window("shapes", range(8, 73), range(4, 37), range(1), shape)


def _draws_in(db: Path, window: Window) -> Counter[Cell]:
    draws: Counter[Cell] = Counter()
    with contextlib.closing(Store(db, create=True)) as store:
        for key, tally in store.tallies(window.lengths).items():
            draws[Cell(key.ring, key.n, key.k1, key.k2)] += tally.draws
    return draws


def _visit(holdings: Holdings, window: Window, seconds: float, db: Path, machine: dict[str, Any]) -> None:
    if window.part == "local":
        lengths = [n for n in window.lengths if n > 1]
        local_search.search_columns(holdings, "z4", lengths, seconds, secrets.randbits(32))
        return
    shipped.cache_clear()  # the last save has raised the aims
    before = _draws_in(db, window)
    settings = {"lengths": window.lengths, "catalogue": True, "budget": seconds, **machine}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*(expect no find|was counted through|was found in the family)")
        if window.shape:
            finds = gpucodes.hunt_family(db, shape=window.shape, **settings)
        else:
            finds = gpucodes.hunt_codes(db=db, dimensions=window.k1, k2=window.k2, **settings)
    holdings.count_draws(_draws_in(db, window) - before)
    if window.part == "near-free":
        # Here a visit has time to weigh the designs of every cell, and all their proofs are within reach.
        cells = (Cell("z4", *shape) for shape in itertools.product(window.lengths, window.k1, window.k2))
        holdings.count_draws({cell: 0 for cell in cells if cell.k1 + cell.k2 < cell.n})
    stores.add_codes(holdings, finds, None)


def _next_window(wanted: list[Window], visits: dict[str, Visits]) -> Window:
    """Each window of the first part has one visit first. Then the part that is furthest behind its share goes on."""
    spent: dict[str, float] = {}
    for window in wanted:
        if window.part == wanted[0].part and not visits[window.name].seconds:
            return window
        spent[window.part] = spent.get(window.part, 0.0) + visits[window.name].seconds
    part = min(spent, key=lambda part: spent[part] / SHARES[part])
    return max((window for window in wanted if window.part == part), key=lambda window: visits[window.name].promise)


def fill(
    holdings: Holdings, parts: list[str], budget: float, visit_seconds: float, db: Path, machine: dict[str, Any]
) -> None:
    """Visit the windows of some parts for `budget` seconds. `machine` has the options that say where a hunt runs."""
    end = time.monotonic() + budget
    path = holdings.folder / "fill.json"
    stored = json.loads(path.read_text()) if path.exists() else {}
    visits = {window.name: Visits(**stored.get(window.name, {})) for window in windows()}
    wanted = [window for window in windows() if window.part in parts]
    while (left := end - time.monotonic()) > min(budget, visit_seconds) / 2:
        window = _next_window(wanted, visits)
        seconds = round(min(visit_seconds, left), 1)
        before = holdings.admitted
        _visit(holdings, window, seconds, db, machine)
        finds = holdings.admitted - before
        had = visits[window.name]
        visits[window.name] = Visits(round(had.seconds + seconds, 1), seconds, max(finds, had.recent_finds / 2))
        lines = (f"{json.dumps(name)}: {json.dumps(asdict(each))}" for name, each in visits.items() if each.seconds)
        replace_file(path, "{\n" + ",\n".join(lines) + "\n}\n", "record of the visits")
        print(f"{window.name}: {finds} admitted; {visits[window.name].seconds:.0f} s so far", flush=True)
