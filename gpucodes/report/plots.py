"""Pictures, drawn without pyplot so that no global state or screen is involved."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gpucodes.codes.metrics import metric_named
from gpucodes.common.errors import InputError
from gpucodes.paper.claims import table_distances

if TYPE_CHECKING:
    from gpucodes.benchmark.run import Timing
    from gpucodes.store.records import StoredCode

_SUFFIXES = (".png", ".pdf", ".svg", ".eps", ".jpg", ".jpeg")
_MOST_PANELS = 100
_MARGIN_BITS = 3


def check_plot_file(path: str | os.PathLike[str]) -> None:
    """Refuse a picture that could not be written, before any work goes into it."""
    if Path(path).suffix.lower() not in _SUFFIXES:
        raise InputError(f"the name of the plot, {os.fspath(path)}, must end in one of {', '.join(_SUFFIXES)}")
    if not Path(path).parent.is_dir():
        raise InputError(f"cannot write the plot {os.fspath(path)}: there is no such directory")
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise InputError('plots need matplotlib: pip install ".[plot]" in the checkout') from None


def _figure(path: str | os.PathLike[str], width: float, height: float) -> Any:
    check_plot_file(path)
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), dpi=120, layout="constrained")


def _save(figure: Any, path: str | os.PathLike[str]) -> None:
    try:
        figure.savefig(path)
    except OSError as error:
        raise InputError(f"cannot write the plot {os.fspath(path)}: {error.strerror}") from None


def _whole_ticks(axes: Any) -> None:
    axes.locator_params(integer=True, min_n_ticks=1, nbins=6)
    axes.grid(alpha=0.25)
    axes.set_axisbelow(True)


def plot_weights(
    distribution: Mapping[int, int], path: str | os.PathLike[str], *, binary: bool = False, metric: str = "lee"
) -> None:
    """Draw a weight distribution, on a logarithmic scale. That of a `binary` code has Hamming weights."""
    figure = _figure(path, 7, 4)
    axes = figure.subplots()
    # Counts can exceed the range of a float, so the axis holds their logarithms.
    weights, logarithms = list(distribution), [math.log10(count) for count in distribution.values()]
    axes.vlines(weights, 0, logarithms)
    axes.plot(weights, logarithms, "o", markersize=4)
    _whole_ticks(axes)
    axes.yaxis.set_major_formatter(lambda value, _: f"$10^{{{value:.0f}}}$")
    axes.set(xlabel="Hamming weight" if binary else f"{metric_named(metric).name.title()} weight", ylabel="codewords")
    _save(figure, path)


def _dimension(code: StoredCode, bits: int) -> float:
    """Where a size of 2^bits lies on the axis of this code's panel."""
    return bits / code.cell.alphabet.bits


def _draw_linear(axes: Any, codes: list[StoredCode], linear: Mapping[tuple[int, int], int]) -> dict[str, Any]:
    """Draw the table over the sizes of some codes of one length, and star those that beat it."""
    length, sizes, legend = codes[0].image[0], [code.image[1] for code in codes], {}
    near = range(min(sizes) - _MARGIN_BITS, max(sizes) + _MARGIN_BITS + 1)
    if any((length, bits) in linear for bits in near):
        steps = [_dimension(codes[0], bits) for bits in near], [linear.get((length, bits), math.nan) for bits in near]
        (legend["best known binary linear"],) = axes.step(*steps, where="mid", color="0.45", linewidth=1, zorder=1)
    if wins := [(_dimension(c, c.image[1]), c.bounds[0]) for c in codes if c.bounds[0] > linear.get(c.image, math.inf)]:
        (legend["beats it"],) = axes.plot(*zip(*wins, strict=True), "C1*", markersize=11, zorder=1.5)
    axes.margins(y=0.12)
    return legend


def plot_report(
    codes: Iterable[StoredCode],
    path: str | os.PathLike[str],
    *,
    known: Mapping[tuple[int, int, int], int] | None = None,
    linear: Mapping[tuple[int, int], int] | None = None,
) -> None:
    """Draw distance against dimension, k1 + k2/2, in a panel for each length, beside the published values.

    `linear` adds the best known binary linear codes with the length and size of the Gray images.
    """
    panels: dict[tuple[bool, int], list[StoredCode]] = {}
    for code in codes:
        panels.setdefault((code.cell.binary, code.result.n), []).append(code)
    metrics = {found.result.metric for (binary, _), some in panels.items() if not binary for found in some}
    if len(metrics) > 1:
        raise InputError("a plot shows the distances of Z4 codes in one metric")
    metric = min(metrics, default="lee")
    if metric != "lee":
        linear = None
    if not 1 <= len(panels) <= _MOST_PANELS:
        raise InputError(f"a plot shows 1 to {_MOST_PANELS} lengths, and there are {len(panels)}")
    columns = min(len(panels), max(3, math.ceil(math.sqrt(len(panels)))))
    rows = -(-len(panels) // columns)
    figure = _figure(path, max(6.5, 3.4 * columns), 2.6 * rows + 0.9)
    legend: dict[str, Any] = {}
    for index, ((binary, n), found) in enumerate(sorted(panels.items()), 1):
        axes = figure.add_subplot(rows, columns, index, title=f"binary, n = {n}" if binary else f"n = {n}")
        for label, face, is_open in ("found", "C0", False), ("open, with its bounds", "white", True):
            chosen = [c for c in found if (c.status == "open" or not c.result.exact) == is_open]
            if points := [(_dimension(c, c.image[1]), *c.bounds) for c in chosen]:
                x, lower, upper = zip(*points, strict=True)
                axes.vlines(x, lower, upper, color="C0", linewidth=1)
                (legend[label],) = axes.plot(x, lower, "o", color="C0", markerfacecolor=face, markersize=4)
        sizes = [code.image[1] for code in found]
        # Against a linear table, a difference of 1 has to show, so published codes far away are left out.
        least, most = (min(sizes) - _MARGIN_BITS, max(sizes) + _MARGIN_BITS) if linear else (0, 2 * n)
        for label, table, style in ("the paper", table_distances(), "C3x"), ("known", known or {}, "C2+"):
            if published := [
                (k1 + k2 / 2, d)
                for (length, k1, k2), d in table.items()
                if not binary and metric == "lee" and length == n and least <= 2 * k1 + k2 <= most
            ]:
                (legend[label],) = axes.plot(*zip(*published, strict=True), style, markersize=7)
        if linear:
            legend |= _draw_linear(axes, found, linear)
        else:
            axes.set_ylim(bottom=0, top=axes.get_ylim()[1] * 1.05)
        _whole_ticks(axes)
    only_binary = all(binary for binary, _ in panels)
    figure.supxlabel("dimension" if only_binary else "dimension, $k_1 + k_2/2$ over Z4")
    figure.supylabel("minimum distance" if only_binary else f"minimum {metric.title()} distance")
    figure.legend(
        legend.values(), legend.keys(), loc="outside upper center", ncols=min(len(legend), max(3, 2 * columns))
    )
    _save(figure, path)


def plot_benchmark(timings: Iterable[Timing], path: str | os.PathLike[str]) -> None:
    """Draw the rate of each back end, on a logarithmic scale, in a panel for each workload."""
    panels: dict[str, list[Timing]] = {}
    for timing in timings:
        panels.setdefault(timing.workload, []).append(timing)
    if not panels:
        raise InputError("there are no timings to plot")
    devices = {timing.backend: timing.device for found in panels.values() for timing in found}
    colours = {backend: f"C{index}" for index, backend in enumerate(devices)}
    columns = min(3, len(panels))
    rows = -(-len(panels) // columns)
    figure = _figure(path, 10, rows * (1.1 + 0.35 * len(devices)) + 0.25 * len(devices))
    legend = {}
    for index, (workload, found) in enumerate(panels.items(), 1):
        axes = figure.add_subplot(rows, columns, index, title=workload, xlabel=f"{found[0].unit} a second")
        for timing in found:
            bar = axes.barh(timing.backend, timing.rate, color=colours[timing.backend], log=True)
            axes.bar_label(bar, [f"{timing.rate:.3g}" if timing.correct else "WRONG"], padding=3)
            legend[f"{timing.backend}: {timing.device}".replace("$", r"\$")] = bar
        rates = [timing.rate for timing in found]
        axes.set_xlim(min(rates) / 10, max(rates) * 3 * math.sqrt(10 * max(rates) / min(rates)))
        axes.invert_yaxis()
    figure.legend(legend.values(), legend.keys(), loc="outside upper center", fontsize="small")
    _save(figure, path)
