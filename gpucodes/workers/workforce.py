"""Sharing out a machine among workers, and choosing the executor."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from gpucodes.backends.choose import choose_backend, cupy_installed
from gpucodes.backends.cuda.setup import device_numbers, load_cupy
from gpucodes.common.errors import BackendUnavailableError, InputError, warn_once
from gpucodes.workers.cluster import Cluster
from gpucodes.workers.executors import Executor, Inline, LocalWorkers
from gpucodes.workers.resources import Resources


def _visible_devices(whole: Resources) -> list[int]:
    if whole.backend == "cuda" or whole.devices is not None:
        return device_numbers(load_cupy(), whole.devices)
    try:
        return device_numbers(load_cupy(), None) if whole.backend == "auto" and cupy_installed() else []
    except BackendUnavailableError as error:
        warn_once(f"using the CPU, because {error}")
        return []


def share_out(whole: Resources, workers: int | None, devices: Sequence[int], host: str) -> list[Resources]:
    """A share for each worker, with no core or device in two. `host` is the back end of those with no device."""
    count = workers or (len(devices) if whole.backend == "cuda" else max(len(devices), whole.threads))
    if whole.backend == "cuda" and count > len(devices):
        raise InputError(f"{count} workers would share {len(devices)} CUDA devices; use at most one worker for each")
    shares = []
    for i in range(count):
        threads, own = max(1, (whole.threads + i) // count), tuple(devices[i::count])
        shares.append(replace(whole, backend=whole.backend if own else host, threads=threads, devices=own or None))
    return shares


def open_executor(whole: Resources, workers: int | None, scheduler: str | None, small: bool) -> Executor:
    """The executor that the options ask for. By default, `small` work stays in this process."""
    if scheduler:
        return Cluster(scheduler, whole)
    if workers is None and small:
        choose_backend(whole.backend, whole.threads, whole.devices)
        return Inline(whole)
    host = choose_backend(whole.backend if whole.backend != "cuda" else "auto", whole.threads, whole.devices).name
    shares = share_out(whole, workers, _visible_devices(whole), host)
    return LocalWorkers(shares, whole) if len(shares) > 1 else Inline(shares[0])
