"""The seeds of the catalogue: codes that are stored as recipes, each with a proven lower bound.

docs/catalogue.md describes the files.
"""

from __future__ import annotations

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gpucodes.codes.cell import Cell
from gpucodes.codes.quasi_twisted import Blocks, QuasiTwisted

FOLDER = Path(__file__).with_name("seeds")
MOST_LENGTH = {"z4": 128, "gf2": 256}
"""The catalogue has every cell up to these lengths."""


class Record(NamedTuple):
    """What is claimed for a seed that beats the table of binary linear codes."""

    linear_distance: int
    matched_by: str | None
    witness: str


@dataclass(frozen=True)
class Seed:
    """A code, and a lower bound on its distance."""

    name: str
    cell: Cell
    lower: int
    origin: str
    """Its family, or how it was found."""
    proof: str
    """``checker``, ``prover``, ``prover, twice`` or ``BCH bound``; ``store`` for a code of a user's store."""
    packed: dict[str, Any]
    """The recipe as it is stored."""
    record: Record | None = None

    @property
    def recipe(self) -> QuasiTwisted:
        packed = self.packed
        sizes = tuple(packed["sizes"])
        blocks = Blocks(packed["length"], packed.get("sign", 1), sizes, self.cell.n - sum(sizes))
        alphabet = self.cell.alphabet
        words = tuple(np.base_repr(int(word, 16), alphabet.order).zfill(self.cell.n) for word in packed["generators"])
        turns = tuple(packed.get("turns", ()))
        return QuasiTwisted(blocks, words, alphabet, packed.get("multiplier", 1), turns)

    def to_dict(self) -> dict[str, Any]:
        facts = {"name": self.name, "cell": self.cell, "lower": self.lower, "origin": self.origin, "proof": self.proof}
        return facts | {"recipe": self.packed} | ({"record": self.record._asdict()} if self.record else {})

    @classmethod
    def from_dict(cls, entry: dict[str, Any]) -> Seed:
        return cls(
            name=entry["name"],
            cell=Cell(*entry["cell"]),
            lower=entry["lower"],
            origin=entry["origin"],
            proof=entry["proof"],
            packed=entry["recipe"],
            record=Record(**entry["record"]) if "record" in entry else None,
        )


def packed_recipe(recipe: QuasiTwisted) -> dict[str, Any]:
    """Each generator becomes one number, in hexadecimal. Keys with their usual values are left out."""
    packed: dict[str, Any] = {"length": recipe.blocks.length, "sizes": list(recipe.blocks.sizes)}
    if recipe.blocks.sign != 1:
        packed["sign"] = recipe.blocks.sign
    if recipe.multiplier != 1:
        packed["multiplier"] = recipe.multiplier
    if max(recipe.turns, default=1) > 1:
        packed["turns"] = list(recipe.turns)
    return packed | {"generators": [f"{int(word, recipe.alphabet.order):x}" for word in recipe.generators]}


def read_lines(path: Path) -> list[Any]:
    """The value on each line of a file."""
    return list(json.loads(f"[{','.join(path.read_text('ascii').splitlines())}]"))


def read_seeds(folder: Path, ring: str) -> list[Seed]:
    """The seeds over one ring."""
    return list(map(Seed.from_dict, read_lines(folder / f"{ring}.jsonl")))
