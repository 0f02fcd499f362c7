"""What runs on a worker of a Dask cluster."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from gpucodes.common.errors import DeviceError, GpucodesError
from gpucodes.common.source_version import source_version
from gpucodes.workers.resources import Resources, Work, run_task


class Abandoned(GpucodesError):
    """The command that sent a task has ended."""


@dataclass(frozen=True)
class SchedulerShelf:
    """Checkpoints in the scheduler's metadata. The command copies each to the shelf with this `number`."""

    topic: str
    number: int

    def fetch(self, subject: str) -> str | None:
        """The checkpoint of a code, if there is one."""
        from distributed import get_client

        content: str | None = get_client().get_metadata([self.topic, subject], (0, None))[1]
        return content

    def keep(self, subject: str, content: str) -> None:
        """Offer a checkpoint of a code. Only one task of a command works on a code at a time."""
        from distributed import get_client

        get_client().set_metadata([self.topic, subject], (self.number, content))


def run_remotely(task: Work, resources: Resources, sender: str) -> Any:
    """Run a task for a command of the version `sender`, for as long as that command waits for it."""
    from distributed import get_worker

    worker = get_worker()
    if sender != source_version():
        raise DeviceError(
            f"the worker {worker.address} has gpucodes {source_version()}, and this is {sender}: install the same"
        )
    key = worker.get_current_task()

    def stop_if_abandoned(_state: object) -> None:
        # Dask cannot stop a running task. It only marks it, once no client wants the result.
        if key not in worker.state.tasks or worker.state.tasks[key].state == "cancelled":
            raise Abandoned

    return run_task(task, resources, stop_if_abandoned)
