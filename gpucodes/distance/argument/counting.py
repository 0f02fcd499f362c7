"""From the words that a sweep meets to the exact number of words.

Call a start *right* for a word if the word keeps under the ceilings for its own weight all round the circle. Every
word has a right start, and the window of a right start lists it. So if each listed word counts 1/(its right starts)
at a right start, and nothing elsewhere, all windows together count each word once. A rotation maps the words whose
right starts include one start onto those of a later one, so a listed start counts for those that it stands for.
Under a transitive group, a share w/n of the words of weight w have a one at the anchor.
"""

from __future__ import annotations

import itertools
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from gpucodes.common.arrays import Digits
from gpucodes.distance.argument.sweeps import Sweep


def right_starts(sweep: Sweep, words: Digits) -> NDArray[np.bool_]:
    """For each binary word, which starts are right: those just after a highest partial sum of the cycle lemma.

    Ones off the circle make a full turn add less than 0, so a start is right if no later sum, in this turn or the
    next, is higher than its own.
    """
    columns = np.fromiter(itertools.chain.from_iterable(sweep.arcs), np.int64)
    ends = np.cumsum([0, *map(len, sweep.arcs)])
    ones = np.pad(np.cumsum(words[:, columns], axis=1, dtype=np.int64), ((0, 0), (1, 0)))[:, ends]
    on_circle = words.sum(axis=1, dtype=np.int64) - (sweep.anchor is not None)
    sums = ones * sum(sweep.shares) - np.outer(on_circle, np.cumsum([0, *sweep.shares]))
    sums, turn = sums[:, :-1], sums[:, -1:]
    later = np.maximum.accumulate(sums[:, ::-1], axis=1)[:, ::-1]
    right: NDArray[np.bool_] = (sums >= later) & (sums >= sums.max(axis=1, keepdims=True) + turn)
    return right


def words_stood_for(sweep: Sweep, length: int, weight: int, right: int) -> Fraction:
    """How many words one counts for that is listed at one of its `right` starts."""
    share = Fraction(len(sweep.arcs), len(sweep.sizes) * right)
    return share if sweep.anchor is None else share * Fraction(length, weight)
