"""The benchmark of the installed package."""

from __future__ import annotations

import dataclasses
import math
import platform
import re
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import gpucodes
from gpucodes.backends.base import Backend
from gpucodes.backends.choose import choose_backend, cupy_installed, usable_cores
from gpucodes.backends.cpu.backend import CpuBackend
from gpucodes.benchmark.workloads import WORKLOADS, Workload
from gpucodes.common.errors import BackendUnavailableError, DeviceError, DeviceFault, InputError, warn_once
from gpucodes.common.limits import seconds_or_forever

DEFAULT_SECONDS = 20.0
_MOST_GROWTH = 32


@dataclass(frozen=True)
class Timing:
    """How long one back end took for some work."""

    workload: str
    backend: str
    device: str
    work: int
    unit: str
    seconds: float
    rate: float
    """`work` over `seconds`."""
    correct: bool
    """Whether every answer was the one known beforehand, in this run and in the shorter ones before it."""
    version: str

    def to_dict(self) -> dict[str, Any]:
        """The fields, as ``gpucodes benchmark --json`` prints them."""
        return dataclasses.asdict(self)


def processor_name() -> str:
    """The model of this machine's CPU."""
    facts = Path("/proc/cpuinfo")
    models = re.findall(r"model name\s*: (.*)", facts.read_text("utf-8")) if facts.exists() else []
    return models[0] if models else platform.processor() or platform.machine()


def _hardware(backend: Backend, threads: int) -> str:
    parts = []
    for member in backend.members():
        if member.name == "cuda":
            parts += [device.name for device in member.devices]  # type: ignore[attr-defined]
        else:
            path = f", {member.instruction_set}" if isinstance(member, CpuBackend) else ""
            parts.append(f"{processor_name()}{path}, {threads} thread{'s' * (threads > 1)}")
    return " + ".join(parts)


def time_workload(workload: Workload, backend: Backend, seconds: float, device: str = "") -> Timing:
    """Let the work grow until about so many seconds are spent, and report the largest run."""
    end = time.perf_counter() + seconds
    size = 1
    job = workload.job(size)
    correct = True
    while True:
        began = time.perf_counter()
        try:
            correct &= job.run(backend)
        except DeviceFault:
            raise
        except DeviceError:  # the prover's own checks have caught a wrong answer
            correct = False
        taken = time.perf_counter() - began
        growth = min(_MOST_GROWTH, (end - time.perf_counter()) / taken)
        size = min(workload.largest, int(size * growth))
        if not correct or growth < 1 or (larger := workload.job(size)).work <= job.work:
            return Timing(
                workload=workload.name,
                backend=backend.name,
                device=device,
                work=job.work,
                unit=workload.unit,
                seconds=taken,
                rate=job.work / taken,
                correct=correct,
                version=gpucodes.__version__,
            )
        job = larger


def _opened(names: Sequence[str] | None, threads: int | None, devices: Sequence[int] | None) -> dict[str, Backend]:
    """The named back ends, or all that work here. `auto` is among those only where it has a device."""
    if devices is not None and names and not {"auto", "cuda"} & set(names):
        raise InputError("devices are CUDA devices, which none of these back ends uses")
    opened = {}
    for name in names or ("cuda", "auto", "cpu", "numpy"):
        if not names and name == "auto" and "cuda" not in opened:
            continue
        try:
            opened[name] = choose_backend(name, threads, devices if name in ("auto", "cuda") else None)
        except BackendUnavailableError as error:
            if names or devices is not None:
                raise
            if name != "cuda" or cupy_installed():
                warn_once(f"using the other back ends, because {error}")
        else:
            opened[name].expect(math.inf)
    return opened


def _timings(opened: dict[str, Backend], seconds: float, threads: int) -> Iterator[Timing]:
    end = time.perf_counter() + seconds
    pending = [(workload, name) for workload in WORKLOADS for name in opened]
    for index, (workload, name) in enumerate(pending):
        share = max(0.0, end - time.perf_counter()) / (len(pending) - index)
        timing = time_workload(workload, opened[name], share, _hardware(opened[name], threads))
        yield dataclasses.replace(timing, backend=name)


def run_benchmark(
    backends: Sequence[str] | str | None = None,
    *,
    seconds: float = DEFAULT_SECONDS,
    threads: int | None = None,
    devices: Sequence[int] | None = None,
) -> Iterator[Timing]:
    """Time each workload on some back ends, by default all that are available, in about so many `seconds` in all.

    Every back end does the same kind of work by the same method, and a faster one does more of it. Each does the least
    size at least once, so a very short time is overrun. Starting a device is not timed.

    >>> timing = next(run_benchmark("numpy", seconds=0.01))
    >>> timing.workload, timing.unit, timing.correct
    ('enumerate', 'words', True)
    """
    names = [backends] if isinstance(backends, str) else backends
    if not 0 < seconds_or_forever("the time for the benchmark", seconds) < math.inf:
        raise InputError(f"the time for the benchmark must be a finite number of seconds above zero, not {seconds!r}")
    return _timings(_opened(names, threads, devices), seconds, threads or usable_cores())
