"""What is particular to the CUDA back end. Faults are injected into the emulated device."""

import threading
from dataclasses import replace

import numpy as np
import pytest

import gpucodes
from gpucodes import BackendUnavailableError, DeviceError, minimum_distance
from gpucodes.backends import choose, selfcheck, threaded
from gpucodes.backends.cpu.backend import CpuBackend
from gpucodes.backends.cuda import join as cuda_join
from gpucodes.backends.cuda import kernels as cuda_kernels
from gpucodes.backends.cuda.backend import check_device, open_cuda
from gpucodes.backends.join import join_of
from gpucodes.backends.numpy.backend import NumpyBackend
from gpucodes.backends.pairs import Lifter, Mode, Pairs
from gpucodes.backends.screen import Space, Stage, packed
from gpucodes.codes.linear import no_tick
from gpucodes.common.arrays import pack
from gpucodes.distance.listing.lifts import check_tables

import emulator
from support import SAMPLE, lift_problem, paper_code, table

pytestmark = [pytest.mark.cuda, pytest.mark.skipif(not emulator.ACTIVE, reason="runs on the emulated device")]
CODE, DISTANCE = paper_code(table("paper_table.csv")[4]), 9


@pytest.fixture
def settings():
    """The emulator's controls, with no memory held: CuPy would serve an allocation from what a test left."""
    import cupy

    group, values = open_cuda(), emulator.settings()
    for device in group.devices:
        device._copies.clear()
        with device.entered():
            cupy.get_default_memory_pool().free_all_blocks()
    values.launches[:], values.uploaded, values.refused = (0, 0), 0, 0
    yield values
    values.memory = values.fail_in = values.lose_in = values.skip_in = values.lost = 0
    for device in group.devices:
        device.budget = None
        device.sizes.clear()


def random_pairs(left, right, shifts=1):
    rng = np.random.default_rng(0)
    return Pairs.product(*(rng.integers(0, 2**64, (count, 1), dtype=np.uint64) for count in (left, right, shifts)), 40)


def agrees(backend, pairs, mode, below):
    return selfcheck.answer(backend, pairs, mode, below) == selfcheck.answer(NumpyBackend(1), pairs, mode, below)


def test_two_devices_share_a_scan_and_get_each_list_once(settings):
    pairs = random_pairs(20_000, 300, 8)
    assert agrees(open_cuda(), pairs, Mode.HISTOGRAM, 0)
    # The number of launches follows the clock, and each uploads its own blocks and tallies.
    assert min(settings.launches) >= 1 and sum(settings.launches) > 2
    assert settings.uploaded - 1024 * sum(settings.launches) < 2.1 * pairs.left.nbytes


def test_many_blocks_go_into_one_launch(settings):
    assert agrees(open_cuda([1]), random_pairs(10, 10, 200), Mode.COLLECT, 14)
    assert settings.launches[:] == [0, 1]


def test_a_missing_device(settings):
    with pytest.raises(BackendUnavailableError, match="no CUDA device 2"):
        minimum_distance(SAMPLE, devices=[0, 2])


@pytest.mark.parametrize("mode", [Mode.MINIMUM, Mode.COLLECT, Mode.HISTOGRAM])
def test_out_of_memory_is_retried_with_smaller_lists(settings, mode):
    settings.memory = 100_000
    assert agrees(open_cuda([0]), random_pairs(40_000, 20), mode, 12) and settings.refused


def test_no_memory_at_all_is_an_error_with_bounds(settings):
    settings.memory = 1
    with pytest.raises(DeviceError, match="out of memory") as error:
        minimum_distance(CODE, backend="cuda", devices=[0])
    assert error.value.result.lower <= DISTANCE <= error.value.result.upper


@pytest.mark.parametrize(
    ("fault", "cause"), [("fail_in", "LAUNCH_FAILED"), ("lose_in", "llegal"), ("skip_in", "finished 0 of")]
)
@pytest.mark.parametrize("launch", [1, 2, 3])
def test_a_fault_ends_the_proof_with_true_bounds(settings, fault, cause, launch):
    setattr(settings, fault, launch)
    with pytest.raises(DeviceError, match=cause) as error:
        minimum_distance(CODE, backend="cuda", method="residue")
    assert error.value.result.lower <= DISTANCE <= error.value.result.upper and not error.value.result.exact


def test_the_command_prints_the_bounds_after_a_fault(settings, cli):
    settings.lose_in = 1
    done = cli("distance", "sample.txt", "--backend", "cuda", "--json")
    assert done.status == 1 and done.json[0]["distance"] is None and "CUDA device" in done.err


def test_auto_sends_only_large_scans_to_the_device(settings):
    backend = choose.choose_backend("auto", 1)
    backend.expect(100)
    assert agrees(backend, random_pairs(30, 30), Mode.HISTOGRAM, 0) and (sum(settings.launches), backend.name) == (
        0,
        "cpu",
    )
    assert agrees(backend, random_pairs(1000, 1000), Mode.HISTOGRAM, 0) and backend.name == "cuda"


def test_after_a_fault_auto_goes_on_with_the_cpu(settings, monkeypatch):
    monkeypatch.setattr(choose.AutoBackend, "_cuda_works", None)
    monkeypatch.setattr(choose, "CUDA_START_SECONDS", 0)
    monkeypatch.setattr(choose, "COMPILE_SECONDS", 0)
    monkeypatch.setattr(choose, "LAUNCH_SECONDS", 0)
    code = gpucodes.named_code("extended-qr:24")
    open_cuda()
    settings.fail_in = 1
    with pytest.warns(gpucodes.GpucodesWarning, match="going on with the cpu back end.*LAUNCH_FAILED"):
        results = [minimum_distance(code, method="exhaustive") for _ in range(2)]
    assert [(result.distance, result.backend) for result in results] == [(12, "cpu")] * 2


def test_a_slow_launch_that_is_not_full_shrinks_the_next(settings, monkeypatch):
    group, rng = open_cuda([0]), np.random.default_rng(0)
    device = group.devices[0]
    device.sizes.clear()
    monkeypatch.setattr(device, "most_blocks", 2**20)
    for module in cuda_join, threaded:
        monkeypatch.setattr(module, "PART_SECONDS", 1e-9)
    assert agrees(
        group, join_of(*(rng.integers(0, 2**64, (50, 1), dtype=np.uint64) for _ in "ab"), 2), Mode.COLLECT, 24
    )
    assert list(device.sizes.values()) == [1]


def test_an_upload_keeps_its_source_alive_until_it_has_been_read(settings):
    device = open_cuda([0]).devices[0]
    with device.entered():
        source = np.zeros(64, np.uint8)
        late = device.upload(source)
        source += 1
        # The upload of a strided array reads a temporary one, whose memory the next array would get.
        copy = device.upload(np.full(128, 7, np.uint8)[::2])
        others = [np.full(64, 9, np.uint8) for _ in range(100)]
        assert late.get().all(), "the emulator should read a source as late as it may"
        assert set(copy.get().tolist()) == {7} and others


def test_auto_counts_the_first_compile_and_ticks_while_it_waits(settings, monkeypatch):
    monkeypatch.setattr(choose.AutoBackend, "_cuda_works", None)
    monkeypatch.setattr(choose, "were_compiled", lambda: False)
    backend, ticked = choose.choose_backend("auto", 1), threading.Event()
    backend.expect(choose.CUDA_START_SECONDS + 1)
    assert [member.name for member in backend.members()] == ["cpu"]
    monkeypatch.setattr(choose, "_cuda", lambda devices: ticked.wait(60) and open_cuda(devices))
    backend.expect(choose.CUDA_START_SECONDS + choose.COMPILE_SECONDS, ticked.set)
    assert backend.members()[0].name == "cuda"


def test_cupy_arrays_are_matrices(settings):
    import cupy

    rows = gpucodes.Z4Code(SAMPLE).rows
    array = cupy.empty(rows.shape, rows.dtype)
    array.set(rows)
    assert gpucodes.Z4Code(array) == gpucodes.Z4Code(list(array)) == gpucodes.Z4Code(rows)


@pytest.fixture
def launches(settings, monkeypatch):
    """The name, tasks and blocks of each launch on device 0."""
    device, made = open_cuda([0]).devices[0], []
    launch = device.launch

    def logged(name, argument, tasks, below=0, grid=None):
        made.append((name, tasks, grid or device.grid(name, tasks)))
        return launch(name, argument, tasks, below, grid)

    monkeypatch.setattr(device, "launch", logged)
    return made


def test_the_self_check_makes_a_block_of_every_kernel_loop(launches, monkeypatch):
    device = open_cuda([0]).devices[0]
    monkeypatch.setattr(device, "most_blocks", 128 * 16)
    check_device(device)
    each = dict.fromkeys(cuda_kernels.BY_THREAD, cuda_kernels.THREADS)
    assert {name for name, tasks, grid in launches if tasks > grid * each.get(name, 1)} == set(cuda_kernels.NAMES)
    assert cuda_kernels.best_variant(128, 26, False).popcounts(128) == 2


def test_the_first_launch_of_deep_lifts_is_small_in_every_join(launches):
    join, lifter, _, least = lift_problem(40, 7, 0)
    for _ in range(2):
        launches.clear()
        selfcheck.answer(open_cuda([0]), join, Mode.LIFT, int(least.max()) + 1, lifter)
        sizes = [tasks for name, tasks, _ in launches if name == "lift_64"]
        assert sizes[0] == 4 and sum(sizes) > 100


def test_a_device_solves_the_deep_lifts_that_a_cpu_does(settings):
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


def test_a_join_and_a_screen_survive_a_shortage_and_the_budget_recovers(settings):
    group, rng = open_cuda([0]), np.random.default_rng(0)
    join = join_of(*(rng.integers(0, 2**64, (count, 1), dtype=np.uint64) for count in (3000, 40)), 3)
    space = Space.of(False, 60, packed(rng.integers(0, 4, (300, 6, 60), np.uint8), False))
    screen = space, range(300), [Stage(44, 1, 44)], 300
    settings.memory = 300_000
    assert agrees(group, join, Mode.COLLECT, 22) and settings.refused and group.devices[0].budget
    assert (group.screen(*screen).verdicts == CpuBackend(1).screen(*screen).verdicts).all()
    settings.memory = 0
    for _ in range(400):
        group.devices[0].attempt(lambda: None, 0)
    assert group.devices[0].budget is None
