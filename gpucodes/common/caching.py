"""A cached property that is safe across a fork."""

from __future__ import annotations

import contextlib
import functools
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from functools import cached_property
else:

    class cached_property(functools.cached_property):
        """Python 3.11 holds one lock for all instances while it computes a value.

        A process that is forked meanwhile would wait on that lock for ever. Python 3.12 dropped the lock, as this does.
        """

        def __init__(self, function: Any) -> None:
            super().__init__(function)
            self.lock = contextlib.nullcontext()


__all__ = ["cached_property"]
