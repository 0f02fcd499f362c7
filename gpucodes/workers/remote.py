"""What runs on a worker of a Dask cluster."""

from __future__ import annotations

import functools
import hashlib
from pathlib import Path
from typing import Any

import gpucodes
from gpucodes.common.errors import DeviceError, GpucodesError
from gpucodes.workers.resources import Resources, Work, run_task


class Abandoned(GpucodesError):
    """The command that sent a task has ended."""


@functools.cache
def edition() -> str:
    """The version, with a digest of the Python sources: two checkouts may differ under one version."""
    digest = hashlib.sha256()
    package = Path(gpucodes.__file__).parent
    for name in sorted(path.relative_to(package).as_posix() for path in package.rglob("*.py")):
        digest.update((package / name).read_text("utf-8").encode())
    return f"{gpucodes.__version__}+{digest.hexdigest()[:8]}"


def run_remotely(task: Work, resources: Resources, sender: str) -> Any:
    """Run a task for a command of the edition `sender`, for as long as that command waits for it."""
    from distributed import get_worker

    worker = get_worker()
    if sender != edition():
        raise DeviceError(
            f"the worker {worker.address} has gpucodes {edition()}, and this is {sender}: install the same"
        )
    key = worker.get_current_task()

    def stop_if_abandoned(_state: object) -> None:
        # Dask cannot stop a running task. It only marks it, once no client wants the result.
        if key not in worker.state.tasks or worker.state.tasks[key].state == "cancelled":
            raise Abandoned

    return run_task(task, resources, stop_if_abandoned)
