"""The checkpoints of a store's open proofs."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from gpucodes.codes.metrics import LEE
from gpucodes.common.arrays import from_digit_string
from gpucodes.distance.listing.checkpoint import Shelf, bounds_in
from gpucodes.store.database import Store
from gpucodes.store.records import StoredCode

ShelfFor = Callable[[StoredCode], Shelf]
"""Gives the shelf for the proof of a stored code."""


@dataclass(frozen=True)
class StoreShelf:
    """A `Shelf` that any process of this machine can use. It holds no connection, so it can go with a task."""

    path: Path
    stored: StoredCode
    """The code as it was before this proof. Its row follows the bounds of the checkpoint, also back to these."""

    def fetch(self, subject: str) -> str | None:
        """The checkpoint of a code, if there is one."""
        with contextlib.closing(Store(self.path)) as store:
            return store.saved_proofs(subject).get(subject)

    def keep(self, subject: str, content: str | None) -> None:
        """Replace the checkpoint of a code. None deletes it."""
        with contextlib.closing(Store(self.path)) as store:
            store.save_proof(subject, content, self._with_bounds_of(content) if content else self.stored)

    def _with_bounds_of(self, content: str) -> StoredCode:
        lower, witness = bounds_in(content)
        upper = int(LEE.weights(from_digit_string(witness)))
        if self.stored.cell.binary:  # it is proven as twice its words
            lower, upper, witness = lower // 2, upper // 2, witness.replace("2", "1")
        if not self.stored.bounds[0] <= lower < upper <= self.stored.bounds[1]:
            return self.stored  # the outcome of the task settles a proof that has ended, or is refuted
        return replace(self.stored, result=replace(self.stored.result, lower=lower, upper=upper, witness=witness))
