"""The unit of work of a search."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from gpucodes import __version__
from gpucodes.algebra.components import CodeType
from gpucodes.codes.alphabet import Code
from gpucodes.common.arrays import digit_string, from_digit_string
from gpucodes.common.errors import DeviceError
from gpucodes.common.result import DistanceResult
from gpucodes.common.shelf import Shelf
from gpucodes.distance.in_a_task import prove_with
from gpucodes.distance.planning.options import Options, StopRule
from gpucodes.search.families import Family, Member
from gpucodes.store.recipes import Ideal
from gpucodes.store.records import StoredCode, searched
from gpucodes.workers.resources import Heartbeat, Resources

PROBE_SECONDS = 0.004
"""A probe goes on to the proof where the estimate for that is no more than this."""


Leader = tuple[Member, DistanceResult | None]
"""The member that stands for a class, with what is known about it."""


@dataclass(frozen=True)
class Task:
    """Work on some classes of one type."""

    family: Family
    code_type: CodeType
    leaders: tuple[Leader, ...]
    probing: bool
    floor: int | None
    """The distance to beat; None if every exact distance is wanted."""
    rival: int
    """The best upper bound among the codes that wait. A long proof that falls under it goes back among them."""
    time_limit: float
    shelf: Shelf | None = None
    """Where a long proof is kept as it goes."""

    def run(self, resources: Resources, heartbeat: Heartbeat | None = None) -> Outcome:
        """Do the task."""
        return _solve_classes(self, resources, None if self.probing else heartbeat)


Outcome = list[tuple[Member, list[StoredCode]]]
"""For each leader, the codes of its class; its own comes first."""


def _solve(
    code: Code,
    known: DistanceResult | None,
    floor: int,
    task: Task,
    resources: Resources,
    heartbeat: Heartbeat | None,
) -> DistanceResult:
    stop = StopRule(affordable=PROBE_SECONDS if task.probing else math.inf, useless_below=floor + 1, rival=task.rival)
    options = Options(time_limit=task.time_limit, known=known, stop=stop, checkpoint=task.shelf)
    return prove_with(resources, heartbeat, code, options)


def _solve_classes(task: Task, resources: Resources, heartbeat: Heartbeat | None) -> Outcome:
    """Solve each leader, then carry its bounds to its class, by maps that are checked on the generators."""
    family, floor, outcome = task.family, task.floor or 0, []
    for leader, known in task.leaders:
        own = family.generators(leader)
        code = family.build(leader, own)
        result = _solve(code, known, floor, task, resources, heartbeat)
        timed_out = not task.probing and not result.exact and result.seconds >= task.time_limit
        floor = 0 if task.floor is None else max(floor, result.lower or 0)
        witness, codes = from_digit_string(result.witness or ""), []
        for member, (forward, backward) in sorted(family.isometric(leader).items(), key=lambda item: item[0] != leader):
            generators, image = own, witness
            if member != leader:
                generators, isometry = family.generators(member), forward.onto(backward)
                other = family.build(member, generators)
                if other.size != code.size or isometry.apply(code.generator_matrix) not in other:
                    raise DeviceError(f"the code {leader} does not carry over to {member}")
                image = isometry.apply(witness)
            ideal = Ideal(
                family=family.name,
                length=family.length,
                lam=family.text(family.constant(member)),
                gray=family.gray,
                twist=member.variant if family.name == "twisted" else None,
                exponents=member.exponents,
                generators=tuple(map(family.text, generators)),
                u_squared=family.u_squared,
            )
            carried = replace(result, witness=digit_string(image), seconds=result.seconds if member == leader else 0.0)
            time_limit = max(task.time_limit, math.ulp(0)) if timed_out else 0.0
            codes.append(searched(ideal, carried, __version__, time_limit))
        outcome.append((leader, codes))
    return outcome
