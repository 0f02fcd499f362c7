"""The screen, for a user's own matrices."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from gpucodes.backends.choose import choose_backend
from gpucodes.backends.screen import SCREEN_BITS, Space, packed
from gpucodes.codes.alphabet import ALPHABETS, Code
from gpucodes.codes.cell import Cell, cell_of
from gpucodes.common.arrays import digit_string
from gpucodes.common.errors import InputError
from gpucodes.common.limits import seconds_or_forever, whole_number
from gpucodes.hunt.pipeline.screening import checked_word
from gpucodes.hunt.policy.stages import MOST_MEETINGS, plan_stages

_CALL_SECONDS = 0.5
"""The most work in one call of a back end, which Ctrl-C cannot stop."""


def _code(given: Code | ArrayLike, ring: str, number: int) -> Code:
    try:
        code = given if isinstance(given, Code) else ALPHABETS[ring].code(given)
    except InputError as error:
        raise InputError(f"matrix {number}: {error}") from None
    if code.n > SCREEN_BITS:
        raise InputError(f"matrix {number} has length {code.n}; the screen's limit is {SCREEN_BITS}")
    return code


def screen_codes(
    codes: Iterable[Code | ArrayLike],
    at_least: int,
    *,
    ring: str = "z4",
    seconds: float = 0.05,
    backend: str = "auto",
    threads: int | None = None,
    devices: Sequence[int] | None = None,
) -> list[str | None]:
    """Look quickly, in each of many codes, for a nonzero word that is lighter than `at_least`.

    The result has such a word for each code, as digits and checked on the host, or else None. **None proves nothing:**
    give those codes to `minimum_distance`. The codes may be matrices over `ring`, z4 or gf2, of length up to 256.
    `seconds` is about the most that one core spends on one code. Only the matrices and `seconds` decide which
    codes get a word.

    >>> octacode = ["10003121", "01001231", "00103332", "00012311"]
    >>> screen_codes([octacode, ["1111", "0002"]], 3)
    [None, '0002']
    """
    if ring not in ALPHABETS:
        raise InputError(f"the screen is over z4 or gf2, not {ring!r}")
    if not isinstance(codes, Iterable) or isinstance(codes, str):
        raise InputError(f"expected a list or an array of matrices, not {type(codes).__name__}")
    at_least = whole_number("at_least", at_least, 1)
    seconds = seconds_or_forever("seconds", seconds)
    device = choose_backend(backend, threads, devices)
    built = [_code(given, ring, number) for number, given in enumerate(codes, 1)]
    by_cell: dict[Cell, list[int]] = {}
    for index, code in enumerate(built):
        if code.size > 1:
            by_cell.setdefault(cell_of(code), []).append(index)
    words: list[str | None] = [None] * len(built)
    for cell, indices in by_cell.items():
        plan = plan_stages(
            cell, min(at_least, cell.image[0] + 1), orbit=1, meetings=MOST_MEETINGS, most_seconds=seconds
        )
        device.expect(len(indices) * plan.seconds)
        step = max(1, int(_CALL_SECONDS / plan.seconds / device.rates.screen))
        for start in range(0, len(indices), step):
            some = indices[start : start + step]
            space = Space.of(
                cell.alphabet, cell.n, packed(np.array([built[i].generator_matrix for i in some]), cell.alphabet)
            )
            screened = device.screen(space, range(len(some)), plan.stages, 1)
            for number, index in enumerate(some):
                if (word := checked_word(space, number, plan.stages, screened, number)) is not None:
                    words[index] = digit_string(word)
    return words
