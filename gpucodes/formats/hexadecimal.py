"""Binary rows in hexadecimal.

A row is a number, and its highest bit is the first position. The other order of the bits would only reverse the
positions. Rows of equal width that are too large for the length are taken to be padded with zeros on the right.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpucodes.common.arrays import Digits
from gpucodes.common.errors import InputError
from gpucodes.common.text import shown
from gpucodes.formats.document import Document
from gpucodes.formats.text import Line, check_size, lines, without_comments

_ROW = re.compile(r"""(?i)[\s"'\[({]*+(?P<prefix>0x)?(?P<digits>[0-9a-f]++)(?(prefix)[ul]*+)[\s"',;\])}]*+""")
_SAYS_HEX = re.compile(r"(?i)\bhex(?:adecimal)?\b")
_LENGTH = re.compile(
    r"""(?ix) (?<![\w-]) (?<!block[ ]) (?: n [ ]? [=:] | length [ ]? [=:]? ) [ ]*+ (\d{1,9}) \b   # n = 24
      | \[ (\d{1,9}) ,[ ]? \d++ (?: ,[ ]? \d++ )? \]                                          # [24, 12, 8]
    """
)
_LIST_OF_ROWS = re.compile(r"(?i)[\s\[({]*+(?:0x[0-9a-f]++[\s,;]*+){2,}[\s\])};]*+")
_SIZE_LINE = re.compile(r"\s*+(\d{1,9})[\s,;]++(\d{1,9})[\s,;]*+")
_HEAD = 2**16


class HexRows(NamedTuple):
    """The rows of a text, and its other lines."""

    rows: list[Line]
    others: list[Line]


def digits_of(row: str) -> str | None:
    """The digits of one row; None if the text is no such row."""
    match = _ROW.fullmatch(row)
    return match["digits"] if match else None


def are_hexadecimal(rows: Sequence[str], said_so: bool) -> bool:
    """Whether some rows are in hexadecimal: by their prefix, by what the file says, or by their letters and widths."""
    found = [_ROW.fullmatch(row) for row in rows]
    matches = [match for match in found if match]
    if not matches or len(matches) < len(rows):
        return False
    if said_so or all(match["prefix"] for match in matches):
        return True
    with_letters = [match for match in matches if not match["digits"].isdigit()]
    alike = len({len(match["digits"]) for match in matches}) == 1
    return alike and 2 * len(with_letters) >= len(rows) > 1 and any(re.search("[4-9]", row) for row in rows)


def _head(document: Document) -> str:
    return "\n".join([document.text[:_HEAD], *document.beside])


def hex_rows(document: Document) -> HexRows | None:
    """The rows of a text that has one on each line, or all on one; None if it has no rows in hexadecimal."""
    text = document.text
    if not re.search(r"(?im)0x[0-9a-f]|\bhex|^\W*+\d*+[a-f][0-9a-f]*+\W*+$", _head(document)):
        return None
    source = [line for line in lines(without_comments(text)) if line.text.strip(" \t,;\"'[](){}")]
    listed = [line for line in source if _LIST_OF_ROWS.fullmatch(line.text)]
    if len(listed) == 1 and "," in listed[0].text:
        at = source.index(listed[0])
        source[at : at + 1] = [Line(listed[0].number, row) for row in re.findall(r"(?i)0x\w+", listed[0].text)]
    places = [at for at, line in enumerate(source) if digits_of(line.text) is not None]
    if not places:
        return None
    rows = source[places[0] : places[-1] + 1]
    others = source[: places[0]] + source[places[-1] + 1 :]
    if not are_hexadecimal([source[at].text for at in places], bool(_SAYS_HEX.search(_head(document)))):
        return None
    if any(re.match(r"\s*+[-\d]++[\s,;]++[-\d]++[\s,;]++[-\d]", line.text) for line in others):
        return None  # the rows are ordinary ones
    for line in *rows, *(line for line in others if re.search(r"(?i)0x[0-9a-f]", line.text)):
        if digits_of(line.text) is None:
            raise InputError(f"line {line.number}: {shown(line.text)} is not one row in hexadecimal, like the others")
    return HexRows(rows, others)


def stated_length(document: Document, found: HexRows, option: object) -> int:
    """The length from --length, from a line with the length and the number of rows, or from words such as n = 24."""
    lengths = {int(match[1] or match[2]) for match in _LENGTH.finditer(_head(document))}
    for line in found.others:
        if size := _SIZE_LINE.fullmatch(line.text):
            numbers = list(map(int, size.groups()))
            if len(found.rows) not in numbers:
                raise InputError(f"line {line.number}: {shown(line.text)} does not fit the {len(found.rows)} rows")
            lengths.add(sum(numbers) - len(found.rows))
    if isinstance(option, int):
        lengths = {option}
    if len(lengths) != 1:
        doubt = f"the file states the lengths {sorted(lengths)}" if lengths else "the file states no length"
        raise InputError(f"line {found.rows[0].number}: the rows are in hexadecimal, and {doubt}; give --length")
    return lengths.pop()


def hex_matrix(rows: Sequence[Line], length: int) -> Digits:
    """The bits of some rows."""
    check_size(rows[0].number, len(rows), length)
    texts = [digits_of(row.text) or "" for row in rows]
    widest = 4 * max(map(len, texts))
    check_size(rows[0].number, length=widest)
    values = [int(text, 16) for text in texts]
    padding = widest - length
    if any(value >> length for value in values):
        if len(set(map(len, texts))) > 1 or any(value % (1 << padding) for value in values):
            line = next(row.number for row, value in zip(rows, values, strict=True) if value >> length)
            raise InputError(f"line {line}: the row has more bits than the stated length of {length}")
        values = [value >> padding for value in values]
    if length < 1 or padding < -3:
        cause = f"the rows have at most {widest} bits, and the stated length is {length}"
        raise InputError(f"line {rows[0].number}: {cause}")
    bits = "".join(format(value, f"0{length}b") for value in values).encode()
    return (np.frombuffer(bits, np.uint8) - np.uint8(ord("0"))).reshape(len(rows), length)
