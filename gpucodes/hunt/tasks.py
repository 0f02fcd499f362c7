"""The units of work of a hunt: screening some draws, and proving a survivor."""

from __future__ import annotations

import itertools
import math
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from gpucodes import __version__
from gpucodes.backends.choose import choose_backend, choose_screener, host_screener
from gpucodes.codes.quasi_twisted import QuasiTwisted
from gpucodes.common.arrays import Digits
from gpucodes.distance.minimum import prove, prove_again
from gpucodes.distance.planning.options import Options, StopRule
from gpucodes.hunt import mending
from gpucodes.hunt.designs import Design
from gpucodes.hunt.draws import Batch, draw, even_ones
from gpucodes.hunt.screening import Screen, Screened, single
from gpucodes.hunt.stages import plan_stages
from gpucodes.search.records import Shape, StoredCode, hunted
from gpucodes.search.resources import Heartbeat, Resources

_SHORT_DRAWS = 256
_SHORT_SURVIVORS = 4
_SHORT_SECONDS = 5e-3
_SCREEN_SHARE = 0.1
"""A survivor is screened for at most this share of the time that its proof should take."""
_LEAST_SCREEN_SECONDS = 0.04
_PROBE_SECONDS, _PROBE_SHARE = 0.06, 0.03
_LONGEST_SECONDS = 3.0
"""A task gives up on a design whose candidates keep passing the screen and failing their proofs."""
_NUMPY_SLOWNESS = 100.0
_BATCH_BYTES = 2**23


@dataclass(frozen=True)
class Yield:
    """The outcome of a screening task."""

    candidates: int
    survivor: StoredCode | None
    mended: list[StoredCode]
    seconds: float


@dataclass(frozen=True)
class Screening:
    """Draw up to `count` codes of a design, and screen them until one survives."""

    design: Design
    target: int
    even: bool
    count: int
    seed: tuple[int, ...]
    proof_seconds: float
    neighbours: Mapping[Shape, int]
    """The targets of the cells that a mended near miss could win."""
    time_limit: float

    def run(self, resources: Resources, heartbeat: Heartbeat | None = None) -> Yield:
        """Do the task."""
        return _Screener(self, resources).run()


class _Screener:
    def __init__(self, task: Screening, resources: Resources) -> None:
        self._task, self._began = task, time.monotonic()
        self._deadline, self._memory = self._began + task.time_limit, resources.memory
        self._backend = choose_screener(resources.backend, resources.threads, resources.devices)
        self._host = host_screener(resources.backend, resources.threads)
        self._rng = np.random.default_rng(task.seed)

    def _screen(self, shape: Shape, below: int, orbit: int, seconds: float) -> Screen:
        stages = plan_stages(*shape, below, orbit, seconds)
        slowness = _NUMPY_SLOWNESS if self._backend.name == "numpy" else 1.0
        return Screen(self._backend, stages, shape[1:], self._deadline, slowness)

    def _full_screen(self, shape: Shape, below: int, even: bool) -> Screen:
        seconds = max(_LEAST_SCREEN_SECONDS, _SCREEN_SHARE * self._task.proof_seconds)
        # In an even code the heaviest light word has even weight.
        below -= 1 if even and below % 2 == 0 else 0
        return self._screen(shape, below, self._task.design.blocks.length, seconds)

    def _short_parts(self) -> Batch:
        """A few good choices for the words of short period, whose short orbits a screen of the whole would miss."""
        task, design = self._task, self._task.design.short_part()
        batch = draw(design, self._rng, _SHORT_DRAWS)
        batch = even_ones(batch) if task.even else batch
        screen = self._screen((design.blocks.n, *design.code_type), task.target, 1, _SHORT_SECONDS)
        good = itertools.islice(screen.survivors(batch, Screened()), _SHORT_SURVIVORS)
        return batch.some(np.fromiter(good, np.int64))

    def _batches(self) -> Iterator[Batch]:
        task, design = self._task, self._task.design
        short = self._short_parts() if any(design.steps[:-1]) else None
        if short is not None and not len(short):
            return
        size = _BATCH_BYTES // (design.blocks.n * 2 * sum(design.code_type))
        for start in range(0, task.count, size):
            batch = draw(design.long_part(), self._rng, min(size, task.count - start))
            if short is not None:
                batch = batch.plus(short)
            yield even_ones(batch) if task.even else batch

    def _survivor(self, recipe: QuasiTwisted, target: int) -> StoredCode | None:
        """The record of a candidate, unless the start of its proof finds a light word that the screen is blind to."""
        limit = min(_PROBE_SECONDS + _PROBE_SHARE * self._task.proof_seconds, self._deadline - time.monotonic())
        options = Options(time_limit=max(0.0, limit), stop=StopRule(useless_below=target), memory=self._memory)
        result = prove(recipe.code(), self._host, options)
        return hunted(recipe, result, target, __version__) if (result.upper or 0) >= target else None

    def _mended(self, recipe: QuasiTwisted, word: Digits) -> Iterator[StoredCode]:
        task, n = self._task, recipe.blocks.n
        targets = {
            more: task.neighbours[shape]
            for more in range(1, mending.MOST_COLUMNS + 1)
            if (shape := (n + more, *task.design.code_type)) in task.neighbours
        }
        won = set()
        for other in (*mending.subcodes_without(recipe, word), *mending.with_more_columns(recipe, word, targets)):
            code = other.code()
            shape = code.n, code.k1, code.k2
            if shape in task.neighbours and shape not in won:
                target = task.neighbours[shape]
                passes = any(True for _ in self._full_screen(shape, target, False).survivors(single(other), Screened()))
                if passes and (survivor := self._survivor(other, target)):
                    won.add(shape)
                    yield survivor

    def run(self) -> Yield:
        task, design = self._task, self._task.design
        screen = self._full_screen((design.blocks.n, *design.code_type), task.target, task.even)
        candidates, survivor, near_miss = 0, None, None
        for batch in self._batches():
            screened = Screened()
            for index in screen.survivors(batch, screened):
                survivor = self._survivor(batch.recipe(index), task.target)
                if survivor or time.monotonic() - self._began > _LONGEST_SECONDS:
                    break
            candidates += screened.candidates
            if screened.near_miss:
                near_miss = batch.recipe(screened.near_miss[0]), screened.near_miss[1]
            if survivor or time.monotonic() - self._began > _LONGEST_SECONDS:
                break
        mended = list(self._mended(*near_miss)) if near_miss and task.neighbours and not survivor else []
        return Yield(candidates, survivor, mended, time.monotonic() - self._began)


@dataclass(frozen=True)
class Proving:
    """Prove the distance of a survivor, or refute it."""

    stored: StoredCode
    estimate: float
    time_limit: float

    def run(self, resources: Resources, heartbeat: Heartbeat | None = None) -> StoredCode:
        """The record, with its new bounds."""
        stored, began = self.stored, time.monotonic()
        code, backend = stored.code(), choose_backend(resources.backend, resources.threads, resources.devices)
        options = Options(
            time_limit=self.time_limit,
            memory=resources.memory,
            known=stored.result,
            stop=StopRule(useless_below=stored.target),
            progress=heartbeat,
        )
        # A code far above its target may be out of reach exactly. Then the target alone is proven.
        far_above = stored.bounds[1] > stored.target + 1
        stop = options.stop._replace(affordable=1 + 5 * self.estimate if far_above else math.inf)
        result = prove_again(code, backend, replace(options, stop=stop))
        left = self.time_limit - (time.monotonic() - began)
        if left > 0 and (result.lower or 0) < stored.target <= (result.upper or 0):
            result = prove(code, backend, replace(options, known=result, at_least=stored.target, time_limit=left))
        updated = replace(stored, result=replace(result, seconds=time.monotonic() - began), version=__version__)
        return replace(updated, time_limit=max(self.time_limit, math.ulp(0))) if updated.undecided else updated
