"""The compiled module, or None where the package was installed without a compiler."""

from __future__ import annotations

import importlib
from types import ModuleType

module: ModuleType | None
try:
    module = importlib.import_module("gpucodes._native")
except ImportError:
    module = None
