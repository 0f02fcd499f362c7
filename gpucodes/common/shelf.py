"""Where the proofs of a search or a hunt keep their checkpoints."""

from __future__ import annotations

from typing import Protocol, runtime_checkable


@runtime_checkable
class Shelf(Protocol):
    """Holds the checkpoints of many codes, each only while its proof is open."""

    def fetch(self, subject: str) -> str | None:
        """The checkpoint of a code, if there is one."""

    def keep(self, subject: str, content: str) -> None:
        """Offer a checkpoint of a code. The shelf follows its `Intent`, and never loses another run's work to it."""
