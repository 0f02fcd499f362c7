"""Sparse parity-check matrices in MacKay's alist format.

Its lines are: the length and the number of checks; the greatest weight of a column and of a row; the weight of each
column; the weight of each row; then the places of the ones of each column, and of each row, counting from 1.
Some programs write the rows first throughout.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gpucodes.codes.binary import BinaryCode
from gpucodes.common.arrays import Digits
from gpucodes.common.errors import InputError
from gpucodes.formats.claims import Claims
from gpucodes.formats.document import WrittenMatrix
from gpucodes.formats.reading import Reading
from gpucodes.formats.text import Line, check_size, lines

_NUMBERS = re.compile(r"\s*+(?:[0-9]{1,9}\s*+)++")


def _numbers(line: Line) -> list[int]:
    if not _NUMBERS.fullmatch(line.text):
        raise InputError(f"line {line.number}: an alist file holds only whole numbers")
    return list(map(int, line.text.split()))


def _uncommented(text: str) -> Iterator[Line]:
    bare = (Line(number, re.split(r"#|%|//", line, maxsplit=1)[0]) for number, line in lines(text))
    return (line for line in bare if line.text.strip())


def is_alist(text: str) -> bool:
    """Whether the first four lines fit together as those of an alist file."""
    head = list(itertools.islice(_uncommented(text[: 2**20]), 4))
    if len(head) < 4 or not all(_NUMBERS.fullmatch(line.text) for line in head):
        return False
    size, greatest, columns, rows = map(_numbers, head)
    plain_matrix = len(size) == len(columns) == len(rows)
    return size == [len(columns), len(rows)] and greatest == [max(columns), max(rows)] and not plain_matrix


def _ones(listed: list[Line], weights: list[int], size: int) -> Digits:
    matrix = np.zeros((len(weights), size), np.uint8)
    for row, line, weight in zip(matrix, listed, weights, strict=True):
        places = {place for place in _numbers(line) if place}
        if len(places) != weight or max(places, default=0) > size:
            raise InputError(f"line {line.number}: expected {weight} places from 1 to {size}, as the header says")
        row[[place - 1 for place in places]] = 1
    return matrix


def read_alist(text: str) -> Digits:
    """The matrix whose columns come first. Its list by columns and its list by rows must agree."""
    source = list(_uncommented(text))
    columns = _numbers(source[2])
    rows = _numbers(source[3])
    check_size(source[0].number, length=max(len(rows), len(columns)))
    if len(source) != 4 + len(columns) + len(rows):
        raise InputError(
            f"line {source[-1].number}: the alist file has {len(source)} lines, "
            f"where its header asks for {4 + len(columns) + len(rows)}"
        )
    by_columns = _ones(source[4 : 4 + len(columns)], columns, len(rows))
    matrix = _ones(source[4 + len(columns) :], rows, len(columns))
    if not np.array_equal(matrix, by_columns.T):
        raise InputError(f"line {source[4 + len(columns)].number}: the rows from here on do not agree with the columns")
    return matrix


def alist_reading(text: str, claims: Claims) -> Reading:
    """The code of an alist file. Its longer side is the length, unless the user transposes it."""
    matrix = read_alist(text)
    if len(matrix) <= matrix.shape[1]:
        return claims.reading(WrittenMatrix(matrix, 1, "gf2", holds_checks=True))
    reading = claims.reading(WrittenMatrix(matrix.T, 1, "gf2", holds_checks=True))
    if claims.wishes.transpose or BinaryCode(matrix).k == matrix.shape[1]:  # as checks, they would leave only zero
        return reading
    doubt = (
        f"the alist file is taken to list its rows first, so the length is {len(matrix)}; "
        f"if it has {len(matrix)} checks on {matrix.shape[1]} positions, add --transpose"
    )
    return replace(reading, remarks=(*reading.remarks, doubt))
