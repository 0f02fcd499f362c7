"""What the user says about a file, and what comes of reading it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from gpucodes.codes.alphabet import Code
from gpucodes.common.errors import InputError


@dataclass(frozen=True)
class Wishes:
    """The options of a reader."""

    ring: str | None = None
    split: bool = False
    parity_check: bool = False
    as_written: bool = False
    """Whether the rows are wanted, even if the file calls them checks."""
    pick: str | None = None
    transpose: bool = False
    literal: str | None = None
    suffix: str = ""
    """The end of the file's name, such as ``.qc``, in lower case."""
    construction: dict[str, Any] = field(default_factory=dict)
    """For a file of polynomials: the length, lam and so on, where the file does not give them."""

    def refuse_transposing(self, line: int) -> None:
        """For a code that the file builds itself."""
        if self.transpose:
            raise InputError(f"line {line}: the file builds this code itself, and --transpose is for a bare matrix")


@dataclass(frozen=True)
class Reading:
    """One code of a file, or the reason why it cannot be read."""

    code: Code | None
    name: str | None = None
    line: int = 1
    what: str | None = None
    """What was read at that line; None for a bare matrix."""
    problem: str | None = None
    """Why `code` is None."""
    remarks: tuple[str, ...] = ()
    """Doubts that the user should hear."""
    titled: bool = False
    """Whether the name, or the lack of one, is the code's own, rather than that of a variable or a heading."""
    stated_distance: int | None = None
    """The minimum distance that the file states. Nothing is taken on its word."""
