"""The codes of a text, in whichever notation it turns out to be."""

from __future__ import annotations

import bisect
import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from gpucodes.common.errors import InputError
from gpucodes.common.text import plain
from gpucodes.formats.alist import is_alist, read_alist
from gpucodes.formats.claims import JOINED, Claims, words_of
from gpucodes.formats.latex import is_latex, latex_matrices
from gpucodes.formats.market import is_market, read_market
from gpucodes.formats.oversized import refuse_oversized
from gpucodes.formats.pages import is_paged, read_pages
from gpucodes.formats.reading import Reading, Wishes
from gpucodes.formats.recipes import polynomial_readings
from gpucodes.formats.rows import as_array
from gpucodes.formats.script.names import ASKS
from gpucodes.formats.script.readings import script_readings
from gpucodes.formats.steps import is_steps, steps_reading
from gpucodes.formats.table import Table, read_table, split_tables
from gpucodes.formats.text import Line, lines, without_comments
from gpucodes.formats.write import sections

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
_DISPLAYED = re.compile(r"(?:^ *+[1.](?: [1.]){2,}+ *+$\n?)++", re.MULTILINE)
_PROGRAM = re.compile(rf"(?:LinearCode|{ASKS.pattern}) ?[(<]")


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


class _Notes:
    """Hands out the lines of a text that have words, comments too, to its matrices in order."""

    def __init__(self, words: str) -> None:
        self._lines = [line for line in lines(words) if re.search(r"[^\W\d]|^\s*#", line.text)]
        self._next = 0

    def up_to(self, last: float) -> list[Line]:
        """Those that have not been handed out, up to this line."""
        first = self._next
        self._next = max(first, bisect.bisect_right(self._lines, last, key=lambda line: line.number))
        return self._lines[first : self._next]


def _table_reading(table: Table, claims: Claims, name: str | None, notes: list[Line]) -> Reading:
    notes = [*table.around, *notes]
    reading = claims.reading(as_array(table.rows), None, table.first, table.around, notes=notes, name=name)
    what = f"the rows on lines {table.first} to {table.last}" if table.around else None
    return replace(reading, what=what, remarks=(*reading.remarks, JOINED) if table.parted else reading.remarks)


def _each_table(parts: Iterable[tuple[str, list[Line]]], claims: Claims, notes: _Notes) -> Iterator[Reading]:
    """A reading of each part, which comes with the text that may name it."""
    for heading, part in parts:
        name = _name_in(heading)
        try:
            table = replace(read_table(part), parted=False)
            yield _table_reading(table, claims, name, notes.up_to(table.first))
        except InputError as error:
            yield Reading(None, name, part[0].number, problem=str(error))


def _matrix_readings(text: str, words: str, claims: Claims) -> list[Reading]:
    if is_market(text):
        rows, line = read_market(text)
        return [claims.reading(rows, None, line, notes=_Notes(words).up_to(math.inf))]
    if is_alist(text):
        return [claims.reading(read_alist(text), "gf2", 1, checks=True)]
    if is_steps(text):
        return [steps_reading(text, claims)]
    if not _PROGRAM.search(words):
        if is_latex(text) and is_latex(bare := without_comments(text)):
            return list(_each_table(latex_matrices(bare, claims.wishes.split), claims, _Notes(words_of(bare))))
        if is_paged(text):
            return [_table_reading(read_pages(without_comments(text)), claims, None, [])]
    text = _without_markers(text)
    found = script_readings(text, words, claims) if any(bracket in text for bracket in "([{") else []
    if found:
        return found
    if claims.wishes.split:
        return list(_each_table(split_tables(lines(without_comments(text)), text), claims, _Notes(words)))
    table = read_table(lines(without_comments(text)))
    if table.around and len(table.rows[0]) == len(table.rows) == 1:
        raise InputError(f"no matrix found: line {table.first} has only one number")
    return [_table_reading(table, claims, None, _Notes(words).up_to(math.inf))]


def _with_zeros_for_dots(text: str) -> str:
    """GAP displays a matrix over GF(2) with dots for its zeros. Its rows become those that Magma would print."""

    def bracketed(block: re.Match[str]) -> str:
        if "." not in block[0]:
            return block[0]
        return re.sub(r"(?m)^ *(.*\S) *$", r"[\1]", block[0].replace(".", "0"))

    if " ." not in text or re.search(r"(?m)^[ \d.]*\b[02-9]\b[ \d]* \.(?: |$)", text[: 2**16]):
        return text
    changed = _DISPLAYED.sub(bracketed, text)
    return text if changed == text else f"{changed}\n# over GF(2)"


def _section_readings(text: str, wishes: Wishes) -> Iterator[Reading]:
    """The codes that the command ``matrix`` wrote one after another, each under its title."""
    for name, ring, line, body in sections(text):
        try:
            if wishes.ring not in (None, ring):
                raise InputError(f"the file declares {ring}, which contradicts --ring {wishes.ring}")
            for reading in text_readings(body, replace(wishes, ring=ring, split=False, pick=None)):
                problem = reading.problem and f"line {line}: in the code that begins here, {reading.problem}"
                yield replace(reading, name=name, line=line, what=None, problem=problem, titled=True)
        except InputError as error:
            yield Reading(None, name, line, problem=f"line {line}: in the code that begins here, {error}", titled=True)


def text_readings(text: str, wishes: Wishes) -> list[Reading]:
    """The codes of a text that is not JSON."""
    text = plain(text)
    if not text or text.isspace():
        raise InputError("no matrix found: the input is empty")
    if titled := list(_section_readings(text, wishes)):
        return titled
    if polynomials := polynomial_readings(text, wishes):
        return polynomials
    check_matrix_wishes(wishes)
    if not is_market(text) and not is_alist(text):
        refuse_oversized(text, wishes.split)
    if heading := _PARAMETERS.match(text):
        start = heading.start(1) - 1
        text = f"{text[:start]}# {text[start:]}"  # a note, and no row
    text = _with_zeros_for_dots(text)
    words = words_of(text)
    readings = _matrix_readings(text, words, Claims(words, wishes))
    if heading and readings and readings[0].problem and heading[0].strip() in readings[0].problem:
        raise InputError(f"{readings[0].problem} So that line is neither a row nor the parameters of the code")
    if not readings:
        raise InputError("no matrix found: no line is a row of entries")
    return readings


def check_matrix_wishes(wishes: Wishes) -> None:
    """Refuse the options that only a file of polynomials can take."""
    if wishes.construction or wishes.ring == "z4+iz4":
        raise InputError("give either a matrix FILE or the options of a construction, not both")
