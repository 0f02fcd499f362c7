"""The options that all the public functions on distances share, checked once."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from gpucodes.backends.base import Backend
from gpucodes.backends.choose import choose_backend
from gpucodes.codes.alphabet import as_z4
from gpucodes.codes.metrics import EUCLIDEAN
from gpucodes.codes.symmetry import Symmetry, checked
from gpucodes.common.clock import Deadline
from gpucodes.common.display import Display, check_progress
from gpucodes.common.errors import InputError, Interrupted, StoreError
from gpucodes.common.limits import DEFAULT_MEMORY, MIN_MEMORY, seconds_or_forever, whole_number
from gpucodes.common.result import DistanceResult, Progress
from gpucodes.distance.argument.problem import Problem
from gpucodes.distance.certificate import check_destination, plan_for_the_checker, write
from gpucodes.distance.planning.options import METHODS, Options
from gpucodes.distance.planning.proving import prove
from gpucodes.workers.resources import whole_machine

_FOR_ANY_PROBLEM = "auto", "residue", "collision", "cover"


class Request:
    """`minimum_distance` says what each option means."""

    def __init__(
        self,
        *,
        method: str = "auto",
        backend: str = "auto",
        threads: int | None = None,
        devices: Sequence[int] | None = None,
        time_limit: float | None = None,
        at_least: int | None = None,
        memory: int = DEFAULT_MEMORY,
        symmetries: Sequence[Symmetry | Sequence[int]] = (),
        find_symmetry: bool = True,
        checkpoint: str | os.PathLike[str] | None = None,
        certificate: str | os.PathLike[str] | None = None,
        progress: Callable[[Progress], None] | bool | None = None,
        scheduler: str | None = None,
    ) -> None:
        if method not in METHODS:
            raise InputError(f"unknown method {method!r}; choose from {', '.join(METHODS)}")
        check_progress(progress)
        self._display = Display()
        self._options = Options(
            method=method,
            time_limit=seconds_or_forever("the time limit", time_limit),
            at_least=None if at_least is None else whole_number("at_least", at_least, 1),
            memory=whole_number("memory, in bytes,", memory, MIN_MEMORY),
            find_symmetry=find_symmetry,
            checkpoint=checkpoint,
            progress=self._display.proof if progress is True else progress or None,
        )
        self.symmetries = symmetries
        self.checkpoint = checkpoint
        self.certificate = certificate
        self._machine = backend, threads, devices
        self._scheduler = scheduler

    def options_for(self, problem: Problem) -> Options:
        """Refuse what does not suit the problem, before any work."""
        method = self._options.method
        if problem.metric == EUCLIDEAN and method not in _FOR_ANY_PROBLEM:
            raise InputError(
                f"the {method} method weighs Gray images, so it cannot give a Euclidean distance; use residue"
            )
        if problem.subcode is not None and method not in _FOR_ANY_PROBLEM:
            raise InputError(f"the {method} method cannot pass over the words of a subcode; use residue or cover")
        symmetries = checked(as_z4(problem.asked_code), self.symmetries)
        for number, symmetry in enumerate(symmetries, 1):
            if not problem.is_kept_by(symmetry):
                raise InputError(f"symmetry {number} does not map the subcode onto itself")
        if self.certificate is not None:
            check_destination(self.certificate, problem, self.checkpoint)
        return replace(self._options, symmetries=symmetries, found_symmetries=[])

    @contextlib.contextmanager
    def backend(self) -> Iterator[tuple[Backend, float]]:
        """The back end, and the time that is left once any cluster has answered."""
        if self._scheduler is None:
            device = choose_backend(*self._machine)
            seconds = self._options.time_limit
        else:
            from gpucodes.distance.spread import SpreadBackend  # slow to import

            deadline = Deadline(self._options.time_limit)
            resources = whole_machine(None, self._scheduler, *self._machine, self._options.memory)
            device = SpreadBackend(self._scheduler, resources, deadline.left())
            seconds = deadline.left()
        with contextlib.closing(device):
            yield device, seconds

    def certified(
        self, work: Callable[[], DistanceResult], content: Callable[[DistanceResult], dict[str, object]]
    ) -> DistanceResult:
        """Do the work, and write any certificate, also for the bounds that Ctrl-C has left."""

        def certify(result: DistanceResult) -> None:
            if self.certificate is None:
                return
            try:
                write(self.certificate, content(result))
            except StoreError as error:
                error.result = result
                raise
            except KeyboardInterrupt:
                raise Interrupted(result) from None

        try:
            with self._display:
                result = work()
        except Interrupted as stop:
            certify(stop.result)
            raise
        certify(result)
        return result

    def solved(self, problem: Problem, known: DistanceResult | None = None) -> DistanceResult:
        """The lower bound of `known` is taken on trust."""
        options = replace(self.options_for(problem), known=known)

        def work() -> DistanceResult:
            with self.backend() as (device, seconds):
                return prove(problem, device, replace(options, time_limit=seconds))

        return self.certified(work, lambda result: problem.stated() | plan_after(problem, result, options))


def plan_after(problem: Problem, result: DistanceResult, options: Options) -> dict[str, object]:
    """The plan of a certificate, with the symmetries that the proof had."""
    # In the Hamming metric, those that it found may keep only the torsion code.
    found = [symmetry for symmetry in options.found_symmetries if symmetry.preserves(as_z4(problem.asked_code))]
    seconds = max(0.0, options.time_limit - result.seconds)
    only_covers = options.method == "cover"
    return plan_for_the_checker(
        problem, result, (*options.symmetries, *found), options.find_symmetry, seconds, only_covers
    )
