"""Counts of instructions and active lanes, and a MODEL of a GPU from them. It runs inside the emulator of the tests.

The emulator runs the PTX that NVRTC emits, and replays each warp's basic blocks. A lane is active where its thread
is in the block that the warp runs, even if the other lanes compute the same value.
"""

from __future__ import annotations

import contextlib
import json
import time
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from unittest import mock

import numpy as np

import gpucodes
from gpucodes.backends.base import Rates
from gpucodes.backends.cpu.backend import CpuBackend
from gpucodes.backends.cuda import device as cuda_device
from gpucodes.backends.cuda.backend import DeviceGroup, open_cuda
from gpucodes.backends.pairs import Mode
from gpucodes.backends.screen import REJECTED, Numbers, Screened, Space, Stage
from gpucodes.backends.selfcheck import answer
from gpucodes.codes.cell import Cell
from gpucodes.codes.group import Group
from gpucodes.codes.linear import no_tick
from gpucodes.codes.metrics import LEE
from gpucodes.distance.argument.problem import Problem
from gpucodes.distance.listing import guard
from gpucodes.distance.listing.lifts import lifter_for
from gpucodes.distance.listing.runner import Runner
from gpucodes.distance.listing.windows import WindowFrame
from gpucodes.distance.planning.circles import Aim, Circles
from gpucodes.distance.planning.options import Options
from gpucodes.distance.planning.prover import Prover
from gpucodes.distance.planning.proving import prove
from gpucodes.hunt.pipeline import sieve
from gpucodes.hunt.policy.stages import EARLY_STAGES, plan_stages

import emulator
from harness import DATA, cases, random_space

# The model: an RTX 4090. An SM issues two warps of integer instructions a clock, and half a warp of popcounts.
# Memory, latency and idle SMs are left out, and PTX stands in for machine code.
SMS, HERTZ, LAUNCH_SECONDS = 128, 2.52e9, 1e-5
# What the planner is told of one SM of that model. These follow from counts of instructions.
SM_RATES = Rates(
    bit=1.2e-12,
    tally=1.5e-10,
    line=1e-8,
    block=1e-6,
    compare=1.2e-12,
    entry=3e-8,
    bucket=3e-6,
    sift=4e-9,
    lift=1e-9,
    choice=1e-10,
    lane=2e-11,
    near_entry=3e-8,
    window=5e-10,
    effort=2**30,
    product=2**40,
)

_SAMPLE = 64

Counts = dict[str, Counter[str]]


def modelled_seconds(count: Counter[str]) -> float:
    """The time of some instructions on the modelled GPU."""
    return max(count["warp_instructions"] / 2, count["warp_popcounts"] * 2) / SMS / HERTZ


def _device() -> DeviceGroup:
    """The emulated device, planning like the modelled one."""
    group = open_cuda([0])
    group.rates = SM_RATES.shared_by(SMS)
    return group


@contextlib.contextmanager
def _counting(instructions: bool = True) -> Iterator[Counts]:
    """Count the launches and tasks of each kernel, and perhaps its instructions."""
    counted: Counts = defaultdict(Counter)
    launch, counts = cuda_device.Device.launch, emulator.counts()
    fields = "warp_instructions", "warp_popcounts", "lane_instructions"

    def watched(device: cuda_device.Device, name: str, argument: Any, size: int, *rest: Any) -> Any:
        before = {field: getattr(counts, field) for field in fields}
        result = launch(device, name, argument, size, *rest)
        counted[name].update(
            {field: getattr(counts, field) - before[field] for field in fields}, launches=1, tasks=size
        )
        return result

    counts.counting = instructions
    with mock.patch.object(cuda_device.Device, "launch", watched):
        yield counted
    counts.counting = False


def _summary(counted: Counts) -> dict[str, dict[str, float]]:
    return {
        name: {
            "active": count["lane_instructions"] / count["warp_instructions"] / 32,
            "seconds": modelled_seconds(count),
        }
        for name, count in counted.items()
    }


def _sample(code: gpucodes.Z4Code, distance: int, scale: int) -> tuple[Counts, float, int]:
    """Counts for a part of the largest product of a proof's last sweep, with its pairs and its entries."""
    group, basis = _device(), code.residue() if code.k1 else code.torsion()
    weight = distance - 1 if code.k1 else (distance - 1) // 2
    circles, runner = Circles(basis, Group(code.n), no_tick), Runner(group, 2**31, no_tick)
    sweep = circles.sweep_for(circles.shape(bool(code.k1), 2**23, group.rates), Aim(weight, False)).sweep
    frame = WindowFrame(basis, None, sweep.window(0), no_tick)
    lifter = lifter_for(code, LEE, frame.order, sweep, 0, list(range(1, weight + 1)), runner) if code.k1 else None
    join = next(frame.jobs(2**23))
    # With no keys, a sample can be as small as a few buckets. Its words are still those of the window.
    halves = (
        replace(half, steps=half.steps * (np.arange(join.limbs + 1) < join.limbs)) for half in (join.heads, join.tails)
    )
    product = join.products[:1].copy()
    for at, most in (1, 256 * scale), (4, 4096):
        count = min(most, product[0, at + 1])
        product[0, at : at + 2] = product[0, at] + (product[0, at + 1] - count) // 2, count
    heads, tails = halves
    join = replace(join, heads=heads, tails=tails, products=product, key_bits=0)
    with _counting() as counted:
        answer(group, join, Mode.LIFT if lifter else Mode.MINIMUM, weight + 1, lifter)
    return counted, float(join.sizes.sum()), join.entries


def of_a_proof(name: str, scale: int) -> dict[str, dict[str, float]]:
    """The active lanes and the modelled seconds of each kernel, in a sample of a ladder code's last sweep."""
    case = next(case for case in cases(DATA / "ladder.jsonl") if case["name"] == name)
    return _summary(_sample(gpucodes.Z4Code(case["rows"]), case["d"], scale)[0])


def of_a_screen(cell: Cell, below: int, count: int) -> dict[str, dict[str, float]]:
    """The same for the first restart of each early stage of a screen, on random codes."""
    stages = plan_stages(cell, below, orbit=cell.n // 2, meetings=3, most_seconds=0.04).stages
    group = _device()
    with _counting() as counted:
        for stage in stages[:EARLY_STAGES]:
            group.screen(random_space(cell), range(count), [stage._replace(restarts=1)], count)
    return _summary(counted)


def host_share_of_a_proof() -> dict[str, float]:
    """A binary proof on a device that does nothing, against the modelled time of the work that it was given."""
    code = gpucodes.Z4Code(2 * np.random.default_rng(0).integers(0, 2, (100, 200)))
    sample, sample_pairs, sample_entries = _sample(code, 46, 1)
    scans = sum(modelled_seconds(count) for name, count in sample.items() if name.startswith("scan"))
    lists = sum(modelled_seconds(sample[name]) for name in ("list_entries", "place_entries"))
    group, work, join = _device(), Counter[str](), DeviceGroup.join

    def watched(self: DeviceGroup, job: Any, *rest: Any) -> Any:
        work.update(pairs=job.sizes.sum() / 2**job.key_bits, entries=job.entries)
        return join(self, job, *rest)

    emulator.settings().idle = True
    with (
        mock.patch.object(DeviceGroup, "join", watched),
        mock.patch.object(guard, "SHARE", 0),
        _counting(False) as counted,
    ):
        began = time.process_time()
        prove(Problem.of(code), group, Options(method="residue", at_least=50, find_symmetry=False))
        host = time.process_time() - began
    emulator.settings().idle = False
    launches = sum(count["launches"] for count in counted.values())
    device = scans * work["pairs"] / sample_pairs + lists * work["entries"] / sample_entries + launches * LAUNCH_SECONDS
    return {"host": host, "device": device, "launches": launches}


def host_share_with_lifts(n: int, k1: int, target: int) -> dict[str, float]:
    """The start of a Z4 proof on a device that does nothing, against the planner's price of the work that it finished.

    The planner's rates come from the same model, and they include any lifts that a device would leave to the host.
    """
    code = gpucodes.Z4Code(np.random.default_rng(0).integers(0, 4, (k1, n)))
    prover = Prover(
        Problem.of(code),
        _device(),
        Options(method="residue", at_least=target, find_symmetry=False, time_limit=20),
        time.perf_counter,
    )
    emulator.settings().idle = True
    with mock.patch.object(guard, "SHARE", 0):
        began = time.process_time()
        prover.run()
        host = time.process_time() - began
    emulator.settings().idle = False
    return {"host": host, "device": prover._runner.credit}


def candidates_a_second(ring: str, n: int, dimension: int, target: int) -> dict[str, float]:
    """In a hunt of one cell: how many candidates the host keeps up with, and how many the modelled device screens.

    A stand-in takes the device's place. It screens the start of each long range on the CPU, outside the timing, and
    rejects the rest. In this cell the early stages leave about that few. The host's figure is from the last 30% of
    the hunt, when it is past the small designs.
    """
    spent, states, samples = Counter[str](), [], []

    class StandIn(CpuBackend):
        def screen(self, space: Space, numbers: Numbers, stages: Sequence[Stage], stride: int) -> Screened:
            began = time.process_time()
            long = isinstance(numbers, range) and len(numbers) > _SAMPLE
            start = super().screen(space, numbers[:_SAMPLE] if long else numbers, stages, stride)
            spent["device"] += time.process_time() - began
            if long and len(numbers) > spent["longest"]:
                spent["longest"] = len(numbers)
                samples.append((space, stages))
            rest = len(numbers) - len(start.verdicts)
            return Screened(np.pad(start.verdicts, (0, rest), constant_values=REJECTED), start.words)

    def note(state: gpucodes.HuntProgress) -> None:
        states.append((state.elapsed, state.candidates, time.process_time() - spent["device"]))

    stand_in = StandIn(1)
    stand_in.rates = stand_in.rates._replace(screen=_device().rates.screen)
    with TemporaryDirectory() as folder, mock.patch.object(sieve, "choose_backend", lambda *_: stand_in):
        cell = {"ring": ring, "dimensions": dimension, "target": target, "seed": 1, "threads": 1}
        gpucodes.hunt_codes(n, Path(folder, "db"), **cell, budget=50, backend="cpu", progress=note)
    (_, first_count, first_seconds) = next(each for each in states if each[0] >= 0.7 * states[-1][0])
    _, count, seconds = states[-1]
    space, stages = samples[-1]
    group = _device()
    with _counting() as counted:
        group.screen(space, range(64), stages, 64)
    return {
        "host": (count - first_count) / (seconds - first_seconds),
        "device": 64 / sum(map(modelled_seconds, counted.values())),
    }


if __name__ == "__main__":
    ladder = "random-96-24", "random-96-32", "random-96-40", "random-112-24", "random-112-32", "random-112-40"
    screens = {Cell("z4", 86, 28, 0): 38, Cell("z4", 102, 34, 0): 42, Cell("gf2", 148, 0, 38): 40}
    hunts = (("z4", 58, 14, 34),)
    figures = {
        "proofs": {name: of_a_proof(name, 8 if name.endswith("40") else 1) for name in ladder},
        "screens": {str(cell): of_a_screen(cell, below, 8) for cell, below in screens.items()},
        "host": {
            "binary proof": host_share_of_a_proof(),
            "(128, 4^48) at 48": host_share_with_lifts(128, 48, 48),
            "(128, 4^64) at 32": host_share_with_lifts(128, 64, 32),
        },
        "hunts": {str(hunt): candidates_a_second(*hunt) for hunt in hunts},
    }
    print(json.dumps(figures))
