"""Families whose matrices the host holds: any iterable of arrays, or the values of a function that is not affine."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from gpucodes.backends.screen import Space, packed
from gpucodes.codes.alphabet import Alphabet
from gpucodes.common.arrays import Digits
from gpucodes.common.clock import Clock
from gpucodes.common.errors import InputError
from gpucodes.hunt.spaces.arrays import Matrices, gathered
from gpucodes.hunt.spaces.families.affine import counted_digits
from gpucodes.hunt.spaces.families.requirements import Requirement
from gpucodes.hunt.spaces.families.supply import SAMPLES, Lot, Piece, Shared, Supply

_GATHERING_SECONDS = 0.3
"""A slow iterable is not waited for longer than this, before what it has given is screened."""
_MOST_CALLS = 2**20
"""A function of no more members than this is called on them all."""
_BLOCK = 1024


def _pieces(
    matrices: Matrices, parameters: Digits | None, requirement: Requirement | None, shared: Shared
) -> Iterator[Piece]:
    digits, alphabet = matrices.digits, matrices.alphabet
    space = Space.of(alphabet, digits.shape[2], packed(digits, alphabet))
    piece = Piece(space, range(len(digits)), shared, (0, 0, matrices.first), parameters)
    if requirement is None:
        yield piece
    elif len(numbers := np.flatnonzero(requirement.is_met_by(digits, alphabet))):
        yield piece._replace(numbers=numbers)


class GivenMatrices(Supply):
    """A unit is an array of consecutive matrices. A requirement can only leave some out."""

    repeats = False

    def __init__(
        self, given: Iterable[Any], alphabet: Alphabet, requirement: Requirement | None, draws: float, clock: Clock
    ) -> None:
        if not isinstance(given, Iterable) or isinstance(given, str):
            raise InputError(f"expected a list or an array of matrices, not {type(given).__name__}")
        self._items = iter([given] if isinstance(given, np.ndarray) and given.ndim == 3 else given)
        self._alphabet = alphabet
        self._requirement = requirement
        self._draws = draws
        self._clock = clock
        self._has_ended = False
        self._arrays = self._all_arrays()
        self._shared: dict[int, Shared] = {}
        """For each length."""

    def _items_for_a_while(self) -> Iterator[Any]:
        until = self._clock() + _GATHERING_SECONDS
        for item in self._items:
            yield item
            if self._clock() > until:
                return
        self._has_ended = True

    def _all_arrays(self) -> Iterator[Matrices]:
        count = 0
        while not self._has_ended:
            for matrices in gathered(self._items_for_a_while(), self._alphabet, count):
                if matrices.alphabet is not self._alphabet:
                    raise InputError(
                        f"matrix {count + 1} is a code over {matrices.alphabet}, but the ring is {self._alphabet}"
                    )
                if count >= self._draws:
                    return
                count += len(matrices.digits)
                if count > self._draws:
                    yield matrices._replace(digits=matrices.digits[: int(self._draws) - matrices.first])
                    return
                yield matrices
        self.is_whole = True

    def _parameters(self, numbers: range) -> Digits | None:
        return None

    def lot(self, units: range) -> Lot | None:
        matrices = next(self._arrays, None)
        if matrices is None:
            self.units = units.start
            return None
        count, _, length = matrices.digits.shape
        if length not in self._shared:
            self._shared[length] = Shared.of(matrices.digits[:: -(-count // SAMPLES)], self._alphabet)
        parameters = self._parameters(range(matrices.first, matrices.first + count))
        pieces = functools.partial(_pieces, matrices, parameters, self._requirement, self._shared[length])
        return Lot(pieces, self._alphabet, length)


class FunctionValues(GivenMatrices):
    """The function is called for each member: on all parameters if they are few, and else on random ones."""

    def __init__(
        self,
        function: Callable[[Digits], Digits],
        count: int,
        alphabet: Alphabet,
        requirement: Requirement | None,
        seed: int,
        draws: float,
        clock: Clock,
    ) -> None:
        self._count = count
        self._seed = seed
        self._size = alphabet.order**count if alphabet.order**count <= min(_MOST_CALLS, draws) else math.inf
        starts = itertools.takewhile(lambda start: start < self._size, itertools.count(0, _BLOCK))
        blocks = (self._parameters(range(start, int(min(start + _BLOCK, self._size)))) for start in starts)
        super().__init__(map(function, itertools.chain.from_iterable(blocks)), alphabet, requirement, draws, clock)

    def _parameters(self, numbers: range) -> Digits:
        order = self._alphabet.order
        if self._size < math.inf:
            return counted_digits(numbers, self._count, order)
        blocks = range(numbers.start // _BLOCK, -(-numbers.stop // _BLOCK))
        drawn = [np.random.default_rng([self._seed, each]).integers(0, order, (_BLOCK, self._count)) for each in blocks]
        return np.concatenate(drawn)[numbers.start % _BLOCK :][: len(numbers)].astype(np.uint8)
