"""Array types, and words packed into 64-bit limbs with bit 0 first."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

# Always uint8. NumPy's type stubs lose that in arithmetic with Python integers, though NumPy keeps it.
Digits = NDArray[np.uint8 | Any]
Indices = NDArray[np.int64]
Words = NDArray[np.uint64]


def pack(bits: Digits, limbs: int | None = None) -> Words:
    """Pack each row of a matrix of bits."""
    rows, count = bits.shape
    packed = np.zeros((rows, 8 * (limbs or max(1, -(-count // 64)))), np.uint8)
    packed[:, : -(-count // 8)] = np.packbits(bits, axis=1, bitorder="little")
    return packed.view("<u8")


def unpack(words: Words, count: int) -> Digits:
    """The first `count` bits of a word, or of each row of words."""
    return np.unpackbits(np.ascontiguousarray(words).view(np.uint8), axis=-1, count=count, bitorder="little")


def weights(words: Words) -> Indices:
    """The number of 1s in a word, or in each word of an array."""
    total: Indices = np.bitwise_count(words).sum(axis=-1, dtype=np.int64)
    return total


def digit_string(word: Digits) -> str:
    """A word over Z4 as text, such as ``0312``."""
    return (word + np.uint8(48)).tobytes().decode("ascii")


def from_digit_string(text: str) -> Digits:
    """The inverse of `digit_string`; any other character gives a value above 3."""
    return np.frombuffer(text.encode("ascii", "replace"), np.uint8) - np.uint8(48)


@functools.lru_cache(maxsize=1024)
def shuffled(count: int, seed: int) -> Indices:
    """A fixed, irregular order of `count` things."""
    x = (np.arange(count, dtype=np.uint64) + np.uint64(seed * 8191 + 1)) * np.uint64(0x9E3779B97F4A7C15)
    x = (x ^ (x >> 31)) * np.uint64(0xBF58476D1CE4E5B9)
    return np.argsort(x ^ (x >> 29))
