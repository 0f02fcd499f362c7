"""Running a proof: doing what the `Planner` says, within the limits of a `Watch`, with a `Saver` beside it."""

from __future__ import annotations

import contextlib

from gpucodes.backends.base import Backend
from gpucodes.codes.automorphisms import search_group
from gpucodes.codes.group import Group
from gpucodes.common.arrays import digit_string
from gpucodes.common.clock import Clock
from gpucodes.common.errors import DeviceError, DeviceFault, Interrupted, StoreError, WorkersLost
from gpucodes.common.result import DistanceResult
from gpucodes.distance.argument.divisibility import round_up
from gpucodes.distance.argument.ledger import ResidueEvidence
from gpucodes.distance.argument.problem import Problem
from gpucodes.distance.argument.proof import Proof
from gpucodes.distance.listing.checkpoint import resume_from
from gpucodes.distance.listing.guard import LostHits
from gpucodes.distance.listing.runner import Runner
from gpucodes.distance.planning.exhaustive import Dual, Exhaustive
from gpucodes.distance.planning.hidden import HiddenSearch
from gpucodes.distance.planning.information_sets import InformationSets
from gpucodes.distance.planning.method import Method
from gpucodes.distance.planning.options import Options
from gpucodes.distance.planning.planner import Action, Choice, Planner
from gpucodes.distance.planning.probe import probe
from gpucodes.distance.planning.saving import Saver
from gpucodes.distance.planning.toolbox import Toolbox
from gpucodes.distance.planning.watch import Estimate, Watch

_TRIVIAL_SECONDS = 2e-3
_FIRST_BOUND_SECONDS = 0.02
_MOST_TWOS_FOR_AN_OPENING = 4
_SEEDS_OF_A_RUN = 1000


class _Stop(Exception):
    """The question is answered, or the time is up."""


class _Replan(Exception):
    """Something else should run now."""


class Prover:
    """One proof for a nonzero code, in the prover's words and unit."""

    def __init__(self, problem: Problem, backend: Backend, options: Options, clock: Clock) -> None:
        code = problem.code
        self._options = options
        self._backend = backend
        self._proof = Proof(problem, options.at_least)
        self._watch = Watch(self._proof, options, clock)
        self._runner = Runner(backend, options.memory, self._tick)
        symmetries = (*options.symmetries, *code.symmetries) if options.find_symmetry else options.symmetries
        ledgers = ResidueEvidence(code, problem.metric)
        tools = Toolbox(
            self._proof, self._runner, Group(code.n, list(filter(problem.is_kept_by, symmetries))), ledgers, options
        )
        self._planner = Planner(tools, self._runner, options, clock)
        self._hidden = HiddenSearch(code, backend, options.memory)
        self._credited = tools.allowed[-1] if options.method == "auto" else options.method
        """The method that has proven the lower bound."""
        self._probe_seed = 0
        self._saver = None
        if options.checkpoint is not None:
            self._saver = Saver(options.checkpoint, self._proof, self._runner, options, self._watch)

    def run(self) -> DistanceResult:
        """Work until the bounds meet or a limit is reached."""
        try:
            return self._run_and_save()
        except StoreError as error:
            if self._saver and self._saver.has_resumed:
                error.result = self._result()
            raise

    def _run_and_save(self) -> DistanceResult:
        try:
            with contextlib.suppress(_Stop):
                self._resume()
                self._tick()
                self._open()
                self._follow_the_planner()
            if self._saver:
                self._saver.finish(self._planner.tools, self._credited)
        except KeyboardInterrupt:
            self._save()
            raise Interrupted(self._result()) from None
        except LostHits as error:
            self._proof.distrust()
            if self._saver:
                self._saver.checkpoint.revert(self._credited)
            error.result = self._result()
            raise
        except DeviceError as error:
            # Work that was finished before a device or a cluster was lost still counts.
            if self._proof.refuted or isinstance(error, DeviceFault | WorkersLost):
                self._save()
            error.result = self._result()
            raise
        return self._result()

    def _save(self) -> None:
        if self._saver:
            self._saver.save(self._planner.tools, self._credited)

    def _result(self) -> DistanceResult:
        code = self._proof.code
        upper, witness = self._proof.best
        return DistanceResult(
            n=code.n,
            k1=code.k1,
            k2=code.k2,
            lower=self._proof.lower,
            upper=upper,
            witness=digit_string(witness),
            method=self._credited,
            backend=self._backend.name,
            seconds=self._watch.elapsed(),
            metric=self._proof.metric.name,
        )

    def _resume(self) -> None:
        """Take over known bounds, and the work in a checkpoint."""
        options = self._options
        saver = self._saver
        if options.known:
            resume_from(options.known, self._proof)
            self._probe_seed = _SEEDS_OF_A_RUN * self._proof.upper  # other seeds than those that gave this word
            self._credited = options.known.method
        if not saver or not saver.resume_bounds():
            return
        self._credited = saver.checkpoint.method or self._credited
        self._tick()
        self._seek_symmetry(thorough=True)
        if options.find_symmetry and (hidden := saver.checkpoint.symmetries()):
            options.found_symmetries[:] = hidden
            self._use(Group(self._proof.code.n, [*self._planner.tools.group.generators, *hidden]))
        saver.resume_work(self._planner.tools)
        self._save()

    def _open(self) -> None:
        """Get an upper bound worth planning with, unless enumeration is cheaper than that."""
        tools = self._planner.tools
        method = self._options.method
        if method != Dual.name and Exhaustive.name in tools.allowed and tools.exhaustive.cost() < _TRIVIAL_SECONDS:
            return
        if method in (Exhaustive.name, Dual.name):
            # The estimate hardly depends on the upper bound.
            self._watch.estimate = Estimate(method, self._planner.choose().seconds)
        is_fresh = self._saver is None and self._options.known is None and not tools.group.generators
        has_sets = InformationSets.name in tools.allowed and self._proof.code.k2 <= _MOST_TWOS_FOR_AN_OPENING
        if is_fresh and has_sets and method == "auto":
            tools.information_sets.open()
            self._credit(tools.information_sets)
        else:
            self._probe(deep=False)
        self._tick()

    def _follow_the_planner(self) -> None:
        while True:
            choice = self._planner.choose()
            self._watch.estimate = Estimate(choice.method.name, choice.seconds)
            self._credit(choice.method)
            self._tick()
            action = self._planner.next_action(choice, self._watch.elapsed())
            if action is Action.GIVE_UP:
                return
            if action is Action.FIRST_BOUND:
                self._planner.hear_first_bound()
                self._advance_for(choice.method, _FIRST_BOUND_SECONDS)
            elif action in (Action.PROBE, Action.DEEP_PROBE):
                self._probe(deep=action is Action.DEEP_PROBE)
            elif action in (Action.SEEK_SYMMETRY, Action.SEEK_SYMMETRY_THOROUGHLY):
                self._seek_symmetry(thorough=action is Action.SEEK_SYMMETRY_THOROUGHLY)
            elif not self._finds_hidden_symmetry(choice.seconds) and not self._backend_changes(choice.seconds):
                self._advance_until_news(choice)

    def _backend_changes(self, seconds: float) -> bool:
        """Tell the back end of the work ahead. If it starts a device for that, all estimates are void."""
        rates = self._backend.rates
        self._backend.expect(min(max(seconds, self._watch.elapsed()), self._options.time_limit), self._tick)
        if self._backend.rates == rates:
            return False
        self._planner.hear_new_rates()
        return True

    def _probe(self, deep: bool) -> None:
        began = self._watch.elapsed()
        self._probe_seed += 1
        probe(self._proof, self._runner, self._probe_seed, deep and self._backend.name != "numpy")
        self._planner.hear_probe(self._watch.elapsed() - began)

    def _seek_symmetry(self, thorough: bool) -> None:
        if not self._planner.symmetry_sought:
            self._planner.symmetry_sought = True
            self._use(search_group(self._proof.code, self._planner.tools.group, thorough=thorough, tick=self._tick))

    def _finds_hidden_symmetry(self, remaining: float) -> bool:
        stake = self._planner.stake_on_hidden_symmetry(remaining, self._watch.elapsed())
        if stake is None:
            return False
        known = self._planner.tools.group
        group = self._hidden.extend(known, stake, self._tick)
        self._options.found_symmetries.extend(group.generators[len(known.generators) :])
        return self._use(group)

    def _use(self, group: Group) -> bool:
        """Go on under this group, less the generators that move the subcode. Say whether that is a new one."""
        old = self._planner.tools
        if group is old.group:
            return False
        generators = tuple(filter(self._proof.problem.is_kept_by, group.generators))
        if generators == old.group.generators:
            return False
        if generators != group.generators:
            group = Group(self._proof.code.n, generators)
        self._planner.hear_new_group(Toolbox(self._proof, self._runner, group, old.ledgers, self._options))
        self._runner.cursors.clear()
        self._runner.slices.clear()
        old.ledgers.forget_sweeps()
        return True

    def _advance_for(self, method: Method, seconds: float) -> None:
        until = self._watch.elapsed() + seconds
        while self._watch.elapsed() < until:
            self._advance(method)

    def _advance_until_news(self, choice: Choice) -> None:
        target = self._proof.target
        until = self._watch.review_time()
        while self._watch.elapsed() < until and (self._proof.target == target or choice.seconds < _TRIVIAL_SECONDS):
            self._advance(choice.method)

    def _advance(self, method: Method) -> None:
        self._watch.put_off_review()
        self._planner.begin_step(method)
        with contextlib.suppress(_Replan):
            method.advance()
        self._planner.end_step()
        self._credit(method)
        self._tick()

    def _credit(self, method: Method) -> None:
        if self._proof.conclude(method.evidence):
            self._credited = method.name

    def _tick(self) -> None:
        """Stop, report, save or plan again, as needed. Every long loop calls this."""
        elapsed = self._watch.elapsed()
        if self._watch.should_stop(elapsed):
            raise _Stop
        if self._watch.is_review_due(elapsed):
            with self._watch.reviewing():
                self._review(elapsed)

    def _review(self, elapsed: float) -> None:
        if self._saver and self._saver.is_due():
            self._save()
        running = self._planner.running
        if running is None:
            self._watch.report(elapsed)
            return
        seconds, should_change = self._planner.review()
        self._watch.estimate = Estimate(running.name, seconds)
        self._watch.report(elapsed)
        if should_change or round_up(running.evidence.unseen(), self._proof.divisor) >= self._proof.target:
            raise _Replan
