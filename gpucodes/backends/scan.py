"""Work that a back end has begun."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpucodes.common.arrays import Indices

POLL_SECONDS = 0.05


class Scan(ABC):
    """A scan or a join that runs in the background. Use it in a `with` block, which cancels what is left.

    A scan reports `Hits`. A join reports words, each with its weight as one more limb.
    """

    @abstractmethod
    def poll(self) -> tuple[NDArray[Any], bool]:
        """Wait up to POLL_SECONDS for new hits; the flag says that the scan is complete."""

    @abstractmethod
    def lower(self, below: int) -> None:
        """Lower the threshold for the pairs still to come."""

    @abstractmethod
    def done(self) -> int:
        """The pairs that are finished, or the leading products of a join. The next poll has the last of their hits."""

    def finished(self) -> Indices:
        """The numbers of the finished products of a join. The next poll has the last of their hits."""
        return np.arange(self.done())

    @abstractmethod
    def counts(self) -> Indices:
        """The histogram of a complete scan."""

    @abstractmethod
    def close(self) -> None:
        """Stop the workers and wait for them."""

    def __iter__(self) -> Iterator[NDArray[Any]]:
        """Batches of hits, often empty, until the scan is complete."""
        complete = False
        while not complete:
            hits, complete = self.poll()
            yield hits

    def __enter__(self) -> Scan:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
