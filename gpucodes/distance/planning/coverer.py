"""The covers of one binary search: which comes next. As with sweeps, a few smaller ones go before the last."""

from __future__ import annotations

import contextlib
from dataclasses import replace

from gpucodes.codes.group import Group
from gpucodes.common.arrays import Digits
from gpucodes.distance.argument.ledger import Ledger
from gpucodes.distance.argument.linear_cover import LinearCover
from gpucodes.distance.listing.covers import begin_cover, list_next_part
from gpucodes.distance.listing.runner import Runner
from gpucodes.distance.listing.windows import Quarry
from gpucodes.distance.planning.cover_designs import CoverDesigner, PricedCover
from gpucodes.distance.planning.lift_costs import weight_lift_seconds

COVER_SECONDS = 0.06
"""What it takes to design a cover, and to set out on it."""
_GROWTH = 16
"""A cover on the way may cost this many times all those before it."""
_RUNG_SHARE = 1 / 30
"""And no more than this share of the last one."""
_LAST_LEAP = 60
"""The last cover begins once it costs no more than this many times all those before it."""
_FIRST_SECONDS = 2e-3
_REPEATS = 15
"""About how many windows meet one word. Each time, it is lifted again."""


class _Overshot(Exception):
    """The target has fallen so far that a smaller cover is cheaper than the rest of this one."""


class Coverer:
    """Covers a quarry until its ledger shows that no word is cheaper than its target."""

    def __init__(self, quarry: Quarry, ledger: Ledger, group: Group, runner: Runner) -> None:
        self._quarry = quarry
        self._ledger = ledger
        self._group = group
        self._runner = runner
        self._designer = CoverDesigner(quarry.basis, group, runner.tick)
        self._spent = _FIRST_SECONDS
        self._under_way: PricedCover | None = None

    def _lift_seconds(self, weight: int) -> float:
        proof = self._quarry.lifts
        if proof is None:
            return 0.0
        code = proof.code
        target = self._quarry.target()
        classes = self._ledger.classes
        rates = self._runner.backend.rates
        seconds = weight_lift_seconds(code.n, code.k1, code.k2, classes, target, proof.metric.two, rates)
        return _REPEATS * sum(
            seconds[each] for each in self._ledger.open_weights(target) if each <= min(weight, target - 1)
        )

    def _rough_seconds(self, weight: int) -> float:
        return self._designer.rough_work(weight) * self._runner.backend.rates.window + self._lift_seconds(weight)

    def _seconds(self, priced: PricedCover) -> float:
        return priced.work * self._runner.backend.rates.window + self._lift_seconds(priced.cover.weight)

    def _seconds_for(self, weight: int, rough: bool) -> float:
        work = self._designer.rough_work(weight) if rough else self._designer.expected_work(weight)
        return COVER_SECONDS + work * self._runner.backend.rates.window + self._lift_seconds(weight)

    def _priced(self, cover: LinearCover) -> PricedCover:
        """That under way may have come from a checkpoint."""
        if self._under_way is None or self._under_way.cover is not cover:
            rotation = self._group.rotation
            self._under_way = self._designer.priced(
                cover, rotation.cycles.shape[1] if rotation and cover.rotation else 1
            )
        return self._under_way

    def _seconds_with_cover(self, weights: list[int], rough: bool) -> float:
        """The cost of the rest of the cover under way, and of what is then still open."""
        covering = self._ledger.covering
        assert covering is not None
        cover = covering.cover
        seconds = self._seconds(self._priced(cover)) * (1 - covering.finished / len(cover.parts))
        if cover.weight >= weights[-1] and covering.threshold >= self._quarry.target():
            return seconds
        return seconds + self._seconds_for(weights[-1], rough)

    def cost(self, rough: bool) -> float:
        """The estimated seconds until no weight is open. A `rough` estimate is quick, and errs on the low side."""
        weights = self._ledger.open_weights(self._quarry.target())
        if not weights:
            return 0.0
        if self._ledger.covering:
            return self._seconds_with_cover(weights, rough)
        return self._seconds_for(weights[-1], rough)

    def _overshot(self) -> bool:
        covering = self._ledger.covering
        assert covering is not None
        weights = self._ledger.open_weights(self._quarry.target())
        if not any(map(covering.cover.meets, weights)):
            return True
        if covering.cover.weight <= weights[-1]:
            return False
        rest = self._seconds_with_cover(weights, False) - self._runner.step_credit
        return self._seconds_for(weights[-1], False) < rest

    def _next_weight(self) -> int:
        weights = self._ledger.open_weights(self._quarry.target())
        last = self._rough_seconds(weights[-1])
        if last <= _LAST_LEAP * self._spent:
            return weights[-1]
        budget = min(_GROWTH * self._spent, _RUNG_SHARE * last)
        chosen = weights[0]  # it holds the bound down, so it must be met whatever that costs
        for weight in weights[1:]:
            if self._rough_seconds(weight) > budget:
                break
            chosen = weight
        return chosen

    def _next_cover(self) -> LinearCover:
        self._under_way = self._designer.cover_for(self._next_weight())
        return self._under_way.cover

    def advance(self) -> None:
        """List one part of a cover. Some weight must be open."""
        ledger = self._ledger
        quarry = self._quarry
        if ledger.covering is None or self._overshot():
            begin_cover(quarry, ledger, self._runner, self._next_cover(), quarry.target(), self._group)
        assert ledger.covering is not None
        priced = self._priced(ledger.covering.cover)
        parts = len(priced.cover.parts)

        def take(word: Digits, bound: int) -> None:
            before = quarry.target()
            quarry.take(word, bound)
            if quarry.target() < before and self._overshot():
                raise _Overshot

        with contextlib.suppress(_Overshot):
            seconds = self._seconds(priced) / parts
            list_next_part(replace(quarry, take=take), ledger, self._runner, seconds, priced.orbit_length)
            self._spent += self._rough_seconds(priced.cover.weight) / parts
