"""A program that answers questions on graphs with igraph's bliss. `bliss.py` starts it, and talks to it in pickles.

It is run as a file, and imports nothing of gpucodes.
"""

from __future__ import annotations

import os
import pickle
import signal
import sys
from typing import Any

OUT_OF_MEMORY = 12
"""Its exit status then."""


def _answer(graph: Any, question: str, colours: list[int], positions: int) -> Any:
    # Splitting the first cell, which is one of positions, keeps the search off the far more numerous words.
    settings = {"sh": "f", "color": colours}
    if question == "order":
        return graph.count_automorphisms(**settings)
    if question == "generators":
        return [images[:positions] for images in graph.automorphism_group(**settings)]
    # The canonical graph is graph.permute_vertices(permutation), whose vertex i is the old vertex permutation[i].
    return [vertex for vertex in graph.canonical_permutation(**settings) if vertex < positions]


def _end_with_the_parent() -> None:
    """igraph looks for signals while it works. Ctrl-C is left to the parent."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(signal, "setitimer"):
        parent = os.getppid()

        def check(*_: object) -> None:
            if os.getppid() != parent:
                os._exit(1)

        signal.signal(signal.SIGALRM, check)
        signal.setitimer(signal.ITIMER_REAL, 1, 1)


def main() -> None:
    _end_with_the_parent()
    sys.path[:] = pickle.load(sys.stdin.buffer)
    sys.set_int_max_str_digits(0)  # igraph reads a group's order from its digits
    for drawing in "matplotlib", "plotly", "cairo", "cairocffi":
        sys.modules[drawing] = None  # type: ignore[assignment]  # igraph would import them, which takes a second
    import igraph

    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        edges, colours, positions, question = pickle.load(sys.stdin.buffer)
        graph = igraph.Graph(n=len(colours), edges=edges)
        pickle.dump(_answer(graph, question, colours, positions), sys.stdout.buffer)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    try:
        main()
    except MemoryError:
        os._exit(OUT_OF_MEMORY)
