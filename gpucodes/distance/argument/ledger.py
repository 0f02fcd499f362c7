"""What finished sweeps and covers prove about a binary code, and about the Z4 code above it.

Each word of the binary code has a *price*: its own weight, or for a residue word the least weight of its lifts.
A price is never less than the weight. Every word that a sweep meets is priced, and one that is cheaper than the
sweep's threshold lowers the threshold to its price at least. So when the last window is finished, no word of a
weight that the sweep meets is cheaper than the threshold at that time. The same holds for a cover.
"""

from __future__ import annotations

from collections.abc import Set as AbstractSet
from dataclasses import dataclass

from gpucodes.codes.group import Group
from gpucodes.codes.metrics import Metric
from gpucodes.codes.z4code import Z4Code
from gpucodes.common.caching import cached_property
from gpucodes.distance.argument.divisibility import weight_classes
from gpucodes.distance.argument.linear_cover import LinearCover
from gpucodes.distance.argument.proof import UNBOUNDED
from gpucodes.distance.argument.sweeps import Sweep


@dataclass
class Covering:
    """A cover under way."""

    cover: LinearCover
    threshold: int
    finished: int = 0
    """Of its parts."""


class Ledger:
    """The sweeps and covers of one set of binary words, whose weights lie in some `classes` mod 4."""

    def __init__(self, length: int, classes: AbstractSet[int]) -> None:
        self.classes = frozenset(classes)
        self.least_price = {weight: weight for weight in range(1, length + 1) if weight % 4 in classes}
        """For each possible weight but 0: no word of that weight is cheaper than this."""
        self.sweep: Sweep | None = None
        """The sweep under way."""
        self.threshold = 0
        self.finished = 0
        """The windows of that sweep that are finished."""
        self.covering: Covering | None = None

    def unseen(self) -> int:
        """No nonzero word is cheaper than this."""
        return min(self.least_price.values(), default=UNBOUNDED)

    def open_weights(self, threshold: int) -> list[int]:
        """The weights that a word cheaper than `threshold` can still have, in rising order."""
        return [weight for weight, price in self.least_price.items() if price < threshold]

    def wanted_weights(self) -> list[int]:
        """The weights whose words the sweep under way has to price."""
        assert self.sweep is not None
        return [weight for weight in self.open_weights(self.threshold) if self.sweep.meets(weight)]

    def begin(self, sweep: Sweep, threshold: int, group: Group) -> None:
        """Start a sweep, and forget any that was under way."""
        assert sweep.is_complete(group)
        self.sweep, self.threshold, self.finished = sweep, threshold, 0

    def lower_threshold(self, threshold: int) -> int:
        """Lower the threshold of the sweep under way, if it is higher, and return it."""
        self.threshold = min(self.threshold, threshold)
        return self.threshold

    def finish_window(self) -> None:
        """Record that the next window was listed to its end, and that no word of it was left under the threshold."""
        assert self.sweep is not None
        if self.finished + 1 < len(self.sweep.sizes):
            self.finished += 1
            return
        self.record(self.wanted_weights(), self.threshold)
        self.sweep = None

    def threshold_in_force(self) -> int:
        """The highest of the steps under way."""
        return max(self.threshold if self.sweep else 0, self.covering.threshold if self.covering else 0)

    def begin_cover(self, cover: LinearCover, threshold: int, group: Group) -> None:
        """Start a cover, and forget any that was under way."""
        assert cover.is_complete(group)
        self.covering = Covering(cover, threshold)

    def weights_wanted_by_the_cover(self) -> list[int]:
        """The weights whose words the cover under way has to price."""
        assert self.covering is not None
        return [weight for weight in self.open_weights(self.covering.threshold) if self.covering.cover.meets(weight)]

    def finish_part(self) -> None:
        """Record that the next part was listed to its end, and that no word of it was left under the threshold."""
        covering = self.covering
        assert covering is not None
        if covering.finished + 1 < len(covering.cover.parts):
            covering.finished += 1
            return
        self.record(self.weights_wanted_by_the_cover(), covering.threshold)
        self.covering = None

    def record(self, weights: list[int], threshold: int) -> None:
        """Record that no word of these weights is cheaper than `threshold`."""
        for weight in weights:
            self.least_price[weight] = max(self.least_price[weight], threshold)


class ResidueEvidence:
    """The two ledgers of a Z4 code.

    A codeword with residue r = c mod 2 weighs weight(r), and a fixed amount more for each of its 2s. If r = 0,
    it is twice a word of the binary torsion code. Otherwise it is a lift of r, a word of the binary residue code.
    """

    def __init__(self, code: Z4Code, metric: Metric) -> None:
        self._code, self._two = code, metric.two

    @cached_property
    def torsion(self) -> Ledger:
        """A torsion word's price is its Hamming weight."""
        return Ledger(self._code.n, weight_classes(self._code.torsion()))

    @cached_property
    def residue(self) -> Ledger:
        """A residue word's price is the least weight of its lifts."""
        if not self._code.k1:
            return Ledger(self._code.n, frozenset())
        if not self._code.k2:
            return Ledger(self._code.n, self.torsion.classes)
        return Ledger(self._code.n, weight_classes(self._code.residue()))

    def forget_sweeps(self) -> None:
        """Drop the sweeps and covers under way. What finished ones have proven stays."""
        self.torsion.covering = self.residue.covering = None
        self.torsion.sweep = self.residue.sweep = None

    def torsion_target(self, target: int) -> int:
        """The least Hamming weight of a torsion word whose double weighs at least `target`."""
        return -(-target // self._two)

    def unseen(self) -> int:
        """No nonzero codeword is lighter than this."""
        return min(self._two * self.torsion.unseen(), self.residue.unseen())
