"""A table of the best known binary linear codes: rows of n, k, lower and upper, or a grid of ranges."""

from __future__ import annotations

import os
import re

from gpucodes.common.errors import InputError
from gpucodes.formats.sheets import DELIMITERS, cells_of, header_columns, is_comment, is_note, sheet, whole
from gpucodes.formats.text import Line, shown

Linear = dict[tuple[int, int], int]

_NAMES = {
    "n": ("n", "length", "len"),
    "k": ("k", "dimension", "dim"),
    "lower": (
        "lower",
        "lowerbound",
        "lb",
        "low",
        "dlower",
        "d",
        "dmin",
        "distance",
        "minimumdistance",
        "bounds",
        "range",
    ),
    "upper": ("upper", "upperbound", "ub", "high", "dupper", "dmax"),
}
_RANGE = re.compile(r"""(?:=")?([1-9][0-9]{0,4}) ?(?:--?|\.\.) ?([1-9][0-9]{0,4})"?""")
_DATE = re.compile(
    r"\d{1,4}[-/. ]+[^\W\d]{3,9}\.?(?:[-/. ]+\d{2,4})?|[^\W\d]{3,9}[-/. ]+\d{1,4}(?:,? \d{4})?"
    r"|\d{1,4}([-/.])\d\d?\1\d{0,4}(?:[ T].*)?|\d\d?/\d{1,4}|0\d[-.]\d\d?|\d\d?-0\d|\d\d?\u6708\d\d?\u65e5"
)
_DAY_NUMBERS = range(10_000, 100_000)
"""A spreadsheet shows a date without its format as a count of days."""


def _bounds(line: int, name: str, cell: str) -> tuple[int, int]:
    """The ends of a number or of a range such as 37-54."""
    value = whole(cell)
    if _DATE.fullmatch(cell) or (value in _DAY_NUMBERS and name not in ("n", "k")):
        raise InputError(
            f"line {line}: {name} is {shown(cell)}, which looks like a date; a spreadsheet turns ranges such as "
            "4-5 into dates, so import that column as text"
        )
    if value is not None:
        return value, value
    if name not in ("n", "k") and (ends := _RANGE.fullmatch(cell)):
        return int(ends[1]), int(ends[2])
    raise InputError(f"line {line}: {name} is {shown(cell) if cell else 'missing'}, not a whole number")


def _enter(table: Linear, line: int, n: int, k: int, lower: int, upper: int) -> None:
    if lower > upper:
        raise InputError(f"line {line}: the lower bound {lower} is above the upper bound {upper}")
    if not 1 <= k <= n or not 1 <= lower <= n - k + 1 or upper > n:
        raise InputError(f"line {line}: no binary code has n = {n}, k = {k} and a distance from {lower} to {upper}")
    table[n, k] = max(lower, table.get((n, k), 0))


def _body(rows: list[Line], delimiter: str, header: list[str]) -> list[tuple[int, list[str]]]:
    """The cells of the rows, without comments, a repeated header, and notes at the end."""
    body = [(number, cells_of(text, delimiter)) for number, text in rows if not is_comment(text)]
    while body and (is_note(body[-1][1]) or delimiter == " ") and re.match(r"[^\W\d]{3}", "".join(body[-1][1])):
        body.pop()
    return [(number, cells) for number, cells in body if cells != header]


def _from_rows(body: list[tuple[int, list[str]]], columns: dict[str, int], width: int) -> Linear:
    table: Linear = {}
    for line, cells in body:
        if any(cells[width:]):
            raise InputError(f"line {line}: the row has more cells than the {width} of the first")
        cells += [""] * (width - len(cells))
        n, k = (_bounds(line, name, cells[columns[name]])[0] for name in ("n", "k"))
        lower, upper = _bounds(line, "the distance", cells[columns["lower"]])
        if "upper" in columns:
            upper = _bounds(line, "the upper bound", cells[columns["upper"]])[1]
        _enter(table, line, n, k, lower, upper)
    return table


def _from_grid(body: list[tuple[int, list[str]]], dimensions: list[str]) -> Linear:
    """A row for each n and a column for each k."""
    table: Linear = {}
    for line, (first, *cells) in body:
        n = _bounds(line, "n", first)[0]
        for place, cell in enumerate(cells):
            if cell:
                k = _bounds(line, "k", dimensions[place] if place < len(dimensions) else "")[0]
                _enter(table, line, n, k, *_bounds(line, "the distance", cell))
    return table


def _parse(rows: list[Line]) -> Linear:
    for start, (line, text) in enumerate(rows):
        for delimiter in DELIMITERS:
            cells = cells_of(text, delimiter)
            columns, filled = header_columns(cells, _NAMES), [place for place, cell in enumerate(cells) if cell]
            if {"n", "k", "lower"} <= columns.keys():
                return _from_rows(_body(rows[start + 1 :], delimiter, cells), columns, len(cells))
            if len(cells) > 1 and re.fullmatch(r"(?i)n ?[/\\] ?k", cells[0]):
                return _from_grid(_body(rows[start + 1 :], delimiter, cells), cells[1:])
            if len(filled) > 1 and all(whole(cells[place]) is not None for place in filled[:2]):
                if len(filled) not in (3, 4):
                    raise InputError(f"line {line}: without a header, a row must be n, k, lower and perhaps upper")
                columns = dict(zip(_NAMES, filled, strict=False))
                return _from_rows(_body(rows[start:], delimiter, []), columns, filled[-1] + 1)
            if {"n", "lower"} <= columns.keys() and "k1" in map(str.lower, cells):
                raise InputError(f"line {line}: this is a table of Z4 codes, with k1; give it as --known")
    raise InputError("no table found: it needs the columns n, k and lower")


def read_linear(path: str | os.PathLike[str]) -> Linear:
    """The distance of the best known binary linear code for each (n, k): the lower bound in the table."""
    with sheet(path) as rows:
        table = _parse(rows)
        if not table:
            raise InputError("the table has no rows")
        return table
