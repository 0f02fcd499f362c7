"""The rules that make codes, and codes from codes."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from gpucodes.algebra.polynomial import Polynomial
from gpucodes.codes.alphabet import Code
from gpucodes.codes.quasi_twisted import Blocks
from gpucodes.common.errors import InputError
from gpucodes.formats.script.calls import Call, as_ring, follows
from gpucodes.formats.script.dialects import Dialect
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
    modulus_of,
)
from gpucodes.formats.text import check_size


def _derived(old: Built, code: Code, call: Call, spent: int = 0) -> Built:
    """A code that is made from another, at `spent` chosen positions."""
    call.charge(code.n**2)
    if old.free_positions is None:
        return Built(code, old.remarks)
    if spent > old.free_positions:
        raise InputError("the result depends on the program's order of the positions; give the generator matrix")
    return Built(code, old.remarks, old.free_positions - spent)


def _span(call: Call, data: Value, ring: Value) -> Built:
    if isinstance(data, Basis):
        return replace(data.of)
    matrix = as_matrix(data)
    return call.span(Matrix(matrix.rows, common_ring(ring, matrix)))


@follows("LinearCode QuaternaryCode Z4Code BinaryCode BlockCode GeneratorMatCode CheckMatCode from_parity_check_matrix")
def _linear(call: Call) -> Value | None:
    rings = {"Z4Code": "z4", "QuaternaryCode": "z4", "BinaryCode": "gf2", "BlockCode": "gf2"}
    ring: Value | None = Ring(rings.get(call.name))
    keywords = [key for key in ("generator", "generator_matrix", "rows", "check_matrix") if key in call.keywords]
    match call.arguments + [call.keywords.pop(key) for key in keywords]:
        case [Built() as old] if call.name == "LinearCode":
            return replace(old)
        case [data]:
            pass
        case [data, field] | [data, Text(), field] if "Mat" in call.name:
            ring = Ring("gf2") if isinstance(field, Number) and field.value == 2 else as_ring(field)
        case _:
            return None
    if ring is None or not isinstance(data, Basis | Matrix | Items | Flat):
        return None
    built = _span(call, data, ring)
    if "check" in call.name.lower() or "check_matrix" in keywords:
        return _derived(built, built.code.dual(), call)
    return built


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


def _shifts(call: Call, length: int, parts: list[Value], sign: int = 1, height: int = 1) -> Built | None:
    """The span of the shifts of some rows of polynomials, which are listed row after row."""
    constants = {part: Poly(Polynomial.real([part.value]), part.ring) for part in parts if isinstance(part, Number)}
    polynomials = all_of(Poly, [constants.get(part, part) if isinstance(part, Number) else part for part in parts])
    if not polynomials or height < 1 or len(parts) % height or length % (len(parts) // height):
        return None
    width = len(parts) // height
    size = length // width
    ring = common_ring(*parts)
    check_shape(size * height, length)
    words = np.zeros((len(parts), size), np.int64)
    for block, part in zip(words, polynomials, strict=True):
        coefficients = part.polynomial.coefficients[:, 0]
        laps, places = np.divmod(np.arange(len(coefficients)), size)
        np.add.at(block, places, coefficients * sign**laps)
    rows = Blocks(size, sign, (size,) * width).shifts((words % 4).astype(np.uint8).reshape(height, length), size)
    return call.span(Matrix(rows.reshape(-1, length) % modulus_of(ring), ring))


def _reversed(built: Built | None, size: int) -> Built | None:
    """The code with x⁻¹ for x in each block of this size."""
    if built is None:
        return None
    columns = np.arange(built.code.n).reshape(-1, size)[:, -np.arange(size)].ravel()
    return Built(type(built.code)(built.code.rows[:, columns]), built.remarks)


def _from_octal(number: int) -> Poly:
    """GUAVA's polynomial for some octal digits: their bits, highest degree first, less the zeros at the end."""
    if not re.fullmatch("[0-7]+", str(number)):
        raise InputError(f"{number} is not in octal digits")
    bits = f"{int(str(number), 8):b}".rstrip("0")
    return Poly(Polynomial.real([int(bit) for bit in reversed(bits)]), "gf2")


@follows("CyclicCode ConstaCyclicCode GeneratorPolCode CheckPolCode")
def _cyclic(call: Call) -> Value | None:
    keywords = [key for key in ("length", "generator_pol", "check_pol") if key in call.keywords]
    match call.name, call.arguments + [call.keywords.pop(key) for key in keywords]:
        case "CyclicCode", [Number(length), Poly() as g]:
            built = _shifts(call, length, [g])
        case "CyclicCode", [Flat() as word] if word.rank == Rank.ROW:
            row = as_matrix(word).rows[0]
            return call.span(Matrix(Blocks(len(row), 1, (len(row),)).shifts(row, len(row)), word.ring))
        case "GeneratorPolCode" | "CheckPolCode", [Poly() as g, Number(length), *_, field] if ring := as_ring(field):
            built = _shifts(call, length, [Poly(g.polynomial, common_ring(g, ring))])
        case "ConstaCyclicCode", [Number(length), Poly() as g, Number(unit)] if unit % 2:
            return _shifts(call, length, [g], 2 - unit % 4)
        case _:
            return None
    if built and (call.name == "CheckPolCode" or "check_pol" in keywords):
        # The words that h annihilates are, once reversed, the dual of its ideal.
        return _reversed(_derived(built, built.code.dual(), call), length)
    return built


@follows("QuasiCyclicCode QuasiTwistedCyclicCode")
def _quasi_cyclic(call: Call) -> Value | None:
    match call.name, call.arguments:
        case "QuasiCyclicCode", [Number(length), Items(parts)]:
            return _shifts(call, length, parts)
        case "QuasiCyclicCode", [Number(length), Items(parts), Number(height)]:
            return _shifts(call, length, parts, height=height)
        case "QuasiTwistedCyclicCode", [Number(length), Items(parts), Number(unit)] if unit % 2:
            return _shifts(call, length, parts, 2 - unit % 4)
        # GUAVA sets the transposes of the circulant matrices side by side.
        case "QuasiCyclicCode", [Items(parts), Number(size), field] if as_ring(field):
            return _reversed(_shifts(call, size * len(parts), parts), size)
        case "QuasiCyclicCode", [Flat() as octal, Number(size)]:
            parts = [_from_octal(number) for number in octal.integers()]
            return _reversed(_shifts(call, size * len(parts), parts), size)
    return None


@follows("Dual DualZ4 DualCode dual .dual_code .dual")
def _dual(call: Call) -> Value | None:
    match call.arguments:
        case [Built(code) as old]:
            return _derived(old, code.dual(), call)
    return None


@follows("GeneratorMatrix GeneratorMat .generator_matrix ParityCheckMatrix CheckMat .parity_check_matrix")
def _basis(call: Call) -> Value | None:
    match call.arguments:
        case [Built(code) as old]:
            return Basis(_derived(old, code.dual(), call) if "check" in call.name.lower() else old)
    return None


@follows("PunctureCode PuncturedCode puncture .punctured ShortenCode ShortenedCode shorten .shortened")
def _cut(call: Call) -> Value | None:
    match call.arguments:
        case [Built() as old, Number(position)]:
            positions = [position]
        case [Built() as old, Flat() as listed]:
            positions = listed.integers()
        case [Built() as old] if call.name in ("PuncturedCode", "ShortenedCode") and call.dialect.colon_equals:
            positions = [old.code.n if call.name == "PuncturedCode" else 1]
        case _:
            return None
    if call.name.startswith(".") or (call.name == "PuncturedCode" and call.dialect.python):
        first = 0
    elif call.dialect.colon_equals or call.dialect is Dialect.JULIA or call.name in ("PunctureCode", "ShortenCode"):
        first = 1
    else:
        raise InputError("positions count from 1 in GAP and Julia, and from 0 in Sage, and the file may be either")
    if not all(first <= position < first + old.code.n for position in positions):
        raise InputError(f"the positions must be from {first} to {first + old.code.n - 1}")
    places = {position - first for position in positions}
    code = old.code.shortened(places) if "short" in call.name.lower() else old.code.punctured(places)
    return _derived(old, code, call, len(places))


@follows("ExtendCode ExtendedCode extend .extended_code .extended")
def _extended(call: Call) -> Value | None:
    match call.arguments:
        case [Built(code) as old]:
            check_size(call.line, length=code.n + 1)
            return _derived(old, code.extended(), call, old.free_positions or 0)
    return None


@follows("PlotkinSum UUVCode .u_u_plus_v_code DirectSum DirectSumCode .direct_sum")
def _sum(call: Call) -> Value | None:
    parts = all_of(Built, call.arguments)
    if not parts or len(parts) != 2 or type(parts[0].code) is not type(parts[1].code):
        return None
    if any(part.free_positions is not None for part in parts):
        raise InputError("the program's order of the positions is not known; give the generator matrices")
    u, v = (part.code.rows for part in parts)
    check_shape(len(u) + len(v), u.shape[1] + v.shape[1])
    direct = "direct" in call.name.lower()
    if not direct and u.shape[1] != v.shape[1]:
        return None
    beside = np.zeros((len(u), v.shape[1]), np.uint8) if direct else u
    rows = np.block([[u, beside], [np.zeros((len(v), u.shape[1]), np.uint8), v]])
    return _derived(parts[0], type(parts[0].code)(rows), call)
