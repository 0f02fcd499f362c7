"""LaTeX matrices, rewritten as one row a line."""

from __future__ import annotations

import re
from collections.abc import Iterator

from gpucodes.errors import InputError
from gpucodes.formats.text import Line, blanked, check_size, line_at, lines

_NAME = r"\{(\w{0,8}[mM]atrix\*?|array|tabular)\}"
_BEGIN = re.compile(rf"\\begin\s?{_NAME}(?:\s?\[\w{{1,2}}\])?")
_SPECIFICATION = re.compile(r"\s*+\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*+\})*+\})*+\}")
_BREAK = re.compile(r"\\\\\*?(?:\[[-\d.]{1,8}\w\w\])?|\\cr\b|\\tabularnewline\b")
_DECORATION = re.compile(
    r"\\(?:cline|cmidrule|h?phantom|hspace|color|textcolor|cellcolor)\{[^{}]*+\}"
    r"|\\(?:left|right|[bB]igg?[lr]?)\b\s?\\?[()\[\]{}|.]"
    r"|\\(?:hline|hdashline|toprule|midrule|bottomrule|mathbf|textbf|mathtt|texttt|mathrm|text|boldsymbol|bm|bf|tt"
    r"|vline|vrule|mid|q?quad|p?matrix)(?![A-Za-z])|\\[,;:! \[\]]|[${}~]"
)


def is_latex(text: str) -> bool:
    """Whether the text holds a LaTeX matrix."""
    return bool(_BEGIN.search(text) or re.search(r"&(?:(?<=\d&)|(?<=\d &))\s*+-?\d", text))


def _rows(body: str, line: int) -> Iterator[Line]:
    start = 0
    check_size(line, body.count("\\\\") // 2)
    for match in _BREAK.finditer(body + "\\\\"):
        row = body[start : match.start()]
        if any(mark in row for mark in "\\${}~"):
            row = _DECORATION.sub(lambda found: blanked(found[0])[1:] or " " * (len(found[0]) > 1), row)
        if row.strip():
            first = line + line_at(row, len(row) - len(row.lstrip())) - 1
            # The commas at both ends would be taken for padding, but in LaTeX they are cells.
            if "&" in (row.strip()[0], row.strip()[-1]) and re.fullmatch(r"[-\d\s&]*+", row):
                raise InputError(f"line {first}: the row has an empty cell; write its zeros out")
            yield Line(first, re.sub(r"-\s++", "-", row).replace("\n", " ").replace("&", ","))
        line, start = line + body.count("\n", start, match.end()), match.end()


def latex_lines(text: str) -> Iterator[Line]:
    """The text around the matrix as it is, and each row of the matrix as comma-separated values."""
    begin = _BEGIN.search(text)
    if begin is None:
        if not _BREAK.search(text):
            yield from lines(text.replace("&", ","))
        else:
            yield from _rows(text, 1)
        return
    if another := _BEGIN.search(text, begin.end()):
        raise InputError(
            f"line {line_at(text, another.start())}: a second matrix or a block begins; a file holds one matrix"
        )
    specification = _SPECIFICATION.match(text, begin.end()) if begin[1] in ("array", "tabular") else None
    start = (specification or begin).end()
    end = re.compile(rf"\\end\s?{_NAME}").search(text, start)
    if end is None:
        raise InputError(f"line {line_at(text, begin.start())}: the {begin[1]} is never ended; is the file cut short?")
    before, after = text[: begin.start()].rstrip()[-40:], text[end.end() :].lstrip()[:40]
    if re.match(r"(?:\\right\S|[)\]])?\s*\^", after) or re.search(
        r"(?:=\s*\d|\bI(?:_\S+)?\s*\S*)\s*(?:\\left\S)?$", before
    ):
        raise InputError(
            f"line {line_at(text, begin.start())}: the matrix is part of an expression, which is not evaluated"
        )
    yield from (
        Line(line.number, f"text {line.text}") if "\\" in line.text else line for line in lines(text[: begin.start()])
    )
    yield from _rows(text[start : end.start()], line_at(text, start))
    yield from lines(text[end.end() :], line_at(text, end.end()))
