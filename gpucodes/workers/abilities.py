"""What the workers of a cluster can do together, for the planner."""

from __future__ import annotations

import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from gpucodes.backends.base import Backend, Rates
from gpucodes.backends.choose import choose_backend
from gpucodes.workers.cluster import Cluster
from gpucodes.workers.resources import Heartbeat, Resources

_PATIENCE_SECONDS = 2.0
"""After the first worker has answered, the others get this long, and as long again as that one took."""


def backend_for_long_work(resources: Resources) -> Backend:
    """The back end of a worker, with any GPU that it has started."""
    backend = choose_backend(resources.backend, resources.threads, resources.devices)
    backend.expect(float("inf"))
    return backend


class Abilities(NamedTuple):
    """What the planner has to know of one worker's back end."""

    name: str
    rates: Rates
    builders: int
    longest_list: int
    cores: Rates | None
    """The rates of the threads that one of its tasks gets, unless it uses only devices."""
    devices: dict[str, Rates]


def abilities_of(backend: Backend) -> Abilities:
    """Those of a back end in this process."""
    members = backend.members()
    return Abilities(
        name=members[0].name,
        rates=backend.rates,
        builders=backend.builders,
        longest_list=backend.longest_list,
        cores=next((member.rates for member in members if not member.device_rates()), None),
        devices=backend.device_rates(),
    )


@dataclass(frozen=True)
class Introduction:
    """A task that asks a worker for its `Abilities`."""

    address: str

    def run(self, resources: Resources, heartbeat: Heartbeat | None = None) -> Abilities:
        return abilities_of(backend_for_long_work(resources))


def rates_together(workers: Mapping[str, Abilities], threads: Mapping[str, int]) -> Rates:
    """The rates of all the workers in `threads`, on work that is cut to suit the first that has answered.

    A device counts once, however many workers share it. A worker that has not answered counts as the cores of the
    first.
    """
    first = next(iter(workers.values()))
    devices = {identity: rates for worker in workers.values() for identity, rates in worker.devices.items()}
    cores = [
        rates.shared_by(count) for address, count in threads.items() if (rates := workers.get(address, first).cores)
    ]
    return first.rates.with_costs(Rates.beside(*devices.values(), *cores).costs())


def ask_workers(cluster: Cluster, seconds: float) -> tuple[Abilities, Rates] | None:
    """The abilities of the first worker to answer, and the rates of all; None if none has within so many seconds."""
    began = time.monotonic()
    give_up_at = began + seconds
    asked: dict[str, int] = {}
    answers: dict[str, Abilities] = {}
    while (not answers or len(answers) < len(asked)) and time.monotonic() < give_up_at:
        if not answers:
            cluster.slots()  # warns if there are no workers
            for address, threads in cluster.threads_by_worker().items():
                if address not in asked:
                    cluster.submit(Introduction(address), alone=False, worker=address)
                    asked[address] = threads
        for task, abilities in cluster.collect():
            answers[task.address] = abilities
            now = time.monotonic()
            give_up_at = min(give_up_at, now + _PATIENCE_SECONDS + (now - began))
    cluster.abandon()
    if not answers:
        return None
    return next(iter(answers.values())), rates_together(answers, asked)
