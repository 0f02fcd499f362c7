"""Enumerating every codeword, up to sign.

Each generator g of order 4 counts as two binary digits, g and 2g, so the codewords are the subset sums of
2·k1 + k2 words. These are shared among a left list, a right list and the shifts.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gpucodes.arrays import Digits, Words, pack
from gpucodes.backends.base import Rates
from gpucodes.backends.pairs import Mode, Pairs, move, negated
from gpucodes.codes.linear import gray_bits
from gpucodes.distance.messages import STEP_SECONDS, pair_seconds
from gpucodes.distance.proof import UNBOUNDED, Method, Proof
from gpucodes.distance.runner import Runner, Step, approximately
from gpucodes.distance.spans import span, stream_span

_LEFT_ROWS = 8
_SHIFT_DIGITS = 8
_LIST_LIMBS = 2**21
"""Longer lists would gain nothing, and take long enough to build that Ctrl-C had to wait."""


def _jobs(left: Words, right: Words, rest: Words, length: int) -> Iterator[Pairs]:
    shifts = span(rest[:_SHIFT_DIGITS], True)
    for base in stream_span(rest[_SHIFT_DIGITS:], True):
        yield Pairs.product(left, right, move(shifts, base, True), 2 * length, quaternary=True)


def enumeration(rows: Digits, k1: int, runner: Runner, label: str, seconds: float) -> list[tuple[int, Step]]:
    """Steps whose pairs, each taken as often as the number beside its step, have the weights of the code
    with independent `rows`: k1 of order 4, then the rest of order 2.

    The right list and the shifts together run through a subgroup. So left words w and −w meet the same
    weights, and the one whose first odd coefficient is 1 stands for both.
    """
    words = pack(gray_bits(np.concatenate([rows[:k1], 2 * rows[:k1] & 3, rows[k1:]])))
    most = min(2**18, _LIST_LIMBS // words.shape[1], runner.list_capacity(words.shape[1])).bit_length() - 1
    fours = min(k1, _LEFT_ROWS, most // 2, (len(words) + 2) // 4)
    twos = max(0, min(len(rows) - k1, min(most, len(words) // 2) - 2 * fours))
    on_left = np.zeros(len(words), bool)
    on_left[:fours] = on_left[k1 : k1 + fours] = on_left[2 * k1 : 2 * k1 + twos] = True
    left, rest = span(words[on_left], True), words[~on_left]
    right = negated(span(rest[:most], True))
    index = np.arange(len(left))
    odd = index & (2**fours - 1)
    halves = (2, left[(odd != 0) & (index >> fours & odd & -odd == 0)]), (1, left[odd == 0])
    listed = sum(len(half) for _, half in halves)
    return [
        (
            times,
            Step(
                f"{label} {times} {most}",
                _jobs(half, right, rest[most:], rows.shape[1]),
                approximately(len(half) << len(rest)),
                seconds * len(half) / listed,
            ),
        )
        for times, half in halves
        if len(half)
    ]


def _pair_count(k1: int, k2: int) -> float:
    return approximately(1 << 2 * k1 + k2) * (1 + 2.0 ** -min(k1, _LEFT_ROWS)) / 2


def counting_seconds(n: int, k1: int, k2: int, rates: Rates) -> float:
    """The estimated time to count the weights of a code of this length and type."""
    return 3 * STEP_SECONDS + _pair_count(k1, k2) * rates.tally * -(-n // 32)


def count_weights(rows: Digits, k1: int, runner: Runner, label: str) -> list[int]:
    """The number of codewords of each Lee weight from 0 to 2n."""
    total = [0] * (2 * rows.shape[1] + 1)
    seconds = counting_seconds(rows.shape[1], k1, len(rows) - k1, runner.backend.rates)
    for times, step in enumeration(rows, k1, runner, label, seconds):
        total = [old + times * new for old, new in zip(total, runner.run(step), strict=True)]
    return total


class Exhaustive(Method):
    """Weighs all 4^k1 · 2^k2 words. It proves nothing until it has seen the last of them."""

    name = "exhaustive"

    def __init__(self, proof: Proof) -> None:
        super().__init__(proof)
        self._finished = False

    def cost(self, rough: bool = False) -> float:
        code = self.proof.code
        each = pair_seconds(2 * code.n, self.proof.target, self.proof.runner.backend.rates)
        return 3 * STEP_SECONDS + _pair_count(code.k1, code.k2) * each

    def advance(self) -> None:
        proof = self.proof
        for _, step in enumeration(proof.code.generator_matrix, proof.code.k1, proof.runner, self.name, self.cost()):
            proof.runner.run(replace(step, mode=Mode.MINIMUM, below=lambda: proof.target, take=proof.take))
        self._finished = True

    def unseen(self) -> int:
        return UNBOUNDED if self._finished else 1
