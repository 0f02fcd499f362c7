"""Checking a result store afresh."""

from __future__ import annotations

import contextlib
import os
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from gpucodes.backends.base import Backend
from gpucodes.backends.choose import choose_backend
from gpucodes.codes.alphabet import Code
from gpucodes.codes.cell import Cell, cell_of, weight_of
from gpucodes.codes.metrics import EUCLIDEAN, HAMMING, LEE, Metric, metric_named
from gpucodes.common.display import Display, reporting
from gpucodes.common.errors import InputError, StoreError
from gpucodes.common.limits import seconds_or_forever
from gpucodes.common.result import DistanceResult, Progress
from gpucodes.distance.argument.problem import Problem
from gpucodes.distance.certificate import write_certificate
from gpucodes.distance.checking import check_certificate, checker_path
from gpucodes.distance.planning.options import Options
from gpucodes.distance.planning.proving import prove as prove_distance
from gpucodes.store.database import Store
from gpucodes.store.records import StoredCode


@dataclass(frozen=True)
class Check:
    """The outcome for one stored code."""

    code: StoredCode
    problem: str | None = None
    """What is wrong; None if the code passed."""
    proven_by: str | None = None
    """``checker``, or without one a second method, if it confirmed the lower bound."""
    timed_out: bool = False
    """Whether the time limit ended the second proof, which then neither confirms nor refutes."""


def _problem(stored: StoredCode, code: Code) -> str | None:
    result, (lower, upper) = stored.result, stored.bounds
    if cell_of(code) != stored.cell:
        return f"the generators give {cell_of(code)}"
    if not result.witness or result.witness.strip("0123") or result.witness not in code:
        return "the witness is not a codeword"
    if weight_of(result.witness, result) != upper:
        return f"the witness weighs {weight_of(result.witness, result)}, not {upper}"
    if stored.status == "refuted":
        return f"the bounds are out of order: the witness of weight {upper} refutes the stored lower bound"
    return None if 1 <= lower <= upper else f"the bounds {lower} and {upper} are out of order"


def _refuted(stored: StoredCode, lighter: DistanceResult, store: Store) -> Check:
    problem = f"the codeword {lighter.witness} weighs only {lighter.upper}"
    try:
        store.merge([replace(stored, result=lighter)])
    except StoreError as error:
        problem += f", and the false bound stays in the store: {error}"
    return Check(stored, problem)


def _checked(stored: StoredCode, code: Code, threads: int | None, options: Options, store: Store) -> Check:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "certificate.json")
        write_certificate(code, stored.result, path)
        verdict = check_certificate(path, threads=threads, time_limit=options.time_limit, progress=options.progress)
    if word := verdict.lighter_word:
        return _refuted(
            stored, replace(stored.result, lower=1, upper=weight_of(word, stored.result), witness=word), store
        )
    if verdict.refused:
        return Check(stored, verdict.message)
    return Check(stored, None, "checker" if verdict.holds else None, not verdict.holds)


def _second_proof(stored: StoredCode, code: Code, backend: Backend, options: Options, store: Store) -> Check:
    options = replace(options, at_least=stored.bounds[0], avoid=stored.result.method)
    again = prove_distance(Problem.of(code, metric_named(stored.result.metric)), backend, options)
    if (again.upper or 0) < stored.bounds[0]:
        return _refuted(stored, again, store)
    confirmed = (again.lower or 0) >= stored.bounds[0]
    return Check(stored, None, again.method if confirmed else None, not confirmed)


def _places(store: Store) -> Iterator[tuple[Cell, Metric]]:
    """Each cell, with each metric that its alphabet has."""
    for cell in store.cells():
        for metric in dict.fromkeys(map(cell.alphabet.metric_for, (LEE, EUCLIDEAN, HAMMING))):
            yield cell, metric


def verify_store(
    db: str | os.PathLike[str],
    *,
    prove: bool = False,
    time_limit: float | None = None,
    backend: str = "auto",
    threads: int | None = None,
    devices: Sequence[int] | None = None,
    progress: Callable[[Progress], None] | bool | None = None,
) -> Iterator[Check]:
    """Rebuild each stored code from its generators, and check its type and witness.

    With `prove`, the lower bound of the best code of each type goes through `check_certificate`, within `time_limit`
    seconds each. An install without a compiler has no checker, and proves it again by another method. A lighter word
    that either finds is stored, which voids the bound.
    """
    limit, device = (seconds_or_forever("the time limit", time_limit), choose_backend(backend, threads, devices))
    with reporting(progress, Display.proof) as report, contextlib.closing(Store(db)) as store:
        options = Options(time_limit=limit, progress=report)
        for cell, metric in _places(store):
            for rank, stored in enumerate(store.ranked(cell, metric)):
                try:
                    code = stored.code()
                    problem = _problem(stored, code)
                except InputError as error:
                    problem = f"it cannot be rebuilt: {error}"
                if problem or rank or not prove:
                    yield Check(stored, problem)
                elif checker_path():
                    yield _checked(stored, code, threads, options, store)
                else:
                    yield _second_proof(stored, code, device, options, store)
