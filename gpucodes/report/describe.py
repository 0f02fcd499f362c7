"""What the reports share: the notes on statuses, and the cells for a size and a distance."""

from __future__ import annotations

from gpucodes.codes.cell import Cell, is_in_the_tables
from gpucodes.store.records import StoredCode

NOTES = {
    "open": "open: a bound is not closed, or another code of this type may still do better",
    "best found": "best found: the best that a random hunt met; its family may hold better",
    "refuted": "refuted: its witness contradicts the lower bound that was stored; search this type again",
}
"""For the statuses that need a note under a table."""


def distance(code: StoredCode) -> str:
    """The distance, or its bounds."""
    return str(code.bounds[0]) if code.result.exact else "{}..{}".format(*code.bounds)


def unusual_metric(code: StoredCode) -> str:
    """The name of its metric, unless that is the one of the tables."""
    return "" if is_in_the_tables(code.result) else code.result.metric.title()


def size_columns(cell: Cell) -> list[str]:
    """The cells of a table under k, k1 and k2."""
    return [str(cell.sizes.get(key, "")) for key in ("k", "k1", "k2")]
