"""Linear algebra over Z4 and GF(2)."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from gpucodes.common import native
from gpucodes.common.arrays import Digits, Indices, pack, unpack
from gpucodes.common.errors import InputError
from gpucodes.common.limits import whole_number

Tick = Callable[[], None]
"""Called now and then during long work, which it may end by raising."""


def no_tick() -> None:
    """Let the work go on."""


def product(a: Digits, b: Digits) -> Digits:
    """The matrix product mod 4. Single precision holds every sum exactly at the lengths allowed."""
    if len(a) == 1 and b.size > 2**16:  # converting b would take longer than the product; bytes wrap mod 256
        row: Digits = np.einsum("ij,jk->ik", a, b) & 3
        return row
    exact = a.astype(np.float32) @ b.astype(np.float32)
    return (exact.astype(np.int32) & 3).astype(np.uint8)


def random_combinations(rows: Digits, count: int, seed: bytes) -> Digits:
    """Sums of random multiples of the rows, the same for the same seed."""
    noise = np.frombuffer(hashlib.shake_128(seed).digest(count * len(rows)), np.uint8)
    return product(noise.reshape(count, len(rows)) & 3, rows)


def lee_weights(words: Digits) -> Indices:
    """The Lee weight of a word, or of each row."""
    total: Indices = np.minimum(words, 4 - words).sum(axis=-1, dtype=np.int64)
    return total


def gray_bits(words: Digits) -> Digits:
    """The binary Gray map 0, 1, 2, 3 ↦ 00, 01, 11, 10, with the two bits of a symbol side by side."""
    bits = np.empty((*words.shape[:-1], 2 * words.shape[-1]), np.uint8)
    bits[..., ::2] = words >> 1
    bits[..., 1::2] = (words >> 1) ^ (words & 1)
    return bits


def from_gray_bits(bits: Digits) -> Digits:
    """The inverse of `gray_bits`."""
    words: Digits = (bits[..., ::2] * np.uint8(3)) ^ bits[..., 1::2]
    return words


def echelon(
    matrix: Digits, order: Indices | None = None, *, binary: bool = False, tick: Tick = no_tick
) -> tuple[Digits, Indices]:
    """Gauss–Jordan elimination with unit pivots, trying the columns in `order`.

    Returns the reduced matrix and the pivot columns. Row i has 1 in pivot column i, where all other rows
    have 0. The rows after the last pivot are even (zero, if `binary`) in every column of `order`.
    """
    order = np.arange(matrix.shape[1]) if order is None else order
    if native.module is None:
        return echelon_in_numpy(matrix, order, binary, tick)
    reduced = matrix.copy()
    return reduced, np.frombuffer(native.module.echelon(reduced, order, binary, tick), np.int64)


def echelon_in_numpy(matrix: Digits, order: Indices, binary: bool, tick: Tick) -> tuple[Digits, Indices]:
    """`echelon` without the compiled module, on planes of low and high bits."""
    low = pack(matrix & 1)
    high = np.zeros_like(low) if binary else pack(matrix >> 1)
    pivots: list[int] = []
    for column in order.tolist():
        top, limb, bit = len(pivots), column // 64, np.uint64(1 << column % 64)
        if top == len(matrix):
            break
        odd = (low[top:, limb] & bit).nonzero()[0]
        if not len(odd):
            continue
        if low.size > 2**12:
            tick()
        found = top + odd[0]
        one, two = low[found].copy(), high[found].copy()
        if two[limb] & bit:
            two ^= one
        low[found], high[found] = low[top], high[top]
        rows = (low[:, limb] & bit).nonzero()[0]
        if not binary:
            # Add the pivot row times minus the entry: once if it is odd, and twice more if it is 1 or 2.
            high[((low[:, limb] ^ high[:, limb]) & bit).nonzero()[0]] ^= one
            high[rows] ^= two ^ (low[rows] & one)
            high[top] = two
        low[rows] ^= one
        low[top] = one
        pivots.append(column)
    return unpack(low, matrix.shape[1]) | unpack(high, matrix.shape[1]) << 1, np.array(pivots, np.int64)


class Quotient(NamedTuple):
    """A binary code modulo a subcode."""

    rows: Digits
    """With the subcode, they span the code."""
    checks: Digits
    """Check i has an odd number of ones in common with row i, and an even number with the others and the subcode."""


def quotient(basis: Digits, subcode: Digits) -> Quotient:
    """The rows of `subcode` must lie in the span of `basis`."""
    inner, inner_pivots = echelon(subcode, binary=True)
    inner = inner[: len(inner_pivots)]
    rows, pivots = echelon(basis ^ product(basis[:, inner_pivots], inner) & 1, binary=True)
    # Taking the subcode's rows off a word leaves its share of row i at pivot i.
    checks = np.zeros((len(pivots), basis.shape[1]), np.uint8)
    checks[:, inner_pivots] = inner[:, pivots].T
    checks[np.arange(len(pivots)), pivots] = 1
    return Quotient(rows[: len(pivots)], checks)


def complement(columns: Indices, length: int) -> Indices:
    """The columns that are not among `columns`, in order."""
    rest = np.ones(length, bool)
    rest[columns] = False
    return np.flatnonzero(rest)


def kept_columns(positions: Iterable[int], length: int) -> Indices:
    """The columns that remain once some positions, which count from 0, are taken out."""
    taken = [whole_number("a position, counting from 0,", position, 0, length - 1) for position in positions]
    if len(set(taken)) < len(taken):
        raise InputError("a position is listed twice")
    if len(taken) == length:
        raise InputError("that would leave no position")
    return complement(np.array(taken, np.int64), length)
