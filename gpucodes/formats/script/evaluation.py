"""The value of an expression. Whatever passes through a call that has no rule is unknown."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import NamedTuple

from gpucodes.common.errors import InputError
from gpucodes.common.limits import SCRIPT_STEPS, SCRIPT_WORK
from gpucodes.formats.rows import Row
from gpucodes.formats.script import algebra_calls, code_calls, matrix_calls  # noqa: F401 (they fill RULES)
from gpucodes.formats.script.calls import RULES, Call
from gpucodes.formats.script.expressions import Node
from gpucodes.formats.script.tokens import Scanner, TooMuchWork
from gpucodes.formats.script.values import (
    Basis,
    Built,
    Flat,
    Items,
    Matrix,
    Number,
    PolynomialRing,
    Rank,
    Ring,
    Space,
    Text,
    Unknown,
    Value,
    all_of,
    common_ring,
    flat_of,
    undefined_name,
)
from gpucodes.formats.text import shown

ASKS = r"Minimum(?:Lee|Euclidean|Hamming)?(?:Weight|Distance)(?:Bounds)?|minimum_(?:lee_)?(?:distance|weight)"
_PRINTS = re.compile(r"(?i)\.?(?:print|println|display|show|disp|view|pretty_print)")
_LOOKS = re.compile(
    r"(?i)\.?(?:[sf]?print\w*|display|show|disp|view\w*|str|repr|format|latex|string|write\w*|save\w*|is_?[a-z]\w*|type"
    r"|len|length|size|shape|\w*dimension|\w*rank|n(?:umber_?of_?)?(?:rows|cols|columns)|cardinality|parent|alphabet"
    r"|\w*(?:distribution|enumerator)|(?:lee|euclidean|hamming)?_?weight|\w*automorphism_?group|minimumwords?|unary#"
    r"|generator_?mat(?:rix)?|(?:parity_?)?check_?mat(?:rix)?|eq|ne|lt|le|gt|ge|[=!<>]=|in|notin|subset|and|or|unarynot)"
)
"""Calls that only tell something about their arguments."""
_CHANGES = re.compile(
    r"(?i)pop|remove|add|append|insert|extend|sort|shuffle|swap|set|destructive|ize$|rescale|reverse|clear|fill|put|mult"
)
_LOADS = {"load", "attach", "Read", "exec", "eval", "source", "run", "include"}
_MODULES = {"np", "numpy", "pd", "torch", "sympy", "sp", "codes", "gpucodes"}


class Question(NamedTuple):
    """A call that asks for a distance."""

    function: str
    about: Value


def rank_of_name(name: str) -> Rank:
    """What an unknown function's name says of its result."""
    if re.search(r"(?i)code(?!word)|dual", name) and not re.search("(?i)[de][en]code", name):
        return Rank.CODE
    return Rank.MATRIX if re.search(r"(?i)circ|matri|mat$", name) else Rank.NONE


def _use_up(value: Value) -> None:
    waiting = [value]
    while waiting:
        value = waiting.pop()
        if isinstance(value, Basis):
            waiting.append(value.asked_of)
        if isinstance(value, Items) and not value.used:
            waiting += value.items
        value.used = True


class Evaluator:
    """The variables of a script, and what has been asked and printed so far."""

    def __init__(self, scanner: Scanner, span: Callable[[Matrix], Built]) -> None:
        self._scanner, self._dialect, self._span = scanner, scanner.dialect, span
        self.variables: dict[str, Value] = {}
        self.questions: list[Question] = []
        self.results: list[Value] = []
        """The values that were assigned or printed, in order."""
        self.called_text: Callable[[str, int], None] = lambda body, line: None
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
        if name not in self.variables:
            return Unknown(f"line {line}: {shown(name)} is not defined in the file", undefined=name)
        value = self.variables[name]
        if value.mutable and (spoiled := value.root().spoiled):
            value.used = True
            return Unknown(spoiled.cause, value.rank)
        return value

    def spoil(self, value: Value, cause: str) -> None:
        """A list or matrix may have been changed in place, and so may all that share its storage."""
        if value.mutable:
            value.root().spoiled = Unknown(cause)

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
        self._made(result, items, uses_up=not isinstance(result, Items) or result.is_matrix)
        return result

    def _call(self, node: Node, line: int, alone: bool) -> Value:
        function, parts, arguments = node.parts[0], node.parts[1:], []
        if function.text == "[]" and parts[0].kind == "name" and parts[0].text not in self.variables:
            function, parts = parts[0], parts[1:]  # Mathematica's f[x]
        if function.kind == "member":
            owner = self.value(function.parts[0])
            if isinstance(owner, Unknown) and owner.undefined in _MODULES:
                name = "np.reshape" if function.text == "reshape" else function.text
            else:
                name, arguments = f".{function.text}", [owner]
        elif function.kind == "name" and function.text not in self.variables:
            name = function.text
        else:
            name, arguments = "()", [self.value(function)]
        arguments += [self.value(part) for part in parts if part.kind != "keyword"]
        keywords = {part.text: self.value(part.parts[0]) for part in parts if part.kind == "keyword"}
        if name == "unary~" and parts[0].kind == "name" and self._dialect.colon_equals:
            changed = Unknown(f"line {line}: ~{parts[0].text} lets a procedure change it, which is not evaluated")
            changed.rank, changed.name, arguments[0].used = max(Rank.MATRIX, arguments[0].rank), parts[0].text, True
            self.variables[parts[0].text] = changed
            self.results.append(changed)
            return Unknown(changed.cause)
        if name == "()":
            return self._call_value(shown(function.text or "this"), arguments, keywords, line)
        return self._apply(name, arguments, keywords, line, alone)

    def _call_value(self, name: str, arguments: list[Value], keywords: dict[str, Value], line: int) -> Value:
        """A call of a variable: a space that takes in a value, or a function of the file's own."""
        if isinstance(arguments[0], Space | Ring | PolynomialRing):
            return self._apply("!", arguments, keywords, line)
        result = Unknown(f"line {line}: the call of {name} is not evaluated", rank_of_name(name))
        given = [*arguments, *keywords.values()]
        result.rank = max(result.rank, *(argument.rank for argument in given))
        for argument in () if self._dialect.magma else given[1:]:
            self.spoil(argument, result.cause)
        if isinstance(arguments[0], Unknown) and arguments[0].body:
            self.called_text(arguments[0].body, line)
        self._made(result, given, uses_up=True)
        return result

    def _apply(
        self, name: str, arguments: list[Value], keywords: dict[str, Value], line: int, alone: bool = False
    ) -> Value:
        given = [*arguments, *keywords.values()]
        if re.fullmatch(ASKS, name.lstrip(".")) and arguments:
            self.questions.append(Question(name.lstrip("."), arguments[0]))
            return Unknown(f"line {line}: {shown(name)} is not evaluated")
        looks = bool(_LOOKS.fullmatch(name)) or (name == "[]" and alone)
        if looks:
            self.results += arguments
        if _PRINTS.fullmatch(name) and len(arguments) == 1:
            return arguments[0]
        call = Call(name, list(arguments), dict(keywords), line, self._dialect, self._span, self.charge)

        def follow() -> Value | None:
            result = self._index(arguments) if name == "[]" else RULES[name](call) if name in RULES else None
            return None if call.keywords else result

        result = self._attempt(name.removesuffix("<>"), follow, given, line)
        if isinstance(result, Unknown):
            result.rank = Rank.NONE if looks else max(result.rank, rank_of_name(name))
            result.checks = "check" in name.lower()
            if name in _LOADS:
                self.forget_all(result.cause)
            if (
                (name not in RULES or name == "!")
                and not looks
                and not self._dialect.magma
                and (alone or _CHANGES.search(name))
            ):
                for argument in given:
                    self.spoil(argument, result.cause)
        if name == "[]" and not isinstance(result, Unknown):
            arguments[0].used |= isinstance(arguments[0], Items) and arguments[0].is_matrix
        else:
            self._made(result, given, uses_up=not looks)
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

    def _made(self, result: Value, given: list[Value], uses_up: bool) -> None:
        """Note that a result came from some values."""
        if isinstance(result, Matrix):
            self.charge(result.rows.size)
        for value in given:
            if uses_up:
                _use_up(value)
            # Magma copies what it assigns. An unknown result may be a view of its argument.
            shares = value.mutable and not self._dialect.magma and (result.mutable or isinstance(result, Unknown))
            if shares and result.root() is not value.root():
                result.root().spoiled = result.root().spoiled or value.root().spoiled
                value.root().shares_with = result.root()
