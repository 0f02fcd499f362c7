"""A local search for codes with few words. It picks the columns of a generator matrix, whole orbits at a time.

A random automorphism of the messages parts the columns into orbits, and the words too. One table then gives the weight
that each orbit of columns adds to each orbit of words. The walk adds the orbit that does most for the light words, and
takes out the one that does least. This follows the idea of Braun, Kohnert and Wassermann.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterator

import numpy as np

from gpucodes.codes.binary import BinaryCode
from gpucodes.codes.cell import Cell
from gpucodes.codes.linear import product
from gpucodes.codes.quasi_twisted import QuasiTwisted
from gpucodes.codes.z4code import Z4Code
from gpucodes.common.arrays import Digits, Indices
from gpucodes.tables.bounds import upper_bound
from gpucodes.tables.seed import MOST_LENGTH

from holdings import Holdings

MOST_BITS = 16
_MOST_WORD_ORBITS = 2500
_MOST_COLUMN_ORBITS = 700
_STEPS = 240
_TABU = 3
_FAINT_HOPE = 0.03
_CHEAP_BITS = 11
"""Codes with more words than 2 to this power get fewer walks, since each takes longer."""


class _Messages:
    """The group Z4^k1 × Z2^k2. Its elements are numbered, and stand both for messages and for columns."""

    def __init__(self, k1: int, k2: int) -> None:
        self.orders = np.array([4] * k1 + [2] * k2, np.uint8)
        self.elements: Digits = np.indices(self.orders, np.uint8).reshape(k1 + k2, -1).T.copy()
        self.columns: Digits = self.elements * (4 // self.orders)
        self._places = np.array([math.prod(self.orders[i + 1 :].tolist()) for i in range(k1 + k2)])

    def numbers(self, elements: Digits) -> Indices:
        return (elements % self.orders) @ self._places

    def random_automorphism(self, rng: np.random.Generator) -> tuple[Indices, Indices]:
        """How it permutes the messages, and how it permutes the columns."""
        while True:
            matrix = rng.integers(0, 4, (len(self.orders),) * 2, np.uint8)
            matrix[np.ix_(self.orders == 2, self.orders == 4)] &= 2
            if round(np.linalg.det(matrix & 1)) % 2:
                on_columns = self.numbers(product(self.columns, matrix.T) // (4 // self.orders))
                return self.numbers(product(self.elements, matrix)), on_columns


def _power(permutation: Indices, exponent: int) -> Indices:
    result = np.arange(len(permutation))
    for bit in bin(exponent)[2:]:
        result = result[result]
        if bit == "1":
            result = permutation[result]
    return result


def _leaders(permutation: Indices, negatives: Indices) -> Indices:
    """The least member of the orbit of each element, under a permutation and the sign."""
    least = np.minimum(np.arange(len(permutation)), negatives)
    while not np.array_equal(further := np.minimum(least, least[permutation]), least):
        least = further
        permutation = permutation[permutation]
    return least


def _orbit_table(
    messages: _Messages, longest: int, rng: np.random.Generator
) -> tuple[list[Digits], Indices, Indices] | None:
    """Some orbits of columns, their Lee weights on each orbit of words, and the sizes of those. None if too large."""
    negatives = messages.numbers(4 - messages.elements)
    on_words, on_columns = messages.random_automorphism(rng)
    longest_orbit = int(np.bincount(_leaders(on_columns, np.arange(len(negatives)))).max())
    orders = [order for order in range(1, longest + 1) if longest_orbit % order == 0]
    orders = [order for order in orders if len(negatives) <= _MOST_WORD_ORBITS * order]
    if not orders:
        return None
    exponent = longest_orbit // int(rng.choice(orders))
    words, sizes = np.unique(_leaders(_power(on_words, exponent), negatives)[1:], return_counts=True)
    if len(words) > _MOST_WORD_ORBITS:
        return None
    up_to_sign = np.flatnonzero(np.arange(len(negatives)) <= negatives)[1:]
    leaders = _leaders(_power(on_columns, exponent), negatives)[up_to_sign]
    order = np.argsort(leaders, kind="stable")
    orbits = np.split(up_to_sign[order], np.flatnonzero(np.diff(leaders[order])) + 1)
    # Short orbits are few, and they make up the odd lengths.
    kept = np.argsort(rng.random(len(orbits)) * [len(orbit) ** 2 for orbit in orbits])[:_MOST_COLUMN_ORBITS]
    columns = [messages.columns[orbits[index]] for index in kept]
    entries = product(np.concatenate(columns), messages.elements[words].T)
    starts = np.cumsum([0, *map(len, columns)])[:-1]
    return columns, np.add.reduceat(np.minimum(entries, 4 - entries), starts, dtype=np.int64), sizes


def _walk(
    lengths: Indices, weights: Indices, sizes: Indices, goal: int, rng: np.random.Generator
) -> Iterator[tuple[list[int], int, int]]:
    """Choices of orbits of about the length `goal`, each with its length and its least weight.

    A word of weight w costs e^(−βw). The weights of an orbit are taken less their mean, which is its length.
    """
    beta = rng.uniform(0.3, 1.1)
    gains = np.exp(-beta * np.clip(weights - lengths[:, None], -40, 40)).astype(np.float32)
    losses = 1 / gains
    chosen: list[int] = []
    own = np.zeros(weights.shape[1], np.int64)
    length = 0
    free_from = np.zeros(len(lengths), np.int64)
    for step in range(_STEPS):
        costs = (sizes * np.exp(-beta * (own - own.min()))).astype(np.float32)
        costs /= costs.sum()
        fitting = (lengths <= goal - length) & (free_from <= step)
        if fitting.any():
            scores = np.log(gains @ costs) / lengths + rng.normal(0, 0.002, len(lengths))
            orbit = int(np.where(fitting, scores, np.inf).argmin())
            chosen.append(orbit)
            sign = 1
        elif chosen:
            scores = np.log(losses[chosen] @ costs) / lengths[chosen] + rng.normal(0, 0.02, len(chosen))
            orbit = chosen.pop(int((scores + 9 * (free_from[chosen] > step)).argmin()))
            sign = -1
        else:
            return
        free_from[orbit] = step + 1 + rng.integers(1, 2 * _TABU)
        own += sign * weights[orbit]
        length += sign * int(lengths[orbit])
        yield chosen, length, int(own.min())
        if step % 40 == 39:
            goal += int(rng.integers(-2, 3))


def _hope(holdings: Holdings, cell: Cell) -> float:
    """From 0 to 1: how likely it seems that a cell has a better code. Over Z4, a better binary code suggests one."""
    if holdings.distance(cell) >= upper_bound(cell):
        return 0.0
    if cell.binary:
        return 1.0
    length, bits = cell.image
    return 1.0 if holdings.distance(cell) < holdings.distance(Cell("gf2", length, 0, bits)) else _FAINT_HOPE


def search_columns(holdings: Holdings, ring: str, lengths: list[int], seconds: float, seed: int) -> None:
    """Walk for so long, each time in a random cell of these lengths."""
    rng = np.random.default_rng(seed)
    types = [(k1, bits - 2 * k1) for bits in range(2, MOST_BITS + 1) for k1 in range(1, bits // 2 + 1)]
    if ring == "gf2":
        types = [(0, k) for k in range(2, MOST_BITS + 1)]
    chances = np.array([2 ** -max(0, (2 * k1 + k2 - _CHEAP_BITS) / 2) for k1, k2 in types])
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        k1, k2 = types[rng.choice(len(types), p=chances / chances.sum())]
        hopes = np.array([_hope(holdings, Cell(ring, n, k1, k2)) if n > k1 + k2 else 0.0 for n in lengths])
        if rng.random() >= hopes.max():
            continue
        goals = rng.choice(lengths, 4, p=hopes / hopes.sum()).tolist()
        table = _orbit_table(_Messages(k1, k2), min(goals), rng)
        if table is None:
            continue
        columns, weights, sizes = table
        best: dict[int, tuple[int, list[int]]] = {}
        for goal in goals:
            for chosen, n, weight in _walk(np.array(list(map(len, columns))), weights, sizes, goal, rng):
                distance = weight // 2 if ring == "gf2" else weight
                if n <= MOST_LENGTH[ring] and distance > best.get(n, (holdings.distance(Cell(ring, n, k1, k2)),))[0]:
                    best[n] = distance, list(chosen)
        for n, (distance, chosen) in best.items():
            if distance > holdings.distance(Cell(ring, n, k1, k2)):
                rows = np.concatenate([columns[orbit] for orbit in chosen]).T
                code = BinaryCode(rows // 2) if ring == "gf2" else Z4Code(rows)
                holdings.offer(QuasiTwisted.plain(code), "a local search on the columns", math.inf)
