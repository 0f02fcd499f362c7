"""The seeds that beat the outside tables: marking them, confirming them, and saying what else reaches them."""

from __future__ import annotations

import csv
import json
import re
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

import gpucodes
from gpucodes.codes.alphabet import Code
from gpucodes.codes.symmetry import Symmetry
from gpucodes.distance.planning.options import Options
from gpucodes.report.records import claimed_result
from gpucodes.tables.implied import Implied
from gpucodes.tables.rivals import Rival, hamming_ball_rival, nonlinear_families, rival_among
from gpucodes.tables.seed import Record, Seed

from holdings import Holdings

_MOST_SEARCHED_BITS = 16
"""A local search reaches Z4 codes of this size in minutes, so none of them counts as a win."""
_SAMPLE = 1, 37
"""The share of a check that is timed first. A prime count of shares does not line up with the pattern of its jobs."""
_EMPTY_SHARE = 10**6, 10**6
"""It builds the checker's tables, as every share does, and next to nothing else."""
_MARGIN = 1.25
"""A check is not begun if its sample says that it would take so many times its limit."""


def _reordered(code: Code) -> Code:
    """The code with its blocks in the opposite order, and each block backwards. The prover plans other windows."""
    last = code.n - 1
    symmetries = [Symmetry([last - image for image in reversed(s.images)], s.signs[::-1]) for s in code.symmetries]
    return type(code)(code.generator_matrix[:, ::-1], symmetries=symmetries)


def _may_end_in_time(certificate: Path, seconds: float, threads: int | None) -> bool:
    """Whether a check is worth beginning, by the time that a sample of it takes."""
    tables = gpucodes.check_certificate(certificate, share=_EMPTY_SHARE, threads=threads, time_limit=seconds).seconds
    allowed = tables + _MARGIN * seconds / _SAMPLE[1]
    sample = gpucodes.check_certificate(certificate, share=_SAMPLE, threads=threads, time_limit=allowed)
    return sample.share_holds or sample.refused


def confirmed(holdings: Holdings, seed: Seed, witness: str, seconds: float) -> Seed | None:
    """The seed once the checker has confirmed it, or if that takes too long, a second proof. None if it is false."""
    code = seed.recipe.code()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "certificate.json")
        gpucodes.write_certificate(code, claimed_result(seed.cell, seed.lower, witness), path)
        if _may_end_in_time(path, seconds, holdings.threads):
            verdict = gpucodes.check_certificate(path, threads=holdings.threads, time_limit=seconds)
            print(f"{seed.name}: {verdict.seconds:.1f} s; {verdict.message}", flush=True)
            if verdict.holds or verdict.refused:
                return replace(seed, proof="checker") if verdict.holds else None
        else:
            print(f"{seed.name}: too dear for the checker", flush=True)
    again = holdings.proof(_reordered(code), Options(at_least=seed.lower))
    print(f"{seed.name}: proven again in {again.seconds:.1f} s; {again.claim()}", flush=True)
    return replace(seed, proof="prover, twice") if (again.lower or 0) >= seed.lower else None


def _witness(seed: Seed, threads: int | None) -> str:
    code = seed.recipe.code()
    (word,) = gpucodes.screen_codes([code], seed.lower + 1, seconds=3, threads=threads)
    return word or gpucodes.minimum_distance(code, time_limit=1, threads=threads).witness or ""


def _published(path: str, binary: bool) -> list[Rival]:
    """The rows of a list of published codes, each with the start of its `source`."""
    rivals = []
    with open(path, newline="", encoding="utf-8") as file:
        for row in csv.DictReader(file):
            source = re.sub(r"^derived .*?\] of ", "", row.get("source") or Path(path).name)
            source = re.split(r" \(|;| via | as copied", source)[0]
            n, d = int(row["n"]), int(row["d"])
            if binary:
                rivals.append(Rival(n, int(row["k"]), d, f"the published [{n},{row['k']},{d}] code ({source})"))
            else:
                bits = 2 * int(row["k1"]) + int(row["k2"])
                rivals.append(Rival(2 * n, bits, d, f"a published Z4 code with the image ({2 * n}, 2^{bits}, {d})"))
    return rivals


def _nonlinear(path: str) -> list[Rival]:
    """The rows of a table of binary codes that need not be linear. Each has `times` times 2^k words."""
    rivals = []
    with open(path, newline="", encoding="utf-8") as file:
        for row in csv.DictReader(file):
            n, d = int(row["n"]), int(row["d"])
            bits = int(row["k"]) + int(row["times"]).bit_length() - 1
            rivals.append(Rival(n, bits, d, f"a ({n}, 2^{bits}, {d}) code of the table of Litsyn, Rains and Sloane"))
    return rivals


def _is_classical(seed: Seed) -> bool:
    """Whether it is a cyclic code, perhaps extended. Those families are small, and have been searched by many."""
    length = seed.packed["length"]
    return bool(length > 1 and "sign" not in seed.packed and seed.cell.n - length <= 1)


class Grader:
    """The outside tables, and our own seeds that beat the first of them."""

    def __init__(
        self, holdings: Holdings, linear: str, since: Sequence[str], known: Sequence[str], nonlinear: str | None
    ) -> None:
        table = gpucodes.read_linear(linear)
        implied = Implied(table)
        likely = (seed for seed in holdings.seeds() if seed.lower > table.get(seed.cell.image, seed.lower))
        graded = ((seed, implied.distance(seed.cell.image) or 0) for seed in likely)
        self.winners = [(seed, distance) for seed, distance in graded if seed.lower > distance]
        self._since = [rival for path in since for rival in _published(path, True)]
        self._known = [rival for path in known for rival in _published(path, False)]
        self._nonlinear = _nonlinear(nonlinear) if nonlinear else []
        self._linear = table

    def _own(self, other_than: Seed, binary: bool, classical: bool = False) -> list[Rival]:
        seeds = [seed for seed, _ in self.winners if seed is not other_than and seed.cell.binary == binary]
        if not binary:
            seeds = [seed for seed in seeds if _is_classical(seed) == classical]
        kind = "our linear code" if binary else "the Gray image of"
        return [
            Rival(*seed.cell.image, seed.lower, f"{kind} {seed.name}" + (f" ({seed.origin})" if classical else ""))
            for seed in seeds
            if not self._yields_to(seed, other_than)
        ]

    @staticmethod
    def _yields_to(seed: Seed, other: Seed) -> bool:
        """Of two seeds that follow from each other, only one may count as matched by the other."""
        rival = Rival(*other.cell.image, other.lower, other.name)
        if seed.cell.ring != other.cell.ring or not rival_among([rival], *seed.cell.image, seed.lower):
            return False
        rank = [(not _is_classical(each), each.lower % 2, each.cell.k2, each.name) for each in (seed, other)]
        return rank[0] > rank[1]

    def matched_by(self, seed: Seed) -> str | None:
        """Everything that is known here to reach a winner's parameters."""
        image = *seed.cell.image, seed.lower
        matches = [rival_among(self._since, *image)]
        if _is_classical(seed):
            named = seed.origin.startswith("the code ")
            matches.append(
                f"it is {seed.origin}" if named else "it is cyclic or extended cyclic, and so probably known"
            )
        elif not seed.cell.binary and seed.cell.image[1] <= _MOST_SEARCHED_BITS:
            matches.append("it has so few words that others' searches have probably found it")
        if not seed.cell.binary:
            matches += [
                rival_among(list(nonlinear_families()), *image),
                rival_among(self._known, *image),
                rival_among(self._nonlinear, *image),
                hamming_ball_rival(self._linear, *image),
                rival_among(self._own(seed, binary=True), *image),
                rival_among(self._own(seed, binary=False, classical=True), *image),
                rival_among(self._own(seed, binary=False), *image),
            ]
        return "; ".join(filter(None, matches)) or None


def mark_records(holdings: Holdings, grader: Grader, check_seconds: float, listed: Path) -> None:
    """Confirm and mark each winner, and bring `matched_by` up to date in the file `listed`."""
    matches = {}
    for seed, linear_distance in sorted(grader.winners, key=lambda winner: np.prod(winner[0].cell.image)):
        witness = seed.record.witness if seed.record else _witness(seed, holdings.threads)
        matches[seed.name] = grader.matched_by(seed)
        marked: Seed | None = replace(seed, record=Record(linear_distance, matches[seed.name], witness))
        if marked and seed.proof not in ("checker", "prover, twice"):
            marked = confirmed(holdings, marked, witness, check_seconds)
        if marked is None:
            sys.exit(f"the bound of {seed.name} is FALSE; take it out of the seeds")
        holdings.admit(marked)
    entries = [json.loads(line) for line in listed.read_text().splitlines()]
    listed.write_text("".join(json.dumps(entry | {"matched_by": matches[entry["name"]]}) + "\n" for entry in entries))
