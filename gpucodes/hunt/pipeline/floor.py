"""What no hunt may end under: the named codes, and what its own finds imply.

The third floor, plain random matrices, is the layout with no group.
"""

from __future__ import annotations

import time
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gpucodes import __version__
from gpucodes.codes.alphabet import Code
from gpucodes.codes.cell import Cell, cell_of
from gpucodes.codes.classical import is_residue_prime
from gpucodes.codes.named import named_code
from gpucodes.codes.quasi_twisted import Blocks, QuasiTwisted
from gpucodes.codes.recipes import recipe_on
from gpucodes.common.arrays import digit_string
from gpucodes.common.errors import GpucodesWarning
from gpucodes.common.result import DistanceResult
from gpucodes.distance.in_a_task import prove_with
from gpucodes.distance.planning.options import Options, StopRule
from gpucodes.hunt.pipeline.attempts import Yield
from gpucodes.hunt.policy.aims import Aims
from gpucodes.store.records import StoredCode, hunted
from gpucodes.tables.rules import derived_code, implied_in_ring
from gpucodes.workers.resources import Heartbeat, Resources

_NEAR_LENGTHS = 2
"""A named code is tried if its length is this near to a hunted one."""
_PROBE_SECONDS = 0.03
_DERIVING_SECONDS = 0.002
"""What it takes to build and store the code of one cell."""
FLOOR_SECONDS = 0.005
"""What a hunt keeps back for each of its cells: for that, and for a short proof."""
_MOST_PROOF_SECONDS = 0.1


def _named_cells(aims: Aims, n: int) -> Iterator[tuple[str, Cell]]:
    """A quadratic-residue code is its extension, punctured. So only one of the two is tried."""
    ring = aims.ring
    for prime in filter(is_residue_prime, (n, n - 1)):
        extended = prime + 1 in aims.lengths or prime not in aims.lengths
        if prime + extended == n:
            half = (prime + 1) // 2
            cell = Cell(ring, n, *aims.alphabet.type_of(half))
            yield f"{'extended-qr' if extended else 'qr'}:{n}", cell
    if ring == "z4" and n >= 8 and n.bit_count() == 1:
        degree = n.bit_length() - 1
        yield f"kerdock:{n}", Cell(ring, n, degree + 1, 0)
        yield f"preparata:{n}", Cell(ring, n, n - degree - 1, 0)
        yield f"goethals:{n}", Cell(ring, n, n - 2 * degree - 1, degree)


@dataclass(frozen=True)
class Naming:
    """Offer a named code as a survivor, with the weight of the lightest word that a quick look finds as its target."""

    name: str
    ring: str
    least: int
    """The distance under which it is of no use."""

    def run(self, resources: Resources, heartbeat: Heartbeat | None = None) -> Yield:
        """Do the task."""
        with warnings.catch_warnings(action="ignore", category=GpucodesWarning):
            code = named_code(self.name, ring=self.ring)
        options = Options(time_limit=_PROBE_SECONDS, stop=StopRule(useless_below=self.least))
        result = prove_with(replace(resources, hand_over=False), None, code, options)
        if (result.upper or 0) < self.least:
            return Yield([])
        border = 0 if self.name.startswith("qr") else 1
        recipe = recipe_on(code, Blocks(code.n - border, 1, (code.n - border,), border))
        return Yield([hunted(recipe, result, self.least, __version__)])


def naming_tasks(aims: Aims) -> Iterator[Naming]:
    """A task for each named code that could raise a cell."""
    near = {n + more for n in aims.lengths for more in range(-_NEAR_LENGTHS, _NEAR_LENGTHS + 1)}
    for n in sorted(near & set(range(1, aims.lengths[-1] + _NEAR_LENGTHS + 1))):
        for name, cell in _named_cells(aims, n):
            if least := aims.least_useful(cell):
                yield Naming(name, aims.ring, least)


def _derived(
    source: StoredCode, code: Code, cell: Cell, distance: int, resources: Resources, seconds: float
) -> StoredCode:
    """The record of a code that the rules give. If there is time, its exact distance is proven too."""
    derived = derived_code(code, source.bounds[0], cell)
    assert cell_of(derived) == cell
    witness = digit_string(derived.generator_matrix[0])
    known = DistanceResult(cell.n, cell.k1, cell.k2, distance, None, witness, "derived", source.result.backend, 0.0)
    result = prove_with(resources, None, derived, Options(time_limit=seconds, known=known))
    return hunted(QuasiTwisted.plain(derived), result, distance, __version__)


def lacking_cells(aims: Aims, finds: Sequence[StoredCode]) -> list[Cell]:
    """The cells in which the proven finds imply more than any of them has there itself."""
    own = np.zeros_like(aims.proven)
    for find in finds:
        if place := aims.place(find.cell):
            own[place] = max(own[place], find.bounds[0])
    return list(aims.cells(aims.met() & (aims.proven > own)))


def derived_codes(
    cells: Sequence[Cell], finds: Sequence[StoredCode], resources: Resources, seconds: float, grace: float
) -> Iterator[StoredCode]:
    """For as many of the cells as the time allows, the best code that the rules give from the finds.

    Their proofs get only what is spare of `seconds`. Building them may take `grace` longer.
    """
    deadline = time.monotonic() + seconds
    n, k1, k2, distances = np.array([(*find.shape, find.bounds[0]) for find in finds]).reshape(-1, 4).T
    codes: dict[int, Code] = {}
    for number, cell in enumerate(cells):
        spare = (deadline - time.monotonic()) / (len(cells) - number) - _DERIVING_SECONDS
        if time.monotonic() > deadline + grace:
            return
        reached = implied_in_ring(Cell(cell.ring, n, k1, k2), distances, cell.n, cell.k1, cell.k2)
        best = int(reached.argmax())
        if best not in codes:
            codes[best] = finds[best].code()
        yield _derived(
            finds[best], codes[best], cell, int(reached[best]), resources, min(max(0.0, spare), _MOST_PROOF_SECONDS)
        )
