"""The two alphabets, Z4 and GF(2). Other modules ask an `Alphabet` for what differs, and seldom ask which it is.

Every algorithm on codes is written for Z4. A binary word stands there for its double, whose Lee weight is twice its
Hamming weight. So a binary code of dimension k has the type k1 = 0 and k2 = k.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from gpucodes.codes.binary import BinaryCode
from gpucodes.codes.linear import echelon
from gpucodes.codes.metrics import HAMMING, LEE, Metric
from gpucodes.codes.symmetry import Symmetry
from gpucodes.codes.z4code import Z4Code, as_matrix
from gpucodes.common.arrays import Digits
from gpucodes.common.result import BinaryResult, DistanceResult

Code = Z4Code | BinaryCode


class Alphabet(ABC):
    """The digits of a code, and how its size is stated. There are two: `Z4` and `GF2`."""

    name: ClassVar[str]
    """What options, JSON and stores call it."""
    title: ClassVar[str]
    """What people call it."""
    order: ClassVar[int]
    """The number of digits."""
    bits: ClassVar[int]
    """Of a digit, and of its Gray image. This is also the greatest weight of a digit in `metric`."""
    signs: ClassVar[tuple[int, ...]]
    """The units."""
    one: ClassVar[int]
    """The Z4 digit that stands for its 1."""
    metric: ClassVar[Metric]
    """The one that tables and stores hold."""
    label: ClassVar[tuple[str, ...]]
    """What stands before a length and a size in a text. Z4 is the default, and needs nothing."""
    keys: ClassVar[dict[str, str]]
    """The same in JSON."""

    def __reduce__(self) -> str:
        """A worker gets its own `Z4` or `GF2`, and no copy."""
        return self.name.upper()

    def __repr__(self) -> str:
        return self.title

    @abstractmethod
    def code(self, rows: ArrayLike, symmetries: Sequence[Symmetry] = ()) -> Code:
        """The code that some rows span."""

    @abstractmethod
    def basis(self, words: Digits) -> Digits:
        """Words whose sums, each taken once or not at all, are all the words that these span."""

    @abstractmethod
    def sizes(self, k1: int, k2: int) -> dict[str, int]:
        """A type as users state it, under the keys of the JSON output. The first is the *dimension*."""

    @abstractmethod
    def type_of(self, dimension: int, k2: int = 0) -> tuple[int, int]:
        """The inverse of `sizes`."""

    @abstractmethod
    def size_in_words(self, k1: int, k2: int) -> str:
        """Such as ``k = 12``."""

    @abstractmethod
    def metric_for(self, asked: Metric) -> Metric:
        """The metric that is reported when a user asks for this one."""

    @abstractmethod
    def result(self, bounds: DistanceResult) -> DistanceResult:
        """Bounds for a code of this alphabet, in the class that users get."""

    def powers(self, k1: int, k2: int) -> list[tuple[int, int]]:
        """The number of codewords as a product: the order of some generators, and how many have it."""
        return [(order, count) for order, count in ((4, k1), (2, k2)) if order <= self.order]

    def to_z4(self, words: Digits) -> Digits:
        """The Z4 words that stand for some of its words."""
        return words * np.uint8(self.one) & 3

    def from_z4(self, words: Digits) -> Digits:
        """The inverse of `to_z4`."""
        return words // np.uint8(self.one)


class _IntegersMod4(Alphabet):
    name = "z4"
    title = "Z4"
    order = 4
    bits = 2
    signs = 1, -1
    one = 1
    metric = LEE
    label = ()
    keys: ClassVar = {}

    def code(self, rows: ArrayLike, symmetries: Sequence[Symmetry] = ()) -> Code:
        return Z4Code(rows, symmetries=symmetries)

    def basis(self, words: Digits) -> Digits:
        code = Z4Code(words)
        return np.concatenate([code.generator_matrix, 2 * code.residue()])

    def sizes(self, k1: int, k2: int) -> dict[str, int]:
        return {"k1": k1, "k2": k2}

    def type_of(self, dimension: int, k2: int = 0) -> tuple[int, int]:
        return dimension, k2

    def size_in_words(self, k1: int, k2: int) -> str:
        return f"type 4^{k1} 2^{k2}"

    def metric_for(self, asked: Metric) -> Metric:
        return asked

    def result(self, bounds: DistanceResult) -> DistanceResult:
        return bounds


class _FieldOfTwo(Alphabet):
    name = "gf2"
    title = "GF(2)"
    order = 2
    bits = 1
    signs = (1,)
    one = 2
    metric = HAMMING
    label = ("binary",)
    keys: ClassVar = {"ring": "gf2"}

    def code(self, rows: ArrayLike, symmetries: Sequence[Symmetry] = ()) -> Code:
        return BinaryCode(rows, symmetries=symmetries)

    def basis(self, words: Digits) -> Digits:
        reduced, pivots = echelon(words & 1, binary=True)
        return reduced[: len(pivots)]

    def sizes(self, k1: int, k2: int) -> dict[str, int]:
        return {"k": k2}

    def type_of(self, dimension: int, k2: int = 0) -> tuple[int, int]:
        return 0, dimension

    def size_in_words(self, k1: int, k2: int) -> str:
        return f"k = {k2}"

    def metric_for(self, asked: Metric) -> Metric:
        """All three agree on 0 and 1."""
        return HAMMING

    def result(self, bounds: DistanceResult) -> DistanceResult:
        return BinaryResult(**vars(replace(bounds, metric=HAMMING.name)))


Z4: Alphabet = _IntegersMod4()
GF2: Alphabet = _FieldOfTwo()
ALPHABETS = {alphabet.name: alphabet for alphabet in (Z4, GF2)}


def alphabet_of(thing: Code | DistanceResult | ArrayLike) -> Alphabet:
    """That of a code or of a result. A bare matrix is over Z4."""
    return GF2 if isinstance(thing, BinaryCode | BinaryResult) else Z4


def as_code(code: Code | ArrayLike) -> Code:
    """A code as it is, or the Z4 code of a bare matrix."""
    return code if isinstance(code, Code) else Z4Code(as_matrix(code))


def as_z4(code: Code) -> Z4Code:
    """The code of the Z4 words that stand for its words. It has the same type and the same symmetries."""
    return code.doubled() if isinstance(code, BinaryCode) else code
