"""The queue of designs: a heap on the seconds that a win should cost, for each cell that it would raise.

The odds are often far too hopeful, since a design may have light words for a reason. So there is one learner: a
design's chance is scaled by how the wins of its family, and its own, compare with those that the odds expected. A long
hunt meets many thousands of families, too many to fail one by one, so a kind of layout that does worse than all
designs together is scaled down too.

Costs are seconds of one core with AVX2, whatever the machine, so that a seed draws the same codes on every back end.
"""

from __future__ import annotations

import heapq
import itertools
import math
import random
import time
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from gpucodes.backends.base import Rates
from gpucodes.backends.cpu.backend import AVX2_RATES
from gpucodes.codes.cell import Cell
from gpucodes.distance.planning.rough import rough_proof_seconds
from gpucodes.hunt.aims import Aims
from gpucodes.hunt.layouts import TIERS, Layout, layouts
from gpucodes.hunt.prospects import MOST_PROOF_SECONDS, Prospect, Prospector
from gpucodes.hunt.stages import drawing_seconds, meeting_seconds
from gpucodes.store.records import Tally, TallyKey
from gpucodes.tables.bounds import why_impossible

_SETUP_SECONDS = 3e-3
"""Of a batch, whatever its size."""
_SHORT_PART_SECONDS = 1e-5
"""Of one draw of the constituents of short period."""
_LEAST_BATCH_SECONDS = 0.015
_MOST_BATCH_SECONDS = 0.4
_DRAWS_OF_EACH_CODE = 3
"""A design is exhausted once it has had so many draws for each of its codes, and a few more."""
_SPARE_DRAWS = 30
_MEETINGS_OF_A_WINNER = 8
_MEETINGS_OF_A_PROOF = 100
"""A first guess at how much dearer a proof is than meeting one light orbit under a group of shifts."""
_RECORD_PRIOR = 0.6, 2.0
"""A record starts as if it had had so many wins, of so many that were expected."""
_OWN_PRIOR = 0.5
_PLAIN_PREFERENCE = 30
"""With nothing to beat, plain matrices come this much sooner than their odds say, so that no cell ends under them."""
_WORTH_OF_IMAGES = 0.3
"""The cells that a Gray image implies need not hold a Z4 code, so their number counts only to this power."""
_STALE = 1.1
"""An entry is used if its score is still within this factor of the next one's."""
_MOST_ORBITS = 9.0, 24.0
"""The range of the cut-off for E. Within it, a hunt could afford e^E candidates for some of its cells."""
_CHEAPEST_CANDIDATE_SECONDS = 5e-6
_PACE_PRIOR_SECONDS = 10.0
"""The back end's own rates count as much as proofs of this cost, in judging how long a proof takes here."""


class Batch(NamedTuple):
    """The next draws of a design."""

    prospect: Prospect
    draws: int
    most_draws: int
    """For a back end that has time for them."""
    score: float
    """The seconds that a win should cost, for each cell that it would raise."""


@dataclass
class _Record:
    """The wins of some designs, and the wins that the odds expected of them."""

    wins: float = _RECORD_PRIOR[0]
    expected: float = _RECORD_PRIOR[1]

    @property
    def rate(self) -> float:
        return self.wins / self.expected


@dataclass
class _Family(_Record):
    members: list[Prospect] = field(default_factory=list)


def tally_key(prospect: Prospect) -> TallyKey:
    """Where a store counts the work on a prospect."""
    return TallyKey(*prospect.design.cell, prospect.goal, prospect.design.key)


def proof_cost(cell: Cell, distance: int, period: int) -> float:
    """The estimate for a proof under a shift of this order."""
    return rough_proof_seconds(cell, distance, period, AVX2_RATES)


def _expected_wins(prospect: Prospect, draws: int) -> float:
    """Among the distinct codes of its first draws."""
    variety = math.exp(prospect.log_variety)
    return -variety * math.expm1(-draws / variety) * math.exp(-prospect.long)


class Queue:
    """Plans a little at a time, and hands out the best batch of all that it has planned."""

    def __init__(self, aims: Aims, rates: Rates, core_seconds: float, seed: int) -> None:
        self._aims = aims
        self._proofs_took = _PACE_PRIOR_SECONDS * rates.compare / AVX2_RATES.compare
        self._proofs_estimated = _PACE_PRIOR_SECONDS
        affordable = core_seconds / math.sqrt(aims.count()) / _CHEAPEST_CANDIDATE_SECONDS
        self._most_orbits = min(max(math.log(1 + affordable), _MOST_ORBITS[0]), _MOST_ORBITS[1])
        self._prospector = Prospector(aims, self._most_orbits)
        self._layouts = self._all_layouts(seed)
        self.planned_all = False
        self.planning_seconds = 0.0
        self.earlier: Mapping[TallyKey, Tally] = {}
        """The tallies of earlier hunts."""
        self._heap: list[tuple[float, int, Prospect]] = []
        self._dear: list[tuple[float, int, Prospect]] = []
        """The designs whose proofs would not end in this run."""
        self._entries = itertools.count(1)
        self._families: dict[object, _Family] = defaultdict(_Family)
        self._kinds: dict[object, _Record] = defaultdict(_Record)
        self._overall = _Record()
        self._gains: dict[tuple[Cell, int], tuple[int, float]] = {}
        """Each with the `changes` of the aims when it was counted."""
        self._outdone: dict[Cell, dict[Prospect, int]] = defaultdict(dict)
        """The designs that gave up a goal because another code seemed to reach it, each with the last such goal."""

    def __bool__(self) -> bool:
        return bool(self._heap or self._dear)

    def _all_layouts(self, seed: int) -> Iterator[Layout]:
        lengths = random.Random(seed).sample(self._aims.lengths, len(self._aims.lengths))
        for tier, n in itertools.product(range(TIERS), lengths):
            if self._aims.at_length(n).any():
                yield from layouts(self._aims.alphabet, n, tier)

    def plan(self, count: int) -> None:
        """Go on through so many layouts."""
        began = time.monotonic()
        taken = list(itertools.islice(self._layouts, count))
        self.planned_all |= len(taken) < count
        for layout in taken:
            for prospect in self._prospector.prospects(layout):
                self._families[layout.family].members.append(prospect)
                self.push(prospect)
        self.planning_seconds += time.monotonic() - began

    def _gain(self, cell: Cell, goal: int, fresh: bool) -> float:
        """Gains seldom rise, so an old one will do until a design comes to the top."""
        changes, gain = self._gains.get((cell, goal), (-1, 0.0))
        if changes < 0 or (fresh and changes != self._aims.changes):
            gain = self._aims.gain(cell, goal)
            self._gains[cell, goal] = self._aims.changes, gain
        return gain

    def _batch(self, prospect: Prospect, fresh: bool) -> Batch | None:
        """The next draws of a design, at its cell's aim; None if it is retired."""
        design = prospect.design
        aim = self._aims.aim(design.cell)
        if aim > prospect.goal or not aim:
            self._outdone[design.cell][prospect] = prospect.goal
        if aim > prospect.goal:
            prospect.move_goal(aim + aim % 2 if design.even else aim | 1)
        left = _DRAWS_OF_EACH_CODE * math.exp(prospect.log_variety) + _SPARE_DRAWS - prospect.draws
        if not aim or left < 1 or prospect.long > self._most_orbits or prospect.proof_seconds > MOST_PROOF_SECONDS:
            return None
        meeting = (
            prospect.meeting_seconds or prospect.proof_seconds / _MEETINGS_OF_A_PROOF / design.layout.rotation_order
        )
        # A candidate with j light orbits falls after 1/j meetings.
        each = drawing_seconds(design.cell) + meeting / max(1.0, prospect.long - 0.5)
        odds = math.exp(prospect.long)
        wanted = max(1.5 * odds, prospect.draws, _LEAST_BATCH_SECONDS / each)
        count = math.ceil(min(left, wanted, _MOST_BATCH_SECONDS / each))
        before = _expected_wins(prospect, prospect.draws)
        chance = -math.expm1(before - _expected_wins(prospect, prospect.draws + count))
        if design.layout.length > 1:
            chance *= min(1.0, self._families[design.layout.family].rate) * math.exp(-prospect.short / 2)
            chance *= min(1.0, self._kinds[design.layout.kind].rate / self._overall.rate)
        chance *= _OWN_PRIOR / (_OWN_PRIOR + before)
        seconds = _SETUP_SECONDS + _SHORT_PART_SECONDS * math.exp(min(prospect.short, 9)) + count * each
        win_seconds = seconds / max(chance, 1e-30) + _MEETINGS_OF_A_WINNER * meeting + prospect.proof_seconds
        if design.layout.length == 1 and self._aims.opening and self._aims.has_floor:
            win_seconds /= _PLAIN_PREFERENCE
        gain = max(1.0, self._gain(design.cell, prospect.goal, fresh))
        if self._aims.by_gray_image:
            gain **= _WORTH_OF_IMAGES
        return Batch(prospect, count, math.ceil(min(left, wanted)), win_seconds / gain)

    def _enter(self, heap: list[tuple[float, int, Prospect]], batch: Batch) -> None:
        batch.prospect.entry = next(self._entries)
        heapq.heappush(heap, (batch.score, batch.prospect.entry, batch.prospect))

    def push(self, prospect: Prospect) -> None:
        """Give a design a place, unless it is retired."""
        if batch := self._batch(prospect, fresh=False):
            self._enter(self._heap, batch)

    def revive(self) -> None:
        """A survivor was refuted, so an aim has fallen again. The designs that it had put off get their places back."""
        for cell, outdone in self._outdone.items():
            aim = self._aims.aim(cell)
            revived = [prospect for prospect, goal in outdone.items() if 0 < aim <= goal]
            for prospect in revived:
                prospect.move_goal(outdone.pop(prospect))
                self.push(prospect)

    def fits(self, proof_seconds: float, seconds_left: float) -> bool:
        """Whether a proof of this cost should end in time, at the pace of those that have ended."""
        return proof_seconds * self._proofs_took / self._proofs_estimated <= seconds_left

    def hear_proof(self, estimate: float, seconds: float) -> None:
        """Learn how long proofs take on this machine."""
        self._proofs_estimated += estimate
        self._proofs_took += seconds

    def _look_closely(self, prospect: Prospect) -> None:
        """Replace the first guesses at a design's costs, and count what earlier hunts did with it."""
        design = prospect.design
        if why_impossible(design.cell, prospect.goal):
            prospect.long = math.inf
        below = prospect.goal - 1 if design.even else prospect.goal
        prospect.meeting_seconds = meeting_seconds(design.cell, below, design.layout.order)
        prospect.proof_seconds = proof_cost(design.cell, prospect.goal, design.layout.length)
        if self.earlier and (tally := self.earlier.get(tally_key(prospect))):
            self._count(prospect, tally.draws, tally.survivors - tally.refuted)

    def _best(self, heap: list[tuple[float, int, Prospect]], seconds_left: float) -> Batch | None:
        """Take the best batch from a heap. Scores only worsen, so each is counted afresh when it comes to the top."""
        deadline = time.monotonic() + seconds_left
        while heap and time.monotonic() < deadline:
            _, entry, prospect = heapq.heappop(heap)
            if entry != prospect.entry:
                continue
            prospect.entry = 0
            batch = self._batch(prospect, fresh=True)
            on_top = batch is not None and (not heap or batch.score <= _STALE * heap[0][0])
            if on_top and not prospect.meeting_seconds:
                self._look_closely(prospect)
                batch = self._batch(prospect, fresh=True)
                on_top = batch is not None and (not heap or batch.score <= _STALE * heap[0][0])
            if batch and on_top and heap is self._heap and not self.fits(prospect.proof_seconds, seconds_left):
                self._enter(self._dear, batch)
            elif batch and on_top:
                return batch
            elif batch:
                self._enter(heap, batch)
        return None

    def pop(self, seconds_left: float) -> Batch | None:
        """The best batch whose proof would end in time; once there is none to be had, the best of the others."""
        batch = self._best(self._heap, seconds_left)
        return self._best(self._dear, seconds_left) if batch is None and self.planned_all else batch

    def _count(self, prospect: Prospect, draws: int, wins: int) -> None:
        layout = prospect.design.layout
        before = _expected_wins(prospect, prospect.draws)
        prospect.draws += draws
        # The first win ends a batch, and a design that has failed often says little more about its relatives.
        expected = math.exp(-before) - math.exp(-_expected_wins(prospect, prospect.draws))
        for record in self._families[layout.family], self._kinds[layout.kind], self._overall:
            record.expected += expected
            record.wins += wins

    def hear(self, prospect: Prospect, draws: int, won: bool, exhausted: bool) -> None:
        """Learn from a batch, and queue its design again."""
        self._count(prospect, draws, won)
        prospect.batches += 1
        aim = self._aims.aim(prospect.design.cell)
        if not won and self._aims.opening and prospect.goal - 2 >= aim and _expected_wins(prospect, prospect.draws) > 1:
            prospect.move_goal(prospect.goal - 2)
        elif exhausted and not won:
            return
        self.push(prospect)
        if won:
            for member in self._families[prospect.design.layout.family].members:
                if member.entry:
                    self.push(member)
