"""The Lee weight distribution."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence

from numpy.typing import ArrayLike

from gpucodes.backends.choose import choose_backend
from gpucodes.codes.binary import BinaryCode, Code, over_z4
from gpucodes.common.errors import DeviceError, OutOfReachError
from gpucodes.common.limits import DEFAULT_MEMORY, MIN_MEMORY, seconds_or_forever, whole_number
from gpucodes.common.result import Progress, duration
from gpucodes.distance.argument.enumerated import macwilliams
from gpucodes.distance.listing.enumeration import count_weights
from gpucodes.distance.listing.runner import Runner
from gpucodes.distance.planning.level_costs import counting_seconds


def weight_distribution(
    code: Code | ArrayLike,
    *,
    backend: str = "auto",
    threads: int | None = None,
    devices: Sequence[int] | None = None,
    memory: int = DEFAULT_MEMORY,
    max_seconds: float | None = 86400,
    progress: Callable[[Progress], None] | None = None,
) -> dict[int, int]:
    """The number of codewords of each Lee weight that occurs, counted on the smaller of code and dual. For a
    `BinaryCode`, the weights are Hamming weights.

    Raises OutOfReachError at once if the estimate exceeds `max_seconds`; None lifts that limit.

    >>> weight_distribution(["10003121", "01001231", "00103332", "00012311"])
    {0: 1, 6: 112, 8: 30, 10: 112, 16: 1}
    """
    binary, code, began = isinstance(code, BinaryCode), over_z4(code), time.perf_counter()
    limit, device = seconds_or_forever("max_seconds", max_seconds), choose_backend(backend, threads, devices)
    dual_rank = code.n - code.k1 - code.k2
    dual_type = (0, dual_rank) if binary else (dual_rank, code.k2)
    k1, k2 = min((code.k1, code.k2), dual_type)
    method = "exhaustive" if (k1, k2) == (code.k1, code.k2) else "dual"
    device.expect(counting_seconds(code.n, k1, k2, device.rates))
    estimate = counting_seconds(code.n, k1, k2, device.rates)
    if estimate > limit:
        raise OutOfReachError(
            f"the weight distribution is out of reach: the code has 2^{2 * code.k1 + code.k2} words and its dual "
            f"2^{2 * dual_type[0] + dual_type[1]}, and the estimate for the smaller is {duration(estimate)}, "
            f"over the limit of {limit:,.0f} s"
        )

    def tick() -> None:
        if progress:
            elapsed = time.perf_counter() - began
            pace = (elapsed + 0.05) / (runner.credit + 0.05)
            progress(Progress(None, None, method, elapsed, max(0.0, estimate - runner.credit) * pace))

    runner = Runner(device, whole_number("memory, in bytes,", memory, MIN_MEMORY), tick)
    rows = code.parity_check_matrix if method == "dual" else code.generator_matrix
    if binary and method == "dual":
        rows = 2 * rows[:dual_rank] & 3
    counts = count_weights(rows, k1, runner, method, estimate)
    if binary:
        counts = counts[::2]
    if method == "dual":
        counts = list(macwilliams(counts))
    if counts[0] != 1 or sum(counts) != code.size:
        raise DeviceError("the counted weights do not add up to the size of the code")
    return {weight: count for weight, count in enumerate(counts) if count}
