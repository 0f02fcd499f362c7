"""Recomputing the paper's codes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from gpucodes.codes.z4code import Z4Code
from gpucodes.common.result import DistanceResult
from gpucodes.construct.constructions import constacyclic_code
from gpucodes.distance.minimum import minimum_distance
from gpucodes.paper.claims import Claim, claims


@dataclass(frozen=True, repr=False)
class Reproduction:
    """One code of the paper, rebuilt and proven. `matches` allows for the slip that the claim notes."""

    claim: Claim
    result: DistanceResult
    matches: bool

    def to_dict(self) -> dict[str, Any]:
        """The object that ``reproduce --json`` prints."""
        claim = self.claim
        recipe = {"ring": claim.ring, "length": claim.length, "lambda": claim.lam, "generators": [claim.generator]}
        outcome = {"published": claim.published[2], "matches": self.matches, "note": claim.note}
        return {"part": claim.part, "row": claim.row} | recipe | self.result.to_dict() | outcome

    def __repr__(self) -> str:
        return (
            f"<Reproduction of {self.claim.part}, row {self.claim.row}: {self.result.claim()}, matches={self.matches}>"
        )


def reproduce(
    *, backend: str = "auto", threads: int | None = None, devices: Sequence[int] | None = None
) -> Iterator[Reproduction]:
    """Rebuild each code of the paper from its polynomial, prove its distance, and compare.

    >>> next(reproduce())
    <Reproduction of table 1, row 1: d = 4, matches=True>
    """
    for claim in claims():
        code = constacyclic_code(claim.length, claim.generator, lam=claim.lam, ring=claim.ring)
        result = minimum_distance(code, backend=backend, threads=threads, devices=devices)
        n, k1, d = claim.published
        matches = (result.n, result.k1, result.k2, result.distance) == (n, k1, 0, claim.corrected or d)
        if first := claim.image_of:
            image = constacyclic_code(first.length, first.generator, lam=first.lam, interleave=True)
            matches &= code == (Z4Code(image.rows[:, ::-1]) if claim.note else image)
        yield Reproduction(claim, result, matches)
