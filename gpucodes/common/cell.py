"""The place of a code in a table."""

from __future__ import annotations

from typing import NamedTuple

from gpucodes.common.errors import InputError
from gpucodes.common.result import BinaryResult, DistanceResult


class Cell(NamedTuple):
    """A ring, a length and a size. A binary code of dimension k has k1 = 0 and k2 = k."""

    ring: str
    """z4 or gf2."""
    n: int
    k1: int
    k2: int

    @property
    def binary(self) -> bool:
        return self.ring == "gf2"

    @property
    def dimension(self) -> int:
        """What the option --dimensions means: k1, or for a binary code k."""
        return self.k2 if self.binary else self.k1

    @property
    def image(self) -> tuple[int, int]:
        """The length of the code, or over Z4 of its Gray image, and the binary logarithm of its size."""
        return (self.n, self.k2) if self.binary else (2 * self.n, 2 * self.k1 + self.k2)

    def __str__(self) -> str:
        return f"binary, n = {self.n}, k = {self.k2}" if self.binary else f"n = {self.n}, type 4^{self.k1} 2^{self.k2}"


def cell_of_result(result: DistanceResult) -> Cell:
    """Where a result belongs in the tables, which hold only Lee distances and those of binary codes."""
    if isinstance(result, BinaryResult):
        return Cell("gf2", result.n, 0, result.k)
    if result.metric != "lee":
        raise InputError(f"tables and stores hold Lee distances of Z4 codes, and this one is {result.metric.title()}")
    return Cell("z4", result.n, result.k1, result.k2)
