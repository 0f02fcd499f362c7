"""Tables with named columns, as people and spreadsheets save them."""

from __future__ import annotations

import csv
import re
from collections.abc import Mapping, Sequence

from gpucodes.formats.text import SPREADSHEET_ERROR, Line, lines

DELIMITERS = ",;\t| "
Names = Mapping[str, Sequence[str]]
"""For each value, the headings that may stand for it, the preferred first."""


def filled_lines(text: str) -> list[Line]:
    """The lines that are not blank, ruled or plainly comments."""
    return [
        line
        for line in lines(text)
        if line.text.strip(' \t,;|"-:') and not line.text.lstrip('" ').startswith(("# ", "```"))
    ]


def is_comment(text: str) -> bool:
    """Whether a line begins with #, and not as a spreadsheet's damaged or overfull cell does."""
    return text.lstrip().startswith("#") and not re.match(rf"\s*(?:{SPREADSHEET_ERROR}|#{{2,}}\s*[,;\t|])", text)


def cells_of(text: str, delimiter: str) -> list[str]:
    """The cells of a line, without quotes or padding."""
    if delimiter == " ":
        return re.sub(r"(?<=\d) - (?=\d)", "-", text.replace('"', "")).split()
    cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip().strip("'").strip() for cell in cells]


def header_columns(cells: list[str], names: Names) -> dict[str, int]:
    """Where a header puts each value that it names."""
    heads = [re.sub(r"[\W_]", "", cell.lower().replace("\u2081", "1").replace("\u2082", "2")) for cell in cells]
    found = {key: [heads.index(name) for name in wanted if name in heads] for key, wanted in names.items()}
    return {key: places[0] for key, places in found.items() if places}


def whole(cell: str) -> int | None:
    """The whole number in a cell, however a spreadsheet formats it."""
    # Scientific notation counts only if it shows every digit.
    if scientific := re.fullmatch(r"([1-9])(?:[.,]([0-9]+))?[eE]\+?0*([0-4])", cell):
        digits, size = scientific[1] + (scientific[2] or ""), int(scientific[3]) + 1
        return int(digits[:size]) if len(digits) >= size and not digits[size:].strip("0") else None
    # Three zeros could be a thousands separator.
    match = re.fullmatch(r'(?:=")?\+?([0-9]{1,5})(?:[.,](?!000$)0*)?"?', cell)
    return int(match[1]) if match else None


def is_note(cells: list[str]) -> bool:
    """Whether a line is one cell of words."""
    text = "".join(cells)
    return sum(map(bool, cells)) == 1 and bool(re.search(r"[^\W\d]{3}", text)) and not re.match(SPREADSHEET_ERROR, text)
