"""The methods that weigh every word of the code, or of its dual."""

from __future__ import annotations

from collections.abc import Callable

from gpucodes.common.errors import DeviceError
from gpucodes.distance.argument.enumerated import DualWeights, Enumeration
from gpucodes.distance.argument.proof import Proof
from gpucodes.distance.listing.enumeration import count_dual, pair_count, weigh_every_word
from gpucodes.distance.listing.runner import Runner
from gpucodes.distance.planning.level_costs import STEP_SECONDS, counting_seconds, pair_seconds
from gpucodes.distance.planning.method import Method


class Exhaustive(Method):
    """Weighs all 4^k1 · 2^k2 words."""

    name = "exhaustive"
    evidence: Enumeration

    def __init__(self, proof: Proof, runner: Runner) -> None:
        super().__init__(proof, runner)
        self.evidence = Enumeration()

    def cost(self, rough: bool = False) -> float:
        code = self.proof.code
        each = pair_seconds(2 * code.n, self.proof.target, self.runner.backend.rates)
        return 3 * STEP_SECONDS + pair_count(code.k1, code.k2) * each

    def advance(self) -> None:
        weigh_every_word(self.proof, self.evidence, self.runner, self.cost())


class Dual(Method):
    """Proves the distance from the dual's distribution. `finder` then looks for a word of that weight."""

    name = "dual"
    evidence: DualWeights
    setup_seconds = 5 * STEP_SECONDS

    def __init__(self, proof: Proof, runner: Runner, finder: Callable[[], Method]) -> None:
        super().__init__(proof, runner)
        self._finder = finder
        self.evidence = DualWeights(proof)

    def _counting_seconds(self) -> float:
        code = self.proof.code
        return counting_seconds(code.n, code.n - code.k1 - code.k2, code.k2, self.runner.backend.rates)

    def cost(self, rough: bool = False) -> float:
        if self.evidence.distance:
            return self._finder().cost(rough)
        return self.setup_seconds + self._counting_seconds()

    def advance(self) -> None:
        if self.evidence.distance is None:
            count_dual(self.proof.code, self.evidence, self.runner, self._counting_seconds())
        elif self._finder().evidence.unseen() > self.evidence.distance:
            raise DeviceError("no word has the weight that the dual's weights promise")
        else:
            self._finder().advance()
