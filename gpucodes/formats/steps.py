"""The numbered constructions that Magma and codetables.de print for a best known binary code.

    Construction of a linear code [9,3,4] over GF(2):
    [1]:  [10, 4, 4] Linear Code over GF(2)
         Construction from a stored generator matrix: ...
    [2]:  [9, 3, 4] Linear Code over GF(2)
         Shortening of [1] at { 1 }

The code is that of the last step. Each step that it needs must have the length and dimension that it states.
"""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from gpucodes.codes import classical
from gpucodes.codes.binary import BinaryCode
from gpucodes.common.errors import InputError
from gpucodes.common.limits import MAX_LENGTH, MAX_NESTING
from gpucodes.common.text import shown
from gpucodes.construct.constructions import binary_quasi_cyclic_code
from gpucodes.formats.claims import Claims
from gpucodes.formats.document import WrittenMatrix, mentions
from gpucodes.formats.reading import Reading
from gpucodes.formats.rows import Row, as_array, read_rows
from gpucodes.formats.stated import stated_distance
from gpucodes.formats.text import Line, LineCounter, check_size

_STEP = re.compile(r"^ *+\[(\d{1,3})\]: ++(\[\d++, ?\d++[^\n]*+)", re.MULTILINE)
_TITLE = re.compile(r"Construction of a linear code[^\n]*+")
_NUMBER = r"(\d{1,4})"
_EARLIER = r"\[(\d{1,3})\]"


def is_steps(text: str) -> bool:
    """Whether the text holds numbered steps."""
    return "]:" in text and bool(_STEP.search(text))


def _positions(text: str, length: int) -> list[int]:
    """The members of a set such as ``1, 5 .. 8``, counted from 0."""
    positions: list[int] = []
    for item in text.split(","):
        ends = [int(end) for end in re.findall(r"\d{1,9}", item)]
        if not 1 <= len(ends) <= 2 or not 1 <= ends[0] <= ends[-1] <= length:
            raise InputError(f"the positions must be from 1 to {length}")
        positions += range(ends[0] - 1, ends[-1])
    return positions


def _quasi_cyclic(length: int, height: int, polynomials: list[str]) -> BinaryCode:
    width = len(polynomials) // max(height, 1)
    if not width or len(polynomials) % height or length % width:
        raise InputError(f"{len(polynomials)} polynomials do not fill {height} rows of length {length}")
    rows = [polynomials[start : start + width] for start in range(0, len(polynomials), width)]
    return binary_quasi_cyclic_code(length // width, rows)


class _Steps:
    def __init__(self, text: str) -> None:
        line_at = LineCounter(text)
        matches = list(_STEP.finditer(text))
        self.headings: dict[str, Line] = {}
        self._bodies: dict[str, str] = {}
        self._codes: dict[str, BinaryCode] = {}
        for match, end in zip(matches, [*(later.start() for later in matches[1:]), len(text)], strict=True):
            if match[1] in self.headings:
                raise InputError(f"line {line_at(match.start())}: step {match[1]} comes twice; give one code a file")
            self.headings[match[1]] = Line(line_at(match.start()), match[2])
            self._bodies[match[1]] = text[match.end() : end].partition("last modified")[0]

    def code(self, step: str, depth: int = 0) -> BinaryCode:
        """The code of a step."""
        if step not in self.headings or depth > MAX_NESTING:
            raise InputError(f"there is no earlier step {step}")
        if step not in self._codes:
            heading = self.headings[step]
            for mention in mentions(heading.text, heading.number):
                if not mention.allows_binary:
                    raise mention._replace(ring="other").refusal()
            try:
                code = self._followed(heading.number, self._bodies[step], depth + 1)
            except InputError as error:
                own = str(error).startswith("line ")
                raise InputError(str(error) if own else f"line {heading.number}: in step {step}, {error}") from None
            stated_distance(code, [heading])
            self._codes[step] = code
        return self._codes[step]

    def _followed(self, line: int, body: str, depth: int) -> BinaryCode:
        text = " ".join(body.split())
        if re.match("Construction from a stored generator matrix", text):
            rows = [Row(line, row) for row in re.findall(r"\[([^\[\]]*+)\]", text)]
            return BinaryCode(as_array(read_rows(rows) if rows else []))
        if match := re.fullmatch(
            rf"(?:Quasi)?CyclicCode of length {_NUMBER}(?: stacked to height {_NUMBER})? "
            r"with generating polynomials?:? (.*)",
            text,
        ):
            return _quasi_cyclic(int(match[1]), int(match[2] or 1), match[3].split(","))
        if match := re.fullmatch(rf"(Extended )?BCHCode with parameters {_NUMBER} {_NUMBER}(?: {_NUMBER})?", text):
            code = classical.bch_code(int(match[2]), int(match[3]), int(match[4] or 1))
            return code.extended() if match[1] else code
        if match := re.fullmatch(rf"RepetitionCode of length {_NUMBER}", text):
            return BinaryCode(np.ones((1, int(match[1])), np.uint8))
        if match := re.fullmatch(rf"Dual of {_EARLIER}", text):
            return self.code(match[1], depth).dual()
        if match := re.fullmatch(rf"(Shortening|Puncturing) of {_EARLIER} at \{{(.*)\}}", text):
            code = self.code(match[2], depth)
            positions = _positions(match[3], code.n)
            return code.shortened(positions) if match[1] == "Shortening" else code.punctured(positions)
        if match := re.fullmatch(rf"(Extend|Pad)Code {_EARLIER} by {_NUMBER}", text):
            code = self.code(match[2], depth)
            length = code.n + int(match[3])
            check_size(line, length=min(length, MAX_LENGTH + 1))
            # After one parity bit every weight is even, so further ones are zero.
            rows_so_far = code.extended().rows if match[1] == "Extend" and length > code.n else code.rows
            return BinaryCode(np.pad(rows_so_far, ((0, 0), (0, length - rows_so_far.shape[1]))))
        raise InputError(f"{shown(text)} is not evaluated; give the generator matrix")


def steps_reading(text: str, claims: Claims) -> Reading:
    """The code of the last step."""
    steps = _Steps(text)
    last = list(steps.headings)[-1]
    heading = steps.headings[last]
    if claims.wishes.parity_check:
        raise InputError(f"line {heading.number}: the file builds this code itself; for its dual, use --dual")
    claims.wishes.refuse_transposing(heading.number)
    code, _ = claims.span(WrittenMatrix(steps.code(last).rows, heading.number, "gf2"))
    reading = Reading(code, None, heading.number, f"step [{last}]", stated_distance=stated_distance(code, [heading]))
    if title := _TITLE.search(text):  # it shows whether the last steps were lost
        distance = stated_distance(code, [Line(LineCounter(text)(title.start()), title[0])])
        return replace(reading, stated_distance=distance or reading.stated_distance)
    return reading
