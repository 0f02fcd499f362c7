"""Which cells of the catalogue have been hunted in, and how hard.

`RING-searched.jsonl` has a line for each length and k1: those two, and then for k2 = 0, 1, … the codes drawn there.
A null stands for a cell that has not been hunted in, and a 0 for one in which no design was worth a draw.
"""

from __future__ import annotations

import functools
import json
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

from gpucodes.codes.cell import Cell
from gpucodes.common.files import replace_file
from gpucodes.tables.seed import FOLDER, read_lines


def read_draws(folder: Path, ring: str) -> dict[Cell, int]:
    """The codes that hunts have drawn in each cell. A cell that has had no hunt is left out."""
    return {
        Cell(ring, n, k1, k2): draws
        for n, k1, *by_k2 in read_lines(folder / f"{ring}-searched.jsonl")
        for k2, draws in enumerate(by_k2)
        if draws is not None
    }


def write_draws(folder: Path, ring: str, draws: Mapping[Cell, int]) -> None:
    """The inverse of `read_draws`."""
    rows: dict[tuple[int, int], list[int | None]] = defaultdict(list)
    for cell in sorted(cell for cell in draws if cell.ring == ring):
        row = rows[cell.n, cell.k1]
        row += [*[None] * (cell.k2 - len(row)), draws[cell]]
    lines = (json.dumps([*start, *row], separators=(",", ":")) + "\n" for start, row in rows.items())
    replace_file(folder / f"{ring}-searched.jsonl", "".join(lines), "seeds")


@functools.cache
def shipped_draws(ring: str) -> dict[Cell, int]:
    """Those of the catalogue that comes with the package."""
    return read_draws(FOLDER, ring)
