"""Codes in JSON objects: one after another, in an array, or within one another."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from gpucodes.codes.z4code import as_matrix
from gpucodes.common.arrays import Digits
from gpucodes.common.errors import InputError
from gpucodes.common.limits import MAX_ROWS
from gpucodes.common.text import shown
from gpucodes.formats.claims import Claims
from gpucodes.formats.document import Document, WrittenMatrix
from gpucodes.formats.hexadecimal import are_hexadecimal, hex_matrix
from gpucodes.formats.keys import normal_key, read_keys, ring_named
from gpucodes.formats.reading import Reading, Wishes
from gpucodes.formats.recipes import recipe_reading
from gpucodes.formats.text import Line, LineCounter

_FIRST_ROW_KEYS = "rows", "matrix", "generator_matrix", "G"
_GENERATORS = re.compile(r"(?:g|gen|gens|generators?|generating|basis|code)?(?:mat|matrix|rows|vectors)?|arr\d+|data")
_CHECKS = re.compile(r"(?:h|pcm|(?:parity)?checks?|parity)(?:mat|matrix|rows)?")
_RECIPE_KEYS = {"lambda": "lam", "lam": "lam", "generators": "generator"}
_RECIPE_KEYS |= {key: key for key in ("length", "generator", "blocks", "border", "block_sizes", "coefficients")}
_RECIPE_KEYS |= {key: key for key in ("gray", "twist", "u_squared", "interleave")}
_DESCRIBES_THE_LAYOUT = re.compile(r"(?:matrix)?(?:type|kind|role|form|format|layout|orientation|order|encoding)")
_OTHER_LAYOUT = re.compile(r"(?i)check|parity|^h$|col|hex|pack|sparse|cs[rc]|coo|support|indices|dual")
_SAYS_COLUMNS = re.compile(r"(?:is)?(?:transposed?|column(?:major|wise)|bycolumns?)")
_SAYS_HEX = re.compile(r"(?i)(?:format|encoding|base) (?:hex(?:adecimal)?|16)|hex(?:adecimal)? true")
_DESCRIPTIONS = {"params", "parameters", "meta", "metadata", "info", "properties", "header"}


def checked_array(values: Any) -> Digits:
    """An array from a file, where an entry outside −3 to 3 is a sign of another ring."""
    matrix = as_matrix(values)
    wrong = np.argwhere((np.atleast_2d(values) > 3) | (np.atleast_2d(values) < -3))
    if len(wrong):
        row, column = wrong[0]
        value = np.atleast_2d(values)[row, column]
        raise InputError(f"row {row + 1}: entry {column + 1} is {value}, not an integer from -3 to 3")
    return matrix


def _matrix(rows: Any) -> Digits:
    if isinstance(rows, np.ndarray):
        return checked_array(rows)
    if not isinstance(rows, list) or not rows:
        raise InputError("the object needs 'rows', a list of digit strings")
    if len(rows) > MAX_ROWS:
        raise InputError(f"there are more rows than the limit of {MAX_ROWS}")
    if all(isinstance(row, str) for row in rows):
        return as_matrix([row.replace(" ", "") for row in rows])
    if not all(isinstance(row, list) for row in rows):
        raise InputError("each of 'rows' must be a digit string, or each a list of integers")
    as_matrix(rows)  # names the cause if they are no matrix
    return checked_array(np.array(rows))


def _looks_like_rows(value: object) -> bool:
    if isinstance(value, list) and value:
        first = value[0]
        return isinstance(first, list) or (
            isinstance(first, str) and bool(re.fullmatch("[0-9 ]+|(?i:0x[0-9a-f]+)", first))
        )
    return isinstance(value, np.ndarray) and value.ndim == 2


def _key_of_rows(record: Mapping[str, Any]) -> str | None:
    """The key of the matrix: of generators if there are any, or else of checks. None for a recipe."""
    if key := next((key for key in _FIRST_ROW_KEYS if record.get(key) is not None), None):
        return key
    if record.get("blocks") or "coefficients" in record:
        return None
    for names in _GENERATORS, _CHECKS:
        keys = [key for key in record if names.fullmatch(normal_key(key)) and _looks_like_rows(record[key])]
        # Beside a length, strings of digits under "generators" are the coefficients of polynomials.
        if keys and "length" in record and keys[0] in _RECIPE_KEYS and isinstance(record[keys[0]][0], str):
            return None
        if len(keys) > 1:
            raise InputError(f"both {shown(keys[0])} and {shown(keys[1])} hold a matrix; keep one, under 'rows'")
        if keys:
            return keys[0]
    return None


def _flattened(record: Mapping[str, Any]) -> dict[str, Any]:
    """The keys of an object, with those of the objects in it that describe it."""
    flat = dict(record)
    for key, value in record.items():
        if normal_key(key) in _DESCRIPTIONS and isinstance(value, dict):
            flat = value | flat
        elif normal_key(key) in _DESCRIPTIONS and isinstance(value, list):
            flat[key] = json.dumps(value)  # such as [7, 4, 3]
    return flat


def _hex_matrix(values: dict[str, Any], rows: object, line: int) -> Digits | None:
    """The matrix of rows in hexadecimal, if they are. The keys that say so are taken out, and the ring is put in."""
    if not isinstance(rows, list) or not all(isinstance(row, str) for row in rows):
        return None
    said = [key for key, value in values.items() if _SAYS_HEX.fullmatch(f"{normal_key(key)} {value}")]
    if not are_hexadecimal(rows, bool(said)):
        return None
    length = values.get("n", values.get("length"))
    if type(length) is not int:
        raise InputError("the rows are in hexadecimal, so the object needs their length under 'n'")
    if ring_named(values.setdefault("ring", "gf2")) != "gf2":
        raise InputError("rows in hexadecimal are read only for binary codes; give the entries singly")
    for key in said:
        del values[key]
    return hex_matrix([Line(line, row) for row in rows], length)


def _matrix_reading(values: dict[str, Any], key: str, line: int, wishes: Wishes) -> Reading:
    written = values.pop(key)
    if (rows := _hex_matrix(values, written, line)) is None:
        rows = _matrix(written)
    if values.get("format") == "gpucodes certificate":
        values.pop("steps", None)  # they are those of its proof
    # A report gives the ring of the polynomials beside the rows of their image over Z4.
    if re.fullmatch(r"(?i)z4 ?\+ ?[a-z]z4", str(values.get("ring"))):
        values["ring"] = "z4"
    if "length" in values and not values.keys() & {"n", "generator", "generators", "blocks"}:
        values["n"] = values["length"]
    for other, value in values.items():
        if _DESCRIBES_THE_LAYOUT.fullmatch(normal_key(other)) and isinstance(value, str):
            said_checks = (wishes.parity_check or wishes.as_written) and re.search("(?i)check|parity|^h$", value)
            said_columns = wishes.transpose and re.search("(?i)col", value)
            if _OTHER_LAYOUT.search(value) and not said_checks and not said_columns:
                advice = "give the generators as rows; or columns with --transpose, or checks with --parity-check"
                raise InputError(f"{other} is {shown(value)}, which is not followed; {advice}")
    if wishes.transpose:
        values = {key: value for key, value in values.items() if not _SAYS_COLUMNS.fullmatch(normal_key(key))}
    keys = read_keys(values, wishes.ring)
    ring = keys.ring or ("z4" if keys.stated.keys() >= {"k1", "k2"} and not wishes.ring else None)
    said = " ".join(keys.words.split("\n"))
    checks = bool(_CHECKS.fullmatch(normal_key(key)))
    name = None if checks or normal_key(key) in ("rows", "matrix", "data") else "G"
    notes = [] if "n" in keys.stated else [Line(line, said)]  # keys state the size more surely than a text does
    reading = Claims(Document(said, line), wishes).reading(
        WrittenMatrix(rows, line, ring, name, notes=notes, holds_checks=checks)
    )
    assert reading.code
    # As with a title, the keys beside checks may describe the code of the rows.
    distance = None if wishes.as_written or (wishes.parity_check and not checks) else keys.check(reading.code, "matrix")
    return replace(reading, stated_distance=distance or reading.stated_distance)


def record_reading(record: Mapping[str, Any], line: int, wishes: Wishes) -> Reading:
    """The code of one object, which holds a matrix or a recipe."""
    values = _flattened(record)
    if key := _key_of_rows(values):
        return _matrix_reading(values, key, line, wishes)
    if not values.keys() & {"blocks", "generator", "generators"}:
        stray = next((key for key, value in values.items() if _looks_like_rows(value)), None)
        doubt = "" if stray is None else f"; it is not clear that {shown(stray)} holds generators"
        raise InputError(f"the object needs 'rows', a list of digit strings{doubt}")
    own = {}
    for field, key in _RECIPE_KEYS.items():
        value = values.pop(field, None)
        if value is not None and value is not False and value != []:
            own[key] = value
    if "blocks" in own:
        own.pop("generator", None)
    if not own.keys() & {"blocks", "generator"}:
        raise InputError("the recipe has no polynomial")
    return recipe_reading(own, values, wishes)


def _inner_objects(record: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """The objects that a wrapper such as {"q": 2, "codes": [...]} holds, each with the wrapper's own plain keys."""
    shared = {key: value for key, value in record.items() if not isinstance(value, dict | list) and key != "name"}
    for key, value in record.items():
        if isinstance(value, dict) and normal_key(key) not in _DESCRIPTIONS:
            yield shared | {"name": key} | value
        elif isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
            yield from (shared | item for item in value)


def _object_readings(record: object, line: int, wishes: Wishes) -> Iterator[Reading]:
    name = None
    try:
        if not isinstance(record, dict):
            raise InputError("expected a JSON object with the key 'rows'")
        name = record.get("name")
        if name is not None and not isinstance(name, str):
            name = json.dumps(name)
        holds_a_code = record.keys() & {"blocks", "generator", "generators"} or _key_of_rows(record)
        inner = [] if holds_a_code else list(_inner_objects(record))
        for each in inner:
            yield from _object_readings(each, line, wishes)
        if not inner:
            yield replace(record_reading(record, line, wishes), name=name, line=line, titled=True)
    except InputError as error:
        cause = str(error).removeprefix(f"line {line}: ")
        yield Reading(None, name, line, problem=f"line {line}: {cause}", titled=True)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record: dict[str, Any] = {}
    for key, value in pairs:
        if record.setdefault(key, value) is not value and record[key] != value:
            raise InputError(f"the key {shown(key)} is given twice")
    return record


_GAP = re.compile(r"(?:[\s,\[\]\ufeff]++|(?:#|//|```)[^\r\n]*+)*+")


def is_json(text: str) -> bool:
    """Whether the text begins with a JSON object, or with an array of them."""
    gap = _GAP.match(text)
    return bool(gap and re.compile(r'\{\s*+"[^\W\d]').match(text, gap.end()))


def json_readings(text: str, wishes: Wishes) -> Iterator[Reading]:
    """A reading for each object. After a damaged one, reading goes on at the next line that begins an object."""
    text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    decoder = json.JSONDecoder(object_pairs_hook=_without_repeats)
    line_at = LineCounter(text)
    position = 0
    while (gap := _GAP.match(text, position)) and (start := gap.end()) < len(text):
        line = line_at(start)
        try:
            record, position = decoder.raw_decode(text, start)
            yield from _object_readings(record, line, wishes)
            continue
        except json.JSONDecodeError as error:
            cause = f"not valid JSON: {error.msg}"
            if text[error.pos - 1 : error.pos + 1] != "\n{" and error.pos < len(text):
                line = error.lineno
        except RecursionError:
            cause = "the JSON is nested past the limit"
        except ValueError as error:
            cause = str(error)
        named = re.match(r'\{ *"name": *"([^"\\\n]{1,200})"', text[start : start + 240])
        position = text.find("\n{", start) + 1 or len(text)
        yield Reading(None, named and named[1], line, problem=f"line {line}: {cause}", titled=True)
    if text.lstrip().startswith("[") and "]" not in text[text.rfind("}") :]:
        line = line_at(len(text))
        yield Reading(None, None, line, problem=f"line {line}: the array is never closed; is the file cut short?")
