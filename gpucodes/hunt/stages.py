"""Planning a screen: which stages meet a light word soonest, for codes of one length and type."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass

import numpy as np

from gpucodes.backends.screen import SCREEN_BITS, SCREEN_WEIGHT, Stage
from gpucodes.common.arrays import Digits, Indices
from gpucodes.hunt.odds import Floats, binomial_chances

Counts = int | Indices

# Rough costs on one core, in seconds. Only their ratios shape a screen.
_ELIMINATION_STEP = 2.5e-9
_MESSAGE = 1.2e-9
_LIFT_WORD = 6e-10
_LIFT_ROW = 3e-9
DRAW_SECONDS = 2.5e-5
"""Drawing one candidate, and checking the word that rejects it."""

_MOST_ROUND_SECONDS = 0.02
_MOST_STAGE_SECONDS = 0.2
_ORDERS = 4096
_STAGE_MEETINGS = 0.4
"""A stage lasts until it should have met a light orbit this often, of those that earlier stages missed."""
_MOST_STAGES = 20


@dataclass(frozen=True)
class Planned:
    """A stage, with what it costs a candidate that it does not reject."""

    stage: Stage
    seconds: float
    meetings: float
    """How often it should meet a given light orbit."""


@dataclass(frozen=True)
class _Settings:
    """What a round costs and finds. Light words are classed by the weight of their residue."""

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
def _longest_orders() -> Digits:
    columns = np.arange(SCREEN_BITS).astype(np.uint8)
    return np.random.default_rng(0).permuted(np.tile(columns, (_ORDERS, 1)), axis=1)


def _orders(n: int, first: int, count: int) -> Digits:
    """Some of a fixed list of random orders of n columns."""
    orders = _longest_orders().take(np.arange(first, first + count), axis=0, mode="wrap")
    return np.asarray(orders[orders < n].reshape(count, n))


@functools.cache
def _pascal() -> Floats:
    """C(a, b), with a last column of zeros for the b that are out of range."""
    table = np.zeros((SCREEN_BITS + 3, SCREEN_BITS + 4))
    table[:, 0] = 1
    for row in range(1, len(table)):
        table[row, 1:] = table[row - 1, 1:] + table[row - 1, :-1]
    return table


def _choose(total: Counts, taken: Counts) -> Floats:
    totals, counts = np.asarray(total), np.asarray(taken)
    chosen: Floats = _pascal()[np.maximum(totals, 0), np.where((counts < 0) | (counts > totals), -1, counts)]
    return chosen


def _drawn(total: Counts, marked: Counts, taken: Counts, hits: Counts) -> Floats:
    """The chance of so many marked ones among those taken."""
    misses = _choose(np.subtract(total, marked), np.subtract(taken, hits))
    return _choose(marked, hits) * misses / np.maximum(1, _choose(total, taken))


@functools.lru_cache(maxsize=1024)
def _settings(n: int, k1: int, k2: int, below: int) -> _Settings:
    heaviest, rows = max(1, min(below - 1, 2 * n - 1)), k1 + k2
    units = np.arange(2 - heaviest % 2, min(heaviest, 2 * n - heaviest) + 1, 2)
    twos = (heaviest - units) // 2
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
        found = np.broadcast_to(_drawn(n, max(1, heaviest // 2), k2, weights), found.shape)
    return _Settings(units, share, seconds, found.cumsum(axis=1))


@functools.lru_cache(maxsize=64)
def _all_stages(n: int, k1: int, k2: int, below: int, orbit: int) -> list[Planned]:
    """Each stage suits the words that those before it are likeliest to have missed."""
    settings, planned, used = _settings(n, k1, k2, below), [], 0
    shares = settings.shares
    for _ in range(_MOST_STAGES):
        (depth, weight, cutoff), chance = settings.best(shares)
        seconds = float(settings.seconds[depth, weight, cutoff])
        most = min(_ORDERS // 2, int(_MOST_STAGE_SECONDS / seconds))
        rounds = max(1, min(most, math.ceil(_STAGE_MEETINGS / (orbit * chance))))
        let_through = settings.units <= settings.units[cutoff]
        missed = shares * np.exp(-np.minimum(20, rounds * orbit * settings.chances[depth, weight] * let_through))
        stage = Stage(below, weight + 1, int(settings.units[cutoff]), depth + 1, _orders(n, used, rounds))
        planned.append(Planned(stage, rounds * seconds, -math.log(missed.sum())))
        shares, used = missed / missed.sum(), used + rounds
        if sum(each.meetings for each in planned) > _MOST_STAGES * _STAGE_MEETINGS:
            break
    return planned


def plan_stages(n: int, k1: int, k2: int, below: int, orbit: int, most_seconds: float) -> list[Planned]:
    """Stages for codes whose light words come `orbit` at a time. Those past `most_seconds` in all are left out."""
    stages = _all_stages(n, k1, k2, below, orbit)
    within = np.cumsum([planned.seconds for planned in stages]) <= most_seconds
    return stages[: max(1, int(within.sum()))]


@functools.lru_cache(maxsize=4096)
def meeting_seconds(n: int, k1: int, k2: int, below: int, orbit: int) -> float:
    """What it costs to meet a given light orbit once, at the pace of the first stage."""
    settings = _settings(n, k1, k2, below)
    entry, chance = settings.best(settings.shares)
    return float(settings.seconds[entry]) / min(1.0, orbit * chance)
