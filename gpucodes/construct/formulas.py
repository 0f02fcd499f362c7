"""Formulas as people write them, such as 2x^{3}(x + i). A product needs no sign, so a name is one letter."""

from __future__ import annotations

import re
from collections.abc import Container
from typing import Protocol, TypeVar

from gpucodes.algebra.polynomial import power_of
from gpucodes.common.expressions import ExpressionParser, Node
from gpucodes.common.limits import MAX_NESTING
from gpucodes.common.text import shown

_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_SUM = 0
_PRODUCT = 1


class MalformedFormula(Exception):
    """Its message is the cause."""


class _FormulaParser(ExpressionParser):
    """The places in its nodes count tokens."""

    def __init__(self, text: str, letters: Container[str], operands: str, names: str) -> None:
        self._tokens = [*re.findall(rf"{names}|[0-9]+|\S", text), ""]
        self._at = 0
        self._letters = letters
        self._operands = operands
        self._depth = 0
        self._signs: tuple[str, ...] = ("+", "-")
        """Those that may stand here. x + -1 is usual, but x + + 1 has lost a term."""

    def _unexpected(self, wanted: str) -> MalformedFormula:
        token = self._tokens[self._at]
        return MalformedFormula(f"expected {wanted}, but found {shown(token) if token else 'the end'}")

    def _take(self, kind: str) -> Node:
        self._at += 1
        self._signs = ()
        return Node(kind, self._tokens[self._at - 1], self._at - 1, self._at)

    def _is_at_number(self) -> bool:
        return self._tokens[self._at].isascii() and self._tokens[self._at].isdigit()

    def _close(self, opener: Node) -> Node:
        if self._tokens[self._at] != _CLOSERS[opener.text]:
            raise self._unexpected(repr(_CLOSERS[opener.text]))
        return self._take("mark")

    def _operator_level(self) -> int:
        token = self._tokens[self._at]
        if token in ("+", "-"):
            return _SUM
        # A bare number does not continue a product: x2 or 1 2 is a slip.
        if token == "*" or token in self._letters or token in _CLOSERS:
            return _PRODUCT
        return -1

    def _take_operator(self) -> Node:
        if self._tokens[self._at] not in ("+", "-", "*"):
            return Node("name", "*", self._at, self._at)
        operator = self._take("name")
        if operator.text != "*":
            self._signs = ("-",)
        return operator

    def _take_sign(self) -> Node | None:
        return self._take("name") if self._tokens[self._at] in self._signs else None

    def _take_exponent(self) -> Node | None:
        if self._tokens[self._at] != "^":
            return None
        self._take("mark")
        opener = self._take("mark") if self._tokens[self._at] in ("{", "(") else None
        if not self._is_at_number():
            raise self._unexpected("a whole exponent of 0 or more")
        exponent = self._take("number")
        if opener:
            self._close(opener)
        return exponent

    def _operand(self) -> Node:
        if self._is_at_number():
            return self._take("number")
        if self._tokens[self._at] in self._letters:
            return self._take("name")
        if self._tokens[self._at] not in _CLOSERS:
            raise self._unexpected(self._operands)
        opener = self._take("mark")
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise MalformedFormula(f"brackets are nested deeper than the limit of {MAX_NESTING}")
        self._signs = "+", "-"
        inside = self._expression()
        self._depth -= 1
        return Node("brackets", "", opener.start, self._close(opener).end, (inside,))

    def whole(self, ending: str) -> Node:
        node = self._expression()
        if self._tokens[self._at]:
            raise self._unexpected(ending)
        return node


def parse_formula(text: str, letters: Container[str], *, operands: str, ending: str, names: str = "[A-Za-z]") -> Node:
    """A tree of numbers, names, brackets, chains of + and - or of *, and calls of unary+, unary- and ^.

    An exponent is always a number. For messages, `operands` says what an operand may be, and `ending` what may follow.
    `names` is the pattern of a name, for a notation that has longer ones.
    """
    return _FormulaParser(text, letters, operands, names).whole(ending)


Value = TypeVar("Value")


class Algebra(Protocol[Value]):
    """What the parts of a formula stand for. Each may raise MalformedFormula."""

    def number(self, value: int) -> Value: ...
    def name(self, name: str) -> Value: ...
    def plus(self, first: Value, second: Value, sign: int) -> Value: ...
    def times(self, first: Value, second: Value) -> Value: ...


def evaluated(node: Node, algebra: Algebra[Value], most_exponent: int) -> Value:
    """The value of a formula."""
    if node.kind == "number":
        if len(node.text) > 1:
            raise MalformedFormula(f"{shown(node.text)} is no digit of the ring")
        return algebra.number(int(node.text))
    if node.kind == "name":
        return algebra.name(node.text)
    if node.kind == "brackets":
        return evaluated(node.parts[0], algebra, most_exponent)
    if node.kind == "call":
        function, operand, *exponent = node.parts
        value = evaluated(operand, algebra, most_exponent)
        if not exponent:
            return algebra.plus(algebra.number(0), value, -1 if function.text == "unary-" else 1)
        if len(exponent[0].text) > 9 or int(exponent[0].text) > most_exponent:
            raise MalformedFormula(f"the exponent {shown(exponent[0].text)} is past the limit of {most_exponent}")
        return power_of(value, int(exponent[0].text), algebra.number(1), algebra.times)
    value = evaluated(node.parts[0], algebra, most_exponent)
    for operator, operand in zip(node.parts[1::2], node.parts[2::2], strict=True):
        other = evaluated(operand, algebra, most_exponent)
        if operator.text == "*":
            value = algebra.times(value, other)
        else:
            value = algebra.plus(value, other, -1 if operator.text == "-" else 1)
    return value


def checked_digit(value: int, order: int) -> int:
    """A larger number is a sign of another ring."""
    if value >= order:
        raise MalformedFormula(f"{value} is no digit of the ring, whose digits are 0 to {order - 1}")
    return value
