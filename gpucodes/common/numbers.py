"""Lists and ranges of numbers, as options give them."""

from __future__ import annotations

import re
from collections.abc import Iterable

from gpucodes.common.errors import InputError
from gpucodes.common.limits import whole_number
from gpucodes.common.text import plain

Numbers = str | int | Iterable[int]
"""A number, several, or text such as ``3-31,47``."""


def spans(numbers: Numbers, name: str, least: int, most: int) -> list[range]:
    """The ranges that a user's numbers stand for."""
    if isinstance(numbers, range) and numbers.step == 1 and len(numbers[:2]) > 1:
        ends = [(numbers.start, numbers.stop - 1)]
    elif isinstance(numbers, str):
        found = [
            re.fullmatch(r" *([0-9]{1,9}) *(?:(?:-|\.\.) *([0-9]{1,9}) *)?", part) for part in plain(numbers).split(",")
        ]
        if not all(found):
            raise InputError(f"the {name}s must be numbers and ranges, such as 3-31,47, not {numbers!r}")
        ends = [(int(match[1]), int(match[2] or match[1])) for match in found if match]
    else:
        values = (
            whole_number(f"a {name}", n, least, most) for n in (numbers if isinstance(numbers, Iterable) else [numbers])
        )
        ends = [(value, value) for value in values]
    for first, last in ends:
        if whole_number(f"a {name}", first, least, most) > whole_number(f"a {name}", last, least, most):
            raise InputError(f"the range of {name}s {first}-{last} runs backwards")
    return [range(first, last + 1) for first, last in ends]


def values_in(numbers: Numbers, name: str, least: int, most: int) -> list[int]:
    """Each of a user's numbers once, in rising order."""
    return sorted({value for span in spans(numbers, name, least, most) for value in span})
