"""Reports as a table, JSON, CSV, LaTeX or a Magma script. Stored text stays text in each."""

from __future__ import annotations

import csv
import io
import json
import re
from collections.abc import Callable, Iterable, Mapping, Sequence

from gpucodes.codes.construct import parse_map
from gpucodes.codes.quasi_twisted import Blocks
from gpucodes.common.errors import InputError
from gpucodes.construct.polynomials import parse_element, parse_polynomial
from gpucodes.formats.write import format_matrix
from gpucodes.report.grading import Entry, entries, verdict
from gpucodes.store.records import StoredCode

_OPEN = "open: a bound is not closed, or another code of this type may still do better"
_REFUTED = "refuted: its witness contradicts the lower bound that was stored; search this type again"
_FOUND = "best found: the best that a random hunt met; its family may hold better"
_LONGEST_MATRIX = 400


def _printable(text: str) -> str:
    return re.sub(r"[^ -~]", "?", text)


def _distance(code: StoredCode) -> str:
    return str(code.bounds[0]) if code.result.exact else "{}..{}".format(*code.bounds)


def _versus(code: StoredCode, published: int | None) -> str:
    return "" if published is None else f"{verdict(code, published)} {published}"


def _layout(blocks: Blocks) -> str:
    return "+".join(map(str, blocks.sizes)) + (f", border {blocks.border}" if blocks.border else "")


def _is_plain(code: StoredCode) -> bool:
    """Whether its recipe is just a generator matrix."""
    return code.recipe is not None and code.length == 1


def _generators(code: StoredCode) -> str:
    if code.recipe and _is_plain(code):
        rows = " | ".join(code.recipe.generators)
        return (
            rows if len(rows) <= _LONGEST_MATRIX else f"{len(code.recipe.generators)} rows, which --format json gives"
        )
    if code.recipe:
        return " | ".join("; ".join(code.recipe.pieces(word)) for word in code.recipe.generators)
    return _printable("; ".join(code.generators))


def _construction(code: StoredCode) -> str:
    if _is_plain(code):
        return "generator matrix"
    if recipe := code.recipe:
        twist = "" if recipe.binary else f"lambda {code.lam}, "
        larger = recipe.group_order > recipe.blocks.shift_order
        return f"{twist}blocks {_layout(recipe.blocks)}" + (f", group {recipe.group_order}" if larger else "")
    gray = f", gray {code.gray}" if code.gray and code.gray != "01,11" else ""
    return _printable(f"twist {code.twist}" if code.twist else f"lambda {code.lam}{gray}")


def aligned(rows: Sequence[Sequence[str]]) -> str:
    """Plain columns under a header row, without those that are empty."""
    used = [i for i in range(len(rows[0])) if len(rows) == 1 or any(row[i] for row in rows[1:])]
    widths = {i: max(len(row[i]) for row in rows) for i in used}
    return "\n".join("  ".join(row[i].ljust(widths[i]) for i in used).rstrip() for row in rows)


def _table(lines: list[Entry]) -> str:
    heads = "paper", "known", "linear", "binary image", "family", "construction", "generators"
    rows: list[tuple[str, ...]] = [("n", "k", "k1", "k2", "d", "status", *heads)]
    for entry in lines:
        code, result = entry.code, entry.code.result
        generators = _generators(code)
        if entry.cyclic and entry.cyclic[0] != "plain":
            generators += f"  [Z4-cyclic, {entry.cyclic[0]}: {'; '.join(entry.cyclic[1])}]"
        size = (str(result.k2), "", "") if code.cell.binary else ("", str(result.k1), str(result.k2))
        shape = str(result.n), *size, _distance(code), code.status
        image = "" if code.cell.binary else "({}, 2^{}, {})".format(*code.image, _distance(code))
        marks = _versus(code, entry.paper), _versus(code, entry.known), _versus(code, entry.linear)
        rows.append((*shape, *marks, image, code.family, _construction(code), generators))
    if not lines:
        rows = [tuple(head for head in rows[0] if head != "k")]
    statuses = {entry.code.status for entry in lines}
    notes = [
        text for status, text in (("open", _OPEN), ("best found", _FOUND), ("refuted", _REFUTED)) if status in statuses
    ]
    return "\n".join([aligned(rows), *notes])


def _json(lines: list[Entry]) -> str:
    return "\n".join(json.dumps(entry.to_dict()) for entry in lines)


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    text = value
    if isinstance(value, list):
        items = list(map(str, value))
        text = (" | " if any(";" in item for item in items) else "; ").join(items)
    # A spreadsheet would take these for the start of a formula.
    return f"'{text}" if isinstance(text, str) and re.match(r"\s*[-=+@]|[\t\r]", text) else text


def csv_text(rows: Sequence[Mapping[str, object]]) -> str:
    """Objects as CSV under one header, with an empty cell for a key that one lacks."""
    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    keys = list(dict.fromkeys(key for row in sorted(rows, key=len) for key in row))
    writer.writerows([keys, *([_cell(row.get(key)) for key in keys] for row in rows)] if rows else [])
    return output.getvalue().rstrip("\n")


def _csv(lines: list[Entry]) -> str:
    rows = [entry.to_dict() for entry in lines]
    for row, entry in zip(rows, lines, strict=True):
        if entry.code.recipe:
            row["blocks"] = " | ".join(entry.code.recipe.block_texts())  # semicolons part the blocks of one generator
    return csv_text(rows)


def _math(polynomial: str) -> str:
    """A polynomial in math mode. It is parsed and written afresh, so no stored text reaches LaTeX."""
    return "$" + re.sub(r"\^(\d+)", r"^{\1}", str(parse_polynomial(polynomial))) + "$"


def _small_matrix(text: str) -> str:
    (a, b), (c, d) = parse_map(text, "stored")
    return rf"\left(\begin{{smallmatrix}}{a}&{b}\\{c}&{d}\end{{smallmatrix}}\right)"


def _latex_recipe(entry: Entry) -> tuple[str, str]:
    """The construction and the generators."""
    code, cyclic = entry.code, entry.cyclic
    if code.recipe:
        blocks = code.recipe.blocks
        sizes = "+".join(map(str, blocks.sizes + (1,) * blocks.border))
        how = "matrix" if _is_plain(code) else rf"$\lambda={code.lam}$, ${sizes}$"
        words = (word if _is_plain(code) else " ".join(code.recipe.pieces(word)) for word in code.recipe.generators)
        breakable = (re.sub(r"(\d{4})(?=\d)", r"\1\\allowbreak{}", word) for word in words)
        return how, r"\newline ".join(rf"\texttt{{({word})}}" for word in breakable)
    how = f"M={_small_matrix(code.twist)}" if code.twist else rf"\lambda={parse_element(code.lam)}"
    how += f",\\ A={_small_matrix(code.gray)}" if code.gray and code.gray != "01,11" else ""
    generators = ", ".join(map(_math, code.generators))
    if cyclic and cyclic[0] != "plain":
        generators += rf"\newline cyclic over $\mathbf{{Z}}_4$ ({cyclic[0]}): " + ", ".join(map(_math, cyclic[1]))
    return f"${how}$", generators


def _latex(lines: list[Entry]) -> str:
    marks = {"beats": "$>$", "ties": "$=$", "trails": "$<$", "undecided": "?", None: ""}
    footnotes = {"open": (r"\dagger", _OPEN), "best found": (r"\ast", _FOUND), "refuted": (r"\ddagger", _REFUTED)}
    tables = "paper", "known", "linear"
    compared = [name for name in tables if any(getattr(entry, name) is not None for entry in lines)]
    heads = ["$n$", "Type", "$d_L$", *map(str.title, compared), "Gray image", "Construction", "Generators"]
    text = [
        r"% Needs \usepackage{amsmath,array,booktabs,longtable}",
        r"{\small\setlength{\tabcolsep}{4pt}",
        rf"\begin{{longtable}}{{rlr{'r' * len(compared)}ll>{{\raggedright\arraybackslash}}p{{0.3\textwidth}}}}",
        r"\toprule",
        " & ".join(heads) + r" \\",
        r"\midrule\endhead",
    ]
    for entry in lines:
        code, result = entry.code, entry.code.result
        d = _distance(code).replace("..", r"\text{--}")
        footnote = rf"\rlap{{$^{footnotes[code.status][0]}$}}" if code.status in footnotes else ""
        others = [getattr(entry, name) for name in compared]
        cells = [
            str(result.n),
            f"binary $2^{{{result.k2}}}$" if code.cell.binary else f"$4^{{{result.k1}}}2^{{{result.k2}}}$",
            f"${d}${footnote}",
            *("" if other is None else f"{marks[verdict(code, other)]}\\,{other}" for other in others),
            ("$[{}, {}, {}]$" if code.cell.binary else "$({}, 2^{{{}}}, {})$").format(*code.image, d),
            *_latex_recipe(entry),
        ]
        text.append(" & ".join(cells) + r" \\")
    text += [r"\bottomrule", r"\end{longtable}}"]
    for status, (mark, meaning) in footnotes.items():
        if any(entry.code.status == status for entry in lines):
            text.append(rf"\noindent$^{mark}$ {meaning.capitalize()}.\par")
    return "\n".join(text)


def _magma(lines: list[Entry]) -> str:
    text = ["// Each block rebuilds a code, checks its size and witness, and has Magma compute its distance."]
    for entry in lines:
        code, result, (lower, upper) = entry.code, entry.code.result, entry.code.bounds
        recipe = f"{code.family}, length {code.length}, {_construction(code)}: {_generators(code)}"
        witness = ",".join(re.findall("[0-3]", result.witness or ""))
        binary = code.cell.binary
        built = code.code()
        size = f"2^{result.k2}" if binary else f"4^{result.k1} * 2^{result.k2}"
        space = f"VectorSpace(GF(2), {result.n})" if binary else f"RSpace(Integers(4), {result.n})"
        weight = "Weight" if binary else "LeeWeight"
        text += [
            "",
            "// " + _printable(recipe).replace("\\", "?"),
            format_matrix(type(built)(built.generator_matrix), "magma"),
            f"assert Length(C) eq {result.n} and #C eq {size};",
            f"w := {space} ! [{witness}];",
            f"assert w in C and {weight}(w) eq {upper};",
            f"d := Minimum{weight}(C);",
            f"assert {lower} le d and d le {upper};",
            f'print "{code.cell}, d =", d;',
        ]
        if entry.linear is not None:
            subject = "it" if binary else "its Gray image"
            text.append(f"// Against the table of binary linear codes, {subject} {_versus(code, entry.linear)}.")
    return "\n".join(text)


FORMATS: dict[str, Callable[[list[Entry]], str]] = {
    "table": _table,
    "json": _json,
    "csv": _csv,
    "latex": _latex,
    "magma": _magma,
}


def format_report(
    codes: Iterable[StoredCode],
    format: str = "table",
    *,
    known: Mapping[tuple[int, int, int], int] | None = None,
    linear: Mapping[tuple[int, int], int] | None = None,
    cyclic: bool = True,
    rows: bool = False,
) -> str:
    """Codes as a table, json, csv, latex or magma, marked against the paper, `known` (from `read_known`) and
    `linear` (from `read_linear`).

    `cyclic` adds the Z4 generators of each code that is cyclic, which means rebuilding them all. `rows` adds the
    generator matrix to json and csv.
    """
    if format not in FORMATS:
        raise InputError(f"unknown format {format!r}; choose from {', '.join(FORMATS)}")
    if rows and format not in ("json", "csv"):
        raise InputError(f"the rows of the matrix go with the formats json and csv, not {format}")
    return FORMATS[format](entries(codes, known=known or {}, linear=linear or {}, structure=cyclic, with_rows=rows))
