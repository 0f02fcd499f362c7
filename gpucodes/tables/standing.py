"""The tables that a code is graded against."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gpucodes.codes.cell import Cell, cell_of_result, is_in_the_tables
from gpucodes.common.result import DistanceResult
from gpucodes.tables.catalogue import catalogue_distance
from gpucodes.tables.implied import Implied


class PreparedTables(NamedTuple):
    """`Tables` with the cells that their entries imply."""

    known: Implied
    linear: Implied
    catalogue: bool

    def distances_at_one_length(self, cells: Sequence[Cell]) -> list[dict[str, int]]:
        """For each cell, the distances by the name of each table that has one."""
        if not cells:
            return []
        first = cells[0]
        columns: dict[str, Sequence[int | None]] = {}
        if self.linear:
            sizes, of_cell = np.unique([cell.image[1] for cell in cells], return_inverse=True)
            columns["linear"] = self.linear.distances(first.image[0], sizes)[of_cell].tolist()
        if self.known and len(first.sizes) > 1:  # a binary code has the shape of its double, but half of its distance
            columns["known"] = self.known.distances(first.n, *np.array([cell[2:] for cell in cells]).T).tolist()
        if self.catalogue:
            columns["catalogue"] = list(map(catalogue_distance, cells))
        return [{name: d for name, column in columns.items() if (d := column[index])} for index in range(len(cells))]

    def distances(self, cell: Cell) -> dict[str, int]:
        """The same for one cell."""
        return self.distances_at_one_length([cell])[0]

    def distances_for(self, result: DistanceResult) -> dict[str, int]:
        """The same for the cell of a result. There are none in a metric that the tables do not hold."""
        return self.distances(cell_of_result(result)) if is_in_the_tables(result) else {}


class Tables(NamedTuple):
    """What to grade against."""

    known: Mapping[tuple[int, int, int], int] | None = None
    linear: Mapping[tuple[int, int], int] | None = None
    catalogue: bool = False

    def prepared(self) -> PreparedTables:
        """That takes a moment, so do it once for many codes."""
        return PreparedTables(Implied(self.known or {}), Implied(self.linear or {}), self.catalogue)
