"""Tables of the best known binary linear codes: rows of n, k, lower and perhaps upper, or a grid of ranges."""

from __future__ import annotations

import functools
import os
from typing import Any

from gpucodes.common.errors import InputError
from gpucodes.tables.reading import Form, bounds, number, read_table

_LOWER = "lower lowerbound lb low dlower d dmin distance minimumdistance bounds range"
_FORM = Form(
    names={
        "n": ("n", "length", "len"),
        "k": ("k", "dimension", "dim"),
        "lower": _LOWER.split(),
        "upper": ("upper", "upperbound", "ub", "high", "dupper", "dmax"),
    },
    required=frozenset({"n", "k", "lower"}),
    widths=(3, 4),
    described="n, k, lower and perhaps upper",
)


class LinearTable(dict[tuple[int, int], int]):
    """The best known distance for each (n, k)."""

    def __init__(self, *entries: Any) -> None:
        super().__init__(*entries)
        self.ceilings: dict[tuple[int, int], int] = {}
        """The upper bounds that the files state. A hunt spends no time above them, and nothing else reads them."""


def _entry(ceilings: dict[tuple[int, int], int], line: int, values: dict[str, str]) -> tuple[tuple[int, int], int]:
    n = number(line, "n", values["n"])
    k = number(line, "k", values["k"])
    lower, upper = bounds(line, "the distance", values["lower"])
    if values.get("upper"):
        upper = bounds(line, "the upper bound", values["upper"])[1]
    if lower > upper:
        raise InputError(f"line {line}: the lower bound {lower} is above the upper bound {upper}")
    if not 1 <= k <= n or not 1 <= lower <= n - k + 1 or upper > n:
        raise InputError(f"line {line}: no binary code has n = {n}, k = {k} and a distance from {lower} to {upper}")
    if values.get("upper") or upper > lower:
        ceilings[n, k] = upper
    return (n, k), lower


def read_linear(path: str | os.PathLike[str], *others: str | os.PathLike[str]) -> dict[tuple[int, int], int]:
    """The distance of the best known binary linear code for each (n, k): the greatest lower bound in the tables."""
    table = LinearTable()
    for each in path, *others:
        for cell, distance in read_table(each, _FORM, functools.partial(_entry, table.ceilings)).items():
            table[cell] = max(distance, table.get(cell, 0))
    return table
