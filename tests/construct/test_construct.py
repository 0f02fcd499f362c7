import numpy as np
import pytest

from gpucodes import GpucodesWarning, InputError, Z4Code, constacyclic_code
from gpucodes.algebra.polynomial import Polynomial
from gpucodes.algebra.ring import UNITS
from gpucodes.codes.construct import format_map
from gpucodes.search.isometry import MATRICES

import oracle


@pytest.mark.parametrize("seed", range(50))
def test_any_ideal_at_any_length(seed):
    rng = np.random.default_rng(seed)
    length, unit, gray = int(rng.integers(1, 9)), UNITS[seed % 8], MATRICES[rng.integers(96)]
    factor = [[(1, 1)], [(2, 0)], [(3, 0), (1, 0)], [(1, 0), (1, 0), (1, 0)]][rng.integers(4)]
    generators = [
        oracle.ring_product(rng.integers(0, 4, (rng.integers(1, 30), 2)).tolist(), factor) for _ in range(1 + seed % 2)
    ]
    expected = np.array(oracle.ideal_rows(generators, length, (unit.a, unit.b), gray.tolist()))
    arguments = {"lam": str(unit), "gray": format_map(gray), "warn": False}
    texts = [str(Polynomial(g)) for g in generators]
    assert constacyclic_code(length, texts, **arguments) == Z4Code(expected)
    interleaved = expected[:, np.arange(2 * length).reshape(2, -1).T.ravel()]
    assert constacyclic_code(length, texts, interleave=True, **arguments) == Z4Code(interleaved)


@pytest.mark.parametrize("twist", ["10,01", "01,11", "11,12", "12,21", "01,31"])
def test_twisted_double(twist):
    matrix, cyclic = (
        np.array([list(map(int, row)) for row in twist.split(",")]),
        constacyclic_code(21, "x^2+x+1", ring="z4"),
    )
    pairs = [(row, 0 * row) for row in cyclic.rows] + [(0 * row, row) for row in cyclic.rows]
    rows = [np.array([np.linalg.matrix_power(matrix, j) @ (c[j], d[j]) for j in range(21)]) for c, d in pairs]
    assert constacyclic_code(21, "x^2+x+1", ring="z4", twist=twist) == Z4Code([row.T.ravel() for row in rows])
    assert constacyclic_code(21, "x^2+x+1", ring="z4", twist=twist, interleave=True) == Z4Code(
        [r.ravel() for r in rows]
    )


def test_a_generator_that_does_not_divide_gives_its_true_ideal_and_names_the_right_lambda():
    with pytest.warns(GpucodesWarning, match="It does divide for lambda = 1$"):
        code = constacyclic_code(9, "x + 3", lam="i")
    assert code == Z4Code(oracle.ideal_rows([[(3, 0), (1, 0)]], 9, (0, 1))) and (code.k1, code.k2) == (17, 1)
    with pytest.warns(GpucodesWarning, match="the ideal that it generates$"):
        constacyclic_code(7, "x^2 + x + 1")


@pytest.mark.parametrize(("generator", "k1"), [("1", 14), ("x^7 - 1", 0), ("3x + 1", 12), ("(2x + 1)(x - 1)", 12)])
def test_divisors_in_any_form_give_no_warning(generator, k1):
    assert constacyclic_code(7, generator).k1 == k1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"lam": "1+i"}, "not a unit"),
        ({"lam": "x"}, "element of the ring"),
        ({"lam": "i", "ring": "z4"}, "not a unit of z4"),
        ({"gray": "11,11"}, "singular"),
        ({"gray": "1,2,3"}, "AB,CD"),
        ({"twist": "01,11"}, "needs the ring z4"),
        ({"ring": "z4", "twist": "20,01"}, "singular"),
        ({"ring": "z4", "generators": "x+i"}, "cannot contain i"),
        ({"ring": "z8"}, "unknown ring"),
        ({"length": 2049}, "limit is 4096"),
        ({"length": 0}, "from 1"),
        ({"generators": []}, "at least one"),
    ],
)
def test_bad_constructions(arguments, cause):
    with pytest.raises(InputError, match=cause):
        constacyclic_code(**{"length": 7, "generators": "x+3"} | arguments)
