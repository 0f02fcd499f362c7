"""Options that several commands share."""

from __future__ import annotations

import functools
import re
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

import gpucodes
from gpucodes.errors import InputError

if TYPE_CHECKING:
    from gpucodes import Z4Code

Command = Callable[..., Any]
NamedCodes = list[tuple[str | None, "Z4Code"]]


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


def choice(*names: str) -> dict[str, Any]:
    """The settings of an option that is one of `names`, by default the first."""
    return {"type": click.Choice(names, case_sensitive=False), "default": names[0], "show_default": True}


as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object a line.")
lam = click.option("--lambda", "lam", metavar="U", help="The unit lambda.  [default: 1]")
ring = click.option("--ring", type=click.Choice(["z4+iz4", "z4"], case_sensitive=False), help="[default: z4+iz4]")
gray = click.option("--gray", metavar="AB,CD", help="The Gray matrix, row by row.  [default: 01,11]")
plot = click.option("--plot", metavar="FILE", help="Also draw a picture (.png, .pdf or .svg).")
memory = click.option(
    "--memory", metavar="SIZE", default="2G", callback=_memory, show_default=True, help="The budget for lists."
)
cores = together(
    click.option("--threads", type=int, metavar="N", help="CPU threads.  [default: all usable cores]"),
    click.option("--devices", metavar="0,1", callback=_devices, help="CUDA devices.  [default: all visible]"),
)
hardware = together(
    click.option("--backend", **choice("auto", "cuda", "cpu", "numpy"), help="A named one never falls back."), cores
)


def time_limit(help_text: str, default: float | None = None) -> Callable[[Command], Command]:
    """The --time-limit option."""
    return click.option(
        "--time-limit", type=float, metavar="SECONDS", default=default, show_default=True, help=help_text
    )


def given(**values: Any) -> dict[str, Any]:
    """The options that were set, so that the library's defaults hold for the rest."""
    return {key: value for key, value in values.items() if value is not None and value is not False}


def _load(file: str | None, length: int | None, generator: tuple[str, ...], **layout: Any) -> NamedCodes:
    if file is None:
        if length is None or not generator:
            raise click.UsageError("name a code: give a matrix FILE, or --length and --generator")
        return [(None, gpucodes.constacyclic_code(length, generator, **given(**layout)))]
    if length is not None or generator or given(**layout):
        raise InputError("give either a matrix FILE or the options of a construction, not both")
    return gpucodes.read_codes(sys.stdin.buffer if file == "-" else file)


def code(command: Command) -> Command:
    """The options that name a code. The command gets the codes as its first argument."""
    names = "file", "length", "generator", "lam", "ring", "gray", "interleave", "twist", "coefficients"

    @functools.wraps(command)
    def with_codes(**options: Any) -> Any:
        return command(_load(**{name: options.pop(name) for name in names}), **options)

    return together(
        click.argument("file", required=False),
        click.option(
            "--length", type=int, metavar="N", help="Build the ideal modulo x^N - lambda, instead of reading FILE."
        ),
        click.option("--generator", multiple=True, metavar="POLY", help="A generator of the ideal; repeatable."),
        lam,
        ring,
        gray,
        click.option("--interleave", is_flag=True, help="Interleave the two halves of the image."),
        click.option("--twist", metavar="AB,CD", help="With --ring z4: the twisted double of the code."),
        click.option(
            "--coefficients",
            type=click.Choice(["ascending", "descending"]),
            help="The order of a string of coefficients.",
        ),
    )(with_codes)
