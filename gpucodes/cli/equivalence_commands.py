"""The commands group, equivalent and classify."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import Any

import click

import gpucodes
from gpucodes.cli import naming, options
from gpucodes.cli.naming import Batch
from gpucodes.cli.output import emit
from gpucodes.common.errors import InputError
from gpucodes.common.limits import DEFAULT_GROUP_SECONDS


def _limits(whose: str) -> Callable[[options.Command], options.Command]:
    time_limit = options.time_limit(f"For {whose}. Past it the answer is unknown.", DEFAULT_GROUP_SECONDS)
    return options.together(time_limit, options.hardware, options.memory, options.as_json)


def _listed(symmetry: gpucodes.Symmetry) -> str:
    return ",".join(map(str, symmetry.to_list()))


@click.command()
@naming.code
@_limits("each code")
def group(codes: Batch, as_json: bool, **settings: Any) -> None:
    """Find the permutations, with signs over Z4, that keep a code.

    A generator lists where each position goes, counting from 1, with - to negate.

    \b
    Example:
      gpucodes group --named extended-qr:24
    """
    from gpucodes.codes.cell import described, parameters

    sys.set_int_max_str_digits(0)  # the order may be 4096!
    for named in codes:
        found = gpucodes.automorphism_group(named.code, **settings)
        generators = None if found.generators is None else [each.to_list() for each in found.generators]
        order = f"unknown: {found.limit} was reached" if found.order is None else found.order
        lines = [f"{described(named.code)}, group of order {order}", *map(_listed, found.generators or ())]
        data = {"order": found.order, "generators": generators, "limit": found.limit}
        named.emit(as_json, parameters(named.code) | data, "\n".join(lines))


@click.command()
@naming.code
@_limits("both codes")
def equivalent(codes: Batch, as_json: bool, **settings: Any) -> None:
    """Say whether a permutation, with signs over Z4, carries one code to another.

    Give two files, or one that holds two codes. The status is 0 whatever the answer is.

    \b
    Example:
      gpucodes equivalent mine.txt theirs.txt
    """
    if len(codes) != 2:
        raise InputError(f"this compares two codes, and there {'is' if len(codes) == 1 else 'are'} {len(codes)}")
    both = [named.code for named in codes]
    if codes.failures:
        return
    answer = gpucodes.equivalent(*both, **settings)
    text = f"{'unknown' if answer.equivalent is None else 'not equivalent'}: {answer.reason}"
    if answer.map:
        text = f"equivalent, by the map {_listed(answer.map)}"
    data = {"equivalent": answer.equivalent, "map": answer.map and answer.map.to_list(), "reason": answer.reason}
    emit(as_json, None, data, text)


@click.command()
@naming.code
@_limits("each code")
def classify(codes: Batch, as_json: bool, **settings: Any) -> None:
    """Sort codes into classes of equivalent ones.

    \b
    Example:
      gpucodes classify finds.jsonl
    """
    from gpucodes.equivalence.classes import classes_in_turn
    from gpucodes.equivalence.groups import means_of

    members = list(codes)
    classes = classes_in_turn([named.code for named in members], means_of(**settings), settings["time_limit"])
    for named, found in zip(members, classes, strict=True):
        data = {"name": named.name, "class": found.number, "digest": found.digest}
        named.emit(as_json, data, f"class {found.number or 'unknown'}, digest {found.digest or 'unknown'}")


COMMANDS = group, equivalent, classify
