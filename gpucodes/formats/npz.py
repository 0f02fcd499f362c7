"""NumPy's .npy and .npz files, and the sparse matrices that SciPy saves in the latter."""

from __future__ import annotations

import contextlib
import io
import re
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpucodes.common.errors import InputError
from gpucodes.common.limits import MAX_LENGTH, MAX_ROWS
from gpucodes.common.text import shown
from gpucodes.formats.claims import Claims
from gpucodes.formats.document import Document, WrittenMatrix
from gpucodes.formats.notations import check_matrix_wishes
from gpucodes.formats.reading import Reading, Wishes
from gpucodes.formats.records import checked_array, record_reading

NPY_MARK = b"\x93NUMPY"
_NAMES_CHECKS = re.compile(r"H\d*|(?i:h_?[xz]|.*(?:parity|check).*)")
_NAMES_GENERATORS = re.compile(r"G\d*|(?i:.*gen.*|rows|matrix)")
_SPARSE_PARTS = {"format", "shape", "data"}


class _Member(NamedTuple):
    """An array of which only the header has been read. NumPy's own loader would set aside whatever memory that asks."""

    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    by_columns: bool
    content: memoryview

    @classmethod
    def of(cls, data: bytes) -> _Member:
        stream = io.BytesIO(data)
        npy = np.lib.format
        try:
            header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
            shape, by_columns, dtype = header(stream)
        except Exception:
            raise InputError("the .npy header is damaged") from None
        return cls(shape, dtype, by_columns, memoryview(data)[stream.tell() :])

    @property
    def holds_numbers(self) -> bool:
        return self.dtype.kind in "iubf" and min(self.shape, default=0) >= 0

    def array(self) -> NDArray[Any]:
        if len(self.content) != np.prod(self.shape, dtype=object) * self.dtype.itemsize or not self.dtype.itemsize:
            raise InputError("the .npy file is cut short, or holds more than one array")
        return np.frombuffer(self.content, self.dtype).reshape(self.shape, order="F" if self.by_columns else "C")

    def matrix(self) -> NDArray[Any]:
        if not self.holds_numbers or len(self.shape) > 2:
            what = f"an array of {self.dtype} with shape {self.shape}"
            raise InputError(f"the .npy file holds {what}, not a matrix of integers")
        if not self.shape:
            raise InputError("the .npy file holds one value, not a matrix of integers")
        _check_shape(self.shape)
        return self.array()


def _check_shape(shape: tuple[int, ...]) -> None:
    if shape[-1] > MAX_LENGTH or shape[0] > MAX_ROWS:
        raise InputError(f"the array has shape {shape}; the limit is {MAX_ROWS} rows of {MAX_LENGTH}")


def npy_readings(data: bytes, wishes: Wishes) -> list[Reading]:
    """The code of a .npy file."""
    check_matrix_wishes(wishes)
    return [Claims(Document(""), wishes).reading(WrittenMatrix(checked_array(_Member.of(data).matrix()), 1))]


def _places(form: str, parts: Mapping[str, NDArray[Any]], height: int, length: int) -> tuple[NDArray[Any], ...]:
    """The row, the column and the value of each entry, as scipy.sparse.save_npz stores them in each of its formats."""
    data = parts["data"]
    if form == "coo":
        return *(parts["coords"] if "coords" in parts else (parts["row"], parts["col"])), data
    if form == "dia":
        columns = np.broadcast_to(np.arange(data.shape[1]), data.shape)
        rows = columns - parts["offsets"][:, None]
        inside = (rows >= 0) & (rows < height) & (columns < length)
        return rows[inside], columns[inside], data[inside]
    starts, inner = parts["indptr"].astype(np.int64), parts["indices"]
    if starts[0] != 0 or (np.diff(starts) < 0).any() or not starts[-1] == len(inner) == len(data):
        raise ValueError("the starts of its rows do not fit its entries")
    outer = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
    if form == "bsr":
        _, block_height, block_length = data.shape
        block, row, column = np.indices(data.shape).reshape(3, -1)
        return outer[block] * block_height + row, inner[block] * block_length + column, data.ravel()
    return {"csr": (outer, inner, data), "csc": (inner, outer, data)}[form]


def _dense(form: str, members: Mapping[str, _Member]) -> NDArray[Any]:
    """A sparse matrix. As in SciPy, entries that share a place add up."""
    parts = {name: member.array() for name, member in members.items() if member.holds_numbers}
    try:
        height, length = map(int, parts["shape"])
        _check_shape((height, length))
        rows, columns, values = _places(form, parts, height, length)
        if not len(rows) == len(columns) == len(values):
            raise ValueError("its lists differ in length")
        places, which = np.unique(np.ravel_multi_index((rows, columns), (height, length)), return_inverse=True)
    except InputError:
        raise
    except (LookupError, ValueError, TypeError, OverflowError):
        raise InputError(f"the sparse matrix in the format {shown(form)} is damaged, or is no matrix") from None
    sums = np.bincount(which, weights=values) > 0 if values.dtype == bool else np.bincount(which, weights=values)
    if len(wrong := np.flatnonzero(~np.isin(sums, range(-3, 4)))):
        row, column = divmod(int(places[wrong[0]]), length)
        raise InputError(f"row {row + 1}: entry {column + 1} is {sums[wrong[0]]:g}, not an integer from -3 to 3")
    matrix = np.zeros(height * length, np.int8)
    matrix[places] = sums
    return matrix.reshape(height, length)


def _single_values(members: Mapping[str, _Member]) -> dict[str, Any]:
    values = {}
    for name, member in members.items():
        if not member.shape and member.dtype.kind in "iubfUS":
            value = member.array().item()
            values[name] = value.decode("ascii", "replace") if isinstance(value, bytes) else value
    return values


def _could_be_a_code(member: _Member) -> bool:
    with contextlib.suppress(InputError):
        checked_array(member.matrix())
        return True
    return False


def npz_readings(archive: zipfile.ZipFile, wishes: Wishes) -> Iterator[Reading]:
    """The code of a sparse matrix, or a code for each matrix. The single values are keys, as in a JSON object.

    Other arrays are passed over. So is a matrix of other numbers, unless it is named as a code's, or there is no other.
    """
    check_matrix_wishes(wishes)
    members = {name.removesuffix(".npy"): _Member.of(archive.read(name)) for name in archive.namelist()}
    keys = _single_values(members)
    if members.keys() >= _SPARSE_PARTS and isinstance(form := keys.get("format"), str):
        others = {key: value for key, value in keys.items() if key not in ("format", "_is_array")}
        reading = record_reading(others | {"rows": _dense(form, members)}, 1, wishes)
        yield replace(reading, what="the sparse matrix")
        return
    matrices = {name: member for name, member in members.items() if len(member.shape) == 2}
    if not matrices:
        raise InputError("the .npz file holds no array of two dimensions, and no sparse matrix")
    is_named = {name: _NAMES_CHECKS.fullmatch(name) or _NAMES_GENERATORS.fullmatch(name) for name in matrices}
    wanted = [name for name, member in matrices.items() if is_named[name] or _could_be_a_code(member)] or [*matrices]
    checks = [name for name in wanted if _NAMES_CHECKS.fullmatch(name)]
    picked = [name for name in matrices if name == wishes.pick]
    for name in picked or [name for name in wanted if name not in checks] or checks:
        try:
            reading = record_reading(keys | {"H" if name in checks else "rows": matrices[name].matrix()}, 1, wishes)
            yield replace(reading, name=name, what=f"the array {shown(name)}")
        except InputError as error:
            yield Reading(None, name, problem=f"the array {shown(name)}: {str(error).removeprefix('line 1: ')}")
