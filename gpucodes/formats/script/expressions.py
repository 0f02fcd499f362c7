"""One notation for the expressions of Magma, GAP, Python, Sage, MATLAB, R, Julia, Mathematica and C."""

from __future__ import annotations

import re

from gpucodes.common.errors import InputError
from gpucodes.common.expressions import ExpressionParser, Node, call_node
from gpucodes.common.limits import MAX_NESTING
from gpucodes.formats.script.tokens import Scanner
from gpucodes.formats.text import check_size


class Malformed(Exception):
    """The text at the scanner's position does not continue an expression."""


_LEVELS = (
    ("or", "and"),
    ("eq", "ne", "lt", "le", "gt", "ge", "==", "!=", "<=", ">=", "in", "notin", "subset"),
    ("..",),
    ("+", "-", "cat"),
    ("*", "/", "//", "%", "%%", ".%", "@", "%*%", "div", "mod"),
)
_LEVEL = {operator: level for level, operators in enumerate(_LEVELS) for operator in operators}
CLOSERS = {"(": ")", "[": "]", "{": "}", "\\[": "]"}
_MOST_DEPTH = 3 * MAX_NESTING


class Parser(ExpressionParser):
    """Reads expressions from a scanner."""

    def __init__(self, scanner: Scanner) -> None:
        self.scanner, self._dialect = scanner, scanner.dialect
        self._open: list[str] = []
        self._depth = 0

    def whole(self) -> Node:
        """An expression outside any bracket."""
        self._open, self._depth = [], 0
        return self._expression(0)

    def _spaces_separate(self) -> bool:
        """In MATLAB's brackets, [a -b] and [a (b)] have two items each."""
        return self._open[-1:] == ["["] and not (self._dialect.colon_equals or self._dialect.python)

    def _operator_level(self) -> int:
        token = self.scanner.token
        if token.kind == "string" or (token.new_line and not self._open and not self._dialect.colon_equals):
            return -1
        if token.text in "+-" and token.spaced and self._spaces_separate():
            return _LEVEL["+"] if self.scanner.text[token.end : token.end + 1] == " " else -1
        return _LEVEL.get(token.text, -1)

    def _take_operator(self) -> Node:
        operator = self.scanner.advance()
        return Node("name", operator.text, operator.start, operator.end)

    def _take_sign(self) -> Node | None:
        token = self.scanner.token
        is_sign = token.kind != "string" and token.text in ("-", "+", "~", "#", "not")
        return self._take_operator() if is_sign else None

    def _take_exponent(self) -> Node | None:
        return self._signed() if self.scanner.take("^", "**") else None

    def _deeper(self) -> None:
        self._depth += 1
        if self._depth > _MOST_DEPTH:
            raise Malformed

    def _signed(self) -> Node:
        depth = self._depth
        self._deeper()
        node = super()._signed()
        self._depth = depth
        return node

    def _operand(self) -> Node:
        """With Magma's coercion, R ! x."""
        node = self._postfixed()
        if not self.scanner.take("!"):
            return node
        operand = self._signed() if self.scanner.token.text == "-" else self._postfixed()
        return call_node("!", node.start, operand.end, node, operand)

    def _postfixed(self) -> Node:
        scanner, node = self.scanner, self._atom()
        while node.kind != "number" and (token := scanner.token).kind == "mark":
            self._deeper()
            apart = (token.new_line and not self._dialect.colon_equals) or (token.spaced and self._spaces_separate())
            if token.text == "(" and not apart and node.kind != "numbers":
                arguments = (self._bracket(),) if (node.kind, node.text) == ("name", "c") else self._arguments(")")
                node = Node("call", "", node.start, scanner.previous_end, (node, *arguments))
            elif (
                token.text == "[" and not token.spaced and node.kind == "name" and re.fullmatch(r"U?Int\d*", node.text)
            ):
                node = self._bracket()
            elif token.text == "[" and not token.spaced:
                arguments = self._arguments("]")
                node = call_node("[]", node.start, scanner.previous_end, node, *arguments)
            elif token.text == "<" and node.kind == "name" and self._dialect.colon_equals:
                arguments = self._arguments(">")
                node = call_node(f"{node.text}<>", node.start, scanner.previous_end, *arguments)
            elif token.text == "'" and not token.spaced:
                node = call_node("transpose", node.start, scanner.advance().end, node)
            elif token.text == "." and re.match(r"[\w']", scanner.text[token.end : token.end + 1]):
                scanner.advance()
                member = scanner.advance()
                node = Node("member", "T" if member.text == "'" else member.text, node.start, member.end, (node,))
            else:
                break
        return node

    def _enter(self, opener: str) -> None:
        if len(self._open) >= MAX_NESTING:
            line = self.scanner.line_at(self.scanner.token.start)
            raise InputError(f"line {line}: brackets are nested deeper than the limit of {MAX_NESTING}")
        self._open.append(opener)
        self.scanner.advance()

    def _leave(self, closer: str) -> None:
        self._open.pop()
        if not self.scanner.take(closer):
            raise Malformed

    def _count(self, items: list[Node]) -> None:
        if not len(items) % 1024 and items and items[-1].kind in ("numbers", "list", "string"):
            check_size(self.scanner.line_at(items[-1].start), rows=len(items) - 2)

    def _arguments(self, closer: str) -> list[Node]:
        scanner, arguments = self.scanner, []
        self._enter("(")
        while scanner.token.text != closer:
            argument = self._expression(0)
            if argument.kind == "name" and scanner.take("=", ":="):
                value = self._expression(0)
                argument = Node("keyword", argument.text, argument.start, value.end, (value,))
            arguments.append(argument)
            self._count(arguments)
            if not scanner.take(",") and not (self._dialect.colon_equals and scanner.take(":", "|" * (closer == ">"))):
                break
        self._leave(closer)
        return arguments

    def _numbers(self, start: int, closer: str) -> Node | None:
        """The rest of a bracket, from the mark at the scanner, if it holds only numbers."""
        found = self.scanner.numbers_until(self.scanner.token.end, closer)
        if found and (closer != ")" or re.search(r"[\d.] *+(?:,|\s[-+]?\d)", found[0])):
            self.scanner.move_to(found[1])
            return Node("numbers", found[0], start, found[1])
        return None

    def _bracket(self) -> Node:
        scanner, opener = self.scanner, self.scanner.token
        closer = CLOSERS[opener.text]
        if numbers := self._numbers(opener.start, closer):
            return numbers
        self._enter(opener.text[-1])
        rows: list[list[Node]] = [[]]
        separators, universe = set(), None
        while scanner.token.text != closer:
            rows[-1].append(self._expression(0))
            self._count(rows[-1])
            if scanner.token.text == "|" and self._dialect.colon_equals and len(rows[0]) == 1 and not universe:
                universe = rows[0].pop()
                if numbers := self._numbers(opener.start, closer):
                    self._open.pop()
                    return call_node("|", opener.start, numbers.end, universe, numbers)
                scanner.advance()
            elif scanner.take(","):
                separators.add(",")
            elif self._spaces_separate() and (scanner.take(";") or self._begins_a_row(rows[-1][-1])):
                rows.append([])
            elif scanner.token.text == "[" and not scanner.token.new_line and rows[-1][-1].kind == "numbers":
                separators.add("beside")
            elif scanner.token.spaced and (self._spaces_separate() or scanner.token.text == "["):
                separators.add(" ")
            else:
                break
        self._leave(closer)
        where = opener.start, scanner.previous_end
        if len(rows) > 1:
            return Node("stack", "", *where, tuple(Node("list", " ", *where, tuple(row)) for row in rows if row))
        if closer == ")" and len(rows[0]) == 1 and not separators:
            return Node("brackets", "", *where, tuple(rows[0]))
        node = Node("list", "".join(sorted(separators)), *where, tuple(rows[0]))
        return call_node("|", *where, universe, node) if universe else node

    def _begins_a_row(self, last: Node) -> bool:
        """A line break does, except between the bracketed rows that NumPy prints."""
        token = self.scanner.token
        return token.new_line and token.text != "]" and not (last.kind == "numbers" and token.text == "[")

    def _atom(self) -> Node:
        scanner, token = self.scanner, self.scanner.token
        if token.kind in ("name", "number", "string"):
            scanner.advance()
            return Node(token.kind, token.text, token.start, token.end)
        if token.text in CLOSERS:
            return self._bracket()
        if token.text == "<" and (self._open or self._dialect.colon_equals):
            arguments = self._arguments(">")
            return call_node("<...>", token.start, scanner.previous_end, *arguments)
        raise Malformed
