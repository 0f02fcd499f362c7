"""Plain tables, tables that fit a terminal, and CSV."""

from __future__ import annotations

import csv
import io
import itertools
import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from gpucodes.common.text import printable

_LEAST_CUT_WIDTH = 12
"""A column that would have to be cut shorter is left out."""
_WHOLE_OR_NOT_AT_ALL = "binary image", "status"


class TableText(str):
    """The text of a table, which a notebook shows as HTML."""

    html = ""

    def _repr_html_(self) -> str:
        return self.html

    def _repr_pretty_(self, printer: Any, _cycle: bool) -> None:
        printer.text(str(self))


def _width(text: str) -> int:
    """The columns that a text takes on a terminal."""
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def aligned_lines(rows: Iterable[Sequence[str]]) -> Iterator[str]:
    """Plain columns under a header row, without those that are empty. No cell may hold a line break."""
    rows = iter(rows)
    head = next(rows)
    widths = [0] * len(head)
    kept = []  # as one string each, which takes far less memory
    for row in rows:
        widths = [max(width, _width(cell)) for width, cell in zip(widths, row, strict=True)]
        kept.append("\n".join(row))
    used = {i: max(width, _width(head[i])) for i, width in enumerate(widths) if width or not kept}
    for row in itertools.chain([head], (joined.split("\n") for joined in kept)):
        yield "  ".join(row[i] + " " * (width - _width(row[i])) for i, width in used.items()).rstrip()


def aligned(rows: Iterable[Sequence[str]]) -> str:
    """`aligned_lines` as one text."""
    return "\n".join(aligned_lines(rows))


def _cut(text: str, width: int) -> str:
    if _width(text) <= width:
        return text
    text = text[: width - 3]
    while _width(text) > width - 3:
        text = text[:-1]
    return text + "..."


def wrapped(text: str, width: int, indent: str = "") -> list[str]:
    """Lines of at most `width` columns. All but the first are indented further."""
    return textwrap.wrap(text, width, initial_indent=indent, subsequent_indent=indent + "  ", break_on_hyphens=False)


def fitted(rows: Sequence[Sequence[str]], width: int, spare: Sequence[str]) -> tuple[list[str], list[str]]:
    """A table in `width` columns, with a line for each row; and the heads of the columns that had to give way.

    The `spare` columns give way in that order: each is cut short if that is enough, and otherwise left out. No other
    column is touched, so no distance is ever cut.
    """
    head, *body = rows
    used = [index for index in range(len(head)) if not body or any(row[index] for row in body)]
    widths = {index: max(_width(row[index]) for row in rows) for index in used}
    changed = []
    for index in (head.index(name) for name in spare):
        excess = sum(widths.values()) + 2 * (len(widths) - 1) - width
        if excess > 0 and index in widths:
            changed.append(head[index])
            widths[index] -= excess
            if widths[index] < _LEAST_CUT_WIDTH or head[index] in _WHOLE_OR_NOT_AT_ALL:
                del widths[index]
    return list(aligned_lines([_cut(row[index], own) for index, own in widths.items()] for row in rows)), changed


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Mapping):
        value = [f"{key} = {each}" for key, each in value.items()]
    if isinstance(value, list):
        items = list(map(str, value))
        value = (" | " if any(";" in item for item in items) else "; ").join(items)
    if not isinstance(value, str):
        return value
    # A spreadsheet would take these for the start of a formula.
    return ("'" if re.match(r"\s*[-=+@]", value) else "") + printable(value)


def csv_line(values: Iterable[object]) -> str:
    """One row of CSV."""
    output = io.StringIO()
    csv.writer(output, lineterminator="").writerow(map(_cell, values))
    return output.getvalue()


def csv_text(rows: Sequence[Mapping[str, object]]) -> str:
    """Objects as CSV under one header, with an empty cell for a key that one lacks."""
    keys = list(dict.fromkeys(key for row in sorted(rows, key=len) for key in row))
    return "\n".join(map(csv_line, [keys, *(map(row.get, keys) for row in rows)])) if rows else ""
