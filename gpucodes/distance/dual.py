"""The dual method: count the dual's Lee weights, and apply the MacWilliams identity."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from gpucodes.distance.exhaustive import count_weights, counting_seconds
from gpucodes.distance.messages import STEP_SECONDS
from gpucodes.distance.proof import Method, Proof
from gpucodes.errors import DeviceError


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


class Dual(Method):
    """Proves the distance from the dual's distribution. `finder` then looks for a word of that weight."""

    name = "dual"
    setup_seconds = 5 * STEP_SECONDS

    def __init__(self, proof: Proof, finder: Callable[[], Method]) -> None:
        super().__init__(proof)
        self._finder = finder
        self._distance: int | None = None

    def cost(self, rough: bool = False) -> float:
        if self._distance:
            return self._finder().cost(rough)
        code = self.proof.code
        counting = counting_seconds(code.n, code.n - code.k1 - code.k2, code.k2, self.proof.runner.backend.rates)
        return self.setup_seconds + counting

    def advance(self) -> None:
        proof = self.proof
        if self._distance is None:
            checks, fours = proof.code.parity_check_matrix, proof.code.n - proof.code.k1 - proof.code.k2
            counts = macwilliams(count_weights(checks, fours, proof.runner, self.name))
            distance = next(weight for weight, count in enumerate(counts) if weight and count)
            if distance > proof.upper:
                raise DeviceError("the dual's weights contradict a word that was found")
            proof.ceiling = min(proof.ceiling, distance + 1)
            self._distance = distance
        elif self._finder().unseen() > self._distance:
            raise DeviceError("no word has the weight that the dual's weights promise")
        else:
            self._finder().advance()

    def unseen(self) -> int:
        return self._distance or 1
