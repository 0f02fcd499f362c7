"""Problems on other kinds of code, each embedded in a Z4 or binary code by a map that doubles every weight."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpucodes.codes.alphabet import Code, alphabet_of, as_code, as_z4
from gpucodes.codes.metrics import HAMMING, LEE, metric_named
from gpucodes.codes.mixed import MixedAlphabet
from gpucodes.codes.stabilizers import Stabilizers, paulis_of_image
from gpucodes.codes.z4code import Z4Code
from gpucodes.common.arrays import Digits, digit_string, from_digit_string
from gpucodes.common.errors import InputError
from gpucodes.common.result import DistanceResult, QuantumResult
from gpucodes.distance.argument.problem import Problem, unit_of


@dataclass(frozen=True, kw_only=True)
class MixedProblem(Problem):
    """The Lee distance of a Z2Z4 code."""

    mixed: MixedAlphabet

    @classmethod
    def of_rows(cls, mixed: MixedAlphabet, rows: Digits, subcode_rows: Digits | None) -> MixedProblem:
        image = Z4Code(mixed.embedded(rows))
        subcode = None if subcode_rows is None else Problem.outside(image, Z4Code(mixed.embedded(subcode_rows))).subcode
        return cls(code=image, metric=LEE, unit=2, asked_code=image, asked_metric=LEE, subcode=subcode, mixed=mixed)

    def _own(self, word: str) -> str:
        return digit_string(self.mixed.extracted(from_digit_string(word)))

    def stated(self) -> dict[str, Any]:
        stated = super().stated()
        for key in stated.keys() & {"rows", "subcode"}:
            stated[key] = [self._own(row) for row in stated[key]]
        return stated | {"binary_positions": self.mixed.binary_positions}

    def for_user(self, proven: DistanceResult) -> DistanceResult:
        result = super().for_user(proven)
        witness = result.witness and self._own(result.witness)
        return replace(result, n=self.mixed.length, witness=witness, binary_positions=self.mixed.binary_positions)

    def for_prover(self, known: DistanceResult) -> DistanceResult:
        word = self.mixed.embedded(from_digit_string(known.witness or "")[np.newaxis])[0]
        return super().for_prover(replace(known, witness=digit_string(word)))


@dataclass(frozen=True, kw_only=True)
class StabilizerProblem(Problem):
    """The least number of qubits on which a logical operator acts."""

    stabilizers: Stabilizers

    @classmethod
    def of_stabilizers(cls, stabilizers: Stabilizers) -> StabilizerProblem:
        normalizer = stabilizers.image_of_the_normalizer()
        return cls(
            code=normalizer.doubled(),
            metric=LEE,
            unit=2 * unit_of(HAMMING),
            asked_code=normalizer,
            asked_metric=HAMMING,
            subcode=stabilizers.image().doubled(),
            stabilizers=stabilizers,
        )

    def stated(self) -> dict[str, Any]:
        return {"stabilizers": self.stabilizers.paulis()}

    def for_user(self, proven: DistanceResult) -> DistanceResult:
        result = super().for_user(proven)
        qubits = self.stabilizers.qubits
        witness = result.witness and paulis_of_image(from_digit_string(result.witness))
        return replace(QuantumResult(**vars(result)), n=qubits, k2=result.k2 - qubits, witness=witness)


def problem_for(
    code: Code | ArrayLike, metric: str, outside: Code | ArrayLike | None = None, binary_positions: int | None = None
) -> Problem:
    """What the arguments of `minimum_distance` ask. A bare matrix for `outside` is over the ring of the code."""
    code = as_code(code)
    weighing = metric_named(metric)
    subcode = outside if outside is None or isinstance(outside, Code) else alphabet_of(code).code(outside)
    if binary_positions is None:
        return Problem.of(code, weighing) if subcode is None else Problem.outside(code, subcode, weighing)
    if any(each is not None and as_z4(each) is not each for each in (code, subcode)) or weighing != LEE:
        raise InputError("binary positions go with a matrix over Z4, and with the Lee metric")
    if subcode is not None and subcode.n != code.n:
        raise InputError(f"the subcode has length {subcode.n}, and the code has length {code.n}")
    mixed = MixedAlphabet.of(code.n, binary_positions)
    subcode_rows = None if subcode is None else mixed.checked(subcode.rows, "subcode")
    return MixedProblem.of_rows(mixed, mixed.checked(code.rows, "code"), subcode_rows)
