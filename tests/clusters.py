"""Dask clusters on the loopback interface, for the tests and the benchmarks."""

import contextlib
import socket
import subprocess
import sys
from pathlib import Path


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def cluster_of_threads(workers):
    """Its workers live in this process, so they see what a test has patched."""
    from distributed import LocalCluster

    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None, "processes": False}
    return LocalCluster(n_workers=workers, threads_per_worker=1, **local)


@contextlib.contextmanager
def cluster_of_processes(workers, folder):
    """The scheduler's address, and the process of each one-thread worker."""
    from distributed import Client

    port, dask = free_port(), Path(sys.executable).with_name("dask")
    address = f"tcp://127.0.0.1:{port}"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    commands = [["scheduler", "--port", str(port)]] + [["worker", address, "--nthreads", "1", "--no-nanny"]] * workers
    members = [
        subprocess.Popen([dask, *command, *local], cwd=folder, stderr=subprocess.DEVNULL) for command in commands
    ]
    try:
        with Client(address, timeout=120) as client:
            client.wait_for_workers(workers, timeout=120)
        yield address, members[1:]
    finally:
        for member in members:
            member.kill()
            member.wait()
