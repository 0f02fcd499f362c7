"""Benchmarks of hunts, each into a fresh store."""

from __future__ import annotations

import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import gpucodes
from gpucodes.tables.rules import implied_distance

from harness import LINEAR, ROOT, SHARED, Row, Run, cases, prove, require, run


def _hunt(*options: object) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        return run("hunt", *options, "--backend", "cpu", "--db", f"{folder}/codes.db", "--json")


def hunt() -> Iterator[Row]:
    """A binary code and a Z4 code that beat the linear table, each from nothing."""
    for ring, n, dimension, target in ("gf2", 113, 38, 28), ("z4", 86, 28, 38):
        cell = "--ring", ring, "--lengths", n, "--dimensions", dimension, "--target", target
        runs = [_hunt(*cell, "--seed", seed) for seed in range(1, 4)]
        require(all(done.results and done.results[0]["lower"] >= target for done in runs), "a hunt missed its target")
        seconds = [done.seconds for done in runs]
        label = f"{ring}, {n}, {dimension}, {target}: median of 3 seeds"
        yield Row(label, statistics.median(seconds), "s", f"at most {max(seconds):.1f} s")


def _cells_raised(ring: str, lengths: range, tables: list[Path]) -> Iterator[Row]:
    """In 240 s on three seeds: the cells that the finds beat themselves, and with those that they imply."""
    if not all(table.exists() for table in tables):
        yield Row("cells raised", None, note="the tables are not here")
        return
    linear = gpucodes.read_linear(*tables)
    columns = 1 if ring == "gf2" else 2
    cells = np.array([(n, k, d) for (n, k), d in linear.items() if n % columns == 0 and n // columns in lengths])
    options = ["--ring", ring, "--lengths", f"{lengths[0]}-{lengths[-1]}", *(f"--linear={table}" for table in tables)]
    for seed in 1, 2, 3:
        done = _hunt(*options, "--budget", 240, "--seed", seed)
        wins = [code for code in done.results if code["versus_linear"] == "beats"]
        images = {(code["binary_length"], code["binary_log2_size"], code["lower"]) for code in wins}
        raised = np.any([implied_distance(image, *cells.T[:2]) > cells[:, 2] for image in images], axis=0)
        note = f"{len({image[:2] for image in images})} by the finds themselves; {done.megabytes:.0f} MB"
        yield Row(f"cells raised over {ring}, seed {seed}", int(raised.sum()), "", note)


def cells() -> Iterator[Row]:
    """The cells of the linear table that Z4 codes of lengths 64 to 128 raise."""
    yield from _cells_raised("z4", range(64, 129), [LINEAR])


def records() -> Iterator[Row]:
    """The cells of the linear tables that binary codes of lengths 64 to 256 raise."""
    yield from _cells_raised("gf2", range(64, 257), [LINEAR, SHARED / "cases" / "binary_unabsorbed.csv"])


WINDOWS = ("25-32", "3-12"), ("41-48", "6-15"), ("57-64", "16-25"), ("49-56", "30-39")
"""Lengths and values of k1. With k2 from 0 to 4, each has 400 cells."""


def _window(lengths: str, dimensions: str, *options: object) -> Run:
    return _hunt("--lengths", lengths, "--dimensions", dimensions, "--k2", "0-4", *options)


def windows() -> Iterator[Row]:
    """The sum of the distances that 30 s reach in a window of Z4 cells, from an empty store."""
    for window in WINDOWS:
        done = _window(*window, "--budget", 30, "--seed", 1)
        require(len(done.results) == 400, "a cell has no code")
        yield Row("n {}, k1 {}".format(*window), sum(code["lower"] for code in done.results), "", "400 cells")


def fresh() -> Iterator[Row]:
    """The cells of such a window in which a hunt of 40 s beats the catalogue, with those that its finds imply."""
    for lengths, dimensions in WINDOWS:
        with tempfile.TemporaryDirectory() as folder:
            cells = {"lengths": lengths, "dimensions": dimensions, "k2": "0-4", "db": f"{folder}/codes.db"}
            gpucodes.hunt_codes(**cells, catalogue=True, budget=40, backend="cpu")
            beaten = sum(best.lower > best.catalogue_distance for best in gpucodes.best_codes(**cells))
        yield Row(f"n {lengths}, k1 {dimensions}", beaten, "cells", "of 400")


def catalogue() -> Iterator[Row]:
    """Every code of docs/codes.jsonl, proven from its bare matrix."""
    path = ROOT / "docs" / "codes.jsonl"
    matrices = run("matrix", path, "--json").results
    done = prove([matrix | {"d": entry["distance"]} for matrix, entry in zip(matrices, cases(path), strict=True)])
    seconds = [result["seconds"] for result in done.results]
    spread = f"median {statistics.median(seconds):.1f} s, at most {max(seconds):.0f} s"
    yield Row(f"all {len(seconds)} codes of the catalogue", done.seconds, "s", spread)
