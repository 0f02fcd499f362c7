"""The NumPy back end: cache-sized tiles, in bounded memory."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpucodes.backends.base import Backend, Rates
from gpucodes.backends.cover_scan import WindowWorker
from gpucodes.backends.join import Join
from gpucodes.backends.join_by_pairs import JoinByPairs
from gpucodes.backends.numpy.cover import NumpyWindows
from gpucodes.backends.numpy.lift import lift_bounds
from gpucodes.backends.numpy.near import NearJoin
from gpucodes.backends.numpy.screen import screen_in_numpy
from gpucodes.backends.pairs import Hits, Lifter, Mode, Pairs, move
from gpucodes.backends.scan import Scan
from gpucodes.backends.screen import Numbers, Screened, Space, Stage
from gpucodes.backends.threaded import ThreadedScan, Worker
from gpucodes.common.arrays import Words

_TILE = 2**16
_TILE_WIDTH = 2**13
_LIFT_CELLS = 2**17
_RATES = Rates(
    screen=150,
    window=6e-8,
    bit=4e-11,
    tally=4e-9,
    line=2e-8,
    block=6e-5,
    compare=6e-11,
    entry=1e-7,
    bucket=6e-5,
    sift=3e-7,
    lift=8e-8,
    choice=6e-8,
    near_entry=1.5e-7,
)

Tile = tuple[int, int, int, NDArray[Any]]
"""The shift, the first left word, the first right word, and a popcount for each (left, right)."""


def _planes(words: Words, bits: int) -> Words:
    """The counted limbs, one row for each."""
    planes = words[:, : -(-bits // 64)].T.copy()
    planes[-1] &= np.uint64(2 ** ((bits - 1) % 64 + 1) - 1)
    return planes


class _NumpyWorker(Worker):
    def __init__(self) -> None:
        super().__init__(2**22)

    def _tiles(self, part: Pairs, scan: ThreadedScan) -> Iterator[Tile]:
        """Every tile that can hold a pair under the threshold."""
        size = min(_TILE, part.count)
        xors, ones = np.empty(size, np.uint64), np.empty(size, np.uint8)
        totals: NDArray[Any] = np.empty(size, np.uint8 if part.bits < 255 else np.uint16)
        for left, left_count, right, right_count, shift in part.blocks.tolist():
            flip = left_count > right_count
            width = max(1, min(_TILE_WIDTH, max(left_count, right_count)))
            left_step, right_step = (width, _TILE // width) if flip else (_TILE // width, width)
            for a in range(left, left + left_count, _TILE_WIDTH):
                chunk = part.left[a : min(a + _TILE_WIDTH, left + left_count)]
                lefts = _planes(move(chunk, part.shifts[shift], part.quaternary), part.bits)
                for b in range(right, right + right_count, right_step):
                    rights = _planes(part.right[b : min(b + right_step, right + right_count)], part.bits)
                    for i in range(0, lefts.shape[1], left_step):
                        if scan.cancelled:
                            return
                        few, many = lefts[:, i : i + left_step], rights
                        few, many = (many, few) if flip else (few, many)
                        shape = few.shape[1], many.shape[1]
                        used = slice(shape[0] * shape[1])
                        xor, one, total = (
                            xors[used].reshape(shape),
                            ones[used].reshape(shape),
                            totals[used].reshape(shape),
                        )
                        for limb in range(len(few)):
                            np.bitwise_xor(few[limb, :, None], many[limb], out=xor)
                            np.bitwise_count(xor, out=one if limb else total)
                            if limb:
                                total += one
                            if scan.mode is not Mode.HISTOGRAM and int(total.min()) + part.offset >= scan.weights_below:
                                break
                        else:
                            yield shift, a + i, b, total.T if flip else total

    def run(self, part: Pairs, scan: ThreadedScan) -> None:
        waiting: list[Hits] = []
        count = 0
        for shift, left, right, total in self._tiles(part, scan):
            if scan.mode is Mode.HISTOGRAM:
                scan.add_counts(np.bincount(total.ravel("K"), minlength=part.bits + 1))
                continue
            if scan.mode is Mode.MINIMUM:
                if not part.offset:
                    total[total == 0] = part.bits + 1
                i, j = divmod(np.argmin(total, keepdims=True)[0], total.shape[1])
                if total[i[0], j[0]] >= min(part.bits + 1, scan.below - part.offset):
                    continue
            else:
                i, j = np.nonzero(total < scan.weights_below - part.offset)
            found = np.full(len(i), shift), left + i, right + j, total[i, j].astype(np.int32) + part.offset
            hits = np.stack(found, axis=1).astype(np.int32)
            if scan.lifter is None:
                scan.report(hits)
                continue
            waiting.append(hits)
            count += len(hits)
            if count * 32 * part.left.shape[1] > _LIFT_CELLS:
                self._lift(part, np.concatenate(waiting), scan, scan.lifter)
                waiting, count = [], 0
        if waiting and scan.lifter:
            self._lift(part, np.concatenate(waiting), scan, scan.lifter)

    def _lift(self, part: Pairs, hits: Hits, scan: ThreadedScan, lifter: Lifter) -> None:
        step = _LIFT_CELLS // (32 * part.left.shape[1])
        for start in range(0, len(hits), step):
            batch, below = hits[start : start + step], scan.below
            batch[:, 3] = lift_bounds(part.words(batch), lifter, below, lambda: scan.cancelled)
            if scan.cancelled:
                return
            scan.report(batch[batch[:, 3] < below])


class NumpyBackend(Backend):
    """Plain NumPy. Its calls release the GIL, but are too short for more than a few threads to help."""

    name = "numpy"

    def __init__(self, threads: int) -> None:
        self._workers = [_NumpyWorker() for _ in range(min(threads, 4))]
        self.rates = _RATES

    def start(self, pairs: Pairs, mode: Mode, below: int = 0, lifter: Lifter | None = None) -> Scan:
        small = mode in (Mode.MINIMUM, Mode.HISTOGRAM) and pairs.count * (pairs.bits + 64) < 2**28
        return ThreadedScan(self._workers, pairs, mode, below, lifter, self.capacity, inline=small)

    def join(self, join: Join, mode: Mode, below: int, lifter: Lifter | None = None) -> Scan:
        if join.ceilings and lifter is None:  # a lifter's masks test the ceilings
            return NearJoin(self.start, join, mode, below)
        return JoinByPairs(functools.partial(self.start, lifter=lifter), join, mode, below)

    def window_workers(self) -> Sequence[WindowWorker]:
        return [NumpyWindows()] * min(2, len(self._workers))

    def screen(self, space: Space, numbers: Numbers, stages: Sequence[Stage], stride: int) -> Screened:
        return screen_in_numpy(space, numbers, stages, stride)
