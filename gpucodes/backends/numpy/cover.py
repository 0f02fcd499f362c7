"""The windows of a cover in NumPy. It follows kernels/common/cover.h, but weighs each sum in full."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from gpucodes.backends.cover import Windows
from gpucodes.backends.cover_costs import MOST_SPARE
from gpucodes.backends.cover_scan import WindowScan, WindowWorker
from gpucodes.backends.pairs import Mode
from gpucodes.codes.linear import echelon, product
from gpucodes.common.arrays import Digits, Indices, Words, pack, weights

_MOST_LIMBS = 2**18
"""In one array of sums."""


def _shifts(rows: Words, ceilings: Indices, sums: Words, counts: Indices) -> Iterator[Words]:
    """Each of `sums`, which has so many rows, plus each choice of `rows` that keeps under their ceilings."""
    for index, row in enumerate(rows):
        if sums.size > _MOST_LIMBS and len(sums) > 1:
            for half in slice(len(sums) // 2), slice(len(sums) // 2, None):
                yield from _shifts(rows[index:], ceilings[index:], sums[half], counts[half])
            return
        may_take = counts < ceilings[index]
        sums = np.concatenate([sums, sums[may_take] ^ row])
        counts = np.concatenate([counts, counts[may_take] + 1])
    yield sums


def _sums(rows: Words, with_pairs: bool) -> Iterator[Words]:
    """Those of two rows, or else those of one row or none."""
    if not with_pairs:
        yield np.concatenate([rows, np.zeros((1, rows.shape[1]), np.uint64)])
        return
    step = max(1, _MOST_LIMBS // max(1, rows.size))
    for first in range(1, len(rows), step):
        larger, smaller = np.nonzero(np.arange(first, min(first + step, len(rows)))[:, None] > np.arange(len(rows)))
        yield rows[first + larger] ^ rows[smaller]


def _weigh(windows: Windows, shifts: Words, sums: Words, scan: WindowScan) -> None:
    """Report the light words among a shift plus a sum. The limbs of their tags come last."""
    limbs = windows.limbs
    step = max(1, _MOST_LIMBS // sums.size)
    for first in range(0, len(shifts), step):
        if scan.cancelled:
            return
        some = shifts[first : first + step]
        totals = np.zeros((len(some), len(sums)), np.uint16)
        for limb in range(limbs):
            totals += np.bitwise_count(some[:, limb, None] ^ sums[:, limb])
        shift, other = np.nonzero((totals > 0) & (totals < min(scan.below, windows.weight + 1)))
        light = some[shift] ^ sums[other]
        if windows.tag_limbs:
            light = light[light[:, limbs:].any(axis=1)]
        found = np.column_stack([light[:, :limbs], weights(light[:, :limbs]).astype(np.uint64)])
        scan.report(found[np.argsort(found[:, -1])[:1]] if scan.mode is Mode.MINIMUM else found)


def _packed(windows: Windows, rows: Digits) -> Words:
    tags = pack(rows[:, windows.length :])[:, : windows.tag_limbs]
    return np.concatenate([pack(rows[:, : windows.length]), tags], axis=1)


def list_window(windows: Windows, number: int, scan: WindowScan) -> None:
    matrix = np.concatenate([np.eye(windows.rank, dtype=np.uint8), windows.slots, windows.tags], axis=1)
    is_inside = windows.columns_of(number)
    columns = np.argsort(~is_inside, kind="stable")
    matrix, pivots = echelon(matrix, columns if windows.density else columns[: is_inside.sum()], binary=True)
    rows = matrix[: len(pivots)]
    circle = np.setdiff1d(np.arange(windows.length), pivots)
    spare = windows.rank - len(pivots)
    plan = windows.plan(min(spare, MOST_SPARE))
    starts = plan.starts - plan.row_starts if spare else 1
    for start in range(starts):
        # The arcs that have begun at each column of the circle, going round from this start.
        arcs = np.zeros(windows.length, np.int64)
        arcs[circle] = (np.arange(len(circle)) * starts // max(1, len(circle)) - start) % starts + 1
        onward = circle[np.argsort(arcs[circle], kind="stable")]
        spare_rows, spare_pivots = echelon(matrix[len(pivots) :], onward, binary=True)
        reduced = _packed(windows, rows ^ product(rows[:, spare_pivots], spare_rows) & 1 if spare else rows)
        zero = np.zeros((1, reduced.shape[1]), np.uint64)
        for with_pairs in False, True:
            room = windows.weight - 2 if with_pairs else windows.weight
            ceilings = arcs[spare_pivots] * room // starts
            for shifts in _shifts(_packed(windows, spare_rows), ceilings, zero, np.zeros(1, np.int64)):
                if scan.cancelled:
                    return
                for sums in _sums(reduced, with_pairs):
                    _weigh(windows, shifts, sums, scan)


class NumpyWindows(WindowWorker):
    def run(self, windows: Windows, numbers: Indices, scan: WindowScan) -> None:
        for number in numbers.tolist():
            if not scan.cancelled:
                list_window(windows, number, scan)
