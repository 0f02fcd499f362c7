"""Choosing the construction that some settings ask for, whether they come from a file or from the command line."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from gpucodes.codes.alphabet import Code, as_z4
from gpucodes.codes.quasi_twisted import Blocks
from gpucodes.common.errors import InputError
from gpucodes.construct import constructions

_OF_BLOCKS = {"blocks", "border", "block_sizes", "coefficients"}
_OF_A_RING = {"u_squared", "gray", "interleave", "skew"}


def _refuse_extras(settings: Mapping[str, Any], allowed: set[str], construction: str) -> None:
    if extra := sorted(settings.keys() - allowed):
        option = "lambda" if extra[0] == "lam" else extra[0].replace("_", "-")
        raise InputError(f"{construction} and --{option} belong to different constructions")


def _binary_code(length: int, settings: dict[str, Any]) -> Code:
    if str(settings.get("lam", 1)) == "1":
        settings.pop("lam", None)
    if "blocks" in settings:
        _refuse_extras(settings, _OF_BLOCKS, "--ring gf2 --blocks")
        return constructions.binary_quasi_cyclic_code(length, **settings)
    generators = settings.pop("generator")
    _refuse_extras(settings, {"coefficients"}, "--ring gf2")
    return constructions.binary_cyclic_code(length, generators, **settings)


def constructed(recipe: Mapping[str, Any]) -> Code:
    """The code of a length, and a generator or blocks, with any other arguments of the constructions."""
    settings = dict(recipe)
    length = settings.pop("length")
    ring = settings.pop("ring", None)
    if ring == "z4+uz4" and "u_squared" not in settings:
        raise InputError("the ring Z4+uZ4 needs the value of u^2: give --u-squared, or the key u_squared")
    if "blocks" not in settings and settings.keys() & {"border", "block_sizes"}:
        raise InputError("--border and --block-sizes go with --blocks")
    if ring == "gf2":
        return _binary_code(length, settings)
    if "blocks" not in settings:
        generators = settings.pop("generator")
        ideal: Code = constructions.constacyclic_code(length, generators, ring=ring or "z4+iz4", **settings)
        return ideal
    is_over_z4 = ring in (None, "z4") and "u_squared" not in settings
    _refuse_extras(settings, _OF_BLOCKS | {"lam"} | (set() if is_over_z4 else _OF_A_RING), "--blocks")
    in_blocks: Code = constructions.quasi_twisted_code(length, ring=ring or "z4", **settings)
    return in_blocks


def with_rotation(code: Code, recipe: Mapping[str, Any], others: Mapping[str, Any]) -> Code:
    """Add the second symmetry of a hunted code. It does not say which code is meant, so one that fails is left out."""
    multiplier, orbits = others.get("multiplier"), others.get("orbits")
    if "blocks" not in recipe or type(multiplier) is not int or not isinstance(orbits, list):
        return code
    if not all(isinstance(orbit, list) and list(map(type, orbit)) == [int, int] for orbit in orbits):
        return code
    if not all(min(orbit) > 0 for orbit in orbits) or not 0 < sum(size * count for size, count in orbits) <= code.n:
        return code
    sizes = tuple(size for size, count in orbits for _ in range(count))
    turns = tuple(count for _, count in orbits)
    blocks = Blocks(int(recipe["length"]), -1 if recipe.get("lam") == "3" else 1, sizes, code.n - sum(sizes))
    if (multiplier == 1 and max(turns) == 1) or not blocks.admits(multiplier, turns):
        return code
    rotation = blocks.rotation(multiplier, turns)
    if not rotation.preserves(as_z4(code)):
        return code
    return type(code)(code.rows, symmetries=[*code.symmetries, rotation])
