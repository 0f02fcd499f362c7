"""The checkpoints of a store's open proofs."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass
from pathlib import Path

from gpucodes.store.database import Store


@dataclass(frozen=True)
class StoreShelf:
    """A `Shelf` that any process of this machine can use. It holds no connection, so it can go with a task."""

    path: Path

    def fetch(self, subject: str) -> str | None:
        """The checkpoint of a code, if there is one."""
        with contextlib.closing(Store(self.path)) as store:
            return store.saved_proof(subject)

    def keep(self, subject: str, content: str | None) -> None:
        """Replace the checkpoint of a code. None deletes it."""
        with contextlib.closing(Store(self.path)) as store:
            store.save_proof(subject, content)
