"""Which prospect a hunt should draw from next: the one whose next win should come soonest.

A win costs its batches of draws and its proof. The odds give the chance that a batch wins. They are far too hopeful
for many designs, so that chance falls with each batch that fails, and is scaled by the record of similar designs.
"""

from __future__ import annotations

import math
import time
from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from gpucodes.backends.base import Rates
from gpucodes.codes.bounds import why_impossible
from gpucodes.common.errors import InputError
from gpucodes.distance.planning.rough import least_proof_seconds, rough_proof_seconds
from gpucodes.hunt.aims import Aims
from gpucodes.hunt.designs import Design
from gpucodes.hunt.odds import Floats
from gpucodes.hunt.prospects import at_target, plan_prospects
from gpucodes.hunt.stages import DRAW_SECONDS, meeting_seconds
from gpucodes.search.records import Shape, Tally, TallyKey

_TASK_SECONDS = 0.3
_OVERHEAD_SECONDS = 0.02
"""What any task or proof costs, however small."""
_LEAST_DRAWS = 32
_KIND_PRIOR, _KIN_PRIOR = 2.0, 1.0
"""The odds count as this many wins of a kind, and the kind's record as this many wins of a block length's."""
_DIFFICULTY_RANGE = 12.0, 25.0
"""Designs are planned up to the difficulty that the budget could meet, but within this range."""
_LEAST_PLANNING_SECONDS, _PLANNING_SHARE = 1.0, 0.3
_PRICED_AT_ONCE = 64
_MOST_ORBITS = 50.0
"""More light orbits than this do not make a rejection faster."""
_FEW_BITS = 20
_HIGH_RATE = 0.7
_MOST_DIFFICULTY = 200.0
_WORTH_WAITING = 2.0
"""A win that would make the cheapest one redundant goes first, if it costs at most this many times as much."""
_UNAFFORDABLE = 1e6
"""The factor on the cost of a win whose proof would not end in time."""
_OPENING_FAILURES = 8.0
"""A first guess is lowered after this many times the draws that should have met it."""


def _kind(design: Design, cell: Shape) -> tuple[bool, ...]:
    """The traits that decide most of how far the odds of a design are out."""
    n, k1, k2 = cell
    extreme = 2 * k1 + k2 < _FEW_BITS, k1 > _HIGH_RATE * n
    return design.multiplier.order > 1, design.blocks.length % 2 == 0, k2 > 1, *extreme


class _Record:
    """For each class of prospects, what came of its batches beside what was expected: wins, or seconds."""

    def __init__(self, classes: Sequence[Hashable]) -> None:
        numbers = {name: number for number, name in enumerate(dict.fromkeys(classes))}
        self._classes = np.array([numbers[name] for name in classes])
        self._actual, self._expected = np.zeros((2, len(numbers)))

    def add(self, index: int, actual: float, expected: float) -> None:
        self._actual[self._classes[index]] += actual
        self._expected[self._classes[index]] += expected

    def ratios(self, prior: float, first_guess: Floats | float = 1.0) -> Floats:
        """For each prospect, the factor to put on what is expected."""
        actual, expected = np.maximum(0, self._actual[self._classes]), self._expected[self._classes]
        return np.asarray((prior + actual) / (prior / first_guess + expected))


@dataclass(frozen=True)
class Choice:
    """Some draws to make."""

    index: int
    cell: Shape
    design: Design
    target: int
    even: bool
    count: int
    proof_seconds: float
    seconds: float
    """The expected cost of the win."""


class Ranking:
    """The prospects of a hunt, as arrays. Costs start as lower estimates, and are worked out once they matter."""

    def __init__(self, aims: Aims, rates: Rates, budget: float, workers: int, seed: int) -> None:
        self._aims, self._rates = aims, rates
        self.earlier: Mapping[TallyKey, Tally] = {}
        """The tallies of earlier runs."""
        most_difficulty = np.clip(math.log(1 + budget * workers / DRAW_SECONDS) - 2, *_DIFFICULTY_RANGE)
        affordable = least_proof_seconds(aims.n, aims.k1, aims.current, rates) <= budget
        lengths = np.random.default_rng(seed).permutation(np.unique(aims.n)).tolist()
        seconds = max(_LEAST_PLANNING_SECONDS, _PLANNING_SHARE * budget)
        prospects = plan_prospects(aims, most_difficulty, affordable, lengths, seconds)
        if not prospects:
            n, k1, k2 = aims.cells[0]
            raise InputError(
                f"there is no construction for these lengths and dimensions: no quasi-twisted code that a hunt draws "
                f"has, for one, length {n} and type 4^{k1} 2^{k2}; try a range of dimensions"
            )
        self._prospects = prospects
        self._cells = np.array([prospect.cell for prospect in prospects], np.int64)
        self._difficulty = np.minimum([prospect.difficulty for prospect in prospects], _MOST_DIFFICULTY)
        kinds = [_kind(prospect.design, aims.cells[prospect.cell]) for prospect in prospects]
        self._kinds, self._slowness = _Record(kinds), _Record(kinds)
        self._varieties = np.exp(np.minimum([prospect.variety for prospect in prospects], _MOST_DIFFICULTY))
        layouts = [(prospect.design.blocks.length, prospect.design.multiplier) for prospect in prospects]
        self._kin = _Record(list(zip(layouts, kinds, strict=True)))
        self._targets = aims.current[self._cells]
        self._rated_at = self._targets.copy()
        self._draws = np.zeros(len(prospects))
        self._draw_seconds = np.full(len(prospects), DRAW_SECONDS)
        self._counts = np.full(len(prospects), _TASK_SECONDS / DRAW_SECONDS)
        """The draws in a batch."""
        self._proof_seconds = self._least_proofs()
        self._priced = np.zeros(len(prospects), bool)
        self._log_pace, self._proofs = 0.0, 0

    def _least_proofs(self) -> Floats:
        cells = self._cells
        return least_proof_seconds(self._aims.n[cells], self._aims.k1[cells], self._targets, self._rates)

    @property
    def least_difficulty(self) -> float:
        """That of the easiest prospect."""
        return float(self._difficulty.min())

    def proof_seconds(self, cell: Shape, target: int) -> float:
        """The estimate for a proof on one worker, corrected by the proofs so far."""
        return self._pace() * rough_proof_seconds(*cell, target, self._rates)

    def _pace(self) -> float:
        return math.exp(self._log_pace / (self._proofs + 2))

    def hear_proof(self, cell: Shape, target: int, seconds: float) -> None:
        """Learn from the time of a finished proof."""
        estimate = rough_proof_seconds(*cell, target, self._rates)
        if max(seconds, estimate) > 10 * _OVERHEAD_SECONDS:
            self._log_pace += math.log((seconds + _OVERHEAD_SECONDS) / (estimate + _OVERHEAD_SECONDS))
            self._proofs += 1

    def _batch_chances(self, indices: int | slice) -> Floats:
        """The chance that a batch wins, by the odds alone."""
        return np.asarray(-np.expm1(-self._counts[indices] * np.exp(-self._difficulty[indices])))

    def _exposure(self, indices: int | slice) -> Floats:
        """The wins that the batches so far should have given, by the odds alone; or the times that they have
        drawn each code, if that is more."""
        draws = self._draws[indices]
        wins = draws / self._counts[indices] * self._batch_chances(indices)
        return np.asarray(np.maximum(wins, draws / np.maximum(self._counts[indices], self._varieties[indices])))

    def hear_time(self, index: int, draws: int, seconds: float) -> None:
        """Learn from the time of some draws. A hunt of one cell does not, so that it repeats."""
        if len(self._aims.cells) > 1:
            self._slowness.add(index, seconds, _OVERHEAD_SECONDS + draws * self._draw_seconds[index])

    def hear(self, index: int, target: int, draws: int, wins: int) -> None:
        """Learn from some draws, or take back a win that a proof refuted."""
        before = float(self._exposure(index))
        if target == self._targets[index]:
            self._draws[index] += draws
            if self._draws[index] > _OPENING_FAILURES * max(_LEAST_DRAWS, math.exp(self._difficulty[index])):
                self._aims.lower_opening(int(self._cells[index]))
        # The chance falls as 1 / (1 + exposure)², which sums to this.
        promised = 1 / (1 + before) - 1 / (1 + float(self._exposure(index)))
        promised *= min(1.0, self._varieties[index] * math.exp(-self._difficulty[index]))
        self._kinds.add(index, wins, promised)
        self._kin.add(index, wins, promised)

    def _price(self, index: int) -> None:
        target = int(self._targets[index])
        if target != self._rated_at[index]:
            self._prospects[index], self._rated_at[index] = at_target(self._prospects[index], target), target
        prospect = self._prospects[index]
        design, cell = prospect.design, self._aims.cells[prospect.cell]
        self._difficulty[index] = min(prospect.difficulty, _MOST_DIFFICULTY)
        meeting = meeting_seconds(*cell, target, design.blocks.length)
        self._draw_seconds[index] = DRAW_SECONDS + meeting / min(max(1.0, prospect.orbits), _MOST_ORBITS)
        useful = 4 * math.exp(min(self._difficulty[index], prospect.variety))
        self._counts[index] = max(_LEAST_DRAWS, int(min(_TASK_SECONDS / self._draw_seconds[index], useful)))
        self._proof_seconds[index] = rough_proof_seconds(*cell, target, self._rates)
        if why_impossible(*cell, target):
            self._proof_seconds[index] = math.inf
        self._priced[index] = True
        if earlier := self.earlier.get(TallyKey(*cell, target, design.key)):
            self.hear(index, target, earlier.draws, earlier.survivors - earlier.refuted)

    def _follow_aims(self) -> None:
        targets = self._aims.current[self._cells]
        moved = targets != self._targets
        if moved.any():
            self._difficulty[targets < self._targets] = 0
            self._targets = targets
            self._draws[moved] = 0
            self._priced[moved] = False
            self._proof_seconds[moved] = self._least_proofs()[moved]

    def _costs(self, busy: Collection[Shape], time_left: float) -> Floats:
        luck = self._kin.ratios(_KIN_PRIOR, self._kinds.ratios(_KIND_PRIOR))
        chances = self._batch_chances(slice(None))
        draws = chances * np.exp(self._difficulty)
        batches = (1 + self._exposure(slice(None))) ** 2 / (luck * chances)
        proofs = self._pace() * self._proof_seconds
        batch_seconds = _OVERHEAD_SECONDS + draws * self._draw_seconds
        costs: Floats = batches * batch_seconds * self._slowness.ratios(_TASK_SECONDS) + proofs
        costs[proofs > time_left] *= _UNAFFORDABLE
        costs[np.isin(self._cells, [self._aims.numbers[cell] for cell in busy])] = np.inf
        costs[self._targets == 0] = np.inf
        return costs

    def _strongest(self, costs: Floats) -> int:
        """The cheapest prospect, or the strongest whose win would carry to its cell at not much more cost."""
        aims, cheapest = self._aims, int(costs.argmin())
        near = np.flatnonzero(costs <= _WORTH_WAITING * costs[cheapest]) if aims.binary else np.array([cheapest])
        cell, cells = self._cells[cheapest], self._cells[near]
        more_bits = (2 * aims.k1 + aims.k2)[cells] - (2 * aims.k1 + aims.k2)[cell]
        targets, longer = self._targets[near], 2 * (aims.n[cells] - aims.n[cell])
        margin = targets - np.maximum(0, longer - more_bits) - self._targets[cheapest]
        carries = (more_bits >= 0) & (margin >= 0)
        strength = more_bits - longer + 2 * (targets - self._targets[cheapest])
        return int(near[carries][np.lexsort((costs[near][carries], -strength[carries]))[0]])

    def choose(self, busy: Collection[Shape], time_left: float) -> Choice | None:
        """The best prospect outside the busy cells; None if there is none."""
        self._follow_aims()
        deadline = time.monotonic() + _PLANNING_SHARE * time_left
        while True:
            costs = self._costs(busy, time_left)
            hopeful = np.flatnonzero(~self._priced & (costs < costs[self._priced].min(initial=np.inf)))
            in_a_hurry = time.monotonic() > deadline and costs[self._priced].min(initial=np.inf) < np.inf
            if in_a_hurry or not len(hopeful):
                break
            for each in hopeful[np.argsort(costs[hopeful])[:_PRICED_AT_ONCE]].tolist():
                self._price(each)
        costs[~self._priced] = np.inf
        if costs.min() == np.inf:
            return None
        index = self._strongest(costs)
        return Choice(
            index=index,
            cell=self._aims.cells[self._cells[index]],
            design=self._prospects[index].design,
            target=int(self._targets[index]),
            even=self._prospects[index].even,
            count=int(self._counts[index]),
            proof_seconds=float(self._proof_seconds[index]),
            seconds=float(costs[index]),
        )
