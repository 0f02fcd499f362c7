"""Files whose entries are formulas: a matrix over a presented ring, or a template. Each row is on a line."""

from __future__ import annotations

import re

import numpy as np

from gpucodes.common.errors import InputError
from gpucodes.common.text import plain
from gpucodes.construct.over_rings import check_image_length, ring_image
from gpucodes.construct.presentations import entries_of
from gpucodes.construct.templates import template_of
from gpucodes.formats.reading import Reading, Wishes
from gpucodes.formats.text import check_size, lines, without_comments

_NAME_OF_THE_MATRIX = re.compile(r"^[A-Za-z]\w*+\s*+:?=")
_FENCE_OR_POINT = re.compile(r"^\s*```.*|(?<=[0-9])\.0+\b")
_LATEX = re.compile(r"\\(?:begin|end)\{\w+\}(?:\{[^}]*\})?|\\(?:left|right)[()\[\]]|\\hline")


def formula_rows(text: str) -> list[tuple[int, list[str]]]:
    """The entries of each row, with its line. Brackets round a row, and a bar between blocks, are passed over."""
    rows: list[tuple[int, list[str]]] = []
    for number, written in lines(without_comments(plain(text))):
        check_size(number, rows=len(rows))
        line = _FENCE_OR_POINT.sub("", written)
        bare = _NAME_OF_THE_MATRIX.sub("", _LATEX.sub(" ", line).strip()).lstrip(" \t[|").rstrip(" \t],;|\\")
        is_spaced = not re.search("[,;\t&]", bare)
        if entries := entries_of(bare.replace("|", " " if is_spaced else ",")):
            check_size(number, length=len(entries))
            rows.append((number, entries))
    if not rows:
        raise InputError("no matrix found: the input is empty")
    for index, (number, entries) in enumerate(rows, 1):
        if len(entries) != len(rows[0][1]):
            raise InputError(
                f"ragged rows: row {index} (line {number}) has {len(entries)} entries, row 1 has {len(rows[0][1])}"
            )
    return rows


def ring_reading(text: str, wishes: Wishes) -> Reading:
    """The Gray image of the code of a matrix over the user's ring."""
    if others := sorted(wishes.construction.keys() - {"gray", "interleave"}):
        raise InputError(f"a matrix over this ring takes --gray and --interleave, but no {others[0]}")
    if wishes.parity_check or wishes.split or wishes.literal:
        raise InputError(
            "over this ring a file is one generator matrix, so --parity-check, --split and --literal do not apply"
        )
    assert wishes.ring
    image = ring_image(wishes.ring, **wishes.construction)
    rows = formula_rows(text)
    matrix = template_of(rows, image.ring, with_letters=False).constant
    if wishes.transpose:
        matrix = matrix.swapaxes(0, 1)
    check_image_length(image, matrix.shape[1])
    return Reading(image.code_of([matrix.astype(np.int64)], matrix.shape[1]), line=rows[0][0])
