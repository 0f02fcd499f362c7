"""All the sums of some words."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from gpucodes.backends.pairs import move
from gpucodes.common.arrays import Words


def span(words: Words, quaternary: bool) -> Words:
    """The sum of each subset: bit j of the index says whether word j is in it."""
    sums = np.zeros((1 << len(words), words.shape[1]), np.uint64)
    for j, word in enumerate(words):
        sums[1 << j : 2 << j] = move(sums[: 1 << j], word, quaternary)
    return sums


def stream_span(words: Words, quaternary: bool) -> Iterator[Words]:
    """The same sums one at a time, for any number of words."""
    for index in range(1 << len(words)):
        total = np.zeros(words.shape[1], np.uint64)
        for j in range(index.bit_length()):
            if index >> j & 1:
                total = move(total, words[j], quaternary)
        yield total
