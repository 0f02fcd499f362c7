"""Enumerating every codeword, up to sign.

Each generator g of order 4 counts as two binary digits, g and 2g, so the codewords are the subset sums of
2·k1 + k2 words. These are shared among a left list, a right list and the shifts.
"""

from __future__ import annotations

import functools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gpucodes.backends.pairs import Hits, Mode, Pairs, lightest, move, negated
from gpucodes.codes.linear import from_gray_bits, gray_bits
from gpucodes.codes.metrics import LEE
from gpucodes.codes.z4code import Z4Code
from gpucodes.common.arrays import Digits, Words, pack, unpack
from gpucodes.distance.argument.enumerated import DualWeights, Enumeration
from gpucodes.distance.argument.proof import Proof
from gpucodes.distance.listing.runner import Runner, Step, approximately
from gpucodes.distance.listing.spans import span, stream_span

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


def pair_count(k1: int, k2: int) -> float:
    """About the pairs in the enumeration of a code of this type."""
    return approximately(1 << 2 * k1 + k2) * (1 + 2.0 ** -min(k1, _LEFT_ROWS)) / 2


def count_weights(rows: Digits, k1: int, runner: Runner, label: str, seconds: float) -> list[int]:
    """The number of codewords of each Lee weight from 0 to 2n."""
    total = [0] * (2 * rows.shape[1] + 1)
    for times, step in enumeration(rows, k1, runner, label, seconds):
        total = [old + times * new for old, new in zip(total, runner.run(step), strict=True)]
    return total


def offer_lightest(proof: Proof, pairs: Pairs, hits: Hits) -> None:
    """Offer the lightest of some hits among Gray-coded words in the code's own column order."""
    hit = lightest(hits)
    word = from_gray_bits(unpack(pairs.difference(hit), 2 * proof.code.n))
    proof.offer(word, int(hit[3]) if proof.metric == LEE else None)


def weigh_every_word(proof: Proof, evidence: Enumeration, runner: Runner, seconds: float) -> None:
    """Compare the Lee weight of every codeword with the proof's target."""
    take = functools.partial(offer_lightest, proof)
    for _, step in enumeration(proof.code.generator_matrix, proof.code.k1, runner, "exhaustive", seconds):
        runner.run(replace(step, mode=Mode.MINIMUM, below=lambda: proof.target, take=take))
    evidence.finish_enumeration()


def count_dual(code: Z4Code, evidence: DualWeights, runner: Runner, seconds: float) -> None:
    """Count the Lee weights of the dual."""
    evidence.finish_count(count_weights(code.parity_check_matrix, code.n - code.k1 - code.k2, runner, "dual", seconds))
