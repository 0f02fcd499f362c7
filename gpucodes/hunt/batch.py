"""The screen, for a user's own matrices."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from gpucodes.backends.base import Backend
from gpucodes.backends.choose import choose_backend
from gpucodes.backends.screen import REJECTED, Space, unpacked
from gpucodes.codes.alphabet import ALPHABETS, Code
from gpucodes.codes.cell import Cell
from gpucodes.codes.metrics import Metric, metric_named
from gpucodes.common.arrays import digit_string
from gpucodes.common.errors import DeviceError, InputError
from gpucodes.common.limits import seconds_or_forever, whole_number
from gpucodes.hunt.policy.stages import MOST_MEETINGS, plan_stages
from gpucodes.hunt.spaces.arrays import Matrices, gathered
from gpucodes.hunt.spaces.stacks import Stack

_CALL_SECONDS = 0.5
"""The most work in one call of a back end, which Ctrl-C cannot stop."""


def _light_words(
    matrices: Matrices, at_least: int, metric: Metric, seconds: float, device: Backend
) -> list[str | None]:
    alphabet = matrices.alphabet
    stack = Stack(matrices.digits, alphabet)
    n = stack.length
    k1, k2 = stack.types()
    words = np.zeros((len(k1), n), np.uint8)
    is_rejected = np.zeros(len(k1), bool)
    below = min(at_least, metric.two * n + 1)
    for code_type in set(zip(k1.tolist(), k2.tolist(), strict=True)) - {(0, 0)}:
        cell = Cell(alphabet.name, n, *code_type)
        plan = plan_stages(cell, below, orbit=1, meetings=MOST_MEETINGS, most_seconds=seconds, metric=metric)
        places = np.flatnonzero((k1 == cell.k1) & (k2 == cell.k2))
        device.expect(len(places) * plan.seconds)
        step = max(1, int(_CALL_SECONDS / plan.seconds / device.rates.screen))
        for start in range(0, len(places), step):
            some = places[start : start + step]
            screened = device.screen(Space.of(alphabet, n, stack.rows[some]), range(len(some)), plan.stages, 1)
            is_rejected[some] = screened.verdicts != REJECTED + len(plan.stages)
            words[some] = unpacked(screened.words, n)
    weights = metric.weights(words)
    if (is_rejected & ~((weights > 0) & (weights < below) & stack.spans(words))).any():
        raise DeviceError("the back end's screen rejected a candidate without a light codeword")
    text = digit_string(words)
    return [
        text[n * place : n * (place + 1)] if has_one else None for place, has_one in enumerate(is_rejected.tolist())
    ]


def screen_codes(
    codes: Iterable[Code | ArrayLike],
    at_least: int,
    *,
    ring: str = "z4",
    metric: str = "lee",
    seconds: float = 0.05,
    backend: str = "auto",
    threads: int | None = None,
    devices: Sequence[int] | None = None,
) -> list[str | None]:
    """Look quickly, in each of many codes, for a nonzero word that is lighter than `at_least` in a `metric`.

    The result has such a word for each code, as digits and checked on the host, or else None. **None proves nothing:**
    give those codes to `minimum_distance`. The codes may be matrices over `ring`, z4 or gf2, of length up to 256.
    An array of three dimensions, or an iterable of such arrays, is quickest: it costs no Python for each matrix.
    `seconds` is about the most that one core spends on one code. Only the matrices and `seconds` decide which
    codes get a word.

    >>> octacode = ["10003121", "01001231", "00103332", "00012311"]
    >>> screen_codes([octacode, ["1111", "0002"]], 3)
    [None, '0002']
    """
    if ring not in ALPHABETS:
        raise InputError(f"the screen is over z4 or gf2, not {ring!r}")
    at_least = whole_number("at_least", at_least, 1)
    seconds = seconds_or_forever("seconds", seconds)
    asked = metric_named(metric)
    device = choose_backend(backend, threads, devices)
    words: list[str | None] = []
    for matrices in gathered(codes, ALPHABETS[ring]):
        words += _light_words(matrices, at_least, matrices.alphabet.metric_for(asked), seconds, device)
    return words
