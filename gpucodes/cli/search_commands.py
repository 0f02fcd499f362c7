"""The commands that work on a result store: search, report and verify."""

from __future__ import annotations

from typing import Any

import click

import gpucodes
from gpucodes.cli import options
from gpucodes.cli.output import Display, emit, note

DEFAULT_STORE = "gpucodes.db"


def _print(text: str) -> None:
    if text:
        click.echo(text)


@click.command()
@click.option(
    "--lengths", required=True, metavar="3-31,47", help="Lengths over the ring; a range takes its odd members."
)
@click.option("--family", **options.choice("constacyclic", "ideals", "twisted", "cyclic"))
@click.option("--lambda", "lambdas", multiple=True, metavar="U", help="Only these units; repeatable.")
@options.gray
@click.option("--dimensions", "--dimension", metavar="10-20,24", help="Only these values of k1.")
@click.option("--all", "every", is_flag=True, help="Prove every code, not only the best of each type.")
@click.option("--db", metavar="FILE", help=f"The result store to write and resume.  [default: {DEFAULT_STORE}]")
@click.option("--dry-run", is_flag=True, help="Only count the codes.")
@options.time_limit("For each code; one that needs more stays open.")
@click.option("--workers", type=int, metavar="N", help="Local processes.  [default: one a GPU, or else one a core]")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@options.hardware
@options.memory
@options.as_json
def search(
    lengths: str, lambdas: tuple[str, ...], db: str | None, dry_run: bool, as_json: bool, **settings: Any
) -> None:
    """Find the best code of each type in a family, with proof.

    \b
    Example:
      gpucodes search --family twisted --lengths 3-31 --db twisted.db
    """
    scope = {key: settings.pop(key) for key in ("family", "gray", "dimensions")}
    scope["lambdas"] = ",".join(lambdas)
    if dry_run:
        counts = gpucodes.count_codes(lengths, **scope)
        for length, count in counts.items():
            emit(
                as_json,
                None,
                {"family": scope["family"], "length": length, "codes": count},
                f"length {length}: {count} codes",
            )
        _print("" if as_json else f"total: {sum(counts.values())} codes")
        return
    try:
        with Display() as display:
            codes = gpucodes.search_codes(lengths, db or DEFAULT_STORE, progress=display.search, **scope, **settings)
    except KeyboardInterrupt:
        note(f"the results so far are in {db or DEFAULT_STORE}; the same command resumes")
        raise
    _print(gpucodes.format_report(codes, "json" if as_json else "table", cyclic=False))
    if not db:
        note(f"the results are stored in {DEFAULT_STORE}; --db names another file")


@click.command()
@click.argument("file")
@click.option("--all", "every", is_flag=True, help="Every code, not only the best of each type.")
@click.option("--format", "notation", **options.choice("table", "json", "csv", "latex", "magma"))
@click.option("--known", metavar="FILE", help="Compare with this CSV of n, k1, k2, d.")
@options.plot
@options.as_json
def report(file: str, every: bool, notation: str, known: str | None, plot: str | None, as_json: bool) -> None:
    """Show the codes in a result store, beside the paper's.

    \b
    Example:
      gpucodes report twisted.db --format latex --plot twisted.png
    """
    table = None if known is None else gpucodes.read_known(known)
    codes = gpucodes.read_store(file, every=every)
    if plot:
        gpucodes.plot_report(codes, plot, known=table)
    _print(gpucodes.format_report(codes, "json" if as_json else notation, known=table))


@click.command()
@click.argument("file")
@click.option("--prove", is_flag=True, help="Prove the best codes again, by another method.")
@options.time_limit("For each second proof.")
@options.hardware
@options.as_json
def verify(file: str, as_json: bool, **settings: Any) -> int:
    """Rebuild each stored code, and check its type and witness.

    \b
    Example:
      gpucodes verify twisted.db --prove
    """
    total = {"checked": 0, "failed": 0, "proven_again": 0, "timed_out": 0}
    with Display() as display:
        for check in gpucodes.verify_store(file, progress=display.proof, **settings):
            for key, counts in zip(total, (True, check.problem, check.proven_by, check.timed_out), strict=True):
                total[key] += bool(counts)
            if check.problem or check.timed_out:
                code, problem = check.code, check.problem or "the second proof ran out of time"
                where = f"{code.family}, length {code.length}, {code.twist or code.lam}, {'; '.join(code.generators)}"
                emit(
                    as_json,
                    None,
                    code.to_dict() | {"problem": problem},
                    f"{'FAILED' if check.problem else 'unconfirmed'} {where!a}: {problem}",
                )
    text = f"{total['checked']} codes checked, {total['failed']} failed"
    if settings["prove"]:
        text += f"; {total['proven_again']} best codes proven again, {total['timed_out']} out of time"
    emit(as_json, None, total, text)
    return 1 if total["failed"] else 0


COMMANDS = search, report, verify
