"""The distances of quantum codes."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from gpucodes.backends.base import Backend
from gpucodes.codes.binary import BinaryCode
from gpucodes.codes.css import CssCode, CssSymmetries
from gpucodes.codes.stabilizers import Stabilizers, paulis_of
from gpucodes.codes.symmetry import Symmetry
from gpucodes.common.arrays import digit_string, from_digit_string
from gpucodes.common.clock import Deadline
from gpucodes.common.errors import DeviceError, InputError, Interrupted, StoreError
from gpucodes.common.result import DistanceResult, Progress, QuantumResult
from gpucodes.distance.argument.embedded import StabilizerProblem
from gpucodes.distance.argument.problem import Problem
from gpucodes.distance.argument.proof import Proof
from gpucodes.distance.listing.checkpoint import Checkpoint
from gpucodes.distance.listing.guard import LostHits
from gpucodes.distance.planning.options import Options
from gpucodes.distance.planning.proving import prove
from gpucodes.distance.request import Request, plan_after

_FIRST_LOOK_SECONDS = 0.2
"""For each side. That settles a small code, and gives a larger one its upper bounds."""
_LEAST_SYMMETRY_SECONDS = 5.0
_MOST_SYMMETRY_SECONDS = 60.0
_LEAST_EXTRA_SECONDS = 1.0
"""Once the distance is proven, the heavier side gets as long again to find its own, and at least this."""
_LEAST_TURN_SECONDS = 0.05


class _Side:
    def __init__(self, problem: Problem, options: Options, checkpoint: str | None) -> None:
        self.problem = problem
        self.options = replace(options, checkpoint=checkpoint)
        self.result: DistanceResult | None = None
        self._at_the_start = None if checkpoint is None else Checkpoint(checkpoint, Proof(problem, None))

    def distrust(self) -> None:
        """Go back to the lower bound and the checkpoint that the whole run began with."""
        assert self.result
        self.result = replace(self.result, lower=self._at_the_start.first_lower if self._at_the_start else 1)
        if self._at_the_start:
            self._at_the_start.take_back_later_work(self.result.method)

    @property
    def bounds(self) -> tuple[int, int]:
        assert self.result and self.result.lower and self.result.upper
        return self.result.lower, self.result.upper


class _CssProof:
    """Proves the lighter side, and that the other has no lighter word. One side is enough if a symmetry swaps them."""

    def __init__(self, code: CssCode, request: Request) -> None:
        self._code = code
        self._request = request
        path = None if request.checkpoint is None else os.fspath(request.checkpoint)
        x = Problem.outside(code.hz.dual(), code.hx)
        z = Problem.outside(code.hx.dual(), code.hz)
        self._x = _Side(x, request.options_for(x), path)
        self._z = _Side(z, request.options_for(z), path and f"{path}.z")
        self._options = self._x.options
        self._swap: Symmetry | None = None
        self._clock = Deadline(self._options.time_limit)
        self._seconds = 0.0

    @property
    def _sides(self) -> list[_Side]:
        return [self._x] if self._swap else [self._x, self._z]

    def _result(self) -> QuantumResult:
        assert self._x.result and self._z.result
        x, z = (replace(QuantumResult(**vars(each)), k2=self._code.k) for each in (self._x.result, self._z.result))
        if self._swap and x.witness:
            z = replace(x, witness=digit_string(self._swap.apply(from_digit_string(x.witness))))
        lighter = min(x, z, key=lambda side: side.upper or 0)
        behind = min(x, z, key=lambda side: side.lower or 0)
        return replace(lighter, lower=behind.lower, method=behind.method, seconds=self._seconds, x=x, z=z)

    def _report(self, state: Progress, side: _Side) -> None:
        assert self._options.progress and state.lower and state.upper
        others = [each.bounds for each in self._sides if each is not side]
        lower, upper = map(min, zip((state.lower, state.upper), *others, strict=True))
        self._options.progress(replace(state, lower=lower, upper=upper, elapsed=self._seconds + state.elapsed))

    def _work_on(self, side: _Side, device: Backend, seconds: float, **changes: Any) -> None:
        options = replace(side.options, time_limit=min(seconds, self._clock.left()), known=side.result, progress=None)
        if self._options.progress and side.result:
            options = replace(options, progress=lambda state: self._report(state, side))
        try:
            side.result = prove(side.problem, device, replace(options, **changes))
        except (Interrupted, DeviceError, StoreError) as stop:
            side.result = stop.result or side.result
            raise
        self._seconds += side.result.seconds

    def _goal(self) -> int | None:
        """The bound that each side still has to reach; None once `at_least` is refuted."""
        upper = min(side.bounds[1] for side in self._sides)
        at_least = self._options.at_least
        return None if at_least and upper < at_least else at_least or upper

    def _open_sides(self) -> list[_Side]:
        goal = self._goal()
        behind = [side for side in self._sides if goal and side.bounds[0] < goal]
        return sorted(behind, key=lambda side: side.bounds[1])

    def _use_symmetries(self, least_seconds: float) -> None:
        if not self._options.find_symmetry:
            return
        deadline = Deadline(max(least_seconds, min(_MOST_SYMMETRY_SECONDS, self._clock.left() / 2)))
        found = deadline.attempt(lambda: self._code.symmetries(deadline.tick)) or CssSymmetries()
        for side in self._x, self._z:
            side.options = replace(side.options, symmetries=(*side.options.symmetries, *found.keeping))
        if found.swap:
            assert self._x.result and self._z.result and self._z.result.witness
            lower = max(self._x.bounds[0], self._z.bounds[0])
            if self._z.bounds[1] < self._x.bounds[1]:
                witness = digit_string(found.swap.apply(from_digit_string(self._z.result.witness)))
                self._x.result = replace(self._z.result, witness=witness)
            self._x.result = replace(self._x.result, lower=lower)
            self._swap = found.swap

    def _prove(self, device: Backend) -> None:
        if not self._code.k:
            return
        # A checkpoint's work may lean on the symmetries. Otherwise a small code is settled sooner without them.
        needs_them_first = self._request.checkpoint is not None
        if needs_them_first:
            self._use_symmetries(_LEAST_SYMMETRY_SECONDS)
        for side in self._sides:
            self._work_on(side, device, min(_FIRST_LOOK_SECONDS, self._clock.left() / 8))
        if not needs_them_first and self._open_sides():
            self._use_symmetries(0)
        while (sides := self._open_sides()) and self._clock.left() > 0:
            for index, side in enumerate(sides):
                goal = self._goal()
                if goal is None:
                    return
                is_lighter = self._options.at_least is None and side.bounds[1] == goal
                seconds = max(_LEAST_TURN_SECONDS, self._clock.left() / (len(sides) - index))
                self._work_on(side, device, seconds, at_least=None if is_lighter else goal)
        for side in self._sides:
            if self._options.at_least is None and side.bounds[0] < side.bounds[1] and self._clock.left() > 0:
                self._work_on(side, device, max(_LEAST_EXTRA_SECONDS, self._seconds))

    def run(self) -> QuantumResult:
        with self._request.backend() as (device, seconds):
            self._clock = Deadline(seconds)
            for side in self._sides:
                self._work_on(side, device, 0.0, checkpoint=None)  # so that any stop finds bounds for both
            try:
                self._prove(device)
            except KeyboardInterrupt:
                raise Interrupted(self._result()) from None
            except LostHits as error:
                for side in self._x, self._z:
                    side.distrust()  # the same back end did the work of the earlier turns
                error.result = self._result()
                raise
            except (DeviceError, StoreError) as error:
                error.result = error.result and self._result()
                raise
        return self._result()

    def certificate(self, result: DistanceResult) -> dict[str, object]:
        content: dict[str, object] = {"lower": result.lower}
        for name, checks in ("hx", self._code.hx), ("hz", self._code.hz):
            rows = checks.rows if len(checks.rows) <= checks.n or not checks.k else checks.generator_matrix
            content[name] = [digit_string(row) for row in rows[: checks.n]]
        for name, side in zip("xz", self._sides, strict=False):
            assert side.result
            bounds = replace(side.result, lower=result.lower, seconds=result.seconds)
            content[name] = plan_after(side.problem, bounds, side.options)
        if self._swap:
            content["swap"] = self._swap.images
        return content


def css_distance(hx: BinaryCode | ArrayLike, hz: BinaryCode | ArrayLike, **options: Any) -> QuantumResult:
    """Prove the distance of the CSS code whose X checks and Z checks are the rows of two binary matrices.

    The options are those of `minimum_distance`, but for `metric`, `outside` and `binary_positions`. The result has the
    bounds of each side as `x` and `z`. The side z keeps its checkpoint in a second file, with ``.z`` added to the name.

    >>> hamming = ["1010101", "0110011", "0001111"]
    >>> css_distance(hamming, hamming)
    <DistanceResult: quantum, n = 7, k = 1, d = 3>
    """
    request = Request(**options)
    proof = _CssProof(CssCode.of(hx, hz), request)
    result = request.certified(proof.run, proof.certificate)
    assert isinstance(result, QuantumResult)
    return result


def _in_letters(result: DistanceResult) -> QuantumResult:
    """The result for a CSS code, with its witness as an operator."""
    assert isinstance(result, QuantumResult) and result.x
    if result.witness is None:
        return replace(result, x=None, z=None)
    word = from_digit_string(result.witness)
    letters = paulis_of(word, 0 * word) if result.witness == result.x.witness else paulis_of(0 * word, word)
    return replace(result, witness=letters, x=None, z=None)


@contextlib.contextmanager
def _stops_in_letters() -> Iterator[None]:
    try:
        yield
    except Interrupted as stop:
        raise Interrupted(_in_letters(stop.result)) from None
    except (DeviceError, StoreError) as error:
        error.result = error.result and _in_letters(error.result)
        raise


def stabilizer_distance(stabilizers: Sequence[str] | BinaryCode | ArrayLike, **options: Any) -> QuantumResult:
    """Prove the distance of a stabilizer code, given as strings such as ``XZZXI`` or as a binary matrix [X | Z].

    The options are those of `css_distance`, but for `symmetries`. If each stabilizer has only X or only Z, that
    function does the work, and writes its kind of certificate.

    >>> stabilizer_distance(["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"])
    <DistanceResult: quantum, n = 5, k = 1, d = 3>
    """
    if options.get("symmetries"):
        raise InputError("the symmetries of a stabilizer code are found, and cannot be given")
    given = Stabilizers.of(stabilizers)
    if given.is_css:
        with _stops_in_letters():
            return _in_letters(css_distance(given.x, given.z, **options))
    result = Request(**options).solved(StabilizerProblem.of_stabilizers(given))
    assert isinstance(result, QuantumResult)
    return result
