"""Quasi-cyclic parity-check matrices as tables of shifts, in .qc files.

The first line has the columns and the rows of the table, and the size z of a block. Then comes the table. An entry
s ≥ 0 stands for the identity matrix of size z, with its ones moved s places to the right, and −1 for a zero block.
A last line may say which columns of blocks are sent.
"""

from __future__ import annotations

import itertools
import re

import numpy as np

from gpucodes.common.arrays import Digits
from gpucodes.common.errors import InputError
from gpucodes.formats.reading import Wishes
from gpucodes.formats.text import Line, check_size, lines, without_comments

_NUMBERS = re.compile(r"[\s,;]*+(?:-?[0-9]{1,9}(?:[\s,;]++|$))++")
_HEAD = 2**20


def _numbers(line: Line) -> list[int]:
    if not _NUMBERS.fullmatch(line.text):
        raise InputError(f"line {line.number}: a table of shifts holds only whole numbers")
    return list(map(int, re.findall(r"-?[0-9]+", line.text)))


def is_shift_table(text: str, wishes: Wishes) -> bool:
    """Whether the file's name says so; or else whether it has that shape, and cannot be a matrix under a size line."""
    if wishes.suffix == ".qc":
        return True
    try:
        source = lines(without_comments(text[:_HEAD]))
        size = _numbers(next(source, Line(1, "")))
        table = [_numbers(line) for line in itertools.islice(source, max(size[:2]) + 2)] if len(size) == 3 else []
    except InputError:
        return False
    if not table or sorted(size[:2]) not in (sorted([rows, len(table[0])]) for rows in (len(table), len(table) - 1)):
        return False
    entries = {entry for row in table for entry in row}
    if min(entries) < -1 or max(entries) >= size[2] or len(text) > _HEAD:
        return False
    if wishes.ring == "gf2":
        return max(entries) > 1 or -1 in entries
    # A matrix over a larger ring has the same shape, with its modulus in the place of z, but it has no -1.
    return max(entries) > 3 and -1 in entries


def read_shift_table(text: str) -> Digits:
    """The binary matrix."""
    head, *body = list(lines(without_comments(text))) or [Line(1, "")]
    size = _numbers(head)
    if len(size) != 3 or min(size) < 1 or not body:
        raise InputError(f"line {head.number}: a table of shifts begins with its columns, its rows and the block size")
    width, height, block = size
    if len(_numbers(body[0])) == height:
        width, height = height, width
    check_size(head.number, height * block, width * block)
    if len(body) not in (height, height + 1):
        raise InputError(f"line {body[-1].number}: the table has {len(body)} rows, where its header asks for {height}")
    if len(body) > height and _numbers(body[-1]) != [1] * width:
        raise InputError(
            f"line {body[-1].number}: this line is past the table's {height} rows, and may puncture the code, "
            "which is not followed; remove it, and give the positions with --puncture"
        )
    matrix = np.zeros((height, block, width, block), np.uint8)
    places = np.arange(block)
    for row, line in enumerate(body[:height]):
        shifts = _numbers(line)
        if len(shifts) != width or min(shifts) < -1 or max(shifts) >= block:
            raise InputError(f"line {line.number}: expected {width} shifts from -1 to {block - 1}, as the header says")
        for column, shift in enumerate(shifts):
            if shift >= 0:
                matrix[row, places, column, (places + shift) % block] = 1
    return matrix.reshape(height * block, width * block)
