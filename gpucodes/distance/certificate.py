"""Writing certificates. The format is described in docs/certificates.md.

A checker has to list the light words again, whichever method proved the bound. So a certificate holds sweeps or covers
that are planned for the checker's plain loops, and none of the prover's own steps.
"""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpucodes.backends.base import Rates
from gpucodes.backends.choose import choose_backend
from gpucodes.codes.alphabet import Code, as_code, as_z4
from gpucodes.codes.automorphisms import search_group
from gpucodes.codes.group import Group
from gpucodes.codes.linear import no_tick
from gpucodes.codes.metrics import HAMMING
from gpucodes.codes.symmetry import Symmetry, checked
from gpucodes.common.arrays import Digits, from_digit_string
from gpucodes.common.clock import Deadline
from gpucodes.common.errors import InputError, StoreError
from gpucodes.common.files import replace_file
from gpucodes.common.limits import DEFAULT_MEMORY, seconds_or_forever
from gpucodes.common.result import DistanceResult
from gpucodes.distance.argument.divisibility import code_divisor, round_up
from gpucodes.distance.argument.embedded import problem_for
from gpucodes.distance.argument.ledger import Ledger, ResidueEvidence
from gpucodes.distance.argument.linear_cover import MOST_DIMENSION, LinearCover, dimension_for
from gpucodes.distance.argument.problem import Problem, unit_of
from gpucodes.distance.argument.sweeps import Sweep
from gpucodes.distance.listing.windows import WindowFrame
from gpucodes.distance.planning.circles import Circles
from gpucodes.distance.planning.cover_designs import CoverDesigner
from gpucodes.distance.planning.hidden import HiddenSearch

FORMAT = "gpucodes certificate"
VERSION = 2

_CHECKER = Rates(
    bit=0,
    tally=0,
    line=0,
    block=0,
    compare=4e-12,
    entry=1.2e-8,
    bucket=2e-9,
    sift=6e-8,
    lift=0,
    choice=0,
    window=1.2e-9,
    product=2**46,
)
"""What the listing of checker/check.cpp costs."""
_LEAST_FOR_A_COVER = 0.3
"""Sweeps that should be checked in fewer seconds are kept."""
_CHECKER_TAILS = 2**23
_LEAST_SEARCH_SECONDS = 0.2
"""Enough to find the symmetries of a code that is short enough to be checked."""
_CHECK_OVER_PROOF = 10
"""About how much longer a check takes than a proof."""
_STORED_LIMBS = 2**24
_HEADS_FOR_A_TAIL = 5
"""A tail is stored and sorted, which takes as long as looking up so many heads."""


def _stored_positions(basis: Digits, sweep: Sweep, start: int) -> int:
    """How many of a window's last positions to store the patterns of, for a checker that cuts it in one place."""
    patterns = WindowFrame(basis, None, sweep.window(start), no_tick).patterns
    tails, heads = patterns.tails[-1].astype(float), patterns.heads.sum(axis=0, dtype=float)[::-1]
    limbs = next(limbs for limbs in (2, 3, 4, 8, 64) if basis.shape[1] <= 64 * limbs)
    fits = tails <= _STORED_LIMBS / (limbs + 1)
    return int(np.argmin((_HEADS_FOR_A_TAIL * tails + heads)[fits]))


def _step(name: str, basis: Digits, sweep: Sweep, rotation: int) -> dict[str, Any]:
    windows = [{"size": size, "stored": _stored_positions(basis, sweep, at)} for at, size in enumerate(sweep.sizes)]
    return {
        "code": name,
        "weight": sweep.weight,
        "one_parity": sweep.one_parity,
        "anchor": sweep.anchor,
        "rotation": rotation if len(windows) < len(sweep.arcs) else None,
        "arcs": sweep.arcs,
        "shares": sweep.shares,
        "windows": windows,
    }


def _cover_step(name: str, cover: LinearCover, rotation: int) -> dict[str, Any]:
    parts = [{"ones": part.ones, "rows": part.rows} for part in cover.parts]
    return {"code": name, "weight": cover.weight, "rotation": rotation if cover.rotation else None, "parts": parts}


def _steps(
    name: str, basis: Digits, weights: list[int], ledger: Ledger, group: Group, only_covers: bool
) -> list[dict[str, Any]]:
    """Sweeps or a cover, whichever the checker does sooner. The rotation comes last among the symmetries."""
    if not weights:
        return []
    rotation = len(group.generators)
    circles = Circles(basis, group, no_tick)
    sweeps = circles.covering(circles.shape(name == "residue", _CHECKER_TAILS, _CHECKER), weights, ledger.classes)
    seconds = sum(sum(priced.seconds) for priced in sweeps)
    designer = CoverDesigner(basis, group, no_tick)
    may_pay = name == "torsion" and seconds > max(
        _LEAST_FOR_A_COVER, designer.expected_work(weights[-1]) * _CHECKER.window
    )
    if (only_covers or may_pay) and dimension_for(weights[-1]) <= MOST_DIMENSION:
        priced = designer.cover_for(weights[-1])
        if only_covers or priced.work * _CHECKER.window < seconds:
            return [_cover_step(name, priced.cover, rotation)]
    return [_step(name, basis, sweep, rotation) for sweep, _ in sweeps]


def _group(problem: Problem, symmetries: Sequence[Symmetry], proof_seconds: float, seconds: float) -> Group:
    """The given symmetries, and those that can be found in a share of the time that they may save."""
    whole = as_z4(problem.asked_code)
    known = Group(whole.n, (*symmetries, *whole.symmetries))
    deadline = Deadline(max(_LEAST_SEARCH_SECONDS, seconds))
    group = deadline.attempt(lambda: search_group(whole, known, thorough=True, tick=deadline.tick)) or known
    hidden = HiddenSearch(whole, choose_backend("auto", None), DEFAULT_MEMORY)
    return hidden.extend(group, min(_CHECK_OVER_PROOF * proof_seconds, deadline.left()), no_tick)


def plan_for_the_checker(
    problem: Problem,
    result: DistanceResult,
    symmetries: Sequence[Symmetry],
    find_symmetry: bool,
    seconds: float,
    only_covers: bool = False,
) -> dict[str, object]:
    """The bounds, and the keys that say how to check them. The search for symmetries may take so many `seconds`."""
    whole = as_z4(problem.asked_code)
    if find_symmetry:
        symmetries = _group(problem, symmetries, result.seconds, seconds).generators
    group = Group(whole.n, list(filter(problem.is_kept_by, symmetries)))
    metric = problem.asked_metric
    divisor = 1 if metric == HAMMING else code_divisor(whole, metric)
    scale = problem.unit // unit_of(metric)  # 2 for an embedded code
    below = round_up(scale * ((result.lower or 1) - 1) + 1, divisor) - divisor + 1
    evidence = ResidueEvidence(whole, metric)
    searches = [("torsion", whole.torsion(), evidence.torsion, evidence.torsion_target(below))]
    if metric != HAMMING and whole.k1:
        searches.append(("residue", whole.residue(), evidence.residue, below))
    steps = []
    for name, basis, ledger, threshold in searches:
        steps += _steps(name, basis, ledger.open_weights(threshold), ledger, group, only_covers)
    written = [{"images": each.images, "signs": each.signs} for each in group.generators]
    if group.rotation:
        written.append({"images": group.rotation.images.tolist(), "signs": group.rotation.signs.tolist()})
    return {"lower": result.lower, "witness": result.witness, "divisor": divisor, "symmetries": written, "steps": steps}


def write(path: str | os.PathLike[str], content: dict[str, Any]) -> None:
    """In format 1 where that will do, so that older checkers can read it."""
    is_plain = "rows" in content and not content.keys() & {"subcode", "binary_positions"}
    version = 1 if is_plain and not any("parts" in step for step in content["steps"]) else VERSION
    replace_file(Path(path), json.dumps({"format": FORMAT, "version": version} | content) + "\n", "certificate")


def check_destination(
    path: str | os.PathLike[str], problem: Problem, other: str | os.PathLike[str] | None = None
) -> None:
    """Refuse, before any work, a file that cannot be written, that holds something else, or that is the `other`."""
    file = Path(path)
    if problem.is_empty:
        what = "the zero code has" if problem.subcode is None else "no word lies outside the subcode, so there is"
        raise InputError(f"{what} no distance, so it has no certificate")
    if other is not None and file.resolve() == Path(other).resolve():
        raise InputError("the certificate and the checkpoint need a file each")
    try:
        with file.open("rb") as old:
            beginning = old.read(200)
    except FileNotFoundError:
        if not os.access(file.parent, os.W_OK):
            raise StoreError(
                f"cannot write the certificate {file}: there is no such folder, or it is read-only"
            ) from None
        return
    except OSError as error:
        raise StoreError(f"cannot write the certificate {file}: {error.strerror}") from None
    if beginning and FORMAT.encode() not in beginning:
        raise StoreError(f"{file} is not a gpucodes certificate; it is left untouched")


def write_certificate(
    code: Code | ArrayLike,
    result: DistanceResult,
    path: str | os.PathLike[str],
    *,
    symmetries: Sequence[Symmetry | Sequence[int]] = (),
    find_symmetry: bool = True,
    time_limit: float | None = None,
    outside: Code | ArrayLike | None = None,
    binary_positions: int | None = None,
) -> None:
    """Write a certificate for the bounds of `result`, which may come from any proof for this code.

    That takes a moment, since it is only a plan: `check_certificate` does the work. A file that is no certificate
    is never replaced. `time_limit` (seconds) ends the search for symmetries, which only make the check quicker.
    `outside` and `binary_positions` must be those of the proof.
    """
    if (result.outside, result.binary_positions) != (outside is not None, binary_positions or 0):
        raise InputError("`outside` and `binary_positions` must be those of the proof")
    problem = problem_for(code, result.metric, outside, binary_positions)
    check_destination(path, problem)
    witness = from_digit_string(result.witness or "")
    is_a_word = len(witness) == as_code(code).n and witness.max() < problem.alphabet.order
    if not is_a_word or from_digit_string(problem.for_prover(result).witness or "") not in as_z4(problem.asked_code):
        raise InputError("the result is not for this code: its witness is no codeword")
    if problem.asked_metric.name != result.metric:
        raise InputError("the result is not for a binary code")
    given = checked(as_z4(problem.asked_code), symmetries)
    seconds = seconds_or_forever("the time limit", time_limit)
    write(path, problem.stated() | plan_for_the_checker(problem, result, given, find_symmetry, seconds))
