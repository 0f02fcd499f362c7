"""Classical binary codes, built from their definitions. The positions are in the order of GAP's package GUAVA."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable

import numpy as np

from gpucodes.algebra import hensel
from gpucodes.codes.binary import BinaryCode
from gpucodes.common.arrays import Digits
from gpucodes.common.errors import InputError
from gpucodes.common.limits import MAX_LENGTH, whole_number

_MOST_VARIABLES = MAX_LENGTH.bit_length() - 1


def _points(variables: int) -> Digits:
    """Column j is the number j in binary, with its highest bit in the first row."""
    shifts = np.arange(variables)[::-1, None]
    return (np.arange(2**variables) >> shifts & 1).astype(np.uint8)


def simplex_code(dimension: int) -> BinaryCode:
    """The code whose columns are all the nonzero vectors. Its dual is the Hamming code."""
    return BinaryCode(_points(whole_number("the number of checks", dimension, 2, _MOST_VARIABLES))[:, 1:])


def reed_muller_code(order: int, variables: int) -> BinaryCode:
    """The values of the polynomials of at most this degree, at all points."""
    points = _points(whole_number("the number of variables", variables, 1, _MOST_VARIABLES))
    degrees = range(whole_number("the order", order, 0, variables) + 1)
    monomials = [chosen for degree in degrees for chosen in itertools.combinations(range(variables), degree)]
    return BinaryCode(np.array([points[list(chosen)].all(axis=0) for chosen in monomials]))


def code_with_zeros(length: int, exponents: Iterable[int]) -> BinaryCode:
    """The cyclic code of odd length whose words vanish at these powers of a primitive root of unity."""
    if whole_number("the length", length, 3, MAX_LENGTH) % 2 == 0:
        raise InputError(f"the length must be odd, and {length} is not")
    powers = np.array(hensel.root_powers(length), np.uint8)
    checks = [np.zeros((1, length), np.uint8)]
    covered: set[int] = set()
    for exponent in exponents:
        if exponent % length not in covered:
            covered |= hensel.coset(exponent, length)
            checks.append(powers[exponent * np.arange(length) % length].T)
    return BinaryCode(np.concatenate(checks)).dual()


def bch_code(length: int, designed_distance: int, first: int = 1) -> BinaryCode:
    """The cyclic code with designed_distance − 1 consecutive zeros, from the exponent `first` on."""
    count = whole_number("the designed distance", designed_distance, 1, max(1, length)) - 1
    return code_with_zeros(length, range(first, first + count))


def is_residue_prime(number: int) -> bool:
    """Whether it is an odd prime modulo which 2 is a square."""
    return number > 1 and number % 8 in (1, 7) and all(number % d for d in range(3, math.isqrt(number) + 1, 2))


def quadratic_residue_code(prime: int) -> BinaryCode:
    """The cyclic code whose zeros have the nonzero squares as exponents."""
    if prime > MAX_LENGTH or not is_residue_prime(prime):
        raise InputError(f"the length must be a prime up to {MAX_LENGTH} that is 1 or 7 mod 8; {prime} is not")
    return code_with_zeros(prime, (root * root % prime for root in range(1, prime)))
