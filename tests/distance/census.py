"""A census of a proof: before it claims a bound, it must have listed every lighter orbit that the oracle knows.

The proof is never allowed to keep a word, and its threshold is above the distance. So each orbit of light words
stands for a code whose only lightest words those are, and a right minimum cannot hide one that was skipped.
"""

from dataclasses import replace
from unittest import mock

import numpy as np

from gpucodes.backends.pairs import Mode
from gpucodes.distance.argument.problem import Problem
from gpucodes.distance.argument.proof import Proof
from gpucodes.distance.listing.runner import Runner
from gpucodes.distance.planning import residue

import oracle


class ListingRunner(Runner):
    """Passes on every word under the threshold, where a proof would get only the lightest."""

    def run(self, step):
        if step.mode is not Mode.MINIMUM:
            return super().run(step)

        def take(pairs, hits):
            for hit in hits[hits[:, 3] > 0]:
                step.take(pairs, hit[None])

        return super().run(replace(step, mode=Mode.COLLECT, take=take))

    def run_windows(self, step):
        super().run_windows(replace(step, mode=Mode.COLLECT))

    def run_joins(self, step):
        if step.mode is Mode.MINIMUM:
            step = replace(step, mode=Mode.COLLECT, take=lambda found, take=step.take: take(found[found[:, -1] > 0]))
        super().run_joins(step)


class ListingProof(Proof):
    def __init__(self, code, goal):
        self.listed = set()
        super().__init__(Problem.of(code), goal)
        self.listed.clear()

    def offer(self, word, claimed=None):
        self.listed.add(bytes(word.astype(np.uint8)))


def orbit_of(word, symmetries):
    orbit, waiting = {bytes(word)}, [word]
    while waiting:
        word = waiting.pop()
        for image in 3 * word % 4, *(symmetry.apply(word) for symmetry in symmetries):
            if bytes(image) not in orbit:
                orbit.add(bytes(image))
                waiting.append(image)
    return orbit


def take_census(proof, method, symmetries):
    """Advance the method to the proof's goal. Returns the number of orbits that were due."""
    words = oracle.codewords(proof.code.rows)[1:]
    weights, lifted, done, count = oracle.LEE[words].sum(axis=1), set(), set(), 0
    # The back end reports a residue only if it has a light lift. The host's own lift has another test.
    with mock.patch.object(residue, "offer_best_lift", lambda _, __, word, below: lifted.add(bytes(word))):
        for _ in range(400):
            proof.conclude(method.evidence)
            for word in words[weights < proof.lower]:
                if bytes(word) not in done:
                    orbit = orbit_of(word, symmetries)
                    residues = {bytes(entry % 2 for entry in image) for image in orbit if (word % 2).any()}
                    assert orbit & proof.listed or residues & lifted, word
                    done, count = done | orbit, count + 1
            if proof.lower >= proof.target:
                return count
            method.advance()
    raise AssertionError("the proof does not end")
