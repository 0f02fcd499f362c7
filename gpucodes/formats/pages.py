"""Wide matrices that MATLAB, Octave and R print a few columns at a time."""

from __future__ import annotations

import re

from gpucodes.common.errors import InputError
from gpucodes.common.text import shown
from gpucodes.formats.rows import Row, read_rows, resembles_row
from gpucodes.formats.table import Table
from gpucodes.formats.text import Line, check_size, lines

_HEADING = re.compile(r"\s*+(?:Columns? \d{1,9}(?: (?:through|and) \d{1,9})?:?|(?:\[,\d{1,9}\]\s*+)++)\s*+")
_ROW_NUMBER = re.compile(r"\s*+\[\d++,\]")


def is_paged(text: str) -> bool:
    """Whether a line heads the first columns of a page."""
    return ("Column" in text or "[,1]" in text) and bool(
        re.search(r"^ *+(?:Columns 1 (?:through|and) \d++:? *+$|\[,1\])", text, re.MULTILINE)
    )


def read_pages(text: str) -> Table:
    """The rows, joined across the pages."""
    pages: list[tuple[Line, list[Row]]] = []
    around: list[Line] = []
    for line in lines(text):
        if _HEADING.fullmatch(line.text):
            pages.append((line, []))
            check_size(line.number, length=len(pages))
        elif pages:
            pages[-1][1].append(Row(line.number, _ROW_NUMBER.sub("", line.text, count=1)))
            check_size(line.number, len(pages[-1][1]))
        else:
            around.append(line)
    if not pages:
        raise InputError("no matrix found: no line is a heading of column numbers alone")
    while (last := pages[-1][1]) and not last[-1].numeric:
        around.append(Line(last[-1].number, last.pop().text))
    blocks: list[list[bytes]] = []
    length = 0
    for heading, rows in pages:
        columns = list(map(int, re.findall(r"\d+", heading.text)))
        block = read_rows(rows) if rows else [b""]
        if (columns[0], columns[-1]) != (length + 1, length + len(block[0])):
            raise InputError(
                f"line {heading.number}: {shown(heading.text)} does not fit the {len(block[0])} columns "
                f"that follow column {length}"
            )
        if blocks and len(block) != len(blocks[0]):
            raise InputError(f"line {heading.number}: these columns have {len(block)} rows, the first {len(blocks[0])}")
        blocks.append(block)
        length += len(block[0])
        check_size(heading.number, length=length)
    for line in around:
        if resembles_row(line.text, len(blocks[-1][0])) or "*" in line.text:
            raise InputError(f"line {line.number}: {shown(line.text)} looks like a damaged row, or a scale factor")
    joined = [b"".join(parts) for parts in zip(*blocks, strict=True)]
    return Table(joined, pages[0][1][0].number, pages[-1][1][-1].number, around)
