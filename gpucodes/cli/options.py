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


def _block_sizes(_context: object, _parameter: object, text: str | None) -> list[int] | None:
    if text is not None and not re.fullmatch(r" *[0-9]{1,4}( *[,;+ ] *[0-9]{1,4})* *", text):
        raise click.BadParameter(f"{text!r} is not a list of block sizes, such as 21,21,7")
    return None if text is None else [int(number) for number in re.findall("[0-9]+", text)]


def _quasi_twisted(length: int, blocks: tuple[str, ...], settings: dict[str, Any]) -> Z4Code:
    if settings.pop("ring", "z4") != "z4":
        raise InputError("--blocks builds a code over Z4: it needs --ring z4")
    for name in "generator", "gray", "interleave", "twist":
        if name in settings:
            raise InputError(f"--blocks and --{name} belong to different constructions")
    return gpucodes.quasi_twisted_code(length, blocks, **settings)


def _constructed(settings: dict[str, Any]) -> Z4Code:
    if "length" not in settings or not settings.keys() & {"generator", "blocks"}:
        raise click.UsageError("name a code: give a matrix FILE, or --length and --generator or --blocks")
    length = settings.pop("length")
    if "blocks" in settings:
        return _quasi_twisted(length, settings.pop("blocks"), settings)
    if settings.keys() & {"border", "block_sizes"}:
        raise InputError("--border and --block-sizes go with --blocks")
    return gpucodes.constacyclic_code(length, settings.pop("generator"), **settings)


def _picked(codes: NamedCodes, pick: str) -> NamedCodes:
    named: NamedCodes = [(name, code) for name, code in codes if name == pick]
    if len(named) > 1:
        raise InputError(f"{len(named)} codes are named {pick!a}; pick one by its number")
    if named:
        return named
    if re.fullmatch("[0-9]{1,9}", pick) and 1 <= int(pick) <= len(codes):
        return [codes[int(pick) - 1]]
    raise InputError(f"no code is named {pick!a}; give a name from the file, or a number from 1 to {len(codes)}")


def _load(file: str | None, pick: str | None, **layout: Any) -> NamedCodes:
    settings = {name: value for name, value in given(**layout).items() if value != ()}
    codes: NamedCodes
    if file is None:
        codes = [(None, _constructed(settings))]
    elif settings:
        raise InputError("give either a matrix FILE or the options of a construction, not both")
    else:
        codes = gpucodes.read_codes(sys.stdin.buffer if file == "-" else file)
    return codes if pick is None else _picked(codes, pick)


def code(command: Command) -> Command:
    """The options that name a code. The command gets the codes as its first argument."""
    names = ["file", "pick", "length", "generator", "blocks", "block_sizes", "border"]
    names += ["lam", "ring", "gray", "interleave", "twist", "coefficients"]

    @functools.wraps(command)
    def with_codes(**options: Any) -> Any:
        return command(_load(**{name: options.pop(name) for name in names}), **options)

    return together(
        click.argument("file", required=False),
        click.option("--pick", metavar="NAME", help="One code of the file, by name or by number from 1."),
        click.option(
            "--length", type=int, metavar="N", help="Build a code modulo x^N - lambda, instead of reading FILE."
        ),
        click.option("--generator", multiple=True, metavar="POLY", help="A generator of an ideal; repeatable."),
        click.option(
            "--blocks", multiple=True, metavar='"F1; F2"', help="A generator of a quasi-twisted code; repeatable."
        ),
        click.option("--block-sizes", metavar="21,21,7", callback=_block_sizes, help="For blocks shorter than N."),
        click.option("--border", multiple=True, metavar="DIGITS", help="Constant columns, once for each --blocks."),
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
