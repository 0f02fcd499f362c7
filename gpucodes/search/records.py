"""A code as a search stores and reports it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from gpucodes.codes.z4code import Z4Code
from gpucodes.constructions import constacyclic_code
from gpucodes.distance.result import DistanceResult
from gpucodes.search.families import ring_of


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
    ``dropped``: its witness shows that it cannot beat the best."""

    @property
    def bounds(self) -> tuple[int, int]:
        """The lower and upper bounds, which every stored code has."""
        return self.result.lower or 0, self.result.upper or 0

    def code(self, *, interleave: bool = False) -> Z4Code:
        """Rebuild the code from its generators."""
        return constacyclic_code(
            self.length,
            self.generators,
            lam=self.lam,
            ring=ring_of(self.family),
            gray=self.gray,
            twist=self.twist,
            interleave=interleave,
            warn=False,
        )

    def to_dict(self) -> dict[str, Any]:
        """The recipe and the result, as ``report --format json`` prints them."""
        recipe = {"family": self.family, "ring": ring_of(self.family), "length": self.length, "lambda": self.lam}
        layout = {"generators": list(self.generators), "gray": self.gray, "twist": self.twist}
        return recipe | layout | self.result.to_dict() | {"status": self.status, "version": self.version}

    def __repr__(self) -> str:
        result = self.result
        return f"<StoredCode: {self.family}, n = {result.n}, type 4^{result.k1} 2^{result.k2}, {result.claim()}>"


def leading(codes: Iterable[StoredCode]) -> StoredCode:
    """The code with the best proven bound, and among equals the most promising."""
    return max(codes, key=lambda code: code.bounds)
