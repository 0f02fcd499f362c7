"""Linear codes over Z4."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpucodes.codes.linear import complement, echelon, gray_bits, kept_columns, lee_weights, product
from gpucodes.codes.symmetry import Symmetry, checked
from gpucodes.common.arrays import Digits, Indices, digit_string, from_digit_string
from gpucodes.common.caching import cached_property
from gpucodes.common.errors import InputError
from gpucodes.common.html import html_matrix
from gpucodes.common.limits import MAX_LENGTH, MAX_ROWS


def _row_values(row: Any, number: int) -> Any:
    if not isinstance(row, str):
        return row.get() if hasattr(row, "__cuda_array_interface__") else row
    digits = from_digit_string(row)
    if (digits > 3).any():
        raise InputError(f"row {number} has {row[int(np.argmax(digits > 3))]!r}, where a digit from 0 to 3 belongs")
    return digits


def as_matrix(rows: Any) -> Digits:
    """An integer matrix, a single row, or rows of digits, reduced mod 4."""
    if isinstance(rows, str):
        rows = [rows]
    if hasattr(rows, "__cuda_array_interface__"):
        rows = rows.get()
    elif isinstance(rows, list | tuple):
        _check_size(len(rows), 1)
        rows = [_row_values(row, number) for number, row in enumerate(rows, 1)]
        sizes = [len(row) if isinstance(row, list | tuple) else np.size(row) for row in rows]
        for number, size in enumerate(sizes, 1):
            _check_size(1, size)
            if size != sizes[0]:
                raise InputError(f"row {number} has {size} entries, but row 1 has {sizes[0]}")
    try:
        values = np.atleast_2d(np.asarray(rows))
    except ValueError:
        raise InputError("the rows do not form a matrix of integers") from None
    if values.ndim != 2:
        raise InputError(f"a matrix has 2 dimensions, not {values.ndim}")
    _check_size(*values.shape)
    if values.dtype.kind == "O" and all(isinstance(entry, int | np.integer) for entry in values.flat):
        values = (values % 4).astype(np.uint8)
    if values.dtype.kind == "f":
        whole = (np.abs(values) < 2.0 ** np.finfo(values.dtype).nmant) & (values == np.floor(values))
        if not whole.all():
            row, column = np.argwhere(~whole)[0]
            raise InputError(f"row {row + 1}, column {column + 1}: {values[row, column]} is not an exact integer")
        values = values % 4
    elif values.dtype.kind not in "iub":
        raise InputError(
            f"the entries must be integers, not {type(values.flat[0]).__name__ if values.size else 'text'}"
        )
    return np.ascontiguousarray(values.astype(np.uint8) & 3)


def _check_size(rows: int, length: int) -> None:
    if not 1 <= length <= MAX_LENGTH:
        raise InputError(f"the length is {length}, but must be from 1 to the limit of {MAX_LENGTH}")
    if rows > MAX_ROWS:
        raise InputError(f"the matrix has {rows} rows; the limit is {MAX_ROWS}")


def _frozen(matrix: Digits) -> Digits:
    matrix.flags.writeable = False
    return matrix


class Z4Code:
    """The immutable code that the rows of an integer matrix span over Z4.

    `rows` is a list of lists or of digit strings, or a NumPy or CuPy array; entries are read mod 4. Rows may
    be zero or dependent. `symmetries` are automorphisms that proofs may use; each is checked here.

    >>> code = Z4Code([[1, 1, 1, 1], [0, 2, 0, 2], [2, 2, 2, 2]])
    >>> code
    <Z4Code of length 4 and type 4^1 2^1>
    >>> [1, 3, 1, 3] in code, code.dual().k1
    (True, 2)
    """

    def __init__(self, rows: ArrayLike, *, symmetries: Sequence[Symmetry | Sequence[int]] = ()) -> None:
        self._rows = _frozen(as_matrix(rows))
        reduced, self._pivots = echelon(self._rows)
        twos: Digits = reduced[self.k1 :] >> 1
        free, self._two_pivots = reduced[: self.k1], self._pivots[:0]
        if twos.any():
            twos, self._two_pivots = echelon(twos, binary=True)
            free = (free + 2 * product(free[:, self._two_pivots] >> 1, twos[: self.k2])) & 3
        self._generator = _frozen(np.concatenate([free, 2 * twos[: self.k2]]))
        self._symmetries = checked(self, symmetries)

    @property
    def n(self) -> int:
        """The length."""
        return int(self._rows.shape[1])

    @property
    def k1(self) -> int:
        """The number of generators of order 4: the code has type 4^k1 2^k2."""
        return len(self._pivots)

    @property
    def k2(self) -> int:
        """The number of generators of order 2."""
        return len(self._two_pivots)

    @property
    def size(self) -> int:
        """The number of codewords."""
        return 1 << (2 * self.k1 + self.k2)

    @property
    def rows(self) -> Digits:
        """The matrix that the code was made from, mod 4."""
        return self._rows

    @property
    def generator_matrix(self) -> Digits:
        """k1 rows of order 4, then k2 of order 2, in the code's own coordinates. Equal codes have equal ones."""
        return self._generator

    @property
    def symmetries(self) -> tuple[Symmetry, ...]:
        """The automorphisms that the code was made with. `find_symmetries` looks for more."""
        return self._symmetries

    @cached_property
    def _order(self) -> Indices:
        pivots = np.concatenate([self._pivots, self._two_pivots])
        return np.concatenate([pivots, complement(pivots, self.n)])

    def standard_form(self) -> tuple[Digits, Indices]:
        """The matrix [[I, A, B], [0, 2I, 2C]] with A and C binary, and the code's column for each of its own.

        >>> Z4Code(["2130", "2002"]).standard_form()
        (array([[1, 0, 3, 2],
               [0, 2, 0, 2]], dtype=uint8), array([1, 0, 2, 3]))
        """
        return self._generator[:, self._order], self._order.copy()

    @cached_property
    def parity_check_matrix(self) -> Digits:
        """Generators of the dual: n − k1 − k2 of order 4, systematic on the last columns of the standard
        form, then k2 of order 2."""
        k1, k, order = self.k1, self.k1 + self.k2, self._order
        form = self._generator[:, order]
        a, b, c = form[:k1, k1:k], form[:k1, k:], form[k1:, k:] >> 1
        checks = np.zeros((self.n - k1, self.n), np.uint8)
        checks[: self.n - k, :k1] = (3 * (b + product(a, c))).T & 3
        checks[: self.n - k, k1:k] = c.T
        checks[self.n - k :, :k1] = 2 * a.T
        np.fill_diagonal(checks[: self.n - k, k:], 1)
        np.fill_diagonal(checks[self.n - k :, k1:k], 2)
        return _frozen(np.take(checks, np.argsort(order), axis=1))

    def dual(self) -> Z4Code:
        """The dual code, of type 4^(n − k1 − k2) 2^k2."""
        return Z4Code(self.parity_check_matrix, symmetries=self._symmetries)

    def punctured(self, positions: Iterable[int]) -> Z4Code:
        """The code without some positions, which count from 0."""
        return Z4Code(self._rows[:, kept_columns(positions, self.n)])

    def shortened(self, positions: Iterable[int]) -> Z4Code:
        """The words that are zero at some positions, which count from 0, without those positions."""
        return self.dual().punctured(positions).dual()

    def extended(self) -> Z4Code:
        """The code with one more position, which makes the entries of each word sum to 0."""
        return Z4Code(np.column_stack([self._rows, 3 * self._rows.sum(axis=1) % 4]))

    def residue(self) -> Digits:
        """A basis of the binary code {c mod 2}."""
        return self._generator[: self.k1] & 1

    def torsion(self) -> Digits:
        """A basis of the binary code {v : 2v is a codeword}."""
        return np.concatenate([self.residue(), self._generator[self.k1 :] >> 1])

    def _leftover(self, words: Digits) -> Digits:
        """What remains of each row once the generators are taken out: zero for a codeword."""
        rest = (words - product(words[:, self._pivots], self._generator[: self.k1])) & 3
        if self.k2:
            rest ^= product(rest[:, self._two_pivots] >> 1, self._generator[self.k1 :])
        return rest

    def __contains__(self, words: ArrayLike) -> bool:
        """Whether a word, or every row of a matrix, is a codeword."""
        matrix = as_matrix(words)
        return matrix.shape[1] == self.n and not self._leftover(matrix).any()

    def _of_this_length(self, other: Z4Code) -> Z4Code:
        if other.n != self.n:
            raise InputError(f"the codes have different lengths, {self.n} and {other.n}")
        return other

    def __le__(self, other: Z4Code) -> bool:
        """Whether it is a subcode of the other."""
        if not isinstance(other, Z4Code):
            return NotImplemented
        return self._generator in self._of_this_length(other)

    def __lt__(self, other: Z4Code) -> bool:
        if not isinstance(other, Z4Code):
            return NotImplemented
        return self <= other and self.size < other.size

    def __add__(self, other: Z4Code) -> Z4Code:
        """The sum: the least code that holds both."""
        if not isinstance(other, Z4Code):
            return NotImplemented
        return Z4Code(np.concatenate([self._generator, self._of_this_length(other)._generator]))

    def __and__(self, other: Z4Code) -> Z4Code:
        """The intersection."""
        if not isinstance(other, Z4Code):
            return NotImplemented
        return (self.dual() + other.dual()).dual()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Z4Code) and np.array_equal(self._generator, other._generator)

    def __hash__(self) -> int:
        return hash((self.n, self._generator.tobytes()))

    def __repr__(self) -> str:
        return f"<Z4Code of length {self.n} and type 4^{self.k1} 2^{self.k2}>"

    def _repr_html_(self) -> str:
        title = f"Z4 code of length {self.n} and type 4^{self.k1} 2^{self.k2}"
        return html_matrix(title, list(map(digit_string, self.generator_matrix)))


def lee_weight(word: ArrayLike) -> int:
    """The Lee weight of a word: 1 for each 1 or 3, and 2 for each 2.

    >>> lee_weight("0123")
    4
    """
    return int(lee_weights(_one_word(word)))


def gray_map(word: ArrayLike) -> Digits:
    """The binary image of a word under 0, 1, 2, 3 ↦ 00, 01, 11, 10: all the first bits, then all the second.

    Several words give a row each. One word gives a flat array, also if it comes as a matrix of one row.

    >>> gray_map("0123").tolist()
    [0, 0, 1, 1, 0, 1, 1, 0]
    >>> gray_map(["01", "23"]).tolist()
    [[0, 0, 0, 1], [1, 1, 1, 0]]
    """
    many: Any = word
    if isinstance(many, list | tuple | np.ndarray) and len(many) > MAX_ROWS:  # the limit is for generators
        parts = [as_matrix(many[first : first + MAX_ROWS]) for first in range(0, len(many), MAX_ROWS)]
        if len({part.shape[1] for part in parts}) > 1:
            raise InputError("the words have different lengths")
        bits = gray_bits(np.concatenate(parts))
    else:
        bits = gray_bits(as_matrix(word))
    images = np.concatenate([bits[:, ::2], bits[:, 1::2]], axis=1)
    return images[0] if len(images) == 1 else images


def _one_word(word: ArrayLike) -> Digits:
    matrix = as_matrix(word)
    if len(matrix) != 1:
        raise InputError(f"expected one word, not {len(matrix)} rows")
    row: Digits = matrix[0]
    return row
