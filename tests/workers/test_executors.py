"""Where tasks run: long proofs go to a worker with a GPU, and a cluster is kept busy."""

import contextlib
import importlib
import os
import sys
import time
from dataclasses import dataclass, replace

import pytest

from gpucodes import DeviceError, Progress
from gpucodes.backends.choose import usable_cores
from gpucodes.common.child import apart_from_ctrl_c
from gpucodes.workers.cluster import Cluster
from gpucodes.workers.executors import LocalWorkers
from gpucodes.workers.resources import Resources

from support import ROOT

CPU, GPU = Resources("cpu", 1, None, 2**30), Resources("auto", 1, (3,), 2**30)


@dataclass(frozen=True)
class Errand:
    """Says that it has so many seconds to go, and then tells where it ran."""

    remaining: float
    pause: float = 0.0

    def run(self, resources, heartbeat=None):
        if heartbeat:
            heartbeat(Progress(1, 9, "residue", 1.0, self.remaining))
        time.sleep(self.pause)
        return resources, os.getpid(), os.path.samestat(os.fstat(0), os.stat(os.devnull))


def outcomes(executor, count):
    finished = []
    while len(finished) < count:
        finished += executor.collect()
    return finished


def test_long_proofs_go_to_the_gpu_and_short_ones_to_every_worker():
    executor, finished = LocalWorkers([GPU, CPU, CPU], CPU), []
    try:
        while len({process for _, (_, process, _) in finished}) < 3:
            for remaining in [100, 0.1, 0.1] * 3:
                executor.submit(Errand(remaining, 0.01), alone=False)
            finished += outcomes(executor, 9)
    finally:
        executor.close()
    assert {resources.devices for task, (resources, *_) in finished if task.remaining > 1} == {(3,)}
    assert all(input_is_free for _, (*_, input_is_free) in finished)


def test_without_a_gpu_a_long_proof_stays_where_it_is():
    executor = LocalWorkers([CPU, CPU], CPU)
    try:
        executor.submit(Errand(100), alone=False)
        assert outcomes(executor, 1)[0][1][0] == CPU
    finally:
        executor.close()


def test_workers_are_kept_from_ctrl_c_in_the_way_of_each_platform():
    assert apart_from_ctrl_c("win32") == {"creationflags": 0x200}
    assert apart_from_ctrl_c(sys.platform) == {"start_new_session": True}


def test_a_cluster_hands_back_all_that_is_finished_and_gives_the_last_task_every_core():
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None, "processes": False}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, **local) as cluster:
        executor = Cluster(cluster.scheduler_address, CPU)
        try:
            for alone in False, False, True:
                executor.submit(Errand(0), alone)
            while executor._done.qsize() < 3:
                time.sleep(0.01)
            assert sorted(outcome[0].threads for _, outcome in executor.collect()) == [1, 1, usable_cores()]
        finally:
            executor.close()


@dataclass(frozen=True)
class Endless:
    started: str

    def run(self, resources, heartbeat=None):
        open(self.started, "w").close()
        for _ in range(6000):
            heartbeat(None)
            time.sleep(0.01)
        open(self.started + "-ended", "w").close()


def test_a_cluster_drops_the_work_of_a_command_that_has_ended_and_refuses_another_version(tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None, "processes": False}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **local) as cluster:
        with contextlib.closing(Cluster(cluster.scheduler_address, CPU)) as stopped:
            stopped.submit(Endless(str(tmp_path / "task")), False)
            while not (tmp_path / "task").exists():
                time.sleep(0.01)
        monkeypatch.setattr("gpucodes.workers.cluster.source_version", lambda: "9.9")
        with contextlib.closing(Cluster(cluster.scheduler_address, CPU)) as other:
            other.submit(Errand(0), False)
            with pytest.raises(DeviceError, match=r"this is 9\.9"):
                while True:
                    other.collect()
    assert not (tmp_path / "task-ended").exists()


def test_the_slurm_recipe_is_a_script():
    assert "```sh\n#!/bin/bash\n#SBATCH" in (ROOT / "docs" / "search.md").read_text("utf-8")


WORKER_WHOSE_GPU_FAILS = """
import os, time
from gpucodes.backends.choose import AutoBackend
from gpucodes.workers.resources import TooHeavy

class Long:
    def run(self, resources, heartbeat=None):
        if resources.hand_over:
            raise TooHeavy
        if resources.devices:
            AutoBackend._cuda_works = False
        time.sleep(0.02)
        return os.getpid(), resources.devices
"""


def test_a_worker_whose_gpu_has_failed_no_longer_gets_all_long_proofs(tmp_path, monkeypatch):
    (tmp_path / "failing.py").write_text(WORKER_WHOSE_GPU_FAILS)
    monkeypatch.syspath_prepend(tmp_path)
    whole = Resources("auto", 2, None, 2**30)
    workers = LocalWorkers([replace(whole, devices=(0,)), whole], whole)
    outcomes = []
    with contextlib.closing(workers):
        # Until each worker has started and done a task, two are kept waiting.
        while len({process for process, _ in outcomes}) < 2 and len(outcomes) < 1000:
            wanted = len(outcomes) + 2
            for _ in range(2):
                workers.submit(importlib.import_module("failing").Long(), alone=False)
            while len(outcomes) < wanted:
                outcomes += [outcome for _, outcome in workers.collect()]
    assert len({process for process, _ in outcomes}) == 2 and [devices for _, devices in outcomes].count((0,)) == 1
