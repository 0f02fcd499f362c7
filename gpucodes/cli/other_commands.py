"""The commands factor, reproduce, doctor and benchmark."""

from __future__ import annotations

import dataclasses
import itertools
from typing import TYPE_CHECKING, Any

import click

import gpucodes
from gpucodes.cli import options
from gpucodes.cli.output import emit
from gpucodes.common.display import note
from gpucodes.paper.claims import OTHER_SLIPS

if TYPE_CHECKING:
    from gpucodes import Reproduction, Timing


@click.command()
@click.argument("length", type=int, metavar="N")
@options.lam
@options.ring
@options.u_squared
@options.as_json
def factor(length: int, as_json: bool, **settings: Any) -> None:
    """Factor x^N - lambda, for odd N; over gf2, for any N.

    \b
    Example:
      gpucodes factor 15 --lambda i
    """
    factors = gpucodes.factor(length, **options.given(**settings))
    emit(as_json, None, {"factors": factors}, "\n".join(factors))


def _row_text(group: list[Reproduction]) -> str:
    """One line for a row of the paper; a family shows its range."""
    claim, first, last = group[0].claim, group[0].result, group[-1].result
    code = f"[{first.n},{first.k1},{first.distance}]"
    if len(group) > 1:
        code += f" to [{last.n},{last.k1},{last.distance}], {len(group)} codes"
    wrong = [f"n = {each.result.n}: {each.result.claim()}" for each in group if not each.matches]
    verdict = f"MISMATCH ({'; '.join(wrong)})" if wrong else "ok"
    return f"{claim.part:12}{claim.row:3}  {code:34}{sum(each.result.seconds for each in group):8.3f}  {verdict}"


@click.command()
@options.hardware
@options.as_json
def reproduce(as_json: bool, **settings: Any) -> int:
    """Rebuild the codes of the paper and prove their distances.

    \b
    Example:
      gpucodes reproduce --backend numpy
    """
    done: list[Reproduction] = []
    for _, members in itertools.groupby(gpucodes.reproduce(**settings), lambda each: (each.claim.part, each.claim.row)):
        group = list(members)
        if as_json:
            for each in group:
                emit(True, None, each.to_dict(), "")
        else:
            click.echo(
                f"{'part':12}row  {'proven [n,k,d]':34} seconds  against the paper\n" * (not done) + _row_text(group)
            )
        done += group
    matching = sum(each.matches for each in done)
    if not as_json:
        notes = dict.fromkeys(f"{e.claim.part}, row {e.claim.row}: {e.claim.note}" for e in done if e.claim.note)
        click.echo("\nSlips in the paper:\n" + "\n".join(f"- {text}" for text in (*notes, *OTHER_SLIPS)))
        click.echo(f"\n{matching} of {len(done)} codes agree with the paper, after those corrections.")
    return 0 if matching == len(done) else 1


@click.command()
@options.cores
@options.as_json
def doctor(as_json: bool, **settings: Any) -> int:
    """Check which back ends work here, why not, and how fast.

    \b
    Example:
      gpucodes doctor --json
    """
    status = 0
    for found in gpucodes.diagnose(**settings):
        text = found.detail
        if found.pairs_per_second:
            text = f"ok ({text}); self-check passed; {found.pairs_per_second:.2e} pairs a second"
        emit(as_json, None, dataclasses.asdict(found), f"{found.backend:6} {text}")
        status |= found.self_check is False
    return status


def _benchmark_line(timing: Timing) -> str:
    work = f"{timing.work:.3g} {timing.unit}"
    answer = "right" if timing.correct else "WRONG"
    return f"{timing.workload:14}{timing.backend:10}{work:>16}{timing.seconds:9.3f}{timing.rate:11.3g}  {answer}"


@click.command()
@click.option(
    "--backend",
    "backends",
    multiple=True,
    type=click.Choice(["auto", "cuda", "cpu", "numpy"], case_sensitive=False),
    help="Repeatable.  [default: all that are available]",
)
@click.option("--seconds", type=float, metavar="S", help="About how long it takes in all.  [default: 20]")
@options.cores
@options.plot
@options.as_json
def benchmark(backends: tuple[str, ...], plot: str | None, as_json: bool, **settings: Any) -> int:
    """Time the same work on each back end, and check each answer.

    \b
    Example:
      gpucodes benchmark --seconds 5
    """
    if plot is not None:
        from gpucodes.report.plots import check_plot_file

        check_plot_file(plot)
    timings: list[Timing] = []
    for timing in gpucodes.run_benchmark(backends, **options.given(**settings)):
        if not timings and not as_json:
            click.echo(f"{'workload':14}{'back end':10}{'work':>16}{'seconds':>9}{'a second':>11}  answer")
        emit(as_json, None, timing.to_dict(), _benchmark_line(timing))
        timings.append(timing)
    if not as_json:
        click.echo(f"\ngpucodes {gpucodes.__version__}")
        for backend, device in {timing.backend: timing.device for timing in timings}.items():
            click.echo(f"{backend}: {device}")
    if plot is not None:
        gpucodes.plot_benchmark(timings, plot)
    wrong = sorted({timing.backend for timing in timings if not timing.correct})
    if wrong:
        note(f"error: wrong answers from {' and '.join(wrong)}")
    return 1 if wrong else 0


COMMANDS = factor, reproduce, doctor, benchmark
