"""A result store as the FILE of a command."""

from __future__ import annotations

import os
from typing import Any

import gpucodes
from gpucodes.common.errors import InputError
from gpucodes.common.text import shown

_SQLITE_HEADER = b"SQLite format 3\0"


def is_a_store(file: str) -> bool:
    """Only a regular file is looked into, since a pipe can be read only once."""
    if file == "-" or not os.path.isfile(file) or not os.access(file, os.R_OK):
        return False
    with open(file, "rb") as opened:
        return opened.read(len(_SQLITE_HEADER)) == _SQLITE_HEADER


def name_in_a_store(code: gpucodes.StoredCode) -> str:
    """Such as ``48,11,0``, or for a binary code ``113,38``. A metric that the tables do not hold is added."""
    from gpucodes.codes.cell import is_in_the_tables

    numbers = map(str, [code.cell.n, *code.cell.sizes.values()])
    return ",".join(numbers if is_in_the_tables(code.result) else [*numbers, code.result.metric])


def _stored(file: str, every: bool) -> list[gpucodes.StoredCode]:
    """In all metrics. Each of them gives the binary codes again."""
    from gpucodes.codes.cell import is_in_the_tables
    from gpucodes.report.grading import other_metrics

    codes = gpucodes.read_store(file, every=every)
    for metric in other_metrics(file, "lee"):
        in_this_metric = gpucodes.read_store(file, every=every, metric=metric)
        codes += [code for code in in_this_metric if not is_in_the_tables(code.result)]
    return codes


def readings_in_a_store(file: str, settings: dict[str, Any]) -> list[gpucodes.Reading]:
    """The best code of each cell, or those that --pick names: a cell, or else what the user has called a code."""
    if others := settings.keys() - {"pick"}:
        raise InputError(f"{file} is a result store, which takes --pick, but not --{min(others).replace('_', '-')}")
    leaders = _stored(file, every=False)
    if not leaders:
        raise InputError(f"the result store {file} holds no code")
    if "pick" not in settings:
        return [gpucodes.Reading(code.code(), name_in_a_store(code), titled=True) for code in leaders]
    by_cell = {name_in_a_store(code): code for code in leaders}
    cell = "".join(settings["pick"].split())
    if code := by_cell.get(cell) or by_cell.get(f"{cell},0"):
        return [gpucodes.Reading(code.code(), name_in_a_store(code), titled=True)]
    if named := [code for code in _stored(file, every=True) if code.name == settings["pick"]]:
        return [gpucodes.Reading(code.code(), code.name, titled=True) for code in named]
    raise InputError(
        f"the result store {file} has no code {shown(settings['pick'])}; --pick takes a cell that `report` lists, "
        f"such as {next(iter(by_cell))}"
    )
