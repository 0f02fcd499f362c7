"""Sets of codewords that any equivalence must keep.

A map of codes keeps weights and spans. So it keeps, for each weight, the words of that weight that lighter words do not
span. Only complete lists of words are used, and what is yielded depends on the code alone, never on its columns' order.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gpucodes.backends.base import Backend
from gpucodes.backends.pairs import move
from gpucodes.codes.alphabet import Code, alphabet_of, as_z4
from gpucodes.codes.cell import cell_of
from gpucodes.codes.group import Group
from gpucodes.codes.linear import from_gray_bits, gray_bits, lee_weights, product
from gpucodes.codes.metrics import LEE
from gpucodes.codes.z4code import Z4Code
from gpucodes.common.arrays import Digits, pack, unpack, weights
from gpucodes.common.bliss import BYTES_OF_AN_EDGE
from gpucodes.common.clock import Deadline, OutOfTime
from gpucodes.distance.counting.light_words import LightWords
from gpucodes.distance.listing.runner import Runner
from gpucodes.distance.listing.spans import span
from gpucodes.distance.planning.lift_costs import spanning_weight

_MOST_ENUMERATED_LIMBS = 2**21
_WORDS_AT_FIRST = 20_000
_MANY_FOR_A_POSITION = 8
"""A set with so many words for each position is worth trying, even if it does not span the code."""
_ROWS_AT_ONCE = 4096
_HOPELESS = 5
"""Work is not begun if its estimate is this many times the time that is left."""


@dataclass(frozen=True)
class Means:
    """What the work on one code may use."""

    backend: Backend
    memory: int
    deadline: Deadline


def _enumerated(code: Z4Code, means: Means) -> Iterator[Digits]:
    rows = pack(gray_bits(code.generator_matrix))
    words = span(np.concatenate([rows, move(rows[: code.k1], rows[: code.k1], True)]), True)
    own = weights(words)
    for weight in np.flatnonzero(np.bincount(own))[1:]:
        means.deadline.tick()
        alike = words[own == weight]
        if len(alike) * code.n > means.memory // BYTES_OF_AN_EDGE:
            raise MemoryError
        yield from_gray_bits(unpack(alike, 2 * code.n))


def _listed(code: Z4Code, weight: int, most_words: int, means: Means) -> Digits:
    """All nonzero words up to a weight. Raises MemoryError if there are too many."""
    batches = [np.zeros((0, code.n), np.uint8)]
    count = 0

    def keep(words: Digits) -> None:
        nonlocal count
        count += len(words)
        if count > most_words:
            raise MemoryError
        batches.append(words)

    runner = Runner(means.backend, means.memory, means.deadline.tick)
    listing = LightWords(code, LEE, weight, Group(code.n), runner, keep)
    if listing.seconds() > _HOPELESS * means.deadline.left():
        raise OutOfTime
    means.backend.expect(listing.seconds())
    listing.count()
    return np.concatenate(batches)


def _swept(code: Z4Code, means: Means) -> Iterator[Digits]:
    """The first list goes as far as a random code would need. If that is too much, the lists start from nothing."""
    step = 1 if code.k1 else 2
    weight = spanning_weight(2 * code.n, 2 * code.k1 + code.k2) if code.k1 else 2 * spanning_weight(code.n, code.k2)
    try:
        words = _listed(code, weight, _WORDS_AT_FIRST, means)
    except (MemoryError, OutOfTime):
        weight = 0
        words = np.zeros((0, code.n), np.uint8)
    done = 0
    while True:
        own = lee_weights(words)
        yield from (words[own == each] for each in np.unique(own[own > done]))
        done = weight
        weight += step
        words = _listed(code, weight, means.memory // (BYTES_OF_AN_EDGE * weight + code.n), means)


def _outside(words: Digits, code: Z4Code) -> Digits:
    checks = code.parity_check_matrix.T
    some = np.array_split(words, math.ceil(len(words) / _ROWS_AT_ONCE)) if len(words) else [words]
    return np.concatenate([part[product(part, checks).any(axis=1)] for part in some])


def smaller_side(code: Code) -> Code:
    """The code, or its dual if that is smaller. A map carries a code to another just if it does so for their duals."""
    length, bits = cell_of(code).image
    return code.dual() if 2 * bits > length else code


def light_sets(code: Code, means: Means) -> Iterator[tuple[Digits, bool]]:
    """Growing sets of words, each with whether it spans the code. The last one does."""
    whole = as_z4(code)
    is_small = whole.size * math.ceil(whole.n / 32) <= _MOST_ENUMERATED_LIMBS
    levels = _enumerated(whole, means) if is_small else _swept(whole, means)
    kept = np.zeros((0, whole.n), np.uint8)
    spanned = Z4Code(kept)
    while spanned.size < whole.size:
        fresh = left = _outside(next(levels), spanned)
        while len(left):
            spanned = Z4Code(np.concatenate([spanned.generator_matrix, left[:: -(-len(left) // _ROWS_AT_ONCE)]]))
            left = _outside(left, spanned) if spanned.size < whole.size else left[:0]
        kept = np.concatenate([kept, alphabet_of(code).from_z4(fresh)])
        if len(fresh) and spanned.size < whole.size and len(kept) >= _MANY_FOR_A_POSITION * whole.n:
            yield kept, False
    yield kept, True
