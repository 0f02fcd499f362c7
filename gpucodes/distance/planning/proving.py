"""A proof for arguments that are already checked."""

from __future__ import annotations

import time
from dataclasses import replace

from gpucodes.backends.base import Backend
from gpucodes.common.errors import DeviceError, DeviceFault, Interrupted, StoreError
from gpucodes.common.result import DistanceResult, Progress
from gpucodes.distance.argument.problem import Problem
from gpucodes.distance.planning.options import Options
from gpucodes.distance.planning.prover import Prover


def _for_prover(problem: Problem, options: Options) -> Options:
    """The same options, with each weight in the prover's unit."""

    def report(state: Progress) -> None:
        assert options.progress
        lower = problem.weight_for_user(state.lower)
        upper = problem.weight_for_user(state.upper)
        options.progress(replace(state, lower=lower, upper=upper))

    stop = options.stop
    return replace(
        options,
        at_least=options.at_least and problem.unit * options.at_least,
        stop=stop._replace(useless_below=problem.unit * stop.useless_below, rival=problem.unit * stop.rival),
        known=options.known and problem.for_prover(options.known),
        progress=report if options.progress else None,
    )


def _proven(problem: Problem, backend: Backend, options: Options) -> DistanceResult:
    """In the prover's words and unit. After a device fault, a back end that can recover goes on from the bounds."""
    code = problem.code
    if problem.is_empty:
        method = "exhaustive" if options.method == "auto" else options.method
        return DistanceResult(code.n, 0, 0, None, None, None, method, backend.name, 0.0, problem.metric.name)
    try:
        return Prover(problem, backend, options, time.perf_counter).run()
    except DeviceFault as fault:
        if fault.result is None or not backend.recover(fault):
            raise
        before = fault.result
    options = replace(options, known=before, time_limit=max(0.0, options.time_limit - before.seconds))
    result = Prover(problem, backend, options, time.perf_counter).run()
    return replace(result, seconds=before.seconds + result.seconds)


def prove(problem: Problem, backend: Backend, options: Options) -> DistanceResult:
    """Prove a distance. The options, the result, and the bounds that an error carries are all the user's."""
    try:
        return problem.for_user(_proven(problem, backend, _for_prover(problem, options)))
    except Interrupted as interrupted:
        raise Interrupted(problem.for_user(interrupted.result)) from None
    except (DeviceError, StoreError) as error:
        error.result = error.result and problem.for_user(error.result)
        raise
