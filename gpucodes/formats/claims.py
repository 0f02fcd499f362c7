"""What the words around a matrix say about it: its ring, its role, and what must be done to it.

Whatever could change the code is either followed or refused.
"""

from __future__ import annotations

import bisect
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gpucodes.codes.alphabet import ALPHABETS, Z4, Code
from gpucodes.codes.cell import cell_of
from gpucodes.codes.z4code import Z4Code
from gpucodes.common.arrays import Digits
from gpucodes.common.errors import InputError
from gpucodes.common.text import shown
from gpucodes.formats.reading import Reading, Wishes
from gpucodes.formats.stated import stated_distance
from gpucodes.formats.text import Line, LineCounter, blanked, check_size

BINARY_HINT = "the entries are all 0 or 1, and are read over Z4; for a binary code, add --ring gf2"
JOINED = "blank lines or comments part the rows, which are joined into one matrix; if there are several, add --split"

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
_ROLE = re.compile(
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
_CHECKS_NAME = re.compile(r"H(?:_?[\dxzXZ]\w?|_\w+|mat)?|(?i:.*(?:parity|check).*|pcm\d*)")
_GENERATORS_NAME = re.compile(r"G(?:_?\d+|_\w+|mat)?|(?i:.*gen.*)")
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
_TRANSPOSED = re.compile(
    r"""                                                            # G^T = (, "transposed", "the columns span"
      (?<![\w}]) (?<![\w}][ ]) [A-Z] (?: \^\{?(?:[Tt]|\\top|\\intercal)\}? | ' )
      [ ]*+ &?= [ ]*+ (?: $ | [\[(] | \\(?:begin|left) )
    | (?i: (?<![.\w]) (?: transpos | transponi | traspuest ) \w*+ (?![ ]?[(\[])
         | \bcolumns?[ ](?:\w++[ ]){0,3}? (?: generat\w++ | spans? | basis ) \b | \bcolumn[- ]?(?:major|wise)
         | \b(?:generated|spanned)[ ]by[ ]the[ ]columns | \b(?:as|by|per|in)[ ]columns?\b )
    """,
    re.VERBOSE,
)
_TRANSPOSED_NAME = re.compile(r"G_?[tT]|(?i:.*(?:transp|col(?:umn)?s).*)")
_FIRST_ROW = re.compile(r"(?i)circulant|\bfirst rows?\b|\bshifts\b|generat\w++ polynomial|\bcoefficients\b")
_DIMENSIONS = re.compile(r" *+(\d{1,9}) ?[x\xd7] ?(\d{1,9})(?: *+$| (?:\w++ )?(?:[Mm]atrix|Array)\b)")
_HEADING = re.compile(
    r"""                                                            # [7, 4, 3] Hamming code over GF(2), or [9,3,4]_2
    [ ]*+ [\[(]{1,2} \d{1,9} ,[ ]? \d [^\n]{0,40}? [\])] (?: [ ] .{0,80} [Cc]ode\b .{0,40}? [ ]over\b | _\d++ [ ]*+ $ )
    """,
    re.VERBOSE,
)


class HoldsChecks(InputError):
    """The file calls a matrix a parity-check matrix, and the user did not."""

    def __init__(self, line: int, checked: Code) -> None:
        super().__init__(
            f"line {line}: the file calls this a parity-check matrix, or names it as one; add --parity-check for "
            "the code that it checks, and --dual as well for the code that its rows span"
        )
        self.checked = checked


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


def _without_fonts(text: str) -> str:
    """The text with plain letters and digits for LaTeX's and Unicode's special ones."""
    if not text.isascii():
        text = re.sub("(?<=[ZFI\u2124\U0001d53d])(?=[\u2080-\u2089])|(?<=\U0001d53d)(?=[0-9])", "_", text)
        text = text.translate(_SUBSCRIPTS).replace("\u1d40", "^T")
    return _FONT.sub(r"\1\2", text) if "\\" in text else text


def mentions(text: str, first_line: int) -> Iterator[Mention]:
    """The rings that a text names. A line may name others beside Z4: "the Z4 lift of a code over F2"."""
    text = _without_fonts(text)
    line_at = LineCounter(text)
    found = [
        Mention(_ring_of(match), first_line + line_at(match.start()) - 1, match[0].lstrip("])"))
        for match in _RING.finditer(text)
    ]
    with_z4 = {mention.line for mention in found if mention.ring == "z4"}
    return (mention for mention in found if mention.ring == "z4" or mention.line not in with_z4)


def words_of(text: str) -> str:
    """The text on the same lines, without the middles of its long runs of numbers, which makes it quick to search."""
    return re.sub("[^A-Za-z%\u2124]{200,}+", lambda run: run[0][:60] + blanked(run[0][60:-60]) + run[0][-60:], text)


class Claims:
    """What one file says, in its comments too. It decides the code of each matrix in the file."""

    def __init__(self, words: str, wishes: Wishes, first_line: int = 1) -> None:
        self.wishes = wishes
        words = _without_fonts(words)
        self._anywhere: dict[str, Mention] = {}
        for mention in mentions(words, first_line):
            self._anywhere.setdefault(mention.ring, mention)
        line_at = LineCounter(words)
        roles: dict[int, bool] = {}
        for match in _ROLE.finditer(words):
            roles.setdefault(first_line + line_at(match.end() - 1) - 1, match["checks"] is not None)
        self._role_lines = list(roles)
        self._says_checks = list(roles.values())
        blocks = _BLOCKS.search(words)
        self._blocks = blocks and Line(first_line + line_at(blocks.start()) - 1, blocks[0])

    def _ring(self, rows: Digits, titles: Sequence[Line], in_script: bool) -> str | None:
        """The ring of a matrix that declares none itself. Its titles count for more than the rest of the file."""
        near = {each.ring: each for title in reversed(titles) for each in mentions(title.text, title.number)}
        named = self._anywhere | near
        zero_one = not (rows > 1).any()
        if "other" in near:
            raise near["other"].refusal()
        if "z4" in near and "gf2" not in near:
            return "z4"
        if "gf2" in near and "z4" not in near and (zero_one or "z4" not in named):
            return "gf2"
        if self.wishes.ring:
            return self.wishes.ring
        if "binary" in near and "z4" not in near and zero_one:
            return "gf2"
        for ring in "other", "four":
            if ring in named and "z4" not in named:
                raise named[ring].refusal()
        if zero_one and (binary := named.get("gf2") or named.get("binary")):
            if in_script or "z4" in named:
                raise InputError(
                    f"line {binary.line}: {shown(binary.text)} may be the ring of the matrix; "
                    "say --ring gf2 or --ring z4"
                )
            return "gf2"
        return "z4" if "z4" in named else None

    def span(
        self, rows: Digits, declared: str | None, line: int, titles: Sequence[Line] = (), in_script: bool = False
    ) -> tuple[Code, tuple[str, ...]]:
        """The code that some rows generate, with any remark on its ring."""
        ring = declared or self._ring(rows, titles, in_script)
        if ring and self.wishes.ring not in (None, ring):
            stated = ALPHABETS[ring].title
            raise InputError(f"line {line}: the file declares {stated}, which contradicts --ring {self.wishes.ring}")
        if not ring and not self.wishes.ring:
            only_bits = rows.any() and not (rows > 1).any()
            return Z4Code(rows), (BINARY_HINT,) if only_bits else ()
        alphabet = ALPHABETS.get(ring or self.wishes.ring or "", Z4)
        try:
            return alphabet.code(rows), ()
        except InputError as error:
            raise InputError(f"line {line}: the matrix is over {alphabet.title}, but in {error}") from None

    def headed_code(self, rows: Digits, line: int, titles: Sequence[Line]) -> tuple[Code, tuple[str, ...]]:
        """The code that a program printed, with its heading among the titles."""
        code, remarks = self.span(rows, None, line, titles)
        stated_distance(code, [title for title in titles if is_heading(title.text)][-1:])
        if any(role["checks"] for _, text in titles if (role := _ROLE.search(text))):
            raise InputError(f"line {line}: the matrix under the heading is not the code's generator matrix")
        return code, remarks

    def _holds_checks(self, line: int, name: str | None) -> bool:
        """By its name, or else by the last word on generators or checks before it, or else by all those after it."""
        if name and _CHECKS_NAME.fullmatch(name):
            return True
        if name and _GENERATORS_NAME.fullmatch(name):
            return False
        before = bisect.bisect_right(self._role_lines, line)
        return self._says_checks[before - 1] if before else bool(self._says_checks) and all(self._says_checks)

    def _refuse_what_is_left_to_do(self, code: Code, line: int, notes: Sequence[Line], name: str | None) -> None:
        """Refuse a matrix that the file calls a block, the transpose, or the first row of the one that is meant."""
        if self._blocks and self.wishes.literal is None and not _has_identity_block(code):
            raise InputError(
                f"line {self._blocks.number}: {shown(self._blocks.text)} builds a matrix from blocks, which is not "
                f"evaluated, and the matrix on line {line} has no identity block; give the whole matrix"
            )
        height, length = code.rows.shape
        # The transpose of a generator matrix is at least as tall as it is wide.
        tall = height >= length and not self.wishes.transpose
        if tall and name and _TRANSPOSED_NAME.fullmatch(name):
            raise InputError(f"line {line}: {shown(name)} names a transpose; for its columns, add --transpose")
        for number, text in notes:
            if tall and (said := _TRANSPOSED.search(_without_fonts(text))):
                raise InputError(f"line {number}: by {shown(said[0])} the columns are the generators; add --transpose")
            if height == 1 and (said := _FIRST_ROW.search(text)):
                raise InputError(
                    f"line {number}: by {shown(said[0])} the one row is not the whole matrix; "
                    "give it with --length and --generator or --blocks"
                )
            if (size := _DIMENSIONS.match(text)) and sorted(map(int, size.groups())) != sorted(code.rows.shape):
                raise InputError(
                    f"line {number}: {shown(size[0])} states the size, but the matrix is {height} by {length}"
                )

    def reading(
        self,
        rows: Digits,
        declared: str | None,
        line: int,
        titles: Sequence[Line] = (),
        *,
        notes: Sequence[Line] = (),
        name: str | None = None,
        checks: bool = False,
        in_script: bool = False,
    ) -> Reading:
        """The code that a matrix stands for, where the file itself makes no code of it.

        `titles` is the text that stands beside it, and `notes` all that describes it, comments too.
        """
        if self.wishes.transpose:
            check_size(line, length=len(rows))
            rows = np.ascontiguousarray(rows.T)
        code, remarks = self.span(rows, declared, line, titles, in_script)
        if len(rows) > code.n and sum(cell_of(code).sizes.values()) == code.n and not self.wishes.transpose:
            remarks += (
                f"the matrix has {len(rows)} rows of only {code.n} entries, and they have full rank; "
                "if its columns are meant, add --transpose",
            )
        self._refuse_what_is_left_to_do(code, line, notes, name)
        if self.wishes.parity_check:
            # The text may describe the code that is checked, or the code of the rows.
            distance = stated_distance(code.dual(), notes, must_fit=False)
            return Reading(code.dual(), name, line, remarks=remarks, stated_distance=distance)
        if checks or self._holds_checks(line, name):
            raise HoldsChecks(line, code.dual())
        return Reading(code, name, line, remarks=remarks, stated_distance=stated_distance(code, notes))


def _has_identity_block(code: Code) -> bool:
    """Whether the rows begin or end with the identity matrix, and have more columns than that."""
    size = cell_of(code).dimension
    ends = code.rows[:size, :size], code.rows[:size, -size:]
    return 0 < size < code.n and any(np.array_equal(end, np.eye(size)) for end in ends)


def is_heading(text: str) -> bool:
    """Whether a line is one that a program prints above a code."""
    return bool(_HEADING.match(text))
