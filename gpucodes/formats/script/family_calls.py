"""The rules for the classical codes.

GUAVA's are built with their positions in its own order. Magma's and Sage's orders have not been checked, so those
codes are known only up to a permutation, and `free_positions` says how far that does not matter.
"""

from __future__ import annotations

import warnings

import numpy as np

from gpucodes.codes import classical
from gpucodes.codes.alphabet import Code, alphabet_of
from gpucodes.codes.named import named_code
from gpucodes.common.errors import GpucodesWarning
from gpucodes.formats.script.calls import Call, as_ring, follows
from gpucodes.formats.script.values import Built, Matrix, Number, Value, check_shape, undefined_name

_TRUTH = {"true": 1, "True": 1, "false": 0, "False": 0}
_TRANSITIVE = 1
_TWICE_TRANSITIVE = 2
_THRICE_TRANSITIVE = 3
_GOLAY_TRANSITIVE = 4


def _arguments(call: Call, *keywords: str) -> tuple[str | None, bool, list[int] | None]:
    """The ring among the arguments, whether it comes first, and the others if they are numbers or truth values."""
    given = call.arguments + [call.keywords.pop(key) for key in keywords if key in call.keywords]
    ring = None
    ring_first = False
    numbers = []
    for place, argument in enumerate(given):
        if isinstance(argument, Number):
            numbers.append(argument.value)
        elif undefined_name(argument) in _TRUTH:
            numbers.append(_TRUTH[undefined_name(argument)])
        elif (known := as_ring(argument)) and known.ring and not ring:
            ring = known.ring
            ring_first = place == 0
        else:
            return None, False, None
    return ring, ring_first, numbers


def _built(call: Call, code: Code, free_positions: int | None) -> Built:
    call.charge(16 * code.n**2)
    spanned = call.span(Matrix(code.rows, alphabet_of(code).name))
    return Built(spanned.code, free_positions=free_positions)


@follows("HammingCode SimplexCode")
def _hamming(call: Call) -> Value | None:
    ring, ring_first, numbers = _arguments(call)
    if ring == "z4" or not numbers or numbers[1:] not in ([], [2]):
        return None
    simplex = classical.simplex_code(numbers[0])
    if call.name == "SimplexCode":
        return _built(call, simplex, _TWICE_TRANSITIVE)
    return _built(call, simplex.dual(), _TWICE_TRANSITIVE if ring_first else None)


@follows("ReedMullerCode BinaryReedMullerCode")
def _reed_muller(call: Call) -> Value | None:
    ring, _, numbers = _arguments(call)
    if ring == "z4" or not numbers or len(numbers) != 2:
        return None
    return _built(call, classical.reed_muller_code(*numbers), None if call.dialect.gap else _THRICE_TRANSITIVE)


@follows("BCHCode")
def _bch(call: Call) -> Value | None:
    ring, ring_first, numbers = _arguments(call, "offset")
    if ring == "z4":
        return None
    match ring_first, numbers:
        case True, [length, distance] | [length, distance, 1]:
            return _built(call, classical.bch_code(length, distance), _TRANSITIVE)
        case True, [length, distance, first] if call.dialect.colon_equals:
            return _built(call, classical.bch_code(length, distance, first), _TRANSITIVE)
        case False, [length, distance] if call.dialect.colon_equals:
            return _built(call, classical.bch_code(length, distance), None)
        case False, [length, first, distance] | [length, first, distance, 2] if call.dialect.colon_equals:
            return _built(call, classical.bch_code(length, distance, first), None)
    return None


@follows("QRCode QuadraticResidueCode ExtendedQuadraticResidueCode")
def _quadratic_residue(call: Call) -> Value | None:
    ring, ring_first, numbers = _arguments(call)
    if ring == "z4" or not numbers or numbers[1:] not in ([], [2]):
        return None
    code = classical.quadratic_residue_code(numbers[0])
    if call.name.startswith("Extended"):
        return _built(call, code.extended(), _TWICE_TRANSITIVE)
    return _built(call, code, None if call.name == "QRCode" and not ring_first else _TRANSITIVE)


@follows("GolayCode BinaryGolayCode ExtendedBinaryGolayCode")
def _golay(call: Call) -> Value | None:
    ring, _, numbers = _arguments(call, "extended")
    if call.name != "GolayCode" and numbers == []:
        extended = call.name.startswith("Extended")
    elif ring == "gf2" and (numbers in ([0], [1]) or (numbers == [] and call.dialect.python)):
        extended = numbers != [0]
    else:
        return None
    # GUAVA's generator polynomial is the reciprocal of that of its QRCode(23).
    code = classical.code_with_zeros(23, [-1])
    in_order = call.name != "GolayCode" and call.dialect.colon_equals
    return _built(call, code.extended() if extended else code, None if in_order else _GOLAY_TRANSITIVE)


@follows("KerdockCode PreparataCode GoethalsCode QRCodeZ4 GolayCodeZ4")
def _over_z4(call: Call) -> Value | None:
    ring, _, numbers = _arguments(call)
    if ring or not numbers or len(numbers) != 1:
        return None
    if call.name == "GolayCodeZ4":
        name = "extended-qr:24" if numbers[0] else "qr:23"
    elif call.name == "QRCodeZ4":
        name = f"qr:{numbers[0]}"
    else:
        name = f"{call.name.removesuffix('Code')}:{2 ** min(max(numbers[0], 0), 20)}"
    with warnings.catch_warnings(action="ignore", category=GpucodesWarning):  # the script has named the degree
        code = named_code(name)
    return _built(call, code, _TRANSITIVE if name.startswith("qr") else _TWICE_TRANSITIVE)


@follows("RepetitionCode ZeroSumCode EvenWeightCode UniverseCode WholeSpaceCode")
def _trivial(call: Call) -> Value | None:
    ring, _, numbers = _arguments(call)
    if not numbers or len(numbers) != 1 or (ring is None) != (call.name == "EvenWeightCode"):
        return None
    check_shape(1, numbers[0])
    whole_space = call.name in ("UniverseCode", "WholeSpaceCode")
    call.charge(numbers[0] ** 2)
    rows = np.eye(numbers[0], dtype=np.uint8) if whole_space else np.ones((1, numbers[0]), np.uint8)
    spanned = call.span(Matrix(rows, ring or "gf2"))
    return Built(spanned.code.dual()) if call.name in ("ZeroSumCode", "EvenWeightCode") else spanned
