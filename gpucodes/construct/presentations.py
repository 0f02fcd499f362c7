"""Reading a ring from its presentation, such as ``Z4[u,v]/(u^2-u, v^2-v)``, and the polynomials over it."""

from __future__ import annotations

import functools
import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from gpucodes.algebra.polynomial import power_of
from gpucodes.algebra.presented import Monomial, Ring, Rule, Sum, times_monomial
from gpucodes.common.arrays import Indices
from gpucodes.common.errors import InputError
from gpucodes.common.expressions import Node
from gpucodes.common.limits import MAX_DEGREE, MAX_POLYNOMIAL_CHARACTERS
from gpucodes.common.text import shown
from gpucodes.construct.formulas import MalformedFormula, checked_digit, evaluated, parse_formula
from gpucodes.construct.polynomials import ORDERS, cleaned, without_layout

MAX_LETTERS = 8
_MOST_CHARACTERS = 2000
_MOST_RULE_DEGREE = 32
_MOST_RULE_WORK = 10**5
_MOST_POLYNOMIAL_WORK = 10**9
_WORK_OF_A_STEP = 5000
_PRESENTATION = re.compile(
    r"""(?x) (?P<base>[^\[]*) \[ (?P<letters>[^\]]*) \]
        (?: \s*/\s* (?: \( (?P<round>.*) \) | < (?P<angled>.*) > | \{ (?P<curly>.*) \} ) )? \s*"""
)
_ORDERS = {"z4": 4, "z/4": 4, "z/4z": 4, "gf2": 2, "f2": 2, "z2": 2, "z/2": 2, "z/2z": 2}
VARIABLE = "x"


def is_presentation(ring: object) -> bool:
    """Whether a ring is given by letters and rules, and not by a name."""
    return isinstance(ring, str) and bool(re.search(r"\[.*\]|/\s*[(<].*[A-Za-z]\s*\^", ring))


class _FreeAlgebra:
    """Polynomials in the letters of a ring, with no rule."""

    def __init__(self, letters: list[str], order: int) -> None:
        self._letters = letters
        self._order = order
        self._work = 0

    def _without_zeros(self, terms: Mapping[Monomial, int]) -> Sum:
        return {monomial: value % self._order for monomial, value in terms.items() if value % self._order}

    def number(self, value: int) -> Sum:
        return self._without_zeros({(0,) * len(self._letters): checked_digit(value, self._order)})

    def name(self, name: str) -> Sum:
        return {tuple(int(letter == name) for letter in self._letters): 1}

    def plus(self, first: Sum, second: Sum, sign: int) -> Sum:
        return self._without_zeros({key: first.get(key, 0) + sign * second.get(key, 0) for key in first | second})

    def times(self, first: Sum, second: Sum) -> Sum:
        self._work += len(first) * len(second)
        if self._work > _MOST_RULE_WORK:
            raise MalformedFormula("expanding it is past the limit on work")
        product: Counter[Monomial] = Counter()
        for (left, a), (right, b) in itertools.product(first.items(), second.items()):
            product[times_monomial(left, right)] += a * b
        if max(map(sum, product), default=0) > _MOST_RULE_DEGREE:
            raise MalformedFormula(f"its degree is past the limit of {_MOST_RULE_DEGREE}")
        return self._without_zeros(product)


def _formula(text: str, letters: Sequence[str]) -> Node:
    named = "".join(f"{letter}, " for letter in letters)
    return parse_formula(text, letters, operands=f"a number, {named}or a bracket", ending="+, - or the end")


def _rule(text: str, algebra: _FreeAlgebra, letters: list[str]) -> Rule:
    """A polynomial, or an equation of two."""
    try:
        sides = [evaluated(_formula(side, letters), algebra, _MOST_RULE_DEGREE) for side in text.split("=", 1)]
    except MalformedFormula as cause:
        raise InputError(f"malformed rule {shown(text)}: {cause}") from None
    return Rule(text, algebra.plus(sides[0], sides[1], -1) if len(sides) > 1 else sides[0])


@functools.lru_cache(maxsize=32)
def parse_ring(text: str) -> Ring:
    """The ring of a presentation."""
    if len(text) > _MOST_CHARACTERS:
        raise InputError(f"the ring's presentation is longer than the limit of {_MOST_CHARACTERS} characters")
    clean = text.replace("\\langle", "<").replace("\\rangle", ">").replace("\u27e8", "<").replace("\u27e9", ">")
    match = _PRESENTATION.fullmatch(without_layout(clean))
    if not match:
        raise InputError(f"a ring is written like Z4[u,v]/(u^2-u, v^2-v) or GF(2)[u]/(u^2), not {shown(text)}")
    base = unicodedata.normalize("NFKC", match["base"]).lower().replace("\\mathbb", "")
    order = _ORDERS.get(re.sub(r"[\s_(){}]", "", base))
    if order is None:
        raise InputError(f"a ring is built on Z4 or GF(2), not on {shown(match['base'].strip())}")
    letters = [letter.strip() for letter in match["letters"].split(",")]
    if not all(re.fullmatch("[A-Za-z]", letter) for letter in letters) or len(set(letters)) < len(letters):
        raise InputError(
            f"the letters of a ring are single, different, and parted by commas, not {shown(match['letters'])}"
        )
    if len(letters) > MAX_LETTERS:
        raise InputError(f"the ring has {len(letters)} letters; the limit is {MAX_LETTERS}")
    algebra = _FreeAlgebra(letters, order)
    written = re.split("[,;]", match["round"] or match["angled"] or match["curly"] or "")
    rules = [_rule(rule.strip(), algebra, letters) for rule in written if rule.strip()]
    # Papers list uv - vu to say that the letters commute, which they always do here.
    return Ring(order, letters, [rule for rule in rules if rule.polynomial])


class SkewPolynomials:
    """Polynomials in x over a ring, where x·a = θ(a)·x. A value has a row for each coefficient, the constant first."""

    def __init__(self, ring: Ring, automorphism: Indices) -> None:
        self._ring = ring
        self._automorphism = automorphism
        self._work = 0

    def _charge(self, rows: int) -> None:
        self._work += _WORK_OF_A_STEP + rows * self._ring.rank**2
        if self._work > _MOST_POLYNOMIAL_WORK:
            raise MalformedFormula("expanding it is past the limit on work; multiply it out first")

    def number(self, value: int) -> Indices:
        return checked_digit(value, self._ring.order) * self._ring.one[None]

    def name(self, name: str) -> Indices:
        if name in self._ring.generators:
            return self._ring.generators[name][None]
        return np.array([0 * self._ring.one, self._ring.one])

    def plus(self, first: Indices, second: Indices, sign: int) -> Indices:
        total = np.zeros((max(len(first), len(second)), self._ring.rank), np.int64)
        self._charge(len(total))
        total[: len(first)] += first
        total[: len(second)] += sign * second
        return total % self._ring.order

    def times(self, first: Indices, second: Indices) -> Indices:
        ring = self._ring
        product = np.zeros((len(first) + len(second) - 1, ring.rank), np.int64)
        if len(product) > MAX_DEGREE + 1:
            raise MalformedFormula(f"its degree is past the limit of {MAX_DEGREE}")
        identity = np.eye(ring.rank, dtype=np.int64)
        for degree in np.flatnonzero(first.any(axis=1)).tolist():
            self._charge(len(second))
            moved = power_of(self._automorphism, degree, identity, lambda a, b: a @ b % ring.order)
            product[degree : degree + len(second)] += second @ (moved @ ring.matrix(first[degree]))
        return product % ring.order


def _value(text: str, what: str, ring: Ring, automorphism: Indices, letters: Sequence[str]) -> Indices:
    if len(text) > MAX_POLYNOMIAL_CHARACTERS:
        raise InputError(f"the {what} is longer than the limit of {MAX_POLYNOMIAL_CHARACTERS} characters")
    try:
        return evaluated(_formula(text, letters), SkewPolynomials(ring, automorphism), MAX_DEGREE)
    except MalformedFormula as cause:
        raise InputError(f"malformed {what} {shown(text)}: {cause}") from None


def element_of(ring: Ring, text: object, what: str = "element") -> Indices:
    """An element, such as ``1+2u``."""
    identity = np.eye(ring.rank, dtype=np.int64)
    return np.asarray(_value(without_layout(str(text)), what, ring, identity, ring.letters)[0])


def elements_of(ring: Ring, text: str, what: str) -> Indices:
    """A row for each element of a list, or for each digit of a string of them."""
    inner = text.strip()
    if inner[:1] + inner[-1:] == "[]":
        inner = inner[1:-1]
    items = list(inner) if inner.isdigit() else entries_of(inner)
    if len(items) > MAX_DEGREE + 1:
        raise InputError(f"the list is longer than the limit of {MAX_DEGREE + 1} elements")
    values = {item: element_of(ring, item, what) for item in set(items)}
    return np.array([values[item] for item in items], np.int64).reshape(-1, ring.rank)


def entries_of(row: str) -> list[str]:
    """The entries of a row. Commas, semicolons, tabs or ampersands part them; or if there are none, spaces do.

    A sign with a space after it joins two terms, so ``1 + u`` is one entry and ``1 -u`` is two.
    """
    row = row.strip(" \t,;")
    if re.search("[,;\t&]", row):
        return [entry.strip(" \"'") for entry in re.split("[,;&]" if re.search("[,;&]", row) else "\t", row)]
    return [entry.strip("\"'") for entry in re.sub(r" ?([-+*]) | ?([*^]) ?", r"\1\2", " ".join(row.split())).split()]


def polynomial_of(ring: Ring, text: object, automorphism: Indices, coefficients: str | None) -> Indices:
    """A polynomial in x. A list of coefficients is read only if their order is given."""
    if not isinstance(text, str):
        raise InputError(f"over this ring a polynomial is given as text, not as {type(text).__name__}")
    if coefficients not in (None, *ORDERS):
        raise InputError(f"the order of coefficients is ascending or descending, not {coefficients!r}")
    if VARIABLE in ring.letters:
        raise InputError(f"{VARIABLE} is the variable of the polynomials; give the ring another letter")
    clean = cleaned(text if "X" in ring.letters else text.replace("X", VARIABLE))
    is_list = VARIABLE not in clean and (len(entries_of(clean)) > 1 or re.fullmatch("[0-9]{2,}", clean))
    if not is_list:
        return _value(clean, "polynomial", ring, automorphism, (VARIABLE, *ring.letters))
    if coefficients is None:
        raise InputError(
            f"the polynomial {shown(text)} is a string of coefficients, whose order must be stated: "
            "--coefficients ascending (constant term first) or descending"
        )
    values = elements_of(ring, clean, "coefficient")
    return values if coefficients == "ascending" else values[::-1]


def automorphism_of(ring: Ring, text: str) -> Indices:
    """The matrix of a map such as ``u -> 3u, v -> u``."""
    images = {}
    for part in re.split("[,;]", text):
        match = re.fullmatch(r"\s*([A-Za-z])\s*(?:\|?->|\u2192|\u21a6|\\mapsto|\\to)(.*)", part)
        if not match or match[1] not in ring.letters or match[1] in images:
            letters = ", ".join(ring.letters) or "none"
            raise InputError(
                f"--skew says once where a letter goes, as in u -> 3u, not {shown(part)}; the ring's letters: {letters}"
            )
        images[match[1]] = element_of(ring, match[2].strip(), "image")
    try:
        return ring.automorphism(images)
    except InputError as error:
        raise InputError(f"--skew {shown(text)}: {error}") from None
