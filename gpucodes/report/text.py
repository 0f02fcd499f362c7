"""Plain tables and CSV."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Mapping, Sequence


def printable(text: str) -> str:
    """The text with a question mark for all but the visible characters of ASCII."""
    return re.sub(r"[^ -~]", "?", text)


def aligned(rows: Sequence[Sequence[str]]) -> str:
    """Plain columns under a header row, without those that are empty."""
    used = [i for i in range(len(rows[0])) if len(rows) == 1 or any(row[i] for row in rows[1:])]
    widths = {i: max(len(row[i]) for row in rows) for i in used}
    return "\n".join("  ".join(row[i].ljust(widths[i]) for i in used).rstrip() for row in rows)


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    text = value
    if isinstance(value, list):
        items = list(map(str, value))
        text = (" | " if any(";" in item for item in items) else "; ").join(items)
    # A spreadsheet would take these for the start of a formula.
    return f"'{text}" if isinstance(text, str) and re.match(r"\s*[-=+@]|[\t\r]", text) else text


def csv_text(rows: Sequence[Mapping[str, object]]) -> str:
    """Objects as CSV under one header, with an empty cell for a key that one lacks."""
    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    keys = list(dict.fromkeys(key for row in sorted(rows, key=len) for key in row))
    writer.writerows([keys, *([_cell(row.get(key)) for key in keys] for row in rows)] if rows else [])
    return output.getvalue().rstrip("\n")
