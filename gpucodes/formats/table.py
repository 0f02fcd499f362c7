"""Matrices with one row a line: digit rows and separated values, with titles, headers and size lines.

The rows run from the first line that reads as a row to the last. A line in between must be a row, and so
must a line outside that resembles one.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from gpucodes.common.errors import InputError
from gpucodes.common.limits import MAX_ROWS, SPARE_LINES
from gpucodes.common.text import shown
from gpucodes.formats.document import SizeLine
from gpucodes.formats.rows import (
    Row,
    as_array,
    digit_blocks,
    entry_count,
    read_rows,
    resembles_row,
    size_line_says,
    tokens,
)
from gpucodes.formats.text import NUMBER, SPLIT_ADVICE, Line, check_size

_RULE = re.compile(r"[\s,;|\"']*+(?:[-=+_:*~|\s]*+(?<=[-=+_:*~|\s])|`{3}\w*\s*)?")
_DRAWN = re.compile(r"[-=_*~]{3}|:-|-\||```|^[\s,;|\"']*$")
_ROWS_ON_ONE_LINE = re.compile(r"\s*+-?\d++[ ,]++-?\d[^;]*+;\s*+-?\d")
_SIZE_LINE = re.compile(r"(?:[1-9]\d{0,4}|0)(?: (?:[1-9]\d{0,4}|0)){0,2}")
_LABEL = re.compile(r"\s*+(?:[^\W\d]\w{0,20}+(?: ?\d++)?\s*+(?::=|[:=])|\d++[:)])")
_INDEX_NAMES = {"#", "index", "idx", "id", "row", "rows", "no", "no.", "nr", "unnamed:0"}


@dataclass(frozen=True)
class Table:
    """The rows of a matrix, from line `first` to line `last`."""

    rows: list[bytes]
    first: int
    last: int
    around: list[Line]
    """Its titles and notes."""
    parted: bool = False
    """Whether blank lines or comments stand between some of the rows, and not all."""
    size_lines: Sequence[SizeLine] = ()


def _counts_up(cells: list[str]) -> bool:
    """Whether the cells are 0, 1, 2, ... or 1, 2, 3, ..., perhaps all behind one name."""
    if cells and "." in cells[0]:
        cells = [f"{float(cell):g}" if re.fullmatch(NUMBER, cell) else cell for cell in cells]
    name = cells[0].rstrip("0123456789") if cells else ""
    return any(cells == [f"{name}{first + i}" for i in range(len(cells))] for first in (0, 1))


def _unlabelled(rows: list[Row]) -> list[Row]:
    """Take off labels such as ``g1:``, and a first column of distinct names."""
    usual = next((len(row.cells) for row in reversed(rows) if row.numeric), 0)
    stripped, named = list(rows), {}
    for i, row in enumerate(rows):
        if row.numeric:
            continue
        if label := _LABEL.match(row.text):
            # What follows must be long enough to be a row, and not a setting such as "n = 10".
            rest = Row(row.number, row.text[label.end() :])
            fills = len(rest.cells) > 2 or len(rest.text.strip()) > 4
            if rest.numeric and fills and (len(rest.cells) >= usual or usual < 4):
                stripped[i] = rest
        elif len(row.cells) > 2 and row.cells[0][:1].isalpha() and all(re.fullmatch(NUMBER, c) for c in row.cells[1:]):
            named[i] = row.cells[0]
    # The letters O and l, or names on only some rows, are damaged entries.
    names, others = set(named.values()), (row for row in stripped if row.numeric)
    if len(names) == len(named) > 1 and not names <= set("OoIl") and all(_is_header(row) for row in others):
        for i in named:
            stripped[i] = Row(rows[i].number, ",".join(rows[i].cells[1:]))
    return stripped


def _is_header(row: Row) -> bool:
    """Whether a row of numbers counts up past 3, which no row of entries does."""
    return _counts_up(row.cells) and (len(row.cells) > 4 or row.cells[-1] == "4")


def _take_size_lines(rows: list[Row]) -> list[tuple[int, list[int]]]:
    """Remove the leading lines of up to three numbers that cannot be rows."""
    taken: list[tuple[int, list[int]]] = []
    while len(rows) > 1 and len(taken) < 2 and _SIZE_LINE.fullmatch(" ".join(rows[0].cells)):
        numbers, blocks = list(map(int, rows[0].cells)), digit_blocks(rows[1:])
        length = entry_count(rows[-1], blocks)
        if len(numbers) == 1 and (numbers[0] not in (length, len(rows) - 1, len(rows) - 2) or length < 4):
            break
        fits = len(numbers) == len(rows[-1].cells) and entry_count(rows[0], blocks) == length
        if fits and (
            set("".join(rows[0].cells)) <= set("0123") or sorted(numbers[:2]) != sorted([len(rows) - 1, length])
        ):
            break
        taken.append((rows.pop(0).number, numbers))
    return taken


def _announces_index(header: Row, width: int) -> bool:
    """Whether a header leaves the first of `width` columns without a name, or names it as row numbers."""
    names = tokens(header.text.replace("Unnamed: 0", "unnamed:0"))
    if len(names) == width - 1:
        nearly_counts = len(names) > 4 and sum(name != str(at) for at, name in enumerate(names)) == 1
        return (len(names) > 1 and _counts_up(names)) or nearly_counts or header.text.lstrip('"')[:1] in ",;\t"
    if len(names) != width or width < 3 or names[0][-1:].isdigit() != (names[0] == "unnamed:0"):
        return False
    return names[0].lower() in _INDEX_NAMES or (_counts_up(names[1:]) and (width > 5 or not names[1].isdigit()))


def _without_header(titles: list[Row], rows: list[Row]) -> list[Row]:
    """Drop a header of column numbers, and a column of row numbers that a header announces."""
    first, width = rows[0], len(rows[-1].cells)
    indented = first.text.replace('"', "")[:1] in ",;\t |" and len(first.cells) == width - 1
    if len(rows) > 1 and first.numeric and (_is_header(first) or (indented and _counts_up(first.cells))):
        header, rows = first, rows[1:]
    elif titles:
        header = titles[-1]
    else:
        return rows
    if _announces_index(header, width) and _counts_up([row.cells[0] for row in rows if row.cells]):
        titles[:] = [title for title in titles if title is not header]
        return [Row(row.number, ",".join(row.cells[1:])) for row in rows]
    if len(header.cells) not in (1, width) and _counts_up(header.cells):
        raise InputError(f"line {header.number}: the header names {len(header.cells)} columns, the rows {width}")
    if len(header.cells) == width > 3 and not _counts_up(header.cells):
        for odd, others in (header.cells[0], header.cells[1:]), (header.cells[-1], header.cells[:-1]):
            if _counts_up(others) and not odd[-1:].isdigit():
                raise InputError(
                    f"line {header.number}: the column {shown(odd)} may not be one of the code's; delete it"
                )
    if header is first and len(header.cells) != width:
        return [first, *rows]
    return rows


def _refuse_an_empty_named_column(found: list[Row]) -> None:
    """A last column that is empty in every row is padding, unless the line above names it."""
    for header, row in itertools.pairwise(found[:SPARE_LINES]):
        for delimiter in ",;\t":
            padded = row.text.rstrip(' "').endswith(delimiter) and not header.text.rstrip(' "').endswith(delimiter)
            if padded and not header.numeric and header.text.count(delimiter) == row.text.count(delimiter) > 2:
                raise InputError(f"line {row.number}: the last entry is empty, though the line above has that column")


def _rows_of_one_line(row: Row) -> list[Row]:
    """Equal runs of digits on the only line are rows if punctuation parts them. Spaces may also part blocks."""
    if len(row.cells) < 2 or len(set(map(len, row.cells))) > 1 or not re.fullmatch("[0-3]{3,}", row.cells[0]):
        return [row]
    if re.search("[,;]", row.text.strip(" \t,;")):
        return [Row(row.number, cell) for cell in row.cells] if len(row.cells[0]) > 4 else [row]
    raise InputError(
        f"line {row.number}: this could be {len(row.cells)} rows or one; "
        "put each row on a line, or write the one row without gaps"
    )


def _is_ruled(line: Line) -> bool:
    return bool(_RULE.fullmatch(line.text) and _DRAWN.search(line.text))


def _is_empty(line: Line) -> bool:
    """Whether it is a blank row of a spreadsheet."""
    return not line.text.strip(' \t,;"')


def split_tables(source: Iterable[Line], original: str) -> Iterator[tuple[str, list[Line]]]:
    """The lines of each matrix with its titles, and the last title or comment before it in the `original` text.

    A matrix ends at a blank line, a comment or a title.
    """
    raw, heading = original.split("\n"), ""
    part: list[Line] = []
    previous = last_row = width = 0
    for line in (line for line in source if not _is_empty(line)):
        row = Row(*line)
        is_row = not _is_ruled(line) and (row.numeric or resembles_row(line.text, max(width, 5)))
        is_title = not is_row and re.search(r"[^\W\d]{3}|[:=]\s*$", line.text)
        if width and (line.number > previous + 1 or is_title):
            yield heading, part
            part, width = [], 0
        if is_row and not width:
            before = (text for text in reversed(raw[last_row : line.number - 1]) if re.search(r"[^\W\d]", text))
            heading = next(before, "")
        if is_row:
            last_row, width = line.number, max(1, entry_count(row, digit_blocks([row])))
        part.append(line)
        previous = line.number
    if width:
        yield heading, part


def read_table(source: Iterable[Line]) -> Table:
    """The rows among some lines."""
    found: list[Row] = []
    drawn = set()
    for line in source:
        if _is_ruled(line):
            drawn |= set() if _is_empty(line) else {line.number}
        else:
            found.append(Row(*line))
            check_size(line.number, len(found) - SPARE_LINES)
    if len(found) == 1 and _ROWS_ON_ONE_LINE.match(found[0].text) and "." not in "".join(found[0].cells):
        found = [Row(found[0].number, part) for part in found[0].text.split(";", MAX_ROWS + 1) if part.strip()]
    _refuse_an_empty_named_column(found)
    found = _unlabelled(found)
    numeric = [i for i, row in enumerate(found) if row.numeric]
    if not numeric:
        numeric = [i for i, row in enumerate(found) if resembles_row(row.text, len(row.cells))]
    if not numeric:
        raise InputError("no matrix found: no line is a row of entries")
    titles, rows, notes = found[: numeric[0]], found[numeric[0] : numeric[-1] + 1], found[numeric[-1] + 1 :]
    sizes = _take_size_lines(rows)
    if len(rows) == 1 and not sizes:
        rows = _rows_of_one_line(rows[0])
    while sizes and not rows[0].numeric and len(rows) > 1:
        titles.append(rows.pop(0))
    rows = _without_header(titles, rows)
    length = entry_count(rows[-1], digit_blocks(rows[-64:]))
    for row in rows:
        if not row.numeric and not resembles_row(row.text, length):
            raise InputError(
                f"line {row.number}: {shown(row.text)} stands between the rows, and is not a row{SPLIT_ADVICE}"
            )
    damaged = [row for row in titles + notes if resembles_row(row.text, length)]
    damaged += [row for row in notes if len(row.cells) == length > 2 and re.search(r"\S[,;\t]\S", row.text)]
    values = read_rows(sorted(rows + damaged, key=lambda row: row.number))
    if damaged:
        raise InputError(f"line {damaged[0].number}: {shown(damaged[0].text)} looks like a damaged row")
    said = [size_line_says(number, numbers, as_array(values)) for number, numbers in sizes]
    gaps = [not drawn.issuperset(range(one.number + 1, other.number)) for one, other in itertools.pairwise(rows)]
    around = [Line(row.number, row.text) for row in titles + notes]
    return Table(values, rows[0].number, rows[-1].number, around, parted=any(gaps) and not all(gaps), size_lines=said)
