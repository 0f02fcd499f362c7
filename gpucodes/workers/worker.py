"""A local worker: reads tasks from the search that started it, and writes their outcomes back."""

from __future__ import annotations

import os
import pickle
import queue
import threading
import warnings
from typing import Any, BinaryIO

from gpucodes.backends.choose import AutoBackend
from gpucodes.common.errors import GpucodesError
from gpucodes.workers.resources import run_task


def _listen(requests: BinaryIO, inbox: queue.SimpleQueue[Any]) -> None:
    """End the process, even in the middle of a proof, once the search has gone."""
    try:
        while True:
            inbox.put(pickle.load(requests))
    finally:
        os._exit(0)


def main() -> None:
    """Serve tasks for as long as the search lives."""
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # On Windows, a library that looks at the standard input as it loads hangs while a thread is reading that.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # stray output from a library must not corrupt the replies
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()
    while True:
        with warnings.catch_warnings(record=True) as remarks:
            try:
                outcome = run_task(*inbox.get())
            except (GpucodesError, MemoryError) as error:
                outcome = error
        try:
            messages = [str(remark.message) for remark in remarks]
            pickle.dump((outcome, messages, AutoBackend.has_given_up_cuda()), replies)
            replies.flush()
        except OSError:
            os._exit(0)


if __name__ == "__main__":
    main()
