"""Brouwer–Zimmermann enumeration over the sets of a cover: which level comes next, and its jobs."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from gpucodes.arrays import Digits, Indices, Words, pack, unpack
from gpucodes.backends.pairs import Hits, Lifter, Mode, Pairs
from gpucodes.codes.linear import echelon, from_gray_bits, gray_bits, product
from gpucodes.distance.collisions import Collisions, collision_jobs
from gpucodes.distance.costs import Costs, Shape, Surcharge, costs_of
from gpucodes.distance.cover import Cover, shuffled
from gpucodes.distance.messages import STEP_SECONDS, Level, level_jobs, ranked_splits
from gpucodes.distance.proof import round_up
from gpucodes.distance.runner import Runner, Step, approximately
from gpucodes.distance.spans import span, stream_span
from gpucodes.errors import StoreError


def binary_divisor(basis: Digits) -> int:
    """4, 2 or 1, whichever divides every weight of a binary code.

    weight(a + b) = weight(a) + weight(b) − 2·|a ∧ b|, so even rows give an even code, and doubly even rows
    with even overlaps a doubly even one.
    """
    weights = basis.sum(axis=1)
    if (weights & 1).any():
        return 1
    return 2 if (weights & 3).any() or (product(basis, basis.T) & 1).any() else 4


@dataclass(frozen=True)
class Frame:
    """A generator matrix that is systematic on one set, packed with the columns of unknown weight first."""

    order: Indices
    """The code's column for each column of a word."""
    steps: Words
    twos: Words
    """The generators of order 2, which are zero on the set."""
    base: Words
    """The word of the coset that is zero on the set."""
    quaternary: bool

    def word(self, pairs: Pairs, hit: Hits) -> Digits:
        """The word of a hit, in the code's column order."""
        bits = unpack(pairs.difference(hit), len(self.order) * (1 + self.quaternary))
        word = np.empty(len(self.order), np.uint8)
        word[self.order] = from_gray_bits(bits) if self.quaternary else bits
        return word


Take = Callable[[Frame, Pairs, Hits], None]


class SetSearch:
    """Lists the light words of the code that `generators` span, or of its coset by `base`.

    Only the cover's columns count. `label` names the search in cursors and checkpoints. `collide` is True
    or False to force or to forbid collision search; by default each level takes the cheaper way.
    """

    def __init__(
        self,
        runner: Runner,
        label: str | None,
        cover: Cover,
        generators: Digits,
        *,
        quaternary: bool = False,
        divisor: int = 1,
        base: Digits | None = None,
        collide: bool | None = None,
        surcharge: Callable[[], Surcharge] | None = None,
    ) -> None:
        self.label, self.cover, self.divisor = label, cover, divisor
        self.levels: list[int] = []
        """The weight through which each set is finished."""
        self._runner, self._generators, self._base = runner, generators, base
        self._quaternary, self._surcharge = quaternary, surcharge
        self._collide = False if quaternary or base is not None else collide
        self._per_symbol, rank = 1 + quaternary, len(cover.basis)
        self._twos = len(generators) - rank
        self._positions = self._per_symbol * rank
        self._bits = self._per_symbol * (len(cover.columns) - rank)
        self._capacity = runner.list_capacity(-(-self._per_symbol * generators.shape[1] // 64))
        # The zero message needs no visit where it gives only the zero word.
        self._first = 0 if self._twos or base is not None else 1
        self._frames: dict[int, Frame] = {}
        self._planned_for: object = None
        self._goals: list[int] = []

    def unseen(self) -> int:
        """The least weight of a word that has not been listed."""
        return round_up(max(self._first, self.cover.unseen(self.levels, self._per_symbol)), self.divisor)

    def _costs(self, below: int) -> Costs:
        rates, surcharge = self._runner.backend.rates, self._surcharge() if self._surcharge else None
        fixed = self._positions, self._bits, self._quaternary, self._twos, self._collide, self._capacity
        cover = self.cover
        return costs_of(Shape(*fixed, rates, self._first, cover.symmetric, cover.set_seconds, below, surcharge))

    def _level(self, index: int) -> int:
        return self.levels[index] if index < len(self.levels) else self._first - 1

    def _cost_of(self, goals: list[int], costs: Costs) -> float:
        seconds = 0.0
        for index, goal in enumerate(goals):
            if goal > (level := self._level(index)):
                seconds += max(STEP_SECONDS, costs.through(goal) - costs.through(level))
        return seconds

    def _spent(self, costs: Costs) -> float:
        return sum(map(costs.through, self.levels)) + len(self._frames) * self.cover.set_seconds

    def _threshold(self, below: int) -> int:
        return round_up(below, self.divisor) - self.divisor + 1

    def _plan(self, below: int) -> Costs:
        """Choose how many sets to use. More are drawn only while they could help, and are cheap beside the stake."""
        cover, costs = self.cover, self._costs(below)
        if self._planned_for == (costs, len(cover.sets)):
            return costs
        best, spent = float("inf"), self._spent(costs)
        for count in range(1, max(len(costs.ideal), len(cover.sets)) + 1):
            if count > len(cover.sets):
                dear = best < 4 * count * cover.set_seconds or (count > 2 and best > 1e9 and cover.set_seconds > 0.02)
                if dear or best <= costs.ideal[count - 1] - spent + cover.set_seconds / 2:
                    break
                cover.grow(retries=int(min(8, best / cover.set_seconds / 100, 0.1 / cover.set_seconds)))
            each, more = divmod(cover.reach(count, below - 1, self._per_symbol) + 1, count)
            goals = [each - (i >= more) for i in range(count)]
            cost = self._cost_of(goals, costs) + max(0, count - len(self._frames)) * cover.set_seconds
            if cost < best:
                best, self._goals = cost, goals
        self._planned_for = costs, len(cover.sets)
        return costs

    def cost(self, below: int, rough: bool) -> float:
        """The estimated seconds until every word lighter than `below` is listed.

        A `rough` estimate draws no sets, and errs on the low side.
        """
        below = self._threshold(below)
        if self.unseen() >= below:
            return 0.0
        if rough:
            costs = self._costs(below)
            return max(0.0, costs.ideal[0] - self._spent(costs))
        costs = self._plan(below)
        return self._cost_of(self._goals, costs)

    def frame(self, index: int) -> Frame:
        """The packed generators on one set of the cover."""
        if index not in self._frames:
            self.cover.fixed = max(self.cover.fixed, index + 1)
            self._frames[index] = self._frame_on(self.cover.sets[index])
        return self._frames[index]

    def _frame_on(self, pivots: Indices) -> Frame:
        cover, rank = self.cover, len(self.cover.basis)
        rows, found = echelon(self._generators, pivots, binary=not self._quaternary, tick=self._runner.tick)
        if len(found) != rank:
            raise StoreError("the checkpoint holds a set of columns that is no information set")
        kind = np.full(rows.shape[1], 2)
        kind[cover.columns], kind[pivots] = 0, 1
        # Kernels filter on leading columns, and neighbouring columns of a structured code are dependent.
        order = shuffled(len(kind), 0)
        order = order[np.argsort(kind[order], kind="stable")]
        base: Digits = np.zeros((1, len(order)), np.uint8)
        if self._base is not None:
            base = (self._base + product(self._base[None, pivots], rows)) & 1
        if self._quaternary:
            signed = np.stack([rows[:rank], -rows[:rank] & 3], axis=1).reshape(-1, len(order))
            words = pack(gray_bits(np.concatenate([base, signed, rows[rank:]]).take(order, 1)))
        else:
            words = pack(np.concatenate([base, rows]).take(order, 1))
        steps, twos = words[1 : 1 + self._positions], words[1 + self._positions :]
        return Frame(order, steps, twos, words[0], self._quaternary)

    def jobs(self, frame: Frame, plan: Level | Collisions) -> Iterator[Pairs]:
        """The pairs of one level on one set.

        A level with more positions than the code has is a bundle. The spare positions are zero rows, so
        its messages are those of several weights, and the set's own columns have to be counted.
        """
        if isinstance(plan, Collisions):
            return collision_jobs(frame.steps, plan, self._bits, plan.level.weight)
        steps, bits, offset = frame.steps, self._bits, plan.weight
        if plan.positions > len(steps) or not bits:
            steps = np.concatenate([steps, np.zeros((plan.positions - len(steps), steps.shape[1]), np.uint64)])
            bits, offset = self._bits + self._positions, 0
        jobs = level_jobs(steps, plan, bits, offset)
        if self._base is not None:
            return (replace(job, shifts=job.shifts ^ frame.base) for job in jobs)
        return _with_twos(jobs, frame.twos, self._capacity) if self._twos else jobs

    def open(self, below: Callable[[], int], take: Take) -> None:
        """List the first set's bundle without planning: it is cheap, and a good probe."""
        if not self.cover.sets:
            self.cover.grow(retries=0)
        self._finish(0, below() - 1, below, take, None)

    def advance(self, below: Callable[[], int], take: Take, lifter: Callable[[Frame], Lifter] | None = None) -> None:
        """Finish the lowest level that the plan still needs, passing on its words lighter than `below()`."""
        self._plan(self._threshold(below()))
        behind = [index for index, goal in enumerate(self._goals) if self._level(index) < goal]
        if behind:
            index = min(behind, key=self._level)
            self._finish(index, self._goals[index], below, take, lifter)
        else:
            self._planned_for = None  # the cover was redrawn, or the sets' zero messages already suffice
            self.levels += [self._first - 1] * (len(self._goals) - len(self.levels))

    def _finish(
        self, index: int, goal: int, below: Callable[[], int], take: Take, lifter: Callable[[Frame], Lifter] | None
    ) -> None:
        """Finish the next level of a set, and with it those up to `goal` that are in the same bundle."""
        self.levels += [self._first - 1] * (index + 1 - len(self.levels))
        first = weight = self.levels[index] + 1
        if weight <= self._positions:
            way = self._costs(self._threshold(below())).way
            while weight < min(goal, self._positions) and way(weight + 1).bundled:
                weight += 1
            plan, seconds = way(weight).plan, STEP_SECONDS + way(weight).seconds
            if weight > first:
                positions = self._positions + round_up(weight - first, self._per_symbol)
                plan = ranked_splits(positions, weight, self._quaternary, self._capacity, self._runner.backend.rates)[0]
            frame = self.frame(index)
            key = self.label and f"{self.label} {index} {plan.key} {self._capacity if self._twos else 0}"
            pairs = plan.pairs * approximately(2**self._twos)
            self._run(key, frame, self.jobs(frame, plan), pairs, seconds, below, take, lifter)
            self._runner.cursors.pop(key or "", None)
        self.levels[index] = weight

    def _run(
        self,
        key: str | None,
        frame: Frame,
        jobs: Iterator[Pairs],
        count: float,
        seconds: float,
        below: Callable[[], int],
        take: Take,
        lifter: Callable[[Frame], Lifter] | None,
    ) -> None:
        step = Step(key, jobs, count, seconds, take=lambda pairs, hits: take(frame, pairs, hits))
        if lifter:
            self._runner.run(replace(step, mode=Mode.LIFT, below=below, lifter=lifter(frame)))
        else:
            self._runner.run(replace(step, mode=Mode.MINIMUM, below=lambda: self._threshold(below())))


def _with_twos(jobs: Iterator[Pairs], twos: Words, capacity: int) -> Iterator[Pairs]:
    """Add every combination of the generators of order 2 to every pair. On Gray bits that is an XOR."""
    grown: list[Words] = []
    scale = np.ones(5, np.int64)
    for job in jobs:
        for words in () if grown else (job.left, job.right):
            share = len(twos) if grown else len(twos) // 2
            taken = min(share, max(0, (capacity // len(words)).bit_length() - 1))
            scale[2 * len(grown) : 2 * len(grown) + 2] = 2**taken
            grown.append((words[:, None] ^ span(twos[:taken], False)).reshape(-1, words.shape[1]))
            twos = twos[taken:]
        blocks = job.blocks * scale
        for word in stream_span(twos, False):
            yield replace(job, left=grown[0], right=grown[1], shifts=job.shifts ^ word, blocks=blocks)
