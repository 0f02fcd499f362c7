"""Codes of the catalogue as a table, JSON, CSV, LaTeX or a Magma script."""

from __future__ import annotations

import itertools
import json
from collections.abc import Iterable, Iterator
from typing import Any

from gpucodes.codes.alphabet import Code
from gpucodes.common.html import MOST_ROWS, html_table
from gpucodes.formats.write import digit_rows, format_matrix
from gpucodes.report.describe import size_columns
from gpucodes.report.latex import longtable_lines, plain_text, size_in_math
from gpucodes.report.magma import MAGMA_WEIGHTS
from gpucodes.report.render import check_format
from gpucodes.report.text import TableText, aligned_lines, csv_line, csv_text, fitted, wrapped
from gpucodes.tables.best import CAVEAT, BestCode, RecordCode, standing


def _object(best: BestCode, rows: bool) -> dict[str, Any]:
    return best.to_dict() | {"rows": digit_rows(best.code().generator_matrix)} if rows else best.to_dict()


def _versus(best: BestCode, other: int | None) -> str:
    return "" if other is None else f"{standing(best.lower, other)} {other}"


def _table_rows(codes: Iterable[BestCode]) -> Iterator[tuple[str, ...]]:
    bounds = "d >=", "any d <="
    yield "name", "n", "k", "k1", "k2", *bounds, "searched", "linear", "known", "checked", "matched by", "construction"
    for best in codes:
        size = size_columns(best.cell)
        own = str(best.n), *size, str(best.lower), str(best.upper_bound)
        if isinstance(best, RecordCode):
            linear = _versus(best, best.linear_distance).removeprefix("beats ")
            checked = "yes" if best.checked else "proven twice"
            yield best.name, *own, "", linear, _versus(best, best.known_distance), checked, best.matched_by or "-", ""
        else:
            listed = _versus(best, best.linear_distance), _versus(best, best.known_distance)
            yield "", *own, "yes" if best.searched else "no", *listed, "", "", best.construction


def _fitted_lines(codes: Iterable[BestCode], width: int) -> Iterator[str]:
    lines, changed = fitted(list(_table_rows(codes)), width, ["construction", "matched by", "name"])
    yield from lines
    if changed:
        yield from wrapped(f"cut or left out to fit: {', '.join(changed)}. --json has them whole.", width)
    yield from wrapped(f"Each is {CAVEAT}.", width)


def _latex(codes: Iterable[BestCode], records: bool) -> list[str]:
    def row_of(best: BestCode) -> list[str]:
        own = [str(best.n), size_in_math(best.cell), str(best.lower), str(best.upper_bound)]
        if records and isinstance(best, RecordCode):
            return [*own, str(best.linear_distance), plain_text(best.matched_by or "--")]
        return [*own, plain_text(best.construction)]

    heads = ["$n$", "Size", r"$d\ge$", "Upper bound", *(["Linear", "Matched by"] if records else ["Construction"])]
    return longtable_lines(f"Codes of the catalogue of gpucodes. Each is {CAVEAT}.", heads, map(row_of, codes))


def _magma(best: BestCode) -> str:
    code: Code = best.code()
    weight = MAGMA_WEIGHTS[best.cell.alphabet.metric.name]
    matrix = format_matrix(type(code)(code.generator_matrix), "magma")
    return f"// {best.cell}\n{matrix}\nassert Minimum{weight}(C) ge {best.lower};\n"


def best_lines(codes: Iterable[BestCode], format: str, rows: bool, width: int | None = None) -> Iterator[str]:
    """`format_best` in pieces, for codes of one ring and kind. It holds none of them longer than it has to."""
    check_format(format, rows)
    codes = iter(codes)
    if (first := next(codes, None)) is None:
        return
    codes = itertools.chain([first], codes)
    if format == "json":
        yield from (json.dumps(_object(best, rows)) for best in codes)
    elif format == "csv":
        yield csv_line(_object(first, rows))
        yield from (csv_line(_object(best, rows).values()) for best in codes)
    elif format == "magma":
        yield from map(_magma, codes)
    elif format == "latex":
        yield from _latex(codes, isinstance(first, RecordCode))
    elif width:
        yield from _fitted_lines(codes, width)
    else:
        yield from aligned_lines(_table_rows(codes))
        yield f"Each is {CAVEAT}."


def format_best(codes: Iterable[BestCode], format: str = "table", *, rows: bool = False) -> str:
    """Codes of the catalogue as a table, json, csv, latex or magma. `rows` adds the generator matrix to json and csv.

    >>> from gpucodes import best_code
    >>> print(format_best([best_code(7, 7, ring="gf2")], "csv").split(",construction")[0])
    ring,n,k,lower,upper_bound
    """
    check_format(format, rows)
    codes = list(codes)
    # These may be of several rings and kinds, which one header must cover.
    if format == "csv":
        return csv_text([_object(best, rows) for best in codes])
    if format == "latex" and codes:
        return "\n".join(_latex(codes, all(isinstance(best, RecordCode) for best in codes)))
    text = "\n".join(best_lines(codes, format, rows))
    if format != "table":
        return text
    head, *first_rows = _table_rows(codes[:MOST_ROWS])
    table = TableText(text)
    table.html = html_table(head, first_rows, [f"Each is {CAVEAT}."], more=len(codes) - len(first_rows))
    return table
