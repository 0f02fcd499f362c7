"""A user's table of known Z4 codes: rows of n, k1, k2 and d."""

from __future__ import annotations

import os

from gpucodes.common.errors import InputError
from gpucodes.tables.reading import Form, number, read_table

_DISTANCE = "d dl dlee dmin distance leedistance mindistance minimumdistance minimumleedistance minimumleeweight"
_FORM = Form(
    names={"n": ("n", "length", "len"), "k1": ("k1", "k", "dimension"), "k2": ("k2",), "d": _DISTANCE.split()},
    required=frozenset({"n", "k1", "d"}),
    widths=(4,),
    described="n, k1, k2, d",
)


def _entry(line: int, values: dict[str, str]) -> tuple[tuple[int, int, int], int]:
    n, k1, k2, d = (number(line, key, values.get(key, "0")) for key in _FORM.names)
    if k1 + k2 > n or d > 2 * n:
        raise InputError(f"line {line}: no Z4 code has n = {n}, k1 = {k1}, k2 = {k2} and d = {d}")
    return (n, k1, k2), d


def read_known(path: str | os.PathLike[str]) -> dict[tuple[int, int, int], int]:
    """The largest d for each (n, k1, k2). With a header the columns may come in any order, among others."""
    return read_table(path, _FORM, _entry)
