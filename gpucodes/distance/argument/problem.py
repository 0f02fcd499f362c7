"""What a proof is about. A user's question becomes a `Problem` once, and the answer is converted back once.

The prover knows only Z4 codes, in the Lee or the Euclidean metric. A Hamming distance is reduced to that. Twice a word
with an odd entry is a nonzero codeword within its support. So a lightest word is twice a word of the torsion code, and
its Lee weight is twice its Hamming weight. The words of a binary code are doubled in the same way.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

from gpucodes.codes.alphabet import Alphabet, Code, alphabet_of, as_z4
from gpucodes.codes.metrics import HAMMING, LEE, Metric
from gpucodes.codes.z4code import Z4Code
from gpucodes.common.arrays import Digits, digit_string, from_digit_string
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

    def counts(self, word: Digits) -> bool:
        """Whether a word is one of those whose least weight is sought."""
        if self.subcode is not None and word in self.subcode:
            return False
        return bool(word.any()) and word in self.code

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
