"""Following the statements of a script. What is not understood makes unknown all that it may have changed."""

from __future__ import annotations

import itertools
import re
from dataclasses import replace

from gpucodes.algebra.polynomial import Polynomial
from gpucodes.common.errors import InputError
from gpucodes.common.expressions import Node
from gpucodes.common.limits import MAX_LENGTH
from gpucodes.common.text import shown
from gpucodes.formats.claims import JOINED, Claims, is_heading
from gpucodes.formats.document import WrittenMatrix
from gpucodes.formats.rows import Row, resembles_row, tokens
from gpucodes.formats.script.evaluation import Evaluator, Question, rank_of_name
from gpucodes.formats.script.reach import Reach, reach_of
from gpucodes.formats.script.statements import Statement, Statements
from gpucodes.formats.script.tokens import Scanner
from gpucodes.formats.script.values import (
    Built,
    Flat,
    Items,
    Kept,
    Matrix,
    Number,
    Poly,
    PolynomialRing,
    Rank,
    Standing,
    Unknown,
    Value,
    as_matrix,
    undefined_name,
)
from gpucodes.formats.text import SPLIT_ADVICE, Line, lines

_SHOWS = re.compile(r"(?i)print|display|show|disp|generator_?mat(?:rix)?")
_INTRODUCES_THE_VALUE = re.compile(r"(?i)\s*(?:\w+ ?=|(?:generator |\d.*)?matrix\b.*|a (?:linear|cyclic) .*)\s*")
_MOST_LOOP_DEPTH = 4
_NEIGHBOURHOOD = 4 * MAX_LENGTH
_ROW_ENTRIES = 3
_ROW_ENTRIES_IN_A_BLOCK = 5
"""A loop may run over [0, 1, 2, 3], or look weights up in [0, 1, 2, 1]."""


class Interpreter:
    """One pass over a script. `prompted` has the numbers of the lines that a user typed in a transcript."""

    def __init__(self, scanner: Scanner, prompted: set[int], claims: Claims) -> None:
        self._scanner, self._dialect, self._prompted, self._claims = scanner, scanner.dialect, prompted, claims
        self._statements = Statements(scanner)
        self.evaluator = Evaluator(scanner, self._span)
        self.evaluator.called_function = self._may_have_run
        self.prose: list[Line] = []
        """The text that is no statement, and no output of one."""
        self.titles: dict[Value, list[Line]] = {}
        """The prose just before each value."""
        self.notes: dict[Value, list[Line]] = {}
        """The prose and the comments between the statement that made each value and the one before."""
        self._previous_end = 0
        self.remarks: dict[Value, tuple[str, ...]] = {}
        self.statement_count = 0
        self._lead: list[Line] = []
        self._command: tuple[Statement, Value] | None = None
        self._after_rows = False
        self._running: set[Value] = set()
        """The functions whose calls are being accounted for."""

    def _span(self, matrix: Matrix) -> Built:
        self.evaluator.charge(matrix.rows.size * (1 + len(matrix.rows) // 256))
        line = self._scanner.line_at(self._current.start)
        return Built(*self._claims.span(WrittenMatrix(matrix.rows, line, matrix.ring, in_script=True)))

    def run(self, start: int, stop: int, depth: int = 0) -> None:
        """Follow the statements in a stretch of the text."""
        for statement in self._statements.between(start, stop):
            self._current, line = statement, self._scanner.line_at(statement.start)
            typed = line in self._prompted
            if statement.kind == "prose" and not (typed and statement.nodes):
                self._take_prose(statement, line, typed)
                continue
            self.statement_count += 1
            value = self._follow(statement, line, typed, depth)
            self._previous_end = statement.end
            self.evaluator.last_value = value if statement.kind == "evaluate" and len(statement.nodes) == 1 else None
            if typed:
                self._command = statement, value
            self._lead, self._after_rows = [], statement.kind == "rows"

    def _take_prose(self, statement: Statement, line: int, typed: bool) -> None:
        text = self._scanner.without_comments(self._scanner.text[statement.start : statement.end])
        self._lead.append(Line(line, text))
        if typed:
            self._not_followed(statement, line)
            self._command = statement, Unknown("")
        elif self._command:
            question = self.evaluator.answered_by.get(self._command[1])
            if question and question.answer is None and re.fullmatch(r"[0-9]{1,4}", text.strip()):
                question.answer = int(text)
        else:
            self.prose.append(Line(line, text))
            # Prose that looks like a statement about a variable may be one.
            variables = self.evaluator.variables.keys()
            has_marks = re.search(r"=.*\S|[(\[;~]|->", text) and not is_heading(text)
            if variables and has_marks and variables & self._reach(statement).mentioned:
                self._not_followed(statement, line)

    def _follow(self, statement: Statement, line: int, typed: bool, depth: int) -> Value:
        evaluator, kind = self.evaluator, statement.kind
        if kind == "assign":
            return self._assign(statement, evaluator.value(statement.nodes[0]))
        if kind == "rows" and self._after_rows and not (typed or self._claims.wishes.split or _announces(self._lead)):
            number, between = self._lead[0] if self._lead else (line, "something")
            raise InputError(f"line {number}: {shown(between)} stands between the rows, and is not a row{SPLIT_ADVICE}")
        printed = kind == "rows" or (kind == "evaluate" and _is_data(statement.nodes[0]))
        if printed and self._command and not typed:
            return self._output(statement, line)
        if kind == "rows":
            return self._rows(statement, line)
        if kind in ("evaluate", "prose"):
            values = [self._kept(evaluator.value(node, alone=True)) for node in statement.nodes]
            return values[0]
        if kind == "definition":
            for name in statement.names:
                cause = f"line {line}: the function {shown(name)} is not evaluated"
                evaluator.variables[name] = Unknown(cause, body=self._reach(statement))
        elif kind == "loop" and depth < _MOST_LOOP_DEPTH and (items := self._loop_items(statement)):
            for item in items:
                evaluator.variables[statement.names[0]] = item
                evaluator.charge(steps=1 + (statement.body_end - statement.body) // 16)
                self.run(statement.body, statement.body_end, depth + 1)
        elif kind != "quit" and (typed or not self._command or ":=" in self._text(statement)):
            self._not_followed(statement, line)
        return Unknown("")

    def _text(self, statement: Statement) -> str:
        return self._scanner.without_comments(self._scanner.text[statement.start : statement.end])

    def _reach(self, statement: Statement) -> Reach:
        self.evaluator.charge(steps=1 + (statement.end - statement.start) // 16)
        return reach_of(self._scanner, statement.start, statement.end, statement.kind == "definition")

    def _kept(self, value: Value, standing: Standing = Standing.SHOWN) -> Value:
        self.evaluator.kept.append(Kept(value, standing))
        if value not in self.titles:
            self.titles[value] = self._lead
            between = self._scanner.text[self._previous_end : self._current.start][-_NEIGHBOURHOOD:]
            first = self._scanner.line_at(self._current.start) - between.count("\n")
            # What ends the line of the statement before is about that one.
            self.notes[value] = [
                note for note in lines(between, first) if note.number > first or not self._previous_end
            ]
        return value

    def _assign(self, statement: Statement, value: Value) -> Value:
        name, variables = statement.names[0], self.evaluator.variables
        if isinstance(value, Unknown) and value.undefined:
            value = Unknown(value.cause)
        variables[name], value.name = value, value.name or name
        for variable in statement.names[1:]:
            if isinstance(value, PolynomialRing):
                variables[variable] = Poly(Polynomial.real([0, 1]), value.ring)
            elif isinstance(value, Unknown):
                variables[variable] = Unknown(value.cause)
            else:
                variables[variable] = Unknown(f"line {value.line}: {shown(variable)} is not evaluated")
        return self._kept(value, Standing.NAMED)

    def _loop_items(self, statement: Statement) -> list[Value] | None:
        """What a loop runs over, if that is known and nothing leaves the loop early."""
        if self._reach(statement).mentioned & {"break", "continue", "return", "quit", "exit"}:
            return None
        if re.search(r"(?m)^else\b", self._text(statement)):
            return None
        items = self.evaluator.value(statement.nodes[0])
        if isinstance(items, Items) and not items.is_matrix and not items.ring:
            return items.items
        is_range = statement.nodes[0].kind == "list" and isinstance(items, Flat) and ".." in items.source
        return [Number(number) for number in items.integers()] if isinstance(items, Flat) and is_range else None

    def _rows(self, statement: Statement, line: int) -> Value:
        """Bracketed rows: one matrix, or with --split one for each run of lines."""
        nodes, text = statement.nodes, self._scanner.text
        parted = [_is_gap(text[one.end : other.start]) for one, other in itertools.pairwise(nodes)]
        starts = [0, *(at for at, gap in enumerate(parted, 1) if gap and self._claims.wishes.split), len(nodes)]
        for first, last in itertools.pairwise(starts):
            value = self._kept(self._printed_matrix(nodes[first:last]))
        if any(parted) and not all(parted) and not self._claims.wishes.split:
            self.remarks[value] = (JOINED,)
        return value

    def _printed_matrix(self, nodes: tuple[Node, ...]) -> Value:
        rows: list[Value] = [Flat(Row(self._scanner.line_at(node.start), node.text)) for node in nodes]
        if nodes[0].kind != "numbers":
            value = self.evaluator.value(nodes[0])
        elif len(rows) == 1 and not (_announces(self._lead) or self._claims.wishes.split):
            value = rows[0]
        else:
            value = rows[0] if len(rows) == 1 and rows[0].rank == Rank.MATRIX else Items(rows)
        value.line, value.source = self._scanner.line_at(nodes[0].start), "the printed matrix"
        headed = any(is_heading(title.text) for title in self._lead)
        if damaged := self._damaged_neighbour(nodes):
            value = Unknown(f"line {damaged.number}: {shown(damaged.text)} looks like a damaged row")
            value.rank, value.line = Rank.CODE if headed else Rank.MATRIX, damaged.number
        if not headed or damaged:
            return value
        try:
            code = self._claims.headed_code(as_matrix(value).rows, value.line, self._lead)
        except InputError as error:
            return Unknown(str(error), Rank.CODE)
        built = Built(*code)
        built.line, built.source = value.line, "the printed code"
        return built

    def _damaged_neighbour(self, nodes: tuple[Node, ...]) -> Line | None:
        """The line before or after some printed rows, if it may be one of them."""
        text, first = self._scanner.text, self._current.nodes[0]
        before = self._scanner.without_comments(text[max(0, first.start - _NEIGHBOURHOOD) : first.start])
        before = re.sub(r"\n[^\n\[(]*+\Z", "", before).rstrip()
        self._scanner.move_to(self._current.end)
        after = self._scanner.token.start
        neighbours = (
            Line(self._scanner.line_at(first.start) - 1, before.rpartition("\n")[2]),
            Line(self._scanner.line_at(after), text[after : after + _NEIGHBOURHOOD].partition("\n")[0]),
        )
        length = len(tokens(nodes[0].text))
        for line in neighbours if first.kind == "numbers" else ():
            if line.number in self._prompted or is_heading(line.text) or re.search(r":=|=|^[\d ]{1,12}$", line.text):
                continue
            bracketed = line.text.lstrip(" -")[:1] == text[first.start] and not re.search(r"<|[A-Za-z]{4}", line.text)
            if bracketed or resembles_row(line.text, length):
                return line
        return None

    def _output(self, statement: Statement, line: int) -> Value:
        """What a transcript prints is the value of the command before it, and matters only if that is unknown."""
        assert self._command
        (command, known), headed = self._command, any(is_heading(title.text) for title in self._lead)
        subject = command.names[0] if command.kind == "assign" else _subject(command.nodes)
        # Output that comes with a sentence of its own may be anything that the command chose to report.
        introduced = any(not _INTRODUCES_THE_VALUE.fullmatch(title.text) for title in self._lead) and not headed
        if not _in_doubt(known) or not (headed or subject) or introduced:
            doubt = Unknown(f"line {line}: this is the output of {shown(self._text(command))}, which is not evaluated")
            doubt.rank = Rank.ROW if isinstance(known, Unknown) else Rank.NONE
            return self._kept(doubt)
        value, old = self._printed_matrix(statement.nodes), self.evaluator.variables.get(subject or "")
        if old is not None and not _in_doubt(old):
            return value
        if known.name is None and subject is None:
            self._command = None
        value.name = subject
        value.checks = known.checks or (old is not None and old.checks)
        if "generator" in self._text(command).lower() and command.kind != "assign" and value.rank == Rank.MATRIX:
            value = self._code_of_printed(value)
        value.sources = (known,) if old is None else (known, old)
        if not subject:
            return self._kept(value)
        self.evaluator.variables[subject] = value
        for question in self.evaluator.questions[-16:]:
            if question.about is old or undefined_name(question.about) == subject:
                question.about = value
        return self._kept(value, Standing.NAMED)

    def _code_of_printed(self, generators: Value) -> Value:
        try:
            code: Value = self._span(as_matrix(generators))
        except InputError as error:
            code = Unknown(str(error), Rank.CODE)
        code.name, code.line, code.source = generators.name, generators.line, "the printed generator matrix"
        return code

    def _not_followed(self, statement: Statement, line: int) -> None:
        in_a_block = statement.kind not in ("broken", "prose")
        first_line = self._text(statement).strip().partition("\n")[0]
        cause = f"line {line}: the {'block' if in_a_block else 'statement'} {shown(first_line)} is not evaluated"
        reach = self._reach(statement)
        least_row = _ROW_ENTRIES_IN_A_BLOCK if in_a_block else _ROW_ENTRIES
        self._make_unknown(reach, reach.assigned, line, cause, reach.longest_row >= least_row)

    def _may_have_run(self, body: Reach, line: int) -> None:
        """A function of the file's own was called. What it asks is about its own variables, which are not known."""
        cause = f"line {line}: the call of a function of the file is not evaluated"
        # In Magma a function has its own scope. In Python it has unless it says otherwise.
        own_scope = self._dialect.magma or (self._dialect.python and not body.mentioned & {"global", "nonlocal"})
        outer = replace(
            body,
            exposed=body.exposed - body.parameters,
            questions=[(function, None) for function, _ in body.questions],
        )
        assigned = set() if own_scope else body.assigned - body.parameters
        self._make_unknown(outer, assigned, line, cause, body.longest_row >= _ROW_ENTRIES_IN_A_BLOCK)

    def _make_unknown(self, reach: Reach, assigned: set[str], line: int, cause: str, has_rows: bool) -> None:
        """Make unknown whatever some text may have assigned, changed, built or asked."""
        evaluator = self.evaluator
        evaluator.charge(steps=1 + len(reach.mentioned))
        held = {name: evaluator.look_up(name, line) for name in reach.mentioned if name in evaluator.variables}
        for function, subject in reach.questions:
            known = subject in held and subject not in assigned
            evaluator.questions.append(Question(function, held[subject or ""] if known else Unknown(cause, Rank.CODE)))
        for value in held.values():
            if isinstance(value, Unknown) and value.body and value not in self._running and len(self._running) < 32:
                self._running.add(value)
                self._may_have_run(value.body, line)
                self._running.remove(value)
        if reach.loads:
            evaluator.forget_all(cause)
        # A lone row may be the seed of anything. A matrix that is only multiplied by others is the end of its chain.
        sources = [value for name, value in held.items() if name in reach.exposed | assigned or value.rank == Rank.ROW]
        if not self._dialect.magma:
            for name in held.keys() & reach.exposed:
                evaluator.spoil(held[name], cause)
        ranks = [rank_of_name(name) for name in reach.called] + [Rank.MATRIX if has_rows else Rank.NONE]
        result = Unknown(cause, max(ranks + [value.rank for value in sources if assigned]))
        result.line = line
        result.made_from(sources if assigned else [])
        evaluator.variables |= dict.fromkeys(assigned, result)
        evaluator.kept.append(Kept(result, Standing.NAMED if assigned or has_rows else Standing.MENTIONED))


def _in_doubt(value: Value) -> bool:
    """Whether a printout would say more than is known: of a value, or of the order of a code's positions."""
    return isinstance(value, Unknown) or (isinstance(value, Built) and value.free_positions is not None)


def _is_data(node: Node) -> bool:
    """Whether an expression is a list, written out as a program prints it."""
    if node.kind == "call" and node.parts[0].text in ("array", "matrix", "tensor"):
        return True
    return node.kind in ("numbers", "list", "stack")


def _subject(nodes: tuple[Node, ...]) -> str | None:
    """The variable that a command shows, if it is no more than ``C``, ``print(C)`` or ``GeneratorMatrix(C)``."""
    node = nodes[0] if len(nodes) == 1 else None
    while node and node.kind == "call" and _SHOWS.fullmatch(node.parts[0].text):
        inner = node.parts[0].parts if node.parts[0].kind == "member" else node.parts[1:]
        node = inner[0] if len(inner) == 1 else None
    return node.text if node and node.kind == "name" else None


def _is_gap(between: str) -> bool:
    """Whether a blank line or a comment stands between two rows."""
    return any(not re.fullmatch(r" *+\[[-+ ]++\] *+", line) for line in between.split("\n")[1:-1])


def _announces(lead: list[Line]) -> bool:
    """Whether some prose begins a new matrix."""
    return any(is_heading(text) or re.search(r"(?i)matrix[^\n]{0,40}[:=] *+$", text) for _, text in lead)
