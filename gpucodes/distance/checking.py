"""Running the checker, checker/check.cpp, on a certificate. Every verdict here is that program's own."""

from __future__ import annotations

import contextlib
import hashlib
import os
import re
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from gpucodes.backends.cpu.backend import NOT_BUILT, instruction_sets
from gpucodes.common import native
from gpucodes.common.display import Display, reporting
from gpucodes.common.errors import BackendUnavailableError, DeviceError, InputError
from gpucodes.common.limits import DEFAULT_MEMORY, seconds_or_forever, whole_number
from gpucodes.common.result import Progress
from gpucodes.workers.cluster import Cluster
from gpucodes.workers.resources import Resources, whole_machine

_MOST_SHARES = 10**6
_MOST_BYTES = 2**25
_SHARES_FOR_A_WORKER = 4
"""Each share builds the checker's tables again, and a lost worker costs one."""
_REPORT_SECONDS = 0.2
_SHARE_HOLDS = re.compile(r"share \d+ of \d+ holds; only all shares together prove (.*)")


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
    sha256: str = ""
    """The digest of the file that was checked. Shares add up only if theirs agree."""
    share: str = "1/1"
    share_holds: bool = False
    """Whether this share was replayed to its end with no fault."""


def checker_paths() -> list[Path]:
    """The builds of the checker that lie beside the compiled kernels and that this processor can run, fastest first."""
    if native.module is None or native.module.__file__ is None:
        return []
    names = ["gpucodes-check"]
    if "avx512-bitalg" in instruction_sets():
        names.insert(0, "gpucodes-check-avx512")
    built = {path.stem: path for path in Path(native.module.__file__).parent.glob("gpucodes-check*")}
    return [built[name] for name in names if name in built]


def checker_path() -> Path | None:
    """The checker to use, if there is one."""
    return next(iter(checker_paths()), None)


def _run(command: list[str], limit: float, progress: Callable[[Progress], None] | None) -> tuple[int | None, str]:
    """The checker's status, or None if the time ran out; and its last line."""
    began = time.perf_counter()
    last = ""
    done = 0.0
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="ascii", errors="replace") as process:

        def listen() -> None:
            nonlocal last, done
            for line in process.stdout or ():
                if line.startswith("progress "):
                    done = float(line.split()[1])
                else:
                    last = line.strip()

        listener = threading.Thread(target=listen, daemon=True)
        listener.start()
        try:
            while True:
                listener.join(max(0.0, min(_REPORT_SECONDS, began + limit - time.perf_counter())))
                elapsed = time.perf_counter() - began
                if not listener.is_alive():
                    return process.wait(), last
                if elapsed >= limit:
                    return None, ""
                if progress:
                    progress(_progress(elapsed, done))
        finally:
            process.kill()
            listener.join()


def _progress(elapsed: float, done: float) -> Progress:
    return Progress(None, None, "checker", elapsed, elapsed * (1 - done) / done if done else elapsed)


class _Verdict(NamedTuple):
    """The checker's status and last line. The status is None if the time ran out."""

    status: int | None
    message: str


@dataclass(frozen=True)
class _Share:
    """One run of the checker, on a copy of the file. So the digest is of the very bytes that it reads."""

    content: bytes
    own: int
    shares: int
    quick: bool
    limit: float

    def run(self, resources: Resources, heartbeat: Callable[[Progress], None] | None = None) -> _Verdict:
        checker = checker_path()
        if checker is None:
            raise BackendUnavailableError(f"there is no checker, because {NOT_BUILT}")
        options = ["--threads", str(resources.threads), "--share", f"{self.own}/{self.shares}", "--progress"]
        if self.quick:
            options.append("--quick")
        with tempfile.TemporaryDirectory() as folder:
            copy = Path(folder, "certificate.json")
            copy.write_bytes(self.content)
            return _Verdict(*_run([str(checker), str(copy), *options], self.limit, heartbeat))


def _on_a_cluster(cluster: Cluster, whole: _Share, progress: Callable[[Progress], None] | None) -> _Verdict:
    """Cut a share into smaller ones. Share i of N is the shares i, i + N, i + 2N, ... of a multiple of N."""
    began = time.perf_counter()
    count = _SHARES_FOR_A_WORKER * cluster.slots()
    waiting = {whole.own + index * whole.shares for index in range(count)}
    for own in sorted(waiting):
        cluster.submit(replace(whole, own=own, shares=count * whole.shares), alone=False)
    claim = ""
    while waiting:
        cluster.slots()  # this notices a lost scheduler
        for task, verdict in cluster.collect():
            if verdict.status != 0 or not (held := _SHARE_HOLDS.fullmatch(verdict.message)):
                return _Verdict(*verdict)
            claim = held[1]
            waiting.remove(task.own)
        elapsed = time.perf_counter() - began
        if waiting and elapsed >= whole.limit:
            return _Verdict(None, "")
        if progress:
            progress(_progress(elapsed, 1 - len(waiting) / count))
    if whole.shares == 1:
        return _Verdict(0, f"holds: {claim}")
    return _Verdict(0, f"share {whole.own} of {whole.shares} holds; only all shares together prove {claim}")


def _content_of(path: str | os.PathLike[str]) -> bytes:
    """The file, or as much as shows the checker that it is too long."""
    try:
        with open(path, "rb") as file:
            return file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: the file cannot be opened: {error.strerror}") from None


def check_certificate(
    path: str | os.PathLike[str],
    *,
    quick: bool = False,
    share: tuple[int, int] = (1, 1),
    threads: int | None = None,
    time_limit: float | None = None,
    progress: Callable[[Progress], None] | bool | None = None,
    scheduler: str | None = None,
) -> CertificateCheck:
    """Check a certificate with a program that shares no code with the prover.

    `quick` leaves out the replay. `share=(i, n)` replays the i-th of n shares, counting from 1. With the address of a
    Dask `scheduler`, its workers divide the replay, on `threads` threads each. A file that cannot be read as a
    certificate, or that is past a limit of size, raises InputError.
    """
    began = time.perf_counter()
    shares = whole_number("the number of shares", share[1], 1, _MOST_SHARES)
    own = whole_number("the share", share[0], 1, shares)
    resources = whole_machine(None, scheduler, "cpu", threads, None, DEFAULT_MEMORY)
    task = _Share(_content_of(path), own, shares, quick, seconds_or_forever("the time limit", time_limit))
    with reporting(progress, Display.proof) as report:
        if scheduler is None or quick:
            status, message = task.run(resources, report)
        else:
            with contextlib.closing(Cluster(scheduler, resources)) as cluster:
                status, message = _on_a_cluster(cluster, task, report)

    if status is None:
        message = "out of time: the certificate is neither confirmed nor refused"
    elif message.startswith(("unreadable: ", "past a limit")):
        raise InputError(f"{path}: {message.removeprefix('unreadable: ')}")
    elif not message or (status not in (0, 1) and not message.startswith(("holds: ", "refused: "))):
        raise DeviceError(f"the checker ended with status {status}: {message}")
    holds = status == 0 and message.startswith("holds: ")
    lighter = re.match(r"refused: the codeword (\d+) ", message)
    return CertificateCheck(
        holds=holds,
        refused=message.startswith("refused: "),
        message=message,
        lighter_word=lighter[1] if lighter else None,
        seconds=time.perf_counter() - began,
        sha256=hashlib.sha256(task.content).hexdigest(),
        share=f"{own}/{shares}",
        share_holds=holds or (status == 0 and bool(_SHARE_HOLDS.fullmatch(message))),
    )
