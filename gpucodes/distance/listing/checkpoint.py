"""Checkpoints of one proof. The format is described in docs/methods.md."""

from __future__ import annotations

import hashlib
import os
import uuid
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from gpucodes.codes.alphabet import as_z4
from gpucodes.codes.group import Group
from gpucodes.codes.symmetry import Symmetry
from gpucodes.common.arrays import digit_string, from_digit_string
from gpucodes.common.errors import StoreError
from gpucodes.common.files import locked, replace_file
from gpucodes.common.result import DistanceResult
from gpucodes.common.shelf import Shelf
from gpucodes.distance.argument.cover import Cover
from gpucodes.distance.argument.ledger import Ledger, ResidueEvidence
from gpucodes.distance.argument.linear_cover import LinearCover, Part
from gpucodes.distance.argument.proof import Proof
from gpucodes.distance.argument.sweeps import Sweep
from gpucodes.distance.listing.checkpoint_file import Intent, Saved, parsed, parsed_on_a_shelf, to_keep
from gpucodes.distance.listing.runner import Runner
from gpucodes.distance.listing.slices import Slices

_MAX_BYTES = 2**26


def _restore_levels(cover: Cover, stored: dict[str, Any]) -> None:
    levels = stored["levels"][: len(stored["sets"])]
    for pivots in stored["sets"]:
        cover.add(np.array(pivots, np.int64))
    cover.begin(len(cover.sets))
    for index, level in enumerate(levels):
        cover.finish_level(index, level)


def _ledger_state(ledger: Ledger) -> dict[str, Any]:
    state: dict[str, Any] = {
        "prices": [[weight, price] for weight, price in ledger.least_price.items() if price > weight]
    }
    if ledger.sweep:
        state |= {"sweep": asdict(ledger.sweep), "threshold": ledger.threshold, "finished": ledger.finished}
    if ledger.covering:
        state["covering"] = asdict(ledger.covering)
    return state


def _restore_ledger(ledger: Ledger, stored: dict[str, Any], group: Group) -> None:
    for weight, price in stored["prices"]:
        ledger.record([weight], price)
    if fields := stored.get("sweep"):
        arcs, shares, sizes = tuple(map(tuple, fields["arcs"])), tuple(fields["shares"]), tuple(fields["sizes"])
        sweep = Sweep(fields["weight"], fields["one_parity"], arcs, shares, sizes, fields["anchor"])
        if sweep.is_complete(group):  # otherwise it leans on a symmetry that this run lacks
            ledger.begin(sweep, stored["threshold"], group)
            for _ in range(stored["finished"]):
                ledger.finish_window()
    if covering := stored.get("covering"):
        fields = covering["cover"]
        parts = tuple(Part(part["ones"], tuple(part["rows"])) for part in fields["parts"])
        cover = LinearCover(fields["weight"], parts, fields["rotation"] and tuple(fields["rotation"]))
        if cover.is_complete(group):
            ledger.begin_cover(cover, covering["threshold"], group)
            for _ in range(covering["finished"]):
                ledger.finish_part()


def _migrate_ledger(ledger: Ledger, stored: dict[str, Any], threshold: int, length: int, group: Group) -> None:
    """Format 1 has levels of binary information sets. They have met every word lighter than their bound."""
    cover = Cover(length, group.orbits, per_symbol=1, first=1)
    _restore_levels(cover, stored)
    ledger.record([weight for weight in ledger.least_price if weight < cover.unseen()], threshold)


def _stored_slices(state: dict[str, Any]) -> dict[str, Slices]:
    """Format 2 has a cursor for a window. Its key ends in the length of the lists, and it counts leading products."""
    slices = {}
    for key, (count, _) in state["cursors"].items():
        if " window " in key:
            window, length = key.rsplit(" ", 1)
            slices[window] = Slices(int(length), False, [(0, count)])
    for key, stored in state.get("slices", {}).items():
        slices[key] = Slices(stored["length"], stored["ceilings"], [tuple(each) for each in stored["finished"]])
    return slices


def resume_from(known: DistanceResult, proof: Proof) -> None:
    """Take over the witness and the lower bound of an earlier proof for the same code."""
    proof.offer(from_digit_string(known.witness or ""))
    proof.adopt(known.lower or 0)


Place = str | os.PathLike[str] | Shelf


class Checkpoint:
    """A place on a shelf; or a file, which must be absent, empty, or a checkpoint of this proof's code."""

    def __init__(self, place: Place, proof: Proof) -> None:
        self._place = place if isinstance(place, Shelf) else Path(place)
        self.on_a_shelf = isinstance(place, Shelf)
        self._proof = proof
        problem = proof.problem
        self._metric = problem.asked_metric.name
        digest = hashlib.sha256(as_z4(problem.asked_code).generator_matrix.tobytes())
        if problem.subcode is not None:
            digest.update(b"outside" + problem.subcode.generator_matrix.tobytes())
        self._code = f"{proof.code.n}:{digest.hexdigest()}"
        self._subject = f"{self._code}:{self._metric}"
        resumed = self._resumed = self._read()
        self._state = resumed.state if resumed else {}
        self._runs: tuple[str, ...] = (uuid.uuid4().hex, resumed.digest) if resumed else (uuid.uuid4().hex,)
        self.has_work = self._written = bool(self._state)
        self.method: str | None = self._state.get("method")
        """The method that proved the stored lower bound."""

    def resume_bounds(self) -> None:
        """Give the proof the stored witness and lower bound."""
        proof = self._proof
        if self._state:
            proof.offer(from_digit_string(self._state["witness"]))
            proof.adopt(self._state["lower"])

    def symmetries(self) -> list[Symmetry]:
        """The stored symmetries, each checked again on the code."""
        stored = (Symmetry(images, signs, "found") for images, signs in self._state.get("symmetries", ()))
        return [symmetry for symmetry in stored if symmetry.preserves(self._proof.code)]

    def _read(self) -> Saved | None:
        if isinstance(self._place, Shelf):
            saved = parsed_on_a_shelf(self._place.fetch(self._subject))
            return saved if saved and saved.state["code"] == self._code else None
        try:
            with self._place.open("rb") as file:
                saved = parsed(file.read(_MAX_BYTES), self._place)
        except FileNotFoundError:
            return None
        except OSError as error:
            raise StoreError(f"cannot read the checkpoint {self._place}: {error.strerror}") from None
        if saved and saved.state["code"] != self._code:
            raise StoreError(f"{self._place} is the checkpoint of another code; it is left untouched")
        if saved and (metric := saved.state.get("metric", "lee")) != self._metric:
            raise StoreError(f"{self._place} is a checkpoint for the {metric} metric; it is left untouched")
        return saved

    def restore(self, cover: Cover, ledgers: ResidueEvidence, group: Group, runner: Runner) -> None:
        """Enter the finished steps in a fresh cover and fresh ledgers, and the unfinished ones in the runner."""
        if not self._state:
            return
        searches, target = self._state["searches"], self._state["target"]
        # Levels and scans have passed over the words from the stored target on, which may matter now.
        # A histogram has no threshold, and a ledger keeps its own.
        same_question = target >= self._proof.target
        if same_question and "z4" in searches:
            _restore_levels(cover, searches["z4"])
        both = ("torsion", ledgers.torsion, ledgers.torsion_target(target)), ("residue", ledgers.residue, target)
        for name, ledger, threshold in both:
            stored = searches.get(name, {})
            if "prices" in stored:
                _restore_ledger(ledger, stored, group)
            elif "levels" in stored:
                _migrate_ledger(ledger, stored, threshold, self._proof.code.n, group)
        for key, (at, counts) in self._state["cursors"].items():
            if " window " not in key and (same_question or counts):
                runner.cursors[key] = at, tuple(counts)
        runner.slices = _stored_slices(self._state)

    def save(
        self, cover: Cover, ledgers: ResidueEvidence, runner: Runner, method: str, symmetries: Sequence[Symmetry]
    ) -> None:
        """Save the proof, unless another run has saved more. `symmetries` are those that were dear to find.

        Of a refuted proof, only the witness is kept.
        """
        state = self._bounds(method) | {"symmetries": [[each.images, each.signs] for each in symmetries]}
        if self._proof.refuted:
            self._write(state, Intent.RETRACT)
            return
        state["searches"] = {
            "z4": {"sets": [pivots.tolist() for pivots in cover.sets[: len(cover.levels)]], "levels": cover.levels},
            "torsion": _ledger_state(ledgers.torsion),
            "residue": _ledger_state(ledgers.residue),
        }
        state["cursors"] = runner.cursors
        state["slices"] = {key: asdict(slices) for key, slices in runner.slices.items()}
        self._write(state, Intent.PROGRESS)

    def _bounds(self, method: str) -> dict[str, Any]:
        """A state with the proof's bounds, and none of its work."""
        proof = self._proof
        return {
            "code": self._code,
            "metric": self._metric,
            "lower": proof.lower,
            "method": method,
            "witness": digit_string(proof.best[1]),
            "target": proof.target,
            "searches": {},
            "cursors": {},
            "slices": {},
        }

    def revert(self, method: str) -> None:
        """Take back what this run has saved. The proof must be back at the lower bound that it began with."""
        if self._written:
            self._write(self._state or self._bounds(method), Intent.RETRACT)

    def take_back_later_work(self, method: str) -> None:
        """Take back all that has been saved since this was opened, also by other proofs of the same code."""
        if latest := self._read():
            self._runs = (*self._runs, latest.digest)
            self._write(self._state or self._bounds(method), Intent.RETRACT)

    @property
    def first_lower(self) -> int:
        """The lower bound that it held when it was opened."""
        return int(self._state.get("lower", 1))

    def leave(self, method: str) -> None:
        """Say to a shelf that this run needs no more of the proof."""
        if self._written:
            self._write(self._bounds(method), Intent.LEAVE)

    def _write(self, state: dict[str, Any], intent: Intent) -> None:
        offered = Saved(state, self._runs, intent)
        self._written = True
        if isinstance(self._place, Shelf):
            self._place.keep(self._subject, offered.text())
            return
        with locked(self._place, "checkpoint"):
            kept = to_keep(self._read(), offered)
            if self._resumed and kept.state == self._resumed.state:
                kept = self._resumed  # nothing has changed, so the file does not either
            replace_file(self._place, kept.text() + "\n", "checkpoint")
