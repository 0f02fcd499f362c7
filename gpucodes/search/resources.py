"""What a task may use, and what an executor needs of a task."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from gpucodes.backends.choose import usable_cores
from gpucodes.common.errors import InputError
from gpucodes.common.limits import MAX_THREADS, MIN_MEMORY, whole_number

Heartbeat = Callable[[object], None]
"""Called now and then during a long task that runs in the caller's own process."""


@dataclass(frozen=True)
class Resources:
    """What one task may use."""

    backend: str
    threads: int
    devices: tuple[int, ...] | None
    memory: int


class Work(Protocol):
    """A task, the same in this process, in a local worker and on a Dask cluster. It and its outcome are pickled."""

    def run(self, resources: Resources, heartbeat: Heartbeat | None = None) -> Any:
        """Do it, and return the outcome."""


def run_task(task: Work, resources: Resources, heartbeat: Heartbeat | None = None) -> Any:
    """The function that every executor calls."""
    return task.run(resources, heartbeat)


def whole_machine(
    workers: int | None,
    scheduler: str | None,
    backend: str,
    threads: int | None,
    devices: Sequence[int] | None,
    memory: int,
) -> Resources:
    """Check the options that say where work runs."""
    if workers is not None:
        whole_number("workers", workers, 1, MAX_THREADS)
    if workers and scheduler:
        raise InputError("choose either local workers or a scheduler")
    if threads is None:
        threads = 1 if scheduler else usable_cores()
    return Resources(
        backend=backend,
        threads=whole_number("threads", threads, 1, MAX_THREADS),
        devices=None if devices is None else tuple(devices),
        memory=whole_number("memory, in bytes,", memory, MIN_MEMORY),
    )
