"""Runs the tests marked `cuda`, and the command, through real CuPy on the emulated device."""

import importlib.util
import json
import os
import shutil
import subprocess
import sys

import pytest

import emulator
from support import ROOT, process, python, table

_HAS_NO_EMULATOR = pytest.mark.skipif(
    sys.platform != "linux" or not shutil.which("g++") or not importlib.util.find_spec("cupy"),
    reason="the emulated device needs Linux, g++ and CuPy",
)
pytestmark = [pytest.mark.long, _HAS_NO_EMULATOR]
ROW = table("paper_table.csv")[4]
PAPER_CODE = "--length", ROW["length"], "--lambda", ROW["lambda"], "--generator", ROW["generator"]


@pytest.mark.slow
@pytest.mark.timeout(1800)
def test_the_suite_on_the_source_as_a_cpp_compiler_builds_it():
    """The rehearsal of scripts/gpu-check runs it on the PTX."""
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", "-m", "cuda", "tests"]
    done = subprocess.run(command, cwd=ROOT, env=emulator.environment(), capture_output=True, text=True)
    assert done.returncode == 0 and " skipped" not in done.stdout, done.stdout + done.stderr


def test_most_lanes_are_active_in_shallow_lifts_and_in_screening():
    figures = "lanes.of_a_proof('random-96-32', 1), lanes.of_a_screen(lanes.Cell('z4', 94, 23, 0), 50, 4)"
    script = f"import json, lanes; print(json.dumps([{figures}]))"
    environment = emulator.environment(ptx=True)
    environment["PYTHONPATH"] += os.pathsep + str(ROOT / "scripts" / "benchmarks")
    proof, screen = json.loads(python(script, env=environment).out)
    assert proof["lift_shallow"]["active"] > 0.7 and screen["screen_z4_few_rows"]["active"] > 0.7


@pytest.mark.parametrize(
    "command",
    [
        ("distance", "--named", "extended-qr:24", "--method", "residue", "--backend", "cuda"),
        ("hunt", "--lengths", 28, "--dimensions", 6, "--target", 16, "--budget", 60, "--db", "db"),
    ],
    ids=["distance", "hunt"],
)
def test_no_other_device_is_opened(command, tmp_path):
    done = process(*command, "--devices", 1, "--json", env=emulator.environment(busy=1), cwd=tmp_path)
    assert done.status == 0 and done.json[0]["exact"] and "warning" not in done.err
    (tmp_path / "db").unlink(missing_ok=True)
    done = process(*command, "--devices", 0, "--json", env=emulator.environment(busy=1), cwd=tmp_path)
    assert "device 0" in done.err


@pytest.mark.parametrize(
    "command",
    [
        ("search", "--family", "twisted", "--lengths", "21-23,31", "--dimensions", "20-32", "--all"),
        ("hunt", "--lengths", "24-30", "--dimensions", "5-8", "--budget", 12),
    ],
    ids=["search", "hunt"],
)
def test_one_gpu_and_many_threads_are_all_used(command, tmp_path):
    """Every proof counts as long here. The workers log their tasks, and whether they have launched a kernel."""
    environment = emulator.environment(busy=1) | {"GPUCODES_TEST_LOG": str(tmp_path / "log")}
    done = process(*command, "--threads", 4, "--devices", 1, "--db", tmp_path / "db", env=environment)
    log = [json.loads(line) for line in (tmp_path / "log").read_text().splitlines()]
    assert done.status == 0 and "using the" not in done.err
    assert len({entry["process"] for entry in log}) == 4
    (on_the_gpu,) = {entry["process"] for entry in log if entry["launches"]}
    handing_over = {entry["process"] for entry in log if entry["handed over"]}
    assert on_the_gpu not in handing_over and (handing_over or command[0] == "hunt")
    assert process("verify", tmp_path / "db").status == 0


def test_a_paper_code_from_the_command_line():
    done = process(
        "distance", *PAPER_CODE, "--backend", "cuda", "--devices", "0,1", "--json", env=emulator.environment()
    )
    assert done.status == 0 and (done.json[0]["distance"], done.json[0]["backend"]) == (int(ROW["d"]), "cuda")


def test_a_device_that_computes_wrongly_is_never_used():
    environment = emulator.environment(corrupt=1, devices=1)
    done = process("distance", *PAPER_CODE, "--backend", "cuda", env=environment)
    assert (done.status, done.out) == (1, "") and "self-check" in done.err
    done = process("doctor", "--json", env=environment)
    assert done.status == 1 and [found["self_check"] for found in done.json] == [False, True, True]


def test_a_search_shares_its_codes_among_devices(tmp_path):
    options = ("--lengths", "7", "--all", "--backend", "cuda", "--workers", 2, "--db", tmp_path / "codes.db", "--json")
    found = process("search", *options, env=emulator.environment()).json
    known = [row for row in table("paper_search.csv") if row["length"] == "7"]
    assert sorted(code["distance"] for code in found) == sorted(int(row["d"]) for row in known)
    assert {code["backend"] for code in found} == {"cuda"}


def test_tensor_cores_with_another_layout_are_left_out_and_the_proof_goes_on():
    environment = emulator.environment(other_layout=1, devices=1)
    done = process("distance", *PAPER_CODE, "--backend", "cuda", "--json", env=environment)
    assert done.status == 0 and (done.json[0]["distance"], done.json[0]["backend"]) == (int(ROW["d"]), "cuda")
    assert "goes on without tensor_xor_128, tensor_xor_256, tensor_xor_near" in done.err


@pytest.mark.parametrize("backend", ["cuda", "auto"])
def test_a_lost_device_leaves_no_traceback(backend):
    script = f"""
import sys, emulator, gpucodes
from gpucodes.backends import choose
from gpucodes.cli.main import main
choose.CUDA_START_SECONDS = choose.COMPILE_SECONDS = choose.LAUNCH_SECONDS = 0
emulator.pretend_to_be_fast()
emulator.settings().lose_in = 2
sys.argv[1:] = "distance --named extended-qr:32 --method exhaustive --backend {backend}".split()
main()
"""
    done = subprocess.run([sys.executable, "-c", script], env=emulator.environment(), capture_output=True, text=True)
    assert done.returncode == (backend == "cuda") and "CUDA device" in done.stderr
    assert "Traceback" not in done.stderr and "Exception ignored" not in done.stderr


def test_the_emulator_fails_to_free_and_unload_on_a_lost_device():
    script = (
        "import emulator, gpucodes.backends.cuda.backend as b; g = b.open_cuda([0]); emulator.settings().lost = 1\n"
    )
    done = python(script + "g.devices[0].cupy.get_default_memory_pool().free_all_blocks()", env=emulator.environment())
    assert "cudaErrorIllegalAddress" in done.err


def test_the_check_fails_and_reports_why_if_no_device_is_usable(tmp_path):
    command = [sys.executable, ROOT / "scripts" / "gpu_check.py", "--report", tmp_path / "report"]
    done = subprocess.run(command, env=os.environ | {"CUDA_VISIBLE_DEVICES": ""}, capture_output=True, text=True)
    report = (tmp_path / "report").read_text()
    assert done.returncode == 1 and "FAILED: devices" in report and "the cuda back end is unavailable" in report
