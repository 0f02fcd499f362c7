"""A stored code in words, as the plain table and the Magma script give it."""

from __future__ import annotations

from gpucodes.codes.cell import Cell
from gpucodes.codes.quasi_twisted import Blocks, QuasiTwisted
from gpucodes.common.text import printable
from gpucodes.store.records import StoredCode

NOTES = {
    "open": "open: a bound is not closed, or another code of this type may still do better",
    "best found": "best found: the best that a random hunt met; its family may hold better",
    "refuted": "refuted: its witness contradicts the lower bound that was stored; search this type again",
}
"""For the statuses that need a note under a table."""
_LONGEST_MATRIX = 400


def distance(code: StoredCode) -> str:
    """The distance, or its bounds."""
    return str(code.bounds[0]) if code.result.exact else "{}..{}".format(*code.bounds)


def _layout(blocks: Blocks) -> str:
    return "+".join(map(str, blocks.sizes)) + (f", border {blocks.border}" if blocks.border else "")


def is_plain(code: StoredCode) -> bool:
    """Whether its recipe is just a generator matrix."""
    return code.recipe is not None and code.length == 1


def block_words(recipe: QuasiTwisted) -> list[str]:
    """Each generator as --blocks takes it. A border is named, so that it cannot be pasted back as one more block."""
    if not recipe.blocks.border:
        return recipe.block_texts()
    both = zip(recipe.block_texts(), recipe.border_texts(), strict=True)
    return [f"{blocks}; border {border}" for blocks, border in both]


def generators(code: StoredCode) -> str:
    """Its polynomials, blocks or rows."""
    if code.recipe and is_plain(code):
        rows = " | ".join(code.recipe.generators)
        if len(rows) > _LONGEST_MATRIX:
            return f"{len(code.recipe.generators)} rows, which --format json gives"
        return rows
    if code.recipe:
        return " | ".join(block_words(code.recipe))
    return printable("; ".join(code.generators))


def construction(code: StoredCode) -> str:
    """What the generators need beside them."""
    if is_plain(code):
        return "generator matrix"
    if recipe := code.recipe:
        twist = f"lambda {code.lam}, " if len(recipe.alphabet.signs) > 1 else ""
        larger = recipe.group_order > recipe.blocks.shift_order
        return f"{twist}blocks {_layout(recipe.blocks)}" + (f", group {recipe.group_order}" if larger else "")
    ring = "" if code.u_squared is None else f"u^2 = {code.u_squared}, "
    gray = f", gray {code.gray}" if code.gray and code.gray != "01,11" else ""
    return printable(f"twist {code.twist}" if code.twist else f"{ring}lambda {code.lam}{gray}")


def size_columns(cell: Cell) -> list[str]:
    """The cells of a table under k, k1 and k2."""
    return [str(cell.sizes.get(key, "")) for key in ("k", "k1", "k2")]
