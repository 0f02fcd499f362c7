"""A child process that answers one request at a time, in pickles over its standard input and output.

It is spawned, since CUDA does not survive a fork, and not through multiprocessing, which would run the caller's main
script again. It ends when its input closes, so it does not outlive a parent that is killed.
"""

from __future__ import annotations

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import Any, BinaryIO, NoReturn

OUT_OF_MEMORY = 12
"""The exit status of a child that has run out of it."""
_CREATE_NEW_PROCESS_GROUP = 0x200
_THREADS_OF_LIBRARIES = "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"


class ChildEnded(Exception):
    """It gave no answer."""

    def __init__(self, status: int) -> None:
        self.status = status


def apart_from_ctrl_c(platform: str) -> dict[str, Any]:
    """The settings that put a child in a process group of its own, so that Ctrl-C reaches only its parent."""
    return {"creationflags": _CREATE_NEW_PROCESS_GROUP} if platform == "win32" else {"start_new_session": True}


class Child:
    """The parent's end. `module` is run as a program, and must call `serve`."""

    def __init__(self, module: str, *, quiet: bool = False) -> None:
        environment = os.environ | dict.fromkeys(_THREADS_OF_LIBRARIES, "1")
        environment["PYTHONPATH"] = os.pathsep.join(os.path.abspath(entry) for entry in sys.path)
        self._parent = os.getpid()
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", module],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL if quiet else None,
            env=environment,
            **apart_from_ctrl_c(sys.platform),
        )

    def ask(self, *request: object) -> Any:
        """Wait for the answer. Another thread may `kill` the child meanwhile."""
        assert self._process.stdin and self._process.stdout
        try:
            pickle.dump(request, self._process.stdin)
            self._process.stdin.flush()
            return pickle.load(self._process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            raise ChildEnded(self._process.wait()) from None

    def is_alive(self) -> bool:
        """A fork of the parent must not talk to it."""
        return self._parent == os.getpid() and self._process.poll() is None

    def kill(self) -> None:
        self._process.kill()

    def wait(self) -> None:
        self._process.wait()

    def close(self) -> None:
        """Kill it, and close the pipes. No thread may be asking."""
        with contextlib.suppress(OSError), self._process:
            self.kill()


def _listen(requests: BinaryIO, inbox: queue.SimpleQueue[Any]) -> NoReturn:
    """End the process, even in the middle of an answer, once the parent has gone."""
    try:
        while True:
            inbox.put(pickle.load(requests))
    except MemoryError:
        os._exit(OUT_OF_MEMORY)
    finally:
        os._exit(0)


def serve(answer: Callable[..., object]) -> NoReturn:
    """The child's end: answer requests for as long as the parent lives."""
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    requests = os.fdopen(os.dup(0), "rb")
    replies = os.fdopen(os.dup(1), "wb")
    # On Windows, a library that looks at the standard input as it loads hangs while a thread is reading that.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # stray output from a library must not corrupt the replies
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()
    while True:
        try:
            reply = answer(*inbox.get())
        except MemoryError:
            os._exit(OUT_OF_MEMORY)
        try:
            pickle.dump(reply, replies)
            replies.flush()
        except OSError:
            os._exit(0)
