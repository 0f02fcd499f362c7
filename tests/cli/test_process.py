"""Signals, failed writes, names and time limits: nothing is lost or left running."""

import json
import os
import resource
import signal
import subprocess
import time
from dataclasses import replace

import psutil
import pytest

import gpucodes

from support import COMMAND, hard_code, start


def test_sigterm_ends_a_check_and_its_checker(tmp_path):
    code = hard_code("extended-qr-104")
    result = replace(gpucodes.minimum_distance(code, time_limit=0), lower=30)
    gpucodes.write_certificate(code, result, tmp_path / "c.json", find_symmetry=False)
    with start("check", tmp_path / "c.json", "--threads", 1) as run:
        while not (children := psutil.Process(run.pid).children()):
            assert run.poll() is None
            time.sleep(0.02)
        time.sleep(0.1)
        run.send_signal(signal.SIGTERM)
        assert run.wait(60) == 130 and "interrupted" in run.stderr.read()
    assert not any(child.is_running() for child in children)


def test_sigterm_prints_the_bounds_reached():
    with start("distance", "--named", "qr:359", "--json", "--threads", 1) as run:
        assert "would take" in run.stderr.readline()
        run.send_signal(signal.SIGTERM)
        output, _ = run.communicate(timeout=60)
    assert run.returncode == 130 and json.loads(output)["exact"] is False


@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_cut_off_write_is_an_error(tmp_path, unbuffered):
    with (tmp_path / "out").open("w") as file:
        done = subprocess.run(
            [*COMMAND, "matrix", "--named", "qr:47"],
            stdout=file,
            stderr=subprocess.PIPE,
            env=os.environ | {"PYTHONUNBUFFERED": unbuffered, "PYTHONDONTWRITEBYTECODE": "1"},
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)),
        )
    assert done.returncode == 1 and b"File too large" in done.stderr and b"Traceback" not in done.stderr


def test_file_names_lose_their_control_characters(cli):
    name = "a\x1b[2J\x9b\u202e\r.txt"
    for arguments in (
        ["distance", name],
        ["distance", name, "sample.txt"],
        ["check", name],
        ["report", name],
        ["factor", 7, name],
    ):
        done = cli(*arguments)
        assert done.status == 2 and (done.out + done.err).replace("\n", "").isprintable(), arguments


def test_info_leaves_out_what_its_time_limit_has_no_room_for(cli):
    (facts,) = cli("info", "--named", "qr:359", "--time-limit", 0, "--json").json
    assert (facts["binary_rank"], facts["binary_linear"], facts["lcd"], facts["k1"]) == (None, None, None, 180)
    assert "not found within" in cli("info", "--named", "qr:359", "--time-limit", 0).out
    assert cli("info", "--named", "qr:23", "--time-limit", 0, "--json").json[0]["binary_rank"] > 24
