"""Which cells of a family are wanted, and from which distance on."""

from __future__ import annotations

import functools
from collections.abc import Container, Mapping

import numpy as np

from gpucodes.codes.alphabet import Alphabet
from gpucodes.codes.cell import Cell
from gpucodes.codes.metrics import EUCLIDEAN, Metric
from gpucodes.common.errors import InputError
from gpucodes.distance.counting.lattice import extremal_distance
from gpucodes.hunt.policy.aims import Grid
from gpucodes.hunt.spaces.families.requirements import Requirement
from gpucodes.tables.bounds import upper_bound
from gpucodes.tables.catalogue import shipped
from gpucodes.tables.implied import Implied


class Floors:
    """A floor is the target, or else one more than the tables have, or else 1."""

    def __init__(
        self,
        alphabet: Alphabet,
        metric: Metric,
        requirement: Requirement | None,
        *,
        dimensions: Container[int] | None,
        k2s: Container[int] | None,
        target: int | None,
        linear: Mapping[tuple[int, int], int] | None,
        known: Mapping[tuple[int, int, int], int] | None,
        catalogue: bool,
    ) -> None:
        if metric != alphabet.metric and (linear is not None or known is not None or catalogue):
            raise InputError(f"the tables hold Lee distances, so they cannot go with the {metric.name.title()} metric")
        if len(alphabet.sizes(0, 0)) == 1 and (k2s is not None or known is not None):
            raise InputError("--k2 and --known are for Z4 codes; over gf2, --dimensions gives k and --linear the table")
        self.alphabet = alphabet
        self._metric = metric
        self._requirement = requirement
        self._dimensions = dimensions
        self._k2s = k2s
        self._target = target
        self._linear = Implied(linear or {})
        self._known = Implied(known or {})
        self._catalogue = shipped(alphabet.name) if catalogue else None
        self.at_length = functools.cache(self._at_length)

    def _is_wanted(self, cell: Cell) -> bool:
        if self._dimensions is not None and cell.dimension not in self._dimensions:
            return False
        if self._k2s is not None and cell.k2 not in self._k2s:
            return False
        if self.alphabet.type_of(cell.dimension, cell.k2) != (cell.k1, cell.k2):
            return False  # a binary code has no k1
        return cell.k1 + cell.k2 > 0 and (self._requirement is None or self._requirement.allows(cell))

    def _at_length(self, n: int) -> Grid:
        """For each k1 and k2; 0 for a cell that is not wanted."""
        floors = np.zeros((n + 1, n + 1), np.int64)
        for k1 in range(n + 1):
            floors[k1, : n + 1 - k1] = [
                self._is_wanted(Cell(self.alphabet.name, n, k1, k2)) for k2 in range(n + 1 - k1)
            ]
        if self._target:
            return floors * min(self._target, self._metric.two * n + 1)
        k1s, k2s = floors.nonzero()
        held = np.zeros(len(k1s), np.int64)
        if self._linear and len(k1s):
            sizes, of_cell = np.unique(2 * k1s + k2s, return_inverse=True)
            held = np.maximum(held, self._linear.distances(self.alphabet.bits * n, sizes)[of_cell])
        if self._known and len(k1s):
            held = np.maximum(held, self._known.distances(n, k1s, k2s))
        if self._catalogue:
            if n > self._catalogue.most_length:
                raise InputError(
                    f"the catalogue over {self.alphabet.name} ends at length {self._catalogue.most_length}"
                )
            held = np.maximum(held, self._catalogue.distances(n)[k1s, k1s + k2s])
        floors[k1s, k2s] = held + 1
        return floors

    def of(self, cell: Cell) -> int:
        return int(self.at_length(cell.n)[cell.k1, cell.k2])

    def bound(self, cell: Cell) -> int:
        """No wanted code of this cell has a greater distance."""
        if self._metric == self.alphabet.metric:
            return upper_bound(cell)
        if self._metric == EUCLIDEAN and self._requirement and self._requirement.is_self_dual:
            return extremal_distance(cell.n)
        return self._metric.two * (cell.n - cell.k1 - cell.k2 + 1)  # Singleton's, for twice a torsion word
