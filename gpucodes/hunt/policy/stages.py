"""Planning a screen: which stages meet a light word soonest, for the codes of one cell.

Work is measured in *meetings*: how often it should have met a given orbit of words that are just light.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gpucodes.backends.screen import HALF_ROWS, MOST_KEY_BITS, ORDERS, SCREEN_BITS, SCREEN_WEIGHT, Stage
from gpucodes.codes.alphabet import GF2, Z4
from gpucodes.codes.cell import Cell
from gpucodes.codes.metrics import HAMMING, LEE, Metric
from gpucodes.common.arrays import Indices
from gpucodes.hunt.spaces.chances import Floats, binomial_chances

Counts = int | Indices

# Rough costs on one core, in seconds. Only their ratios shape a screen.
_ELIMINATION_STEP = 2.0e-9
_MESSAGE = 1.2e-9
_LIFT_WORD = 6e-10
_LIFT_ROW = 3e-9
_BINARY_STEP = 0.8e-9
_MATCHED_ENTRY = 4e-9
_COLLISION = 4e-9

_MOST_ROUND_SECONDS = 0.02
_ROUNDS_OF_A_RESTART = 32
_STAGE_MEETINGS = 0.4, 0.6, 1.0, 1.5, 1.5, 2.0, 2.0, 3.0
"""Of each stage, among the orbits that the earlier ones are likeliest to have missed."""
MOST_MEETINGS = sum(_STAGE_MEETINGS)
EARLY_STAGES = 3
"""These leave few candidates but the good ones."""


class Plan(NamedTuple):
    """Some stages, with what they cost a candidate that they do not reject."""

    stages: list[Stage]
    seconds: float


@dataclass(frozen=True)
class _Settings:
    """What a round over Z4 costs and finds. Light words are classed by the weight of their residue."""

    units: Indices
    """The residue weight of each class."""
    shares: Floats
    """The share of each class among the words just under the threshold."""
    seconds: Floats
    """Entry (depth − 1, message weight − 1, class): the cost of a round whose cutoff is that class's weight."""
    chances: Floats
    """The same entries: the chance that a round finds a given word of that class, if the cutoff lets it through."""

    def best(self, shares: Floats) -> tuple[tuple[int, int, int], float]:
        """The entry that is likeliest for its cost to find a word of these classes, and its chance."""
        found = np.maximum((shares * self.chances).cumsum(axis=2), 1e-12)
        depth, weight, cutoff = map(int, np.unravel_index((found / self.seconds).argmax(), found.shape))
        return (depth, weight, cutoff), float(found[depth, weight, cutoff])


@functools.cache
def _pascal() -> Floats:
    """C(a, b). A negative a or b counts from the end of the table, where there are only zeros."""
    size = SCREEN_BITS + 4
    table = np.zeros((2 * size, 2 * size))
    table[:size, 0] = 1
    for row in range(1, size):
        table[row, 1:size] = table[row - 1, 1:size] + table[row - 1, : size - 1]
    return table


def _choose(total: Counts, taken: Counts) -> Floats:
    chosen: Floats = _pascal()[total, taken]
    return chosen


def _drawn(total: Counts, marked: Counts, taken: Counts, hits: Counts) -> Floats:
    """The chance of so many marked ones among those taken."""
    misses = _choose(np.subtract(total, marked), np.subtract(taken, hits))
    return _choose(marked, hits) * misses / np.maximum(1, _choose(total, taken))


@functools.lru_cache(maxsize=4096)
def _settings(n: int, k1: int, k2: int, below: int, two: int = 2) -> _Settings:
    """`two` is the weight of a 2, which is 2 or 4."""
    rows = k1 + k2
    # Past this weight, some classes of weights have no word with a unit in it.
    heaviest = max(1, min(below - 1, two * n - 1 if two == 2 else two * (n - min(n, two)) + 1))
    units = np.arange(1, min(heaviest, n) + 1)
    units = units[((heaviest - units) % two == 0) & (units + (heaviest - units) // two <= n)]
    twos = (heaviest - units) // two
    share = _choose(n, twos) * _choose(n - twos, units) * 2.0**units
    share /= share.sum()
    # From here on, the axes are the depth, the weight of the messages, and the cutoff.
    too_dear = [w for w in range(2, SCREEN_WEIGHT + 1) if _MESSAGE * math.comb(rows, w) > _MOST_ROUND_SECONDS]
    weights = np.arange(1, min(SCREEN_WEIGHT + 1, rows + 1, *too_dear))[:, None]
    depths = np.array([1, 2])[:, None, None]
    lift = _LIFT_ROW * rows + _LIFT_WORD * 2.0 ** (weights - 1) * _choose(rows + depths, depths)
    lifted = _choose(k1, weights) * np.cumsum(binomial_chances(n - k1))[np.clip(units - weights, 0, n - k1)]
    listing = np.cumsum(_MESSAGE * _choose(rows, weights) + lift * lifted, axis=1)
    seconds = _ELIMINATION_STEP * rows * (rows + 8) + listing
    others = np.minimum(rows - weights, n - units)
    few_twos = np.cumsum(_drawn(n - units, twos, others, np.arange(3)[:, None, None]), axis=0)[1:]
    # A row of order 2 whose pivot is in the support takes one of the added rows half of the time.
    found = _drawn(n, units, k1, weights) * few_twos * (1 - units / (2 * depths * n)) ** k2
    if not k1:
        found = np.broadcast_to(_drawn(n, max(1, heaviest // two), k2, weights), found.shape)
    return _Settings(units, share, seconds, found.cumsum(axis=1))


def _z4_stages(cell: Cell, below: int, orbit: int, metric: Metric) -> Iterator[tuple[Stage, float]]:
    """Each stage with the cost of one of its restarts. It suits the words that are likeliest to have been missed."""
    if metric == HAMMING:  # a lightest word is twice a word of the torsion code
        settings = _settings(cell.n, 0, cell.k1 + cell.k2, 2 * below - 1)
    else:
        settings = _settings(cell.n, cell.k1, cell.k2, below, metric.two)
    log_two = metric.two.bit_length() - 1
    shares = settings.shares
    for meetings in _STAGE_MEETINGS:
        (depth, weight, cutoff), chance = settings.best(shares)
        restarts = math.ceil(min(ORDERS**2, meetings / (orbit * chance)))
        most_lifted = 0 if metric == HAMMING else int(settings.units[cutoff])
        stage = Stage(below, weight + 1, most_lifted, depth + 1, restarts=restarts, log_two=log_two)
        yield stage, float(settings.seconds[depth, weight, cutoff])
        let_through = settings.units <= settings.units[cutoff]
        missed = shares * np.exp(-np.minimum(20, restarts * orbit * settings.chances[depth, weight] * let_through))
        shares = missed / missed.sum()


class _BinaryRound(NamedTuple):
    stage: Stage
    seconds: float
    chance: float
    """That it finds a given word that is just light."""


@functools.lru_cache(maxsize=4096)
def _binary_rounds(n: int, k: int, below: int) -> list[_BinaryRound]:
    """The kinds of round on a binary code: listing short messages, or Stern's matching."""
    weight = max(1, min(below - 1, n))

    def chance(on_pivots: int, ways: int, free_columns: int) -> float:
        return ways * math.comb(free_columns, weight - on_pivots) / math.comb(n, weight) if on_pivots <= weight else 0

    # With so many exchanges, about two of a word's ones come or go.
    swaps = max(2, min(k // 2, round(2 * n / weight)))
    moving = _BINARY_STEP * k * (swaps + (k + 8) / _ROUNDS_OF_A_RESTART) * 2
    rounds = []
    for most in range(1, min(4, k) + 1):
        sizes = range(1, most + 1)
        seconds = moving + _MESSAGE * sum(math.comb(k, size) for size in sizes)
        found = sum(chance(size, math.comb(k, size), n - k) for size in sizes)
        rounds.append(_BinaryRound(Stage(below, most, swaps=swaps), seconds, found))
    first, second = min(k // 2, HALF_ROWS), min(k - k // 2, HALF_ROWS)
    entries = math.comb(first + 1, 2), math.comb(second + 1, 2)
    for key_bits in range(3, min(MOST_KEY_BITS, n - k) + 1):
        seconds = moving + _MATCHED_ENTRY * sum(entries) + _COLLISION * math.prod(entries) / 2**key_bits
        seconds += _BINARY_STEP * (k * key_bits + 2**key_bits / 8)
        ways = [(i + j, math.comb(first, i) * math.comb(second, j)) for i in (1, 2) for j in (1, 2)]
        found = sum(chance(ones, count, n - k - key_bits) for ones, count in ways)
        rounds.append(_BinaryRound(Stage(below, key_bits=key_bits, swaps=swaps), seconds, found))
    return rounds


def _best_binary_round(cell: Cell, below: int, orbit: int) -> _BinaryRound:
    """A round that meets an orbit more than once gains nothing by that."""
    rounds = _binary_rounds(cell.n, cell.k2, below)
    return max(rounds, key=lambda each: -math.expm1(-orbit * each.chance) / each.seconds)


def _binary_stages(cell: Cell, below: int, orbit: int, _metric: Metric) -> Iterator[tuple[Stage, float]]:
    stage, seconds, chance = _best_binary_round(cell, below, orbit)
    for meetings in _STAGE_MEETINGS:
        count = math.ceil(min(ORDERS**2, meetings / max(orbit * chance, 1e-30)))
        restarts = -(-count // _ROUNDS_OF_A_RESTART)
        rounds = -(-count // restarts)
        yield stage._replace(restarts=restarts, rounds=rounds), rounds * seconds


def _binary_meeting_seconds(cell: Cell, below: int, orbit: int) -> float:
    _, seconds, chance = _best_binary_round(cell, below, orbit)
    return seconds / min(1.0, max(orbit * chance, 1e-30))


def _z4_meeting_seconds(cell: Cell, below: int, orbit: int) -> float:
    settings = _settings(cell.n, cell.k1, cell.k2, below)
    entry, chance = settings.best(settings.shares)
    return float(settings.seconds[entry]) / min(1.0, orbit * chance)


class _Screen(NamedTuple):
    """The model of one alphabet's kernel."""

    stages: Callable[[Cell, int, int, Metric], Iterator[tuple[Stage, float]]]
    meeting_seconds: Callable[[Cell, int, int], float]
    elimination_step: float


_SCREENS = {
    Z4: _Screen(_z4_stages, _z4_meeting_seconds, _ELIMINATION_STEP),
    GF2: _Screen(_binary_stages, _binary_meeting_seconds, _BINARY_STEP),
}


def plan_stages(
    cell: Cell,
    below: int,
    *,
    orbit: int,
    meetings: float,
    most_seconds: float,
    even: bool = False,
    metric: Metric = LEE,
) -> Plan:
    """Stages for codes whose light words come `orbit` at a time. They end after so many meetings, or so much work."""
    if even and below % 2 == 0:
        below -= 1  # the heaviest light word has even weight
    stages: list[Stage] = []
    seconds = 0.0
    first_round = 0
    for (stage, restart_seconds), own_meetings in zip(
        _SCREENS[cell.alphabet].stages(cell, below, orbit, metric), _STAGE_MEETINGS, strict=True
    ):
        restarts = max(1, int(min(stage.restarts, (most_seconds - seconds) / restart_seconds)))
        stages.append(stage._replace(first_round=first_round, restarts=restarts))
        seconds += restarts * restart_seconds
        first_round += restarts * stage.rounds
        meetings -= own_meetings
        if meetings <= 0 or seconds + restart_seconds > most_seconds:
            break
    return Plan(stages, seconds)


@functools.lru_cache(maxsize=2**14)
def meeting_seconds(cell: Cell, below: int, orbit: int) -> float:
    """What it costs to meet a given light orbit once, at the pace of the first stage."""
    return _SCREENS[cell.alphabet].meeting_seconds(cell, below, orbit)


def drawing_seconds(cell: Cell) -> float:
    """What it costs to draw a candidate and to reduce it once."""
    rows = cell.k1 + cell.k2
    return 2e-7 + 2 * rows * (rows + 8) * _SCREENS[cell.alphabet].elimination_step
