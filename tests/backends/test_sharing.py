"""How the cores and the devices share work, and what the planner is told of them. A CPU stands in for the device."""

import threading
from dataclasses import replace

import numpy as np
import pytest

from gpucodes import DeviceError
from gpucodes.backends import choose, shared_join, workloads
from gpucodes.backends.base import Rates
from gpucodes.backends.cpu.backend import CpuBackend
from gpucodes.backends.cuda import calibration, variants
from gpucodes.backends.pairs import Mode
from gpucodes.backends.shared_join import SharedJoin, in_pieces
from gpucodes.common.errors import DeviceFault
from gpucodes.distance.argument.problem import Problem
from gpucodes.distance.listing import ceilings
from gpucodes.distance.planning import level_costs, lift_costs
from gpucodes.distance.planning.options import Options
from gpucodes.distance.planning.proving import prove

from support import DATA, cases, hard_code


class Stalling(CpuBackend):
    """Finishes so many products of a join, and then never another."""

    def __init__(self, products, fault=None):
        super().__init__(1)
        self.products, self.fault = products, fault

    def join(self, join, mode, below, lifter=None):
        scan = super().join(replace(join, products=join.products[: self.products]), mode, below, lifter)
        poll = scan.poll

        def stalled():
            words, complete = poll()
            if complete and self.fault:
                raise self.fault
            threading.Event().wait(0.001)
            return words, False

        scan.poll = stalled
        return scan


def words_of(scan):
    with scan:
        words = np.concatenate(list(scan))
        return set(map(tuple, words.tolist())), scan.done(), scan.finished().tolist()


def lifts_in_products():
    """Eight different products, each of which has words with light lifts."""
    work = workloads.lifts(2, 9)
    products = np.array([[0, 64 * number, 64, 0, 0, 512] for number in range(8)])
    return replace(work.join, products=products), Mode.LIFT, 90, replace(work.lifter, effort=1)


@pytest.mark.parametrize("by_the_device", [1, 3, 7, 8])
def test_the_two_sides_meet_and_lose_no_word(monkeypatch, by_the_device):
    monkeypatch.setattr(shared_join, "_length_for", lambda *_: 200)
    job = lifts_in_products()
    host = Stalling(max(1, 3 * (8 - by_the_device)))
    shared = SharedJoin(Stalling(by_the_device), host, *job, False)
    assert words_of(shared) == words_of(CpuBackend(1).join(*job))


def test_a_product_that_neither_side_has_finished_is_not_done(monkeypatch):
    monkeypatch.setattr(shared_join, "_length_for", lambda *_: 200)
    with SharedJoin(Stalling(3), Stalling(3 * 5 - 1), *lifts_in_products(), False) as scan:
        while len(scan.finished()) < 7:
            assert not scan.poll()[1]
        assert not scan.poll()[1] and scan.finished().tolist() == [0, 1, 2, 4, 5, 6, 7] and scan.done() == 3


def test_a_fault_of_the_device_is_heard():
    with pytest.raises(DeviceError, match="broken"):
        words_of(SharedJoin(Stalling(1, DeviceFault("broken")), Stalling(1), *lifts_in_products(), True))


@pytest.mark.parametrize("seed", range(5))
def test_pieces_hold_each_pair_once(seed):
    products = np.random.default_rng(seed).integers(1, 12, (4, 6))
    pieces, ends = in_pieces(products, 4)

    def pairs(rows):
        return sorted((s, i, t, j) for s, a, m, t, b, n in rows for i in range(a, a + m) for j in range(b, b + n))

    assert pieces[:, [2, 5]].max() <= 4
    assert all(pairs(pieces[:end]) == pairs(products[: count + 1]) for count, end in enumerate(ends))


def auto_with(device, threads):
    backend = choose.AutoBackend(CpuBackend(threads), None)
    backend._use(device)
    return backend


def test_auto_shares_the_joins_of_a_proof(monkeypatch):
    shared = []
    monkeypatch.setattr(choose, "SharedJoin", lambda *arguments: shared.append(1) or SharedJoin(*arguments))
    monkeypatch.setattr(choose, "_SHARING_SECONDS", 0)
    monkeypatch.setattr(choose, "LAUNCH_SECONDS", 0)
    backend = auto_with(CpuBackend(3), 2)
    assert backend.rates.compare == pytest.approx(CpuBackend(4).rates.compare, abs=0)
    assert (
        prove(Problem.of(hard_code("binary-140-70")), backend, Options(method="residue")).distance
        == cases(DATA / "hard.jsonl")["binary-140-70"]["d"]
        and shared
    )


def test_the_clock_corrects_the_split_of_a_screen(monkeypatch):
    class Slow(CpuBackend):
        def screen(self, space, numbers, stages, stride):
            counts.append(len(numbers))
            return super().screen(space, numbers, stages, stride)

    def on_a_made_up_clock(work, space, numbers, *rest):
        return work(space, numbers, *rest), len(numbers) * (9 if isinstance(work.__self__, Slow) else 1)

    monkeypatch.setattr(choose.AutoBackend, "_screen_correction", 1.0)
    monkeypatch.setattr(choose, "_timed", on_a_made_up_clock)
    counts, backend = [], auto_with(Slow(1), 1)
    job = workloads.random_codes(), range(200), [workloads.SCREEN_STAGE], 200
    alone = CpuBackend(1).screen(*job)
    for _ in range(10):
        both = backend.screen(*job)
        assert (both.verdicts == alone.verdicts).all() and np.array_equal(both.words, alone.words)
    assert (counts[0], counts[-1]) == (100, 20)


def test_the_clock_chooses_between_tensor_cores_and_popcounts():
    narrow, wide, near = variants.tensor_variants(86)
    for popcounts, wins in (0.3, True), (4, False):
        timed = (narrow, popcounts), (wide, 2 * popcounts), (near, popcounts)
        assert (variants.best_variant(128, 26, False, timed) == narrow) == wins
        assert (variants.best_variant(256, 90, True, timed) == wide) == wins
        assert (variants.best_under_ceilings(timed) == near) == wins
    assert variants.best_variant(300, 130, True, timed) == variants.WIDE


def test_a_device_is_timed_on_the_counts_of_the_planner():
    def counted(rate, twos):
        rates = Rates(*[0.0] * 11, effort=2**30)._replace(**{rate: 1.0})
        below = workloads.LIFTED_WEIGHT + 2 * twos + 1
        costs = lift_costs._lift_seconds(workloads.LIFT_LENGTH, workloads.LIFT_RANK, below, 2, rates)
        return round(costs[workloads.LIFTED_WEIGHT])

    assert counted("lane", calibration.SHALLOW_TWOS) == calibration.LANE_STEPS
    assert counted("lift", calibration.MIDDLE_TWOS) == calibration.LIFT_STEPS
    assert counted("choice", calibration.DEEP_TWOS) == calibration.DEEP_CHOICES
    assert int(level_costs.pair_seconds(128, calibration.ROOM, Rates(*[1.0] * 10))) == calibration.SCAN_BITS
    assert int(ceilings.compared_bits(128, calibration.ROOM) + ceilings.PAIR_BITS) == calibration.JOIN_BITS
