"""Counting every codeword by its numbers of ±1 and of 2s.

The words with one residue have the same number of units, so their Lee weights tell their 2s. Each histogram
therefore takes codewords whose residues have one weight, against all the words that have no odd entry.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

import numpy as np

from gpucodes.backends.pairs import EVEN_BITS, Pairs, move
from gpucodes.codes.linear import gray_bits
from gpucodes.common.arrays import Digits, Words, pack, weights
from gpucodes.distance.listing.runner import Runner, Step, approximately
from gpucodes.distance.listing.spans import span, stream_span

_SHIFT_DIGITS = 8


def _jobs(lifts: Words, listed: Words, rest: Words, bits: int) -> Iterator[Pairs]:
    """Adding a word with no odd entry is an XOR on Gray bits."""
    shifts = span(rest[:_SHIFT_DIGITS], False)
    for base in stream_span(rest[_SHIFT_DIGITS:], False):
        yield Pairs.product(lifts, listed, shifts ^ base, bits)


def count_symmetrized(rows: Digits, k1: int, runner: Runner, seconds: float) -> Counter[tuple[int, int]]:
    """The words of each (units, twos) in the code with independent `rows`: k1 of order 4, then the rest of order 2."""
    fours, evens = pack(gray_bits(rows[:k1])), pack(gray_bits(np.concatenate([2 * rows[:k1] & 3, rows[k1:]])))
    most = min(2**16, runner.list_capacity(fours.shape[1])).bit_length() - 1
    some_lifts, listed = span(fours[:most], True), span(evens[:most], False)
    counts = Counter[tuple[int, int]]()
    for base in stream_span(fours[most:], True):
        lifts = move(some_lifts, base, True)
        units = weights((lifts ^ lifts >> np.uint64(1)) & np.uint64(EVEN_BITS))
        for unit_count in np.unique(units).tolist():
            alike = lifts[units == unit_count]
            jobs, pairs = _jobs(alike, listed, evens[most:], 2 * rows.shape[1]), approximately(len(alike) << len(evens))
            histogram = runner.run(Step("symmetrized", jobs, pairs, seconds * len(alike) / approximately(1 << k1)))
            runner.cursors.clear()
            counts.update(
                {(unit_count, (lee - unit_count) // 2): count for lee, count in enumerate(histogram) if count}
            )
    return counts
