"""What follows from weighing every word of a code, or of its dual."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from gpucodes.common.errors import DeviceError
from gpucodes.distance.argument.proof import UNBOUNDED, Proof


def _krawtchouk_sums(counts: Sequence[int]) -> Iterator[int]:
    """The coefficients of Σ counts[w]·(1 + x)^(N − w)·(1 − x)^w, where N is the last index.

    They are Σ counts[w]·K_j(w), and the Krawtchouk values follow from
    (j + 1)·K_{j+1} = (N − 2w)·K_j − (N − j + 1)·K_{j−1}.
    """
    length = len(counts) - 1
    slopes = [length - 2 * weight for weight, count in enumerate(counts) if count]
    terms = [count for count in counts if count]
    previous = [0] * len(terms)
    for j in range(length + 1):
        yield sum(terms)
        triples = zip(slopes, terms, previous, strict=True)
        previous, terms = (terms, [(s * now - (length - j + 1) * before) // (j + 1) for s, now, before in triples])


def _words(total: int, size: int) -> int:
    count, rest = divmod(total, size)
    if rest or count < 0:
        raise DeviceError("the counted weights fail the MacWilliams identity")
    return count


def macwilliams(counts: Sequence[int]) -> Iterator[int]:
    """The Lee weight distribution of the dual, weight by weight. It is the binary identity at length 2n."""
    size = sum(counts)
    return (_words(total, size) for total in _krawtchouk_sums(counts))


def symmetrized_macwilliams(counts: Mapping[tuple[int, int], int], length: int) -> dict[tuple[int, int], int]:
    """The dual's words by (units, twos), from the code's.

    With a for 0, b for ±1 and c for 2, the dual's enumerator is the code's at (a + 2b + c, a − c, a − 2b + c), over
    the size. Put s = a + c. Expanding (s + 2b)^zeros·(s − 2b)^twos gives the power of b. What is left is a power of
    a + c times one of a − c, and expanding that gives the power of c.
    """
    by_power_of_b = [[0] * (length - power + 1) for power in range(length + 1)]
    for units in {units for units, _ in counts}:
        by_twos = [counts.get((units, twos), 0) for twos in range(length - units + 1)]
        for power, total in enumerate(_krawtchouk_sums(by_twos)):
            by_power_of_b[power][units] = total << power
    size = sum(counts.values())
    return {
        (units, twos): _words(total, size)
        for units, terms in enumerate(by_power_of_b)
        for twos, total in enumerate(_krawtchouk_sums(terms))
        if total
    }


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
