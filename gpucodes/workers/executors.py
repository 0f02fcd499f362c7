"""What runs tasks, and the executors of one machine: this process, or local worker processes."""

from __future__ import annotations

import contextlib
import queue
import threading
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from gpucodes.common.child import Child, ChildEnded
from gpucodes.common.errors import DeviceError, warn_once
from gpucodes.common.shelf import Shelf
from gpucodes.workers.resources import Heartbeat, Resources, TooHeavy, Work, run_task

WAIT_SECONDS = 0.2
_HEAVY_FOR_EACH_WORKER = 4
"""With more long proofs than this waiting for a GPU, the cores keep theirs."""
KEPT = "what is stored is kept, and the same command resumes"

Finished = list[tuple[Any, Any]]
"""Tasks with their outcomes."""


class Executor(ABC):
    """Runs tasks, in any order."""

    heartbeat: Heartbeat | None = None

    @abstractmethod
    def slots(self) -> int:
        """How many tasks can run at once."""

    @abstractmethod
    def submit(self, task: Work, alone: bool) -> None:
        """Queue a task. If it is `alone`, no other comes before it ends, so it may use the whole machine."""

    @abstractmethod
    def collect(self) -> Finished:
        """Wait briefly for tasks to finish."""

    def shelf_for(self, shelf: Shelf) -> Shelf:
        """A shelf of this machine, in a form that its tasks can use."""
        return shelf

    def stock(self, checkpoints: Mapping[str, str]) -> None:  # noqa: B027
        """Hear what those shelves hold at the start."""

    @abstractmethod
    def close(self) -> None:
        """Abandon whatever is still running."""


class Inline(Executor):
    """One task at a time, in this process."""

    def __init__(self, resources: Resources) -> None:
        self._resources = resources
        self._tasks: list[Work] = []

    def slots(self) -> int:
        return 1

    def submit(self, task: Work, alone: bool) -> None:
        self._tasks.append(task)

    def collect(self) -> Finished:
        task = self._tasks.pop(0)
        return [(task, run_task(task, self._resources, self.heartbeat))]

    def close(self) -> None:
        self._tasks.clear()


class LocalWorkers(Executor):
    """A fresh interpreter for each share of the machine.

    Any worker takes any task. But where some have a GPU, the others hand over the proofs that turn out to be long,
    and those go to the first GPU that is free.
    """

    def __init__(self, shares: Sequence[Resources], whole: Resources) -> None:
        self._whole = whole
        self._with_a_gpu = sum(bool(share.devices) for share in shares)
        """The workers whose GPU has not failed."""
        self._tasks: deque[tuple[Work, bool]] = deque()
        self._heavy: deque[tuple[Work, bool]] = deque()
        self._changed, self._closed = threading.Condition(), False
        self._results: queue.SimpleQueue[tuple[Work, Any, list[str]]] = queue.SimpleQueue()
        self._children = [Child("gpucodes.workers.worker") for _ in shares]
        for child, share in zip(self._children, shares, strict=True):
            threading.Thread(target=self._feed, args=(child, share), daemon=True).start()

    def _next(self, share: Resources) -> tuple[Work, bool, Resources] | None:
        """Wait for a task for this share. Returns it, whether it is alone, and what it may use."""
        with self._changed:
            queues = (self._heavy, self._tasks) if share.devices else (self._tasks,)
            self._changed.wait_for(lambda: self._closed or any(queues))
            if self._closed:
                return None
            task, alone = next(filter(None, queues)).popleft()
            backlog = len(self._heavy) >= _HEAVY_FOR_EACH_WORKER * len(self._children)
        hand_over = self._with_a_gpu > 0 and not share.devices and not backlog
        return task, alone, replace(share, threads=self._whole.threads if alone else share.threads, hand_over=hand_over)

    def _queue(self, waiting: deque[tuple[Work, bool]], task: Work, alone: bool) -> None:
        with self._changed:
            waiting.append((task, alone))
            self._changed.notify_all()

    def _lose_a_gpu(self) -> None:
        """After the last one, the long proofs that were waiting go to any worker."""
        with self._changed:
            self._with_a_gpu -= 1
            if not self._with_a_gpu:
                self._tasks.extendleft(reversed(self._heavy))
                self._heavy.clear()
                self._changed.notify_all()

    def _feed(self, child: Child, share: Resources) -> None:
        with contextlib.closing(child):
            while item := self._next(share):
                task, alone, resources = item
                try:
                    outcome, remarks, has_given_up_cuda = child.ask(task, resources)
                except ChildEnded as end:
                    self._results.put((task, DeviceError(f"a worker ended with status {end.status}; {KEPT}"), []))
                    return
                if has_given_up_cuda and share.devices:
                    share = replace(share, devices=None)
                    self._lose_a_gpu()
                if isinstance(outcome, TooHeavy):
                    with self._changed:
                        self._queue(self._heavy if self._with_a_gpu else self._tasks, task, alone)
                else:
                    self._results.put((task, outcome, remarks))

    def slots(self) -> int:
        # A task that waits for a GPU must not keep a core idle.
        return len(self._children) + len(self._heavy)

    def submit(self, task: Work, alone: bool) -> None:
        self._queue(self._tasks, task, alone)

    def collect(self) -> Finished:
        finished: Finished = []
        with contextlib.suppress(queue.Empty):
            while True:
                task, outcome, remarks = self._results.get(block=not finished, timeout=WAIT_SECONDS)
                for remark in remarks:
                    warn_once(remark)
                if not isinstance(outcome, BaseException):
                    finished.append((task, outcome))
                elif finished:
                    self._results.put((task, outcome, []))  # let the caller store what came before
                    break
                else:
                    raise outcome
        return finished

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        for child in self._children:
            child.kill()
        for child in self._children:
            child.wait()
