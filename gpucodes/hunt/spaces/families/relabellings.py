"""Changes of the letters that turn each member of a shape into an equivalent one.

Each moves or negates rows and columns of [I | M]. A hunt that counts a shape through and keeps several codes examines
only one member of each orbit, its *representative*.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np

from gpucodes.common.arrays import Digits

Relabelling = dict[str, tuple[str, int]]
"""For each letter that changes, the letter whose value it gets, and a sign."""


def negation(letters: Iterable[str]) -> Relabelling:
    return {letter: (letter, -1) for letter in letters}


def substitution(stems: str, size: int, sign: int, multiplier: int, shift: int) -> Relabelling:
    """f(x) ↦ x^shift·f(x^multiplier) modulo x^size − sign, for the polynomial of each stem."""
    change = {}
    for stem in stems:
        for place in range(size):
            laps, new_place = divmod(multiplier * place + shift, size)
            change[f"{stem}{new_place}"] = f"{stem}{place}", sign**laps
    return change


def multipliers(stems: str, size: int, sign: int) -> list[Relabelling]:
    period = size if sign == 1 else 2 * size
    return [substitution(stems, size, sign, each, 0) for each in range(2, period) if math.gcd(each, period) == 1]


class Orbits:
    """The group that some relabellings generate. An element permutes the letters and their negatives."""

    def __init__(self, letters: Sequence[str], relabellings: Iterable[Relabelling], order: int) -> None:
        count = len(letters)
        generators = []
        for change in relabellings:
            sources = [change.get(letter, (letter, 1)) for letter in letters]
            own = [letters.index(source) + count * (sign < 0) for source, sign in sources]
            generators.append(own + [(each + count) % (2 * count) for each in own])
        elements = [tuple(range(count))]
        seen = set(elements)
        for element in elements:
            for generator in generators:
                if (product := tuple(generator[each] for each in element)) not in seen:
                    seen.add(product)
                    elements.append(product)
        self._elements = np.array(elements)
        self._order = order

    def is_representative(self, parameters: Digits) -> bool:
        """Whether no member of its orbit has a smaller number. If numbers overflow, an orbit may have several."""
        values = parameters.astype(np.int64).reshape(self._elements.shape[1], -1)
        images = np.concatenate([values, -values % self._order])[self._elements].reshape(len(self._elements), -1)
        numbers = images @ self._order ** np.arange(images.shape[1])
        return bool(numbers[0] == numbers.min())
