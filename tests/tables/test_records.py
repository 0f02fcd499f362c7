"""The records of the catalogue, and what is claimed for them. `scripts/catalogue records` has checked their bounds."""

import json

import numpy as np
import pytest

import gpucodes
from gpucodes.codes.cell import Cell
from gpucodes.tables.catalogue import catalogue_distance
from gpucodes.tables.implied import Implied
from gpucodes.tables.rivals import hamming_ball_rival, nonlinear_families, rival_among
from gpucodes.tables.rules import implied_distance

from support import ROOT, SHARED, needs_shared

PATH = ROOT / "docs" / "codes.jsonl"
RELEASED = [json.loads(line) for line in PATH.read_text().splitlines()]
RECORDS = {ring: gpucodes.best_records(ring=ring) for ring in ("gf2", "z4")}
WINS = {ring: [record for record in records if record.matched_by is None] for ring, records in RECORDS.items()}


def image(record):
    return *record.cell.image, record.lower


@pytest.mark.parametrize("ring", RECORDS)
def test_each_record_has_its_witness(ring):
    for record in RECORDS[ring]:
        assert record.witness in record.code()
        assert gpucodes.lee_weight(record.witness) >= record.lower > record.linear_distance


def test_the_released_rows_keep_their_names_and_stay_readable():
    records = {record.name: record for record in RECORDS["z4"]}
    assert len(RELEASED) == 96
    for entry, (name, code) in zip(RELEASED, gpucodes.read_codes(PATH), strict=True):
        assert name == entry["name"] and code == records[name].code()
        assert (entry["distance"], entry["matched_by"]) == (records[name].lower, records[name].matched_by)


def test_no_win_follows_from_another_or_from_a_linear_record():
    for ring, wins in WINS.items():
        for win in wins:
            others = [other for other in RECORDS["gf2"] + WINS[ring] if other is not win]
            assert all(implied_distance(image(other), *win.cell.image) < win.lower for other in others), win.name


def test_the_manual_has_the_same_counts():
    checked = sum(record.checked for records in RECORDS.values() for record in records)
    twice = sum(map(len, RECORDS.values())) - checked
    for page in "README.md", "docs/codes.md":
        text = " ".join((ROOT / page).read_text("utf-8").split())
        assert f"{len(WINS['gf2'])} binary linear codes" in text and f"{len(WINS['z4'])} Z4 codes" in text
        assert f"confirmed {checked} of the {checked + twice} records" in text


@needs_shared
def test_the_claims_hold_against_the_tables():
    cases = SHARED / "cases"
    table = gpucodes.read_linear(cases / "binary_linear.csv")
    newer = gpucodes.read_linear(cases / "binary_linear.csv", cases / "binary_unabsorbed.csv")
    for ring, records in RECORDS.items():
        assert all(table[record.cell.image] <= record.linear_distance for record in records)
        assert all(newer[win.cell.image] < win.lower for win in WINS[ring])
    implied = Implied(newer)
    raised = 0
    for n in range(1, 257):
        for k, d in enumerate(implied.distances(n, np.arange(1, n + 1)).tolist(), 1):
            raised += 0 < d < catalogue_distance(Cell("gf2", n, 0, k))
    assert f"they raise **{raised:,} cells**" in (ROOT / "README.md").read_text("utf-8")

    released = [(2 * entry["n"], 2 * entry["k1"] + entry["k2"], entry["distance"]) for entry in RELEASED]
    by_a_ball = {each[:2] for each in released if hamming_ball_rival(table, *each)}
    assert by_a_ball == {(210, 74), (212, 76), (212, 106), (214, 107), (230, 63), (230, 67), (236, 76), (244, 62)}


def test_the_nonlinear_families_match_what_they_should():
    families = list(nonlinear_families())
    assert {(16, 8, 6), (64, 12, 28), (64, 17, 24), (64, 47, 8), (256, 23, 112)} <= {each[:3] for each in families}
    assert "Kerdock" in rival_among(families, 254, 13, 120) and rival_among(families, 254, 15, 120) is None


def test_the_listed_records_read_back_and_have_their_distances(cli, tmp_path):
    for ring, lengths in ("gf2", "1-120"), ("z4", "1-60"):
        listed = cli("best", "--records", "--ring", ring, "--lengths", lengths, "--json", "--rows")
        (tmp_path / "records").write_text(listed.out)
        results = cli("distance", "records", "--json").json
        assert results and [(each["name"], each["distance"]) for each in results] == [
            (each["name"], each["lower"]) for each in listed.json
        ]
