"""Files that are not plain text, or that wrap it: zip archives, Excel's workbooks and Jupyter's notebooks."""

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

from gpucodes.common.errors import InputError
from gpucodes.common.limits import MAX_FILE_BYTES, SPARE_LINES
from gpucodes.common.text import shown
from gpucodes.formats.notations import text_readings
from gpucodes.formats.npz import npz_readings
from gpucodes.formats.reading import Reading, Wishes
from gpucodes.formats.text import check_size

ZIP_MARK = b"PK\x03\x04"
_MOST_BLANK_CELLS = 2**22
_CELLS_OF_A_ROW = 3
"""What a row is counted as, beside its cells. All the 2^20 rows that Excel has are then within the limit."""
_BLANKS_FOR_A_VALUE = 4


class _Blanks:
    """Counts the empty rows and cells of a workbook. A small file can ask for any number of them."""

    def __init__(self) -> None:
        self._left = _MOST_BLANK_CELLS

    def count(self, line: int, row: tuple[object, ...]) -> None:
        blanks = row.count(None)
        self._left -= _CELLS_OF_A_ROW + blanks - _BLANKS_FOR_A_VALUE * (len(row) - blanks)
        if self._left < 0:
            raise InputError(
                f"line {line}: the sheet's empty rows and cells are past the limit; "
                "it may have a stray cell far from the rest, so copy the matrix into a new sheet"
            )


def _sheet_text(values: Any, formulas: Any, blanks: _Blanks) -> str:
    """A worksheet as CSV, with each row on the line of its number."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for sheet in values, formulas:
        sheet.reset_dimensions()  # some programs state wrong ones
    both = zip(values.iter_rows(values_only=True), formulas.iter_rows(values_only=True), strict=True)
    for number, (row, written) in enumerate(both, 1):
        blanks.count(number, row)
        if not any(cell is not None for cell in written):
            text.write("\n")
            continue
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
            blanks = _Blanks()
            return {sheet.title: _sheet_text(sheet, formulas[sheet.title], blanks) for sheet in values.worksheets}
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
            readings = text_readings(text, wishes, beside=[f"{name}:", notes])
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
                return list(npz_readings(archive, wishes))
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
