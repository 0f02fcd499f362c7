"""Linear codes over GF(2)."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from gpucodes.codes.linear import kept_columns
from gpucodes.codes.symmetry import Symmetry
from gpucodes.codes.z4code import Z4Code, as_matrix
from gpucodes.common.arrays import Digits, Indices
from gpucodes.common.cell import Cell
from gpucodes.common.errors import InputError


class BinaryCode:
    """The immutable code that the rows of a matrix of 0s and 1s span over GF(2). Its weights are Hamming weights.

    >>> hamming = BinaryCode(["1000110", "0100101", "0010011", "0001111"])
    >>> hamming, hamming.dual().k, "1111111" in hamming
    (<BinaryCode [7, 4]>, 3, True)
    """

    def __init__(self, rows: ArrayLike, *, symmetries: Sequence[Symmetry | Sequence[int]] = ()) -> None:
        self._rows = as_matrix(rows)
        self._rows.flags.writeable = False
        if (self._rows > 1).any():
            row, column = np.argwhere(self._rows > 1)[0]
            raise InputError(f"row {row + 1}: entry {column + 1} is not 0 or 1, so this is no binary code")
        self._doubled = Z4Code(2 * self._rows, symmetries=symmetries)

    @property
    def n(self) -> int:
        """The length."""
        return self._doubled.n

    @property
    def k(self) -> int:
        """The dimension."""
        return self._doubled.k2

    @property
    def size(self) -> int:
        """The number of codewords."""
        return self._doubled.size

    @property
    def rows(self) -> Digits:
        """The matrix that the code was made from."""
        return self._rows

    @property
    def generator_matrix(self) -> Digits:
        """A basis in reduced echelon form. Equal codes have equal ones."""
        return self._doubled.generator_matrix >> 1

    @property
    def parity_check_matrix(self) -> Digits:
        """A basis of the dual."""
        return self._doubled.parity_check_matrix[: self.n - self.k] & 1

    @property
    def symmetries(self) -> tuple[Symmetry, ...]:
        """The automorphisms that the code was made with."""
        return self._doubled.symmetries

    def doubled(self) -> Z4Code:
        """The Z4 code of twice its words, whose Lee weights are twice their Hamming weights."""
        return self._doubled

    def standard_form(self) -> tuple[Digits, Indices]:
        """The matrix [I, A], and the code's column for each of its own."""
        form, order = self._doubled.standard_form()
        return form >> 1, order

    def dual(self) -> BinaryCode:
        """The dual code."""
        return BinaryCode(self.parity_check_matrix, symmetries=self.symmetries)

    def punctured(self, positions: Iterable[int]) -> BinaryCode:
        """The code without some positions, which count from 0."""
        return BinaryCode(self._rows[:, kept_columns(positions, self.n)])

    def shortened(self, positions: Iterable[int]) -> BinaryCode:
        """The words that are zero at some positions, which count from 0, without those positions."""
        return self.dual().punctured(positions).dual()

    def extended(self) -> BinaryCode:
        """The code with one more position, which makes every weight even."""
        return BinaryCode(np.column_stack([self._rows, self._rows.sum(axis=1) % 2]))

    def __contains__(self, words: ArrayLike) -> bool:
        """Whether a word, or every row of a matrix, is a codeword."""
        matrix = as_matrix(words)
        return not (matrix > 1).any() and 2 * matrix in self._doubled

    def __le__(self, other: BinaryCode) -> bool:
        """Whether it is a subcode of the other."""
        return self._doubled <= other._doubled if isinstance(other, BinaryCode) else NotImplemented

    def __lt__(self, other: BinaryCode) -> bool:
        return self._doubled < other._doubled if isinstance(other, BinaryCode) else NotImplemented

    def __add__(self, other: BinaryCode) -> BinaryCode:
        """The sum: the least code that holds both."""
        if not isinstance(other, BinaryCode):
            return NotImplemented
        return BinaryCode((self._doubled + other._doubled).torsion())

    def __and__(self, other: BinaryCode) -> BinaryCode:
        """The intersection."""
        if not isinstance(other, BinaryCode):
            return NotImplemented
        return BinaryCode((self._doubled & other._doubled).torsion())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, BinaryCode) and self._doubled == other._doubled

    def __hash__(self) -> int:
        return hash(self._doubled)

    def __repr__(self) -> str:
        return f"<BinaryCode [{self.n}, {self.k}]>"


Code = Z4Code | BinaryCode


def over_z4(code: Code | ArrayLike) -> Z4Code:
    """The Z4 code that proofs work on: a binary code doubled, a Z4 code as it is, or the code of a matrix."""
    if isinstance(code, BinaryCode):
        return code.doubled()
    return code if isinstance(code, Z4Code) else Z4Code(as_matrix(code))


def as_code(code: Code | ArrayLike) -> Code:
    """A code as it is, or the Z4 code of a bare matrix."""
    return code if isinstance(code, BinaryCode) else over_z4(code)


def parameters(code: Code) -> dict[str, object]:
    """The length and size, under the keys of the JSON output."""
    if isinstance(code, BinaryCode):
        return {"ring": "gf2", "n": code.n, "k": code.k}
    return {"n": code.n, "k1": code.k1, "k2": code.k2}


def described(code: Code) -> str:
    """The length and size, in words."""
    return str(cell_of(code))


def cell_of(code: Code) -> Cell:
    """The ring, length and size."""
    return Cell("gf2", code.n, 0, code.k) if isinstance(code, BinaryCode) else Cell("z4", code.n, code.k1, code.k2)
