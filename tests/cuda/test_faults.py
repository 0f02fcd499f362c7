"""What only the emulated device can show: injected faults, two devices, and the count of copies."""

import threading
import warnings

import numpy as np
import pytest

import gpucodes
from gpucodes import BackendUnavailableError, DeviceError, minimum_distance
from gpucodes.backends import choose, workloads
from gpucodes.backends.cpu.backend import CpuBackend
from gpucodes.backends.cuda import backend as cuda_backend
from gpucodes.backends.cuda.backend import open_cuda
from gpucodes.backends.pairs import Mode
from gpucodes.distance import spread
from gpucodes.workers.resources import Resources

import emulator
from clusters import cluster_of_threads
from support import SAMPLE, agrees, paper_code, random_pairs, table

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


@pytest.fixture
def fast_devices(settings, monkeypatch):
    """`auto` starts them for any work, and prefers them."""
    monkeypatch.setattr(cuda_backend, "_admitted", dict(cuda_backend._admitted))
    monkeypatch.setattr(choose.AutoBackend, "_cuda_works", None)
    monkeypatch.setattr(choose, "CUDA_START_SECONDS", 0)
    monkeypatch.setattr(choose, "COMPILE_SECONDS", 0)
    emulator.pretend_to_be_fast()


def test_auto_leaves_all_work_to_a_cpu_that_is_faster(settings):
    backend = choose.choose_backend("auto", 1)
    backend.expect(100)
    assert backend.rates == CpuBackend(1).rates and len(backend.members()) == 3
    assert agrees(backend, random_pairs(1000, 1000), Mode.HISTOGRAM, 0)
    assert agrees(backend, workloads.window(2**12, 2, 3), Mode.MINIMUM, 40) and not sum(settings.launches)


def test_auto_sends_only_large_scans_to_the_device(settings, fast_devices):
    backend = choose.choose_backend("auto", 1)
    backend.expect(100)
    assert agrees(backend, random_pairs(30, 30), Mode.HISTOGRAM, 0) and (sum(settings.launches), backend.name) == (
        0,
        "cpu",
    )
    assert agrees(backend, random_pairs(1000, 1000), Mode.HISTOGRAM, 0) and backend.name == "cuda"


def test_after_a_fault_auto_goes_on_with_the_cpu(settings, fast_devices, monkeypatch):
    monkeypatch.setattr(choose, "LAUNCH_SECONDS", 0)
    code = gpucodes.named_code("extended-qr:24")
    open_cuda()
    settings.fail_in = 1
    with pytest.warns(gpucodes.GpucodesWarning, match="going on with the cpu back end.*LAUNCH_FAILED"):
        results = [minimum_distance(code, method="exhaustive") for _ in range(2)]
    assert [(result.distance, result.backend) for result in results] == [(12, "cpu")] * 2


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


@pytest.mark.parametrize("fault", ["fail_in", "lose_in"])
def test_after_a_fault_a_dask_worker_goes_on_with_its_cores(settings, fast_devices, monkeypatch, fault):
    monkeypatch.setattr(spread, "TRIP_SECONDS", 0)
    monkeypatch.setattr(choose, "LAUNCH_SECONDS", 0)
    code = gpucodes.named_code("extended-qr:24")
    with cluster_of_threads(1) as cluster, warnings.catch_warnings(record=True) as remarks:
        warnings.simplefilter("always")
        setattr(settings, fault, 1)
        results = [minimum_distance(code, method="exhaustive", scheduler=cluster.scheduler_address) for _ in range(2)]
    assert [(result.distance, result.backend) for result in results] == [(12, "cuda"), (12, "cpu")]
    assert any("a worker goes on without its GPU" in str(remark.message) for remark in remarks)


@pytest.mark.parametrize("backend", ["cuda", "auto"])
def test_dask_workers_that_share_a_device_are_priced_as_one(settings, fast_devices, backend):
    with cluster_of_threads(4) as cluster:
        together = spread.SpreadBackend(cluster.scheduler_address, Resources(backend, 1, (0,), 2**30))
        together.close()
    cores = [CpuBackend(4).rates] * (backend == "auto")
    assert together.rates.costs() == pytest.approx(open_cuda([0]).rates.beside(*cores).costs(), rel=1e-6, abs=0)
