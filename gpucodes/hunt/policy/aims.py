"""The distance that a hunt aims at in each cell, as finds come in."""

from __future__ import annotations

import bisect
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpucodes.backends.screen import SCREEN_BITS
from gpucodes.codes.alphabet import ALPHABETS, Z4
from gpucodes.codes.cell import Cell
from gpucodes.common.errors import InputError
from gpucodes.tables.bounds import why_impossible
from gpucodes.tables.catalogue import shipped
from gpucodes.tables.implied import Implied
from gpucodes.tables.linear import LinearTable
from gpucodes.tables.rules import implied_distance, implied_in_ring

Grid = NDArray[Any]
"""A small number for each cell. Its axes are the hunted lengths, k1 from 0, and k2 from 0."""

_NEAR = 14
"""A find seldom raises a cell that is further off than this in length or in dimension."""


class Aims:
    """The cells of a hunt, and their aims. An aim of 0 means that a cell is not hunted, or is done."""

    def __init__(
        self,
        ring: str,
        lengths: Sequence[int],
        k1s: Sequence[int],
        k2s: Sequence[int],
        *,
        linear: Mapping[tuple[int, int], int] | None,
        known: Mapping[tuple[int, int, int], int] | None,
        target: int | None,
        catalogue: bool = False,
    ) -> None:
        self.ring = ring
        self.alphabet = ALPHABETS[ring]
        self.lengths = list(lengths)
        self.target = target
        self.by_image = linear is not None and target is None
        """Whether only the binary image counts, so that the cells that a find implies need no code of their own."""
        self.by_gray_image = self.by_image and self.alphabet is Z4
        """Whether those cells are of binary codes that need not be the image of any Z4 code."""
        self.has_floor = not self.by_image and (target is not None or not catalogue)
        """Whether the hunt builds the codes that its finds imply. The catalogue derives those itself."""
        self.opening = target is None and linear is None and known is None
        """Whether there is nothing to beat but the hunt's own finds, and perhaps the catalogue."""
        self._rows = {n: row for row, n in enumerate(self.lengths)}
        self._n = np.array(self.lengths, np.int16)[:, None, None]
        self._k1 = np.arange(min(max(k1s), lengths[-1]) + 1, dtype=np.int16)[:, None]
        self._k2 = np.arange(min(max(k2s), lengths[-1]) + 1, dtype=np.int16)
        rank = self._k1 + self._k2
        wanted = np.isin(self._k1, k1s) & np.isin(self._k2, k2s) & (rank > 0) & (rank < self._n)
        if not wanted.any():
            size = " + ".join(self.alphabet.sizes(0, 0))
            raise InputError(
                f"there is no construction for these lengths and dimensions: {size} must be from 1 to n - 1"
            )
        self._first: Grid = wanted.astype(np.int16)
        if target is not None:
            self._check_target(target)
            self._first *= target
        elif not self.opening:
            self._first = self._above_tables(Implied(linear or {}), Implied(known or {}))
            if isinstance(linear, LinearTable) and not self.by_gray_image:
                self._leave_closed_cells(linear.ceilings)
        if catalogue and target is None:
            self._rise_above_the_catalogue()
        self._count = int(np.count_nonzero(self._first))
        self.proven: Grid = np.zeros_like(self._first)
        """The best distance that the proven finds give, in their own cells or by the rules."""
        self._promised: Grid = self.proven.copy()
        """The same, with the survivors whose proofs should end in this run."""
        self.current: Grid = self._first.copy()
        self.changes = 0
        """Counts up whenever `current` may have changed."""

    def cells(self, chosen: Grid) -> Iterator[Cell]:
        """The hunted cells among some."""
        for row, k1, k2 in np.argwhere(chosen & (self._first > 0)):
            yield Cell(self.ring, self.lengths[row], int(k1), int(k2))

    def count(self) -> int:
        """The number of hunted cells."""
        return self._count

    def place(self, cell: Cell) -> tuple[int, int, int] | None:
        """Where a cell is in each grid; None if it is not hunted."""
        if cell.ring != self.ring or cell.n not in self._rows or cell.k1 >= len(self._k1) or cell.k2 >= len(self._k2):
            return None
        place = self._rows[cell.n], cell.k1, cell.k2
        return place if self._first[place] else None

    def aim(self, cell: Cell) -> int:
        """The current aim in a cell."""
        place = self.place(cell)
        return 0 if place is None else int(self.current[place])

    def at_length(self, n: int) -> Grid:
        """The current aims at one length, by k1 and k2."""
        return np.asarray(self.current[self._rows[n]])

    def met(self) -> Grid:
        """Which cells have a proven distance that is worth storing."""
        return np.asarray((self.proven >= self._first) & (self._first > 0))

    def _check_target(self, target: int) -> None:
        longest = self._first[-1].nonzero()
        easiest = Cell(self.ring, self.lengths[-1], int(longest[0][0]), int(longest[1][0]))
        if reason := why_impossible(easiest, target):
            raise InputError(
                f"the target {target} is impossible: no code with {easiest} has that distance, by {reason}"
            )

    def _above_tables(self, linear: Implied, known: Implied) -> Grid:
        """The cells that the tables list; or if there are none, those that their entries imply."""
        listed = np.zeros(self._first.shape, bool)
        best = np.zeros_like(self._first)
        for row, n in enumerate(self.lengths):
            k1, k2 = self._first[row].nonzero()
            length = self.alphabet.bits * n
            bits = 2 * k1 + k2
            sizes, of_cell = np.unique(bits, return_inverse=True)
            listed[row, k1, k2] = linear.listed(length, sizes)[of_cell] > 0
            best[row, k1, k2] = linear.distances(length, sizes)[of_cell]
            if known:
                listed[row, k1, k2] |= known.listed(n, k1, k2) > 0
                best[row, k1, k2] = np.maximum(best[row, k1, k2], known.distances(n, k1, k2))
        if not best.any():
            cell = next(self.cells(self._first > 0))
            needs = "n = {}, k = {}".format(*cell.image) if linear else f"n = {cell.n}, k1 = {cell.k1}, k2 = {cell.k2}"
            raise InputError(
                f"the table has no cell that matches these lengths and dimensions: a code with {cell}, for one, "
                f"needs a row with {needs}"
            )
        return np.asarray((best + 1) * (listed if listed.any() else best > 0), np.int16)

    def _rise_above_the_catalogue(self) -> None:
        """Where only the image counts, a code that is held counts in every type, as a find does."""
        catalogue = shipped(self.ring)
        if self.lengths[-1] > catalogue.most_length:
            raise InputError(f"the catalogue over {self.ring} ends at length {catalogue.most_length}")
        images = Implied(catalogue.best_images() if self.by_gray_image else {})
        for row, n in enumerate(self.lengths):
            k1, k2 = self._first[row].nonzero()
            sizes, of_cell = np.unique(2 * k1 + k2, return_inverse=True)
            held = np.maximum(catalogue.distances(n)[k1, k1 + k2], images.distances(2 * n, sizes)[of_cell])
            self._first[row, k1, k2] = np.maximum(self._first[row, k1, k2], held + 1)

    def _leave_closed_cells(self, ceilings: Mapping[tuple[int, int], int]) -> None:
        """Hunt no cell whose aim is above the table's upper bound, unless that would leave none."""
        left = self._first.copy()
        for (n, k), ceiling in ceilings.items():
            place = self.place(Cell(self.ring, n, 0, k))
            if place and left[place] > ceiling:
                left[place] = 0
        if left.any():
            self._first = left

    def _reached(self, cell: Cell, distance: int, near: tuple[slice, slice, slice]) -> Grid:
        """The distance that a code gives in some cells."""
        n, k1, k2 = self._n[near[0]], self._k1[near[1]], self._k2[near[2]]
        if self.by_gray_image:
            return implied_distance((*cell.image, distance), 2 * n, 2 * k1 + k2)
        return implied_in_ring(cell, distance, n, k1, k2)

    def _raise(self, grid: Grid, cell: Cell, distance: int) -> None:
        smaller = slice(None), slice(cell.k1 + cell.k2 + 1), slice(None)
        grid[smaller] = np.maximum(grid[smaller], self._reached(cell, distance, smaller))

    def _aims(self, first: Grid, reached: Grid) -> Grid:
        if self.target is not None:
            return np.asarray(first * (reached < first))
        return np.asarray(np.maximum(first, reached + 1) * (first > 0))

    def record(self, cell: Cell, distance: int) -> None:
        """Take note of a proven lower bound. It counts from the next `promise`."""
        self._raise(self.proven, cell, distance)

    def promise(self, pending: Iterable[tuple[Cell, int]]) -> None:
        """Aim above what is proven, and above these survivors that wait for their proofs."""
        self._promised = self.proven.copy()
        for cell, distance in pending:
            self._raise(self._promised, cell, distance)
        self.current = self._aims(self._first, self._promised)
        self.changes += 1

    def least_useful(self, cell: Cell) -> int | None:
        """The least distance at which a code would meet an aim, if there is one."""
        distances = range(1, cell.image[0] + 1)
        index = bisect.bisect_left(distances, True, key=lambda distance: self.gain(cell, distance) > 0)
        return distances[index] if index < len(distances) else None

    def gain(self, cell: Cell, distance: int, *, over_proven: bool = False) -> float:
        """About how many cells a code would raise: above their current aims, or above what is proven alone."""
        if cell.n > SCREEN_BITS:
            return 0.0  # a hunt keeps no code past its limit on the length
        rows = np.searchsorted(self._n[:, 0, 0], [cell.n - _NEAR, cell.n + _NEAR + 1])
        dimensions = slice(max(0, cell.k2 - _NEAR), cell.k2 + 1) if cell.binary else slice(None)
        near = slice(*rows), slice(max(0, cell.k1 - _NEAR // 2), cell.k1 + cell.k2 // 2 + 1), dimensions
        aims = self._aims(self._first[near], self.proven[near]) if over_proven else self.current[near]
        above = (self._reached(cell, distance, near) - aims)[aims > 0]
        if self.opening:
            return float(np.maximum(0, above + 1).sum())
        return float(np.count_nonzero(above >= 0))
