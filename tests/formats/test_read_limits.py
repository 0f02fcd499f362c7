import resource

import pytest

from gpucodes import InputError, parse_code

from support import process


@pytest.mark.parametrize(
    ("before", "row", "after"),
    [
        ("", "1 0 2 3 1\n", ""),
        ("16384 5\n0,1,2,3,4\n", "1,0,2,3,1\n", ""),
        ("The [5, 1] code\nG = [", "[1, 0, 2, 3, 1],\n", "]"),
        ("\\begin{pmatrix}", "1&0&2&3&1\\\\\n", "\\end{pmatrix}"),
    ],
)
def test_the_most_rows_are_read_and_one_more_is_refused(before, row, after):
    assert parse_code(before + row * 16384 + after).rows.shape == (16384, 5)
    with pytest.raises(InputError, match="limit of 16384"):
        parse_code(before + row * 16385 + after)


@pytest.mark.parametrize("form", ["{}\n", "[{}],\n", "# {0} {0}\n{0}\n"])
@pytest.mark.parametrize("entry", ["1", "-1, ", "1.000 ", "1;"])
def test_the_longest_rows_are_read_and_longer_ones_refused(form, entry):
    if entry != "1;" or form[0] != "[":
        assert parse_code(form.format(entry * 4096) * 9).n == 4096
        with pytest.raises(InputError, match="limit of 4096"):
            parse_code(form.format(entry * 4097) * 9)


def test_a_flat_list_may_be_longer_than_a_row():
    for form in "Matrix(Z4, 10, 2000, [{}])", "np.array([{}]).reshape(10, 2000)":
        assert parse_code(form.format("1," * 20_000)).n == 2000


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: "1" * 4097, "limit of 4096"),
        (lambda: "1 " * 10**7, "limit of 4096"),
        (lambda: "[" + "1," * 10**7 + "]", "limit of 4096"),
        (lambda: "1 1\n" * 10**6, "limit of 16384"),
        (lambda: "[1,1]," * 10**6, "limit of 16384"),
        (lambda: "[" * 10**6, "nested deeper"),
        (lambda: '{"rows": ' + "[" * 10**6, "nested"),
        (lambda: "Matrix(Z4, 999999999, 999999999, [1,0])", "limit of 4096"),
        (lambda: "1e999999999 1 1", "not an integer"),
        (None, "limit of 256 MiB"),
    ],
    ids=range(10),
)
def test_limits_under_a_memory_cap(make, cause, tmp_path):
    with open(tmp_path / "big", "w") as file:
        file.write(make()) if make else file.truncate(2**30)
    done = process(
        "matrix", tmp_path / "big", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2**29, 2**29))
    )
    assert done.status == 2 and cause in done.err
