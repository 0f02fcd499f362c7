"""A local worker: the program that runs the tasks of the search that started it."""

from __future__ import annotations

import warnings
from typing import Any

from gpucodes.backends.choose import AutoBackend
from gpucodes.common.child import serve
from gpucodes.common.errors import GpucodesError
from gpucodes.workers.resources import Resources, Work, run_task


def _reply(task: Work, resources: Resources) -> tuple[Any, list[str], bool]:
    """The outcome of a task or its error, its warnings, and whether this worker has given up CUDA."""
    with warnings.catch_warnings(record=True) as remarks:
        try:
            outcome = run_task(task, resources)
        except (GpucodesError, MemoryError) as error:
            outcome = error
    return outcome, [str(remark.message) for remark in remarks], AutoBackend.has_given_up_cuda()


if __name__ == "__main__":
    serve(_reply)
