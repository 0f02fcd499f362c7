"""Codes from the polynomials of a recipe: on the command line, in a JSON object, or in a row of a table."""

from __future__ import annotations

import csv
import itertools
import re
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from gpucodes.common.errors import GpucodesWarning, InputError
from gpucodes.common.text import shown
from gpucodes.construct.recipes import constructed, with_rotation
from gpucodes.formats.document import Document, mentions
from gpucodes.formats.keys import normal_key, read_keys
from gpucodes.formats.reading import Reading, Wishes
from gpucodes.formats.sheets import cells_of, filled_lines, header_columns, is_comment, is_note, whole
from gpucodes.formats.text import Line, lines

_COLUMNS = {
    "generator": ("generator", "generators", "generatorpolynomial", "polynomial", "polynomials", "poly", "gx", "g"),
    "blocks": ("blocks",),
    "length": ("length", "m", "n"),
    "name": ("name", "label", "id", "code"),
    "lam": ("lambda", "lam", "\u03bb", "constant", "shiftconstant", "unit", "alpha", "\u03b1", "a"),
    "block_sizes": ("blocksizes",),
    "u_squared": ("usquared",),
    **{key: (key,) for key in ("gray", "twist", "border", "coefficients")},
}
_HEADER_LINES = 20
_LONGEST_TITLES = 2000
_POLYNOMIAL = re.compile(r"(?<![A-Za-z])[a-z]\s?(?:\^|\*\*|[\xb2\xb3\u2074-\u2079])|(?<![A-Za-z])[xy] ?[-+] ?\d")
_STATEMENT = re.compile(r"\w\((?![a-z], ?[a-z]\))[^()]*,|^\s*+\w++\s*+:?=")
"""An assignment, or a call with several arguments, is no header, whatever it names."""
_TWISTED = re.compile(r"(?i)(?:nega|consta)[- ]?(?:cyclic|circulant)|twisted|x\^\{?\w+\}? ?\+ ?1\b")
_LAMBDA_OF = {"cyclic": "1", "negacyclic": "3", "quasicyclic": "1"}


def _unit(value: object) -> str:
    """A λ as a spreadsheet or a JSON writer may have put it: 3.0 and -1 are both 3."""
    text = str(value).strip()
    return str(int(float(text)) % 4) if re.fullmatch(r"[-+]?[0-3](?:\.0*)?", text) else text.removesuffix(",0")


def _follow_words(recipe: dict[str, Any], values: str, titles: str) -> None:
    """Set or check λ by a value such as "negacyclic". Refuse words that hint at another λ, or at another ring."""
    for value in values.split("\n"):
        lam = _LAMBDA_OF.get(normal_key(value))
        # A report's family "cyclic" has both signs.
        if lam and recipe.setdefault("lam", lam) != lam and lam != "1":
            raise InputError(f"the file says {shown(value)}, but lambda is {recipe['lam']}")
    said = f"{titles}\n{values}"
    if "lam" not in recipe and "twist" not in recipe and (twisted := _TWISTED.search(said)):
        raise InputError(f"the file says {shown(twisted[0])}, but gives no lambda; add --lambda, or a column lambda")
    named = {mention.ring: mention.text for mention in mentions(said, 1)}
    if "other" in named and "z4" not in named:
        raise InputError(f"{shown(named['other'])} declares another ring; only Z4 and GF(2) are read")


def recipe_reading(own: Mapping[str, Any], others: Mapping[str, Any], wishes: Wishes, titles: str = "") -> Reading:
    """The code of a recipe in a file, with the warnings of its construction. `others` are the keys beside it."""
    if wishes.transpose:
        raise InputError("this is a recipe of polynomials, and --transpose is for a bare matrix")
    keys = read_keys(others, wishes.ring)
    own = {**own, "ring": keys.ring} if keys.ring else dict(own)
    given = wishes.construction | ({"ring": wishes.ring} if wishes.ring else {})
    for settings in own, given:
        if "lam" in settings:
            settings["lam"] = _unit(settings["lam"])
    for key in own.keys() & given.keys():
        if str(own[key]) != str(given[key]):
            raise InputError(f"the file gives {shown(str(own[key]))} for {key}, and the options give {given[key]}")
    recipe = {**given, **own}
    _follow_words(recipe, keys.words, titles)
    if "length" not in recipe:
        raise InputError("the polynomials need a length: give --length")
    if not recipe.keys() & {"ring", "blocks", "u_squared"}:
        raise InputError("the polynomials need a ring: give --ring z4, gf2 or z4+iz4")
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always", GpucodesWarning)
        code = with_rotation(constructed(recipe), recipe, others)
    distance = keys.check(code, "recipe")
    remarks = tuple(str(warning.message) for warning in heard)
    if wishes.parity_check:
        return Reading(code.dual(), remarks=remarks)
    return Reading(code, remarks=remarks, stated_distance=distance)


def _own_settings(values: dict[str, str]) -> dict[str, Any]:
    """The arguments of a construction, from the cells that hold them."""
    own: dict[str, Any] = dict(values)
    if "length" in own and (length := whole(values["length"])) is None:
        raise InputError(f"length is {shown(values['length'])}, not a whole number")
    if "length" in own:
        own["length"] = length
    if "blocks" in own:
        own.pop("generator", None)
    for key, separator in ("generator", ";"), ("blocks", r"\|"), ("border", "[;|]"):
        if key in own:
            own[key] = re.split(separator, values[key].strip("; "))
    if "block_sizes" in own:
        own["block_sizes"] = [whole(size.strip()) for size in re.split("[;,+]", values["block_sizes"])]
    return own


def _row_reading(line: int, header: list[str], cells: list[str], wishes: Wishes, titles: str = "") -> Reading:
    columns = header_columns(header, _COLUMNS)
    values = {key: cells[place] for key, place in columns.items() if place < len(cells) and cells[place]}
    name = values.pop("name", None)
    others = {header[place]: cell for place, cell in enumerate(cells[: len(header)]) if place not in columns.values()}
    try:
        if "family" in header:  # a report, whose last columns describe the result
            others = dict(itertools.takewhile(lambda column: column[0] != "binary_length", others.items()))
        if stray := next((cell for cell in list(others.values())[:12] if _POLYNOMIAL.search(cell)), None):
            raise InputError(f"the polynomial {shown(stray)} is in a column that is not understood")
        if "length" in columns and "length" not in values:
            raise InputError("the length is missing")
        if not values.keys() & {"generator", "blocks"}:
            raise InputError("the polynomial is missing")
        own = _own_settings(values)
        reading = recipe_reading(own, others, wishes, titles)
    except InputError as error:
        return Reading(None, name, line, problem=f"line {line}: {error}", titled=bool(name))
    what = f"{shown(values.get('blocks') or values['generator'])} at length {(wishes.construction | own)['length']}"
    return replace(reading, name=name, line=line, what=what, titled=bool(name))


def _table_readings(
    rows: list[Line], delimiter: str, header: list[str], wishes: Wishes, titles: str
) -> Iterator[Reading]:
    for line, text in rows:
        try:
            cells = cells_of(text, delimiter)
        except csv.Error as error:
            yield Reading(None, None, line, problem=f"line {line}: {error}")
            continue
        if any(cells[len(header) :]):
            yield Reading(None, None, line, problem=f"line {line}: the row has more cells than the header")
        elif is_comment(text) or (is_note(cells) and not _POLYNOMIAL.search(text)):
            titles = f"{titles[-_LONGEST_TITLES:]}\n{text}"
        elif cells != header:
            yield _row_reading(line, header, cells, wishes, titles)


def polynomial_readings(document: Document, wishes: Wishes) -> list[Reading]:
    """The codes of a table whose header names a column of polynomials. None are found in other text."""
    text = document.text
    for start, (number, first) in enumerate(filled_lines(text[: 2**13])[:_HEADER_LINES]):
        if not re.search(r"(?i)gen|poly|blocks|\bg\b", first) or _STATEMENT.search(first):
            continue
        for delimiter in ",;\t|":
            header = cells_of(first, delimiter)
            columns = header_columns(header, _COLUMNS)
            named = columns.keys() & {"generator", "blocks"} and sum(len(cell) == 1 for cell in header) < 6
            if named and ("length" in columns or "length" in wishes.construction):
                titles = "\n".join(text.split("\n", number)[: number - 1])
                return list(_table_readings(filled_lines(text)[start + 1 :], delimiter, header, wishes, titles))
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
    comments = "\n".join([*(line.text for line in lines(text) if is_comment(line.text)), *document.beside])[
        :_LONGEST_TITLES
    ]
    return [_row_reading(line, ["generator"], [row], wishes, comments) for line, row in rows]
