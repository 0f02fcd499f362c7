"""The options that name the codes of a command, and going through those codes."""

from __future__ import annotations

import functools
import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import click

import gpucodes
from gpucodes.cli import options
from gpucodes.cli.output import emit, quoted
from gpucodes.cli.stored import is_a_store, readings_in_a_store
from gpucodes.common.display import note
from gpucodes.common.errors import InputError

if TYPE_CHECKING:
    from gpucodes import DistanceResult, Reading
    from gpucodes.codes.alphabet import Code

Change = tuple[str, list[int]]
"""dual, puncture, shorten or extend, with positions from 1."""


@dataclass(frozen=True)
class Named:
    """A code, with its name and the keys that say where it came from."""

    code: Code
    name: str | None
    origin: dict[str, Any]
    stated_distance: int | None

    def compared_with(self, result: DistanceResult) -> dict[str, int]:
        """Warn if a result contradicts the distance that the file states. Returns the JSON key for that distance."""
        from gpucodes.codes.alphabet import alphabet_of

        stated = self.stated_distance
        own_metric = result.metric == alphabet_of(result).metric.name
        if stated is None or not own_metric or result.lower is None or result.upper is None:
            return {}
        if not result.lower <= stated <= result.upper:
            prefix = "" if self.name is None else f"{quoted(self.name)}: "
            note(
                f"warning: {prefix}the file states d = {stated}, but {result.claim()}; is this the code that is meant?"
            )
        return {"stated_distance": stated}

    def emit(self, as_json: bool, data: dict[str, Any], text: str) -> None:
        """Write a result for this code."""
        emit(as_json, self.name, data | self.origin, text)


def _changed(code: Code, change: Change) -> Code:
    verb, positions = change
    if verb == "dual":
        return code.dual()
    if verb == "extend":
        return code.extended()
    if max(positions) > code.n:
        raise InputError(f"cannot {verb} at position {max(positions)}: the code has length {code.n}")
    places = [position - 1 for position in positions]
    return code.punctured(places) if verb == "puncture" else code.shortened(places)


@dataclass
class Batch:
    """The codes of a command. Going through them reports each one that is bad, and goes on."""

    readings: list[tuple[str | None, Reading]]
    """Each with its file, if there are several."""
    changes: list[Change]
    settings: dict[str, Any] = field(default_factory=dict)
    """The options that said how to read or build them."""
    failures: int = 0
    _said: set[str] = field(default_factory=set)

    def __len__(self) -> int:
        return len(self.readings)

    def check_single(self, option: str, value: object) -> None:
        """Refuse an option that is given, and is for one code only, if there are several."""
        if value and len(self) > 1:
            raise InputError(f"{option} is for one code, and there are {len(self)}")

    def fail(self, name: str | None, cause: object) -> None:
        """Report a code that has no result."""
        self.failures += 1
        note(f"error: {cause}" if name is None else f"error: {quoted(name)}: {cause}")

    def _tell(self, name: str | None, reading: Reading) -> None:
        from gpucodes.formats.claims import BINARY_HINT

        prefix = "" if name is None else f"{quoted(name)}: "
        if reading.what:
            note(f"{prefix}read from line {reading.line}: {quoted(reading.what)}")
        for remark in reading.remarks:
            if remark != BINARY_HINT:
                note(f"warning: {prefix}{remark}")
            elif remark not in self._said:
                note(f"hint: {prefix}{remark}")
                self._said.add(remark)

    def __iter__(self) -> Iterator[Named]:
        numbers: dict[str | None, int] = {}
        for file, reading in self.readings:
            numbers[file] = numbers.get(file, 0) + 1
            name = reading.name
            if name is None and len(self) > 1 and (file or not reading.titled):
                name = str(numbers[file]) if file is None else file if numbers[file] == 1 else f"{file}:{numbers[file]}"
            if reading.code is None:
                self.fail(None if name == file else name, reading.problem)
                continue
            self._tell(name, reading)
            try:
                code = functools.reduce(_changed, self.changes, reading.code)
            except InputError as error:
                self.fail(name, error)
                continue
            origin: dict[str, Any] = {} if file is None else {"file": file}
            if reading.what:
                origin["source"] = {"line": reading.line, "read": reading.what}
            yield Named(code, name, origin, None if self.changes else reading.stated_distance)


def _numbers(text: str, meaning: str) -> list[int]:
    if not re.fullmatch(r" *[1-9][0-9]{0,3}( *[,;+ ] *[1-9][0-9]{0,3})* *", text):
        raise click.BadParameter(f"{text!r} is not a list of {meaning}")
    return [int(number) for number in re.findall("[0-9]+", text)]


def _block_sizes(_context: object, _parameter: object, text: str | None) -> list[int] | None:
    return None if text is None else _numbers(text, "block sizes, such as 21,21,7")


def _cell(_context: object, _parameter: object, text: str | None) -> list[int] | None:
    if text is not None and not re.fullmatch(r" *[0-9]{1,9}( *, *[0-9]{1,9}){1,2} *", text):
        raise click.BadParameter(f"{text!r} is not a length and a type, such as 40,12 or 40,12,2")
    return None if text is None else [int(number) for number in text.split(",")]


def _note_change(context: click.Context, parameter: click.Parameter, value: int | tuple[str, ...]) -> None:
    """Click calls this for the options in the order in which they were typed."""
    if (value if isinstance(value, int) else len(value)) > 1:
        raise click.BadParameter("give it once; a list of positions is written 1,5")
    if value:
        positions = [] if isinstance(value, int) else _numbers(value[0], "positions from 1, such as 1,5")
        context.meta.setdefault("changes", []).append((parameter.name, positions))


def _file_readings(file: str, settings: dict[str, Any], alone: bool) -> list[Reading]:
    try:
        if is_a_store(file):
            return readings_in_a_store(file, settings)
        return gpucodes.read_all(sys.stdin.buffer if file == "-" else file, **settings)
    except InputError as error:
        if alone:
            raise
        return [gpucodes.Reading(None, problem=str(error))]


def _readings(files: tuple[str, ...], settings: dict[str, Any]) -> list[tuple[str | None, Reading]]:
    from gpucodes.construct.recipes import constructed

    if "best" in settings:
        if files or settings.keys() - {"best", "ring"}:
            raise InputError("--best is a whole code: it takes --ring, but no FILE and no option of a construction")
        return [(None, gpucodes.Reading(gpucodes.best_code(*settings["best"], ring=settings.get("ring", "z4")).code()))]
    if "named" in settings:
        if files or settings.keys() - {"named", "ring"}:
            raise InputError("--named is a whole code: it takes --ring, but no FILE and no option of a construction")
        return [(None, gpucodes.Reading(gpucodes.named_code(settings["named"], ring=settings.get("ring", "z4"))))]
    if files and settings.keys() & {"generator", "blocks", "border", "block_sizes"}:
        raise InputError("give either a matrix FILE or the options of a construction, not both")
    if files:
        alone = len(files) == 1
        return [(None if alone else file, each) for file in files for each in _file_readings(file, settings, alone)]
    if "length" not in settings or not settings.keys() & {"generator", "blocks"}:
        raise click.UsageError(
            "name a code: give a matrix FILE, --named, --best, or --length and --generator or --blocks"
        )
    if settings.keys() & {"pick", "split", "literal", "transpose"}:
        raise InputError("--pick, --split, --literal and --transpose go with a FILE")
    checks, built = settings.pop("parity_check", False), constructed(settings)
    return [(None, gpucodes.Reading(built.dual() if checks else built))]


def _change_option(name: str, **settings: Any) -> Any:
    return click.option(name, callback=_note_change, expose_value=False, **settings)


def code(command: options.Command) -> options.Command:
    """The options that name codes. The command gets them as a Batch, and ends with status 2 if any was bad."""
    names = ["named", "best", "pick", "split", "literal", "transpose", "parity_check", "length", "generator", "blocks"]
    names += [
        "block_sizes",
        "border",
        "lam",
        "ring",
        "u_squared",
        "gray",
        "interleave",
        "twist",
        "coefficients",
        "skew",
    ]

    @functools.wraps(command)
    def with_codes(files: tuple[str, ...], **others: Any) -> int:
        given = options.given(**{name: others.pop(name) for name in names})
        settings = {name: value for name, value in given.items() if value != ()}
        changes = click.get_current_context().meta.get("changes", [])
        if len(changes) > 1:
            note(f"the changes are made in this order: {', '.join(verb for verb, _ in changes)}")
        if others.get("binary_positions") is not None:
            settings.setdefault("ring", "z4")
        # The options of a quantum code name their own files.
        is_quantum = others.get("css") or others.get("stabilizers")
        if is_quantum and (files or changes):
            raise InputError("--css and --stabilizers name a whole code: they take no other FILE and no change of it")
        batch = Batch([] if is_quantum else _readings(files, dict(settings)), changes, settings)
        command(batch, **others)
        return 2 if batch.failures else 0

    return options.together(
        click.argument("files", nargs=-1, metavar="[FILE]..."),
        click.option("--pick", metavar="NAME", help="One code of a file, by name or number; of a store, as N,K1,K2."),
        click.option("--split", is_flag=True, help="Blank lines and comments separate matrices."),
        click.option("--literal", metavar="NAME", help="The first matrix that a script writes out under this name."),
        click.option("--transpose", is_flag=True, help="The columns of the matrix span the code."),
        click.option("--parity-check", is_flag=True, help="The matrix holds checks, not generators."),
        click.option(
            "--named", metavar="NAME:N", help="qr, extended-qr, kerdock, preparata or goethals, of length N: qr:47."
        ),
        click.option("--best", metavar="N,K1[,K2]", callback=_cell, help="The catalogue's code of that size."),
        click.option("--length", type=int, metavar="N", help="Build a code modulo x^N - lambda."),
        click.option("--generator", multiple=True, metavar="POLY", help="A generator of an ideal; repeatable."),
        click.option(
            "--blocks", multiple=True, metavar='"F1; F2"', help="A generator of a quasi-twisted code; repeatable."
        ),
        click.option("--block-sizes", metavar="21,21,7", callback=_block_sizes, help="For blocks shorter than N."),
        click.option("--border", multiple=True, metavar="DIGITS", help="Constant columns, once for each --blocks."),
        options.lam,
        options.any_ring,
        options.skew,
        options.u_squared,
        options.gray,
        click.option("--interleave", is_flag=True, help="Interleave the two halves of the image."),
        click.option("--twist", metavar="AB,CD", help="With --ring z4: the twisted double of the code."),
        click.option(
            "--coefficients",
            type=click.Choice(["ascending", "descending"]),
            help="The order of a string of coefficients.",
        ),
        _change_option("--dual", count=True, help="Take the dual. These four apply in the order given."),
        _change_option("--puncture", multiple=True, metavar="1,5", help="Delete these positions."),
        _change_option(
            "--shorten", multiple=True, metavar="1,5", help="Keep the words that are 0 there, and delete them."
        ),
        _change_option("--extend", count=True, help="Add a position that makes each word sum to 0."),
    )(with_codes)
