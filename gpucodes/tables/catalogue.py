"""The catalogue: for every cell of a ring, the best code that the rules derive from the seeds.

The cells of one length are a square array, by k1 and by the *rank* k1 + k2. A binary code has k1 = 0. A code has a
subcode in every cell with no greater k1 and no greater rank, which is why those are the axes.

An entry is a distance and the number of a source in one integer, so that the greater entry is the better code.
"""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from gpucodes.codes.alphabet import ALPHABETS
from gpucodes.codes.cell import Cell
from gpucodes.tables.seed import FOLDER, MOST_LENGTH
from gpucodes.tables.sources import Derived, Source, read_sources

Square = NDArray[np.int32]

_SOURCE_BITS = 20
_ONE = 1 << _SOURCE_BITS
"""What one more unit of distance adds to an entry."""
_LAST_SOURCE = _ONE - 1


class Catalogue:
    """The cells of one ring."""

    def __init__(self, ring: str, sources: Iterable[Source]) -> None:
        self.ring = ring
        self.most_length = MOST_LENGTH[ring]
        self.sources: list[Source] = []
        self._alphabet = ALPHABETS[ring]
        self._squares: list[Square] = []
        for n in range(self.most_length + 1):
            most_k1, _ = self._alphabet.type_of(n)
            self._squares.append(np.zeros((most_k1 + 1, n + 1), np.int32))
        for source in sources:
            self.enter(source)
        self.spread()

    def distances(self, n: int) -> Square:
        """The lower bounds at one length, by k1 and rank. They mean nothing where the rank is 0 or under k1."""
        return self._squares[n] >> _SOURCE_BITS

    def best(self, cell: Cell) -> Derived:
        """The code of one of its cells."""
        lower, number = divmod(int(self._squares[cell.n][cell.k1, cell.k1 + cell.k2]), _ONE)
        return Derived(self.sources[_LAST_SOURCE - number], cell, lower)

    def best_images(self) -> dict[tuple[int, int], int]:
        """The best distance of any type, by the length of the binary image and the binary logarithm of its size."""
        images: dict[tuple[int, int], int] = {}
        for n in range(1, self.most_length + 1):
            length = self._alphabet.bits * n
            distances = self.distances(n)
            k1, rank = np.nonzero(np.triu(np.ones(distances.shape)))
            best = np.zeros(length + 1, np.int32)
            np.maximum.at(best, k1 + rank, distances[k1, rank])
            images |= {(length, bits): int(best[bits]) for bits in range(1, length + 1)}
        return images

    def leading_sources(self) -> list[Source]:
        """Those that give the code of some cell."""
        entries = np.concatenate([np.triu(square)[:, 1:].ravel() for square in self._squares])
        return [self.sources[_LAST_SOURCE - number] for number in np.unique(entries[entries > 0] % _ONE).tolist()]

    def cells(self, n: int) -> Iterator[Cell]:
        """Those of one length."""
        for k1 in range(len(self._squares[n])):
            for rank in range(max(1, k1), n + 1):
                yield self.cell_at(n, k1, rank)

    def cell_at(self, n: int, k1: int, rank: int) -> Cell:
        """The cell of a place in a square."""
        return Cell(self.ring, n, k1, rank - k1)

    def enter(self, source: Source) -> None:
        """Give a source to its cell and to those of its subcodes. Among equals, the earlier source stays."""
        cell = source.cell
        subcodes = self._squares[cell.n][: cell.k1 + 1, : cell.k1 + cell.k2 + 1]
        np.maximum(subcodes, source.lower * _ONE + _LAST_SOURCE - len(self.sources), out=subcodes)
        self.sources.append(source)

    def spread(self) -> None:
        """Carry the sources to the other lengths."""
        for n in range(self.most_length - 1, 0, -1):
            self._shorten_and_puncture(n)
        for n in range(2, self.most_length + 1):
            self.lengthen(n)

    def lengthen(self, n: int) -> None:
        """A parity position makes an odd distance even, and any position keeps an even one."""
        shorter = self._squares[n - 1]
        own = self._squares[n][: len(shorter), :n]
        np.maximum(own, shorter + (shorter & _ONE), out=own)

    def _shorten_and_puncture(self, n: int) -> None:
        own = self._squares[n]
        longer = self._squares[n + 1]
        loss = self._alphabet.bits * _ONE
        np.maximum(own, longer[: len(own), : n + 1] - loss, out=own)
        # Shortening takes at most 1 from the rank, and at most 1 from k1.
        np.maximum(own[0], longer[0, 1:], out=own[0])
        with_a_lower_k1 = own[: len(longer) - 1]
        np.maximum(with_a_lower_k1, longer[1:, 1:], out=with_a_lower_k1)


@functools.cache
def shipped(ring: str) -> Catalogue:
    """The catalogue that comes with the package."""
    binary = () if ring == "gf2" else shipped("gf2").sources
    return Catalogue(ring, read_sources(FOLDER, ring, binary))


def catalogue_distance(cell: Cell) -> int | None:
    """The catalogue's lower bound in a cell; None if it has no such cell."""
    if not 0 < cell.k1 + cell.k2 <= cell.n <= MOST_LENGTH[cell.ring]:
        return None
    return shipped(cell.ring).best(cell).lower
