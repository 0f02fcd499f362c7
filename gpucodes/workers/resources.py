"""What a task may use, and what an executor needs of a task."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

from gpucodes.backends.choose import CUDA_START_SECONDS, usable_cores
from gpucodes.common.errors import GpucodesError, InputError
from gpucodes.common.limits import MAX_THREADS, MIN_MEMORY, whole_number
from gpucodes.common.result import Progress

HEAVY_SECONDS = CUDA_START_SECONDS
_SETTLED_SECONDS = 0.2
"""Before this, the estimate of a proof still falls with each lighter word."""

Heartbeat = Callable[[object], None]
"""Called now and then during a long task. It may end the task by raising."""


@dataclass(frozen=True)
class Resources:
    """What one task may use."""

    backend: str
    threads: int
    devices: tuple[int, ...] | None
    memory: int
    all_cores: bool = False
    """Whether it may use every core of the machine that it lands on, if those are more than `threads`."""
    hand_over: bool = False
    """Whether a proof that turns out to be long should be left to a worker with a GPU."""


class TooHeavy(GpucodesError):
    """A task gives up its proof, so that a worker with a GPU can take it."""


def _give_up_long_proofs(state: object) -> None:
    if isinstance(state, Progress) and state.elapsed > _SETTLED_SECONDS and state.remaining > HEAVY_SECONDS:
        raise TooHeavy


class Work(Protocol):
    """A task, the same in this process, in a local worker and on a Dask cluster. It and its outcome are pickled."""

    def run(self, resources: Resources, heartbeat: Heartbeat | None = None) -> Any:
        """Do it, and return the outcome."""


def run_task(task: Work, resources: Resources, heartbeat: Heartbeat | None = None) -> Any:
    """The function that every executor calls."""
    if resources.all_cores:
        resources = replace(resources, threads=max(resources.threads, usable_cores()))
    return task.run(resources, _give_up_long_proofs if resources.hand_over else heartbeat)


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
