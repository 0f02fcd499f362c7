"""What is particular to the CUDA back end, on any device, real or emulated."""

import contextlib
import gc
from dataclasses import replace

import numpy as np
import pytest
from conftest import open_backend

import gpucodes
from gpucodes import DeviceError, minimum_distance
from gpucodes.backends import selfcheck, threaded, workloads
from gpucodes.backends.cpu.backend import CpuBackend
from gpucodes.backends.cuda import admission, lifts, variants
from gpucodes.backends.cuda import join as cuda_join
from gpucodes.backends.cuda import kernels as cuda_kernels
from gpucodes.backends.cuda.backend import DeviceGroup, admitted, open_cuda
from gpucodes.backends.cuda.device import Device
from gpucodes.backends.join import Ceiling, join_of
from gpucodes.backends.pairs import Lifter, Mode
from gpucodes.backends.screen import Space, Stage, packed
from gpucodes.codes.alphabet import Z4
from gpucodes.codes.linear import no_tick
from gpucodes.common.arrays import pack
from gpucodes.distance.listing.lifts import check_tables

import emulator
from support import SAMPLE, agrees, lift_problem, paper_code, random_pairs, table

pytestmark = pytest.mark.cuda
CODE, DISTANCE = paper_code(table("paper_table.csv")[4]), 9


def limit_memory(device, size):
    """Give back what CuPy holds, since it would serve an allocation from that. A size of 0 lifts the limit."""
    device._copies.clear()
    gc.collect()
    with device.entered():
        pool = device.cupy.get_default_memory_pool()
        pool.free_all_blocks()
        pool.set_limit(size)


@pytest.fixture
def device():
    """Device 0."""
    first = open_backend("cuda").devices[0]
    yield first
    limit_memory(first, 0)
    first.budget = first.forced = None
    first.sizes.clear()


@pytest.mark.parametrize("mode", [Mode.MINIMUM, Mode.COLLECT, Mode.HISTOGRAM])
def test_out_of_memory_is_retried_with_smaller_lists(device, mode):
    limit_memory(device, 100_000)
    assert agrees(open_cuda([0]), random_pairs(40_000, 20), mode, 12) and device.budget


def test_no_memory_at_all_is_an_error_with_bounds(device):
    limit_memory(device, 1)
    with pytest.raises(DeviceError, match="out of memory") as error:
        minimum_distance(CODE, backend="cuda", devices=[0])
    assert error.value.result.lower <= DISTANCE <= error.value.result.upper


def test_a_slow_launch_that_is_not_full_shrinks_the_next(device, monkeypatch):
    group, rng = open_cuda([0]), np.random.default_rng(0)
    device.sizes.clear()
    monkeypatch.setattr(device, "most_blocks", 2**20)
    for module in cuda_join, threaded:
        monkeypatch.setattr(module, "PART_SECONDS", 1e-9)
    assert agrees(
        group, join_of(*(rng.integers(0, 2**64, (50, 1), dtype=np.uint64) for _ in "ab"), 2), Mode.COLLECT, 24
    )
    assert list(device.sizes.values()) == [1]


def test_cupy_arrays_are_matrices(device):
    import cupy

    rows = gpucodes.Z4Code(SAMPLE).rows
    array = cupy.empty(rows.shape, rows.dtype)
    array.set(rows)
    assert gpucodes.Z4Code(array) == gpucodes.Z4Code(list(array)) == gpucodes.Z4Code(rows)


@pytest.fixture
def launches(device, monkeypatch):
    """The name, tasks and blocks of each launch on device 0."""
    made = []
    launch = device.launch

    def logged(name, argument, tasks, below=0, grid=None):
        made.append((name, tasks, grid or device.grid(name, tasks)))
        return launch(name, argument, tasks, below, grid)

    monkeypatch.setattr(device, "launch", logged)
    return made


def test_the_self_check_makes_a_block_of_every_kernel_loop(device, launches):
    sound = admission.check(device, DeviceGroup([device]))
    assert sound == list(variants.tensor_variants(device.capability))
    each = dict.fromkeys(cuda_kernels.BY_THREAD, cuda_kernels.THREADS)
    looping = {name for name, tasks, grid in launches if tasks > grid * each.get(name, 1)}
    assert looping == {*cuda_kernels.NAMES, *(variant.name for variant in sound)}
    assert variants.best_variant(128, 26, False).popcounts(128) == 2


def test_the_first_launch_of_deep_lifts_is_small_in_every_join(device, launches):
    join, lifter, _, least = lift_problem(40, 7, 0)
    for _ in range(2):
        launches.clear()
        selfcheck.answer(open_cuda([0]), join, Mode.LIFT, int(least.max()) + 1, lifter)
        sizes = [tasks for name, tasks, _ in launches if name == "lift_64"]
        assert sizes[0] == min(sum(sizes), 4 * device.processors) and sum(sizes) > 100


def test_a_device_solves_the_deep_lifts_that_a_cpu_does(device):
    assert open_cuda().rates.effort >= CpuBackend(1).rates.effort
    # A word that can afford five 2s on some 50 slots has between 2^18 and 2^22 choices.
    code = gpucodes.named_code("extended-qr:104")
    checks, slots, rows = check_tables(code, np.arange(104), no_tick)
    word = min(code.residue(), key=np.sum)[None]
    lifter = Lifter(checks, slots, pack(word)[:0], np.zeros((0, 105), np.int32), rows, 2, open_cuda().rates.effort)
    job, below = join_of(pack(word) * 0, pack(word)), int(word.sum()) + 11
    found = selfcheck.answer(open_cuda([0]), job, Mode.LIFT, below, lifter)
    assert found == selfcheck.answer(CpuBackend(1), job, Mode.LIFT, below, lifter)
    assert found != selfcheck.answer(open_cuda([0]), job, Mode.LIFT, below, replace(lifter, effort=2**18))


def test_a_join_and_a_screen_survive_a_shortage_and_the_budget_recovers(device):
    group, rng = open_cuda([0]), np.random.default_rng(0)
    join = join_of(*(rng.integers(0, 2**64, (count, 1), dtype=np.uint64) for count in (3000, 40)), 3)
    space = Space.of(Z4, 60, packed(rng.integers(0, 4, (300, 6, 60), np.uint8), Z4))
    screen = space, range(300), [Stage(44, 1, 44)], 300
    limit_memory(device, 300_000)
    assert agrees(group, join, Mode.COLLECT, 22) and group.devices[0].budget
    assert (group.screen(*screen).verdicts == CpuBackend(1).screen(*screen).verdicts).all()
    limit_memory(device, 0)
    for _ in range(400):
        group.devices[0].attempt(lambda: None, 0)
    assert group.devices[0].budget is None


@pytest.mark.slow
@pytest.mark.whole_device
def test_a_device_whose_memory_is_really_full(device):
    limit_memory(device, 0)
    if emulator.ACTIVE:
        emulator.settings().memory = 2**26
    spare, held = [], []
    try:
        with device.entered():
            memory = device.cupy.cuda.memory
            spare.append(memory.Memory(2**23))
            for size in 2**32, 2**28, 2**24, 2**21:
                with contextlib.suppress(device.cupy.cuda.runtime.CUDARuntimeError):
                    while True:
                        held.append(memory.Memory(size))
            spare.clear()
        assert agrees(open_cuda([0]), random_pairs(2**21, 2), Mode.COLLECT, 8) and device.budget
    finally:
        held.clear()
        if emulator.ACTIVE:
            emulator.settings().memory = 0


def test_no_launch_has_more_blocks_than_are_resident(device, launches):
    assert agrees(open_cuda([0]), workloads.window(2**13, 13, 1), Mode.COLLECT, 44)
    assert all(grid <= device._resident_blocks[name] for name, _, grid in launches)
    assert any(grid == device._resident_blocks[name] < tasks for name, tasks, grid in launches)


@pytest.fixture(params=[86, 90, 120] if emulator.ACTIVE else [None])
def with_tensor_cores(device, request):
    """The device; or an emulated one for each form of the product."""
    if request.param is None:
        return device
    emulator.settings().capability = request.param
    try:
        return Device(device.cupy, 0)
    finally:
        emulator.settings().capability = 86


def test_scans_and_joins_on_tensor_cores(with_tensor_cores):
    device, rng = with_tensor_cores, np.random.default_rng(0)
    alone = DeviceGroup([device])
    for variant in variants.tensor_variants(device.capability):
        device.forced = variant
        before = device.launches[variant.name]
        if variant.under_ceilings:
            # Some words have more ones past the compared bits than the kernel can write as a run.
            heads, tails = (rng.integers(0, 2, (count, 192), np.uint8) for count in (300, 700))
            heads[:, 56::2] = tails[:, 57::2] = 0
            join = replace(join_of(pack(heads), pack(tails), 1), outside=56, ceilings=(Ceiling(50, 84),) * 2)
            assert agrees(alone, join, Mode.COLLECT, 193)
        else:
            for bits in 2, 32 * variant.limbs - 30, 32 * variant.limbs, 32 * variant.limbs + 6:
                selfcheck.check_scan(alone, bits, (Mode.MINIMUM, Mode.COLLECT))
            selfcheck.check_join(alone, variant.limbs // 2)
            selfcheck.check_lift(alone, 1)
        assert device.launches[variant.name] > before


def test_the_rates_are_measured_once_and_a_damaged_cache_is_measured_again(device, monkeypatch, tmp_path):
    monkeypatch.setattr(admission, "cache_folder", lambda: tmp_path)
    monkeypatch.setattr(device, "timed", ())
    measured = admitted(device).rates
    timed = device.timed
    assert all(0 < cost < 1e4 for cost in measured.costs().values())
    assert admitted(device).rates == measured and device.timed == timed
    (path,) = tmp_path.glob("*.json")
    path.write_text(path.read_text().replace('"bit": ', '"bit": -'))
    assert 0 < admitted(device).rates.bit != measured.bit
    monkeypatch.setattr(device, "name", "another card")
    assert admission.rates_file(device, [variant for variant, _ in timed]) != path


@pytest.mark.parametrize("twos", [4, 8])
def test_warps_that_share_a_lift_find_the_one_light_word(device, launches, monkeypatch, twos):
    monkeypatch.setattr(lifts, "WARP_EFFORT", 2**6 if twos == 4 else 2**13)
    work = workloads.lifts(twos, 6)
    lifter = replace(work.lifter, effort=2**9 if twos == 4 else 2**16)
    found = selfcheck.answer(open_cuda([0]), work.join, Mode.LIFT, work.below, lifter)
    assert found == [(*work.planted[:-1].tolist(), workloads.LIFTED_WEIGHT)]
    assert sum(tasks for name, tasks, _ in launches if name == "lift_128") == (1 + 8) * work.lifted
    assert selfcheck.answer(open_cuda([0]), work.join, Mode.LIFT, work.below - 1, lifter) == []


@pytest.mark.parametrize(("n", "k2"), [(40, 9), (75, 9)])
def test_shared_lifts_keep_just_the_words_that_have_a_light_lift(device, monkeypatch, n, k2):
    monkeypatch.setattr(lifts, "WARP_EFFORT", 1)
    monkeypatch.setattr(lifts, "parts_of_a_deep_lift", lambda lifter: 5)
    lifted = lifts.lifted

    def without_a_limit(device, argument, lifter, hits, below, parts):
        monkeypatch.setattr(lifts, "WARP_EFFORT", 1 if parts == 1 else 2**18)
        return lifted(device, argument, lifter, hits, below, parts)

    monkeypatch.setattr(lifts, "lifted", without_a_limit)
    join, lifter, residues, least = lift_problem(n, 4, k2)
    for below in sorted({*least.tolist(), *(least + 1).tolist()})[1:]:
        found = selfcheck.answer(open_cuda([0]), join, Mode.LIFT, below, lifter)
        assert sorted(entry[:-1] for entry in found) == sorted(map(tuple, pack(residues[least < below]).tolist()))
