"""Asking the catalogue for its best codes."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

from gpucodes.codes.alphabet import Code
from gpucodes.codes.cell import Cell
from gpucodes.common.errors import InputError
from gpucodes.common.limits import whole_number
from gpucodes.common.numbers import Numbers, values_in
from gpucodes.tables.bounds import upper_bound
from gpucodes.tables.catalogue import shipped
from gpucodes.tables.seed import FOLDER, MOST_LENGTH, Seed, read_seeds
from gpucodes.tables.sources import Derived, Source

CAVEAT = "the best that this catalogue holds, which need not be the best known to anyone"


@dataclass(frozen=True, repr=False)
class BestCode:
    """The best code of one length and size that the catalogue holds. Others may know a better one.

    A binary code of dimension k has k1 = 0 and k2 = k.
    """

    ring: str
    n: int
    k1: int
    k2: int
    lower: int
    """Its distance is proven to be at least this."""
    upper_bound: int
    """No code of this length and size has a greater distance."""
    construction: str
    _derived: Derived = field(compare=False)

    @property
    def cell(self) -> Cell:
        """Its ring, length and size."""
        return self._derived.cell

    def code(self) -> Code:
        """Build it."""
        return self._derived.code()

    def to_dict(self) -> dict[str, Any]:
        """The object that ``best --json`` prints."""
        bounds = {"lower": self.lower, "upper_bound": self.upper_bound}
        return {"ring": self.ring, "n": self.n} | self.cell.sizes | bounds | {"construction": self.construction}

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.cell}, d >= {self.lower}>"


@dataclass(frozen=True, repr=False)
class RecordCode(BestCode):
    """A seed of the catalogue that beats the table of binary linear codes; over Z4, by its Gray image."""

    name: str
    linear_distance: int
    """The bound that it beats."""
    checked: bool
    """Whether the independent checker has confirmed `lower`. If not, it was proven twice, in two orders."""
    matched_by: str | None
    """What else reaches its parameters, if anything that we know of does."""
    witness: str
    """The lightest codeword that was seen."""
    _seed: Seed = field(compare=False)

    def to_dict(self) -> dict[str, Any]:
        claim = {"linear_distance": self.linear_distance, "checked": self.checked, "matched_by": self.matched_by}
        return {"name": self.name} | super().to_dict() | claim | {"witness": self.witness}


def _most_length(ring: str) -> int:
    if ring not in MOST_LENGTH:
        raise InputError(f"the catalogue is over z4 or gf2, not {ring!r}")
    return MOST_LENGTH[ring]


def _described(derived: Derived) -> BestCode:
    return BestCode(*derived.cell, derived.lower, upper_bound(derived.cell), derived.words(), derived)


def best_code(n: int, k1: int, k2: int = 0, *, ring: str = "z4") -> BestCode:
    """The best code of length n and type 4^k1 2^k2 that the catalogue holds; over gf2, that of dimension `k1`.

    >>> best = best_code(8, 4)
    >>> best, best.upper_bound, best.code()
    (<BestCode: n = 8, type 4^4 2^0, d >= 6>, 6, <Z4Code of length 8 and type 4^4 2^0>)
    >>> best_code(24, 12, ring="gf2").lower
    8
    """
    n = whole_number(f"the length of a code of the catalogue over {ring}", n, 1, _most_length(ring))
    if ring == "gf2":
        if k2:
            raise InputError("a binary code has a length and a dimension, and no k2")
        cell = Cell(ring, n, 0, whole_number("the dimension", k1, 1, n))
    else:
        cell = Cell(ring, n, whole_number("k1", k1, 0, n), whole_number("k2", k2, 0, n))
        whole_number("k1 + k2", cell.k1 + cell.k2, 1, n)
    return _described(shipped(ring).best(cell))


def _wanted(ring: str, dimensions: Numbers | None, k2: Numbers | None) -> Callable[[Cell], bool]:
    most = _most_length(ring)
    if ring == "gf2" and k2 is not None:
        raise InputError("--k2 is for Z4 codes; over gf2, --dimensions gives k")
    sizes = range(most + 1) if dimensions is None else set(values_in(dimensions, "dimension", 0, most))
    k2s = range(most + 1) if k2 is None else set(values_in(k2, "k2 value", 0, most))
    return lambda cell: cell.dimension in sizes and cell.k2 in k2s


def best_codes(
    lengths: Numbers, *, ring: str = "z4", dimensions: Numbers | None = None, k2: Numbers | None = None
) -> Iterator[BestCode]:
    """The best code of each cell of some lengths. `dimensions` are values of k1, or over gf2 of k.

    >>> [best.lower for best in best_codes(7, ring="gf2")]
    [7, 4, 4, 3, 2, 2, 1]
    """
    is_wanted = _wanted(ring, dimensions, k2)
    ns = values_in(lengths, "length", 1, _most_length(ring))
    catalogue = shipped(ring)
    return (_described(catalogue.best(cell)) for n in ns for cell in catalogue.cells(n) if is_wanted(cell))


def best_records(
    *, ring: str = "z4", lengths: Numbers | None = None, dimensions: Numbers | None = None, k2: Numbers | None = None
) -> list[RecordCode]:
    """The seeds that beat Grassl's table of binary linear codes, in the copy that docs/codes.md names."""
    is_wanted = _wanted(ring, dimensions, k2)
    most = _most_length(ring)
    ns = range(most + 1) if lengths is None else values_in(lengths, "length", 1, most)
    return [
        RecordCode(
            **vars(_described(Source.of(seed).whole())),
            **seed.record._asdict(),
            name=seed.name,
            checked=seed.proof == "checker",
            _seed=seed,
        )
        for seed in read_seeds(FOLDER, ring)
        if seed.record and seed.cell.n in ns and is_wanted(seed.cell)
    ]


def catalogue_distance(cell: Cell) -> int | None:
    """The catalogue's lower bound in a cell; None if it has no such cell."""
    if not 0 < cell.k1 + cell.k2 <= cell.n <= MOST_LENGTH[cell.ring]:
        return None
    return shipped(cell.ring).best(cell).lower
