"""What the words around a matrix say about it: its ring, its role, and what must be done to it.

Whatever could change the code is either followed or refused.
"""

from __future__ import annotations

import bisect
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gpucodes.codes.alphabet import ALPHABETS, Z4, Code
from gpucodes.codes.cell import cell_of
from gpucodes.codes.z4code import Z4Code
from gpucodes.common.arrays import Digits
from gpucodes.common.errors import InputError
from gpucodes.common.text import shown
from gpucodes.formats.document import ROLE, Document, WrittenMatrix, mentions, without_fonts
from gpucodes.formats.reading import Reading, Wishes
from gpucodes.formats.stated import stated_distance
from gpucodes.formats.text import Line, check_size

BINARY_HINT = "the entries are all 0 or 1, and are read over Z4; for a binary code, add --ring gf2"
JOINED = "blank lines or comments part the rows, which are joined into one matrix; if there are several, add --split"

_CHECKS_NAME = re.compile(r"H(?:_?[\dxzXZ]\w?|_\w+|mat)?|(?i:.*(?:parity|check).*|pcm\d*)")
_GENERATORS_NAME = re.compile(r"G(?:_?\d+|_\w+|mat)?|(?i:.*gen.*)")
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


class Claims:
    """What a document says, weighed against the user's wishes. It decides the code of each matrix in the document."""

    def __init__(self, document: Document, wishes: Wishes) -> None:
        self.document = document
        self.wishes = wishes

    def _ring(self, matrix: WrittenMatrix) -> str | None:
        """The ring of a matrix that declares none itself. Its titles count for more than the rest of the file."""
        near = {size.ring.ring: size.ring for size in matrix.size_lines if size.ring}
        near |= {each.ring: each for title in reversed(matrix.titles) for each in mentions(title.text, title.number)}
        named = self.document.rings | near
        zero_one = not (matrix.rows > 1).any()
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
            if matrix.in_script or "z4" in named:
                raise InputError(
                    f"line {binary.line}: {shown(binary.text)} may be the ring of the matrix; "
                    "say --ring gf2 or --ring z4"
                )
            return "gf2"
        return "z4" if "z4" in named else None

    def span(self, matrix: WrittenMatrix) -> tuple[Code, tuple[str, ...]]:
        """The code that its rows generate, with any remark on its ring."""
        rows = matrix.rows
        line = matrix.line
        ring = matrix.ring or self._ring(matrix)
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
        code, remarks = self.span(WrittenMatrix(rows, line, titles=titles))
        stated_distance(code, [title for title in titles if is_heading(title.text)][-1:])
        if any(role["checks"] for _, text in titles if (role := ROLE.search(text))):
            raise InputError(f"line {line}: the matrix under the heading is not the code's generator matrix")
        return code, remarks

    def _holds_checks(self, line: int, name: str | None) -> bool:
        """By its name, or else by the last word on generators or checks before it, or else by all those after it."""
        if name and _CHECKS_NAME.fullmatch(name):
            return True
        if name and _GENERATORS_NAME.fullmatch(name):
            return False
        roles = self.document.roles
        if before := bisect.bisect_right(roles, (line, True)):
            return roles[before - 1][1]
        return bool(roles) and all(says_checks for _, says_checks in roles)

    def _refuse_what_is_left_to_do(self, code: Code, line: int, notes: Sequence[Line], name: str | None) -> None:
        """Refuse a matrix that the file calls a block, the transpose, or the first row of the one that is meant."""
        blocks = self.document.blocks
        if blocks and self.wishes.literal is None and not _has_identity_block(code):
            raise InputError(
                f"line {blocks.number}: {shown(blocks.text)} builds a matrix from blocks, which is not "
                f"evaluated, and the matrix on line {line} has no identity block; give the whole matrix"
            )
        height, length = code.rows.shape
        # The transpose of a generator matrix is at least as tall as it is wide.
        tall = height >= length and not self.wishes.transpose
        if tall and name and _TRANSPOSED_NAME.fullmatch(name):
            raise InputError(f"line {line}: {shown(name)} names a transpose; for its columns, add --transpose")
        for number, text in notes:
            if tall and (said := _TRANSPOSED.search(without_fonts(text))):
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

    def reading(self, matrix: WrittenMatrix) -> Reading:
        """The code that a matrix stands for, where the file itself makes no code of it."""
        if self.wishes.transpose:
            check_size(matrix.line, length=len(matrix.rows))
            matrix = replace(matrix, rows=np.ascontiguousarray(matrix.rows.T))
        rows = matrix.rows
        code, remarks = self.span(matrix)
        if len(rows) > code.n and sum(cell_of(code).sizes.values()) == code.n and not self.wishes.transpose:
            remarks += (
                f"the matrix has {len(rows)} rows of only {code.n} entries, and they have full rank; "
                "if its columns are meant, add --transpose",
            )
        self._refuse_what_is_left_to_do(code, matrix.line, matrix.notes, matrix.name)
        if self.wishes.parity_check:
            code = code.dual()
        elif not self.wishes.as_written and (matrix.holds_checks or self._holds_checks(matrix.line, matrix.name)):
            raise HoldsChecks(matrix.line, code.dual())
        # Beside checks, the text may describe the code that is checked, or the code of the rows.
        distances = [size.distance for size in matrix.size_lines if size.distance is not None]
        are_checks = self.wishes.parity_check or self.wishes.as_written
        distance = stated_distance(code, matrix.notes, must_fit=not are_checks, others=distances)
        return Reading(code, matrix.name, matrix.line, remarks=remarks, stated_distance=distance)


def _has_identity_block(code: Code) -> bool:
    """Whether the rows begin or end with the identity matrix, and have more columns than that."""
    size = cell_of(code).dimension
    ends = code.rows[:size, :size], code.rows[:size, -size:]
    return 0 < size < code.n and any(np.array_equal(end, np.eye(size)) for end in ends)


def is_heading(text: str) -> bool:
    """Whether a line is one that a program prints above a code."""
    return bool(_HEADING.match(text))
