"""The catalogue of docs/codes.jsonl. `scripts/benchmark catalogue` proves every distance in it."""

import json
import re

import pytest

import gpucodes
from gpucodes.tables.rules import implied_distance

from support import ROOT, SHARED, needs_shared

PATH = ROOT / "docs" / "codes.jsonl"
ENTRIES = [json.loads(line) for line in PATH.read_text().splitlines()]


def image(entry):
    return 2 * entry["n"], 2 * entry["k1"] + entry["k2"], entry["distance"]


def test_each_recipe_gives_a_code_with_its_witness():
    for entry, (name, code) in zip(ENTRIES, gpucodes.read_codes(PATH), strict=True):
        assert name == entry["name"] and entry["witness"] in code
        assert gpucodes.lee_weight(entry["witness"]) == entry["distance"] > entry["linear_distance"]


def test_no_code_follows_from_another():
    for entry in ENTRIES:
        length, bits, distance = image(entry)
        assert all(implied_distance(image(other), length, bits) < distance for other in ENTRIES if other is not entry)


def test_the_manual_has_the_same_codes():
    page = (ROOT / "docs" / "codes.md").read_text("utf-8")
    rows = re.findall(
        r"\((\d+), 2\^(\d+), \*\*(\d+)\*\*\) \| (\d+) \| (.*) \| `scripts/run distance docs/codes.jsonl --pick (.*)`",
        page,
    )
    said = {True: "yes", False: "out of reach"}
    assert rows == [tuple(map(str, (*image(e), e["linear_distance"], said[e["checked"]], e["name"]))) for e in ENTRIES]
    assert all(f"{len(ENTRIES)} Z4 codes" in text for text in (page, (ROOT / "README.md").read_text("utf-8")))


@needs_shared
def test_the_bounds_are_those_of_the_table():
    table = gpucodes.read_linear(SHARED / "cases" / "binary_linear.csv")
    assert all(table[image(entry)[:2]] == entry["linear_distance"] for entry in ENTRIES)


@pytest.mark.parametrize("entry", [entry for entry in ENTRIES if entry["k1"] < 19], ids=lambda entry: entry["name"])
def test_the_small_codes_have_their_distances(cli, entry):
    (result,) = cli("distance", PATH, "--pick", entry["name"], "--certificate", "c.json", "--json").json
    assert result["distance"] == entry["distance"] and cli("check", "c.json", "--json").json[0]["holds"]
