"""Storing a user's own codes."""

from __future__ import annotations

import contextlib
import os

from numpy.typing import ArrayLike

from gpucodes import __version__
from gpucodes.codes.binary import Code, as_code, cell_of
from gpucodes.codes.recipes import short_recipe
from gpucodes.codes.z4code import lee_weight
from gpucodes.common.cell import cell_of_result
from gpucodes.common.errors import InputError
from gpucodes.common.result import DistanceResult
from gpucodes.store.database import Store
from gpucodes.store.records import given


def store_code(
    code: Code | ArrayLike, result: DistanceResult, db: str | os.PathLike[str], *, name: str | None = None
) -> None:
    """Put a code, with the `result` that `minimum_distance` gave for it, into a result store.

    Reports then grade, certify and typeset it. If the store has the code already, its bounds only tighten.
    """
    code = as_code(code)
    if code.size == 1:
        raise InputError("the zero code has no distance, so it is not stored")
    witness = result.witness or "0"
    if cell_of_result(result) != cell_of(code) or witness not in code or lee_weight(witness) != result.upper:
        raise InputError("the result is not for this code")
    with contextlib.closing(Store(db, create=True)) as store:
        store.merge([given(short_recipe(code), result, name, __version__)])
