"""Extend the seeds of the catalogue. A code is admitted only with a proof, and seeds that others imply are dropped."""

from __future__ import annotations

import os

from gpucodes.codes.alphabet import GF2

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from gpucodes.cli import options
from gpucodes.codes.cell import Cell
from gpucodes.codes.quasi_twisted import Blocks, QuasiTwisted
from gpucodes.common.numbers import values_in
from gpucodes.tables.searched import write_draws
from gpucodes.tables.seed import MOST_LENGTH
from gpucodes.tables.sources import Source

import families
import filling
import local_search
import records
import standing
import stores
from holdings import RINGS, Holdings, seed_of, write_sources

ROOT = Path(__file__).resolve().parents[2]

_ring = click.option("--ring", **options.choice("z4", "gf2"))
_lengths = click.option("--lengths", required=True)
_linear = click.option("--linear", required=True, help="Grassl's table.")
_since = click.option("--since", multiple=True, help="Linear codes published since: a CSV of n, k, d, source.")
_known = click.option("--known", multiple=True, help="Published Z4 codes: a CSV of n, k1, k2, d.")


@contextmanager
def _saving(holdings: Holdings) -> Iterator[Holdings]:
    try:
        yield holdings
    finally:
        holdings.save()


def _begin(folder: Path) -> None:
    """Start a catalogue with the whole binary space, from which the rules give a code in every cell."""
    n = MOST_LENGTH["gf2"]
    recipe = QuasiTwisted(Blocks(n, 1, (n,)), ("1".zfill(n),), GF2)
    folder.mkdir(parents=True, exist_ok=True)
    for ring in RINGS:
        seeds = [seed_of(recipe, Cell(ring, n, 0, n), 1, "the whole space", "prover")] if ring == "gf2" else []
        write_sources(folder, ring, list(map(Source.of, seeds)))
        write_draws(folder, ring, {})


@click.group(help=__doc__)
@click.option("--folder", type=Path, default=ROOT / "gpucodes/tables/seeds", help="A new one starts a new catalogue.")
@click.option("--threads", type=int)
@click.pass_context
def main(context: click.Context, folder: Path, threads: int | None) -> None:
    if not (folder / "gf2.jsonl").exists():
        _begin(folder)
    context.obj = context.with_resource(_saving(Holdings(folder, threads)))


@main.command()
@click.option("--seconds", default=10.0, help="For each proof.")
@click.pass_obj
def classical(holdings: Holdings, seconds: float) -> None:
    """The BCH, quadratic-residue, Kerdock, Preparata and Goethals codes."""
    families.add_bch_codes(holdings)
    holdings.save()
    families.add_named_codes(holdings, seconds)


@main.command()
@_ring
@_lengths
@click.option("--count", default=1000, help="The codes to try at each length.")
@click.option("--seconds", default=1.0, help="For each proof.")
@click.pass_obj
def cyclic(holdings: Holdings, ring: str, lengths: str, count: int, seconds: float) -> None:
    """Cyclic codes of odd length, their extensions, and their nests."""
    for length in values_in(lengths, "length", 3, MOST_LENGTH[ring]):
        if length % 2:
            families.add_cyclic_codes(holdings, ring, length, count, seconds)


@main.command()
@_ring
@_lengths
@click.option("--budget", default=60.0, help="Seconds in all.")
@click.option("--seed", default=0)
@click.pass_obj
def local(holdings: Holdings, ring: str, lengths: str, budget: float, seed: int) -> None:
    """A local search for codes of up to 2^16 words."""
    local_search.search_columns(holdings, ring, values_in(lengths, "length", 2, MOST_LENGTH[ring]), budget, seed)


@main.command()
@click.argument("paths", nargs=-1, required=True, metavar="STORE...")
@click.option("--check", type=float, metavar="SECONDS", help="Let the checker be the proof, within this limit.")
@click.pass_obj
def add(holdings: Holdings, paths: tuple[str, ...], check: float | None) -> None:
    """The codes of some result stores."""
    stores.add_stores(holdings, paths, check)


@main.command()
@click.option("--budget", default=3600.0, show_default=True, help="Seconds in all.")
@click.option("--visit", type=click.FloatRange(0.1), default=40.0, show_default=True, help="Seconds for one window.")
@click.option("--part", "parts", multiple=True, type=click.Choice(list(filling.SHARES)), help="Only these; repeatable.")
@click.option("--db", type=Path, default="fill.db", show_default=True, help="The store of its hunts.")
@click.option("--workers", type=int, help="Local processes.")
@click.option("--backend", **options.choice("auto", "cuda", "cpu", "numpy"))
@options.scheduler
@click.pass_obj
def fill(holdings: Holdings, budget: float, visit: float, parts: tuple[str, ...], db: Path, **machine: Any) -> None:
    """Hunt above the Z4 catalogue, window by window. The same command goes on where the last one stopped."""
    machine["threads"] = holdings.threads
    filling.fill(holdings, list(parts or filling.SHARES), budget, visit, db, machine)


@main.command("records")
@_linear
@_since
@_known
@click.option("--nonlinear", help="The table of Litsyn, Rains and Sloane: a CSV of n, d, k, times.")
@click.option("--check", default=600.0, metavar="SECONDS", help="The checker's limit for each record.")
@click.pass_obj
def mark(
    holdings: Holdings, linear: str, since: tuple[str, ...], known: tuple[str, ...], nonlinear: str | None, check: float
) -> None:
    """Mark and confirm the seeds that beat the tables."""
    grader = records.Grader(holdings, linear, since, known, nonlinear)
    records.mark_records(holdings, grader, check, ROOT / "docs/codes.jsonl")


@main.command("standing")
@_linear
@_since
@_known
@click.option("--plot", help="Draw the map of the cells.")
@click.pass_obj
def stand(holdings: Holdings, linear: str, since: tuple[str, ...], known: tuple[str, ...], plot: str | None) -> None:
    """Print the figures of docs/codes.md."""
    standing.print_figures(holdings, linear, since, known)
    if plot:
        standing.draw_map(holdings, linear, since, plot)


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # a batch system's stop saves, as Ctrl-C does
    main()
