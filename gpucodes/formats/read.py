"""The one matrix reader. docs/formats.md states its rules."""

from __future__ import annotations

import io
import json
import os
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from gpucodes.codes.z4code import Z4Code
from gpucodes.constructions import quasi_twisted_code
from gpucodes.errors import InputError
from gpucodes.formats.text import Source, decode, line_at, read_bytes
from gpucodes.limits import MAX_LENGTH, MAX_ROWS


def _checked_array(values: Any) -> Z4Code:
    """The code of an array from a file, where an entry outside −3 to 3 is a sign of another ring."""
    code = Z4Code(values)
    wrong = np.argwhere((np.atleast_2d(values) > 3) | (np.atleast_2d(values) < -3))
    if len(wrong):
        row, column = wrong[0]
        value = np.atleast_2d(values)[row, column]
        raise InputError(f"row {row + 1}: entry {column + 1} is {value}, not an integer from -3 to 3")
    return code


def _npy(data: bytes) -> Z4Code:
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


def _recipe_code(record: dict[str, Any]) -> Z4Code:
    """The quasi-twisted code of a recipe, which must have the type that the record states."""
    if record.get("ring", "z4") != "z4":
        raise InputError("'blocks' build a code over Z4: 'ring' must be z4")
    optional: dict[str, Any] = {key: record.get(key) for key in ("border", "block_sizes", "coefficients")}
    code = quasi_twisted_code(record.get("length", 0), record["blocks"], lam=record.get("lambda", 1), **optional)
    for key, built in ("n", code.n), ("k1", code.k1), ("k2", code.k2):
        if record.get(key, built) != built:
            raise InputError(f"the recipe gives {key} = {built}, not the {key} that the object states")
    return code


def _json_code(record: Any) -> tuple[str | None, Z4Code]:
    if not isinstance(record, dict):
        raise InputError("expected a JSON object with the key 'rows'")
    name = record.get("name")
    name = name if name is None or isinstance(name, str) else json.dumps(name)
    rows = next((record[key] for key in ("rows", "matrix", "generator_matrix", "G") if key in record), None)
    if rows is None and "blocks" in record:
        return name, _recipe_code(record)
    if not isinstance(rows, list) or not rows:
        raise InputError("the object needs 'rows', a list of digit strings")
    if len(rows) > MAX_ROWS:
        raise InputError(f"there are more rows than the limit of {MAX_ROWS}")
    if all(isinstance(row, str) for row in rows):
        return name, Z4Code([row.replace(" ", "") for row in rows])
    if not all(isinstance(row, list) for row in rows):
        raise InputError("each of 'rows' must be a digit string, or each a list of integers")
    Z4Code(rows)  # names the cause if they are no matrix
    return name, _checked_array(np.array(rows))


def _json_codes(text: str) -> Iterator[tuple[str | None, Z4Code]]:
    decoder, skip = json.JSONDecoder(), re.compile(r"(?:\s++|(?:#|//)[^\n]*+)*+")
    position = 0
    while (gap := skip.match(text, position)) and (start := gap.end()) < len(text):
        try:
            record, position = decoder.raw_decode(text, start)
            yield _json_code(record)
        except json.JSONDecodeError as error:
            raise InputError(f"line {error.lineno}: not valid JSON: {error.msg}") from None
        except RecursionError:
            raise InputError(f"line {line_at(text, start)}: the JSON is nested past the limit") from None
        except ValueError as error:
            raise InputError(f"line {line_at(text, start)}: {error}") from None


def parse_code(text: str) -> Z4Code:
    """The code that a matrix in any of the usual notations spans.

    >>> parse_code("G := Matrix(Integers(4), 2, 3, [1,0,-1, 0,2,2]);")
    <Z4Code of length 3 and type 4^1 2^1>
    """
    if not isinstance(text, str):
        raise InputError(f"expected text, not {type(text).__name__}")
    return _only(_text_codes(text))


def _only(codes: list[tuple[str | None, Z4Code]]) -> Z4Code:
    if len(codes) != 1:
        raise InputError(f"there are {len(codes)} codes, not one; read_codes reads them all")
    return codes[0][1]


def _text_codes(text: str) -> list[tuple[str | None, Z4Code]]:
    if re.match(r'(?:[\s\ufeff]++|(?:#|//)[^\r\n]*+)*+\{\s*+"[^\W\d]', text):
        return list(_json_codes(text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")))
    from gpucodes.formats.notations import text_code  # its patterns are slow to compile

    return [(None, text_code(text))]


def read_codes(source: Source) -> list[tuple[str | None, Z4Code]]:
    """The codes in a file or binary stream, with their names: many for JSON lines, otherwise one with no name."""
    try:
        data = read_bytes(source)
        return [(None, _npy(data))] if data.startswith(b"\x93NUMPY") else _text_codes(decode(data))
    except InputError as error:
        if isinstance(source, str | os.PathLike):
            raise InputError(f"{os.fspath(source)}: {error}") from None
        raise


def read_code(source: Source) -> Z4Code:
    """The code in a matrix file or binary stream, in any of the usual notations and encodings."""
    return _only(read_codes(source))
