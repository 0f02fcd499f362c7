"""Which of a script's values are its codes.

They are those whose distance it asks for. Failing that, they are the codes that it builds and does not use up;
failing that, such matrices; and last, its one list of rows. If one of them is unknown, it is reported as a problem.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

from gpucodes.codes.binary import Code
from gpucodes.codes.z4code import Z4Code
from gpucodes.common.errors import InputError
from gpucodes.common.limits import MAX_LENGTH
from gpucodes.formats.claims import Claims, HoldsChecks
from gpucodes.formats.reading import Reading
from gpucodes.formats.rows import check_size_line, resembles_row, tokens
from gpucodes.formats.script.interpreter import Interpreter
from gpucodes.formats.script.statements import without_prompts
from gpucodes.formats.script.tokens import Scanner, TooMuchWork, dialect_of
from gpucodes.formats.script.values import Built, Flat, Items, Rank, Unknown, Value, as_matrix
from gpucodes.formats.text import Line, shown


def _members(value: Value, seen: set[Value]) -> Iterator[Value]:
    """A value, or the matrices and codes of a list, each once."""
    waiting = [value]
    while waiting:
        value = waiting.pop()
        if value in seen or value.used:
            continue
        seen.add(value)
        if isinstance(value, Items) and not value.is_matrix:
            for number, item in enumerate(value.items, 1):
                item.name = item.name or (value.name and f"{value.name}[{number}]")
                item.ring = item.ring or value.ring
            waiting += reversed(value.items)
        else:
            yield value


def _one_matrix_of(rows: list[Value]) -> Value:
    """Rows in variables such as g1, g2 and g3 are one matrix. Any other set of vectors is in doubt."""
    if unknown := next((row for row in rows if isinstance(row, Unknown)), None):
        return unknown
    rows = [row for row in rows if isinstance(row, Flat) and not re.search(r"[4-9]", row.row.text[:99])] or rows
    if len(rows) == 1:
        return rows[0]
    names = [row.name or "" for row in rows]
    if len({re.sub(r"\d", "", name) for name in names}) > 1 or (any(names) and len(set(names)) < len(names)):
        return Unknown(f"line {rows[1].line}: the file has several vectors and no matrix; put the rows in one list")
    matrix = Items(rows)
    matrix.line, matrix.source = rows[0].line, f"the rows {names[0]} to {names[-1]}" if names[0] else "the rows"
    return matrix


def _unasked(results: list[Value]) -> list[Value]:
    seen: set[Value] = set()
    values = [member for result in results for member in _members(result, seen)]
    highest = max((value.rank for value in values), default=Rank.NONE)
    chosen = [value for value in values if value.rank == highest > Rank.NONE]
    return [_one_matrix_of(chosen)] if highest == Rank.ROW else chosen


class _Chooser:
    def __init__(self, script: Interpreter, claims: Claims) -> None:
        self._script, self._claims = script, claims
        self._bare = script.statement_count == 1 and not script.prose
        self._checked: dict[Value, Code] = {}

    def _check_prose(self, height: int, length: int, line: int) -> None:
        """Nothing outside the brackets may look like a row, or state another size."""
        for number, text in self._script.prose:
            cells = tokens(text[: 8 * MAX_LENGTH])
            if 0 < len(cells) < 4 and number < line and all(re.fullmatch("[0-9]{1,9}", cell) for cell in cells):
                check_size_line(number, list(map(int, cells)), height, length)
            elif resembles_row(text, length):
                raise InputError(
                    f"line {number}: {shown(text)} looks like a row, but is not in brackets like the others"
                )

    def reading(self, value: Value, alone: bool) -> Reading:
        name, wishes = value.name, self._claims.wishes
        what = None if self._bare and not name and isinstance(value, Items | Flat) else _shortened(value.source)
        try:
            if problem := value if isinstance(value, Unknown) else value.root().spoiled if value.mutable else None:
                raise InputError(problem.cause)
            if isinstance(value, Built):
                if wishes.parity_check:
                    raise InputError(f"line {value.line}: the file builds this code itself; for its dual, use --dual")
                return Reading(value.code, name, value.line, what, remarks=value.remarks)
            if not value.rank:
                raise InputError(f"line {value.line}: {shown(value.source)} is not a code")
            matrix, titles = as_matrix(value), self._script.titles.get(value, [])
            if alone:
                self._check_prose(len(matrix.rows), matrix.rows.shape[1], value.line)
                titles = self._script.prose
            else:
                _check_titles(titles, matrix.rows.shape[1])
            code, remarks = self._claims.code_of(
                matrix.rows,
                matrix.ring,
                value.line,
                titles,
                name=name,
                checks=value.checks,
                in_script=self._script.statement_count > 1,
            )
        except InputError as error:
            if isinstance(error, HoldsChecks):
                self._checked[value] = error.checked
            cause = str(error) if str(error).startswith("line ") else f"line {value.line}: {error}"
            return Reading(None, name, value.line or 1, problem=cause)
        return Reading(code, name, value.line, what, remarks=remarks + self._script.remarks.get(value, ()))

    def unasked(self, values: list[Value]) -> list[Reading]:
        """A parity-check matrix is passed over if it checks one of the other codes."""
        readings = [self.reading(value, alone=len(values) == 1) for value in values]
        codes = {reading.code for reading in readings} if self._checked else set()
        redundant = {value for value, code in self._checked.items() if code in codes}
        return [reading for value, reading in zip(values, readings, strict=True) if value not in redundant]

    def asked(self) -> list[Reading]:
        functions: dict[Value, list[str]] = {}
        for function, about in self._script.evaluator.questions:
            functions.setdefault(about, []).append(function)
        readings = []
        for about, names in functions.items():
            reading = self.reading(about, alone=False)
            if isinstance(reading.code, Z4Code) and all(re.fullmatch("Minimum(?!Lee).*", name) for name in names):
                remark = f"the file asks for {names[0]}, but what is computed is the Lee distance"
                reading = replace(reading, remarks=(*reading.remarks, remark))
            readings.append(reading)
        return readings


def _shortened(source: str) -> str:
    """An expression without the entries of its lists."""
    text = re.sub(r"(?:[\[({] ?)+(?:-?\d[ ,.;]+){3}.*", "...", source)
    if text == "...":
        return "the rows in brackets"
    return text if len(text) <= 80 else text[:77] + "..."


def _check_titles(titles: list[Line], length: int) -> None:
    for number, text in titles:
        if resembles_row(text, length):
            raise InputError(f"line {number}: {shown(text)} looks like a row, but is not in brackets like the others")


def script_readings(text: str, words: str, claims: Claims) -> list[Reading]:
    """The codes of a script, a transcript or a matrix in brackets. None are found in a table of bare rows."""
    dialect, (text, prompted) = dialect_of(words), without_prompts(text)
    if dialect.colon_equals and "[*" in text:
        text = text.replace("[*", "[ ").replace("*]", " ]")  # Magma's lists of mixed things
    script = Interpreter(Scanner(text, dialect), prompted, claims)
    try:
        script.run(0, len(text))
    except TooMuchWork:
        raise InputError("following this script is past the limit on work; give the matrices themselves") from None
    chooser, pick = _Chooser(script, claims), claims.wishes.pick
    readings = chooser.asked()
    if not readings:
        values = _unasked(script.evaluator.results)
        readings = chooser.unasked(values)
    if pick in script.evaluator.variables and not any(reading.name == pick for reading in readings):
        return [replace(chooser.reading(script.evaluator.look_up(pick, 1), alone=False), name=pick)]
    return readings
