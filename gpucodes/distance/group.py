"""The group that some automorphisms of a code generate."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np

from gpucodes.arrays import Digits, Indices
from gpucodes.codes.symmetry import Symmetry


class Group:
    """The group that some checked automorphisms generate, as it acts on positions."""

    def __init__(self, length: int, generators: Sequence[Symmetry] = ()) -> None:
        self.generators = tuple(generators)
        self._length = length
        self._maps = [np.array(generator.images) for generator in generators]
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

    @functools.cached_property
    def cycles(self) -> Indices | None:
        """The longest cycles of the generator that has the longest, one in each row; None without generators."""
        best: list[list[int]] = []
        for generator in self.generators:
            cycles, seen = [], set[int]()
            for first in (first for first in range(self._length) if first not in seen):
                cycle = [first]
                while (image := generator.images[cycle[-1]]) != first:
                    cycle.append(image)
                seen.update(cycle)
                cycles.append(cycle)
            longest = max(map(len, cycles))
            if not best or longest > len(best[0]):
                best = [cycle for cycle in cycles if len(cycle) == longest]
        return np.array(best) if best else None

    def merged_by(self, images: Indices) -> bool:
        """Whether a permutation would join two orbits."""
        return self.orbits is None or bool((self.orbits[images] != self.orbits).any())

    def images(self, positions: Indices, most: int) -> Digits:
        """Up to `most` images of a set of positions, as rows of bits, the set itself first."""
        masks = [np.zeros(self._length, np.uint8)]
        masks[0][positions] = 1
        seen = {masks[0].tobytes()}
        for mask in masks:
            for images in self._maps if len(masks) < most else ():
                image = mask[images]
                if image.tobytes() not in seen:
                    seen.add(image.tobytes())
                    masks.append(image)
        return np.array(masks[:most])
