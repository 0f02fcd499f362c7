"""Running a proof: which method goes next, when to probe, and when to stop."""

from __future__ import annotations

import contextlib
import logging
import math
import time

from gpucodes.backends.base import Backend
from gpucodes.codes.automorphisms import search_group
from gpucodes.codes.group import Group
from gpucodes.common.arrays import digit_string
from gpucodes.common.errors import DeviceError, DeviceFault, Interrupted, StoreError, WorkersLost
from gpucodes.common.result import DistanceResult, Progress
from gpucodes.distance.argument.divisibility import round_up
from gpucodes.distance.argument.ledger import ResidueEvidence
from gpucodes.distance.argument.problem import Problem
from gpucodes.distance.argument.proof import Proof
from gpucodes.distance.listing.checkpoint import Checkpoint, resume_from
from gpucodes.distance.listing.guard import LostHits
from gpucodes.distance.listing.runner import Runner
from gpucodes.distance.planning.exhaustive import Dual, Exhaustive
from gpucodes.distance.planning.hidden import HiddenSearch
from gpucodes.distance.planning.information_sets import InformationSets
from gpucodes.distance.planning.method import Method
from gpucodes.distance.planning.options import Options
from gpucodes.distance.planning.probe import probe
from gpucodes.distance.planning.residue import Residue
from gpucodes.distance.planning.toolbox import Toolbox

CHECKPOINT_SECONDS = 5.0
SHELF_SECONDS = 0.5
"""A shelf is written this often, and gets nothing from a shorter proof."""
_TRIVIAL_SECONDS = 2e-3
_SYMMETRY_SECONDS = 8e-3
_REVIEW_SECONDS = 0.05
_LONG_SECONDS = 2.0
_FIRST_BOUND_SECONDS = 0.02
_HOPELESS_SECONDS = 1e7
_PROBE_SHARE = 0.03
_PROBE_SECONDS = 3e-4
_STAKE_FOR_A_SECOND = 30
_MOST_TWOS_FOR_A_DETOUR = 32
"""Information sets add all 2^k2 sums of the rows of order 2 to each message, so with more they finish no level."""
_PROOFS_SAVED = 5
"""A probe that rules a code out of a search saves more than the time that the search would have given it now."""


def _patience(elapsed: float) -> float:
    """How long a run that has lasted so far may be expected to last, however hopeless its estimate is."""
    return 1.5 + 2 * math.pow(elapsed, 0.9)


class _Stop(Exception):
    """The question is answered, or the time is up."""


class _Replan(Exception):
    """Something else should run now."""


class Planner:
    """One proof for a nonzero code."""

    def __init__(self, problem: Problem, backend: Backend, options: Options) -> None:
        code = problem.code
        self._began = self._reviewed = self._saved = time.perf_counter()
        self._options, self._backend = options, backend
        self._runner = Runner(backend, options.memory, self._tick)
        self._proof = Proof(problem, options.at_least)
        self._ledgers = ResidueEvidence(code, self._proof.metric)
        symmetries = (*options.symmetries, *code.symmetries) if options.find_symmetry else options.symmetries
        self._tools = Toolbox(self._proof, self._runner, Group(code.n, symmetries), self._ledgers, options)
        self._symmetry_sought = not options.find_symmetry
        self._hidden = HiddenSearch(code, backend, options.memory)
        self._credited = self._tools.allowed[-1] if options.method == "auto" else options.method
        self._running: Method | None = None
        self._started = (0.0, 0.0)
        self._records: dict[str, tuple[float, float]] = {}
        self._on_detour = False
        self._left: dict[str, float] = {}
        """For each method, the estimate for the finished part of a step that it had to leave."""
        self._estimate: tuple[str, float] | None = None
        self._probes, self._probe_seconds = 0, 0.0
        self._checkpoint = None
        if options.checkpoint is not None:
            self._checkpoint = Checkpoint(options.checkpoint, self._proof)
        self._resumed = False
        """Whether the checkpoint's work has been taken over, so that saving loses none of it."""

    def run(self) -> DistanceResult:
        """Work until the bounds meet or a limit is reached."""
        try:
            return self._run_and_save()
        except StoreError as error:
            if self._resumed:
                error.result = self._result()
            raise

    def _run_and_save(self) -> DistanceResult:
        try:
            with contextlib.suppress(_Stop):
                self._prove()
            self._finish()
        except KeyboardInterrupt:
            self._save()
            raise Interrupted(self._result()) from None
        except LostHits as error:
            self._proof.distrust()
            if self._checkpoint:
                self._checkpoint.revert(self._credited)
            error.result = self._result()
            raise
        except DeviceError as error:
            # Work that was finished before a device or a cluster was lost still counts.
            if self._proof.refuted or isinstance(error, DeviceFault | WorkersLost):
                self._save()
            error.result = self._result()
            raise
        return self._result()

    def _finish(self) -> None:
        """A shelf keeps only the proofs that are still open."""
        checkpoint, proof = self._checkpoint, self._proof
        useless = max(self._options.stop.useless_below, self._options.at_least or 0)
        if checkpoint and checkpoint.on_a_shelf and (proof.lower >= proof.target or proof.upper < useless):
            checkpoint.leave(self._credited)
        else:
            self._save()

    def _result(self) -> DistanceResult:
        code, (upper, witness) = self._proof.code, self._proof.best
        return DistanceResult(
            n=code.n,
            k1=code.k1,
            k2=code.k2,
            lower=self._proof.lower,
            upper=upper,
            witness=digit_string(witness),
            method=self._credited,
            backend=self._backend.name,
            seconds=self._elapsed(),
            metric=self._proof.metric.name,
        )

    def _prove(self) -> None:
        proof, options = self._proof, self._options
        if known := options.known:
            resume_from(known, proof)
            self._probes = 1000 * proof.upper  # other seeds than those that gave this word
            self._credited = known.method
        checkpoint = self._checkpoint
        if checkpoint and checkpoint.on_a_shelf and not checkpoint.has_work:
            self._resumed = True
        elif checkpoint:
            checkpoint.resume_bounds()
            if checkpoint.has_work and not checkpoint.on_a_shelf:
                logging.getLogger("gpucodes").info("resuming from the checkpoint")
            self._credited = checkpoint.method or self._credited
            self._tick()
            self._seek_symmetry(thorough=True)
            if options.find_symmetry and (hidden := checkpoint.symmetries()):
                options.found_symmetries[:] = hidden
                self._use(Group(proof.code.n, [*self._tools.group.generators, *hidden]))
            checkpoint.restore(self._tools.information_sets.evidence, self._ledgers, self._tools.group, self._runner)
            self._resumed = True
            self._save()
        self._tick()
        self._open()
        first_bound_due = True
        while True:
            method, seconds = self._choose()
            self._estimate = method.name, seconds
            self._credit(method)
            self._tick()
            may_be_stopped = seconds > min(_LONG_SECONDS, options.time_limit / 2)
            if first_bound_due and method.gradual and may_be_stopped and seconds <= options.stop.affordable:
                # Deep probes and the search for symmetries raise no bound, and a run may be stopped during them.
                first_bound_due = False
                self._advance_for(method, _FIRST_BOUND_SECONDS)
            elif self._probe_due(seconds):
                self._probe(deep=seconds > 0.5)
            elif seconds > options.stop.affordable:
                return
            elif not self._symmetry_sought and seconds > _SYMMETRY_SECONDS and options.method != "exhaustive":
                self._seek_symmetry(thorough=seconds > 40 * _SYMMETRY_SECONDS)
            elif not self._finds_hidden_symmetry(seconds) and not self._backend_changes(seconds):
                # Planning costs as much as a small step, so a plan stands until there is news or time has passed.
                target, until = proof.target, time.perf_counter() + _REVIEW_SECONDS
                while time.perf_counter() < until and (proof.target == target or seconds < _TRIVIAL_SECONDS):
                    self._advance(method)

    def _open(self) -> None:
        """Get an upper bound worth planning with, unless enumeration is cheaper than that."""
        tools, method = self._tools, self._options.method
        if method != "dual" and Exhaustive.name in tools.allowed and tools.exhaustive.cost() < _TRIVIAL_SECONDS:
            return
        if method in (Exhaustive.name, Dual.name):
            self._estimate = method, self._choose()[1]  # it hardly depends on the upper bound
        fresh = self._checkpoint is None and self._options.known is None and not tools.group.generators
        if fresh and method == "auto" and self._proof.code.k2 <= 4 and InformationSets.name in tools.allowed:
            tools.information_sets.open()
            self._credit(tools.information_sets)
        else:
            self._probe(deep=False)
        self._tick()

    def _backend_changes(self, seconds: float) -> bool:
        """Tell the back end of the work ahead. If it starts a device for that, all estimates are void."""
        rates = self._backend.rates
        self._backend.expect(min(max(seconds, self._elapsed()), self._options.time_limit), self._tick)
        if self._backend.rates != rates:
            self._records.clear()
        return self._backend.rates != rates

    def _elapsed(self) -> float:
        return time.perf_counter() - self._began

    def _record(self, method: Method) -> tuple[float, float]:
        """The seconds that a method has taken, and the seconds estimated for that work."""
        taken, estimated = self._records.get(method.name, (0.0, 0.0))
        if method is not self._running:
            return taken, estimated
        return taken + time.perf_counter() - self._started[0], estimated + self._runner.credit - self._started[1]

    def _cost(self, method: Method, rough: bool = False) -> float:
        """The method's own estimate, corrected by how its estimates have held so far.

        The first levels of a structured code hold most of its dear lifts, so they say little about a long proof.
        """
        taken, estimated = self._record(method)
        finished = self._runner.step_credit if method is self._running else self._left.get(method.name, 0.0)
        remaining = max(0.0, method.cost(rough) - finished)
        prior = 0.03 + min(1.0, remaining / 20)
        return remaining * (taken + prior) / (estimated + prior)

    def _choose(self) -> tuple[Method, float]:
        """The method to run, and the estimate for the whole proof."""
        tools = self._tools
        method, seconds = tools.cheapest(self._cost, self._options.stop.affordable)
        if self._options.method != "auto" or seconds < 2 * min(self._options.time_limit, _HOPELESS_SECONDS):
            self._on_detour = False
            return method, seconds
        # What will not finish should at least raise the lower bound. The cheapest way to the end may be slow
        # to start, so the other gradual method gets turns: long ones, which lose little when cut short.
        leader, seconds = tools.cheapest(self._cost, self._options.stop.affordable, only_gradual=True)
        if not {InformationSets.name, Residue.name} <= set(tools.allowed):
            return leader, seconds
        if leader is tools.residue and self._proof.code.k2 > _MOST_TWOS_FOR_A_DETOUR:
            return leader, seconds
        other = tools.residue if leader is tools.information_sets else tools.information_sets
        share = 1.0 if other.evidence.unseen() >= leader.evidence.unseen() else 0.1
        if not self._on_detour:
            share /= 2
        self._on_detour = self._record(other)[0] < share * self._record(leader)[0]
        return other if self._on_detour else leader, seconds

    def _probe_due(self, remaining: float) -> bool:
        """A lighter word makes everything cheaper, so probing gets a small share of the time at stake."""
        stake = min(remaining, _PROOFS_SAVED * self._options.stop.affordable, _patience(self._elapsed()))
        return self._probe_seconds + _PROBE_SECONDS < _PROBE_SHARE * stake

    def _probe(self, deep: bool) -> None:
        began = time.perf_counter()
        self._probes += 1
        probe(self._proof, self._runner, self._probes, deep and self._backend.name != "numpy")
        self._probe_seconds += time.perf_counter() - began

    def _seek_symmetry(self, thorough: bool) -> None:
        if not self._symmetry_sought:
            self._symmetry_sought = True
            self._use(search_group(self._proof.code, self._tools.group, thorough=thorough, tick=self._tick))

    def _finds_hidden_symmetry(self, remaining: float) -> bool:
        """An early estimate may be far too high, so the stake is also bounded by the time that has passed."""
        if not self._options.find_symmetry or self._options.method in (Exhaustive.name, Dual.name):
            return False
        stake = min(remaining, self._options.time_limit, _STAKE_FOR_A_SECOND * (1 + self._elapsed()))
        known = self._tools.group
        group = self._hidden.extend(known, stake, self._tick)
        self._options.found_symmetries.extend(group.generators[len(known.generators) :])
        return self._use(group)

    def _use(self, group: Group) -> bool:
        """Go on under this group, and say whether it is a new one."""
        if group is self._tools.group:
            return False
        self._tools = Toolbox(self._proof, self._runner, group, self._ledgers, self._options)
        self._runner.cursors.clear()
        self._runner.slices.clear()
        self._ledgers.forget_sweeps()
        self._left.clear()
        return True

    def _advance_for(self, method: Method, seconds: float) -> None:
        until = time.perf_counter() + seconds
        while time.perf_counter() < until:
            self._advance(method)

    def _advance(self, method: Method) -> None:
        runner = self._runner
        self._running, self._started = method, (time.perf_counter(), runner.credit)
        self._reviewed, runner.step_credit = self._started[0], self._left.get(method.name, 0.0)
        try:
            with contextlib.suppress(_Replan):
                method.advance()
            self._records[method.name] = self._record(method)
        finally:
            self._running = None
        self._left[method.name] = runner.step_credit
        self._credit(method)
        self._tick()

    def _credit(self, method: Method) -> None:
        if self._proof.conclude(method.evidence):
            self._credited = method.name

    def _tick(self) -> None:
        """Stop, report, save or plan again, as needed. Every long loop calls this."""
        proof, options, now = self._proof, self._options, time.perf_counter()
        if proof.lower >= proof.target or proof.upper < (options.at_least or 0):
            raise _Stop
        seconds_left = self._estimate[1] if self._estimate else 0.0
        if now - self._began >= options.time_limit or options.stop.settled_by(proof.upper, seconds_left):
            raise _Stop
        if now - self._reviewed < _REVIEW_SECONDS:
            return
        self._reviewed = float("inf")  # planning may itself tick
        try:
            self._review(now)
        finally:
            self._reviewed = time.perf_counter()

    def _review(self, now: float) -> None:
        proof, running, better = self._proof, self._running, False
        shelved = self._checkpoint is not None and self._checkpoint.on_a_shelf
        if now - self._saved > (SHELF_SECONDS if shelved else CHECKPOINT_SECONDS):
            self._save()
        if running:
            detoured = self._on_detour
            method, seconds = self._choose()
            better = method is not running and (detoured or self._on_detour or seconds < 0.6 * self._cost(running))
            self._estimate = running.name, seconds
        if self._options.progress and self._estimate:
            name, remaining = self._estimate
            self._options.progress(Progress(proof.lower, proof.upper, name, now - self._began, remaining))
        if better or (running and round_up(running.evidence.unseen(), proof.divisor) >= proof.target):
            raise _Replan

    def _save(self) -> None:
        checkpoint = self._checkpoint
        if checkpoint is None:
            return
        too_short = checkpoint.on_a_shelf and self._elapsed() < SHELF_SECONDS
        if self._proof.refuted or (self._resumed and not too_short):
            levels = self._tools.information_sets.evidence
            checkpoint.save(levels, self._ledgers, self._runner, self._credited, self._options.found_symmetries)
            self._saved = time.perf_counter()
