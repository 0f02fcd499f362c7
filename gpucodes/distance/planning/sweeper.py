"""The sweeps of one binary search: which comes next.

The last sweeps take nearly all the time. Smaller ones go first, each a few times dearer than all before it. They
give a run that is stopped its lower bound, and they find light words while the target is still too high.
"""

from __future__ import annotations

import bisect
import contextlib
from collections.abc import Sequence
from dataclasses import replace

from gpucodes.codes.group import Group
from gpucodes.common.arrays import Digits
from gpucodes.distance.argument.ledger import Ledger
from gpucodes.distance.argument.sweeps import Sweep
from gpucodes.distance.listing.runner import Runner
from gpucodes.distance.listing.windows import Quarry, begin_sweep, list_next_window
from gpucodes.distance.planning.circles import Aim, Circles
from gpucodes.distance.planning.lift_costs import weight_lift_seconds
from gpucodes.distance.planning.sweep_costs import WINDOW_SECONDS, Shape, best_design

GROWTH = 4
"""A sweep on the way may cost this many times all those before it."""
_RUNG_SHARE = 1 / 20
"""And no more than this share of the last sweeps."""
_LAST_LEAP = 30
"""The last sweeps begin once they cost no more than this many times all those before them."""
FIRST_SECONDS = 5e-4
"""What a search is taken to have spent before its first sweep."""
_REPEATS = 1.3
"""How often a word is lifted, since ties and untested beginnings leave some words more than one start."""
_ROUGH_SHARE = 0.4
_PARITY_SECONDS = 0.05
"""A cheaper sweep does not repay the planning of one for each parity."""


class _Overshot(Exception):
    """The target has fallen so far that a smaller sweep is cheaper than the rest of this one."""


class Sweeper:
    """Sweeps a quarry until its ledger shows that no word is cheaper than its target."""

    def __init__(self, quarry: Quarry, ledger: Ledger, group: Group, runner: Runner) -> None:
        self._quarry, self._ledger, self._group, self._runner = quarry, ledger, group, runner
        self._circles = Circles(quarry.basis, group, runner.tick)
        self._spent = FIRST_SECONDS
        self._misfit = 1.0
        """How much dearer the last sweep was than it would be on a random code."""
        self._priced: tuple[Sweep, Shape, list[float]] | None = None

    def _shape(self) -> Shape:
        capacity = self._runner.join_capacity(-(-self._quarry.basis.shape[1] // 64))
        return self._circles.shape(self._quarry.lifts is not None, capacity, self._runner.backend.rates)

    def _lift_seconds(self, weights: Sequence[int], threshold: int, images: float, anchored: bool) -> float:
        """The cost of lifting the words of some weights, where one stands for so many `images`."""
        if self._quarry.lifts is None:
            return 0.0
        code, metric = self._quarry.lifts.code, self._quarry.lifts.metric
        rates, classes = self._runner.backend.rates, self._ledger.classes
        seconds = weight_lift_seconds(code.n, code.k1, code.k2, classes, threshold, metric.two, rates)
        shares = (
            (weight, weight / code.n if anchored else 1) for weight in weights if weight < min(threshold, code.n + 1)
        )
        return _REPEATS * sum(seconds[weight] * share for weight, share in shares) / images

    def _aim_seconds(self, aim: Aim, weights: list[int], threshold: int, rough: bool) -> float:
        design = best_design(self._shape(), aim.weight, aim.one_parity, rough)
        met = [w for w in weights if w <= aim.weight and (not aim.one_parity or w % 2 == aim.weight % 2)]
        lifts = self._lift_seconds(met, threshold, len(design.lengths) / design.starts, design.anchored)
        return design.seconds * self._misfit + lifts

    def _last_aims(self, weights: list[int], rough: bool = False) -> tuple[float, list[Aim]]:
        """The cheapest sweeps that meet all these weights, and their cost."""
        if not weights:
            return 0.0, []

        def priced(aims: list[Aim]) -> tuple[float, list[Aim]]:
            return sum(self._aim_seconds(aim, weights, self._quarry.target(), rough) for aim in aims), aims

        whole = priced([Aim(weights[-1], False)])
        if rough or whole[0] < _PARITY_SECONDS or not any(kind % 2 for kind in self._ledger.classes):
            return whole
        heaviest = {weight % 2: weight for weight in weights}
        return min(whole, priced([Aim(weight, True) for weight in sorted(heaviest.values())]))

    def _window_seconds(self) -> list[float]:
        """The cost of each window of the sweep under way."""
        ledger, sweep, shape = self._ledger, self._ledger.sweep, self._shape()
        assert sweep is not None
        if self._priced is None or self._priced[:2] != (sweep, shape):
            self._priced = sweep, shape, self._circles.fitted(shape, sweep).seconds
        lifts = self._lift_seconds(ledger.wanted_weights(), ledger.threshold, len(sweep.arcs), sweep.anchor is not None)
        return [listing + lifts for listing in self._priced[2]]

    def _seconds_with_sweep(self, rough: bool) -> float:
        """The cost of the rest of the sweep under way, and of what is then still open."""
        ledger, target = self._ledger, self._quarry.target()
        closed = set(ledger.wanted_weights() if ledger.threshold >= target else ())
        later = [weight for weight in ledger.open_weights(target) if weight not in closed]
        return sum(self._window_seconds()[ledger.finished :]) + self._last_aims(later, rough)[0]

    def cost(self, rough: bool) -> float:
        """The estimated seconds until no weight is open. A `rough` estimate is quick, and errs on the low side."""
        weights = self._ledger.open_weights(self._quarry.target())
        # While the last sweeps are far off, the target is likely to fall before they need a careful plan.
        far_off = rough or self._far_off(weights)
        if self._ledger.sweep and weights:
            return self._seconds_with_sweep(far_off)
        seconds = self._last_aims(weights, far_off)[0]
        return seconds * _ROUGH_SHARE if rough else seconds

    def _far_off(self, weights: list[int]) -> bool:
        return self._spent < 0.1 and self._last_aims(weights, True)[0] > 3 * _LAST_LEAP * self._spent

    def _overshot(self) -> bool:
        sweep, weights = self._ledger.sweep, self._ledger.open_weights(self._quarry.target())
        assert sweep is not None
        if not any(map(sweep.meets, weights)):
            return True
        if sweep.weight <= weights[-1]:
            return False
        return self._last_aims(weights)[0] < self._seconds_with_sweep(False) - self._runner.step_credit

    def advance(self) -> None:
        """List one window. Some weight must be open."""
        ledger, quarry = self._ledger, self._quarry
        if ledger.sweep is None or self._overshot():
            aim, threshold = self._next_aim()
            begin_sweep(quarry, ledger, self._runner, self._sweep_for(aim), threshold, self._group)

        def take(word: Digits, bound: int) -> None:
            before = quarry.target()
            quarry.take(word, bound)
            if quarry.target() < before and seconds > 10 * WINDOW_SECONDS and self._overshot():
                raise _Overshot

        ledger.lower_threshold(quarry.target())
        seconds = self._window_seconds()[ledger.finished]
        with contextlib.suppress(_Overshot):
            list_next_window(replace(quarry, take=take), ledger, self._runner, seconds)
            self._spent += seconds

    def _next_aim(self) -> tuple[Aim, int]:
        """The next sweep, and its threshold."""
        target = self._quarry.target()
        weights = self._ledger.open_weights(target)
        last_seconds, last = self._last_aims(weights, self._far_off(weights))
        if last_seconds <= _LAST_LEAP * self._spent:
            return last[0], target

        def seconds(weight: int, threshold: int) -> float:
            return self._aim_seconds(Aim(weight, False), self._ledger.open_weights(threshold), threshold, True)

        budget = min(GROWTH * self._spent, _RUNG_SHARE * last_seconds)
        # The lightest weight that holds the bound down must be met, whatever that costs.
        rising = [weight for weight in weights if weight >= self._ledger.unseen()] or weights[-1:]
        affordable = bisect.bisect_right(rising, budget, key=lambda weight: seconds(weight, weight + 1))
        weight = rising[max(0, affordable - 1)]
        if weight >= last[0].weight:
            return last[0], target
        # Lifts against the target find the light words. Where those are too deep, a later sweep does them again.
        allowed = min(budget + 2 * seconds(weight, weight + 1), 1.5 * _RUNG_SHARE * last_seconds)
        thresholds = range(weight + 1, target + 1)
        count = bisect.bisect_right(thresholds, allowed, key=lambda threshold: seconds(weight, threshold))
        return Aim(weight, False), thresholds[max(0, count - 1)]

    def _sweep_for(self, aim: Aim) -> Sweep:
        shape = self._shape()
        priced = self._circles.sweep_for(shape, aim)
        self._misfit = max(1.0, sum(priced.seconds) / best_design(shape, *aim).seconds)
        self._priced = priced.sweep, shape, priced.seconds
        return priced.sweep
