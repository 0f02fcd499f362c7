"""The tokens of a script, read on demand. What is a comment depends on the language."""

from __future__ import annotations

import re
from typing import NamedTuple

from gpucodes.common.errors import InputError
from gpucodes.common.limits import SCRIPT_STEPS
from gpucodes.formats.script.dialects import COMMENTS, Dialect
from gpucodes.formats.text import LineCounter, blanked


class TooMuchWork(Exception):
    """The script is past the limit on work."""


_READS_A_STEP = 6


class Token(NamedTuple):
    """`kind` is name, number, string, mark or end; or numbers, for all that stands in a bracket of them."""

    kind: str
    text: str
    start: int
    end: int
    spaced: bool
    new_line: bool


_TOKEN = re.compile(
    r"(?P<name>[^\W\d]\w*+(?:!(?=\())?|\$1\b)|(?P<number>[0-9]++(?:\.(?![.\w])|\.[0-9]++(?:[eE][-+]?[0-9]++)?)?)"
    r"""|(?P<string>\"\"\".*?\"\"\"|\'\'\'.*?\'\'\'|"(?:[^"\\\n]|\\.)*+"|(?<![\w)\]}.'])'(?:[^'\\\n]|\\.)*+')"""
    r"|(?P<mark>:=|<-(?!\d+ ?[,>])|==|!=|>=|<=|\*\*|//|%\*?%|\.%|\.\.|\\\[|\S)",
    re.DOTALL,
)


class Scanner:
    """A position in a script, and the token there."""

    def __init__(self, text: str, dialect: Dialect) -> None:
        self.text, self.dialect, self.line_at = text, dialect, LineCounter(text)
        comments, flags = COMMENTS[dialect], re.DOTALL | re.MULTILINE
        self._gap = re.compile(rf"(?:(?<=\S) *+\.\.\.[ \t]*+\n|\s++|{comments}|\\\n)*+", flags)
        self._numbers = re.compile(rf"(?:[-+0-9\s.,;|]++|(?<=[0-9.])[eE]|{comments}|\\\n)*+", flags)
        self._comment = re.compile(rf"{comments}|\\(?=\n)", flags)
        self.previous_end = 0
        self._reads_left = _READS_A_STEP * (SCRIPT_STEPS + len(text))
        self.token = self._read(0)

    def _read(self, position: int) -> Token:
        self._reads_left -= 1
        if self._reads_left < 0:
            raise TooMuchWork
        gap = self._gap.match(self.text, position)
        start = gap.end() if gap else position
        if self.text.startswith("/*", start) and not self.dialect.python:
            raise InputError(f"line {self.line_at(start)}: this comment is never closed")
        between = self.text[position:start]
        new_line = "\n" in between and not re.fullmatch(r" *+(?:\\|\.\.\.[ \t]*+)\n[ \t]*+", between)
        if match := _TOKEN.match(self.text, start):
            return Token(match.lastgroup or "", match[0], start, match.end(), start > position, new_line)
        return Token("end", "", start, start, True, True)

    def move_to(self, position: int) -> None:
        """Go on from this position."""
        self.previous_end, self.token = position, self._read(position)

    def advance(self) -> Token:
        """Return the token, and move past it."""
        token = self.token
        self.move_to(token.end)
        return token

    def take(self, *texts: str) -> bool:
        """Move past the token if it is one of these."""
        if self.token.text in texts and self.token.kind != "string":
            self.advance()
            return True
        return False

    def numbers_until(self, start: int, closer: str) -> tuple[str, int] | None:
        """If only numbers stand from `start` to the closing bracket: their text, and the position after it."""
        run = self._numbers.match(self.text, start)
        if not run or not self.text.startswith(closer, run.end()):
            return None
        inside = self.without_comments(run[0]) if re.search(r"[#%/*\\]", run[0]) else run[0]
        inside = re.sub(r"(?<=\S) *+\.\.\.[ \t]*+\n", " ", f"[{inside}")[1:] if "..." in inside else inside
        if re.search(r"\d ?\.\. ?\d", inside[:80]) or not re.search(r"\d", inside):
            return None
        return inside, run.end() + 1

    def without_comments(self, text: str) -> str:
        """A piece of the script with blanks for its comments."""
        return self._comment.sub(lambda found: blanked(found[0]), text)
