"""A user's own matrices, gathered into arrays of one shape."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpucodes.backends.screen import SCREEN_BITS
from gpucodes.codes.alphabet import Alphabet, Code, alphabet_of
from gpucodes.common.arrays import Digits
from gpucodes.common.errors import InputError

_MOST_DIGITS = 2**21
"""In one array. The host's work on so many stays in the cache."""


class Matrices(NamedTuple):
    """Consecutive matrices of one shape."""

    first: int
    """The place of the first among all that were given, from 0."""
    digits: Digits
    alphabet: Alphabet


def _is_fit_array(given: object, dimensions: int) -> bool:
    """Whether it needs no checks but those that are done for a whole stack."""
    if not isinstance(given, np.ndarray) or given.ndim != dimensions or given.dtype.kind not in "iub":
        return False
    return all(0 < size <= SCREEN_BITS for size in given.shape[-2:])


def _of_one(given: Code | ArrayLike, alphabet: Alphabet, number: int) -> tuple[NDArray[Any], Alphabet]:
    try:
        code = given if isinstance(given, Code) else alphabet.code(given)
    except InputError as error:
        raise InputError(f"matrix {number}: {error}") from None
    if code.n > SCREEN_BITS:
        raise InputError(f"matrix {number} has length {code.n}; the screen's limit is {SCREEN_BITS}")
    rows = code.generator_matrix if code.size > 1 else np.zeros((1, code.n), np.uint8)
    return rows[None], alphabet_of(code)


def _parts(given: Iterable[Any], alphabet: Alphabet, count: int) -> Iterator[tuple[NDArray[Any], Alphabet]]:
    """Arrays of three dimensions. They are copies, since an iterator may fill the same array again."""
    for item in [given] if isinstance(given, np.ndarray) and given.ndim == 3 else given:
        if _is_fit_array(item, 2):
            count += 1
            yield item[None].astype(np.uint8), alphabet
        elif _is_fit_array(item, 3):
            count += len(item)
            step = _MOST_DIGITS // (item.shape[1] * item.shape[2])
            yield from ((item[start : start + step].astype(np.uint8), alphabet) for start in range(0, len(item), step))
        else:
            for each in item if isinstance(item, np.ndarray) and item.ndim == 3 else [item]:
                count += 1
                yield _of_one(each, alphabet, count)


def _checked(first: int, parts: list[NDArray[Any]], alphabet: Alphabet) -> Matrices:
    digits = np.concatenate(parts) & 3
    for index in np.flatnonzero(digits.max(axis=(1, 2)) >= alphabet.order).tolist():
        _of_one(digits[index], alphabet, first + index + 1)  # it names the entry
    return Matrices(first, digits, alphabet)


def gathered(given: Iterable[Any], alphabet: Alphabet, first: int = 0) -> Iterator[Matrices]:
    """The matrices of an iterable, in order. An item is a code, a matrix, or an array of many matrices.

    `first` matrices have come before these.
    """
    if not isinstance(given, Iterable) or isinstance(given, str):
        raise InputError(f"expected a list or an array of matrices, not {type(given).__name__}")
    size = 0
    waiting: list[NDArray[Any]] = []
    own = alphabet
    for part, part_alphabet in _parts(given, alphabet, first):
        fits = size + part.size <= _MOST_DIGITS and part_alphabet is own
        if waiting and not (fits and part.shape[1:] == waiting[0].shape[1:]):
            yield _checked(first, waiting, own)
            first += sum(map(len, waiting))
            waiting = []
            size = 0
        waiting.append(part)
        size += part.size
        own = part_alphabet
    if waiting:
        yield _checked(first, waiting, own)
