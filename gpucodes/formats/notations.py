"""The codes of a text, in whichever notation it turns out to be."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from gpucodes.common.errors import InputError
from gpucodes.formats.claims import JOINED, Claims, words_of
from gpucodes.formats.latex import is_latex, latex_matrices
from gpucodes.formats.market import is_market, read_market
from gpucodes.formats.oversized import refuse_oversized
from gpucodes.formats.pages import is_paged, read_pages
from gpucodes.formats.reading import Reading, Wishes
from gpucodes.formats.recipes import polynomial_readings
from gpucodes.formats.rows import as_array
from gpucodes.formats.script.choice import script_readings
from gpucodes.formats.script.evaluation import ASKS
from gpucodes.formats.table import Table, read_table, split_tables
from gpucodes.formats.text import Line, blanked, line_at, lines, plain, shown, without_comments

# A first line such as [10, 4, 5], too short to be a row of that length.
_PARAMETERS = re.compile(
    r"(?:\s++|(?:#|//|%)[^\n]*+)*+[\[(]([5-9]|[1-9]\d{1,3})(?:,[ \d^]{1,20}){1,3}[\])][ \t]*+(?=\n)"
)
# A dot marks a number in a list only on a line with no other, since NumPy prints 1. for an entry.
_MARKER = re.compile(
    r"\n *+(?:(\d{1,5})\.(?= ++(?:[\[(]|[-\d][^.\n]*+$))|[(\[](\d{1,5})[)\]](?= ++-?\d)|[*\u2022](?= ++[-\d\[(])"
    r"|-(?= ++(?:[\[(]|\d\d)))",
    re.MULTILINE,
)
_PROGRAM = re.compile(rf"(?:LinearCode|{ASKS}) ?[(<]")


def _without_markers(text: str) -> str:
    """Text without the bullets of a list of rows, or its numbers if they count up."""
    markers = _MARKER.findall(f"\n{text}")
    numbers = [int(dotted or bracketed) for dotted, bracketed in markers if dotted or bracketed]
    if not markers or numbers not in (list(range(len(numbers))), list(range(1, len(numbers) + 1))):
        return text
    return _MARKER.sub("\n", f"\n{text}")[1:]


def _name_in(heading: str) -> str | None:
    """The name that a title or a comment gives a matrix."""
    label = re.search(r"(?<![\\\w])([A-Za-z]\w*+(?:\{\w++\})?)\s*+&?:?=[^=\d]*+$", heading[-200:])
    name = re.sub(r"[{}]", "", label[1]) if label else heading.strip(' \t#%/*:=,;"')
    return name if 0 < len(name) <= 60 and "\\" not in name else None


def _table_reading(table: Table, claims: Claims, name: str | None) -> Reading:
    code, remarks = claims.code_of(as_array(table.rows), None, table.first, table.around, name=name)
    what = f"the rows on lines {table.first} to {table.last}" if table.around else None
    return Reading(code, name, table.first, what, remarks=(*remarks, JOINED) if table.parted else remarks)


def _each_table(parts: Iterable[tuple[str, list[Line]]], claims: Claims) -> Iterator[Reading]:
    """A reading of each part, which comes with the text that may name it."""
    for heading, part in parts:
        name = _name_in(heading)
        try:
            table = read_table(part)
            yield _table_reading(replace(table, parted=False), claims, name)
        except InputError as error:
            yield Reading(None, name, part[0].number, problem=str(error))


def _matrix_readings(text: str, words: str, claims: Claims) -> list[Reading]:
    if is_market(text):
        rows, line = read_market(text)
        code, remarks = claims.code_of(rows, None, line)
        return [Reading(code, line=line, remarks=remarks)]
    if not _PROGRAM.search(words):
        if is_latex(text) and is_latex(bare := without_comments(text)):
            return list(_each_table(latex_matrices(bare, claims.wishes.split), claims))
        if is_paged(text):
            return [_table_reading(read_pages(without_comments(text)), claims, None)]
    text = _without_markers(text)
    found = script_readings(text, words, claims) if any(bracket in text for bracket in "([{") else []
    if found:
        return found
    if claims.wishes.split:
        return list(_each_table(split_tables(lines(without_comments(text)), text), claims))
    table = read_table(lines(without_comments(text)))
    if table.around and len(table.rows[0]) == len(table.rows) == 1:
        raise InputError(f"no matrix found: line {table.first} has only one number")
    return [_table_reading(table, claims, None)]


def text_readings(text: str, wishes: Wishes) -> list[Reading]:
    """The codes of a text that is not JSON."""
    text = plain(text)
    if not text or text.isspace():
        raise InputError("no matrix found: the input is empty")
    if polynomials := polynomial_readings(text, wishes):
        return polynomials
    check_matrix_wishes(wishes)
    if not is_market(text):
        refuse_oversized(text, wishes.split)
    if heading := _PARAMETERS.match(text):
        text = blanked(heading[0]) + text[heading.end() :]
    words = words_of(text)
    readings = _matrix_readings(text, words, Claims(words, wishes))
    if not readings:
        raise InputError("no matrix found: no line is a row of entries")
    if heading and (first := readings[0].code) and int(heading[1]) != first.n:
        raise InputError(
            f"line {line_at(heading[0], heading.start(1))}: {shown(heading[0])} is neither a row "
            f"of entries from -3 to 3 nor the parameters of a code of length {first.n}"
        )
    return readings


def check_matrix_wishes(wishes: Wishes) -> None:
    """Refuse the options that only a file of polynomials can take."""
    if wishes.construction or wishes.ring == "z4+iz4":
        raise InputError("give either a matrix FILE or the options of a construction, not both")
