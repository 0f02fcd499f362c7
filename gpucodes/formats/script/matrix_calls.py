"""The rules that make and join matrices."""

from __future__ import annotations

import re

import numpy as np

from gpucodes.common.errors import InputError
from gpucodes.formats.script.calls import Call, as_ring, follows
from gpucodes.formats.script.values import (
    Flat,
    Items,
    Matrix,
    Number,
    Rank,
    Ring,
    Text,
    Unknown,
    Value,
    all_of,
    as_matrix,
    check_shape,
    common_ring,
    modulus_of,
    undefined_name,
)

_UNCLEAR = (
    "the shape of this flat list is unclear; give its rows and columns as numbers, or put each row in its own brackets"
)


def _is_number_type(value: Value) -> bool:
    word = value.text if isinstance(value, Text) else undefined_name(value)
    return bool(re.fullmatch(r"(?:\w+\.)?(?:u?int|float|double|long|object)\w*", word))


def _take_number_type(call: Call) -> None:
    if "dtype" in call.keywords and _is_number_type(call.keywords["dtype"]):
        del call.keywords["dtype"]
    call.arguments[1:] = [argument for argument in call.arguments[1:] if not _is_number_type(argument)]


def _sizes(values: list[Value]) -> list[int] | None:
    """Numbers, given one by one or as a tuple."""
    if len(values) == 1 and isinstance(values[0], Flat):
        return values[0].integers()
    numbers = all_of(Number, values)
    return None if numbers is None else [number.value for number in numbers]


def _take_ring(call: Call) -> Ring:
    for key in "ring", "base_ring":
        if key in call.keywords and (ring := as_ring(call.keywords[key])):
            del call.keywords[key]
            return ring
    if call.arguments and (ring := as_ring(call.arguments[0])):
        del call.arguments[0]
        return ring
    return Ring(None)


def _shape(call: Call, sizes: list[int]) -> list[int]:
    """The rows and columns that a constructor states, with −1 for what it does not."""
    shape = [-1, -1]
    if len(sizes) == 2:
        shape = sizes
    elif len(sizes) == 1 and (call.dialect.python or call.name == "matrix"):
        shape[0] = sizes[0]
    elif len(sizes) == 1 and call.dialect.colon_equals:
        shape[1] = sizes[0]
    elif sizes:
        raise InputError(_UNCLEAR)
    for key, axis in ("nrow", 0), ("nrows", 0), ("ncol", 1), ("ncols", 1):
        if isinstance(size := call.keywords.get(key), Number):
            shape[axis] = size.value
            del call.keywords[key]
    return shape


@follows("Matrix matrix Mat mat ImmutableMatrix")
def _matrix(call: Call) -> Value | None:
    _take_number_type(call)
    ring, arguments = _take_ring(call), call.arguments
    arguments += [call.keywords.pop(key) for key in ("entries", "data") if key in call.keywords]
    data = [argument for argument in arguments if argument.rank or isinstance(argument, Text)]
    sizes = [argument for argument in arguments if argument not in data]
    if len(data) != 1 or isinstance(data[0], Unknown):
        return None
    if not all(isinstance(size, Number) for size in sizes):
        if all(isinstance(size, Number) or undefined_name(size) for size in sizes):
            raise InputError(_UNCLEAR)
        return None
    entries, (height, length) = data[0], _shape(call, _sizes(sizes) or [])
    if isinstance(entries, Flat) and (height, length) != (-1, -1):
        by_row = call.keywords.get("byrow")
        if isinstance(by_row, Unknown) and by_row.undefined in ("TRUE", "T", "FALSE", "F"):
            del call.keywords["byrow"]
            entries = Flat(entries.row, entries.ring, by_column=by_row.undefined.startswith("F"))
        return Matrix(entries.shaped(height, length), common_ring(ring, entries))
    if isinstance(entries, Flat) and entries.by_column:
        raise InputError(_UNCLEAR)
    matrix = as_matrix(entries)
    for stated, actual, what in zip((height, length), matrix.rows.shape, ("rows", "columns"), strict=True):
        if stated not in (-1, actual):
            raise InputError(
                f"{stated} {what} are declared, but the matrix is {' by '.join(map(str, matrix.rows.shape))}"
            )
    return Matrix(matrix.rows, common_ring(ring, matrix))


@follows("array asarray tensor DataFrame vector Vector c .astype .copy .tolist MatrixForm TableForm Grid")
def _same(call: Call) -> Value | None:
    _take_number_type(call)
    ring = _take_ring(call) if call.name.lower() == "vector" else Ring(None)
    match call.arguments:
        case [Flat() as data] | [Number(), Flat() as data] if len(call.arguments) == 1 or call.name == "Vector":
            return Flat(data.row, common_ring(ring, data), by_column=call.name == "c")
        case [Items() | Matrix() as data] if call.name not in ("c", "vector", "Vector"):
            matrix = as_matrix(data)
            return (
                Items(data.items)
                if call.name == ".copy" and isinstance(data, Items)
                else Matrix(matrix.rows, matrix.ring)
            )
    return None


@follows("ChangeRing .change_ring")
def _change_ring(call: Call) -> Value | None:
    match call.arguments:
        case [Matrix(rows, old), new] if (ring := as_ring(new)) and ring.ring:
            return Matrix(rows % modulus_of(ring.ring), ring.ring) if old in (None, "z4", ring.ring) else None
    return None


@follows(".reshape np.reshape ArrayReshape Partition reshape")
def _reshape(call: Call) -> Value | None:
    shape = call.arguments[1:] + [call.keywords.pop(key) for key in ("shape", "newshape") if key in call.keywords]
    sizes, given = _sizes(shape), call.keywords.pop("order", Text("C"))
    order = given.text if isinstance(given, Text) else None
    if sizes and call.name == "Partition":
        sizes = [-1, *sizes]
    # Outside NumPy and Mathematica, a reshape fills column by column.
    if call.name == "reshape" or not sizes or len(sizes) != 2 or order not in ("C", "F"):
        raise InputError(_UNCLEAR)
    data = call.arguments[0]
    if isinstance(data, Flat) and data.rank == Rank.ROW:
        return Matrix(Flat(data.row, by_column=order == "F").shaped(*sizes), data.ring)
    if isinstance(data, Flat) and call.dialect.python:
        return Matrix(data.shaped(*sizes), data.ring) if order == "C" else None
    return None


@follows("Transpose TransposedMat transpose .transpose .T t")
def _transpose(call: Call) -> Value | None:
    match call.arguments:
        case [Matrix() | Items() | Flat() as data] if data.rank == Rank.MATRIX:
            matrix = as_matrix(data)
            check_shape(*matrix.rows.T.shape)
            return Matrix(matrix.rows.T, matrix.ring)
    return None


@follows("IdentityMatrix IdentityMat identity_matrix identity eye ScalarMatrix")
def _identity(call: Call) -> Value | None:
    _take_number_type(call)
    if call.name == "IdentityMat":
        call.arguments.reverse()
    ring = _take_ring(call)
    match call.name == "ScalarMatrix", call.arguments:
        case False, [Number(size)]:
            factor = 1
        case True, [Number(size), Number(factor) as scalar]:
            ring = Ring(common_ring(ring, scalar))
        case _:
            return None
    check_shape(size, size)
    return Matrix(np.eye(size, dtype=np.uint8) * (factor % 4), ring.ring)


@follows("ZeroMatrix zero_matrix NullMat zeros ones")
def _constant(call: Call) -> Value | None:
    _take_number_type(call)
    ring, sizes = _take_ring(call), _sizes(call.arguments)
    if not sizes or len(sizes) != 2:
        return None
    check_shape(*sizes)
    return Matrix(np.full(sizes, call.name == "ones", np.uint8), ring.ring)


def joined(parts: list[Value], axis: int) -> Matrix:
    """Matrices side by side for axis 1, and one under another for axis 0."""
    matrices = [as_matrix(part) for part in parts]
    shapes = np.array([matrix.rows.shape for matrix in matrices]).reshape(-1, 2)
    if len(set(shapes[:, 1 - axis].tolist())) != 1:
        raise InputError(f"the matrices do not all have the same number of {'rows' if axis else 'columns'}")
    shape = shapes[0].tolist()
    shape[axis] = int(shapes[:, axis].sum())
    check_shape(*shape)
    return Matrix(np.concatenate([matrix.rows for matrix in matrices], axis), common_ring(*matrices), is_join=True)


@follows("HorizontalJoin .augment hstack horzcat hcat VerticalJoin .stack vstack vertcat vcat rbind concatenate")
def _join(call: Call) -> Value | None:
    axis = int(call.name.lower().startswith(("h", ".augment")))
    if call.name == "concatenate":
        given = call.keywords.pop("axis", Number(0))
        if not isinstance(given, Number) or given.value not in (0, 1):
            return None
        axis = given.value
    parts = call.arguments
    if len(parts) == 1 and isinstance(parts[0], Items):
        parts = parts[0].items
    elif call.name in ("concatenate", "hstack", "vstack"):
        return None
    # Whether a plain vector stands upright or lies flat depends on the language.
    if any(part.rank != Rank.MATRIX for part in parts) and call.name not in ("rbind", "vstack"):
        return None
    return joined(parts, axis)


@follows("block_matrix block")
def _blocks(call: Call) -> Value | None:
    match call.arguments:
        case [Items(items)] if rows := all_of(Items, items):
            grid = [row.items for row in rows]
        case [Items(row)] if call.name == "block":
            grid = [row]
        case _:
            return None
    if not all(isinstance(part, Matrix) for row in grid for part in row):
        return None
    return joined([joined(row, 1) for row in grid], 0)
