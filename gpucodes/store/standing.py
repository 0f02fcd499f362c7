"""The order and the status of the codes that were drawn into one cell."""

from __future__ import annotations

import math
from dataclasses import replace

from gpucodes.store.recipes import GIVEN
from gpucodes.store.records import StoredCode


def merit(code: StoredCode) -> tuple[object, ...]:
    """Greater for a better code. Of two with one distance, that with fewer lightest words is better."""
    return code.bounds[0] >= code.target, code.undecided, code.bounds, -(code.lightest_words or math.inf)


def judged_draws(codes: list[StoredCode], ceiling: float = math.inf) -> list[StoredCode]:
    """Codes of one cell and one family with their status, the leading one first.

    No other code of that family has a distance above `ceiling`.
    """
    codes = sorted(codes, key=merit, reverse=True)
    proven = codes[0].bounds[0] if codes and codes[0].bounds[0] >= codes[0].target else 0
    is_settled = ceiling <= proven and all(code.bounds[1] <= proven for code in codes)

    def status(code: StoredCode) -> str:
        if code.status:
            return code.status
        if code.family == GIVEN:
            return GIVEN
        if proven and code is codes[0]:
            return "best" if is_settled else "best found"
        if code.undecided and code.bounds[1] > proven:
            return "open"
        return "exact" if code.result.exact and code.bounds[0] >= code.target else "dropped"

    return [replace(code, status=status(code)) for code in codes]
