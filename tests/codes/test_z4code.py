import itertools

import numpy as np
import pytest

import gpucodes
from gpucodes import InputError, Z4Code
from gpucodes.codes import linear

import oracle


def random_code(seed, longest=7):
    rng = np.random.default_rng(seed)
    return oracle.random_rows(rng, int(rng.integers(1, longest + 1)), int(rng.integers(5)), int(rng.integers(3)))


@pytest.mark.parametrize("seed", range(60))
def test_structure_against_the_oracle(seed):
    rows = random_code(seed)
    code, words = Z4Code(rows), oracle.codewords(rows)
    space = np.array(list(itertools.product(range(4), repeat=code.n)))
    assert code.size == len(words) and 2**code.k1 == len(np.unique(words & 1, axis=0))
    assert oracle.word_set(code.generator_matrix) == oracle.word_set(rows)
    assert oracle.word_set(code.dual().rows) == set(map(bytes, space[~(space @ rows.T % 4).any(axis=1)].astype("u1")))
    assert oracle.word_set(2 * code.residue()) == set(map(bytes, 2 * (words & 1)))
    assert oracle.word_set(2 * code.torsion()) == set(map(bytes, words[~(words & 1).any(axis=1)]))
    for word in space[:: len(space) // 40 + 1]:
        assert (word in code) == (words == word).all(axis=1).any()
    assert words in code and code.dual().dual() == code == Z4Code(words[::-1]) and hash(code) == hash(Z4Code(words))

    form, order = code.standard_form()
    k1, k = code.k1, code.k1 + code.k2
    assert (form[:, :k1] == np.eye(k, k1)).all() and (form[k1:, k1:k] == 2 * np.eye(code.k2)).all()
    assert (form[:k1, k1:k] < 2).all() and Z4Code(form) == Z4Code(rows[:, order])


@pytest.mark.parametrize("length", [1, 17, 63, 64, 65, 130, 400, 701])
@pytest.mark.parametrize("rows", [20, 390])
@pytest.mark.parametrize("binary", [False, True])
def test_both_eliminations_agree(length, rows, binary):
    rng = np.random.default_rng(length)
    matrix, order = oracle.random_rows(rng, length, rows, 5).astype(np.uint8), rng.permutation(length)[:650]
    matrix[:, ::5] &= 2
    compiled = linear.echelon(matrix, order, binary=binary)
    plain = linear.echelon_in_numpy(matrix, order, binary, linear.no_tick)
    assert np.array_equal(compiled[0], plain[0]) and np.array_equal(compiled[1], plain[1])


@pytest.mark.parametrize(
    ("rows", "shape"),
    [
        ([[0, 0, 0]], (3, 0, 0)),
        (np.zeros((0, 3), int), (3, 0, 0)),
        (np.eye(3), (3, 3, 0)),
        ([1, 2, 3], (3, 1, 0)),
        ([[2, 1], [0, 2]], (2, 1, 0)),
        ([[-1, 6, 10**30], [True, 2, 0]], (3, 1, 0)),
        ("2020", (4, 0, 1)),
    ],
)
def test_edge_cases(rows, shape):
    code = Z4Code(rows)
    assert (code.n, code.k1, code.k2) == shape and code.size * code.dual().size == 4**code.n


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([[1, 0], [1]], "row 2 has 1 entries"),
        ([[1, 0.5]], "not an exact integer"),
        ([[1, float("nan")]], "not an exact integer"),
        (["10", "14"], "row 2 has '4'"),
        ([[1, None]], "integers"),
        ([], "length is 0"),
        (np.zeros((1, 4097), int), "limit of 4096"),
        (np.zeros((2, 2, 2), int), "2 dimensions"),
        (None, "integers"),
    ],
)
def test_bad_matrices(rows, cause):
    with pytest.raises(InputError, match=cause):
        Z4Code(rows)


def test_a_code_does_not_share_or_expose_writable_memory():
    rows = np.ones((1, 3), np.uint8)
    code = Z4Code(rows)
    rows[0, 0] = 0
    assert code.rows.tolist() == [[1, 1, 1]] and not code.generator_matrix.flags.writeable


@pytest.mark.parametrize("seed", range(40))
def test_info_against_the_oracle(seed):
    rows = random_code(seed, 6) * (1 + seed % 2 * (seed % 3 == 0))
    if seed % 2:
        rows = np.concatenate([np.roll(rows[:1], shift, axis=1) for shift in range(rows.shape[1])])
    info, words = gpucodes.code_info(rows), oracle.codewords(rows)
    image = np.array([[0, 0], [0, 1], [1, 1], [1, 0]])[words].reshape(len(words), -1)
    assert info.binary_linear == (len(oracle.codewords(2 * image)) == len(words))
    assert info.self_orthogonal == (not (rows @ rows.T % 4).any())
    assert bool(info.cyclic_generators) == (oracle.word_set(np.roll(rows, 1, axis=1)) == oracle.word_set(rows))
    for lam, generators in (1, info.cyclic_generators), (3, info.negacyclic_generators):
        if generators:
            assert gpucodes.constacyclic_code(info.n, generators, lam=lam, ring="z4", warn=False) == Z4Code(rows)
