"""Results on standard output; notes and progress on standard error."""

from __future__ import annotations

import json
import math
import sys
import time
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from gpucodes.common.result import YEAR, duration
from gpucodes.common.text import printable

if TYPE_CHECKING:
    from gpucodes import HuntProgress, Progress, SearchProgress
    from gpucodes.tables.implied import Implied

_BAR_AFTER_SECONDS = 0.3
_ANNOUNCE_OVER_SECONDS = 10


def note(text: str) -> None:
    """Write a line to standard error."""
    print(printable(text), file=sys.stderr, flush=True)


def quoted(name: str) -> str:
    """A user's name for a code, safe on one line of any terminal."""
    return name if name.isprintable() else json.dumps(name)


def note_submission(page: Path) -> None:
    """Say where a submission has been written."""
    note(f"{page} lists the codes of that folder; nothing has been sent anywhere")


def emit(as_json: bool, name: str | None, data: Mapping[str, Any], text: str) -> None:
    """Write one result, with the name of its code if it has one."""
    if as_json:
        click.echo(json.dumps(data if name is None else {"name": name, **data}))
    else:
        click.echo(text if name is None else f"{quoted(name)}: {text}")


class Display:
    """Progress: a bar on a terminal once work has lasted a moment, and a line when the work will be long."""

    def __init__(self, linear: Implied | None = None) -> None:
        self.last_hunt: HuntProgress | None = None
        self._linear = linear
        self._began = time.monotonic()
        self._bar: Any = None
        self._announced = 0.0

    def __enter__(self) -> Display:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar:
            self._bar.stop()

    def _show(self, left: str, fraction: float, right: str) -> None:
        if not sys.stderr.isatty() or time.monotonic() - self._began < _BAR_AFTER_SECONDS:
            return
        if self._bar is None:
            from rich import console, progress

            columns = "{task.description}", progress.BarColumn(20), "{task.fields[right]}"
            self._bar = progress.Progress(
                *columns, console=console.Console(stderr=True), transient=True, redirect_stdout=False
            )
            self._bar.add_task(left, total=1, right=right)
            self._bar.start()
        self._bar.update(self._bar.task_ids[0], description=left, completed=fraction, right=right)

    def proof(self, state: Progress) -> None:
        """Show the state of a proof or of a count."""
        bounds = f"{state.lower} <= d <= {state.upper}"
        if state.lower is None:
            bounds = "replaying" if state.method == "checker" else "counting"
        left = duration(state.remaining)
        if state.remaining > YEAR > self._announced:
            note(f"warning: the {state.method} method would take {left}; Ctrl-C stops it")
            self._announced = state.remaining
        elif (
            state.remaining > _ANNOUNCE_OVER_SECONDS
            and not self._announced
            and state.elapsed > 1
            and not sys.stderr.isatty()
        ):
            note(f"{bounds}: the {state.method} method should take {left} more")
            self._announced = state.remaining
        self._show(f"{bounds}, {state.method}", state.elapsed / (state.elapsed + state.remaining), f"{left} left")

    def search(self, state: SearchProgress) -> None:
        """Show the state of a search."""
        seen = f"{state.codes_seen:,} of {state.codes:,} codes seen"
        self._show(f"{state.types_finished} of {state.types} types", state.types_finished / max(1, state.types), seen)

    def hunt(self, state: HuntProgress) -> None:
        """Show the state of a hunt, and a line for each new find."""
        self.last_hunt = state
        for code in state.new:
            line = f"found after {state.elapsed:.1f} s: {code.cell}, {code.claim()}"
            if self._linear and (beaten := self._linear.distance(code.image)):
                line += f", against {beaten} in the linear table"
            note(line)
        left = "no limit" if state.remaining == math.inf else f"{state.remaining:.0f} s left"
        speed = f"{state.candidates / max(state.elapsed, 1e-3):,.0f} candidates a second"
        self._show(f"{state.finds} found, {speed}", state.elapsed / (state.elapsed + state.remaining), left)
