"""Fitting a circle to the columns of a binary code."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpucodes.backends.base import Rates
from gpucodes.codes.group import Group
from gpucodes.codes.linear import Tick, echelon
from gpucodes.common.arrays import Digits, Indices, shuffled
from gpucodes.distance.argument.sweeps import Sweep
from gpucodes.distance.planning.sweep_costs import WINDOW_SECONDS, Design, Shape, best_design, best_window, plain_design

_GOOD_ENOUGH = 1.5
"""A circle is kept if it costs no more than this many times what it would on a random code."""


class Aim(NamedTuple):
    """A sweep without its circle."""

    weight: int
    one_parity: bool


class Priced(NamedTuple):
    """A sweep, and the cost of listing each of its windows."""

    sweep: Sweep
    seconds: list[float]


class Circles:
    """The circles of one code under one group."""

    def __init__(self, basis: Digits, group: Group, tick: Tick) -> None:
        self._basis, self._tick = basis, tick
        self.columns = np.flatnonzero(basis.any(axis=0))
        self.cycles = np.zeros((0, 0), np.int64)
        """The cycles of the group's rotation, but for those of zero columns."""
        self.anchor: int | None = None
        if rotation := group.rotation:
            self.cycles = rotation.cycles[basis[:, rotation.cycles[:, 0]].any(axis=0)]
            fixed = np.flatnonzero(rotation.images == np.arange(len(rotation.images)))
            if group.transitive and len(fixed):
                self.anchor = int(fixed[0])
        self._drawn = 0

    def shape(self, lifted: bool, capacity: int, rates: Rates) -> Shape:
        """What the cost of a sweep depends on."""
        return Shape(
            length=len(self.columns),
            rank=len(self._basis),
            cycles=(len(self.cycles), self.cycles.shape[1]) if len(self.cycles) else None,
            anchored=self.anchor is not None,
            lifted=lifted,
            capacity=capacity,
            rates=rates,
        )

    def _candidates(self, shape: Shape, design: Design, aim: Aim) -> Iterator[tuple[Design, Indices]]:
        """Circles to try in turn. The last has a full information set in its window, whatever the code."""
        if design.rotated:
            yield design, self.cycles.T.ravel()
            design = best_design(shape._replace(cycles=None), *aim)
        for _ in range(2):
            self._drawn += 1
            yield design, self.columns[shuffled(len(self.columns), self._drawn)]
        _, pivots = echelon(self._basis, self.columns, binary=True, tick=self._tick)
        yield (
            plain_design(len(self.columns), aim.weight, 1),
            np.concatenate([pivots, np.setdiff1d(self.columns, pivots)]),
        )

    def sweep_for(self, shape: Shape, aim: Aim) -> Priced:
        """A sweep for this code. Another circle is tried only while the code's ranks make the best one dear."""
        ideal, best = best_design(shape, *aim), None
        for design, columns in self._candidates(shape, ideal, aim):
            if best and sum(best.seconds) < _GOOD_ENOUGH * design.seconds:
                continue
            ends = itertools.pairwise([0, *itertools.accumulate(design.lengths)])
            arcs = tuple(tuple(columns[a:b].tolist()) for a, b in ends)
            anchor = self.anchor if design.anchored else None
            fitted = self.fitted(shape, Sweep(*aim, arcs, design.shares, (0,) * design.starts, anchor))
            if best is None or sum(fitted.seconds) < sum(best.seconds):
                best = fitted
            if sum(best.seconds) < _GOOD_ENOUGH * ideal.seconds + 4 * WINDOW_SECONDS:
                break
        assert best is not None
        return best

    def fitted(self, shape: Shape, sweep: Sweep) -> Priced:
        """The sweep with the best window from each start, for the ranks that the code has there."""
        costs, sizes = [], []
        design = Design(tuple(map(len, sweep.arcs)), sweep.shares, len(sweep.sizes), sweep.anchor is not None)
        for start in range(design.starts):
            columns = np.fromiter(itertools.chain.from_iterable(sweep.arcs_from(start)), np.int64)
            _, pivots = echelon(self._basis, columns, binary=True, tick=self._tick)
            is_pivot = np.zeros(self._basis.shape[1], np.int64)
            is_pivot[pivots] = 1
            ranks = [0, *np.cumsum(is_pivot[columns]).tolist()]
            seconds, size = best_window(shape, design, start, sweep.weight, sweep.one_parity, ranks.__getitem__)
            costs.append(seconds)
            sizes.append(size)
        return Priced(replace(sweep, sizes=tuple(sizes)), costs)

    def covering(self, shape: Shape, weights: list[int], classes: frozenset[int]) -> list[Priced]:
        """The sweeps with the least listing that meet all these weights, which are in rising order."""
        if not weights:
            return []
        choices = [[Aim(weights[-1], False)]]
        if any(kind % 2 for kind in classes):
            choices.append([Aim(weight, True) for weight in {weight % 2: weight for weight in weights}.values()])
        aims = min(choices, key=lambda aims: sum(best_design(shape, *aim).seconds for aim in aims))
        return [self.sweep_for(shape, aim) for aim in aims]
