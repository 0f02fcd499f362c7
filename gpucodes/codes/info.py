"""What can be said about a code without proving its distance."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import overload

from numpy.typing import ArrayLike

from gpucodes.codes.alphabet import Code, as_code, as_z4
from gpucodes.codes.automorphisms import search_group
from gpucodes.codes.binary import BinaryCode
from gpucodes.codes.group import Group
from gpucodes.codes.linear import echelon, product
from gpucodes.codes.metrics import EUCLIDEAN
from gpucodes.codes.structure import cyclic_generators, hull_type, is_self_orthogonal, rank_and_kernel
from gpucodes.codes.z4code import Z4Code
from gpucodes.common.clock import Deadline
from gpucodes.common.limits import seconds_or_forever

_ALWAYS_QUICK_LENGTH = 256


@dataclass(frozen=True)
class CodeInfo:
    """The structure of a code. Its binary image has `binary_length` and 2^`binary_log2_size` words.

    The facts on the hull, the rank and the kernel are None if a time limit left no time for them.
    """

    n: int
    k1: int
    k2: int
    dual_k1: int
    dual_k2: int
    self_orthogonal: bool
    self_dual: bool
    symmetries: list[str]
    """The names of the automorphisms found."""
    cyclic_generators: list[str] | None
    """Generators modulo x^n − 1, if the code is cyclic."""
    negacyclic_generators: list[str] | None
    binary_length: int
    binary_log2_size: int
    binary_linear: bool | None
    binary_rank: int | None = 0
    """The dimension of the span of the binary image."""
    binary_kernel: int | None = 0
    """The dimension of the words that map the binary image onto itself when they are added."""
    self_dual_type: str | None = None
    """For a self-dual code: ``II`` if 8 divides every Euclidean weight, and otherwise ``I``."""
    hull_k1: int | None = 0
    hull_k2: int | None = 0
    lcd: bool | None = False
    """Whether the hull, which the code shares with its dual, is zero."""


@dataclass(frozen=True)
class BinaryCodeInfo:
    """The structure of a binary code."""

    n: int
    k: int
    dual_k: int
    self_orthogonal: bool
    self_dual: bool
    even: bool
    doubly_even: bool
    symmetries: list[str]
    cyclic_generators: list[str] | None
    self_dual_type: str | None
    """For a self-dual code: ``II`` if it is doubly even, and otherwise ``I``."""
    hull_k: int
    lcd: bool


def _self_dual_type(self_dual: bool, divisible: bool) -> str | None:
    if not self_dual:
        return None
    return "II" if divisible else "I"


def _symmetry_names(code: Z4Code, deadline: Deadline) -> list[str]:
    known = Group(code.n, code.symmetries)
    group = deadline.attempt(lambda: search_group(code, known, thorough=True, tick=deadline.tick)) or known
    return [symmetry.name for symmetry in group.generators]


def _binary_info(code: BinaryCode, deadline: Deadline) -> BinaryCodeInfo:
    rows = code.generator_matrix
    orthogonal, weights = not (product(rows, rows.T) & 1).any(), rows.sum(axis=1)
    hull_k = code.k - len(echelon(product(rows, rows.T) & 1, binary=True)[1])
    return BinaryCodeInfo(
        n=code.n,
        k=code.k,
        dual_k=code.n - code.k,
        self_orthogonal=orthogonal,
        self_dual=orthogonal and 2 * code.k == code.n,
        even=not (weights % 2).any(),
        doubly_even=orthogonal and not (weights % 4).any(),
        symmetries=_symmetry_names(code.doubled(), deadline),
        cyclic_generators=cyclic_generators(code),
        self_dual_type=_self_dual_type(orthogonal and 2 * code.k == code.n, not (weights % 4).any()),
        hull_k=hull_k,
        lcd=not hull_k,
    )


def _z4_info(code: Z4Code, deadline: Deadline) -> CodeInfo:
    orthogonal = is_self_orthogonal(code)
    dimension = 2 * code.k1 + code.k2
    self_dual = orthogonal and dimension == code.n
    doubly_even = not (EUCLIDEAN.weights(code.generator_matrix) % 8).any()
    cyclic = cyclic_generators(code)
    negacyclic = cyclic_generators(code, -1)
    hull = (code.k1, code.k2) if orthogonal else deadline.attempt(lambda: hull_type(code, deadline.tick))
    symmetries = _symmetry_names(code, deadline)
    rank, kernel = deadline.attempt(lambda: rank_and_kernel(code, deadline.tick)) or (None, None)
    return CodeInfo(
        n=code.n,
        k1=code.k1,
        k2=code.k2,
        dual_k1=code.n - code.k1 - code.k2,
        dual_k2=code.k2,
        self_orthogonal=orthogonal,
        self_dual=self_dual,
        symmetries=symmetries,
        cyclic_generators=cyclic,
        negacyclic_generators=negacyclic,
        binary_length=2 * code.n,
        binary_log2_size=dimension,
        binary_linear=None if rank is None else rank == dimension,
        binary_rank=rank,
        binary_kernel=kernel,
        self_dual_type=_self_dual_type(self_dual, doubly_even),
        hull_k1=None if hull is None else hull[0],
        hull_k2=None if hull is None else hull[1],
        lcd=None if hull is None else hull == (0, 0),
    )


@overload
def code_info(code: BinaryCode, *, time_limit: float | None = None) -> BinaryCodeInfo: ...
@overload
def code_info(code: Z4Code | ArrayLike, *, time_limit: float | None = None) -> CodeInfo: ...
def code_info(code: Code | ArrayLike, *, time_limit: float | None = None) -> CodeInfo | BinaryCodeInfo:
    """Describe a code. Past length 256, the dearer facts are left out once `time_limit` seconds have passed.

    >>> info = code_info(["1111", "0202", "0022"])
    >>> info.self_dual, info.cyclic_generators, info.binary_linear
    (True, ['x^3 + x^2 + x + 1', '2x + 2'], True)
    """
    seconds = seconds_or_forever("the time limit", time_limit)
    code = as_code(code)
    whole = as_z4(code)
    deadline = Deadline(seconds if whole.n > _ALWAYS_QUICK_LENGTH else math.inf)
    return _binary_info(code, deadline) if isinstance(code, BinaryCode) else _z4_info(whole, deadline)
