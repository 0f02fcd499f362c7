"""What a hunt tells its caller."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from gpucodes.store.records import StoredCode


@dataclass(frozen=True)
class HuntProgress:
    """How far a hunt is."""

    elapsed: float
    remaining: float
    """The seconds left of the budget."""
    candidates: int
    finds: int
    waiting: int
    """Survivors whose proofs have not ended."""
    new: tuple[StoredCode, ...]
    """The finds since the last report. They are already in the store."""
    designs: int = 0
    """The designs that candidates have been drawn from."""
    rivals: tuple[Mapping[str, int], ...] = ()
    """For each of `new`, the distances that it is up against: ``linear``, ``known`` and ``catalogue`` for the tables of
    the hunt, and ``earlier`` for the best that the store held or implied, if that is above those."""
