"""A family as an affine map from parameters to generator matrices: G(a) = G0 + Σ aᵢGᵢ, over Z4 or GF(2).

Over a larger ring, a letter has one parameter for each monomial of the basis, and G(a) spans the Gray image.
"""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gpucodes.algebra.presented import Ring
from gpucodes.backends.screen import SCREEN_BITS, Space, packed
from gpucodes.codes.alphabet import Alphabet
from gpucodes.codes.linear import product
from gpucodes.codes.over_ring import RingImage
from gpucodes.common.arrays import Digits
from gpucodes.common.errors import InputError
from gpucodes.construct.templates import Template

_MOST_TESTED = 4096
"""A function with no more members than this is tested on them all."""
_RANDOM_TESTS = 256


class Letters(NamedTuple):
    """The names of a family's parameters."""

    names: Sequence[str]
    ring: Ring

    @property
    def count_of_parameters(self) -> int:
        return len(self.names) * self.ring.rank

    def values(self, parameters: Digits) -> dict[str, int | str]:
        """A digit for each letter, or over a larger ring an element as text."""
        elements = parameters.astype(np.int64).reshape(len(self.names), self.ring.rank)
        if not self.ring.letters:
            return dict(zip(self.names, elements[:, 0].tolist(), strict=True))
        return dict(zip(self.names, map(self.ring.text, elements), strict=True))


def check_size(rows: int, length: int) -> None:
    """Of the matrices that the kernels would draw."""
    if length > SCREEN_BITS:
        raise InputError(f"the family's codes have length {length}; the limit is {SCREEN_BITS}")
    if rows > SCREEN_BITS:
        raise InputError(f"the family's matrices have {rows} rows over Z4 or GF(2); the limit is {SCREEN_BITS}")


@dataclass(frozen=True, eq=False)
class Affine:
    """The map. Parameters come as the rows of an array."""

    alphabet: Alphabet
    constant: Digits
    slopes: Digits
    """The matrices Gᵢ."""

    @classmethod
    def of_template(cls, template: Template, image: RingImage) -> Affine:
        ring = image.ring
        rows, length, _ = template.constant.shape
        check_size(rows * ring.rank, length * len(image.gray))
        times_the_basis = ring.table.astype(np.uint8)
        slopes = [
            image.rows_of(np.einsum("knc,bcd->bknd", matrix, times_the_basis)) for matrix in template.letters.values()
        ]
        return cls(image.alphabet, image.rows_of(template.constant), np.concatenate(slopes))

    @classmethod
    def of_function(cls, function: Callable[[Digits], Digits], count: int, alphabet: Alphabet) -> Affine | None:
        """The map that agrees with a function at zero and at the unit vectors. None if a test tells them apart."""
        constant = function(np.zeros(count, np.uint8))
        check_size(*constant.shape)
        at_units = [function(unit) for unit in np.eye(count, dtype=np.uint8)]
        if any(matrix.shape != constant.shape for matrix in at_units):
            return None
        affine = cls(alphabet, constant, (np.array(at_units) - constant) & (alphabet.order - 1))
        for point in _test_points(count, alphabet.order):
            if not np.array_equal(function(point), affine.at(point[None])[0]):
                return None
        return affine

    @property
    def length(self) -> int:
        return int(self.constant.shape[1])

    def digest(self) -> bytes:
        """The same only for the same map."""
        described = f"{self.alphabet.name} {self.slopes.shape}".encode()
        return hashlib.sha256(described + self.constant.tobytes() + self.slopes.tobytes()).digest()

    def changes(self, directions: Digits) -> Digits:
        """Σ aᵢGᵢ for each a."""
        sums = product(directions, self.slopes.reshape(len(self.slopes), -1))
        return sums.reshape(len(directions), *self.constant.shape) & (self.alphabet.order - 1)

    def at(self, parameters: Digits) -> Digits:
        """G(a) for each a."""
        return (self.changes(parameters) + self.constant) & (self.alphabet.order - 1)

    def space(self, origins: Digits, directions: Digits, seed: int) -> Space:
        """The members whose parameters are one of the origins, plus any of the directions."""
        terms = packed(self.changes(directions), self.alphabet)
        return Space.of(self.alphabet, self.length, packed(self.at(origins), self.alphabet), [(0, terms)], seed=seed)


def counted_digits(numbers: range, count: int, order: int) -> Digits:
    """The digits of some numbers in this base, the lowest first."""
    return np.asarray(np.array(numbers)[:, None] // order ** np.arange(count) % order, np.uint8)


def _test_points(count: int, order: int) -> Digits:
    """Random points, from nearly all zeros to no zero at all, and those whose entries are all equal."""
    if order**count <= _MOST_TESTED:
        return counted_digits(range(order**count), count, order)
    rng = np.random.default_rng(0)
    is_nonzero = rng.random((_RANDOM_TESTS, count)) < np.linspace(0, 1, _RANDOM_TESTS)[:, None]
    constant = np.arange(order)[:, None].repeat(count, axis=1)
    return np.concatenate([is_nonzero * rng.integers(1, order, is_nonzero.shape), constant]).astype(np.uint8)
