"""Linear codes over GF(2)."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from gpucodes.codes.linear import kept_columns
from gpucodes.codes.symmetry import Symmetry
from gpucodes.codes.z4code import Z4Code, as_matrix
from gpucodes.common.arrays import Digits, Indices, digit_string
from gpucodes.common.errors import InputError
from gpucodes.common.html import html_matrix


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
        doubled = _doubled_if_binary(other)
        return NotImplemented if doubled is None else self._doubled <= doubled

    def __lt__(self, other: BinaryCode) -> bool:
        doubled = _doubled_if_binary(other)
        return NotImplemented if doubled is None else self._doubled < doubled

    def __add__(self, other: BinaryCode) -> BinaryCode:
        """The sum: the least code that holds both."""
        doubled = _doubled_if_binary(other)
        return NotImplemented if doubled is None else BinaryCode((self._doubled + doubled).torsion())

    def __and__(self, other: BinaryCode) -> BinaryCode:
        """The intersection."""
        doubled = _doubled_if_binary(other)
        return NotImplemented if doubled is None else BinaryCode((self._doubled & doubled).torsion())

    def __eq__(self, other: object) -> bool:
        return self._doubled == _doubled_if_binary(other)

    def __hash__(self) -> int:
        return hash(self._doubled)

    def __repr__(self) -> str:
        return f"<BinaryCode [{self.n}, {self.k}]>"

    def _repr_html_(self) -> str:
        return html_matrix(f"Binary [{self.n}, {self.k}] code", list(map(digit_string, self.generator_matrix)))


def as_binary(given: BinaryCode | ArrayLike) -> BinaryCode:
    """A binary code, or the one that a matrix spans."""
    return given if isinstance(given, BinaryCode) else BinaryCode(given)


def _doubled_if_binary(operand: object) -> Z4Code | None:
    return operand.doubled() if isinstance(operand, BinaryCode) else None
