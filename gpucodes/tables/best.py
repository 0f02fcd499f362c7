"""A code of the catalogue, as users get it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from gpucodes.codes.alphabet import Code
from gpucodes.codes.cell import Cell
from gpucodes.common.html import html_facts
from gpucodes.tables.bounds import upper_bound
from gpucodes.tables.catalogue import shipped
from gpucodes.tables.searched import shipped_draws
from gpucodes.tables.seed import Seed
from gpucodes.tables.sources import Derived

CAVEAT = "the best that this catalogue holds, which need not be the best known to anyone"
_OF_A_SEARCH = "a hunt", "a search", "a local search"
"""How the origins of the seeds that a search has found begin."""


def standing(lower: int, other: int | None) -> str | None:
    """What a lower bound says against another distance. Where it ties or trails, the true distance may be higher."""
    if other is None:
        return None
    if lower == other:
        return "ties"
    return "beats" if lower > other else "trails"


@dataclass(frozen=True, repr=False)
class BestCode:
    """The best code of one length and size that the catalogue holds. Others may know a better one.

    A binary code of dimension k has k1 = 0 and k2 = k.
    """

    ring: str
    n: int
    k1: int
    k2: int
    lower: int
    """Its distance is proven to be at least this."""
    upper_bound: int
    """No code of this length and size has a greater distance."""
    construction: str
    _derived: Derived = field(compare=False)
    _: KW_ONLY
    searched: bool = False
    """Whether a search for the catalogue is on record in this very cell. If not, a hunt may well beat the code."""
    draws: int = 0
    """The codes that those hunts have drawn there."""
    catalogue_distance: int = 0
    """The catalogue's own bound. It is under `lower` if the code comes from a store of the user's."""
    linear_distance: int | None = None
    known_distance: int | None = None
    """Those of the tables that were given, where they have one."""

    @property
    def cell(self) -> Cell:
        """Its ring, length and size."""
        return self._derived.cell

    def code(self) -> Code:
        """Build it."""
        return self._derived.code()

    def _keys_of_the_code(self) -> dict[str, Any]:
        bounds = {"lower": self.lower, "upper_bound": self.upper_bound}
        return {"ring": self.ring, "n": self.n} | self.cell.sizes | bounds | {"construction": self.construction}

    def _keys_of_its_standing(self) -> dict[str, Any]:
        return {
            "searched": self.searched,
            "draws": self.draws,
            "catalogue_distance": self.catalogue_distance,
            "linear_distance": self.linear_distance,
            "versus_linear": standing(self.lower, self.linear_distance),
            "known_distance": self.known_distance,
            "versus_known": standing(self.lower, self.known_distance),
        }

    def to_dict(self) -> dict[str, Any]:
        """The object that ``best --json`` prints."""
        return self._keys_of_the_code() | self._keys_of_its_standing()

    def facts(self) -> list[tuple[str, str]]:
        """What ``best`` prints under its first line."""
        if self.draws:
            searched = f"yes: hunts have drawn {self.draws:,} codes of this cell"
        elif _was_found_in_its_cell(self._derived):
            searched = "yes: a search found this code"
        elif self.searched:
            searched = "yes: hunts saw no design with a fair chance to beat it"
        elif self.lower > self.catalogue_distance:
            searched = "not for the catalogue"
        elif self.lower == self.upper_bound:
            searched = "no, and none is needed"
        else:
            searched = "no: it is only derived, so a hunt may well beat it"
        facts = [
            ("upper bound", f"{self.upper_bound}, for any code of this size"),
            ("construction", self.construction),
            ("searched", searched),
        ]
        if self.lower > self.catalogue_distance:
            facts.append(("catalogue", f"has only {self.catalogue_distance}; this code is from your store"))
        for name, other in ("linear table", self.linear_distance), ("known codes", self.known_distance):
            if other is not None:
                facts.append((name, f"{standing(self.lower, other)} {other}"))
        return facts

    def _repr_html_(self) -> str:
        return html_facts(f"{self.cell}, d >= {self.lower} (proven)", self.facts())

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.cell}, d >= {self.lower}>"


@dataclass(frozen=True, repr=False)
class RecordCode(BestCode):
    """A seed of the catalogue that beats the table of binary linear codes; over Z4, by its Gray image."""

    name: str
    linear_distance: int = field()
    """The bound that it beats, or that of a table that was given."""
    checked: bool
    """Whether the independent checker has confirmed `lower`. If not, it was proven twice, in two orders."""
    matched_by: str | None
    """What else reaches its parameters, if anything that we know of does."""
    witness: str
    """The lightest codeword that was seen."""
    _seed: Seed = field(compare=False)

    def to_dict(self) -> dict[str, Any]:
        claim = {"linear_distance": self.linear_distance, "checked": self.checked, "matched_by": self.matched_by}
        released = {"name": self.name} | self._keys_of_the_code() | claim | {"witness": self.witness}
        return released | self._keys_of_its_standing()  # so the columns of a CSV keep their places


def _was_found_in_its_cell(derived: Derived) -> bool:
    seed = derived.source.seed
    return seed is not None and seed.cell == derived.cell and seed.origin.startswith(_OF_A_SEARCH)


def described(derived: Derived, listed: Mapping[str, int]) -> BestCode:
    """`listed` has the distances of the user's tables."""
    cell = derived.cell
    seed = derived.source.seed
    draws = shipped_draws(cell.ring).get(cell)
    is_the_users = seed is not None and seed.proof == "store"
    return BestCode(
        *cell,
        derived.lower,
        upper_bound(cell),
        derived.words(),
        derived,
        searched=draws is not None or _was_found_in_its_cell(derived),
        draws=draws or 0,
        catalogue_distance=shipped(cell.ring).best(cell).lower if is_the_users else derived.lower,
        linear_distance=listed.get("linear"),
        known_distance=listed.get("known"),
    )
