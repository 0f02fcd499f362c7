"""Add the wins of a result store to docs/codes.jsonl, and write their table in docs/codes.md.

Each code that the checker has not yet confirmed is proven again, and its certificate is checked.

Usage: python scripts/catalogue.py STORE LINEAR_TABLE
"""

from __future__ import annotations

import json
import re
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import gpucodes
from gpucodes.codes.quasi_twisted import Blocks, QuasiTwisted
from gpucodes.report.grading import winners
from gpucodes.report.neighbours import independent, neighbours
from gpucodes.store.records import StoredCode, hunted

DOCS = Path(__file__).resolve().parents[1] / "docs"
CHECK_SECONDS = 900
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


def _checked(code: StoredCode) -> bool:
    """Whether the checker confirms the distance in time."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "certificate.json")
        result = gpucodes.minimum_distance(code.code(), certificate=file)
        verdict = gpucodes.check_certificate(file, time_limit=CHECK_SECONDS)
    print(f"{code.shape}: proof {result.seconds:.2f} s, check {verdict.seconds:.2f} s; {verdict.message}", flush=True)
    if verdict.refused or result.distance != code.result.distance:
        sys.exit(f"the stored distance {code.result.distance} is not confirmed; nothing was written")
    return verdict.holds


def _entry(code: StoredCode, linear: int, checked: bool) -> dict[str, Any]:
    assert code.recipe
    n, k1, k2 = code.shape
    facts = {"name": f"qt-{n}-{k1}-{k2}", "n": n, "k1": k1, "k2": k2, "distance": code.result.distance}
    standing = {"linear_distance": linear, "checked": checked}
    return facts | standing | code.recipe.to_dict() | {"witness": code.result.witness}


def _row(entry: dict[str, Any]) -> str:
    n, k1, k2, d = (entry[key] for key in ("n", "k1", "k2", "distance"))
    kind = f"4^{k1} 2^{k2}" if k2 else f"4^{k1}"
    command = f"scripts/run distance docs/codes.jsonl --pick {entry['name']}"
    image, checked = f"({2 * n}, 2^{2 * k1 + k2}, **{d}**)", "yes" if entry["checked"] else "out of reach"
    return f"| {n} | {kind} | {image} | {entry['linear_distance']} | {checked} | `{command}` |"


def main(store: str, table: str) -> None:
    linear, path, page = gpucodes.read_linear(table), DOCS / "codes.jsonl", DOCS / "codes.md"
    listed = [json.loads(line) for line in path.read_text().splitlines()]
    old = [_listed(entry) for entry in listed]
    confirmed = [code.recipe for code, entry in zip(old, listed, strict=True) if entry.get("checked")]
    new = [code for code in gpucodes.read_store(store) if code.recipe and not code.recipe.binary]
    codes = independent(map(_exact, independent(winners(old + new, linear))))
    entries = [_entry(code, linear[code.image], code.recipe in confirmed or _checked(code)) for code in codes]
    path.write_text("".join(json.dumps(entry) + "\n" for entry in entries))
    head = ["| n | Type | Gray image | Linear | Checked | The command that proves it |", "|---|---|---|---|---|---|"]
    page.write_text(_TABLE.sub("\n".join([*head, *map(_row, entries), ""]), page.read_text("utf-8")), "utf-8")
    not_free = sum(entry["k2"] > 0 for entry in entries)
    print(f"{len(entries)} codes, {not_free} not free; they carry to {len(neighbours(codes, linear))} more cells")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
