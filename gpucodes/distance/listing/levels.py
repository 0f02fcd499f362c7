"""Listing a level of an information set over Z4.

A message says nothing about the generators of order 2, so each comes with all 2^k2 sums of them.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from gpucodes.backends.pairs import Hits, Mode, Pairs, lightest
from gpucodes.codes.linear import Tick, echelon, from_gray_bits, gray_bits
from gpucodes.codes.z4code import Z4Code
from gpucodes.common.arrays import Digits, Indices, Words, pack, shuffled, unpack
from gpucodes.common.errors import StoreError
from gpucodes.distance.argument.cover import Cover
from gpucodes.distance.argument.proof import Proof
from gpucodes.distance.listing.messages import Level, level_jobs
from gpucodes.distance.listing.runner import Runner, Step, approximately
from gpucodes.distance.listing.spans import span, stream_span


@dataclass(frozen=True)
class Frame:
    """A generator matrix that is systematic on one set, packed with the other columns first."""

    order: Indices
    """The code's column for each column of a word."""
    steps: Words
    twos: Words
    """The generators of order 2, which are zero on the set."""

    @classmethod
    def on(cls, code: Z4Code, pivots: Indices, tick: Tick) -> Frame:
        """The frame of an information set of the residue code."""
        rows, found = echelon(code.generator_matrix, pivots, tick=tick)
        if not len(found) == len(pivots) == code.k1:
            raise StoreError("the checkpoint holds a set of columns that is no information set")
        in_set = np.zeros(code.n, np.uint8)
        in_set[pivots] = 1
        # Kernels filter on leading columns, and neighbouring columns of a structured code are dependent.
        order = shuffled(code.n, 0)
        order = order[np.argsort(in_set[order], kind="stable")]
        signed = np.stack([rows[: code.k1], -rows[: code.k1] & 3], axis=1).reshape(-1, code.n)
        words = pack(gray_bits(np.concatenate([signed, rows[code.k1 :]]).take(order, 1)))
        return cls(order, words[: 2 * code.k1], words[2 * code.k1 :])

    def word(self, pairs: Pairs, hit: Hits) -> Digits:
        """The word of a hit, in the code's column order."""
        word = np.empty(len(self.order), np.uint8)
        word[self.order] = from_gray_bits(unpack(pairs.difference(hit), 2 * len(self.order)))
        return word

    def jobs(self, level: Level, capacity: int) -> Iterator[Pairs]:
        """The pairs of one level.

        A level may have more positions than the set. The spare ones are zero rows, so its messages are those of
        several weights, and the set's own columns have to be counted.
        """
        steps, bits, offset = self.steps, 2 * len(self.order) - len(self.steps), level.weight
        if level.positions > len(steps) or not bits:
            steps = np.concatenate([steps, np.zeros((level.positions - len(steps), steps.shape[1]), np.uint64)])
            bits, offset = 2 * len(self.order), 0
        jobs = level_jobs(steps, level, bits, offset)
        return _with_twos(jobs, self.twos, capacity) if len(self.twos) else jobs


def _with_twos(jobs: Iterator[Pairs], twos: Words, capacity: int) -> Iterator[Pairs]:
    """Add every combination of the generators of order 2 to every pair. On Gray bits that is an XOR."""
    grown: list[Words] = []
    scale = np.ones(5, np.int64)
    for job in jobs:
        for words in () if grown else (job.left, job.right):
            share = len(twos) if grown else len(twos) // 2
            taken = min(share, max(0, (capacity // len(words)).bit_length() - 1))
            scale[2 * len(grown) : 2 * len(grown) + 2] = 2**taken
            grown.append((words[:, None] ^ span(twos[:taken], False)).reshape(-1, words.shape[1]))
            twos = twos[taken:]
        blocks = job.blocks * scale
        for word in stream_span(twos, False):
            yield replace(job, left=grown[0], right=grown[1], shifts=job.shifts ^ word, blocks=blocks)


class LevelLister:
    """Lists the levels of a cover's sets, and offers their light words to the proof."""

    def __init__(self, proof: Proof, cover: Cover, runner: Runner) -> None:
        self._proof, self._cover, self._runner = proof, cover, runner
        self.capacity = runner.list_capacity(-(-proof.code.n // 32))
        self.frames: dict[int, Frame] = {}

    def finish(self, index: int, level: Level, seconds: float) -> None:
        """Finish a set through the weight of `level`, which must have a spare position for each weight it skips."""
        proof, cover, runner = self._proof, self._cover, self._runner
        cover.begin(index + 1)
        assert level.positions - 2 * proof.code.k1 >= level.weight - cover.level(index) - 1
        if level.weight <= level.positions:
            if index not in self.frames:
                self.frames[index] = Frame.on(proof.code, cover.sets[index], runner.tick)
            frame = self.frames[index]

            def take(pairs: Pairs, hits: Hits) -> None:
                hit = lightest(hits)
                proof.offer(frame.word(pairs, hit), int(hit[3]))

            key = f"z4 {index} {level.key} {self.capacity if proof.code.k2 else 0}"
            jobs, pairs = frame.jobs(level, self.capacity), level.pairs * approximately(2**proof.code.k2)
            runner.run(Step(key, jobs, pairs, seconds, Mode.MINIMUM, lambda: proof.target, take))
            runner.cursors.pop(key, None)
        cover.finish_level(index, level.weight)
