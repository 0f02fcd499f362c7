"""The methods that a proof can choose among."""

from __future__ import annotations

import heapq
from collections.abc import Callable
from functools import cached_property

import numpy as np

from gpucodes.distance.cover import Cover
from gpucodes.distance.dual import Dual
from gpucodes.distance.exhaustive import Exhaustive
from gpucodes.distance.group import Group
from gpucodes.distance.information_sets import InformationSets
from gpucodes.distance.options import Options
from gpucodes.distance.proof import Method, Proof
from gpucodes.distance.residue import Residue
from gpucodes.distance.sets import SetSearch

_CANDIDATES = {kind.name: kind for kind in (Exhaustive, Dual, InformationSets, Residue)}


class Toolbox:
    """The methods for one symmetry group. Each is built when first asked for."""

    def __init__(self, proof: Proof, group: Group, options: Options) -> None:
        self.proof, self.group, self._forced = proof, group, options.method
        self.allowed = [name for name in _CANDIDATES if name != options.avoid]

    def _cover(self) -> Cover:
        """A cover for one method: sets that another had begun could not be drawn again to fit the next."""
        code = self.proof.code
        return Cover(code.residue(), np.arange(code.n), self.group.orbits, self.proof.runner.tick)

    @cached_property
    def exhaustive(self) -> Method:
        return Exhaustive(self.proof)

    @cached_property
    def information_sets(self) -> InformationSets:
        return InformationSets(self.proof, self._cover())

    @cached_property
    def residue(self) -> Method:
        return Residue(self.proof, self._cover(), self.group, collide=self._forced == "collision" or None)

    @cached_property
    def dual(self) -> Method:
        return Dual(self.proof, lambda: self.residue)

    def searches(self) -> list[SetSearch]:
        """Every search that a checkpoint stores."""
        return [*self.information_sets.searches, *self.residue.searches]

    def _named(self, name: str) -> Method:
        method: Method = getattr(self, "residue" if name == "collision" else name.replace("-", "_"))
        return method

    def cheapest(
        self, cost: Callable[[Method, bool], float], enough: float, *, gradual: bool = False
    ) -> tuple[Method, float]:
        """The forced method or the cheapest, with its cost; that is only rough if it is over `enough`.

        An estimate is refined, from the method's setup to a rough cost to a plan, only while it is the least.
        """
        if self._forced != "auto":
            return self._named(self._forced), cost(self._named(self._forced), False)
        kinds = (_CANDIDATES[name] for name in self.allowed)
        queue = sorted((kind.setup_seconds, 0, kind.name) for kind in kinds if kind.gradual >= gradual)
        while True:
            seconds, stage, name = heapq.heappop(queue)
            method = self._named(name)
            if stage == 2 or (stage and seconds > enough):
                return method, seconds
            heapq.heappush(queue, (cost(method, not stage), stage + 1, name))
