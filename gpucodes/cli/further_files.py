"""The files that distance takes beside a code, or in place of one: a subcode, CSS checks, or stabilizers."""

from __future__ import annotations

import contextlib
import functools
import re
import sys
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, BinaryIO

import gpucodes
from gpucodes.common.errors import InputError

if TYPE_CHECKING:
    from gpucodes import QuantumResult
    from gpucodes.codes.alphabet import Code
    from gpucodes.common.arrays import Digits


@contextlib.contextmanager
def _opened(file: str) -> Iterator[str | BinaryIO]:
    """An error names the file, since the command has several."""
    try:
        yield sys.stdin.buffer if file == "-" else file
    except InputError as error:
        raise InputError(str(error) if f"{file}:" in str(error) else f"{file}: {error}") from None


def _checks(file: str, name: str, transpose: bool) -> Digits:
    """A file with several matrices may hold both sides, under their names."""
    with _opened(file) as source:
        found = gpucodes.read_codes(source, ring="gf2", as_written=True, transpose=transpose)
        named = [code for own, code in found if len(found) == 1 or re.sub("[^a-z]", "", str(own).lower()) == name]
        if len(named) != 1:
            raise InputError(f"it holds {len(found)} matrices, and not just one of them is named {name}")
    return named[0].rows


def subcode_in(file: str, code: Code, reading: dict[str, Any]) -> Code:
    """It is over the ring of the code. A ring's Gray map applies to both, and no other option of the code does."""
    from gpucodes.codes.alphabet import alphabet_of
    from gpucodes.construct.presentations import is_presentation

    with _opened(file) as source:
        if is_presentation(reading.get("ring")):
            shared = {key: reading[key] for key in reading.keys() & {"ring", "gray", "interleave"}}
            return gpucodes.read_code(source, **shared)
        # The subcode of a CSS code is called checks.
        return gpucodes.read_code(source, ring=alphabet_of(code).name, as_written=True)


def quantum_proof(
    css: tuple[str, str] | None, stabilizers: str | None, reading: dict[str, Any]
) -> Callable[..., QuantumResult]:
    """The function that proves the distance of the code in those files. It takes the options of the proof."""
    from gpucodes.formats.paulis import read_stabilizers

    allowed = {"ring", "transpose", "parity_check"} if css else {"ring"}
    if others := sorted(reading.keys() - allowed):
        raise InputError(f"--{others[0].replace('_', '-')} does not go with a quantum code")
    if reading.get("ring", "gf2") != "gf2":
        raise InputError("a quantum code is over GF(2)")
    if css:
        checks = [_checks(file, name, "transpose" in reading) for file, name in zip(css, ("hx", "hz"), strict=True)]
        return functools.partial(gpucodes.css_distance, *checks)
    assert stabilizers
    with _opened(stabilizers) as source:
        return functools.partial(gpucodes.stabilizer_distance, read_stabilizers(source))
