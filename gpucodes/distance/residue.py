"""Residue and lift.

A codeword with residue r = c mod 2 weighs weight(r) + 2·(its number of 2s). If r = 0 it is twice a word
of the binary torsion code. Otherwise r is a word of the binary residue code that weighs no more than c.
So two binary searches suffice, the second of which lifts each light word that it meets.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from gpucodes.arrays import Digits
from gpucodes.backends.pairs import Hits, Lifter, Pairs, lightest
from gpucodes.distance.chains import ChainSearch
from gpucodes.distance.costs import Surcharge
from gpucodes.distance.cover import Cover, shuffled
from gpucodes.distance.group import Group
from gpucodes.distance.lifting import LiftTables, level_lifting_seconds, offer_best_lift
from gpucodes.distance.messages import STEP_SECONDS
from gpucodes.distance.proof import UNBOUNDED, Method, Proof
from gpucodes.distance.sets import Frame, SetSearch, binary_divisor

MASKS = 1024
"""Images of finished sets to test a word against. Beyond this many, lifting it again is cheaper."""


class Residue(Method):
    """Searches the torsion and residue codes, always the one whose bound is behind."""

    name = "residue"
    setup_seconds = 9 * STEP_SECONDS
    gradual = True

    def __init__(self, proof: Proof, cover: Cover, group: Group, collide: bool | None = None) -> None:
        super().__init__(proof)
        code, runner = proof.code, proof.runner
        self._group = group
        self._images: dict[int, Digits] = {}
        if collide:
            self.name = "collision"

        def search(label: str, cover: Cover, divisor: int, surcharge: Callable[[], Surcharge] | None) -> SetSearch:
            if collide or group.cycles is None:
                return SetSearch(
                    runner, label, cover, cover.basis, divisor=divisor, collide=collide, surcharge=surcharge
                )
            return ChainSearch(runner, label, cover, group.cycles, divisor=divisor, surcharge=surcharge)

        wide = Cover(code.torsion(), cover.columns, group.orbits, runner.tick) if code.k2 else cover
        self._torsion = search("torsion", wide, binary_divisor(wide.basis), None)
        divisor = binary_divisor(cover.basis) if code.k2 else self._torsion.divisor
        self._residue = search("residue", cover, divisor, self._surcharge)
        self.searches = self._torsion, self._residue

    def _torsion_target(self) -> int:
        return (self.proof.target + 1) // 2

    def _unseen(self) -> tuple[int, int]:
        return 2 * self._torsion.unseen(), self._residue.unseen() if self.proof.code.k1 else UNBOUNDED

    def unseen(self) -> int:
        return min(self._unseen())

    def cost(self, rough: bool = False) -> float:
        lifts = self._residue.cost(self.proof.target, rough) if self.proof.code.k1 else 0.0
        return self._torsion.cost(self._torsion_target(), rough) + lifts + 4 * STEP_SECONDS

    def _surcharge(self) -> Surcharge:
        code, backend = self.proof.code, self.proof.runner.backend
        words = code.n, code.k1, code.k2, self.proof.target, self._residue.divisor, self._residue.cover.symmetric
        return level_lifting_seconds, (*words, backend.rates, backend.lift_effort)

    def advance(self) -> None:
        torsion, residue = self._unseen()
        # Light torsion words are cheap to find and make every lift shallower, so that search stays ahead.
        if torsion < self.proof.target and torsion <= 2 * residue:
            self._torsion.advance(self._torsion_target, self._take_torsion)
        else:
            self._residue.advance(lambda: self.proof.target, self._take_residues, self._lifter)

    def _take_torsion(self, frame: Frame, pairs: Pairs, hits: Hits) -> None:
        hit = lightest(hits)
        self.proof.offer(2 * frame.word(pairs, hit), 2 * int(hit[3]))

    def _take_residues(self, frame: Frame, pairs: Pairs, hits: Hits) -> None:
        for hit in hits[np.argsort(hits[:, 3], kind="stable")]:
            if hit[3] >= self.proof.target:
                return
            offer_best_lift(self.proof, frame.word(pairs, hit))
            self.proof.runner.tick()

    @cached_property
    def _tables(self) -> LiftTables:
        return LiftTables(self.proof.code)

    def _lifter(self, frame: Frame) -> Lifter:
        """A word that is light enough on an image of a finished set has an image that was lifted there."""
        search, levels, n = self._residue, self._residue.levels, self.proof.code.n
        for index in range(len(self._images), len(levels)):
            search.cover.fixed = max(search.cover.fixed, index + 1)
            self._images[index] = self._group.images(search.cover.sets[index], min(MASKS, 2**20 // n))
        masks = [self._images[index][: -(-MASKS // len(levels))] for index in range(len(levels))]
        each = np.repeat(np.array(levels, np.int32), [len(images) for images in masks])
        # Neighbouring images overlap, and so pass much the same words.
        order = shuffled(len(each), 0)
        effort = self.proof.runner.backend.lift_effort
        return self._tables.lifter(
            frame, np.concatenate([np.zeros((0, n), np.uint8), *masks])[order], each[order], effort
        )
