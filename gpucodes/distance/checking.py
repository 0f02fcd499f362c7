"""Running the checker, checker/check.cpp, on a certificate. Every verdict here is that program's own."""

from __future__ import annotations

import os
import re
import subprocess
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from gpucodes.backends.choose import usable_cores
from gpucodes.backends.cpu.backend import NOT_BUILT
from gpucodes.common import native
from gpucodes.common.errors import BackendUnavailableError, DeviceError, InputError
from gpucodes.common.limits import MAX_THREADS, seconds_or_forever, whole_number
from gpucodes.common.result import Progress

_MOST_SHARES = 10**6


@dataclass(frozen=True)
class CertificateCheck:
    """What the checker says of a certificate."""

    holds: bool
    """True only if the whole certificate was replayed, so that its bounds are proven."""
    refused: bool
    """Whether a fault was found. After a quick check, a share or a time limit, neither this nor `holds` need be."""
    message: str
    """The checker's own words: the claim, or the reason for refusing it."""
    lighter_word: str | None
    """A codeword under the claimed bound, if the checker met one."""
    seconds: float


def checker_path() -> Path | None:
    """The checker that was built beside the compiled kernels, if there is one."""
    if native.module is None or native.module.__file__ is None:
        return None
    return next(Path(native.module.__file__).parent.glob("gpucodes-check*"), None)


def _run(command: list[str], limit: float, progress: Callable[[Progress], None] | None) -> tuple[int | None, str]:
    """The checker's status, or None if the time ran out; and its last line."""
    began, last, late = time.perf_counter(), "", threading.Event()
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="ascii", errors="replace") as process:

        def stop() -> None:
            late.set()
            process.kill()

        timer = threading.Timer(min(limit, threading.TIMEOUT_MAX), stop)
        timer.start()
        try:
            for line in process.stdout or ():
                if not line.startswith("progress "):
                    last = line.strip()
                elif progress and (done := float(line.split()[1])):
                    elapsed = time.perf_counter() - began
                    progress(Progress(None, None, "checker", elapsed, elapsed * (1 - done) / done))
            status = process.wait()
        finally:
            timer.cancel()
            process.kill()
    return None if late.is_set() and not last else status, last


def check_certificate(
    path: str | os.PathLike[str],
    *,
    quick: bool = False,
    share: tuple[int, int] = (1, 1),
    threads: int | None = None,
    time_limit: float | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> CertificateCheck:
    """Check a certificate with a program that shares no code with the prover.

    `quick` leaves out the replay. `share=(i, n)` replays the i-th of n shares, counting from 1. A file that cannot
    be read as a certificate, or that is past a limit of size, raises InputError.
    """
    shares = whole_number("the number of shares", share[1], 1, _MOST_SHARES)
    own = whole_number("the share", share[0], 1, shares)
    threads = usable_cores() if threads is None else whole_number("threads", threads, 1, MAX_THREADS)
    limit, checker, began = seconds_or_forever("the time limit", time_limit), checker_path(), time.perf_counter()
    if checker is None:
        raise BackendUnavailableError(f"there is no checker, because {NOT_BUILT}")
    command = [str(checker), os.fspath(path), "--threads", str(threads), "--share", f"{own}/{shares}", "--progress"]
    status, message = _run([*command, "--quick"] if quick else command, limit, progress)
    seconds = time.perf_counter() - began
    if status is None:
        return CertificateCheck(
            False, False, "out of time: the certificate is neither confirmed nor refused", None, seconds
        )
    if message.startswith(("unreadable: ", "past a limit")):
        raise InputError(f"{path}: {message.removeprefix('unreadable: ')}")
    if not message or (status not in (0, 1) and not message.startswith(("holds: ", "refused: "))):
        raise DeviceError(f"the checker ended with status {status}: {message}")
    lighter = re.match(r"refused: the codeword (\d+) ", message)
    return CertificateCheck(
        holds=status == 0 and message.startswith("holds: "),
        refused=message.startswith("refused: "),
        message=message,
        lighter_word=lighter[1] if lighter else None,
        seconds=seconds,
    )
