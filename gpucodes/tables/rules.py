"""The rules that lead from a code to codes in other cells.

| From | Rule | Gives |
|---|---|---|
| any code | a subcode | a smaller type, at the same distance |
| any code | shortening | one position and one generator less, at the same distance |
| any code | puncturing | one position less; the distance falls by 1, or over Z4 by 2 |
| an odd distance | a parity position | the next even distance |
| any code | a position of zeros | the same distance |

`implied_distance` and `implied_in_ring` give the bound, and `derived_code` builds the code.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpucodes.codes.alphabet import Code, as_z4
from gpucodes.codes.cell import Cell, cell_of

Whole = Any
"""A whole number, or an array of them. Arrays are broadcast."""


def implied_distance(source: tuple[Whole, Whole, Whole], length: Whole, bits: Whole) -> NDArray[Any]:
    """The distance that a binary (N, 2^K, d) code, linear or not, gives at another length and size; 0 or less if none.

    A parity bit makes an odd d even. Then each step down in size takes off one position for nothing, by shortening,
    and every further position taken off costs 1, by puncturing.
    """
    own_length, own_bits, distance = source
    odd = distance % 2
    shortened = own_bits - bits
    punctured = np.maximum(0, own_length + odd - length - shortened)
    return np.asarray((distance + odd - punctured) * (shortened >= 0))


def implied_in_ring(source: Cell, distance: Whole, n: Whole, k1: Whole, k2: Whole) -> NDArray[Any]:
    """The distance that a code (N, K1, K2) gives at another length and type of its own ring; 0 or less if none.
    The length and the type of the source may be arrays too.

    It has a subcode of type 4^k1 2^k2 if k1 ≤ K1 and k1 + k2 ≤ K1 + K2. Shortening takes at most 1 from K1, and at
    most 1 from K1 + K2. If that leaves a position to spare, a parity position makes an odd d even.
    """
    _, own_n, own_k1, own_k2 = source
    spare_rows = own_k1 + own_k2 - k1 - k2
    shortened = np.where(k1 > 0, np.minimum(own_k1 - k1, spare_rows), spare_rows)
    too_long = own_n - shortened - n
    reached = np.where(too_long < 0, distance + distance % 2, distance - source.alphabet.bits * too_long)
    return np.asarray(reached * (shortened >= 0))


def _has_subcode(code: Code, cell: Cell) -> bool:
    own = cell_of(code)
    return own.k1 >= cell.k1 and own.k1 + own.k2 >= cell.k1 + cell.k2


def _subcode(code: Code, cell: Cell) -> Code:
    rows = code.generator_matrix
    own_k1 = cell_of(code).k1
    of_order_two = np.concatenate([2 * rows[cell.k1 : own_k1] % 4, rows[own_k1:]])
    return cell.alphabet.code(np.concatenate([rows[: cell.k1], of_order_two[: cell.k2]]))


def _shortenings(own: Cell, odd: bool, cell: Cell) -> int:
    """How many positions to take off by shortening. An odd distance leaves room for a parity position."""
    free_steps = own.k1 + own.k2 - cell.k1 - cell.k2
    if cell.k1:
        free_steps = min(free_steps, own.k1 - cell.k1)
    return max(0, min(free_steps, own.n - (cell.n - odd)))


def derived_code(code: Code, distance: int, cell: Cell) -> Code:
    """A code of the cell with at least the distance that `implied_in_ring` gives, which must be positive."""
    odd = distance % 2 == 1
    if steps := _shortenings(cell_of(code), odd, cell):
        code = code.shortened(as_z4(code).standard_form()[1][:steps].tolist())
    assert _has_subcode(code, cell)
    code = _subcode(code, cell)
    if code.n > cell.n:
        return code.punctured(range(cell.n, code.n))
    if code.n < cell.n and odd:
        code = code.extended()
    return type(code)(np.pad(code.rows, ((0, 0), (0, cell.n - code.n))))


def derived_steps(own: Cell, distance: int, cell: Cell) -> str:
    """What `derived_code` does, in words."""
    odd = distance % 2 == 1
    shortened = _shortenings(own, odd, cell)
    spare = cell.n - (own.n - shortened)
    steps = []
    if shortened:
        steps.append(f"shorten by {shortened}")
    if (max(0, own.k1 - shortened), own.k1 + own.k2 - shortened) != (cell.k1, cell.k1 + cell.k2):
        steps.append("take a subcode")
    if spare < 0:
        steps.append(f"puncture by {-spare}")
    if spare > 0 and odd:
        steps.append("add a parity position")
    if spare > odd:
        steps.append(f"pad by {spare - odd}")
    return ", ".join(steps)
