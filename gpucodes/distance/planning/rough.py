"""The rough cost of a proof from a code's parameters alone, for choosing what to try.

It takes the code to be random but for a shift with long cycles, and the method to be residue and lift.
"""

from __future__ import annotations

import functools

import numpy as np
from numpy.typing import NDArray

from gpucodes.backends.base import Rates
from gpucodes.codes.alphabet import GF2, Z4
from gpucodes.codes.cell import Cell
from gpucodes.common.arrays import Indices
from gpucodes.common.limits import MAX_LENGTH
from gpucodes.distance.argument.divisibility import ANY_WEIGHT
from gpucodes.distance.planning.lift_costs import weight_lift_seconds
from gpucodes.distance.planning.sweep_costs import Shape, best_design

_SETUP_SECONDS = 0.01
_CAPACITY = 2**21
_LADDER = {Z4: 1.4, GF2: 5.0}
"""What the smaller sweeps before the last ones, and repeated lifts, add. Measured on the finds of hunts."""


@functools.lru_cache(maxsize=2**14)
def rough_proof_seconds(cell: Cell, distance: int, period: int, rates: Rates) -> float:
    """The seconds to rule out the weights under `distance`. The code is taken to be even if that is."""
    even = distance % 2 == 0
    heaviest = distance - 2 if even else distance - 1
    cycles = (cell.n // period, period) if period > 1 else None
    torsion = Shape(
        length=cell.n,
        rank=cell.k1 + cell.k2,
        cycles=cycles,
        anchored=False,
        lifted=False,
        capacity=_CAPACITY,
        rates=rates,
    )
    # A torsion word of weight w is a codeword of weight w over GF(2), and gives one of weight 2w over Z4.
    weight_of_a_one = cell.alphabet.bits
    torsion_is_even = even and weight_of_a_one % 2 == 1
    seconds = best_design(torsion, max(1, heaviest // weight_of_a_one), torsion_is_even, True).seconds
    if cell.k1 and heaviest > 0:
        heaviest = min(cell.n, heaviest)
        classes = frozenset({0, 2}) if even else ANY_WEIGHT
        lifts = weight_lift_seconds(cell.n, cell.k1, cell.k2, classes, heaviest + 1, 2, rates)
        seconds += best_design(torsion._replace(rank=cell.k1, lifted=True), heaviest, False, True).seconds
        seconds += sum(each for weight, each in enumerate(lifts) if weight % 4 in classes) / period
    return _SETUP_SECONDS + _LADDER[cell.alphabet] * seconds


_LOG_FACTORIALS = np.concatenate([[0.0], np.cumsum(np.log(np.arange(1, MAX_LENGTH + 2)))])
_MESSAGE_BITS = 4
"""The compared bits that a proof takes for each message of `crude_proof_seconds`, at the least. Keys save the rest."""


def crude_proof_seconds(n: int, ranks: Indices, distances: Indices, period: int, rates: Rates) -> NDArray[np.float64]:
    """Most often less than `rough_proof_seconds`, for many codes at once. `ranks` are those of the listed codes.

    A window holds the rank's share of a word's ones, and one start in `period` stands for all.
    """
    ones = np.clip(ranks * (distances - 2) / n, 0, ranks / 2)
    places = np.arange(len(_LOG_FACTORIALS))
    log_messages = _LOG_FACTORIALS[ranks] - np.interp([ones, ranks - ones], places, _LOG_FACTORIALS).sum(axis=0)
    starts = n / period / np.maximum(1, ranks)
    return np.asarray(_SETUP_SECONDS + np.exp(log_messages) * starts * _MESSAGE_BITS * rates.compare, np.float64)
