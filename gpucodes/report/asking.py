"""Asking the catalogue for its best codes, beside a user's own tables and stores."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping, Sequence

from gpucodes.codes.cell import Cell
from gpucodes.codes.recipes import short_recipe
from gpucodes.common.errors import InputError
from gpucodes.common.limits import whole_number
from gpucodes.common.numbers import Numbers, values_in
from gpucodes.common.text import printable
from gpucodes.tables.best import BestCode, RecordCode, described
from gpucodes.tables.catalogue import Catalogue, catalogue_distance, shipped
from gpucodes.tables.seed import FOLDER, MOST_LENGTH, Seed, packed_recipe, read_seeds
from gpucodes.tables.sources import Source, parameters
from gpucodes.tables.standing import Tables

Path = str | os.PathLike[str]
Stores = Path | Sequence[Path]
Linear = Mapping[tuple[int, int], int]
Known = Mapping[tuple[int, int, int], int]


def _most_length(ring: str) -> int:
    if ring not in MOST_LENGTH:
        raise InputError(f"the catalogue is over z4 or gf2, not {ring!r}")
    return MOST_LENGTH[ring]


def _better_sources(path: Path, ring: str) -> Iterator[Source]:
    """The codes of a store whose proven bounds are above the catalogue's."""
    from gpucodes.report.grading import read_store  # slow to import

    for stored in read_store(path):
        lower = stored.bounds[0]
        if stored.cell.ring == ring and lower > (catalogue_distance(stored.cell) or lower):
            recipe = packed_recipe(stored.recipe or short_recipe(stored.code()))
            origin = printable(f"in {os.fspath(path)}")
            yield Source.of(Seed(parameters(stored.cell, lower), stored.cell, lower, origin, "store", recipe))


def _with_the_stores(ring: str, db: Stores) -> Catalogue:
    """Among equal codes, the catalogue's own stays."""
    paths = [db] if isinstance(db, str | os.PathLike) else db
    better = [source for path in paths for source in _better_sources(path, ring)]
    return Catalogue(ring, [*shipped(ring).sources, *better]) if better else shipped(ring)


def _tables(ring: str, known: Known | None, linear: Linear | None) -> Tables:
    if ring != "z4" and known is not None:
        raise InputError("--known is for Z4 codes; over gf2, give the table with --linear")
    return Tables(known, linear)


def best_code(
    n: int,
    k1: int,
    k2: int = 0,
    *,
    ring: str = "z4",
    linear: Linear | None = None,
    known: Known | None = None,
    db: Stores = (),
) -> BestCode:
    """The best code of length n and type 4^k1 2^k2 that the catalogue holds; over gf2, that of dimension `k1`.

    `linear` (from `read_linear`) and `known` (from `read_known`) add the distances of those tables. `db` is one or more
    result stores: where their codes give a better one, that is returned, on the strength of the stored bound.

    >>> best = best_code(8, 4, linear={(16, 8): 5})
    >>> best, best.upper_bound, best.linear_distance, best.code()
    (<BestCode: n = 8, type 4^4 2^0, d >= 6>, 6, 5, <Z4Code of length 8 and type 4^4 2^0>)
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
    listed = _tables(ring, known, linear).prepared().distances(cell)
    return described(_with_the_stores(ring, db).best(cell), listed)


def _wanted(ring: str, dimensions: Numbers | None, k2: Numbers | None) -> Callable[[Cell], bool]:
    most = _most_length(ring)
    if ring == "gf2" and k2 is not None:
        raise InputError("--k2 is for Z4 codes; over gf2, --dimensions gives k")
    sizes = range(most + 1) if dimensions is None else set(values_in(dimensions, "dimension", 0, most))
    k2s = range(most + 1) if k2 is None else set(values_in(k2, "k2 value", 0, most))
    return lambda cell: cell.dimension in sizes and cell.k2 in k2s


def best_codes(
    lengths: Numbers,
    *,
    ring: str = "z4",
    dimensions: Numbers | None = None,
    k2: Numbers | None = None,
    linear: Linear | None = None,
    known: Known | None = None,
    db: Stores = (),
) -> Iterator[BestCode]:
    """`best_code` for each cell of some lengths. `dimensions` are values of k1, or over gf2 of k.

    >>> [best.lower for best in best_codes(7, ring="gf2")]
    [7, 4, 4, 3, 2, 2, 1]
    """
    is_wanted = _wanted(ring, dimensions, k2)
    ns = values_in(lengths, "length", 1, _most_length(ring))
    catalogue = _with_the_stores(ring, db)
    tables = _tables(ring, known, linear).prepared()

    def at_length(n: int) -> Iterator[BestCode]:
        cells = list(filter(is_wanted, catalogue.cells(n)))
        return map(described, map(catalogue.best, cells), tables.distances_at_one_length(cells))

    return (best for n in ns for best in at_length(n))


def best_records(
    *,
    ring: str = "z4",
    lengths: Numbers | None = None,
    dimensions: Numbers | None = None,
    k2: Numbers | None = None,
    linear: Linear | None = None,
    known: Known | None = None,
) -> list[RecordCode]:
    """The seeds that beat Grassl's table of binary linear codes, in the copy that docs/codes.md names.

    Where a table `linear` has their cell, its distance takes the place of that copy's.
    """
    is_wanted = _wanted(ring, dimensions, k2)
    most = _most_length(ring)
    ns = range(most + 1) if lengths is None else values_in(lengths, "length", 1, most)
    tables = _tables(ring, known, linear).prepared()
    records = []
    for seed in read_seeds(FOLDER, ring):
        if seed.record and seed.cell.n in ns and is_wanted(seed.cell):
            listed = {"linear": seed.record.linear_distance} | tables.distances(seed.cell)
            record = RecordCode(
                **vars(described(Source.of(seed).whole(), listed)),
                name=seed.name,
                checked=seed.proof == "checker",
                matched_by=seed.record.matched_by,
                witness=seed.record.witness,
                _seed=seed,
            )
            records.append(record)
    return records
