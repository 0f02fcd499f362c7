"""The program that answers the questions of `bliss.py`, with igraph's bliss."""

from __future__ import annotations

import os
import signal
import sys
from typing import Any

from gpucodes.common.child import serve


def _answer(edges: Any, colours: list[int], positions: int, question: str) -> Any:
    import igraph

    graph = igraph.Graph(n=len(colours), edges=edges)
    # Splitting the first cell, which is one of positions, keeps the search off the far more numerous words.
    settings = {"sh": "f", "color": colours}
    if question == "order":
        return graph.count_automorphisms(**settings)
    if question == "generators":
        return [images[:positions] for images in graph.automorphism_group(**settings)]
    # The canonical graph is graph.permute_vertices(permutation), whose vertex i is the old vertex permutation[i].
    return [vertex for vertex in graph.canonical_permutation(**settings) if vertex < positions]


def _end_with_the_parent() -> None:
    """While igraph works, no other thread runs, so a closed input goes unnoticed. But it does look for signals."""
    if hasattr(signal, "setitimer"):
        parent = os.getppid()

        def check(*_: object) -> None:
            if os.getppid() != parent:
                os._exit(1)

        signal.signal(signal.SIGALRM, check)
        signal.setitimer(signal.ITIMER_REAL, 1, 1)


def main() -> None:
    _end_with_the_parent()
    sys.set_int_max_str_digits(0)  # igraph reads a group's order from its digits
    for drawing in "matplotlib", "plotly", "cairo", "cairocffi":
        sys.modules[drawing] = None  # type: ignore[assignment]  # igraph would import them, which takes a second
    serve(_answer)


if __name__ == "__main__":
    main()
