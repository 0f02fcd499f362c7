"""Keeping an executor busy with the tasks of a search or a hunt."""

from __future__ import annotations

from typing import Protocol

from gpucodes.workers.executors import Executor, Finished
from gpucodes.workers.resources import Work


class Source(Protocol):
    """Where tasks come from, and where their outcomes go."""

    def next_task(self, idle: bool) -> Work | None:
        """A task, if one is ready. `idle` says that a worker has nothing else to do."""

    def hear(self, finished: Finished) -> bool:
        """Take in the outcomes since the last call, which may be none. False gives up the tasks that still run."""


def dispatch(source: Source, executor: Executor) -> None:
    """Run tasks until the source has no more, or gives up."""
    running = 0
    while True:
        slots = executor.slots()
        # A second task for each worker hides the time that a reply and the store take.
        most = 2 * slots if slots > 1 else 1
        tasks = []
        while running < most and (task := source.next_task(idle=running < slots)):
            tasks.append(task)
            running += 1
        for task in tasks:
            executor.submit(task, alone=running == 1)
        finished = executor.collect() if running else []
        if not source.hear(finished) or not running:
            return
        running -= len(finished)
