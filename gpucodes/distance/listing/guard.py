"""A guard against a back end that loses hits.

A back end's count of finished pairs does not show that it reported the light ones. So now and then it gets a small
job that is cut from the real one, in the same mode, with one word planted just under the threshold.
"""

from __future__ import annotations

import random
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gpucodes.backends.base import Backend
from gpucodes.backends.cover import Windows
from gpucodes.backends.join import Ceiling, Join, join_of
from gpucodes.backends.pairs import Lifter, Mode, Pairs, move
from gpucodes.backends.scan import Scan
from gpucodes.common.arrays import Indices, Words, pack, weights
from gpucodes.common.errors import DeviceError

SHARE = 0.015
"""The most of a run's time that goes to planted words."""
_FIRST_SECONDS = 3e-4
"""What a planted job is taken to cost, before one has been timed."""
_FEW, _MANY = 24, 600


class LostHits(DeviceError):
    """A back end did not report a planted word, so none of its work can be trusted."""


class Guard:
    """Plants words while that stays within its share of the time."""

    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._began = time.perf_counter()
        self._random = random.Random(0)
        self.seconds, self.planted = 0.0, 0

    def _plant(self, start: Callable[[Backend], tuple[Scan, int]]) -> None:
        """Run one planted job if it is due. `start` gives its scan, and the weight that it must reach."""
        began = time.perf_counter()
        each = self.seconds / self.planted if self.planted else _FIRST_SECONDS
        if self.seconds + each > SHARE * (began - self._began):
            return
        members = self._backend.members()
        member = members[self.planted % len(members)]
        scan, weight = start(member)
        with scan:
            found = [int(hits[:, -1].min()) for hits in scan if len(hits)]
        if min(found, default=weight + 1) > weight:
            raise LostHits(
                f"the {member.name} back end lost a planted word of weight {weight}; this run's work is discarded"
            )
        self.seconds, self.planted = self.seconds + time.perf_counter() - began, self.planted + 1

    def _noise(self, ones: int, bits: int, limbs: int) -> Words:
        """A word with so many ones among its first `bits`."""
        noise = np.zeros((1, 64 * limbs), np.uint8)
        noise[0, self._random.sample(range(bits), ones)] = 1
        word: Words = pack(noise)[0]
        return word

    def _noise_at_the_ceilings(self, join: Join, inside: int, below: int) -> Words:
        """Ones outside the window that take a word with so many `inside` right up to any ceilings, and `below`."""
        noise = np.zeros((1, 64 * join.limbs), np.uint8)
        first = 0
        ones = inside
        last = Ceiling(join.outside, max(below - 1, inside + 1))
        for bits, most in *sorted(join.ceilings), last:
            more = max(0, min(bits - first, min(most, last.most) - ones))
            noise[0, self._random.sample(range(first, bits), more)] = 1
            first = bits
            ones += more
        word: Words = pack(noise)[0]
        return word

    def _stretch(self, first: int, count: int, most: int) -> tuple[int, int, int]:
        """The first entry and the length of a short part of a stretch, and a place within that part."""
        length = min(count, most)
        return first + self._random.randrange(count - length + 1), length, self._random.randrange(length)

    def watch_scan(self, pairs: Pairs, mode: Mode, below: int) -> None:
        """Perhaps test the back end on a part of one block, with one right word replaced."""

        def start(backend: Backend) -> tuple[Scan, int]:
            blocks = pairs.blocks[pairs.blocks[:, 1] * pairs.blocks[:, 3] > 0]
            left, left_count, right, right_count, shift = blocks[self._random.randrange(len(blocks))].tolist()
            left, left_count, i = self._stretch(left, left_count, _FEW if left_count <= right_count else _MANY)
            right, right_count, j = self._stretch(right, right_count, _MANY if left_count <= right_count else _FEW)
            ones, words = (
                min(pairs.bits, max(1, below - 1 - pairs.offset)),
                pairs.right[right : right + right_count].copy(),
            )
            words[j] = move(pairs.left[left + i], pairs.shifts[shift], pairs.quaternary)
            words[j] ^= self._noise(ones, pairs.bits, words.shape[1])
            block = np.array([[0, left_count, 0, right_count, 0]])
            lists = pairs.left[left : left + left_count], words, pairs.shifts[shift : shift + 1]
            job = Pairs(*lists, block, pairs.bits, pairs.offset, pairs.quaternary)
            return backend.start(job, mode, pairs.offset + ones + 1), pairs.offset + ones

        if pairs.count and mode is not Mode.HISTOGRAM:  # a histogram's counts have to add up
            self._plant(start)

    def watch_join(self, join: Join, mode: Mode, below: int) -> None:
        """Perhaps test the back end on a part of one product, with every head moved so that one pair is light."""

        def start(backend: Backend) -> tuple[Scan, int]:
            product = join.products[self._random.randrange(len(join.products))].tolist()
            head, heads, i = self._stretch(product[1], product[2], _FEW)
            tail, tails, j = self._stretch(product[4], product[5], _MANY)
            pair = join.heads.entry(product[0], head + i) ^ join.tails.entry(product[3], tail + j)
            outside = pack(np.arange(64 * join.limbs)[None] < join.outside)[0]
            inside = int(weights(pair[:-1] & ~outside))
            noise = self._noise_at_the_ceilings(join, inside, below)
            ones = int(weights(noise))
            steps = join.heads.steps.copy()
            steps[0, :-1] ^= pair[:-1] & outside ^ noise
            steps[0, -1] ^= pair[-1]
            products = np.array([[product[0], head, heads, product[3], tail, tails]])
            job = replace(join, heads=replace(join.heads, steps=steps), products=products, checks=None)
            return backend.join(job, mode, inside + ones + 1), inside + ones

        if join.outside:
            self._plant(start)

    def watch_windows(self, windows: Windows, numbers: Indices, mode: Mode) -> None:
        """Perhaps test the back end on one window, with one row changed so that the code has a word to be found."""

        def start(backend: Backend) -> tuple[Scan, int]:
            # The short windows are dear, so take the longer of two.
            drawn = [int(numbers[self._random.randrange(len(numbers))]) for _ in range(2)]
            number = max(drawn, key=lambda each: windows.columns_of(each).sum())
            is_inside = windows.columns_of(number)
            word = np.zeros(windows.length, np.uint8)
            row = self._random.randrange(windows.rank)
            word[row] = 1
            for columns, most in (is_inside, 2), (~is_inside, windows.weight):
                unused = np.flatnonzero(columns & (word == 0)).tolist()
                count = min(len(unused), most - int(word[columns].sum()), windows.weight - int(word.sum()))
                word[self._random.sample(unused, count)] = 1
            message = word[: windows.rank] == 1
            slots = windows.slots.copy()
            slots[row] ^= np.bitwise_xor.reduce(slots[message]) ^ word[windows.rank :]
            tags = windows.tags.copy()
            tags[row] ^= np.bitwise_xor.reduce(tags[message])
            tags[row, -1:] ^= 1
            weight = int(word.sum())
            return backend.cover(replace(windows, slots=slots, tags=tags), np.array([number]), mode, weight + 1), weight

        if not windows.density:  # a probe proves nothing
            self._plant(start)

    def watch_lifts(self, lifter: Lifter, known: Callable[[], tuple[Words, int]]) -> None:
        """Perhaps test the back end on the residue of a `known` codeword, whose weight its lift must reach."""

        def start(backend: Backend) -> tuple[Scan, int]:
            residue, weight = known()
            unmasked = replace(lifter, masks=lifter.masks[:0], limits=np.zeros((0, weight + 1), np.int32))
            # Two words, so that they go through any filter that takes words in batches.
            return backend.join(
                join_of(np.zeros_like(residue), residue.repeat(2, 0)), Mode.LIFT, weight + 1, unmasked
            ), weight

        self._plant(start)
