"""Matrix Market files of integers."""

from __future__ import annotations

import re

import numpy as np

from gpucodes.common.arrays import Digits
from gpucodes.common.errors import InputError
from gpucodes.common.text import shown
from gpucodes.formats.text import Entries, Line, check_size, lines

_BANNER = re.compile(
    r"(?i)\s*%%MatrixMarket +matrix +(coordinate|array) +(integer|real|pattern) +(general|symmetric)\s*"
)


def is_market(text: str) -> bool:
    """Whether the text begins with the banner."""
    return text[:100].lstrip().lower().startswith("%%matrixmarket")


def _whole_numbers(line: Line, cells: list[str], count: int, meaning: str) -> list[int]:
    if len(cells) != count or not all(re.fullmatch("[0-9]{1,9}", cell) for cell in cells):
        raise InputError(f"line {line.number}: {shown(line.text)} should be {meaning}")
    return list(map(int, cells))


def read_market(text: str) -> tuple[Digits, int]:
    """The matrix, and the line of its size."""
    source = lines(text)
    first = next(source)
    if not (banner := _BANNER.fullmatch(first.text)):
        raise InputError(f"line {first.number}: only general and symmetric Matrix Market matrices of numbers are read")
    sparse, pattern, symmetric = (word.lower() in ("coordinate", "pattern", "symmetric") for word in banner.groups())
    source = (line for line in source if not line.text.lstrip().startswith("%"))
    size = next(source, first)
    height, length, *stated = _whole_numbers(size, size.text.split(), 2 + sparse, "the size of the matrix")
    check_size(size.number, height, length)
    if not height or not length or (symmetric and height != length):
        raise InputError(f"line {size.number}: the matrix cannot be {height} by {length}")
    dense_places = ((row, column) for column in range(length) for row in range(column if symmetric else 0, height))
    count = stated[0] if sparse else length * (length + 1) // 2 if symmetric else height * length
    matrix, filled, entries = np.zeros((height, length), np.uint8), np.zeros((height, length), bool), Entries()
    read = 0
    for read, line in enumerate(source, 1):
        cells = line.text.split()
        if read > count or len(cells) != 2 * sparse + (not pattern):
            raise InputError(f"line {line.number}: {shown(line.text)} is not one of the {count} entries")
        if sparse:
            row, column = (place - 1 for place in _whole_numbers(line, cells[:2], 2, "a row, a column and an entry"))
        else:
            row, column = next(dense_places)
        if not (0 <= row < height and 0 <= column < length) or filled[row, column]:
            raise InputError(f"line {line.number}: this place is outside the matrix, or was given before")
        for place in [(row, column), (column, row)] if symmetric else [(row, column)]:
            matrix[place], filled[place] = 1 if pattern else entries.row(cells[-1:], line.number)[0], True
    if read < count:
        raise InputError(f"line {size.number}: {count} entries are declared, but {read} follow; is the file cut short?")
    return matrix, size.number
