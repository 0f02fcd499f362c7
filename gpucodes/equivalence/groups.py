"""The automorphism group of a code, and its canonical form.

Every automorphism of a code keeps its light sets, so the group of such a set holds that of the code. If its generators
keep the code, the two are equal. That is always so for a set that spans the code. A canonical order of the set's
positions then gives a canonical form of the code too.
"""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpucodes.backends.choose import choose_backend
from gpucodes.codes.alphabet import Code, alphabet_of, as_code, as_z4
from gpucodes.codes.symmetry import Symmetry
from gpucodes.codes.word_graph import map_of, ordering, word_graph
from gpucodes.common.arrays import Indices
from gpucodes.common.bliss import ask_bliss
from gpucodes.common.clock import Deadline, OutOfTime
from gpucodes.common.errors import DeviceError
from gpucodes.common.limits import DEFAULT_GROUP_SECONDS, DEFAULT_MEMORY, MIN_MEMORY, seconds_or_forever, whole_number
from gpucodes.equivalence.light_sets import Means, light_sets, smaller_side

LIMITS = OutOfTime, MemoryError
"""What ends the work with no answer."""


def limit_reached(error: BaseException) -> str:
    """One of `LIMITS`, in words."""
    return "the time limit" if isinstance(error, OutOfTime) else "the memory limit"


def means_of(
    time_limit: float | None, memory: int, backend: str, threads: int | None, devices: Sequence[int] | None
) -> Means:
    """Check the options of a public function, and start its clock."""
    return Means(
        backend=choose_backend(backend, threads, devices),
        memory=whole_number("memory, in bytes,", memory, MIN_MEMORY),
        deadline=Deadline(seconds_or_forever("the time limit", time_limit)),
    )


def column_kinds(code: Code) -> Indices:
    """For each position: 0 if every word is zero there, 1 if every word is even there, and otherwise 2."""
    rows = as_z4(code).generator_matrix
    return np.asarray(rows.any(axis=0).astype(np.int64) + (rows & 1).any(axis=0))


def _ask(code: Code, question: str, with_generators: bool, means: Means) -> tuple[Any, list[Symmetry]]:
    """The answer for the first light set whose group is the code's, and if asked for, the generators of that."""
    side = smaller_side(code)
    for words, spans in light_sets(side, means):
        graph = word_graph(words, alphabet_of(code), column_kinds(side))
        generators = []
        if with_generators or not spans:
            found = ask_bliss(graph, "generators", means.deadline.tick)
            generators = [map_of(images, code.n) for images in found]
        if all(generator.preserves(as_z4(code)) for generator in generators):
            return ask_bliss(graph, question, means.deadline.tick), generators
    raise DeviceError("a map keeps the listed words, which span the code, but not the code")


def canonical_map(code: Code, means: Means) -> Symmetry:
    """A map that carries equivalent codes to one and the same code."""
    return ordering(_ask(code, "canonical", False, means)[0], code.n)


@dataclass(frozen=True)
class AutomorphismGroup:
    """The permutations that keep a binary code, or the signed permutations that keep a Z4 code."""

    order: int | None
    """None if it is unknown."""
    generators: tuple[Symmetry, ...] | None
    """Each has been checked on the rows."""
    limit: str | None
    """If the group is unknown, the limit that was reached."""
    seconds: float


def automorphism_group(
    code: Code | ArrayLike,
    *,
    time_limit: float | None = DEFAULT_GROUP_SECONDS,
    memory: int = DEFAULT_MEMORY,
    backend: str = "auto",
    threads: int | None = None,
    devices: Sequence[int] | None = None,
) -> AutomorphismGroup:
    """The whole group of a code. Past `time_limit` (seconds) or `memory` (bytes), its order and generators are None.

    >>> automorphism_group(["10003121", "01001231", "00103332", "00012311"]).order
    2688
    """
    began = time.perf_counter()
    code = as_code(code)
    try:
        order, generators = _ask(code, "order", True, means_of(time_limit, memory, backend, threads, devices))
    except LIMITS as error:
        return AutomorphismGroup(None, None, limit_reached(error), time.perf_counter() - began)
    return AutomorphismGroup(order, tuple(generators), None, time.perf_counter() - began)
