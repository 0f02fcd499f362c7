"""The graph of a set of words, whose automorphisms are the maps of positions that keep the set.

For binary words it has a vertex for each position and for each word, and joins a word to its ones. Over Z4, position j
has two joined vertices, j for the entry 1 and n + j for the entry 3, and a word with a 2 there is joined to both.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from gpucodes.codes.alphabet import GF2, Alphabet
from gpucodes.codes.linear import lee_weights
from gpucodes.codes.symmetry import Symmetry
from gpucodes.common.arrays import Digits, Indices
from gpucodes.common.bliss import Graph


def word_graph(words: Digits, alphabet: Alphabet, kinds: Indices) -> Graph:
    """The graph of some distinct words. A map must also keep the `kinds` of the positions, which count from 0."""
    n = words.shape[1]
    if alphabet is GF2:
        incidence = words
        edges = np.zeros((0, 2), np.int64)
    else:
        incidence = np.concatenate([(words == 1) | (words == 2), words >= 2], axis=1)
        edges = np.column_stack([np.arange(n), n + np.arange(n)])
        kinds = np.tile(kinds, 2)
    edges = np.concatenate([edges, np.argwhere(incidence) + np.array([len(kinds), 0])])
    colours = np.concatenate([kinds, kinds.max() + 1 + lee_weights(words)])
    return Graph(edges, colours.tolist(), len(kinds))


def map_of(images: Sequence[int], n: int) -> Symmetry:
    """The signed permutation that moves the vertices of the positions in this way."""
    return Symmetry([image % n for image in images[:n]], [1 if image < n else -1 for image in images[:n]], "found")


def ordering(vertices: Sequence[int], n: int) -> Symmetry:
    """The map that puts the positions in the order of their first vertices, each with the sign that makes that a 1."""
    images: dict[int, int] = {}
    for vertex in vertices:
        images.setdefault(vertex % n, len(images) + n * (vertex >= n))
    return map_of([images[position] for position in range(n)], n)
