"""Reading a store for a report, and comparing its codes with published ones."""

from __future__ import annotations

import contextlib
import os
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from gpucodes.codes.binary import over_z4
from gpucodes.codes.structure import cyclic_generators
from gpucodes.codes.z4code import Z4Code
from gpucodes.common.cell import Cell
from gpucodes.common.errors import StoreError
from gpucodes.distance.certificate import write_certificate
from gpucodes.formats.write import digit_rows
from gpucodes.paper.claims import table_distances
from gpucodes.store.database import Store
from gpucodes.store.records import StoredCode
from gpucodes.store.refutation import warn_refuted
from gpucodes.tables.implied import Implied


def read_store(db: str | os.PathLike[str], *, every: bool = False) -> list[StoredCode]:
    """The best code of each (n, k1, k2) in a result store, over all the searches in it; or `every` code.

    A lower bound that the store contradicts is left out, with a GpucodesWarning.
    """
    with contextlib.closing(Store(db)) as store:
        warn_refuted(store.refutations())
        codes = [code for cell in store.cells() for code in store.ranked(cell)[: None if every else 1]]
    return [code for code in codes if every or code.status != "dropped"]


def write_certificates(codes: Iterable[StoredCode], folder: str | os.PathLike[str]) -> list[Path]:
    """Write a certificate for the bounds of each stored code, as ``n-k1-k2.json`` or ``binary-n-k.json`` in `folder`.
    Further codes of one cell get a number as well."""
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise StoreError(f"cannot make the folder {folder}: {error.strerror}") from None
    paths = []
    seen = Counter[Cell]()
    for code in codes:
        cell = code.cell
        seen[cell] += 1
        name = f"binary-{cell.n}-{cell.k2}" if cell.binary else f"{cell.n}-{cell.k1}-{cell.k2}"
        paths.append(Path(folder, f"{name}.json" if seen[cell] == 1 else f"{name}-{seen[cell]}.json"))
        write_certificate(code.code(), code.result, paths[-1])
    return paths


def is_contradicted(db: str | os.PathLike[str]) -> bool:
    """Whether a store holds a lower bound above the witness of the same code."""
    with contextlib.closing(Store(db)) as store:
        return bool(store.refutations())


def verdict(code: StoredCode, published: int | None) -> str | None:
    """What the proven bounds say against a published distance: beats, ties, trails or undecided."""
    if published is None:
        return None
    lower, upper = code.bounds
    return (
        "beats" if lower > published else "trails" if upper < published else "ties" if lower == upper else "undecided"
    )


@dataclass(frozen=True)
class Entry:
    """A line of a report."""

    code: StoredCode
    paper: int | None
    known: int | None
    linear: int | None
    """The distance of the best known binary linear code with the length and size of its Gray image."""
    structure: bool
    """Whether to rebuild the code and see if it is cyclic."""
    with_rows: bool

    @cached_property
    def cyclic(self) -> tuple[str, list[str]] | None:
        """The layout in which the Z4 code is cyclic, if there is one, and its generators."""
        if not self.structure or self.code.recipe:
            return None
        code = over_z4(self.code.code())
        if self.code.family == "cyclic":
            layouts = {"plain": code}
        else:
            interleaved = code.generator_matrix.reshape(-1, 2, self.code.length).swapaxes(1, 2)
            layouts = {"interleaved": Z4Code(interleaved.reshape(-1, code.n)), "blocks": code}
        return next(((name, found) for name, each in layouts.items() if (found := cyclic_generators(each))), None)

    def to_dict(self) -> dict[str, Any]:
        """The object that ``report --format json`` prints."""
        length, bits = self.code.image
        layout, generators = self.cyclic or (None, None)
        return self.code.to_dict() | {
            "binary_length": length,
            "binary_log2_size": bits,
            **({"cyclic_layout": layout, "cyclic_generators": generators} if self.structure else {}),
            "paper_distance": self.paper,
            "versus_paper": verdict(self.code, self.paper),
            "known_distance": self.known,
            "versus_known": verdict(self.code, self.known),
            "linear_distance": self.linear,
            "versus_linear": verdict(self.code, self.linear),
            **({"rows": digit_rows(self.code.code().generator_matrix)} if self.with_rows else {}),
        }


def entries(
    codes: Iterable[StoredCode],
    *,
    known: Mapping[tuple[int, int, int], int],
    linear: Mapping[tuple[int, int], int],
    structure: bool,
    with_rows: bool,
) -> list[Entry]:
    """Each code beside the paper's distance, the known one for its type, and the linear one for its image.

    The last two count the cells that the entries of their tables imply.
    """
    paper = table_distances()
    by_known = Implied(known)
    by_linear = Implied(linear)
    return [
        Entry(
            code=code,
            paper=None if code.cell.binary else paper.get(code.shape),
            known=None if code.cell.binary else by_known.distance(code.shape),
            linear=by_linear.distance(code.image),
            structure=structure,
            with_rows=with_rows,
        )
        for code in codes
    ]


def winners(codes: Iterable[StoredCode], linear: Mapping[tuple[int, int], int]) -> list[StoredCode]:
    """The codes whose proven bound beats the table, in a cell that it lists."""
    listed = [code for code in codes if code.image in linear]
    graded = entries(listed, known={}, linear=linear, structure=False, with_rows=False)
    return [entry.code for entry in graded if verdict(entry.code, entry.linear) == "beats"]
