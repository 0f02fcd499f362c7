"""CSS codes, and the symmetries that their checks show.

The side x has the words that pass the checks HZ and are no sum of rows of HX. The side z is the same the other way
round. The distance is the least weight on either side.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gpucodes.codes.binary import BinaryCode, as_binary
from gpucodes.codes.linear import Tick, product
from gpucodes.codes.symmetry import Symmetry
from gpucodes.common.arrays import Indices
from gpucodes.common.bliss import Graph, ask_bliss
from gpucodes.common.errors import InputError

_MOST_GENERATORS = 40
_MOST_EDGES = 10**6


def _checks(given: BinaryCode | ArrayLike, name: str) -> BinaryCode:
    try:
        return as_binary(given)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


class CssSymmetries(NamedTuple):
    """Each has been checked on the spans of the checks."""

    keeping: tuple[Symmetry, ...] = ()
    """They keep each side."""
    swap: Symmetry | None = None
    """It maps each side onto the other."""


class CssCode(NamedTuple):
    hx: BinaryCode
    hz: BinaryCode

    @classmethod
    def of(cls, hx: BinaryCode | ArrayLike, hz: BinaryCode | ArrayLike) -> CssCode:
        x, z = _checks(hx, "HX"), _checks(hz, "HZ")
        if x.n != z.n:
            raise InputError(f"HX has {x.n} columns and HZ has {z.n}, but both need one for each qubit")
        if (clashes := product(x.rows, z.rows.T) & 1).any():
            first, second = np.argwhere(clashes)[0] + 1
            raise InputError(
                f"row {first} of HX and row {second} of HZ do not commute: they have an odd number of ones in common"
            )
        return cls(x, z)

    @property
    def n(self) -> int:
        return self.hx.n

    @property
    def k(self) -> int:
        return self.n - self.hx.k - self.hz.k

    def keeps_the_sides(self, symmetry: Symmetry) -> bool:
        return symmetry.apply(self.hx.rows) % 2 in self.hx and symmetry.apply(self.hz.rows) % 2 in self.hz

    def swaps_the_sides(self, symmetry: Symmetry) -> bool:
        return symmetry.apply(self.hx.rows) % 2 in self.hz and symmetry.apply(self.hz.rows) % 2 in self.hx

    def _graph(self) -> Graph:
        """Each check is joined to its qubits, and to a hub for its side. The two hubs may change places."""
        sides = [np.unique(checks.rows[checks.rows.any(axis=1)], axis=0) for checks in self]
        rows = np.concatenate(sides)
        check, qubit = np.nonzero(rows)
        hubs = self.n + len(rows) + np.repeat([0, 1], [len(side) for side in sides])
        to_qubits = np.column_stack([qubit, self.n + check])
        to_hubs = np.column_stack([self.n + np.arange(len(rows)), hubs])
        return Graph(np.concatenate([to_qubits, to_hubs]), [0] * self.n + [1] * len(rows) + [2, 2], self.n)

    def symmetries(self, tick: Tick) -> CssSymmetries:
        """Those that permute the checks as they are written."""
        graph = self._graph()
        found = ask_bliss(graph, "generators", tick) if len(graph.edges) <= _MOST_EDGES else []
        proposed: list[Indices] = [np.array(images) for images in found[-_MOST_GENERATORS:]]
        swaps = [each for each in (np.arange(self.n), *proposed) if self.swaps_the_sides(Symmetry(each.tolist()))]
        if swaps:
            # With these, the generators that keep the sides generate all that do (Schreier's lemma).
            swap, back = swaps[0], np.argsort(swaps[0])
            proposed += [made for each in proposed for made in (back[each[swap]], each[swap], back[each])]
        distinct = {tuple(each.tolist()): None for each in proposed if (each != np.arange(self.n)).any()}
        keeping = filter(self.keeps_the_sides, (Symmetry(each, name="found from the checks") for each in distinct))
        return CssSymmetries(tuple(keeping), Symmetry(swaps[0].tolist()) if swaps else None)
