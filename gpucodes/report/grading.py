"""Reading a store for a report, and comparing its codes with published ones."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from gpucodes.codes.alphabet import Z4
from gpucodes.codes.cell import cell_of_result, is_in_the_tables
from gpucodes.codes.metrics import metric_named
from gpucodes.codes.structure import cyclic_generators
from gpucodes.codes.z4code import Z4Code
from gpucodes.common.caching import cached_property
from gpucodes.common.errors import InputError
from gpucodes.common.limits import MAX_LENGTH, whole_number
from gpucodes.common.numbers import Numbers, values_in
from gpucodes.common.result import DistanceResult, verdict
from gpucodes.formats.write import digit_rows
from gpucodes.paper.claims import table_distances
from gpucodes.store.database import Store
from gpucodes.store.records import StoredCode, StoredCodes
from gpucodes.store.refutation import warn_refuted
from gpucodes.tables.bounds import upper_bound
from gpucodes.tables.catalogue import catalogue_distance
from gpucodes.tables.implied import Implied
from gpucodes.tables.standing import Tables

CATALOGUE_IS_NO_RECORD = "The catalogue is only what gpucodes holds, so beating it is no record."


def read_store(
    db: str | os.PathLike[str],
    *,
    every: bool = False,
    lengths: Numbers | None = None,
    dimensions: Numbers | None = None,
    at_least: int | None = None,
    metric: str = "lee",
) -> list[StoredCode]:
    """The best code of each (n, k1, k2) in a result store, over all the searches in it; or `every` code.

    Only some are read if `lengths` gives values of n, `dimensions` values of k1 (of k, for binary codes), or
    `at_least` a distance that must be proven. A lower bound that the store contradicts is left out, with a
    GpucodesWarning. Distances in different metrics are never mixed: only those in `metric` are read. On a binary code,
    all three agree.
    """
    asked = metric_named(metric)
    everything = range(MAX_LENGTH + 1)
    ns = everything if lengths is None else set(values_in(lengths, "length", 1, MAX_LENGTH))
    sizes = everything if dimensions is None else set(values_in(dimensions, "dimension", 0, MAX_LENGTH))
    least = 0 if at_least is None else whole_number("at_least", at_least, 1)
    with contextlib.closing(Store(db)) as store:
        warn_refuted(store.refutations())
        cells = [cell for cell in store.cells() if cell.n in ns and cell.dimension in sizes]
        codes = [code for cell in cells for code in store.ranked(cell, asked)[: None if every else 1]]
    return StoredCodes(code for code in codes if (every or code.status != "dropped") and code.bounds[0] >= least)


def is_contradicted(db: str | os.PathLike[str]) -> bool:
    """Whether a store holds a lower bound above the witness of the same code."""
    with contextlib.closing(Store(db)) as store:
        return bool(store.refutations())


def other_metrics(db: str | os.PathLike[str], metric: str) -> list[str]:
    """The metrics besides this one in which a store holds members of families."""
    with contextlib.closing(Store(db)) as store:
        return sorted(set(store.metrics()) - {metric})


@dataclass(frozen=True)
class Grade:
    """How a code stands against others of its length and size. A distance is None where its table has none."""

    catalogue_distance: int | None
    versus_catalogue: str | None
    """``beats``, ``ties``, ``trails``, or ``undecided`` if the proven bounds do not say."""
    upper_bound: int | None
    """No code of this length and size has a greater distance."""
    linear_distance: int | None
    versus_linear: str | None


def grade_result(result: DistanceResult, *, linear: Mapping[tuple[int, int], int] | None = None) -> Grade:
    """Grade a Lee distance, or that of a binary code, against the catalogue and `linear` (from `read_linear`).

    >>> from gpucodes import minimum_distance
    >>> grade = grade_result(minimum_distance(["1111", "0123"]))
    >>> grade.catalogue_distance, grade.versus_catalogue, grade.upper_bound
    (4, 'ties', 4)
    """
    if not result.is_plain:
        raise InputError("tables hold only the minimum distances of Z4 and binary codes")
    if not is_in_the_tables(result):
        raise InputError(f"tables hold Lee distances of Z4 codes, and this one is {result.metric.title()}")
    return graded(result, Implied(linear or {}))


def graded(result: DistanceResult, linear: Implied) -> Grade:
    """`grade_result`, with a table that has been prepared once for many codes."""
    cell = cell_of_result(result)
    if result.lower is None or not is_in_the_tables(result):
        return Grade(None, None, None, None, None)
    held = catalogue_distance(cell)
    best_linear = linear.distance(cell.image)
    return Grade(held, verdict(result, held), upper_bound(cell), best_linear, verdict(result, best_linear))


@dataclass(frozen=True)
class Entry:
    """A line of a report."""

    code: StoredCode
    paper: int | None
    known: int | None
    linear: int | None
    """The distance of the best known binary linear code with the length and size of its Gray image."""
    catalogue: int | None
    structure: bool
    """Whether to rebuild the code and see if it is cyclic."""
    with_rows: bool

    @cached_property
    def cyclic(self) -> tuple[str, list[str]] | None:
        """The layout in which the Z4 code is cyclic, if there is one, and its generators."""
        if not self.structure or self.code.recipe:
            return None
        code = self.code.code()
        if self.code.family == "cyclic":
            layouts = {"plain": code}
        else:
            interleaved = code.generator_matrix.reshape(-1, 2, self.code.length).swapaxes(1, 2)
            layouts = {"interleaved": Z4Code(interleaved.reshape(-1, code.n)), "blocks": code}
        return next(((name, found) for name, each in layouts.items() if (found := cyclic_generators(each))), None)

    def published(self) -> dict[str, int | None]:
        """The distances that it is graded against."""
        return {"paper": self.paper, "known": self.known, "linear": self.linear, "catalogue": self.catalogue}

    @property
    def beats_only_the_catalogue(self) -> bool:
        """Whether it is above the catalogue, and not above all the published distances that it has been given."""
        published = [each for each in (self.paper, self.known, self.linear) if each is not None]
        lower = self.code.bounds[0]
        return self.catalogue is not None and lower > self.catalogue and lower <= max(published, default=lower)

    def to_dict(self) -> dict[str, Any]:
        """The object that ``report --format json`` prints."""
        length, bits = self.code.image
        layout, generators = self.cyclic or (None, None)
        marks: dict[str, Any] = {}
        for table, distance in self.published().items():
            marks[f"{table}_distance"] = distance
            marks[f"versus_{table}"] = verdict(self.code.result, distance)
        return self.code.to_dict() | {
            "binary_length": length,
            "binary_log2_size": bits,
            **({"cyclic_layout": layout, "cyclic_generators": generators} if self.structure else {}),
            **marks,
            **({"rows": digit_rows(self.code.code().generator_matrix)} if self.with_rows else {}),
        }


def _is_in_tables_over_z4(code: StoredCode) -> bool:
    """A binary code has the shape of its double, but half of its distance."""
    return code.cell.alphabet is Z4 and is_in_the_tables(code.result)


def entries(
    codes: Iterable[StoredCode], tables: Tables, *, structure: bool = False, with_rows: bool = False
) -> list[Entry]:
    """Each code beside the paper's distance, the known one for its type, and the linear one for its image.

    The last two count the cells that the entries of their tables imply.
    """
    paper = table_distances()
    prepared = tables.prepared()
    lines = []
    for code in codes:
        listed = prepared.distances_for(code.result)
        entry = Entry(
            code=code,
            paper=paper.get(code.shape) if _is_in_tables_over_z4(code) else None,
            known=listed.get("known"),
            linear=listed.get("linear"),
            catalogue=listed.get("catalogue"),
            structure=structure,
            with_rows=with_rows,
        )
        lines.append(entry)
    return lines


def catalogue_notes(lines: Iterable[Entry]) -> list[str]:
    """A remark for under a table, if some of its codes could be mistaken for records."""
    count = sum(entry.beats_only_the_catalogue for entry in lines)
    if not count:
        return []
    subject = "1 code beats" if count == 1 else f"{count:,} codes beat"
    return [f"{subject} the catalogue, but no published table that was given. {CATALOGUE_IS_NO_RECORD}"]


def winners(codes: Iterable[StoredCode], tables: Tables) -> list[StoredCode]:
    """The codes whose proven bounds beat each of the tables that has a distance for them, and at least one.

    A table of linear codes must list the cell itself.
    """
    wins = []
    for entry in entries(codes, tables):
        published = [each for each in (entry.known, entry.linear, entry.catalogue) if each is not None]
        listed = tables.linear is None or entry.code.image in tables.linear
        if listed and published and entry.code.bounds[0] > max(published):
            wins.append(entry.code)
    return wins
