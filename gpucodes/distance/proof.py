"""The two bounds of a proof under way, and the interface of the methods that move them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

from gpucodes.arrays import Digits, unpack
from gpucodes.backends.pairs import Hits, Pairs, lightest
from gpucodes.codes.linear import from_gray_bits, lee_weights
from gpucodes.codes.z4code import Z4Code
from gpucodes.distance.runner import Runner
from gpucodes.errors import DeviceError

if TYPE_CHECKING:
    from gpucodes.distance.sets import SetSearch

UNBOUNDED = 10**6
"""A lower bound on the weight of unseen words when none is left."""


def round_up(value: int, divisor: int) -> int:
    """The least multiple of `divisor` that is at least `value`."""
    return -(-value // divisor) * divisor


def _contradiction(weight: int) -> DeviceError:
    return DeviceError(f"a word of weight {weight} contradicts earlier work, which is discarded")


class Proof:
    """Bounds on the distance of a nonzero code. Methods look for words lighter than `target`."""

    def __init__(self, code: Z4Code, runner: Runner, goal: int | None) -> None:
        self.code, self.runner = code, runner
        self.ceiling = goal or UNBOUNDED
        """Words of this weight or more do not matter. It may fall, and never rises."""
        rows = code.generator_matrix
        weights = lee_weights(rows)
        # The parity of the Lee weight is the sum of the entries mod 2, so even generators give an even code.
        self.divisor = 1 if (weights & 1).any() else 2
        self.lower = self.divisor
        self.refuted = False
        """Whether a codeword has contradicted a lower bound. None of the work so far may then be used."""
        # One attribute, so that Ctrl-C cannot part the bound from its witness.
        self.best = UNBOUNDED, rows[0]
        self.offer(rows[weights.argmin()])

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
        weight = int(lee_weights(word))
        if claimed is not None and weight != claimed:
            raise DeviceError(f"the back end reported weight {claimed} for a word of weight {weight}")
        if weight < self.upper:
            if weight == 0 or word not in self.code:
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
        self.lower = max(self.lower, lower)

    def take(self, pairs: Pairs, hits: Hits) -> None:
        """Offer the lightest of some hits among Gray-coded words in the code's own column order."""
        hit = lightest(hits)
        self.offer(from_gray_bits(unpack(pairs.difference(hit), 2 * self.code.n)), int(hit[3]))

    def rule_out(self, unseen: int) -> bool:
        """Record that each word lighter than `unseen` was compared with `target`. True if that is news."""
        lower = round_up(min(unseen, self.target), self.divisor)
        if lower <= self.lower:
            return False
        self.lower = lower
        return True


class Method(ABC):
    """An exact method, which works in steps and can be left and taken up again."""

    name: str
    setup_seconds: float = 0.0
    """Less than any `cost`, so that the planner need not ask when it has something cheaper."""
    gradual: bool = False
    """Whether the lower bound rises before the last step."""
    searches: tuple[SetSearch, ...] = ()
    """The searches whose levels a checkpoint stores."""

    def __init__(self, proof: Proof) -> None:
        self.proof = proof

    @abstractmethod
    def cost(self, rough: bool = False) -> float:
        """The estimated seconds to rule out every weight under the target, with the step under way in full.

        A `rough` estimate is quick to make, and errs on the low side.
        """

    @abstractmethod
    def advance(self) -> None:
        """Do the next step."""

    @abstractmethod
    def unseen(self) -> int:
        """A weight under which every nonzero word has been accounted for."""
