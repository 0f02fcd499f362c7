"""Stabilizer codes on qubits, as binary codes.

Up to its phase, an operator is a pair (x, z) of binary words: the bits 00, 10, 01, 11 stand for I, X, Z, Y.
Two operators commute if x·z′ + z·x′ is even. The *normalizer* is all that commute with every stabilizer, and a *logical
operator* is one of those that is no product of stabilizers. The *image* (x, z, x + z) has two ones for each qubit that
an operator acts on.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gpucodes.codes.binary import BinaryCode, as_binary
from gpucodes.codes.linear import product
from gpucodes.common.arrays import Digits
from gpucodes.common.errors import InputError
from gpucodes.common.limits import MAX_LENGTH
from gpucodes.common.text import shown

MAX_QUBITS = MAX_LENGTH // 3
"""Unless the code is CSS."""
OPERATOR = re.compile(r"(?:[+-]1?i?)?([IXYZ_]+)")
"""A phase does not change the distance. Some programs write _ for I."""
_LETTERS = np.frombuffer(b"IXZY", np.uint8)


def paulis_of(x: Digits, z: Digits) -> str:
    return bytes(_LETTERS[x + 2 * z]).decode("ascii")


def paulis_of_image(word: Digits) -> str:
    x, z, _ = np.split(word, 3)
    return paulis_of(x, z)


def _image(x: Digits, z: Digits) -> BinaryCode:
    if x.shape[1] > MAX_QUBITS:
        raise InputError(f"the code has {x.shape[1]} qubits; unless it is CSS, the limit is {MAX_QUBITS}")
    return BinaryCode(np.concatenate([x, z, x ^ z], axis=1))


def _letters(operators: Sequence[str], names: Sequence[str]) -> Digits:
    rows = []
    for operator, name in zip(operators, names, strict=True):
        bare = "".join(operator.split())
        match = OPERATOR.fullmatch(bare if re.search("[IXYZ]", bare) else re.sub(r"^[+-]1?", "", bare).upper())
        if not match:
            raise InputError(f"{name}: a stabilizer has a letter I, X, Y or Z for each qubit, unlike {shown(operator)}")
        rows.append(np.frombuffer(match[1].encode("ascii"), np.uint8))
        if len(rows[-1]) != len(rows[0]):
            raise InputError(f"{name} acts on {len(rows[-1])} qubits, and {names[0]} on {len(rows[0])}")
    return np.array(rows)


class Stabilizers(NamedTuple):
    """Operators that commute, one in each row."""

    x: Digits
    z: Digits

    @classmethod
    def of(cls, given: Any, names: Sequence[str] | None = None) -> Stabilizers:
        """From strings such as ``XZZXI``, or from a binary matrix [X | Z]. `names` say where each was written."""
        if isinstance(given, Stabilizers):
            return given
        if isinstance(given, str):
            given = given.replace(",", " ").split()
        if isinstance(given, Sequence) and any(isinstance(row, str) and re.search("[A-Za-z_]", row) for row in given):
            names = names or [f"row {number}" for number in range(1, len(given) + 1)]
            letters = _letters(list(map(str, given)), names)
            x = np.isin(letters, list(b"XY")).astype(np.uint8)
            z = np.isin(letters, list(b"ZY")).astype(np.uint8)
        else:
            rows = as_binary(given).rows
            if rows.shape[1] % 2:
                raise InputError(f"a matrix [X | Z] has an even number of columns, and this one has {rows.shape[1]}")
            x, z = np.split(rows, 2, axis=1)
        if x.shape[1] > MAX_LENGTH:
            raise InputError(f"the code has {x.shape[1]} qubits; the limit is {MAX_LENGTH}")
        crossed = product(x, z.T) & 1
        if (clashes := crossed != crossed.T).any():
            names = names or [f"row {number}" for number in range(1, len(x) + 1)]
            first, second = np.argwhere(clashes)[0]
            raise InputError(f"the stabilizers in {names[first]} and {names[second]} do not commute")
        return cls(x, z)

    @property
    def qubits(self) -> int:
        return int(self.x.shape[1])

    @property
    def is_css(self) -> bool:
        """Whether each has only X, or only Z."""
        return not (self.x.any(axis=1) & self.z.any(axis=1)).any()

    def paulis(self) -> list[str]:
        return [paulis_of(x, z) for x, z in zip(self.x, self.z, strict=True)]

    def image(self) -> BinaryCode:
        return _image(self.x, self.z)

    def image_of_the_normalizer(self) -> BinaryCode:
        self.image()  # this refuses too many qubits
        commuting = BinaryCode(np.concatenate([self.z, self.x], axis=1)).parity_check_matrix
        return _image(*np.split(commuting, 2, axis=1))
