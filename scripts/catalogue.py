"""Add the wins of a result store to docs/codes.jsonl, and write their table in docs/codes.md.

Usage: python scripts/catalogue.py STORE LINEAR_TABLE
"""

from __future__ import annotations

import json
import re
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import gpucodes
from gpucodes.codes.quasi_twisted import Blocks, QuasiTwisted
from gpucodes.search.neighbours import independent, neighbours, winners
from gpucodes.search.records import StoredCode, hunted

DOCS = Path(__file__).resolve().parents[1] / "docs"
_TABLE = re.compile(r"^\| n \| Type .*?\n(?=\n)", re.MULTILINE | re.DOTALL)


def _listed(entry: dict[str, Any]) -> StoredCode:
    borders = entry["border"] or [""] * len(entry["blocks"])
    words = [blocks.replace("; ", "") + border for blocks, border in zip(entry["blocks"], borders, strict=True)]
    blocks = Blocks(entry["length"], 1 if entry["lambda"] == "1" else -1, tuple(entry["block_sizes"]), len(borders[0]))
    d = entry["distance"]
    result = gpucodes.DistanceResult(entry["n"], entry["k1"], entry["k2"], d, d, entry["witness"], "", "", 0.0)
    return hunted(QuasiTwisted(blocks, tuple(words)), result, d, gpucodes.__version__)


def _exact(code: StoredCode) -> StoredCode:
    return code if code.result.exact else replace(code, result=gpucodes.minimum_distance(code.code()))


def _entry(code: StoredCode, linear: int) -> dict[str, Any]:
    assert code.recipe
    n, k1, k2 = code.shape
    facts = {"name": f"qt-{n}-{k1}-{k2}", "n": n, "k1": k1, "k2": k2, "distance": code.result.distance}
    return facts | {"linear_distance": linear} | code.recipe.to_dict() | {"witness": code.result.witness}


def _row(entry: dict[str, Any]) -> str:
    n, k1, k2, d = (entry[key] for key in ("n", "k1", "k2", "distance"))
    kind = f"4^{k1} 2^{k2}" if k2 else f"4^{k1}"
    command = f"scripts/run distance docs/codes.jsonl --pick {entry['name']}"
    return f"| {n} | {kind} | ({2 * n}, 2^{2 * k1 + k2}, **{d}**) | {entry['linear_distance']} | `{command}` |"


def main(store: str, table: str) -> None:
    linear, path, page = gpucodes.read_linear(table), DOCS / "codes.jsonl", DOCS / "codes.md"
    old = [_listed(json.loads(line)) for line in path.read_text().splitlines()]
    new = [code for code in gpucodes.read_store(store) if code.recipe]
    codes = independent(map(_exact, independent(winners(old + new, linear))))
    entries = [_entry(code, linear[code.image]) for code in codes]
    path.write_text("".join(json.dumps(entry) + "\n" for entry in entries))
    head = ["| n | Type | Gray image | Linear | The command that proves it |", "|---|---|---|---|---|"]
    page.write_text(_TABLE.sub("\n".join([*head, *map(_row, entries), ""]), page.read_text("utf-8")), "utf-8")
    not_free = sum(entry["k2"] > 0 for entry in entries)
    print(f"{len(entries)} codes, {not_free} not free; they carry to {len(neighbours(codes, linear))} more cells")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
