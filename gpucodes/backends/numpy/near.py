"""A join under ceilings, as scans of one limb.

That limb has a word's first bits, and its count of ones past `Join.outside` in unary. Heads and tails have their
counts in different places, so the distance of two limbs is at most the ones that a ceiling counts in their pair.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from gpucodes.backends.join_by_pairs import JoinByPairs
from gpucodes.backends.pairs import Hits, Mode, Pairs
from gpucodes.backends.scan import Scan
from gpucodes.common.arrays import Indices, Words, pack, weights

_FIRST_BITS = 48
_UNARY_BITS = 8


class NearJoin(JoinByPairs):
    """Scans for the pairs that may keep under the second ceiling, and weighs only those in full."""

    def _ones(self, words: Words, first: int, stop: int) -> Indices:
        """The ones of each word from one bit to another."""
        places = np.arange(64 * self._join.limbs)[None]
        return weights(words & pack((first <= places) & (places < stop)))

    def _limbs(self, words: Words, unary_place: int) -> tuple[Words, int]:
        """The limb of each word, and the ones that all the words have beside those that their limbs count."""
        inside = self._ones(words, self._join.outside, self._join.bits)
        least = int(inside.min())
        unary = (1 << np.minimum(inside - least, _UNARY_BITS).astype(np.uint64)) - 1
        first_bits = words[:, 0] & np.uint64(2 ** min(_FIRST_BITS, self._join.ceilings[1].bits) - 1)
        return (first_bits | unary << np.uint64(unary_place))[:, None], least

    def _begin(self, pairs: Pairs) -> Scan:
        left, left_ones = self._limbs(pairs.left, _FIRST_BITS)
        right, right_ones = self._limbs(pairs.right, _FIRST_BITS + _UNARY_BITS)
        short = replace(pairs, left=left, right=right, shifts=pairs.shifts[:, :1], bits=64)
        return self._start(short, Mode.COLLECT, max(0, self._join.ceilings[1].most + 1 - left_ones - right_ones))

    def _found(self, pairs: Pairs, hits: Hits) -> Words:
        words = pairs.words(hits)
        weight = weights(words)
        wanted = weight < self._below
        if self._mode is Mode.MINIMUM:
            wanted &= weight > 0
        inside = self._ones(words, self._join.outside, self._join.bits)
        for bits, most in self._join.ceilings:
            wanted &= inside + self._ones(words, 0, bits) <= most
        return np.concatenate([words, weight[:, None].astype(np.uint64)], axis=1)[wanted]

    def lower(self, below: int) -> None:
        self._below = min(self._below, below)
