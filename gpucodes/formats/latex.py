"""LaTeX matrices, rewritten as one row a line."""

from __future__ import annotations

import re
from collections.abc import Iterator

from gpucodes.common.errors import InputError
from gpucodes.formats.table import split_tables
from gpucodes.formats.text import Line, LineCounter, blanked, check_size, line_at, lines

_NAME = r"\{(\w{0,8}[mM]atrix\*?|array|tabular)\}"
_BEGIN = re.compile(rf"\\begin\s?{_NAME}(?:\s?\[\w{{1,2}}\])?")
_END = re.compile(rf"\\end\s?{_NAME}")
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


def _cells_as_blocks(rows: list[Line]) -> list[Line]:
    """Where most rows have runs of digits between their ampersands, each digit is an entry."""
    runs = [
        row for row in rows if re.fullmatch(r"[\d ]++(?:,[\d ]++)++", row.text) and re.search(r"\d{3}|0\d", row.text)
    ]
    if 2 * len(runs) <= len(rows):
        return rows
    return [Line(number, re.sub(r"(?<=\d) *+, *+(?=\d)", " ", text)) for number, text in rows]


def _check_alone(text: str, begin: re.Match[str], stop: int, line: int) -> None:
    before, after = text[max(0, begin.start() - 200) : begin.start()].rstrip(), text[stop : stop + 200].lstrip()
    opening, closing = r"(?:\\left\\?\S|[(\[])?", r"(?:\\right\\?\S|[)\]])?"
    follows = re.match(
        rf"{closing}\s*(?:[\^+*'|]|\\(?:cdot|times|otimes|oplus|mid|middle)\b|{opening}\s*\\begin)", after
    )
    precedes = re.search(
        rf"(?:=\s*\d|[+*|]|\\(?:cdot|times|otimes|oplus|mid)|\bI(?:_\S+)?\s*\S*|\\end\{{\w+\}}\s*{closing})\s*{opening}$",
        before,
    )
    listed = not before.endswith("&") and (text[stop : stop + 80].lstrip(" \t").startswith("\n\n") or not after)
    if (follows and not (listed and "begin" in follows[0])) or (precedes and not _after_a_blank_line(text, begin)):
        raise InputError(f"line {line}: the matrix is part of an expression, which is not evaluated")


def _after_a_blank_line(text: str, begin: re.Match[str]) -> bool:
    return bool(re.search(r"\n\s*\n\s*(?:\\left\S)?\s*$", text[max(0, begin.start() - 40) : begin.start()]))


def latex_matrices(text: str, split: bool) -> Iterator[tuple[str, list[Line]]]:
    """For each matrix: the text just before it, and its rows as comma-separated values among the lines around it."""
    if not _BEGIN.search(text):
        rows = list(_rows(text, 1) if _BREAK.search(text) else lines(text.replace("&", ",")))
        yield from split_tables(_cells_as_blocks(rows), text) if split else [("", _cells_as_blocks(rows))]
        return
    position, line_of = 0, LineCounter(text)
    while begin := _BEGIN.search(text, position):
        lead, line = list(lines(text[position : begin.start()], line_of(position))), line_of(begin.start())
        specification = _SPECIFICATION.match(text, begin.end()) if begin[1] in ("array", "tabular") else None
        start = (specification or begin).end()
        end = _END.search(text, start)
        if end is None:
            raise InputError(f"line {line}: the {begin[1]} is never ended; is the file cut short?")
        if inner := _BEGIN.search(text, start, end.start()):
            raise InputError(f"line {line_of(inner.start())}: a matrix inside a matrix is not evaluated")
        _check_alone(text, begin, end.end(), line)
        part = [Line(number, f"text {words}" if "\\" in words else words) for number, words in lead]
        part += _cells_as_blocks(list(_rows(text[start : end.start()], line_of(start))))
        position = end.end()
        if not _BEGIN.search(text, position):
            part += lines(text[position:], line_of(position))
        yield " ".join(words for _, words in lead[-2:]), part or [Line(line, "")]
