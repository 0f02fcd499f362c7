"""The lattice of a self-dual Z4 code C, by Construction A: half of each integer vector that is a codeword mod 4.

A shortest vector over a codeword has the entries 0, ±1 and ±2, so its norm is a quarter of the Euclidean weight.
Each 2 may have either sign. Over the zero word there are the 2n vectors of norm 4 with one entry ±2.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from numpy.typing import ArrayLike

from gpucodes.backends.base import Backend
from gpucodes.backends.choose import choose_backend
from gpucodes.codes.alphabet import Code, as_code, as_z4
from gpucodes.codes.automorphisms import search_group
from gpucodes.codes.group import Group
from gpucodes.codes.metrics import EUCLIDEAN
from gpucodes.codes.structure import is_self_orthogonal
from gpucodes.codes.z4code import Z4Code
from gpucodes.common.clock import Deadline
from gpucodes.common.errors import InputError
from gpucodes.common.limits import DEFAULT_MEMORY, seconds_or_forever
from gpucodes.distance.argument.problem import Problem
from gpucodes.distance.counting.light_words import LightWords
from gpucodes.distance.listing.runner import Runner
from gpucodes.distance.planning.options import Options
from gpucodes.distance.planning.proving import prove

_NORM_OVER_ZERO = 4
_HEAVIEST = 4 * _NORM_OVER_ZERO


@dataclass(frozen=True)
class LatticeInfo:
    """A self-dual Z4 code in the Euclidean metric. A fact is None if the time limit left it unproven."""

    euclidean_distance: int | None
    extremal: bool | None
    """Whether the distance is 8·⌊n/24⌋ + 8, the most that a self-dual code can have; or 4 more if n is 23 mod 24."""
    lattice_minimum: int | None
    """The least norm of a nonzero vector."""
    kissing_number: int | None
    """How many vectors have that norm."""


def extremal_distance(n: int) -> int:
    """The bound on the Euclidean distance of a self-dual code (Rains and Sloane)."""
    return 8 * (n // 24) + (12 if n % 24 == 23 else 8)


def _kissing_number(code: Z4Code, minimum: int, backend: Backend, deadline: Deadline) -> int:
    vectors = 2 * code.n if minimum == _NORM_OVER_ZERO else 0
    group = search_group(code, Group(code.n, code.symmetries), thorough=True, tick=deadline.tick)
    words = LightWords(code, EUCLIDEAN, 4 * minimum, group, Runner(backend, DEFAULT_MEMORY, deadline.tick), None)
    return vectors + words.count(with_signs_of_twos=True)[4 * minimum]


def lattice_info(
    code: Code | ArrayLike,
    *,
    time_limit: float | None = None,
    backend: str = "auto",
    threads: int | None = None,
    devices: Sequence[int] | None = None,
) -> LatticeInfo:
    """The Euclidean distance of a self-dual Z4 code, whether it is extremal, and its lattice by Construction A.

    >>> lattice_info(["10003121", "01001231", "00103332", "00012311"])
    LatticeInfo(euclidean_distance=8, extremal=True, lattice_minimum=2, kissing_number=240)
    """
    given = as_code(code)
    words = as_z4(given)
    if words is not given or words.size != 2**words.n or not is_self_orthogonal(words):
        raise InputError("a lattice is given only for a self-dual code over Z4")
    deadline = Deadline(seconds_or_forever("the time limit", time_limit))
    device = choose_backend(backend, threads, devices)
    result = prove(Problem.of(words, EUCLIDEAN), device, Options(time_limit=deadline.left()))
    assert result.lower and result.upper
    bound = extremal_distance(words.n)
    extremal = None
    if result.lower >= bound or result.upper < bound:
        extremal = result.lower >= bound
    if not result.exact and result.lower < _HEAVIEST:
        return LatticeInfo(None, extremal, None, None)
    minimum = min(_NORM_OVER_ZERO, result.lower // 4)
    kissing = None
    if result.lower > _HEAVIEST:
        kissing = 2 * words.n
    elif result.exact:
        kissing = deadline.attempt(lambda: _kissing_number(words, minimum, device, deadline))
    return LatticeInfo(result.distance, extremal, minimum, kissing)
