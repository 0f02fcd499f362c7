"""The lifts of a join's light words, on the device that found them."""

from __future__ import annotations

from typing import Any

import numpy as np

from gpucodes.backends.cuda import kernels
from gpucodes.backends.cuda.device import Argument, Device
from gpucodes.backends.pairs import LANE_SLOTS, Lifter
from gpucodes.common.arrays import pack, unpack, weights

WARP_EFFORT = 2**22
"""The most choices on one information set for one warp: some tens of milliseconds. More warps share a deeper lift."""


def first_slot(lifter: Lifter) -> int:
    """Where the slots begin; −1 unless they lie close together, and each other bit r owns no row but r."""
    bits, limbs = len(lifter.checks), lifter.checks.shape[1] // 2
    is_slot = unpack(lifter.slots[0], bits).astype(bool)
    slots, own_rows = np.flatnonzero(is_slot), pack(np.eye(bits, 64 * limbs, dtype=np.uint8))
    if not len(slots) or slots[-1] - slots[0] >= LANE_SLOTS or (lifter.checks[:, :limbs] & ~own_rows)[~is_slot].any():
        return -1
    return int(slots[0])


def parts_of_a_deep_lift(lifter: Lifter) -> int:
    """The warps that share a lift which one warp has left undecided."""
    return -(-lifter.effort // WARP_EFFORT)


def filtered(device: Device, argument: Argument, hits: Any, below: int) -> Any:
    """The hits that the filter of shallow lifts does not rule out."""
    argument["input"] = hits.data.ptr
    tasks = -(-len(hits) // kernels.SORTED)
    return device.launch_for_hits("lift_shallow", argument, tasks, below, len(hits))[1]


def lifted(device: Device, argument: Argument, lifter: Lifter, hits: Any, below: int, parts: int) -> Any:
    """The hits that may have a light lift, after so many warps have shared each.

    One warp gives a hit its bound as its weight. Several only decide whether it stays.
    """
    limbs = lifter.checks.shape[1] // 2
    kernel = kernels.LIFTS[limbs]
    tasks = len(hits) * parts
    scratch_of_a_warp = 8 * limbs * (int(weights(lifter.slots[0])) + 8)
    grid = device.within_budget(device.grid(kernel, tasks), scratch_of_a_warp)
    scratch = device.cupy.empty(grid * scratch_of_a_warp, np.uint8)
    argument["input"] = hits.data.ptr
    argument["scratch"] = scratch.data.ptr
    argument["lift_parts"] = parts
    argument["lifter"]["effort"] = min(lifter.effort, parts * WARP_EFFORT)
    kept = device.launch_for_hits(kernel, argument, tasks, below, tasks, grid)[1]
    if parts == 1 or not len(kept):
        return kept
    return device.upload_hits(np.unique(kept.get(), axis=0))
