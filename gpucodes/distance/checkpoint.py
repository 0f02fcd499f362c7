"""Checkpoints of one proof. The format is described in docs/methods.md."""

from __future__ import annotations

import contextlib
import hashlib
import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from gpucodes.arrays import digit_string, from_digit_string
from gpucodes.distance.proof import Proof
from gpucodes.distance.sets import SetSearch
from gpucodes.errors import StoreError

FORMAT = "gpucodes checkpoint"
VERSION = 1
_MAX_BYTES = 2**26


def _digest(state: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(state, sort_keys=True).encode()).hexdigest()


class Checkpoint:
    """The file at `path`, which must be absent, empty, or a checkpoint of this proof's code."""

    def __init__(self, path: str | os.PathLike[str], proof: Proof) -> None:
        self._path, self._proof = Path(path), proof
        matrix = proof.code.generator_matrix
        self._code = f"{proof.code.n}:{hashlib.sha256(matrix.tobytes()).hexdigest()}"
        self._state = self._read()
        self._stored: dict[str, Any] = {}
        self._cursors: dict[str, Any] = {}
        self.method: str | None = self._state.get("method")
        """The method that proved the stored lower bound."""

    def resume_bounds(self) -> None:
        """Give the proof the stored witness and lower bound."""
        proof = self._proof
        if self._state:
            proof.offer(from_digit_string(self._state["witness"]))
            proof.adopt(self._state["lower"])
            # Work done under a lower threshold passed over words that now matter. A histogram has none.
            valid = self._state["target"] >= proof.target
            self._stored = self._state["searches"] if valid else {}
            self._cursors = {key: cursor for key, cursor in self._state["cursors"].items() if valid or cursor[1]}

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
        if content.get("version") != VERSION:
            raise StoreError(f"{self._path} has checkpoint format {content.get('version')}; it needs a newer gpucodes")
        state = content.get("state")
        if not isinstance(state, dict) or content.get("sha256") != _digest(state):
            raise StoreError(f"the checkpoint {self._path} is damaged: its checksum does not match")
        if state["code"] != self._code:
            raise StoreError(f"{self._path} is the checkpoint of another code; it is left untouched")
        return state

    def restore(self, searches: Sequence[SetSearch]) -> None:
        """Give fresh searches the sets and levels that were stored for them, and the runner its cursors."""
        self._proof.runner.cursors = {key: (at, tuple(counts)) for key, (at, counts) in self._cursors.items()}
        for search in searches:
            if stored := self._stored.get(search.label or ""):
                for pivots in stored["sets"][len(search.cover.sets) :]:
                    search.cover.add(np.array(pivots, np.int64))
                search.cover.fixed = len(search.cover.sets)
                search.levels = stored["levels"][: len(stored["sets"])]

    def save(self, searches: Sequence[SetSearch], method: str) -> None:
        """Replace the file in one step, so that a crash or a full disk leaves the old one whole.

        Of a refuted proof, only the witness is kept.
        """
        proof = self._proof
        mine = {
            s.label: {"sets": [p.tolist() for p in s.cover.sets[: s.cover.fixed]], "levels": s.levels} for s in searches
        }
        state = {
            "code": self._code,
            "lower": proof.lower,
            "method": method,
            "witness": digit_string(proof.best[1]),
            "target": proof.target,
            "searches": {} if proof.refuted else mine,
            "cursors": {} if proof.refuted else proof.runner.cursors,
        }
        text = json.dumps({"format": FORMAT, "version": VERSION, "sha256": _digest(state), "state": state})
        partial = self._path.with_name(f"{self._path.name}.{os.getpid()}.partial")
        try:
            with partial.open("w", encoding="ascii") as file:
                file.write(text + "\n")
                file.flush()
                os.fsync(file.fileno())
            partial.replace(self._path)
        except OSError as error:
            raise StoreError(f"cannot write the checkpoint {self._path}: {error.strerror}") from None
        finally:
            with contextlib.suppress(OSError):
                partial.unlink()
