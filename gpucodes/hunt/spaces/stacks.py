"""Elimination in a whole stack of matrices at once, to tell their types and to check the screen's words on the host.

A row is two planes of bits, low and high. The axes of a plane are the row, the limb and the matrix. A binary matrix is
handled as its double.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from gpucodes.backends.screen import SCREEN_LIMBS, packed
from gpucodes.codes.alphabet import Alphabet
from gpucodes.common.arrays import Digits, Indices, Words


def _lowest_bit(plane: Words) -> Words:
    """For one row of each matrix: its first one, alone."""
    bit = plane & (~plane + np.uint64(1))
    for limb in range(1, len(plane)):
        bit[limb] *= ~plane[:limb].any(axis=0)
    return bit


def _where_set(plane: Words, bit: Words) -> Words:
    """All ones for the rows that have this bit, and zero for the others."""
    has_it = (plane & bit).any(axis=-2, keepdims=True)
    return np.negative(has_it.astype(np.uint64))


def _clear_unit(low: Words, high: Words, pivot_low: Words, pivot_high: Words, bit: Words) -> None:
    """Add to each row the pivot, whose entry is 1, times minus the row's own entry: once if that entry is odd, and
    twice more if it is 1 or 2."""
    once = _where_set(low, bit)
    twice_more = _where_set(low ^ high, bit)
    high ^= (once & (pivot_high ^ (low & pivot_low))) ^ (twice_more & pivot_low)
    low ^= once & pivot_low


class Stack:
    """Some matrices of one shape, in echelon form. Each row is reduced by those before it."""

    def __init__(self, matrices: Digits, alphabet: Alphabet) -> None:
        self.alphabet = alphabet
        self.length = matrices.shape[2]
        self.rows = packed(matrices, alphabet)
        """As the screen takes them."""
        self._low, self._high = self._planes(self.rows)
        self._unit_pivots = []
        for row in range(len(self._low)):
            bit = _lowest_bit(self._low[row])
            self._unit_pivots.append(bit)
            if not bit.any():
                continue
            self._high[row] ^= _where_set(self._high[row], bit) & self._low[row]  # negate it, if its entry is 3
            pivot = self._low[row].copy(), self._high[row].copy()
            _clear_unit(self._low, self._high, *pivot, bit)
            self._low[row], self._high[row] = pivot
        self._halves = self._high * ~self._low.any(axis=1, keepdims=True)
        """Of the rows that are now even."""
        self._two_pivots = []
        for row, half in enumerate(self._halves):
            bit = _lowest_bit(half)
            self._two_pivots.append(bit)
            if bit.any():
                self._halves[row + 1 :] ^= _where_set(self._halves[row + 1 :], bit) & half

    def _planes(self, rows: Words) -> tuple[Words, Words]:
        """The planes of the Z4 words that some packed rows stand for."""
        limbs = -(-self.length // 64)
        planes = [
            np.ascontiguousarray(rows[:, :, bit * SCREEN_LIMBS :][:, :, :limbs].transpose(1, 2, 0))
            for bit in range(self.alphabet.bits)
        ]
        return planes[0] * np.uint64(self.alphabet.one % 2), planes[-1].copy()

    def types(self) -> tuple[Indices, Indices]:
        """k1 and k2 of each matrix."""
        k1 = np.array(self._unit_pivots).any(axis=1).sum(axis=0)
        k2 = np.array(self._two_pivots).any(axis=1).sum(axis=0)
        return k1, k2

    def spans(self, words: Digits) -> NDArray[np.bool_]:
        """For each matrix, whether the word at its place is a codeword."""
        low, high = self._planes(packed(words[:, None], self.alphabet))
        for pivot_low, pivot_high, bit in zip(self._low, self._high, self._unit_pivots, strict=True):
            _clear_unit(low, high, pivot_low, pivot_high, bit)
        for half, bit in zip(self._halves, self._two_pivots, strict=True):
            high ^= _where_set(high, bit) & half
        return np.asarray(~(low | high).any(axis=(0, 1)) & (words < self.alphabet.order).all(axis=1))
