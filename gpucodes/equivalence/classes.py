"""Whether codes are equivalent: first by cheap invariants, and then by their canonical forms."""

from __future__ import annotations

import contextlib
import hashlib
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gpucodes.codes.alphabet import Code, alphabet_of, as_code, as_z4
from gpucodes.codes.cell import Cell, cell_of
from gpucodes.codes.linear import Tick, echelon, product
from gpucodes.codes.structure import hull_type
from gpucodes.codes.symmetry import Symmetry
from gpucodes.common.arrays import Digits
from gpucodes.common.clock import Deadline, OutOfTime
from gpucodes.common.errors import DeviceError, InputError, OutOfReachError
from gpucodes.common.limits import DEFAULT_GROUP_SECONDS, DEFAULT_MEMORY, seconds_or_forever
from gpucodes.equivalence.groups import LIMITS, canonical_map, limit_reached, means_of
from gpucodes.equivalence.light_sets import Means, smaller_side

_INVARIANT_SECONDS = 0.25
"""For one cheap invariant of one code, once a time limit has passed."""


def _column_classes(rows: Digits) -> Hashable:
    """For each class of columns that are equal up to sign: whether it is nonzero, whether it is odd, and its size."""
    sizes = Counter(min(column.tobytes(), (-column & 3).tobytes()) for column in np.ascontiguousarray(rows.T))
    return tuple(sorted((any(column), b"\1" in column or b"\3" in column, size) for column, size in sizes.items()))


def _hulls(code: Code, tick: Tick) -> Hashable:
    """The type of the hull, and the sizes of the hulls of the residue and torsion codes."""
    whole = as_z4(code)
    sizes = []
    for basis in whole.residue(), whole.torsion():
        tick()
        _, pivots = echelon(product(basis, basis.T) & 1, binary=True, tick=tick)
        sizes.append(len(basis) - len(pivots))
    return hull_type(whole, tick), *sizes


_INVARIANTS: dict[str, Callable[[Code, Tick], Hashable]] = {
    "their lengths or sizes": lambda code, _: cell_of(code),
    "their repeated columns": lambda code, _: _column_classes(as_z4(code).generator_matrix),
    "the repeated columns of their duals": lambda code, _: _column_classes(as_z4(code.dual()).generator_matrix),
    "their hulls": _hulls,
}
"""The cheapest first."""


class _Form(NamedTuple):
    """A canonical form."""

    map: Symmetry
    digest: str


def _form(code: Code, means: Means) -> _Form:
    side = smaller_side(code)
    onto = canonical_map(side, means)
    rows = type(side)(onto.apply(side.generator_matrix)).generator_matrix
    return _Form(onto, hashlib.sha256(str(cell_of(code)).encode() + np.ascontiguousarray(rows).tobytes()).hexdigest())


def _checked_map(first: Code, first_form: _Form, second: Code, second_form: _Form) -> Symmetry:
    """The map through the canonical form that both codes have."""
    found = first_form.map.then(second_form.map.inverse())
    if first.size != second.size or found.apply(first.generator_matrix) not in second:
        raise DeviceError("two codes have one canonical form, but its map does not carry one to the other")
    return found


@dataclass(frozen=True)
class Equivalence:
    """Whether a permutation, or over Z4 a signed one, carries one code to another."""

    equivalent: bool | None
    """None if that is unknown."""
    map: Symmetry | None
    """It has been checked on the rows."""
    reason: str | None
    """How the codes differ, or the limit that was reached."""

    def __bool__(self) -> bool:
        """So that "unknown" is never taken for an answer, it raises an error here."""
        if self.equivalent is None:
            raise OutOfReachError(f"whether the codes are equivalent is unknown: {self.reason}")
        return self.equivalent


def equivalent(
    first: Code | ArrayLike,
    second: Code | ArrayLike,
    *,
    time_limit: float | None = DEFAULT_GROUP_SECONDS,
    memory: int = DEFAULT_MEMORY,
    backend: str = "auto",
    threads: int | None = None,
    devices: Sequence[int] | None = None,
) -> Equivalence:
    """Whether two codes over one ring are equivalent, within `time_limit` (seconds) and `memory` (bytes).

    >>> answer = equivalent(["112"], ["231"])
    >>> answer.equivalent, answer.map.apply([1, 1, 2]).tolist() in ([2, 3, 1], [2, 1, 3])
    (True, True)
    """
    first = as_code(first)
    second = as_code(second)
    if alphabet_of(first) is not alphabet_of(second):
        raise InputError("one code is binary and the other is over Z4; if both are binary, say --ring gf2")
    means = means_of(time_limit, memory, backend, threads, devices)
    if first == second:
        return Equivalence(True, Symmetry(range(first.n), name="found"), None)
    try:
        for what, invariant in _INVARIANTS.items():
            if invariant(first, means.deadline.tick) != invariant(second, means.deadline.tick):
                return Equivalence(False, None, f"{what} differ")
            means.deadline.tick()
        forms = _form(first, means), _form(second, means)
    except LIMITS as error:
        return Equivalence(None, None, f"{limit_reached(error)} was reached")
    if forms[0].digest != forms[1].digest:
        return Equivalence(False, None, "their canonical forms differ")
    return Equivalence(True, _checked_map(first, forms[0], second, forms[1]), None)


@dataclass(frozen=True)
class CodeClass:
    """The class of a code among some others."""

    number: int | None
    """From 1, in the order of the first members. None if it is unknown which of the others it is equivalent to."""
    digest: str | None
    """Of its canonical form; None past a limit. Compare only digests from the same versions of gpucodes and igraph."""


class _Invariants:
    """The cheap invariants of some codes, each found only when it is needed to tell two apart."""

    def __init__(self, codes: Sequence[Code]) -> None:
        self._by_cell: dict[Cell, set[Code]] = {}
        for code in codes:
            self._by_cell.setdefault(cell_of(code), set()).add(code)
        self._known: dict[tuple[str, Code], Hashable] = {}

    def _value(self, what: str, code: Code) -> Hashable:
        if (what, code) not in self._known:
            self._known[what, code] = _INVARIANTS[what](code, Deadline(_INVARIANT_SECONDS).tick)
        return self._known[what, code]

    def set_apart(self, code: Code) -> bool:
        """Whether they tell a code from all the others. Those that take too long do not."""
        alike = self._by_cell[cell_of(code)] - {code}
        with contextlib.suppress(OutOfTime):
            for what in _INVARIANTS:
                alike = {other for other in alike if self._value(what, other) == self._value(what, code)}
        return not alike


def classes_in_turn(codes: Sequence[Code], means: Means, seconds_each: float) -> Iterator[CodeClass]:
    """The class of each code, as soon as it is known."""
    invariants = _Invariants(codes)
    numbers: dict[Hashable, int] = {}
    leaders: dict[str, tuple[Code, _Form]] = {}
    classes: dict[Code, CodeClass] = {}

    def class_of(code: Code) -> CodeClass:
        try:
            form = _form(code, replace(means, deadline=Deadline(seconds_each)))
        except LIMITS:
            return CodeClass(numbers.setdefault(code, len(numbers) + 1) if invariants.set_apart(code) else None, None)
        _checked_map(*leaders.setdefault(form.digest, (code, form)), code, form)
        return CodeClass(numbers.setdefault(form.digest, len(numbers) + 1), form.digest)

    for code in codes:
        if code not in classes:
            classes[code] = class_of(code)
        yield classes[code]


def classify_codes(
    codes: Iterable[Code | ArrayLike],
    *,
    time_limit: float | None = DEFAULT_GROUP_SECONDS,
    memory: int = DEFAULT_MEMORY,
    backend: str = "auto",
    threads: int | None = None,
    devices: Sequence[int] | None = None,
) -> list[CodeClass]:
    """The class of each code. `time_limit` is for each. A code that reaches a limit still gets a class if the cheap
    invariants tell it from all the others.

    >>> [each.number for each in classify_codes([["112"], ["110"], ["231"]])]
    [1, 2, 1]
    """
    means = means_of(time_limit, memory, backend, threads, devices)
    return list(classes_in_turn(list(map(as_code, codes)), means, seconds_or_forever("the time limit", time_limit)))
