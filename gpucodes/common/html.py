"""Tables for a notebook. Every cell is text, and none becomes markup."""

from __future__ import annotations

import html
from collections.abc import Iterable, Sequence

MOST_ROWS = 200
_LEFT = ' style="text-align: left"'


def escaped(text: str) -> str:
    """A dollar sign is put apart too, since a notebook would typeset what lies between two."""
    return html.escape(text).replace("$", "<span>$</span>")


def html_table(head: Sequence[str], rows: Sequence[Sequence[str]], notes: Iterable[str] = (), more: int = 0) -> str:
    """Without the columns that are empty. `more` rows have been left out."""
    used = [index for index in range(len(head)) if not rows or any(row[index] for row in rows)]

    def line(tag: str, row: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}{_LEFT}>{escaped(row[index])}</{tag}>" for index in used) + "</tr>"

    notes = [*([f"and {more:,} more"] if more else []), *notes]
    body = "\n".join(line("td", row) for row in rows)
    remarks = "".join(f"\n<p><small>{escaped(note)}</small></p>" for note in notes)
    return f"<table>\n<thead>{line('th', head)}</thead>\n<tbody>\n{body}\n</tbody>\n</table>{remarks}"


def html_facts(title: str, facts: Iterable[tuple[str, str]]) -> str:
    """A heading, and a row for each named fact."""
    cell = '<td style="text-align: left; word-break: break-all">'
    rows = "\n".join(f"<tr><th{_LEFT}>{escaped(name)}</th>{cell}{escaped(text)}</td></tr>" for name, text in facts)
    return f"<p><b>{escaped(title)}</b></p>\n<table>\n{rows}\n</table>"


def html_matrix(title: str, rows: Sequence[str]) -> str:
    """A heading, and as much of a matrix of digits as fits a screen."""
    most_rows = 24
    most_columns = 128
    lines = [row if len(row) <= most_columns else row[:most_columns] + " …" for row in rows[:most_rows]]
    if len(rows) > most_rows:
        lines.append(f"… and {len(rows) - most_rows} more rows")
    text = "\n".join(lines)
    return f"<p><b>{escaped(title)}</b></p>\n<pre>{escaped(text)}</pre>"
