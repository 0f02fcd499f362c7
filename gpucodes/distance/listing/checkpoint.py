"""Checkpoints of one proof. The format is described in docs/methods.md."""

from __future__ import annotations

import contextlib
import hashlib
import json
import os
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

import numpy as np

from gpucodes.codes.group import Group
from gpucodes.codes.metrics import Metric
from gpucodes.codes.symmetry import Symmetry
from gpucodes.codes.z4code import Z4Code
from gpucodes.common.arrays import digit_string, from_digit_string
from gpucodes.common.errors import StoreError
from gpucodes.common.files import replace_file
from gpucodes.common.result import DistanceResult
from gpucodes.distance.argument.cover import Cover
from gpucodes.distance.argument.ledger import Ledger, ResidueEvidence
from gpucodes.distance.argument.proof import Proof
from gpucodes.distance.argument.sweeps import Sweep
from gpucodes.distance.listing.runner import Runner
from gpucodes.distance.listing.slices import Slices

FORMAT = "gpucodes checkpoint"
VERSION = 3
_MAX_BYTES = 2**26


def _digest(state: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(state, sort_keys=True).encode()).hexdigest()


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


def bounds_in(content: str) -> tuple[int, str]:
    """The lower bound and the witness in a checkpoint that this process or a worker has just written."""
    state = json.loads(content)["state"]
    return state["lower"], state["witness"]


def resume_from(known: DistanceResult, proof: Proof) -> None:
    """Take over the witness and the lower bound of an earlier proof for the same code."""
    proof.offer(from_digit_string(known.witness or ""))
    proof.adopt(known.lower or 0)


@runtime_checkable
class Shelf(Protocol):
    """Holds the checkpoints of many codes, each only while its proof is open."""

    def fetch(self, subject: str) -> str | None:
        """The checkpoint of a code, if there is one."""

    def keep(self, subject: str, content: str | None) -> None:
        """Replace the checkpoint of a code. None deletes it."""


Place = str | os.PathLike[str] | Shelf


class Checkpoint:
    """A place on a shelf; or a file, which must be absent, empty, or a checkpoint of this proof's code."""

    def __init__(self, place: Place, proof: Proof, subject: tuple[Z4Code, Metric]) -> None:
        """`subject` is the code and metric that the user asked about, which the proof may have reduced to others."""
        self._place = place if isinstance(place, Shelf) else Path(place)
        self.on_a_shelf = isinstance(place, Shelf)
        self._proof = proof
        self._metric = subject[1].name
        matrix = subject[0].generator_matrix
        self._code = f"{proof.code.n}:{hashlib.sha256(matrix.tobytes()).hexdigest()}"
        self._subject = f"{self._code}:{self._metric}"
        self._state = self._read()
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

    def _read(self) -> dict[str, Any]:
        if isinstance(self._place, Shelf):
            saved = self._place.fetch(self._subject) or ""
            # A damaged entry is nobody's file. It only costs its work.
            with contextlib.suppress(StoreError):
                return self._parsed(saved.encode())
            return {}
        try:
            with self._place.open("rb") as file:
                return self._parsed(file.read(_MAX_BYTES))
        except FileNotFoundError:
            return {}
        except OSError as error:
            raise StoreError(f"cannot read the checkpoint {self._place}: {error.strerror}") from None

    def _parsed(self, data: bytes) -> dict[str, Any]:
        if not data:
            return {}
        try:
            content = json.loads(data)
        except (ValueError, RecursionError):
            content = None
        if not isinstance(content, dict) or content.get("format") != FORMAT:
            raise StoreError(f"{self._place} is not a gpucodes checkpoint; it is left untouched")
        if content.get("version") not in (1, 2, VERSION):
            raise StoreError(f"{self._place} has checkpoint format {content.get('version')}; it needs a newer gpucodes")
        state = content.get("state")
        if not isinstance(state, dict) or content.get("sha256") != _digest(state):
            raise StoreError(f"the checkpoint {self._place} is damaged: its checksum does not match")
        if state["code"] != self._code:
            raise StoreError(f"{self._place} is the checkpoint of another code; it is left untouched")
        if (metric := state.get("metric", "lee")) != self._metric:
            raise StoreError(f"{self._place} is a checkpoint for the {metric} metric; it is left untouched")
        return state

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
        """Replace the file. `symmetries` are those that were dear to find.

        Of a refuted proof, only the witness is kept.
        """
        proof = self._proof
        searches = {
            "z4": {"sets": [pivots.tolist() for pivots in cover.sets[: len(cover.levels)]], "levels": cover.levels},
            "torsion": _ledger_state(ledgers.torsion),
            "residue": _ledger_state(ledgers.residue),
        }
        state = {
            "code": self._code,
            "metric": self._metric,
            "lower": proof.lower,
            "method": method,
            "witness": digit_string(proof.best[1]),
            "target": proof.target,
            "symmetries": [[each.images, each.signs] for each in symmetries],
            "searches": {} if proof.refuted else searches,
            "cursors": {} if proof.refuted else runner.cursors,
            "slices": {} if proof.refuted else {key: asdict(slices) for key, slices in runner.slices.items()},
        }
        self._write(state)

    def revert(self) -> None:
        """Put back what the file held before this run."""
        if self._state:
            self._write(self._state)
        else:
            self.clear()

    def clear(self) -> None:
        """Leave no work behind."""
        if not isinstance(self._place, Shelf):
            replace_file(self._place, "", "checkpoint")
        elif self._written:
            self._place.keep(self._subject, None)

    def _write(self, state: dict[str, Any]) -> None:
        content = json.dumps({"format": FORMAT, "version": VERSION, "sha256": _digest(state), "state": state})
        self._written = True
        if isinstance(self._place, Shelf):
            self._place.keep(self._subject, content)
        else:
            replace_file(self._place, content + "\n", "checkpoint")
