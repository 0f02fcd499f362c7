"""The commands that work on a result store: hunt, search, report and verify."""

from __future__ import annotations

import contextlib
import re
import secrets
import shlex
from collections.abc import Callable
from typing import Any

import click

import gpucodes
from gpucodes.cli import options
from gpucodes.cli.output import emit, note_submission, quoted, terminal_width
from gpucodes.cli.stored import name_in_a_store
from gpucodes.common.display import Display, note
from gpucodes.common.errors import HuntInterrupted

DEFAULT_STORE = "gpucodes.db"

_db = click.option("--db", metavar="FILE", help=f"The result store to write and resume.  [default: {DEFAULT_STORE}]")
_generators = click.option("--generators", is_flag=True, help="On a terminal, show the generators under each row.")
_workers = options.together(
    click.option(
        "--workers",
        type=int,
        metavar="N",
        help="Local processes.  [default: one for each of --threads; with --backend cuda, one a GPU]",
    ),
    options.scheduler,
)


def _tables(known: str | None, linear: tuple[str, ...], catalogue: bool) -> dict[str, Any]:
    return options.tables(known, linear) | {"catalogue": catalogue}


def _print(text: str) -> None:
    if text:
        click.echo(text)


def _print_codes(codes: list[gpucodes.StoredCode], notation: str, db: str, **settings: Any) -> None:
    """A report, which on a terminal fits its width. `settings` are those of `format_report`."""
    from gpucodes.report.grading import catalogue_notes, entries
    from gpucodes.report.text import wrapped
    from gpucodes.tables.standing import Tables

    width = terminal_width()
    _print(gpucodes.format_report(codes, notation, width=width, **settings))

    def remark(text: str) -> None:
        for line in wrapped(text, width or len(text)):
            note(line)

    if settings.get("catalogue"):
        for text in catalogue_notes(entries(codes, Tables(settings["known"], settings["linear"], catalogue=True))):
            remark(text)
    if width and codes and notation == "table" and not settings["generators"]:
        remark("--generators shows the generators, and this prints the first matrix:")
        note(f"gpucodes matrix {shlex.quote(db)} --pick {name_in_a_store(codes[0])}")


def _note_open_proofs(db: str) -> None:
    """If the store cannot be opened, the search itself will say why."""
    from gpucodes.common.errors import StoreError
    from gpucodes.store.database import Store

    with contextlib.suppress(StoreError), contextlib.closing(Store(db)) as store:
        if count := len(store.saved_proofs()):
            note(f"resuming: {db} holds the work so far on {count} open proof{'s' * (count > 1)}")


_SHAPES = (
    "double-circulant",
    "double-negacirculant",
    "bordered-double-circulant",
    "four-circulant",
    "four-negacirculant",
)
_OF_A_FAMILY = "shape", "template", "require", "draws", "u_squared", "gray"


def _hunt_function(settings: dict[str, Any]) -> Callable[..., list[gpucodes.StoredCode]]:
    """The function that the options ask for. Those that it does not take are removed."""
    if settings["shape"] or settings["template"]:
        return gpucodes.hunt_family
    extras = options.given(**{key: settings.pop(key) for key in _OF_A_FAMILY})
    if settings["ring"] not in ("z4", "gf2"):
        extras["ring"] = settings["ring"]
    if extras:
        key, value = next(iter(extras.items()))
        raise click.UsageError(f"--{key.replace('_', '-')} {value} is for a family: give --shape or --template")
    if settings["lengths"] is None:
        raise click.UsageError("Missing option '--lengths', or --template for a family of your own.")
    return gpucodes.hunt_codes


@click.command()
@click.option("--lengths", metavar="80-128", help="Lengths over the ring, up to 256.")
@options.ring_of_a_hunt
@click.option(
    "--shape", type=click.Choice(_SHAPES, case_sensitive=False), metavar="NAME", help=", ".join(_SHAPES) + "."
)
@click.option("--template", metavar="FILE", help="The family of a matrix whose entries are linear in some letters.")
@click.option(
    "--require",
    type=click.Choice(["self-orthogonal", "self-dual", "type-ii", "lcd"], case_sensitive=False),
    help="Only such members of a shape or template.",
)
@options.u_squared
@options.gray
@options.metric
@click.option("--keep", type=int, metavar="N", help="The N best that are not equivalent, by fewest lightest words.")
@options.dimensions
@click.option("--k2", metavar="0-2", help="Only these values of k2.  [default: 0-2; 0-8 with a table; 0 with a target]")
@click.option(
    "--linear", multiple=True, metavar="FILE", help="Aim above this table of binary linear codes; repeatable."
)
@click.option("--known", metavar="FILE", help="Aim above this CSV of Z4 codes: n, k1, k2, d.")
@click.option("--catalogue", is_flag=True, help="Aim above the shipped catalogue.")
@click.option("--target", type=int, metavar="D", help="Aim at this distance, and stop once each cell has it.")
@click.option("--budget", type=float, metavar="SECONDS", default=60, show_default=True, help="The time to spend.")
@click.option("--draws", type=int, metavar="N", help="At most so many members of a shape or template.")
@click.option("--seed", type=int, metavar="N", help="Repeat the draws of a hunt into an empty store.")
@_db
@_workers
@options.hardware
@options.memory
@_generators
@options.as_json
def hunt(
    known: str | None, linear: tuple[str, ...], db: str | None, generators: bool, as_json: bool, **settings: Any
) -> None:
    """Draw random Z4 or binary codes with large groups, or from your own family, and prove the best.

    With no table and no target, it aims above its own best; --catalogue lets it start from the best held.

    \b
    Example:
      gpucodes hunt --lengths 86 --dimensions 28 --target 38 --db hunt.db
      gpucodes hunt --shape double-circulant --lengths 10-22 --db family.db
    """
    run = _hunt_function(settings)
    tables = _tables(known, linear, settings.pop("catalogue"))
    if settings["seed"] is None:
        settings["seed"] = secrets.randbits(32)
    _note_open_proofs(db or DEFAULT_STORE)

    def show(codes: list[gpucodes.StoredCode]) -> None:
        if codes:
            _print_codes(codes, "json" if as_json else "table", db or DEFAULT_STORE, generators=generators, **tables)

    try:
        with Display() as display:
            codes = run(db=db or DEFAULT_STORE, progress=display.hunt, **tables, **settings)
    except KeyboardInterrupt as stop:
        if isinstance(stop, HuntInterrupted):
            show(list(stop.finds))
        note(f"the finds so far are in {db or DEFAULT_STORE}; the same command goes on with new draws")
        raise
    show(codes)
    state = display.last_hunt
    if state and (state.candidates or run is gpucodes.hunt_codes):
        waiting = f", {state.waiting} open for a later run" if state.waiting else ""
        designs = f" of {state.designs:,} designs" if state.designs else ""
        counts = f"{state.candidates:,} candidates{designs}, {state.finds} found{waiting}"
        note(f"{counts}, in {state.elapsed:.1f} s with seed {settings['seed']}")
    else:
        note("nothing was drawn: the store meets every aim, or the budget left no time")
    if not db:
        note(f"the results are stored in {DEFAULT_STORE}; --db names another file")


@click.command()
@click.option(
    "--lengths",
    required=True,
    metavar="3-31,47",
    help="Lengths over the ring. Over Z4 a range takes its odd members; list even ones singly.",
)
@click.option("--family", **options.choice("constacyclic", "ideals", "twisted", "cyclic"))
@click.option(
    "--ring", type=click.Choice(["z4+iz4", "z4", "gf2"], case_sensitive=False), help="gf2 for binary cyclic codes."
)
@click.option("--lambda", "lambdas", multiple=True, metavar="U", help="Only these units; repeatable.")
@options.u_squared
@options.gray
@click.option(
    "--dimensions", "--dimension", metavar="10-20,24", help="Only these values of k1, or for binary codes of k."
)
@click.option("--all", "every", is_flag=True, help="Prove every code, not only the best of each type.")
@_db
@click.option("--dry-run", is_flag=True, help="Only count the codes.")
@options.time_limit("For each code; one that needs more stays open.")
@_workers
@options.hardware
@options.memory
@_generators
@options.as_json
def search(
    lengths: str, lambdas: tuple[str, ...], db: str | None, dry_run: bool, as_json: bool, **settings: Any
) -> None:
    """Find the best code of each type in a family, with proof.

    \b
    Example:
      gpucodes search --family twisted --lengths 3-31 --db twisted.db
    """
    generators = settings.pop("generators")
    scope = {key: settings.pop(key) for key in ("family", "gray", "dimensions", "u_squared", "ring")}
    scope["lambdas"] = ",".join(lambdas)
    has_even_lengths = scope["family"] == "cyclic" and scope["ring"] != "gf2" and scope["lambdas"] in ("", "1")
    if has_even_lengths and re.search(r"[02468] *(-|\.\.)", lengths):
        note("a range takes only its odd lengths; list the even ones singly, as in --lengths 2,4,6")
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
    _note_open_proofs(db or DEFAULT_STORE)
    try:
        with Display() as display:
            codes = gpucodes.search_codes(lengths, db or DEFAULT_STORE, progress=display.search, **scope, **settings)
    except KeyboardInterrupt:
        note(f"the results so far are in {db or DEFAULT_STORE}; the same command resumes")
        raise
    _print_codes(codes, "json" if as_json else "table", db or DEFAULT_STORE, cyclic=False, generators=generators)
    if not db:
        note(f"the results are stored in {DEFAULT_STORE}; --db names another file")


@click.command()
@click.argument("file")
@click.option("--all", "every", is_flag=True, help="Every code, not only the best of each type.")
@click.option("--lengths", metavar="30-62", help="Only these values of n.")
@options.dimensions
@click.option("--at-least", type=int, metavar="D", help="Only codes with a proven distance of at least D.")
@options.metric
@options.report_format
@click.option("--known", metavar="FILE", help="Compare with this CSV of n, k1, k2, d.")
@options.linear
@click.option("--catalogue", is_flag=True, help="Grade against the shipped catalogue.")
@click.option("--wins", is_flag=True, help="Only the codes that beat the tables given.")
@click.option("--neighbours", is_flag=True, help="List the other cells of --linear that the wins carry to.")
@options.rows
@_generators
@click.option("--certificates", metavar="FOLDER", help="Also write a certificate for each code shown.")
@options.submission
@options.plot
@options.as_json
def report(
    file: str, notation: str, wins: bool, neighbours: bool, rows: bool, generators: bool, **settings: Any
) -> int:
    """Show the codes in a result store, beside published ones.

    \b
    Example:
      gpucodes report twisted.db --format latex --plot twisted.png
    """
    from gpucodes.report.grading import is_contradicted, other_metrics
    from gpucodes.report.neighbours import wins_among
    from gpucodes.report.plots import check_plot_file
    from gpucodes.report.submission import check_submission_folder
    from gpucodes.tables.implied import Implied
    from gpucodes.tables.standing import Tables

    notation = "json" if settings.pop("as_json") else notation
    plot, certificates, submission = (settings.pop(key) for key in ("plot", "certificates", "submission"))
    tables = _tables(*(settings.pop(key) for key in ("known", "linear", "catalogue")))
    linear = tables["linear"]
    if neighbours and linear is None:
        raise click.UsageError("--neighbours needs a table: give --linear FILE")
    if (wins or submission) and not options.given(**tables):
        raise click.UsageError("--wins and --submission need a table: give --linear FILE, --known FILE or --catalogue")
    if settings["metric"] != "lee" and options.given(**tables):
        raise click.UsageError(f"the tables hold Lee distances, so they cannot go with --metric {settings['metric']}")
    if plot:
        check_plot_file(plot)
    if submission:
        check_submission_folder(submission)
    codes = gpucodes.read_store(file, **settings)
    for metric in other_metrics(file, settings["metric"]):
        note(f"{file} also holds {metric.title()} distances; --metric {metric} shows them")
    if linear and codes and not any(map(Implied(linear).distance, (code.image for code in codes))):
        note("warning: the table of linear codes has no cell for any of these codes")
    if wins:
        codes = wins_among(codes, Tables(**tables))
    if neighbours:
        _print(gpucodes.format_neighbours(codes, linear, notation))
    else:
        _print_codes(codes, notation, file, rows=rows, generators=generators, **tables)
    if plot:
        gpucodes.plot_report(codes, plot, known=tables["known"], linear=linear)
    if certificates:
        written = gpucodes.write_certificates(codes, certificates)
        note(f"certificates written to {quoted(certificates)}: {len(written)}; gpucodes check FILE checks one")
    if submission:
        note_submission(gpucodes.write_submission(wins_among(codes, Tables(**tables)), submission, **tables))
    return 1 if is_contradicted(file) else 0


@click.command()
@click.argument("file")
@click.option("--prove", is_flag=True, help="Have the checker replay the proof of each best code.")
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


COMMANDS = hunt, search, report, verify
