"""An information set along the cycles of a symmetry, on which most messages can be left out.

Let slab t hold the t-th position of each of the symmetry's cycles of length m. Take a word of weight W or
less, and sum its weight on the slabs less their mean, going round. Start just after the highest partial sum:
that image of the word has at most jW/m ones on its first j slabs, for every j at once. So on an information
set within the first slabs, it is enough to list the messages that begin as lightly as that. Of the heaviest
messages, whose weight w is at Chen's bound, that is about one in w.
"""

from __future__ import annotations

import bisect
import hashlib
import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from gpucodes.arrays import Digits, Indices
from gpucodes.backends.pairs import Lifter
from gpucodes.codes.linear import echelon
from gpucodes.distance.ballots import Ballot, ballot_jobs, counts
from gpucodes.distance.costs import Surcharge
from gpucodes.distance.cover import Cover
from gpucodes.distance.messages import STEP_SECONDS, pair_seconds
from gpucodes.distance.proof import round_up
from gpucodes.distance.runner import Runner, approximately
from gpucodes.distance.sets import Frame, SetSearch, Take

WORTH_SECONDS = 0.03
"""A search that is cheaper than this does not repay setting up a chain."""
_MOST_MESSAGES = 1e18
_MASK_SHARE = 0.5


class Chain:
    """The information set that takes the earliest slabs, if the `cycles` (one in each row) hold any."""

    def __init__(self, basis: Digits, cycles: Indices, runner: Runner) -> None:
        self.period = len(cycles[0])
        _, self.pivots = echelon(basis, cycles.T.ravel(), binary=True, tick=runner.tick)
        self.complete = len(self.pivots) == len(basis)
        slab = np.zeros(basis.shape[1], np.int64)
        slab[cycles] = np.arange(1, self.period + 1)
        self._slabs: list[int] = slab[self.pivots].tolist()
        """For each position of a message, the slabs up to and with its own."""
        self.key = hashlib.sha256(repr((self.period, self.pivots.tolist(), self._slabs)).encode()).hexdigest()[:16]

    def floors(self, weight: int) -> tuple[int, ...]:
        """The earliest position for each one of a message that stands for a word of `weight` or less."""
        most = [slabs * weight // self.period for slabs in self._slabs]
        floors = [-1]
        while (floor := max(floors[-1] + 1, bisect.bisect_left(most, len(floors)))) < len(most):
            floors.append(floor)
        return tuple(floors[1:])

    def top(self, weight: int) -> int:
        """The heaviest message that a word of `weight` or less can need."""
        return self._slabs[-1] * weight // self.period

    def unseen(self, level: int) -> int:
        """The least weight of a word that may need a message heavier than `level`."""
        return -(-(level + 1) * self.period // self._slabs[-1])


class ChainSearch(SetSearch):
    """A search of a binary code with a symmetry, which ends on a chain where that is cheaper.

    A chain's levels are not complete, so they give the lifts no masks. The cover's cheap levels go first for that.
    """

    def __init__(
        self,
        runner: Runner,
        label: str,
        cover: Cover,
        cycles: Indices,
        *,
        divisor: int,
        surcharge: Callable[[], Surcharge] | None = None,
    ) -> None:
        super().__init__(runner, label, cover, cover.basis, divisor=divisor, surcharge=surcharge)
        self._cycles = cycles
        self._finished = 0
        """The chain's last finished level."""
        self._estimates: tuple[object, list[tuple[float, float]]] = None, []

    @cached_property
    def _chain(self) -> Chain:
        return Chain(self.cover.basis, self._cycles, self._runner)

    @cached_property
    def _chain_frame(self) -> Frame:
        return self._frame_on(self._chain.pivots)

    def unseen(self) -> int:
        chained = self._chain.unseen(self._finished) if self._finished else 0
        return max(super().unseen(), round_up(chained, self.divisor))

    def _levels(self, below: int) -> list[tuple[float, float]]:
        """The messages and the estimated seconds of each of the chain's levels, from 0."""
        costs, rates = self._costs(below), self._runner.backend.rates
        if self._estimates[0] is not costs:
            ranges = [range(floor, self._positions) for floor in self._chain.floors(below - 1)]
            levels = []
            with np.errstate(over="ignore"):
                sizes = counts(ranges, self._positions)[:, -1].tolist()
            for weight, size in enumerate(sizes):
                if size > _MOST_MESSAGES:
                    levels.append((size, math.inf))
                    break
                share = size / approximately(math.comb(self._positions, weight))
                scan = 1.2 * size * pair_seconds(self._bits, below - weight, rates)
                levels.append((size, 3 * STEP_SECONDS + scan + share * costs.surcharge(weight)))
            self._estimates = costs, levels
        return self._estimates[1]

    def _chain_cost(self, below: int, plain: float) -> float:
        if (plain < WORTH_SECONDS and not self._finished) or not self._chain.complete:
            return math.inf
        return sum(seconds for _, seconds in self._levels(self._threshold(below))[self._finished + 1 :])

    def cost(self, below: int, rough: bool) -> float:
        plain = super().cost(below, rough)
        return min(plain, self._chain_cost(below, plain))

    def advance(self, below: Callable[[], int], take: Take, lifter: Callable[[Frame], Lifter] | None = None) -> None:
        plain = super().cost(below(), False)
        chained, costs = self._chain_cost(below(), plain), self._costs(self._threshold(below()))
        masks = lifter and costs.through(self._level(0) + 1) < _MASK_SHARE * chained
        if plain <= chained or masks:
            super().advance(below, take, lifter)
        else:
            self._finish_link(below, take, lifter)

    def _finish_link(self, below: Callable[[], int], take: Take, lifter: Callable[[Frame], Lifter] | None) -> None:
        """Finish the chain's next level."""
        chain, weight, threshold = self._chain, self._finished + 1, self._threshold(below())
        floors = chain.floors(threshold - 1)
        if weight > len(floors):
            self._finished = max(weight, chain.top(threshold - 1))
            return
        ballot = Ballot(self._positions, floors[:weight]).split(self._capacity, self._runner.backend.rates)
        # The cursor outlives the level: it is all that a checkpoint holds of a chain.
        key = f"{self.label} chain {chain.key} {threshold} {weight}:{ballot.left}+{ballot.right}"
        frame = self._chain_frame
        jobs = ballot_jobs(frame.steps, ballot, *((self._bits, weight) if self._bits else (self._positions, 0)))
        self._run(key, frame, jobs, *self._levels(threshold)[weight], below, take, lifter)
        self._finished = weight
