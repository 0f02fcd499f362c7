"""Seeds from result stores. A store is not trusted: each bound is proven again."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Sequence

import gpucodes
from gpucodes.codes.quasi_twisted import QuasiTwisted
from gpucodes.codes.recipes import short_recipe
from gpucodes.store.database import Store
from gpucodes.store.recipes import GIVEN

from holdings import Holdings, seed_of
from records import confirmed


def _recipe(stored: gpucodes.StoredCode) -> QuasiTwisted:
    return stored.recipe or short_recipe(stored.code())


def _origin(stored: gpucodes.StoredCode) -> str:
    if stored.family == GIVEN:
        return "a given code"
    if stored.origin:
        return f"a hunt in the {stored.family} family"
    if stored.u_squared is not None:
        return f"a search of the {stored.family} family over Z4[u]/(u^2 - ({stored.u_squared}))"
    if stored.recipe is None:
        return f"a search of the {stored.family} family"
    return "a hunt" if stored.length == 1 else f"a hunt, with a group of order {stored.recipe.group_order}"


def add_stores(holdings: Holdings, paths: Sequence[str], check_seconds: float | None) -> None:
    """The leading code of each cell of some stores."""
    codes = []
    for path in paths:
        with contextlib.closing(Store(path)) as store:
            codes += [code for cell in store.cells() for code in store.ranked(cell)[:1]]
    add_codes(holdings, codes, check_seconds)


def add_codes(holdings: Holdings, codes: Sequence[gpucodes.StoredCode], check_seconds: float | None) -> None:
    """Those that beat the catalogue. With `check_seconds`, the checker is asked first."""
    for stored in sorted(codes, key=lambda code: code.image[0] - 2 * code.image[1] - 2 * code.bounds[0]):
        lower = stored.bounds[0]
        if lower <= holdings.distance(stored.cell):
            continue
        if check_seconds is None:
            seed = holdings.offer(_recipe(stored), _origin(stored), math.inf, at_least=lower)
        else:
            unproven = seed_of(_recipe(stored), stored.cell, lower, _origin(stored), "prover")
            seed = confirmed(holdings, unproven, stored.result.witness or "", check_seconds)
            if seed:
                holdings.admit(seed)
        if seed is None or seed.lower < lower:
            print(f"NOT ADMITTED as stored: {stored} has a word under its stored bound", flush=True)
