"""What a hunt needs of a kind of space. The policy and the pipeline see a space only through these types.

A *design* is a set of codes of one cell that share a group. A kind of space offers designs, each with its odds. The
queue picks one, a task asks it for a *deal*, and the screen's kernels draw the candidates from the deal's `Space`.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from gpucodes.backends.screen import Space
from gpucodes.codes.alphabet import Alphabet
from gpucodes.codes.cell import Cell
from gpucodes.codes.quasi_twisted import QuasiTwisted
from gpucodes.common.arrays import Digits, Words


class SharedGroup(Protocol):
    """Automorphisms that all the codes of a design have."""

    @property
    def order(self) -> int:
        """As it permutes the positions. Most light words come so many at a time."""

    @property
    def period(self) -> int:
        """The order of its shift, which speeds up a proof; 1 if there is no group."""

    def subgroup_orders(self) -> list[int]:
        """The orders of the subgroups whose fixed words have short orbits, and so are screened apart."""

    def fixed_subcodes(self, space: Space, order: int) -> Space:
        """The space whose candidates are the words that one of those subgroups fixes in the candidates of `space`."""

    def orbit(self, word: Digits) -> Digits:
        """The images of a word."""


class Deal(Protocol):
    """Some of the codes of a design, in the form in which the kernels draw them."""

    @property
    def is_whole_design(self) -> bool:
        """Whether another deal would give the same codes."""

    @property
    def subcode_kind(self) -> Hashable | None:
        """The same for all deals that have the same `subcodes`; None if it has none."""

    def subcodes(self, seed: int) -> Space:
        """Small subcodes to choose first. A screen of the whole would miss their words."""

    def codes(self, seed: int, subcodes: Words | None) -> Space:
        """The candidates, each of which begins with one of the chosen subcodes."""

    def unsieved(self, seed: int) -> Space:
        """The candidates with their subcodes drawn too, and not chosen first."""

    def recipe(self, matrix: Digits) -> QuasiTwisted:
        """How a candidate is stored."""


class Design(Protocol):
    """It goes to a worker in a pickle."""

    @property
    def cell(self) -> Cell: ...

    @property
    def even(self) -> bool:
        """Whether all the weights of its codes are."""

    @property
    def key(self) -> str:
        """Names it in a store, and seeds its draws."""

    @property
    def group(self) -> SharedGroup: ...

    @property
    def family(self) -> Hashable:
        """The same for its close relatives, whose wins and failures it shares."""

    @property
    def kind(self) -> Hashable:
        """The same for its distant ones."""

    @property
    def promise(self) -> float:
        """The share of the wins that the odds expect which designs of its kind usually get, against the best kind."""

    def deal(self, rng: np.random.Generator) -> Deal: ...


class Offer(NamedTuple):
    """A design at a goal. E is the number of orbits of lighter words in one of its codes, on average."""

    design: Design
    goal: int
    long: float
    """E among the words of the whole code."""
    short: float
    """E in the subcodes that are chosen first."""
    log_variety: float
    """About the natural logarithm of the number of its inequivalent codes."""
    proof_seconds: float


class Wanted(Protocol):
    """What a space is told of the aims of a hunt. `policy/aims.py` describes each of these."""

    alphabet: Alphabet
    lengths: list[int]
    opening: bool
    by_image: bool
    by_gray_image: bool

    def at_length(self, n: int) -> NDArray[Any]: ...


class Reach(NamedTuple):
    """The worst odds, and the dearest proof, of a design that is worth an offer."""

    most_orbits: float
    most_short_orbits: float
    most_proof_seconds: float


class Offers(Protocol):
    """The offers of a space, the likeliest first. Each list is a small piece of work, and may be empty."""

    def __iter__(self) -> Iterator[list[Offer]]: ...

    def __next__(self) -> list[Offer]: ...

    def after_a_win(self, design: Design) -> list[Offer]:
        """More of the designs that are nearest to this one, which have not been offered yet."""


class Extension(NamedTuple):
    """Longer codes that are a given code on its own positions."""

    space: Space
    group: SharedGroup
    recipe: Callable[[Digits], QuasiTwisted]
    """Of a candidate's matrix."""
