"""The command best."""

from __future__ import annotations

import itertools
import sys
import textwrap
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import click

import gpucodes
from gpucodes.cli import options
from gpucodes.cli.output import note_submission, terminal_width
from gpucodes.common.display import note

if TYPE_CHECKING:
    from gpucodes import BestCode

_LINES_AT_ONCE = 1000
_LEAST_WIDTH = 30


def _in_words(best: BestCode, rows: bool) -> str:
    from gpucodes.tables.best import CAVEAT

    width = max(_LEAST_WIDTH, terminal_width() or sys.maxsize)
    lines = [f"{best.cell}, d >= {best.lower} (proven)"]
    for name, text in best.facts():
        lines += textwrap.wrap(f"{name:14}{text}", width, subsequent_indent=" " * 14, break_on_hyphens=False)
    if best.lower == best.upper_bound:
        lines.append("no code of this size does better")
    elif best.lower == best.catalogue_distance:
        lines += textwrap.wrap(f"this is {CAVEAT}", width)
    if rows:
        lines.append(gpucodes.format_matrix(best.code().generator_matrix))
    return "\n".join(lines)


def _print_many(codes: Iterable[BestCode], notation: str, rows: bool) -> None:
    from gpucodes.report.best import best_lines

    lines = best_lines(codes, notation, rows, terminal_width())
    text = "\n".join(itertools.islice(lines, _LINES_AT_ONCE))
    if not text:
        note("the catalogue has no such code")
    while text:
        click.echo(text)
        text = "\n".join(itertools.islice(lines, _LINES_AT_ONCE))


@click.command()
@click.argument("size", nargs=-1, type=int, metavar="[N K1 [K2]]")
@click.option("--ring", **options.choice("z4", "gf2"))
@click.option("--lengths", metavar="8-64", help="Every cell of these lengths.")
@options.dimensions
@click.option("--k2", metavar="0-2", help="Only these values of k2.")
@click.option("--records", is_flag=True, help="The codes that beat the table of binary linear codes.")
@options.submission
@options.linear
@click.option("--known", metavar="FILE", help="Grade against this CSV of Z4 codes: n, k1, k2, d.")
@click.option("--db", multiple=True, metavar="FILE", help="Give the codes of this store where better; repeatable.")
@options.report_format
@options.rows
@options.as_json
def best(
    size: tuple[int, ...],
    ring: str,
    records: bool,
    submission: str | None,
    linear: tuple[str, ...],
    known: str | None,
    db: tuple[str, ...],
    notation: str,
    rows: bool,
    as_json: bool,
    **scope: Any,
) -> None:
    """Give the best code that the catalogue holds, of length N and type 4^K1 2^K2, or over gf2 of dimension K1.

    It need not be the best known to anyone. It says whether the cell has been searched, or only derived.

    \b
    Example:
      gpucodes best 40 12
    """
    notation = "json" if as_json else notation
    if submission and not records:
        raise click.UsageError("--submission goes with --records")
    if size and (records or options.given(**scope)):
        raise click.UsageError("name one cell as N K1 [K2], or many with --lengths or --records, but not both")
    if (records and db) or (submission and (linear or known)):
        raise click.UsageError("--db does not go with --records, nor do --linear and --known with --submission")
    own = options.tables(known, linear)
    if records:
        from gpucodes.report.render import check_format

        check_format(notation, rows)
        found = gpucodes.best_records(ring=ring, **scope, **own)
        if submission:
            note_submission(gpucodes.write_submission(found, submission))
        _print_many(found, notation, rows)
    elif lengths := scope.pop("lengths"):
        _print_many(gpucodes.best_codes(lengths, ring=ring, db=db, **scope, **own), notation, rows)
    elif len(size) in (2, 3):
        one = gpucodes.best_code(*size, ring=ring, db=db, **own)
        if linear and one.linear_distance is None:
            note("warning: the table of linear codes has nothing for this cell")
        if known and one.known_distance is None:
            note("warning: the table of known codes has nothing for this cell")
        click.echo(_in_words(one, rows) if notation == "table" else gpucodes.format_best([one], notation, rows=rows))
    else:
        raise click.UsageError("name a cell as N K1 [K2], or over gf2 as N K; or give --lengths or --records")


COMMANDS = (best,)
