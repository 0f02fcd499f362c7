"""Counting the ideals of a ring of polynomials, which is a product of one component for each factor of its modulus."""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from gpucodes.algebra.extension import Extension, Ideal
from gpucodes.algebra.ring import Element

CodeType = tuple[int, int]


class Ideals(NamedTuple):
    """Some ideals of a component, by their numbers, and what one degree of its factor adds to k1 and to k2."""

    numbers: range
    k1: int
    k2: int


class Component(NamedTuple):
    """The part of the ring that belongs to one factor."""

    degree: int
    ideals: tuple[Ideals, ...]


def one_ideal(number: int, k1: int, k2: int) -> Ideals:
    """The only ideal of its kind."""
    return Ideals(range(number, number + 1), k1, k2)


def ideal_count(component: Component) -> int:
    """There may be more than `len` can count."""
    return sum(kind.numbers.stop - kind.numbers.start for kind in component.ideals)


@functools.lru_cache(maxsize=64)
def type_counts(components: tuple[Component, ...]) -> list[Counter[CodeType]]:
    """For each i, how many choices of ideals for the components from i on give each type."""
    counts = [Counter({(0, 0): 1})]
    for degree, kinds in reversed(components):
        more: Counter[CodeType] = Counter()
        for (k1, k2), count in counts[-1].items():
            for kind in kinds:
                more[k1 + kind.k1 * degree, k2 + kind.k2 * degree] += count * (kind.numbers.stop - kind.numbers.start)
        counts.append(more)
    return counts[::-1]


def choices_of_type(components: tuple[Component, ...], code_type: CodeType) -> Iterator[tuple[int, ...]]:
    """Each choice of an ideal for every component that gives this type, as their numbers, one at a time."""
    counts = type_counts(components)

    def continuations(chosen: tuple[int, ...], k1: int, k2: int) -> Iterator[tuple[tuple[int, ...], int, int]]:
        degree, kinds = components[len(chosen)]
        for kind in kinds:
            rest = k1 - kind.k1 * degree, k2 - kind.k2 * degree
            if rest in counts[len(chosen) + 1]:
                yield from (((*chosen, number), *rest) for number in kind.numbers)

    stack = [continuations((), *code_type)]
    while stack:
        step = next(stack[-1], None)
        if step is None:
            stack.pop()
        elif len(step[0]) == len(components):
            yield step[0]
        else:
            stack.append(continuations(*step))


def components_over(ring: Extension, length: int, constant: Element, own: tuple[Ideal, ...]) -> tuple[Component, ...]:
    """The components modulo x^length − constant, each with some ideals of the ring itself.

    If those are all of them, the components get all their ideals. Where the ring is local and no chain ring, a factor
    of degree m has 2^m + 5: the ring's own seven, and that of v + 2α for each α other than 0 and 1 in GF(2^m). The
    latter has the number 5 + α, where the bits of α are its coefficients as a polynomial modulo the factor.
    """
    shared = tuple(one_ideal(number, ideal.k1, ideal.k2) for number, ideal in enumerate(own))
    components = []
    for factor in ring.factors(length, constant):
        further = []
        if own == ring.ideals and ring.second_radical_generator and factor.degree > 1:
            further.append(Ideals(range(len(own), len(own) + 2**factor.degree - 2), 1, 0))
        components.append(Component(factor.degree, (*shared, *further)))
    return tuple(components)
