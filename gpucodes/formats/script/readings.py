"""The codes of a script: those whose distance it asks for, or else those that `choice` picks."""

from __future__ import annotations

import re
from dataclasses import replace

from gpucodes.codes.alphabet import Code
from gpucodes.codes.z4code import Z4Code
from gpucodes.common.errors import InputError
from gpucodes.common.limits import MAX_LENGTH
from gpucodes.common.text import shown
from gpucodes.formats.claims import Claims, HoldsChecks
from gpucodes.formats.document import SizeLine, WrittenMatrix
from gpucodes.formats.reading import Reading
from gpucodes.formats.rows import resembles_row, size_line_says, tokens
from gpucodes.formats.script.choice import chosen_values
from gpucodes.formats.script.dialects import dialect_of
from gpucodes.formats.script.evaluation import Question
from gpucodes.formats.script.interpreter import Interpreter
from gpucodes.formats.script.statements import without_prompts
from gpucodes.formats.script.tokens import Scanner, TooMuchWork
from gpucodes.formats.script.values import Built, Flat, Items, Matrix, Rank, Unknown, Value, as_matrix
from gpucodes.formats.stated import stated_distance
from gpucodes.formats.text import Line

_OTHER_ORDER = "the code is built from its definition, so its positions may be in another order than in the program"


def _shortened(source: str) -> str:
    """An expression without the entries of its lists."""
    text = re.sub(r"(?:[\[({] ?)+(?:-?\d[ ,.;]+){3}.*", "...", source)
    if text == "...":
        return "the rows in brackets"
    return text if len(text) <= 80 else text[:77] + "..."


def _checked_titles(titles: list[Line], matrix: Matrix, line: int) -> tuple[list[Line], list[SizeLine]]:
    """The titles that are words, and the size lines. Nothing outside the brackets may look like a row."""
    checked = []
    size_lines = []
    for number, text in titles:
        cells = tokens(text[: 8 * MAX_LENGTH])
        if 0 < len(cells) < 4 and number < line and all(re.fullmatch("[0-9]{1,9}", cell) for cell in cells):
            size_lines.append(size_line_says(number, list(map(int, cells)), matrix.rows))
        elif resembles_row(text, matrix.rows.shape[1]):
            raise InputError(f"line {number}: {shown(text)} looks like a row, but is not in brackets like the others")
        else:
            checked.append(Line(number, text))
    return checked, size_lines


class _Reader:
    def __init__(self, script: Interpreter, claims: Claims) -> None:
        self._script = script
        self._claims = claims
        self._checked: dict[Value, Code] = {}
        """For each parity-check matrix that was met, the code that it checks."""

    def _of_code(self, value: Built) -> Reading:
        if self._claims.wishes.parity_check:
            raise InputError(f"line {value.line}: the file builds this code itself; for its dual, use --dual")
        self._claims.wishes.refuse_transposing(value.line)
        notes = self._script.notes.get(value, [])
        distance = stated_distance(value.code, notes, must_fit=value.named_source == Rank.NONE)
        remarks = value.remarks if value.free_positions is None else (*value.remarks, _OTHER_ORDER)
        return Reading(value.code, remarks=remarks, stated_distance=distance)

    def _of_matrix(self, value: Value, alone: bool) -> Reading:
        script = self._script
        matrix = as_matrix(value)
        titles, size_lines = _checked_titles(
            script.prose if alone else script.titles.get(value, []), matrix, value.line
        )
        # What the text says of a matrix as it is written does not hold of one that is made from it.
        written_out = value.named_source < Rank.MATRIX
        written = WrittenMatrix(
            rows=matrix.rows,
            line=value.line,
            ring=matrix.ring,
            titles=titles,
            size_lines=size_lines if written_out else [size._replace(distance=None) for size in size_lines],
            notes=[*titles, *script.notes.get(value, [])] if written_out else [],
            name=value.name,
            holds_checks=value.checks,
            in_script=script.statement_count > 1,
        )
        reading = self._claims.reading(written)
        return replace(reading, remarks=reading.remarks + script.remarks.get(value, ()))

    def _known(self, value: Value, alone: bool) -> Reading:
        if isinstance(value, Unknown):
            raise InputError(value.cause)
        if value.mutable and (spoiled := value.root().spoiled):
            raise InputError(spoiled.cause)
        if not value.rank:
            raise InputError(f"line {value.line}: {shown(value.source)} is not a code")
        return self._of_code(value) if isinstance(value, Built) else self._of_matrix(value, alone)

    def reading(self, value: Value, alone: bool) -> Reading:
        """The code that a value is or stands for, or else the problem. `alone` says that the file has no other."""
        try:
            reading = self._known(value, alone)
        except InputError as error:
            if isinstance(error, HoldsChecks):
                self._checked[value] = error.checked
            cause = str(error) if str(error).startswith("line ") else f"line {value.line}: {error}"
            return Reading(None, value.name, value.line or 1, problem=cause)
        bare = self._script.statement_count == 1 and not self._script.prose and isinstance(value, Items | Flat)
        what = None if bare and not value.name else _shortened(value.source)
        return replace(reading, name=value.name, line=value.line, what=what)

    def unasked(self) -> list[Reading]:
        """A parity-check matrix is passed over if it checks one of the other codes, and so is a nameless repeat."""
        values = chosen_values(self._script.evaluator.kept)
        readings = [self.reading(value, alone=len(values) == 1) for value in values]
        codes = {reading.code for reading in readings}
        redundant = {value for value, code in self._checked.items() if code in codes}
        distinct = []
        seen: set[tuple[int, Code | None]] = set()
        for value, reading in zip(values, readings, strict=True):
            repeat = isinstance(value, Built) and not reading.name and (reading.line, reading.code) in seen
            if value not in redundant and not repeat:
                distinct.append(reading)
            seen.add((reading.line, reading.code))
        return distinct

    def _answer(self, about: Value, questions: list[Question]) -> Reading:
        reading = self.reading(about, alone=False)
        over_z4 = isinstance(reading.code, Z4Code)
        same = [each for each in questions if not (over_z4 and re.fullmatch("Minimum(?!Lee).*", each.function))]
        remarks = list(reading.remarks)
        function = questions[0].function
        if all(question.of_a_word for question in questions):
            remarks.append(
                f"the file asks for {function}(C, w), the distance from a word to the code, "
                "but what is computed is the minimum distance of the code"
            )
        elif not same:
            remarks.append(f"the file asks for {function}, but what is computed is the Lee distance")
        answers = [each.answer for each in same if each.answer is not None and not each.of_a_word]
        return replace(
            reading, remarks=tuple(remarks), stated_distance=answers[0] if answers else reading.stated_distance
        )

    def asked(self) -> list[Reading]:
        """A reading for each value whose distance is asked for."""
        questions: dict[Value, list[Question]] = {}
        for question in self._script.evaluator.questions:
            questions.setdefault(question.about, []).append(question)
        return [self._answer(about, its_own) for about, its_own in questions.items()]


def script_readings(text: str, claims: Claims) -> list[Reading]:
    """The codes of a script, a transcript or a matrix in brackets. None are found in a table of bare rows."""
    dialect = dialect_of(claims.document.words)
    text, prompted = without_prompts(text)
    if dialect.colon_equals and "[*" in text:
        text = text.replace("[*", "[ ").replace("*]", " ]")  # Magma's lists of mixed things
    script = Interpreter(Scanner(text, dialect), prompted, claims)
    try:
        script.run(0, len(text))
    except TooMuchWork:
        raise InputError("following this script is past the limit on work; give the matrices themselves") from None
    reader = _Reader(script, claims)
    readings = reader.asked() or reader.unasked()
    pick = claims.wishes.pick
    if pick in script.evaluator.variables and not any(reading.name == pick for reading in readings):
        return [replace(reader.reading(script.evaluator.look_up(pick, 1), alone=False), name=pick)]
    return readings
