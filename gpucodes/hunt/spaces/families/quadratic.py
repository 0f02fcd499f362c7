"""Solving quadratic equations over GF(2), by a depth-first search.

A node solves the equations that have become linear, and then tries both values of its first unknown. A node with few
unknowns is a *leaf*, where all their values are tried at once.

Everything is written in homogeneous form: the unknowns y₁ … yₘ come after y₀ = 1. A *form* is a matrix Q, which stands
for the equation y·Q·yᵀ = 0.
"""

from __future__ import annotations

import functools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpucodes.codes.linear import complement, echelon, product
from gpucodes.common.arrays import Digits, Indices, pack

LEAF_UNKNOWNS = 16


@functools.lru_cache(maxsize=64)
def _pairs(unknowns: int) -> tuple[Indices, Indices]:
    """The monomials yᵢyⱼ with 0 < i < j."""
    first, second = np.triu_indices(unknowns, 1)
    return first + 1, second + 1


def coefficients_of(forms: Digits) -> Digits:
    """A row for each form: its coefficients of the products of two unknowns, then of each unknown, then of 1."""
    first, second = _pairs(forms.shape[1] - 1)
    quadratic = forms[:, first, second] ^ forms[:, second, first]
    linear = forms.diagonal(axis1=1, axis2=2)[:, 1:] ^ forms[:, 0, 1:] ^ forms[:, 1:, 0]  # as y² = y
    return np.asarray(np.concatenate([quadratic, linear, forms[:, 0, :1]], axis=1) & 1)


def independent(coefficients: Digits) -> tuple[Digits, Indices]:
    """Equations in echelon form that say the same, with their pivots."""
    reduced, pivots = echelon(np.ascontiguousarray(coefficients), binary=True)
    return reduced[: len(pivots)], pivots


def solutions_of(reduced: Digits, pivots: Indices) -> Digits | None:
    """The solutions of linear equations in echelon form, whose last column is the constant. None if there are none.

    The first row of the result is one solution, and the others span its differences from the rest.
    """
    unknowns = reduced.shape[1] - 1
    if unknowns in pivots:
        return None
    free = complement(pivots, unknowns)
    rows = np.zeros((1 + len(free), unknowns), np.uint8)
    rows[:, pivots] = reduced[:, np.concatenate([[unknowns], free])].T
    rows[1 + np.arange(len(free)), free] = 1
    return rows


class System(NamedTuple):
    """Some equations, in unknowns that stand for the original ones."""

    coefficients: Digits
    meaning: Digits
    """The original unknowns are y times this matrix."""

    @classmethod
    def of(cls, coefficients: Digits, unknowns: int) -> System:
        return cls(coefficients, np.eye(unknowns + 1, unknowns, k=-1, dtype=np.uint8))

    @property
    def unknowns(self) -> int:
        return len(self.meaning) - 1

    def _forms(self) -> Digits:
        first, second = _pairs(self.unknowns)
        forms = np.zeros((len(self.coefficients), len(self.meaning), len(self.meaning)), np.uint8)
        forms[:, first, second] = self.coefficients[:, : len(first)]
        forms[:, 0, :] = np.roll(self.coefficients[:, len(first) :], 1, axis=1)
        return forms

    def _within(self, solutions: Digits) -> System:
        """The same equations on an affine subspace, which is given as `solutions_of` gives it."""
        change = np.column_stack([np.eye(len(solutions), 1, dtype=np.uint8), solutions])
        exact = change.astype(np.float32)
        forms = (exact @ self._forms().astype(np.float32) @ exact.T).astype(np.int32).astype(np.uint8)
        return System(coefficients_of(forms), product(change, self.meaning) & 1)

    def with_first(self, value: int) -> System:
        """With this value for its first unknown."""
        solutions = np.eye(self.unknowns, dtype=np.uint8)
        solutions[0, 0] = value
        return self._within(solutions)

    def simplified(self) -> System | None:
        """With no linear equation left. None if there is no solution."""
        system = self
        while True:
            reduced, pivots = independent(system.coefficients)
            products = len(_pairs(system.unknowns)[0])
            is_linear = pivots >= products
            system = System(reduced[~is_linear], system.meaning)
            if not is_linear.any():
                return system
            solutions = solutions_of(reduced[is_linear, products:], pivots[is_linear] - products)
            if solutions is None:
                return None
            system = system._within(solutions)

    def tried_in_full(self) -> Indices:
        """Its solutions, as numbers whose bit i is y(i+1).

        The table of the equations' values doubles with each unknown. Setting that unknown changes a value by an affine
        function of the earlier ones, whose table doubles in the same way.
        """
        forms = self._forms()
        size = len(self.meaning)
        terms = pack(np.pad(forms.reshape(len(forms), size * size).T, ((0, 0), (0, 1)))).reshape(size, size, -1)
        values = terms[0, :1]
        for unknown in range(1, size):
            change = terms[0, unknown][None]
            for earlier in range(1, unknown):
                change = np.concatenate([change, change ^ terms[earlier, unknown]])
            values = np.concatenate([values, values ^ change])
        return np.flatnonzero(~values.any(axis=1))

    def originals(self, numbers: Indices) -> Digits:
        """The values of the original unknowns, for some such numbers."""
        bits = (2 * numbers[:, None] + 1) >> np.arange(len(self.meaning)) & 1
        return product(bits.astype(np.uint8), self.meaning) & 1


def leaves(root: System, rng: np.random.Generator, most_nodes: float) -> Iterator[System]:
    """The leaves among the first so many nodes. `rng` decides which value of an unknown comes first."""
    waiting: list[tuple[System, int | None]] = [(root, None)]
    nodes = 0
    while waiting and nodes < most_nodes:
        nodes += 1
        parent, value = waiting.pop()
        system = (parent if value is None else parent.with_first(value)).simplified()
        if system is None:
            continue
        if system.unknowns <= LEAF_UNKNOWNS:
            yield system
        else:
            first = int(rng.integers(2))
            waiting += [(system, 1 - first), (system, first)]
