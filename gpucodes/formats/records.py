"""Codes in JSON objects, one after another, and in NumPy's files."""

from __future__ import annotations

import io
import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from gpucodes.codes.z4code import as_matrix
from gpucodes.common.arrays import Digits
from gpucodes.common.errors import InputError
from gpucodes.common.limits import MAX_LENGTH, MAX_ROWS
from gpucodes.formats.claims import Claims
from gpucodes.formats.reading import Reading, Wishes
from gpucodes.formats.recipes import recipe_code, ring_named
from gpucodes.formats.text import LineCounter

_ROW_KEYS = "rows", "matrix", "generator_matrix", "G"
_RECIPE_KEYS = {"lambda": "lam", "generators": "generator"}
_RECIPE_KEYS |= {key: key for key in ("length", "generator", "blocks", "border", "block_sizes", "coefficients")}
_RECIPE_KEYS |= {key: key for key in ("gray", "twist", "u_squared")}


def _checked_array(values: Any) -> Digits:
    """An array from a file, where an entry outside −3 to 3 is a sign of another ring."""
    matrix = as_matrix(values)
    wrong = np.argwhere((np.atleast_2d(values) > 3) | (np.atleast_2d(values) < -3))
    if len(wrong):
        row, column = wrong[0]
        value = np.atleast_2d(values)[row, column]
        raise InputError(f"row {row + 1}: entry {column + 1} is {value}, not an integer from -3 to 3")
    return matrix


def npy_matrix(data: bytes) -> Digits:
    """The matrix in a .npy file."""
    stream, npy = io.BytesIO(data), np.lib.format
    try:
        header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
        shape, fortran, dtype = header(stream)
    except Exception:
        raise InputError("the .npy header is damaged") from None
    if dtype.kind not in "iubf" or not 1 <= len(shape) <= 2 or min(shape) < 0:
        raise InputError(f"the .npy file holds an array of {dtype} with shape {shape}, not a matrix of integers")
    if shape[-1] > MAX_LENGTH or shape[0] > MAX_ROWS:
        raise InputError(f"the array has shape {shape}; the limit is {MAX_ROWS} rows of {MAX_LENGTH}")
    if len(data) - stream.tell() != np.prod(shape) * dtype.itemsize:
        raise InputError("the .npy file is cut short, or holds more than one array")
    return _checked_array(
        np.frombuffer(data, dtype, offset=stream.tell()).reshape(shape, order="F" if fortran else "C")
    )


def _json_matrix(rows: Any) -> Digits:
    if not isinstance(rows, list) or not rows:
        raise InputError("the object needs 'rows', a list of digit strings")
    if len(rows) > MAX_ROWS:
        raise InputError(f"there are more rows than the limit of {MAX_ROWS}")
    if all(isinstance(row, str) for row in rows):
        return as_matrix([row.replace(" ", "") for row in rows])
    if not all(isinstance(row, list) for row in rows):
        raise InputError("each of 'rows' must be a digit string, or each a list of integers")
    as_matrix(rows)  # names the cause if they are no matrix
    return _checked_array(np.array(rows))


def _json_reading(record: dict[str, Any], name: str | None, line: int, claims: Claims) -> Reading:
    rows, stated = next((record[key] for key in _ROW_KEYS if key in record), None), record.get("ring")
    # A report gives the ring of the polynomials beside the rows of their image over Z4.
    if rows is not None and re.fullmatch(r"(?i)z4 ?\+ ?[a-z]z4", str(stated)):
        stated = "z4"
    ring = None if stated is None else ring_named(stated)
    if rows is None and record.keys() & {"blocks", "generator", "generators"}:
        own = {key: record[field] for field, key in _RECIPE_KEYS.items() if record.get(field) not in (None, [])}
        if "blocks" in own:
            own.pop("generator", None)
        if not own.keys() & {"blocks", "generator"}:
            raise InputError("the recipe has no polynomial")
        code, remarks = recipe_code(own | ({"ring": ring} if ring else {}), record, claims.wishes)
    else:
        code, remarks = claims.code_of(_json_matrix(rows), ring, line)
    return Reading(code, name, line, remarks=remarks, titled=True)


def is_json(text: str) -> bool:
    """Whether the text begins with a JSON object."""
    return bool(re.match(r'(?:[\s\ufeff]++|(?:#|//)[^\r\n]*+)*+\{\s*+"[^\W\d]', text))


def json_readings(text: str, wishes: Wishes) -> Iterator[Reading]:
    """A reading for each object. After a damaged one, reading goes on at the next line that begins an object."""
    text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    decoder, skip = json.JSONDecoder(), re.compile(r"(?:\s++|(?:#|//)[^\n]*+)*+")
    position, line_at, claims = 0, LineCounter(text), Claims("", wishes)
    while (gap := skip.match(text, position)) and (start := gap.end()) < len(text):
        line = line_at(start)
        named = re.match(r'\{ *"name": *"([^"\\\n]{1,200})"', text[start : start + 240])
        name, position = named and named[1], -1
        try:
            record, position = decoder.raw_decode(text, start)
            if not isinstance(record, dict):
                raise InputError("expected a JSON object with the key 'rows'")
            name = record.get("name")
            name = name if name is None or isinstance(name, str) else json.dumps(name)
            yield _json_reading(record, name, line, claims)
            continue
        except json.JSONDecodeError as error:
            cause = f"not valid JSON: {error.msg}"
            if text[error.pos - 1 : error.pos + 1] != "\n{" and error.pos < len(text):
                line = error.lineno
        except RecursionError:
            cause = "the JSON is nested past the limit"
        except ValueError as error:
            cause = str(error).removeprefix(f"line {line}: ")
        if position < 0:
            position = text.find("\n{", start) + 1 or len(text)
        yield Reading(None, name, line, problem=f"line {line}: {cause}", titled=True)
