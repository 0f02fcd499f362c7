"""The lift of kernels/common/lift.h, on a batch of words at once.

Arrays have the word as their first axis and the limb as their last. A slot that the erasure uses up
stays in place as a zero column.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import combinations
from math import comb

import numpy as np

from gpucodes.backends.pairs import Lifter
from gpucodes.common.arrays import Indices, Words, pack, unpack, weights


def _exchange(columns: Words, slot: int, allowed: Words) -> Words:
    """Pivot each word's `slot` on its first row within `allowed`; return that row's bit, or zero.

    The last column is the syndrome, which changes like any other.
    """
    kept = columns[:, slot].copy()
    bit = kept & allowed
    bit &= ~bit + np.uint64(1)
    for limb in range(1, bit.shape[1]):
        bit[bit[:, :limb].any(axis=1), limb] = 0
    columns ^= (columns & bit[:, None]).any(axis=2, keepdims=True) * (kept ^ bit)[:, None]
    columns[:, slot] = kept
    return bit


def _least_choice(columns: Words, depth: int, cancelled: Callable[[], bool]) -> Indices:
    """The least weight over the choices of at most `depth` slots."""
    least = weights(columns[:, -1])
    for size in range(depth):
        for chosen in combinations(range(1, columns.shape[1] - 1), size):
            if cancelled():
                return least
            partial = np.bitwise_xor.reduce(columns[:, [*chosen, -1]], axis=1, keepdims=True)
            rest = columns[:, : chosen[0] if chosen else -1]
            least = np.minimum(least, weights(rest ^ partial).min(axis=1, initial=2**20) + size + 1)
    return least


def _coset_weights(
    columns: Words, live: Words, used_up: Indices, least: Indices, effort: int, cancelled: Callable[[], bool]
) -> Indices:
    """Each coset's least weight if under `least`, else `least`; 0 where the effort does not decide it."""
    slots = columns.shape[1] - 1
    undecided = np.arange(len(columns))
    for cap in range(1, slots + 1):
        if not len(undecided) or comb(slots - int(used_up[undecided].max()), cap) > effort:
            break
        active, x, fresh = undecided, columns[undecided], live[undecided]
        proven, stale = np.zeros((2, len(active)), np.int64)
        while len(active) and not cancelled():
            least[active] = np.minimum(least[active], _least_choice(x, cap, cancelled))
            proven += cap + 1 - stale
            decided = (np.maximum(proven, cap + 1) >= least[active]) | (cap >= slots - used_up[active])
            undecided = np.setdiff1d(undecided, active[decided], assume_unique=True)
            active, x, fresh, proven = (a[~decided] for a in (active, x, fresh, proven))
            stale = -used_up[active]
            for slot in range(slots if len(active) else 0):
                bit = _exchange(x, slot, fresh)
                fresh ^= bit
                stale += ~bit.any(axis=1)
            active, x, fresh, proven, stale = (a[stale <= cap] for a in (active, x, fresh, proven, stale))
    least[undecided] = 0
    return least


def lift_bounds(words: Words, lifter: Lifter, below: int, cancelled: Callable[[], bool]) -> Indices:
    """The bound that `Lifter` defines for each word, capped at `below`. Meaningless once cancelled."""
    bounds = np.full(len(words), below)
    index = np.flatnonzero(weights(words) < min(below, lifter.heaviest + 1))
    for mask, limits in zip(lifter.masks, lifter.limits, strict=True):
        index = index[weights(words[index] & mask) <= limits[weights(words[index])]]
    if not len(index):
        return bounds
    weight = weights(words[index])
    limbs = lifter.checks.shape[1] // 2
    low, high = lifter.checks[:, :limbs], lifter.checks[:, limbs:]
    is_slot = unpack(lifter.slots[0], len(low)).astype(bool)
    support = unpack(words[index], len(low)).astype(bool)
    in_slots, in_rows = support[:, is_slot, None], support[:, ~is_slot, None]

    # Add the support's columns over Z4: each low plane carries into the sum of those before it.
    added = in_slots * low[is_slot]
    carries = added & ~np.bitwise_xor.accumulate(added, axis=1)
    target = np.bitwise_xor.reduce(carries ^ in_slots * high[is_slot], axis=1)
    live = pack(np.ones((1, lifter.rows), np.uint8), limbs) & ~np.bitwise_or.reduce(in_rows * low[~is_slot], axis=1)

    # Put each word's own slots first, and erase them.
    order = np.argsort(~in_slots[:, :, 0], axis=1, kind="stable")
    columns = np.concatenate([low[is_slot][order], target[:, None]], axis=1)
    own = in_slots.sum(axis=(1, 2))
    used_up = own.copy()
    for slot in range(own.max(initial=0)):
        bit = _exchange(columns, slot, live * (slot < own)[:, None])
        live ^= bit
        used_up -= bit.any(axis=1)
    columns &= live[:, None]

    spare = (below - 1 - weight) // lifter.two
    twos = np.minimum(weights(columns[:, -1]), 1)
    deep = (twos > 0) & (spare > 0)
    twos[deep] = _coset_weights(columns[deep], live[deep], used_up[deep], spare[deep] + 1, lifter.effort, cancelled)
    bounds[index] = np.minimum(below, weight + lifter.two * twos)
    return bounds
