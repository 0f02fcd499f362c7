"""Information sets that cover the coordinates evenly, and the bound that follows from them.

If set s is finished through weight w_s, an unseen word weighs at least w_s + 1 on it. Add these up: the
word's weights on the coordinates, each times the number of sets that hold the coordinate, sum to at least
Σ(w_s + 1). A word of weight W gets the most from the most covered coordinates, and if even that falls
short, every word of weight W or less has been seen.

With a symmetry group, "seen" means that some image was seen, so an unseen word weighs at least w_s + 1 on
every image of set s. Averaging over the group spreads the set's share of each orbit evenly over the orbit.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np

from gpucodes.arrays import Digits, Indices
from gpucodes.codes.linear import Tick, echelon
from gpucodes.distance.proof import UNBOUNDED


@functools.lru_cache(maxsize=1024)
def shuffled(count: int, seed: int) -> Indices:
    """A fixed, irregular order of `count` things."""
    x = (np.arange(count, dtype=np.uint64) + np.uint64(seed * 8191 + 1)) * np.uint64(0x9E3779B97F4A7C15)
    x = (x ^ (x >> 31)) * np.uint64(0xBF58476D1CE4E5B9)
    return np.argsort(x ^ (x >> 29))


class Cover:
    """Information sets, within `columns`, of the binary code with a `basis` that has full rank there.

    `orbits` labels each coordinate with its orbit, where there is symmetry.
    """

    def __init__(self, basis: Digits, columns: Indices, orbits: Indices | None, tick: Tick) -> None:
        self.basis, self.columns = basis, columns
        self.sets: list[Indices] = []
        self.fixed = 0
        """Work has begun on this many sets, which may no longer change."""
        self._orbits = np.arange(basis.shape[1]) if orbits is None else orbits
        self._sizes = np.bincount(self._orbits)
        self.symmetric = orbits is not None
        self._tick = tick
        self._draws = 0
        self._shares: list[Indices] = [np.zeros_like(self._sizes)]
        self._groups: list[list[tuple[int, int]]] = []

    @property
    def set_seconds(self) -> float:
        """About what one more set costs to find and to prepare."""
        rank, length = len(self.basis), len(self._orbits)
        return 1e-4 + rank * length * (5e-9 + rank * 3e-11)

    def _draw(self, shares: Indices) -> tuple[Indices, Indices]:
        """A set that takes the least covered columns first, and the shares of the orbits with it."""
        self._tick()
        self._draws += 1
        order = self.columns[shuffled(len(self.columns), self._draws)]
        orbit = self._orbits[order]
        covered = shares[orbit].astype(float)
        if self.symmetric:
            grouped = np.argsort(orbit, kind="stable")
            covered[grouped] += np.arange(1, len(order) + 1) - np.searchsorted(orbit[grouped], orbit[grouped])
            covered /= self._sizes[orbit]
        _, pivots = echelon(self.basis, order[np.argsort(covered, kind="stable")], binary=True, tick=self._tick)
        return pivots, self._with(shares, pivots)

    def _with(self, shares: Indices, pivots: Indices) -> Indices:
        return shares + np.bincount(self._orbits[pivots], minlength=len(shares))

    def _unevenness(self, shares: Indices) -> float:
        return float((shares**2 / self._sizes).sum())

    def add(self, pivots: Indices) -> None:
        """Append an information set."""
        shares = self._with(self._shares[-1], pivots)
        if self.symmetric:
            groups = sorted(zip(shares.tolist(), self._sizes.tolist(), strict=True), key=lambda g: -g[0] / g[1])
        else:
            groups = [(times * size, size) for times, size in enumerate(np.bincount(shares).tolist()) if size][::-1]
        self.sets.append(pivots)
        self._shares.append(shares)
        self._groups.append(groups)

    def grow(self, retries: int) -> None:
        """Add a set. If it overlaps more than it must, draw it and the one before it again a few times."""
        pivots, shares = self._draw(self._shares[-1])
        for _ in range(retries if len(self.sets) > self.fixed and not self.symmetric else 0):
            if np.ptp(shares[self.columns]) <= 1:
                break
            earlier, between = self._draw(self._shares[-2])
            later, after = self._draw(between)
            no_worse = self._unevenness(between) <= self._unevenness(self._shares[-1])
            if no_worse and self._unevenness(after) < self._unevenness(shares):
                del self.sets[-1], self._shares[-1], self._groups[-1]
                self.add(earlier)
                pivots, shares = later, after
        self.add(pivots)

    def reach(self, count: int, weight: int, per_symbol: int) -> int:
        """The most that a word of `weight` can weigh on the first `count` sets together."""
        total = 0
        for share, size in self._groups[count - 1]:
            if weight <= per_symbol * size:
                return total + share * weight // size
            total, weight = total + per_symbol * share, weight - per_symbol * size
        return total

    def unseen(self, levels: Sequence[int], per_symbol: int) -> int:
        """The least weight of an unseen word, once each set is finished through its level.

        `per_symbol` is the most that one coordinate weighs: 2 over Z4, 1 for a binary code.
        """
        best = needed = 0
        for level, groups in zip(levels, self._groups, strict=False):
            needed += level + 1
            weight, missing = 0, needed
            for share, size in groups:
                if missing <= per_symbol * share:
                    best = max(best, weight + -(-missing * size // max(share, 1)))
                    break
                weight, missing = weight + per_symbol * size, missing - per_symbol * share
            else:
                return UNBOUNDED
        return best
