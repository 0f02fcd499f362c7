"""One join on the devices and on the host's cores at once.

The devices go through the products from the first on, and the cores from the last back. The join is complete when they
meet. So neither needs to know the other's speed, and neither waits for a product that the other is slow to finish.
Both may have worked on the products where they meet, so a word may be reported twice.
"""

from __future__ import annotations

import functools
import math
from dataclasses import replace

import numpy as np

from gpucodes.backends.base import Backend
from gpucodes.backends.join import Join
from gpucodes.backends.pairs import Lifter, Mode
from gpucodes.backends.scan import Scan
from gpucodes.backends.threaded import Threads
from gpucodes.common.arrays import Indices

_SHORT_LIST = 2**16
"""Lists up to this length are never cut. Each thread can afford two."""


def _cut_side(products: Indices, first: int, length: int) -> tuple[Indices, Indices]:
    """Products whose stretches that begin in column `first` have at most `length` entries, and the row that each is
    a piece of."""
    count = first + 1
    pieces = np.maximum(1, -(-products[:, count] // length))
    rows = np.repeat(np.arange(len(products)), pieces)
    skipped = (np.arange(len(rows)) - (np.cumsum(pieces) - pieces)[rows]) * length
    cut = products[rows]
    cut[:, first] += skipped
    cut[:, count] = np.minimum(length, cut[:, count] - skipped)
    return cut, rows


def in_pieces(products: Indices, length: int) -> tuple[Indices, Indices]:
    """The same pairs in products of short lists, and how many of those stand for the first 1, 2, … products."""
    by_heads, head_rows = _cut_side(products, 1, length)
    pieces, tail_rows = _cut_side(by_heads, 4, length)
    return pieces, np.cumsum(np.bincount(head_rows[tail_rows]))


def _length_for(host: Backend, join: Join, room_for_each_thread: bool) -> int:
    """The longest list for the host. Under ceilings it builds none whole."""
    longest = max(1, join.longest)
    if join.ceilings or room_for_each_thread:
        return longest
    return max(_SHORT_LIST, min(longest // host.builders, math.isqrt(host.rates.product << join.key_bits)))


class SharedJoin(Threads):
    """A join for the least weight or for lifts. `room_for_each_thread` says that its lists were cut for the host."""

    def __init__(
        self,
        devices: Backend,
        host: Backend,
        join: Join,
        mode: Mode,
        below: int,
        lifter: Lifter | None,
        room_for_each_thread: bool,
    ) -> None:
        super().__init__(mode, below, lifter, devices.capacity, np.empty((0, join.limbs + 1), np.uint64))
        self._count = len(join.products)
        pieces, self._piece_ends = in_pieces(join.products[::-1], _length_for(host, join, room_for_each_thread))
        self._sides: list[Scan] = []
        self._done_by = [0, 0]
        """The products that the devices have finished, and the pieces that the host has. Their words are reported."""
        try:
            self._sides.append(devices.join(join, mode, below, lifter))
            self._sides.append(host.join(replace(join, products=pieces), mode, below, lifter))
        except BaseException:
            self.close()
            raise
        self._start([functools.partial(self._follow, side) for side in range(2)])

    def _follow(self, side: int) -> None:
        scan = self._sides[side]
        complete = False
        while not complete and not self.cancelled:
            done = scan.done()
            words, complete = scan.poll()
            self.report(words)
            scan.lower(self.below)
            with self._changed:
                if not self.cancelled:
                    self._done_by[side] = scan.done() if complete else done
                    self._changed.notify_all()

    def _from_each_end(self) -> tuple[int, int]:
        """The finished products at the front, and at the back."""
        by_devices, by_host = self._done_by
        return by_devices, int(np.searchsorted(self._piece_ends, by_host, "right"))

    def _have_met(self) -> bool:
        return sum(self._from_each_end()) >= self._count

    def _is_complete(self) -> bool:
        return self._have_met() or super()._is_complete()

    def done(self) -> int:
        return self._count if self._have_met() else self._from_each_end()[0]

    def finished(self) -> Indices:
        front, back = self._from_each_end()
        numbers = np.arange(self._count)
        return numbers[(numbers < front) | (numbers >= self._count - back)]

    def close(self) -> None:
        with self._changed:
            self.cancelled = True
        for scan in reversed(self._sides):
            scan.close()
        super().close()
