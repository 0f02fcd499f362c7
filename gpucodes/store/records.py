"""A code as a search or a hunt stores and reports it, and the tallies of a hunt."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Protocol

from gpucodes.codes.alphabet import Code, alphabet_of
from gpucodes.codes.cell import Cell, is_in_the_tables
from gpucodes.codes.quasi_twisted import QuasiTwisted
from gpucodes.common.html import MOST_ROWS, html_facts, html_table
from gpucodes.common.result import DistanceResult
from gpucodes.store.recipes import (
    GIVEN,
    IDEALS,
    NO_TARGET,
    OWN_CODES,
    Given,
    Hunted,
    Ideal,
    InBlocks,
    Member,
    Origin,
    Parameters,
    Recipe,
)

Shape = tuple[int, int, int]
"""n, k1 and k2."""


class Searched(Protocol):
    """What the store needs to know of a family at one length."""

    @property
    def key(self) -> str: ...
    @property
    def n(self) -> int: ...
    @property
    def gray(self) -> str | None: ...
    @property
    def variants(self) -> tuple[str, ...]: ...


@dataclass(frozen=True, repr=False)
class StoredCode:
    """How to rebuild a code, and what is proven about it."""

    family: str
    length: int
    lam: str
    gray: str | None
    twist: str | None
    exponents: str
    generators: tuple[str, ...]
    result: DistanceResult
    time_limit: float
    """The longest time limit that the code has run into; 0 if none."""
    version: str
    """The version of gpucodes that wrote the result."""
    status: str = ""
    """Set when read for a report. ``best``: no code of its type in the families searched, or in its own family that a
    hunt counted through, has a larger distance.
    ``open``: that is not settled yet. ``exact``: the distance is proven, and it is not the one shown as best.
    ``dropped``: its witness shows that it cannot beat the best. ``best found``: the best of its type that a hunt
    has proven; a better one may exist in its family. ``refuted``: its witness contradicts the lower bound that was
    stored, which is left out. ``given``: the user's own code."""
    recipe: QuasiTwisted | None = None
    """The blocks, generators and group of a hunted code."""
    target: int = 0
    """The distance that a hunted code was drawn to reach."""
    name: str | None = None
    """What the user calls a code of their own."""
    u_squared: str | None = None
    """For a search over Z4[u]/(u² − u_squared)."""
    parameters: Parameters | None = field(default=None, hash=False)
    """For a member of a user's family: a value for each letter."""
    lightest_words: int | None = None
    """How many words have the minimum weight, if they were counted."""
    origin: Origin | None = None
    """The family that a member was drawn from."""

    @property
    def shape(self) -> Shape:
        """n, k1 and k2. A binary code of dimension k has k1 = 0 and k2 = k."""
        return self.result.n, self.result.k1, self.result.k2

    @property
    def cell(self) -> Cell:
        """Its ring, with its shape."""
        return Cell((self.recipe.alphabet if self.recipe else alphabet_of(self.result)).name, *self.shape)

    @property
    def image(self) -> tuple[int, int]:
        """Its length, or over Z4 that of its Gray image, and the binary logarithm of its size."""
        return self.cell.image

    @property
    def undecided(self) -> bool:
        """Whether it is a survivor of a hunt whose target is neither proven nor refuted."""
        return self.bounds[0] < self.target <= self.bounds[1]

    @property
    def bounds(self) -> tuple[int, int]:
        """The lower and upper bounds, which every stored code has."""
        return self.result.lower or 0, self.result.upper or 0

    def code(self, *, interleave: bool = False) -> Code:
        """Rebuild the code from its generators."""
        return recipe_of(self).code(interleave)

    def to_dict(self) -> dict[str, Any]:
        """The recipe and the result, as ``report --format json`` prints them."""
        state = {"status": self.status, "version": self.version}
        blocks = self.recipe.to_dict() if self.recipe else {}
        return recipe_of(self).to_dict() | self.result.to_dict() | state | blocks

    def claim(self) -> str:
        """What is proven, with the metric unless it is the usual one."""
        return (
            self.result.claim()
            if is_in_the_tables(self.result)
            else f"{self.result.metric.title()} {self.result.claim()}"
        )

    def __repr__(self) -> str:
        return f"<StoredCode: {self.family}, {self.cell}, {self.claim()}>"

    def _repr_html_(self) -> str:
        recipe = recipe_of(self)
        facts = {
            "name": self.name,
            "status": self.status,
            "family": self.family,
            "construction": recipe.description(),
            "generators": recipe.generators_in_words(),
            "witness": self.result.witness,
        }
        return html_facts(f"{self.cell}, {self.claim()}", [(name, text) for name, text in facts.items() if text])


class StoredCodes(list[StoredCode]):
    """A list that a notebook shows as a table."""

    def _repr_html_(self) -> str:
        rows = [
            (each.name or "", str(each.cell), each.claim(), each.status, each.family, recipe_of(each).description())
            for each in self[:MOST_ROWS]
        ]
        head = "name", "code", "distance", "status", "family", "construction"
        return html_table(head, rows, more=len(self) - len(rows))


def leading(codes: Iterable[StoredCode]) -> StoredCode:
    """The code with the best proven bound, and among equals the most promising."""
    return max(codes, key=lambda code: code.bounds)


def recipe_of(stored: StoredCode) -> Recipe:
    """The fields of a `StoredCode` are public, and the same for all kinds. Only this function tells the kinds apart."""
    if stored.recipe is None:
        return IDEALS[alphabet_of(stored.result)](
            family=stored.family,
            length=stored.length,
            lam=stored.lam,
            gray=stored.gray,
            twist=stored.twist,
            exponents=stored.exponents,
            generators=stored.generators,
            u_squared=stored.u_squared,
        )
    if stored.origin:
        return Member(
            form=stored.recipe,
            name=stored.name,
            target=stored.target,
            metric=stored.result.metric,
            origin=stored.origin,
            parameters=stored.parameters,
            lightest_words=stored.lightest_words,
        )
    if stored.family == GIVEN:
        return Given(stored.recipe, stored.name)
    return Hunted(stored.recipe, stored.name, stored.target)


def searched(ideal: Ideal, result: DistanceResult, version: str, time_limit: float) -> StoredCode:
    """The record of a member of a family."""
    return StoredCode(**vars(ideal), result=result, time_limit=time_limit, version=version)


def _in_blocks(recipe: InBlocks, result: DistanceResult, version: str, time_limit: float, target: int) -> StoredCode:
    return StoredCode(
        family=recipe.family,
        length=recipe.form.blocks.length,
        lam=recipe.lam,
        gray=None,
        twist=None,
        exponents="",
        generators=tuple(recipe.form.block_texts()),
        result=result,
        time_limit=time_limit,
        version=version,
        recipe=recipe.form,
        target=target,
        name=recipe.name,
    )


def hunted(
    form: QuasiTwisted, result: DistanceResult, target: int, version: str, time_limit: float = 0.0
) -> StoredCode:
    """The record of a code that a hunt drew."""
    return _in_blocks(Hunted(form, None, target), result, version, time_limit, target)


def given(form: QuasiTwisted, result: DistanceResult, name: str | None, version: str) -> StoredCode:
    """The record of a user's own code."""
    stored = _in_blocks(Given(form, name or None), result, version, 0.0, NO_TARGET)
    return stored if is_in_the_tables(result) else replace(stored, origin=OWN_CODES)


def member(recipe: Member, result: DistanceResult, version: str, time_limit: float = 0.0) -> StoredCode:
    """The record of a member of a user's family."""
    stored = _in_blocks(recipe, result, version, time_limit, recipe.target)
    return replace(stored, origin=recipe.origin, parameters=recipe.parameters, lightest_words=recipe.lightest_words)


class TallyKey(NamedTuple):
    """A design at one aim in one cell."""

    ring: str
    n: int
    k1: int
    k2: int
    target: int
    design: str


class Tally(NamedTuple):
    """The work of hunts on a design."""

    draws: int = 0
    candidates: int = 0
    """The draws that reached the screen."""
    survivors: int = 0
    refuted: int = 0
    """The survivors in which a proof found a light word."""
    seconds: float = 0.0

    def plus(self, other: Tally) -> Tally:
        """Both together."""
        return Tally(*(mine + theirs for mine, theirs in zip(self, other, strict=True)))  # type: ignore[arg-type]
