"""Writing certificates. The format is described in docs/certificates.md.

A checker has to list the light words again, whichever method proved the bound. So a certificate holds sweeps that
are planned for the checker's plain loops, and none of the prover's own steps.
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
from gpucodes.codes.alphabet import Code, alphabet_of, as_code, as_z4
from gpucodes.codes.automorphisms import search_group
from gpucodes.codes.group import Group
from gpucodes.codes.linear import no_tick
from gpucodes.codes.metrics import HAMMING, metric_named
from gpucodes.codes.symmetry import Symmetry, checked
from gpucodes.common.arrays import Digits, digit_string, from_digit_string
from gpucodes.common.clock import Deadline
from gpucodes.common.errors import InputError, StoreError
from gpucodes.common.files import replace_file
from gpucodes.common.limits import DEFAULT_MEMORY, seconds_or_forever
from gpucodes.common.result import DistanceResult
from gpucodes.distance.argument.divisibility import code_divisor, round_up
from gpucodes.distance.argument.ledger import ResidueEvidence
from gpucodes.distance.argument.sweeps import Sweep
from gpucodes.distance.listing.windows import WindowFrame
from gpucodes.distance.planning.circles import Circles
from gpucodes.distance.planning.hidden import HiddenSearch

FORMAT = "gpucodes certificate"
VERSION = 1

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
    product=2**46,
)
"""What the listing of checker/check.cpp costs."""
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


def _certificate(code: Code, result: DistanceResult, group: Group) -> dict[str, Any]:
    whole, metric = as_z4(code), metric_named(result.metric)
    divisor = 1 if metric == HAMMING else code_divisor(whole, metric)
    below = round_up(result.lower or 1, divisor) - divisor + 1
    evidence = ResidueEvidence(whole, metric)
    searches = [("torsion", whole.torsion(), evidence.torsion, evidence.torsion_target(below))]
    if metric != HAMMING and whole.k1:
        searches.append(("residue", whole.residue(), evidence.residue, below))
    symmetries = [{"images": each.images, "signs": each.signs} for each in group.generators]
    if group.rotation:
        symmetries.append({"images": group.rotation.images.tolist(), "signs": group.rotation.signs.tolist()})
    steps = []
    for name, basis, ledger, threshold in searches:
        circles = Circles(basis, group, no_tick)
        shape = circles.shape(name == "residue", _CHECKER_TAILS, _CHECKER)
        sweeps = circles.covering(shape, ledger.open_weights(threshold), ledger.classes)
        steps += [_step(name, basis, sweep, len(symmetries) - 1) for sweep, _ in sweeps]
    return {
        "format": FORMAT,
        "version": VERSION,
        "ring": alphabet_of(code).name,
        "metric": metric.name,
        "rows": [digit_string(row) for row in code.generator_matrix],
        "lower": result.lower,
        "witness": result.witness,
        "divisor": divisor,
        "symmetries": symmetries,
        "steps": steps,
    }


def check_destination(path: str | os.PathLike[str], code: Code, other: str | os.PathLike[str] | None = None) -> None:
    """Refuse, before any work, a file that cannot be written, that holds something else, or that is the `other`."""
    file = Path(path)
    if code.size == 1:
        raise InputError("the zero code has no distance, so it has no certificate")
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
) -> None:
    """Write a certificate for the bounds of `result`, which may come from any proof for this code.

    That takes a moment, since it is only a plan: `check_certificate` does the work. A file that is no certificate
    is never replaced. `time_limit` (seconds) ends the search for symmetries, which only make the check quicker.
    """
    code = as_code(code)
    whole = as_z4(code)
    check_destination(path, code)
    if not result.witness or from_digit_string(result.witness).max() > 3 or result.witness not in code:
        raise InputError("the result is not for this code: its witness is no codeword")
    if alphabet_of(code).metric_for(metric_named(result.metric)).name != result.metric:
        raise InputError("the result is not for a binary code")
    group = Group(whole.n, checked(whole, symmetries))
    if find_symmetry:
        known = Group(whole.n, (*group.generators, *whole.symmetries))
        deadline = Deadline(max(_LEAST_SEARCH_SECONDS, seconds_or_forever("the time limit", time_limit)))
        group = deadline.attempt(lambda: search_group(whole, known, thorough=True, tick=deadline.tick)) or known
        hidden = HiddenSearch(whole, choose_backend("auto", None), DEFAULT_MEMORY)
        stake = min(_CHECK_OVER_PROOF * result.seconds, deadline.left())
        group = hidden.extend(group, stake, no_tick)
    replace_file(Path(path), json.dumps(_certificate(code, result, group)) + "\n", "certificate")
