"""Where tasks run: in this process, in local worker processes, or on a Dask cluster."""

from __future__ import annotations

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from gpucodes.backends.choose import warn_once
from gpucodes.common.errors import DeviceError, GpucodesError, InputError
from gpucodes.search.resources import Heartbeat, Resources, Work, run_task

_WAIT_SECONDS = 0.2
CONNECT_SECONDS = 10
_KEPT = "what is stored is kept, and the same command resumes"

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

    They are spawned, since CUDA does not survive a fork, and not through multiprocessing, which would run
    the caller's main script again. A worker ends when its input closes, so none outlives a killed search.
    """

    def __init__(self, shares: Sequence[Resources], whole: Resources) -> None:
        self._whole = whole
        self._tasks: queue.SimpleQueue[tuple[Work, bool] | None] = queue.SimpleQueue()
        self._results: queue.SimpleQueue[tuple[Work, Any, list[str]]] = queue.SimpleQueue()
        environment = os.environ | dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
        environment["PYTHONPATH"] = os.pathsep.join(os.path.abspath(entry) for entry in sys.path)
        command, pipe = [sys.executable, "-P", "-m", "gpucodes.search.worker"], subprocess.PIPE
        # In a process group of their own, Ctrl-C reaches only the search, which then ends them.
        self._processes = [
            subprocess.Popen(command, stdin=pipe, stdout=pipe, env=environment, start_new_session=True) for _ in shares
        ]
        for process, share in zip(self._processes, shares, strict=True):
            threading.Thread(target=self._feed, args=(process, share), daemon=True).start()

    def _feed(self, process: Any, share: Resources) -> None:
        with contextlib.suppress(OSError), process.stdin, process.stdout:
            while (item := self._tasks.get()) is not None:
                task, alone = item
                try:
                    pickle.dump((task, replace(share, threads=self._whole.threads) if alone else share), process.stdin)
                    process.stdin.flush()
                    outcome, remarks = pickle.load(process.stdout)
                    self._results.put((task, outcome, remarks))
                except (OSError, EOFError, pickle.UnpicklingError):
                    self._results.put((task, DeviceError(f"a worker ended with status {process.wait()}; {_KEPT}"), []))
                    return

    def slots(self) -> int:
        return len(self._processes)

    def submit(self, task: Work, alone: bool) -> None:
        self._tasks.put((task, alone))

    def collect(self) -> Finished:
        finished: Finished = []
        with contextlib.suppress(queue.Empty):
            while True:
                task, outcome, remarks = self._results.get(block=not finished, timeout=_WAIT_SECONDS)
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
        for process in self._processes:
            self._tasks.put(None)
            process.kill()
        for process in self._processes:
            process.wait()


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

    def slots(self) -> int:
        if not self._slots:
            try:
                self._slots = sum(self._client.nthreads().values())
            except Exception as error:
                raise DeviceError(f"the Dask scheduler is lost ({error}); {_KEPT}") from None
        if not self._slots:
            warn_once("the Dask scheduler has no workers yet; waiting for some")
        return max(1, self._slots)

    def submit(self, task: Work, alone: bool) -> None:
        future = self._client.submit(run_task, task, self._resources, pure=False)
        self._tasks[future.key] = task, future
        future.add_done_callback(self._done.put)

    def collect(self) -> Finished:
        self._slots = 0  # workers come and go
        try:
            future = self._done.get(timeout=_WAIT_SECONDS)
        except queue.Empty:
            return []
        try:
            return [(self._tasks.pop(future.key)[0], future.result())]
        except GpucodesError:
            raise
        except Exception as error:
            raise DeviceError(f"the cluster failed a task ({type(error).__name__}: {error}); {_KEPT}") from None

    def close(self) -> None:
        self._client.close()
