"""Notes and progress on standard error, for the commands and for ``progress=True``."""

from __future__ import annotations

import contextlib
import math
import shutil
import sys
import textwrap
import time
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from gpucodes.common.errors import InputError
from gpucodes.common.result import YEAR, DistanceResult, Progress, duration, verdict
from gpucodes.common.text import printable

State = TypeVar("State")

_BAR_AFTER_SECONDS = 0.3
_NOTEBOOK_SECONDS = 0.5
"""Between two updates of the line in a notebook."""
_ANNOUNCE_OVER_SECONDS = 10
_RIVALS = {"linear": "linear table", "known": "known codes", "catalogue": "catalogue", "earlier": "own best"}


def note(text: str) -> None:
    """Write a line to standard error."""
    print(printable(text), file=sys.stderr, flush=True)


def _against(result: DistanceResult, rival: str, distance: int) -> str:
    standing = verdict(result, distance)
    text = f"{'may reach' if standing == 'undecided' else standing} {distance} ({_RIVALS[rival]})"
    if standing == "beats":
        assert result.lower
        text += f" by {'' if result.exact else 'at least '}{result.lower - distance}"
    return text


class Display:
    """Progress: a bar on a terminal once work has lasted a moment, and a line when the work will be long.

    A notebook gets one line that is rewritten, in place of the bar.
    """

    def __init__(self) -> None:
        self.last_hunt: Any = None
        """The last `HuntProgress`."""
        self._began = time.monotonic()
        self._bar: Any = None
        self._announced = 0.0
        self._line = ""
        self._line_at = 0.0

    def __enter__(self) -> Display:
        return self

    def __exit__(self, *_: object) -> None:
        self._rewrite_the_line("")
        if self._bar:
            self._bar.stop()

    def _rewrite_the_line(self, text: str) -> None:
        if text or self._line:
            print(f"\r{'':{len(self._line)}}\r{text}", end="", file=sys.stderr, flush=True)
        self._line = text
        self._line_at = time.monotonic()

    def _note(self, text: str) -> None:
        """On a terminal, a long line is broken between words."""
        self._rewrite_the_line("")
        width = shutil.get_terminal_size().columns if sys.stderr.isatty() else len(text)
        for line in textwrap.wrap(text, width, subsequent_indent="  "):
            note(line)

    def _show(self, left: str, fraction: float, right: str) -> None:
        now = time.monotonic()
        if now - self._began < _BAR_AFTER_SECONDS:
            return
        if "ipykernel" in sys.modules:
            if now - self._line_at > _NOTEBOOK_SECONDS:
                self._rewrite_the_line(f"{left}, {right}")
            return
        if not sys.stderr.isatty():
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
            self._note(f"warning: the {state.method} method would take {left}; Ctrl-C stops it")
            self._announced = state.remaining
        elif (
            state.remaining > _ANNOUNCE_OVER_SECONDS
            and not self._announced
            and state.elapsed > 1
            and not sys.stderr.isatty()
        ):
            self._note(f"{bounds}: the {state.method} method should take {left} more")
            self._announced = state.remaining
        self._show(f"{bounds}, {state.method}", state.elapsed / (state.elapsed + state.remaining), f"{left} left")

    def search(self, state: Any) -> None:
        """Show a `SearchProgress`."""
        seen = f"{state.codes_seen:,} of {state.codes:,} codes seen"
        self._show(f"{state.types_finished} of {state.types} types", state.types_finished / max(1, state.types), seen)

    def hunt(self, state: Any) -> None:
        """Show a `HuntProgress`, and a line for each new find."""
        self.last_hunt = state
        for code, rivals in zip(state.new, state.rivals, strict=True):
            standing = [_against(code.result, rival, distance) for rival, distance in rivals.items()]
            parts = str(code.cell), code.claim(), *(standing or ["the first in its cell"])
            self._note(f"found after {state.elapsed:.1f} s: {', '.join(parts)}")
        left = "no limit" if state.remaining == math.inf else f"{state.remaining:.0f} s left"
        speed = f"{state.candidates / max(state.elapsed, 1e-3):,.0f} candidates a second"
        self._show(f"{state.finds} found, {speed}", state.elapsed / (state.elapsed + state.remaining), left)


def check_progress(progress: object) -> None:
    """Refuse what `reporting` cannot use."""
    if not (progress is None or isinstance(progress, bool) or callable(progress)):
        raise InputError(f"progress must be True, False or a function, not {type(progress).__name__}")


@contextlib.contextmanager
def reporting(
    progress: Callable[[State], None] | bool | None, show: Callable[[Display, State], None]
) -> Iterator[Callable[[State], None] | None]:
    """The function that a user's `progress` stands for. For True it is `show`, a method of `Display`."""
    check_progress(progress)
    if progress is True:
        with Display() as display:
            yield lambda state: show(display, state)
    else:
        yield progress or None
