"""Residue and lift: searches of the torsion code, and of the residue code with a lift of each light word."""

from __future__ import annotations

from typing import Protocol

from gpucodes.codes.group import Group
from gpucodes.codes.z4code import Z4Code
from gpucodes.common.arrays import Digits
from gpucodes.common.caching import cached_property
from gpucodes.distance.argument.divisibility import ANY_WEIGHT
from gpucodes.distance.argument.ledger import Ledger, ResidueEvidence
from gpucodes.distance.argument.proof import Proof
from gpucodes.distance.listing.lifts import LiftCoset
from gpucodes.distance.listing.runner import Runner
from gpucodes.distance.listing.windows import Quarry
from gpucodes.distance.planning.coverer import COVER_SECONDS, Coverer
from gpucodes.distance.planning.level_costs import STEP_SECONDS
from gpucodes.distance.planning.method import Method
from gpucodes.distance.planning.sweeper import Sweeper


def offer_best_lift(proof: Proof, runner: Runner, residue: Digits, below: int) -> None:
    """Offer the lightest word with this residue that counts, if it is lighter than `below` and than the target."""
    for code in proof.problem.codes_of_the_lifts(residue):
        _offer_best_lift_in(code, proof, runner, residue, below)


def _offer_best_lift_in(code: Z4Code, proof: Proof, runner: Runner, residue: Digits, below: int) -> None:
    coset, weight, two = LiftCoset(code, residue, runner.tick), int(residue.sum()), proof.metric.two
    proof.offer(coset.lift(coset.offset))

    def target() -> int:
        """The least number of 2s that makes a lift too heavy to matter."""
        return -((weight - min(below, proof.target)) // two)

    def take(word: Digits, twos: int) -> None:
        proof.offer(coset.lift(word), weight + two * twos)

    # A ledger knows only nonzero words. If the coset has the zero word, that was just offered.
    if len(coset.basis) and target() > 1:
        ledger = Ledger(len(coset.offset), ANY_WEIGHT)
        sweeper = Sweeper(Quarry(None, coset.basis, target, take, offset=coset.offset), ledger, Group(0), runner)
        while ledger.unseen() < target():
            sweeper.advance()


class Search(Protocol):
    """Rules out the light words of one binary code, step by step."""

    def cost(self, rough: bool) -> float: ...

    def advance(self) -> None: ...


class Residue(Method):
    """Sweeps the torsion and residue codes, always the one whose bound is behind."""

    name = "residue"
    evidence: ResidueEvidence
    setup_seconds = 9 * STEP_SECONDS
    gradual = True

    def __init__(self, proof: Proof, runner: Runner, group: Group, evidence: ResidueEvidence) -> None:
        super().__init__(proof, runner)
        self._group, self.evidence = group, evidence

    def _search(self, quarry: Quarry, ledger: Ledger) -> Search:
        return Sweeper(quarry, ledger, self._group, self.runner)

    @cached_property
    def torsion(self) -> Search:
        """The search for light words with no odd entry."""
        proof = self.proof
        quarry = Quarry(
            label="torsion",
            basis=proof.code.torsion(),
            target=lambda: self.evidence.torsion_target(proof.target),
            take=lambda word, weight: proof.offer(2 * word, proof.metric.two * weight),
            checks=proof.problem.torsion_checks,
        )
        return self._search(quarry, self.evidence.torsion)

    @cached_property
    def residue(self) -> Search:
        """The search for the other light words."""
        proof = self.proof
        quarry = Quarry(
            label="residue",
            basis=proof.code.residue(),
            target=lambda: proof.target,
            take=lambda word, _: offer_best_lift(proof, self.runner, word, self.evidence.residue.threshold_in_force()),
            lifts=proof,
        )
        return self._search(quarry, self.evidence.residue)

    def cost(self, rough: bool = False) -> float:
        return self.torsion.cost(rough) + self.residue.cost(rough) + 4 * STEP_SECONDS

    def advance(self) -> None:
        torsion, residue = self.proof.metric.two * self.evidence.torsion.unseen(), self.evidence.residue.unseen()
        # Light torsion words are cheap to find and make every lift shallower, so that search stays ahead.
        if torsion < self.proof.target and torsion <= self.proof.metric.two * residue:
            self.torsion.advance()
        elif residue < self.proof.target:
            self.residue.advance()


class Covers(Residue):
    """The same searches by covers. Both methods write to the same ledgers, so each goes on from the other's bound."""

    name = "cover"
    setup_seconds = COVER_SECONDS

    def _search(self, quarry: Quarry, ledger: Ledger) -> Search:
        return Coverer(quarry, ledger, self._group, self.runner)
