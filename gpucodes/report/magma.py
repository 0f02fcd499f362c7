"""The words of Magma for the codes of each alphabet."""

from __future__ import annotations

from typing import NamedTuple

from gpucodes.codes.alphabet import GF2, Z4


class MagmaWords(NamedTuple):
    space: str
    """The start of a call that makes the space of all words. The length follows."""
    image: str
    """For a comment: what is compared with a table of binary linear codes."""


MAGMA_WORDS = {
    Z4: MagmaWords(space="RSpace(Integers(4)", image="its Gray image"),
    GF2: MagmaWords(space="VectorSpace(GF(2)", image="it"),
}
MAGMA_WEIGHTS = {"lee": "LeeWeight", "euclidean": "EuclideanWeight", "hamming": "Weight"}
