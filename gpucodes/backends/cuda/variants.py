"""The kernels that can do a scan, and which of them is cheapest."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np

SURVIVOR_POPCOUNTS = 1000
"""What a survivor is taken to cost: its whole warp waits while it is weighed from global memory."""


@dataclass(frozen=True)
class Variant:
    """A scan kernel that compares `limbs` 32-bit limbs (0: all), `fold` of them under one popcount."""

    name: str
    limbs: int
    fold: int
    own: int
    """The words of the longer side in a task, for each of its threads."""
    under_ceilings: bool = False
    """Whether it is for a join under ceilings, and for nothing else."""

    def exact(self, bits: int) -> bool:
        """Whether its first comparison is already the distance."""
        return not self.limbs or (self.fold == 1 and bits <= 32 * self.limbs)

    def popcounts(self, bits: int) -> int:
        """Popcounts for each pair, unless it is on tensor cores."""
        if not self.limbs:
            return 3 * -(-bits // 128)
        return self.limbs // self.fold - (self.fold == 1 and self.limbs >= 3)

    def false_survivors(self, bits: int, room: int) -> float:
        """The chance that a random pair is estimated under `room`, if the estimate is not exact."""
        if self.exact(bits):
            return 0.0
        counted = (np.arange(32 * self.limbs) < bits).reshape(-1, self.fold, 32).sum(axis=1)
        chances = np.ones(1)
        for zero in (0.5**counted).ravel():
            chances = np.convolve(chances, [zero, 1 - zero])
        return float(chances[: max(0, room)].sum())


WIDE = Variant("scan_wide_words", 0, 1, 2)
HISTOGRAM = Variant("histogram", 0, 1, 2)
NEAR = Variant("near_64", 2, 1, 8, under_ceilings=True)
SCANS = (
    *(Variant(f"scan_{32 * limbs}", limbs, 1, 8) for limbs in (1, 2, 3, 4)),
    *(Variant(f"scan_{32 * limbs}_fold{fold}", limbs, fold, 8) for limbs, fold in [(2, 2), (3, 3), (4, 2)]),
    *(Variant(f"scan_{32 * limbs}_fold2", limbs, 2, 4) for limbs in (6, 8)),
    WIDE,
)


def tensor_variants(capability: int) -> tuple[Variant, ...]:
    """The scans on tensor cores that kernels/cuda/tensor.cu has for a compute capability, such as 86."""
    if capability < 75:
        return ()
    if capability >= 100:
        return Variant("tensor_bytes_64", 2, 1, 2), Variant("tensor_bytes_128", 4, 1, 2)
    form, widths = ("xor", (4, 8)) if capability < 90 else ("and", (2, 4, 8))
    scans = (Variant(f"tensor_{form}_{32 * limbs}", limbs, 1, 4) for limbs in widths)
    return (*scans, Variant(f"tensor_{form}_near", 2, 1, 4, under_ceilings=True))


Timed = tuple[tuple[Variant, float], ...]
"""The scans on tensor cores that a device may use, each with the popcounts that take as long as one of its pairs."""


@functools.lru_cache(maxsize=1024)
def best_variant(bits: int, room: int, exact: bool, timed: Timed = ()) -> Variant:
    """The cheapest scan for pairs that must differ in fewer than `room` of `bits` bits."""
    costs = {variant: popcounts for variant, popcounts in timed if not variant.under_ceilings}
    for variant in SCANS:
        logic = (variant.limbs or 4 * -(-bits // 128) + 4) / 100
        costs[variant] = variant.popcounts(bits) + logic

    def cost(variant: Variant) -> float:
        return costs[variant] + SURVIVOR_POPCOUNTS * variant.false_survivors(bits, room)

    return min((variant for variant in costs if variant.exact(bits) or not exact), key=cost)


def best_under_ceilings(timed: Timed) -> Variant:
    """The cheapest scan for a join under ceilings."""
    costs = {variant: popcounts for variant, popcounts in timed if variant.under_ceilings}
    costs[NEAR] = NEAR.popcounts(64)
    return min(costs, key=costs.__getitem__)
