"""Known-answer runs that compare a back end with NumPy, and a measurement of its rate."""

from __future__ import annotations

import time
from dataclasses import replace

import numpy as np

from gpucodes.backends.base import Backend
from gpucodes.backends.cover import Windows
from gpucodes.backends.join import Ceiling, Join, join_of
from gpucodes.backends.numpy.backend import NumpyBackend
from gpucodes.backends.numpy.screen import screen_in_numpy
from gpucodes.backends.pairs import Lifter, Mode, Pairs, move
from gpucodes.backends.screen import Screened, ScreenJob, Space, Stage, packed
from gpucodes.backends.workloads import random_windows
from gpucodes.codes.alphabet import GF2, Z4, Alphabet
from gpucodes.common.arrays import Indices, Words, pack, unpack, weights
from gpucodes.common.errors import DeviceError


def _words(rng: np.random.Generator, count: int, limbs: int) -> Words:
    return rng.integers(0, 2**64, (count, limbs), dtype=np.uint64)


def answer(backend: Backend, work: Pairs | Join, mode: Mode, below: int, lifter: Lifter | None = None) -> object:
    """The result of a scan or a join, in a form that does not depend on the order of the work."""
    scan = backend.join(work, mode, below, lifter) if isinstance(work, Join) else backend.start(work, mode, below)
    with scan:
        hits = np.concatenate(list(scan))
        if mode is Mode.HISTOGRAM:
            return scan.counts().tolist()
        return hits[:, -1].min(initial=below) if mode is Mode.MINIMUM else sorted(set(map(tuple, hits.tolist())))


def _compare(
    backend: Backend, what: str, work: Pairs | Join, mode: Mode, below: int, lifter: Lifter | None = None
) -> None:
    if answer(backend, work, mode, below, lifter) != answer(NumpyBackend(1), work, mode, below, lifter):
        raise DeviceError(f"the {backend.name} back end failed its self-check: {what} differs from NumPy's")


def check_scan(backend: Backend, bits: int, modes: tuple[Mode, ...]) -> None:
    """Check scans of blocks with ragged edges, in both orientations."""
    rng = np.random.default_rng(bits)
    left, right, shifts = (_words(rng, count, bits // 64 + 1) for count in (1100, 300, 2))
    right[7] = move(left[1090], shifts[0], True) ^ np.uint64(5)
    pairs = Pairs(left, right, shifts, np.array([[3, 1097, 5, 19, 0], [1, 37, 0, 300, 1]]), bits, 2, True)
    for mode in modes:
        _compare(backend, f"the {mode.name.lower()} at {bits} bits", pairs, mode, int(bits / 2 - bits**0.5) + 2)


def check_join(backend: Backend, limbs: int) -> None:
    """Check joins with a few long buckets that have ragged edges, and with many short ones."""
    rng = np.random.default_rng(limbs)
    heads, tails, bits = _words(rng, 150, limbs), _words(rng, 700, limbs), 64 * limbs
    for key_bits, deviations, mode in (2, 2.4, Mode.MINIMUM), (2, 2.4, Mode.COLLECT), (8, 1, Mode.COLLECT):
        below = int(bits / 2 - deviations * bits**0.5 / 2)
        _compare(backend, f"the join at {bits} bits", join_of(heads, tails, key_bits), mode, below)


def check_near_join(backend: Backend) -> None:
    """Check a join whose two ceilings are the same, so that every back end passes over the same words."""
    rng = np.random.default_rng(0)
    heads, tails = _words(rng, 150, 2), _words(rng, 700, 2)
    heads[:, 1] &= np.uint64(2**60 - 1)
    tails[:, 1] &= np.uint64(0xF0FFFFFFFFFFFFFF)
    join = replace(join_of(heads, tails, 2), outside=120, ceilings=(Ceiling(50, 22), Ceiling(50, 22)))
    _compare(backend, "the join under ceilings", join, Mode.COLLECT, 58)


def check_lift(backend: Backend, limbs: int) -> None:
    """Check lifts against sparse tables of `limbs` limbs, so that many cosets have light words.

    The slots come last, as in real work, so that the words go through any filter. With one limb there are enough
    words for several batches of it, and most can afford no 2.
    """
    rng = np.random.default_rng(limbs)
    slots, rows = 10, 64 * limbs - 10
    low, high = (rng.random((2, slots, rows)) < 2 / rows).astype(np.uint8)
    low, high = np.concatenate([np.eye(rows, dtype=np.uint8), low]), np.pad(high, ((rows, 0), (0, 0)))
    counts, density = ((200, 60), 0.5) if limbs == 1 else ((24, 10), 0.2)
    left, right = (pack(rng.random((count, 64 * limbs)) < [1 / rows] * rows + [density] * slots) for count in counts)
    is_slot = pack(np.arange(64 * limbs)[None] >= rows)
    below = int(np.median(weights(left[:, None] ^ right))) + (0 if limbs == 1 else 4)
    checks, limits = np.concatenate([pack(low, limbs), pack(high, limbs)], axis=1), np.full((1, below), 6, np.int32)
    limits[:, : below - 3 if limbs == 1 else 0] = -1
    lifter = Lifter(checks, is_slot, is_slot, limits, rows)
    _compare(backend, f"the lift with {rows} checks", join_of(left, right), Mode.LIFT, below, lifter)


def window_words(backend: Backend, windows: Windows, numbers: Indices) -> set[bytes]:
    """The words that some windows must give. A back end may report others too, which are left out here."""
    with backend.cover(windows, numbers, Mode.COLLECT, windows.weight + 1) as scan:
        words = unpack(np.concatenate(list(scan))[:, :-1], windows.length)
    inside = np.array([windows.columns_of(number) for number in numbers.tolist()], np.int64)
    return set(map(bytes, words[((words @ inside.T) <= 2).any(axis=1)]))


def check_cover(backend: Backend) -> None:
    """Check a few windows with spare rows and without, on a code whose light words are many."""
    windows = random_windows(68, 34, 14, checks=1)
    numbers = np.arange(1, 7)
    expected = window_words(NumpyBackend(1), windows, numbers)
    if not expected or window_words(backend, windows, numbers) != expected:
        raise DeviceError(f"the {backend.name} back end failed its self-check: the cover differs from NumPy's")


def check_screen(backend: Backend, length: int, alphabet: Alphabet, zero_rows: int = 0) -> None:
    """Check some stages on a few small codes, some of which have a light word. Zero rows lead to another kernel."""
    rng = np.random.default_rng(length)
    if alphabet is GF2:
        rows = 9
        below = int(length / 2 - 1.2 * length**0.5)
        stages = [Stage(below, weight=2), Stage(below, key_bits=1, swaps=2, first_round=1, rounds=3)]
    else:
        rows = 5
        below = int(length - 1.9 * length**0.5)
        stages = [Stage(below, 1, length // 2), Stage(below, 3, length // 2, depth=2, first_round=1)]
        stages.append(Stage(int(1.5 * length - 3.2 * length**0.5), 1, length // 2, first_round=2, log_two=2))
    terms = packed(rng.integers(0, alphabet.order, (70, rows, length), np.uint8), alphabet)
    space = Space.of(alphabet, length, terms[:2, :1], [(1 + zero_rows, terms[2:, 1:])], seed=length)
    own = backend.screen(space, range(8), stages, 1)
    if not np.array_equal(own.verdicts, screen_in_numpy(space, range(8), stages, 1).verdicts):
        raise DeviceError(f"the back end failed its self-check: the screen at length {length} differs from NumPy's")
    together = backend.screen_many([ScreenJob(space, range(3), stages), ScreenJob(space, np.arange(3, 8), stages)])
    if not np.array_equal(own.verdicts, Screened.joined(together).verdicts):
        raise DeviceError(f"the back end failed its self-check: screens at length {length} differ when done together")


def check_backend(backend: Backend) -> None:
    """Check each operation; raises DeviceError on a difference."""
    for bits in 50, 124, 300:
        check_scan(backend, bits, (Mode.MINIMUM, Mode.COLLECT, Mode.HISTOGRAM))
    for limbs in 1, 2, 4:
        check_join(backend, limbs)
        check_lift(backend, limbs)
    check_near_join(backend)
    check_cover(backend)
    for length in 125, 253:
        check_screen(backend, length, GF2)
        check_screen(backend, length, Z4)
    check_screen(backend, 125, Z4, zero_rows=62)


def measure_rate(backend: Backend, seconds: float = 0.2) -> float:
    """Pairs a second in a scan for the minimum over random 124-bit words, as for a code of length 62."""
    rng = np.random.default_rng(0)
    pairs = Pairs.product(_words(rng, 2**15, 2), _words(rng, 2**17, 2), _words(rng, 2**10, 2), 124)
    count = 2**20
    while True:
        part, began = pairs.part(0, count), time.perf_counter()
        answer(backend, part, Mode.MINIMUM, 24)
        taken = time.perf_counter() - began
        if taken > seconds or count >= pairs.count:
            return part.count / taken
        count *= 4
