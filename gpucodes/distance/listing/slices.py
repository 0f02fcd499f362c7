"""The record of a window that is partly listed.

The products of a window are numbered, and a *slice* is a range of those numbers. A slice is the unit of a long proof:
it is what a worker is sent, and what a checkpoint or a store remembers as finished. In a cover, the
windows take the place of the products.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from gpucodes.common.arrays import Indices


@dataclass
class Slices:
    """How a window was cut into products, which fixes their numbers, and which of them are finished."""

    length: int
    """The most entries in a list."""
    ceilings: bool
    """Whether the ceilings past the window are tested, which allows longer keys."""
    finished: list[tuple[int, int]] = field(default_factory=list)
    """Disjoint slices in rising order, each as its first number and the one after its last."""

    def unfinished(self, first: int, count: int) -> Indices:
        """Which of `count` products from the `first` on are still to be listed, counting from that one."""
        is_open = np.ones(count, bool)
        for start, stop in self.finished:
            is_open[max(0, start - first) : max(0, stop - first)] = False
        return np.flatnonzero(is_open)

    def leading(self) -> int:
        """The first number that is not finished."""
        return self.finished[0][1] if self.finished and self.finished[0][0] == 0 else 0

    def finish_up_to(self, end: int) -> None:
        """Enter all the numbers under `end`, in a record that has only leading ones."""
        self.finished = [(0, max(end, self.leading()))]

    def finish(self, numbers: Indices) -> None:
        """Enter some products, in rising order. It does no harm if some are entered already."""
        if not len(numbers):
            return
        runs = np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1)
        merged: list[tuple[int, int]] = []
        for start, stop in sorted([*self.finished, *((int(run[0]), int(run[-1]) + 1) for run in runs)]):
            if merged and start <= merged[-1][1]:
                merged[-1] = merged[-1][0], max(merged[-1][1], stop)
            else:
                merged.append((start, stop))
        self.finished = merged
