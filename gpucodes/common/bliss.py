"""Asking bliss about a coloured graph. It works in a process of its own, so that any thread can stop it at any time."""

from __future__ import annotations

import atexit
import concurrent.futures
import contextlib
import importlib.util
import signal
from collections.abc import Callable
from typing import Any, NamedTuple

from gpucodes.common.arrays import Indices
from gpucodes.common.child import OUT_OF_MEMORY, Child, ChildEnded
from gpucodes.common.errors import BackendUnavailableError, DeviceError

BYTES_OF_AN_EDGE = 120
"""In NumPy, in igraph and in bliss together."""
_POLL_SECONDS = 0.02


class Graph(NamedTuple):
    """A graph whose first vertices stand for positions. No other vertex has the colour of one of those."""

    edges: Indices
    colours: list[int]
    positions: int


def _cause_of_its_end(status: int) -> Exception:
    """Linux sends SIGKILL when memory runs out, and a failed allocation in bliss itself aborts it."""
    if status == OUT_OF_MEMORY or -status in (getattr(signal, "SIGKILL", None), signal.SIGABRT):
        return MemoryError("the process of bliss has run out of memory")
    if status < 0:
        return DeviceError(f"the process of bliss was ended by the signal {-status} ({signal.strsignal(-status)})")
    return DeviceError(f"the process of bliss ended with status {status}")


_idle: list[Child] = []
"""Starting one takes a third of a second, so they are used again."""


@atexit.register
def _close_idle_servers() -> None:
    while _idle:
        if (server := _idle.pop()).is_alive():
            server.close()


def _free_server() -> Child:
    with contextlib.suppress(IndexError):
        while True:
            if (server := _idle.pop()).is_alive():
                return server
    if importlib.util.find_spec("igraph") is None:
        raise BackendUnavailableError("this needs the package igraph, which is not installed")
    return Child("gpucodes.common.bliss_server", quiet=True)


def ask_bliss(graph: Graph, question: str, tick: Callable[[], None]) -> Any:
    """The answer to one of three questions. `tick` is called meanwhile, and may end the work by raising.

    - ``order``: the number of automorphisms.
    - ``generators``: for each generator of their group, the images of the positions.
    - ``canonical``: the positions in the order of a canonical form.
    """
    server = _free_server()
    try:
        with concurrent.futures.ThreadPoolExecutor(1) as talker:
            answer = talker.submit(server.ask, *graph, question)
            try:
                while not concurrent.futures.wait([answer], _POLL_SECONDS).done:
                    tick()
            finally:
                if not answer.done():
                    server.kill()
        result = answer.result()
    except ChildEnded as end:
        server.close()
        raise _cause_of_its_end(end.status) from None
    except BaseException:
        server.close()
        raise
    _idle.append(server)
    return result
