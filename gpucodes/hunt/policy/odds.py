"""The chance that the next draws of a design win.

The odds that a space gives are often far too hopeful, since a design may have light words for a reason. So there is
one learner: a design's chance is scaled by how the wins of its family, and its own, compare with those that the odds
expected. A long hunt meets many thousands of families, too many to fail one by one, so a kind of design that does
worse than all designs together is scaled down too.
"""

from __future__ import annotations

import functools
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


@dataclass
class _Record:
    """The wins of some designs, and the wins that the odds expected of them."""

    wins: float
    expected: float

    @property
    def rate(self) -> float:
        return self.wins / self.expected


class Learner:
    """The records of the families and the kinds of design."""

    def __init__(self, tuning: Tuning) -> None:
        fresh = functools.partial(_Record, tuning.prior_wins, tuning.prior_expected)
        self._own_prior = tuning.own_prior
        self._families: dict[Hashable, _Record] = defaultdict(fresh)
        self._kinds: dict[Hashable, _Record] = defaultdict(fresh)
        self._overall = fresh()

    def chance(self, prospect: Prospect, draws: int) -> float:
        """That so many more draws give a win."""
        design = prospect.design
        before = prospect.expected_wins(prospect.draws)
        chance = -math.expm1(before - prospect.expected_wins(prospect.draws + draws))
        if design.group.period > 1:  # the odds of plain matrices need no correction
            chance *= min(1.0, self._families[design.family].rate) * math.exp(-prospect.short / 2)
            chance *= min(1.0, self._kinds[design.kind].rate / self._overall.rate)
        return chance * (self._own_prior / (self._own_prior + before))

    def count(self, prospect: Prospect, draws: int, wins: int) -> None:
        """Add some draws to a design, and to the records of its relatives."""
        before = prospect.expected_wins(prospect.draws)
        prospect.draws += draws
        # The first win ends a batch, and a design that has failed often says little more about its relatives.
        expected = math.exp(-before) - math.exp(-prospect.expected_wins(prospect.draws))
        for record in self._families[prospect.design.family], self._kinds[prospect.design.kind], self._overall:
            record.expected += expected
            record.wins += wins
