"""Storing a user's own codes."""

from __future__ import annotations

import contextlib
import functools
import os

from numpy.typing import ArrayLike

from gpucodes import __version__
from gpucodes.codes.alphabet import Code, as_code
from gpucodes.codes.cell import cell_of, cell_of_result, weight_of
from gpucodes.codes.metrics import metric_named
from gpucodes.codes.recipes import short_recipe
from gpucodes.common.errors import InputError
from gpucodes.common.result import DistanceResult
from gpucodes.store.database import Store
from gpucodes.store.records import StoredCode, given


class OwnCodes:
    """A store that takes many codes in turn. They wait for `commit`, since one write for each would take most time."""

    def __init__(self, db: str | os.PathLike[str]) -> None:
        self._store = Store(db, create=True)
        self._waiting: list[StoredCode] = []
        self._recipe_of = functools.lru_cache(maxsize=1)(short_recipe)
        try:
            self._store.check_writable()
            self._store.reopen_refuted()
        except BaseException:
            self.close()
            raise

    def known(self, code: Code, metric: str) -> DistanceResult | None:
        """The bounds that the store has for a code, if any."""
        if code.size == 1:
            return None
        stored = self._store.same_find(cell_of(code), self._recipe_of(code), metric_named(metric))
        return stored.result if stored else None

    def add(self, code: Code, result: DistanceResult, name: str | None) -> None:
        """Take a nonzero code, with the result that the prover has just given for it, for the next commit."""
        self._waiting.append(given(self._recipe_of(code), result, name, __version__))

    def commit(self) -> None:
        """Store the codes that wait, in one transaction."""
        waiting, self._waiting = self._waiting, []
        if waiting:
            self._store.merge(waiting)

    def close(self) -> None:
        """Close the file. Codes that still wait are not stored."""
        self._store.close()


def store_code(
    code: Code | ArrayLike, result: DistanceResult, db: str | os.PathLike[str], *, name: str | None = None
) -> None:
    """Put a code, with the `result` that `minimum_distance` gave for it, into a result store.

    Reports then grade, certify and typeset it. If the store has the code already, its bounds only tighten.
    """
    code = as_code(code)
    if code.size == 1:
        raise InputError("the zero code has no distance, so it is not stored")
    if not result.is_plain:
        raise InputError("a store holds only the minimum distances of Z4 and binary codes")
    witness = result.witness or "0"
    if cell_of_result(result) != cell_of(code) or witness not in code or weight_of(witness, result) != result.upper:
        raise InputError("the result is not for this code")
    record = given(short_recipe(code), result, name, __version__)
    with contextlib.closing(Store(db, create=True)) as store:
        store.merge([record])
