"""Stored lower bounds that a codeword contradicts, as a failing device may leave them.

A witness can be checked and a lower bound cannot, so the witness wins. A bound is copied across a class of isometric
codes, and other codes are dropped on its strength. So every lower bound of that type above the witness is distrusted.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from gpucodes.codes.cell import Cell
from gpucodes.common.errors import GpucodesWarning
from gpucodes.store.records import StoredCode

NO_BOUND = 1


class Refutation(NamedTuple):
    """A lower bound in a table of the store, and the weight of a lighter word of the same code."""

    table: str
    cell: Cell
    lower: int
    weight: int
    metric: str
    """Only the table of members has more than one."""


def warn_refuted(refutations: Iterable[Refutation]) -> None:
    """Say once for each type that a stored bound is false."""
    for each in {each.cell: each for each in refutations}.values():
        _, n, k1, k2 = each.cell
        size = f"binary dimension {k2}" if each.cell.binary else f"type 4^{k1} 2^{k2}"
        warnings.warn(
            f"REFUTED: a code of length {n} and {size} was stored with d >= {each.lower}, but its witness "
            f"of weight {each.weight} contradicts that. The lower bounds above {each.weight} in that type are void, "
            "and the next search or hunt of it proves them again. Check the device or machine that made them",
            GpucodesWarning,
            stacklevel=3,
        )


def trusted(codes: list[StoredCode]) -> list[StoredCode]:
    """Codes of one type without the lower bounds that one of them puts in doubt. That one has the status refuted."""
    weight = min((code.bounds[1] for code in codes if code.bounds[0] > code.bounds[1]), default=None)
    checked = []
    for code in codes:
        lower, upper = code.bounds
        if weight is None or lower <= weight:
            checked.append(code)
        else:
            status = "refuted" if lower > upper else ""
            checked.append(replace(code, result=replace(code.result, lower=NO_BOUND), status=status))
    return checked
