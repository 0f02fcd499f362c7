"""Tables that go into a paper as they are. Stored text is parsed and written afresh, or escaped."""

from __future__ import annotations

import itertools
import re
import unicodedata
from collections.abc import Iterable, Sequence

from gpucodes.algebra.extension import with_u
from gpucodes.algebra.ring import Element
from gpucodes.codes.cell import Cell
from gpucodes.codes.construct import parse_map
from gpucodes.common.result import verdict
from gpucodes.common.text import printable
from gpucodes.construct.polynomials import parse_element, parse_polynomial, parse_square
from gpucodes.report import describe
from gpucodes.report.grading import CATALOGUE_IS_NO_RECORD, Entry
from gpucodes.store.recipes import Ideal, InBlocks, Member
from gpucodes.store.records import recipe_of

_ESCAPES = {
    **{letter: f"\\{letter}" for letter in "#$%&_{}"},
    **{letter: f"{{{letter}}}" for letter in "[]"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}
_COMBINING = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327"
_ACCENTS = dict(zip(_COMBINING, "`'^~=u.\"rHvdc", strict=True))
"""The macro for each combining accent."""
_LETTERS = {
    **{"ß": r"\ss", "ø": r"\o", "Ø": r"\O", "ł": r"\l", "Ł": r"\L", "\u0131": r"\i"},
    **{"æ": r"\ae", "Æ": r"\AE", "œ": r"\oe", "Œ": r"\OE", "\u2013": "--", "\u2014": "---"},
    **{"α": r"$\alpha$", "β": r"$\beta$", "λ": r"$\lambda$", "μ": r"$\mu$", "σ": r"$\sigma$", "ω": r"$\omega$"},
}
_MARKS = {"beats": "$>$", "ties": "$=$", "trails": "$<$", "undecided": "?"}
_FOOTNOTES = {"open": r"\dagger", "best found": r"\ast", "refuted": r"\ddagger"}
_MARKUP = re.compile(r"\\[a-z,]+|[${}^]")
_MOST_TERMS = 3
"""A polynomial with more terms is shorter as its coefficients."""
_EM_FOR_A_LETTER = 0.55
_RAGGED = r">{\raggedright\arraybackslash}"
_CONSTRUCTION_EM = 6.5


def _letter(letter: str) -> str:
    """One character in ASCII. pdfLaTeX stops at most others, so one with no macro here is given by its number."""
    if letter.isascii():
        return _ESCAPES.get(letter, letter)
    if letter in _LETTERS:
        return f"{{{_LETTERS[letter]}}}"
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if not (base.isascii() and base.isalpha() and all(mark in _ACCENTS for mark in marks)):
        return f"{{[}}U+{ord(letter):04X}{{]}}"
    for mark in marks:
        base = f"\\{_ACCENTS[mark]}{{{base}}}"
    return base


def plain_text(text: str) -> str:
    """Any text, so that LaTeX prints it."""
    return "".join(map(_letter, unicodedata.normalize("NFC", printable(text))))


def size_in_math(cell: Cell) -> str:
    """The type of a Z4 code, or the size of a binary one."""
    size = "".join(f"{base}^{{{exponent}}}" for base, exponent in cell.powers)
    return " ".join([*cell.alphabet.label, f"${size}$"])


def longtable_lines(caption: str, heads: Sequence[str], rows: Iterable[Sequence[str]], narrow: int = 0) -> list[str]:
    """A table with numbered rows. The last column takes the width that is left; `narrow` ones before it wrap."""
    fixed = len(heads) - narrow
    letters = [0] * fixed
    lines = []
    for number, cells in enumerate(itertools.chain([heads], rows)):
        row = [str(number or "No."), *cells]
        letters = [max(most, len(_MARKUP.sub("", cell))) for most, cell in zip(letters, row, strict=False)]
        lines.append(" & ".join(row) + r" \\")
    taken = _EM_FOR_A_LETTER * sum(letters) + narrow * _CONSTRUCTION_EM
    rest = rf"\dimexpr\textwidth-{taken:.1f}em-{2 * (1 + len(heads))}\tabcolsep\relax"
    columns = "r" * fixed + f"{_RAGGED}p{{{_CONSTRUCTION_EM}em}}" * narrow + f"{_RAGGED}p{{{rest}}}"
    head = [r"\toprule", lines[0], r"\midrule"]
    return [
        r"% Needs \usepackage{amsmath,array,booktabs,longtable}",
        r"{\footnotesize\setlength{\tabcolsep}{3pt}",
        r"\setlength{\LTcapwidth}{\textwidth}\renewcommand{\arraystretch}{1.2}",
        rf"\begin{{longtable}}{{{columns}}}",
        rf"\caption{{{caption}}} \\",
        *head,
        r"\endfirsthead",
        *head,
        r"\endhead",
        *lines[1:],
        r"\bottomrule",
        r"\end{longtable}}",
    ]


def _typewriter(text: str) -> str:
    """Digits and punctuation, which may break at the end of a line."""
    return r"\texttt{" + re.sub(r"(\d{4}(?=\d)|,)", r"\1\\allowbreak{}", text) + "}"


def _generator(text: str, square: Element | None) -> str:
    polynomial = parse_polynomial(text, None, square)
    written = str if square is None else with_u
    coefficients = [written(polynomial.coefficient(degree)) for degree in range(polynomial.degree + 1)]
    if len(coefficients) - coefficients.count("0") <= _MOST_TERMS:
        return "$" + re.sub(r"\^(\d+)", r"^{\1}", written(polynomial)) + "$"
    return _typewriter(("" if all(map(str.isdigit, coefficients)) else ",").join(coefficients))


def _small_matrix(text: str) -> str:
    (a, b), (c, d) = parse_map(text, "stored")
    return rf"\left(\begin{{smallmatrix}}{a}&{b}\\{c}&{d}\end{{smallmatrix}}\right)"


def _block_recipe(recipe: InBlocks) -> tuple[str, str]:
    if recipe.is_plain:
        return "rows of a matrix", r"\newline ".join(map(_typewriter, recipe.form.generators))
    sizes = "+".join(map(str, recipe.form.blocks.sizes))
    how = f"blocks ${sizes}$"
    if len(recipe.alphabet.signs) > 1:
        how = rf"$\lambda={recipe.lam}$, {how}"
    return how, r" $|$\newline ".join(map(_typewriter, recipe.block_words()))


def _ideal_recipe(entry: Entry) -> tuple[str, str]:
    code = entry.code
    square = None if code.u_squared is None else parse_square(code.u_squared)
    how = [f"m={code.length}"]
    if square is not None:
        constant = parse_element(code.lam, "lambda", square)
        how += [f"u^2={with_u(square)}", rf"\lambda={with_u(constant)}"]
    elif code.twist:
        how.append(f"M={_small_matrix(code.twist)}")
    else:
        how.append(rf"\lambda={parse_element(code.lam)}")
    if code.gray and code.gray != "01,11":
        how.append(f"A={_small_matrix(code.gray)}")
    generators = "; ".join(_generator(text, square) for text in code.generators)
    if entry.cyclic and entry.cyclic[0] != "plain":
        layout, own = entry.cyclic
        generators += rf"\newline cyclic over $\mathbf{{Z}}_4$ ({layout}): " + "; ".join(
            _generator(g, None) for g in own
        )
    return ", ".join(rf"\mbox{{${each}$}}" for each in how), generators


def _caption(lines: Sequence[Entry], compared: bool) -> str:
    codes = [entry.code for entry in lines]
    recipes = [recipe_of(code) for code in codes]
    sentences = ["Codes of length $n$ and minimum distance $d$."]
    metrics = {code.result.metric.title() for code in codes if not code.cell.binary}
    if metrics:
        distance = f"{min(metrics)} distance" if len(metrics) == 1 else "Lee distance unless a row names another"
        sentences.append(
            rf"Over $\mathbf{{Z}}_4$, $d$ is the {distance}, and the size is the type $4^{{k_1}}2^{{k_2}}$."
        )
    if not all(code.result.exact for code in codes):
        sentences.append("A range for $d$ gives its proven bounds.")
    if compared:
        sentences.append("The signs compare $d$ with the distance in each table; ? means that the bounds do not say.")
    if any(entry.catalogue is not None for entry in lines):
        sentences.append(CATALOGUE_IS_NO_RECORD)
    sentences.append("A string of coefficients is in ascending order, with the constant term first.")
    if any(isinstance(recipe, Ideal) for recipe in recipes):
        sentences.append(r"Polynomials generate an ideal modulo $x^m-\lambda$.")
    if any(code.gray for code in codes):
        sentences.append(r"Its Gray map acts on the two parts $(a,b)$ of each entry: by a matrix $A$, or as $(b,a+b)$.")
    if any(code.twist for code in codes):
        sentences.append(r"With a twist $M$, $\lambda=1$, and column $j$ of two words is multiplied by $M^j$.")
    shown_in_blocks = [recipe_of(code) for code in codes if not code.parameters]
    if any(isinstance(recipe, InBlocks) and not recipe.is_plain for recipe in shown_in_blocks):
        sentences.append(r"A code in blocks is spanned by the shifts of its generators, where a block of size $s$ is a")
        sentences.append(r"polynomial modulo $x^s-\lambda$, and $\lambda=1$ for a binary code.")
    return " ".join(sentences)


def latex_report(lines: list[Entry]) -> str:
    """The table of a report, with its footnotes."""
    tables = list(dict.fromkeys(name for entry in lines for name, d in entry.published().items() if d is not None))
    rows = []
    for entry in lines:
        code = entry.code
        distance = describe.distance(code).replace("..", r"\text{--}")
        footnote = rf"\rlap{{$^{_FOOTNOTES[code.status]}$}}" if code.status in _FOOTNOTES else ""
        row = [str(code.result.n), size_in_math(code.cell), f"${distance}${footnote}"]
        for published in map(entry.published().get, tables):
            mark = verdict(code.result, published)
            row.append(f"{_MARKS[mark]}\\,{published}" if mark else "")
        recipe = recipe_of(code)
        if isinstance(recipe, Member) and recipe.parameters:
            how = plain_text(", ".join([recipe.family, *recipe.conditions()]))
            generators = plain_text(recipe.parameters_in_words())
        elif isinstance(recipe, InBlocks):
            how, generators = _block_recipe(recipe)
        else:
            how, generators = _ideal_recipe(entry)
        if metric := describe.unusual_metric(code):
            how += f", {metric}"
        if code.lightest_words:
            how += rf", \mbox{{$A_d={code.lightest_words}$}}"
        if code.name:
            generators = rf"\textit{{{plain_text(code.name)}}}\newline {generators}"
        rows.append([*row, how, generators])
    heads = ["$n$", "Size", "$d$", *map(str.title, tables), "Construction", "Generators"]
    text = longtable_lines(_caption(lines, bool(tables)), heads, rows, narrow=1)
    for status, mark in _FOOTNOTES.items():
        if any(entry.code.status == status for entry in lines):
            text.append(rf"{{\footnotesize\noindent$^{mark}$ {describe.NOTES[status].capitalize()}.\par}}")
    return "\n".join(text)
