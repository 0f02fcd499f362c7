"""What a device goes through at its first use in a process: its self-check, and then its rates, which are cached."""

from __future__ import annotations

import contextlib
import hashlib
import inspect
import json
import math
from pathlib import Path

from gpucodes.backends import selfcheck, workloads
from gpucodes.backends.base import Backend, Rates
from gpucodes.backends.cuda import calibration, kernels, variants
from gpucodes.backends.cuda.device import Device
from gpucodes.backends.cuda.setup import cache_folder
from gpucodes.backends.cuda.variants import Variant
from gpucodes.backends.pairs import Mode
from gpucodes.common.errors import DeviceError, DeviceFault, StoreError, warn_once
from gpucodes.common.files import locked, replace_file


def _check_variant(device: Device, alone: Backend, variant: Variant) -> None:
    device.forced = variant
    try:
        if variant.under_ceilings:
            selfcheck.check_near_join(alone)
        else:
            selfcheck.check_scan(alone, 32 * (variant.limbs or 10) - 4, (Mode.MINIMUM, Mode.COLLECT))
    finally:
        device.forced = None


def _sound_tensor_scans(device: Device, alone: Backend) -> list[Variant]:
    """Those that pass their check. The popcount kernels do the work of the others."""
    sound, unsound = [], []
    for variant in variants.tensor_variants(device.capability):
        try:
            _check_variant(device, alone, variant)
        except DeviceFault:
            raise
        except DeviceError:
            unsound.append(variant.name)
        else:
            sound.append(variant)
    if unsound:
        warn_once(f"CUDA device {device.number} goes on without {', '.join(unsound)}, which failed the self-check")
    return sound


def check(device: Device, alone: Backend) -> list[Variant]:
    """Run every kernel on a known answer, in so few blocks that each loops over tasks as it does in real work.

    `alone` is the back end of this device alone. Returns the scans on tensor cores that may be used.
    """
    usual = device.most_blocks
    try:
        device.most_blocks = 1
        for variant in *variants.SCANS, variants.NEAR:
            _check_variant(device, alone, variant)
        selfcheck.check_backend(alone)
        sound = _sound_tensor_scans(device, alone)
        device.most_blocks = usual
        selfcheck.check_join(alone, 2)
    finally:
        device.most_blocks = usual
        device.sizes.clear()
    return sound


def rates_file(device: Device, sound: list[Variant]) -> Path:
    """Where the rates are kept, for this kind of device, these kernels and this way to measure them."""
    what = device.name, device.processors, sound, kernels.source(), *map(inspect.getsource, (calibration, workloads))
    return cache_folder() / f"gpucodes-rates-{hashlib.sha256(repr(what).encode()).hexdigest()[:16]}.json"


def _load(device: Device, sound: list[Variant], path: Path) -> Rates | None:
    """None if the file is missing or damaged."""
    try:
        kept = json.loads(path.read_bytes())
        rates = Rates(**kept["rates"])
        popcounts = [kept["popcounts"][variant.name] for variant in sound]
        if not all(0 < value < math.inf for value in (*rates.costs().values(), *popcounts)):
            return None
    except (OSError, ValueError, LookupError, TypeError):
        return None
    device.timed = tuple(zip(sound, popcounts, strict=True))
    return rates


def _measure(device: Device, alone: Backend, sound: list[Variant], path: Path) -> Rates:
    clock = calibration.Calibration(device, alone)
    device.timed = clock.tensor_scans(sound)
    rates = clock.rates()
    device.sizes.clear()
    popcounts = {variant.name: cost for variant, cost in device.timed}
    text = json.dumps({"device": device.name, "rates": rates._asdict(), "popcounts": popcounts}, indent=1)
    with contextlib.suppress(StoreError):
        replace_file(path, text, "cache")
    return rates


def admit(device: Device, alone: Backend) -> Rates:
    """Check a device, choose its scans, and return its rates. Raises DeviceError if it must not be used."""
    sound = check(device, alone)
    path = rates_file(device, sound)
    # Processes that share a device take turns, or each would time the others' kernels too.
    with contextlib.ExitStack() as turn:
        with contextlib.suppress(StoreError):  # a cache that cannot be written only costs the next process a second
            turn.enter_context(locked(path, "cache"))
        return _load(device, sound, path) or _measure(device, alone, sound, path)
