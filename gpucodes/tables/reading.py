"""Reading a table of whole numbers as people save it. The tables of binary codes and of Z4 codes both come this way."""

from __future__ import annotations

import contextlib
import csv
import html
import os
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import TypeVar

from gpucodes.common.errors import InputError
from gpucodes.common.text import plain, shown
from gpucodes.formats.sheets import (
    DELIMITERS,
    Names,
    cells_of,
    filled_lines,
    header_columns,
    is_comment,
    is_note,
    whole,
)
from gpucodes.formats.text import Line, decode, read_bytes

Key = TypeVar("Key")
Row = tuple[int, dict[str, str]]
"""A line of the file, and the text of each value on it."""

_RANGE = re.compile(r"""(?:=")?([1-9][0-9]{0,4}) ?(?:--?|\.\.) ?([1-9][0-9]{0,4})"?""")
_DATE = re.compile(
    r"""
      \d{1,4} [-/. ]+ [^\W\d]{3,9} \.? (?: [-/. ]+ \d{2,4} )?      # 4-May
    | [^\W\d]{3,9} [-/. ]+ \d{1,4} (?: ,?[ ]\d{4} )?               # Apr-05
    | \d{1,4} ([-/.]) \d\d? \1 \d{0,4} (?: [ T].* )?               # 2024-04-05
    | \d\d?/\d{1,4} | 0\d[-.]\d\d? | \d\d?-0\d | \d\d?\u6708\d\d?\u65e5
    """,
    re.VERBOSE,
)
_DAY_NUMBERS = range(10_000, 100_000)
"""A spreadsheet shows a date without its format as a count of days."""
_GRID_CORNER = re.compile(r"(?i)n ?[/\\] ?k")
_BRACKETED = re.compile(r"""^[\s"]*+ [\[(] (\d++ (?: [ ]?,[ ]? \d++ ){2,3}) [\])] (?:_2)? [\s",;]*+ $""", re.VERBOSE)


@dataclass(frozen=True)
class Form:
    """The columns of one kind of table."""

    names: Names
    """In the order that they have without a header."""
    required: frozenset[str]
    widths: tuple[int, ...]
    """How many columns it may have without a header."""
    described: str
    """Its columns, in words."""


def number(line: int, name: str, cell: str) -> int:
    """The whole number in a cell."""
    if (value := whole(cell)) is None:
        raise InputError(f"line {line}: {name} is {shown(cell) if cell else 'missing'}, not a whole number")
    return value


def bounds(line: int, name: str, cell: str) -> tuple[int, int]:
    """The ends of a number or of a range such as 37-54."""
    if cell.isascii() and cell.isdigit() and len(cell) < 5:
        return int(cell), int(cell)
    if _DATE.fullmatch(cell) or whole(cell) in _DAY_NUMBERS:
        raise InputError(
            f"line {line}: {name} is {shown(cell)}, which looks like a date; a spreadsheet turns ranges such as "
            "4-5 into dates, so import that column as text"
        )
    if ends := _RANGE.fullmatch(cell):
        return int(ends[1]), int(ends[2])
    value = number(line, name, cell)
    return value, value


def _from_html(source: list[Line]) -> list[Line]:
    """The rows of a page's tables, with tabs between their cells. Each keeps the line where it begins."""
    rows = []
    text = "\n".join(line.text for line in source)
    index = position = 0
    for row in re.finditer(r"(?is)<tr\b.*?(?=<tr\b|</table|\Z)", text):
        index += text.count("\n", position, row.start())
        position = row.start()
        cells = re.split(r"(?i)<t[dh]\b[^>]*+>", row[0])[1:]
        texts = [" ".join(html.unescape(re.sub(r"<[^>]*+>", "", cell)).split()) for cell in cells]
        if any(texts):
            rows.append(Line(source[index].number, "\t".join(texts).replace("\u2013", "-")))
    if field := re.search(r"GF\((?!2\))\d+\)", text[:2000]):
        raise InputError(f"the page is of codes over {field[0]}, and not over GF(2)")
    return rows


def _body(source: list[Line], delimiter: str, header: list[str]) -> list[tuple[int, list[str]]]:
    """The cells of the rows, without comments, notes and a repeated header."""
    body = [(line, cells_of(text, delimiter)) for line, text in source if not is_comment(text)]
    while body and delimiter == " " and re.match(r"[^\W\d]{3}", "".join(body[-1][1])):
        body.pop()
    return [(line, cells) for line, cells in body if cells != header and not is_note(cells)]


def _listed(body: list[tuple[int, list[str]]], columns: Mapping[str, int], width: int) -> Iterator[Row]:
    for line, cells in body:
        if any(cells[width:]):
            raise InputError(f"line {line}: the row has more cells than the {width} of the first")
        yield line, {key: cells[place] if place < len(cells) else "" for key, place in columns.items()}


def _grid(body: list[tuple[int, list[str]]], dimensions: list[str]) -> Iterator[Row]:
    """A row for each n and a column for each k."""
    for line, (first, *cells) in body:
        if _GRID_CORNER.fullmatch(first):
            dimensions = cells
            continue
        for place, cell in enumerate(cells):
            if cell:
                yield line, {"n": first, "k": dimensions[place] if place < len(dimensions) else "", "lower": cell}


def _rows(source: list[Line], form: Form) -> Iterator[Row]:
    if any(re.search(r"(?i)<(?:html|table)\b", line.text) for line in source[:200]):
        source = _from_html(source)
    source = [
        Line(line, _BRACKETED.sub(r"\1", text)) if "," in text and text[0] in '[(" ' else Line(line, text)
        for line, text in source
    ]
    for start, (line, text) in enumerate(source):
        for delimiter in DELIMITERS:
            cells = cells_of(text, delimiter)
            columns = header_columns(cells, form.names)
            if form.required <= columns.keys():
                return _listed(_body(source[start + 1 :], delimiter, cells), columns, len(cells))
            if "lower" in form.names and len(cells) > 1 and _GRID_CORNER.fullmatch(cells[0]):
                return _grid(_body(source[start + 1 :], delimiter, cells), cells[1:])
            if {"n", "lower"} <= columns.keys() and "k1" in map(str.lower, cells):
                raise InputError(f"line {line}: this is a table of Z4 codes, with k1; give it as --known")
            filled = [place for place, cell in enumerate(cells) if cell]
            numbers = [whole(cells[place]) is not None for place in filled]
            if numbers[:2] == [True, True] or sum(numbers) >= max(3, len(filled) - 1):
                if len(filled) not in form.widths:
                    raise InputError(f"line {line}: without a header, a row must be {form.described}")
                columns = dict(zip(form.names, filled, strict=False))
                return _listed(_body(source[start:], delimiter, []), columns, filled[-1] + 1)
    raise InputError(f"no table found: it needs the columns {form.described}")


@contextlib.contextmanager
def _sheet(path: str | os.PathLike[str]) -> Iterator[list[Line]]:
    """The lines of a file that hold something. An error in the block gets the name of the file."""
    try:
        yield filled_lines(plain(decode(read_bytes(path))))
    except (InputError, csv.Error) as error:
        raise InputError(f"{os.fspath(path)}: {error}") from None


def read_table(
    path: str | os.PathLike[str], form: Form, entry: Callable[[int, dict[str, str]], tuple[Key, int]]
) -> dict[Key, int]:
    """The greatest distance for each key. `entry` checks a row, and gives its key and its distance."""
    table: dict[Key, int] = {}
    with _sheet(path) as source:
        for line, values in _rows(source, form):
            key, distance = entry(line, values)
            table[key] = max(distance, table.get(key, 0))
        if not table:
            raise InputError("the table has no rows")
    return table
