"""What follows from weighing every word of a code, or of its dual."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from gpucodes.common.errors import DeviceError
from gpucodes.distance.argument.proof import UNBOUNDED, Proof


def macwilliams(counts: Sequence[int]) -> Iterator[int]:
    """The Lee weight distribution of the dual, weight by weight, in exact integers.

    It is the binary identity at length N = 2n: B_j = Σ A_w·K_j(w) / Σ A_w, and the Krawtchouk values
    follow from (j + 1)·K_{j+1} = (N − 2w)·K_j − (N − j + 1)·K_{j−1}.
    """
    length, size = len(counts) - 1, sum(counts)
    slopes = [length - 2 * weight for weight, count in enumerate(counts) if count]
    terms = [count for count in counts if count]
    previous = [0] * len(terms)
    for j in range(length + 1):
        value, rest = divmod(sum(terms), size)
        if rest or value < 0:
            raise DeviceError("the counted weights fail the MacWilliams identity")
        yield value
        triples = zip(slopes, terms, previous, strict=True)
        previous, terms = (terms, [(s * now - (length - j + 1) * before) // (j + 1) for s, now, before in triples])


class Enumeration:
    """Proves nothing until the last word has been weighed."""

    def __init__(self) -> None:
        self._finished = False

    def finish_enumeration(self) -> None:
        """Record that every word was compared with the target."""
        self._finished = True

    def unseen(self) -> int:
        """The least weight of a word that has not been weighed."""
        return UNBOUNDED if self._finished else 1


class DualWeights:
    """The distance as the MacWilliams identity gives it, without a word that has it."""

    def __init__(self, proof: Proof) -> None:
        self._proof = proof
        self.distance: int | None = None

    def finish_count(self, dual_counts: Sequence[int]) -> None:
        """Take the number of the dual's words of each Lee weight."""
        distance = next(weight for weight, count in enumerate(macwilliams(dual_counts)) if weight and count)
        if distance > self._proof.upper:
            raise DeviceError("the dual's weights contradict a word that was found")
        self._proof.ceiling = min(self._proof.ceiling, distance + 1)
        self.distance = distance

    def unseen(self) -> int:
        """No nonzero word is lighter than this."""
        return self.distance or 1
