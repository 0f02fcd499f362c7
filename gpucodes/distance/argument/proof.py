"""The two bounds of a proof under way.

The upper bound is the weight of a word that was checked against the code. The lower bound comes only from
`Evidence`: a record of finished steps, which says what they prove.
"""

from __future__ import annotations

from typing import Protocol

from gpucodes.common.arrays import Digits
from gpucodes.common.errors import DeviceError
from gpucodes.distance.argument.divisibility import code_divisor, round_up
from gpucodes.distance.argument.problem import Problem

UNBOUNDED = 10**6
"""A lower bound on the weight of unseen words when none is left."""


class Evidence(Protocol):
    """The finished steps of one method."""

    def unseen(self) -> int:
        """A weight such that every lighter nonzero word is known to weigh at least the proof's target."""


def _contradiction(weight: int) -> DeviceError:
    return DeviceError(f"a word of weight {weight} contradicts earlier work, which is discarded")


class Proof:
    """Bounds on the distance of a nonzero code. Methods look for words lighter than `target`, which never rises."""

    def __init__(self, problem: Problem, goal: int | None = None) -> None:
        self.problem = problem
        self.code = problem.code
        self.metric = problem.metric
        self.ceiling = goal or UNBOUNDED
        """Words of this weight or more do not matter."""
        self.divisor = code_divisor(self.code, self.metric)
        self.lower = self._adopted = self.divisor
        self.refuted = False
        """Whether a codeword has contradicted a lower bound. None of the work so far may then be used."""
        rows = self.code.generator_matrix
        if problem.subcode is not None:
            rows = rows[[problem.counts(row) for row in rows]]
        # One attribute, so that Ctrl-C cannot part the bound from its witness.
        self.best = UNBOUNDED, rows[0]
        self.offer(rows[self.metric.weights(rows).argmin()])

    @property
    def upper(self) -> int:
        """The weight of the lightest nonzero word seen."""
        return self.best[0]

    @property
    def target(self) -> int:
        """One more than the heaviest weight that is still to be ruled out."""
        return round_up(min(self.upper, self.ceiling), self.divisor) - self.divisor + 1

    def offer(self, word: Digits, claimed: int | None = None) -> None:
        """Keep a word if it is the lightest so far, after checking it against the code and the claim."""
        weight = int(self.metric.weights(word))
        if claimed is not None and weight != claimed:
            raise DeviceError(f"the back end reported weight {claimed} for a word of weight {weight}")
        if weight >= self.upper:
            return
        if not self.problem.counts(word):
            raise DeviceError("the back end reported a word that is no nonzero codeword")
        if weight < self.lower:
            self.refuted, self.lower, self.best = True, self.divisor, (weight, word)
            raise _contradiction(weight)
        self.best = weight, word

    def adopt(self, lower: int) -> None:
        """Take over the lower bound of an earlier proof, unless a word already seen refutes it."""
        if lower > self.upper:
            self.refuted, self.lower = True, self.divisor
            raise _contradiction(self.upper)
        self.lower = self._adopted = max(self.lower, lower)

    def distrust(self) -> None:
        """Go back to the lower bound that this run began with."""
        self.lower = self._adopted

    def conclude(self, evidence: Evidence) -> bool:
        """Raise the lower bound to what the evidence proves. True if that is news.

        A word lighter than both `unseen` and `target` would weigh at least `target`, so there is none.
        """
        lower = round_up(min(evidence.unseen(), self.target), self.divisor)
        assert lower <= self.upper
        if lower <= self.lower:
            return False
        self.lower = lower
        return True
