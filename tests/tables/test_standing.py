"""How far to trust a cell of the catalogue, and how it stands against a user's tables and stores."""

import json
import subprocess
import sys

import pytest

import gpucodes
from gpucodes.codes.cell import Cell
from gpucodes.report import asking
from gpucodes.tables import best, catalogue
from gpucodes.tables.searched import read_draws, write_draws

import oracle
from support import ROOT

OCTACODE = gpucodes.named_code("kerdock:8")


@pytest.fixture
def without_the_octacode(monkeypatch):
    """A catalogue whose only Z4 seeds have length 7."""
    sources = [source for source in catalogue.shipped("z4").sources if source.cell.n == 7]
    small = catalogue.Catalogue("z4", sources)
    for module in catalogue, best, asking:
        monkeypatch.setattr(module, "shipped", lambda ring: small)
    assert 0 < gpucodes.best_code(8, 4).lower < 6


def test_a_cell_says_whether_it_was_searched(cli):
    hunted, derived = (cli("best", *cell, "--json").json[0] for cell in ((48, 11), (120, 40, 30)))
    assert hunted["searched"] and hunted["draws"] > 0 and hunted["lower"] >= 30
    assert not derived["searched"] and derived["draws"] == 0
    assert "hunts have drawn" in cli("best", 48, 11).out and "only derived" in cli("best", 120, 40, 30).out
    assert (hunted["linear_distance"], hunted["known_distance"]) == (None, None)


def test_the_draws_are_read_as_they_were_written(tmp_path):
    draws = {Cell("z4", 9, 2, 3): 7, Cell("z4", 9, 2, 0): 2**40, Cell("z4", 10, 0, 1): 0}
    write_draws(tmp_path, "z4", draws | {Cell("gf2", 9, 0, 2): 5})
    assert read_draws(tmp_path, "z4") == draws


def test_a_cell_is_graded_against_the_users_tables(cli, tmp_path):
    (tmp_path / "linear.csv").write_text("16,8,5\n")
    (tmp_path / "known.csv").write_text("n,k1,k2,d\n8,4,0,6\n")
    tables = "--linear", "linear.csv", "--known", "known.csv"
    (one,) = cli("best", 8, 4, *tables, "--json").json
    assert [one[f"{table}_distance"] for table in ("linear", "known")] == [5, 6]
    assert (one["versus_linear"], one["versus_known"]) == ("beats", "ties")
    assert one in cli("best", "--lengths", 8, *tables, "--json").json
    assert "linear table  beats 5\nknown codes   ties 6" in cli("best", 8, 4, *tables).out
    assert "has nothing for this cell" in cli("best", 60, 20, *tables).err
    assert cli("best", 8, 4, "--ring", "gf2", "--known", "known.csv").status == 2


def test_the_records_are_graded_against_a_later_table(cli, tmp_path):
    (tmp_path / "later.csv").write_text("113,38,28\n")
    cell = "--records", "--ring", "gf2", "--lengths", 113, "--dimensions", 38, "--json"
    (then,), (now,) = cli("best", *cell).json, cli("best", *cell, "--linear", "later.csv").json
    assert (then["linear_distance"], then["versus_linear"]) == (26, "beats")
    assert (now["linear_distance"], now["versus_linear"]) == (28, "ties")


def test_a_better_code_of_a_store_is_given_with_those_that_it_implies(cli, without_the_octacode):
    held = gpucodes.best_code(8, 4).lower
    gpucodes.store_code(OCTACODE, gpucodes.minimum_distance(OCTACODE), "mine.db")
    (own,) = cli("best", 8, 4, "--db", "mine.db", "--json", "--rows").json
    assert (own["lower"], own["catalogue_distance"], own["construction"]) == (6, held, "your code in mine.db")
    assert gpucodes.Z4Code(own["rows"]) == OCTACODE
    for code in gpucodes.best_codes("7-9", dimensions="2-4", k2="0-2", db="mine.db"):
        assert oracle.distance(code.code().rows) >= code.lower >= code.catalogue_distance
    assert gpucodes.best_code(9, 3, 1, db="mine.db").lower >= 6
    assert cli("best", 8, 4, "--db", "absent.db").status == 2


def test_beating_the_catalogue_is_kept_apart_from_beating_a_published_table(cli, tmp_path, without_the_octacode):
    held = gpucodes.best_code(8, 4).lower
    gpucodes.store_code(OCTACODE, gpucodes.minimum_distance(OCTACODE), "mine.db")
    (tmp_path / "linear.csv").write_text("16,8,5\n")
    alone = cli("report", "mine.db", "--catalogue", "--submission", "alone")
    assert "1 code beats the catalogue, but no published table" in alone.err
    assert f"| 6 | - | {held} |" in (tmp_path / "alone" / "README.md").read_text()
    both = cli("report", "mine.db", "--catalogue", "--linear", "linear.csv", "--submission", "both")
    assert "no published table" not in both.err
    assert f"| 6 | 5 (linear) | {held} |" in (tmp_path / "both" / "README.md").read_text()


@pytest.mark.long
def test_filling_goes_on_where_it_stopped(tmp_path):
    command = [sys.executable, ROOT / "scripts" / "catalogue", "--folder", tmp_path / "seeds", "fill"]
    command += ["--budget", "1", "--visit", "1", "--part", "near-free", "--workers", "1", "--db", tmp_path / "db"]
    for visited in 1, 2:
        subprocess.run(command, check=True, capture_output=True)
        assert len(json.loads((tmp_path / "seeds" / "fill.json").read_text())) == visited
    assert {cell.n > 8 for cell in read_draws(tmp_path / "seeds", "z4")} == {False, True}
