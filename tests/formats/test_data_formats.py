"""Formats of data, written here by their specifications from a matrix that is known."""

import io
import json
import zipfile

import numpy as np
import openpyxl
import pytest

import gpucodes
from gpucodes import BinaryCode, GpucodesWarning, InputError, Z4Code, parse_code, read_all, read_code

H = np.array([[1, 0, 0, 1, 1, 0, 1, 0, 0, 1], [0, 1, 0, 1, 0, 1, 1, 1, 0, 0], [0, 0, 1, 0, 1, 1, 1, 0, 1, 1]])
H = np.vstack([H, [1, 1, 0, 0, 0, 0, 1, 0, 1, 0]])
CHECKED = BinaryCode(H).dual()
CHECKS = {"ring": "gf2", "parity_check": True}


def npz(**arrays):
    stream = io.BytesIO()
    np.savez_compressed(stream, **arrays)
    return io.BytesIO(stream.getvalue())


def compressed(matrix):
    _, inner = matrix.nonzero()
    starts = np.r_[0, np.cumsum((matrix != 0).sum(axis=1))]
    return {"indices": inner, "indptr": starts, "data": matrix[matrix != 0]}


def diagonals():
    offsets = np.arange(-3, 10)
    data = [[H[j - offset, j] if 0 <= j - offset < 4 else 7 for j in range(10)] for offset in offsets]
    return {"offsets": offsets, "data": np.array(data)}


SPARSE = [
    ("csr", compressed(H)),
    ("csc", compressed(H.T)),
    ("coo", {"row": H.nonzero()[0], "col": H.nonzero()[1], "data": np.ones(H.sum(), bool)}),
    ("coo", {"coords": np.array(H.nonzero()), "data": np.ones(H.sum()), "_is_array": True}),
    ("dia", diagonals()),
    (
        "bsr",
        {"indptr": [0, 2, 4], "indices": [0, 1, 0, 1], "data": H.reshape(2, 2, 2, 5).swapaxes(1, 2).reshape(4, 2, 5)},
    ),
]


@pytest.mark.parametrize(("form", "parts"), SPARSE, ids=[form for form, _ in SPARSE])
def test_sparse_matrices_of_scipy(form, parts):
    assert read_code(npz(format=form.encode(), shape=H.shape, **parts), **CHECKS) == CHECKED


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"shape": (4, 9)}, "damaged"),
        ({"shape": (4, 10**9)}, "limit"),
        ({"indptr": [0, 10**12]}, "damaged"),
        ({"data": 5 * np.ones(H.sum())}, "row 1: entry 1 is 5"),
        ({"format": b"lil"}, "'lil'"),
    ],
)
def test_a_bad_sparse_matrix(changes, cause):
    with pytest.raises(InputError, match=cause):
        read_code(npz(**{"format": b"csr", "shape": H.shape} | compressed(H) | changes), **CHECKS)


def test_other_arrays_in_an_npz_are_passed_over():
    others = {"w": np.arange(5000), "cube": np.ones((2, 2, 2)), "noise": np.full((3, 3), 0.5), "names": ["a", "b"]}
    assert read_code(npz(M=H, **others, things=np.array([{}], object)), ring="gf2") == BinaryCode(H)
    assert "not an exact integer" in read_all(npz(G=np.full((3, 3), 0.5), M=H))[0].problem


def alist(matrix):
    sides = matrix.T, matrix
    head = [[len(side) for side in sides], [side.sum(axis=1).max() for side in sides]]
    lines = [*head, *(side.sum(axis=1) for side in sides), *(row.nonzero()[0] + 1 for side in sides for row in side)]
    return "\n".join(" ".join(map(str, line)) for line in lines)


def test_alist_with_comments_or_with_its_rows_first():
    assert parse_code("# a code\n% of ours\n" + alist(H).replace("\n", "  // n m\n", 1), parity_check=True) == CHECKED
    assert parse_code(alist(H.T), parity_check=True) == CHECKED


def test_an_alist_file_that_may_have_more_checks_than_positions_says_so():
    redundant = np.vstack([H, H, H])
    with pytest.warns(GpucodesWarning, match="12 checks on 10 positions, add --transpose"):
        assert parse_code(alist(redundant), parity_check=True).n == 12
    assert parse_code(alist(redundant), parity_check=True, transpose=True) == CHECKED


def expanded(table, size):
    return np.block([[np.roll(np.eye(size, dtype=int), s, axis=1) * (s >= 0) for s in row] for row in table])


@pytest.mark.parametrize("head", ["3 2 5", "2 3 5", "# shifts\n3 2 5\n"])
@pytest.mark.parametrize("tail", ["", "\n\n1 1 1"])
def test_a_table_of_shifts(head, tail):
    code = parse_code(f"{head}\n0 4 -1\n2 -1 1{tail}", parity_check=True)
    assert code == BinaryCode(expanded([[0, 4, -1], [2, -1, 1]], 5)).dual()


def test_only_its_name_makes_a_table_of_shifts_of_what_could_be_a_matrix(tmp_path):
    (tmp_path / "a.QC").write_text(text := "4 2 4\n0 1 -1 2\n3 -1 0 1")
    assert parse_code(text) == Z4Code(["0132", "3301"])
    assert read_code(tmp_path / "a.QC", parity_check=True).n == 16
    for damaged, cause in (
        (text + "\n0 1 1 1", "--puncture"),
        (text[:-1] + "4", "from -1 to 3"),
        ("9 9 999\n0", "limit"),
    ):
        (tmp_path / "a.QC").write_text(damaged)
        with pytest.raises(InputError, match=cause):
            read_code(tmp_path / "a.QC", parity_check=True)


NUMBERS = [int("".join(map(str, row)), 2) for row in H]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("# n = 10\n" + "\n".join(map(hex, NUMBERS)), {}),
        ("10 4\n" + "\n".join(f"0x{number:04X}," for number in NUMBERS), {}),
        ("[10, 4] code, in hex\n" + "\n".join(f"{number << 2:03x}" for number in NUMBERS), {}),
        ("{" + ", ".join(map(hex, NUMBERS)) + "}", {"length": 10}),
        (json.dumps({"n": 10, "rows": list(map(hex, NUMBERS))}), {}),
        (json.dumps({"n": 10, "format": "hex", "rows": [f"{number:x}" for number in NUMBERS]}), {}),
    ],
)
def test_rows_in_hexadecimal(text, options):
    assert parse_code(text, **options) == BinaryCode(H)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0x1f\n0x2a", "give --length"),
        ("n = 5\n0x1f\n0x2b", "more bits than the stated length"),
        ("n = 40\n0x1f\n0x2b", "at most 8 bits"),
        ("n = 8 over Z4\n0x1f\n0x2b", "only for binary"),
        ("n = 8\n0x1f\n0x2g\n0x2b", "line 3"),
        ("8 3\n0x1f\n0x2b", "does not fit the 2 rows"),
        ('{"rows": ["0x1f"]}', "length under 'n'"),
    ],
)
def test_bad_rows_in_hexadecimal(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_code(text)


@pytest.mark.parametrize(
    "written", [str, lambda rows: f"G = {rows.tolist()}", lambda rows: json.dumps({"rows": rows.tolist()})]
)
def test_a_tall_matrix_of_full_rank_warns_and_can_be_transposed(written):
    with pytest.warns(GpucodesWarning, match="--transpose"):
        assert parse_code(written(H.T), ring="gf2").n == 4
    assert parse_code(written(H.T), ring="gf2", transpose=True) == BinaryCode(H)


@pytest.mark.parametrize(
    "text", ["C := LinearCode<GF(2), 3 | [1,1,0]>;", '{"length": 7, "generator": "x+1", "ring": "gf2"}']
)
def test_what_is_no_bare_matrix_is_not_transposed(text):
    with pytest.raises(InputError, match="--transpose is for a bare matrix"):
        parse_code(text, transpose=True)


def test_the_field_of_leons_format():
    text = "LIBRARY a;\na = seq( {}, 2, 5, seq(\n1,0,0,1,1,\n0,1,1,1,0\n));\nFINISH;"
    assert parse_code(text.format(2)) == BinaryCode(["10011", "01110"])
    for order in 3, 4, 5, 23:
        with pytest.raises(InputError, match="another ring"):
            parse_code(text.format(order))
    with pytest.raises(InputError, match="may name another ring"):
        parse_code(text.format(3).replace("a = seq", "a = f"))


TWO_FUNCTIONS = '''r"""
Notes.
"""
def a():
    r"""
        sage: a()
    """
    g = ("1001110", "0100110")
    return g
def b():
    r"""
        sage: b()
    """
    g = ("100010001", "010110110")
    return g
'''


@pytest.mark.parametrize(
    ("text", "cause", "name", "rows"),
    [
        (TWO_FUNCTIONS, "inside a function", "g", ["1001110", "0100110"]),
        ("% G = [1 1; 1 0]\nG = [1 0 1; 0 1 1];\nw=encode(u,n,k,'linear',G);\nq=f(w)", "encode", "G", ["101", "011"]),
        ("F = GF(2)\nT = matrix(F, [1 0 1; 0 1 1])\nC = LinearCode(T, true)", "true", "T", ["101", "011"]),
        ("G = np.array([[1, 0, 1], [0, 1, 1]])\nG[0, :] = f(G)\nG = g(G)", "not evaluated", "G", ["101", "011"]),
        ("e = {\n'n': 5,\n'M': ('10011',\n'01110'),\n'x': f(3)}", "another value", "M", ["10011", "01110"]),
    ],
)
def test_a_refused_script_offers_its_literal_matrix(text, cause, name, rows):
    with pytest.raises(InputError, match=f"{cause}.*--literal {name} "):
        parse_code(text, ring="gf2")
    assert parse_code(text, ring="gf2", literal=name) == BinaryCode(rows)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("A = [1 0; 0 1]\nG = [A A]", "no matrix is written out under the name 'G'; --literal A"),
        ("R := Integers(4); F := GF(3);\nG := Matrix(F, [[1,2],[0,1]]);", "another ring"),
        ("G = [1 0; 0 7]\nG = [1 0; 0 1]", "not an integer from -3 to 3"),
    ],
)
def test_a_literal_that_cannot_be_taken(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_code(text, literal="G")


def test_split_is_not_asked_for_when_it_is_given():
    (reading,) = read_all(io.BytesIO(b"10011\n<x>\n01110"), split=True)
    assert "is not a row" in reading.problem and "--split" not in reading.problem


def test_a_workbook_with_a_row_far_down_is_refused():
    book, saved, changed = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for row in H.tolist():
        book.active.append(row)
    book.save(saved)
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(changed, "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(b'<row r="4"', b'<row r="2000000000"'))
    with pytest.raises(InputError, match="past the limit"):
        read_code(io.BytesIO(changed.getvalue()))


def test_a_value_that_is_no_number_is_not_given_twice():
    assert gpucodes.parse_code('{"n": NaN, "rows": ["1113"]}').n == 4
    with pytest.raises(InputError, match="given twice"):
        parse_code('{"n": 4, "n": 5, "rows": ["1113"]}')
