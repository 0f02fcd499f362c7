"""The steps of scripts/gpu-check, and its report. It imports only the standard library, so that it can report a failed
install."""

from __future__ import annotations

import argparse
import contextlib
import importlib
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).resolve().parents[1]
GPUCODES = sys.executable, "-P", "-m", "gpucodes"
LIMIT_SECONDS = 470
"""From the start of scripts/gpu-check, install and all. A step that is still running then fails."""
REHEARSAL_LIMIT_SECONDS = 1100
PAPER_CODES = 165
_MOST_TEST_PROCESSES = 8
_KEPT_LINES = 200
_SELF_CHECK = """
from gpucodes.backends.cuda import admission, backend, device, setup
first = device.Device(setup.load_cupy(), 0)
admission.check(first, backend.DeviceGroup([first]))
print("every kernel has run")
"""
_DEVICES = """
from gpucodes.backends.cuda.backend import open_cuda
from gpucodes.backends.cuda.variants import tensor_variants
group = open_cuda()
for device, rates in zip(group.devices, group.own_rates):
    print(f"{device.number}: {device.name}, sm_{device.capability}, {device.processors} SMs")
    print("  rates:", ", ".join(f"{name} {cost:.3g}" for name, cost in rates.costs().items()))
    timed = dict(device.timed)
    for variant in tensor_variants(device.capability):
        verdict = f"as long as {timed[variant]:.2f} popcounts a pair" if variant in timed else "FAILED its self-check"
        print(f"  {variant.name}: {verdict}")
"""
_VERSIONS = """
import importlib.metadata, platform
print("Python", platform.python_version(), "on", platform.platform())
found = {(each.metadata["Name"] or "", each.version) for each in importlib.metadata.distributions()}
wanted = "gpucodes", "cupy", "numpy", "nvidia-cuda-nvrtc", "nvidia-cuda-runtime"
print(*sorted(f"{name} {version}" for name, version in found if name.startswith(wanted)), sep=", ")
"""


class Failure(Exception):
    """A step has not passed."""


class Outcome(NamedTuple):
    """What became of a step."""

    name: str
    passed: bool
    summary: str
    seconds: float
    log: str


class Check:
    """The steps. Each returns a line that says what it has shown, or raises Failure."""

    def __init__(self, folder: Path, deadline: float, rehearsal: bool) -> None:
        self._folder = folder
        self._deadline = deadline
        self._rehearsal = rehearsal
        self._environment = dict(os.environ)
        self._log: list[str] = []

    def _run(self, *command: object, keep: bool = True) -> str:
        """The standard output of a command that must succeed. Without `keep`, that stays out of the report."""
        words = [str(word) for word in command]
        self._log.append("$ " + " ".join("…" if "\n" in word else word for word in words))
        pipes: dict[str, Any] = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "errors": "replace"}
        with subprocess.Popen(words, cwd=ROOT, env=self._environment, start_new_session=True, **pipes) as process:
            try:
                output, notes = process.communicate(timeout=max(0.0, self._deadline - time.time()))
                cause = f"a command ended with status {process.returncode}" if process.returncode else ""
            except BaseException as stop:
                os.killpg(process.pid, signal.SIGKILL)
                if not isinstance(stop, subprocess.TimeoutExpired):
                    raise
                output, notes = process.communicate()
                cause = "the time ran out"
        shown = output if keep or cause else ""
        self._log += (shown + notes).splitlines()[-_KEPT_LINES:]
        if cause:
            raise Failure(cause)
        return output

    def _results(self, *arguments: object, keep: bool = False) -> list[dict[str, Any]]:
        return [json.loads(line) for line in self._run(*GPUCODES, *arguments, "--json", keep=keep).splitlines()]

    def machine(self) -> str:
        """The versions, which no verdict depends on, and the compiled kernels, which the other steps compare with."""
        if self._rehearsal:
            sys.path.append(str(ROOT / "tests"))
            self._environment = importlib.import_module("emulator").environment(ptx=True)
        for command in ("git", "describe", "--always", "--dirty"), ("nvidia-smi",), (sys.executable, "-c", _VERSIONS):
            with contextlib.suppress(Failure, OSError):
                self._run(*command)
        try:
            self._run(sys.executable, "-P", "-c", "import gpucodes._native")
        except Failure:
            raise Failure("the CPU's kernels were not built; they need a C++ compiler and CMake") from None
        return "gpucodes is installed, with its compiled kernels"

    def devices(self) -> str:
        """Every visible device passes its self-check."""
        for found in self._results("doctor", keep=True):
            if found["backend"] == "cuda" and not found["available"]:
                raise Failure(found["detail"])
        return "; ".join(re.findall(r"(?m)^\d+: (.*)", self._run(sys.executable, "-P", "-c", _DEVICES)))

    def tensors(self) -> str:
        """So does each of their scans on tensor cores."""
        scans = re.findall(r"(?m)^  (tensor_\w+): (.*)", self._run(sys.executable, "-P", "-c", _DEVICES, keep=False))
        if unsound := sorted({name for name, verdict in scans if "FAILED" in verdict}):
            raise Failure(f"{', '.join(unsound)} failed the self-check; proofs go on with the popcount kernels")
        return f"{len(scans)} scans on tensor cores pass their self-check"

    def paper(self) -> str:
        """Every code of the paper, on the devices."""
        agreeing = [each for each in self._results("reproduce", "--backend", "cuda") if each["matches"]]
        count = sum(each["backend"] == "cuda" for each in agreeing)
        if count != PAPER_CODES:
            raise Failure(f"only {count} of {PAPER_CODES} codes agree with the paper")
        return f"all {count} codes agree with the paper"

    def search(self) -> str:
        """A search gives the same best distances on the devices as on the CPU."""
        lengths = "33-35" if self._rehearsal else "33-47"
        best = {}
        for backend in "cuda", "cpu":
            store = self._folder / f"{backend}.db"
            codes = self._results("search", "--lengths", lengths, "--backend", backend, "--db", store)
            best[backend] = sorted((code["n"], code["k1"], code["k2"], code["lower"], code["upper"]) for code in codes)
        if not best["cpu"] or best["cuda"] != best["cpu"]:
            raise Failure(f"the answers differ: {sorted(set(best['cuda']) ^ set(best['cpu']))}")
        return f"lengths {lengths}: the {len(best['cpu'])} best distances are those of the CPU"

    def certificate(self) -> str:
        """The checker, which shares no code with the prover, confirms a device's proof."""
        path = self._folder / "certificate.json"
        code, distance = ("extended-qr:48", 18) if self._rehearsal else ("extended-qr:72", 22)
        (proof,) = self._results("distance", "--named", code, "--backend", "cuda", "--certificate", path, keep=True)
        (checked,) = self._results("check", path, keep=True)
        if (proof["distance"], proof["backend"], checked["holds"]) != (distance, "cuda", True):
            raise Failure(f"{code} should have d = {distance}, from cuda, with a certificate that holds")
        return f"the checker confirms d = {distance} for {code}"

    def tests(self) -> str:
        """Every test that needs a device. One that finds none fails."""
        self._environment["GPUCODES_REQUIRE_CUDA"] = "1"
        processes = min(_MOST_TEST_PROCESSES, len(os.sched_getaffinity(0)))
        pytest = sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", "tests"
        together = self._run(*pytest, "-m", "cuda and not slow", "-n", processes, "--dist", "worksteal")
        alone = self._run(*pytest[:-1], "tests/cuda", "-m", "whole_device")
        if self._rehearsal and re.search(r"\d skipped", together + alone):
            raise Failure("the emulated device should run every test")
        passed = sum(int(count) for count in re.findall(r"(\d+) passed", together + alone))
        return f"{passed} tests pass, one of them with the device's memory full"

    def sanitizer(self) -> str:
        """Every kernel, under NVIDIA's checks of memory, races and barriers."""
        self_check = sys.executable, "-P", "-c", _SELF_CHECK
        if self._rehearsal:
            self._run(*self_check)
            return "NOT RUN: compute-sanitizer needs a real device; its command works without it"
        folders = os.environ["PATH"], f"{os.environ.get('CUDA_HOME', '/usr/local/cuda')}/bin"
        program = shutil.which("compute-sanitizer", path=os.pathsep.join(folders))
        if program is None:
            raise Failure("compute-sanitizer is not installed; it comes with the CUDA toolkit")
        for tool in "memcheck", "synccheck", "racecheck":
            if "every kernel has run" not in self._run(program, "--tool", tool, "--error-exitcode", 1, *self_check):
                raise Failure(f"the kernels did not run under {tool}")
        return "memcheck, synccheck and racecheck find nothing"

    def benchmark(self) -> str:
        """The benchmark, with every answer right."""
        timings = self._results("benchmark", "--seconds", 5 if self._rehearsal else 30, keep=True)
        rates = {(timing["workload"], timing["backend"]): timing["rate"] for timing in timings}
        workloads = dict.fromkeys(workload for workload, _ in rates)
        return "cuda over cpu: " + ", ".join(f"{w} {rates[w, 'cuda'] / rates[w, 'cpu']:.3g}" for w in workloads)

    def outcome(self, step: Callable[[], str]) -> Outcome:
        """Take a step, whatever comes of it."""
        self._log = []
        began = time.time()
        try:
            passed, summary = True, step()
        except (Failure, OSError, ValueError, LookupError, subprocess.SubprocessError) as error:
            passed, summary = False, str(error) if isinstance(error, Failure) else repr(error)
        return Outcome(step.__name__, passed, summary, time.time() - began, "\n".join(self._log))


def line_for(outcome: Outcome) -> str:
    return f"{outcome.name:12}{'ok' if outcome.passed else 'FAILED':8}{outcome.seconds:5.0f} s  {outcome.summary}"


def take_steps(deadline: float, rehearsal: bool, outcomes: list[Outcome]) -> None:
    """Add the outcome of each step. Without a usable device, the later ones are not tried."""
    with tempfile.TemporaryDirectory() as folder:
        check = Check(Path(folder), deadline, rehearsal)
        needed = check.machine, check.devices
        proofs = check.paper, check.search, check.certificate
        for step in *needed, check.tensors, *proofs, check.benchmark, check.tests, check.sanitizer:
            outcomes.append(check.outcome(step))
            print(line_for(outcomes[-1]), flush=True)
            if not outcomes[-1].passed and step in needed:
                return


def main() -> int:
    parser = argparse.ArgumentParser("scripts/gpu-check")
    parser.add_argument("--report", type=Path, default=Path("gpu-report.txt"), metavar="FILE")
    parser.add_argument("--rehearse", action="store_true", help="use the emulated device of the tests")
    parser.add_argument("--failed-install", type=Path, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    report = Path(os.environ.get("GPUCODES_CALLED_FROM", "."), arguments.report)
    began = float(os.environ.get("GPUCODES_CHECK_BEGAN", time.time()))
    try:
        report.write_text("The check has not finished.\n")
    except OSError as error:
        parser.error(f"cannot write the report {report}: {error.strerror}")

    outcomes: list[Outcome] = []
    if arguments.failed_install:
        log = arguments.failed_install.read_text(errors="replace")
        outcomes.append(Outcome("install", False, "the install failed", time.time() - began, log))
    else:
        try:
            limit = REHEARSAL_LIMIT_SECONDS if arguments.rehearse else LIMIT_SECONDS
            take_steps(began + limit, arguments.rehearse, outcomes)
        except KeyboardInterrupt:
            outcomes.append(Outcome("the rest", False, "interrupted", 0, ""))

    failed = [outcome for outcome in outcomes if not outcome.passed]
    verdict = f"FAILED: {', '.join(outcome.name for outcome in failed)}" if failed else "PASSED"
    verdict += f", after {time.time() - began:.0f} s"
    if arguments.rehearse:
        verdict += ". This was a rehearsal on an emulated device, and says nothing of any GPU"
    logs = (f"\n== {outcome.name} ==\n{outcome.log}" for outcome in outcomes)
    lines = f"gpu-check, {time.strftime('%Y-%m-%d')}: {verdict}.", "", *map(line_for, outcomes), *logs
    report.write_text("\n".join(lines) + "\n", "utf-8")
    for outcome in failed:
        print(f"\n== {outcome.name} ==", *outcome.log.splitlines()[-40:], sep="\n")
    print(f"\n{verdict}. The report is {report}.")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
