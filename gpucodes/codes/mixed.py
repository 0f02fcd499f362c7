"""Z2Z4 codes: the first positions of a word are binary, and the others are over Z4.

The word (b, q) weighs the ones of b plus the Lee weight of q. The map to the Z4 word (2b, q, q) keeps sums, and doubles
that weight.
"""

from __future__ import annotations

import warnings
from typing import NamedTuple

import numpy as np

from gpucodes.common.arrays import Digits
from gpucodes.common.errors import GpucodesWarning, InputError
from gpucodes.common.limits import MAX_LENGTH, whole_number


class MixedAlphabet(NamedTuple):
    length: int
    binary_positions: int

    @classmethod
    def of(cls, length: int, binary_positions: object) -> MixedAlphabet:
        count = whole_number("the number of binary positions", binary_positions, 0, length)
        if 2 * length - count > MAX_LENGTH:
            raise InputError(f"the binary positions and twice the others are past the limit of {MAX_LENGTH}")
        return cls(length, count)

    def checked(self, rows: Digits, what: str) -> Digits:
        """Rows with only 0 and 1 in their binary positions. Some programs write those as 0 and 2."""
        binary = rows[:, : self.binary_positions]
        if not (binary > 1).any():
            return rows
        if (binary % 2).any():
            row, column = np.argwhere(binary > 1)[0]
            raise InputError(
                f"row {row + 1} of the {what} has {binary[row, column]} at position {column + 1}, which is binary"
            )
        remark = f"the binary positions of the {what} hold only 0 and 2, so each 2 there is read as a binary 1"
        warnings.warn(remark, GpucodesWarning, stacklevel=4)
        return np.concatenate([binary // 2, rows[:, self.binary_positions :]], axis=1)

    def embedded(self, rows: Digits) -> Digits:
        quaternary = rows[:, self.binary_positions :]
        return np.concatenate([2 * rows[:, : self.binary_positions], quaternary, quaternary], axis=1)

    def extracted(self, word: Digits) -> Digits:
        """The inverse of `embedded`, for one word."""
        return np.concatenate([word[: self.binary_positions] // 2, word[self.binary_positions : self.length]])
