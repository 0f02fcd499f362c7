"""Counting codewords by weight."""

from __future__ import annotations

import contextlib
import os
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from gpucodes.backends.base import Backend
from gpucodes.backends.choose import choose_backend
from gpucodes.codes.alphabet import Alphabet, Code, alphabet_of, as_code, as_z4
from gpucodes.codes.automorphisms import search_group
from gpucodes.codes.binary import BinaryCode
from gpucodes.codes.group import Group
from gpucodes.codes.metrics import Metric, metric_named
from gpucodes.common.arrays import Digits
from gpucodes.common.display import Display, reporting
from gpucodes.common.errors import DeviceError, InputError, OutOfReachError, StoreError
from gpucodes.common.files import replacing
from gpucodes.common.limits import DEFAULT_MEMORY, MIN_MEMORY, seconds_or_forever, whole_number
from gpucodes.common.result import Progress, duration
from gpucodes.distance.argument.enumerated import macwilliams, symmetrized_macwilliams
from gpucodes.distance.counting.light_words import LightWords
from gpucodes.distance.listing.enumeration import count_weights
from gpucodes.distance.listing.runner import Runner
from gpucodes.distance.listing.symmetrized import count_symmetrized
from gpucodes.distance.planning.level_costs import counting_seconds

_MOST_TRANSFORMED = 1024
"""Past this length, the symmetrized enumerator of a large code takes gigabytes."""
_TRANSFORM_SECONDS = 5e-8
_QUICK_SECONDS = 0.02


class _Count:
    """What a count runs on, its limit, and its progress."""

    def __init__(
        self, backend: Backend, memory: int, max_seconds: float | None, progress: Callable[[Progress], None] | None
    ) -> None:
        self.runner = Runner(backend, whole_number("memory, in bytes,", memory, MIN_MEMORY), self._tick)
        self._limit, self._progress = seconds_or_forever("max_seconds", max_seconds), progress
        self._began = time.perf_counter()
        self._plan: tuple[str, float] | None = None

    def begin(self, method: str, estimate: float, what: str) -> None:
        """Refuse work that is over the limit. `what` says what that is, and leads up to the estimate."""
        if estimate > self._limit:
            raise OutOfReachError(f"{what} {duration(estimate)}, over the limit of {self._limit:,.0f} s")
        self._plan = method, estimate

    def _tick(self) -> None:
        if self._progress and self._plan:
            (method, estimate), done = self._plan, self.runner.credit
            elapsed = time.perf_counter() - self._began
            pace = (elapsed + 0.05) / (done + 0.05)
            self._progress(Progress(None, None, method, elapsed, max(0.0, estimate - done) * pace))


class _Enumeration:
    """Every word of a code, or of its dual if that is smaller."""

    def __init__(self, code: Code, symmetrized: bool) -> None:
        self._alphabet = alphabet_of(code)
        self._asked = code
        self._code = as_z4(code)
        self._symmetrized = symmetrized
        own_type = self._code.k1, self._code.k2
        self._dual_type = self._alphabet.type_of(code.n - sum(own_type), self._code.k2)
        self._type = min(own_type, self._dual_type)
        self._on_dual = self._type != own_type

    def seconds(self, backend: Backend) -> float:
        """The estimated time."""
        seconds = counting_seconds(self._code.n, *self._type, backend.rates)
        if not self._symmetrized:
            return seconds
        if self._on_dual and self._code.n > _MOST_TRANSFORMED:
            return float("inf")
        return 2 * seconds + self._on_dual * self._code.n**3 * _TRANSFORM_SECONDS

    def _begin(self, count: _Count) -> tuple[Digits, float]:
        """The rows to enumerate, and the estimate."""
        code, backend, (dual_k1, dual_k2) = self._code, count.runner.backend, self._dual_type
        if self.seconds(backend) == float("inf"):
            raise OutOfReachError(f"through the dual, only Lee weights are counted past length {_MOST_TRANSFORMED}")
        backend.expect(self.seconds(backend))
        what = (
            f"the weight distribution is out of reach: the code has 2^{2 * code.k1 + code.k2} words and its dual "
            f"2^{2 * dual_k1 + dual_k2}, and the estimate for the smaller is"
        )
        count.begin("dual" if self._on_dual else "exhaustive", self.seconds(backend), what)
        if not self._on_dual:
            return code.generator_matrix, self.seconds(backend)
        return self._alphabet.to_z4(self._asked.parity_check_matrix), self.seconds(backend)

    def _check(self, zero_words: int, words: int) -> None:
        if zero_words != 1 or words != self._code.size:
            raise DeviceError("the counted weights do not add up to the size of the code")

    def symmetrized(self, count: _Count) -> dict[tuple[int, int], int]:
        """The words of each (units, twos)."""
        rows, seconds = self._begin(count)
        counts = dict(count_symmetrized(rows, self._type[0], count.runner, seconds))
        if self._on_dual:
            counts = symmetrized_macwilliams(counts, self._code.n)
        self._check(counts.get((0, 0), 0), sum(counts.values()))
        return dict(sorted(counts.items()))

    def distribution(self, count: _Count, metric: Metric) -> dict[int, int]:
        """The words of each weight."""
        if self._symmetrized:
            totals = Counter[int]()
            for (units, twos), words in self.symmetrized(count).items():
                totals[units + metric.two * twos] += words
            return dict(sorted(totals.items()))
        rows, seconds = self._begin(count)
        counts = count_weights(rows, self._type[0], count.runner, "weights", seconds)
        counts = counts[:: self._alphabet.one]
        if self._on_dual:
            counts = list(macwilliams(counts))
        self._check(counts[0], sum(counts))
        return {weight: words for weight, words in enumerate(counts) if words}


@contextlib.contextmanager
def _word_writer(path: str | os.PathLike[str] | None, alphabet: Alphabet) -> Iterator[Callable[[Digits], None] | None]:
    if path is None:
        yield None
        return
    if os.path.lexists(path):
        raise StoreError(f"{path} exists already; the words go to a new file")
    with replacing(Path(path), "words") as file:

        def write(words: Digits) -> None:
            digits = alphabet.from_z4(words) + ord("0")
            lines = np.pad(digits.astype(np.uint8), ((0, 0), (0, 1)), constant_values=ord("\n"))
            file.write(lines.tobytes().decode("ascii"))

        yield write


def _light_counts(
    code: Code, metric: Metric, weight: int, count: _Count, whole: _Enumeration, words: str | os.PathLike[str] | None
) -> dict[int, int]:
    """The counts up to a weight: by sweeps, or from the whole distribution if that is cheaper and gives enough."""
    z4, backend = as_z4(code), count.runner.backend
    with _word_writer(words, alphabet_of(code)) as write:
        if write or whole.seconds(backend) > _QUICK_SECONDS:
            group = Group(z4.n) if write else search_group(z4, Group(z4.n, z4.symmetries), thorough=True)
            sweeps = LightWords(z4, metric, weight, group, count.runner, write)
            if write or sweeps.seconds() < whole.seconds(backend):
                backend.expect(sweeps.seconds())
                count.begin(
                    "residue", sweeps.seconds(), f"the words up to weight {weight} are out of reach: the estimate is"
                )
                return sweeps.count()
    return {each: number for each, number in whole.distribution(count, metric).items() if each <= weight}


def weight_distribution(
    code: Code | ArrayLike,
    *,
    metric: str = "lee",
    up_to: int | None = None,
    words: str | os.PathLike[str] | None = None,
    backend: str = "auto",
    threads: int | None = None,
    devices: Sequence[int] | None = None,
    memory: int = DEFAULT_MEMORY,
    max_seconds: float | None = 86400,
    progress: Callable[[Progress], None] | bool | None = None,
) -> dict[int, int]:
    """The number of codewords of each weight that occurs, in the ``lee``, ``euclidean`` or ``hamming`` metric. For a
    `BinaryCode`, the weights are Hamming weights.

    The whole distribution is counted on the smaller of code and dual. With `up_to`, only the weights up to that one
    are counted, exactly, which reaches far larger codes. `words` then names a new file for those nonzero words.
    Raises OutOfReachError at once if the estimate exceeds `max_seconds`; None lifts that limit.

    >>> octacode = ["10003121", "01001231", "00103332", "00012311"]
    >>> weight_distribution(octacode)
    {0: 1, 6: 112, 8: 30, 10: 112, 16: 1}
    >>> weight_distribution(octacode, metric="euclidean", up_to=8)
    {0: 1, 8: 128}
    """
    code = as_code(code)
    alphabet = alphabet_of(code)
    weighing = alphabet.metric_for(metric_named(metric))
    with reporting(progress, Display.proof) as report:
        count = _Count(choose_backend(backend, threads, devices), memory, max_seconds, report)
        whole = _Enumeration(code, symmetrized=weighing != alphabet.metric)
        if up_to is not None:
            weight = min(whole_number("up_to", up_to, 0), weighing.two * code.n)
            return _light_counts(code, weighing, weight, count, whole, words)
        if words is not None:
            raise InputError("the words are written only up to a weight: give up_to (--up-to)")
        return whole.distribution(count, weighing)


def symmetrized_distribution(
    code: Code | ArrayLike,
    *,
    backend: str = "auto",
    threads: int | None = None,
    devices: Sequence[int] | None = None,
    memory: int = DEFAULT_MEMORY,
    max_seconds: float | None = 86400,
    progress: Callable[[Progress], None] | bool | None = None,
) -> dict[tuple[int, int], int]:
    """The number of words of a Z4 code with each (number of ±1, number of 2s), counted on the smaller of code and dual.

    >>> symmetrized_distribution(["1111", "0202", "0022"])
    {(0, 0): 1, (0, 2): 6, (0, 4): 1, (4, 0): 8}
    """
    if isinstance(code, BinaryCode):
        raise InputError("a binary code has no 2s, so its symmetrized enumerator is its weight distribution")
    with reporting(progress, Display.proof) as report:
        count = _Count(choose_backend(backend, threads, devices), memory, max_seconds, report)
        return _Enumeration(as_code(code), symmetrized=True).symmetrized(count)
