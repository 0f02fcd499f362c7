"""The value of an expression. Whatever passes through a call that has no rule is unknown."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass

from gpucodes.common.errors import InputError
from gpucodes.common.expressions import Node
from gpucodes.common.limits import SCRIPT_STEPS, SCRIPT_WORK
from gpucodes.common.text import shown
from gpucodes.formats.rows import Row
from gpucodes.formats.script import algebra_calls, code_calls, family_calls, matrix_calls  # noqa: F401 (they fill RULES)
from gpucodes.formats.script.calls import RULES, Call
from gpucodes.formats.script.dialects import Dialect
from gpucodes.formats.script.names import ASKS, CHANGES, LAST_VALUE, LOADS, LOOKS, MODULES, PRINTS, PRODUCTS
from gpucodes.formats.script.reach import Reach
from gpucodes.formats.script.tokens import Scanner, TooMuchWork
from gpucodes.formats.script.values import (
    Basis,
    Built,
    Flat,
    Items,
    Kept,
    Matrix,
    Number,
    PolynomialRing,
    Rank,
    Ring,
    Space,
    Standing,
    Text,
    Unknown,
    Value,
    all_of,
    as_matrix,
    common_ring,
    flat_of,
    undefined_name,
)


@dataclass
class Question:
    """A call that asks for a distance."""

    function: str
    about: Value
    of_a_word: bool = False
    """Whether it asks, as GUAVA can, how far a word is from the code."""
    answer: int | None = None
    """What the file asserts, or what a transcript prints."""


def rank_of_name(name: str) -> Rank:
    """What an unknown function's name says of its result."""
    if re.search(r"(?i)code(?!word)|dual", name) and not re.search("(?i)[de][en]code", name):
        return Rank.CODE
    return Rank.MATRIX if re.search(r"(?i)circ|matri|mat$", name) else Rank.NONE


def _root_name(node: Node) -> str | None:
    """The variable in G, G[1][2] or G.rows."""
    while node.kind == "member" or (node.kind == "call" and node.parts[0].text == "[]"):
        node = node.parts[0 if node.kind == "member" else 1]
    return node.text if node.kind == "name" else None


class Evaluator:
    """The variables of a script, and what has been asked and printed so far."""

    def __init__(self, scanner: Scanner, span: Callable[[Matrix], Built]) -> None:
        self._scanner, self._dialect, self._span = scanner, scanner.dialect, span
        self.variables: dict[str, Value] = {}
        self.questions: list[Question] = []
        self.answered_by: dict[Value, Question] = {}
        """The question that each unknown distance is the answer to."""
        self.kept: list[Kept] = []
        """The values that were named, shown or mentioned, in order."""
        self.last_value: Value | None = None
        self.called_function: Callable[[Reach, int], None] = lambda body, line: None
        """Told when a function of the file's own is called."""
        self._work_left = SCRIPT_WORK + 64 * len(scanner.text)
        self._steps_left = SCRIPT_STEPS + 2 * len(scanner.text)

    def charge(self, work: int = 0, steps: int = 0) -> None:
        """Count work on arrays, and steps of the interpreter, against their limits."""
        self._work_left -= work
        self._steps_left -= steps
        if min(self._work_left, self._steps_left) < 0:
            raise TooMuchWork

    def look_up(self, name: str, line: int) -> Value:
        """The value of a variable."""
        if name not in self.variables and name in LAST_VALUE and self.last_value:
            return self.last_value
        if name not in self.variables:
            return Unknown(f"line {line}: {shown(name)} is not defined in the file", undefined=name)
        value = self.variables[name]
        if value.mutable and (spoiled := value.root().spoiled):
            changed = Unknown(spoiled.cause, value.rank)
            changed.made_from([value])
            return changed
        return value

    def spoil(self, value: Value, cause: str) -> None:
        """A value may have been changed in place, and so may all the lists and matrices that share its storage."""
        value.root().spoiled = Unknown(cause)

    def replace_by_unknown(self, name: str, cause: str) -> None:
        """A procedure may have changed a variable, whatever it held."""
        old = self.look_up(name, 0)
        changed = Unknown(cause, max(Rank.MATRIX, old.rank))
        changed.name = name
        changed.made_from([old])
        self.variables[name] = changed
        self.kept.append(Kept(changed, Standing.NAMED))

    def forget_all(self, cause: str) -> None:
        """Any variable may have been given another value."""
        self.charge(steps=len(self.variables) // 8)
        for name, value in self.variables.items():
            self.variables[name] = Unknown(cause, value.rank)

    def value(self, node: Node, alone: bool = False) -> Value:
        """The value of an expression. One that stands `alone` as a statement is there for its effect."""
        self.charge(steps=1)
        line = self._scanner.line_at(node.start)
        value = self._computed(node, line, alone)
        if not value.line:
            value.line = line
            value.source = " ".join(self._scanner.text[node.start : min(node.end, node.start + 200)].split())
        return value

    def _computed(self, node: Node, line: int, alone: bool) -> Value:
        if node.kind == "name":
            return self.look_up(node.text, line)
        if node.kind == "number":
            whole = re.fullmatch(r"(-?(?:0|[1-9][0-9]{0,8}))(?:\.0*)?", node.text)
            return (
                Number(int(whole[1])) if whole else Unknown(f"line {line}: {shown(node.text)} is not a small integer")
            )
        if node.kind == "string":
            return Text(node.text.strip("\"'"))
        if node.kind == "numbers":
            return Flat(Row(line, node.text))
        if node.kind == "brackets":
            return self.value(node.parts[0], alone)
        if node.kind == "chain":
            result = self.value(node.parts[0])
            for operator, operand in zip(node.parts[1::2], node.parts[2::2], strict=True):
                result = self._apply(operator.text, [result, self.value(operand)], {}, line)
            return result
        if node.kind in ("list", "stack"):
            return self._list(node, line)
        if node.kind == "member":
            owner = self.value(node.parts[0])
            if isinstance(owner, Unknown) and owner.undefined:
                return Unknown(owner.cause, undefined=f"{owner.undefined}.{node.text}")
            return self._apply(f".{node.text}", [owner], {}, line)
        return self._call(node, line, alone)

    def _list(self, node: Node, line: int) -> Value:
        items = [self.value(part) for part in node.parts]
        if len(items) == 1 and node.parts[0].kind == "chain" and node.parts[0].parts[1].text == "..":
            return items[0]
        dialect, written_out = self._dialect, all(part.kind in ("numbers", "list", "string") for part in node.parts)
        # MATLAB's brackets join what they hold, where those of other languages make a list of it.
        joins = not (dialect.colon_equals or dialect.python) and self._scanner.text[node.start] == "["
        if written_out and not any(isinstance(item, Flat) and ";" in item.row.text for item in items):
            joins = False

        def build() -> Value | None:
            if numbers := all_of(Number, items):
                return flat_of([number.value for number in numbers], line, common_ring(*items))
            if "beside" in node.text and (self._dialect is Dialect.JULIA or "," in node.parts[0].text):
                if self._dialect is not Dialect.JULIA:
                    raise InputError("brackets side by side are columns in Julia, and one row in MATLAB; add commas")
                if "," in node.parts[0].text:
                    return Matrix(as_matrix(Items(items)).rows.T, None)
                return matrix_calls.joined(items, 1)
            if node.kind == "stack" or (joins and any(item.rank for item in items)):
                if any(isinstance(item, Unknown) for item in items):
                    return None
                if node.kind == "list" and node.text == "," and not re.search(r"\beye\(|\] ?;", self._scanner.text):
                    raise InputError("in MATLAB this joins the items, and in Python it lists them")
                return matrix_calls.joined(items, 0 if node.kind == "stack" else 1)
            if any(isinstance(item, Unknown) and item.rank < Rank.MATRIX for item in items):
                return None
            return Items(items)

        result = self._attempt("a list", build, items, line)
        if isinstance(result, Unknown) and not all(map(undefined_name, items)):
            result.rank = max(result.rank, Rank.ROW)
        if isinstance(result, Unknown) and any(item.rank == Rank.ROW for item in items):
            result.rank = max(result.rank, Rank.MATRIX)
        self._made(result, items)
        return result

    def _call(self, node: Node, line: int, alone: bool) -> Value:
        function, parts, arguments = node.parts[0], node.parts[1:], []
        if function.text == "[]" and parts[0].kind == "name" and parts[0].text not in self.variables:
            function, parts = parts[0], parts[1:]  # Mathematica's f[x]
        if function.kind == "member":
            owner = self.value(function.parts[0])
            if isinstance(owner, Unknown) and owner.undefined in MODULES:
                name = "np.reshape" if function.text == "reshape" else function.text
            else:
                name, arguments = f".{function.text}", [owner]
        elif function.kind == "name" and function.text not in self.variables:
            name = function.text
        else:
            name, arguments = "()", [self.value(function)]
        arguments += [self.value(part) for part in parts if part.kind != "keyword"]
        keywords = {part.text: self.value(part.parts[0]) for part in parts if part.kind == "keyword"}
        by_reference = (name == "unary~" and self._dialect.colon_equals) or (name.endswith("!") and name != "!")
        if by_reference and parts and (changed := _root_name(parts[0])):
            cause = f"line {line}: a procedure may change {changed}, and is not evaluated"
            if not self._dialect.magma:
                self.spoil(arguments[0], cause)
            self.replace_by_unknown(changed, cause)
            return Unknown(cause)
        if name == "()":
            return self._call_value(shown(function.text or "this"), arguments, keywords, line)
        return self._apply(name, arguments, keywords, line, alone)

    def _call_value(self, name: str, arguments: list[Value], keywords: dict[str, Value], line: int) -> Value:
        """A call of a variable: a space that takes in a value, or a function of the file's own."""
        if isinstance(arguments[0], Space | Ring | PolynomialRing):
            return self._apply("!", arguments, keywords, line)
        result = Unknown(f"line {line}: the call of {name} is not evaluated", rank_of_name(name))
        body = arguments[0].body if isinstance(arguments[0], Unknown) else None
        given = [*arguments, *keywords.values()]
        if body is None or body.parameters & body.exposed:
            result.rank = max(result.rank, *(argument.rank for argument in given))
            if not self._dialect.magma:
                for argument in given[1:]:
                    self.spoil(argument, result.cause)
        if body:
            self.called_function(body, line)
        self._made(result, given)
        return result

    def _ask(self, function: str, arguments: list[Value], line: int) -> Value:
        question = Question(function, arguments[0], of_a_word=function == "MinimumDistance" and len(arguments) > 1)
        self.questions.append(question)
        distance = Unknown(f"line {line}: {shown(function)} is not evaluated")
        self.answered_by[distance] = question
        return distance

    def _apply(
        self, name: str, arguments: list[Value], keywords: dict[str, Value], line: int, alone: bool = False
    ) -> Value:
        given = [*arguments, *keywords.values()]
        if ASKS.fullmatch(name.lstrip(".")) and arguments:
            return self._ask(name.lstrip("."), arguments, line)
        if name in ("eq", "==") and arguments[0] in self.answered_by and isinstance(arguments[-1], Number):
            self.answered_by[arguments[0]].answer = arguments[-1].value
        if PRINTS.fullmatch(name) and len(arguments) == 1:
            return arguments[0]
        looks = bool(LOOKS.fullmatch(name)) or (name == "[]" and alone)
        if looks:
            self.kept += [Kept(argument, Standing.MENTIONED) for argument in arguments]
        call = Call(name, list(arguments), dict(keywords), line, self._dialect, self._span, self.charge)

        def follow() -> Value | None:
            result = self._index(arguments) if name == "[]" else RULES[name](call) if name in RULES else None
            return None if call.keywords else result

        result = self._attempt(name.removesuffix("<>"), follow, given, line)
        if not isinstance(result, Unknown):
            if name != "[]" and not (looks and isinstance(result, Number)):  # an item or a size is nothing new
                self._made(result, given)
            return result
        result.checks = "check" in name.lower()
        if looks:
            result.rank = Rank.NONE
            return result
        result.rank = max(result.rank, rank_of_name(name))
        product = name.lstrip(".") in PRODUCTS
        if product and any(value.rank == Rank.ROW for value in given):
            result.rank = Rank.ROW  # a message is encoded, or a word is checked
        if name in LOADS:
            self.forget_all(result.cause)
        may_write = (name not in RULES or name == "!") and not product and (alone or CHANGES.search(name))
        if (may_write or "out" in keywords) and not self._dialect.magma:
            for argument in given:
                self.spoil(argument, result.cause)
        self._made(result, given, may_share=not product)
        return result

    def _index(self, arguments: list[Value]) -> Value | None:
        """An item of a list of matrices or codes, or Sage's R[] and R['x']."""
        match arguments:
            case [Ring(ring)] | [Ring(ring), Text()]:
                return PolynomialRing(ring)
            case [Items(items) as listed, Number(place)] if not listed.is_matrix and not listed.ring:
                first = 1 if self._dialect.colon_equals else 0 if self._dialect.python else len(items) + place + 1
                return items[place - first] if 0 <= place - first < len(items) else None
        return None

    def _attempt(self, name: str, rule: Callable[[], Value | None], given: list[Value], line: int) -> Value:
        """The result of a rule, or else an unknown value with the first cause."""
        unknown = [value for value in given if isinstance(value, Unknown)]
        followed = name in RULES or name == "a list"
        inherited = next((value.cause for value in unknown if not value.undefined and (followed or value.rank)), None)
        label = name if name == "a list" else shown(name)
        try:
            if (result := rule()) is not None:
                return result
            if unknown and followed:
                cause = unknown[0].cause
            else:
                cause = f"line {line}: {label} is not evaluated" + (" with these arguments" if name in RULES else "")
        except InputError as error:
            cause = str(error) if str(error).startswith("line ") else f"line {line}: in {label}, {error}"
        ranks = (Rank.CODE if isinstance(value, Basis) else value.rank for value in given)
        return Unknown(inherited or cause, max(ranks, default=Rank.NONE))

    def _made(self, result: Value, given: list[Value], may_share: bool = True) -> None:
        """Note that a new value came from some others."""
        result.made_from(given)
        if isinstance(result, Matrix):
            self.charge(result.rows.size)
        # Magma copies what it assigns. Elsewhere a list, a matrix or an unknown result may be a view of its argument.
        if self._dialect.magma or not may_share or not (result.mutable or isinstance(result, Unknown)):
            return
        for value in given:
            holds_storage = value.mutable or (isinstance(value, Unknown) and value.rank)
            if holds_storage and result.root() is not value.root():
                result.root().spoiled = result.root().spoiled or value.root().spoiled
                value.root().shares_with = result.root()
