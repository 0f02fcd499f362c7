"""A back end that loses hits, but counts all its work, is caught during the proof."""

import numpy as np
import pytest

from gpucodes import DeviceError, minimum_distance
from gpucodes.backends.choose import choose_backend
from gpucodes.backends.cpu.backend import CpuBackend
from gpucodes.backends.pairs import Mode
from gpucodes.distance.argument.problem import Problem
from gpucodes.distance.listing import guard
from gpucodes.distance.planning.options import Options
from gpucodes.distance.planning.proving import prove

import oracle
from support import hard_code


class Lossy(CpuBackend):
    """Drops each hit of some modes with some chance."""

    def __init__(self, modes, chance):
        super().__init__(1)
        self.modes, self.chance, self.rng = modes, chance, np.random.default_rng(0)

    def _losing(self, scan, mode):
        poll = scan.poll

        def lossy():
            hits, complete = poll()
            return hits[self.rng.random(len(hits)) >= self.chance * (mode in self.modes)], complete

        scan.poll = lossy
        return scan

    def start(self, pairs, mode, *rest):
        return self._losing(super().start(pairs, mode, *rest), mode)

    def join(self, join, mode, *rest):
        return self._losing(super().join(join, mode, *rest), mode)


@pytest.mark.parametrize(
    ("name", "method", "modes"),
    [
        ("extended-qr-104", "auto", {*Mode}),
        ("extended-qr-104", "residue", {Mode.LIFT}),
        ("extended-qr-104", "information-sets", {Mode.MINIMUM}),
        ("extended-qr-104", "exhaustive", {Mode.MINIMUM}),
    ],
)
@pytest.mark.parametrize("chance", [1, 0.5])
def test_lost_hits_end_the_proof_and_void_its_work(name, method, modes, chance, tmp_path):
    code, path = hard_code(name), tmp_path / "proof"
    before = minimum_distance(code, at_least=6, checkpoint=path, backend="cpu")
    text = path.read_text()
    with pytest.raises(DeviceError, match="lost a planted word") as error:
        prove(Problem.of(code), Lossy(modes, chance), Options(method=method, checkpoint=path, find_symmetry=False))
    assert error.value.result.lower == before.lower and path.read_text() == text


@pytest.mark.parametrize("method", ["exhaustive", "information-sets", "residue"])
def test_a_sound_back_end_finds_every_planted_word(backend, method, monkeypatch):
    planted = []
    monkeypatch.setattr(guard, "SHARE", 1e9)
    monkeypatch.setattr(guard.Guard, "_stretch", lambda *a, real=guard.Guard._stretch: planted.append(1) or real(*a))
    for seed in range(30 if backend == "cpu" else 4):
        rng = np.random.default_rng(seed)
        rows = oracle.random_rows(rng, int(rng.choice([9, 30, 70, 140])), 5, seed % 3)
        result = minimum_distance(rows, method=method, backend=backend)
        assert result.distance == oracle.distance(rows)
    assert planted


def test_the_guard_keeps_to_its_share_of_the_time(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(guard, "time", type("Clock", (), {"perf_counter": staticmethod(lambda: now[0])}))
    watcher, pairs = guard.Guard(choose_backend("cpu", 1)), guard.Pairs.product(*[np.ones((3, 1), np.uint64)] * 3, 9)

    def slow_start(*arguments, start=watcher._backend.start):
        now[0] += 0.001
        return start(*arguments)

    watcher._backend.start = slow_start
    for _ in range(1000):
        now[0] += 0.01
        watcher.watch_scan(pairs, Mode.MINIMUM, 4)
    assert 0.01 * now[0] < watcher.seconds < 0.02 * now[0]
