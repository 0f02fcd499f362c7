import contextlib
import io
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gpucodes import InputError, Z4Code, format_matrix, minimum_distance, parse_code, read_code, read_codes
from gpucodes.formats.write import FORMATS

from support import SAMPLE, SHARED, needs_shared

ROWS = [list(map(int, row)) for row in SAMPLE]


def rows(separator, line="{}", between="\n", entry="{}"):
    return between.join(line.format(separator.join(map(entry.format, row)), i=i, j=i + 1) for i, row in enumerate(ROWS))


NESTED, FLAT, SPACED, CSV = str(ROWS), rows(",", between=",\n"), rows(" "), rows(",")
LONG = rows(",", between=",")
BY_COLUMN = ",".join(str(entry) for column in zip(*ROWS, strict=True) for entry in column)


def page(start, stop, line="   {}"):
    return "\n".join(line.format("   ".join(row[start:stop]), j=i + 1) for i, row in enumerate(SAMPLE))


def r_page(start, stop):
    return " ".join(f"[,{j + 1}]" for j in range(start, stop)) + "\n" + page(start, stop, "[{j},] {}") + "\n"


PAGED = f">> G\nG =\n\n  Columns 1 through 9\n\n{page(0, 9)}\n\n  Column 10\n\n{page(9, 10)}\n\n>>"
FORMS = [
    SPACED,
    rows(""),
    rows("\t") + "\t\n\n",
    rows(", ", "{},"),
    rows(" ", "{};"),
    rows(";", entry="{},0"),
    rows("\t", entry="{},00"),
    rows(",", entry='"{}"'),
    rows(",", '"{}"'),
    rows(",", ",,{},,") + "\n,,,,,",
    rows("", '"{}",'),
    rows("", '="{}"'),
    rows(" ", entry="{:.3e}"),
    rows(" ", between="; "),
    rows(" ", "g{j}: {}"),
    rows(" ", "Row {j}: {}"),
    rows("", "{j}) {}"),
    rows(",", "r{j},{}"),
    rows(" ", "{} # row {j}"),
    rows(" ", "|{}|"),
    "G = " + SPACED,
    SPACED.replace("3", "\u22121").replace(" ", "\xa0"),
    "\n".join(f"{row[:4]} {row[4:]}" for row in SAMPLE),
    "\n".join(f"{row[:3]}|{row[3]}|{row[4:]}" for row in SAMPLE),
    "4 10\n" + rows(""),
    "10 4\n" + SPACED,
    "4\n10\n" + SPACED,
    "10 3 1\n" + SPACED,
    "4 10 4\n" + SPACED,
    "[10,4,5]\n" + rows(" ", "[{}]"),
    "(10, 4^3 2^1, 5)\n" + SPACED,
    "n=10 k1=3 k2=1 d=5\n" + SPACED,
    "The [10, 4, 5] code over Z4 (2024), lifted from a code over F2\n2024-03-01 10:30\n-----\n"
    + SPACED
    + "\nSource: table (3)",
    "sep=;\n" + rows(";"),
    "Code 12,,,,,,,,,\n" + ",".join(f"x{i}" for i in range(10)) + "\n" + CSV,
    "0,1,2,3,4,5,6,7,8,9\n" + CSV,
    ",".join(f"e{i + 1}" for i in range(10)) + "\n" + CSV,
    ",".join(f"{i}.0" for i in range(10)) + "\n" + CSV,
    ",0,1,2,3,4,5,6,7,8,9\n" + rows(",", "{i},{}"),
    "   0  1  2  3  4  5  6  7  8  9\n" + rows("  ", "{i}  {}"),
    '"",' + ",".join(f'"V{i + 1}"' for i in range(10)) + "\n" + rows(",", '"{j}",{}'),
    "row,a,b,c,d,e,f,g,h,i,j\n" + rows(",", "{j},{}"),
    "|a|b|c|d|e|f|g|h|i|j|\n" + "|---" * 10 + "|\n" + rows("|", "|{}|"),
    "% made by a script\n/* 1 2 3\n 4 */\n" + SPACED + "\n// done",
    "G =\n\n" + rows("     ", "     {}"),
    NESTED,
    NESTED.replace("[", "(").replace("]", ")"),
    "Out[3]= " + NESTED.replace("[", "{").replace("]", "}"),
    "(* G *) G = Mod[" + NESTED.replace("[", "{").replace("]", "}") + ", 4];",
    json.dumps(ROWS, indent=2),
    json.dumps(SAMPLE),
    json.dumps({"name": "x", "rows": ROWS}, indent=1),
    repr(np.array(ROWS, np.uint8)),
    str(np.array(ROWS, float)),
    np.array2string(np.array(ROWS), max_line_width=12),
    f"import numpy as np\nG = np.array({NESTED}, dtype=int) % 4\nprint(G)",
    f"np.array([{FLAT}]).reshape(4, 10)",
    f"G := Matrix(Integers(4), 4, 10,\n[{FLAT}]);",
    f"R := Integers(4);\nG := Matrix(R, 10, [{FLAT}]);\nC := LinearCode(G);",
    f"G := RMatrixSpace(IntegerRing(4), 4, 10) ! \\[{FLAT}];",
    "C := LinearCode<Integers(4), 10 |\n" + rows(",", "[{}]", ",\n") + ">;",
    "V := RSpace(Z4, 10);\nC := sub<V | " + rows(",", "V![{}]", ", ") + ">;",
    rows(",", "v{j} := [{}];"),
    "((10, 4^3 2^1)) Linear Code over IntegerRing(4)\nGenerator matrix:\n" + rows(" ", "[{}]"),
    "[10, 4, 4] Linear Code over IntegerRing(4)\n" + rows(" ", "({})"),
    "G := [" + rows(", ", "[{}]", ",\n", "ZmodnZObj( {}, 4 )") + "];",
    f"gap> G := {NESTED} * One(Integers mod 4);;",
    f"sage: G = matrix(Zmod(4), 4, [{FLAT}])",
    f"G = MatrixSpace(IntegerModRing(4), 4, 10)([{FLAT}])",
    "G = matrix([" + rows(",", "vector(Zmod(4), [{}])", ", ") + "])",
    rows(" ", "[{}]", "\n[-------+-------]\n"),
    f"G = [{SPACED}];",
    "G = mod([ ...\n" + rows(", ", between="; ...\n") + "], 4); % generator",
    "\\[ G_{1} = \\begin{bmatrix}\n" + rows(" & ", between=" \\\\[2pt]\n") + "\\\\\n\\end{bmatrix} \\]",
    "$\\left(\\begin{array}{*{4}{c}|*{6}{c}}"
    + rows("&", between="\\\\ \\hline ", entry="\\mathbf{{{}}}")
    + "\\end{array}\\right)$",
    "\\begin{pmatrix}" + rows("", between="\\\\") + "\\end{pmatrix}",
    rows(" & ", "{} \\\\"),
    "\\begin{pNiceMatrix}" + rows("&", between="\\\\") + "\\end{pNiceMatrix}",
    f"k := 4; n := 10;\nG := Matrix(Z4, k, n, [{LONG}]);",
    f"L := [{LONG}];\nG := Matrix(r, 4, 10, L);",
    f"M := RMatrixSpace(Z4, 4, 10);\nG := M![{LONG}];",
    f"L := [{LONG}];\nG := RMatrixSpace(Z4, 4, 10)!L;",
    f"G := Matrix(4, 10, [Z4 | {FLAT}]);",
    "G := Matrix([" + rows(",", "[IntegerRing(4) | {}]", ",\n") + "]);",
    "LinearCode<IntegerRing(4), 10 | " + rows(",", "\\[{}]", ",\n") + ">",
    f"G := Matrix(Zmod(4), [{LONG}], 10);",
    f"MS = MatrixSpace(Zmod(4), 4, 10)\nG = MS([{LONG}])",
    f"Matrix(Zmod(4), 4, [{LONG}])",
    f"matrix(Zmod(4), nrows=4, ncols=10, entries=[{LONG}])",
    f"matrix(Zmod(4), [{LONG}], ncols=10)",
    f"a = np.array([{LONG}], dtype=int)\nG = a.reshape(-1, 10)",
    f"np.reshape([{LONG}], (4, 10))",
    f"np.array([{BY_COLUMN}]).reshape((4, 10), order='F')",
    "np.matrix('" + rows(" ", between="; ") + "')",
    f"tensor({NESTED})",
    f"Partition[{{{LONG}}}, 10]",
    f"ArrayReshape[{{{LONG}}}, {{4, 10}}]",
    f"G <- matrix(c({LONG}), nrow = 4, byrow = TRUE)",
    f"G <- matrix(c({BY_COLUMN}), 4, 10)",
    "G <- rbind(" + rows(",", "c({})", ",\n") + ")",
    "int G[4][10] = " + NESTED.replace("[", "{").replace("]", "}") + ";",
    "G = Int[" + rows(" ", between="; ") + "]",
    "4\xd710 Matrix{Int64}:\n" + SPACED,
    "rows = [\n" + rows(" ", '    "{}",') + "\n]",
    ", ".join(SAMPLE),
    rows("", "{j}. {}"),
    rows(" ", "({j}) {}"),
    rows(" ", "* {}"),
    "rows:\n" + rows(", ", "  - [{}]"),
    rows(" ", "\u23a2{}\u23a5", "\n\u23a2   \u23a5\n"),
    "%%MatrixMarket matrix array integer general\n% a comment\n4 10\n" + BY_COLUMN.replace(",", "\n"),
    "\\begin{array}{cc}" + "\\\\".join(f"{row[:4]} & {row[4:]}" for row in SAMPLE) + "\\end{array}",
    f"n := 20; n := 10;\nG := Matrix(Z4, n, [{LONG}]);",
    f"Generator matrix: {NESTED}",
    f"The matrix is {NESTED}.",
    f"Title (2024)\nG (over Z4) = {NESTED}",
    rows(",", "g{j}: [{}]"),
    rows(",", "[{}]", ", "),
    rows("", "g{j} = {}") + "\n(a note)",
    f">>> G\n{np.array(ROWS)!r}\n>>> G.shape\n(4, 10)",
    f"gap> G;\n{NESTED}\ngap> Length(G);\n4",
    PAGED,
    f" Columns 1 through 8:\n{page(0, 8)}\n Columns 9 and 10:\n{page(8, 10)}",
    "> G\n" + r_page(0, 7) + r_page(7, 10),
]


@pytest.mark.parametrize("text", FORMS, ids=range(len(FORMS)))
def test_forms(text):
    assert parse_code(text).rows.tolist() == ROWS


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac-roman"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding, end):
    for text in f"Matrice g\xe9n\xe9ratrice\n{CSV}\n", json.dumps({"rows": SAMPLE}) + "\n":
        assert read_code(io.BytesIO(text.replace("\n", end).encode(encoding))).rows.tolist() == ROWS


REFUSED = [
    ("", "empty"),
    ("# nothing\nhello", "no matrix"),
    (SPACED.replace("2 3", "2 7", 1), "line 2: entry 6 is '7'"),
    (SPACED.replace("2 3", "2 10", 1), "line 2: entry 6 is '10'"),
    (SPACED.replace("2 3", "2 1.5", 1), "line 2: entry 6 is '1.5'"),
    (CSV.replace("2,3", "2,", 1), "line 2: entry 6 is empty"),
    (rows("\t").replace("2\t3", "2\t", 1), "line 2"),
    (rows("")[1:], r"row 1 \(line 1\) has 9 entries"),
    (rows("")[:-1], r"row 4 \(line 4\) has 9 entries"),
    ("l" + rows("")[1:], "line 1"),
    ("x" + SPACED[1:], "line 1"),
    ("x 0 1 2\n0 1 1 1\n1 2 2 2", "line 1"),
    (SPACED[:-1] + "O", "line 4"),
    ("#REF!" + CSV[1:], "line 1"),
    (CSV + "\n" + ",".join(["NaN"] * 10), "line 5"),
    (SPACED + " extra words", "line 4"),
    (SPACED + "\n...", "line 5"),
    (SPACED + "\n1", "line 5"),
    (f"G\n{SPACED}\nH\n{SPACED}", "line 6.*between the rows"),
    ("5 10\n" + SPACED, "line 1.*size line"),
    ("[7,1,0]\n[1,1,0]", "line 1.*neither a row"),
    ("4 10 2\n" + SPACED, "modulus 2"),
    ("c1,c2,c3\n" + CSV, "header names 3 columns"),
    ("Matrix over Z8\n" + SPACED, "line 1.*another ring"),
    ("G over $\\mathbb{Z}_{8}$\n" + SPACED, "another ring"),
    (f"\nmatrix(GF(4), {NESTED})", "line 2.*another ring"),
    (f"Matrix(Integers(8), {NESTED})", "another ring"),
    (f"{NESTED} * Z(2)", "not 0 or 1"),
    (f"np.array({NESTED}) % 3", "another ring"),
    ("[[ZmodnZObj(1, 8)]]", "another ring"),
    (f"G = {NESTED}\nH = {NESTED}", "line 2.*parity-check"),
    (f"[{NESTED}, {NESTED}]", "one matrix"),
    (f"G = [{SPACED}];\nG2 = [{SPACED}];", "one matrix"),
    (NESTED[:-1], "never closed"),
    (NESTED.replace("[1, 0, 0, 3, 1, 2, 1, 1, 3, 0]", "[a, b, c]"), "line 1"),
    (rows(" ", "[{}]")[:-1], "line 4"),
    (rows(" ", "[{}]")[1:], "line 1"),
    (f"Matrix(Z4, 5, 10, [{FLAT}])", "40 entries"),
    (f"Matrix(Z4, 5, 10, {NESTED})", "5 rows are declared"),
    (f"LinearCode<Z4, 11 | {NESTED}>", "11 columns are declared"),
    ("((10, 4^3 2^2)) Linear Code over IntegerRing(4)\n" + rows(" ", "[{}]"), "is a row missing"),
    (str(np.ones((40, 40), int)), "line"),
    ("\\begin{pmatrix}1 & 0 & \\cdots & 1\\end{pmatrix}", "left out"),
    ("\\begin{pmatrix}1 & \\\\ & 1\\end{pmatrix}", "empty cell"),
    ("\\begin{pmatrix}1 & 0\\end{pmatrix}^T", "not evaluated"),
    ("\\begin{pmatrix}1 & 0\\\\", "never ended"),
    ("[[__import__('os').getpid(), 1], [1, 1]]", "line 1"),
    ("/* " + SPACED, "never closed"),
    ('{"rows": ["12", "14"]}', "line 1: row 2"),
    ('{"rows": ["12"]}\n{"rows": [[1, 4]]}', "line 2: row 1: entry 2 is 4"),
    ('{"rows": ["12"]}\n{"name": 3}', "line 2.*'rows'"),
    ('{"rows": ["12"', "not valid JSON"),
    (f"G := Matrix(Z4, k, n, [{LONG}]);", "shape.*unclear"),
    (f"Matrix(Z4, 10, [{LONG}])", "shape.*unclear"),
    (f"G = reshape([{BY_COLUMN}], 4, 10);", "shape.*unclear"),
    (f"np.array([{LONG}]).reshape(k, n)", "shape.*unclear"),
    (f"np.array([[{LONG}]]).reshape(k, n)", "shape.*unclear"),
    (f"a = [{LONG}]\nG = [a[i : i + n] for i in starts]", "line 2.*not evaluated"),
    (f"G = [{FLAT}]", "4 rows or one"),
    (" ".join(SAMPLE), "4 rows or one"),
    (f"np.array({NESTED})[:2]", "not evaluated"),
    (f"column_matrix({NESTED})", "not evaluated"),
    ("CirculantMatrix([1, 0, 3, 2, 1])", "not evaluated"),
    ("%%MatrixMarket matrix coordinate integer general\n2 2 3\n1 1 1\n2 2 3", "line 2.*cut short"),
    ("%%MatrixMarket matrix coordinate integer general\n2 2 2\n1 1 1\n1 1 3", "line 4.*given before"),
    ("%%MatrixMarket matrix array complex general\n1 1\n1 1", "Matrix Market"),
    ("5 x 10\n" + SPACED, "line 1.*states the size"),
    (PAGED.replace("Column 10", "Column 11"), "line 11.*does not fit"),
    (PAGED.replace("Column 10\n\n   0", "Column 10\n\n"), "line 11.*3 rows"),
    (PAGED.replace("G =", "G =\n1.0e+03 *"), "line 3.*scale factor"),
]


@pytest.mark.parametrize(("text", "cause"), REFUSED, ids=range(len(REFUSED)))
def test_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_code(text)


def test_a_number_in_a_list_is_not_an_entry():
    assert parse_code("1. 1 0\n2. 0 3").rows.tolist() == [[1, 0], [0, 3]]
    assert parse_code("1. 1. 0.\n2. 0. 3.").rows.tolist() == [[1, 1, 0], [2, 0, 3]]


@pytest.mark.parametrize("form", ["[{}]", "v = np.array([{}], np.uint8)", "matrix(Zmod(4), [{}])", "V![{}]"])
def test_a_flat_list_with_no_shape_is_one_row(form):
    assert parse_code(form.format(LONG)).rows.tolist() == [list(map(int, "".join(SAMPLE)))]


def test_the_type_comes_from_the_span_not_from_the_rows():
    assert repr(parse_code("[2 1]\n[0 2]")) == "<Z4Code of length 2 and type 4^1 2^0>"


def npy(array, **options):
    stream = io.BytesIO()
    np.save(stream, array, **options)
    return stream.getvalue()


def test_npy():
    for array in np.array(ROWS), np.array(ROWS, ">f4", order="F"):
        assert read_code(io.BytesIO(npy(array))).rows.tolist() == ROWS
    for data in (
        npy([[1, 4]]),
        npy(ROWS)[:-1],
        npy(ROWS)[:20],
        npy(np.array([{}]), allow_pickle=True),
        b"PK\3\4",
        b"\0\1\2\0\0\0\0\7",
    ):
        with pytest.raises(InputError):
            read_code(io.BytesIO(data))


def test_json_lines_keep_their_names_and_order():
    text = '{"name": "a # \u2013", "rows": ["11"], "d": 7}\n\n{"rows": ["2"]}\n'
    assert read_codes(io.BytesIO(text.encode())) == [("a # \u2013", Z4Code("11")), (None, Z4Code("2"))]


@needs_shared
def test_the_shared_samples(cli):
    same, refused = (sorted((SHARED / "inputs" / kind).iterdir()) for kind in ("same", "refused"))
    assert same and refused
    for path in same:
        assert repr(minimum_distance(read_code(path))) == "<DistanceResult: n = 10, type 4^3 2^1, d = 5>", path
    for path in refused:
        done = cli("distance", path)
        assert (done.status, done.out) == (2, "") and ("line" in done.err or "empty" in done.err), path


matrices = st.integers(1, 12).flatmap(
    lambda n: st.lists(st.lists(st.integers(0, 3), min_size=n, max_size=n), min_size=1, max_size=6)
)


@pytest.mark.long
@settings(max_examples=300)
@pytest.mark.filterwarnings("ignore:.*add --transpose")
@given(matrices)
def test_written_and_read_again(matrix):
    spaced = "\n".join(" ".join(map(str, row)) for row in matrix)
    for text in (
        *(format_matrix(matrix, form) for form in FORMATS),
        spaced,
        str(matrix),
        str(tuple(map(tuple, matrix))) if len(matrix) > 1 else spaced,
        str(np.array(matrix)),
        f"[{spaced}]",
    ):
        assert parse_code(text).rows.tolist() == matrix, text


@settings(max_examples=600)
@given(
    st.sampled_from(FORMS),
    st.lists(
        st.tuples(st.floats(0, 1), st.integers(0, 9), st.text('019 ,;.-\n\t[](){}"#%&\\e|=:\u0663\xb2', max_size=3)),
        max_size=4,
    ),
)
def test_mutated_text_gives_a_code_or_an_input_error(text, edits):
    for place, dropped, inserted in edits:
        at = int(place * len(text))
        text = text[:at] + inserted + text[at + dropped :]
    try:
        assert parse_code(text).n >= 1
    except InputError as error:
        assert str(error)


@pytest.mark.parametrize("text", [SPACED, CSV, rows(""), NESTED, rows(" ", "[{}]"), format_matrix(ROWS, "latex")])
def test_one_damaged_entry_is_never_passed_over(text):
    start = text.index("1 &") if "&" in text else 0
    for at in (at for at in range(start, len(text)) if text[at].isdigit()):
        for damage in "", "x", "?", "7", "11":
            with pytest.raises(InputError):
                parse_code(text[:at] + damage + text[at + 1 :])


@pytest.mark.parametrize("text", FORMS, ids=range(len(FORMS)))
def test_a_letter_for_an_entry_never_gives_another_code(text):
    for at in [at for at, character in enumerate(text) if character in "0123"][:: 1 + len(text) // 60]:
        with contextlib.suppress(InputError):
            assert parse_code(text[:at] + "x" + text[at + 1 :]).rows.tolist() == ROWS, at
