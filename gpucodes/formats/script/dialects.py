"""Telling the language of a script, and what is a comment in it."""

from __future__ import annotations

import re
from enum import Enum


class Dialect(Enum):
    """What a text shows of its language."""

    MAGMA = "Magma"
    GAP = "GAP"
    MAGMA_OR_GAP = "Magma or GAP"
    PYTHON = "Python or Sage"
    JULIA = "Julia"
    R = "R"
    OTHER = "MATLAB, Mathematica, PARI, C, or a printout"

    @property
    def colon_equals(self) -> bool:
        """Whether it assigns with :=, ends statements only at a semicolon, and counts positions from 1."""
        return self in (Dialect.MAGMA, Dialect.GAP, Dialect.MAGMA_OR_GAP)

    @property
    def magma(self) -> bool:
        return self is Dialect.MAGMA

    @property
    def gap(self) -> bool:
        return self is Dialect.GAP

    @property
    def python(self) -> bool:
        return self is Dialect.PYTHON


def _pattern(alternatives: str) -> re.Pattern[str]:
    return re.compile(alternatives, re.VERBOSE | re.MULTILINE)


_COMMENT_LINE = _pattern(r"^[ \t]*+ (?: \#(?!=) | // | % ) [^\n]*+")
_COLON_EQUALS = _pattern(
    r"""
      ^ (?: [^\#%/\n:] | :(?!=) | /(?!/) )*+ (?<!\]) :=     # x := 1, before any comment; not In[1]:=
    | \] [ ]? := [ ]? -?\d                                  # G[1] := 0
    | LinearCode [ ]? <
    """
)
_GAP = _pattern(
    r"""
      ;; | ^gap> | \b (?:od|fi) ; | \bZ\(2\) | \bZmod[np]Z
    | \b (?: LoadPackage | Print | Display | (?:Generator|Check)(?:Mat|Pol)(?:Code)? | DualCode | TransposedMat ) \(
    """
)
_MAGMA = _pattern(
    r"""
      \bLinearCode [ ]? [<(] | \bsub [ ]? < | \b (?:Integers|IntegerRing) \( | \b (?:Horizontal|Vertical) Join
    | \bMinimumLee | \bend[ ](?:for|if|while|function|procedure); | \b (?:Dual|PunctureCode|ShortenCode|ExtendCode) \(
    """
)
_PYTHON = _pattern(
    r"""
      ^[ ]* (?: import[ ]\w | from[ ][\w.]+[ ]import | def[ ]\w+\( | sage:[ ] | >>>[ ] )
    | \b (?:np|numpy|codes|gpucodes|torch|galois) \.\w | \barray\( | \. (?:minimum_distance|dual_code) \(
    """
)
_JULIA = _pattern(r"^[ ]* (?: using[ ][A-Z] | julia> | \#= ) | \bprintln\( | \w!\( | \bU?Int\d*\[ | \.% | \bmod\.\(")
_R = _pattern(r"^[ ]* [\w.]+ [ ]* <- | \bmatrix\([ ]*c\( | \b[rc]bind\(")
_ASKS_IN_CAPITALS = _pattern(r"\bMinimum\w+\(")
_SAGE_RING = _pattern(r"\b (?:Zmod|IntegerModRing|GF|Integers) \(\d+\) [ ]? [,)\[\n]")


def dialect_of(words: str) -> Dialect:
    """The dialect of a text, which may have its long runs of numbers cut out. Lines of comment have no say."""
    program = _COMMENT_LINE.sub("", words)
    python = _PYTHON.search(program)
    if _COLON_EQUALS.search(program) or (_ASKS_IN_CAPITALS.search(program) and not python):
        if _GAP.search(program):
            return Dialect.GAP
        return Dialect.MAGMA if _MAGMA.search(program) else Dialect.MAGMA_OR_GAP
    if python:
        return Dialect.PYTHON
    if _JULIA.search(program):
        return Dialect.JULIA
    if _R.search(program):
        return Dialect.R
    return Dialect.PYTHON if _SAGE_RING.search(program) else Dialect.OTHER


_HASH = r"#[^\n]*+"
_SLASHES = r"//[^\n]*+|/\*.*?\*/"
# People begin comments with # in Magma too, where #C is the size of C. It is that before a name and an operator.
_SIZE = r"#(?=[A-Za-z]\w*+(?:\(|\[| ?[;)\]]| (?:eq|ne|lt|le|gt|ge|do|then|div|mod) |(?: ?[-+*,][^\n]*+)(?<=[;o])))"
# If the file may be GAP, a # that begins a statement begins a comment.
_SIZE_IN_AN_EXPRESSION = rf"(?:(?<=[=(\[.*+-])|(?<=[=.*+-] )){_SIZE}"
# Outside Python, % is an operator before one number or one short name, and in %=.
_REMAINDER = r"%(?<![;,\[\n]%)(?<![;,\[\n] %)(?=%? ?(?:\d++|[mpq]) *+(?:[;)\n]|\Z)|= ?\w)"
# Mathematica's x // F is F[x], and Python's x // 2 is a quotient.
_POSTFIX = r"//(?:(?<=[\w)\]}]//)|(?<=[\w)\]}] //))(?=[ =]{0,2}(?!\w*Form\b|Grid\b)(?:[A-Z]\w*+|\d++) *+(?:;|//|$))"

COMMENTS = {
    Dialect.MAGMA: rf"{_SLASHES}|(?!{_SIZE}){_HASH}|%[^\n]*+",
    Dialect.GAP: rf"{_SLASHES}|{_HASH}|%[^\n]*+",
    Dialect.MAGMA_OR_GAP: rf"{_SLASHES}|(?!{_SIZE_IN_AN_EXPRESSION}){_HASH}|%[^\n]*+",
    Dialect.PYTHON: _HASH,
    Dialect.JULIA: rf"#=.*?=#|{_HASH}",
    Dialect.R: _HASH,
    Dialect.OTHER: "|".join(
        [
            r"/\*.*?\*/",
            r"\(\*.*?\*\)",
            r"^ *+%\{ *+$.*?^ *+%\}",  # MATLAB's block
            r"#=.*?=#",
            r"^#if 0\b.*?^#(?:else|endif)",
            r"\\\\ [^\n]*+",  # PARI's
            rf"(?!{_POSTFIX})//[^\n]*+",
            r"#(?!N/A|[A-Z/0]{3,6}[!?])[^\n]*+",  # not a spreadsheet's #REF!
            rf"(?!{_REMAINDER})%[^\n]*+",
        ]
    ),
}
"""A pattern for the comments of each dialect."""
