"""Tables of binary linear codes, and reports against them."""

import csv
import io
import json

import pytest

import gpucodes
from gpucodes import InputError, format_neighbours, format_report, read_linear, read_store
from gpucodes.report.neighbours import independent

from support import SHARED, needs_shared

CLEAN = {(16, 8): 5, (15, 7): 5, (172, 56): 37}


def table(tmp_path, content):
    (tmp_path / "table.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_linear(tmp_path / "table.csv")


@pytest.mark.parametrize(
    "content",
    [
        "n,k,lower,upper\n16,8,5,5\n15,7,5,5\n172,56,37,54\n",
        "```csv\nn,k,d\n1.6E+01,8E+00,5.00E+00\n15,7,5\n1.72E+02,56,37\n```",
        "16 8 5 5\n15 7 5 5\n172 56 37 54",
        "n,k,d\n16,8,5\n15,7,5\n172,56,37-54\n",
        "n,k,d\n16,8,5\n15,7,5\n172,56,37\u201354\n",
        '\ufeffBounds;;;;\r\n"K";"Upper";"N";"Lower";\r\n8;5;16;5,0;\r\n;;;;\r\n7;5;15;5;\r\n56;54;172;37;\r\n',
        "n\tk\tlower\tupper\r\n16\t8\t5\t5\r\n15\t7\t5\t5\r\n172\t56\t37\t54\r\n".encode("utf-16"),
        "n/k,7,8,56\n15,5,,\n16,,5,\n172,,,37-54\n",
    ],
)
def test_a_table_reads_however_it_was_saved(tmp_path, content):
    assert table(tmp_path, content) == CLEAN


@pytest.mark.parametrize("cell", ["04-May", "May-04", "4/5/2026", "2026-04-05", "04.05.2026", "4. Mai", "46117"])
def test_a_range_that_became_a_date_is_refused(tmp_path, cell):
    with pytest.raises(InputError, match=r"line 3.*date"):
        table(tmp_path, f"n,k,d\n16,8,5\n20,10,{cell}\n22,11,7\n")


@pytest.mark.parametrize(
    "row",
    ["20,10,,6", "20,10,7,6", "20,10", "20,30,2,2", "20,10,6,6,6", "#DIV/0!,10,6,6", "20,10,5.5,6", "1.2E+02,10,6,6"],
)
def test_a_malformed_row_is_refused(tmp_path, row):
    with pytest.raises(InputError, match="line 3"):
        table(tmp_path, f"n,k,lower,upper\n16,8,5,5\n{row}\n22,11,7,7\n")


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    path = tmp_path_factory.mktemp("store") / "codes.db"
    gpucodes.search_codes(7, path, family="cyclic", backend="cpu")
    gpucodes.hunt_codes(35, path, dimensions=9, k2=0, target=16, seed=1, backend="cpu")
    return path


def test_every_format_grades_every_family(store):
    codes = read_store(store)
    linear = {(14, 6): 5, (14, 8): 4, (14, 2): 9, (70, 18): 15}
    lines = [json.loads(line) for line in format_report(codes, "json", linear=linear).splitlines()]
    marks = {(line["n"], line["k1"], line["k2"]): line["versus_linear"] for line in lines}
    assert [marks[shape] for shape in ((7, 3, 0), (7, 4, 0), (7, 1, 0), (7, 6, 0), (35, 9, 0))] == [
        "beats",
        "ties",
        "trails",
        None,
        "beats",
    ]
    rows = list(csv.DictReader(io.StringIO(format_report(codes, "csv", linear=linear))))
    assert [row["versus_linear"] or None for row in rows] == list(marks.values())
    assert rows[-1]["status"] == "best found" and rows[-1]["blocks"] and not rows[0]["blocks"]
    for notation, mark in ("table", "beats 15"), ("latex", r"$>$\,15"), ("magma", "Gray image beats 15"):
        assert mark in format_report(codes, notation, linear=linear)


def test_distance_reads_a_report(cli, store, tmp_path):
    report = cli("report", store, "--format", "json", "--rows")
    (tmp_path / "all.jsonl").write_text(report.out)
    (tmp_path / "found.jsonl").write_text(cli("report", store, "--json").out.splitlines()[-1])
    distances = [line["distance"] for line in report.json]
    assert [line["distance"] for line in cli("distance", "all.jsonl", "--json").json] == distances
    assert cli("distance", "found.jsonl", "--json").json[0]["distance"] == distances[-1]


def test_neighbours_are_the_cells_that_a_win_carries_to(store):
    linear = {(14, 6): 5, (13, 6): 4, (13, 5): 5, (12, 5): 4, (14, 5): 5, (15, 6): 6, (15, 7): 5}
    codes = [code for code in read_store(store) if code.shape == (7, 3, 0)]
    cells = [json.loads(line) for line in format_neighbours(codes, linear, "json").splitlines()]
    assert {(c["binary_length"], c["binary_log2_size"]): (c["lower"], c["steps"]) for c in cells} == {
        (13, 6): (5, "puncture 1"),
        (13, 5): (6, "shorten 1"),
        (12, 5): (5, "shorten 1, puncture 1"),
    }  # the table's (15, 7) already implies 6 at (14, 5)
    for notation in "table", "csv", "latex":
        assert format_neighbours(codes, linear, notation).count("shorten 1") == 2


def test_independent_codes_do_not_follow_from_each_other(store):
    codes = {code.shape: code for code in read_store(store)}
    assert [codes[shape].bounds[0] for shape in ((7, 3, 0), (7, 3, 1), (7, 4, 0))] == [6, 4, 4]
    kept = independent([codes[7, 3, 0], codes[7, 3, 1], codes[7, 4, 0], codes[7, 4, 0]])
    assert [code.shape for code in kept] == [(7, 3, 0), (7, 4, 0)]


def test_the_command_draws_and_lists_wins(cli, store, tmp_path):
    (tmp_path / "table.csv").write_text("n,k,lower,upper\n14,6,5,5\n14,8,4,4\n13,5,5,5\n")
    wins = cli("report", store, "--linear", "table.csv", "--wins", "--plot", "plot.svg", "--json").json
    assert [line["k1"] for line in wins] == [3] and "beats it" in (tmp_path / "plot.svg").read_text()
    assert "(13, 2^5, >= 6)" in cli("report", store, "--linear", "table.csv", "--neighbours").out
    assert cli("report", store, "--neighbours").status == 2


@pytest.mark.parametrize(
    "content",
    [
        "[16,8,5]\n[15, 7, 5]\n[172,56,37]_2\n",
        "n,k,lower,upper\n16,8,5,\n15,7,5,\n172,56,37,\n",
        "<html><table><tr><td><b>n/k</b><td>7<td>8<td>56<tr><td>15<td><a href='?n=15'>5</a>\n"
        "<tr><td>16</td><td>&nbsp;</td><td>5</td></tr>\n<tr><td>172<td><td><td>37&ndash;54</table></html>",
    ],
)
def test_lists_pages_and_empty_upper_bounds_are_read(tmp_path, content):
    assert table(tmp_path, content) == CLEAN


def test_a_page_of_another_field_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"GF\(3\)"):
        table(tmp_path, "<html><h3>codes over GF(3)</h3><table><tr><td>n/k<td>1<tr><td>5<td>5</table>")


@needs_shared
def test_the_saved_tables_are_read():
    page = read_linear(SHARED / "inputs" / "tables" / "codetables-page.html")
    assert page[37, 1] == 37 and page[113, 38] == 26
    assert read_linear(SHARED / "inputs" / "tables" / "empty-upper.csv")[28, 12] == 8


def test_every_table_counts_with_the_cells_that_it_implies(cli, tmp_path):
    gpucodes.hunt_codes(24, "db", ring="gf2", dimensions=12, target=8, seed=1)
    gpucodes.hunt_codes(8, "db", dimensions=4, target=6, seed=1)
    for name, content in ("low", "24 12 6"), ("odd", "23 12 7"), ("longer", "25 13 9"), ("known", "n,k1,k2,d\n9,5,0,6"):
        (tmp_path / name).write_text(content)

    def graded(*tables):
        codes = cli("report", "db", "--format", "json", *tables).json
        return {code["ring"]: (code["linear_distance"], code["known_distance"]) for code in codes}

    assert graded("--linear", "low")["gf2"] == (6, None)
    assert graded("--linear", "odd", "--linear", "low")["gf2"] == graded("--linear", "odd")["gf2"] == (8, None)
    assert graded("--linear", "longer", "--linear", "low")["gf2"] == (9, None)
    assert graded("--known", "known")["z4"] == (None, 6)
