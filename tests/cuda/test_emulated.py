"""Runs the tests marked `cuda`, and the command, through real CuPy on the emulated device."""

import importlib.util
import shutil
import subprocess
import sys

import pytest

import emulator
from support import ROOT, process, table

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or not shutil.which("g++") or not importlib.util.find_spec("cupy"),
    reason="the emulated device needs Linux, g++ and CuPy",
)
ROW = table("paper_table.csv")[4]
PAPER_CODE = "--length", ROW["length"], "--lambda", ROW["lambda"], "--generator", ROW["generator"]


@pytest.mark.parametrize("folder", ["backends", "distance", "cuda"])
def test_the_suite(folder):
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", "-m", "cuda", f"tests/{folder}"]
    done = subprocess.run(command, cwd=ROOT, env=emulator.environment(), capture_output=True, text=True)
    assert done.returncode == 0 and " skipped" not in done.stdout, done.stdout + done.stderr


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
