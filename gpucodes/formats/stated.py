"""The length, size and distance that a file states for a code. They are a free check on how it was read.

A text may speak of other codes too, such as the one that this was lifted from. So one statement that fits is enough.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from gpucodes.codes.alphabet import Code
from gpucodes.codes.cell import cell_of, parameters
from gpucodes.common.errors import InputError
from gpucodes.common.text import shown
from gpucodes.formats.text import Line

_SIZE = r"""
    (?: 4\^\{? (?P<k1>\d{1,4}) \}? (?: [ ,*]{0,2} (?:\\cdot[ ]?)? 2\^\{? (?P<k2>\d{1,4}) \}? )?
      | 2\^\{? (?P<bits>\d{1,4}) \}?
      | (?P<k>\d{1,40}) )
"""
_PARAMETERS = re.compile(
    rf"""                                         # [24, 12, 8], (8, 256, 6), ((10, 4^3 2^1)) or [7, 4, 3..4]
    (?<![\w\])]) (?P<open>[\[(]) \(? [ ]? (?P<n>[4-9]|[1-9]\d{{1,3}}) [ ]?,[ ]? {_SIZE}
    (?: [ ]?,[ ]? (?: (?P<d>\d{{1,4}}) | [^\]),\n]{{1,12}} ) )? [ ]? [\])]
    """,
    re.VERBOSE,
)
_CALLED_A_CODE = re.compile(r"_|.{0,40}?\b[Cc]ode")
_SETTING = re.compile(
    r"""                                          # n = 10, k_1 = 3, "length 10" or "minimum Lee distance: 5"
    (?: (?<![\w\\^]) (?: (?P<n>n) | (?P<k>k) | (?P<k1>k_?\{?1\}?) | (?P<k2>k_?\{?2\}?)
                       | (?P<d>d(?:_?\{?(?:L|min)\}?)?) )
        [ ]? [=:]
      | \b (?i: (?P<length>(?<!block[ ])length) | (?P<dimension>dimension)
              | (?P<distance>min(?:imum|imal|\.)?[ ](?:lee[ ])?(?:distance|weight)) )
        (?: [ ]?[=:] | [ ]is | (?=[ ]) ) )
    [ $]{0,2} (?P<value>\d{1,4}) (?! [\w^*/+-] | \.\d | [ ][-+*x][ ]\d )
    """,
    re.VERBOSE,
)
_SYNONYMS = {"length": "n", "dimension": "k", "distance": "d"}
_LONGEST_NOTE = 2000


class _Statement(NamedTuple):
    values: Mapping[str, int]
    """Some of n, k, k1, k2, bits (of the size) and d."""
    line: int
    text: str


def fits(code: Code, key: str, value: int) -> bool:
    """Whether a code has this n, k, k1, k2 or bits. Over Z4, authors mean several things by k."""
    if key == "n":
        return value == code.n
    cell = cell_of(code)
    bits = 2 * cell.k1 + cell.k2
    if key == "bits":
        return value == bits
    if key == "k":
        return value in (cell.dimension, cell.k1 + cell.k2, bits) or cell.alphabet.bits * value == bits
    if key in cell.sizes:
        return value == cell.sizes[key]
    return value in (0, cell.dimension)  # a binary code has no k1 and k2, so either may stand for k


def _mismatch(code: Code, statement: str) -> str:
    """The message for a statement that a code does not fit."""
    own = ", ".join(f"{key} = {value}" for key, value in parameters(code).items() if key != "ring")
    return f"the file states {statement}, but the code read has {own}; is a row missing, or a column?"


def _holds(code: Code, values: Mapping[str, int]) -> bool:
    """Whether some values are those of the code or of its binary image. A k may also be the number of words."""
    sizes = {key: value for key, value in values.items() if key != "d"}
    if sizes.get("k") == code.size:
        del sizes["k"]
    if sizes.get("n") == cell_of(code).image[0] != code.n and "k1" not in sizes:
        sizes["n"] = code.n
        if "k" in sizes:
            sizes["bits"] = sizes.pop("k")
    return all(fits(code, key, value) for key, value in sizes.items())


def _bracketed(note: Line) -> Iterator[_Statement]:
    for match in _PARAMETERS.finditer(note.text, 0, _LONGEST_NOTE):
        values = {key: int(match[key]) for key in ("n", "k", "k1", "k2", "bits", "d") if match[key]}
        if "k1" in values:
            values.setdefault("k2", 0)
        # Without a power, (12, 5) or [12, 5] may be a citation, and (4, 5, 6) a cycle.
        plain = "k" not in values or (match["open"] == "[" and "d" in values)
        alone = note.text.strip(" \t#%/()[]") == match[0].strip("()[]")
        possible = values.get("k", 0) <= 2 * values["n"] or values["k"].bit_count() == 1
        if possible and (plain or alone or _CALLED_A_CODE.match(note.text, match.end())):
            if "Code over IntegerRing" in note.text:
                values.pop("d", None)  # Magma's is the Hamming distance
            yield _Statement(values, note.number, match[0])


def _settings(note: Line) -> Iterator[_Statement]:
    for match in _SETTING.finditer(note.text, 0, _LONGEST_NOTE):
        key = next(key for key, text in match.groupdict().items() if text)
        yield _Statement({_SYNONYMS.get(key, key): int(match["value"])}, note.number, match[0])


def stated_distance(
    code: Code, notes: Sequence[Line], *, must_fit: bool = True, others: Sequence[int] = ()
) -> int | None:
    """The distance that some lines state for a code, if any. With `must_fit`, another length or size is an error.

    `others` are distances that the file states in other ways.
    """
    kinds: dict[str, list[_Statement]] = {}
    for note in notes:
        for statement in _bracketed(note):
            kinds.setdefault("bracketed", []).append(statement)
        for statement in _settings(note):
            kinds.setdefault(min(statement.values), []).append(statement)
    distances = list(others)
    for statements in kinds.values():
        fitting = [statement for statement in statements if _holds(code, statement.values)]
        if not fitting and must_fit:
            raise InputError(f"line {statements[0].line}: {_mismatch(code, shown(statements[0].text))}")
        if not fitting:
            return None
        distances += [statement.values["d"] for statement in fitting if "d" in statement.values]
    return distances[0] if len(set(distances)) == 1 else None
