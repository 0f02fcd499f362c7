"""Naive brute force. It shares no code with the package."""

import itertools

import numpy as np

LEE = np.array([0, 1, 2, 1])


def codewords(rows):
    """Every word of the code, once, as the rows of an array."""
    rows = np.asarray(rows, np.int64) % 4
    words = np.zeros((1, rows.shape[1]), np.uint8)
    for row in rows.astype(np.uint8):
        # The least multiple of the row that is already there says how many cosets it adds.
        order = next(k for k in (1, 2, 4) if (words == k * row % 4).all(axis=1).any())
        words = np.concatenate([(words + k * row) % 4 for k in range(order)])
    return words


def word_set(rows):
    return set(map(bytes, codewords(rows)))


def distribution(rows):
    weights, counts = np.unique(LEE[codewords(rows)].sum(axis=1), return_counts=True)
    return dict(zip(weights.tolist(), counts.tolist(), strict=True))


def distance(rows):
    return min((weight for weight in distribution(rows) if weight), default=None)


def ring_product(f, g):
    """The product of two polynomials given as lists of (a, b), lowest degree first."""
    result = [[0, 0] for _ in range(len(f) + len(g) - 1)]
    for (i, (a, b)), (j, (c, d)) in itertools.product(enumerate(f), enumerate(g)):
        result[i + j][0] = (result[i + j][0] + a * c - b * d) % 4
        result[i + j][1] = (result[i + j][1] + a * d + b * c) % 4
    return result


def ideal_rows(generators, length, constant, gray=((0, 1), (1, 1))):
    """Rows that span the Gray image of an ideal, in two blocks."""
    rows = []
    for generator, scalar, shift in itertools.product(generators, [(1, 0), (0, 1)], range(length)):
        word = ring_product([(0, 0)] * shift + [scalar], generator)
        while len(word) > length:
            (a, b), at = ring_product([word.pop()], [constant])[0], len(word) - length
            word[at] = [word[at][0] + a, word[at][1] + b]
        word += [[0, 0]] * (length - len(word))
        rows.append([(p * a + q * b) % 4 for p, q in gray for a, b in word])
    return rows


def random_rows(rng, n, k1, k2):
    """A random matrix, often with some structure that a method could trip on."""
    rows = np.concatenate([rng.integers(0, 4, (k1, n)), 2 * rng.integers(0, 2, (k2, n))])
    twist = rng.integers(8)
    if twist == 0:
        rows[:, rng.random(n) < 0.3] = 0
    elif twist == 1:
        rows = rows[:, rng.integers(0, n, n)]
    elif twist == 2:
        rows[:, -1] = -rows[:, :-1].sum(axis=1)
    elif twist == 3:
        rows[: k1 // 2, n // 2 :] = rows[k1 // 2 :, : n // 2] = 0
    elif twist == 4:
        rows[:k1] = np.where(rng.random((k1, n)) < 0.7, rows[:k1] & 2, rows[:k1])
    elif twist == 5 and n >= 4:
        rows[:, : n // 4 * 4] = np.tile(rows[:, : n // 4] & 1, 4) + (rows[:, : n // 4 * 4] & 2)
        rows[:, n // 4 * 4 :] &= 2
    return rows % 4


WEIGHTS = {"lee": LEE, "euclidean": np.array([0, 1, 4, 1]), "hamming": np.array([0, 1, 1, 1])}


def weights(words, metric):
    return WEIGHTS[metric][words].sum(axis=-1)


def counts(rows, metric):
    found, numbers = np.unique(weights(codewords(rows), metric), return_counts=True)
    return dict(zip(found.tolist(), numbers.tolist(), strict=True))


def least_weight(rows, metric):
    return min((weight for weight in counts(rows, metric) if weight), default=None)


def symmetrized(rows):
    words = codewords(rows)
    kinds, numbers = np.unique([(words % 2).sum(axis=1), (words == 2).sum(axis=1)], axis=1, return_counts=True)
    return dict(zip(map(tuple, kinds.T.tolist()), numbers.tolist(), strict=True))
