"""Brouwer–Zimmermann on the Z4 code itself: which sets to draw, and which level comes next."""

from __future__ import annotations

import numpy as np

from gpucodes.codes.group import Group
from gpucodes.codes.linear import echelon
from gpucodes.common.arrays import Indices, shuffled
from gpucodes.distance.argument.cover import Cover
from gpucodes.distance.argument.divisibility import round_up
from gpucodes.distance.argument.proof import Proof
from gpucodes.distance.listing.levels import LevelLister
from gpucodes.distance.listing.messages import Level
from gpucodes.distance.listing.runner import Runner
from gpucodes.distance.planning.level_costs import STEP_SECONDS, Costs, Shape, best_split, costs_of
from gpucodes.distance.planning.method import Method

_MOST_RETRIES = 8
_HOPELESS_SECONDS = 1e9
_DEAR_SET_SECONDS = 0.02


class InformationSets(Method):
    """Lists messages by rising Lee weight on information sets of the residue code."""

    name = "information-sets"
    evidence: Cover
    setup_seconds = STEP_SECONDS
    gradual = True

    def __init__(self, proof: Proof, runner: Runner, group: Group) -> None:
        super().__init__(proof, runner)
        code = proof.code
        # The zero message needs no visit where it gives only the zero word.
        self.evidence = Cover(code.n, group.orbits, per_symbol=2, first=0 if code.k2 else 1)
        self._lister = LevelLister(proof, self.evidence, runner)
        self._basis, self._positions = code.residue(), 2 * code.k1
        self._set_seconds = 1e-4 + code.k1 * code.n * (5e-9 + code.k1 * 3e-11)
        """About what one more set costs to find and to prepare."""
        self._draws = 0
        self._planned_for: object = None
        self._goals: list[int] = []
        """The level that each set has to reach."""

    def _draw(self, shares: Indices) -> tuple[Indices, Indices]:
        """A set that takes the least covered columns first, and the shares of the orbits with it."""
        cover = self.evidence
        self.runner.tick()
        self._draws += 1
        order = shuffled(self.proof.code.n, self._draws)
        orbit = cover.orbits[order]
        covered = shares[orbit].astype(float)
        if cover.symmetric:
            grouped = np.argsort(orbit, kind="stable")
            covered[grouped] += np.arange(1, len(order) + 1) - np.searchsorted(orbit[grouped], orbit[grouped])
            covered /= cover.sizes[orbit]
        _, pivots = echelon(self._basis, order[np.argsort(covered, kind="stable")], binary=True, tick=self.runner.tick)
        return pivots, cover.shares_with(shares, pivots)

    def _grow(self, retries: int) -> None:
        """Add a set. If it overlaps more than it must, draw it and the one before it again a few times."""
        cover = self.evidence

        def unevenness(shares: Indices) -> float:
            return float((shares**2 / cover.sizes).sum())

        if cover.symmetric or len(cover.sets) == len(cover.levels):
            retries = 0
        pivots, shares = self._draw(cover.shares[-1])
        for _ in range(retries):
            if np.ptp(shares) <= 1:
                break
            earlier, between = self._draw(cover.shares[-2])
            later, after = self._draw(between)
            if unevenness(between) <= unevenness(cover.shares[-1]) and unevenness(after) < unevenness(shares):
                cover.take_back()
                cover.add(earlier)
                pivots, shares = later, after
        cover.add(pivots)

    def _costs(self) -> Costs:
        code, cover = self.proof.code, self.evidence
        shape = Shape(
            positions=self._positions,
            bits=2 * code.n - self._positions,
            twos=code.k2,
            capacity=self._lister.capacity,
            rates=self.runner.backend.rates,
            first=cover.first,
            symmetric=cover.symmetric,
            set_seconds=self._set_seconds,
            below=self.proof.target,
        )
        return costs_of(shape)

    def _cost_of(self, goals: list[int], costs: Costs) -> float:
        seconds = 0.0
        for index, goal in enumerate(goals):
            if goal > (level := self.evidence.level(index)):
                seconds += max(STEP_SECONDS, costs.through(goal) - costs.through(level))
        return seconds

    def _spent(self, costs: Costs) -> float:
        return sum(map(costs.through, self.evidence.levels)) + len(self._lister.frames) * self._set_seconds

    def _plan(self) -> Costs:
        """Choose how many sets to use. More are drawn only while they could help, and are cheap beside the stake."""
        cover, costs, each_set = self.evidence, self._costs(), self._set_seconds
        if self._planned_for == (costs, len(cover.sets)):
            return costs
        best, spent = float("inf"), self._spent(costs)
        for count in range(1, max(len(costs.ideal), len(cover.sets)) + 1):
            if count > len(cover.sets):
                in_vain = count > 2 and best > _HOPELESS_SECONDS and each_set > _DEAR_SET_SECONDS
                if in_vain or best < 4 * count * each_set or best <= costs.ideal[count - 1] - spent + each_set / 2:
                    break
                self._grow(retries=int(min(_MOST_RETRIES, best / each_set / 100, 0.1 / each_set)))
            each, more = divmod(cover.reach(count, self.proof.target - 1) + 1, count)
            goals = [each] * more + [each - 1] * (count - more)
            cost = self._cost_of(goals, costs) + max(0, count - len(self._lister.frames)) * each_set
            if cost < best:
                best, self._goals = cost, goals
        self._planned_for = costs, len(cover.sets)
        return costs

    def cost(self, rough: bool = False) -> float:
        if round_up(self.evidence.unseen(), self.proof.divisor) >= self.proof.target:
            return 0.0
        if rough:
            costs = self._costs()
            return max(0.0, costs.ideal[0] - self._spent(costs))
        costs = self._plan()
        return self._cost_of(self._goals, costs)

    def open(self) -> None:
        """List the lightest messages on one set, without planning: that is cheap, and a good probe."""
        if not self.evidence.sets:
            self._grow(retries=0)
        self._finish(0, self.proof.target - 1)

    def advance(self) -> None:
        self._plan()
        behind = [index for index, goal in enumerate(self._goals) if self.evidence.level(index) < goal]
        if behind:
            index = min(behind, key=self.evidence.level)
            self._finish(index, self._goals[index])
        else:
            self._planned_for = None  # the cover was redrawn, or the sets' zero messages already suffice
            self.evidence.begin(len(self._goals))

    def _finish(self, index: int, goal: int) -> None:
        """Finish the next level of a set, and with it those up to `goal` that are small enough for the same step."""
        first = weight = self.evidence.level(index) + 1
        if weight > self._positions:
            self._lister.finish(index, Level(self._positions, weight), 0.0)
            return
        way = self._costs().way
        while weight < min(goal, self._positions) and way(weight + 1).bundled:
            weight += 1
        level = way(weight).level
        if weight > first:
            positions = self._positions + round_up(weight - first, 2)
            level = best_split(positions, weight, self._lister.capacity, self.runner.backend.rates)
        self._lister.finish(index, level, STEP_SECONDS + way(weight).seconds)
