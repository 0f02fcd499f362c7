"""The options of one proof."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from gpucodes.codes.symmetry import Symmetry
from gpucodes.distance.result import DistanceResult, Progress
from gpucodes.limits import DEFAULT_MEMORY

METHODS = ("auto", "exhaustive", "information-sets", "residue", "collision", "dual")


@dataclass(frozen=True)
class Options:
    """How far a proof should go, and by what means."""

    method: str = "auto"
    time_limit: float = float("inf")
    at_least: int | None = None
    memory: int = DEFAULT_MEMORY
    symmetries: Sequence[Symmetry] = ()
    find_symmetry: bool = True
    checkpoint: str | os.PathLike[str] | None = None
    progress: Callable[[Progress], None] | None = None
    affordable: float = float("inf")
    """Stop after the probe if the estimate is above this many seconds."""
    useless_below: int = 0
    """Stop once a word is lighter than this."""
    rival: int = 0
    """Stop once a word is lighter than this, unless little work is left."""
    known: DistanceResult | None = None
    """Bounds from an earlier proof for the same code."""
    avoid: str | None = None
    """A method that `auto` may not use."""
