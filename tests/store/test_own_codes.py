"""From a user's own codes to a table for a paper, and to a folder for the keeper of a table."""

import json
import re
import shutil
import subprocess

import pytest

import gpucodes
from gpucodes import InputError

from support import ROOT, SAMPLE

HOSTILE = "a_b & \\input{x} 100% '; DROP TABLE finds; --"
BLOCKS = "--length", 15, "--coefficients", "ascending"


@pytest.fixture
def filled(cli, tmp_path):
    (tmp_path / "own.json").write_text(json.dumps({"name": HOSTILE, "rows": SAMPLE}))
    assert cli("distance", "own.json", "--db", "db").status == 0
    assert cli("distance", "--named", "qr:23", "--ring", "gf2", "--db", "db").status == 0
    assert cli("distance", ROOT / "docs" / "codes.jsonl", "--pick", "qt-48-18-0", "--db", "db").status == 0
    (tmp_path / "known.csv").write_text("n,k1,k2,d\n10,3,1,6\n48,18,0,20\n")


def test_stored_codes_come_back_as_they_were_given(cli, filled):
    codes = gpucodes.read_store("db")
    assert [(code.name, code.status, code.result.distance) for code in codes] == [
        (HOSTILE, "given", 5),
        ("qt-48-18-0", "given", 21),
        (None, "given", 7),
    ]
    assert codes[0].code() == gpucodes.Z4Code(SAMPLE) and codes[2].code() == gpucodes.named_code("qr:23", ring="gf2")
    assert cli("verify", "db", "--prove").status == 0


def test_bounds_are_stored_as_bounds_and_then_tighten(cli):
    cli("distance", "--named", "extended-qr:48", "--db", "db", "--time-limit", 0)
    assert cli("report", "db", "--json").json[0]["distance"] is None
    cli("distance", "--named", "extended-qr:48", "--db", "db")
    assert [code["distance"] for code in cli("report", "db", "--all", "--json").json] == [18]


def test_each_metric_keeps_its_own_distance(cli):
    for is_stored in False, True:
        for metric in "hamming", "lee", "euclidean":
            (proven,) = cli("distance", "sample.txt", "--db", "db", "--metric", metric, "--json").json
            assert proven["distance"] == gpucodes.minimum_distance(SAMPLE, metric=metric).distance
            assert proven.get("from_store", False) == is_stored
            (line,) = cli("report", "db", "--all", "--metric", metric, "--json").json
            assert (line["metric"], line["distance"], line["status"]) == (metric, proven["distance"], "given")
    assert cli("verify", "db", "--prove", "--json").json[-1]["proven_again"] == 3


def test_only_a_codes_own_distance_is_stored(cli):
    assert cli("distance", "sample.txt", "--db", "sample.txt").status == 2
    code = gpucodes.Z4Code(SAMPLE)
    with pytest.raises(InputError, match="not for this code"):
        gpucodes.store_code(code, gpucodes.minimum_distance(code.dual()), "db")


@pytest.mark.parametrize(
    ("options", "lengths"),
    [
        ("--lengths 10-23", [10, 23]),
        ("--dimensions 12,18", [48, 23]),
        ("--at-least 7", [48, 23]),
        ("--wins --known known.csv", [48]),
        ("--wins --catalogue", []),
    ],
)
def test_filters(cli, filled, options, lengths):
    assert [code["n"] for code in cli("report", "db", "--json", *options.split()).json] == lengths


def test_grades(cli, filled, tmp_path):
    marks = [code["versus_catalogue"] for code in cli("report", "db", "--catalogue", "--json").json]
    assert marks == ["trails", "ties", "ties"]
    (tmp_path / "linear.csv").write_text("n,k,d\n20,7,4\n")
    (info,) = cli("info", "sample.txt", "--linear", "linear.csv", "--json").json
    assert (info["versus_catalogue"], info["linear_distance"], info["versus_linear"]) == ("trails", 4, "beats")
    assert info["catalogue_distance"] == gpucodes.best_code(10, 3, 1).lower <= info["upper_bound"]


def test_a_printed_recipe_gives_the_same_code_or_an_error(cli, filled):
    (stored,) = gpucodes.read_store("db", lengths=48)
    printed = re.search(r"blocks 15\+15\+15\+3 +(.*)", cli("report", "db").out)[1]
    bare = cli("matrix", *BLOCKS, "--blocks", printed)
    assert bare.status == 2 and "--block-sizes 15,15,15,3" in bare.err
    whole = cli("matrix", *BLOCKS, "--blocks", printed, "--block-sizes", "15,15,15,3")
    assert gpucodes.parse_code(whole.out) == stored.code()
    assert gpucodes.quasi_twisted_code(7, "1; 3121000", coefficients="ascending").n == 14
    cli("hunt", "--lengths", 8, "--dimensions", 4, "--target", 6, "--db", "octacode")
    bordered = re.search(r"border 1 +(.*)", cli("report", "octacode").out)[1]
    assert cli("matrix", "--length", 7, "--coefficients", "ascending", "--blocks", bordered).status == 2


def test_latex_has_a_caption_numbered_rows_and_text_that_stays_text(cli, filled):
    cli("search", "--lengths", 7, "--lambda", "i", "--dimensions", 8, "--db", "db")
    latex = cli("report", "db", "--format", "latex").out
    assert re.findall(r"^(\d+) & (\d+) &", latex, re.MULTILINE) == [("1", "10"), ("2", "14"), ("3", "48"), ("4", "23")]
    assert re.search(r"\\caption\{.*ascending order", latex) and r"\input" not in latex
    short = re.search(r"lambda=i\$\} & \\texttt\{(.*)\} \\\\", latex)[1].replace(r"\allowbreak{}", "")
    pasted = gpucodes.constacyclic_code(7, short, lam="i", coefficients="ascending")
    assert pasted == gpucodes.read_store("db", lengths=14)[0].code()


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="TeX is not installed")
def test_tex_sets_the_tables_within_the_page(cli, filled, tmp_path):
    cli("search", "--lengths", 15, "--db", "db")
    cli("search", "--lengths", 7, "--u-squared", "u", "--gray", "10,11", "--db", "db")
    cli("search", "--lengths", 17, "--family", "twisted", "--db", "db")
    tables = [
        cli("report", "db", "--format", "latex", "--catalogue", "--known", "known.csv").out,
        cli("best", "--lengths", 9, "--k2", 0, "--format", "latex").out,
        cli("best", "--records", "--lengths", "1-64", "--format", "latex").out,
    ]
    preamble = r"\documentclass{article}\usepackage{amsmath,array,booktabs,longtable}\begin{document}"
    (tmp_path / "paper.tex").write_text("\n".join([preamble, *tables, r"\end{document}"]))
    for _ in range(2):
        done = subprocess.run(["pdflatex", "-halt-on-error", "paper"], capture_output=True, text=True, cwd=tmp_path)
    assert done.returncode == 0 and "Overfull" not in done.stdout, done.stdout


@pytest.mark.parametrize(
    ("command", "ring"),
    [("report db --known known.csv", "z4"), ("best --records --ring gf2 --lengths 90-101", "gf2")],
)
def test_a_submission_is_whole(cli, filled, tmp_path, command, ring):
    assert cli(*command.split(), "--submission", "out").status == 0
    page = (tmp_path / "out" / "README.md").read_text()
    matrices = list((tmp_path / "out").glob("*.txt"))
    assert matrices and len(list((tmp_path / "out").iterdir())) == 3 * len(matrices) + 1
    for path in matrices:
        code = gpucodes.read_code(path, ring=ring)
        assert path.read_text().startswith(f"{code.n} {len(code.rows)}\n") and f"| {path.stem} |" in page
        assert gpucodes.read_code(path.with_suffix(".magma")) == gpucodes.read_code(path.with_suffix(".json")) == code
        assert gpucodes.check_certificate(path.with_suffix(".json")).holds
    again = cli(*command.split(), "--submission", "out")
    assert again.status == 2 and "left untouched" in again.err
