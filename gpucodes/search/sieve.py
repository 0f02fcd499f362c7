"""Passing over the members of a family that cannot beat the best, by the screen and with no row for each."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from gpucodes.backends.base import Backend
from gpucodes.backends.screen import Space, Stage
from gpucodes.backends.screening import survivors_of

_MOST_IN_A_CALL = 2**14
_CALLS_OF_AN_AUDIT = 32


class Sieve:
    """For the members of one type. `floor` gives the best distance that is proven so far."""

    def __init__(self, backend: Backend, floor: Callable[[], int]) -> None:
        self._backend = backend
        self._floor = floor
        self._calls = 0
        self.passed_over = 0
        self.ceiling = 0
        """Each member that was passed over has a word of at most this weight."""

    def survivors(self, space: Space) -> Iterator[int]:
        """The candidates of a counted space in which the screen finds no word that is as light as the floor."""
        for start in range(0, space.size, _MOST_IN_A_CALL):
            numbers = np.arange(start, min(space.size, start + _MOST_IN_A_CALL))
            screened_at = 0
            while len(numbers):
                floor = self._floor()
                if floor == screened_at:
                    yield int(numbers[0])
                    numbers = numbers[1:]
                    continue
                stages = [
                    Stage(floor + 1, weight=2, cutoff=floor, restarts=4),
                    Stage(floor + 1, weight=3, cutoff=floor, depth=2, first_round=4, restarts=4),
                ]
                survivors = survivors_of(self._backend, space, numbers, stages, self._calls % _CALLS_OF_AN_AUDIT == 0)
                self._calls += 1
                self.passed_over += len(numbers) - len(survivors)
                self.ceiling = floor
                numbers = survivors
                screened_at = floor
