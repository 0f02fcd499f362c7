"""What a hunt needs of a family: its members, in an order, a few at a time.

A family is a sequence of *units*, which a `Supply` chooses: single members, or groups of them. A task gets some
consecutive units as a `Lot`. A lot goes to a worker in a pickle, and there gives the `Piece`s that the kernels draw.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from gpucodes.backends.screen import Numbers, Space
from gpucodes.codes.alphabet import Alphabet, as_z4
from gpucodes.codes.automorphisms import search_group
from gpucodes.codes.group import Group
from gpucodes.codes.linear import product
from gpucodes.codes.symmetry import Symmetry
from gpucodes.common.arrays import Digits

MOST_COUNTED = 2**32
"""A family of no more members than this is counted through."""
SAMPLES = 8

Place = tuple[int, int, int]
"""Orders the members of a family. Of two equally good ones, a hunt keeps the earlier."""


class Shared(NamedTuple):
    """Automorphisms that some sample members all have. They only guide the screen, and each proof checks them again."""

    symmetries: Sequence[Symmetry]
    orbit: int
    """Most light words come at least so many at a time."""

    @classmethod
    def of(cls, samples: Digits, alphabet: Alphabet) -> Shared:
        codes = [as_z4(alphabet.code(matrix)) for matrix in samples]
        largest = max(codes, key=lambda code: code.size)
        found = search_group(largest, Group(largest.n), thorough=True).generators if largest.size > 1 else ()
        symmetries = [each for each in found if all(map(each.preserves, codes))]
        rotation = Group(largest.n, symmetries).rotation
        return cls(symmetries, rotation.cycles.shape[1] if rotation else 1)


class Piece(NamedTuple):
    """Some candidates of one space."""

    space: Space
    numbers: Numbers
    shared: Shared
    start: Place
    """Of candidate 0."""
    origins: Digits | None = None
    """The parameters of the space's fixed matrices, if the family has parameters."""
    directions: Digits | None = None
    """What each of its terms adds to them."""

    def place(self, number: int) -> Place:
        unit, index, first = self.start
        return unit, index, first + number

    def parameters(self, number: int) -> Digits | None:
        if self.origins is None:
            return None
        choice, is_added = self.space.choices(number)
        added = 0 if self.directions is None else product(is_added[None], self.directions)[0]
        parameters: Digits = (self.origins[choice] + added) & (self.space.alphabet.order - 1)
        return parameters


class Lot(NamedTuple):
    """Some units of a family, with the alphabet and the length of their codes."""

    pieces: Callable[[], Iterable[Piece]]
    alphabet: Alphabet
    length: int


class Supply(ABC):
    """The units of one family."""

    units: float = math.inf
    """How many there are, as far as is known."""
    is_whole: bool = False
    """Whether they hold every member of the family."""
    repeats: bool = True
    """Whether a unit can be asked for again, in this run or in a later one."""
    first_units: int = 1
    most_units: int = 1
    """A lot grows from the first number towards this one, while its screening is quick."""

    @abstractmethod
    def lot(self, units: range) -> Lot | None:
        """None if it turns out that the family has ended. `units` then says where."""
