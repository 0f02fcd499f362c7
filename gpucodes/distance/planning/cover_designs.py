"""Choosing a cover for a binary code: on how much of the circle each part lies, and which code it is.

Nearly all the work is in the short windows. So of several random codes, the one whose weights cost least is taken.
"""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpucodes.backends.cover_costs import MOST_SPARE, plan_for
from gpucodes.codes.group import Group
from gpucodes.codes.invariant import random_invariant_code, usual_saving
from gpucodes.codes.linear import Tick
from gpucodes.common.arrays import Digits, Indices, digit_string, shuffled
from gpucodes.distance.argument.linear_cover import MOST_DIMENSION, LinearCover, Part, dimension_for

_SAMPLED_SPARE_ROWS = 0, 3, 7, 12, 18, 25, 33, 46, MOST_SPARE
_MOST_PARTS = 16
_MOST_WEIGHED_DIMENSION = 23
"""The weights of a larger code are not listed."""
_LONGEST_CYCLE = 512
_MOST_DRAWS = 48
_WORK_OF_A_DRAW = 3e6
_WORK_OF_WEIGHING_A_WINDOW = 100
_SHARE_FOR_DRAWS = 0.03
_LOW_RATE_FACTOR = 2
"""Light words are denser at low rates, so more sums pass the filters than the plans expect."""
_SYMMETRIC_FACTOR = 2
"""A code that a rotation keeps often needs more rows, and has more short windows."""
_MOST_EXCESS = 6
_MOST_EXPONENT = 300


class Layout(NamedTuple):
    """The circle is cut into `parts` arcs, and each part lies on `span` of them in a row."""

    parts: int
    span: int
    ones: int
    work: float


class PricedCover(NamedTuple):
    cover: LinearCover
    work: float
    orbit_length: int = 1


@functools.lru_cache(maxsize=64)
def _work_by_size(rank: int, length: int, weight: int) -> NDArray[np.float64]:
    """The work of a window of each size. One of about `rank` columns usually lacks one more pivot."""
    sampled = sorted({min(rank, spare) for spare in _SAMPLED_SPARE_ROWS})
    known = [math.log2(plan_for(rank, length, weight, spare).work) for spare in sampled]
    lacking = rank - np.arange(length + 1)
    spare = np.clip(lacking + (np.abs(lacking) <= 2), 0, rank)
    past_the_kernels = np.clip(spare - MOST_SPARE, 0, _MOST_EXPONENT)
    return np.asarray(2.0 ** (np.interp(spare, sampled, known) + past_the_kernels / 2))


@functools.lru_cache(maxsize=256)
def _size_shares(columns: int) -> NDArray[np.float64]:
    """The share of random windows on so many columns that has each size."""
    steps = np.log(np.arange(columns, 0, -1) / np.arange(1, columns + 1))
    return np.asarray(np.exp(np.concatenate([[0], np.cumsum(steps)]) - columns * math.log(2)))


def _windows_for(ones: int) -> float:
    return 2.0 ** min(_MOST_EXPONENT, dimension_for(ones))


def _layout(rank: int, length: int, columns: int, weight: int, parts: int, span: int) -> Layout:
    ones = span * weight // parts
    counts = _windows_for(ones) * _size_shares(columns * span // parts)
    counts[np.cumsum(counts) < 0.5] = 0  # no window is likely to be so short
    return Layout(parts, span, ones, parts * float(counts @ _work_by_size(rank, length, weight)[: len(counts)]))


@functools.lru_cache(maxsize=256)
def best_layout(rank: int, length: int, columns: int, weight: int) -> Layout:
    """For random parts, with no symmetry."""
    layouts = []
    for parts in {*range(1, _MOST_PARTS + 1), min(columns, weight + 1)}:
        enough = math.ceil(parts * 2 * rank / columns)
        for span in {min(parts, enough + more) for more in range(3)}:
            layouts.append(_layout(rank, length, columns, weight, parts, span))
    return min(layouts, key=lambda layout: layout.work)


def window_sizes(part: Part) -> Indices:
    """How many windows have each size. A Walsh–Hadamard transform of the labels gives length − 2·size for each."""
    length = part.matrix.shape[1]
    sums = np.bincount(part.labels().astype(np.int64), minlength=part.end).astype(np.int16)
    for _ in part.rows:
        even, odd = sums[::2], sums[1::2]
        sums = np.concatenate([even + odd, even - odd])
    return np.bincount((length - sums[1:]) // 2, minlength=length + 1)


class CoverDesigner:
    """The covers of one code under one group."""

    def __init__(self, basis: Digits, group: Group, tick: Tick) -> None:
        self._rank, self._length = basis.shape
        self._columns = np.flatnonzero(basis.any(axis=0))
        self._rotation = group.rotation
        if self._rotation and self._rotation.cycles.shape[1] > _LONGEST_CYCLE:
            self._rotation = None
        self._tick = tick
        self._designed: dict[int, PricedCover] = {}

    def _saving(self, weight: int) -> float:
        return usual_saving(self._rotation.cycles.shape[1], dimension_for(weight)) if self._rotation else 1.0

    def rough_work(self, weight: int) -> float:
        """Quick, and on the low side."""
        columns = len(self._columns)
        usual_lack = round(self._rank - columns / 2 + math.sqrt(columns) / 4)
        spare = min(self._rank, MOST_SPARE, max(0, usual_lack))
        share = min(1.0, 2 * self._rank / columns)
        windows = min(_windows_for(int(weight * share)) / share, _windows_for(weight) / self._saving(weight))
        return windows * plan_for(self._rank, self._length, weight, spare).work

    def expected_work(self, weight: int) -> float:
        """That of `cover_for`, without drawing one."""
        if weight in self._designed:
            return self._designed[weight].work
        size = self._rank, self._length, len(self._columns), weight
        layout = best_layout(*size)
        plain = layout.work * (1 if layout.parts == 1 else _LOW_RATE_FACTOR)
        return min(plain, _SYMMETRIC_FACTOR * _layout(*size, 1, 1).work / self._saving(weight))

    def _part_work(self, part: Part, weight: int, orbit_length: int, usual: float) -> float:
        """A window of a short orbit counts in full, and the dearest may be one."""
        if len(part.rows) > _MOST_WEIGHED_DIMENSION:
            return usual * 2.0 ** (len(part.rows) - dimension_for(part.ones)) / orbit_length
        sizes = window_sizes(part)
        work_by_size = _work_by_size(self._rank, self._length, weight)
        dearest = float(work_by_size[sizes > 0].max())
        return dearest + (float(sizes @ work_by_size) - dearest) / orbit_length

    def _random_parts(self, layout: Layout, rng: np.random.Generator) -> tuple[Part, ...]:
        columns = self._columns[shuffled(len(self._columns), 0)]
        arcs = np.arange(len(columns)) * layout.parts // len(columns)
        parts = []
        for start in range(layout.parts):
            own = columns[(arcs - start) % layout.parts < layout.span]
            rows = np.zeros((dimension_for(layout.ones), self._length), np.uint8)
            rows[:, own] = rng.integers(0, 2, (len(rows), len(own)), np.uint8)
            parts.append(Part(layout.ones, tuple(map(digit_string, rows))))
        return tuple(parts)

    def priced(self, cover: LinearCover, orbit_length: int = 1) -> PricedCover:
        size = self._rank, self._length, len(self._columns), cover.weight
        layout = _layout(*size, 1, 1) if len(cover.parts) == 1 else best_layout(*size)
        usual = layout.work / layout.parts
        work = sum(self._part_work(part, cover.weight, orbit_length, usual) for part in cover.parts)
        return PricedCover(cover, work * (1 if len(cover.parts) == 1 else _LOW_RATE_FACTOR), orbit_length)

    def _symmetric(self, weight: int, excess: int, rng: np.random.Generator) -> PricedCover | None:
        assert self._rotation is not None
        drawn = random_invariant_code(self._rotation.cycles, self._length, dimension_for(weight), excess, rng)
        if drawn is None:
            return None
        rows, order = drawn
        part = Part(weight, tuple(map(digit_string, rows)))
        return self.priced(LinearCover(weight, (part,), tuple(self._rotation.images.tolist())), order)

    def cover_for(self, weight: int) -> PricedCover:
        """The best of some draws. They take a small share of the work that they may save."""
        if weight in self._designed:
            return self._designed[weight]
        rng = np.random.default_rng(weight)
        layout = best_layout(self._rank, self._length, len(self._columns), weight)
        best = self.priced(LinearCover(weight, self._random_parts(layout, rng)))
        most_excess = min(_MOST_EXCESS, self._rotation.cycles.shape[1].bit_length() - 2) if self._rotation else 0
        weighed = min(_windows_for(weight), 2.0**_MOST_WEIGHED_DIMENSION)  # at most
        whole_circle = _layout(self._rank, self._length, len(self._columns), weight, 1, 1)
        symmetry_may_pay = whole_circle.work / self._saving(weight) < best.work
        if self._rotation is None or dimension_for(weight) + most_excess > MOST_DIMENSION:
            symmetry_may_pay = False
        for draw in range(_MOST_DRAWS):
            if draw * (_WORK_OF_A_DRAW + _WORK_OF_WEIGHING_A_WINDOW * weighed) > _SHARE_FOR_DRAWS * best.work:
                break
            self._tick()
            if symmetry_may_pay:
                other = self._symmetric(weight, draw % (most_excess + 1) if draw % 2 else 0, rng)
            else:
                other = self.priced(LinearCover(weight, self._random_parts(layout, rng)))
            if other and other.work < best.work:
                best = other
        self._designed[weight] = best
        return best
