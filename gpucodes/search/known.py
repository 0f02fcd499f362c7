"""A user's table of known distances: CSV with n, k1, k2 and d, as people save it."""

from __future__ import annotations

import csv
import os
import re

from gpucodes.errors import InputError
from gpucodes.formats.text import Line, decode, lines, plain, read_bytes, shown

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


def _cells(text: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return text.replace('"', "").split()
    return [
        cell.strip().strip("'").strip() for cell in next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    ]


def _columns(cells: list[str]) -> dict[str, int] | None:
    """Where a header puts each value. The earlier names win, so that n is preferred to length."""
    names = [re.sub(r"[\W_]", "", cell.lower().replace("\u2081", "1").replace("\u2082", "2")) for cell in cells]
    found = {key: [names.index(name) for name in wanted if name in names] for key, wanted in _NAMES.items()}
    return {key: at[0] for key, at in found.items() if at} if all(found[key] for key in ("n", "k1", "d")) else None


def _whole(cell: str) -> int | None:
    # Three zeros could be a thousands separator.
    match = re.fullmatch(r'(?:=")?\+?([0-9]{1,5})(?:[.,](?!000$)0*)?"?', cell)
    return int(match[1]) if match else None


def _parse(text: str) -> Known:
    rows = [
        line for line in lines(text) if line.text.strip(' \t,;|"-:') and not line.text.lstrip('" ').startswith("# ")
    ]
    for start, (_, first) in enumerate(rows):
        for delimiter in ",;\t| ":
            cells = _cells(first, delimiter)
            if columns := _columns(cells):
                return _table(rows[start + 1 :], delimiter, columns)
            filled = [i for i, cell in enumerate(cells) if cell]
            numbers = sum(_whole(cells[i]) is not None for i in filled)
            if numbers >= 3 and numbers >= len(filled) - 1:
                if len(filled) != 4:
                    raise InputError(f"line {rows[start].number}: without a header, a row must be n, k1, k2, d")
                return _table(rows[start:], delimiter, dict(zip(_NAMES, filled, strict=True)))
    raise InputError("no table found: it needs the columns n, k1, k2 and d")


def _table(rows: list[Line], delimiter: str, columns: dict[str, int]) -> Known:
    known: Known = {}
    for number, text in rows:
        cells = _cells(text, delimiter)
        is_note = sum(map(bool, cells)) == 1 and re.search(r"[^\W\d]{3}", text)
        if is_note or text.lstrip().startswith("#") or _columns(cells) == columns:
            continue
        values = {"k2": 0}
        for key, at in columns.items():
            cell = cells[at] if at < len(cells) else ""
            if (value := _whole(cell)) is None:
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
    try:
        return _parse(plain(decode(read_bytes(path))))
    except (InputError, csv.Error) as error:
        raise InputError(f"{os.fspath(path)}: {error}") from None
