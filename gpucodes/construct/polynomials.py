"""Polynomials over Z4+iZ4, or over Z4+uZ4 with another u², as people type them."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from gpucodes.algebra.polynomial import Polynomial, power_of
from gpucodes.algebra.ring import ONE, UNITS_BY_NAME, Element
from gpucodes.common.errors import InputError
from gpucodes.common.expressions import Node
from gpucodes.common.limits import MAX_DEGREE, MAX_POLYNOMIAL_CHARACTERS
from gpucodes.common.text import plain, shown
from gpucodes.construct.formulas import MalformedFormula, parse_formula

ORDERS = ("ascending", "descending")

Terms = dict[int, Element]

_SUPERSCRIPTS = "\u2070\xb9\xb2\xb3\u2074\u2075\u2076\u2077\u2078\u2079"
_LAYOUT = re.compile(
    r"\\\\|\\makecell(?:\[\w\])?|\\(?:left|right|[bB]igg?[lr]?|mathrm|mathit|text|q?quad)(?![a-z])"
    r"|\\[,;:! ()\[\]]|[$&~]"
)
_TIMES = re.compile(r"\\cdot|\\times|[\xb7\xd7\u22c5\u2217]")
_MINUS_ONE = Element(3)
_NAME = re.compile(r"^[a-hp-t]\w{0,9}(?:\{\w{1,4}\})?(?:\([A-Za-z]\))?\s*+:?=")
_PACKED = re.compile(r"(?i)\s*0(?:x[0-9a-f]{1,4097}|o[0-7]{1,5462}|b[01]{1,16385})\s*")
_WORK = 10**9
"""A bound on the multiplications that one polynomial may ask for."""


def _dense(terms: Terms) -> Polynomial:
    values = np.zeros((max(terms, default=0) + 1, 2), np.int64)
    for degree, coefficient in terms.items():
        values[degree] = coefficient.a, coefficient.b
    return Polynomial(values)


def _add(total: Terms, degree: int, value: Element) -> None:
    old = total.get(degree, Element(0))
    total[degree] = Element((old.a + value.a) % 4, (old.b + value.b) % 4)


def _variables(text: str) -> list[str]:
    """The letters that could be the variable, with x first if it is among them."""
    letters = dict.fromkeys(re.findall("(?![iIu])[A-Za-z\u03b1-\u03c9]", text.replace("X", "x")))
    return sorted(letters, key=lambda letter: letter != "x")


class _Expansion:
    """Multiplies a formula out, within a limit on the work."""

    def __init__(self, atoms: dict[str, Terms], square: Element) -> None:
        self._atoms = atoms
        self._square = square
        self._work = 0

    def _charge(self, work: int) -> None:
        self._work += work
        if self._work > _WORK:
            raise MalformedFormula("expanding it is past the limit on work; multiply it out first")

    def terms(self, node: Node) -> Terms:
        if node.kind == "number":
            return {0: Element(int(node.text[-2:]) % 4)}
        if node.kind == "name":
            return self._atoms[node.text]
        if node.kind == "brackets":
            return self.terms(node.parts[0])
        if node.kind == "call":
            function, operand, *exponent = node.parts
            if exponent:
                return self._power(self.terms(operand), exponent[0].text)
            return self._sum([function.text.removeprefix("unary")], [operand])
        operators = [operator.text for operator in node.parts[1::2]]
        if operators[0] == "*":
            return functools.reduce(self._times, map(self.terms, node.parts[::2]))
        return self._sum(["+", *operators], node.parts[::2])

    def _sum(self, signs: list[str], operands: Iterable[Node]) -> Terms:
        total: Terms = {}
        for sign, operand in zip(signs, operands, strict=True):
            terms = self.terms(operand)
            self._charge(2000 * len(terms))
            for degree, value in terms.items():
                _add(total, degree, -value if sign == "-" else value)
        return total

    def _times(self, f: Terms, g: Terms) -> Terms:
        if max(f) + max(g) > MAX_DEGREE:
            raise MalformedFormula(f"its degree is past the limit of {MAX_DEGREE}")
        sparse, dense = 4000 * len(f) * len(g), max(f) * max(g) + 2000 * (max(f) + max(g)) + 10**5
        self._charge(min(sparse, dense))
        if dense < sparse:
            rows = _dense(f).times(_dense(g), self._square).coefficients.tolist()
            return {degree: Element(a, b) for degree, (a, b) in enumerate(rows) if a or b} or {0: Element(0)}
        product: Terms = {}
        for i, a in f.items():
            for j, b in g.items():
                _add(product, i + j, a.times(b, self._square))
        return product

    def _power(self, base: Terms, exponent: str) -> Terms:
        digits = exponent.lstrip("0") or "0"
        if len(digits) > 9 or int(digits) * max(1, *base) > MAX_DEGREE:
            raise MalformedFormula(f"the exponent {shown(digits)} is past the limit of {MAX_DEGREE} on the degree")
        if list(base.values()) == [ONE]:
            return {max(base) * int(digits): ONE}
        return power_of(base, int(digits), {0: ONE}, self._times)


def _expanded(text: str, original: str, u_squared: Element | None) -> Polynomial:
    """The polynomial of a clean text. Messages show the `original`."""
    atoms: dict[str, Terms] = {letter: {0: Element(0, 1)} for letter in ("iIu" if u_squared is None else "u")}
    variables = _variables(text)[:1]
    atoms |= {letter: {1: ONE} for letter in ("xX" if variables == ["x"] else variables)}
    ending = "+, - or the end (a polynomial has one variable, and i may be written I or u)"
    try:
        formula = parse_formula(text, atoms, operands="a number, x, i or a bracket", ending=ending)
        return _dense(_Expansion(atoms, _MINUS_ONE if u_squared is None else u_squared).terms(formula))
    except MalformedFormula as cause:
        raise InputError(f"malformed polynomial {shown(original)}: {cause}") from None


def _coefficient_list(text: str) -> list[str] | None:
    """The items of ``3121``, ``3 1 2 1`` or ``[3, 1, 2i, 1]``; None for anything else."""
    inner = text.strip("[]() ")
    if "^" in inner or _variables(inner):
        return None
    if "," in inner:
        return text.strip()[1:-1].split(",") if text.strip()[0] + text.strip()[-1] in ("[]", "()") else text.split(",")
    if re.fullmatch(r"[0-9]{2,}", inner):
        return list(inner)
    return inner.split() if re.fullmatch(r"(?:-?[0-9iIu][0-9iIu+]*+\s++)++-?[0-9iIu][0-9iIu+]*+", inner) else None


def without_layout(text: str) -> str:
    """A formula from LaTeX or a word processor, in plain signs."""
    clean = _TIMES.sub("*", _LAYOUT.sub(" ", plain(text))).replace("**", "^").strip().rstrip(";.")
    clean = re.sub(f"[{_SUPERSCRIPTS}]+", lambda m: "^" + "".join(str(_SUPERSCRIPTS.index(c)) for c in m[0]), clean)
    return clean


def cleaned(text: str) -> str:
    """The same, without a name such as ``g(x) =`` before it."""
    return _NAME.sub("", without_layout(text))


def listed_polynomials(text: Any) -> list[Any]:
    """The members of a list such as ``[f, g]``, ``<f, g>`` or ``f; g``. Anything else is its own one member."""
    if not isinstance(text, str) or not _variables(cleaned(text)):
        return [text]
    inner = cleaned(text.replace(r"\langle", "<").replace(r"\rangle", ">").replace(r"\{", "{").replace(r"\}", "}"))
    inner = inner.strip().replace("\u27e8", "<").replace("\u27e9", ">")
    if "," not in inner and ";" not in inner and not inner.startswith("<"):
        return [text]
    # Round brackets may also belong to the first and the last member: (x + 1)(x + 3), 2(x + 1).
    first = re.split("[,;]", inner)[0]
    if inner[0] + inner[-1] in ("[]", "<>", "{}", "()") and first.count(inner[0]) > first.count(inner[-1]) - (
        first == inner
    ):
        inner = inner[1:-1]
    return re.split("[,;]", inner)


def unpacked(text: Any) -> Any:
    """The binary polynomial whose coefficients are the bits of ``0x1d1``, ``0o721`` or ``0b1011``, highest degree
    first. Any other text stays as it is."""
    if not isinstance(text, str) or not _PACKED.fullmatch(text):
        return text
    number = int(text, 0)
    return " + ".join(f"x^{degree}" for degree in range(number.bit_length()) if number >> degree & 1) or "0"


def letters_in(texts: Iterable[object]) -> set[str]:
    """The letters of some polynomials, which must all have the same variable."""
    joined = " ".join(cleaned(text) for text in texts if isinstance(text, str))
    if len(variables := _variables(joined)) > 1:
        raise InputError(f"the polynomials have different variables, {variables[0]} and {variables[1]}")
    return set(re.findall("[A-Za-z]", joined))


def parse_polynomial(text: object, order: str | None = None, u_squared: Element | None = None) -> Polynomial:
    """A polynomial in any one letter. A list of coefficients is read only if its `order` is given.

    With `u_squared`, a coefficient's second part is that of u, and i is refused.
    """
    if not isinstance(text, str):
        raise InputError(f"a polynomial is given as text, such as 'x^2 + 3ix + 1', not as {type(text).__name__}")
    if len(text) > MAX_POLYNOMIAL_CHARACTERS:
        raise InputError(f"the polynomial is longer than the limit of {MAX_POLYNOMIAL_CHARACTERS} characters")
    if order not in (None, *ORDERS):
        raise InputError(f"the order of coefficients is ascending or descending, not {order!r}")
    if _PACKED.fullmatch(text):
        raise InputError(f"{shown(text)} packs the bits of a binary polynomial, so it needs --ring gf2")
    clean = cleaned(text)
    if u_squared is not None and re.search("[iI]", clean):
        raise InputError(f"the polynomial {shown(text)} has i, but with --u-squared the ring has only u")
    items = _coefficient_list(clean)
    if items is None:
        return _expanded(clean, text, u_squared)
    if order is None:
        raise InputError(
            f"the polynomial {shown(text)} is a string of coefficients, whose order must be stated: "
            "--coefficients ascending (constant term first) or descending"
        )
    if len(items) > MAX_DEGREE + 1:
        raise InputError(f"the polynomial's degree is past the limit of {MAX_DEGREE}")
    if wrong := next((item for item in items if re.search(r"[4-9]|\d\d", item)), None):
        raise InputError(f"malformed polynomial {shown(text)}: the coefficient {shown(wrong)} is not from -3 to 3")
    values = {item: _expanded(item, text, u_squared).coefficient(0) for item in set(items)}
    return _dense(dict(enumerate(values[item] for item in (items if order == "ascending" else items[::-1]))))


def parse_element(value: str | int, name: str = "lambda", u_squared: Element | None = None) -> Element:
    """An element of the ring, such as ``1+2i`` or ``-1``."""
    if u_squared is None and (unit := UNITS_BY_NAME.get(str(value))):
        return unit
    try:
        constant = None if _variables(cleaned(str(value))) else parse_polynomial(str(value), None, u_squared)
    except InputError:
        constant = None
    if constant is None or constant.degree > 0:
        examples = "1, 3, i or 1+2i" if u_squared is None else "1, 3, u or 1+2u"
        raise InputError(f"{name} must be an element of the ring, such as {examples}, not {shown(str(value))}")
    return constant.coefficient(0)


def parse_square(value: str | int, ring: str = "z4+iz4") -> Element:
    """The value of u², for a construction whose `ring` must be the default one."""
    if ring not in ("z4+iz4", "z4+uz4"):
        raise InputError(f"--u-squared makes the ring Z4+uZ4, so it cannot go with the ring {ring}")
    if not re.fullmatch(r"[-+*\s0-9]*(?:u[-+*\s0-9]*)?", str(value)):
        raise InputError(f"u squared must be a + bu, such as 0, 2, u or 1+2u, not {shown(str(value))}")
    return parse_element(value, "u squared", Element(0))


def check_binary(texts: Iterable[object]) -> None:
    """Refuse a coefficient other than 0 or ±1, which is a sign of another ring."""
    for text in map(str, texts):
        terms = re.sub(r"(?:\^|\*\*)\s*[{(]?\s*\d+", "", text.rpartition("=")[2])
        if re.search("[2-9]", terms) or letters_in([text]) & set("iIu"):
            raise InputError(f"the polynomial {shown(text)} has a coefficient other than 0 or 1, so it is not binary")
