"""Choosing the next step of a proof. The planner runs nothing, saves nothing, and is given its clock."""

from __future__ import annotations

import enum
from typing import NamedTuple

from gpucodes.common.clock import Clock
from gpucodes.distance.listing.runner import Runner
from gpucodes.distance.planning.exhaustive import Dual, Exhaustive
from gpucodes.distance.planning.information_sets import InformationSets
from gpucodes.distance.planning.method import Method
from gpucodes.distance.planning.options import Options
from gpucodes.distance.planning.residue import Residue
from gpucodes.distance.planning.toolbox import Toolbox

_SYMMETRY_SECONDS = 8e-3
"""About what the quick search for symmetries takes."""
_THOROUGH_SYMMETRY_FACTOR = 40
_LONG_SECONDS = 2.0
_DEEP_PROBE_SECONDS = 0.5
_HOPELESS_SECONDS = 1e7
_PROBE_SHARE = 0.03
_PROBE_SECONDS = 3e-4
_STAKE_FOR_A_SECOND = 30
_MOST_TWOS_FOR_A_DETOUR = 32
"""Information sets add all 2^k2 sums of the rows of order 2 to each message, so with more they finish no level."""
_SHARE_OF_A_METHOD_BEHIND = 0.1
_PROOFS_SAVED = 5
"""A probe that rules a code out of a search saves more than the time that the search would have given it now."""
_WORTH_A_CHANGE = 0.6
"""A running step is left only for a method that costs less than this share of its own."""
_LEAST_PRIOR_SECONDS = 0.03
_MOST_ADDED_PRIOR_SECONDS = 1.0
_PRIOR_DIVISOR = 20
"""A method starts as if its estimates had held for a moment, and for a twentieth of the work ahead."""
_LEAST_PATIENCE_SECONDS = 1.5
_PATIENCE_FACTOR = 2
_PATIENCE_EXPONENT = 0.9
"""A run that has lasted t seconds may be expected to last a little under 2t, however hopeless its estimate is."""


class Action(enum.Enum):
    """What comes next."""

    FIRST_BOUND = enum.auto()
    """Advance the method for a moment. Deep probes and the search for symmetries raise no bound, and a run may be
    stopped during them."""
    PROBE = enum.auto()
    DEEP_PROBE = enum.auto()
    GIVE_UP = enum.auto()
    SEEK_SYMMETRY = enum.auto()
    SEEK_SYMMETRY_THOROUGHLY = enum.auto()
    ADVANCE = enum.auto()


class Choice(NamedTuple):
    """The method to run."""

    method: Method
    seconds: float
    """The estimate for the whole proof."""
    is_detour: bool = False
    """Whether it runs only to raise the lower bound of a proof that will not finish."""


class _Work(NamedTuple):
    """The seconds that some work took, and those that were estimated for it."""

    taken: float = 0.0
    estimated: float = 0.0


class _Running(NamedTuple):
    method: Method
    began: float
    credit: float
    """The runner's, at that moment."""


class Planner:
    """Hears how long each step takes, and says what should come next."""

    def __init__(self, tools: Toolbox, runner: Runner, options: Options, clock: Clock) -> None:
        self.tools = tools
        self._runner = runner
        self._options = options
        self._clock = clock
        self._running: _Running | None = None
        self._finished: dict[str, _Work] = {}
        self._left: dict[str, float] = {}
        """For each method, the estimate for the finished part of a step that it had to leave."""
        self._on_detour = False
        self._has_first_bound = False
        self._probe_seconds = 0.0
        self.symmetry_sought = not options.find_symmetry

    @property
    def running(self) -> Method | None:
        """The method whose step is under way."""
        return self._running and self._running.method

    def begin_step(self, method: Method) -> None:
        self._running = _Running(method, self._clock(), self._runner.credit)
        self._runner.step_credit = self._left.get(method.name, 0.0)

    def end_step(self) -> None:
        """The step has been finished, or left."""
        assert self._running
        method = self._running.method
        self._finished[method.name] = self._work_of(method)
        self._left[method.name] = self._runner.step_credit
        self._running = None

    def hear_probe(self, seconds: float) -> None:
        self._probe_seconds += seconds

    def hear_first_bound(self) -> None:
        self._has_first_bound = True

    def hear_new_rates(self) -> None:
        """The back end has started a device, so the times so far say nothing."""
        self._finished.clear()

    def hear_new_group(self, tools: Toolbox) -> None:
        """The steps that were left are lost."""
        self.tools = tools
        self._left.clear()

    def _work_of(self, method: Method) -> _Work:
        work = self._finished.get(method.name, _Work())
        running = self._running
        if running is None or running.method is not method:
            return work
        return _Work(work.taken + self._clock() - running.began, work.estimated + self._runner.credit - running.credit)

    def _cost(self, method: Method, rough: bool = False) -> float:
        """The method's own estimate, corrected by how its estimates have held so far.

        The first levels of a structured code hold most of its dear lifts, so they say little about a long proof.
        """
        work = self._work_of(method)
        finished = self._runner.step_credit if method is self.running else self._left.get(method.name, 0.0)
        remaining = max(0.0, method.cost(rough) - finished)
        prior = _LEAST_PRIOR_SECONDS + min(_MOST_ADDED_PRIOR_SECONDS, remaining / _PRIOR_DIVISOR)
        return remaining * (work.taken + prior) / (work.estimated + prior)

    def _choice(self) -> Choice:
        tools = self.tools
        options = self._options
        method, seconds = tools.cheapest(self._cost, options.stop.affordable)
        if options.method != "auto" or seconds < 2 * min(options.time_limit, _HOPELESS_SECONDS):
            return Choice(method, seconds)
        # What will not finish should at least raise the lower bound. The cheapest way to the end may be slow
        # to start, so the other gradual method gets turns: long ones, which lose little when cut short.
        leader, seconds = tools.cheapest(self._cost, options.stop.affordable, only_gradual=True)
        if not {InformationSets.name, Residue.name} <= set(tools.allowed):
            return Choice(leader, seconds)
        if leader is not tools.information_sets and leader.proof.code.k2 > _MOST_TWOS_FOR_A_DETOUR:
            return Choice(leader, seconds)
        other = tools.residue if leader is tools.information_sets else tools.information_sets
        share = 1.0 if other.evidence.unseen() >= leader.evidence.unseen() else _SHARE_OF_A_METHOD_BEHIND
        if not self._on_detour:
            share /= 2
        if self._work_of(other).taken < share * self._work_of(leader).taken:
            return Choice(other, seconds, is_detour=True)
        return Choice(leader, seconds)

    def choose(self) -> Choice:
        """Settle on a method. A detour, once begun, is kept up for longer."""
        choice = self._choice()
        self._on_detour = choice.is_detour
        return choice

    def review(self) -> tuple[float, bool]:
        """During a step: the estimate for the whole proof, and whether another method should run instead."""
        running = self.running
        assert running
        was_on_detour = self._on_detour
        choice = self.choose()
        if choice.method is running:
            return choice.seconds, False
        takes_turns = was_on_detour or choice.is_detour
        return choice.seconds, takes_turns or choice.seconds < _WORTH_A_CHANGE * self._cost(running)

    def _is_probe_due(self, remaining: float, elapsed: float) -> bool:
        """A lighter word makes everything cheaper, so probing gets a small share of the time at stake."""
        patience = _LEAST_PATIENCE_SECONDS + _PATIENCE_FACTOR * elapsed**_PATIENCE_EXPONENT
        stake = min(remaining, _PROOFS_SAVED * self._options.stop.affordable, patience)
        return self._probe_seconds + _PROBE_SECONDS < _PROBE_SHARE * stake

    def next_action(self, choice: Choice, elapsed: float) -> Action:
        """What to do with a choice, so many seconds into the proof."""
        options = self._options
        seconds = choice.seconds
        is_affordable = seconds <= options.stop.affordable
        may_be_stopped = seconds > min(_LONG_SECONDS, options.time_limit / 2)
        if not self._has_first_bound and choice.method.gradual and may_be_stopped and is_affordable:
            return Action.FIRST_BOUND
        if self._is_probe_due(seconds, elapsed):
            return Action.DEEP_PROBE if seconds > _DEEP_PROBE_SECONDS else Action.PROBE
        if not is_affordable:
            return Action.GIVE_UP
        if self.symmetry_sought or seconds <= _SYMMETRY_SECONDS or options.method == Exhaustive.name:
            return Action.ADVANCE
        if seconds > _THOROUGH_SYMMETRY_FACTOR * _SYMMETRY_SECONDS:
            return Action.SEEK_SYMMETRY_THOROUGHLY
        return Action.SEEK_SYMMETRY

    def stake_on_hidden_symmetry(self, remaining: float, elapsed: float) -> float | None:
        """The seconds that more symmetry might save; None if none is sought.

        An early estimate may be far too high, so the stake is also bounded by the time that has passed.
        """
        if not self._options.find_symmetry or self._options.method in (Exhaustive.name, Dual.name):
            return None
        return min(remaining, self._options.time_limit, _STAKE_FOR_A_SECOND * (1 + elapsed))
