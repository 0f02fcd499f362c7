"""A user's table of known distances: CSV with n, k1, k2 and d, as people save it."""

from __future__ import annotations

import os

from gpucodes.common.errors import InputError
from gpucodes.formats.sheets import DELIMITERS, cells_of, header_columns, is_comment, is_note, sheet, whole
from gpucodes.formats.text import Line, shown

Known = dict[tuple[int, int, int], int]

_NAMES = {
    "n": ("n", "length", "len"),
    "k1": ("k1", "k", "dimension"),
    "k2": ("k2",),
    "d": (
        "d",
        "dl",
        "dlee",
        "dmin",
        "distance",
        "leedistance",
        "mindistance",
        "minimumdistance",
        "minimumleedistance",
        "minimumleeweight",
    ),
}


def _columns(cells: list[str]) -> dict[str, int] | None:
    columns = header_columns(cells, _NAMES)
    return columns if {"n", "k1", "d"} <= columns.keys() else None


def _parse(rows: list[Line]) -> Known:
    for start, (_, first) in enumerate(rows):
        for delimiter in DELIMITERS:
            cells = cells_of(first, delimiter)
            if columns := _columns(cells):
                return _table(rows[start + 1 :], delimiter, columns)
            filled = [i for i, cell in enumerate(cells) if cell]
            numbers = sum(whole(cells[i]) is not None for i in filled)
            if numbers >= 3 and numbers >= len(filled) - 1:
                if len(filled) != 4:
                    raise InputError(f"line {rows[start].number}: without a header, a row must be n, k1, k2, d")
                return _table(rows[start:], delimiter, dict(zip(_NAMES, filled, strict=True)))
    raise InputError("no table found: it needs the columns n, k1, k2 and d")


def _table(rows: list[Line], delimiter: str, columns: dict[str, int]) -> Known:
    known: Known = {}
    for number, text in rows:
        cells = cells_of(text, delimiter)
        if is_note(cells) or is_comment(text) or _columns(cells) == columns:
            continue
        values = {"k2": 0}
        for key, at in columns.items():
            cell = cells[at] if at < len(cells) else ""
            if (value := whole(cell)) is None:
                raise InputError(f"line {number}: {key} is {shown(cell) if cell else 'missing'}, not a whole number")
            values[key] = value
        n, k1, k2, d = (values[key] for key in _NAMES)
        if k1 + k2 > n or d > 2 * n:
            raise InputError(f"line {number}: no Z4 code has n = {n}, k1 = {k1}, k2 = {k2} and d = {d}")
        known[n, k1, k2] = max(d, known.get((n, k1, k2), 0))
    if not known:
        raise InputError("the table has no rows")
    return known


def read_known(path: str | os.PathLike[str]) -> Known:
    """The largest d for each (n, k1, k2). With a header the columns may come in any order, among others."""
    with sheet(path) as rows:
        return _parse(rows)
