"""The commands that take a code: distance, weights, info and matrix."""

from __future__ import annotations

import dataclasses
import json
import re
from typing import TYPE_CHECKING, Any

import click

import gpucodes
from gpucodes.cli import naming, options
from gpucodes.cli.naming import Batch
from gpucodes.cli.output import Display, note, quoted
from gpucodes.common.errors import DeviceError, InputError, Interrupted, OutOfReachError

if TYPE_CHECKING:
    from gpucodes import BinaryCodeInfo, CodeInfo, DistanceResult, Symmetry


def _single(codes: Batch, option: str, value: object) -> None:
    if value and len(codes) > 1:
        raise InputError(f"{option} is for one code, and there are {len(codes)}")


def _symmetry(text: str) -> Symmetry:
    if not re.fullmatch(r"[\s,]*(?:-?[1-9][0-9]{0,4}(?:[\s,]+|$))+", text.strip("[]")):
        raise InputError("a symmetry lists where each position goes, counting from 1, with - to negate: 2,3,-1")
    images = [int(image) for image in re.findall(r"-?[0-9]+", text)]
    return gpucodes.Symmetry([abs(image) - 1 for image in images], [1 if image > 0 else -1 for image in images])


def _distance_text(result: DistanceResult, at_least: int | None) -> str:
    text = result.summary()
    if result.lower is None or result.upper is None:
        return text
    kind = "proven" if result.exact else "bounds only, NOT exact"
    text += f" ({kind}; {result.method}, {result.backend}, {result.seconds:.2f} s)"
    if at_least:
        answer = "proven" if result.lower >= at_least else "refuted" if result.upper < at_least else "undecided"
        text += f"\nd >= {at_least} is {answer}"
    return f"{text}\nwitness {result.witness}"


@click.command()
@naming.code
@click.option("--method", **options.choice("auto", "exhaustive", "information-sets", "residue", "collision", "dual"))
@options.time_limit("Stop with the bounds reached.")
@click.option("--at-least", type=int, metavar="D", help="Stop once d >= D is proven or refuted.")
@click.option("--checkpoint", metavar="FILE", help="Save progress here, and resume from it.")
@click.option(
    "--symmetry", multiple=True, metavar="2,3,-1", help="An automorphism, as the image of each position; repeatable."
)
@click.option("--no-symmetry", is_flag=True, help="Do not look for automorphisms.")
@options.hardware
@options.memory
@options.as_json
def distance(codes: Batch, as_json: bool, symmetry: tuple[str, ...], no_symmetry: bool, **settings: Any) -> None:
    """Prove the minimum Lee distance of a code, or the Hamming distance of a binary one.

    FILE holds matrices in any usual notation, a script, or a table of polynomials; - is standard input.

    \b
    Example:
      gpucodes distance --length 15 --lambda i --generator "x^4 + 2x^2 + 3ix + 1"
    """
    _single(codes, "--checkpoint", settings["checkpoint"])
    settings |= {"symmetries": [_symmetry(text) for text in symmetry], "find_symmetry": not no_symmetry}
    for named in codes:
        result = None
        try:
            with Display() as display:
                result = gpucodes.minimum_distance(named.code, progress=display.proof, **settings)
        except (Interrupted, DeviceError) as stop:
            result = stop.result
            raise
        finally:
            if result:
                named.emit(as_json, result.to_dict(), _distance_text(result, settings["at_least"]))


@click.command()
@naming.code
@options.plot
@click.option("--force", is_flag=True, help="Go ahead even if the estimate is over a day.")
@options.hardware
@options.memory
@options.as_json
def weights(codes: Batch, as_json: bool, plot: str | None, force: bool, **settings: Any) -> None:
    """Count the codewords of each Lee weight, on the code or its dual.

    \b
    Example:
      gpucodes weights --ring z4 --length 7 --generator "x^3 + 2x^2 + x + 3"
    """
    from gpucodes.codes.binary import described, parameters
    from gpucodes.search.plots import check_plot_file

    _single(codes, "--plot", plot)
    if plot:
        check_plot_file(plot)
    if force:
        settings["max_seconds"] = None
    for named in codes:
        try:
            with Display() as display:
                counts = gpucodes.weight_distribution(named.code, progress=display.proof, **settings)
        except OutOfReachError as error:
            codes.fail(named.name, error)
            continue
        lines = [described(named.code), "weight  words", *(f"{w:6}  {c}" for w, c in counts.items())]
        named.emit(as_json, parameters(named.code) | {"distribution": counts}, "\n".join(lines))
        if plot:
            gpucodes.plot_weights(counts, plot, binary=isinstance(named.code, gpucodes.BinaryCode))


def _z4_facts(facts: CodeInfo, result: DistanceResult) -> dict[str, str]:
    d = "-" if result.upper is None else result.distance or f"{result.lower}..{result.upper}"
    linear = "linear" if facts.binary_linear else "not linear"
    return {
        "dual type": f"4^{facts.dual_k1} 2^{facts.dual_k2}",
        **_common_facts(facts),
        "negacyclic": "; ".join(facts.negacyclic_generators or ["no"]),
        "binary image": f"({facts.binary_length}, 2^{facts.binary_log2_size}, {d}), {linear}",
    }


def _binary_facts(facts: BinaryCodeInfo) -> dict[str, str]:
    even = "yes, doubly even" if facts.doubly_even else "yes" if facts.even else "no"
    return {"dual dimension": str(facts.dual_k), **_common_facts(facts), "even": even}


def _common_facts(facts: CodeInfo | BinaryCodeInfo) -> dict[str, str]:
    return {
        "self-orthogonal": "yes, self-dual" if facts.self_dual else "yes" if facts.self_orthogonal else "no",
        "symmetry found": "; ".join(facts.symmetries) or "none",
        "cyclic": "; ".join(facts.cyclic_generators or ["no"]),
    }


@click.command()
@naming.code
@options.time_limit("The time to spend on the distance of the binary image.", 2)
@options.hardware
@options.as_json
def info(codes: Batch, as_json: bool, **settings: Any) -> None:
    """Describe a code: its type, dual, symmetry and binary image.

    \b
    Example:
      gpucodes info --length 15 --generator "x^2 + x + 1" --interleave
    """
    for named in codes:
        with Display() as display:
            result = gpucodes.minimum_distance(named.code, progress=display.proof, **settings)
        facts = gpucodes.code_info(named.code)
        lines = _z4_facts(facts, result) if isinstance(facts, gpucodes.CodeInfo) else _binary_facts(facts)
        text = [result.summary(), *(f"{label:16} {value}" for label, value in lines.items())]
        keys = "ring", "distance", "lower", "upper", "exact"
        bounds = {key: value for key, value in result.to_dict().items() if key in keys}
        named.emit(as_json, dataclasses.asdict(facts) | bounds, "\n".join(text))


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
    from gpucodes.codes.binary import parameters
    from gpucodes.formats.write import COMMENTS, digit_rows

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
            title = (quoted if notation in COMMENTS else json.dumps)(named.name or str(number))
            click.echo(f"{COMMENTS.get(notation, '')}Code {title.replace(',', ';').rstrip(chr(92))}")
        click.echo(gpucodes.format_matrix(type(code)(rows) if standard_form else code, notation))


COMMANDS = distance, weights, info, matrix
