"""Refusing text that is plainly past a limit, before the slower passes over all of it.

Each rule looks at the start of the text or searches for a literal, and leaves close cases to the reader.
"""

from __future__ import annotations

import itertools
import re

from gpucodes.common.limits import MAX_LENGTH, MAX_NESTING, MAX_ROWS, SPARE_LINES
from gpucodes.formats.rows import tokens
from gpucodes.formats.text import check_size, line_at

_HEAD = 2**20
_IN_ROW = r"""[-+\d.,&|"' \t]"""
_LONG_RUN = re.compile(rf"(?<!{_IN_ROW}){_IN_ROW}{{{MAX_LENGTH + 1},}}+|^(?:-?\d;){{{MAX_LENGTH + 2},}}+", re.MULTILINE)
_SURE_ROW = r"""\n(?:[ \t"'|,;]*+-?[0-3](?:\.0*+)?){5}"""


def _refuse_after(text: str, row_mark: str, most: int, matrix_end: str | None = None) -> None:
    """Refuse more than `most` rows, unless a matrix ends among them."""
    marks = re.finditer(row_mark, text)
    first = next(marks, None)
    past = next(itertools.islice(marks, most - 1, None), None)
    if first and past and not (matrix_end and re.compile(matrix_end).search(text, first.start(), past.start())):
        check_size(line_at(text, past.end()), rows=MAX_ROWS + 1)


def _may_be_shaped(text: str, start: int) -> bool:
    """Whether the bracket that is open at `start` could be a flat list, with its shape in the text around it."""
    opener = max(text.rfind(bracket, 0, start) for bracket in "([{")
    if opener < 0:
        return False
    stop = text.find(")]}"["([{".index(text[opener])], start) + 1 or len(text)
    return not re.match(r"[\s,]*+[(\[{]", text[stop : stop + 80]) and bool(
        re.search(r"\d", text[:opener] + text[stop:])
    )


def _refuse_a_long_row(text: str, head: str) -> None:
    for run in _LONG_RUN.finditer(head):
        cells = tokens(run[0].replace("&", ","))
        count = max(sum(map(bool, cells)) - 1, len(cells[0]) if cells and cells[0].isdigit() else 0)
        commented = re.search("[#%]|//", head[head.rfind("\n", 0, run.start()) + 1 : run.start()])
        if count > MAX_LENGTH and not commented:
            column = ";" in run[0] and "[" in head
            if not column and not _may_be_shaped(text, run.start()):
                check_size(line_at(text, run.start()), length=count)
            return


def refuse_oversized(text: str, split: bool) -> None:
    """Raise if there are too many rows, or an early one is too long."""
    head = text[:_HEAD]
    if len(text) < 2 * MAX_ROWS or "/*" in head or "(*" in head:
        return
    if any(bracket * (MAX_NESTING + 1) in head for bracket in "([{"):
        return  # the reader refuses that at once
    _refuse_a_long_row(text, head)
    if split:
        return
    if "\\\\" in head:
        _refuse_after(text, r"\\\\", MAX_ROWS + SPARE_LINES, r"\\end")
    elif any(bracket in head for bracket in "([{"):
        for opener in (re.escape(bracket) for bracket in "([{" if bracket in head):
            _refuse_after(
                text, rf"{opener}(?<!\w.)\s*+-?[0-3]\.?[\s,]++-?[0-3]\b", MAX_ROWS, r"[A-Za-z]|[\])}]\s*+[\])}]"
            )
    elif "Column" not in head and text.count("\n") >= MAX_ROWS:
        _refuse_after(text, r"""\n[ \t"'|]*+-?\w""", MAX_ROWS + SPARE_LINES)
        _refuse_after(text, _SURE_ROW, MAX_ROWS - bool(re.match(_SURE_ROW, f"\n{head}")))
