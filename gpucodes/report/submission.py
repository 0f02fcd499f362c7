"""Folders of certificates, and of all that the keeper of a table needs. Nothing is sent anywhere."""

from __future__ import annotations

import contextlib
import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from gpucodes import __version__
from gpucodes.codes.cell import Cell
from gpucodes.common.errors import InputError, StoreError
from gpucodes.common.files import replace_file
from gpucodes.common.text import printable
from gpucodes.distance.certificate import write_certificate
from gpucodes.formats.write import digit_rows
from gpucodes.report import describe
from gpucodes.report.grading import CATALOGUE_IS_NO_RECORD, Entry, entries
from gpucodes.report.records import as_stored
from gpucodes.report.render import format_report
from gpucodes.store.records import StoredCode, recipe_of
from gpucodes.tables.best import RecordCode
from gpucodes.tables.rivals import hamming_ball_rival, nonlinear_families, rival_among
from gpucodes.tables.standing import Tables

_UNFINISHED = "UNFINISHED"
_UNFINISHED_NOTE = "This submission is not complete. The same command replaces these files:\n"
_PAGE = """# Codes and their proofs

Each code has three files under its name:

- `.txt`: the line `n k`, and then the k rows of a generator matrix of length n. The entries of a binary code are
  in GF(2). Those of a Z4 code are integers mod 4, with its k1 rows of order 4 before its k2 rows of order 2.
- `.magma`: a script that builds the code, checks its lightest known word, and has Magma compute the distance.
  These scripts have not been run in Magma.
- `.json`: a certificate of the lower bound. `gpucodes check FILE` confirms it, and so does the standalone
  checker/check.cpp of gpucodes.

The bounds were proven by gpucodes {version}. Over Z4, d is the Lee distance. A range gives the proven bounds on d.

"Beats published" has the distance in each published table that the code beats. A table of linear codes is compared
with the Gray image of a Z4 code. Others may have found these parameters since. "Beats the catalogue" is another matter.
{catalogue} A code with nothing under "Beats published" claims none.

| Name | Ring | n | Size | d | Beats published | Beats the catalogue | Also reached by | Construction |
|---|---|---|---|---|---|---|---|---|
"""


def _make_folder(folder: str | os.PathLike[str]) -> Path:
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise StoreError(f"cannot make the folder {folder}: {error.strerror}") from None
    return Path(folder)


def _names(codes: Iterable[StoredCode]) -> Iterator[str]:
    seen = Counter[Cell]()
    for cell in (code.cell for code in codes):
        seen[cell] += 1
        name = "-".join(map(str, [*cell.alphabet.label, cell.n, *cell.sizes.values()]))
        yield name if seen[cell] == 1 else f"{name}-{seen[cell]}"


def write_certificates(codes: Iterable[StoredCode], folder: str | os.PathLike[str]) -> list[Path]:
    """Write a certificate for the bounds of each stored code, as ``n-k1-k2.json`` or ``binary-n-k.json`` in `folder`.
    Further codes of one cell get a number as well."""
    codes = list(codes)
    place = _make_folder(folder)
    paths = [place / f"{name}.json" for name in _names(codes)]
    for code, path in zip(codes, paths, strict=True):
        write_certificate(code.code(), code.result, path)
    return paths


def _left_by_an_earlier_try(folder: Path) -> list[Path] | None:
    """The files of a submission that was cut off, its list last; None if the folder holds anything else."""
    files = sorted(folder.iterdir(), key=lambda path: path.name == _UNFINISHED)
    if not files:
        return []
    if files[-1].name != _UNFINISHED or not files[-1].is_file():
        return None
    text = files[-1].read_text("utf-8", "replace")
    if not _UNFINISHED_NOTE.startswith(text[: len(_UNFINISHED_NOTE)]):
        return None
    listed = {_UNFINISHED, *text.splitlines()[1:]}
    is_ours = all(re.sub(r"\.\w+\.partial$", "", path.name) in listed and path.is_file() for path in files)
    return files if is_ours else None


def check_submission_folder(folder: str | os.PathLike[str]) -> None:
    """A folder that is sent as it is must hold nothing else, and nothing of the user's is replaced."""
    try:
        if os.path.lexists(folder) and (not os.path.isdir(folder) or _left_by_an_earlier_try(Path(folder)) is None):
            raise StoreError(f"{folder} exists already, and is no empty folder; it is left untouched")
    except OSError as error:
        raise StoreError(f"cannot read the folder {folder}: {error.strerror}") from None


@contextlib.contextmanager
def _filling(folder: str | os.PathLike[str], names: list[str]) -> Iterator[Path]:
    """A folder for the codes of these names. Until the block ends well, a list in it says what may be removed again."""
    check_submission_folder(folder)
    place = _make_folder(folder)
    files = ["README.md", *(name + suffix for name in names for suffix in (".txt", ".magma", ".json"))]
    try:
        for path in _left_by_an_earlier_try(place) or ():
            path.unlink()
        (place / _UNFINISHED).write_text(_UNFINISHED_NOTE + "\n".join(files) + "\n", "utf-8")
        yield place
        (place / _UNFINISHED).unlink()
    except OSError as error:
        raise StoreError(f"cannot write the folder {folder}: {error.strerror}") from None


def _standing(entry: Entry, tables: Tables) -> tuple[str, str, str | None]:
    """The published distances that a code beats, that of the catalogue if it beats it, and what else is known here to
    reach its Gray image."""
    stored = entry.code
    beaten = {table: d for table, d in entry.published().items() if d and stored.bounds[0] > d}
    held = str(beaten.pop("catalogue", "-"))
    published = ", ".join(f"{d} ({table})" for table, d in beaten.items()) or "-"
    if stored.cell.binary:
        return published, held, None
    image = *stored.image, stored.bounds[0]
    rival = rival_among(list(nonlinear_families()), *image) or hamming_ball_rival(tables.linear or {}, *image)
    return published, held, rival


def _write_code(stored: StoredCode, place: Path, name: str) -> None:
    code = stored.code()
    rows = [" ".join(row) for row in digit_rows(code.generator_matrix)]
    replace_file(place / f"{name}.txt", "\n".join([f"{code.n} {len(rows)}", *rows, ""]), "matrix")
    replace_file(place / f"{name}.magma", format_report([stored], "magma", cyclic=False) + "\n", "script")
    write_certificate(code, stored.result, place / f"{name}.json")


def write_submission(
    codes: Iterable[StoredCode | RecordCode],
    folder: str | os.PathLike[str],
    *,
    known: Mapping[tuple[int, int, int], int] | None = None,
    linear: Mapping[tuple[int, int], int] | None = None,
    catalogue: bool = False,
) -> Path:
    """Fill a new folder with the matrix, a Magma script and a certificate for each code, and return its page, which
    lists them beside the distances that they beat. The tables are those of `format_report`."""
    codes = list(codes)
    if not codes:
        raise InputError("there is no win to send in, so no folder was written")
    stored_codes = [as_stored(code) if isinstance(code, RecordCode) else code for code in codes]
    if metric := max(map(describe.unusual_metric, stored_codes)):
        raise InputError(f"a submission is for Lee distances of Z4 codes, and one of these is {metric}")
    by_cell = zip(codes, _names(stored_codes), strict=True)
    names = [given.name if isinstance(given, RecordCode) else name for given, name in by_cell]
    page = _PAGE.format(version=__version__, catalogue=CATALOGUE_IS_NO_RECORD)
    tables = Tables(known, linear, catalogue)
    with _filling(folder, names) as place:
        for given, entry, name in zip(codes, entries(stored_codes, tables), names, strict=True):
            stored = entry.code
            if isinstance(given, RecordCode):
                beaten, held, matched_by = f"{given.linear_distance} (linear)", "-", given.matched_by
            else:
                beaten, held, matched_by = _standing(entry, tables)
            _write_code(stored, place, name)
            cell = stored.cell
            size = cell.alphabet.size_in_words(cell.k1, cell.k2).removeprefix("type ")
            own = name, cell.alphabet.title, str(cell.n), size, describe.distance(stored)
            facts = *own, beaten, held, matched_by or "-"
            page += printable(f"| {' | '.join(facts)} | {recipe_of(stored).description()} |") + "\n"
        replace_file(place / "README.md", page, "page")
    return place / "README.md"
