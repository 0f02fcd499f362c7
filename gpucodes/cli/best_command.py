"""The command best."""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING

import click

import gpucodes
from gpucodes.cli import options
from gpucodes.cli.output import note, note_submission

if TYPE_CHECKING:
    from gpucodes import BestCode

_LINES_AT_ONCE = 1000


def _in_words(best: BestCode, rows: bool) -> str:
    from gpucodes.tables.best import CAVEAT

    standing = "no code of this size does better" if best.lower == best.upper_bound else f"this is {CAVEAT}"
    lines = [
        f"{best.cell}, d >= {best.lower} (proven)",
        f"upper bound   {best.upper_bound}, for any code of this size",
        f"construction  {best.construction}",
        standing,
    ]
    if rows:
        lines.append(gpucodes.format_matrix(best.code().generator_matrix))
    return "\n".join(lines)


@click.command()
@click.argument("size", nargs=-1, type=int, metavar="[N K1 [K2]]")
@click.option("--ring", **options.choice("z4", "gf2"))
@click.option("--lengths", metavar="8-64", help="Every cell of these lengths.")
@options.dimensions
@click.option("--k2", metavar="0-2", help="Only these values of k2.")
@click.option("--records", is_flag=True, help="The codes that beat the table of binary linear codes.")
@options.submission
@options.report_format
@options.rows
@options.as_json
def best(
    size: tuple[int, ...],
    ring: str,
    records: bool,
    submission: str | None,
    notation: str,
    rows: bool,
    as_json: bool,
    **scope: str | None,
) -> None:
    """Give the best code that the catalogue holds, of length N and type 4^K1 2^K2, or over gf2 of dimension K1.

    It need not be the best known to anyone.

    \b
    Example:
      gpucodes best 40 12
    """
    notation = "json" if as_json else notation
    if submission and not records:
        raise click.UsageError("--submission goes with --records")
    if size and (records or options.given(**scope)):
        raise click.UsageError("name one cell as N K1 [K2], or many with --lengths or --records, but not both")
    if records:
        found = gpucodes.best_records(ring=ring, **scope)
        text = gpucodes.format_best(found, notation, rows=rows)
        if submission:
            note_submission(gpucodes.write_submission(found, submission))
    elif lengths := scope.pop("lengths"):
        from gpucodes.report.best import best_lines

        lines = best_lines(gpucodes.best_codes(lengths, ring=ring, **scope), notation, rows)
        text = "\n".join(itertools.islice(lines, _LINES_AT_ONCE))
        while more := "\n".join(itertools.islice(lines, _LINES_AT_ONCE)):
            click.echo(text)
            text = more
    elif len(size) in (2, 3):
        one = gpucodes.best_code(*size, ring=ring)
        text = _in_words(one, rows) if notation == "table" else gpucodes.format_best([one], notation, rows=rows)
    else:
        raise click.UsageError("name a cell as N K1 [K2], or over gf2 as N K; or give --lengths or --records")
    if text:
        click.echo(text)
    else:
        note("the catalogue has no such code")


COMMANDS = (best,)
