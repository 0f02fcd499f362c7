"""Writing a matrix in a notation that reads back as the same code."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from gpucodes.codes.binary import BinaryCode, Code
from gpucodes.codes.z4code import as_matrix
from gpucodes.common.arrays import Digits, digit_string
from gpucodes.common.errors import InputError
from gpucodes.formats.text import LineCounter

FORMATS = ("digits", "csv", "json", "magma", "gap", "sage", "latex")
_COMMENTS = {"magma": "// ", "gap": "# ", "sage": "# ", "latex": "% "}
_RINGS = {"GF(2)": "gf2", "Z4": "z4"}
_TITLE = re.compile(
    r"""                                                                 # // Code "golay" over GF(2)
    ^ (?: // | \# | % )? [ ]? Code [ ]
    ( " (?: [^"\\\x00-\x1f] | \\["\\bfnrt] | \\u[0-9a-f]{4} )*+ " )      # a JSON string
    [ ] over [ ] ( GF\(2\) | Z4 ) [,;\t ]*+ $
    """,
    re.MULTILINE | re.VERBOSE,
)


def section_title(name: str, code: Code, format: str) -> str:
    """The line above one code of several. The name is a JSON string, without a comma that would end a cell."""
    quoted = json.dumps(name).replace(",", r"\u002c")
    return f"{_COMMENTS.get(format, '')}Code {quoted} over {'GF(2)' if isinstance(code, BinaryCode) else 'Z4'}"


def sections(text: str) -> Iterator[tuple[str, str, int, str]]:
    """If a text begins with a `section_title`: the name, ring, first line and text of each section."""
    if not _TITLE.match(text.lstrip()):
        return
    titles = list(_TITLE.finditer(text))
    line_at = LineCounter(text)
    for title, end in zip(titles, [*(later.start() for later in titles[1:]), len(text)], strict=False):
        yield json.loads(title[1]), _RINGS[title[2]], line_at(title.start()), text[title.end() : end]


def digit_rows(matrix: Digits) -> list[str]:
    """The rows as digit strings. A matrix with no rows gets a zero one, which keeps its length."""
    return [digit_string(row) for row in (matrix if len(matrix) else np.zeros((1, matrix.shape[1]), np.uint8))]


def format_matrix(code: Code | ArrayLike, format: str = "digits") -> str:
    """A matrix, or the rows that a code was made from, as digits, csv, json, magma, gap, sage or latex.

    >>> print(format_matrix([[1, 0, 3], [0, 2, 2]], "sage"))
    G = matrix(Zmod(4), [
      [1,0,3],
      [0,2,2]
    ])
    """
    rows = digit_rows(code.rows if isinstance(code, Code) else as_matrix(code))
    binary = isinstance(code, BinaryCode)
    if format == "digits":
        return "\n".join(rows)
    if format == "csv":
        return "\n".join(map(",".join, rows))
    if format == "json":
        return json.dumps({"ring": "gf2", "rows": rows} if binary else {"rows": rows})
    if format == "latex":
        body = " \\\\\n".join(map(" & ".join, rows))
        return f"\\left(\\begin{{array}}{{*{{{len(rows[0])}}}{{c}}}}\n{body}\n\\end{{array}}\\right)"
    nested = ",\n".join(f"  [{','.join(row)}]" for row in rows)
    if format == "magma":
        return f"C := LinearCode(Matrix({'GF(2)' if binary else 'Integers(4)'}, [\n{nested}\n]));"
    if format == "gap":
        return f"G := [\n{nested}\n] * One({'GF(2)' if binary else 'ZmodnZ(4)'});"
    if format == "sage":
        return f"G = matrix({'GF(2)' if binary else 'Zmod(4)'}, [\n{nested}\n])"
    raise InputError(f"unknown format {format!r}; choose from {', '.join(FORMATS)}")
