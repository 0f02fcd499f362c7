"""The chance that the next draws of a design win.

The odds that a space gives are often far too hopeful, since a design may have light words for a reason. So its chance
is scaled four times:

- by a first guess, from the `promise` of its kind and from how many codes it has;
- by how the wins of its *kind* compare with those that the first guesses expected, beside all other kinds;
- by how the wins of its *family*, which are its close relatives, compare with what was then expected;
- by its own failures.
"""

from __future__ import annotations

import bisect
import math
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass

from gpucodes.hunt.policy.tuning import Tuning
from gpucodes.hunt.spaces.base import Design
from gpucodes.hunt.spaces.chances import light_chances


@dataclass(eq=False, slots=True)
class Prospect:
    """An `Offer` that has been taken up, and the work that it has had."""

    design: Design
    goal: int
    long: float
    short: float
    log_variety: float
    proof_seconds: float
    meeting_seconds: float = 0.0
    """0 until the costs have been looked at closely."""
    draws: int = 0
    batches: int = 0
    entry: int = 0
    """The number of its newest entry in the queue; 0 while it is in none."""

    def move_goal(self, goal: int) -> None:
        """Aim at another distance. Its light orbits become as much more common as light words do."""
        cell = self.design.cell
        chances = light_chances(cell.n, cell.alphabet, self.design.even)
        factor = chances[min(goal, len(chances) - 1)] / chances[self.goal]
        self.long *= factor
        self.short *= factor
        self.goal = goal
        self.draws = 0
        self.meeting_seconds = 0.0

    def expected_wins(self, draws: int) -> float:
        """Among the distinct codes of its first draws."""
        variety = math.exp(self.log_variety)
        return -variety * math.expm1(-draws / variety) * math.exp(-self.long)


@dataclass(slots=True)
class _Record:
    """The wins of some designs, and the wins that were expected of them. Both begin at the same small number."""

    wins: float
    expected: float

    @property
    def rate(self) -> float:
        return self.wins / self.expected


class Learner:
    """The records of the families and the kinds of design."""

    def __init__(self, tuning: Tuning) -> None:
        self._tuning = tuning
        self._families: dict[Hashable, _Record] = defaultdict(lambda: _Record(tuning.family_prior, tuning.family_prior))
        self._kinds: dict[Hashable, _Record] = defaultdict(lambda: _Record(tuning.kind_prior, tuning.kind_prior))
        self._overall = _Record(tuning.kind_prior, tuning.kind_prior)

    def _relatives(self, prospect: Prospect) -> tuple[float, _Record, _Record]:
        """The first guess for a design, and the records of its kind and of its family."""
        design = prospect.design
        size_class = bisect.bisect(self._tuning.log_varieties, prospect.log_variety)
        guess = self._tuning.best_promise * design.promise * self._tuning.promise_by_variety[size_class]
        return guess, self._kinds[design.kind, size_class], self._families[design.family]

    def chance(self, prospect: Prospect, draws: int) -> float:
        """That so many more draws give a win."""
        before = prospect.expected_wins(prospect.draws)
        chance = -math.expm1(before - prospect.expected_wins(prospect.draws + draws))
        if prospect.design.group.period > 1:  # the odds of plain matrices need no correction
            guess, kind, family = self._relatives(prospect)
            chance *= min(1.0, guess * kind.rate * family.rate) * math.exp(-prospect.short * self._tuning.short_penalty)
        return chance * (self._tuning.own_prior / (self._tuning.own_prior + before))

    def count(self, prospect: Prospect, draws: int, wins: int) -> None:
        """Add some draws to a design, and to the records of its relatives."""
        before = prospect.expected_wins(prospect.draws)
        prospect.draws += draws
        if prospect.design.group.period == 1:
            return
        guess, kind, family = self._relatives(prospect)
        # The first win ends a batch, and a design that has failed often says little more about its relatives.
        expected = guess * (math.exp(-before) - math.exp(-prospect.expected_wins(prospect.draws)))
        for record in self._overall, kind, family:
            rate = record.rate
            record.expected += expected
            record.wins += wins
            expected *= rate
