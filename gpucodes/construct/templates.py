"""Matrices over a ring whose entries may have letters in them, such as ``0 1 -b a+2c``. Nothing is ever run.

An entry is linear in the letters, each of which stands for any element of the ring.
"""

from __future__ import annotations

import re
from collections.abc import Container, Sequence
from typing import NamedTuple

import numpy as np

from gpucodes.algebra.presented import Ring
from gpucodes.common.arrays import Digits, Indices
from gpucodes.common.errors import InputError
from gpucodes.common.text import shown
from gpucodes.construct.formulas import MalformedFormula, checked_digit, evaluated, parse_formula
from gpucodes.construct.polynomials import without_layout

MAX_TEMPLATE_COEFFICIENTS = 1024
"""The most letters, times the rank of the ring."""
_NAME = r"[A-Za-z](?:_?[0-9]{1,4}(?![0-9]))?"
_MOST_EXPONENT = 64
_LONGEST_ENTRY = 20_000
_MOST_DISTINCT_CHARACTERS = 300_000
_MOST_COEFFICIENTS = 2**25

Form = dict[str, Indices]
"""The coefficient of each letter, and under "" the constant."""


class Template(NamedTuple):
    """The matrix is `constant`, plus each letter times its own matrix. The last axis of each holds an element."""

    constant: Digits
    letters: dict[str, Digits]


class _LinearForms:
    def __init__(self, ring: Ring) -> None:
        self._ring = ring

    def number(self, value: int) -> Form:
        return {"": checked_digit(value, self._ring.order) * self._ring.one}

    def name(self, name: str) -> Form:
        if name in self._ring.generators:
            return {"": self._ring.generators[name]}
        if name[0] in self._ring.generators:
            raise MalformedFormula(f"{name} is too like the ring's letter {name[0]}; a power is written {name[0]}^2")
        return {name.replace("_", ""): self._ring.one}

    def plus(self, first: Form, second: Form, sign: int) -> Form:
        zero = 0 * self._ring.one
        return first | {key: (first.get(key, zero) + sign * value) % self._ring.order for key, value in second.items()}

    def times(self, first: Form, second: Form) -> Form:
        if first.keys() != {""}:
            first, second = second, first
        if first.keys() != {""}:
            raise MalformedFormula("it multiplies two letters, so it is not linear in them")
        return {key: self._ring.times(value, first[""]) for key, value in second.items()}


def _form(entry: str, ring: Ring, with_letters: bool) -> Form:
    if len(entry) > _LONGEST_ENTRY:
        raise MalformedFormula(f"it is longer than the limit of {_LONGEST_ENTRY} characters")
    text = re.sub(r"_\{([0-9]+)\}", r"_\1", without_layout(entry))
    if with_letters:
        letters: Container[str] = set(re.findall(_NAME, text))
        operands = "a number, a letter or a bracket"
    else:
        letters = ring.letters
        operands = f"a number, {', '.join(ring.letters)} or a bracket"
    formula = parse_formula(text, letters, operands=operands, ending="+, - or the end", names=_NAME)
    return evaluated(formula, _LinearForms(ring), _MOST_EXPONENT)


def template_of(rows: Sequence[tuple[int, list[str]]], ring: Ring, with_letters: bool) -> Template:
    """The template of some rows of equal length, each with its line. Its letters come in order of appearance."""
    forms: dict[str, Form] = {}
    names = {"": 0}
    characters = 0
    for line, entries in rows:
        for place, entry in enumerate(entries, 1):
            if entry in forms:
                continue
            characters += len(entry)
            if characters > _MOST_DISTINCT_CHARACTERS:
                raise InputError(
                    f"line {line}: the different entries are past the limit of {_MOST_DISTINCT_CHARACTERS:,} characters"
                )
            try:
                forms[entry] = _form(entry, ring, with_letters)
            except MalformedFormula as cause:
                raise InputError(f"line {line}: entry {place}, {shown(entry)}: {cause}") from None
            for name in forms[entry]:
                names.setdefault(name, len(names))
            if (len(names) - 1) * ring.rank > MAX_TEMPLATE_COEFFICIENTS:
                raise InputError(
                    f"line {line}: there are more letters than the limit of {MAX_TEMPLATE_COEFFICIENTS // ring.rank}"
                )
    if len(names) * len(rows) * len(rows[0][1]) * ring.rank > _MOST_COEFFICIENTS:
        raise InputError(f"the entries times the letters are past the limit of {_MOST_COEFFICIENTS:,} coefficients")
    values = np.zeros((len(names), len(forms), ring.rank), np.uint8)
    for number, form in enumerate(forms.values()):
        for name, value in form.items():
            values[names[name], number] = value
    numbers = {entry: number for number, entry in enumerate(forms)}
    matrices = values[:, [[numbers[entry] for entry in entries] for _, entries in rows]]
    return Template(matrices[0], dict(zip(list(names)[1:], matrices[1:], strict=True)))
