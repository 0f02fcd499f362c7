"""`screen_codes` on arrays, in each metric."""

import numpy as np
import pytest

from gpucodes import InputError, Z4Code, minimum_distance, screen_codes
from gpucodes.codes.alphabet import GF2, Z4
from gpucodes.codes.cell import cell_of
from gpucodes.hunt.spaces.stacks import Stack

import oracle

WEIGHTS = {"lee": [0, 1, 2, 1], "euclidean": [0, 1, 4, 1], "hamming": [0, 1, 1, 1]}


@pytest.mark.parametrize("alphabet", [Z4, GF2], ids=str)
@pytest.mark.parametrize("n", [3, 64, 65, 200])
def test_a_stack_knows_the_types_and_the_words_of_its_matrices(alphabet, n):
    rng = np.random.default_rng(n)
    matrices = rng.integers(0, 4, (200, 5, n)) * rng.choice([0, 1, 1, 2], (200, 5, 1)) * (rng.random((200, 1, n)) < 0.3)
    matrices = (matrices % alphabet.order).astype(np.uint8)
    words = np.einsum("mk,mkn->mn", rng.integers(0, 4, (200, 5)), matrices)
    words[::2, -1] += rng.integers(1, 4, 100)
    words = (words % alphabet.order).astype(np.uint8)
    codes = [alphabet.code(matrix) for matrix in matrices]
    stack = Stack(matrices, alphabet)
    assert list(zip(*stack.types(), strict=True)) == [cell_of(code)[2:] for code in codes]
    assert stack.spans(words).tolist() == [word in code for word, code in zip(words, codes, strict=True)]


@pytest.mark.parametrize(("metric", "at_least"), [("lee", 7), ("euclidean", 9), ("hamming", 4)])
def test_just_the_light_codes_get_a_word(backend, metric, at_least):
    matrices = np.random.default_rng(0).integers(0, 4, (60, 3, 12))
    matrices[::3, 0] *= 2
    table = np.array(WEIGHTS[metric])
    words = screen_codes(matrices, at_least, metric=metric, backend=backend)
    for matrix, word in zip(matrices % 4, words, strict=True):
        weights = table[oracle.codewords(matrix)].sum(axis=1)
        assert (word is not None) == (weights[weights > 0].min() < at_least)
        assert word is None or (word in Z4Code(matrix) and 0 < table[list(map(int, word))].sum() < at_least)
    assert 5 < words.count(None) < 55


@pytest.mark.parametrize("metric", WEIGHTS)
@pytest.mark.parametrize("n", [1, 2, 3, 5])
def test_any_threshold_is_taken_at_any_length(metric, n):
    code = np.ones((1, n), int)
    distance = minimum_distance(code, metric=metric).distance
    words = [screen_codes([code], at_least, metric=metric)[0] for at_least in range(1, 4 * n + 3)]
    assert words[:distance] == [None] * distance and words[-1] is not None


def test_arrays_batches_and_single_matrices_give_the_same_verdicts():
    matrices = np.random.default_rng(1).integers(-3, 4, (50, 4, 14))

    def refilled():
        room = np.zeros((4, 14), np.uint8)
        for matrix in matrices:
            room[:] = matrix % 4
            yield room

    expected = [word is None for word in screen_codes(matrices, 7)]
    for given in matrices.tolist(), [matrices[:20], *matrices[20:]], refilled(), map(Z4Code, matrices):
        assert [word is None for word in screen_codes(given, 7)] == expected
    with pytest.raises(InputError, match="matrix 3: row 1: entry 2"):
        screen_codes(np.array([[[1, 1]], [[0, 1]], [[1, 2]]]), 2, ring="gf2")
