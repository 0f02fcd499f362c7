"""Files of stabilizers: operators such as ``XZZXI``, or any file that holds a binary matrix [X | Z]."""

from __future__ import annotations

import io
import re

from gpucodes.codes.stabilizers import OPERATOR, Stabilizers
from gpucodes.formats.containers import ZIP_MARK
from gpucodes.formats.npz import NPY_MARK
from gpucodes.formats.read import read_code
from gpucodes.formats.text import Source, check_size, decode, lines, read_bytes, without_comments

_NAME = re.compile(r"""^\s*["']?[A-Za-z]\w*["']?\s*(?::?=|:)""")
_PUNCTUATION = re.compile(r"""[\[\](){}"',;\u2297*]|\\otimes""")


def _operators(line: str) -> list[str]:
    """A line has one operator, whose letters may stand apart; or a list of several."""
    words = _PUNCTUATION.sub(" ", _NAME.sub("", line).replace("\u2212", "-")).split()
    if all(len(word.lstrip("+-")) <= 1 for word in words):
        return ["".join(words)] if words else []
    return re.sub(r"([+-]) ", r"\1", " ".join(words)).split()


def read_stabilizers(source: Source) -> Stabilizers:
    content = read_bytes(source)
    if not content.startswith((ZIP_MARK, NPY_MARK)):
        text = without_comments(decode(content))
        found = [(number, each) for number, line in lines(text) for each in _operators(line)]
        has_letters = any(len(each) > 1 and OPERATOR.fullmatch(each.upper()) for _, each in found)
        if has_letters and not any(re.fullmatch("[01]+", each) for _, each in found):
            check_size(found[-1][0], rows=len(found))
            several = len({number for number, _ in found}) < len(found)
            names = [f"row {index}" if several else f"line {number}" for index, (number, _) in enumerate(found, 1)]
            return Stabilizers.of([each for _, each in found], names)
    return Stabilizers.of(read_code(io.BytesIO(content), ring="gf2"))
