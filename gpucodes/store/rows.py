"""Stored codes as rows of the store's tables. Reading a row checks its form, and raises ValueError if it is damaged."""

from __future__ import annotations

import json
import re
from dataclasses import replace
from typing import Any

from gpucodes.codes.alphabet import ALPHABETS, GF2, Z4
from gpucodes.codes.metrics import metric_named
from gpucodes.codes.quasi_twisted import Blocks, QuasiTwisted
from gpucodes.common.limits import MAX_LENGTH, MAX_ROWS
from gpucodes.common.result import DistanceResult
from gpucodes.store import schema
from gpucodes.store.recipes import FAMILIES, NO_TARGET, Ideal, Member, Origin, Row, family_and_square
from gpucodes.store.records import StoredCode, given, hunted, member, recipe_of, searched

_RESULT = "n", "k1", "k2", "lower", "upper", "witness", "method", "backend", "seconds"


def row_of(code: StoredCode) -> Row:
    """The row of a code in its table."""
    row = {column: getattr(code.result, column) for column in _RESULT}
    return row | {"time_limit": code.time_limit, "version": code.version} | recipe_of(code).columns()


def table_of(code: StoredCode) -> str:
    """The table that holds a code."""
    return recipe_of(code).table


def _list_of(kind: type, text: str) -> tuple[Any, ...]:
    items = json.loads(text)
    if not isinstance(items, list) or any(type(item) is not kind for item in items):
        raise ValueError(text)
    return tuple(items)


def _searched_code(row: Row) -> StoredCode:
    alphabet = Z4
    family, u_squared = family_and_square(row["family"])
    if family == schema.BINARY_CYCLIC:
        alphabet, family = GF2, "cyclic"
    if family not in FAMILIES:
        raise ValueError(row)
    twisted = family == "twisted"
    ideal = Ideal(
        family=family,
        length=row["length"],
        lam="1" if twisted else row["variant"],
        gray=row["gray"] or None,
        twist=row["variant"] if twisted else None,
        exponents=row["exponents"],
        generators=_list_of(str, row["generators"]),
        u_squared=u_squared,
    )
    result = alphabet.result(DistanceResult(**{column: row[column] for column in _RESULT}))
    return searched(ideal, result, row["version"], row["time_limit"])


def _recipe(row: Row) -> QuasiTwisted:
    length = row["length"]
    alphabet = ALPHABETS.get(row["ring"])
    if alphabet is None:
        raise ValueError(row)
    blocks = Blocks(length, row["sign"], _list_of(int, row["sizes"]), row["border"])
    words = _list_of(str, row["generators"])
    turns = _list_of(int, row["turns"])
    sound = (
        blocks.sign in (1, -1)
        and blocks.border >= 0
        and 0 < length <= blocks.n <= MAX_LENGTH
        and all(size > 0 and length % size == 0 for size in blocks.sizes)
        and 0 < len(words) * length <= MAX_ROWS
        and all(re.fullmatch(f"[0-{alphabet.order - 1}]{{{blocks.n}}}", word) for word in words)
        and blocks.admits(row["multiplier"], turns)
    )
    if not sound:
        raise ValueError(row)
    return QuasiTwisted(blocks, words, alphabet, row["multiplier"], turns)


def _hunted_code(row: Row) -> StoredCode:
    recipe = _recipe(row)
    fields = {column: row[column] for column in _RESULT}
    result = recipe.alphabet.result(DistanceResult(**fields))
    if row["target"] == NO_TARGET:
        return given(recipe, result, row["name"], row["version"])
    stored = hunted(recipe, result, row["target"], row["version"], row["time_limit"])
    return replace(stored, name=row["name"] or None)


def _member(row: Row) -> StoredCode:
    origin = json.loads(row["origin"])
    parameters = json.loads(row["parameters"])
    is_sound = (
        isinstance(origin, list)
        and len(origin) == len(Origin._fields) - 1
        and isinstance(origin[0], str)
        and all(isinstance(item, str | None) for item in origin)
        and isinstance(parameters, dict | None)
    )
    if not is_sound:
        raise ValueError(row)
    recipe = Member(
        form=_recipe(row),
        name=row["name"] or None,
        target=row["target"],
        metric=metric_named(row["metric"]).name,
        origin=Origin(row["family"], *origin),
        parameters=parameters,
        lightest_words=int(row["lightest_words"]) if row["lightest_words"] else None,
    )
    result = DistanceResult(**{column: row[column] for column in _RESULT}, metric=recipe.metric)
    return member(recipe, recipe.alphabet.result(result), row["version"], row["time_limit"])


_READERS = {"codes": _searched_code, "finds": _hunted_code, "members": _member}


def code_in(table: str, values: tuple[Any, ...]) -> StoredCode:
    """The code in a whole row of its table."""
    columns = schema.COLUMNS[table]
    if list(map(type, values)) != list(columns.values()):
        raise ValueError(values)
    row = dict(zip(columns, values, strict=True))
    return _READERS[table](row)
