"""From a file to plain text, and what all matrix notations share: lines, entries and comments."""

from __future__ import annotations

import codecs
import json
import math
import os
import re
from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from typing import BinaryIO, NamedTuple

import charset_normalizer

from gpucodes.common.errors import InputError
from gpucodes.common.limits import MAX_FILE_BYTES, MAX_LENGTH, MAX_ROWS
from gpucodes.common.text import shown

Source = str | os.PathLike[str] | BinaryIO

_BINARY = {
    b"PK\x03\x04": "a zip archive or a spreadsheet; save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Office document; save the sheet as CSV",
    b"%PDF": "a PDF document; paste the matrix into a text file",
    b"\x1f\x8b": "compressed; unpack it first",
    b"{\\rtf": "rich text; save it as plain text",
}
SPLIT_ADVICE = "; if the file holds several matrices, add --split"
SPREADSHEET_ERROR = r"#(?:N/A|[A-Z/0\xc4\xa1]{3,10}[!?]|NV\b)"
NUMBER = r"[-+]?(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?"


def read_bytes(source: Source) -> bytes:
    """The content of a file or a binary stream, within the size limit."""
    too_large = InputError(f"the file is larger than the limit of {MAX_FILE_BYTES // 2**20} MiB")
    if isinstance(source, str | os.PathLike):
        try:
            with open(source, "rb") as file:
                if os.fstat(file.fileno()).st_size > MAX_FILE_BYTES:
                    raise too_large
                return read_bytes(file)
        except OSError as error:
            raise InputError(f"cannot read the file: {error.strerror}") from None
    if not hasattr(source, "read"):
        raise InputError(f"expected a path or an open file, not {type(source).__name__}")
    pieces, size = [], 0
    while piece := source.read(2**22):
        pieces.append(piece.encode("utf-8", "replace") if isinstance(piece, str) else piece)
        if (size := size + len(piece)) > MAX_FILE_BYTES:
            raise too_large
    return b"".join(pieces)


def decode(data: bytes) -> str:
    """UTF-8, UTF-16 or UTF-32 with or without a mark; anything else as a Western code page, which reads the digits
    and separators of every common one. Matrices are no prose, so the library's own ranking would often be wrong."""
    for magic, kind in _BINARY.items():
        if data.startswith(magic):
            raise InputError(f"the file is {kind}")
    data = data.removeprefix(codecs.BOM_UTF8)
    encodings = [json.detect_encoding(data).removesuffix("-sig").replace("-", "_"), "cp1252", "latin_1"]
    fitting = charset_normalizer.from_bytes(
        data, cp_isolation=encodings, threshold=math.inf, preemptive_behaviour=False
    )
    text = str(min(fitting, key=lambda match: encodings.index(match.encoding)))
    if "\0" in text:
        raise InputError("the file holds binary data, or text that is cut short or damaged")
    return text


def line_at(text: str, position: int) -> int:
    """The line number of a position."""
    return text.count("\n", 0, position) + 1


class LineCounter:
    """`line_at` for one text, which is quick for positions near the last one."""

    def __init__(self, text: str) -> None:
        self._text, self._position, self._line = text, 0, 1

    def __call__(self, position: int) -> int:
        if position >= self._position:
            self._line += self._text.count("\n", self._position, position)
        else:
            self._line -= self._text.count("\n", position, self._position)
        self._position = position
        return self._line


def blanked(text: str) -> str:
    """A space and the line breaks of `text`, to stand in for it."""
    return " " + "\n" * text.count("\n")


# A spreadsheet's #REF! is a damaged cell, and "#," heads a column of row numbers.
_COMMENT = re.compile(
    r"/\*.*?(\*/|\Z)|\(\*.*?(\*\)|\Z)"
    r"|(?:#(?!N/A|[A-Z/0]{3,6}[!?]|#{0,40}[,;\t])|//|%(?<![\\\d]%)(?! ?\d+\s*[;)\n])(?! ?\d+\Z))[^\n]*",
    re.DOTALL,
)


def without_comments(text: str) -> str:
    """Text without the comments of Magma, GAP, Python, MATLAB, LaTeX and Mathematica, on the same lines."""

    def remove(match: re.Match[str]) -> str:
        if "" in match.groups():
            raise InputError(f"line {line_at(text, match.start())}: this comment is never closed")
        return blanked(match[0])

    return _COMMENT.sub(remove, text) if any(mark in text for mark in "#%/*") else text


class Line(NamedTuple):
    """A piece of text, and the line of the file where it starts."""

    number: int
    text: str


def lines(text: str, first: int = 1) -> Iterator[Line]:
    """The lines that are not blank."""
    position = 0
    for match in re.finditer(r"\S[^\n]*", text):
        first += text.count("\n", position, match.start())
        position = match.start()
        yield Line(first, text[text.rfind("\n", 0, position) + 1 : match.end()])


def check_size(line: int, rows: int = 0, length: int = 0) -> None:
    """Refuse a matrix that passes a limit at this line."""
    if length > MAX_LENGTH:
        raise InputError(f"line {line}: the row is longer than the limit of {MAX_LENGTH} entries")
    if rows > MAX_ROWS:
        raise InputError(f"line {line}: there are more rows than the limit of {MAX_ROWS}")


class Entries(dict[str, int]):
    """Maps each way to write an integer from −3 to 3 to its value mod 4; anything else is a KeyError."""

    def __missing__(self, token: str) -> int:
        if len(token) > 40 or not token.isascii() or not re.fullmatch(NUMBER, token) or re.search(r"[eE].\d{4}", token):
            raise KeyError(token)
        value = Decimal(token)
        if re.match(r"[-+]?0\d", token) or not -3 <= value <= 3 or value != int(value):
            raise KeyError(token)
        return self.setdefault(token, int(value) % 4)

    def row(self, tokens: list[str], line: int) -> bytes:
        """The values of a row's entries."""
        try:
            return bytes(map(self.__getitem__, tokens))
        except KeyError as error:
            token = error.args[0]
            cause = "is empty" if not token else f"is {shown(token)}, not an integer from -3 to 3"
            if token in ("...", "\u2026") or token.endswith("dots"):
                cause += "; the matrix was printed with entries left out"
            raise InputError(f"line {line}: entry {tokens.index(token) + 1} {cause}") from None


def rectangle(rows: list[tuple[int, bytes]]) -> list[bytes]:
    """The rows, each given with its line, if they are of one length."""
    sizes = Counter(len(row) for _, row in rows)
    usual = max(sizes, key=lambda size: (sizes[size], size))
    for index, (line, row) in enumerate(rows, 1):
        check_size(line, index, len(row))
        if len(row) != usual:
            raise InputError(f"ragged rows: row {index} (line {line}) has {len(row)} entries, the others have {usual}")
    return [row for _, row in rows]
