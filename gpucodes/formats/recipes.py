"""Codes from the polynomials of a recipe: on the command line, in a JSON object, or in a row of a table."""

from __future__ import annotations

import csv
import re
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

from gpucodes.codes.binary import Code, parameters
from gpucodes.common.errors import GpucodesWarning, InputError
from gpucodes.formats import constructions
from gpucodes.formats.reading import Reading, Wishes
from gpucodes.formats.sheets import cells_of, filled_lines, header_columns, is_comment, is_note, whole
from gpucodes.formats.text import Line, shown

_COLUMNS = {
    "generator": ("generator", "generators", "generatorpolynomial", "polynomial", "polynomials", "poly", "gx", "g"),
    "blocks": ("blocks",),
    "length": ("length", "m", "n"),
    "name": ("name", "label", "id", "code"),
    "lam": ("lambda", "lam", "\u03bb", "constant"),
    "block_sizes": ("blocksizes",),
    "u_squared": ("usquared",),
    **{key: (key,) for key in ("ring", "gray", "twist", "border", "coefficients", "k1", "k2")},
}
_HEADER_LINES = 20
_POLYNOMIAL = re.compile(r"(?<![A-Za-z])[a-z]\s?(?:\^|\*\*|[\xb2\xb3\u2074-\u2079])|(?<![A-Za-z])[xy] ?[-+] ?\d")
_RING_NAMES = {"z4iz4": "z4+iz4", "binary": "gf2"}
_RING_NAMES |= dict.fromkeys(("z4", "z4z", "zz4", "zmod4", "integers4", "integerring4", "4"), "z4")
_RING_NAMES |= dict.fromkeys(("gf2", "f2", "z2", "z2z", "zmod2", "2"), "gf2")


def ring_named(name: object) -> str:
    """The ring of a name such as Z4 or GF(2)."""
    if ring := _RING_NAMES.get(re.sub(r"[\W_]", "", str(name).lower())):
        return ring
    raise InputError(f"{shown(str(name))} is another ring; choose from z4, gf2 and z4+iz4")


def _refuse_extras(settings: Mapping[str, Any], allowed: set[str], construction: str) -> None:
    if extra := sorted(settings.keys() - allowed):
        option = "lambda" if extra[0] == "lam" else extra[0].replace("_", "-")
        raise InputError(f"{construction} and --{option} belong to different constructions")


def constructed(recipe: Mapping[str, Any]) -> Code:
    """The code of a length, and a generator or blocks, with any other arguments of the constructions."""
    settings = dict(recipe)
    length, ring = settings.pop("length"), settings.pop("ring", None)
    if ring == "gf2" and str(settings.get("lam", 1)) == "1":
        settings.pop("lam", None)
    if "blocks" in settings:
        if ring not in (None, "z4", "gf2"):
            raise InputError("--blocks builds a code over Z4 or GF(2): it needs --ring z4 or --ring gf2")
        allowed = {"blocks", "border", "block_sizes", "coefficients"}
        if ring == "gf2":
            _refuse_extras(settings, allowed, "--ring gf2 --blocks")
            return constructions.binary_quasi_cyclic_code(length, **settings)
        _refuse_extras(settings, allowed | {"lam"}, "--blocks")
        return constructions.quasi_twisted_code(length, **settings)
    if settings.keys() & {"border", "block_sizes"}:
        raise InputError("--border and --block-sizes go with --blocks")
    generators = settings.pop("generator")
    if ring == "gf2":
        _refuse_extras(settings, {"coefficients"}, "--ring gf2")
        return constructions.binary_cyclic_code(length, generators, **settings)
    return constructions.constacyclic_code(length, generators, ring=ring or "z4+iz4", **settings)


def recipe_code(own: Mapping[str, Any], stated: Mapping[str, Any], wishes: Wishes) -> tuple[Code, tuple[str, ...]]:
    """The code of a recipe in a file, with the warnings of its construction. It must have the `stated` parameters."""
    given = wishes.construction | ({"ring": wishes.ring} if wishes.ring else {})
    for key in own.keys() & given.keys():
        if str(own[key]) != str(given[key]):
            raise InputError(f"the file gives {shown(str(own[key]))} for {key}, and the options give {given[key]}")
    recipe = {**given, **own}
    if "length" not in recipe:
        raise InputError("the polynomials need a length: give --length")
    if not recipe.keys() & {"ring", "blocks", "u_squared"}:
        raise InputError("the polynomials need a ring: give --ring z4, gf2 or z4+iz4")
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always", GpucodesWarning)
        code = constructed(recipe)
    for key, built in parameters(code).items():
        if key != "ring" and stated.get(key, built) != built:
            raise InputError(f"the recipe gives {key} = {built}, not the {key} that the file states")
    return code.dual() if wishes.parity_check else code, tuple(str(warning.message) for warning in heard)


def _row_reading(line: int, cells: list[str], columns: dict[str, int], wishes: Wishes) -> Reading:
    values = {key: cells[place] for key, place in columns.items() if place < len(cells) and cells[place]}
    name = values.pop("name", None)
    try:
        others = [cell for place, cell in enumerate(cells) if place not in columns.values()]
        if stray := next((cell for cell in others[:8] if _POLYNOMIAL.search(cell)), None):
            raise InputError(f"the polynomial {shown(stray)} is in a column that is not understood")
        if missing := {"length"} & columns.keys() - values.keys() or not values.keys() & {"generator", "blocks"}:
            raise InputError(f"the {'polynomial' if missing is True else 'length'} is missing")
        own: dict[str, Any] = dict(values)
        for key in own.keys() & {"length", "k1", "k2"}:
            own[key] = whole(values[key])
            if own[key] is None:
                raise InputError(f"{key} is {shown(values[key])}, not a whole number")
        if "blocks" in own:
            own.pop("generator", None)
        for key, separator in ("generator", ";"), ("blocks", r"\|"), ("border", "[;|]"):
            if key in own:
                own[key] = re.split(separator, values[key].strip("; "))
        if "block_sizes" in own:
            own["block_sizes"] = [whole(size.strip()) for size in re.split("[;,+]", values["block_sizes"])]
        if "ring" in own:
            own["ring"] = ring_named(own["ring"])
        stated: dict[str, Any] = {key: own.pop(key) for key in ("k1", "k2") if key in own}
        code, remarks = recipe_code(own, stated, wishes)
    except InputError as error:
        return Reading(None, name, line, problem=f"line {line}: {error}", titled=bool(name))
    what = f"{shown(values.get('blocks') or values['generator'])} at length {(wishes.construction | own)['length']}"
    return Reading(code, name, line, what, remarks=remarks, titled=bool(name))


def _table_readings(rows: list[Line], delimiter: str, header: list[str], wishes: Wishes) -> Iterator[Reading]:
    columns = header_columns(header, _COLUMNS)
    if "family" in header:  # a report, whose last columns describe the result
        width = header.index("binary_length") if "binary_length" in header else len(header)
        ignored = set(range(width, len(header))) - set(columns.values())
    else:
        ignored = set()
    for line, text in rows:
        try:
            cells = cells_of(text, delimiter)
        except csv.Error as error:
            yield Reading(None, None, line, problem=f"line {line}: {error}")
            continue
        if any(cells[len(header) :]):
            yield Reading(None, None, line, problem=f"line {line}: the row has more cells than the header")
        elif cells != header and not is_comment(text) and not (is_note(cells) and not _POLYNOMIAL.search(text)):
            yield _row_reading(line, ["" if at in ignored else cell for at, cell in enumerate(cells)], columns, wishes)


def polynomial_readings(text: str, wishes: Wishes) -> list[Reading]:
    """The codes of a table whose header names a column of polynomials. None are found in other text."""
    for start, (_, first) in enumerate(filled_lines(text[: 2**13])[:_HEADER_LINES]):
        for delimiter in ",;\t|" if re.search(r"(?i)gen|poly|blocks|\bg\b", first) else "":
            header = cells_of(first, delimiter)
            columns = header_columns(header, _COLUMNS)
            named = columns.keys() & {"generator", "blocks"} and sum(len(cell) == 1 for cell in header) < 6
            if named and ("length" in columns or "length" in wishes.construction):
                return list(_table_readings(filled_lines(text)[start + 1 :], delimiter, header, wishes))
    if "length" not in wishes.construction:
        return []
    if "coefficients" not in wishes.construction and not re.search(
        r"(?<![A-Za-z])[A-Za-z] ?[-+^*\xb2\xb3]", text[:9999]
    ):
        return []
    rows = [row for row in filled_lines(text) if not is_comment(row.text)]
    if len(rows) > 1 and not wishes.split:
        raise InputError(
            f"line {rows[1].number}: a second polynomial, or more of the first; add --split if each line is a code, "
            "or put the generators of one code on one line, with ; between them"
        )
    return [_row_reading(line, [row], {"generator": 0}, wishes) for line, row in rows]
