"""The cells of a table of binary linear codes that a win carries to."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from gpucodes.codes.cell import Cell
from gpucodes.common.errors import InputError
from gpucodes.report.grading import winners
from gpucodes.report.text import aligned, csv_text
from gpucodes.store.records import StoredCode
from gpucodes.tables.implied import Implied
from gpucodes.tables.rules import implied_distance
from gpucodes.tables.standing import Tables


def independent(codes: Iterable[StoredCode]) -> list[StoredCode]:
    """Codes whose binary images give all the others' parameters, and none of which follows from the rest.

    Of two that follow from each other, the one with the even distance stays, and then the one with less k2.
    A linear code follows only from linear ones.
    """

    def is_linear(code: StoredCode) -> bool:
        return code.cell.binary

    waiting = sorted(codes, key=lambda code: (not is_linear(code), code.bounds[0] % 2, code.result.k2))
    kept: list[StoredCode] = []
    while waiting:
        code = waiting.pop()
        others = [(*other.image, other.bounds[0]) for other in waiting + kept if is_linear(other) >= is_linear(code)]
        lengths, bits, distances = np.array(others, np.int64).reshape(-1, 3).T
        if implied_distance((lengths, bits, distances), *code.image).max(initial=0) < code.bounds[0]:
            kept.append(code)
    return sorted(kept, key=lambda code: code.shape)


def wins_among(codes: Iterable[StoredCode], tables: Tables) -> list[StoredCode]:
    """The codes that beat the tables. Against a linear one, those that follow from another win are left out."""
    wins = winners(codes, tables)
    return wins if tables.linear is None else independent(wins)


def _steps(source: StoredCode, length: int, bits: int) -> str:
    """How `implied_distance` gets from a code's image to a cell."""
    extended = source.bounds[0] % 2
    shorter, smaller = source.image[0] + extended - length, source.image[1] - bits
    shortened = max(0, min(shorter, smaller))
    punctured = max(0, shorter - shortened)
    if extended and punctured:
        extended, punctured = 0, punctured - 1
    counts = {
        "extend": extended,
        "shorten": shortened,
        "puncture": punctured,
        "subcode": smaller - shortened,
        "pad": max(0, -shorter),
    }
    return ", ".join(f"{step} {count}" for step, count in counts.items() if count)


def neighbours(codes: Iterable[StoredCode], linear: Mapping[tuple[int, int], int]) -> list[dict[str, Any]]:
    """Each cell where a win gives more than the table, and more than any code found in the cell itself."""
    codes = list(codes)
    wins, cells = winners(codes, Tables(linear=linear)), sorted(linear)
    if not wins:
        return []
    direct: dict[tuple[int, int], int] = {}
    for code in codes:
        direct[code.image] = max(code.bounds[0], direct.get(code.image, 0))
    lengths, bits = np.array(cells).T
    best, sources = np.zeros((2, len(cells)), np.int64)
    for number, code in enumerate(wins):
        reached = implied_distance((*code.image, code.bounds[0]), lengths, bits)
        sources[reached > best] = number
        best = np.maximum(best, reached)
    implied = Implied(linear)
    raised = [index for index, cell in enumerate(cells) if best[index] > max(linear[cell], direct.get(cell, 0))]
    graded = [
        (cells[index], int(best[index]), wins[sources[index]], implied.distance(cells[index]) or 0) for index in raised
    ]
    return [
        {
            "binary_length": cell[0],
            "binary_log2_size": cell[1],
            "lower": distance,
            "linear_distance": beaten,
            "from_n": source.result.n,
            "from_k1": source.result.k1,
            "from_k2": source.result.k2,
            "from_lower": source.bounds[0],
            "steps": _steps(source, *cell),
            **{f"from_{key}": value for key, value in source.cell.alphabet.keys.items()},
        }
        for cell, distance, source, beaten in graded
        if distance > beaten
    ]


def _source(cell: dict[str, Any]) -> tuple[int, int, int]:
    return *Cell(cell.get("from_ring", "z4"), cell["from_n"], cell["from_k1"], cell["from_k2"]).image, cell[
        "from_lower"
    ]


def _table(cells: list[dict[str, Any]]) -> str:
    rows = [("binary code", "linear", "from the image", "by")]
    for cell in cells:
        code = "({binary_length}, 2^{binary_log2_size}, >= {lower})".format_map(cell)
        rows.append((code, f"beats {cell['linear_distance']}", "({}, 2^{}, {})".format(*_source(cell)), cell["steps"]))
    return aligned(rows)


def _latex(cells: list[dict[str, Any]]) -> str:
    text = [r"% Needs \usepackage{booktabs,longtable}", r"\begin{longtable}{lrll}", r"\toprule"]
    text += [r"Binary code & Linear & From the image & By \\", r"\midrule\endhead"]
    for cell in cells:
        code = r"$({binary_length}, 2^{{{binary_log2_size}}}, {{\ge}}{lower})$".format_map(cell)
        source = "$({}, 2^{{{}}}, {})$".format(*_source(cell))
        text.append(rf"{code} & {cell['linear_distance']} & {source} & {cell['steps']} \\")
    return "\n".join([*text, r"\bottomrule", r"\end{longtable}"])


def format_neighbours(codes: Iterable[StoredCode], linear: Mapping[tuple[int, int], int], format: str = "table") -> str:
    """The other cells of `linear` (from `read_linear`) that the codes beat, once their Gray images are extended,
    shortened or punctured, or a subcode is taken; as a table, json, csv or latex."""
    writers = {
        "table": _table,
        "json": lambda cells: "\n".join(map(json.dumps, cells)),
        "csv": csv_text,
        "latex": _latex,
    }
    if format not in writers:
        raise InputError(f"neighbours are written as {', '.join(writers)}, not as {format}")
    return str(writers[format](neighbours(codes, linear)))
