"""Listing the windows of a cover, and recording them as finished."""

from __future__ import annotations

import hashlib
from dataclasses import replace

import numpy as np

from gpucodes.backends.cover import Windows
from gpucodes.backends.join import join_of
from gpucodes.backends.pairs import Lifter, Mode
from gpucodes.codes.group import Group
from gpucodes.common.arrays import Indices, Words
from gpucodes.common.errors import DeviceError
from gpucodes.distance.argument.ledger import Ledger
from gpucodes.distance.argument.linear_cover import LinearCover
from gpucodes.distance.listing.lifts import plain_lifter
from gpucodes.distance.listing.runner import JoinStep, Runner, WindowStep
from gpucodes.distance.listing.slices import Slices
from gpucodes.distance.listing.windows import Quarry

_NUMBERS_AT_ONCE = 2**18
_WORDS_OF_A_LIFT = 2**12


class _PartListing:
    """The next part of the cover under way."""

    def __init__(self, quarry: Quarry, ledger: Ledger, runner: Runner, orbit_length: int) -> None:
        assert ledger.covering is not None
        self._orbit_length = orbit_length
        self._quarry = quarry
        self._runner = runner
        self._covering = ledger.covering
        self._cover = ledger.covering.cover
        self._part = self._cover.parts[ledger.covering.finished]
        self._wanted = ledger.weights_wanted_by_the_cover()
        weight = min(self._cover.weight, self.threshold() - 1)
        self._windows = Windows.of(quarry.basis, quarry.checks, self._part.labels(), max(1, weight), tick=runner.tick)
        self._lifter: Lifter | None = None
        if proof := quarry.lifts:
            self._lifter = plain_lifter(proof.code, proof.metric, self._windows.order, self._wanted, runner)

    def threshold(self) -> int:
        covering = self._covering
        covering.threshold = min(covering.threshold, self._quarry.target())
        return covering.threshold

    def _take_priced(self, found: Words) -> None:
        """Each word comes with a lower bound on its price."""
        for entry in found[np.argsort(found[:, -1], kind="stable")]:
            word = self._windows.words(entry[None])[0]
            bound = int(entry[-1])
            if bound >= self.threshold():
                return
            if bound < word.sum():
                raise DeviceError(f"the back end reported weight {bound} for a word of weight {word.sum()}")
            self._quarry.take(word, bound)
            self._runner.tick()

    def _take(self, found: Words) -> None:
        """The back end bounds the lifts of residue words, each as the sum of itself and the zero word."""
        if self._lifter is None:
            self._take_priced(found)
            return
        words = np.unique(found[np.isin(found[:, -1], self._wanted), :-1], axis=0)
        for first in range(0, len(words), _WORDS_OF_A_LIFT):
            join = join_of(np.zeros_like(words[:1]), words[first : first + _WORDS_OF_A_LIFT])
            jobs = iter([replace(join, bits=self._windows.length, outside=self._windows.length)])
            step = JoinStep(None, jobs, 1.0, 0.0, Mode.LIFT, self.threshold, self._take_priced, self._lifter)
            self._runner.run_joins(step)

    def _list(self, numbers: Indices, slices: Slices, seconds: float) -> None:
        runner = self._runner
        mode = Mode.COLLECT if self._lifter else Mode.MINIMUM
        earlier_credit = runner.credit - runner.step_credit

        def finish(count: int) -> None:
            slices.finish_up_to(int(numbers[count - 1]) + 1)
            runner.step_credit = seconds * self._share_done(slices.leading())
            runner.credit = earlier_credit + runner.step_credit

        runner.run_windows(WindowStep(self._windows, numbers, mode, self.threshold, self._take, finish))

    def _share_done(self, next_number: int) -> float:
        """Low numbers are likelier to be the least of their orbits."""
        share_left = 1 - next_number / self._part.end
        return 1 - share_left**self._orbit_length

    def run(self, slices: Slices, seconds: float) -> None:
        self._runner.step_credit = seconds * self._share_done(slices.leading())
        while (first := slices.leading()) < self._part.end:
            end = min(self._part.end, first + _NUMBERS_AT_ONCE)
            self._list(self._cover.windows(self._part, first, end), slices, seconds)
            slices.finish_up_to(end)
            self._runner.tick()
        self._runner.step_credit = 0.0
        self.threshold()


def list_next_part(quarry: Quarry, ledger: Ledger, runner: Runner, seconds: float, orbit_length: int = 1) -> None:
    """Price the words of the next part of the cover under way, and enter that in the ledger.

    `seconds` and the usual length of an orbit of windows only serve the estimate of the time left.
    """
    covering = ledger.covering
    assert covering is not None
    key = f"{quarry.label} cover {hashlib.sha256(repr(covering.cover).encode()).hexdigest()[:16]} {covering.finished}"
    slices = runner.slices.setdefault(key, Slices(0, False))
    _PartListing(quarry, ledger, runner, orbit_length).run(slices, seconds)
    del runner.slices[key]
    ledger.finish_part()


def begin_cover(
    quarry: Quarry, ledger: Ledger, runner: Runner, cover: LinearCover, threshold: int, group: Group
) -> None:
    """Start a cover afresh. A slice is only good under the threshold of its own cover, so none is kept."""
    for key in [key for key in runner.slices if key.startswith(f"{quarry.label} cover ")]:
        del runner.slices[key]
    ledger.begin_cover(cover, threshold, group)
