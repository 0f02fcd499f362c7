"""Every kernel under ASan, UBSan and TSan, and the cpu kernels on ARM."""

import shutil
import subprocess
import sys

import pytest

import emulator
from emulator import HERE, KERNELS

pytestmark = [
    pytest.mark.long,
    pytest.mark.skipif(sys.platform != "linux" or not shutil.which("g++"), reason="needs g++ on Linux"),
]

ADDRESS = "-fsanitize=address,undefined", "-fno-sanitize-recover=all"
THREAD = ("-fsanitize=thread",)
# One build of the scan stands in for all three paths; the flags decide which it is.
CPU = (
    *(f"-D{name}=scan_portable" for name in ("SCAN_ENTRY", "scan_avx2", "scan_avx512")),
    *(f"-D{name}=screen_portable" for name in ("SCREEN_ENTRY", "screen_avx2", "screen_avx512", "screen_bitalg")),
    *(f"-D{name}=join_portable" for name in ("JOIN_ENTRY", "join_avx2", "join_avx512", "join_bitalg")),
    *(f"-D{name}=cover_portable" for name in ("COVER_ENTRY", "cover_avx2", "cover_avx512")),
    *(KERNELS / f"cpu/{name}.cpp" for name in ("job", "scan_job", "join_job", "near_job", "join", "cover")),
    KERNELS / "cpu/screen.cpp",
    KERNELS / "cpu/scan.cpp",
)
CUDA = ("-DCUDA_KERNELS",)


def run(*flags, compiler="g++", prefix=()):
    program = emulator.build("harness", compiler, "-O1", *flags, HERE / "harness.cpp")
    # TSan cannot map its shadow memory under the widest address randomisation.
    prefix = (
        ["setarch", "-R"] if THREAD[0] in flags and not subprocess.run(["setarch", "-R", "true"]).returncode else prefix
    )
    done = subprocess.run([*prefix, program], capture_output=True, text=True)
    return done.returncode, done.stdout + done.stderr


@pytest.mark.parametrize(
    "flags",
    [
        pytest.param((*CUDA, *ADDRESS), id="cuda-address"),
        pytest.param((*CUDA, *THREAD), id="cuda-thread"),
        pytest.param((*CPU, *ADDRESS, "-march=native"), id="native-address", marks=pytest.mark.slow),
        pytest.param((*CPU, *THREAD), id="portable-thread"),
        pytest.param((*CPU, *ADDRESS), id="portable-address", marks=pytest.mark.slow),
        pytest.param((*CPU, *ADDRESS, "-march=haswell"), id="avx2-address", marks=pytest.mark.slow),
        pytest.param((*CPU, *THREAD, "-march=native"), id="native-thread", marks=pytest.mark.slow),
    ],
)
def test_sanitizers_are_clean(flags):
    assert run(*flags) == (0, "all kernels agree\n")


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("qemu-aarch64"), reason="needs qemu-user and g++-aarch64-linux-gnu")
def test_on_arm():
    assert run(*CPU, "-O3", "-static", compiler="aarch64-linux-gnu-g++", prefix=["qemu-aarch64"]) == (
        0,
        "all kernels agree\n",
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "written", "broken", "flags", "complaint"),
    [
        ("cuda/pairs.cu", "__syncthreads();  // the tile is full", "", THREAD, "data race"),
        (
            "cuda/pairs.cu",
            "atomicAdd(&bins[w * copies + (threadIdx.x & (copies - 1))], 1u)",
            "bins[w * copies + (threadIdx.x & (copies - 1))]++",
            THREAD,
            "data race",
        ),
        ("cuda/launch.cu", "slot < u64(l.capacity)", "slot <= u64(l.capacity)", ADDRESS, "heap-buffer-overflow"),
        ("cuda/lifts.cu", "__syncthreads();  // the order is in", "", THREAD, "data race"),
        ("common/lift.h", "proven >= least ||", "proven + 1 >= least ||", CPU, "wrong answer: lift"),
        ("common/lift.h", "(below - 1 - weight) /", "(below - 3 - weight) /", (), "wrong answer: lift"),
        ("cpu/choice.h", "ones = least - 1 - size", "ones = least - 2 - size", CPU, "wrong answer: choices"),
        ("cpu/choice.h", "j < count && size", "j + 1 < count && size", CPU, "wrong answer: choices"),
        ("cpu/lanes.h", "excess<TWOS>(c.column, columns", "excess<TWOS>(c.column, 2", CPU, "wrong answer: lanes"),
        ("cpu/lanes.h", "Lanes(c.own > u32(j))", "Lanes(c.own > u32(j + 1))", CPU, "wrong answer: lanes"),
    ],
    ids=[
        "barrier",
        "atomic",
        "bounds",
        "sort-barrier",
        "coset-bound",
        "lift-threshold",
        "key-threshold",
        "last-slot",
        "lane-slots",
        "lane-pivots",
    ],
)
def test_a_broken_kernel_is_caught(file, written, broken, flags, complaint, tmp_path):
    source = (KERNELS / file).read_text()
    assert written in source
    (tmp_path / file).parent.mkdir()
    (tmp_path / file).write_text(source.replace(written, broken, 1))
    status, output = run(*(() if flags is CPU else CUDA), *flags, f"-I{tmp_path}")
    assert status and complaint in output
