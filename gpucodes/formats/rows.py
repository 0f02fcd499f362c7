"""Single rows: their cells, their values, and telling a damaged row from other text."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from gpucodes.common.arrays import Digits
from gpucodes.common.caching import cached_property
from gpucodes.common.errors import InputError
from gpucodes.common.limits import MAX_LENGTH
from gpucodes.formats.document import Mention, SizeLine
from gpucodes.formats.text import Entries, check_size, rectangle

_NUMERIC = re.compile(r"(?:[-+\d\s.,;|\"']++|(?<=[\d.])[eE])*+")
_DECIMAL_COMMAS = re.compile(r"(?:[-+]?\d++,\d++(?:[eE][-+]?\d++)?[;\s]++)++[-+]?\d++,\d++(?:[eE][-+]?\d++)?")
# Settings such as n = 10, dates and times.
_NOT_ENTRIES = re.compile(
    r"\b[^\W\d]\w{0,20}+ ?= ?\d{1,4}\b(?![ ,;\t]+-?\d++\b(?! ?=))|\b\d{1,4}([-/.])\d\d?\1\d{1,4}\b|\b\d\d?(?::\d\d)+"
)
_MISSING = re.compile(r"(?i)#?n/?a|nan|null|none|[-?\u2026\u22ee]|\.\.\.|\\[vcl]dots")
_DIGIT_VALUES = bytes.maketrans(b"0123", b"\0\1\2\3")
_MOST_TOKENS = MAX_LENGTH + 2


def tokens(text: str, most: int = _MOST_TOKENS) -> list[str]:
    """The cells of a row, with '' for an empty one between two commas or semicolons."""
    text = text.replace('="', " ").replace('"', " ").replace("'", " ").replace("|", " ").strip(" \t\n,;")
    if _DECIMAL_COMMAS.fullmatch(text):
        text = text.replace(",", ".")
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
    if found and all(map(_MISSING.fullmatch, found)):
        return True
    blocks = [token for token in found if 2 * sum(map(token.count, "0123")) > len(token) > 1]
    if blocks:
        blocks += [token for token in found if token in ("0", "1", "2", "3")]
    digits = sum(sum(map(block.count, "0123")) for block in blocks)
    if len(found) > 2 and all(token[0].isalpha() for token in found) and len(set(found)) == len(found):
        return False
    return digits >= max(2, 0.6 * length) and (len(blocks) == len(found) or digits >= max(6, length - 1))


@dataclass
class Row:
    """A line that may be a row."""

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


def digit_blocks(rows: list[Row]) -> bool:
    """Whether the cells are runs of digits, each digit an entry, rather than one number each."""
    usual = [row for row in rows if not any(mark in row.text.strip(" \t,;") for mark in ",;.-")]
    runs = [row for row in usual if 2 * sum(len(cell) > 1 for cell in row.cells) >= len(row.cells)]
    if 2 * len(runs) < len(rows):
        return False
    cells = [cell for row in runs for cell in row.cells]
    return len(cells) == len(runs) or any(len(cell) > 2 or (len(cell) > 1 and cell[0] == "0") for cell in cells)


def entry_count(row: Row, blocks: bool) -> int:
    """The number of entries in a row."""
    return sum(map(len, row.cells)) if blocks else len(row.cells)


def size_line_says(line: int, numbers: list[int], matrix: Digits) -> SizeLine:
    """Check a line of numbers against a matrix, and return what else it says.

    It has the rows and the length in either order, or one of the two, or ``length k1 k2``. A third number is the
    modulus; after ``length rows`` it is the distance, if it cannot be that.
    """
    rows, length = matrix.shape
    shape = sorted([rows, length])
    if len(numbers) == 3 and numbers[0] == length and numbers[1] + numbers[2] == rows:
        return SizeLine()
    if sorted(numbers) == shape or numbers in ([rows], [length]):
        return SizeLine()
    if len(numbers) != 3 or shape not in (sorted(numbers[:2]), sorted(numbers[1:])):
        said = " ".join(map(str, numbers))
        raise InputError(
            f"line {line}: '{said}' is neither a row of {length} entries nor the right size line: "
            f"{rows} rows of {length} follow"
        )
    third = numbers[2] if sorted(numbers[:2]) == shape else numbers[0]
    greatest = int(matrix.max())
    if third == 4 or (third == 2 and greatest < 2):
        return SizeLine(ring=Mention("binary", line, "q = 2")) if third == 2 else SizeLine()
    if numbers[:2] == [length, rows] and (third > 4 or third <= greatest):
        return SizeLine(distance=third)
    raise InputError(
        f"line {line}: the size line declares the modulus {third}, which is neither 4, nor 2 with 0s and 1s"
    )


def _digit_row(row: Row) -> bytes:
    digits = "".join(row.cells)
    check_size(row.number, length=len(digits))
    if wrong := re.search(r"[^0-3]", digits):
        raise InputError(f"line {row.number}: entry {wrong.start() + 1} is {wrong[0]!r}, not a digit from 0 to 3")
    return digits.encode().translate(_DIGIT_VALUES)


def read_rows(rows: list[Row]) -> list[bytes]:
    """The values of lines that are all known to be rows."""
    blocks, entries, values = digit_blocks(rows[:64]), Entries(), []
    for row in rows:
        check_size(row.number, length=len(row.cells))
        semicolons = row.text.strip(" \t\n,;").count(";")
        if semicolons and semicolons != len(row.cells) - 1:
            raise InputError(f"line {row.number}: semicolons and other separators are mixed; put each row on a line")
        values.append((row.number, _digit_row(row) if blocks else entries.row(row.cells, row.number)))
        del row.cells
    return rectangle(values)


def as_array(rows: list[bytes]) -> Digits:
    """Rows of one length as a matrix."""
    if not rows or not rows[0]:
        raise InputError("the matrix has no entries")
    return np.frombuffer(b"".join(rows), np.uint8).reshape(len(rows), -1)
