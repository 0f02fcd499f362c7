"""The shape that a program gives a list: in a call around it, in a reshape, or in a matrix space.

A flat list read as one row would be another code, so an argument that could be a shape is either
understood or reported.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

_REACH = 400
"""How far a call may stretch on each side of its list."""
_MOST_USES = 64
_INTEGER = r"-?[0-9]{1,9}"
_KEYWORD = re.compile(r"(\w+)\s*:?=\s*(.*)", re.DOTALL)
_RING = re.compile(r"(?:[A-Z\u2124]|z[z4]\b|ring\b|[\w.]*(?:int|float|_ring)|[\"']).*", re.DOTALL)
_SPACE = re.compile(r"(?:Matrix(?:Space|Algebra|Ring)|matrix_space)\s?\(")
_RESHAPE = re.compile(r"(?:\s*\.astype\([^()]{0,40}\))?\s*\.reshape\(")
_ASSIGNED = re.compile(r"(\w+)\s*(?::?=|<-)[\s\\]*(?:c|[\w.]+[(\[]\s*)?$")


@dataclass
class Shape:
    """Rows and columns, with −1 for what is not stated."""

    rows: int = -1
    length: int = -1
    by_column: bool = False
    doubt: str = ""
    """Text that may give a shape, and is not understood."""
    spans: list[tuple[int, int]] = field(default_factory=list)
    """Where the numbers are written."""

    @property
    def stated(self) -> bool:
        """Whether either size is known."""
        return (self.rows, self.length) != (-1, -1)


def _unmatched(text: str, positions: range, wanted: str, other: str) -> int | None:
    depth = 0
    for at in positions:
        depth += (text[at] in other) - (text[at] in wanted)
        if depth < 0:
            return at
    return None


def _closer(text: str, start: int) -> int | None:
    return _unmatched(text, range(start, min(len(text), start + _REACH)), ")]}", "([{")


def _arguments(text: str, start: int, stop: int) -> Iterator[tuple[int, int]]:
    depth = 0
    for at in range(start, stop):
        depth += (text[at] in "([{") - (text[at] in ")]}")
        if text[at] == "," and not depth:
            yield start, at
            start = at + 1
    yield start, stop


def _calls(text: str, start: int, stop: int) -> Iterator[tuple[str, list[tuple[int, int]]]]:
    """The name and the other arguments of each call that takes text[start:stop], from the inside out."""
    while True:
        if (chained := _RESHAPE.match(text, stop)) and (end := _closer(text, chained.end())):
            yield "reshape", list(_arguments(text, chained.end(), end))
            stop = end + 1
        opener = _unmatched(text, range(start - 1, max(-1, start - _REACH), -1), "([{", ")]}")
        if opener is None or (end := _closer(text, stop)) is None:
            return
        name = re.sub(r"(?s).*\W", "", text[max(0, opener - 30) : opener].rstrip(" "))
        yield name, [*_arguments(text, opener + 1, start)][:-1] + [*_arguments(text, stop, end)][1:]
        start, stop = opener - len(name), end + 1


class _Reader:
    """Collects a shape from the arguments of calls. `around` is the text without the list's entries."""

    def __init__(self, text: str, around: str) -> None:
        self.shape = Shape()
        self._text, self._around = text, around

    def _numbers(self, argument: str) -> list[int] | None:
        """An integer or a tuple of them, where a name stands for the one integer that it is given."""
        numbers = []
        for word in map(str.strip, argument.strip("()[]{}").split(",")):
            given = [word]
            if word.isidentifier():
                given = re.findall(rf"\b{word}\s*(?:[-+*:]?=|<-)\s*([^;,)\n]*)", self._around)
            if len(given) != 1 or not re.fullmatch(_INTEGER, given[0].strip()):
                return None
            numbers.append(int(given[0]))
        return numbers

    def take(self, name: str, arguments: list[tuple[int, int]]) -> None:
        shape, sizes, unknown = self.shape, [], []
        for start, stop in arguments if name.lower() != "mod" else ():
            argument = self._text[start:stop].strip()
            key, value = keyword.groups() if (keyword := _KEYWORD.fullmatch(argument)) else ("", argument)
            numbers = self._numbers(value)
            if key in ("order", "byrow") and value.strip("\"'") in ("C", "F", "T", "TRUE", "FALSE"):
                shape.by_column = value.strip("\"'")[0] == "F"
            elif numbers and re.fullmatch(r"n?(?:row|col|column)s?", key) and len(numbers) == 1:
                setattr(shape, "rows" if "row" in key else "length", numbers[0])
            elif numbers and key in ("", "shape", "newshape"):
                sizes += numbers
                shape.spans.append((start, stop))
            elif key not in ("", "dtype", "ring", "base_ring", "sparse"):
                shape.doubt = argument
            elif value and not key and not _RING.fullmatch(value):
                unknown.append(argument)
        if len(sizes) == 2 or (len(sizes) == 1 and _SPACE.match(f"{name}(")):
            shape.rows, shape.length = sizes[0], sizes[-1]
        elif unknown:
            shape.doubt = unknown[0]
        # A lone number counts columns in Magma and GAP, and rows in Sage and R.
        elif len(sizes) == 1 and name != "matrix" and (name in ("Partition", "vector") or ":=" in self._around):
            shape.length = sizes[0]
        elif len(sizes) == 1 and (name == "matrix" or re.search("Zmod|IntegerModRing|sage:", self._around)):
            shape.rows = sizes[0]
        elif sizes:
            shape.doubt = ", ".join(map(str, sizes))

    def take_calls(self, start: int, stop: int) -> None:
        for name, arguments in _calls(self._text, start, stop):
            self.take(name, arguments)

    def take_spaces(self, start: int, stop: int) -> None:
        spaces = list(itertools.islice(_SPACE.finditer(self._text, start, stop), 2))
        if len(spaces) > 1:
            self.shape.doubt = spaces[1][0]
        elif spaces and (end := _closer(self._text, spaces[0].end())):
            self.take(spaces[0][0].rstrip(" ("), list(_arguments(self._text, spaces[0].end(), end)))


def declared_shape(text: str, start: int, stop: int, flat: bool) -> Shape:
    """The shape of the list text[start:stop]. That of a `flat` one may also stand in another statement."""
    reader = _Reader(text, f"{text[:start]}[]{text[stop:]}")
    shape = reader.shape
    shape.by_column = text[start - 1 : start + 1] == "c("  # R fills a matrix column by column
    reader.take_calls(start, stop)
    if not shape.stated:
        reader.take_spaces(0 if flat else text.rfind("\n", 0, start) + 1, start)
    if flat and not shape.stated and (name := _ASSIGNED.search(text, max(0, start - 80), start)):
        for use in itertools.islice(re.compile(rf"\b{name[1]}\b").finditer(text, stop), _MOST_USES):
            if not shape.stated:
                reader.take_calls(*use.span())
            if text.startswith("[", use.end()):
                shape.doubt = f"{use[0]}[...]"
        if not shape.stated:
            reader.take_spaces(stop, len(text))
    for outside in (text[:start], text[stop:]) if flat else ():
        # Outside NumPy and Mathematica, a reshape function fills column by column.
        unknown = r"(?<![.\w])reshape\b" if shape.stated else r"(?i)reshape|resize|partition|\.shape\s*="
        if found := re.search(unknown, outside):
            shape.doubt = found[0]
    return shape
