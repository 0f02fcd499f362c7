"""Finding the constructions on two codes that raise a cell."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from gpucodes.codes.cell import Cell
from gpucodes.tables.catalogue import Catalogue, Square
from gpucodes.tables.sources import Derived, Source

LONGEST_TAIL = 48
"""Of Construction X."""


class Nest(NamedTuple):
    """A seed, and a subcode of it with a greater distance."""

    code: Source
    subcode: Source
    quotient: tuple[int, int]
    """The type of the group code / subcode. A binary one has k1 = 0."""


def nests_in(sources: Iterable[Source]) -> list[Nest]:
    """The nests that some constructions use."""
    nests = []
    for source in sources:
        if source.rule == "x":
            code, subcode, tail = source.parts
            nests.append(Nest(code.source, subcode.source, (tail.cell.k1, tail.cell.k2)))
        elif source.rule == "lifted":
            subcode, code = source.parts
            nests.append(Nest(code.source, subcode.source, (0, code.cell.k2 - subcode.cell.k2)))
    return nests


def _corners(distances: Square, beaten: Square) -> list[list[int]]:
    """The k1 and rank of the cells that beat some distances, and whose codes are no subcodes of others as good."""
    is_corner = distances > beaten
    if not is_corner.any():
        return []
    is_corner[:-1] &= distances[:-1] > distances[1:]
    is_corner[:, :-1] &= distances[:, :-1] > distances[:, 1:]
    return [[k1, rank] for k1, rank in np.argwhere(is_corner).tolist() if rank >= max(1, k1)]


class Deriving(Catalogue):
    """A catalogue with every construction that raises a cell. Over Z4 it also draws on the `binary` one."""

    def __init__(self, ring: str, seeds: Iterable[Source], nests: Sequence[Nest], binary: Catalogue | None) -> None:
        super().__init__(ring, seeds)
        self._binary = binary
        self._nests: dict[int, list[Nest]] = defaultdict(list)
        """By the length of their codes."""
        for nest in nests:
            if nest.code.cell.ring == ring:
                self._nests[nest.code.cell.n].append(nest)
            elif binary and nest.code.cell.n <= self.most_length:
                self._lift(nest)
        known = None
        while known != len(self.sources):
            known = len(self.sources)
            self.spread()
            self._finished: list[Square] = [self.distances(0)]
            """The distances at the lengths that this round has passed."""
            for n in range(1, self.most_length + 1):
                self.lengthen(n)
                self._from_binary_codes(n)
                self._plotkin_sums(n)
                self._side_by_side(n)
                self._construction_x(n)
                self._finished.append(self.distances(n))

    def _offer(self, cell: Cell, lower: int, rule: str, *parts: Derived) -> None:
        if lower > self.distances(cell.n)[cell.k1, cell.k1 + cell.k2]:
            self.enter(Source(cell, lower, rule, parts))

    def _lift(self, nest: Nest) -> None:
        torsion, residue, _ = nest
        cell = self.cell_at(torsion.cell.n, residue.cell.k2, torsion.cell.k2)
        self._offer(cell, min(residue.lower, 2 * torsion.lower), "lifted", residue.whole(), torsion.whole())

    def _from_binary_codes(self, n: int) -> None:
        if self._binary is None:
            return
        binary = self._binary.distances(n)
        for _, k in _corners(2 * binary, self.distances(n)[:1]):
            part = self._binary.best(Cell("gf2", n, 0, k))
            self._offer(self.cell_at(n, 0, k), 2 * part.lower, "doubled", part)
        for _, k in _corners(binary, self.distances(n).diagonal()[None]):
            part = self._binary.best(Cell("gf2", n, 0, k))
            self._offer(self.cell_at(n, k, k), part.lower, "free lift", part)

    def _plotkin_sums(self, n: int) -> None:
        if n % 2:
            return
        half = self.distances(n // 2)
        k1, rank = np.array(_corners(half, np.zeros_like(half)), np.int64).reshape(-1, 2).T
        lower = np.minimum.outer(2 * half[k1, rank], half[k1, rank])
        sum_k1 = np.add.outer(k1, k1)
        sum_rank = np.add.outer(rank, rank)
        better = np.argwhere(lower > self.distances(n)[sum_k1, sum_rank]).tolist()
        # Larger codes come first, so that their subcodes need no source of their own.
        for u, v in sorted(better, key=lambda pair: -sum_k1[*pair] - sum_rank[*pair]):
            parts = (self.best(self.cell_at(n // 2, int(k1[i]), int(rank[i]))) for i in (u, v))
            self._offer(self.cell_at(n, int(sum_k1[u, v]), int(sum_rank[u, v])), int(lower[u, v]), "plotkin", *parts)

    def _side_by_side(self, n: int) -> None:
        sums = np.zeros_like(self.distances(n))
        lefts = np.zeros_like(sums)
        for left in range(1, n // 2 + 1):
            shorter = self._finished[left]
            both = slice(len(shorter)), slice(left + 1)
            added = shorter + self._finished[n - left][both]
            lefts[both][added > sums[both]] = left
            np.maximum(sums[both], added, out=sums[both])
        for k1, rank in _corners(sums, self.distances(n)):
            left = int(lefts[k1, rank])
            parts = (self.best(self.cell_at(length, k1, rank)) for length in (left, n - left))
            self._offer(self.cell_at(n, k1, rank), int(sums[k1, rank]), "side by side", *parts)

    def _construction_x(self, n: int) -> None:
        own = self.distances(n)
        for length in range(1, min(n, LONGEST_TAIL + 1)):
            for code, subcode, (k1, k2) in self._nests.get(n - length, ()):
                beaten = own[code.cell.k1, code.cell.k1 + code.cell.k2]
                if subcode.lower > beaten < code.lower + 2 * length and k1 + k2 <= length:
                    tail = self.best(Cell(self.ring, length, k1, k2))
                    lower = min(subcode.lower, code.lower + tail.lower)
                    if lower > beaten:
                        self._offer(code.cell._replace(n=n), lower, "x", code.whole(), subcode.whole(), tail)
