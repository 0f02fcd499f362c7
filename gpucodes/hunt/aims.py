"""The distance that a hunt aims at in each cell. A cell is a length and a type (n, k1, k2)."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np

from gpucodes.codes.bounds import implied_distance, why_impossible
from gpucodes.common.arrays import Indices
from gpucodes.common.errors import InputError
from gpucodes.hunt.odds import log_light_words
from gpucodes.search.records import Shape

_OPENING_ORBITS = 2.0
"""With nothing to beat, a hunt starts where a random code has about this many light orbits."""


class Aims:
    """The cells of a hunt, and the aim in each as finds come in. An aim of 0 means that the cell is done."""

    def __init__(
        self,
        cells: Iterable[Shape],
        linear: Mapping[tuple[int, int], int] | None,
        known: Mapping[Shape, int] | None,
        target: int | None,
    ) -> None:
        self._fixed = target is not None
        self.binary = linear is not None and target is None
        """Whether only the binary image counts, so that a find also raises the aims of its neighbours."""
        self.opening = target is None and linear is None and known is None
        """Whether the first aims are only guesses, which a cell without a find may lower."""
        cells = list(cells)
        if target is not None:
            first = _possible_targets(cells, target)
        elif self.opening:
            first = {cell: _opening_aim(*cell) for cell in cells}
        else:
            first = _above_tables(cells, linear, known)
        self.cells = list(first)
        self.numbers = {cell: number for number, cell in enumerate(self.cells)}
        self.n, self.k1, self.k2 = np.array(self.cells).T
        self._first = np.array(list(first.values()))
        self._proven = np.zeros(len(self.cells), np.int64)
        self.current: Indices = self._first.copy()

    def reached_by(self, shape: Shape, distance: int) -> Indices:
        """The distance that a code gives in each cell."""
        n, k1, k2 = shape
        if self.binary:
            return implied_distance((2 * n, 2 * k1 + k2, distance), 2 * self.n, 2 * self.k1 + self.k2)
        return np.where((self.n == n) & (self.k1 == k1) & (self.k2 == k2), distance, 0)

    def record(self, shape: Shape, distance: int) -> None:
        """Take note of a proven lower bound. It counts from the next `update`."""
        self._proven = np.maximum(self._proven, self.reached_by(shape, distance))

    def is_news(self, shape: Shape, distance: int) -> bool:
        """Whether a code would meet an aim that no proven code has met."""
        number = self.numbers.get(shape)
        return number is not None and 0 < self._aims(self._proven)[number] <= distance

    def _aims(self, reached: Indices) -> Indices:
        if self._fixed:
            return np.where(reached >= self._first, 0, self._first)
        if self.opening:
            return np.where(reached > 0, reached + 1, self._first)
        return np.asarray(np.maximum(self._first, reached + 1))

    def lower_opening(self, number: int) -> None:
        """Guess lower in a cell where the first guess gave nothing."""
        if self.opening and not self._proven[number]:
            self._first[number] = max(1, self._first[number] - 1)

    def update(self, pending: Iterable[tuple[Shape, int]]) -> None:
        """Aim above what is proven, and above the survivors that wait for their proofs."""
        reached = self._proven
        for shape, distance in pending:
            reached = np.maximum(reached, self.reached_by(shape, distance))
        self.current = self._aims(reached)


def _opening_aim(n: int, k1: int, k2: int) -> int:
    orbits = 2 * k1 + k2 + log_light_words(n) - np.log2(n)
    return max(1, min(n, int(np.searchsorted(orbits, np.log2(_OPENING_ORBITS))) - 1))


def _possible_targets(cells: list[Shape], target: int) -> dict[Shape, int]:
    first, refused = {}, set()
    for n, k1, k2 in sorted(cells):
        # What is impossible stays so for more generators.
        if (n, k2) not in refused and why_impossible(n, k1, k2, target) is None:
            first[n, k1, k2] = target
        else:
            refused.add((n, k2))
    if not first:
        n, k1, k2 = min(cells, key=lambda cell: (-cell[0], cell[1:]))
        raise InputError(
            f"the target {target} is impossible: no Z4 code of length {n} and type 4^{k1} 2^{k2} has that distance, "
            f"by {why_impossible(n, k1, k2, target)}"
        )
    return first


def _above_tables(
    cells: list[Shape], linear: Mapping[tuple[int, int], int] | None, known: Mapping[Shape, int] | None
) -> dict[Shape, int]:
    first = {}
    for n, k1, k2 in cells:
        if best := max((linear or {}).get((2 * n, 2 * k1 + k2), 0), (known or {}).get((n, k1, k2), 0)):
            first[n, k1, k2] = best + 1
    if not first:
        n, k1, k2 = cells[0]
        needs = f"n = {n}, k1 = {k1}, k2 = {k2}" if linear is None else f"n = {2 * n}, k = {2 * k1 + k2}"
        raise InputError(
            f"the table has no cell that matches these lengths and dimensions: a Z4 code of length {n} and type "
            f"4^{k1} 2^{k2}, for one, needs a row with {needs}"
        )
    return first
