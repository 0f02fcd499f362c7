import os
import types

import pytest

import gpucodes
from gpucodes import BackendUnavailableError, DeviceError, InputError
from gpucodes.backends import choose, selfcheck
from gpucodes.backends.cpu.backend import CpuBackend
from gpucodes.backends.cuda import setup as cuda_setup
from gpucodes.backends.threaded import next_size
from gpucodes.common import native

from support import SAMPLE, python


def test_the_compiled_kernel_is_built():
    if "CI" not in os.environ and native.module is None:
        pytest.skip("installed without a compiler")
    assert choose.choose_backend("cpu").name == "cpu"


def test_a_small_job_does_not_import_cupy():
    script = f"import sys, gpucodes; print(gpucodes.minimum_distance({SAMPLE}).distance, 'cupy' in sys.modules)"
    assert python(script).out == "5 False\n"


def test_without_the_compiled_module_numpy_works_and_says_so_once():
    done = python(
        "import sys, warnings; warnings.simplefilter('always'); sys.modules['gpucodes._native'] = None\n"
        "import gpucodes\n"
        "print({(r.matches, r.result.backend) for r, _ in zip(gpucodes.reproduce(), range(6))})"
    )
    assert done.out == "{(True, 'numpy')}\n" and done.err.count("far slower: the compiled") == 1


def test_auto_says_once_why_it_does_not_use_cuda():
    done = python(
        "import warnings; warnings.simplefilter('always')\n"
        "from gpucodes.backends.choose import choose_backend\n"
        "for _ in range(2): backend = choose_backend('auto'); backend.expect(100); print(backend.name)",
        env=os.environ | {"CUDA_VISIBLE_DEVICES": ""},
    )
    assert done.out == "cpu\ncpu\n" and done.err.count("the cuda back end is unavailable") == choose.cupy_installed()


def test_threads_follow_the_affinity_mask():
    script = (
        "import os; os.sched_setaffinity(0, [min(os.sched_getaffinity(0))]); import gpucodes.backends.choose as c; "
    )
    assert python(script + "print(c.usable_cores())").out == "1\n"


@pytest.mark.parametrize("arguments", [{"backend": "gpu"}, {"threads": 0}, {"backend": "cpu", "devices": [0]}])
def test_bad_choices(arguments):
    with pytest.raises(InputError):
        gpucodes.minimum_distance(SAMPLE, **arguments)


def test_a_forced_path_must_exist():
    with pytest.raises(BackendUnavailableError, match="portable"):
        CpuBackend(1, "sse9")


def test_the_self_check_notices_a_wrong_answer():
    class Biased(CpuBackend):
        def start(self, pairs, mode, below=0):
            return super().start(pairs, mode, below - 1)

        def join(self, join, mode, below, lifter=None):
            return super().join(join, mode, below - 1, lifter)

    for check in (lambda b: selfcheck.check_lift(b, 1), lambda b: selfcheck.check_lift(b, 4), selfcheck.check_backend):
        with pytest.raises(DeviceError, match="self-check"):
            check(Biased(1))


@pytest.mark.parametrize("first", [1, 10**12])
def test_launch_sizes_settle_at_a_tenth_of_a_second(first):
    size = first
    for _ in range(20):
        size = next_size(size, size / 1e9)
    assert size == pytest.approx(1e8, rel=0.01)


class Status(Exception):
    def __init__(self, status):
        self.status = status


def fake_cupy(status=None, driver=0, failure=None):
    def fail(*_, **__):
        raise failure or Status(status)

    runtime = types.SimpleNamespace(
        getDeviceCount=fail, driverGetVersion=lambda: driver, runtimeGetVersion=lambda: 13000
    )
    return types.SimpleNamespace(cuda=types.SimpleNamespace(runtime=runtime), RawModule=fail)


@pytest.mark.parametrize(
    ("cupy", "message"),
    [
        (fake_cupy(35), "no NVIDIA driver.*install"),
        (fake_cupy(35, 11040), "only CUDA 11.4.*update the driver"),
        (fake_cupy(100), "no CUDA device is visible.*CUDA_VISIBLE_DEVICES"),
        (fake_cupy(999), "does not start.*nvidia-smi"),
    ],
)
def test_driver_problems_name_their_remedy(cupy, message):
    with pytest.raises(BackendUnavailableError, match=message):
        cuda_setup.device_numbers(cupy, None)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('Failure finding "libnvrtc.so.13"', "NVRTC, the run-time compiler, is missing"),
        ("Failed to find CUDA headers.", "headers are missing"),
    ],
)
def test_toolkit_problems_name_their_remedy(text, cause):
    with pytest.raises(BackendUnavailableError, match=rf"{cause}.*cuda-toolkit\[nvrtc,cudart\]==13"):
        cuda_setup.compile_kernels(fake_cupy(failure=RuntimeError(text)))


def test_package_problems_name_their_remedy(monkeypatch):
    monkeypatch.setattr(cuda_setup.importlib.util, "find_spec", lambda _: True)
    monkeypatch.setattr(cuda_setup, "_cupy_packages", lambda: ["cupy-cuda12x", "cupy-cuda13x"])
    with pytest.raises(BackendUnavailableError, match="pip uninstall cupy-cuda12x cupy-cuda13x"):
        cuda_setup.load_cupy.__wrapped__()
    monkeypatch.setattr(cuda_setup.importlib.util, "find_spec", lambda _: None)
    with pytest.raises(BackendUnavailableError, match=r"not installed.*cuda12"):
        cuda_setup.load_cupy.__wrapped__()
