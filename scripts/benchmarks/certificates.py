"""Benchmarks of the checker, and of the guard against lost hits."""

from __future__ import annotations

import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from unittest import mock

import gpucodes
from gpucodes.distance import checking
from gpucodes.distance.listing import guard as guarding

from harness import DATA, ROOT, Row, require

CHECK_SECONDS = 900


def _checked(path: Path) -> Iterator[Row]:
    """Prove each code of a file, and check its certificate, both on one thread."""
    ratios, total = [], 0.0
    with tempfile.TemporaryDirectory() as folder:
        for reading in gpucodes.read_all(path):
            assert reading.code is not None
            file = Path(folder, "certificate.json")
            result = gpucodes.minimum_distance(reading.code, backend="cpu", threads=1, certificate=file)
            verdict = gpucodes.check_certificate(file, threads=1, time_limit=CHECK_SECONDS)
            require(not verdict.refused, f"{reading.name}: {verdict.message}")
            ratios.append(verdict.seconds / result.seconds)
            total += verdict.seconds
            yield Row(str(reading.name), verdict.seconds, "s", f"proof {result.seconds:.2f} s; {verdict.message}")
    yield Row(f"checker / prover, {path.name}", statistics.median(ratios), "x", f"median; at most {max(ratios):.0f}")
    yield Row(f"all {len(ratios)} checks", total, "s")


def checkhard() -> Iterator[Row]:
    """The checker on the hard codes."""
    yield from _checked(DATA / "hard.jsonl")


def checkall() -> Iterator[Row]:
    """The checker on the catalogue."""
    yield from _checked(ROOT / "docs" / "codes.jsonl")


def checkbuilds() -> Iterator[Row]:
    """Each build of the checker that this processor can run, on one thread: a binary code and a Z4 one."""
    with tempfile.TemporaryDirectory() as folder:
        for name, ring in ("qr:167", "gf2"), ("extended-qr:80", "z4"):
            file = Path(folder, f"{ring}.json")
            gpucodes.minimum_distance(gpucodes.named_code(name, ring=ring), backend="cpu", certificate=file)
            for program in checking.checker_paths():
                with mock.patch.object(checking, "checker_path", return_value=program):
                    verdict = gpucodes.check_certificate(file, threads=1)
                require(verdict.holds, verdict.message)
                yield Row(f"{program.name}, {ring} {name}", verdict.seconds, "s")


def guard() -> Iterator[Row]:
    """The share of a proof's time that goes to planted words."""
    guards, make = [], guarding.Guard.__init__

    def watched(self: guarding.Guard, backend: guarding.Backend) -> None:
        make(self, backend)
        guards.append(self)

    with mock.patch.object(guarding.Guard, "__init__", watched):
        began = time.perf_counter()
        gpucodes.minimum_distance(gpucodes.named_code("extended-qr:104"), backend="cpu")
    planted = f"{guards[0].planted} words in {time.perf_counter() - began:.1f} s"
    yield Row("guard, extended-qr:104", 100 * guards[0].seconds / (time.perf_counter() - began), "%", planted)
