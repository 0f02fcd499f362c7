"""What a person sees: tables that fit, the line of a find, and the codes of a store."""

import re
import sys

import pytest

import gpucodes
from gpucodes.report.text import fitted

HUNT = "hunt", "--lengths", 34, "--dimensions", 8, "--seed", 1, "--backend", "cpu", "--db", "h.db"


@pytest.fixture
def terminal(cli, monkeypatch):
    """Runs a command whose standard output is a terminal of so many columns."""

    def run(columns, *arguments):
        with monkeypatch.context() as patch:
            patch.setenv("COLUMNS", str(columns))
            patch.setattr(sys.stdout, "isatty", lambda: True)
            return cli(*arguments)

    return run


@pytest.fixture
def store(cli):
    assert cli(*HUNT, "--target", 18).status == 0
    assert cli("hunt", "--ring", "gf2", "--lengths", 24, "--dimensions", 5, "--target", 12, "--db", "h.db").status == 0
    assert cli("distance", "sample.txt", "--db", "h.db").status == 0
    return gpucodes.read_store("h.db")


@pytest.mark.parametrize("columns", [50, 80, 120])
def test_a_table_fits_the_terminal_and_keeps_every_distance(cli, terminal, store, columns):
    whole = cli("report", "h.db", "--catalogue").out
    assert max(map(len, whole.splitlines())) > 120 and whole == cli("report", "h.db", "--catalogue", "--generators").out
    for extra in [], ["--generators"]:
        lines = terminal(columns, "report", "h.db", "--catalogue", *extra).out.splitlines()
        assert max(map(len, lines)) <= columns
        rows = [line.split() for line in lines if line[0].isdigit()]
        assert [row[:3] for row in rows] == [line.split()[:3] for line in whole.splitlines() if line[0].isdigit()]
        assert len(rows) == len(store) == 3
        joined = "".join("".join(lines).split())
        assert (store[1].recipe.generators[0][:16] in joined.replace(";", "")) == bool(extra)


@pytest.mark.parametrize("arguments", [("best", 100, 30, 3), ("best", "--lengths", 30), ("best", "--records")])
def test_the_catalogue_fits_the_terminal(cli, terminal, arguments):
    assert (
        max(map(len, terminal(80, *arguments).out.splitlines())) <= 80 < max(map(len, cli(*arguments).out.split("\n")))
    )


def test_wide_letters_are_cut_by_their_width():
    lines, changed = fitted([("name", "d"), ("符号" * 20, "12")], 24, ["name"])
    assert lines[1] == "符号" * 4 + "...  12" and changed == ["name"]


def test_the_hint_under_a_table_prints_the_first_matrix(cli, terminal, store):
    command = terminal(80, "report", "h.db").err.splitlines()[-1].split()
    assert command[:2] == ["gpucodes", "matrix"]
    assert gpucodes.parse_code(cli(*command[1:]).out) == store[0].code()


def test_a_store_is_a_file_of_codes(cli, store):
    given, hunted, binary = store
    for pick, code in ("34,8", hunted), ("34, 8, 0", hunted), ("24,5", binary), ("10,3,1", given):
        (printed,) = cli("matrix", "h.db", "--pick", pick, "--json").json
        assert type(code.code())(printed["rows"]) == code.code()
    results = cli("distance", "h.db", "--json").json
    assert [(each["name"], each["distance"]) for each in results] == [
        ("10,3,1", 5),
        ("34,8,0", hunted.result.distance),
        ("24,5", 12),
    ]
    for arguments, cause in (("--pick", "34,9"), "such as 10,3,1"), (("--transpose",), "not --transpose"):
        refused = cli("matrix", "h.db", *arguments)
        assert refused.status == 2 and cause in refused.err and not refused.out


def test_a_find_says_what_it_beat_and_by_how_much(cli, tmp_path):
    (tmp_path / "linear.csv").write_text("68,16,15\n")
    (tmp_path / "known.csv").write_text("n,k1,k2,d\n34,8,0,60\n")
    first = cli(*HUNT, "--target", 18, "--linear", "linear.csv", "--known", "known.csv", "--json")
    d = first.json[0]["distance"]
    assert f"d = {d}, beats 15 (linear table) by {d - 15}, trails 60 (known codes)\n" in first.err
    again = cli(*HUNT, "--target", d + 1, "--json")
    assert re.search(rf"d = (\d+), beats {d} \(own best\) by {again.json[0]['distance'] - d}\n", again.err)


def test_ctrl_c_prints_the_finds(cli, monkeypatch):
    def stop_after_a_find(self, state):
        if state.new:
            raise KeyboardInterrupt

    monkeypatch.setattr(gpucodes.common.display.Display, "hunt", stop_after_a_find)
    stopped = cli(*HUNT, "--k2", 0, "--json")
    assert stopped.status == 130
    assert [each["witness"] for each in stopped.json] == [code.result.witness for code in gpucodes.read_store("h.db")]
    assert stopped.json
