"""The options of one proof."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from gpucodes.codes.symmetry import Symmetry
from gpucodes.common.limits import DEFAULT_MEMORY
from gpucodes.common.result import DistanceResult, Progress
from gpucodes.distance.listing.checkpoint import Place

METHODS = ("auto", "exhaustive", "information-sets", "residue", "collision", "cover", "dual")


_LITTLE_WORK_SECONDS = 0.15


class StopRule(NamedTuple):
    """When a search no longer needs the exact distance of a code. By default it always does."""

    affordable: float = float("inf")
    """Stop after the probe if the estimate is above this many seconds."""
    useless_below: int = 0
    """Stop once a word is lighter than this."""
    rival: int = 0
    """Stop once a word is lighter than this, unless little work is left."""

    def settled_by(self, upper: int, seconds_left: float) -> bool:
        """Whether a word of this weight is reason enough to stop."""
        return upper < self.useless_below or (upper < self.rival and seconds_left > _LITTLE_WORK_SECONDS)


@dataclass(frozen=True)
class Options:
    """How far a proof should go, and by what means."""

    method: str = "auto"
    time_limit: float = float("inf")
    at_least: int | None = None
    memory: int = DEFAULT_MEMORY
    symmetries: Sequence[Symmetry] = ()
    find_symmetry: bool = True
    found_symmetries: list[Symmetry] = field(default_factory=list)
    """The proof adds those that it finds from light words, which a certificate would not find cheaply."""
    checkpoint: Place | None = None
    progress: Callable[[Progress], None] | None = None
    stop: StopRule = field(default_factory=StopRule)
    known: DistanceResult | None = None
    """Bounds from an earlier proof for the same code."""
    avoid: str | None = None
    """A method that `auto` may not use."""
