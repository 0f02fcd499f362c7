"""What a hunt tells its caller."""

from __future__ import annotations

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
