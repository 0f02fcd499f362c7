"""The table of the calls that are followed, and the form of their rules.

A rule gets a call whose arguments are values, with the object of a method first. It returns the result, or None if
it does not know those arguments. It raises InputError if they are wrong.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass

from gpucodes.common.errors import InputError
from gpucodes.formats.script.dialects import Dialect
from gpucodes.formats.script.values import Built, Matrix, Ring, Unknown, Value


@dataclass
class Call:
    """A rule takes out the keywords that it understands. If any is left, the result is unknown."""

    name: str
    arguments: list[Value]
    keywords: dict[str, Value]
    line: int
    dialect: Dialect
    span: Callable[[Matrix], Built]
    """The code of a matrix, over its own ring or else the one that the file and the user leave."""
    charge: Callable[[int], None]
    """Counts work, in entries, against the limit for the file."""


Rule = Callable[[Call], Value | None]
RULES: dict[str, Rule] = {}


def follows(names: str) -> Callable[[Rule], Rule]:
    """Enter a rule under some names. That of a method begins with a dot."""

    def enter(rule: Rule) -> Rule:
        RULES.update(dict.fromkeys(names.split(), rule))
        return rule

    return enter


def ring_of_order(order: int, field: bool) -> Ring:
    """Z4 or GF(2)."""
    if order == 2 or (order == 4 and not field):
        return Ring("z4" if order == 4 else "gf2")
    raise InputError(f"{'GF' if field else 'Z'}({order}) is another ring; only Z4 and GF(2) are read")


def as_ring(value: Value) -> Ring | None:
    """The ring that an argument stands for. A name that the file leaves undefined is judged by its look."""
    if isinstance(value, Ring):
        return value
    if not isinstance(value, Unknown) or not re.fullmatch(r"[A-Z\u2124]\w*|z[z\d]+|r|ring", value.undefined):
        return None
    if named := re.fullmatch(r"(?i)(GF|F|ZZ?|Zmod|\u2124)_?([0-9]{1,4})", value.undefined):
        return ring_of_order(int(named[2]), "F" in named[1].upper())
    return Ring(None)
