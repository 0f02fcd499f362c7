"""A matrix written as text, in whichever notation it turns out to be."""

from __future__ import annotations

import re

import numpy as np

from gpucodes.codes.z4code import Z4Code
from gpucodes.errors import InputError
from gpucodes.formats.brackets import read_brackets
from gpucodes.formats.latex import is_latex, latex_lines
from gpucodes.formats.oversized import refuse_oversized
from gpucodes.formats.pages import is_paged, read_pages
from gpucodes.formats.rings import over_z4
from gpucodes.formats.table import read_table
from gpucodes.formats.text import blanked, line_at, lines, plain, shown, without_comments

# A first line such as [10, 4, 5], too short to be a row of that length.
_PARAMETERS = re.compile(r"\s*+[\[(]([5-9]|[1-9]\d{1,3})(?:,[ \d^]{1,20}){1,3}[\])][ \t]*+(?=\n)")
_DIMENSIONS = re.compile(r"\n *+(\d{1,9}) ?[x\xd7] ?(\d{1,9})(?: *+$| (?:\w++ )?(?:[Mm]atrix|Array)\b)", re.MULTILINE)
# A dot marks a number in a list only on a line with no other, since NumPy prints 1. for an entry.
_MARKER = re.compile(
    r"\n *+(?:(\d{1,5})\.(?= ++(?:[\[(]|[-\d][^.\n]*+$))|[(\[](\d{1,5})[)\]](?= ++-?\d)|[*\u2022](?= ++[-\d\[(])"
    r"|-(?= ++(?:[\[(]|\d\d)))",
    re.MULTILINE,
)
_MAGMA_TYPE = re.compile(r"^\(\(\d++, 4\^(\d{1,9}) 2\^(\d{1,9})[,)]", re.MULTILINE)


def _without_markers(text: str) -> str:
    """Text without the bullets of a list of rows, or its numbers if they count up."""
    markers = _MARKER.findall(f"\n{text}")
    numbers = [int(dotted or bracketed) for dotted, bracketed in markers if dotted or bracketed]
    if not markers or numbers not in (list(range(len(numbers))), list(range(1, len(numbers) + 1))):
        return text
    return _MARKER.sub("\n", f"\n{text}")[1:]


def _rows(text: str) -> list[bytes]:
    if is_latex(text):
        return read_table(latex_lines(text))
    if is_paged(text):
        return read_pages(text)
    text = _without_markers(text)
    return read_brackets(text) or read_table(lines(text))


def text_code(text: str) -> Z4Code:
    """The code that the one matrix in `text` spans."""
    text = plain(text)
    if not text or text.isspace():
        raise InputError("no matrix found: the input is empty")
    if text.startswith("%%MatrixMarket"):
        raise InputError("line 1: Matrix Market files are not read; write one row a line")
    refuse_oversized(text)
    text = over_z4(without_comments(text))
    if heading := _PARAMETERS.match(text):
        text = blanked(heading[0]) + text[heading.end() :]
    rows = _rows(text)
    code = Z4Code(np.frombuffer(b"".join(rows), np.uint8).reshape(len(rows), -1))
    if heading and int(heading[1]) != code.n:
        raise InputError(
            f"line {line_at(heading[0], heading.start(1))}: {shown(heading[0])} is neither a row "
            f"of entries from -3 to 3 nor the parameters of a code of length {code.n}"
        )
    size = _DIMENSIONS.search(f"\n{text[: 2**12]}")
    if size and sorted(map(int, size.groups())) != sorted(code.rows.shape):
        raise InputError(
            f"line {line_at(text, size.start())}: {shown(size[0])} states the size, but the matrix is "
            f"{len(rows)} by {code.n}"
        )
    stated = _MAGMA_TYPE.search(text) if "((" in text else None
    if stated and (int(stated[1]), int(stated[2])) != (code.k1, code.k2):
        raise InputError(
            f"line {line_at(text, stated.start())}: {shown(stated[0])} states the type, but the rows span "
            f"4^{code.k1} 2^{code.k2}; is a row missing?"
        )
    return code
