"""The one parser of expressions: operators by their precedence, signs and powers, as a tree. Nothing is ever run.

A notation says what its operators and its operands are. There are two: formulas as people write them, in
`construct/formulas.py`, and the expressions of programs, in `formats/script/expressions.py`.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass


@dataclass(frozen=True)
class Node:
    """An expression. The kinds, with what `text` and `parts` hold:

    - number, string, name: the token.
    - numbers: the inside of a bracket that has only numbers.
    - list: the separators met, with a space for white space and "beside" for brackets on one line; the items.
    - stack: MATLAB's rows, each a list.
    - call: the function, then the arguments. An operator is a call too, of its own name.
    - chain: operands with the names of their operators between them, to be taken from the left.
    - brackets: the one expression in round brackets.
    - keyword: the name of an argument; its value.
    - member: the name after a dot; what stands before it.
    """

    kind: str
    text: str
    start: int
    end: int
    parts: tuple[Node, ...] = ()


def call_node(name: str, start: int, end: int, *arguments: Node) -> Node:
    return Node("call", "", start, end, (Node("name", name, start, start), *arguments))


class ExpressionParser(ABC):
    """expression := signed (operator signed)*;  signed := sign signed | operand [power exponent]."""

    @abstractmethod
    def _operator_level(self) -> int:
        """The precedence of the next token, from 0 for the loosest; −1 if it is no operator."""

    @abstractmethod
    def _take_operator(self) -> Node:
        """Its name."""

    @abstractmethod
    def _take_sign(self) -> Node | None:
        """The name of a sign, if one comes next."""

    @abstractmethod
    def _take_exponent(self) -> Node | None:
        """If a power comes next, its exponent."""

    @abstractmethod
    def _operand(self) -> Node:
        """A number, a name, something in brackets, or whatever else the notation has."""

    def _expression(self, least: int = 0) -> Node:
        """A run of operators of one level becomes one node, so that a long sum is not deep."""
        node = self._signed()
        while (level := self._operator_level()) >= least:
            parts = [node]
            while self._operator_level() == level:
                parts += self._take_operator(), self._expression(level + 1)
            node = Node("chain", "", node.start, parts[-1].end, tuple(parts))
        return node

    def _signed(self) -> Node:
        if sign := self._take_sign():
            operand = self._signed()
            return call_node(f"unary{sign.text}", sign.start, operand.end, operand)
        node = self._operand()
        if exponent := self._take_exponent():
            return call_node("^", node.start, exponent.end, node, exponent)
        return node
