"""The rules that make codes, and codes from codes."""

from __future__ import annotations

import numpy as np

from gpucodes.codes.binary import Code
from gpucodes.codes.quasi_twisted import Blocks
from gpucodes.common.errors import InputError
from gpucodes.formats.script.calls import Call, as_ring, follows
from gpucodes.formats.script.matrix_calls import joined
from gpucodes.formats.script.values import (
    Basis,
    Built,
    Flat,
    Items,
    Matrix,
    Number,
    Poly,
    Rank,
    Ring,
    Space,
    Text,
    Value,
    all_of,
    as_matrix,
    check_shape,
    common_ring,
)
from gpucodes.formats.text import check_size


def _derived(old: Built, code: Code, call: Call) -> Built:
    call.charge(code.n**2)
    return Built(code, old.remarks)


def _span(call: Call, data: Value, ring: Value) -> Built:
    if isinstance(data, Basis):
        return Built(data.of.code, data.of.remarks)
    matrix = as_matrix(data)
    return call.span(Matrix(matrix.rows, common_ring(ring, matrix)))


@follows("LinearCode QuaternaryCode Z4Code BinaryCode GeneratorMatCode CheckMatCode from_parity_check_matrix")
def _linear(call: Call) -> Value | None:
    ring: Value | None = Ring({"Z4Code": "z4", "QuaternaryCode": "z4", "BinaryCode": "gf2"}.get(call.name))
    match call.arguments:
        case [Built(code, remarks)] if call.name == "LinearCode":
            return Built(code, remarks)
        case [data]:
            pass
        case [data, field] | [data, Text(), field] if "Mat" in call.name:
            ring = as_ring(field)
        case _:
            return None
    if ring is None or not isinstance(data, Basis | Matrix | Items | Flat):
        return None
    built = _span(call, data, ring)
    return _derived(built, built.code.dual(), call) if "check" in call.name.lower() else built


@follows("LinearCode<> sub<>")
def _listed(call: Call) -> Value | None:
    match call.name, call.arguments:
        case "LinearCode<>", [ring, Number(length), *data] if known := as_ring(ring):
            space = Space(known.ring, length)
        case "sub<>", [Space(height=None) as space, *data]:
            pass
        case _:
            return None
    if not data or not all(isinstance(part, Flat | Items | Matrix) for part in data):
        return None
    matrix = as_matrix(Items(data)) if all(isinstance(part, Flat) for part in data) else joined(data, 0)
    if matrix.rows.shape[1] != space.length:
        raise InputError(
            f"{space.length} columns are declared, but the matrix is {' by '.join(map(str, matrix.rows.shape))}"
        )
    return _span(call, matrix, space)


def _shifts(call: Call, length: int, parts: list[Value], sign: int) -> Built | None:
    """The span of the shifts of one row of polynomials."""
    polynomials = all_of(Poly, parts)
    if not polynomials or length % len(parts):
        return None
    size, ring = length // len(parts), common_ring(*parts)
    check_shape(size, length)
    word = np.zeros((len(parts), size), np.int64)
    for block, part in zip(word, polynomials, strict=True):
        coefficients = part.polynomial.coefficients[:, 0]
        laps, places = np.divmod(np.arange(len(coefficients)), size)
        np.add.at(block, places, coefficients * sign**laps)
    rows = Blocks(size, sign, (size,) * len(parts)).shifts((word % 4).astype(np.uint8).ravel(), size)
    return call.span(Matrix(rows % 2 if ring == "gf2" else rows, ring))


@follows("CyclicCode ConstaCyclicCode QuasiCyclicCode QuasiTwistedCyclicCode GeneratorPolCode")
def _cyclic(call: Call) -> Value | None:
    arguments = call.arguments + [call.keywords.pop(key) for key in ("length", "generator_pol") if key in call.keywords]
    match call.name, arguments:
        case "CyclicCode", [Number(length), Poly() as g]:
            return _shifts(call, length, [g], 1)
        case "CyclicCode", [Flat() as word] if word.rank == Rank.ROW:
            row = as_matrix(word).rows[0]
            return call.span(Matrix(Blocks(len(row), 1, (len(row),)).shifts(row, len(row)), word.ring))
        case "GeneratorPolCode", [Poly() as g, Number(length), field] if ring := as_ring(field):
            return _shifts(call, length, [Poly(g.polynomial, common_ring(g, ring))], 1)
        case "QuasiCyclicCode", [Number(length), Items(parts)]:
            return _shifts(call, length, parts, 1)
        case "ConstaCyclicCode", [Number(length), Poly() as g, Number(unit)] if unit % 2:
            return _shifts(call, length, [g], 2 - unit % 4)
        case "QuasiTwistedCyclicCode", [Number(length), Items(parts), Number(unit)] if unit % 2:
            return _shifts(call, length, parts, 2 - unit % 4)
    return None


@follows("Dual DualZ4 DualCode .dual_code .dual")
def _dual(call: Call) -> Value | None:
    match call.arguments:
        case [Built(code) as old]:
            return _derived(old, code.dual(), call)
    return None


@follows("GeneratorMatrix GeneratorMat .generator_matrix ParityCheckMatrix CheckMat .parity_check_matrix")
def _basis(call: Call) -> Value | None:
    match call.arguments:
        case [Built(code) as old]:
            return Basis(_derived(old, code.dual(), call) if "check" in call.name.lower() else old, old)
    return None


@follows("PunctureCode PuncturedCode .punctured ShortenCode .shortened")
def _cut(call: Call) -> Value | None:
    match call.arguments:
        case [Built() as old, Number(position)]:
            positions = [position]
        case [Built() as old, Flat() as listed]:
            positions = listed.integers()
        case [Built() as old] if call.name == "PuncturedCode":
            positions = [old.code.n]
        case _:
            return None
    first = 0 if call.name.startswith(".") else 1
    if not all(first <= position < first + old.code.n for position in positions):
        raise InputError(f"the positions must be from {first} to {first + old.code.n - 1}")
    places = {position - first for position in positions}
    return _derived(
        old, old.code.shortened(places) if "short" in call.name.lower() else old.code.punctured(places), call
    )


@follows("ExtendCode ExtendedCode .extended_code .extended")
def _extended(call: Call) -> Value | None:
    match call.arguments:
        case [Built(code) as old]:
            check_size(call.line, length=code.n + 1)
            return _derived(old, code.extended(), call)
    return None
