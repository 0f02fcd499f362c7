"""Options that several commands share."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable
from typing import Any

import click

import gpucodes

Command = Callable[..., Any]


def together(*decorators: Callable[[Command], Command]) -> Callable[[Command], Command]:
    """One decorator from several, which appear in the help in this order."""
    return lambda command: functools.reduce(lambda wrapped, decorate: decorate(wrapped), reversed(decorators), command)


def _devices(_context: object, _parameter: object, text: str | None) -> list[int] | None:
    if text is not None and not re.fullmatch(r" *[0-9]{1,4} *(, *[0-9]{1,4} *)*", text):
        raise click.BadParameter(f"{text!r} is not a list of device numbers, such as 0,1")
    return None if text is None else [int(number) for number in text.split(",")]


def _memory(_context: object, _parameter: object, text: str) -> int:
    match = re.fullmatch(r"(?i) *([0-9]{1,9}(?:\.[0-9]{1,9})?) *([MGT])(?:i?B)? *", text)
    if not match:
        raise click.BadParameter(f"{text!r} is not a size with its unit, such as 500M or 2G")
    return int(float(match[1]) * 1024 ** (2 + "MGT".index(match[2].upper())))


def _ring(_context: object, _parameter: object, text: str | None) -> str | None:
    if text is None or "[" in text:
        return text
    if text.lower() not in ("z4+iz4", "z4", "gf2"):
        raise click.BadParameter(f"{text!r} is not one of z4+iz4, z4, gf2, nor a presentation such as Z4[u]/(u^2)")
    return text.lower()


def choice(*names: str) -> dict[str, Any]:
    """The settings of an option that is one of `names`, by default the first."""
    return {"type": click.Choice(names, case_sensitive=False), "default": names[0], "show_default": True}


as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object a line.")
lam = click.option("--lambda", "lam", metavar="U", help="The unit lambda.  [default: 1]")
ring = click.option(
    "--ring",
    type=click.Choice(["z4+iz4", "z4", "gf2"], case_sensitive=False),
    help="[default: z4+iz4 for --generator, else z4]",
)
any_ring = click.option(
    "--ring",
    metavar="RING",
    callback=_ring,
    help='z4, gf2, z4+iz4, or such as "Z4[u,v]/(u^2-u, v^2-v)".  [default: z4+iz4 for --generator, else z4]',
)
ring_of_a_hunt = click.option(
    "--ring",
    metavar="RING",
    default="z4",
    callback=_ring,
    show_default=True,
    help='z4 or gf2; for a shape or template, also z4+iz4 or such as "Z4[u]/(u^2)".',
)
skew = click.option("--skew", metavar='"u -> 3u"', help="Skew shifts, under this automorphism of the ring.")
gray = click.option(
    "--gray", metavar="AB,CD", help="The Gray matrix, row by row.  [default: 01,11; for a presented ring, the identity]"
)
u_squared = click.option("--u-squared", metavar="VALUE", help="Work over Z4[u]/(u^2 - VALUE), such as 0, 2, u or 1+2u.")
linear = click.option(
    "--linear", multiple=True, metavar="FILE", help="Grade against this table of binary linear codes; repeatable."
)
report_format = click.option("--format", "notation", **choice("table", "json", "csv", "latex", "magma"))
rows = click.option("--rows", is_flag=True, help="Add the generator matrix.")
dimensions = click.option(
    "--dimensions", "--dimension", metavar="20-30,34", help="Only these values of k1, or for binary codes of k."
)
submission = click.option(
    "--submission", metavar="FOLDER", help="Write all that the keeper of a table needs of each win."
)
metric = click.option("--metric", **choice("lee", "euclidean", "hamming"), help="A 2 weighs 2, 4 or 1.")
plot = click.option("--plot", metavar="FILE", help="Also draw a picture (.png, .pdf or .svg).")
memory = click.option(
    "--memory", metavar="SIZE", default="2G", callback=_memory, show_default=True, help="The budget for lists."
)
cores = together(
    click.option("--threads", type=int, metavar="N", help="CPU threads.  [default: all usable cores]"),
    click.option("--devices", metavar="0,1", callback=_devices, help="CUDA devices.  [default: all visible]"),
)
scheduler = click.option(
    "--scheduler", metavar="ADDRESS", help="Use the workers of this Dask scheduler. --threads is then for each task."
)
hardware = together(
    click.option("--backend", **choice("auto", "cuda", "cpu", "numpy"), help="A named one never falls back."), cores
)


def time_limit(help_text: str, default: float | None = None) -> Callable[[Command], Command]:
    """The --time-limit option."""
    return click.option(
        "--time-limit", type=float, metavar="SECONDS", default=default, show_default=True, help=help_text
    )


def tables(known: str | None, linear: tuple[str, ...]) -> dict[str, Any]:
    """The tables that --known and --linear name, as the library takes them."""
    return {
        "known": None if known is None else gpucodes.read_known(known),
        "linear": gpucodes.read_linear(*linear) if linear else None,
    }


def given(**values: Any) -> dict[str, Any]:
    """The options that were set, so that the library's defaults hold for the rest."""
    return {key: value for key, value in values.items() if value is not None and value is not False}
