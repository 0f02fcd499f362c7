"""Checkpoints of one proof. The format is described in docs/methods.md."""

from __future__ import annotations

import hashlib
import json
import os
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from gpucodes.codes.group import Group
from gpucodes.codes.metrics import Metric
from gpucodes.codes.z4code import Z4Code
from gpucodes.common.arrays import digit_string, from_digit_string
from gpucodes.common.errors import StoreError
from gpucodes.common.files import replace_file
from gpucodes.distance.argument.cover import Cover
from gpucodes.distance.argument.ledger import Ledger, ResidueEvidence
from gpucodes.distance.argument.proof import Proof
from gpucodes.distance.argument.sweeps import Sweep
from gpucodes.distance.listing.runner import Cursor

FORMAT = "gpucodes checkpoint"
VERSION = 2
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


class Checkpoint:
    """The file at `path`, which must be absent, empty, or a checkpoint of this proof's code."""

    def __init__(self, path: str | os.PathLike[str], proof: Proof, subject: tuple[Z4Code, Metric]) -> None:
        """`subject` is the code and metric that the user asked about, which the proof may have reduced to others."""
        self._path, self._proof, self._metric = Path(path), proof, subject[1].name
        matrix = subject[0].generator_matrix
        self._code = f"{proof.code.n}:{hashlib.sha256(matrix.tobytes()).hexdigest()}"
        self._state = self._read()
        self.method: str | None = self._state.get("method")
        """The method that proved the stored lower bound."""

    def resume_bounds(self) -> None:
        """Give the proof the stored witness and lower bound."""
        proof = self._proof
        if self._state:
            proof.offer(from_digit_string(self._state["witness"]))
            proof.adopt(self._state["lower"])

    def _read(self) -> dict[str, Any]:
        try:
            with self._path.open("rb") as file:
                data = file.read(_MAX_BYTES)
        except FileNotFoundError:
            return {}
        except OSError as error:
            raise StoreError(f"cannot read the checkpoint {self._path}: {error.strerror}") from None
        if not data:
            return {}
        try:
            content = json.loads(data)
        except (ValueError, RecursionError):
            content = None
        if not isinstance(content, dict) or content.get("format") != FORMAT:
            raise StoreError(f"{self._path} is not a gpucodes checkpoint; it is left untouched")
        if content.get("version") not in (1, VERSION):
            raise StoreError(f"{self._path} has checkpoint format {content.get('version')}; it needs a newer gpucodes")
        state = content.get("state")
        if not isinstance(state, dict) or content.get("sha256") != _digest(state):
            raise StoreError(f"the checkpoint {self._path} is damaged: its checksum does not match")
        if state["code"] != self._code:
            raise StoreError(f"{self._path} is the checkpoint of another code; it is left untouched")
        if (metric := state.get("metric", "lee")) != self._metric:
            raise StoreError(f"{self._path} is a checkpoint for the {metric} metric; it is left untouched")
        return state

    def restore(self, cover: Cover, ledgers: ResidueEvidence, group: Group) -> dict[str, Cursor]:
        """Enter the finished steps in a fresh cover and fresh ledgers, and return the cursors that still hold."""
        if not self._state:
            return {}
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
        cursors = {key: (at, tuple(counts)) for key, (at, counts) in self._state["cursors"].items()}
        return {key: cursor for key, cursor in cursors.items() if same_question or cursor[1] or " window " in key}

    def save(self, cover: Cover, ledgers: ResidueEvidence, cursors: dict[str, Cursor], method: str) -> None:
        """Replace the file. Of a refuted proof, only the witness is kept."""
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
            "searches": {} if proof.refuted else searches,
            "cursors": {} if proof.refuted else cursors,
        }
        self._write(state)

    def revert(self) -> None:
        """Put back what the file held before this run."""
        if self._state:
            self._write(self._state)
        else:
            replace_file(self._path, "", "checkpoint")

    def _write(self, state: dict[str, Any]) -> None:
        content = {"format": FORMAT, "version": VERSION, "sha256": _digest(state), "state": state}
        replace_file(self._path, json.dumps(content) + "\n", "checkpoint")
