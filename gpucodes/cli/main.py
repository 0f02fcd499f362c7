"""The entry point, which turns errors into messages and exit statuses."""

from __future__ import annotations

import gc
import io
import logging
import os
import signal
import sys
import warnings

import click

import gpucodes
from gpucodes.cli import (
    best_command,
    code_commands,
    distance_command,
    equivalence_commands,
    other_commands,
    search_commands,
)
from gpucodes.common.display import note
from gpucodes.common.errors import BackendUnavailableError, DeviceError, GpucodesError, GpucodesWarning


def _show_version(context: click.Context, _option: click.Parameter, is_asked: bool) -> None:
    """The version is a digest of the sources, which other commands need not wait for."""
    if is_asked:
        click.echo(f"gpucodes {gpucodes.__version__}")
        context.exit()


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.option(
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_show_version,
    help="Show the version and exit.",
)
def cli() -> None:
    """Prove minimum distances of Z4-linear and binary codes, and search for better codes.

    \b
    Example:
      gpucodes distance matrix.txt
    """


for _module in distance_command, code_commands, search_commands, best_command, equivalence_commands, other_commands:
    for _command in _module.COMMANDS:
        cli.add_command(_command)


def _run(arguments: list[str]) -> int:
    try:
        with cli.make_context("gpucodes", arguments) as context:
            return cli.invoke(context) or 0
    except click.exceptions.Exit as done:
        return done.exit_code
    except click.ClickException as error:
        usage = io.StringIO()
        error.show(usage)
        for line in usage.getvalue().rstrip("\n").split("\n"):
            note(line)
        return 2
    except (DeviceError, BackendUnavailableError) as error:
        for line in f"error: {error}".split("\n"):  # it may hold a compiler's log
            note(line)
        return 1 if isinstance(error, DeviceError) else 2
    except GpucodesError as error:
        note(f"error: {error}")
        return 2
    except MemoryError:
        command = cli.commands.get(arguments[0]) if arguments else None
        has_a_budget = command is not None and any(option.name == "memory" for option in command.params)
        note("error: out of memory" + ("; try a smaller --memory" if has_a_budget else ""))
        return 1
    except KeyboardInterrupt:
        note("interrupted")
        return 130


class _Notes(logging.Handler):
    """Shows what the library logs."""

    def emit(self, record: logging.LogRecord) -> None:
        note(record.getMessage())


logging.getLogger("gpucodes").addHandler(_Notes())
logging.getLogger("gpucodes").setLevel(logging.INFO)


def _silence_dask() -> None:
    """Dask logs tracebacks when its scheduler goes, and the command has its own message for that. Dask sets the levels
    of its loggers as it is imported, so they get a filter."""
    for part in "client", "core", "batched", "utils", "comm", "comm.tcp":
        logging.getLogger(f"distributed.{part}").addFilter(lambda _record: False)
    logging.getLogger("tornado.application").addFilter(lambda _record: False)


def run(arguments: list[str]) -> int:
    """Run a command line and return its exit status."""
    with warnings.catch_warnings():
        warnings.simplefilter("always", GpucodesWarning)
        warnings.showwarning = lambda message, *_, **__: note(f"warning: {message}")
        try:
            return _run(arguments)
        except OSError as error:
            # Keep the interpreter's last flush from failing again.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            if isinstance(error, BrokenPipeError):
                return 0
            note(f"error: {error}")
            return 1


def _buffer_standard_output() -> None:
    """Unbuffered, Python drops the rest of a write that was cut short. A buffer tries the rest, and so meets the error.

    Each result is still flushed as soon as it is written.
    """
    if isinstance(sys.stdout.buffer, io.RawIOBase):
        buffered = io.BufferedWriter(io.FileIO(sys.stdout.fileno(), "w", closefd=False))
        sys.stdout = io.TextIOWrapper(buffered, sys.stdout.encoding, sys.stdout.errors)


def main() -> None:
    """The ``gpucodes`` command."""
    if sys.stdout is None:
        note("error: the standard output is closed")
        sys.exit(1)
    _buffer_standard_output()
    _silence_dask()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name may have letters that its encoding lacks
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # The matrix products here are small, and idle BLAS threads would spin on the kernels' cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects that all stay alive: spare the collector, at the start and at the exit.
    gc.set_threshold(100_000)
    status = run(sys.argv[1:])
    gc.freeze()
    sys.exit(status)
