"""Reports as a table, JSON, CSV, LaTeX or a Magma script. Stored text stays text in each."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterable, Mapping

from gpucodes.codes.metrics import LEE
from gpucodes.common.errors import InputError
from gpucodes.common.html import MOST_ROWS, html_table
from gpucodes.common.limits import whole_number
from gpucodes.common.result import verdict
from gpucodes.common.text import printable
from gpucodes.formats.write import format_matrix
from gpucodes.report import describe
from gpucodes.report.grading import Entry, catalogue_notes, entries
from gpucodes.report.latex import latex_report
from gpucodes.report.magma import MAGMA_WEIGHTS, MAGMA_WORDS
from gpucodes.report.text import TableText, aligned, csv_text, fitted, wrapped
from gpucodes.store.records import StoredCode, recipe_of
from gpucodes.tables.standing import Tables

_LEAST_WIDTH = 20


def _versus(code: StoredCode, published: int | None) -> str:
    return "" if published is None else f"{verdict(code.result, published)} {published}"


def _table_rows(lines: list[Entry]) -> list[tuple[str, ...]]:
    """With a head. The generators come last."""
    heads = "paper", "known", "linear", "catalogue", "binary image", "family", "construction", "generators"
    rows: list[tuple[str, ...]] = [("name", "n", "k", "k1", "k2", "d", "metric", "words", "status", *heads)]
    for entry in lines:
        code, result = entry.code, entry.code.result
        generators = recipe_of(code).generators_in_words()
        if entry.cyclic and entry.cyclic[0] != "plain":
            generators += f"  [Z4-cyclic, {entry.cyclic[0]}: {'; '.join(entry.cyclic[1])}]"
        size = describe.size_columns(code.cell)
        shape = printable(code.name or ""), str(result.n), *size, describe.distance(code)
        weights = describe.unusual_metric(code), str(code.lightest_words or "")
        image = ""
        if result.metric == LEE.name:
            image = "({}, 2^{}, {})".format(*code.image, describe.distance(code))
        marks = (_versus(code, published) for published in entry.published().values())
        rows.append(
            (
                *shape,
                *weights,
                code.status,
                *marks,
                image,
                printable(code.family),
                recipe_of(code).description(),
                generators,
            )
        )
    if not lines:
        rows = [tuple(head for head in rows[0] if head not in ("name", "k", "metric", "words", "catalogue"))]
    return rows


def _notes(lines: list[Entry]) -> list[str]:
    statuses = {entry.code.status for entry in lines}
    return [note for status, note in describe.NOTES.items() if status in statuses]


def _table(lines: list[Entry]) -> str:
    head, *rows = _table_rows(lines)
    text = TableText("\n".join([aligned([head, *rows]), *_notes(lines)]))
    notes = [*_notes(lines), *catalogue_notes(lines)]
    text.html = html_table(head[:-1], rows[:MOST_ROWS], notes, more=max(0, len(rows) - MOST_ROWS))
    return text


def _fitted_table(lines: list[Entry], width: int, generators: bool) -> str:
    rows = _table_rows(lines)
    spare = [name for name in ("binary image", "family", "construction", "status", "name") if name in rows[0]]
    (head, *body), changed = fitted([row[:-1] for row in rows], width, spare)
    text = [head]
    for line, row in zip(body, rows[1:], strict=True):
        text.append(line)
        if generators:
            text += wrapped(f"{row[-2]}: {row[-1]}", width, indent="    ")
    notes = _notes(lines)
    if lines and not generators:
        changed.append("generators")
    if changed:
        notes.append(f"cut or left out to fit: {', '.join(changed)}")
    return "\n".join([*text, *(line for note in notes for line in wrapped(note, width))])


def _json(lines: list[Entry]) -> str:
    return "\n".join(json.dumps(entry.to_dict()) for entry in lines)


def _csv(lines: list[Entry]) -> str:
    rows = [entry.to_dict() for entry in lines]
    for row, entry in zip(rows, lines, strict=True):
        if entry.code.recipe:
            row["blocks"] = " | ".join(entry.code.recipe.block_texts())  # semicolons part the blocks of one generator
    return csv_text(rows)


def _magma(lines: list[Entry]) -> str:
    text = ["// Each block rebuilds a code, checks its size and witness, and has Magma compute its distance."]
    for entry in lines:
        code, result, (lower, upper) = entry.code, entry.code.result, entry.code.bounds
        how = f"{code.family}, modulo x^{code.length} - lambda, {recipe_of(code).description()}"
        recipe = f"{how}: {recipe_of(code).generators_in_words()}"
        witness = ",".join(re.findall("[0-3]", result.witness or ""))
        words = MAGMA_WORDS[code.cell.alphabet]
        weight = MAGMA_WEIGHTS[result.metric]
        built = code.code()
        size = " * ".join(f"{base}^{exponent}" for base, exponent in code.cell.powers)
        text += [
            "",
            "// " + re.sub(r"[^ -\[\]-~]", "?", recipe),  # a backslash would join the next line to the comment
            format_matrix(type(built)(built.generator_matrix), "magma"),
            f"assert Length(C) eq {result.n} and #C eq {size};",
            f"w := {words.space}, {result.n}) ! [{witness}];",
            f"assert w in C and {weight}(w) eq {upper};",
            f"d := Minimum{weight}(C);",
            f"assert {lower} le d and d le {upper};",
            f'print "{code.cell}, d =", d;',
        ]
        if entry.linear is not None:
            text.append(f"// Against the table of binary linear codes, {words.image} {_versus(code, entry.linear)}.")
    return "\n".join(text)


FORMATS: dict[str, Callable[[list[Entry]], str]] = {
    "table": _table,
    "json": _json,
    "csv": _csv,
    "latex": latex_report,
    "magma": _magma,
}


def check_format(format: str, rows: bool) -> None:
    """Refuse an unknown format, or rows in one that has no place for them."""
    if format not in FORMATS:
        raise InputError(f"unknown format {format!r}; choose from {', '.join(FORMATS)}")
    if rows and format not in ("json", "csv"):
        raise InputError(f"the rows of the matrix go with the formats json and csv, not {format}")


def format_report(
    codes: Iterable[StoredCode],
    format: str = "table",
    *,
    known: Mapping[tuple[int, int, int], int] | None = None,
    linear: Mapping[tuple[int, int], int] | None = None,
    catalogue: bool = False,
    cyclic: bool = True,
    rows: bool = False,
    width: int | None = None,
    generators: bool = False,
) -> str:
    """Codes as a table, json, csv, latex or magma, marked against the paper, `known` (from `read_known`),
    `linear` (from `read_linear`) and perhaps the `catalogue`.

    `cyclic` adds the Z4 generators of each code that is cyclic, which means rebuilding them all. `rows` adds the
    generator matrix to json and csv. With a `width`, a table fits so many columns, and has the generators only if
    `generators` asks for them, under each row. A notebook shows a table as HTML.
    """
    check_format(format, rows)
    tables = Tables(known, linear, catalogue)
    if format == "table" and width is not None:
        columns = max(_LEAST_WIDTH, whole_number("the width", width, 1))
        return _fitted_table(entries(codes, tables, structure=cyclic and generators), columns, generators)
    return FORMATS[format](entries(codes, tables, structure=cyclic, with_rows=rows))
