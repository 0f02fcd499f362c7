"""Information sets that cover the coordinates evenly, and the bound that follows from them.

If set s is finished through weight w_s, an unseen word weighs at least w_s + 1 on it. Add these up: the
word's weights on the coordinates, each times the number of sets that hold the coordinate, sum to at least
Σ(w_s + 1). A word of weight W gets the most from the most covered coordinates, and if even that falls
short, every word of weight W or less has been seen.

With a symmetry group, "seen" means that some image was seen, so an unseen word weighs at least w_s + 1 on
every image of set s. Averaging over the group spreads the set's share of each orbit evenly over the orbit.
"""

from __future__ import annotations

import numpy as np

from gpucodes.common.arrays import Indices
from gpucodes.distance.argument.proof import UNBOUNDED


class Cover:
    """Information sets of a code, and the weight through which the messages on each are listed.

    `orbits` labels each coordinate with its orbit, where there is symmetry. `per_symbol` is the most that one
    coordinate weighs: 2 over Z4, 1 for a binary code. `first` is the lowest level that has a nonzero word.
    """

    def __init__(self, length: int, orbits: Indices | None, *, per_symbol: int, first: int) -> None:
        self.symmetric, self.first = orbits is not None, first
        self.orbits = np.arange(length) if orbits is None else orbits
        self.sizes = np.bincount(self.orbits)
        self.sets: list[Indices] = []
        self.levels: list[int] = []
        """The finished weight of each set on which work has begun. Only later sets may be taken back."""
        self.shares: list[Indices] = [np.zeros_like(self.sizes)]
        """Entry i: how many coordinates the first i sets have in each orbit, with repeats."""
        self._per_symbol = per_symbol
        self._groups: list[list[tuple[int, int]]] = []
        """Entry i: the (share, size) of classes of coordinates that the first i + 1 sets cover equally, best first."""

    def shares_with(self, shares: Indices, pivots: Indices) -> Indices:
        """The shares of the orbits with one more set."""
        return shares + np.bincount(self.orbits[pivots], minlength=len(shares))

    def add(self, pivots: Indices) -> None:
        """Append a set."""
        shares = self.shares_with(self.shares[-1], pivots)
        if self.symmetric:
            groups = sorted(zip(shares.tolist(), self.sizes.tolist(), strict=True), key=lambda g: -g[0] / g[1])
        else:
            groups = [(times * size, size) for times, size in enumerate(np.bincount(shares).tolist()) if size][::-1]
        self.sets.append(pivots)
        self.shares.append(shares)
        self._groups.append(groups)

    def take_back(self) -> None:
        """Remove the last set."""
        assert len(self.sets) > len(self.levels)
        del self.sets[-1], self.shares[-1], self._groups[-1]

    def begin(self, count: int) -> None:
        """Fix the first `count` sets, so that work can begin on them."""
        assert count <= len(self.sets)
        self.levels += [self.first - 1] * (count - len(self.levels))

    def level(self, index: int) -> int:
        """The weight through which a set is finished."""
        return self.levels[index] if index < len(self.levels) else self.first - 1

    def finish_level(self, index: int, weight: int) -> None:
        """Record that every message on a set, up to this weight, was listed."""
        assert weight >= self.levels[index]
        self.levels[index] = weight

    def reach(self, count: int, weight: int) -> int:
        """The most that a word of `weight` can weigh on the first `count` sets together."""
        total = 0
        for share, size in self._groups[count - 1]:
            if weight <= self._per_symbol * size:
                return total + share * weight // size
            total, weight = total + self._per_symbol * share, weight - self._per_symbol * size
        return total

    def unseen(self) -> int:
        """The least weight of a word that has not been listed."""
        best, needed = self.first, 0
        for level, groups in zip(self.levels, self._groups, strict=False):
            needed += level + 1
            weight, missing = 0, needed
            for share, size in groups:
                if missing <= self._per_symbol * share:
                    best = max(best, weight + -(-missing * size // max(share, 1)))
                    break
                weight, missing = weight + self._per_symbol * size, missing - self._per_symbol * share
            else:
                return UNBOUNDED
        return best
