"""Random codes of a design, many at a time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gpucodes.algebra.hensel import idempotents
from gpucodes.codes.linear import product
from gpucodes.codes.quasi_twisted import Blocks, QuasiTwisted
from gpucodes.common.arrays import Digits, Indices
from gpucodes.hunt.designs import Design, Multiplier


@dataclass(frozen=True)
class Batch:
    """Candidates on the same blocks."""

    blocks: Blocks
    generators: Digits
    """Entry (candidate, generator, position)."""
    spans: tuple[int, ...]
    """For each generator, a number of its first shifts that span all the others."""

    def __len__(self) -> int:
        return len(self.generators)

    def some(self, chosen: Indices) -> Batch:
        """The candidates with these numbers."""
        return Batch(self.blocks, self.generators[chosen], self.spans)

    def matrices(self) -> Digits:
        """A generator matrix for each candidate."""
        parts = [self.blocks.shifts(self.generators[:, index], span) for index, span in enumerate(self.spans)]
        return np.ascontiguousarray(np.concatenate(parts, axis=1))

    def recipe(self, index: int) -> QuasiTwisted:
        """One candidate."""
        return QuasiTwisted.of(self.blocks, self.generators[index])

    def plus(self, other: Batch) -> Batch:
        """Add the constituents of `other`'s candidates, taken in turn, which must be over other factors."""
        spans = np.zeros(max(len(self.spans), len(other.spans)), np.int64)
        generators = np.zeros((len(self), len(spans), self.blocks.n), np.uint8)
        for part in self, other:
            spans[: len(part.spans)] += part.spans
            generators[:, : len(part.spans)] += part.generators[np.arange(len(self)) % len(part)]
        return Batch(self.blocks, generators & 3, tuple(spans.tolist()))


def _sum_of_powers(blocks: Blocks, coefficients: Indices, exponents: Indices) -> Digits:
    """The polynomial Σ coefficient·x^exponent, modulo x^length − sign."""
    laps, places = np.divmod(exponents, blocks.length)
    total = np.zeros(blocks.length, np.int64)
    np.add.at(total, places, coefficients * blocks.sign**laps)
    return (total & 3).astype(np.uint8)


def _times(blocks: Blocks, polynomial: Digits) -> Digits:
    """The matrix that multiplies each block of a row by a polynomial."""
    matrix, start = np.zeros((blocks.n, blocks.n), np.uint8), 0
    for size in blocks.sizes:
        block = Blocks(size, blocks.sign, (size,))
        reduced = _sum_of_powers(block, polynomial.astype(np.int64), np.arange(len(polynomial)))
        matrix[start : start + size, start : start + size] = block.shifts(reduced, size)
        start += size
    return matrix


def _projections(design: Design, rng: np.random.Generator) -> tuple[Digits, tuple[int, ...]]:
    """For each generator, the polynomial that takes a random row into its constituents; and the spans.

    With m = w·m′, the power x^2w has order m′, and gives the idempotents. The element 1 + x^m′ takes one step down
    in every chain ring; for odd m it is 2.
    """
    ring, length = design.ring, design.blocks.length
    odd, whole = length // ring.width, 2 * ring.width
    single = Blocks(length, design.blocks.sign, (length,))
    step_down = _times(single, _sum_of_powers(single, np.array([1, 1]), np.array([0, odd])))
    count = int((-(-np.array(design.steps) // (whole * ring.counts))).max())
    polynomials, spans = np.zeros((count, length), np.uint8), [0] * count
    for order, degree, steps in zip(ring.orders.tolist(), ring.degrees.tolist(), design.steps, strict=True):
        factors = rng.permutation(idempotents(odd, order))
        for rank, done in enumerate(range(0, steps, whole)):
            generator, factor = divmod(rank, len(factors))
            polynomial = _sum_of_powers(single, factors[factor], np.arange(odd) * whole)
            for _ in range(done + whole - steps):
                polynomial = product(polynomial[None], step_down)[0]
            polynomials[generator] += polynomial
            spans[generator] += degree * ring.width
    return polynomials & 3, tuple(spans)


def _invariant_rows(blocks: Blocks, multiplier: Multiplier, rng: np.random.Generator, count: int) -> Digits:
    """Random rows that the multiplier fixes: the entries of each of its orbits agree, up to the sign of a lap."""
    sources, factors, start = np.arange(blocks.n), np.ones(blocks.n, np.uint8), 0
    for size in blocks.sizes if multiplier.order > 1 else ():
        powers = [pow(multiplier.power, e, 2 * size) for e in range(multiplier.order)]
        laps, places = np.divmod(np.outer(np.arange(size), powers), size)
        first = places.argmin(axis=1)
        sources[start : start + size] = start + places[np.arange(size), first]
        factors[start : start + size] = blocks.sign ** laps[np.arange(size), first] % 4
        start += size
    rows: Digits = rng.integers(0, 4, (count, blocks.n), np.uint8)[:, sources] * factors & 3
    return rows


def draw(design: Design, rng: np.random.Generator, count: int) -> Batch:
    """Candidates on one random choice of factors. A few may come out smaller than the design's type."""
    polynomials, spans = _projections(design, rng)
    generators = [
        product(_invariant_rows(design.blocks, design.multiplier, rng, count), _times(design.blocks, polynomial))
        for polynomial in polynomials
    ]
    return Batch(design.blocks, np.stack(generators, axis=1), spans)


def even_ones(batch: Batch) -> Batch:
    """The candidates whose words all have even Lee weight: those whose generators have."""
    return batch.some(np.flatnonzero(~(batch.generators.sum(axis=2) & 1).any(axis=1)))
