"""The queue of designs: a heap on the seconds that a win should cost, for each cell that it would raise."""

from __future__ import annotations

import heapq
import itertools
import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from typing import NamedTuple

from gpucodes.backends.base import Rates
from gpucodes.backends.cpu.backend import AVX2_RATES
from gpucodes.codes.cell import Cell
from gpucodes.common.clock import Clock
from gpucodes.distance.planning.rough import rough_proof_seconds
from gpucodes.hunt.policy.aims import Aims
from gpucodes.hunt.policy.odds import Learner, Prospect
from gpucodes.hunt.policy.stages import drawing_seconds, meeting_seconds
from gpucodes.hunt.policy.tuning import Tuning
from gpucodes.hunt.spaces.base import Offer, Offers, Reach
from gpucodes.store.records import Tally, TallyKey
from gpucodes.tables.bounds import why_impossible

_LEAST_CHANCE = 1e-30
"""Keeps a score finite."""


class Batch(NamedTuple):
    """The next draws of a design."""

    prospect: Prospect
    draws: int
    most_draws: int
    """For a back end that has time for them."""
    score: float
    """The seconds that a win should cost, for each cell that it would raise."""
    seconds: float
    chance: float
    """What these draws should cost, and how likely they are to win."""


def tally_key(prospect: Prospect) -> TallyKey:
    """Where a store counts the work on a prospect."""
    return TallyKey(*prospect.design.cell, prospect.goal, prospect.design.key)


def proof_cost(cell: Cell, distance: int, period: int) -> float:
    """The estimate for a proof under a shift of this order."""
    return rough_proof_seconds(cell, distance, period, AVX2_RATES)


class Queue:
    """Plans a little at a time, and hands out the best batch of all that it has planned."""

    def __init__(self, aims: Aims, offers: Offers, reach: Reach, rates: Rates, tuning: Tuning, clock: Clock) -> None:
        self._aims = aims
        self._offers = offers
        self._reach = reach
        self._tuning = tuning
        self._clock = clock
        self._proofs_took = tuning.pace_prior_seconds * rates.compare / AVX2_RATES.compare
        self._proofs_estimated = tuning.pace_prior_seconds
        self.planned_all = False
        self.planning_seconds = 0.0
        self.earlier: Mapping[TallyKey, Tally] = {}
        """The tallies of earlier hunts."""
        self._heap: list[tuple[float, int, Prospect]] = []
        self._dear: list[tuple[float, int, Prospect]] = []
        """The designs whose proofs would not end in this run."""
        self._entries = itertools.count(1)
        self._learner = Learner(tuning)
        self._families: dict[Hashable, list[Prospect]] = defaultdict(list)
        self._gains: dict[tuple[Cell, int], tuple[int, float]] = {}
        """Each with the `changes` of the aims when it was counted."""
        self._outdone: dict[Cell, dict[Prospect, int]] = defaultdict(dict)
        """The designs that gave up a goal because another code seemed to reach it, each with the last such goal."""

    def __bool__(self) -> bool:
        return bool(self._heap or self._dear)

    def plan(self, count: int) -> None:
        """Take up so many more lists of offers."""
        began = self._clock()
        taken = list(itertools.islice(self._offers, count))
        self.planned_all |= len(taken) < count
        self._take_up(itertools.chain(*taken))
        self.planning_seconds += self._clock() - began

    def _take_up(self, offers: Iterable[Offer]) -> None:
        for offer in offers:
            prospect = Prospect(*offer)
            self._families[offer.design.family].append(prospect)
            self.push(prospect)

    def _gain(self, cell: Cell, goal: int, fresh: bool) -> float:
        """Gains seldom rise, so an old one will do until a design comes to the top after many new finds."""
        changes, gain = self._gains.get((cell, goal), (-1, 0.0))
        if changes < 0 or (fresh and self._aims.changes > changes * self._tuning.stale_gain):
            gain = self._aims.gain(cell, goal)
            self._gains[cell, goal] = self._aims.changes, gain
        return gain

    def _follow_the_aim(self, prospect: Prospect) -> None:
        """Raise a design's goal to the aim of its cell, and remember the goal that it gives up."""
        design = prospect.design
        aim = self._aims.aim(design.cell)
        if aim > prospect.goal or not aim:
            self._outdone[design.cell][prospect] = prospect.goal
        if aim > prospect.goal:
            prospect.move_goal(aim + aim % 2 if design.even else aim | 1)

    def _batch(self, prospect: Prospect, fresh: bool) -> Batch | None:
        """The next draws of a design, at its present goal; None if it is retired."""
        design = prospect.design
        group = design.group
        tuning = self._tuning
        left = tuning.draws_of_each_code * math.exp(prospect.log_variety) + tuning.spare_draws - prospect.draws
        if left < 1 or not self._aims.aim(design.cell):
            return None
        if prospect.long > self._reach.most_orbits or prospect.proof_seconds > self._reach.most_proof_seconds:
            return None
        meeting = prospect.meeting_seconds
        if not meeting:
            meeting = prospect.proof_seconds / tuning.meetings_of_a_proof / (group.order // group.period)
        # A candidate with j light orbits falls after 1/j meetings.
        each = drawing_seconds(design.cell) + meeting / max(1.0, prospect.long - 0.5)
        draws_for_a_win = math.exp(prospect.long)
        wanted = max(
            tuning.expected_wins_of_a_batch * draws_for_a_win, prospect.draws, tuning.least_batch_seconds / each
        )
        count = math.ceil(min(left, wanted, tuning.most_batch_seconds / each))
        subcode_draws = math.exp(min(prospect.short, tuning.most_short_orbits))
        seconds = tuning.setup_seconds + tuning.subcode_seconds * subcode_draws + count * each
        chance = max(self._learner.chance(prospect, count), _LEAST_CHANCE)
        win_seconds = seconds / chance + tuning.meetings_of_a_winner * meeting + prospect.proof_seconds
        is_easy_and_plain = group.period == 1 and prospect.long <= tuning.easy_orbits
        if is_easy_and_plain and self._aims.opening and self._aims.has_floor:
            win_seconds /= tuning.plain_preference
        gain = max(1.0, self._gain(design.cell, prospect.goal, fresh))
        if self._aims.by_gray_image:
            gain **= tuning.worth_of_images
        return Batch(prospect, count, math.ceil(min(left, wanted)), win_seconds / gain, seconds, chance)

    def _enter(self, heap: list[tuple[float, int, Prospect]], batch: Batch) -> None:
        batch.prospect.entry = next(self._entries)
        heapq.heappush(heap, (batch.score, batch.prospect.entry, batch.prospect))

    def push(self, prospect: Prospect) -> None:
        """Give a design a place, unless it is retired."""
        self._follow_the_aim(prospect)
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
        prospect.meeting_seconds = meeting_seconds(design.cell, below, design.group.order)
        prospect.proof_seconds = proof_cost(design.cell, prospect.goal, design.group.period)
        if self.earlier and (tally := self.earlier.get(tally_key(prospect))):
            self._learner.count(prospect, tally.draws, tally.survivors - tally.refuted)

    def _best(self, heap: list[tuple[float, int, Prospect]], seconds_left: float) -> Batch | None:
        """Take the best batch from a heap. Scores only worsen, so each is counted afresh when it comes to the top."""
        deadline = self._clock() + seconds_left
        while heap and self._clock() < deadline:
            _, entry, prospect = heapq.heappop(heap)
            if entry != prospect.entry:
                continue
            prospect.entry = 0
            self._follow_the_aim(prospect)
            batch = self._batch(prospect, fresh=True)
            on_top = batch is not None and (not heap or batch.score <= self._tuning.stale * heap[0][0])
            if on_top and not prospect.meeting_seconds:
                self._look_closely(prospect)
                batch = self._batch(prospect, fresh=True)
                on_top = batch is not None and (not heap or batch.score <= self._tuning.stale * heap[0][0])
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

    def pop_several(self, seconds_left: float) -> list[Batch]:
        """The best batches, enough for one task. They are of different cells, so that none makes another useless."""
        batches: dict[Cell, Batch] = {}
        put_back = []
        seconds = 0.0
        wins = 0.0
        while seconds < self._tuning.task_seconds and wins < self._tuning.task_wins:
            batch = self._best(self._heap, seconds_left) if batches else self.pop(seconds_left)
            if batch is None:
                break
            seconds += batch.seconds
            if batch.prospect.design.cell in batches:
                put_back.append(batch)
                continue
            batches[batch.prospect.design.cell] = batch
            wins += batch.chance
            if len(batches) == self._aims.count():
                break
        for batch in put_back:
            self._enter(self._heap, batch)
        return list(batches.values())

    def hear(self, prospect: Prospect, draws: int, won: bool, exhausted: bool) -> None:
        """Learn from a batch, and queue its design again."""
        self._learner.count(prospect, draws, won)
        prospect.batches += 1
        aim = self._aims.aim(prospect.design.cell)
        if not won and self._aims.opening and prospect.goal - 2 >= aim and prospect.expected_wins(prospect.draws) > 1:
            prospect.move_goal(prospect.goal - 2)
        elif exhausted and not won:
            return
        self.push(prospect)
        if won:
            for member in self._families[prospect.design.family]:
                if member.entry:
                    self.push(member)
            if self._aims.count() > 1:
                self._take_up(self._offers.after_a_win(prospect.design))
