"""Stored codes as rows of the store's tables. Reading a row checks its form, and raises ValueError if it is damaged."""

from __future__ import annotations

import json
import re
from typing import Any

from gpucodes.codes.quasi_twisted import Blocks, QuasiTwisted
from gpucodes.common.limits import MAX_LENGTH, MAX_ROWS
from gpucodes.common.result import DistanceResult
from gpucodes.search import schema
from gpucodes.search.families import FAMILIES
from gpucodes.search.records import StoredCode, hunted

Row = tuple[Any, ...]


def row_of(code: StoredCode) -> Row:
    """The row of a code: in `finds` if it has a recipe, otherwise in `codes`."""
    result = code.result
    proof = result.lower, result.upper, result.witness, result.method, result.backend, result.seconds
    rest = *code.shape, *proof, code.time_limit, code.version
    if code.recipe is None:
        variant = code.twist or code.lam
        return code.family, code.length, code.gray or "", variant, code.exponents, json.dumps(code.generators), *rest
    blocks, generators = code.recipe.blocks, json.dumps(code.recipe.generators)
    return blocks.length, blocks.sign, json.dumps(blocks.sizes), blocks.border, generators, code.target, *rest


def _list_of(kind: type, text: str) -> tuple[Any, ...]:
    items = json.loads(text)
    if not isinstance(items, list) or any(type(item) is not kind for item in items):
        raise ValueError(text)
    return tuple(items)


def searched_code(row: Row) -> StoredCode:
    """The code in a row of `codes`."""
    if tuple(map(type, row)) != schema.CODE_TYPES or row[0] not in FAMILIES:
        raise ValueError(row)
    family, length, gray, variant, exponents, generators, *result, time_limit, version = row
    return StoredCode(
        family=family,
        length=length,
        lam="1" if family == "twisted" else variant,
        gray=gray or None,
        twist=variant if family == "twisted" else None,
        exponents=exponents,
        generators=_list_of(str, generators),
        result=DistanceResult(*result),
        time_limit=time_limit,
        version=version,
    )


def hunted_code(row: Row) -> StoredCode:
    """The code in a row of `finds`."""
    if tuple(map(type, row)) != schema.FIND_TYPES:
        raise ValueError(row)
    length, sign, sizes, border, generators, target, *result, time_limit, version = row
    blocks, words = Blocks(length, sign, _list_of(int, sizes), border), _list_of(str, generators)
    if sign not in (1, -1) or border < 0 or not 0 < length <= blocks.n <= MAX_LENGTH:
        raise ValueError(row)
    if any(size < 1 or length % size for size in blocks.sizes) or not 0 < len(words) * length <= MAX_ROWS:
        raise ValueError(row)
    if not all(re.fullmatch(f"[0-3]{{{blocks.n}}}", word) for word in words):
        raise ValueError(row)
    return hunted(QuasiTwisted(blocks, words), DistanceResult(*result), target, version, time_limit)
