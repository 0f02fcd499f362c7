"""The interface of an exact method."""

from __future__ import annotations

from abc import ABC, abstractmethod

from gpucodes.distance.argument.proof import Evidence, Proof
from gpucodes.distance.listing.runner import Runner


class Method(ABC):
    """A method works in steps, and can be left and taken up again."""

    name: str
    evidence: Evidence
    setup_seconds: float = 0.0
    """Less than any `cost`, so that the planner need not ask when it has something cheaper."""
    gradual: bool = False
    """Whether the lower bound rises before the last step."""

    def __init__(self, proof: Proof, runner: Runner) -> None:
        self.proof, self.runner = proof, runner

    @abstractmethod
    def cost(self, rough: bool = False) -> float:
        """The estimated seconds to rule out every weight under the target, with the step under way in full.

        A `rough` estimate is quick to make, and errs on the low side.
        """

    @abstractmethod
    def advance(self) -> None:
        """Do the next step."""
