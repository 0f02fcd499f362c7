"""The group that some automorphisms of a code generate."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gpucodes.codes.symmetry import Symmetry
from gpucodes.common.arrays import Indices, shuffled
from gpucodes.common.caching import cached_property

_PRODUCTS = 40
_PRICE_OF_LEFT_OUT = 13
"""A sweep saves a factor of the cycles' length, and costs about e^(13s) more if a share s of positions is left out."""


class Rotation(NamedTuple):
    """An element of a group."""

    images: Indices
    signs: Indices
    cycles: Indices
    """Its cycles of one length, one in each row."""

    def worth(self) -> float:
        """About the logarithm of the factor that a sweep saves by it."""
        left_out = 1 - self.cycles.size / len(self.images)
        return math.log(self.cycles.shape[1]) - _PRICE_OF_LEFT_OUT * left_out


def _cycles(images: Indices) -> list[list[int]]:
    cycles, seen, after = [], set[int](), images.tolist()
    for first in range(len(after)):
        if first not in seen:
            cycle = [first]
            while after[cycle[-1]] != first:
                cycle.append(after[cycle[-1]])
            seen.update(cycle)
            cycles.append(cycle)
    return cycles


def _signed(symmetry: Symmetry) -> Indices:
    """A symmetry as a permutation of 2n points, where point n + i is position i negated. These compose by indexing."""
    length = len(symmetry.images)
    plain = np.array(symmetry.images) + length * (np.array(symmetry.signs) < 0)
    return np.concatenate([plain, (plain + length) % (2 * length)])


def rotations_of(element: Indices) -> Iterator[Rotation]:
    """For each length of its cycles, the power of a signed element that cuts the longest ones to that length."""
    count = len(element) // 2
    lengths = {len(cycle) for cycle in _cycles(element[:count] % count)} - {1}
    for length in sorted(lengths):
        power = element
        for _ in range(max(lengths) // length - 1):
            power = element[power]
        negated, images = np.divmod(power[:count], count)
        if cycles := [cycle for cycle in _cycles(images) if len(cycle) == length]:
            yield Rotation(images, 1 - 2 * negated, np.array(cycles))


class Group:
    """The group that some checked automorphisms generate, as it acts on positions."""

    def __init__(self, length: int, generators: Sequence[Symmetry] = ()) -> None:
        self.generators = tuple(generators)
        self._length = length
        self.orbits: Indices | None = None
        """An orbit number for each position; None without generators."""
        if generators:
            orbit = [-1] * length
            count = 0
            for first in range(length):
                stack = [first] if orbit[first] < 0 else []
                count += len(stack)
                while stack:
                    position = stack.pop()
                    if orbit[position] < 0:
                        orbit[position] = count - 1
                        stack += [generator.images[position] for generator in generators]
            self.orbits = np.array(orbit)

    @cached_property
    def rotation(self) -> Rotation | None:
        """An element with long cycles of one length that hold most positions, if any element moves a position.

        It is the best of the generators, some of their products, and powers that even out their cycles.
        """
        generators = [_signed(generator) for generator in self.generators]
        elements = list(generators)
        best = self._best_rotation(elements)
        if len(generators) > 1 and (best is None or best.cycles.shape[1] ** 2 < self._length):
            for choice in shuffled(_PRODUCTS, 0).tolist():
                elements.append(elements[-1][generators[choice % len(generators)]])
            best = self._best_rotation(elements)
        return best

    def _best_rotation(self, elements: Sequence[Indices]) -> Rotation | None:
        rotations = (rotation for element in elements for rotation in rotations_of(element))
        return max(rotations, key=Rotation.worth, default=None)

    @property
    def transitive(self) -> bool:
        """Whether it carries any position to any other."""
        return self.orbits is not None and not self.orbits.any()

    def merged_by(self, images: Indices) -> bool:
        """Whether a permutation would join two orbits."""
        return self.orbits is None or bool((self.orbits[images] != self.orbits).any())
