"""What a file holds, as typed values: its text, what its words state, and the matrices that are written in it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from gpucodes.common.arrays import Digits
from gpucodes.common.caching import cached_property
from gpucodes.common.errors import InputError
from gpucodes.common.text import shown
from gpucodes.formats.text import Line, LineCounter, blanked

_FONT = re.compile(r"\\(?:math(?:bb|bf|rm|sf|it|cal)|Bbb|bf|bm|boldsymbol|textbf|text) ?(?:\{(\w{1,3})\}|(\w)\b)")
_SUBSCRIPTS = str.maketrans(
    "\u2080\u2081\u2082\u2083\u2084\u2085\u2086\u2087\u2088\u2089\u2124\U0001d53d", "0123456789ZF"
)
_RING = re.compile(
    r"""
      (?P<mixed> Z_?\{?2\}? (?:\^\S{1,12})? [ ]? (?:x|\xd7|\\times)? [ ]? Z_?\{?4 )                 # Z2Z4
    | (?: \b (?: (?i:gf) | FiniteField | GaloisField ) \s? [(\[_]? \s*+ | \bZ\( | \bF_\{? | \\F_?\{?  # GF(3), F_3
        | \bseq\( \s*+ (?= \d++ \s*+,\s*+ \d++ \s*+,\s*+ \d++ \s*+,\s*+ seq\( )          # Leon's seq(q, k, n,
        | (?i: \b (?:over|field|corps|\xfcber|sur|sobre) \b ) [ :=$]{1,4} F? )                     # over F3, field: 3
      (?P<field> \d++ (?: [ ]?[,^][ ]?\d++ (?! \s*+, \s*+\d++ \s*+, \s*+seq | \d ) )?
               | (?<=\() [a-z]\w? \b )
    | \b (?:GaloisRing|GR) [(\[] (?P<galois>)
    | (?: \b (?:Zmod|Zmod[np]Z|Integers|IntegerRing|IntegerModRing|ResidueClassRing|RingOfIntegers) \s? \( \s*+
        | \bModulus \s*+ -> \s*+ | [\])] \s? % \s? | (?i: \bmod(?:ul[ou]s?)?\b ) [ :={]{0,3} | \\pmod\{?
        | (?<![A-Za-z]) ZZ? (?: [_/]\{? | (?=4(?!\d)) )                                            # Z_8, Z/8, Z4
        | (?i: \b (?:over|ring) \b ) [ :=$]{1,4} (?: (?i:the[ ]ring)[ ]\$? )? \\?ZZ? )             # over Z8
      (?P<modulus> \d[\d^]*+ )
    | (?: (?<![\w\\]) q[ ]?(?::?=|:)[ ]? | (?i: \balphabet(?:[ _]size)? ) [ :=]{1,3} | \d[\])]_\{? )  # q = 3, [7,3,4]_3
      (?P<order> \d++ ) (?![\d^]|\.\d)
    | (?i: \b (?P<ternary> tern(?:a|\xe4)i?r\w{0,4} | quinary | septenary ) \b )
    | (?i: \b (?P<binary> bin(?:a|\xe4)i?r[a-z]{0,3} ) \b (?! [ -](?:image|gray) ) )
    """,
    re.VERBOSE,
)
ROLE = re.compile(
    r"""(?imx)
      (?P<checks>
          (?: parity[-_ ]?(?:check)? | check | control | ldpc | \b(?-i:H) ) [-_ $]*+ matri
        | parity[-_ ]?checks? [ ]*+ [:=]? [ ]*+ $ | \bmatri\w++[ ]\$?(?-i:H)\b | \bpcm\b
        | (?:kontroll|pr\xfcf)matri | matri\w++[ ]de[ ](?:contr|pari)
        | \b (?: null[ ]?space | kernel ) [ ]of\b | \bdual[ ](?:code[ ])?(?:of|to)[ ]the[ ](?:code|span|row)[^\n]*+
        | ^[^\w\n]*+ (?-i:H) (?:_?\{?\w{1,2}\}?)? [ ]*+ (?::?=|:) )
    | generat | erzeug | g\xe9n\xe9rat | ^[^\w\n]*+ (?-i:G) (?:_?\{?\w{1,2}\}?)? [ ]*+ (?::?=|:)
    """
)
_BLOCKS = re.compile(
    r"""                                                            # [I | A], (I_4 \mid A), [I A] or [A | I]
      [\[(] [ ]*+ (?:\\[,; ])? (?:I|Id|E(?=_)|1(?=_)) (?:_\{?[\w-]{1,3}\}?|\d{1,3})? [ ]*+
      (?: \| | \\mid | \\vert | \\[,;:| ] | [,&:] | [ ][A-Z]\b )
    | (?: \| | \\mid ) [ ]*+ (?:I|Id) (?:_\{?[\w-]{1,3}\}?|\d{1,3})? [ ]*+ (?: [\])] | \\right )
    | (?i: \b (?: redundan\w++ | non-?systematic | parity ) [ ]part\b
         | \bidentity[ ](?:\w++[ ]){0,3}(?:omitted|left[ ]out) | \bwithout[ ]the[ ]identity )
    """,
    re.VERBOSE,
)


class Mention(NamedTuple):
    """Words that name a ring."""

    ring: str
    """z4, gf2 or other. Or "binary", which may be said of a related code, and so counts only for a matrix of 0s and
    1s. Or "four", the order of both Z4 and GF(4)."""
    line: int
    text: str

    @property
    def allows_binary(self) -> bool:
        return self.ring in ("gf2", "binary")

    def refusal(self) -> InputError:
        if self.ring == "four":
            return InputError(
                f"line {self.line}: {shown(self.text)} may mean GF(4), another ring; for Z4, say --ring z4"
            )
        return InputError(f"line {self.line}: {shown(self.text)} declares another ring; only Z4 and GF(2) are read")


def _ring_of(match: re.Match[str]) -> str:
    if match["binary"]:
        return "binary"
    if match["order"]:
        return {"2": "binary", "4": "four"}.get(match["order"], "other")
    if match["field"]:
        return "gf2" if match["field"] == "2" else "other"
    return {"4": "z4", "2^2": "z4", "2": "gf2"}.get(match["modulus"], "other")


def without_fonts(text: str) -> str:
    """The text with plain letters and digits for LaTeX's and Unicode's special ones."""
    if not text.isascii():
        text = re.sub("(?<=[ZFI\u2124\U0001d53d])(?=[\u2080-\u2089])|(?<=\U0001d53d)(?=[0-9])", "_", text)
        text = text.translate(_SUBSCRIPTS).replace("\u1d40", "^T")
    return _FONT.sub(r"\1\2", text) if "\\" in text else text


def mentions(text: str, first_line: int) -> Iterator[Mention]:
    """The rings that a text names. A line may name others beside Z4: "the Z4 lift of a code over F2"."""
    text = without_fonts(text)
    line_at = LineCounter(text)
    found = [
        Mention(_ring_of(match), first_line + line_at(match.start()) - 1, match[0].lstrip("])"))
        for match in _RING.finditer(text)
    ]
    with_z4 = {mention.line for mention in found if mention.ring == "z4"}
    return (mention for mention in found if mention.ring == "z4" or mention.line not in with_z4)


def _words_of(text: str) -> str:
    """The text on the same lines, without the middles of its long runs of numbers, which makes it quick to search."""
    return re.sub("[^A-Za-z%\u2124]{200,}+", lambda run: run[0][:60] + blanked(run[0][60:-60]) + run[0][-60:], text)


@dataclass(frozen=True)
class Document:
    """A text. Its words count wherever they stand, in comments too."""

    text: str
    first_line: int = 1
    beside: Sequence[str] = ()
    """Words of the same file that are not in the text, such as the other sheets of a workbook. They count as last."""
    ring: Mention | None = None
    """One that its notation implies."""

    @cached_property
    def words(self) -> str:
        return "\n".join([_words_of(self.text), *self.beside])

    @cached_property
    def rings(self) -> dict[str, Mention]:
        """The first mention of each."""
        found = [*mentions(self.words, self.first_line), *([self.ring] if self.ring else [])]
        return {mention.ring: mention for mention in reversed(found)}

    def _search(self, pattern: re.Pattern[str]) -> Iterator[tuple[int, re.Match[str]]]:
        words = without_fonts(self.words)
        line_at = LineCounter(words)
        return ((self.first_line + line_at(match.end() - 1) - 1, match) for match in pattern.finditer(words))

    @cached_property
    def roles(self) -> list[tuple[int, bool]]:
        """Each line that speaks of generators or of checks, and whether of checks."""
        first: dict[int, bool] = {}
        for line, match in self._search(ROLE):
            first.setdefault(line, match["checks"] is not None)
        return list(first.items())

    @cached_property
    def blocks(self) -> Line | None:
        """The first words that make a matrix of blocks, such as [I | A]."""
        return next((Line(line, match[0]) for line, match in self._search(_BLOCKS)), None)


class SizeLine(NamedTuple):
    """What a line of numbers above a matrix states, beside its size."""

    ring: Mention | None = None
    distance: int | None = None


@dataclass(frozen=True)
class WrittenMatrix:
    """A matrix of a document, with all that is said of it."""

    rows: Digits
    line: int
    ring: str | None = None
    """If it declares one itself."""
    name: str | None = None
    titles: Sequence[Line] = ()
    """The text that stands beside it."""
    notes: Sequence[Line] = ()
    """All that describes it, comments too."""
    size_lines: Sequence[SizeLine] = ()
    holds_checks: bool = False
    in_script: bool = False
