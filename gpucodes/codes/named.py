"""Classical codes, each built from its definition. A code is named by its own length, not by that of its Gray image."""

from __future__ import annotations

import re
import warnings

import numpy as np

from gpucodes.algebra import hensel
from gpucodes.codes.alphabet import ALPHABETS, Z4, Code
from gpucodes.codes.binary import BinaryCode
from gpucodes.codes.classical import is_residue_prime
from gpucodes.codes.z4code import Z4Code
from gpucodes.common.arrays import Digits
from gpucodes.common.errors import GpucodesWarning, InputError
from gpucodes.common.limits import MAX_LENGTH

_RESIDUE_NAMES = "qr", "extended-qr"
_GALOIS_NAMES = "kerdock", "preparata", "goethals"


def _lifted_quadratic_residue(prime: int) -> Z4Code:
    """The Hensel lift of the binary quadratic-residue code, of dimension (p + 1)/2.

    The binary code has the idempotent Σ xʳ over the squares r, plus 1 if p = 1 mod 8. The square over Z4 of a binary
    idempotent is the idempotent of its lift.
    """
    binary = np.zeros(prime, np.int64)
    binary[np.arange(1, prime) ** 2 % prime] = 1
    binary[0] = prime % 8 == 1
    square = np.convolve(binary, binary)
    idempotent = (square[:prime] + np.append(square[prime:], 0)) % 4
    shifts = np.array([np.roll(idempotent, shift) for shift in range((prime + 1) // 2)], np.uint8)
    return Z4Code(Z4Code(shifts).generator_matrix)


def _teichmueller_columns(length: int) -> Digits:
    """Column j is ξʲ, for a root ξ of order length − 1 in the Galois ring GR(4, m). The last column is 0."""
    degree = length.bit_length() - 1
    for factor in hensel.factors(length - 1):
        if factor.degree == degree:
            lower = factor.padded(degree + 1)[:degree, 0].astype(np.int64)
            powers = np.zeros((length, degree), np.int64)
            powers[0, 0] = 1
            for j in range(1, length - 1):
                powers[j, 1:] = powers[j - 1, :-1]
                powers[j] = (powers[j] - powers[j - 1, -1] * lower) % 4
            if len(np.unique(powers, axis=0)) == length:
                return powers.T.astype(np.uint8)
    raise AssertionError("there is a primitive polynomial of every degree")


def _from_galois_ring(name: str, length: int) -> Z4Code:
    """The codes of Hammons, Kumar, Calderbank, Sloane and Solé.

    The rows 1 and ξʲ span the Kerdock code, and are the checks of the Preparata code. The Goethals code has the
    checks 2ξ³ʲ as well.
    """
    columns = _teichmueller_columns(length)
    rows = np.concatenate([np.ones((1, length), np.uint8), columns])
    if name == "goethals":
        cubes = np.append(3 * np.arange(length - 1) % (length - 1), length - 1)
        rows = np.concatenate([rows, 2 * columns[:, cubes] % 4])
    return Z4Code(rows) if name == "kerdock" else Z4Code(rows).dual()


def named_code(name: str, *, ring: str = "z4") -> Code:
    """The code `qr:P`, `extended-qr:P+1`, `kerdock:N`, `preparata:N` or `goethals:N`, of that length.

    P is a prime that is ±1 mod 8, and N is a power of 2. With `ring="gf2"` the first two are binary.

    >>> named_code("extended-qr:24"), named_code("qr:23", ring="gf2"), named_code("kerdock:32")
    (<Z4Code of length 24 and type 4^12 2^0>, <BinaryCode [23, 12]>, <Z4Code of length 32 and type 4^6 2^0>)
    """
    match = re.fullmatch(r"\s*([a-z-]+)\s*:\s*([0-9]{1,9})\s*", str(name).lower())
    if not match or match[1] not in _RESIDUE_NAMES + _GALOIS_NAMES:
        known = ", ".join(_RESIDUE_NAMES + _GALOIS_NAMES)
        raise InputError(f"a named code is NAME:LENGTH, such as qr:47, where NAME is one of {known}")
    family, length = match[1], int(match[2])
    if length > MAX_LENGTH:
        raise InputError(f"the length is {length}, but the limit is {MAX_LENGTH}")
    rings = [Z4.name] if family in _GALOIS_NAMES else list(ALPHABETS)
    if ring not in rings:
        raise InputError(f"{family} codes are over {' or '.join(rings)}, not {ring}")

    if family in _GALOIS_NAMES:
        if length < 8 or length.bit_count() != 1:
            raise InputError(f"the length of a {family} code is a power of 2, from 8 on; {length} is not")
        if length.bit_length() % 2:
            remark = f"{family}:{length} has length {length} over Z4, an even power of 2, so its Gray image is not the"
            remark += f" classical binary code; the one of binary length {length} is {family}:{length // 2}"
            warnings.warn(remark, GpucodesWarning, stacklevel=2)
        return _from_galois_ring(family, length)

    extended = family == "extended-qr"
    if not is_residue_prime(length - extended):
        wanted = "one more than a prime" if extended else "a prime"
        raise InputError(f"the length of a {family} code is {wanted} that is 1 or 7 mod 8; {length} is not")
    lifted = _lifted_quadratic_residue(length - extended)
    code = BinaryCode(lifted.residue()) if ring == "gf2" else lifted
    return code.extended() if extended else code
