"""The host's view of the CUDA kernels: their source, their argument, and which variant suits a scan."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from pathlib import Path

import numpy as np

THREADS, WARP = 128, 32
SORTED = 2048
TASK_BITS = 40
FEW = 256
FILES = (
    *(f"common/{name}.h" for name in ("words", "lift", "join", "screen")),
    *(f"cuda/{name}.cu" for name in ("launch", "pairs", "lists", "lifts", "screen")),
)
OPTIONS = ("--std=c++17",)


def _struct(**fields: object) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)


TALLY = _struct(hits="u8", tasks="u8", false_survivors="u8", placed="u8", below="i4", unused="i4")
_LISTS = _struct(steps="u8", counts="u8", costs="u8", positions="i4", states="i4")
LAUNCH = _struct(
    pairs=_struct(
        left="u8",
        right="u8",
        shifts="u8",
        blocks="u8",
        block_count="i8",
        swaps="u8",
        stride="i4",
        bits="i4",
        offset="i4",
    ),
    lifter=_struct(
        checks="u8",
        slots="u8",
        masks="u8",
        limits="u8",
        effort="i8",
        mask_count="i4",
        heaviest="i4",
        slot_count="i4",
        rows="i4",
        limbs="i4",
        two="i4",
    ),
    sorting=_struct(
        heads=_LISTS,
        tails=_LISTS,
        **dict.fromkeys(("stretches", "stretch_ends", "entries", "buckets", "words", "blocks", "task_ends"), "u8"),
        **dict.fromkeys(("stretch_count", "key_bits", "many_span", "unused"), "i4"),
    ),
    screening=_struct(
        space=_struct(
            **dict.fromkeys(("fixed", "term_rows", "terms", "orders", "seed"), "u8"),
            **dict.fromkeys(("choices", "fixed_rows", "term_count", "rows", "length", "k1", "k2", "counted"), "i4"),
        ),
        **dict.fromkeys(("stages", "numbers", "verdicts", "words", "first", "count"), "u8"),
        **dict.fromkeys(("stage_count", "stride", "slices", "binary"), "i4"),
    ),
    near=_struct(bits="i4", most="i4", outside="i4", unused="i4"),
    task_ends="u8",
    tally="u8",
    hits="u8",
    counts="u8",
    input="u8",
    scratch="u8",
    first_task="i8",
    tasks="i8",
    capacity="i8",
    mode="i8",
    first_slot="i8",
)


def directory() -> Path:
    """Where the kernel sources are: inside an installed package, or beside it in a checkout."""
    package = Path(__file__).resolve().parents[2]
    return package / "kernels" if (package / "kernels" / "cuda").is_dir() else package.parent / "kernels"


def source() -> str:
    """All the CUDA source as one string, since CuPy's cache does not notice a changed include file."""
    return "\n".join((directory() / name).read_text("utf-8") for name in FILES)


@dataclass(frozen=True)
class Variant:
    """A scan kernel that compares `limbs` 32-bit limbs (0: all), `fold` of them under one popcount."""

    name: str
    limbs: int
    fold: int
    own: int
    """The words in each thread's registers."""

    def exact(self, bits: int) -> bool:
        """Whether its first comparison is already the distance."""
        return not self.limbs or (self.fold == 1 and bits <= 32 * self.limbs)

    def popcounts(self, bits: int) -> int:
        """Popcounts for each pair."""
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
NEAR = Variant("near_64", 2, 1, 8)
"""For a join under ceilings."""
SCANS = (
    *(Variant(f"scan_{32 * limbs}", limbs, 1, 8) for limbs in (1, 2, 3, 4)),
    *(Variant(f"scan_{32 * limbs}_fold{fold}", limbs, fold, 8) for limbs, fold in [(2, 2), (3, 3), (4, 2)]),
    *(Variant(f"scan_{32 * limbs}_fold2", limbs, 2, 4) for limbs in (6, 8)),
    WIDE,
)
LIFTS = {1: "lift_64", 2: "lift_128", 4: "lift_256"}
SCREENS = {(ring == "binary", bits): f"screen_{ring}_{bits}" for ring in ("binary", "z4") for bits in (128, 256)}
BY_WARP = *LIFTS.values(), *SCREENS.values()
"""The kernels that give each task a block of one warp."""
BY_THREAD = "clear_buckets", "list_entries", "make_blocks", "place_entries", "gather_words"
"""Those that give each task a thread. The others give it a block."""
NAMES = (*(variant.name for variant in (*SCANS, NEAR, HISTOGRAM)), "lift_shallow", *BY_WARP, *BY_THREAD)

SURVIVOR_POPCOUNTS = 1000
"""What a survivor is taken to cost: its whole warp waits while it is weighed from global memory."""


@functools.lru_cache(maxsize=1024)
def best_variant(bits: int, room: int, exact: bool) -> Variant:
    """The cheapest scan for pairs that must differ in fewer than `room` of `bits` bits."""

    def cost(variant: Variant) -> float:
        logic = (variant.limbs or 4 * -(-bits // 128) + 4) / 100
        return variant.popcounts(bits) + logic + SURVIVOR_POPCOUNTS * variant.false_survivors(bits, room)

    return min((variant for variant in SCANS if variant.exact(bits) or not exact), key=cost)
