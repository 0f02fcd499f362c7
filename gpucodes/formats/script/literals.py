"""The matrices that a script writes out, for a user who wants one of them with all else ignored."""

from __future__ import annotations

import contextlib
import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from gpucodes.common.errors import InputError
from gpucodes.common.text import shown
from gpucodes.formats.claims import Claims
from gpucodes.formats.document import WrittenMatrix, mentions
from gpucodes.formats.reading import Reading
from gpucodes.formats.script.dialects import dialect_of
from gpucodes.formats.script.evaluation import Evaluator
from gpucodes.formats.script.expressions import Malformed, Parser
from gpucodes.formats.script.statements import without_prompts
from gpucodes.formats.script.tokens import Scanner, TooMuchWork
from gpucodes.formats.script.values import Built, Matrix, Rank, Unknown, as_matrix
from gpucodes.formats.text import lines

_ANY_NAME = r"[^\W\d]\w{0,60}+"
_MOST_TRIED = 200
_MOST_OFFERED = 3
_MOST_SEARCHED = 2**22
# The ring of a matrix may be in a variable, which is ignored with all else.
_RING_IN_A_VARIABLE = re.compile(r"(?i)\A(matrix\s*+\()\s*+[^\W\d]\w*+\s*+,")


class Literal(NamedTuple):
    """A matrix that is written out."""

    name: str
    line: int
    matrix: Matrix


def _no_code(_matrix: Matrix) -> Built:
    raise InputError("it builds a code")


def _literals(text: str, words: str, name: str) -> Iterator[Literal | InputError]:
    """Each value that is given to a name that fits the pattern `name`, if it is a matrix that needs no other statement.
    One with a bad entry gives its error."""
    dialect = dialect_of(words)
    text = Scanner("", dialect).without_comments(without_prompts(text)[0])
    scanner = Scanner(text, dialect)
    target = rf"""(?<![\w.])({name})(?:\[\d*+\]\[\d*+\])?["']?[ \t]*+(?::=|=(?!=)|<-|:)\s*+(?=[\w.]*+ ?[(\[{{])"""
    for match in itertools.islice(re.finditer(target, text), _MOST_TRIED):
        line = scanner.line_at(match.start())
        scanner.move_to(match.end())
        try:
            node = Parser(scanner).whole()
            if not re.search(r"\d[\s,;]*+-?\d", source := text[node.start : node.end]):
                continue
            alone = Scanner("\n" * (scanner.line_at(node.start) - 1) + _RING_IN_A_VARIABLE.sub(r"\1", source), dialect)
            value = Evaluator(alone, _no_code).value(Parser(alone).whole())
            if not isinstance(value, Unknown) and value.rank == Rank.MATRIX:
                yield Literal(match[1], line, as_matrix(value))
        except Malformed:
            continue
        except InputError as error:
            yield error


def literal_reading(claims: Claims, name: str) -> Reading:
    """The first matrix that is written out under a name. Only what the file says of its ring and its role counts."""
    text = claims.document.text
    words = claims.document.words
    try:
        found = next(_literals(text, words, re.escape(name)), None)
    except TooMuchWork:
        raise InputError("looking for that matrix is past the limit on work; give it in a file of its own") from None
    if isinstance(found, InputError):
        raise found
    if found is None:
        raise InputError(f"no matrix is written out under the name {shown(name)}{offer_of_literals(text, words)}")
    # The variable that holds its ring is not looked up, so any other ring in the file may be that one.
    if not found.matrix.ring and not claims.wishes.ring:
        for number, line in lines(words):
            for mention in (each for statement in line.split(";") for each in mentions(statement, number)):
                if mention.ring == "other":
                    raise mention.refusal()
    reading = claims.reading(WrittenMatrix(found.matrix.rows, found.line, found.matrix.ring, name, in_script=True))
    return Reading(reading.code, name, found.line, "the matrix as it is written out", remarks=reading.remarks)


def literal_lines(text: str, words: str) -> dict[str, int]:
    """The first few names under which a matrix is written out, each with its line."""
    first_lines: dict[str, int] = {}
    with contextlib.suppress(InputError, TooMuchWork):
        for found in _literals(text[:_MOST_SEARCHED], words[:_MOST_SEARCHED], _ANY_NAME):
            if isinstance(found, Literal):
                first_lines.setdefault(found.name, found.line)
            if len(first_lines) == _MOST_OFFERED:
                break
    return first_lines


def offer_of_literals(text: str, words: str) -> str:
    """What to add to the refusal of a script; nothing if it writes out no matrix."""
    offers = " or ".join(f"--literal {name} (line {line})" for name, line in literal_lines(text, words).items())
    return offers and f"; {offers} takes that matrix as it is written, and ignores all else"
