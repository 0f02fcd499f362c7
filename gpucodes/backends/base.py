"""The interface of a back end."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

from gpucodes.arrays import Indices
from gpucodes.backends.pairs import Hits, Lifter, Mode, Pairs

POLL_SECONDS = 0.05


class Rates(NamedTuple):
    """Rough costs in seconds, for the planner. Only their ratios decide anything."""

    bit: float
    """One compared bit of one pair, under a threshold."""
    tally: float
    """One limb of one pair, in a histogram."""
    line: float
    """One word of the shorter side of a block."""
    block: float
    """One block, whatever its size."""
    lift: float
    """One elementary step of a lift."""
    choice: float
    """One choice of a deep lift."""
    lane: float = 0.0
    """One elementary step of the filter before a shallow lift; 0 on a back end that has none."""

    def shared_by(self, workers: int) -> Rates:
        """The rates of so many equal workers together."""
        return Rates(*(cost / workers for cost in self))


class Scan(ABC):
    """A scan that runs in the background. Use it in a `with` block, which cancels what is left."""

    @abstractmethod
    def poll(self) -> tuple[Hits, bool]:
        """Wait up to POLL_SECONDS for new hits; the flag says that the scan is complete."""

    @abstractmethod
    def lower(self, below: int) -> None:
        """Lower the threshold for the pairs still to come."""

    @abstractmethod
    def done(self) -> int:
        """The number of pairs finished."""

    @abstractmethod
    def counts(self) -> Indices:
        """The histogram of a complete scan."""

    @abstractmethod
    def close(self) -> None:
        """Stop the workers and wait for them."""

    def __iter__(self) -> Iterator[Hits]:
        """Batches of hits, often empty, until the scan is complete."""
        complete = False
        while not complete:
            hits, complete = self.poll()
            yield hits

    def __enter__(self) -> Scan:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class Backend(ABC):
    """Runs scans. One instance serves one computation at a time."""

    name: str
    rates: Rates
    capacity: int = 2**16
    """The hits that may wait for the caller; workers pause, or work is cut smaller, rather than drop one."""
    lift_effort: int = Lifter.effort
    """The choices on one information set past which a lift is better left to the host."""

    @abstractmethod
    def start(self, pairs: Pairs, mode: Mode, below: int = 0, lifter: Lifter | None = None) -> Scan:
        """Start a scan with the threshold `below`."""

    def expect(self, seconds: float) -> None:  # noqa: B027
        """Hear how long the work ahead should take at the current `rates`."""
