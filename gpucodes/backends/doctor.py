"""Which back ends work on this machine."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from gpucodes.backends.choose import choose_backend, usable_cores
from gpucodes.backends.cpu.backend import CpuBackend
from gpucodes.backends.cuda.setup import device_numbers, load_cupy
from gpucodes.backends.selfcheck import check_backend, measure_rate
from gpucodes.common.errors import BackendUnavailableError, DeviceError


@dataclass(frozen=True)
class Diagnosis:
    """The state of a back end, or of one CUDA device."""

    backend: str
    available: bool
    self_check: bool | None
    """Whether known-answer runs agreed with NumPy; None if they could not run."""
    pairs_per_second: float | None
    """Measured on 124-bit words."""
    detail: str
    """What is in use, or the cause of a failure and how to mend it."""


def _examine(name: str, threads: int | None, device: int | None) -> Diagnosis:
    try:
        backend = choose_backend(name, threads, None if device is None else [device])
        check_backend(backend)
        rate = measure_rate(backend)
    except BackendUnavailableError as error:
        return Diagnosis(name, False, None, None, str(error))
    except DeviceError as error:
        return Diagnosis(name, False, False, None, str(error))
    detail = f"{threads or usable_cores()} threads" if device is None else f"device {device}"
    return Diagnosis(
        name, True, True, rate, f"{backend.instruction_set}, {detail}" if isinstance(backend, CpuBackend) else detail
    )


def diagnose(*, threads: int | None = None, devices: Sequence[int] | None = None) -> Iterator[Diagnosis]:
    """Try each back end and each CUDA device: run its self-check and measure its rate."""
    try:
        numbers = device_numbers(load_cupy(), devices)
    except BackendUnavailableError as error:
        numbers = []
        yield Diagnosis("cuda", False, None, None, str(error))
    for number in numbers:
        yield _examine("cuda", threads, number)
    yield _examine("cpu", threads, None)
    yield _examine("numpy", threads, None)
