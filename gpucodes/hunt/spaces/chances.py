"""The chance that a random word is light."""

from __future__ import annotations

import functools

import numpy as np
from numpy.typing import NDArray

from gpucodes.codes.alphabet import Alphabet

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

Repeats = tuple[tuple[int, int], ...]
"""Pairs (times, count): a word has `count` independent symbols that each stand in `times` positions."""

ANY, EVEN, OF_ORDER_TWO = range(3)
"""The kinds of word."""


@functools.cache
def binomial_chances(bits: int) -> Floats:
    """The chance of each weight among some random bits."""
    return np.cumprod([0.5**bits, *((bits - ones) / (ones + 1) for ones in range(bits))], dtype=np.float64)


def _chances(repeats: Repeats, bits_each: int, weight_each: int, size: int) -> Floats:
    """Entry w + 1: the chance of weight w."""
    chances = np.ones(1)
    for times, count in repeats:
        spread = np.zeros(bits_each * count * times * weight_each + 1)
        spread[:: times * weight_each] = binomial_chances(bits_each * count)
        chances = np.convolve(chances, spread)
    padded = np.zeros(size)
    padded[1 : len(chances) + 1] = chances
    return padded


@functools.lru_cache(maxsize=2048)
def weight_tails(repeats: Repeats, n: int, alphabet: Alphabet) -> Floats:
    """Entry (kind, t): minus the logarithm of the chance that a random word of this pattern weighs at least t.

    While that is small, it is the chance that the word is lighter than t. Unlike that chance, it adds up over words.
    """
    size = alphabet.bits * n + 4
    words = _chances(repeats, alphabet.bits, 1, size)
    even = words * (np.arange(size) % 2)
    twos = _chances(repeats, 1, alphabet.bits, size)
    lighter = np.cumsum([words, even / even.sum(), twos], axis=1)
    return np.asarray(-np.log1p(-np.minimum(lighter, 1 - 2.0**-50)), np.float64)


def light_chances(n: int, alphabet: Alphabet, even: bool) -> Floats:
    """Entry t: about the chance that a random word, or a random even one, is lighter than t."""
    return np.asarray(weight_tails(((1, n),), n, alphabet)[EVEN if even else ANY])
