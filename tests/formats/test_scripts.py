"""Scripts, transcripts and files of many codes."""

import contextlib
import io
import json
import re

import numpy as np
import pytest

from gpucodes import BinaryCode, InputError, Z4Code, constacyclic_code, parse_code, quasi_twisted_code, read_all
from gpucodes.formats.script.calls import RULES

from scripts import DIALECTS, Writer, words_of
from support import ROOT, SHARED, needs_shared

A, B = "[[1,0,2,3],[0,1,1,2]]", "[[1,1,3,0,2],[0,2,0,2,2]]"
CODE_A, CODE_B = Z4Code(["1023", "0112"]), Z4Code(["11302", "02022"])
BUILD = f"C := LinearCode(Matrix(Integers(4), {A}));\n"
PRINTED = "((4, 4^2 2^0)) Linear Code over IntegerRing(4)\nGenerator matrix:\n[1 0 2 3]\n[0 1 1 2]\n"
X = "P<x> := PolynomialRing(Integers(4));\n"


def readings(text, **options):
    return read_all(io.BytesIO(text.encode()), **options)


@pytest.mark.parametrize("dialect", DIALECTS)
def test_a_random_script_gives_its_own_code_or_a_refusal(dialect):
    read = refused = 0
    for seed in range(250):
        script = Writer(dialect, seed)
        found = readings(script.text)
        if script.words is None:
            assert all(each.code is None and re.match(r"line \d", each.problem) for each in found), script.text
            refused += 1
        else:
            assert len(found) == 1 and found[0].code, (script.text, found)
            code = found[0].code
            assert isinstance(code, BinaryCode) == (script.modulus == 2), script.text
            assert set(map(bytes, words_of(code.rows, script.modulus))) == set(map(bytes, script.words)), script.text
            read += 1
    assert read > 100 and refused > 40


@needs_shared
@pytest.mark.parametrize("kind", ["scripts", "files", "more"])
def test_the_shared_cases(cli, kind):
    folder = SHARED / "inputs" / kind
    for name, case in json.loads((folder / "expected.json").read_text()).items():
        stand_ins = {"FILE": folder / name, "TEXT": (folder / name).read_text(errors="replace")}
        done = cli("distance", *(stand_ins.get(word, word) for word in case["args"]), "--json")
        if done.status and case["may_refuse"]:
            assert (done.status, done.out) == (2, "") and "line" in done.err, name
        elif case.get("or_warns", "\0") not in done.err:
            found = [
                {key: got[key] for key in ("n", "k", "k1", "k2") if key in got} | {"d": got["distance"]}
                for got in done.json
            ]
            assert (done.status, found) == (0, case["codes"]), name


MEANT = [
    (BUILD + "n := #C; C := Dual(C);", CODE_A.dual()),
    (BUILD + "#C; D := Dual(C); MinimumLeeWeight(D);", CODE_A.dual()),
    (BUILD + "D := Dual(C);\nprint MinimumLeeWeight(C), Length(D);", CODE_A),
    (BUILD + "H := ParityCheckMatrix(C); IsSelfDual(C); LeeWeightDistribution(C);", CODE_A),
    (BUILD + "assert MinimumLeeWeight(PunctureCode(C, Length(C))) eq 2;", CODE_A.punctured([3])),
    (BUILD + "MinimumLeeWeight(C);\nquit;\nMinimumLeeWeight(Dual(C));", CODE_A),
    (BUILD + "if MinimumLeeWeight(C) gt 2 then print 1; end if;", CODE_A),
    (BUILD + 'Frobnicate(C);\ntime d := MinimumLeeWeight(C : Method := "Zimmermann");', CODE_A),
    (f"R := Integers(4);\nG := HorizontalJoin(2*IdentityMatrix(R, 2), -Matrix(R, {A}));", Z4Code(["203021", "020332"])),
    ("G := Matrix(Integers(4), 2, 4, [1,0] cat [2,3, // the first\n 0,1,1,2]);", CODE_A),
    ("G := [[1,0,2,3], #first\n [0,1,1,2]]; #G := 2*G;", CODE_A),
    ("G := [[Z(2)^0, 0*Z(2), Z(2)^0], [0*Z(2), Z(2)^0, Z(2)^0]];", BinaryCode(["101", "011"])),
    ("C := CheckMatCode([[1,1,1]] * Z(2), GF(2));", BinaryCode(["101", "011"])),
    ("A = [2 3; 1 2];\nG = [eye(2), A]; % systematic", CODE_A),
    ("G = block_matrix([[identity_matrix(Zmod(4), 2), matrix(Zmod(4), [[2,3],[1,2]])]])", CODE_A),
    (
        X + "h := x^3 + 2*x^2 + x + 3;\nC := CyclicCode(7, (x^7 - 1) div h);",
        constacyclic_code(7, "x^4+2x^3+3x^2+x+1", ring="z4"),
    ),
    (X + "C := QuasiCyclicCode(10, [x + 1, P![3,0,2,1]]);", quasi_twisted_code(5, "x + 1; x^3 + 2x^2 + 3")),
    (X + "C := QuasiTwistedCyclicCode(8, [x^5, 2*x + 1], -1);", quasi_twisted_code(4, "x^5; 2x + 1", lam=3)),
    ("R.<t> = GF(2)[]\nC = codes.CyclicCode(generator_pol=t + 1, length=3)", BinaryCode(["101", "011"])),
    ('y := Indeterminate(GF(2), "y");; C := GeneratorPolCode(y + 1, 3, GF(2));', BinaryCode(["101", "011"])),
    ("> C := KerdockCode(1);\n> C;\n" + PRINTED + "> MinimumLeeWeight(C);\n3\n", CODE_A),
    ("> C;\n" + PRINTED + "> MinimumLeeWeight(Dual(C));\n3\n", CODE_A.dual()),
    ("> " + BUILD + "> ParityCheckMatrix(C);\n[1 0 1 1]\n[0 1 2 1]\n> WeightDistribution(C);\n[ <0, 1> ]", CODE_A),
    (f"gap> G := {A};\n[ [ 1, 0, 2, 3 ], [ 0, 1, 1, 2 ] ]\ngap> G[1];\n[ 1, 0, 2, 3 ]", CODE_A),
    ("> GeneratorMatrix(C);\n[1 0 2 3]\n[0 1 1 2]\n> MinimumLeeWeight(C);\n3", CODE_A),
    ("[3, 2, 2] Cyclic Linear Code over GF(2)\nGenerator matrix:\n[1 0 1]\n[0 1 1]", BinaryCode(["101", "011"])),
    ("# over GF(2)\n1 0 1\n0 1 1", BinaryCode(["101", "011"])),
    ("# the lift of a code over GF(2)\n1 0 2 3\n0 1 1 2", CODE_A),
    (f"F := GF(2);\nG := {A};", CODE_A),
    (f"G = {A}\nH = [[2,3,1,0],[1,2,0,1]]", CODE_A),
    (f"L := [* Matrix(Integers(4), {A}) *];", CODE_A),
    ("G = {{1,0,2,3},{0,1,1,2}} // MatrixForm", CODE_A),
    ("In standard form [I | A]:\n1 0 2 3\n0 1 1 2", CODE_A),
]


@pytest.mark.parametrize(("text", "code"), MEANT, ids=range(len(MEANT)))
def test_a_script_gives_the_code_that_it_means(text, code):
    assert parse_code(text) == code


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (BUILD + "D := Subcode(C, 1);", "line 2: 'Subcode'"),
        (BUILD + "MinimumLeeWeight(E);", "'E' is not defined"),
        (BUILD + "for i in S do C := Dual(C); end for;\nMinimumLeeWeight(C);", "line 2: the block"),
        (BUILD + "Dual := function(c) return c; end function;\nMinimumLeeWeight(Dual(C));", "line 3.*'Dual'"),
        (BUILD + "f := function(c) return MinimumLeeWeight(Dual(c)); end function;\nf(C);", "line 3"),
        (BUILD + "D := Dual(C)\n  meet C;\nMinimumLeeWeight(D);", "line 2"),
        (BUILD + "D := PunctureCode(C, 5);", "line 2.*from 1 to 4"),
        (BUILD + "D := ExtendCode(C, 2);", "'ExtendCode' is not evaluated with these"),
        (BUILD + "D := LinearCode(HorizontalJoin(GeneratorMatrix(C), GeneratorMatrix(C)));", "HorizontalJoin"),
        (f"R := Integers(4);\nR := Integers(8);\nC := LinearCode(Matrix(R, {A}));", "line 2.*another ring"),
        (f"C := LinearCode(Matrix(F4, {A}));", "another ring"),
        (f"F := GF(4);\nG := {A};", "line 1.*another ring"),
        ("F := GF(2);\nG := [[1,0,1],[0,1,1]];", "line 1.*--ring gf2"),
        ("# a code over GF(4)\n1 0 2\n0 1 3", "line 1.*another ring"),
        ("A Z2Z4-additive code\n1 0 2\n0 1 3", "line 1.*another ring"),
        ("G = {{1,0,2,3},{0,1,1,2}} // Transpose", "line 1"),
        ("> C;\n[4, 2, 3] Linear Code over IntegerRing(4)\n[1 0 2 3]\n[0 1 x 2]", "line 4"),
        ("> C;\n[4, 2, 3] Linear Code over IntegerRing(4)\n[1 0 2 3]\nPage 2\n[0 1 1 2]", "line 4.*between the rows"),
        ("v1 := 1,0,2,3,1];\nv2 := [0,1,1,2,2];", "line 1"),
        (BUILD + "D := cat(C);", "line 2"),
        ("> C := Frob(3);\n> Size(C);\n2", "line 3"),
        ("1 0 2 3\n0 1 1 2\nD := Dual(C);", "line 3"),
        pytest.param("x := [];\n" + "if so\n" * 900, "limit on work", id="open blocks"),
        ("x := M[3][2];", "no matrix"),
        (f"H := Matrix(Integers(4), {A});", "--parity-check"),
        ("// the parity-check matrix\n1 0 2 3\n0 1 1 2", "--parity-check"),
        ("1 0 2 3\n0 1 1 2\nTable 1: the check matrix", "--parity-check"),
        ("> ParityCheckMatrix(C);\n[1 0 2 3]\n[0 1 1 2]", "output of"),
        ("> X := ParityCheckMatrix(C);\n> X;\n[1 0 2 3]\n[0 1 1 2]", "--parity-check"),
        ("G = (I_2 | A), where\nA =\n2 3\n1 2", "line 1.*blocks"),
        ("$G = [I_2 \\mid A]$ with $A = \\begin{pmatrix}2&3\\\\1&2\\end{pmatrix}$", "blocks"),
        ("\\begin{pmatrix}1&0\\\\0&1\\end{pmatrix}\\begin{pmatrix}2&3\\\\1&2\\end{pmatrix}", "expression"),
        ("u := [1,0,2,3];\nseed := [0,1,1,2];", "several vectors"),
        (f"A = {A}\nG = [A, A]", "MATLAB"),
        ("import numpy as np\nG = [[1, 0] * 2, [0, 1] * 2]", "line 2"),
        ("import numpy as np\nG = 2 * (np.array([[1, 3], [2, 1]]) % 2)", "line 2"),
        ("[1 0 2 3]\nPage 2\n[0 1 1 2]", "line 2.*--split"),
        (X + "C := QuasiCyclicCode(10, [x, x, x], 2);", "QuasiCyclicCode"),
        ("I := IdentityMatrix(Integers(4), 4096);\n" + "J := 3*I;\n" * 99, "limit on work"),
        (X + "f := (x + 1)^999999;\nC := CyclicCode(7, f);", "limit"),
        (
            "for a in [1..999] do for b in [1..999] do for c in [1..999] do x := a; end for; end for; end for;",
            "limit on work",
        ),
    ],
)
def test_what_is_not_understood_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_code(text)


@pytest.mark.parametrize(
    ("text", "options", "names"),
    [
        (f"a := {A};\nb := {B};", {}, ["a", "b"]),
        (f"L := [{A}, {B}];", {}, ["L[1]", "L[2]"]),
        (
            f"{BUILD}D := LinearCode(Matrix(Z4, {B}));\nfor c in [C, D] do print MinimumLeeWeight(c); end for;",
            {},
            ["C", "D"],
        ),
        (
            f"L := [{A}, {B}];\nfor i in [1..#L] do MinimumLeeWeight(LinearCode(Matrix(Z4, L[i]))); end for;",
            {},
            [None, None],
        ),
        (PRINTED + "((5, 4^1 2^1)) Linear Code over IntegerRing(4)\n[1 1 3 0 2]\n[0 2 0 2 2]", {}, [None, None]),
        ("# first\n1023\n0112\n# second\n11302\n02022", {"split": True}, ["first", "second"]),
        (
            "Code a\n1,0,2,3\n0,1,1,2\n,,,\nCode b\n1,1,3,0,2\n0,2,0,2,2\n\nThe end",
            {"split": True},
            ["Code a", "Code b"],
        ),
        ("[1 0 2 3]\n[0 1 1 2]\n\n[1 1 3 0 2]\n[0 2 0 2 2]", {"split": True}, [None, None]),
        (
            "\\[G_{1} = \\begin{pmatrix}1&0&2&3\\\\0&1&1&2\\end{pmatrix},\\quad\n"
            "G_{2} = \\begin{pmatrix}1&1&3&0&2\\\\0&2&0&2&2\\end{pmatrix}\\]",
            {},
            ["G_1", "G_2"],
        ),
    ],
)
def test_many_codes_come_in_order_with_their_names(text, options, names):
    assert [(each.name, each.code) for each in readings(text, **options)] == list(
        zip(names, [CODE_A, CODE_B], strict=True)
    )


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (f"one := {A};\nbad := [[1,0,7],[0,1,1]];\ntwo := {B};", []),
        (f"one := {A};\nbad := Frob({A});\ntwo := {B};", []),
        (f'{{"name": "one", "rows": {A}}}\n{{"name": "bad", "rows": [[1\n{{"name": "two", "rows": {B}}}', []),
        ("# one\n1023\n0112\n# bad\n1023\n011\n# two\n11302\n02022", ["--split"]),
        ("name;length;generator\none;3;x - 1\nbad;3;x +\ntwo;5;x - 1", ["--ring", "z4"]),
    ],
)
def test_a_bad_code_does_not_cost_the_others(cli, tmp_path, text, options):
    (tmp_path / "codes").write_text(text)
    done = cli("distance", "codes", *options, "--json")
    assert done.status == 2 and [result["name"] for result in done.json] == ["one", "two"]
    assert re.search(r"error: bad: codes: .*line \d", done.err)


def test_many_files_and_what_was_read(cli, tmp_path):
    (tmp_path / "a.m").write_text(BUILD + "D := Dual(C);")
    done = cli("distance", "a.m", "missing", "sample.txt", "--json")
    assert done.status == 2 and [result["name"] for result in done.json] == ["a.m", "sample.txt"]
    assert done.json[0]["source"] == {"line": 2, "read": "D = Dual(C)"} and "source" not in done.json[1]
    assert "read from line 2: D = Dual(C)" in done.err and "missing" in done.err
    assert cli("matrix", "a.m", "--pick", "C").out == "1023\n0112\n"


def test_joined_matrices_get_a_warning_and_double_spacing_none(cli, tmp_path):
    for text, warned in ("1023\n0112\n\n2200\n", True), ("[1 0]\n[0 1]\n// b\n[2 2]", True), ("1023\n\n0112\n", False):
        (tmp_path / "codes").write_text(text)
        assert ("--split" in cli("matrix", "codes").err) == warned


def test_a_parity_check_matrix_on_request(cli, tmp_path):
    text = "Parity check matrix:\n1 0 2 3\n0 1 1 2"
    assert parse_code(text, parity_check=True) == CODE_A.dual()
    with pytest.raises(InputError, match="use --dual"):
        parse_code(BUILD, parity_check=True)


def test_tables_and_files_of_polynomials(cli, tmp_path):
    expected = constacyclic_code(7, ["x^4 + 2x^3 + 3x^2 + x + 1", "2"], ring="z4", warn=False)
    (found,) = readings('Title\n"N";"g(x)";d\r\n7,0;"t^4 + 2t^3 + 3t^2 + t + 1; 2";2\r\n', ring="z4")
    assert found.code == expected and found.line == 3
    assert readings("x^4 + 2x^3 + 3x^2 + x + 1; 2", ring="z4", length=7)[0].code == expected
    for text, options, cause in (
        ("n,g\n7,x + 3", {}, "need a ring"),
        ("n,g,f\n7,x + 3,x^2 + 1", {"ring": "z4"}, "not understood"),
        ("n,g,k1\n7,x + 3,5", {"ring": "z4"}, "k1 = 6"),
        ("n,g\n7,x + 3", {"ring": "z4", "length": 9}, "options give 9"),
    ):
        assert cause in readings(text, **options)[0].problem
    cli("search", "--lengths", 3, "--family", "ideals", "--lambda", "i", "--db", "db")
    cli("hunt", "--lengths", 15, "--dimensions", 4, "--k2", 1, "--target", 8, "--db", "db")
    report = cli("report", "db", "--json").json
    for notation in "csv", "json":
        (tmp_path / "report").write_text(cli("report", "db", "--format", notation).out)
        assert [got["distance"] for got in cli("distance", "report", "--json").json] == [r["distance"] for r in report]


def test_the_limit_on_rows_is_for_each_code():
    for line, split in (
        ("c{} := [" + A[1:-1] + ",[0,0,0,0]" * 8 + "];\n", False),
        ("# c{}\n" + "1023\n0112\n" * 5, True),
    ):
        found = readings("".join(map(line.format, range(1800))), split=split)
        assert len(found) == 1800 and (found[-1].name, found[-1].code) == ("c1799", CODE_A)


def mutated(rng, text):
    pieces = [*"()[]{}<>;,:=#%'\"\\/*-+.!~^|\n 0139", ":=", "..", "end", "for ", "if ", "function", "> ", "/*", "Dual("]
    for _ in range(rng.integers(1, 4)):
        at, other = rng.integers(len(text) + 1, size=2)
        inserted = text[other : other + rng.integers(12)] if rng.random() < 0.4 else pieces[rng.integers(len(pieces))]
        text = text[:at] + inserted * (rng.random() < 0.8) + text[at + rng.integers(4) :]
    return text


def test_mutated_scripts_give_readings_or_an_input_error():
    rng, outcomes = np.random.default_rng(0), set()
    texts = [text for text, _ in MEANT] + [Writer(dialect, seed).text for dialect in DIALECTS for seed in range(8)]
    for text in texts * 15:
        with contextlib.suppress(InputError):
            outcomes |= {(bool(each.code), bool(each.problem)) for each in readings(mutated(rng, text))}
    assert outcomes == {(True, False), (False, True)}


def test_the_manual_lists_every_call_that_is_followed():
    manual = set(re.findall(r"\w+", (ROOT / "docs" / "scripts.md").read_text("utf-8")))
    assert {
        re.findall(r"\w+", name)[-1] for name in RULES if re.search("[a-zA-Z]", name) and "unary" not in name
    } <= manual
