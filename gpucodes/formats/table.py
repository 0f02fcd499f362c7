"""Matrices with one row a line: digit rows and separated values, with titles, headers and size lines.

The rows run from the first line that reads as a row to the last. A line in between must be a row, and so
must a line outside that resembles one.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from gpucodes.errors import InputError
from gpucodes.formats.text import NUMBER, Entries, Line, check_size, rectangle, shown
from gpucodes.limits import MAX_LENGTH, MAX_ROWS

_RULE = re.compile(r"[\s,;|\"']*+(?:[-=+_:*~|\s]*+(?<=[-=+_:*~|\s])|`{3}\w*\s*)?")
_DRAWN = re.compile(r"[-=_*~]{3}|:-|-\||```|^[\s,;|\"']*$")
_NUMERIC = re.compile(r"[-+\d\s.,;|\"'eE]*+")
_LABEL = re.compile(r"\s*+(?:[^\W\d]\w{0,20}+(?: ?\d++)?\s*+(?::=|[:=])|\d++[:)])")
_NOT_ENTRIES = re.compile(
    r"\b[^\W\d]\w{0,20}+ ?= ?\d{1,4}\b(?![ ,;\t]+-?\d++\b(?! ?=))|\b\d{1,4}([-/.])\d\d?\1\d{1,4}\b|\b\d\d?(?::\d\d)+"
)
_INDEX_NAMES = {"#", "index", "idx", "id", "row", "rows", "no", "no.", "nr", "n", "i", "unnamed:0"}
_MISSING = {
    "nan",
    "na",
    "n/a",
    "#n/a",
    "?",
    "null",
    "none",
    "-",
    "...",
    "\u2026",
    "\u22ee",
    "\\vdots",
    "\\cdots",
    "\\ldots",
}
_DIGIT_VALUES = bytes.maketrans(b"0123", b"\0\1\2\3")
_MOST_TOKENS = MAX_LENGTH + 2


def tokens(text: str, most: int = _MOST_TOKENS) -> list[str]:
    """The cells of a row, with '' for an empty one between two commas or semicolons."""
    text = text.replace('="', " ").replace('"', " ").replace("'", " ").replace("|", " ").strip(" \t\n,;")
    if "," in text and re.fullmatch(
        r"(?:[-+]?\d++,\d++(?:[eE][-+]?\d++)?[;\s]++)++[-+]?\d++,\d++(?:[eE][-+]?\d++)?", text
    ):
        text = text.replace(",", ".")  # decimal commas
    if "," not in text and ";" not in text:
        return text.split(None, most)
    text = text.replace(";", ",")
    if not re.search(r",\s*+,", text):
        return text.replace(",", " ").split(None, most)
    return [token for cell in text.split(",", most) for token in cell.split(None, most) or [""]]


def resembles_row(text: str, length: int) -> bool:
    """Whether text that is no row of `length` entries could be a damaged one, rather than a title."""
    found = re.findall(r"[^\s,;|&()\[\]{}<>\"']+", _NOT_ENTRIES.sub(" name ", text[: 32 * MAX_LENGTH]))
    marks = "".join("n" if re.fullmatch(r"[-+]?[0-3](?:\.\d*(?:e[-+]0+)?)?", token) else "." for token in found)
    if marks.count("n") >= max(1 + (length > 2), length / 2, len(found) / 2) or "n" * max(4, length - 1) in marks:
        return True
    if found and all(token.lower() in _MISSING for token in found):
        return True
    blocks = [token for token in found if 2 * sum(map(token.count, "0123")) > len(token) > 1]
    digits = sum(sum(map(block.count, "0123")) for block in blocks)
    if len(found) > 2 and all(token[0].isalpha() for token in found) and len(set(found)) == len(found):
        return False
    return digits >= max(2, 0.6 * length) and (len(blocks) == len(found) or digits >= max(6, length - 1))


@dataclass
class _Row:
    number: int
    text: str

    @cached_property
    def cells(self) -> list[str]:
        return tokens(self.text)

    @cached_property
    def numeric(self) -> bool:
        """Whether it holds nothing but numbers, as far as its characters tell."""
        return bool(
            _NUMERIC.fullmatch(self.text) and re.search(r"\d", self.text) and not _NOT_ENTRIES.search(self.text[:40])
        )


def _counts_up(cells: list[str]) -> bool:
    """Whether the cells are 0, 1, 2, ... or 1, 2, 3, ..., perhaps all behind one name."""
    name = cells[0].rstrip("0123456789") if cells else ""
    return any(cells == [f"{name}{first + i}" for i in range(len(cells))] for first in (0, 1))


def _unlabelled(rows: list[_Row]) -> list[_Row]:
    """Take off labels such as ``g1:``, and a first column of distinct names."""
    longest = max((len(row.cells) for row in rows if row.numeric), default=0)
    stripped = list(rows)
    for i, row in enumerate(rows):
        if not row.numeric and (label := _LABEL.match(row.text)):
            rest = _Row(row.number, row.text[label.end() :])
            if rest.numeric and (len(rest.cells) >= max(3, longest) or len(rest.text.strip()) > 4 >= longest * 4):
                stripped[i] = rest
    named = {i: row.cells for i, row in enumerate(stripped) if not row.numeric and len(row.cells) > 2}
    named = {
        i: cells
        for i, cells in named.items()
        if cells[0][:1].isalpha() and all(re.fullmatch(NUMBER, c) for c in cells[1:])
    }
    names = {cells[0] for cells in named.values()}
    if (
        len(names) == len(named) > 1
        and not names <= set("OoIl")
        and all(_counts_up(r.cells) for r in stripped if r.numeric)
    ):
        for i, cells in named.items():
            stripped[i] = _Row(rows[i].number, ",".join(cells[1:]))
    return stripped


def _digit_blocks(rows: list[_Row]) -> bool:
    """Whether the cells are runs of digits, each digit an entry, rather than one number each."""
    usual = [row for row in rows if not any(mark in row.text.strip(" \t,;") for mark in ",;.-")]
    runs = [row for row in usual if 2 * sum(len(cell) > 1 for cell in row.cells) >= len(row.cells)]
    if 2 * len(runs) < len(rows):
        return False
    cells = [cell for row in runs for cell in row.cells]
    return len(cells) == len(runs) or any(len(cell) > 2 or (len(cell) > 1 and cell[0] == "0") for cell in cells)


def _width(row: _Row, blocks: bool) -> int:
    return sum(map(len, row.cells)) if blocks else len(row.cells)


def check_size_line(line: int, numbers: list[int], rows: int, length: int) -> None:
    """Accept ``rows length``, ``length rows``, either with the modulus 4, ``length k1 k2``, or one of the two."""
    if len(numbers) == 3 and numbers[0] == length and numbers[1] + numbers[2] == rows:
        return
    if sorted(numbers[:2]) != sorted([rows, length]) and numbers not in ([rows], [length]):
        said = " ".join(map(str, numbers))
        raise InputError(
            f"line {line}: '{said}' is neither a row of {length} entries nor the right size line: "
            f"{rows} rows of {length} follow"
        )
    if len(numbers) == 3 and numbers[2] != 4 and numbers[0] == rows:
        raise InputError(f"line {line}: the size line declares the modulus {numbers[2]}; only Z4 is read")


def _take_size_lines(rows: list[_Row]) -> list[tuple[int, list[int]]]:
    taken: list[tuple[int, list[int]]] = []
    while (
        len(rows) > 1
        and len(taken) < 2
        and re.fullmatch(r"(?:[1-9]\d{0,4}|0)(?: (?:[1-9]\d{0,4}|0)){0,2}", " ".join(rows[0].cells))
    ):
        numbers, blocks = list(map(int, rows[0].cells)), _digit_blocks(rows[1:])
        length = _width(rows[-1], blocks)
        if len(numbers) == 1 and (numbers[0] not in (length, len(rows) - 1, len(rows) - 2) or length < 4):
            break
        fits = len(numbers) == len(rows[-1].cells) and _width(rows[0], blocks) == length
        if fits and (
            set("".join(rows[0].cells)) <= set("0123") or sorted(numbers[:2]) != sorted([len(rows) - 1, length])
        ):
            break
        taken.append((rows.pop(0).number, numbers))
    return taken


def _without_header(titles: list[_Row], rows: list[_Row]) -> list[_Row]:
    """Drop a header of column numbers, and a column of row numbers that a header announces."""
    width = len(rows[-1].cells)
    first = rows[0]
    indented = first.text.replace('"', "")[:1] in ",;\t |" and len(first.cells) == width - 1
    if (
        len(rows) > 1
        and first.numeric
        and _counts_up(first.cells)
        and (len(first.cells) > 4 or first.cells[-1] == "4" or indented)
    ):
        header, rows = first, rows[1:]
    elif titles:
        header = titles[-1]
    else:
        return rows
    names = tokens(header.text.replace("Unnamed: 0", "unnamed:0"))
    regular = len(names) > 1 and _counts_up(names)
    announced = len(names) == width - 1 and (regular or header.text.lstrip('"')[:1] in ",;\t")
    announced |= (
        len(names) == width > 2 and names[0].lower() in _INDEX_NAMES and len(names[0]) + _counts_up(names[1:]) > 1
    )
    announced |= len(names) == width > 2 and _counts_up(names[1:]) and not regular and not names[0][-1:].isdigit()
    if announced and _counts_up([row.cells[0] for row in rows if row.cells]):
        return [_Row(row.number, ",".join(row.cells[1:])) for row in rows]
    if (regular or header is first) and len(names) != width:
        raise InputError(f"line {header.number}: the header names {len(names)} columns, but the rows have {width}")
    return rows


def _digit_row(row: _Row) -> bytes:
    digits = "".join(row.cells)
    check_size(row.number, length=len(digits))
    if wrong := re.search(r"[^0-3]", digits):
        raise InputError(f"line {row.number}: entry {wrong.start() + 1} is {wrong[0]!r}, not a digit from 0 to 3")
    return digits.encode().translate(_DIGIT_VALUES)


def read_rows(found: list[Line]) -> list[bytes]:
    """The values of lines that are all known to be rows."""
    return _values([_Row(*line) for line in found])


def _values(rows: list[_Row]) -> list[bytes]:
    blocks, entries, values = _digit_blocks(rows[:64]), Entries(), []
    for row in rows:
        check_size(row.number, length=len(row.cells))
        semicolons = row.text.strip(" \t\n,;").count(";")
        if semicolons and semicolons != len(row.cells) - 1:
            raise InputError(f"line {row.number}: semicolons and other separators are mixed; put each row on a line")
        values.append((row.number, _digit_row(row) if blocks else entries.row(row.cells, row.number)))
        del row.cells
    return rectangle(values)


def read_table(source: Iterable[Line]) -> list[bytes]:
    """The rows among some lines."""
    found: list[_Row] = []
    for line in source:
        if not (_RULE.fullmatch(line.text) and _DRAWN.search(line.text)):
            found.append(_Row(*line))
            check_size(line.number, len(found) - MAX_ROWS // 16)
    if (
        len(found) == 1
        and re.search(r"\d[ ,]++[-\d][^;]*+;\s*+[-\d]", found[0].text[: 64 * MAX_LENGTH])
        and "." not in "".join(found[0].cells)
    ):
        found = [_Row(found[0].number, part) for part in found[0].text.split(";", MAX_ROWS + 1) if part.strip()]
    if not all(row.numeric for row in found[-2:] + found[-MAX_ROWS // 2 :: 97]) or len(found) < 64:
        found = _unlabelled(found)
    numeric = [i for i, row in enumerate(found) if row.numeric]
    if not numeric:
        numeric = [i for i, row in enumerate(found) if resembles_row(row.text, len(row.cells))]
    if not numeric:
        raise InputError("no matrix found: no line is a row of entries")
    titles, rows, notes = found[: numeric[0]], found[numeric[0] : numeric[-1] + 1], found[numeric[-1] + 1 :]
    sizes = _take_size_lines(rows)
    while sizes and not rows[0].numeric and len(rows) > 1:
        titles.append(rows.pop(0))
    rows = _without_header(titles, rows)
    length = _width(rows[-1], _digit_blocks(rows[-64:]))
    for row in rows:
        if not row.numeric and not resembles_row(row.text, length):
            raise InputError(f"line {row.number}: {shown(row.text)} stands between the rows, and is not a row")
    damaged = [
        row for row in titles + notes if resembles_row(row.text, length) and not _counts_up(row.cells[1:] or ["-"])
    ]
    damaged += [row for row in notes if len(row.cells) == length > 2 and re.search(r"\S[,;\t]\S", row.text)]
    values = _values(sorted(rows + damaged, key=lambda row: row.number))
    if damaged:
        raise InputError(f"line {damaged[0].number}: {shown(damaged[0].text)} looks like a damaged row")
    for number, numbers in sizes:
        check_size_line(number, numbers, len(values), length)
    return values
