"""The interface of a back end."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from gpucodes.backends.cover import Windows
from gpucodes.backends.cover_scan import WindowScan, WindowWorker
from gpucodes.backends.join import Join
from gpucodes.backends.pairs import Lifter, Mode, Pairs
from gpucodes.backends.scan import Scan
from gpucodes.backends.screen import Numbers, Screened, ScreenJob, Space, Stage
from gpucodes.codes.linear import Tick, no_tick
from gpucodes.common.arrays import Indices
from gpucodes.common.errors import DeviceFault


class Rates(NamedTuple):
    """Costs in seconds, for the planner. Those of a CUDA device are measured on it."""

    bit: float
    """One compared bit of one pair of a scan, under a threshold."""
    tally: float
    """One limb of one pair, in a histogram."""
    line: float
    """One word of the shorter side of a block."""
    block: float
    """One block, whatever its size."""
    compare: float
    """One compared bit of one pair of a join."""
    entry: float
    """One entry of a join's lists."""
    bucket: float
    """One bucket of a join's product."""
    sift: float
    """One light word of a join, before its lift."""
    lift: float
    """One elementary step of a lift."""
    choice: float
    """One choice of a deep lift."""
    lane: float = 0.0
    """One elementary step of the filter before a shallow lift; 0 on a back end that has none."""
    near_entry: float = 0.0
    """One entry of a join with ceilings; 0 if no such join should be planned."""
    screen: float = 1.0
    """The work of a screen that takes one core of a CPU a second."""
    window: float = 4e-10
    """One unit of the work on the windows of a cover, as `cover_costs` counts it."""
    effort: int = Lifter.effort
    """The choices on one information set past which a lift is better left to the host."""
    product: int = 2**31
    """The most compared pairs in one product of a join."""
    near_list: int = 0
    """The longest list of a join with ceilings, where that is never built whole; 0 where it is."""

    def costs(self) -> dict[str, float]:
        """The fields that are seconds. The others say how work should be cut."""
        return {name: cost for name, cost in self._asdict().items() if name not in ("effort", "product", "near_list")}

    def with_costs(self, costs: Mapping[str, float]) -> Rates:
        """The same way to cut work, at other costs. What this back end cannot do stays at 0."""
        fields = self._asdict()
        fields.update({name: cost for name, cost in costs.items() if fields[name]})
        return Rates(**fields)

    def shared_by(self, workers: int) -> Rates:
        """The rates of so many equal workers together."""
        return self.with_costs({name: cost / workers for name, cost in self.costs().items()})

    def beside(self, *others: Rates) -> Rates:
        """The rates of this back end and some others together, on work that is cut to suit this one."""
        everyone = [rates.costs() for rates in (self, *others)]
        speeds = {name: sum(1 / costs[name] for costs in everyone if costs[name]) for name in self.costs()}
        return self.with_costs({name: 1 / speed for name, speed in speeds.items() if speed})


def scan_seconds(rates: Rates, pairs: Pairs, mode: Mode) -> float:
    """A quick estimate, for choosing where a scan should run."""
    each = rates.tally * (pairs.bits // 64 + 1) if mode is Mode.HISTOGRAM else rates.bit * pairs.bits
    return pairs.count * each


def join_seconds(rates: Rates, join: Join, lifter: Lifter | None) -> float:
    """The same for a join."""
    pairs = float(join.sizes.sum()) / (1 << join.key_bits)
    return join.entries * rates.entry + pairs * rates.compare * join.bits * (10 if lifter else 1)


class Backend(ABC):
    """Runs scans, joins, covers and screens. One instance serves one computation at a time."""

    name: str
    rates: Rates
    capacity: int = 2**16
    """The hits that may wait for the caller; workers pause, or work is cut smaller, rather than drop one."""
    longest_list: int = 2**21
    """The most entries in a list of a join, if its words have up to two limbs."""
    builders: int = 1
    """The products of a join whose lists are in memory at once."""

    @abstractmethod
    def start(self, pairs: Pairs, mode: Mode, below: int = 0) -> Scan:
        """Start a scan with the threshold `below`."""

    @abstractmethod
    def join(self, join: Join, mode: Mode, below: int, lifter: Lifter | None = None) -> Scan:
        """Start a join with the threshold `below`. It has no histogram. Only COLLECT never reports a word twice."""

    @abstractmethod
    def screen(self, space: Space, numbers: Numbers, stages: Sequence[Stage], stride: int) -> Screened:
        """Draw some candidates and put them through at least one stage. Every `stride`-th reports its light word."""

    def screen_many(self, jobs: Sequence[ScreenJob]) -> list[Screened]:
        """Some screens at once. Only the first candidate of each reports its light word."""
        return [self.screen(*job, job.stride) for job in jobs]

    @abstractmethod
    def window_workers(self) -> Sequence[WindowWorker]:
        """The cores or devices of this machine that list windows for it."""

    def cover(self, windows: Windows, numbers: Indices, mode: Mode, below: int) -> Scan:
        """Start on some windows with the threshold `below`, in the mode MINIMUM or COLLECT."""
        return WindowScan(self.window_workers(), windows, numbers, mode, below, self.capacity)

    def recover(self, fault: DeviceFault) -> bool:
        """Hear of a fault, and say whether the work can go on without the device."""
        return False

    def members(self) -> list[Backend]:
        """The devices that share its work, each as a back end of its own."""
        return [self]

    def device_rates(self) -> dict[str, Rates]:
        """The rates of each CUDA device in use, by a name that it has in every process."""
        return {}

    def expect(self, seconds: float, tick: Tick = no_tick) -> None:  # noqa: B027
        """Hear how long the work ahead should take at the current `rates`. Any wait for a device calls `tick`."""

    def close(self) -> None:  # noqa: B027
        """Let go of any other machines."""
