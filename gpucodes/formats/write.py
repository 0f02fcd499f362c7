"""Writing a matrix in a notation that reads back as the same code."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from gpucodes.codes.alphabet import ALPHABETS, GF2, Z4, Code, alphabet_of
from gpucodes.codes.z4code import as_matrix
from gpucodes.common.arrays import Digits, digit_string
from gpucodes.common.errors import InputError
from gpucodes.formats.text import LineCounter

FORMATS = ("digits", "csv", "json", "magma", "gap", "sage", "latex")
_COMMENTS = {"magma": "// ", "gap": "# ", "sage": "# ", "latex": "% "}
_RINGS = {alphabet.title: name for name, alphabet in ALPHABETS.items()}
_RING_IN = {
    "magma": {Z4: "Integers(4)", GF2: "GF(2)"},
    "gap": {Z4: "ZmodnZ(4)", GF2: "GF(2)"},
    "sage": {Z4: "Zmod(4)", GF2: "GF(2)"},
}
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
    return f"{_COMMENTS.get(format, '')}Code {quoted} over {alphabet_of(code).title}"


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
    alphabet = alphabet_of(code)
    if format == "digits":
        return "\n".join(rows)
    if format == "csv":
        return "\n".join(map(",".join, rows))
    if format == "json":
        return json.dumps({**alphabet.keys, "rows": rows})
    if format == "latex":
        body = " \\\\\n".join(map(" & ".join, rows))
        return f"\\left(\\begin{{array}}{{*{{{len(rows[0])}}}{{c}}}}\n{body}\n\\end{{array}}\\right)"
    nested = ",\n".join(f"  [{','.join(row)}]" for row in rows)
    if format == "magma":
        return f"C := LinearCode(Matrix({_RING_IN[format][alphabet]}, [\n{nested}\n]));"
    if format == "gap":
        return f"G := [\n{nested}\n] * One({_RING_IN[format][alphabet]});"
    if format == "sage":
        return f"G = matrix({_RING_IN[format][alphabet]}, [\n{nested}\n])"
    raise InputError(f"unknown format {format!r}; choose from {', '.join(FORMATS)}")
