"""The one reader of codes. docs/formats.md states its rules."""

from __future__ import annotations

import os
import re
import warnings
from dataclasses import replace
from typing import Any

from gpucodes.codes.alphabet import Code
from gpucodes.common.errors import GpucodesWarning, InputError
from gpucodes.construct.presentations import is_presentation
from gpucodes.formats.claims import BINARY_HINT
from gpucodes.formats.containers import ZIP_MARK, notebook_script, zip_readings
from gpucodes.formats.keys import ring_named
from gpucodes.formats.notations import named_literal, text_readings
from gpucodes.formats.npz import NPY_MARK, npy_readings
from gpucodes.formats.over_rings import ring_reading
from gpucodes.formats.reading import Reading, Wishes
from gpucodes.formats.records import is_json, json_readings
from gpucodes.formats.text import Source, decode, read_bytes

_CONSTRUCTION = {"length", "lam", "gray", "twist", "interleave", "coefficients", "u_squared", "skew"}


def _wishes(
    *,
    ring: str | None = None,
    split: bool = False,
    parity_check: bool = False,
    as_written: bool = False,
    pick: str | int | None = None,
    transpose: bool = False,
    literal: str | None = None,
    **construction: Any,
) -> Wishes:
    if unknown := construction.keys() - _CONSTRUCTION:
        raise InputError(f"a file takes no option {min(unknown)!r}: give either a FILE or a construction, not both")
    return Wishes(
        ring=ring if ring is None or is_presentation(ring) else ring_named(ring),
        split=split,
        parity_check=parity_check,
        as_written=as_written,
        pick=None if pick is None else str(pick),
        transpose=transpose,
        literal=None if literal is None else str(literal),
        construction=construction,
    )


def _picked(readings: list[Reading], pick: str) -> Reading:
    named = [reading for reading in readings if reading.name == pick]
    if len(named) > 1:
        raise InputError(f"{len(named)} codes are named {pick!a}; pick one by its number")
    if named:
        return named[0]
    if re.fullmatch("[0-9]{1,9}", pick) and 1 <= int(pick) <= len(readings):
        return readings[int(pick) - 1]
    raise InputError(f"no code is named {pick!a}; give a name from the file, or a number from 1 to {len(readings)}")


def _readings_of_text(text: str, wishes: Wishes) -> list[Reading]:
    if is_presentation(wishes.ring):
        return [ring_reading(text, wishes)]
    if is_json(text):
        script = notebook_script(text)
        if script is None and wishes.literal is None:
            return list(json_readings(text, wishes))
        text = script or text
    return text_readings(text, wishes) if wishes.literal is None else [named_literal(text, wishes)]


def _readings(content: bytes | str, wishes: Wishes) -> list[Reading]:
    if wishes.literal is not None and isinstance(content, bytes) and content.startswith((NPY_MARK, ZIP_MARK)):
        raise InputError("--literal is for a script; --pick takes one code of this file")
    if is_presentation(wishes.ring) and isinstance(content, bytes) and content.startswith((NPY_MARK, ZIP_MARK)):
        raise InputError("a matrix over this ring is read from text; save it as CSV")
    if isinstance(content, bytes) and content.startswith(NPY_MARK):
        readings = npy_readings(content, wishes)
    elif isinstance(content, bytes) and content.startswith(ZIP_MARK):
        readings = zip_readings(content, wishes)
    else:
        readings = _readings_of_text(decode(content) if isinstance(content, bytes) else content, wishes)
    if wishes.pick is not None:
        return [_picked(readings, wishes.pick)]
    if len(readings) == 1 and not readings[0].titled:
        only = readings[0]
        return [replace(only, name=None, what=f"{only.name} = {only.what}" if only.name and only.what else only.what)]
    return readings


def read_all(source: Source, **options: Any) -> list[Reading]:
    """Every code of a file or binary stream, each with where it was read, or else with its problem.

    The options are those of the command line: `ring`, `split`, `parity_check`, `transpose`, `pick` and `literal`; and
    for a file of polynomials `length`, `lam`, `gray`, `twist`, `interleave`, `coefficients` and `u_squared`. InputError
    is raised only for what spoils the whole file.
    """
    name = os.fspath(source) if isinstance(source, str | os.PathLike) else None
    prefix = "" if name is None else f"{name}: "
    wishes = replace(_wishes(**options), suffix=os.path.splitext(name or "")[1].lower())
    try:
        readings = _readings(read_bytes(source), wishes)
    except InputError as error:
        raise InputError(f"{prefix}{error}") from None
    return [replace(each, problem=prefix + each.problem) if each.problem else each for each in readings]


def _codes(readings: list[Reading]) -> list[tuple[str | None, Code]]:
    codes = []
    for reading in readings:
        if reading.code is None:
            raise InputError(reading.problem)
        codes.append((reading.name, reading.code))
    for remark in dict.fromkeys(remark for reading in readings for remark in reading.remarks):
        if remark != BINARY_HINT:
            warnings.warn(remark, GpucodesWarning, stacklevel=3)
    return codes


def _only(codes: list[tuple[str | None, Code]]) -> Code:
    if len(codes) != 1:
        raise InputError(f"there are {len(codes)} codes, not one matrix; read_codes reads them all")
    return codes[0][1]


def parse_code(text: str, **options: Any) -> Code:
    """The one code of a text: a matrix in any of the usual notations, or a script. The options are as in `read_all`.

    >>> parse_code("G := Matrix(Integers(4), 2, 3, [1,0,-1, 0,2,2]);")
    <Z4Code of length 3 and type 4^1 2^1>
    """
    if not isinstance(text, str):
        raise InputError(f"expected text, not {type(text).__name__}")
    return _only(_codes(_readings(text, _wishes(**options))))


def read_codes(source: Source, **options: Any) -> list[tuple[str | None, Code]]:
    """The codes of `read_all` with their names. The first problem raises InputError."""
    return _codes(read_all(source, **options))


def read_code(source: Source, **options: Any) -> Code:
    """The one code of a file or binary stream, in any of the usual notations and encodings."""
    return _only(_codes(read_all(source, **options)))
