"""What a proof is about. A user's question becomes a `Problem` once, and the answer is converted back once.

The prover knows only Z4 codes, in the Lee or the Euclidean metric. A Hamming distance is reduced to that. Twice a word
with an odd entry is a nonzero codeword within its support. So a lightest word is twice a word of the torsion code, and
its Lee weight is twice its Hamming weight. The words of a binary code are doubled in the same way.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gpucodes.codes.alphabet import Alphabet, Code, alphabet_of, as_z4
from gpucodes.codes.linear import Quotient, product, quotient
from gpucodes.codes.metrics import HAMMING, LEE, Metric
from gpucodes.codes.symmetry import Symmetry
from gpucodes.codes.z4code import Z4Code
from gpucodes.common.arrays import Digits, digit_string, from_digit_string
from gpucodes.common.caching import cached_property
from gpucodes.common.errors import InputError
from gpucodes.common.result import DistanceResult


def unit_of(metric: Metric) -> int:
    """What the prover's weights are multiplied by, against those that the user sees in this metric."""
    return 2 if metric == HAMMING else 1


@dataclass(frozen=True)
class Problem:
    """Find the least weight, in `metric`, of the words of `code` that count."""

    code: Z4Code
    metric: Metric
    """Lee or Euclidean."""
    unit: int
    """The weight here of a word that the user sees as weighing 1."""
    asked_code: Code
    asked_metric: Metric
    subcode: Z4Code | None = None
    """Its words do not count. The zero word never does."""

    @classmethod
    def outside(cls, code: Code, subcode: Code, metric: Metric = LEE) -> Problem:
        """The least weight of the words of a code that are not in a subcode."""
        if alphabet_of(subcode) != alphabet_of(code):
            raise InputError("the code and the subcode are over different rings")
        if subcode.n != code.n:
            raise InputError(f"the subcode has length {subcode.n}, and the code has length {code.n}")
        if subcode.rows not in code:
            row = next(number for number, row in enumerate(subcode.rows, 1) if row not in code)
            raise InputError(f"row {row} of the subcode is not a word of the code, so that is no subcode")
        problem = cls.of(code, metric)
        if problem.code != as_z4(code):
            raise InputError("over Z4, the words outside a subcode are weighed in the Lee or the Euclidean metric")
        return replace(problem, subcode=as_z4(subcode))

    @classmethod
    def of(cls, code: Code, metric: Metric = LEE) -> Problem:
        """The minimum distance of a code."""
        metric = alphabet_of(code).metric_for(metric)
        words = as_z4(code)
        if metric != HAMMING:
            return cls(code=words, metric=metric, unit=unit_of(metric), asked_code=code, asked_metric=metric)
        if words.k1:
            words = Z4Code(2 * words.torsion(), symmetries=words.symmetries)
        return cls(code=words, metric=LEE, unit=unit_of(metric), asked_code=code, asked_metric=metric)

    @property
    def alphabet(self) -> Alphabet:
        """That of the user's code."""
        return alphabet_of(self.asked_code)

    @property
    def is_empty(self) -> bool:
        """Whether no word counts."""
        return self.code.size == (1 if self.subcode is None else self.subcode.size)

    def stated(self) -> dict[str, Any]:
        """The keys by which a certificate says what it is about."""
        stated: dict[str, Any] = {"ring": self.alphabet.name, "metric": self.asked_metric.name}
        stated["rows"] = [digit_string(row) for row in self.asked_code.generator_matrix]
        if self.subcode is not None and self.subcode.size > 1:
            stated["subcode"] = [digit_string(self.alphabet.from_z4(row)) for row in self.subcode.generator_matrix]
        return stated

    def counts(self, word: Digits) -> bool:
        """Whether a word is one of those whose least weight is sought."""
        if self.subcode is not None and word in self.subcode:
            return False
        return bool(word.any()) and word in self.code

    @cached_property
    def _torsion_quotient(self) -> Quotient:
        assert self.subcode is not None
        return quotient(self.code.torsion(), self.subcode.torsion())

    @property
    def torsion_checks(self) -> Digits | None:
        """Twice a torsion word counts if the word has an odd number of ones in common with one of these rows.

        None if there is no subcode.
        """
        if self.subcode is None:
            return None
        checks = self._torsion_quotient.checks
        return checks if len(checks) else np.zeros((1, self.code.n), np.uint8)

    def codes_of_the_lifts(self, residue: Digits) -> Iterator[Z4Code]:
        """Codes in which every lift of a nonzero residue counts, and which together hold all that do.

        If the subcode has a lift s, the others are s + 2v for the torsion words v. Those count that fail a check.
        The v that fail check i are row i of the quotient, plus any sum of its other rows and the subcode's.
        """
        subcode = self.subcode
        if subcode is None:
            yield self.code
            return
        lift = product(residue[None, subcode.standard_form()[1][: subcode.k1]], subcode.generator_matrix[: subcode.k1])
        if not np.array_equal(lift[0] & 1, residue):
            yield self.code
            return
        rows = 2 * self._torsion_quotient.rows
        for index, row in enumerate(rows):
            yield Z4Code(np.concatenate([(lift + row) % 4, np.delete(rows, index, 0), 2 * subcode.torsion()]))

    def is_kept_by(self, symmetry: Symmetry) -> bool:
        """Whether an automorphism of the code maps the words that count onto themselves."""
        return self.subcode is None or symmetry.preserves(self.subcode)

    def weight_for_user(self, weight: int | None) -> int | None:
        """A weight or a bound of the prover's, in the user's unit."""
        return None if weight is None else weight // self.unit

    def for_user(self, proven: DistanceResult) -> DistanceResult:
        """The prover's result as one for the code and the metric that were asked about."""
        asked = as_z4(self.asked_code)
        witness = proven.witness and digit_string(self.alphabet.from_z4(from_digit_string(proven.witness)))
        converted = replace(
            proven,
            k1=asked.k1,
            k2=asked.k2,
            lower=self.weight_for_user(proven.lower),
            upper=self.weight_for_user(proven.upper),
            witness=witness,
            metric=self.asked_metric.name,
            outside=self.subcode is not None,
        )
        return self.alphabet.result(converted)

    def for_prover(self, known: DistanceResult) -> DistanceResult:
        """The inverse of `for_user`, as far as the bounds and the witness go."""
        witness = self.alphabet.to_z4(from_digit_string(known.witness or ""))
        return replace(
            known,
            lower=self.unit * (known.lower or 0),
            upper=self.unit * (known.upper or 0),
            witness=digit_string(witness),
        )
