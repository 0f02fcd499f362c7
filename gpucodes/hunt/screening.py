"""Screening a batch of candidates. Only a codeword that the host has checked rejects one."""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from gpucodes.backends.screen import Screener, Stage
from gpucodes.codes.linear import lee_weights
from gpucodes.codes.quasi_twisted import QuasiTwisted
from gpucodes.codes.z4code import Z4Code
from gpucodes.common.arrays import Digits, Indices
from gpucodes.common.errors import DeviceError
from gpucodes.hunt.draws import Batch
from gpucodes.hunt.stages import Planned

_CALL_SECONDS = 0.25
"""The most that one call of a back end should take if it rejects nothing."""
_TYPE_CHECK_SECONDS = 1e-3
"""A candidate's type is checked before a stage that costs more than this."""
_NEAR_MEETINGS = 1.0
"""A candidate that lasts until a light orbit should have been met this often has few of them."""


@dataclass
class Screened:
    """What became of a batch."""

    candidates: int = 0
    """Those that were rejected or survived. The rest had another type, or were not needed."""
    near_miss: tuple[int, Digits] | None = None
    """The candidate that was rejected latest, if that was late, with its light word."""
    latest_stage: int = 0


def light_words(screener: Screener, matrices: Digits, stage: Stage) -> tuple[Indices, Digits]:
    """The candidates in which the stage finds a light word, and those words.

    The host forms each word from the candidate's own rows, so it is a codeword whatever the back end did.
    """
    verdicts = screener.screen(matrices, stage)
    found = np.flatnonzero(verdicts.rounds >= 0)
    words: Digits = np.einsum("cr,crn->cn", verdicts.coefficients, matrices)[found] & 3
    weights = lee_weights(words)
    if ((weights == 0) | (weights >= stage.below)).any():
        raise DeviceError("the screen reported a word that is zero or not light")
    return found, words


@dataclass(frozen=True)
class Screen:
    """The stages for candidates of one type, on one back end."""

    screener: Screener
    stages: Sequence[Planned]
    code_type: tuple[int, int]
    deadline: float
    """The value of `time.monotonic` after which no more is begun."""
    slowness: float = 1.0
    """How many times longer than planned the back end takes."""

    def survivors(self, batch: Batch, screened: Screened) -> Iterator[int]:
        """The candidates that pass every stage, in order. Only as many are screened as it takes to give them."""
        return self._from_stage(0, batch.matrices(), np.arange(len(batch)), screened)

    def _has_type(self, matrix: Digits) -> bool:
        code = Z4Code(matrix)
        return (code.k1, code.k2) == self.code_type

    def _from_stage(self, number: int, matrices: Digits, alive: Indices, screened: Screened) -> Iterator[int]:
        """Take the candidates through this stage in groups, and each group's survivors on through the rest."""
        if number == len(self.stages):
            for index in alive.tolist():
                if self._has_type(matrices[index]):
                    screened.candidates += 1
                    yield index
            return
        planned = self.stages[number]
        size = max(1, int(_CALL_SECONDS / (planned.seconds * self.slowness)))
        for start in range(0, len(alive), size):
            if time.monotonic() > self.deadline:
                return
            group = alive[start : start + size]
            if planned.seconds > _TYPE_CHECK_SECONDS:
                group = group[[self._has_type(matrices[index]) for index in group]]
            found, words = light_words(self.screener, matrices[group], planned.stage)
            screened.candidates += len(found)
            late = sum(earlier.meetings for earlier in self.stages[:number]) >= _NEAR_MEETINGS
            if len(found) and late and number >= screened.latest_stage:
                screened.latest_stage, screened.near_miss = number, (int(group[found[-1]]), words[-1])
            yield from self._from_stage(number + 1, matrices, np.delete(group, found), screened)


def single(recipe: QuasiTwisted) -> Batch:
    """A batch of one code, whose rows are taken as a matrix with no structure."""
    rows = recipe.code().generator_matrix
    return Batch(recipe.blocks, rows[None], (1,) * len(rows))
