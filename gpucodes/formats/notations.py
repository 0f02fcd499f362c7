"""The codes of a text, in whichever notation it turns out to be."""

from __future__ import annotations

import bisect
import functools
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from gpucodes.common.errors import InputError
from gpucodes.common.text import plain, shown
from gpucodes.formats.alist import alist_reading, is_alist
from gpucodes.formats.claims import JOINED, Claims
from gpucodes.formats.document import Document, Mention, SizeLine, WrittenMatrix, mentions
from gpucodes.formats.hexadecimal import HexRows, hex_matrix, hex_rows, stated_length
from gpucodes.formats.latex import is_latex, latex_matrices
from gpucodes.formats.market import is_market, read_market
from gpucodes.formats.oversized import refuse_oversized
from gpucodes.formats.pages import is_paged, read_pages
from gpucodes.formats.reading import Reading, Wishes
from gpucodes.formats.recipes import polynomial_readings
from gpucodes.formats.rows import as_array
from gpucodes.formats.script.literals import literal_lines, literal_reading, offer_of_literals
from gpucodes.formats.script.names import ASKS
from gpucodes.formats.script.readings import script_readings
from gpucodes.formats.shifts import is_shift_table, read_shift_table
from gpucodes.formats.stated import stated_distance
from gpucodes.formats.steps import is_steps, steps_reading
from gpucodes.formats.table import Table, read_table, split_tables
from gpucodes.formats.text import SPLIT_ADVICE, Line, line_at, lines, without_comments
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


def _refuse_rows_inside_a_call(table: Table, claims: Claims) -> None:
    """Numbers that a call takes before the rows may name their ring, as in ``code(3, 4, 13, [``."""
    before = " ".join(title.text for title in table.around if title.number < table.first)[-200:]
    call = re.search(r"\w\(\s*+\d++\s*+,[^)]*+$", before)
    if call and not claims.wishes.ring and not any(mentions(call.string, 1)):
        raise InputError(
            f"line {table.first}: the rows stand inside {shown(before[call.start() + 1 :])}, whose numbers may name "
            "another ring; if they do not, say --ring z4 or --ring gf2"
        )


def _table_reading(table: Table, claims: Claims, name: str | None, notes: list[Line]) -> Reading:
    _refuse_rows_inside_a_call(table, claims)
    matrix = WrittenMatrix(
        as_array(table.rows), table.first, None, name, table.around, [*table.around, *notes], table.size_lines
    )
    reading = claims.reading(matrix)
    is_bare = not table.around and all(size == SizeLine() for size in table.size_lines)
    what = None if is_bare else f"the rows on lines {table.first} to {table.last}"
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


def _matrix_readings(claims: Claims) -> list[Reading]:
    text = claims.document.text
    words = claims.document.words
    if is_market(text):
        rows, line = read_market(text)
        return [claims.reading(WrittenMatrix(rows, line, notes=_Notes(words).up_to(math.inf)))]
    if is_alist(text):
        return [alist_reading(text, claims)]
    if is_shift_table(text, claims.wishes):
        return [claims.reading(WrittenMatrix(read_shift_table(text), 1, "gf2", holds_checks=True))]
    if is_steps(text):
        return [steps_reading(text, claims)]
    if not _PROGRAM.search(words):
        if is_latex(text) and is_latex(bare := without_comments(text)):
            return list(_each_table(latex_matrices(bare, claims.wishes.split), claims, _Notes(Document(bare).words)))
        if is_paged(text):
            return [_table_reading(read_pages(without_comments(text)), claims, None, [])]
    text = _without_markers(text)
    found = script_readings(text, claims) if any(bracket in text for bracket in "([{") else []
    if found:
        return found
    if claims.wishes.split:
        return list(_each_table(split_tables(lines(without_comments(text)), text), claims, _Notes(words)))
    try:
        table = read_table(lines(without_comments(text)))
    except InputError:
        if literals := literal_lines(text, words):
            cause = "this matrix stands inside a function or another value, which is not followed"
            raise InputError(f"line {min(literals.values())}: {cause}") from None
        raise
    if table.around and len(table.rows[0]) == len(table.rows) == 1:
        raise InputError(f"no matrix found: line {table.first} has only one number")
    return [_table_reading(table, claims, None, _Notes(words).up_to(math.inf))]


def _with_zeros_for_dots(document: Document) -> Document:
    """GAP displays a matrix over GF(2) with dots for its zeros. Its rows become those that Magma would print."""

    def bracketed(block: re.Match[str]) -> str:
        if "." not in block[0]:
            return block[0]
        return re.sub(r"(?m)^ *(.*\S) *$", r"[\1]", block[0].replace(".", "0"))

    text = document.text
    if " ." not in text or re.search(r"(?m)^[ \d.]*\b[02-9]\b[ \d]* \.(?: |$)", text[: 2**16]):
        return document
    changed = _DISPLAYED.sub(bracketed, text)
    if changed == text:
        return document
    return replace(document, text=changed, ring=Mention("gf2", line_at(text, text.index(" .")), "dots for zeros"))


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


def _hex_reading(document: Document, found: HexRows, wishes: Wishes) -> Reading:
    others = {key: value for key, value in wishes.construction.items() if key != "length"}
    check_matrix_wishes(replace(wishes, construction=others))
    first = found.rows[0].number
    if wishes.ring == "z4" or not all(mention.allows_binary for mention in document.rings.values()):
        raise InputError(f"line {first}: rows in hexadecimal are read only for binary codes; give the entries singly")
    rows = hex_matrix(found.rows, stated_length(document, found, wishes.construction.get("length")))
    in_the_rows = {row.number for row in found.rows}
    notes = [line for line in _Notes(document.words).up_to(math.inf) if line.number not in in_the_rows]
    reading = Claims(document, wishes).reading(WrittenMatrix(rows, first, "gf2", notes=notes))
    return replace(reading, what=f"the rows in hexadecimal on lines {first} to {found.rows[-1].number}")


def _offering_literals(document: Document, wishes: Wishes) -> list[Reading]:
    """The readings of a text. A refusal names --literal, unless it already names the option that would do."""

    def with_offer(problem: str) -> str:
        if wishes.split:
            problem = problem.replace(SPLIT_ADVICE, "")
        if re.search("--(?!split)[a-z]|another ring|the limit", problem):
            return problem
        return problem + offer()

    offer = functools.cache(lambda: offer_of_literals(document.text, document.words))
    try:
        readings = _matrix_readings(Claims(document, wishes))
    except InputError as error:
        raise InputError(with_offer(str(error))) from None
    return [replace(each, problem=with_offer(each.problem)) if each.problem else each for each in readings]


def named_literal(text: str, wishes: Wishes) -> Reading:
    """The matrix that --literal names."""
    assert wishes.literal is not None
    check_matrix_wishes(wishes)
    text = plain(text)
    refuse_oversized(text, split=True)
    return literal_reading(Claims(Document(text), wishes), wishes.literal)


def _under_parameters(reading: Reading, parameters: Line, wishes: Wishes) -> Reading:
    """Check the first code of a file against a first line such as [10, 4, 5]."""
    if reading.code is None:
        return reading
    try:
        distance = stated_distance(reading.code, [parameters], must_fit=not (wishes.parity_check or wishes.as_written))
    except InputError as error:
        raise InputError(f"{error} So that line is neither a row nor the parameters of the code") from None
    return replace(reading, stated_distance=reading.stated_distance or distance)


def text_readings(text: str, wishes: Wishes, beside: Sequence[str] = ()) -> list[Reading]:
    """The codes of a text that is not JSON. `beside` is as in `Document`."""
    text = plain(text)
    if not text or text.isspace():
        raise InputError("no matrix found: the input is empty")
    if titled := list(_section_readings(text, wishes)):
        return titled
    document = Document(text, beside=[plain(words) for words in beside])
    if found := hex_rows(document):
        return [_hex_reading(document, found, wishes)]
    if polynomials := polynomial_readings(document, wishes):
        return polynomials
    check_matrix_wishes(wishes)
    if not is_market(text) and not is_alist(text):
        refuse_oversized(text, wishes.split)
    parameters = None
    if heading := _PARAMETERS.match(text):
        start = heading.start(1) - 1
        parameters = Line(line_at(text, start), text[start : heading.end()])
        document = replace(document, text=text[:start] + text[heading.end() :])
    readings = _offering_literals(_with_zeros_for_dots(document), wishes)
    if not readings:
        raise InputError("no matrix found: no line is a row of entries")
    if parameters:
        readings[0] = _under_parameters(readings[0], parameters, wishes)
    return readings


def check_matrix_wishes(wishes: Wishes) -> None:
    """Refuse the options that only a file of polynomials can take."""
    if wishes.construction or wishes.ring == "z4+iz4":
        raise InputError("give either a matrix FILE or the options of a construction, not both")
