"""The methods that a proof can choose among."""

from __future__ import annotations

import heapq
from collections.abc import Callable

from gpucodes.codes.group import Group
from gpucodes.codes.metrics import LEE
from gpucodes.common.caching import cached_property
from gpucodes.distance.argument.ledger import ResidueEvidence
from gpucodes.distance.argument.proof import Proof
from gpucodes.distance.listing.runner import Runner
from gpucodes.distance.planning.exhaustive import Dual, Exhaustive
from gpucodes.distance.planning.information_sets import InformationSets
from gpucodes.distance.planning.method import Method
from gpucodes.distance.planning.options import Options
from gpucodes.distance.planning.residue import Covers, Residue

_CANDIDATES = {kind.name: kind for kind in (Exhaustive, Dual, InformationSets, Covers, Residue)}
_SETUP, _ROUGH, _PLANNED = range(3)


class Toolbox:
    """The methods for one symmetry group. Each is built when first asked for."""

    def __init__(self, proof: Proof, runner: Runner, group: Group, ledgers: ResidueEvidence, options: Options) -> None:
        self._proof = proof
        self._runner = runner
        self._forced = options.method
        self.ledgers = ledgers
        self.group = group
        self.allowed = [name for name in _CANDIDATES if name != options.avoid]
        if proof.metric != LEE or proof.problem.subcode is not None:
            self.allowed = [Covers.name, Residue.name]  # the others weigh Gray bits, and pass over no word

    @cached_property
    def exhaustive(self) -> Method:
        return Exhaustive(self._proof, self._runner)

    @cached_property
    def information_sets(self) -> InformationSets:
        return InformationSets(self._proof, self._runner, self.group)

    @cached_property
    def residue(self) -> Method:
        method = Residue(self._proof, self._runner, self.group, self.ledgers)
        if self._forced == "collision":  # another name for it: a window pairs only the patterns whose keys collide
            method.name = self._forced
        return method

    @cached_property
    def cover(self) -> Method:
        return Covers(self._proof, self._runner, self.group, self.ledgers)

    @cached_property
    def dual(self) -> Method:
        return Dual(self._proof, self._runner, lambda: self.residue)

    def _named(self, name: str) -> Method:
        method: Method = getattr(self, "residue" if name == "collision" else name.replace("-", "_"))
        return method

    def cheapest(
        self, cost: Callable[[Method, bool], float], enough: float, *, only_gradual: bool = False
    ) -> tuple[Method, float]:
        """The forced method or the cheapest, with its cost; that is only rough if it is over `enough`.

        An estimate is refined, from the method's setup to a rough cost to a plan, only while it is the least.
        """
        if self._forced != "auto":
            return self._named(self._forced), cost(self._named(self._forced), False)
        kinds = [_CANDIDATES[name] for name in self.allowed]
        if only_gradual:
            kinds = [kind for kind in kinds if kind.gradual]
        queue = sorted((kind.setup_seconds, _SETUP, kind.name) for kind in kinds)
        while True:
            seconds, stage, name = heapq.heappop(queue)
            method = self._named(name)
            if stage == _PLANNED or (stage == _ROUGH and seconds > enough):
                return method, seconds
            heapq.heappush(queue, (cost(method, stage == _SETUP), stage + 1, name))
