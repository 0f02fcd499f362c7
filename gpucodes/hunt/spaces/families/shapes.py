"""The named shapes, as templates. Each is [I | M], where M is made of circulant or negacirculant blocks."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpucodes.algebra.presented import Ring
from gpucodes.common.arrays import Digits, Indices
from gpucodes.common.errors import InputError
from gpucodes.construct.templates import Template
from gpucodes.hunt.spaces.families.relabellings import Relabelling, multipliers, negation, substitution

Halves = dict[str, Indices]
"""For each letter, where it stands in M, and with which sign."""


def _shifts(stem: str, size: int, sign: int) -> Halves:
    """The matrix whose first row is the letters. Each row is the one above, moved to the right; the entry that comes
    round to the front is multiplied by `sign`."""
    return {
        f"{stem}{place}": np.eye(size, k=place, dtype=np.int64) + sign * np.eye(size, k=place - size, dtype=np.int64)
        for place in range(size)
    }


def _bordered(size: int) -> Halves:
    """M has the first row b c … c, and under b the column d … d. The rest is circulant."""
    halves = {letter: np.pad(matrix, (1, 0)) for letter, matrix in _shifts("a", size - 1, 1).items()}
    halves |= {letter: np.zeros((size, size), np.int64) for letter in "bcd"}
    halves["b"][0, 0] = 1
    halves["c"][0, 1:] = 1
    halves["d"][1:, 0] = 1
    return halves


def _four_blocks(size: int, sign: int) -> Halves:
    """M has the blocks A and B above, and −Bᵀ and Aᵀ below."""
    zero = np.zeros((size // 2, size // 2), np.int64)
    halves = {letter: np.block([[a, zero], [zero, a.T]]) for letter, a in _shifts("a", size // 2, sign).items()}
    return halves | {letter: np.block([[zero, b], [-b.T, zero]]) for letter, b in _shifts("b", size // 2, sign).items()}


def _of_polynomials(stems: str, size: int, sign: int) -> list[Relabelling]:
    """Each block may be shifted or negated on its own, and a multiplier acts on all."""
    shifts = [substitution(stem, size, sign, 1, 1) for stem in stems]
    negations = [negation(f"{stem}{place}" for place in range(size)) for stem in stems]
    return shifts + negations + multipliers(stems, size, sign)


def _of_bordered(size: int) -> list[Relabelling]:
    block = [f"a{place}" for place in range(size - 1)]
    negations = [negation("bc"), negation("bd"), negation([*block, "d"])]
    return [substitution("a", size - 1, 1, 1, 1), *negations, *multipliers("a", size - 1, 1)]


class Shape(NamedTuple):
    """It has the lengths from `shortest` on that `multiple` divides."""

    halves: Callable[[int], Halves]
    relabellings: Callable[[int], list[Relabelling]]
    """Both are given the size of M."""
    multiple: int
    shortest: int

    def has_length(self, length: int) -> bool:
        return length >= self.shortest and length % self.multiple == 0

    def template(self, length: int, ring: Ring) -> Template:
        size = length // 2
        identity = np.eye(size, dtype=np.int64)

        def over_the_ring(left: Indices, right: Indices) -> Digits:
            return np.asarray(np.concatenate([left, right], axis=1)[..., None] * ring.one % ring.order, np.uint8)

        letters = {letter: over_the_ring(0 * half, half) for letter, half in self.halves(size).items()}
        return Template(over_the_ring(identity, 0 * identity), letters)


def _double(sign: int) -> Shape:
    return Shape(lambda size: _shifts("a", size, sign), lambda size: _of_polynomials("a", size, sign), 2, 2)


def _fourfold(sign: int) -> Shape:
    return Shape(lambda size: _four_blocks(size, sign), lambda size: _of_polynomials("ab", size // 2, sign), 4, 4)


SHAPES = {
    "double-circulant": _double(1),
    "double-negacirculant": _double(-1),
    "bordered-double-circulant": Shape(_bordered, _of_bordered, multiple=2, shortest=4),
    "four-circulant": _fourfold(1),
    "four-negacirculant": _fourfold(-1),
}


def shape_named(name: str) -> Shape:
    """The shape of this name."""
    if name not in SHAPES:
        raise InputError(f"unknown shape {name!r}; choose from {', '.join(SHAPES)}")
    return SHAPES[name]
