"""The distances of a table, once the cells that its entries imply are counted.

A cell that the table lists gets the best that any entry nearby implies. A cell that it lacks gets a distance only
from an entry that is very near, since a far one says nothing of what is known there.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpucodes.codes.alphabet import Z4
from gpucodes.codes.cell import Cell
from gpucodes.common.arrays import Indices
from gpucodes.tables.rules import implied_distance, implied_in_ring

_NEARBY_LENGTHS = 32
_VERY_NEAR = 4
"""In the length, and in the binary logarithm of the size."""


class Implied:
    """A table whose keys are (n, k) of binary codes, or (n, k1, k2) of Z4 codes."""

    def __init__(self, table: Mapping[Any, int]) -> None:
        self._table = table
        self._entries = np.array([(*key, distance) for key, distance in table.items()], np.int32)
        self._sources = self._entries
        if table and self._entries.shape[1] == 3:
            # Most entries of a full table follow from a neighbour: by a subcode, by shortening or by padding.
            own = [
                max(table.get((n, k + 1), 0), table.get((n + 1, k + 1), 0), table.get((n - 1, k), 0)) < distance
                for (n, k), distance in table.items()
            ]
            self._sources = self._entries[own]

    def __bool__(self) -> bool:
        return bool(self._table)

    def _best(self, entries: NDArray[Any], n: int, sizes: tuple[NDArray[Any], ...], most_bits: float) -> Indices:
        columns = tuple(entries.T[:, :, None])
        if len(sizes) == 1:
            reached = implied_distance(columns, n, *sizes)
            more_bits = columns[1] - sizes[0]
        else:
            reached = implied_in_ring(Cell(Z4.name, *columns[:3]), columns[3], n, *sizes)
            more_bits = 2 * (columns[1] - sizes[0]) + columns[2] - sizes[1]
        return np.asarray((reached * (more_bits <= most_bits)).max(axis=0, initial=0), np.int64)

    def listed(self, n: int, *sizes: Indices) -> Indices:
        """The table's own distances in some cells of one length; 0 where it has none."""
        keys = zip(*(each.tolist() for each in sizes), strict=True)
        return np.array([self._table.get((n, *key), 0) for key in keys], np.int64)

    def distances(self, n: int, *sizes: Indices) -> Indices:
        """The distances in some cells of one length; 0 where it says nothing."""
        listed = self.listed(n, *sizes)
        if not self._table:
            return listed
        small = tuple(each.astype(np.int32) for each in sizes)
        nearby = self._sources[np.abs(self._sources[:, 0] - n) <= _NEARBY_LENGTHS]
        best = np.maximum(listed, self._best(nearby, n, small, np.inf))
        lacking = listed == 0
        if lacking.any():
            very_near = self._entries[np.abs(self._entries[:, 0] - n) <= _VERY_NEAR]
            best[lacking] *= self._best(very_near, n, tuple(each[lacking] for each in small), _VERY_NEAR) > 0
        return best

    def distance(self, key: tuple[int, ...]) -> int | None:
        """The distance in one cell."""
        return int(self.distances(key[0], *np.array(key[1:])[:, None])[0]) or None
