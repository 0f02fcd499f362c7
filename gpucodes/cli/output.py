"""Results on standard output. Notes and progress are in common/display.py."""

from __future__ import annotations

import json
import shutil
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from gpucodes.common.display import note


def terminal_width() -> int | None:
    """The columns that a table may take; None if the output does not go to a terminal."""
    return shutil.get_terminal_size().columns if sys.stdout.isatty() else None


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
