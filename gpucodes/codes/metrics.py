"""The weights of words over Z4. Under each, 0 weighs 0 and ±1 weighs 1; they differ in what a 2 weighs."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gpucodes.common.arrays import Digits, Indices
from gpucodes.common.errors import InputError


class Metric(NamedTuple):
    """A weight on Z4."""

    name: str
    two: int

    def weights(self, words: Digits) -> Indices:
        """The weight of a word, or of each row."""
        total: Indices = np.array([0, 1, self.two, 1], np.uint8).take(words, mode="wrap").sum(axis=-1, dtype=np.int64)
        return total


LEE = Metric("lee", 2)
EUCLIDEAN = Metric("euclidean", 4)
HAMMING = Metric("hamming", 1)


def metric_named(name: str) -> Metric:
    """The metric of this name."""
    for metric in LEE, EUCLIDEAN, HAMMING:
        if str(name).lower() == metric.name:
            return metric
    raise InputError(f"unknown metric {name!r}; choose from lee, euclidean, hamming")
