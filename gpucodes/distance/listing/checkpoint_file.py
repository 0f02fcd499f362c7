"""A checkpoint as text, and which of two to keep when several runs save the same proof."""

from __future__ import annotations

import hashlib
import json
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any

from gpucodes.codes.metrics import EUCLIDEAN, LEE
from gpucodes.common.arrays import from_digit_string
from gpucodes.common.errors import StoreError

FORMAT = "gpucodes checkpoint"
VERSION = 4
_BEGINNING = f'{{"format": "{FORMAT}"'.encode()
_LEAST_BEGINNING = len('{"format": "gpu')


class Intent(StrEnum):
    """Why a run saves."""

    PROGRESS = "progress"
    RETRACT = "retract"
    """A codeword, or a planted word that was lost, has shown that its work cannot be trusted."""
    LEAVE = "leave"
    """Its search or hunt needs no more of this proof."""


def _digest(state: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(state, sort_keys=True).encode()).hexdigest()


@dataclass(frozen=True)
class Saved:
    """The content of a checkpoint."""

    state: dict[str, Any]
    runs: tuple[str, ...] = ()
    """A name for the run that saved it, and then the `digest` of the checkpoint that this run resumed from."""
    intent: Intent = Intent.PROGRESS

    @property
    def digest(self) -> str:
        """The checksum of its state."""
        return _digest(self.state)

    @property
    def lower(self) -> int:
        """The lower bound."""
        return int(self.state["lower"])

    @property
    def upper(self) -> int:
        """The weight of the witness. A proof in the Hamming metric weighs twice a word in the Lee metric."""
        metric = EUCLIDEAN if self.state.get("metric") == EUCLIDEAN.name else LEE
        return int(metric.weights(from_digit_string(self.state["witness"])))

    def progress(self) -> tuple[int, ...]:
        """Roughly how far it is: the bound, and then finished work from the largest units to the smallest."""
        searches = self.state["searches"].values()
        return (
            self.lower,
            sum(len(search.get("prices", ())) + sum(search.get("levels", ())) for search in searches),
            sum(search.get("finished", 0) + search.get("covering", {}).get("finished", 0) for search in searches),
            sum(stop - start for each in self.state.get("slices", {}).values() for start, stop in each["finished"]),
            sum(at for at, _ in self.state["cursors"].values()),
        )

    def text(self) -> str:
        """What `parsed` reads."""
        content = {"format": FORMAT, "version": VERSION, "sha256": self.digest, "state": self.state}
        return json.dumps(content | {"runs": self.runs, "intent": self.intent})


def parsed(data: bytes, place: object) -> Saved | None:
    """The checkpoint in some bytes; None if there are none. `place` names them in a StoreError."""
    if not data:
        return None
    try:
        content = json.loads(data)
    except (ValueError, RecursionError):
        if len(data) >= _LEAST_BEGINNING and _BEGINNING.startswith(data[: len(_BEGINNING)]):
            raise StoreError(f"the checkpoint {place} is cut short or damaged; it is left untouched") from None
        content = None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise StoreError(f"{place} is not a gpucodes checkpoint; it is left untouched")
    if content.get("version") not in (1, 2, 3, VERSION):
        raise StoreError(f"{place} has checkpoint format {content.get('version')}; it needs a newer gpucodes")
    state = content.get("state")
    if not isinstance(state, dict) or content.get("sha256") != _digest(state):
        raise StoreError(f"the checkpoint {place} is damaged: its checksum does not match")
    runs = content.get("runs")
    intent = next((each for each in Intent if each == content.get("intent")), Intent.PROGRESS)
    return Saved(state, tuple(map(str, runs)) if isinstance(runs, list) else (), intent)


def parsed_on_a_shelf(text: str | None) -> Saved | None:
    """A damaged entry of a shelf is nobody's file. It only costs its work."""
    try:
        return parsed((text or "").encode(), "on the shelf")
    except StoreError:
        return None


def continues(offered: Saved, stored: Saved) -> bool:
    """Whether the run that offers a checkpoint has itself saved the stored one, or has resumed from it."""
    return bool(offered.runs) and (offered.runs[:1] == stored.runs[:1] or stored.digest in offered.runs[1:])


def to_keep(stored: Saved | None, offered: Saved) -> Saved:
    """The checkpoint that is further on, with the lighter witness. Only a refutation lowers the bound."""
    if stored is None:
        return offered
    lighter = min(offered, stored, key=lambda saved: saved.upper)
    if lighter.upper < max(stored.lower, offered.lower):
        return lighter  # its witness refutes the other's bound
    may_replace = offered.intent is Intent.RETRACT or offered.lower == stored.lower
    further = offered if may_replace and continues(offered, stored) else max(offered, stored, key=Saved.progress)
    if further.upper == lighter.upper or (further is offered and offered.intent is Intent.RETRACT):
        return further
    return replace(further, state=further.state | {"witness": lighter.state["witness"]})
