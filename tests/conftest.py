import math
import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import hypothesis
import pytest

from gpucodes import BackendUnavailableError
from gpucodes.backends.choose import choose_backend
from gpucodes.backends.cpu.backend import CpuBackend, instruction_sets
from gpucodes.cli.main import run
from gpucodes.distance.listing import ceilings, windows
from gpucodes.distance.planning import sweep_costs

from support import SAMPLE, Outcome

hypothesis.settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(hypothesis.HealthCheck)
)
hypothesis.settings.load_profile("seeded")

CUDA = pytest.param("cuda", marks=pytest.mark.cuda)


def pytest_addoption(parser):
    parser.addoption("--every", type=int, default=1, metavar="N", help="run only every N-th of the chosen tests")


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    items[:] = items[:: config.getoption("every")]


def open_backend(name):
    if name in ("avx512", "avx512-bitalg", "avx2", "portable"):
        if name not in instruction_sets():
            pytest.skip(f"no {name} path on this machine")
        return CpuBackend(2, name)
    try:
        return choose_backend(name, 2)
    except BackendUnavailableError:
        if name == "cuda" and {"GPUCODES_EMULATOR", "GPUCODES_REQUIRE_CUDA"} & set(os.environ):
            raise
        pytest.skip(f"no {name} back end here" + "; scripts/gpu-check --rehearse runs this" * (name == "cuda"))


@pytest.fixture(params=["numpy", "portable", "avx2", "avx512", "avx512-bitalg", CUDA])
def kernel(request):
    """Each back end, and each compiled path."""
    return open_backend(request.param)


@pytest.fixture(params=["portable", "avx2", "avx512", "avx512-bitalg"])
def cpu_path(request):
    """Each compiled path."""
    return open_backend(request.param)


@pytest.fixture(params=["numpy", "cpu", CUDA])
def backend(request):
    """The name of each back end."""
    return open_backend(request.param).name


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs the command in this process, in a folder that holds sample.txt."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sample.txt").write_text("\n".join(SAMPLE))
    return lambda *arguments: Outcome(run(list(map(str, arguments))), *capsys.readouterr())


@pytest.fixture
def ceilings_everywhere(monkeypatch):
    """Even the smallest window tests the ceilings past its end."""
    monkeypatch.setattr(windows, "LEAST_PAIRS", 0)
    monkeypatch.setattr(ceilings, "_CHEAPER_LISTS_BITS", math.inf)


@pytest.fixture
def tight_plans(monkeypatch):
    """Small codes get sweeps with many arcs and keys, which meet few words more than once."""
    monkeypatch.setattr(sweep_costs, "WINDOW_SECONDS", 0)
    monkeypatch.setattr(sweep_costs, "_PLANNING_SECONDS", 0)
    monkeypatch.setattr(sweep_costs, "_window_seconds", lambda shape, patterns, size, bits, room: patterns / 2**bits)
    sweep_costs.best_design.cache_clear()
    yield
    sweep_costs.best_design.cache_clear()
