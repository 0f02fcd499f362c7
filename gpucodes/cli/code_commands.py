"""The commands that take a code, but for distance: weights, info and matrix; and check."""

from __future__ import annotations

import dataclasses
import re
from typing import TYPE_CHECKING, Any

import click

import gpucodes
from gpucodes.cli import naming, options
from gpucodes.cli.naming import Batch
from gpucodes.cli.output import emit, quoted
from gpucodes.common.clock import Deadline
from gpucodes.common.display import Display, note
from gpucodes.common.errors import InputError, OutOfReachError
from gpucodes.common.limits import seconds_or_forever

if TYPE_CHECKING:
    from gpucodes import BinaryCodeInfo, CodeInfo, DistanceResult, Grade
    from gpucodes.codes.alphabet import Code


_OUT_OF_TIME = "not found within --time-limit"
_SHARE_FOR_FACTS = 0.8
"""Of the time limit of `info`. The facts come first, since a proof may take all the time that it is given."""


def _distribution(code: Code, latex: bool, settings: dict[str, Any]) -> tuple[dict[str, Any], list[str]]:
    from gpucodes.codes.alphabet import alphabet_of
    from gpucodes.codes.metrics import metric_named
    from gpucodes.report.enumerators import weight_polynomial

    counts, up_to = gpucodes.weight_distribution(code, **settings), settings["up_to"]
    metric = alphabet_of(code).metric_for(metric_named(settings["metric"])).name
    data = {"metric": metric, "distribution": counts} | options.given(up_to=up_to)
    title = f"{metric.title()} weights" + ("" if up_to is None else f" up to {up_to} only")
    if latex:
        return data, [title, weight_polynomial(counts, sum(counts.values()) == code.size)]
    return data, [title, "weight  words", *(f"{weight:6}  {count}" for weight, count in counts.items())]


def _symmetrized(code: Code, latex: bool, settings: dict[str, Any]) -> tuple[dict[str, Any], list[str]]:
    from gpucodes.report.enumerators import symmetrized_polynomial

    counts = gpucodes.symmetrized_distribution(code, **settings)
    data = {"symmetrized": [[*kind, count] for kind, count in counts.items()]}
    if latex:
        return data, ["a for 0, b for 1 and 3, c for 2", symmetrized_polynomial(counts, code.n)]
    return data, ["symmetrized", "units  twos  words", *(f"{u:5} {t:5}  {count}" for (u, t), count in counts.items())]


@click.command()
@naming.code
@options.metric
@click.option("--up-to", type=int, metavar="W", help="Count only the weights up to W, which reaches far larger codes.")
@click.option("--words", metavar="FILE", help="With --up-to: write those nonzero words to a new file, one a line.")
@click.option("--symmetrized", is_flag=True, help="Count by the number of 1s and 3s, and the number of 2s.")
@click.option("--format", "notation", **options.choice("table", "latex"))
@options.plot
@click.option("--force", is_flag=True, help="Go ahead even if the estimate is over a day.")
@options.hardware
@options.memory
@options.as_json
def weights(
    codes: Batch, as_json: bool, symmetrized: bool, notation: str, plot: str | None, force: bool, **settings: Any
) -> None:
    """Count the codewords of each weight.

    \b
    Example:
      gpucodes weights --ring z4 --length 7 --generator "x^3 + 2x^2 + x + 3"
    """
    from gpucodes.codes.cell import described, parameters
    from gpucodes.report.plots import check_plot_file

    codes.check_single("--plot", plot)
    codes.check_single("--words", settings["words"])
    if symmetrized:
        del settings["metric"]
        if options.given(up_to=settings.pop("up_to"), words=settings.pop("words"), plot=plot):
            raise InputError("--symmetrized counts the whole code, and takes no --up-to, --words or --plot")
    if plot:
        check_plot_file(plot)
    if force:
        settings["max_seconds"] = None
    for named in codes:
        try:
            with Display() as display:
                latex, settings["progress"] = notation == "latex", display.proof
                if symmetrized:
                    data, (title, *lines) = _symmetrized(named.code, latex, settings)
                else:
                    data, (title, *lines) = _distribution(named.code, latex, settings)
        except OutOfReachError as error:
            codes.fail(named.name, error)
            continue
        heading = f"{'% ' * latex}{described(named.code)}; {title}"
        if latex and not as_json:
            name = "" if named.name is None else f"% {quoted(named.name)}\n"
            click.echo("\n".join([name + heading, *lines]))
        else:
            named.emit(as_json, parameters(named.code) | data, "\n".join([heading, *lines]))
        if plot:
            gpucodes.plot_weights(data["distribution"], plot, metric=data["metric"])


def _z4_facts(facts: CodeInfo, result: DistanceResult) -> dict[str, str]:
    d = result.distance or f"{result.lower}..{result.upper}"
    if result.upper is None or result.metric != "lee":  # only a Lee distance is that of the image
        d = "-"
    linear = {True: "linear", False: "not linear", None: f"linearity {_OUT_OF_TIME}"}[facts.binary_linear]
    hull = {True: "zero: the code is LCD", False: f"4^{facts.hull_k1} 2^{facts.hull_k2}", None: _OUT_OF_TIME}[facts.lcd]
    return {
        "dual type": f"4^{facts.dual_k1} 2^{facts.dual_k2}",
        **_common_facts(facts),
        "negacyclic": "; ".join(facts.negacyclic_generators or ["no"]),
        "binary image": f"({facts.binary_length}, 2^{facts.binary_log2_size}, {d}), {linear}",
        "rank, kernel": _OUT_OF_TIME if facts.binary_rank is None else f"{facts.binary_rank}, {facts.binary_kernel}",
        "hull": hull,
    }


def _lattice_facts(
    euclidean_distance: int | None, extremal: bool | None, lattice_minimum: int | None, kissing_number: int | None
) -> dict[str, str]:
    verdict = {True: ", extremal", False: ", not extremal", None: ""}[extremal]
    return {
        "Euclidean d": f"{euclidean_distance or _OUT_OF_TIME}{verdict}",
        "lattice minimum": str(lattice_minimum or _OUT_OF_TIME),
        "kissing number": str(kissing_number or _OUT_OF_TIME),
    }


def _binary_facts(facts: BinaryCodeInfo) -> dict[str, str]:
    even = "yes, doubly even" if facts.doubly_even else "yes" if facts.even else "no"
    hull = "zero: the code is LCD" if facts.lcd else f"dimension {facts.hull_k}"
    return {"dual dimension": str(facts.dual_k), **_common_facts(facts), "even": even, "hull": hull}


def _grades(grade: Grade) -> dict[str, str]:
    lines = {}
    if grade.versus_catalogue:
        lines["catalogue"] = f"{grade.versus_catalogue} {grade.catalogue_distance}, the best that it holds"
    if grade.versus_linear:
        lines["linear table"] = f"{grade.versus_linear} {grade.linear_distance}"
    if grade.upper_bound:
        lines["any such code"] = f"d <= {grade.upper_bound}"
    return lines


def _common_facts(facts: CodeInfo | BinaryCodeInfo) -> dict[str, str]:
    orthogonal = "yes" if facts.self_orthogonal else "no"
    return {
        "self-orthogonal": f"yes, self-dual of Type {facts.self_dual_type}" if facts.self_dual else orthogonal,
        "symmetry found": "; ".join(facts.symmetries) or "none",
        "cyclic": "; ".join(facts.cyclic_generators or ["no"]),
    }


@click.command()
@naming.code
@options.metric
@options.time_limit("For each code: the facts, and then the distance. A lattice gets as long again.", 2)
@options.linear
@options.hardware
@options.as_json
def info(codes: Batch, as_json: bool, metric: str, time_limit: float, linear: tuple[str, ...], **settings: Any) -> None:
    """Describe a code: its type, dual, symmetry and binary image, and how good it is.

    \b
    Example:
      gpucodes info --length 15 --generator "x^2 + x + 1" --interleave
    """
    from gpucodes.report.grading import graded
    from gpucodes.tables.implied import Implied

    table = Implied(gpucodes.read_linear(*linear) if linear else {})
    for named in codes:
        deadline = Deadline(seconds_or_forever("the time limit", time_limit))
        facts = gpucodes.code_info(named.code, time_limit=_SHARE_FOR_FACTS * time_limit)
        with Display() as display:
            result = gpucodes.minimum_distance(
                named.code, metric=metric, time_limit=deadline.left(), progress=display.proof, **settings
            )
        lattice = {}
        if isinstance(facts, gpucodes.CodeInfo):
            lines = _z4_facts(facts, result)
            if facts.self_dual:
                lattice = dataclasses.asdict(gpucodes.lattice_info(named.code, time_limit=time_limit, **settings))
                lines |= _lattice_facts(**lattice)
        else:
            lines = _binary_facts(facts)
        grade = graded(result, table)
        lines |= _grades(grade)
        text = [result.summary(), *(f"{label:16} {value}" for label, value in lines.items())]
        keys = "ring", "distance", "lower", "upper", "exact", "metric"
        bounds = {key: value for key, value in result.to_dict().items() if key in keys}
        data = dataclasses.asdict(facts) | bounds | lattice | dataclasses.asdict(grade) | named.compared_with(result)
        named.emit(as_json, data, "\n".join(text))


@click.command()
@naming.code
@click.option("--format", "notation", **options.choice("digits", "csv", "json", "magma", "gap", "sage", "latex"))
@click.option("--standard-form", is_flag=True, help="Reduce to standard form, which may permute the columns.")
@options.as_json
def matrix(codes: Batch, notation: str, standard_form: bool, as_json: bool) -> None:
    """Write the generator matrix of a code.

    \b
    Example:
      gpucodes matrix --length 7 --generator "x^3 + 2x^2 + x + 3" --format magma
    """
    from gpucodes.codes.cell import parameters
    from gpucodes.formats.write import digit_rows, section_title

    for number, named in enumerate(codes, 1):
        code, extra = named.code, {}
        rows = code.rows
        if standard_form:
            rows, order = code.standard_form()
            extra["columns"] = (order + 1).tolist()
            if extra["columns"] != sorted(extra["columns"]):
                note(f"the standard form takes the columns in the order {' '.join(map(str, extra['columns']))}")
        if as_json or notation == "json":
            named.emit(True, {**parameters(code), "rows": digit_rows(rows), **extra}, "")
            continue
        if len(codes) > 1:
            click.echo(section_title(named.name or str(number), code, notation))
        click.echo(gpucodes.format_matrix(type(code)(rows) if standard_form else code, notation))


def _share(_context: object, _parameter: object, text: str) -> tuple[int, int]:
    match = re.fullmatch(r" *([0-9]{1,9}) */ *([0-9]{1,9}) *", text)
    if not match:
        raise click.BadParameter(f"{text!r} is not a share, such as 2/8")
    return int(match[1]), int(match[2])


@click.command()
@click.argument("file")
@click.option("--quick", is_flag=True, help="Leave out the replay. That proves nothing.")
@click.option("--share", metavar="I/N", default="1/1", callback=_share, help="Replay only the I-th of N shares.")
@click.option("--threads", type=int, metavar="N", help="CPU threads.  [default: all usable cores]")
@options.scheduler
@options.as_json
def check(file: str, as_json: bool, **settings: Any) -> int:
    """Check a certificate, with a program that shares no code with the prover.

    \b
    Example:
      gpucodes check qr48.json   # written by distance --certificate qr48.json
    """
    with Display() as display:
        verdict = gpucodes.check_certificate(file, progress=display.proof, **settings)
    text = verdict.message
    if verdict.share != "1/1":
        text += f"\nsha256 of the file: {verdict.sha256}"
    emit(as_json, None, dataclasses.asdict(verdict), text)
    return 1 if verdict.refused else 0


COMMANDS = check, weights, info, matrix
