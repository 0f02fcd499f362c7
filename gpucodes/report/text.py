"""Plain tables and CSV."""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

from gpucodes.common.text import printable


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
