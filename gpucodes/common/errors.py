"""The package's own errors and warnings."""

from __future__ import annotations

import functools
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gpucodes.common.result import DistanceResult


class GpucodesError(Exception):
    """The base of every error that gpucodes raises."""


class InputError(GpucodesError, ValueError):
    """A matrix, polynomial, option or file cannot be used. The message names the cause."""


class BackendUnavailableError(GpucodesError):
    """The back end that was asked for cannot run on this machine."""


class OutOfReachError(GpucodesError):
    """A computation would take longer than allowed. The message gives the estimate."""


class StoreError(GpucodesError):
    """A result store, checkpoint or certificate cannot be opened or written. What it held is intact.

    `result` holds the bounds that a proof had reached by then, if any.
    """

    result: DistanceResult | None = None


class DeviceError(GpucodesError):
    """A device, a worker or a self-check failed. `result` holds the bounds proven before that, if any."""

    result: DistanceResult | None = None


class DeviceFault(DeviceError):
    """A device stopped working, and said so. What it had finished still counts."""


class WorkersLost(DeviceError):
    """A scheduler or its workers have gone. What they had finished still counts."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a proof or a hunt. `result` holds the bounds of a proof, and `finds` the codes of a hunt."""

    finds: Sequence[Any] = ()

    def __init__(self, result: DistanceResult) -> None:
        super().__init__(result)
        self.result = result


class HuntInterrupted(Interrupted):
    """Its `finds`, and its `result` too, are the list that the hunt would have returned."""

    def __init__(self, finds: Any) -> None:
        super().__init__(finds)
        self.finds = finds

    def __str__(self) -> str:
        return f"the hunt was stopped; `finds` has its {len(self.finds)} codes"


class GpucodesWarning(UserWarning):
    """The result is right, but may not be what was meant, or came by a slower road."""


@functools.cache
def warn_once(message: str) -> None:
    """Warn the first time that this process has this to say."""
    warnings.warn(message, GpucodesWarning, stacklevel=2)
