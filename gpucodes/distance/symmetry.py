"""Automorphisms of a Z4 code: finding some, checking all, and the orbits that they give."""

from __future__ import annotations

import functools
import hashlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gpucodes.arrays import Digits, Indices
from gpucodes.codes.linear import Tick, echelon, no_tick, product
from gpucodes.codes.z4code import Z4Code, check_code
from gpucodes.errors import InputError


@dataclass(frozen=True, repr=False)
class Symmetry:
    """A signed permutation: entry i of a word moves to position `images[i]`, times `signs[i]`.

    Positions count from 0. Signs are 1 or −1, and all 1 if left out.

    >>> Symmetry([1, 2, 0], [1, 1, -1]).apply([1, 2, 1]).tolist()
    [3, 1, 2]
    """

    images: Sequence[int]
    signs: Sequence[int] = ()
    name: str = "given"

    def __post_init__(self) -> None:
        try:
            images, signs = tuple(self.images), tuple(self.signs)
            valid = sorted(images) == list(range(len(images)))
        except (TypeError, ValueError):
            valid = False
        if not valid:
            raise InputError("the images of a symmetry must list each position once")
        if signs and (len(signs) != len(images) or any(sign not in (1, -1, 3) for sign in signs)):
            raise InputError("the signs of a symmetry must be 1 or -1, one for each position")
        object.__setattr__(self, "images", tuple(map(int, images)))
        object.__setattr__(self, "signs", tuple(1 if sign == 1 else -1 for sign in signs or [1] * len(images)))

    def apply(self, words: ArrayLike) -> Digits:
        """The image of a word, or of each row."""
        signed = np.asarray(words).astype(np.uint8) * np.array(self.signs).astype(np.uint8) & 3
        moved: Digits = signed.take(np.argsort(self.images), axis=-1)
        return moved

    def preserves(self, code: Z4Code) -> bool:
        """Whether it maps the Z4 code, and not only its residue, onto itself."""
        return len(self.images) == code.n and self.apply(code.generator_matrix) in code

    def __repr__(self) -> str:
        return f"<Symmetry of {len(self.images)} positions: {self.name}>"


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


def _random_combinations(rows: Digits, count: int, seed: bytes) -> Digits:
    noise = np.frombuffer(hashlib.shake_128(seed).digest(count * len(rows)), np.uint8)
    return product(noise.reshape(count, len(rows)) & 3, rows)


class _Finder:
    def __init__(self, code: Z4Code, group: Group, tick: Tick) -> None:
        self.code, self.group, self.tick = code, group, tick
        self.words, self.checks = self._samples(48)
        self._binary = [(self.words[:24], self.checks[:24])]
        if code.k2:
            # Mod 2, a word and a check say little or nothing about the generators of order 2.
            checks = code.parity_check_matrix
            halved = np.concatenate([checks[: len(checks) - code.k2], checks[len(checks) - code.k2 :] >> 1])
            self._binary = [
                (_random_combinations(code.torsion(), 24, b"torsion"), self.checks[:24]),
                (self.words[:24], _random_combinations(halved, 24, b"residue")),
            ]

    def _samples(self, count: int) -> tuple[Digits, Digits]:
        """Some codewords, and as many words of the dual."""
        words = _random_combinations(self.code.generator_matrix, count, b"words")
        self.tick()
        return words, _random_combinations(self.code.parity_check_matrix, count, b"checks")

    @functools.cached_property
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


def checked(code: Z4Code, symmetries: Sequence[Symmetry | Sequence[int]]) -> Iterator[Symmetry]:
    """The caller's symmetries, each of which must preserve the code."""
    for number, given in enumerate(symmetries, 1):
        symmetry = given if isinstance(given, Symmetry) else Symmetry(given)
        if len(symmetry.images) != code.n:
            raise InputError(f"symmetry {number} moves {len(symmetry.images)} positions, but the code has {code.n}")
        if not symmetry.preserves(code):
            raise InputError(f"symmetry {number} does not map the Z4 code onto itself")
        yield symmetry


def search_group(code: Z4Code, known: Group, *, multipliers: bool, tick: Tick = no_tick) -> Group:
    """Extend `known` by those of the usual candidates that are automorphisms."""
    if code.n < 2:
        return known
    finder = _Finder(code, known, tick)
    shifts, candidates = _shifts(code.n)
    cycles = []
    for index in finder.plausible(candidates):
        layout, step = shifts[index]
        images, name = candidates[index], layout.describe(f"shift by {step}")
        if finder.group.merged_by(images) and finder.accept(images, name) and 1 in (step, layout.blocks):
            cycles.append(_Layout(code.n, layout.first, layout.blocks * step, layout.size // step, step > 1))
    if multipliers and cycles:
        finder.add_multipliers(cycles[0])
    return finder.group


def find_symmetries(code: Z4Code | ArrayLike) -> tuple[Symmetry, ...]:
    """Automorphisms found among shifts and multipliers, with any signs. They need not generate the whole group.

    >>> find_symmetries(["1100", "0110", "0011"])
    (<Symmetry of 4 positions: shift by 1>, <Symmetry of 4 positions: times 3>)
    """
    code = check_code(code)
    return search_group(code, Group(code.n), multipliers=True).generators
