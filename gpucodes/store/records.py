"""A code as a search or a hunt stores and reports it, and the tallies of a hunt."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol

from gpucodes.codes.alphabet import Z4, Code
from gpucodes.codes.cell import Cell
from gpucodes.codes.quasi_twisted import QuasiTwisted
from gpucodes.common.result import DistanceResult
from gpucodes.construct.constructions import constacyclic_code

FAMILIES = ("constacyclic", "ideals", "twisted", "cyclic")
"""The families that a search covers."""
HUNTED = {"z4": "quasi-twisted", "gf2": "quasi-cyclic"}
"""The family of the codes that a hunt stores, for each ring."""

GIVEN = "given"
"""The family, and the status, of a user's own code."""
_OVER = " with u^2 = "

Shape = tuple[int, int, int]
"""n, k1 and k2."""


def ring_of(family: str) -> str:
    """The ring of a family's ideals."""
    return "z4+iz4" if family in ("constacyclic", "ideals") else "z4"


def family_key(family: str, u_squared: str | None) -> str:
    """What a store calls a family over its ring."""
    return family if u_squared is None else f"{family}{_OVER}{u_squared}"


def family_and_square(key: str) -> tuple[str, str | None]:
    """The inverse of `family_key`."""
    family, _, u_squared = key.partition(_OVER)
    return family, u_squared or None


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
    """Set when read for a report. ``best``: no code of its type that was searched has a larger distance.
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

    @property
    def shape(self) -> Shape:
        """n, k1 and k2. A binary code of dimension k has k1 = 0 and k2 = k."""
        return self.result.n, self.result.k1, self.result.k2

    @property
    def cell(self) -> Cell:
        """Its ring, with its shape."""
        return Cell((self.recipe.alphabet if self.recipe else Z4).name, *self.shape)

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
        if self.recipe:
            return self.recipe.code()
        return constacyclic_code(
            self.length,
            self.generators,
            lam=self.lam,
            ring=ring_of(self.family),
            gray=self.gray,
            twist=self.twist,
            interleave=interleave,
            u_squared=self.u_squared,
            warn=False,
        )

    def to_dict(self) -> dict[str, Any]:
        """The recipe and the result, as ``report --format json`` prints them."""
        recipe = {"family": self.family, "ring": ring_of(self.family), "length": self.length, "lambda": self.lam}
        layout = {"generators": list(self.generators), "gray": self.gray, "twist": self.twist}
        state = {"status": self.status, "version": self.version}
        if self.u_squared is not None:
            recipe |= {"ring": "z4+uz4", "u_squared": self.u_squared}
        if self.name is not None:
            recipe = {"name": self.name} | recipe
        return recipe | layout | self.result.to_dict() | state | (self.recipe.to_dict() if self.recipe else {})

    def __repr__(self) -> str:
        return f"<StoredCode: {self.family}, {self.cell}, {self.result.claim()}>"


def leading(codes: Iterable[StoredCode]) -> StoredCode:
    """The code with the best proven bound, and among equals the most promising."""
    return max(codes, key=lambda code: code.bounds)


def hunted(
    recipe: QuasiTwisted, result: DistanceResult, target: int, version: str, time_limit: float = 0.0
) -> StoredCode:
    """The record of a code that a hunt drew."""
    return StoredCode(
        family=HUNTED[recipe.alphabet.name],
        length=recipe.blocks.length,
        lam=str(recipe.blocks.sign % 4),
        gray=None,
        twist=None,
        exponents="",
        generators=tuple(recipe.block_texts()),
        result=result,
        time_limit=time_limit,
        version=version,
        recipe=recipe,
        target=target,
    )


def given(recipe: QuasiTwisted, result: DistanceResult, name: str | None, version: str) -> StoredCode:
    """The record of a user's own code. It has no target, which tells it from a hunted one."""
    return replace(hunted(recipe, result, 0, version), family=GIVEN, name=name or None)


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
