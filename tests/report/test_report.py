import contextlib
import csv
import dataclasses
import io
import json
import re
import shutil
import sqlite3

import pytest

import gpucodes
from gpucodes import InputError, format_report, read_known, read_store, verify_store


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    path = tmp_path_factory.mktemp("store") / "codes.db"
    gpucodes.search_codes(15, path, family="twisted", dimensions="20-26", backend="cpu")
    gpucodes.search_codes(7, path, family="cyclic", backend="cpu")
    return path


@pytest.fixture
def store(original, tmp_path):
    return shutil.copy(original, tmp_path / "codes.db")


def change(store, statement):
    with contextlib.closing(sqlite3.connect(store)) as db, db:
        db.execute(statement)


def test_marks_against_the_paper_and_a_known_table(store):
    known = {(30, 20, 0): 9, (30, 22, 0): 5, (30, 24, 0): 1}
    lines = [json.loads(line) for line in format_report(read_store(store), "json", known=known).splitlines()]
    marks = {line["k1"]: (line["versus_paper"], line["versus_known"]) for line in lines if line["n"] == 30}
    assert marks[20] == ("beats", "trails") and marks[22] == ("beats", "ties") and marks[24] == (None, "beats")
    assert all(
        (line["binary_length"], line["binary_log2_size"]) == (2 * line["n"], 2 * line["k1"] + line["k2"])
        for line in lines
    )


def test_a_bound_is_never_shown_as_a_distance(store):
    change(store, "UPDATE codes SET lower = 3 WHERE k1 = 22 AND upper > 3")
    (code,) = [code for code in read_store(store) if code.result.k1 == 22]
    assert re.search(r"3\.\.\d +open +undecided 4", format_report([code]))
    assert r"3\text{--}" in format_report([code], "latex") and "dagger" in format_report([code], "latex")
    assert next(csv.DictReader(io.StringIO(format_report([code], "csv"))))["distance"] == ""


def test_cyclic_images_show_their_z4_generator(tmp_path):
    codes = gpucodes.search_codes(15, tmp_path / "db", lambdas="1", dimensions=26)
    assert json.loads(format_report(codes, "json"))["cyclic_generators"] == ["x^4 + x^2 + 1"]
    assert "interleaved: x^4 + x^2 + 1" in format_report(codes)


def test_the_magma_script_holds_each_code(store):
    codes = read_store(store)
    matrices = re.findall(r"C := .*?;", format_report(codes, "magma"), re.DOTALL)
    assert list(map(gpucodes.parse_code, matrices)) == [code.code() for code in codes]


def test_stored_text_stays_text(store):
    code = read_store(store)[-1]
    hostile = dataclasses.replace(
        code, version="=1+1", generators=("x + 3 \\\\\n",), result=dataclasses.replace(code.result, method="@x")
    )
    row = next(csv.DictReader(io.StringIO(format_report([hostile], "csv"))))
    assert (row["version"], row["method"]) == ("'=1+1", "'@x")
    assert "& $x + 3$" in format_report([hostile], "latex")
    assert re.search(r"x \+ 3 \?+n\nC := ", format_report([hostile], "magma"))
    with pytest.raises(InputError, match="malformed"):
        format_report([dataclasses.replace(code, generators=("\\input{x}",))], "latex")


@pytest.mark.parametrize(
    "text",
    [
        "n,k1,k2,d\n30,22,0,5\n7,3,1,4\n",
        "\ufeffMy table;;;\r\n\r\nD;N;K2;K1;source\r\n5,0;30;0;22;a, b\r\n;;;\r\n4;7;1;3;\r\n3;7;1;3;older\r\n",
        "30 22 0 5\n# note\n7  3  1  4",
        "30,22,0,5\n7,3,1,4",
        'length\tk_1\tk_2\t"d_L"\n"30"\t22\t0\t5\n7\t3\t1\t4.0\nSource: a paper\n',
        ",n,k1,k2,d\n0,30,22,0,5\n1,7,3,1,4",
        "| n | k1 | k2 | d |\n|---|---|---|---|\n| 30 | 22 | 0 | 5 |\n| 7 | 3 | 1 | 4 |",
    ],
)
def test_known_tables_as_people_save_them(text, tmp_path):
    for encoding in "utf-8", "utf-16":
        (tmp_path / "known").write_bytes(text.encode(encoding))
        assert read_known(tmp_path / "known") == {(30, 22, 0): 5, (7, 3, 1): 4}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no table"),
        ("n,k1,k2,d\n7,3,1\n", "line 2: d is missing"),
        ("n,k1,k2,d\n7,3,1,4-6", "line 2: d is '4-6'"),
        ("n,k1,k2,d\n7,9,1,4", "line 2: no Z4 code"),
        ("7,3,x,4\n7,3,1,4", "line 1"),
    ],
)
def test_bad_known_tables(text, cause, tmp_path):
    (tmp_path / "known").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_known(tmp_path / "known")


@pytest.mark.parametrize("compiled", [True, False])
def test_verify_proves_the_best_codes_by_the_checker_or_else_by_another_method(store, compiled, monkeypatch):
    if not compiled:
        monkeypatch.setattr("gpucodes.store.verify.checker_path", lambda: None)
    checks = list(verify_store(store, prove=True, backend="cpu"))
    proven = [check for check in checks if check.proven_by]
    assert not any(check.problem for check in checks) and len(proven) == len(read_store(store))
    assert all(check.proven_by != check.code.result.method for check in proven)
    assert all((check.proven_by == "checker") == compiled for check in proven)


@pytest.mark.parametrize(
    ("damage", "problem"),
    [
        ("witness = '1' || substr(replace(replace(witness, '1', '0'), '3', '0'), 2)", "not a codeword"),
        ("upper = upper + 1", "witness weighs"),
        ("generators = '[\"x + 3\"]'", "type"),
        ("generators = '[\"x+\"]'", "cannot be rebuilt"),
        ("lower = 0", "out of order"),
    ],
)
def test_verify_notices_damage(cli, store, damage, problem):
    change(store, f"UPDATE codes SET {damage} WHERE k1 = 22")
    done = cli("verify", store)
    assert done.status == 1 and problem in done.out


def test_only_a_second_proof_notices_an_overstated_distance(cli, store):
    code = next(code for code in read_store(store) if code.result.k1 == 22)
    heavy = max(code.code().generator_matrix, key=gpucodes.lee_weight)
    weight, witness = gpucodes.lee_weight(heavy), "".join(map(str, heavy))
    where = f"k1 = 22 AND variant = '{code.twist}' AND exponents = '{code.exponents}'"
    change(store, f"UPDATE codes SET lower = {weight}, upper = {weight}, witness = '{witness}' WHERE {where}")
    assert cli("verify", store).status == 0
    done = cli("verify", store, "--prove")
    assert done.status == 1 and "weighs only" in done.out


def test_plots(cli, store, tmp_path):
    (tmp_path / "known.csv").write_text("7,3,1,4")
    assert cli("report", store, "--plot", "a.svg", "--known", "known.csv").status == 0
    assert all(label in (tmp_path / "a.svg").read_text() for label in ("n = 30", "the paper", "known"))
    assert (
        cli("weights", "sample.txt", "--plot", "b.png").status == 0 and (tmp_path / "b.png").read_bytes()[1:4] == b"PNG"
    )
    assert [cli("report", store, "--plot", name).status for name in ("a.txt", "missing/a.png")] == [2, 2]
