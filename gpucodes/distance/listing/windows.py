"""Listing the words of a binary code, or of a coset, that keep under the ceilings of a window.

Elimination splits the window's columns into pivots and checks. A pattern on the window belongs to a word exactly
if its bits on the checks are the sum of its pivots' rows there. So each column gets a key: a pivot its row's bits on
the checks, and a check its own bit. The words are then the patterns whose keys cancel. Rows that are zero on the
window may be added freely. The parity of the weight is linear, so it can be one more bit of the key, and so can the
bit at an anchor.
"""

from __future__ import annotations

import functools
import hashlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gpucodes.backends.join import MOST_KEY_BITS, MOST_NEAR_KEY_BITS, Join, Lists
from gpucodes.backends.pairs import Mode
from gpucodes.codes.group import Group
from gpucodes.codes.linear import Tick, echelon, product
from gpucodes.common.arrays import Digits, Indices, Words, pack, shuffled, unpack, weights
from gpucodes.common.errors import DeviceError
from gpucodes.distance.argument.ledger import Ledger
from gpucodes.distance.argument.proof import Proof
from gpucodes.distance.argument.sweeps import Sweep, Window
from gpucodes.distance.listing.ceilings import LEAST_PAIRS, Filter, best_filter
from gpucodes.distance.listing.lifts import lifter_for
from gpucodes.distance.listing.patterns import light_share, list_length, near_length, patterns_of
from gpucodes.distance.listing.runner import JoinStep, Runner
from gpucodes.distance.listing.slices import Slices

MOST_CHECKS = MOST_KEY_BITS - 2
MOST_NEAR_CHECKS = MOST_NEAR_KEY_BITS - 2


@dataclass(frozen=True)
class Quarry:
    """The binary words that a search is after, and what becomes of those that it finds."""

    label: str | None
    """Names the search in the record of slices. None keeps no record."""
    basis: Digits
    target: Callable[[], int]
    """The price from which a word does not matter. It never rises."""
    take: Callable[[Digits, int], None]
    """Hears of a word, and of a lower bound on its price that is under the sweep's threshold. If the price itself
    is under the threshold, it must lower the target to the price at least."""
    lifts: Proof | None = None
    """If given, a word's price is the least weight of its lifts to this proof's code. Otherwise it is its weight."""
    offset: Digits | None = None
    """If given, the words are those of the coset by this one."""
    checks: Digits | None = None
    """If given, a word matters only if it has an odd number of ones in common with one of these rows."""


def _filter_for(window: Window, dropped: Indices, free: int, checks: int, length: int, weight: int) -> Filter | None:
    """The ceilings to test, on words that begin with the `dropped` checks and go on round the circle."""
    kept = ~np.isin(window.columns, dropped)
    patterns = patterns_of(free, tuple(window.ceilings[kept].tolist()))
    key_bits = checks - len(dropped) + (window.parity is not None) + (window.anchor is not None)
    if not kept.any() or patterns.count < LEAST_PAIRS << key_bits:
        return None
    outside = length - int(kept.sum())
    # Columns off the circle come last. No wanted word has more ones than the weight of the sweep.
    later = [int(window.ceilings[-1])] * len(dropped) + [ceiling for _, ceiling in window.later]
    later += [weight] * (outside - len(later))
    return best_filter(tuple(later), patterns.top, patterns.mean_ones, outside, weight)


class WindowFrame:
    """A generator matrix for one window. Its words have the columns outside the window first, and the pivots last.

    Given the `weight` of the sweep, it uses the ceilings past the window if that should be faster.
    """

    def __init__(
        self, basis: Digits, offset: Digits | None, window: Window, tick: Tick, weight: int | None = None
    ) -> None:
        length = basis.shape[1]
        rows, pivots = echelon(basis, window.columns, binary=True, tick=tick)
        outside, check, pivot = 0, 1, 2
        kind = np.full(length, outside)
        kind[window.columns], kind[pivots] = check, pivot
        checks = window.columns[kind[window.columns] == check]
        self.filter = None
        if weight is not None:
            self.filter = _filter_for(
                window, checks[MOST_NEAR_CHECKS:], len(rows) - len(pivots), len(checks), length, weight
            )
        # A column that leaves the window takes its ones with it, so the ceilings still hold.
        most_checks = MOST_NEAR_CHECKS if self.filter else MOST_CHECKS
        dropped, checks = checks[most_checks:], checks[:most_checks]
        kind[dropped] = outside
        kept = kind[window.columns] != outside
        columns, free = window.columns[kept], len(rows) - len(pivots)

        # The steps are the word that has no one on the pivots, the free rows, and the window's columns.
        steps = np.zeros((1 + free + len(columns), length), np.uint8)
        if offset is not None:
            steps[0] = (offset + product(offset[None, pivots], rows[: len(pivots)])[0]) % 2
        steps[1 : 1 + free] = rows[len(pivots) :]
        own = np.arange(1 + free, len(steps))
        steps[own[kind[columns] == pivot]] = rows[: len(pivots)]
        parities = steps.sum(axis=1, dtype=np.int64) % 2
        steps[own, columns] = 1
        keys = steps[:, checks] @ (1 << np.arange(len(checks)))
        self.key_bits = len(checks)
        conditions = [] if window.parity is None else [(parities, window.parity)]
        if window.anchor is not None:
            conditions.append((steps[:, window.anchor].astype(np.int64), 1))
        for bits, wanted in conditions:
            bits[0] ^= wanted
            keys |= bits << self.key_bits
            self.key_bits += 1
        steps[:, columns] = 0
        steps[own, columns] = 1

        # Kernels filter on leading columns, and neighbouring columns of a structured code are dependent.
        order = shuffled(length, 0)
        if self.filter:
            onward = np.array([*dropped, *(column for column, _ in window.later)], np.int64)
            order = np.concatenate([onward, order[~np.isin(order, onward)]])
        self.order: Indices = order[np.argsort(kind[order], kind="stable")]
        """The code's column for each column of a word."""
        self._outside = length - len(columns)
        self._steps = np.concatenate([pack(steps.take(self.order, 1)), keys[:, None].astype(np.uint64)], axis=1)
        self.patterns = patterns_of(free, tuple(window.ceilings[kept].tolist()))

    def capacity(self, runner: Runner) -> int:
        """The most entries that the memory allows in one list."""
        limbs = self._steps.shape[1] - 1
        return runner.near_capacity(limbs) if self.filter else runner.join_capacity(limbs)

    def list_length(self, runner: Runner, weight: int, lifted: bool) -> int:
        """The most entries in one list, in a sweep up to `weight`."""
        capacity = self.capacity(runner)
        if self.filter:
            return near_length(self.key_bits, self.filter.cost, capacity)
        lifts = light_share(self._outside, weight - self.patterns.usual_ones) if lifted else 0.0
        return list_length(self.patterns.count, self.key_bits, lifts, capacity, runner.backend.rates.product)

    def jobs(self, length: int, checks: Words | None = None) -> Iterator[Join]:
        """Joins that hold each word of the window once, with lists of at most `length` entries."""
        patterns, steps = self.patterns, self._steps
        backwards = np.concatenate([np.zeros_like(steps[:1]), steps[:0:-1]])
        heads = Lists(steps, patterns.costs, patterns.heads)
        tails = Lists(backwards, np.concatenate([[0], patterns.costs[:0:-1]]), patterns.tails)
        for products in patterns.products(length):
            yield Join(
                heads=heads,
                tails=tails,
                products=products,
                bits=len(self.order),
                outside=self._outside,
                key_bits=self.key_bits,
                ones=patterns.usual_ones,
                ceilings=self.filter.ceilings if self.filter else (),
                checks=checks,
            )

    def words(self, found: Words) -> Digits:
        """The words that a join reported, in the code's column order."""
        return unpack(found[:, :-1], len(self.order)).take(np.argsort(self.order), 1)


def frame_for(basis: Digits, offset: Digits | None, sweep: Sweep, start: int, runner: Runner) -> WindowFrame:
    """The frame of one window, as it suits the back end."""
    weight = sweep.weight if runner.backend.rates.near_entry else None
    return WindowFrame(basis, offset, sweep.window(start), runner.tick, weight)


def _witness_residue(proof: Proof, order: Indices) -> tuple[Words, int]:
    weight, witness = proof.best
    return pack(witness[None, order] % 2), weight


def _fail_a_check(words: Words, checks: Words) -> NDArray[np.bool_]:
    fails = np.zeros(len(words), bool)
    for check in checks:
        fails |= weights(words & check) % 2 == 1
    return fails


def _window_to_list(quarry: Quarry, sweep: Sweep, start: int, runner: Runner, key: str) -> tuple[WindowFrame, Slices]:
    """A window that was begun keeps its products, on any back end, unless their lists no longer fit the memory."""
    if begun := runner.slices.get(key):
        weight = sweep.weight if begun.ceilings else None
        frame = WindowFrame(quarry.basis, quarry.offset, sweep.window(start), runner.tick, weight)
        if bool(frame.filter) == begun.ceilings and begun.length <= frame.capacity(runner):
            return frame, begun
    frame = frame_for(quarry.basis, quarry.offset, sweep, start, runner)
    return frame, Slices(frame.list_length(runner, sweep.weight, quarry.lifts is not None), bool(frame.filter))


def list_next_window(quarry: Quarry, ledger: Ledger, runner: Runner, seconds: float) -> None:
    """Price the words of the next window of the sweep under way, and enter that in the ledger."""
    sweep, start = ledger.sweep, ledger.finished
    assert sweep is not None
    key = f"{quarry.label} window {hashlib.sha256(repr(sweep).encode()).hexdigest()[:16]} {start}"
    frame, slices = _window_to_list(quarry, sweep, start, runner, key)
    if quarry.label:
        runner.slices[key] = slices

    def threshold() -> int:
        return ledger.lower_threshold(quarry.target())

    checks = None if quarry.checks is None else pack(quarry.checks.take(frame.order, 1))

    def take(found: Words) -> None:
        if checks is not None:
            found = found[_fail_a_check(found[:, :-1], checks)]
        for entry in found[np.argsort(found[:, -1], kind="stable")]:
            word, bound = frame.words(entry[None])[0], int(entry[-1])
            if bound >= threshold():
                return
            if bound < word.sum():
                raise DeviceError(f"the back end reported weight {bound} for a word of weight {word.sum()}")
            quarry.take(word, bound)
            runner.tick()

    threshold()
    # In the mode MINIMUM, a word that does not matter would lower the threshold.
    mode = Mode.MINIMUM if checks is None else Mode.COLLECT
    lifter, known = None, None
    if proof := quarry.lifts:
        mode = Mode.LIFT
        lifter = lifter_for(proof.code, proof.metric, frame.order, sweep, start, ledger.wanted_weights(), runner)
        known = functools.partial(_witness_residue, proof, frame.order)
    jobs, pairs = frame.jobs(slices.length, checks), frame.patterns.count
    runner.run_joins(JoinStep(runner.slices.get(key), jobs, pairs, seconds, mode, threshold, take, lifter, known))
    threshold()
    runner.slices.pop(key, None)
    ledger.finish_window()


def begin_sweep(quarry: Quarry, ledger: Ledger, runner: Runner, sweep: Sweep, threshold: int, group: Group) -> None:
    """Start a sweep afresh. A slice is only good under the threshold of its own sweep, so none is kept."""
    for key in [key for key in runner.slices if key.startswith(f"{quarry.label} window ")]:
        del runner.slices[key]
    ledger.begin(sweep, threshold, group)
