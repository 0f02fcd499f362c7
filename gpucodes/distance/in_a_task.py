"""A proof within a task of a search or a hunt."""

from __future__ import annotations

from dataclasses import replace

from gpucodes.backends.choose import choose_backend
from gpucodes.codes.alphabet import Code
from gpucodes.codes.metrics import LEE, Metric
from gpucodes.common.errors import DeviceError
from gpucodes.common.result import DistanceResult
from gpucodes.distance.argument.problem import Problem
from gpucodes.distance.planning.options import Options
from gpucodes.distance.planning.proving import prove
from gpucodes.workers.resources import Heartbeat, Resources


def prove_with(
    resources: Resources, heartbeat: Heartbeat | None, code: Code, options: Options, metric: Metric = LEE
) -> DistanceResult:
    """Prove a code, perhaps from stored bounds. If a codeword refutes those, the result has that word, and no lower
    bound of theirs."""
    backend = choose_backend(resources.backend, resources.threads, resources.devices)
    options = replace(options, memory=resources.memory, progress=heartbeat)
    try:
        return prove(Problem.of(code, metric), backend, options)
    except DeviceError as error:
        if error.result and options.known and (error.result.upper or 0) < (options.known.lower or 0):
            return error.result
        raise
