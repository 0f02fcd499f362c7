"""What the words around a matrix say about it: its ring, its role and its size."""

from __future__ import annotations

import bisect
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gpucodes.codes.binary import BinaryCode, Code
from gpucodes.codes.z4code import Z4Code
from gpucodes.common.arrays import Digits
from gpucodes.common.errors import InputError
from gpucodes.formats.reading import Wishes
from gpucodes.formats.text import Line, LineCounter, blanked, shown

BINARY_HINT = "the entries are all 0 or 1, and are read over Z4; for a binary code, add --ring gf2"
JOINED = "blank lines or comments part the rows, which are joined into one matrix; if there are several, add --split"

_Z = r"(?:ZZ?|\u2124|\\(?:mathbb|mathbf|Bbb|bf) ?\{?Z\}?|\\Z)"
_F = r"(?:\U0001d53d|\\(?:mathbb|mathbf|Bbb|bf) ?\{?F\}?|\\F)"
_RING = re.compile(
    r"(?P<mixed>Z_?\{?2\}?(?:\^\S{1,12})? ?(?:x|\xd7|\\times)? ?(?:\\mathbb ?\{)?Z\}?_?\{?4)"
    rf"|(?:\b(?:(?i:gf)|FiniteField|GaloisField)\s?[(\[_]?\s*+|\bZ\(|{_F}_?\{{?|\bF_\{{"
    r"|(?i:\b(?:over|field)\b)[ :=$]{1,4}F_?)"
    r"(?P<field>\d++(?: ?[,^] ?\d++)?|(?<=\()[a-z]\w?\b)"
    r"|\b(?:GaloisRing|GR)[(\[](?P<galois>)"
    r"|(?:\b(?:Zmod|Zmod[np]Z|Integers|IntegerRing|IntegerModRing|ResidueClassRing|RingOfIntegers)\s?\(\s*+"
    rf"|\bModulus\s*+->\s*+|[\])]\s?%\s?|(?i:\bmod(?:ul[ou]s?)?\b)[ :={{]{{0,3}}|\\pmod\{{?"
    rf"|(?<![A-Za-z]){_Z}(?:_|/)\{{?"
    rf"|(?i:\b(?:over|ring)\b)[ :=$]{{1,4}}(?:(?i:the ring) \$?)?{_Z}"
    rf"|(?<![A-Za-z]){_Z}(?=4(?!\d)))(?P<modulus>\d[\d^]*+)"
)
_SUBSCRIPTS = str.maketrans("\u2080\u2081\u2082\u2083\u2084\u2085\u2086\u2087\u2088\u2089", "0123456789")
_ROLE = re.compile(
    r"(?im)(?P<checks>(?:parity[-_ ]?(?:check)?|check|control)[-_ ]*+matri|parity[-_ ]?checks? *+[:=]? *+$"
    r"|(?:kontroll|pr\xfcf)matri|matri\w++ de (?:contr|pari)|^[^\w\n]*+(?-i:H)(?:_?\{?\w{1,2}\}?)? *+(?::?=|:))"
    r"|generat|erzeug|g\xe9n\xe9rat|^[^\w\n]*+(?-i:G)(?:_?\{?\w{1,2}\}?)? *+(?::?=|:)"
)
_CHECKS_NAME = re.compile(r"H(?:_?[\dxzXZ]\w?|_\w+|mat)?|(?i:.*(?:parity|check).*|pcm\d*)")
_GENERATORS_NAME = re.compile(r"G(?:_?\d+|_\w+|mat)?|(?i:.*gen.*)")
_BLOCKS = re.compile(r"[\[(] *+(?:I|Id)(?:_\{?\w{1,3}\}?|\d{1,3})? *+(?:\||\\mid|\\vert|\\[,;:| ]|[,&:]| [A-Z]\b)")
_DIMENSIONS = re.compile(r" *+(\d{1,9}) ?[x\xd7] ?(\d{1,9})(?: *+$| (?:\w++ )?(?:[Mm]atrix|Array)\b)")
_HEADING = re.compile(
    r" *+[\[(]{1,2}(\d{1,9}), ?(?:4\^(\d{1,9}) 2\^(\d{1,9})|(\d{1,9}))[^\n]{0,40}?[\])] .{0,80}Code over"
)


class HoldsChecks(InputError):
    """The file calls a matrix a parity-check matrix, and the user did not."""

    def __init__(self, line: int, checked: Code) -> None:
        super().__init__(
            f"line {line}: the file calls this a parity-check matrix, or names it as one; add --parity-check for "
            "the code that it checks, and --dual as well for the code that its rows span"
        )
        self.checked = checked


class _Mention(NamedTuple):
    ring: str
    """z4, gf2 or other."""
    line: int
    text: str

    def refusal(self) -> InputError:
        return InputError(f"line {self.line}: {shown(self.text)} declares another ring; only Z4 and GF(2) are read")


def _mentions(text: str, first_line: int) -> Iterator[_Mention]:
    """The rings that a text names. A line may name others beside Z4: "the Z4 lift of a code over F2"."""
    if not text.isascii():
        text = re.sub("(?<=[ZF\u2124\U0001d53d])(?=[\u2080-\u2089])", "_", text).translate(_SUBSCRIPTS)
    line_at, found = LineCounter(text), []
    for match in _RING.finditer(text):
        ring = {"4": "z4", "2^2": "z4", "2": "gf2"}.get(match["modulus"], "gf2" if match["field"] == "2" else "other")
        found.append(_Mention(ring, first_line + line_at(match.start()) - 1, match[0].lstrip("])")))
    with_z4 = {mention.line for mention in found if mention.ring == "z4"}
    return (mention for mention in found if mention.ring == "z4" or mention.line not in with_z4)


def words_of(text: str) -> str:
    """The text on the same lines, without the middles of its long runs of numbers, which makes it quick to search."""
    return re.sub("[^A-Za-z%\u2124]{200,}+", lambda run: run[0][:60] + blanked(run[0][60:-60]) + run[0][-60:], text)


class Claims:
    """What one file says, in its comments too. It decides the code of each matrix in the file."""

    def __init__(self, words: str, wishes: Wishes) -> None:
        self.wishes = wishes
        self._anywhere: dict[str, _Mention] = {}
        for mention in _mentions(words, 1):
            self._anywhere.setdefault(mention.ring, mention)
        line_at = LineCounter(words)
        roles: dict[int, bool] = {}
        for match in _ROLE.finditer(words):
            roles.setdefault(line_at(match.end() - 1), match["checks"] is not None)
        self._role_lines, self._says_checks = list(roles), list(roles.values())
        blocks = _BLOCKS.search(words)
        self._blocks = blocks and Line(line_at(blocks.start()), blocks[0])

    def _ring(self, rows: Digits, titles: Sequence[Line], in_script: bool) -> str | None:
        """The ring of a matrix that declares none itself. Its titles count for more than the rest of the file."""
        near = {m.ring: m for title in reversed(titles) for m in _mentions(title.text, title.number)}
        if "other" in near:
            raise near["other"].refusal()
        zero_one = not (rows > 1).any()
        if len(near) == 1 and ("z4" in near or zero_one or "z4" not in self._anywhere):
            return next(iter(near))
        if self.wishes.ring:
            return self.wishes.ring
        named = self._anywhere
        if "other" in named and "z4" not in named:
            raise named["other"].refusal()
        if "gf2" in named and zero_one:
            if in_script or "z4" in named:
                line, text = named["gf2"].line, shown(named["gf2"].text)
                raise InputError(f"line {line}: {text} may be the ring of the matrix; say --ring gf2 or --ring z4")
            return "gf2"
        return "z4" if "z4" in named else None

    def span(
        self, rows: Digits, declared: str | None, line: int, titles: Sequence[Line] = (), in_script: bool = False
    ) -> tuple[Code, tuple[str, ...]]:
        """The code that some rows generate, with any remark on its ring."""
        ring = declared or self._ring(rows, titles, in_script)
        if ring and self.wishes.ring not in (None, ring):
            stated = "GF(2)" if ring == "gf2" else "Z4"
            raise InputError(f"line {line}: the file declares {stated}, which contradicts --ring {self.wishes.ring}")
        if (ring or self.wishes.ring) != "gf2":
            undeclared_bits = not ring and not self.wishes.ring and rows.any() and not (rows > 1).any()
            return Z4Code(rows), (BINARY_HINT,) if undeclared_bits else ()
        try:
            return BinaryCode(rows), ()
        except InputError as error:
            raise InputError(f"line {line}: the matrix is over GF(2), but in {error}") from None

    def headed_code(self, rows: Digits, line: int, titles: Sequence[Line]) -> tuple[Code, tuple[str, ...]]:
        """The code that Magma printed, with its heading among the titles."""
        code, remarks = self.span(rows, None, line, titles)
        _check_sizes(code, titles)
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

    def code_of(
        self,
        rows: Digits,
        declared: str | None,
        line: int,
        titles: Sequence[Line] = (),
        *,
        name: str | None = None,
        checks: bool = False,
        in_script: bool = False,
    ) -> tuple[Code, tuple[str, ...]]:
        """The code that a matrix stands for, where the file itself makes no code of it."""
        code, remarks = self.span(rows, declared, line, titles, in_script)
        _check_sizes(code, titles)
        if self._blocks and not _begins_with_identity(code):
            raise InputError(
                f"line {self._blocks.number}: {shown(self._blocks.text)} builds a matrix from blocks, which is not "
                f"evaluated, and the matrix on line {line} has no identity block; give the whole matrix"
            )
        if self.wishes.parity_check:
            return code.dual(), remarks
        if checks or self._holds_checks(line, name):
            raise HoldsChecks(line, code.dual())
        return code, remarks


def _begins_with_identity(code: Code) -> bool:
    size = code.k if isinstance(code, BinaryCode) else code.k1
    return size > 0 and np.array_equal(code.rows[:size, :size], np.eye(size))


def _check_sizes(code: Code, titles: Sequence[Line]) -> None:
    height = len(code.rows)
    for line, text in titles:
        if (size := _DIMENSIONS.match(text)) and sorted(map(int, size.groups())) != sorted(code.rows.shape):
            raise InputError(f"line {line}: {shown(size[0])} states the size, but the matrix is {height} by {code.n}")
        if not (heading := _HEADING.match(text)):
            continue
        if int(heading[1]) != code.n:
            raise InputError(f"line {line}: {heading[1]} columns are declared, but the matrix is {height} by {code.n}")
        if isinstance(code, BinaryCode):
            fits, spanned = heading[4] is None or int(heading[4]) == code.k, f"2^{code.k} words"
        else:
            fits = heading[2] is None or (int(heading[2]), int(heading[3])) == (code.k1, code.k2)
            spanned = f"4^{code.k1} 2^{code.k2}"
        if not fits:
            raise InputError(
                f"line {line}: {shown(text)} states the type, but the rows span {spanned}; is a row missing?"
            )


def is_heading(text: str) -> bool:
    """Whether a line is the one that Magma prints above a code."""
    return bool(_HEADING.match(text))
