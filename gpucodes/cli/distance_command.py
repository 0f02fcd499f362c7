"""The command distance."""

from __future__ import annotations

import contextlib
import re
import time
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

import gpucodes
from gpucodes.cli import naming, options
from gpucodes.cli.further_files import quantum_proof, subcode_in
from gpucodes.cli.naming import Batch, Named
from gpucodes.cli.output import emit
from gpucodes.common.display import Display
from gpucodes.common.errors import DeviceError, InputError, Interrupted, StoreError

if TYPE_CHECKING:
    from gpucodes import DistanceResult, Progress, QuantumResult, Symmetry
    from gpucodes.store.own_codes import OwnCodes

_COMMIT_SECONDS = 0.2
"""The longest that a result waits to be stored and printed with others."""


def _symmetry(text: str) -> Symmetry:
    if not re.fullmatch(r"[\s,]*(?:-?[1-9][0-9]{0,4}(?:[\s,]+|$))+", text.strip("[]")):
        raise InputError("a symmetry lists where each position goes, counting from 1, with - to negate: 2,3,-1")
    images = [int(image) for image in re.findall(r"-?[0-9]+", text)]
    return gpucodes.Symmetry([abs(image) - 1 for image in images], [1 if image > 0 else -1 for image in images])


def _distance_text(result: DistanceResult, at_least: int | None, from_the_store: bool) -> str:
    text = result.summary()
    if result.lower is None or result.upper is None:
        return text
    kind = "proven" if result.exact else "bounds only, NOT exact"
    metric = "" if result.metric.title() in text else f"; {result.metric.title()} metric"
    how = "from the store" if from_the_store else f"{result.backend}, {result.seconds:.2f} s"
    text += f" ({kind}; {result.method}, {how}{metric})"
    if at_least:
        answer = "proven" if result.lower >= at_least else "refuted" if result.upper < at_least else "undecided"
        text += f"\nd >= {at_least} is {answer}"
    return f"{text}\nwitness {result.witness}"


class _Results:
    """Prints each result, but not before any store has it."""

    def __init__(self, store: OwnCodes | None, as_json: bool, at_least: int | None) -> None:
        self._store = store
        self._as_json = as_json
        self._at_least = at_least
        self._waiting: list[tuple[Named, DistanceResult, bool]] = []
        self._flushed = time.monotonic()

    def add(self, named: Named, result: DistanceResult, from_the_store: bool) -> None:
        if self._store and result.upper is not None:
            self._store.add(named.code, result, named.name)
        self._waiting.append((named, result, from_the_store))
        if not self._store or time.monotonic() - self._flushed > _COMMIT_SECONDS:
            self.flush()

    def flush(self) -> None:
        """If the store fails, the results are still printed, and its error says that they are not stored."""
        waiting, self._waiting = self._waiting, []
        self._flushed = time.monotonic()
        try:
            if self._store:
                self._store.commit()
        except StoreError as error:
            self._print(waiting)
            raise StoreError(f"{error}. The last {len(waiting)} of the results printed are NOT stored") from None
        self._print(waiting)

    def _print(self, results: list[tuple[Named, DistanceResult, bool]]) -> None:
        for named, result, from_the_store in results:
            data = result.to_dict() | named.compared_with(result) | options.given(from_store=from_the_store)
            named.emit(self._as_json, data, _distance_text(result, self._at_least, from_the_store))


def _prove(named: Named, known: DistanceResult | None, results: _Results, settings: dict[str, Any]) -> None:
    """Add the result for one code, or the bounds that it had reached when something stopped it."""
    try:
        with Display() as display:

            def progress(state: Progress) -> None:
                results.flush()  # earlier results must not wait for a long proof
                display.proof(state)

            result = gpucodes.minimum_distance(named.code, progress=progress, _known=known, **settings)
    except (Interrupted, DeviceError, StoreError) as stop:
        if stop.result:
            results.add(named, stop.result, False)
        raise
    results.add(named, result, known is not None and (known.lower, known.upper) == (result.lower, result.upper))


def _prove_quantum(prove: Callable[..., QuantumResult], as_json: bool, settings: dict[str, Any]) -> None:
    if settings.pop("metric") == "euclidean":
        raise InputError("the weight of an operator counts qubits, so there is no Euclidean one")
    del settings["binary_positions"]

    def show(result: DistanceResult) -> None:
        text = _distance_text(result, settings["at_least"], False)
        if isinstance(result, gpucodes.QuantumResult) and result.x and result.z and result.upper:
            text += f" ({'X' if result.witness == result.x.witness else 'Z'})"
            text += f"\nside x: {result.x.claim()}\nside z: {result.z.claim()}"
        emit(as_json, None, result.to_dict(), text)

    try:
        with Display() as display:
            result = prove(progress=display.proof, **settings)
    except (Interrupted, DeviceError, StoreError) as stop:
        if stop.result:
            show(stop.result)
        raise
    show(result)


@click.command()
@naming.code
@options.metric
@click.option(
    "--method", **options.choice("auto", "exhaustive", "information-sets", "residue", "collision", "cover", "dual")
)
@options.time_limit("Stop with the bounds reached.")
@click.option("--at-least", type=int, metavar="D", help="Stop once d >= D is proven or refuted.")
@click.option("--checkpoint", metavar="FILE", help="Save progress here, and resume from it.")
@click.option("--certificate", metavar="FILE", help="Write a certificate of the bounds, for the command check.")
@click.option(
    "--symmetry", multiple=True, metavar="2,3,-1", help="An automorphism, as the image of each position; repeatable."
)
@click.option("--no-symmetry", is_flag=True, help="Do not look for automorphisms.")
@click.option("--db", metavar="FILE", help="Go on from the bounds in this store, and put the new ones there.")
@click.option("--outside", metavar="FILE", help="Count only the words that are not in this subcode.")
@click.option("--css", nargs=2, metavar="HX HZ", help="The quantum CSS code with these two files of checks.")
@click.option("--stabilizers", metavar="FILE", help="The quantum code with these stabilizers, such as XZZXI.")
@click.option("--binary-positions", type=int, metavar="A", help="A Z2Z4 code, whose first A positions are binary.")
@options.hardware
@options.scheduler
@options.memory
@options.as_json
def distance(
    codes: Batch,
    as_json: bool,
    symmetry: tuple[str, ...],
    no_symmetry: bool,
    db: str | None,
    css: tuple[str, str] | None,
    stabilizers: str | None,
    outside: str | None,
    **settings: Any,
) -> None:
    """Prove the minimum distance of a code. A binary code has only the Hamming metric.

    FILE holds matrices in any usual notation, a script, or a table of polynomials; - is standard input.

    \b
    Example:
      gpucodes distance --length 15 --lambda i --generator "x^4 + 2x^2 + 3ix + 1"
    """
    codes.check_single("--checkpoint", settings["checkpoint"])
    codes.check_single("--certificate", settings["certificate"])
    settings |= {"symmetries": [_symmetry(text) for text in symmetry], "find_symmetry": not no_symmetry}
    is_mixed = settings["binary_positions"] is not None
    if db is not None and (css or stabilizers or outside or is_mixed):
        raise InputError("a store holds only the minimum distances of Z4 and binary codes, so --db does not apply here")
    if css or stabilizers:
        if (css and stabilizers) or outside or is_mixed:
            raise InputError("--css and --stabilizers go with neither each other, --outside nor --binary-positions")
        _prove_quantum(quantum_proof(css, stabilizers, codes.settings), as_json, settings)
        return
    if is_mixed and (codes.changes or codes.settings.get("parity_check")):
        raise InputError("--binary-positions takes a generator matrix as it is, with no change and no --parity-check")
    if outside and codes.changes and codes.changes != [("dual", [])]:
        raise InputError("with --outside, the only change is --dual, which applies to the code and not to the subcode")
    with contextlib.ExitStack() as stack:
        store = None
        if db is not None:
            from gpucodes.store.own_codes import OwnCodes

            store = stack.enter_context(contextlib.closing(OwnCodes(db)))
        results = _Results(store, as_json, settings["at_least"])
        stack.callback(results.flush)
        for named in codes:
            if outside:
                settings["outside"] = subcode_in(outside, named.code, codes.settings)
                named = replace(named, stated_distance=None)
            _prove(named, store.known(named.code, settings["metric"]) if store else None, results, settings)


COMMANDS = (distance,)
