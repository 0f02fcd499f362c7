"""Finding automorphisms of a Z4 code among the usual candidates. Each is checked before it is kept."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gpucodes.codes.alphabet import Code, as_code, as_z4
from gpucodes.codes.borders import bordered_shifts
from gpucodes.codes.group import Group
from gpucodes.codes.linear import Tick, echelon, no_tick, random_combinations
from gpucodes.codes.symmetry import Symmetry
from gpucodes.codes.z4code import Z4Code
from gpucodes.common.arrays import Digits, Indices
from gpucodes.common.caching import cached_property


@dataclass(frozen=True)
class _Layout:
    """Positions `first` to first + blocks·size as cycles of `size`, side by side or interleaved."""

    length: int
    first: int
    blocks: int
    size: int
    interleaved: bool = False

    def permutation(self, within: Indices) -> Indices:
        """Apply the same map to the positions of each cycle."""
        images, count = np.arange(self.length), self.blocks * self.size
        cycled = np.arange(self.first, self.first + count)
        grid = cycled.reshape(self.blocks, self.size, order="F" if self.interleaved else "C")
        images[grid] = grid[:, within]
        return images

    def describe(self, what: str) -> str:
        if self.blocks > 1:
            what += f" on {self.blocks} {'interleaved ' * self.interleaved}blocks"
        fixed = "first" if self.first else "last"
        return what if self.blocks * self.size == self.length else f"{what}, fixing the {fixed} position"


def _divisors(number: int) -> list[int]:
    return [d for d in range(1, number + 1) if number % d == 0]


@functools.lru_cache(maxsize=16)
def _shifts(length: int) -> tuple[list[tuple[_Layout, int]], Indices]:
    """The candidate shifts, longest cycles first, and their permutations."""
    found = [
        (_Layout(length, first, count // size, size), step)
        for first, count in [(0, length), (0, length - 1), (1, length - 1)]
        for size in _divisors(count)
        for step in _divisors(size)[:-1]
    ]
    found.sort(key=lambda shift: -shift[0].size // shift[1])
    return found, np.array([layout.permutation(np.roll(np.arange(layout.size), -step)) for layout, step in found])


class Finder:
    """Extends a group by the permutations that signs make automorphisms of a code."""

    def __init__(self, code: Z4Code, group: Group, tick: Tick) -> None:
        self.code, self.group, self.tick = code, group, tick
        self.words, self.checks = self._samples(48)
        self._binary = [(self.words[:24], self.checks[:24])]
        if code.k2:
            # Mod 2, a word and a check say little or nothing about the generators of order 2.
            checks = code.parity_check_matrix
            halved = np.concatenate([checks[: len(checks) - code.k2], checks[len(checks) - code.k2 :] >> 1])
            self._binary = [
                (random_combinations(code.torsion(), 24, b"torsion"), self.checks[:24]),
                (self.words[:24], random_combinations(halved, 24, b"residue")),
            ]

    def _samples(self, count: int) -> tuple[Digits, Digits]:
        """Some codewords, and as many words of the dual."""
        words = random_combinations(self.code.generator_matrix, count, b"words")
        self.tick()
        return words, random_combinations(self.code.parity_check_matrix, count, b"checks")

    @cached_property
    def _many_samples(self) -> tuple[Digits, Digits]:
        return self._samples(self.code.n + 48)

    def plausible(self, candidates: Indices) -> Indices:
        """Those permutations under which a few words of the residue and torsion codes pass a few checks."""
        sums = [(checks[:, candidates] * words[:, None]).sum(axis=2, dtype=np.uint8) for words, checks in self._binary]
        return np.flatnonzero(~(np.concatenate(sums) & 1).any(axis=0))

    def accept(self, images: Indices, name: str) -> bool:
        """Add a permutation to the group if some signs make it an automorphism.

        Negating position j adds 2·c_j·h_j to the check of a word c against h, so the signs solve a linear
        system over GF(2). Random checks set it up, and the answer is then verified in full.
        """
        self.tick()
        sums = (self.words * self.checks[:, images]).sum(axis=1, dtype=np.uint8) & 3
        if (sums & 1).any():
            return False
        signs = np.ones(len(images), np.int64)
        if sums.any():
            words, checks = self._many_samples
            terms = words * checks[:, images]
            system = np.concatenate([terms & 1, terms.sum(axis=1, dtype=np.uint8, keepdims=True) >> 1 & 1], axis=1)
            solved, pivots = echelon(system, binary=True, tick=self.tick)
            if len(images) in pivots:
                return False
            signs[pivots] -= 2 * solved[: len(pivots), -1].astype(np.int64)
        symmetry = Symmetry(images.tolist(), signs.tolist(), f"{name}, with signs" if sums.any() else name)
        if not symmetry.preserves(self.code):
            return False
        self.group = Group(self.code.n, [*self.group.generators, symmetry])
        return True

    def add_multipliers(self, layout: _Layout) -> None:
        """Try x ↦ ax on the cycles of a shift, and x ↦ −1/x where a prime cycle leaves one position out."""
        size, reached = layout.size, {1}
        units = [a for a in range(2, size) if math.gcd(a, size) == 1]
        candidates = np.array([layout.permutation(np.arange(size) * a % size) for a in units[:256]])
        for index in self.plausible(candidates) if units else ():
            if units[index] not in reached and self.accept(candidates[index], layout.describe(f"times {units[index]}")):
                reached = {r * pow(units[index], e, size) % size for r in reached for e in range(size)}
        if size == layout.length - 1 and len(units) == size - 2:
            images = layout.permutation(np.array([0] + [-pow(x, -1, size) % size for x in range(1, size)]))
            zero, infinity = (1, 0) if layout.first else (0, size)
            images[zero], images[infinity] = infinity, zero
            self.accept(images, "x to -1/x")


def search_group(code: Z4Code, known: Group, *, thorough: bool, tick: Tick = no_tick) -> Group:
    """Extend `known` by those of the usual candidates that are automorphisms.

    A `thorough` search, which takes longer, also tries multipliers, wider borders and short orbits.
    """
    if code.n < 2:
        return known
    finder = Finder(code, known, tick)
    shifts, candidates = _shifts(code.n)
    cycles = []
    for index in finder.plausible(candidates):
        layout, step = shifts[index]
        images, name = candidates[index], layout.describe(f"shift by {step}")
        held = any(np.array_equal(generator.images, images) for generator in known.generators)
        if not held and not (finder.group.merged_by(images) and finder.accept(images, name)):
            continue
        if 1 in (step, layout.blocks):
            cycles.append(_Layout(code.n, layout.first, layout.blocks * step, layout.size // step, step > 1))
    if thorough and cycles:
        finder.add_multipliers(cycles[0])
    if thorough and not finder.group.generators:
        for images, name in bordered_shifts(code, tick):
            if len(finder.plausible(images[None])) and finder.accept(images, name):
                break
    return finder.group


def find_symmetries(code: Code | ArrayLike) -> tuple[Symmetry, ...]:
    """Automorphisms found among shifts and multipliers, with any signs. They need not generate the whole group.

    >>> find_symmetries(["1100", "0110", "0011"])
    (<Symmetry of 4 positions: shift by 1>, <Symmetry of 4 positions: times 3>)
    """
    code = as_z4(as_code(code))
    return search_group(code, Group(code.n, code.symmetries), thorough=True).generators
