"""Files that are not plain text, or that wrap it: NumPy's arrays, Excel's workbooks and Jupyter's notebooks."""

from __future__ import annotations

import csv
import io
import json
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from gpucodes.common.errors import InputError
from gpucodes.common.limits import MAX_FILE_BYTES, MAX_LENGTH, MAX_ROWS, SPARE_LINES
from gpucodes.common.text import shown
from gpucodes.formats.claims import Claims
from gpucodes.formats.notations import check_matrix_wishes, text_readings
from gpucodes.formats.reading import Reading, Wishes
from gpucodes.formats.records import checked_array, record_reading
from gpucodes.formats.text import check_size

NPY_MARK = b"\x93NUMPY"
ZIP_MARK = b"PK\x03\x04"


def _array(data: bytes) -> np.ndarray[Any, Any]:
    """The array in a .npy file. NumPy's own loader would set aside whatever memory the header asks for."""
    stream = io.BytesIO(data)
    npy = np.lib.format
    try:
        header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
        shape, fortran, dtype = header(stream)
    except Exception:
        raise InputError("the .npy header is damaged") from None
    text = dtype.kind in "US" and not shape
    if (dtype.kind not in "iubf" and not text) or len(shape) > 2 or min(shape, default=0) < 0:
        raise InputError(f"the .npy file holds an array of {dtype} with shape {shape}, not a matrix of integers")
    if shape and (shape[-1] > MAX_LENGTH or shape[0] > MAX_ROWS):
        raise InputError(f"the array has shape {shape}; the limit is {MAX_ROWS} rows of {MAX_LENGTH}")
    if len(data) - stream.tell() != np.prod(shape) * dtype.itemsize or not dtype.itemsize:
        raise InputError("the .npy file is cut short, or holds more than one array")
    return np.frombuffer(data, dtype, offset=stream.tell()).reshape(shape, order="F" if fortran else "C")


def npy_readings(data: bytes, wishes: Wishes) -> list[Reading]:
    """The code of a .npy file."""
    check_matrix_wishes(wishes)
    array = _array(data)
    if not array.ndim:
        raise InputError("the .npy file holds one value, not a matrix of integers")
    return [Claims("", wishes).reading(checked_array(array), None, 1)]


def _npz_readings(archive: zipfile.ZipFile, wishes: Wishes) -> Iterator[Reading]:
    """A code for each matrix. The single values are keys, as in a JSON object."""
    check_matrix_wishes(wishes)
    arrays = {name.removesuffix(".npy"): _array(archive.read(name)) for name in archive.namelist()}
    keys = {name: array.item() for name, array in arrays.items() if not array.ndim}
    matrices = {name: array for name, array in arrays.items() if array.ndim == 2}
    if not matrices:
        raise InputError("the .npz file holds no array of two dimensions; save a sparse matrix as a dense one")
    checks = [name for name in matrices if re.fullmatch(r"H\d*|(?i:.*(?:parity|check).*)", name)]
    for name in [name for name in matrices if name not in checks] or checks:
        try:
            reading = record_reading(keys | {"H" if name in checks else "rows": matrices[name]}, 1, wishes)
            yield replace(reading, name=name, what=f"the array {shown(name)}")
        except InputError as error:
            yield Reading(None, name, problem=f"the array {shown(name)}: {str(error).removeprefix('line 1: ')}")


def _sheet_text(values: Any, formulas: Any) -> str:
    """A worksheet as CSV, with each row on the line of its number."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for sheet in values, formulas:
        sheet.reset_dimensions()  # some programs state wrong ones
    both = zip(values.iter_rows(values_only=True), formulas.iter_rows(values_only=True), strict=True)
    for number, (row, written) in enumerate(both, 1):
        cells = ["" if cell is None else " ".join(str(cell).split()) for cell in row]
        if any(cell is None and formula is not None for cell, formula in zip(row, written, strict=True)):
            raise InputError(f"line {number}: a formula has no saved value; open the workbook and save it again")
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            check_size(number, number - SPARE_LINES, sum(map(bool, cells)) - 2)
        # An empty cell at the end of a row is padding in CSV, so it must stay visible under a header that names it.
        writer.writerow(cells + [""] * (len(row) - len(cells)) if cells else [])
    return text.getvalue()


def _sheets(data: bytes) -> dict[str, str]:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # on styles and other parts that are not read
            values = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True)
            return {sheet.title: _sheet_text(sheet, formulas[sheet.title]) for sheet in values.worksheets}
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(f"the workbook is damaged ({type(error).__name__}); save the sheet as CSV") from None


def _workbook_readings(data: bytes, wishes: Wishes) -> Iterator[Reading]:
    """The codes of each sheet that has numbers. The names of the sheets, and the sheets of text, count as notes."""
    sheets = _sheets(data)
    filled = {name: text for name, text in sheets.items() if re.search(r"(?m)^[-\d., ]*\d,-?\d|^\d{3}|x\^", text)}
    if not filled:
        raise InputError("no matrix found: no sheet has a row of entries")
    notes = " ".join(" ".join(text.split()) for name, text in sheets.items() if name not in filled)
    for name, text in filled.items():
        try:
            readings = text_readings(f"{text}\n# {name}:\n# {notes}", wishes)
        except InputError as error:
            readings = [Reading(None, problem=str(error))]
        for reading in readings:
            problem = reading.problem and f"the sheet {shown(name)}: {reading.problem}"
            yield replace(reading, name=reading.name or name, problem=problem)


def zip_readings(data: bytes, wishes: Wishes) -> list[Reading]:
    """The codes of a .npz or .xlsx file, which are both zip archives."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            names = archive.namelist()
            if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
                raise InputError(f"unpacked, the file is larger than the limit of {MAX_FILE_BYTES // 2**20} MiB")
            if all(name.endswith(".npy") for name in names):
                return list(_npz_readings(archive, wishes))
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, OSError, OverflowError):
        raise InputError("the file begins as a zip archive, but is damaged, cut short or locked") from None
    if "xl/workbook.xml" not in names:
        raise InputError("the file is a zip archive, but neither .npz nor .xlsx; unpack it, or save the sheet as CSV")
    return list(_workbook_readings(data, wishes))


def notebook_script(text: str) -> str | None:
    """The cells of a Jupyter notebook as one script, whose comments are its prose. None for any other text."""
    if '"nbformat"' not in text or '"cells"' not in text:
        return None
    try:
        cells = [
            (cell["cell_type"], "".join(cell["source"]), cell) for cell in json.loads(text.lstrip("\ufeff"))["cells"]
        ]
        counts = [cell["execution_count"] for _, _, cell in cells if cell.get("execution_count")]
        in_order = counts == sorted(counts)
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError("the notebook is damaged or cut short") from None
    if not in_order:
        raise InputError("the notebook's cells were not run from top to bottom; run them all again, and save it")
    parts = []
    for kind, source, _ in cells:
        if kind != "code":
            source = re.sub(r"(?m)^", "# ", source)
        source = re.sub(r"(?m)^%(?:run|load|attach)\b.*", "load(_)", source)
        source = re.sub(r"(?m)^%time(?:it)? ", "", source)
        parts.append(re.sub(r"(?m)^(?=[%!])", "# ", source.rstrip("\n")))
    return "\n".join(parts) + "\n"
