"""What a stretch of a script can reach, judged from its tokens alone. It is used for all that is not followed.

The sets err on the side of too much: a name is harmless only where its place is known to be.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from gpucodes.formats.script.dialects import Dialect
from gpucodes.formats.script.names import ASKS, LOADS, LOOKS, PRODUCTS
from gpucodes.formats.script.tokens import Scanner, Token

_OPENERS = {"(": ")", "[": "]", "\\[": "]"}
_ENDS_A_PIECE = {";", "{", "}", "then", "do", "else", "repeat", "try"}
_ASSIGNMENTS = {":=", "=", "<-"}
_BINDERS = {"for", "as", "global", "nonlocal", "del", "delete", "clear", "read", "readi", "~", "Unbind"}
_READS = {"*", "@", "%*%", "==", "!=", "eq", "ne", "subset"}
_PAIRS_UP = {"zip", "enumerate"}
_NOTHING = Token("end", "", 0, 0, True, True)


@dataclass
class Reach:
    """The names in some text, by what it may do with them."""

    mentioned: set[str] = field(default_factory=set)
    assigned: set[str] = field(default_factory=set)
    exposed: set[str] = field(default_factory=set)
    """Those that it may change in place, or make something from. The others it only multiplies or asks about."""
    called: set[str] = field(default_factory=set)
    questions: list[tuple[str, str | None]] = field(default_factory=list)
    """Each call that asks for a distance, with the variable that it is about, if it is about a plain one."""
    parameters: set[str] = field(default_factory=set)
    """For a function, all that stands in its first round brackets."""
    longest_row: int = 0
    """The most entries from −3 to 3 that stand in one bracket, or in brackets side by side."""
    loads: bool = False
    """Whether it may run other text, or forget every variable."""


def _tokens(scanner: Scanner, start: int, end: int) -> Iterator[Token]:
    """The tokens of a stretch, with one token for all that stands in a bracket of numbers."""
    scanner.move_to(start)
    while scanner.token.kind != "end" and scanner.token.start < end:
        token = scanner.advance()
        yield token
        closer = (_OPENERS | {"{": "}"}).get(token.text)
        if closer and (found := scanner.numbers_until(token.end, closer)):
            yield Token("numbers", found[0], token.end, found[1] - 1, False, False)
            scanner.move_to(found[1] - 1)


def _pieces(tokens: list[Token], dialect: Dialect) -> Iterator[list[Token]]:
    """The simple statements, and the headers of blocks."""
    piece: list[Token] = []
    depth = 0
    for token in tokens:
        ends = token.text in _ENDS_A_PIECE or (token.text == ":" and dialect.python)
        if not depth and (ends or (token.new_line and not dialect.colon_equals)):
            yield piece
            piece = []
        if depth or not ends:
            piece.append(token)
        depth = max(0, depth + (token.text in _OPENERS) - (token.text in (")", "]")))
    yield piece


class _Piece:
    """The tokens of one simple statement, with their brackets matched."""

    def __init__(self, tokens: list[Token]) -> None:
        self.tokens = tokens
        self.closer: dict[int, int] = {}
        self.inside: list[int | None] = []
        """For each token, the place of the innermost bracket around it."""
        opened: list[int] = []
        for at, token in enumerate(tokens):
            if token.text in (")", "]") and opened:
                self.closer[opened.pop()] = at
            self.inside.append(opened[-1] if opened else None)
            if token.text in _OPENERS:
                opened.append(at)

    def text(self, at: int) -> str:
        return (self.tokens[at] if 0 <= at < len(self.tokens) else _NOTHING).text

    def variables(self) -> list[int]:
        """The places of the names that are not members of something."""
        return [at for at, token in enumerate(self.tokens) if token.kind == "name" and self.text(at - 1) != "."]

    def in_an_index(self, at: int) -> bool:
        """Whether a token is within the brackets of a[...] or f(...)."""
        bracket = self.inside[at]
        if not bracket:
            return False
        return self.tokens[bracket - 1].kind == "name" or self.text(bracket - 1) in (")", "]")

    def last_assignment(self) -> int:
        """The place of the last assignment outside brackets; −1 if there is none, as in a condition."""
        if self.text(0) in ("if", "elif", "while", "until"):
            return -1
        outside = (at for at, bracket in enumerate(self.inside) if bracket is None)
        return max((at for at in outside if self.text(at) in _ASSIGNMENTS), default=-1)

    def bound_after(self, at: int) -> list[int]:
        """The places of the names that a word such as `for` or `del` binds."""
        places = []
        for later in range(at + 1, len(self.tokens)):
            if self.tokens[later].kind == "name" and self.text(later) != "in":
                places.append(later)
            elif self.text(later) not in (",", "("):
                break
            if places and self.text(at) == "~":
                break
        return places

    def _past_indices(self, at: int) -> int:
        """The place after G, G[i][j] or G.T."""
        at += 1
        while True:
            if self.text(at) == "[" and at in self.closer:
                at = self.closer[at] + 1
            elif (self.text(at), self.text(at + 1)) == (".", "T"):
                at += 2
            else:
                return at

    def is_only_read(self, at: int) -> bool:
        """Whether the name here is a factor, is compared, or is handed whole to a call that only looks at it."""
        after = self._past_indices(at)
        before_text = self.text(at - 1)
        after_text = self.text(after)
        if after_text == ".":
            return bool(LOOKS.fullmatch(self.text(after + 1))) or self.text(after + 1) in PRODUCTS
        if before_text in _READS or (after_text in _READS and self.text(after + 1) not in _ASSIGNMENTS):
            return True
        if before_text in ("print", "#"):
            return True
        bracket = self.inside[at]
        if bracket is None or before_text not in ("(", ",") or after_text not in (")", ",", ":"):
            return False
        function = self.text(bracket - 1)
        return bool(LOOKS.fullmatch(function) or ASKS.fullmatch(function)) or function in PRODUCTS

    def loop_variables(self, at: int) -> set[str]:
        """If the name here is what a loop runs over: the variables that stand for its items. A list that is built
        by a loop is made from those items, whatever is done with them."""
        bracket = self.inside[at]
        if bracket is not None and self.text(bracket - 1) in _PAIRS_UP:
            at = bracket - 1
        bracket = self.inside[at]
        if self.text(at - 1) != "in" or (bracket is not None and self.text(bracket) == "["):
            return set()
        for earlier in range(at - 2, max(-1, at - 12), -1):
            if self.text(earlier) == "for":
                return {self.text(place) for place in self.bound_after(earlier)}
        return set()


def _longest_row(tokens: list[Token]) -> int:
    longest = run = 0
    for token in tokens:
        if token.kind in ("numbers", "number"):
            entries = re.findall(r"[0-9]+", token.text[:200].replace(".0", ""))
            small = all(entry in ("0", "1", "2", "3") for entry in entries)
            run = run + len(entries) if small else 0
            longest = max(longest, run)
        elif token.text not in ("[", "]", "(", ")", "{", "}", ",", "-"):
            run = 0
    return longest


def _add_piece(reach: Reach, piece: _Piece, dialect: Dialect, loops: list[tuple[str, set[str]]]) -> None:
    assignment = piece.last_assignment()
    bound = {
        place for at, token in enumerate(piece.tokens) if token.text in _BINDERS for place in piece.bound_after(at)
    }
    for at in piece.variables():
        name = piece.text(at)
        reach.mentioned.add(name)
        right_of_arrow = dialect is Dialect.R and (piece.text(at - 2), piece.text(at - 1)) == ("-", ">")
        if at in bound or right_of_arrow or piece.text(at + 1) == ":=":
            reach.assigned.add(name)
        elif at < assignment and not piece.in_an_index(at):
            reach.assigned.add(name)
            if piece.text(at + 1) not in (*_ASSIGNMENTS, ","):  # G[0] = ... and G *= ... work in place
                reach.exposed.add(name)
        elif items := piece.loop_variables(at):
            loops.append((name, items))
        elif not piece.is_only_read(at):
            reach.exposed.add(name)
    for at, token in enumerate(piece.tokens):
        if token.kind != "name":
            continue
        reach.loads |= token.text in LOADS or (token.text == "clear" and piece.text(at + 1) in ("", "all"))
        if piece.text(at + 1) in ("(", "<"):
            reach.called.add(token.text)
        if piece.text(at + 1) == "(" and ASKS.fullmatch(token.text):
            if piece.text(at - 1) == ".":
                subject = None if piece.text(at - 3) == "." else piece.text(at - 2)
            else:
                subject = piece.text(at + 2) if piece.text(at + 3) in (")", ":") else None
            reach.questions.append((token.text, subject))


def reach_of(scanner: Scanner, start: int, end: int, is_function: bool) -> Reach:
    """What the text between two positions may do."""
    tokens = list(_tokens(scanner, start, end))
    reach = Reach(longest_row=_longest_row(tokens))
    texts = [token.text for token in tokens]
    if is_function and ")" in texts:
        header = tokens[: texts.index(")")]
        reach.parameters = {token.text for token in header[texts.index("(") if "(" in texts else 0 :]}
        tokens = tokens[len(header) + 1 :]
    loops: list[tuple[str, set[str]]] = []
    for piece in _pieces(tokens, scanner.dialect):
        _add_piece(reach, _Piece(piece), scanner.dialect, loops)
    # What is done to an item is done to its list. Inner loops come later in the text.
    for name, items in reversed(loops):
        if items & reach.exposed:
            reach.exposed.add(name)
    return reach
