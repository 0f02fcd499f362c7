"""The checkpoints of a store's open proofs."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from gpucodes.codes.metrics import metric_named
from gpucodes.common.arrays import digit_string, from_digit_string
from gpucodes.common.shelf import Shelf
from gpucodes.distance.argument.problem import unit_of
from gpucodes.distance.listing.checkpoint_file import Intent, Saved, continues, parsed_on_a_shelf, to_keep
from gpucodes.store.database import ProofUpdate, Store
from gpucodes.store.records import StoredCode

ShelfFor = Callable[[StoredCode], Shelf]
"""Gives the shelf for the proof of a stored code."""


@dataclass(frozen=True)
class StoreShelf:
    """A `Shelf` that any process of this machine can use. It holds no connection, so it can go with a task."""

    path: Path
    stored: StoredCode
    """The code as it was before this proof. Its row follows the bounds of the checkpoint."""

    def fetch(self, subject: str) -> str | None:
        """The checkpoint of a code, if there is one."""
        with contextlib.closing(Store(self.path)) as store:
            return store.saved_proofs(subject).get(subject)

    def keep(self, subject: str, content: str) -> None:
        """Offer a checkpoint of a code. It never takes the place of another run's that is further on."""
        offered = parsed_on_a_shelf(content)
        if offered is None:
            return

        def update(text: str | None) -> ProofUpdate:
            stored = parsed_on_a_shelf(text)
            is_own = stored is None or continues(offered, stored)
            kept = to_keep(stored, offered)
            has_ended = offered.intent is Intent.LEAVE and (is_own or kept.lower == kept.upper)
            if offered.intent is Intent.LEAVE and not has_ended and stored:
                kept = to_keep(stored, replace(offered, state=offered.state | {"lower": 0}))  # it holds no work
            retracts = offered.intent is Intent.RETRACT and is_own
            return ProofUpdate(None if has_ended else kept.text(), self._with_bounds_of(kept), retracts)

        with contextlib.closing(Store(self.path)) as store:
            store.save_proof(subject, update)

    def _with_bounds_of(self, saved: Saved) -> StoredCode:
        alphabet = self.stored.cell.alphabet
        unit = unit_of(
            alphabet.metric_for(metric_named(self.stored.result.metric))
        )  # a checkpoint is in the prover's words
        lower = saved.lower // unit
        upper = saved.upper // unit
        witness = digit_string(alphabet.from_z4(from_digit_string(saved.state["witness"])))
        if not self.stored.bounds[0] <= lower < upper <= self.stored.bounds[1]:
            return self.stored  # the outcome of the task settles a proof that has ended, or is refuted
        return replace(self.stored, result=replace(self.stored.result, lower=lower, upper=upper, witness=witness))
