"""The designs of an ordinary hunt as a family, for a hunt in another metric or one that keeps several codes.

The odds of a design are known only for Lee weights. So they choose the designs of each cell, and all those then get
equal turns.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator

import numpy as np

from gpucodes.codes.cell import Cell
from gpucodes.hunt.spaces.base import Design, Offer, Offers
from gpucodes.hunt.spaces.families.supply import Lot, Piece, Shared, Supply

_DRAWS = 2**12
_DESIGNS_OF_A_CELL = 16
_LISTS_AT_ONCE = 4


def _pieces(design: Design, seed: int, unit: int) -> Iterator[Piece]:
    rng = np.random.default_rng([seed, unit])
    space = design.deal(rng).unsieved(int(rng.integers(2**63)))
    yield Piece(space, range(min(_DRAWS, 4 * space.size)), Shared((), design.group.order), (unit, 0, 0))


class OfferedDesigns(Supply):
    """A unit is one deal of a design. All the designs have one length."""

    def __init__(self, offers: Offers, seed: int) -> None:
        self._offers = offers
        self._seed = seed
        self._best: dict[Cell, list[Offer]] = {}

    def _plan(self) -> None:
        more = list(itertools.islice(self._offers, _LISTS_AT_ONCE))
        if not self._best and not any(more):
            more.append(next(filter(None, self._offers), []))
        for offer in itertools.chain.from_iterable(more):
            own = self._best.setdefault(offer.design.cell, [])
            own.append(offer)
            own.sort(key=lambda each: (-each.goal, each.long + each.short))
            del own[_DESIGNS_OF_A_CELL:]

    def lot(self, units: range) -> Lot | None:
        self._plan()
        if not self._best:
            self.units = units.start
            return None
        turn, index = divmod(units.start, len(self._best))
        offers = list(self._best.values())[index]
        design = offers[turn % len(offers)].design
        return Lot(functools.partial(_pieces, design, self._seed, units.start), design.cell.alphabet, design.cell.n)
