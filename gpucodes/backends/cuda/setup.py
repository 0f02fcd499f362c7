"""Finding CuPy and its devices, and saying what to do when they are not usable."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import importlib
import importlib.util
import logging
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from gpucodes.backends.cuda import kernels as cuda_kernels
from gpucodes.common.errors import BackendUnavailableError, InputError
from gpucodes.common.limits import whole_number

_INSUFFICIENT_DRIVER, _NO_DEVICE = 35, 100


def unavailable(cause: str, remedy: str) -> BackendUnavailableError:
    """The error for a cause, with the command that mends it."""
    return BackendUnavailableError(f"the cuda back end is unavailable: {cause}. To mend it: {remedy}")


def first_line(error: BaseException) -> str:
    """The start of a foreign error's message."""
    lines = (line.strip() for line in str(error).splitlines())
    return next((line for line in lines if re.search(r"\w", line)), type(error).__name__)[:300]


def _cupy_packages() -> list[str]:
    import importlib.metadata  # slow to import, and only CUDA needs it

    names = (distribution.metadata["Name"] or "" for distribution in importlib.metadata.distributions())
    return sorted({name for name in names if re.fullmatch(r"cupy([-_](cuda|rocm).*)?", name)})


@functools.cache
def load_cupy() -> Any:
    """The cupy module."""
    install = 'pip install ".[cuda12]" in the checkout, or ".[cuda13]" with a driver of version 580 or later'
    if importlib.util.find_spec("cupy") is None:
        raise unavailable("CuPy is not installed, so no CUDA device can be used", install)
    if len(packages := _cupy_packages()) > 1:
        cause = f"the CuPy packages {' and '.join(packages)} are both installed, and conflict"
        raise unavailable(cause, f"pip uninstall {' '.join(packages)}, then {install}")
    try:
        return importlib.import_module("cupy")
    except Exception as error:
        raise unavailable(
            f"CuPy does not import ({first_line(error)})", f"pip uninstall {' '.join(packages)}, then {install}"
        ) from None


def device_numbers(cupy: Any, wanted: Sequence[int] | None) -> list[int]:
    """The devices to use: those wanted, or all that are visible."""
    runtime = cupy.cuda.runtime
    try:
        count = runtime.getDeviceCount()
    except Exception as error:
        status = getattr(error, "status", None)
        if status == _INSUFFICIENT_DRIVER:
            if not (driver := runtime.driverGetVersion()):
                remedy = "install the NVIDIA driver (Ubuntu: sudo ubuntu-drivers install), or use --backend cpu"
                raise unavailable("there is no NVIDIA driver, so no CUDA device", remedy) from None
            cause = (
                f"the NVIDIA driver supports only CUDA {driver // 1000}.{driver % 1000 // 10}, too old for this CuPy"
            )
            remedy = (
                'update the driver (Ubuntu: sudo ubuntu-drivers install), or replace CuPy by pip install ".[cuda12]"'
            )
            raise unavailable(cause, remedy) from None
        if status != _NO_DEVICE:
            raise unavailable(
                f"CUDA does not start ({first_line(error)})", "check the driver with nvidia-smi"
            ) from None
        count = 0
    if not count:
        raise unavailable("no CUDA device is visible", "check nvidia-smi -L, and unset CUDA_VISIBLE_DEVICES")
    if wanted is None:
        return list(range(count))
    numbers = [whole_number("a device", number, 0) for number in wanted]
    if not numbers or len(set(numbers)) < len(numbers):
        raise InputError("name at least one device, and each only once")
    if max(numbers) >= count:
        raise BackendUnavailableError(f"there is no CUDA device {max(numbers)}: the visible ones are 0 to {count - 1}")
    return numbers


def cache_folder() -> Path:
    """Where CuPy keeps compiled kernels. Finding it needs no CuPy."""
    return Path(os.environ.get("CUPY_CACHE_DIR", os.path.expanduser("~/.cupy/kernel_cache")))


@functools.cache
def _mark() -> Path:
    """An empty file in CuPy's cache, which says that the cache has these kernels."""
    return cache_folder() / f"gpucodes-{hashlib.sha256(cuda_kernels.source().encode()).hexdigest()[:16]}"


def were_compiled() -> bool:
    """Whether the kernels are likely to load from CuPy's cache."""
    return os.path.exists(_mark())


def compile_kernels(cupy: Any, names: Sequence[str] = cuda_kernels.NAMES) -> dict[str, Any]:
    """These kernels, built for the current device. Missing NVRTC or headers show only now."""
    if not were_compiled():
        logging.getLogger("gpucodes").info("compiling the CUDA kernels, which takes some seconds and is done once")
    try:
        module = cupy.RawModule(code=cuda_kernels.source(), options=cuda_kernels.OPTIONS)
        compiled = {name: module.get_function(name) for name in names}
    except Exception as error:
        major = cupy.cuda.runtime.runtimeGetVersion() // 1000
        remedy = f'pip install "cuda-toolkit[nvrtc,cudart]=={major}.*"'
        text = str(error).lower()
        if "header" in text or "cannot open source file" in text:
            cause = "the CUDA headers are missing"
        elif "libnvrtc" in text or "nvrtc64" in text or '"nvrtc"' in text:
            cause = "NVRTC, the run-time compiler, is missing"
        elif "architecture" in text:
            cause, remedy = "this NVRTC does not cover the device", 'replace CuPy by pip install ".[cuda12]"'
        else:
            cause = "the kernels do not compile or load"
        raise unavailable(f"{cause} ({first_line(error)})", remedy) from None
    with contextlib.suppress(OSError):
        _mark().touch()
    return compiled
