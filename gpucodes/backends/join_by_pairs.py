"""A join as a series of scans: NumPy builds and sorts the lists, and each bucket becomes a block."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from gpucodes.backends.join import Join
from gpucodes.backends.pairs import Hits, Mode, Pairs
from gpucodes.backends.scan import Scan
from gpucodes.common.arrays import Indices, Words
from gpucodes.common.errors import DeviceError

_SMALL_ENTRIES = 2**15
"""Products go into one scan together until it has this many entries."""


def _buckets(entries: Words, key_bits: int) -> tuple[Words, Indices]:
    """The words in order of their keys, and the size of each bucket."""
    keys = entries[:, -1].astype(np.uint16 if key_bits <= 16 else np.uint32)
    return entries[np.argsort(keys, kind="stable"), :-1], np.bincount(keys, minlength=2**key_bits)


def as_pairs(join: Join, first: int) -> tuple[Pairs, int]:
    """The pairs of some products from the `first` on, and where those products end."""
    left, right = [], []
    blocks: list[Indices] = []
    heads = tails = 0
    for product in join.products[first:].tolist():
        if blocks and heads + tails + product[2] + product[5] > _SMALL_ENTRIES:
            break
        head_words, head_sizes = _buckets(join.heads.entries(*product[:3]), join.key_bits)
        tail_words, tail_sizes = _buckets(join.tails.entries(*product[3:]), join.key_bits)
        head_starts, tail_starts = heads + head_sizes.cumsum() - head_sizes, tails + tail_sizes.cumsum() - tail_sizes
        every = np.stack([head_starts, head_sizes, tail_starts, tail_sizes, np.zeros_like(head_sizes)], axis=1)
        blocks.append(every[head_sizes * tail_sizes > 0])
        left.append(head_words)
        right.append(tail_words)
        heads, tails = heads + len(head_words), tails + len(tail_words)
    no_shift = np.zeros((1, join.limbs), np.uint64)
    pairs = Pairs(np.concatenate(left), np.concatenate(right), no_shift, np.concatenate(blocks), join.bits)
    return pairs, first + len(blocks)


class JoinByPairs(Scan):
    """Each poll goes on with one scan, and starts the next when that is complete."""

    def __init__(
        self,
        start: Callable[[Pairs, Mode, int], Scan],
        join: Join,
        mode: Mode,
        below: int,
    ) -> None:
        self._start, self._join, self._mode, self._below = start, join, mode, below
        self._done = 0
        self._current: tuple[Pairs, Scan, int] | None = None

    def _begin(self, pairs: Pairs) -> Scan:
        return self._start(pairs, self._mode, self._below)

    def _found(self, pairs: Pairs, hits: Hits) -> Words:
        return np.concatenate([pairs.words(hits), hits[:, 3:].astype(np.uint64)], axis=1)

    def poll(self) -> tuple[Words, bool]:
        if self._current is None:
            pairs, stop = as_pairs(self._join, self._done)
            self._current = pairs, self._begin(pairs), stop
        pairs, scan, stop = self._current
        hits, complete = scan.poll()
        found = self._found(pairs, hits)
        if complete:
            if scan.done() != pairs.count:
                raise DeviceError(f"the back end finished {scan.done()} of {pairs.count} pairs")
            self.close()
            self._done = stop
        return found, self._done == len(self._join.products)

    def lower(self, below: int) -> None:
        self._below = min(self._below, below)
        if self._current:
            self._current[1].lower(below)

    def done(self) -> int:
        return self._done

    def counts(self) -> Indices:
        return np.zeros(0, np.int64)

    def close(self) -> None:
        if self._current:
            self._current[1].close()
            self._current = None
