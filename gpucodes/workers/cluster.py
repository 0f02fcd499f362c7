"""The executor for a Dask cluster."""

from __future__ import annotations

import contextlib
import queue
import time
import uuid
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from gpucodes.common.errors import DeviceError, GpucodesError, InputError, WorkersLost, warn_once
from gpucodes.common.shelf import Shelf
from gpucodes.common.source_version import source_version
from gpucodes.workers.executors import KEPT, WAIT_SECONDS, Executor, Finished
from gpucodes.workers.remote import SchedulerShelf, run_remotely
from gpucodes.workers.resources import Resources, Work

CONNECT_SECONDS = 10
_COUNT_SECONDS = 0.5
"""Workers come and go, so they are counted this often."""


class Cluster(Executor):
    """The workers of a Dask scheduler, which itself runs a lost worker's tasks again."""

    def __init__(self, address: str, resources: Resources) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError('a scheduler needs Dask: pip install ".[cluster]" in the checkout') from None
        try:
            self._client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        self._resources = resources
        self._tasks: dict[str, tuple[Work, Any]] = {}
        self._done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._slots = 0
        self._counted = 0.0
        self._topic = f"gpucodes-{uuid.uuid4().hex}"
        self._shelves: list[Shelf] = []
        self._shelved: dict[str, str] = {}
        """The checkpoints on the scheduler, as they were last copied to the shelves."""

    @contextlib.contextmanager
    def _talking(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            raise WorkersLost(f"the Dask scheduler is lost ({error}); {KEPT}") from None

    def slots(self) -> int:
        if time.monotonic() - self._counted > _COUNT_SECONDS:
            self._slots = sum(self.threads_by_worker().values())
            self._counted = time.monotonic()
        if not self._slots:
            warn_once("the Dask scheduler has no workers yet; waiting for some")
        return max(1, self._slots)

    def threads_by_worker(self) -> dict[str, int]:
        """The address of each worker, and how many tasks it runs at once."""
        with self._talking():
            return dict(self._client.nthreads())

    def submit(self, task: Work, alone: bool, worker: str | None = None) -> None:
        """With the address of a `worker`, no other takes the task."""
        resources = replace(self._resources, all_cores=alone)
        with self._talking():
            future = self._client.submit(run_remotely, task, resources, source_version(), pure=False, workers=worker)
        self._tasks[future.key] = task, future
        future.add_done_callback(self._done.put)

    def collect(self) -> Finished:
        finished: Finished = []
        try:
            with contextlib.suppress(queue.Empty):
                while True:
                    future = self._done.get(block=not finished, timeout=WAIT_SECONDS)
                    if future.key not in self._tasks:
                        continue  # it was abandoned
                    if finished and future.status != "finished":
                        self._done.put(future)  # let the caller store what came before
                        break
                    finished.append((self._tasks.pop(future.key)[0], self._outcome(future)))
        finally:
            self._copy_checkpoints()
        return finished

    def _outcome(self, future: Any) -> Any:
        try:
            return future.result()
        except GpucodesError:
            raise
        except Exception as error:
            raise WorkersLost(f"the cluster failed a task ({type(error).__name__}: {error}); {KEPT}") from None

    def abandon(self) -> None:
        """Give up the tasks that have not been collected. Their workers notice within a heartbeat."""
        futures = [future for _, future in self._tasks.values()]
        self._tasks.clear()
        if futures:
            with contextlib.suppress(DeviceError), self._talking():
                self._client.cancel(futures)

    def stock(self, checkpoints: Mapping[str, str]) -> None:
        self._shelved = dict(checkpoints)
        with self._talking():
            self._client.set_metadata(self._topic, {subject: (0, content) for subject, content in checkpoints.items()})

    def shelf_for(self, shelf: Shelf) -> Shelf:
        self._shelves.append(shelf)
        return SchedulerShelf(self._topic, len(self._shelves) - 1)

    def _copy_checkpoints(self) -> None:
        if not self._shelves:
            return
        with self._talking():
            kept = self._client.get_metadata(self._topic, {})
        for subject, (number, content) in kept.items():
            if content != self._shelved.get(subject):
                self._shelves[number].keep(subject, content)
                self._shelved[subject] = content

    def close(self) -> None:
        if self._shelves and self._client.status == "running":
            with contextlib.suppress(DeviceError), self._talking():
                self._client.set_metadata(self._topic, {})
        self._client.close()
