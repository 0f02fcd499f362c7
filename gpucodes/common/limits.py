"""The stated limits on input, and the checks of numeric options."""

from __future__ import annotations

import numbers

from gpucodes.common.errors import InputError

MAX_LENGTH = 4096
MAX_ROWS = 16384
SPARE_LINES = 1024
"""Titles, headers and notes beside the most rows."""
MAX_FILE_BYTES = 256 * 2**20
MAX_NESTING = 32
MAX_DEGREE = 16384
MAX_POLYNOMIAL_CHARACTERS = 200_000
SCRIPT_WORK = 2**28
"""The matrix entries, or as much other work, that a script may compute beyond its own size."""
SCRIPT_STEPS = 50_000
"""The expressions that its loops may evaluate beyond that."""
MAX_THREADS = 1024
MAX_SEED = 2**63 - 1
DEFAULT_MEMORY = 2 * 2**30
DEFAULT_GROUP_SECONDS = 600.0
"""For the group or the canonical form of one code."""
MIN_MEMORY = 16 * 2**20


def whole_number(name: str, value: object, least: int, most: int | None = None) -> int:
    """Return `value` as an int if it is one within the range."""
    if isinstance(value, numbers.Integral) and least <= int(value) and (most is None or int(value) <= most):
        return int(value)
    wanted = f"of at least {least}" if most is None else f"from {least} to {most}"
    raise InputError(f"{name} must be a whole number {wanted}, not {value!r}")


def seconds_or_forever(name: str, value: object) -> float:
    """Return a time limit in seconds, with None as infinity."""
    if value is None:
        return float("inf")
    if isinstance(value, numbers.Real) and float(value) >= 0:
        return float(value)
    raise InputError(f"{name} must be a number of seconds, zero or more, not {value!r}")
