"""The draws of several designs in one task."""

import pytest

from gpucodes.backends.cpu.backend import CpuBackend
from gpucodes.hunt.pipeline import attempts
from gpucodes.hunt.pipeline.attempts import Draws
from gpucodes.hunt.pipeline.sieve import Goal
from gpucodes.hunt.pipeline.tasks import Screening
from gpucodes.hunt.policy.aims import Aims
from gpucodes.hunt.policy.tuning import Tuning
from gpucodes.hunt.spaces.metacyclic.offers import metacyclic_offers
from gpucodes.workers.resources import whole_machine

import oracle


@pytest.fixture
def orders(monkeypatch):
    """For the 30 likeliest designs with subcodes in a small window, in a process that has sieved nothing."""
    monkeypatch.setattr(attempts, "_sieved", {})
    aims = Aims("z4", [21, 22], [3, 4, 5], [0, 1, 2], linear=None, known=None, target=None)
    lists = metacyclic_offers(aims, Tuning().reach(100, aims.count()), 0)
    offers = [offer for _ in range(40) for offer in next(lists) if offer.short > 0]
    return tuple(
        Draws(design, Goal(design.cell, goal, design.even, 0.01), 300, 300, long, short, (1, 1), 0)
        for design, goal, long, short, _, _ in sorted(offers, key=lambda offer: -offer.design.promise)[:30]
    )


def outcomes(orders):
    results = Screening(orders, 0, 100, 0).run(whole_machine(None, None, "cpu", 1, None, 2**28))
    return [([code.recipe for code in each.survivors], each.draws, each.candidates) for each in results], results


def test_designs_find_together_what_they_find_alone(orders):
    together, results = outcomes(orders)
    alone = []
    for order in orders:
        attempts._sieved.clear()
        alone += outcomes((order,))[0]
    assert together == alone
    assert 3 < sum(len(each.survivors) for each in results) < len(orders)
    for order, result in zip(orders, results, strict=True):
        for code in result.survivors:
            assert code.cell == order.goal.cell and oracle.distance(code.code().rows) >= order.goal.distance


def test_they_share_the_calls_of_the_back_end_and_sieve_no_subcodes_twice(orders, monkeypatch):
    calls = []
    screen_many = CpuBackend.screen_many
    monkeypatch.setattr(CpuBackend, "screen_many", lambda self, jobs: calls.append(jobs) or screen_many(self, jobs))

    def jobs_of_subcodes():
        wanted = {(order.goal.cell.k1, order.goal.cell.k2) for order in orders}
        return sum(job.space.code_type not in (None, *wanted) for jobs in calls for job in jobs)

    first = outcomes(orders)[0]
    assert len(calls[0]) == len(orders) and jobs_of_subcodes() > 0
    calls.clear()
    assert outcomes(orders)[0] == first and jobs_of_subcodes() == 0
