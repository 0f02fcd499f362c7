"""The records of the catalogue, in the form in which reports take codes."""

from __future__ import annotations

from gpucodes import __version__
from gpucodes.codes.cell import Cell
from gpucodes.codes.z4code import lee_weight
from gpucodes.common.result import DistanceResult
from gpucodes.store.records import StoredCode, hunted
from gpucodes.tables.best import RecordCode


def claimed_result(cell: Cell, lower: int, witness: str) -> DistanceResult:
    """The bounds that the catalogue holds for a seed."""
    result = DistanceResult(cell.n, cell.k1, cell.k2, lower, lee_weight(witness), witness, "catalogue", "", 0.0)
    return cell.alphabet.result(result)


def as_stored(record: RecordCode) -> StoredCode:
    """A record with its recipe and its bounds."""
    result = claimed_result(record.cell, record.lower, record.witness)
    return hunted(record._seed.recipe, result, record.lower, __version__)
