"""Where the catalogue stands against the outside tables, in figures and as a map."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

import gpucodes
from gpucodes.codes.cell import Cell
from gpucodes.tables.implied import Implied
from gpucodes.tables.seed import MOST_LENGTH

from holdings import Holdings

_BANDS = range(1, 33), range(33, 65), range(65, 97), range(97, 129)


def _table_grid(table: Mapping[tuple[int, int], int]) -> NDArray[np.float64]:
    """The table with the cells that it implies, by length and dimension; NaN where it has nothing."""
    most = MOST_LENGTH["gf2"]
    grid = np.full((most + 1, most + 1), np.nan)
    implied = Implied(table)
    for n in range(1, most + 1):
        grid[n, 1 : n + 1] = implied.distances(n, np.arange(1, n + 1))
    return np.where(grid > 0, grid, np.nan)


def margins(holdings: Holdings, ring: str, table: NDArray[np.float64]) -> NDArray[np.float64]:
    """Our distance less the table's. Over Z4 it is that of the best type whose image has the length and size."""
    ours = np.full(table.shape, np.nan)
    for image, distance in holdings.catalogues[ring].best_images().items():
        ours[image] = distance
    return ours - table


def print_figures(holdings: Holdings, linear: str, since: Sequence[str], known: Sequence[str]) -> None:
    """Counts of records and of cells, the published Z4 codes that are not reached, and the gaps of free codes."""
    table = _table_grid(gpucodes.read_linear(linear, *since))
    for ring in holdings.catalogues:
        seeds = [seed for seed in holdings.seeds() if seed.cell.ring == ring]
        margin = margins(holdings, ring, table)
        print(f"{ring}: beats {(margin > 0).sum()} cells, ties {(margin == 0).sum()}, trails {(margin < 0).sum()}")
        records = [(seed, seed.record) for seed in seeds if seed.record]
        proofs = Counter(seed.proof for seed, _ in records)
        unmatched = Counter(seed.proof for seed, record in records if record.matched_by is None)
        print(f"{ring}: {len(seeds)} seeds; records {dict(proofs)}, of which unmatched {dict(unmatched)}")
    for path in known:
        rows = gpucodes.read_known(path)
        short = {shape: (holdings.distance(Cell("z4", *shape)), d) for shape, d in rows.items()}
        beaten = sum(ours > d for ours, d in short.values())
        short = {shape: pair for shape, pair in short.items() if pair[0] < pair[1]}
        print(f"{path}: {len(rows) - len(short)} of {len(rows)} reached, {beaten} beaten; ours and theirs: {short}")
    for band in _BANDS:
        gaps = [table[2 * n, 2 * k] - holdings.distance(Cell("z4", n, k, 0)) for n in band for k in range(1, n + 1)]
        print(f"free Z4 codes of lengths {band[0]} to {band[-1]}: mean gap {np.nanmean(gaps):.2f}")


def draw_map(holdings: Holdings, linear: str, since: Sequence[str], path: str) -> None:
    """A panel for each ring, over length and dimension."""
    from matplotlib.colors import BoundaryNorm, ListedColormap
    from matplotlib.figure import Figure
    from matplotlib.patches import Patch

    colours = {"trails by 5 or more": "#7f9fc4", "trails by 1 to 4": "#c9d8ea", "ties": "#f3e9c6", "beats": "#c1272d"}
    table = _table_grid(gpucodes.read_linear(linear, *since))
    figure = Figure(figsize=(11, 5.6), dpi=110, layout="constrained")
    titles = {"gf2": "Binary linear codes", "z4": "Gray images of Z4 codes"}
    for axes, (ring, title) in zip(figure.subplots(1, 2), titles.items(), strict=True):
        step = 1 if ring == "gf2" else 2
        axes.pcolormesh(
            np.arange(0, len(table), step),
            np.arange(len(table)),
            margins(holdings, ring, table)[::step].T,
            cmap=ListedColormap(list(colours.values())),
            norm=BoundaryNorm([-999, -4.5, -0.5, 0.5, 999], len(colours)),
        )
        axes.set(title=title, xlabel="binary length", ylabel="dimension: the binary logarithm of the size")
    handles = [Patch(color=colour, label=label) for label, colour in reversed(colours.items())]
    figure.legend(handles=handles, loc="outside lower center", ncols=len(colours))
    figure.savefig(path)
