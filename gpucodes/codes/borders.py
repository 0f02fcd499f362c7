"""Candidate shifts for a matrix whose circulant blocks have several fixed or short-orbit columns beside them.

Nothing here is trusted: the caller checks each candidate on the Z4 code.
"""

from __future__ import annotations

import functools
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from gpucodes.codes.linear import Tick, complement, echelon, product, random_combinations
from gpucodes.codes.z4code import Z4Code
from gpucodes.common.arrays import Digits, Indices

_MOST_LEADING = 4
"""The most columns that may stand before the blocks, when others stand after them."""
_MOST_OWN = 2
"""The most fixed columns that each block may have beside it."""
_LEAST_BLOCK = 3
_MOST_LENGTH = 512
_SAMPLES = 24


def _shifted(length: int, cycles: Indices) -> Indices:
    images = np.arange(length)
    images[cycles] = np.roll(cycles, -1, axis=1)
    return images


def _stepped(blocks: Indices) -> Iterator[Indices]:
    """The cycles of the shift of some blocks, which are the rows, by each step that divides their size."""
    count, size = blocks.shape
    for step in range(1, size // _LEAST_BLOCK + 1):
        if size % step == 0:
            yield blocks.reshape(count, -1, step).swapaxes(1, 2).reshape(count * step, -1)


@functools.lru_cache(maxsize=_MOST_LENGTH)
def _shifts_of_width(width: int) -> tuple[list[Indices], Indices]:
    """Each way to cut so many columns into equal blocks and to shift them: its cycles, and its permutation."""
    sizes = (size for size in range(width, _LEAST_BLOCK - 1, -1) if width % size == 0)
    found = [cycles for size in sizes for cycles in _stepped(np.arange(width).reshape(-1, size))]
    return found, np.array([_shifted(width, cycles) for cycles in found], np.int64).reshape(-1, width)


def _with_own_borders(length: int) -> Iterator[Indices]:
    """Blocks that each have fixed columns before or after them, as in a bordered double circulant matrix."""
    for count in range(2, length // _LEAST_BLOCK + 1):
        if length % count == 0:
            grid = np.arange(length).reshape(count, -1)
            for own in range(1, min(_MOST_OWN, grid.shape[1] - _LEAST_BLOCK) + 1):
                yield from _stepped(grid[:, own:])
                yield from _stepped(grid[:, :-own])


def _side_by_side(columns: Indices, basis: Digits, tick: Tick) -> Iterator[Indices]:
    """The ways to cut the first of `columns` into equal blocks whose shift may preserve the binary code there.

    Each column that depends on earlier ones gives a check on the columns up to itself. So one elimination gives
    the checks for every prefix, and a few shifted words must pass a few sums of them.
    """
    reduced, pivots = echelon(basis[:, columns], binary=True, tick=tick)
    ends = complement(pivots, len(columns))
    checks = np.zeros((len(ends), len(columns)), np.uint8)
    checks[:, pivots] = reduced[: len(pivots), ends].T
    checks[np.arange(len(ends)), ends] = 1
    words = random_combinations(reduced, _SAMPLES, b"words")
    for width in range(len(columns), len(columns) // 2, -1):
        if len(pivots) < len(basis) or pivots[-1] >= width or not (ends < width).any():
            return
        sums = random_combinations(checks[ends < width, :width], _SAMPLES, b"checks")
        candidates, images = _shifts_of_width(width)
        failed = (sums[:, images] * words[:, None, :width]).sum(axis=2, dtype=np.uint8) & 1
        yield from (columns[candidates[index]] for index in np.flatnonzero(~failed.any(axis=0)))


def _completions(cycles: Indices, bases: list[Digits], tick: Tick) -> Iterator[Indices]:
    """Extend the shift of the blocks to the other columns.

    The blocks hold an information set, so their shift decides the image of each word of a binary code. A column
    must go where its entries are found again. Equal columns stay in place, or else make a cycle.
    """
    images, inside = _shifted(bases[0].shape[1], cycles), cycles.ravel()
    before, after = [], []
    for basis in bases:
        reduced, pivots = echelon(basis, inside, binary=True, tick=tick)
        before.append(reduced)
        after.append(product(reduced[:, np.argsort(images)[pivots]], reduced[: len(pivots)]) & 1)
    old, new = np.concatenate(before), np.concatenate(after)
    sources, places = defaultdict(list), defaultdict(list)
    for column in complement(inside, len(images)).tolist():
        sources[old[:, column].tobytes()].append(column)
        places[new[:, column].tobytes()].append(column)
    if all(len(places[entries]) == len(group) for entries, group in sources.items()):
        for turn in 0, -1:
            for entries, group in sources.items():
                images[group] = np.roll(places[entries], turn)
            yield images.copy()


def _name(cycles: Indices, length: int) -> str:
    step = abs(int(cycles[0, 1] - cycles[0, 0]))
    blocks = f"{len(cycles) // step} blocks of {cycles.shape[1] * step}"
    return f"shift by {step} on {blocks}, beside {length - cycles.size} positions"


def bordered_shifts(code: Z4Code, tick: Tick) -> Iterator[tuple[Indices, str]]:
    """Permutations that may be automorphisms once they have signs, with their names, the longest cycles first."""
    if code.size == 1 or code.n > _MOST_LENGTH:
        return
    bases = [basis for basis in (code.residue(), code.torsion()) if len(basis)]
    found = list(_with_own_borders(code.n))
    for skipped in range(min(_MOST_LEADING, code.n - 1) + 1):
        found += _side_by_side(np.arange(skipped, code.n), bases[0], tick)
    backwards = _side_by_side(np.arange(code.n)[::-1], bases[0], tick)
    found += [cycles[:, ::-1] for cycles in backwards]
    for cycles in sorted(found, key=lambda cycles: (-cycles.shape[1], -cycles.size)):
        name = _name(cycles, code.n)
        for images in _completions(cycles, bases, tick):
            yield images, name
