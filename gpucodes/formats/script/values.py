"""What the expressions of a script stand for. A ring is "z4", "gf2", or None if it is not declared."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, IntEnum
from typing import NamedTuple, TypeVar

import numpy as np

from gpucodes.algebra.polynomial import Polynomial
from gpucodes.codes.alphabet import ALPHABETS, Z4, Code
from gpucodes.common.arrays import Digits
from gpucodes.common.errors import InputError
from gpucodes.common.limits import MAX_LENGTH, MAX_ROWS
from gpucodes.formats.rows import Row, as_array, read_rows, tokens
from gpucodes.formats.script.reach import Reach
from gpucodes.formats.text import Entries, check_size, lines


class Rank(IntEnum):
    """How near a value is to being a code. The codes of a file are among its values of the highest rank."""

    NONE = 0
    ROW = 1
    MATRIX = 2
    CODE = 3


class Value:
    """The base of all values, with what the interpreter notes on each."""

    rank = Rank.NONE
    ring: str | None = None
    mutable = False
    name: str | None = None
    """The first variable that held it."""
    line = 0
    source = ""
    """The start of the expression that made it."""
    sources: tuple[Value, ...] = ()
    """The values that it was made from."""
    named_source = Rank.NONE
    """The highest rank of a named value that it was made from, in any number of steps."""
    checks = False
    """Whether it is known to be a parity-check matrix."""
    shares_with: Value | None = None
    """A value that may share its storage. These links form trees, whose roots hold `spoiled`."""
    spoiled: Unknown | None = None

    def made_from(self, sources: Sequence[Value]) -> None:
        """Note where a new value came from."""
        self.sources = tuple(sources)
        ranks = (max(source.named_source, source.rank if source.name else Rank.NONE) for source in sources)
        self.named_source = max(ranks, default=Rank.NONE)

    def root(self) -> Value:
        """The value that stands for all that may share storage with this one."""
        root = self
        while root.shares_with is not None:
            root = root.shares_with
        if root is not self:
            self.shares_with = root
        return root


class Standing(Enum):
    """How a script met a value: it gave it a name, showed it, or only asked something about it."""

    NAMED = 1
    SHOWN = 2
    MENTIONED = 3


class Kept(NamedTuple):
    """An entry in the record from which the codes of a script are chosen."""

    value: Value
    standing: Standing


@dataclass(eq=False)
class Unknown(Value):
    """What came of something that is not followed. `cause` names it, with its line."""

    cause: str
    rank: Rank = Rank.NONE
    undefined: str = ""
    """The name, if it is only a name that the file never defines."""
    body: Reach | None = None
    """What it can reach, if it is a function that the file defines."""


@dataclass(eq=False)
class Number(Value):
    value: int
    ring: str | None = None


@dataclass(eq=False)
class Text(Value):
    text: str


@dataclass(eq=False)
class Ring(Value):
    ring: str | None


@dataclass(eq=False)
class Space(Value):
    """The vectors of one length, or with `height` the matrices of one shape."""

    ring: str | None = field()
    length: int
    height: int | None = None


@dataclass(eq=False)
class PolynomialRing(Value):
    ring: str | None


@dataclass(eq=False)
class Poly(Value):
    polynomial: Polynomial
    ring: str | None


@dataclass(eq=False)
class Flat(Value):
    """A bracket of numbers, kept as text until it is known to be a row, a shape or a whole matrix."""

    row: Row
    ring: str | None = None
    by_column: bool = False
    """Whether it fills a matrix column by column, as in R."""
    mutable = True

    @property
    def rank(self) -> Rank:  # type: ignore[override]
        text = self.row.text.strip(" \n,;")
        return Rank.MATRIX if ";" in text or re.search(r"[\d.] *+\n", text) else Rank.ROW

    def integers(self) -> list[int]:
        """As positions, sizes or coefficients."""
        cells = tokens(self.row.text, MAX_ROWS + 1)
        if self.rank != Rank.ROW or not all(re.fullmatch(r"[-+]?[0-9]{1,9}", cell) for cell in cells):
            raise InputError("whole numbers are wanted here")
        return list(map(int, cells))

    def shaped(self, height: int, length: int) -> Digits:
        """As the entries of a matrix, one of whose sizes may be −1."""
        check_size(self.row.number, height, length)
        if ";" in self.row.text:
            raise InputError("only a flat list can be given a shape")
        entries, parts = Entries(), lines(self.row.text, self.row.number)
        if min(height, length) > 0 and (commas := self.row.text.count(",")) > 2 * height * length:
            raise InputError(f"the list has {commas} commas, too many for {height} by {length}")
        values = b"".join(entries.row(tokens(part.text, len(part.text)), part.number) for part in parts)
        columns = length if length >= 0 else len(values) // max(height, 1)
        if not columns or len(values) % columns or height not in (-1, len(values) // columns):
            wanted = " by ".join(str(size) if size >= 0 else "any number" for size in (height, length))
            raise InputError(f"the list has {len(values)} entries, which do not make a matrix of {wanted}")
        check_size(self.row.number, len(values) // columns, columns)
        return np.frombuffer(values, np.uint8).reshape((-1, columns), order="F" if self.by_column else "C")

    def unshaped(self) -> Digits:
        """As MATLAB's rows, or else as one row."""
        line, text = self.row.number, self.row.text
        if ";" in text or not re.search(r",[ \t]*+\n", text):
            parts = (Row(part.number, row) for part in lines(text, line) for row in part.text.split(";", MAX_ROWS + 1))
            rows = [row for row in parts if row.text.strip()]
            check_size(line, len(rows))
            return as_array(read_rows(rows))
        row = as_array(read_rows([self.row]))
        sizes = [len(tokens(part.text)) for part in lines(text)]
        if len(sizes) > 1 and set(sizes) == {sizes[0]} != {1}:
            raise InputError(
                f"line {line}: this list could be {len(sizes)} rows or one; put each row in its own brackets"
            )
        return row


@dataclass(eq=False)
class Items(Value):
    """Any other list."""

    items: list[Value]
    ring: str | None = None
    mutable = True

    def __post_init__(self) -> None:
        # A long row that is written inside a list may run over several lines.
        wrapped = [isinstance(item, Flat) and not item.name and ";" not in item.row.text for item in self.items]
        ranks = (Rank.ROW if is_row else item.rank for item, is_row in zip(self.items, wrapped, strict=True))
        highest = max(ranks, default=Rank.NONE)
        self.is_matrix = highest == Rank.ROW or any(_is_row_text(item) for item in self.items[:1])
        self.rank = Rank.MATRIX if self.is_matrix else highest


@dataclass(eq=False)
class Matrix(Value):
    rows: Digits
    ring: str | None
    is_join: bool = False
    rank = Rank.MATRIX
    mutable = True


@dataclass(eq=False)
class Built(Value):
    """A code. `remarks` are for the user."""

    code: Code
    remarks: tuple[str, ...] = ()
    free_positions: int | None = None
    """None if its positions are in the program's own order. Otherwise they are in some order, and its group can carry
    any so many positions to any others, so that puncturing or shortening there gives the same distance."""
    rank = Rank.CODE


@dataclass(eq=False)
class Basis(Value):
    """Some generator matrix of a code. Its rows are the program's own choice, so only their span is known."""

    of: Built


Kind = TypeVar("Kind", bound=Value)


def all_of(kind: type[Kind], values: Sequence[Value]) -> list[Kind] | None:
    """The values, if each is of this kind."""
    chosen = [value for value in values if isinstance(value, kind)]
    return chosen if len(chosen) == len(values) else None


def undefined_name(value: Value) -> str:
    """The name, if a value is only a name that the file never defines."""
    return value.undefined if isinstance(value, Unknown) else ""


def _is_row_text(value: Value) -> bool:
    return isinstance(value, Text) and bool(re.fullmatch(r"\d{2,}+|-?\d[ ,][-\d ,;]++", value.text))


def flat_of(numbers: list[int], line: int, ring: str | None) -> Flat:
    """The list of some numbers."""
    return Flat(Row(line, ",".join(map(str, numbers))), ring)


def common_ring(*values: Value) -> str | None:
    """The one ring that some values declare, if any does."""
    rings = {value.ring for value in values} - {None}
    if len(rings) > 1:
        raise InputError("it mixes Z4 and GF(2)")
    return rings.pop() if rings else None


def as_matrix(value: Value) -> Matrix:
    """The matrix that a value is, with its rows as they stand."""
    match value:
        case Matrix():
            return value
        case Flat():
            return Matrix(value.unshaped(), value.ring)
        case Text() if _is_row_text(value):
            return Matrix(Flat(Row(value.line, value.text)).unshaped(), None)
        case Items(items):
            check_size(value.line, len(items))
            texts = [Flat(Row(item.line, item.text)) if isinstance(item, Text) else item for item in items]
            if rows := all_of(Flat, texts):
                return Matrix(as_array(read_rows([flat.row for flat in rows])), common_ring(value, *items))
    raise InputError("a matrix is wanted here: a list of rows, each a list of numbers")


def check_shape(height: int, length: int) -> None:
    """Refuse a matrix that would be empty or past a limit, before it is made."""
    if not (0 < height <= MAX_ROWS and 0 < length <= MAX_LENGTH):
        raise InputError(f"the matrix would be {height} by {length}; the limit is {MAX_ROWS} rows of {MAX_LENGTH}")


def modulus_of(ring: str | None) -> int:
    """Entries with no ring are held mod 4."""
    return ALPHABETS[ring or Z4.name].order
