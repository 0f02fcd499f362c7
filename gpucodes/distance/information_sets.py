"""Information sets on the Z4 code itself."""

from __future__ import annotations

from gpucodes.backends.pairs import Hits, Pairs, lightest
from gpucodes.distance.cover import Cover
from gpucodes.distance.messages import STEP_SECONDS
from gpucodes.distance.proof import Method, Proof
from gpucodes.distance.sets import Frame, SetSearch


class InformationSets(Method):
    """Lists messages by rising Lee weight on information sets of the residue code.

    A message says nothing about the generators of order 2, so each comes with all 2^k2 sums of them.
    """

    name = "information-sets"
    setup_seconds = STEP_SECONDS
    gradual = True

    def __init__(self, proof: Proof, cover: Cover) -> None:
        super().__init__(proof)
        generators = proof.code.generator_matrix
        self._search = SetSearch(proof.runner, "z4", cover, generators, quaternary=True, divisor=proof.divisor)
        self.searches = (self._search,)

    def cost(self, rough: bool = False) -> float:
        return self._search.cost(self.proof.target, rough)

    def open(self) -> None:
        """List the lightest messages on one set."""
        self._search.open(lambda: self.proof.target, self._take)

    def advance(self) -> None:
        self._search.advance(lambda: self.proof.target, self._take)

    def _take(self, frame: Frame, pairs: Pairs, hits: Hits) -> None:
        hit = lightest(hits)
        self.proof.offer(frame.word(pairs, hit), int(hit[3]))

    def unseen(self) -> int:
        return self._search.unseen()
