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

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or not shutil.which("g++") or not importlib.util.find_spec("cupy"),
    reason="the emulated device needs Linux, g++ and CuPy",
)
ROW = table("paper_table.csv")[4]
PAPER_CODE = "--length", ROW["length"], "--lambda", ROW["lambda"], "--generator", ROW["generator"]


@pytest.mark.long
@pytest.mark.parametrize("folder", ["backends", "cuda", "hunt", "distance"])
@pytest.mark.parametrize("ptx", [pytest.param(False, marks=pytest.mark.slow), True], ids=["source", "ptx"])
def test_the_suite(folder, ptx):
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", "-m", "cuda", f"tests/{folder}"]
    done = subprocess.run(command, cwd=ROOT, env=emulator.environment(ptx=ptx), capture_output=True, text=True)
    assert done.returncode == 0 and " skipped" not in done.stdout, done.stdout + done.stderr


@pytest.mark.long
def test_most_lanes_are_active_in_shallow_lifts_and_in_screening():
    figures = "lanes.of_a_proof('random-96-32', 1), lanes.of_a_screen(lanes.Cell('z4', 94, 23, 0), 50, 4)"
    script = f"import json, lanes; print(json.dumps([{figures}]))"
    environment = emulator.environment(ptx=True)
    environment["PYTHONPATH"] += os.pathsep + str(ROOT / "scripts" / "benchmarks")
    proof, screen = json.loads(python(script, env=environment).out)
    assert proof["lift_shallow"]["active"] > 0.7 and screen["screen_z4_128"]["active"] > 0.7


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
@pytest.mark.long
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
