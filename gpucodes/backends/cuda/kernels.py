"""The host's view of the CUDA kernels: their source, their argument, and their names."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from gpucodes.backends.cuda import variants
from gpucodes.common.source_version import native_folder

THREADS, WARP = 128, 32
SORTED = 2048
TASK_BITS = 40
FEW = 256
MOST_TASKS = 2**30
"""In one launch."""
FILES = (
    *(f"common/{name}.h" for name in ("words", "lift", "join", "screen", "cover")),
    *(f"cuda/{name}.cu" for name in ("launch", "pairs", "tensor", "lists", "lifts", "screen", "cover")),
)
OPTIONS = ("--std=c++17",)


def _struct(**fields: object) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)


TALLY = _struct(hits="u8", tasks="u8", false_survivors="u8", placed="u8", handed_out="u8", below="i4", unused="i4")
_LISTS = _struct(steps="u8", counts="u8", costs="u8", positions="i4", states="i4")
SCREENING = _struct(
    space=_struct(
        **dict.fromkeys(("fixed", "term_rows", "terms", "orders", "seed"), "u8"),
        **dict.fromkeys(("choices", "fixed_rows", "term_count", "rows", "length", "k1", "k2", "counted"), "i4"),
    ),
    **dict.fromkeys(("stages", "numbers", "verdicts", "words", "first", "count"), "u8"),
    **dict.fromkeys(("stage_count", "stride", "slices", "binary"), "i4"),
)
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
    screening=SCREENING,
    cover=_struct(
        **dict.fromkeys(("rows", "labels", "plans", "numbers", "spares", "words", "capacity"), "u8"),
        **dict.fromkeys(("rank", "length", "tag_limbs", "weight", "density", "most_spare"), "i4"),
        **dict.fromkeys(("first_part", "part_count", "parts", "mode"), "i4"),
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
    lift_parts="i8",
    desk_limbs="i8",
    screenings="u8",
    screening_count="i8",
)


def directory() -> Path:
    """Where the kernel sources are."""
    return native_folder() / "kernels"


def source() -> str:
    """All the CUDA source as one string, since CuPy's cache does not notice a changed include file."""
    return "\n".join((directory() / name).read_text("utf-8") for name in FILES)


LIFTS = {1: "lift_64", 2: "lift_128", 4: "lift_256"}
SCREEN_MANY = "screen_z4_many"
SCREEN_WARPS = {
    SCREEN_MANY: 1,
    "screen_binary_128": 4,
    "screen_binary_256": 4,
    "screen_z4_few_rows": 1,
    "screen_z4_128": 2,
    "screen_z4_256": 8,
}
"""The warps that share a candidate."""
COVER = "cover_windows"
BY_THREAD = "clear_buckets", "list_entries", "make_blocks", "place_entries", "gather_words"
"""The kernels that give each task a thread. The others give it a block."""
NAMES = (
    *(variant.name for variant in (*variants.SCANS, variants.NEAR, variants.HISTOGRAM)),
    "lift_shallow",
    *LIFTS.values(),
    *SCREEN_WARPS,
    COVER,
    *BY_THREAD,
)
"""The kernels that every device has. Those for tensor cores depend on the device."""


def block_size(name: str) -> int:
    """The threads in a block of a kernel."""
    if name in SCREEN_WARPS:
        return WARP * SCREEN_WARPS[name]
    return WARP if name in (*LIFTS.values(), COVER) else THREADS


def screen_for(binary: bool, rows: int, length: int) -> str:
    """The smallest screen kernel that holds such candidates."""
    ring = "binary" if binary else "z4"
    if max(rows, length) > 128:
        return f"screen_{ring}_256"
    return "screen_z4_few_rows" if rows <= 64 and not binary else f"screen_{ring}_128"
