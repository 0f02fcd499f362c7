"""A file gives the code that it means, or a refusal: by the choice of code, what is not followed, and its words."""

import io
import json
import re
import zipfile

import numpy as np
import openpyxl
import pytest

import gpucodes
from gpucodes import BinaryCode, GpucodesWarning, InputError, Z4Code, parse_code, read_all, read_code, read_codes
from gpucodes.formats.write import FORMATS

A, B = "[[1,0,2,3,1],[0,1,1,2,1]]", "[[1,0,1,1,0],[0,1,1,0,1]]"
CODE, BITS = Z4Code(["10231", "01121"]), BinaryCode(["10110", "01101"])
ROWS, BIT_ROWS, TALL = "1 0 2 3 1\n0 1 1 2 1\n", "1 0 1 1 0\n0 1 1 0 1\n", "1 0\n0 1\n2 1\n3 2\n1 1\n"
MAGMA = f"C := LinearCode(Matrix(Integers(4), {A}));\n"
GAP = f"C := GeneratorMatCode({B} * Z(2), GF(2));;\n"
SAGE = f"C = LinearCode(matrix(GF(2), {B}))\n"
NUMPY = f"import numpy as np\nG = np.array({A})\n"
JULIA = "using CodingTheory\nG = [1 0 2 3 1; 0 1 1 2 1]\n"
R = "G <- matrix(c(1,0,2,3,1,0,1,1,2,1), nrow = 2, byrow = TRUE)\n"
STEPS = (
    "[1]:  [7, 4, 3] Cyclic Linear Code over GF(2)\n  CyclicCode of length 7 with generating polynomial x^3 + x + 1\n"
)
HAMMING = gpucodes.binary_cyclic_code(7, "x^3 + x + 1")

CHOICE = [
    (MAGMA + "assert Dual(C) meet C eq C;", CODE),
    (MAGMA + 'if C subset Dual(C) then print "self-orthogonal"; end if;', CODE),
    (MAGMA + "print IsSelfDual(C), Length(PunctureCode(C, 1)), #Dual(C);", CODE),
    (MAGMA + "WeightEnumerator(GrayMapImage(C));\nFrobnicate(C);", CODE),
    (MAGMA + "linear := HasLinearGrayMapImage(C);\nDual(C);", CODE),
    (MAGMA + "D := Dual(C);\nE := ExtendCode(D);\nassert E subset Dual(E);", CODE.dual().extended()),
    (f"G := Matrix(Integers(4), {A});\nassert LinearCode(G) subset Dual(LinearCode(G));", CODE),
    (f"G := Matrix(Integers(4), {A});\nassert G * Transpose(G) ne 0;", CODE),
    (GAP + 'Print(IsSubset(DualCode(C), C), "\\n");', BITS),
    (GAP + "WeightDistribution(DualCode(C));\nCoveringRadius(C);", BITS),
    (SAGE + "assert not C.is_subcode(C.dual_code())", BITS),
    (SAGE + "print(C.dual_code().dimension())\nC.dual_code()", BITS),
    (NUMPY + "assert np.any(G @ G.T % 4 == 0)\nprint(G.T)\nprint(G % 2)", CODE),
    (NUMPY + "message = [1, 2]\nword = np.dot(message, G) % 4", CODE),
    (NUMPY + "print(np.hstack([np.eye(2), G]))", Z4Code(["1010231", "0101121"])),
    (JULIA + "println(G * G')", CODE),
    (R + "print(G %*% t(G))", CODE),
    ("G = [1 0 2 3 1; 0 1 1 2 1];\ndisp(mod(G * G', 4))", CODE),
    (f"GeneratorMatCode({B} * Z(2), GF(2));\nMinimumDistance(DualCode(last));", BITS.dual()),
]

NOT_FOLLOWED = [
    (GAP + "#Size(C); C := DualCode(C);\nMinimumDistance(C);", BITS),
    (GAP + "# C := LinearCode(Matrix(Integers(4), 1, [1]));\n#Print(C); C := ExtendedCode(C);", BITS),
    (JULIA + "#=\nG = G'\n=#", CODE),
    (JULIA + "G = G .% 2", BinaryCode(["10011", "01101"])),
    (R + "G <- (G %% 2) # the residue", BinaryCode(["10011", "01101"])),
    ("G = [1 0 2 3 1; 0 1 1 2 1];\n%% next\n% G = G';", CODE),
    ("using Oscar\nG = [[1,0] [0,1] [2,1] [3,2] [1,1]]", CODE),
    (NUMPY + "def weigh(M):\n    return min(sum(u @ M % 4) for u in messages)\nd = weigh(G)", CODE),
    (NUMPY + "for u in messages:\n    w = 0\n    for c, row in zip(u, G):\n        w = w + c * row", CODE),
    (SAGE + "D = PuncturedCode(C, [0])\nD.minimum_distance()", BITS.punctured([0])),
    (R + "t(G) -> G", "line 2"),
    (R + "G[2, ] <- (2 * G[2, ]) %% 4", "line 2"),
    (JULIA + "x = reverse!(G)", "line 3"),
    (JULIA + "G[1, :] .= 0", "line 3"),
    (NUMPY + "top = G[:1]\ntop[0, 0] = 2\nprint(gpucodes.minimum_distance(G))", "line 3"),
    (NUMPY + "flat = G.ravel()\nflat.fill(1)\nprint(gpucodes.minimum_distance(G))", "line [34]"),
    (NUMPY + "for row in G:\n    row *= 2\nprint(gpucodes.minimum_distance(G))", "line 3"),
    (NUMPY + "x = np.multiply(G, 2, out=G)\nprint(gpucodes.minimum_distance(G))", "line 3"),
    (NUMPY + "G %= 2", "line 3"),
    (NUMPY + "E = [[2 * x for x in row] for row in G]", "line 3"),
    (
        "a = [1,0,2,3,1]\nb = [0,1,1,2,1]\nG = [a, b]\nimport gpucodes\nb.reverse()\ngpucodes.minimum_distance(G)",
        "line 5",
    ),
    (f"M := {B} * Z(2);;\nr := M[1];;\nr[2] := Z(2);;\nMinimumDistance(GeneratorMatCode(M, GF(2)));", "line 3"),
    (f"L := {A};\nReverse(~L[2]);\nMinimumLeeWeight(LinearCode(Matrix(Integers(4), L)));", "line 2"),
    (f"G = {A}\nG %= 2", "line 2"),
    ("G = [[1,0] [0,1] [2,1] [3,2] [1,1]]", "Julia"),
    (f"gap> M := Search(3);\nrejected the rows\n{B}\ngap> MinimumDistance(GeneratorMatCode(M, GF(2)));", "line 1"),
    ("MinimumWeight(PunctureCode(BCHCode(GF(2), 15, 5), {1, 2, 4}));", "order of the positions"),
]

SAID = [
    ("A binary code\n" + BIT_ROWS, BITS),
    ("[5,2,3]_2\n" + BIT_ROWS, BITS),
    ("5 2 2\n" + BIT_ROWS, BITS),
    ("2 5 2\n" + BIT_ROWS, BITS),
    ("# A (10, 2^4, 5) binary image, from the [23,12,7] code\n" + ROWS, CODE),
    ("Here $G G^T = 0$ over Z4, see [12, 5]\n" + ROWS, CODE),
    (json.dumps({"field": "GF(2)", "basis": json.loads(B), "self_dual": False, "dual": False}), BITS),
    (json.dumps({"modulus": 4, "codes": [{"generatorMatrix": json.loads(A), "params": {"n": 5}}]}), CODE),
    (json.dumps({"ring": "z4", "length": 3, "family": "negacyclic", "generator": "x + 1"}), Z4Code(["110", "011"])),
    (STEPS + "[2]:  [8, 4, 4] Linear Code over GF(2)\n  ExtendCode [1] by 1\nlast modified: 2001", HAMMING.extended()),
    (STEPS + "[2]:  [5, 2, 3] Linear Code over GF(2)\n  Shortening of [1] at { 6 .. 7 }", HAMMING.shortened([5, 6])),
    (STEPS + "[2]:  [7, 3, 3] Linear Code over GF(2)\n  Subcode of [1]", "line 3.*Subcode"),
    ("Construction of a linear code [8,4,4] over GF(2):\n" + STEPS, "line 1.*states"),
    (STEPS.replace("GF(2)", "GF(4)"), "another ring"),
    ("Un code ternaire\n1 0 2 2 1\n0 1 1 2 1", "another ring"),
    ("# [5,2,4]_4\n" + ROWS, "GF\\(4\\)"),
    ("% over $\\mathbb F_4$\n" + ROWS, "another ring"),
    ("p = 5, alphabet size 5\n" + ROWS, "another ring"),
    ("5 2 3\n1 0 2 2 1\n0 1 1 2 1", "modulus 3"),
    (json.dumps({"meta": {"field_size": 3}, "rows": ["10221"]}), "another ring"),
    (json.dumps({"name": "ternary golay", "rows": ["10221"]}), "another ring"),
    (json.dumps({"rows": ["10231"], "puncture": [1]}), "puncture"),
    (json.dumps({"matrix": ["10231"], "type": "parity_check"}), "--parity-check"),
    (json.dumps({"H": json.loads(A)}), "--parity-check"),
    (json.dumps({"columns": json.loads(A)}), "'columns' holds"),
    (json.dumps({"rows": ["10231"], "k": 3}), "k = 3"),
    ('{"rows": ["11"], "rows": ["12"]}', "twice"),
    ('[{"rows": ["11"]}, {"rows": ["12"]}', "cut short"),
    ("The columns of this matrix generate the code\n" + TALL, "line 1.*columns"),
    ("# transposed\n" + TALL, "line 1.*columns"),
    ("Gt = [[1,0],[0,1],[2,1],[3,2],[1,1]]", "transpose"),
    ("The code is the null space of\n" + ROWS, "--parity-check"),
    ("G = [A | I], where A is\n2 3 1\n1 2 1", "blocks"),
    ("First row of the circulant:\n1 0 2 3 1", "line 1.*one row"),
    ("// a [6,2,4] code\n" + MAGMA, "line 1.*states"),
    ("n = 5, k = 3\n" + ROWS, "line 1.*k = 3"),
    ("c1,c2,c3,c4,weight\n" + ROWS.replace(" ", ","), "'weight'"),
    ("a;b;c;d;e;f\n" + ROWS.replace(" ", ";").replace("\n", ";\n"), "line 2.*empty"),
    ("Negacyclic codes\nring,n,g\nz4,3,x + 1", "lambda"),
    ("ring,n,g,extended\nz4,3,x + 3,yes", "extended"),
    ("q,n,g\n3,4,x + 2", "another ring"),
]


@pytest.mark.parametrize(("text", "meant"), CHOICE + NOT_FOLLOWED + SAID)
def test_a_file_gives_its_code_or_says_why_not(text, meant):
    if isinstance(meant, str):
        with pytest.raises(InputError, match=meant):
            parse_code(text)
    else:
        assert parse_code(text) == meant


def test_a_code_that_the_script_comes_back_to_is_listed_too():
    text = MAGMA + "D := Dual(C);\nassert C subset D;"
    assert read_codes(io.BytesIO(text.encode())) == [("C", CODE), ("D", CODE.dual())]


@pytest.mark.parametrize(
    ("text", "n", "size", "distance"),
    [
        ("C := GolayCode(GF(2), true);", 24, 2**12, 8),
        ("C := PunctureCode(ReedMullerCode(2, 5), {1, 7});", 30, 2**16, 6),
        ("C := Dual(SimplexCode(4));", 15, 2**11, 3),
        ("C := QRCode(GF(2), 17);", 17, 2**9, 5),
        ("C := GolayCodeZ4(true);", 24, 4**12, 12),
        ("C := KerdockCode(5);", 32, 4**6, 28),
        ("C := PlotkinSum(ZeroSumCode(Integers(4), 4), RepetitionCode(Integers(4), 4));", 8, 4**4, 4),
        ("P<x> := PolynomialRing(GF(2));\nC := QuasiCyclicCode(6, [1 + x, 0, 0, 1 + x + x^2], 2);", 6, 2**3, 2),
        ("C = codes.BCHCode(GF(2), 31, 7)", 31, 2**16, 7),
        ("C = codes.HammingCode(GF(2), 3).extended_code()", 8, 2**4, 4),
        ("C = codes.GolayCode(GF(2), extended=False)", 23, 2**12, 7),
        ("C = codes.ExtendedQuadraticResidueCode(47, GF(2))", 48, 2**24, 12),
    ],
)
def test_classical_codes(text, n, size, distance):
    code = read_all(io.BytesIO(text.encode()))[0].code
    assert (code.n, code.size, gpucodes.minimum_distance(code).distance) == (n, size, distance)


@pytest.mark.parametrize(
    "text",
    [
        "[5, 2, {}]\n" + ROWS,
        "# minimum Lee distance {}\n" + ROWS,
        '{{"rows": ["10231", "01121"], "d": {}}}',
        MAGMA + "assert MinimumLeeWeight(C) eq {};",
        "> " + MAGMA + "> MinimumLeeWeight(C);\n{}\n",
        "ring,n,g,d\nz4,4,x^3 + x^2 + x + 1,{}",
    ],
)
def test_a_stated_distance_is_compared(cli, tmp_path, text):
    for stated in 4, 6:
        (tmp_path / "code").write_text(text.format(stated))
        done = cli("distance", "code", "--json")
        assert (done.status, done.json[0]["distance"], done.json[0]["stated_distance"]) == (0, 4, stated)
        assert ("states d = 6, but d = 4" in done.err) == (stated == 6)
    assert "states" not in cli("distance", "code", "--dual").err + cli("distance", "code", "--metric", "hamming").err


def test_the_distance_from_a_word_is_another_question():
    with pytest.warns(GpucodesWarning, match="from a word to the code"):
        assert parse_code(GAP + 'MinimumDistance(C, Codeword("11111"));') == BITS


@pytest.mark.parametrize("notation", FORMATS)
def test_several_written_codes_read_back(cli, tmp_path, notation):
    codes = [("H", CODE), ('ternary, "[9,3,4]" \\ \xe9\n', BITS), ("0s and 1s", Z4Code(BITS.rows)), ("x", Z4Code("1"))]
    lines = [{"ring": "z4", **json.loads(gpucodes.format_matrix(code, "json")), "name": "a"} for _, code in codes]
    lines = [
        line | {"name": name.replace("ternary", "third").replace("9,3", "5,2")}
        for line, (name, _) in zip(lines, codes, strict=True)
    ]
    (tmp_path / "codes").write_text("\n".join(map(json.dumps, lines)))
    (tmp_path / "written").write_text(cli("matrix", "codes", "--format", notation).out)
    assert read_codes("written") == [(line["name"], code) for line, (_, code) in zip(lines, codes, strict=True)]


def saved(save):
    stream = io.BytesIO()
    save(stream)
    return io.BytesIO(stream.getvalue())


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return saved(book.save)


def test_workbooks():
    rows = CODE.rows.tolist()
    assert read_code(workbook(G=[["My code"], [], *([None, *row] for row in rows)], notes=[["see the paper"]])) == CODE
    assert read_codes(workbook(a=rows, b=[["over GF(2)"], *BITS.rows.tolist()])) == [("a", CODE), ("b", BITS)]
    for book, cause in (
        (workbook(a=[[*row, "=A1"] for row in rows]), "formula"),
        (workbook(a=rows, notes=[["over GF(4)"]]), "another ring"),
        (workbook(H=rows), "--parity-check"),
        (workbook(a=[[1, None, 2, 3], [0, 1, 1, 2]]), "line 1"),
        (io.BytesIO(workbook(a=rows).read()[:-40]), "damaged"),
    ):
        with pytest.raises(InputError, match=cause):
            read_code(book)


def test_numpy_archives():
    assert read_code(saved(lambda file: np.savez_compressed(file, G=CODE.rows, H=CODE.dual().rows, n=5))) == CODE
    assert read_code(saved(lambda file: np.savez(file, BITS.rows, q=2))) == BITS

    def other_zip(file):
        with zipfile.ZipFile(file, "w") as archive:
            archive.writestr("a.txt", ROWS)

    for save, cause in (
        (lambda file: np.savez(file, H=CODE.rows), "--parity-check"),
        (lambda file: np.savez(file, G=CODE.rows, q=4), "GF\\(4\\)"),
        (lambda file: np.savez(file, G=np.array([[{}]])), "not a matrix of integers"),
        (other_zip, "unpack"),
    ):
        with pytest.raises(InputError, match=cause):
            read_code(saved(save))


@pytest.mark.filterwarnings("ignore:.*add --transpose")
def test_notebooks():
    def notebook(*counts):
        sources = "%matplotlib inline\n" + NUMPY, "G = G.T"
        cells = [
            {"cell_type": "code", "source": text, "execution_count": n}
            for text, n in zip(sources, counts, strict=False)
        ]
        return json.dumps({"cells": [{"cell_type": "markdown", "source": ["G = [[1, 1]]"]}, *cells], "nbformat": 4})

    assert parse_code(notebook(1)) == CODE and parse_code(notebook(1, 2)) == Z4Code(CODE.rows.T)
    with pytest.raises(InputError, match="top to bottom"):
        parse_code(notebook(2, 1))


def test_alist():
    text = "5 2\n2 3\n1 1 2 1 1\n3 3\n1\n2 0\n1 2\n1\n2\n1 3 4\n2 3 5\n"
    assert parse_code(text, parity_check=True) == BITS.dual()
    for damaged, cause in (text, "--parity-check"), (text[:-6], "lines"), (text.replace("2 3 5", "2 3 4"), "agree"):
        with pytest.raises(InputError, match=cause):
            parse_code(damaged)


def test_lists_of_generators_and_packed_ones():
    pair = gpucodes.constacyclic_code(7, ["(x + 3)(x^3 + 2x^2 + x + 3)", "2(x + 3)"], ring="z4", warn=False)
    for form in "[{}, {}]", "<{}, {}>", "({}, {})", "{}; {}", "{}, {}", r"\langle {}, {} \rangle":
        text = form.format("(x + 3)(x^3 + 2x^2 + x + 3)", "2(x + 3)")
        assert gpucodes.constacyclic_code(7, text, ring="z4", warn=False) == pair
    assert {gpucodes.binary_cyclic_code(7, text) for text in ("0xB", "0o13", "0b1011")} == {HAMMING}
    with pytest.raises(InputError, match="--ring gf2"):
        gpucodes.constacyclic_code(7, "0xb", ring="z4")


def test_u_is_never_taken_for_i_in_silence(cli):
    for command in ["factor", 7], ["search", "--lengths", 3], ["search", "--lengths", 3, "--dry-run"]:
        assert len(re.findall("u is taken for i", cli(*command, "--lambda", "1+2u").err)) == 1
    with pytest.warns(GpucodesWarning, match="u is taken for i"):
        gpucodes.count_codes(3, lambdas=["u"])
