"""Counting, and listing, the codewords up to some weight: sweeps of the torsion code and of the residue code."""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from gpucodes.codes.group import Group
from gpucodes.codes.metrics import Metric
from gpucodes.codes.z4code import Z4Code
from gpucodes.common.arrays import Digits, Indices, Words, pack, unpack
from gpucodes.common.errors import DeviceError
from gpucodes.distance.argument.counting import words_stood_for
from gpucodes.distance.argument.divisibility import ANY_WEIGHT
from gpucodes.distance.argument.ledger import Ledger, ResidueEvidence
from gpucodes.distance.argument.sweeps import Sweep
from gpucodes.distance.listing.collect import LightLifts, collect
from gpucodes.distance.listing.lifts import LiftCoset
from gpucodes.distance.listing.light_lifts import MOST_LIMBS, light_lifts, sum_limbs
from gpucodes.distance.listing.runner import Runner
from gpucodes.distance.listing.spans import span, stream_span
from gpucodes.distance.planning.circles import Circles, Priced
from gpucodes.distance.planning.lift_costs import expected_words, weight_lift_seconds

_WORD_SECONDS = 1e-8
"""The host's cost for each position of a word that it is sent."""
_LIFT_SECONDS = 3e-7
"""The host's cost for each row of the code, in listing the lifts of one residue word."""
_SILENT_ROWS = 12


def _sweeps(basis: Digits, ledger: Ledger, group: Group, weight: int, lifted: bool, runner: Runner) -> list[Priced]:
    circles = Circles(basis, group, runner.tick)
    shape = circles.shape(lifted, runner.join_capacity(-(-basis.shape[1] // 64)), runner.backend.rates)
    return circles.covering(shape, ledger.open_weights(weight + 1), ledger.classes)


class LightWords:
    """The nonzero codewords up to a weight. If `write` is given it gets each, and the group must be trivial."""

    def __init__(
        self,
        code: Z4Code,
        metric: Metric,
        weight: int,
        group: Group,
        runner: Runner,
        write: Callable[[Digits], None] | None,
    ) -> None:
        assert write is None or not group.generators
        self._code, self._metric, self._weight, self._runner, self._write = code, metric, weight, runner, write
        self._ledgers = ledgers = ResidueEvidence(code, metric)
        self._torsion = _sweeps(code.torsion(), ledgers.torsion, group, weight // metric.two, False, runner)
        self._residue = _sweeps(code.residue(), ledgers.residue, group, weight, True, runner)
        self._counts: dict[int, Fraction] = {}
        self._with_signs_of_twos = False

    def _host_seconds(self, sweep: Sweep, lifted: bool) -> float:
        """What the words of a sweep cost beyond their listing, if the code is like a random one."""
        code, two = self._code, self._metric.two
        classes = (self._ledgers.residue if lifted else self._ledgers.torsion).classes
        words = expected_words(code.n, code.k1 if lifted else code.k1 + code.k2, classes)
        weights = [weight for weight in range(1, code.n + 1) if sweep.meets(weight) and weight % 4 in classes]
        seconds = [4 * code.n * _WORD_SECONDS * float(words[weight]) for weight in weights]
        if lifted:
            rates, rank = self._runner.backend.rates, code.k1 + code.k2
            lifts = weight_lift_seconds(code.n, code.k1, code.k2, classes, self._weight + 1, two, rates)
            for index, weight in enumerate(weights):
                cosets = expected_words(code.n - weight, min(rank, code.n - weight), ANY_WEIGHT)
                light = float(cosets[: (self._weight - weight) // two + 1].sum())
                seconds[index] = lifts[weight] + float(words[weight]) * light * rank * _LIFT_SECONDS
        shares = (1 / words_stood_for(sweep, code.n, weight, 1) for weight in weights)
        return sum(each * float(share) for each, share in zip(seconds, shares, strict=True))

    def seconds(self) -> float:
        """The estimated time."""
        sweeps = [(priced, False) for priced in self._torsion] + [(priced, True) for priced in self._residue]
        return sum(sum(priced.seconds) + self._host_seconds(priced.sweep, lifted) for priced, lifted in sweeps)

    def count(self, with_signs_of_twos: bool = False) -> dict[int, int]:
        """The number of words of each weight that occurs, with the zero word.

        With `with_signs_of_twos`, a word with t 2s counts 2^t times, as for the vectors of a lattice.
        """
        self._with_signs_of_twos = with_signs_of_twos
        code, runner = self._code, self._runner
        for sweep, seconds in self._torsion:
            collect(
                code.torsion(),
                sweep,
                runner,
                functools.partial(self._take_torsion, sweep),
                self._spread(sweep, seconds, False),
            )
        for sweep, seconds in self._residue:
            receive, lifts = functools.partial(self._take_residues, sweep), LightLifts(code, self._metric, self._weight)
            collect(code.residue(), sweep, runner, receive, self._spread(sweep, seconds, True), lifts=lifts)
        if any(count.denominator != 1 for count in self._counts.values()):
            raise DeviceError("the counted words do not make up whole orbits")
        return {0: 1} | {weight: int(count) for weight, count in sorted(self._counts.items())}

    def _spread(self, sweep: Sweep, seconds: list[float], lifted: bool) -> list[float]:
        more = self._host_seconds(sweep, lifted) / len(seconds)
        return [each + more for each in seconds]

    def _add(self, sweep: Sweep, ones: Indices, right: Indices, weights: Indices, doublings: Indices) -> None:
        """Count codewords of some `weights`, each 2^doublings times, from binary words with so many `ones`."""
        kinds = Counter(zip(ones.tolist(), right.tolist(), weights.tolist(), doublings.tolist(), strict=True))
        for (binary_weight, starts, weight, power), times in kinds.items():
            more = words_stood_for(sweep, self._code.n, binary_weight, starts) * (times << power)
            self._counts[weight] = self._counts.get(weight, Fraction()) + more

    def _take_torsion(self, sweep: Sweep, words: Digits, right: Indices) -> None:
        ones = words.sum(axis=1, dtype=np.int64)
        self._add(sweep, ones, right, self._metric.two * ones, self._with_signs_of_twos * ones)
        if self._write:
            self._write(2 * words)

    def _take_residues(self, sweep: Sweep, words: Digits, right: Indices) -> None:
        ones = words.sum(axis=1, dtype=np.int64)
        spare = (self._weight - ones) // self._metric.two
        for most_twos in np.unique(spare).tolist():
            alike, at_once = np.flatnonzero(spare == most_twos), MOST_LIMBS // sum_limbs(self._code, most_twos)
            if at_once < 8:
                for index in alike:
                    self._take_deep(sweep, words[index], int(right[index]), most_twos)
                continue
            for some in np.array_split(alike, -(-len(alike) // at_once)):
                lifts = light_lifts(self._code, words[some], most_twos)
                owners, silent = some[lifts.owners], np.asarray(lifts.silent.any(axis=2))
                weights = ones[owners] + self._metric.two * lifts.twos
                doublings = silent.sum(axis=1)[lifts.owners] + self._with_signs_of_twos * lifts.twos
                self._add(sweep, ones[owners], right[owners], weights, doublings)
                if self._write:
                    codewords = lifts.codewords(words[some])
                    for owner in np.unique(lifts.owners):
                        self._write_signs(codewords[lifts.owners == owner], lifts.silent[owner, silent[owner]])
                self._runner.tick()

    def _take_deep(self, sweep: Sweep, residue: Digits, right: int, most_twos: int) -> None:
        """Count the lifts of one word by sweeps of their coset."""
        coset, runner = LiftCoset(self._code, residue, self._runner.tick), self._runner

        def receive(words: Digits, _: object = None) -> None:
            same = np.ones(len(words), np.int64)
            ones = same * int(residue.sum())
            twos = words.sum(axis=1, dtype=np.int64)
            doublings = len(coset.silent) + self._with_signs_of_twos * twos
            self._add(sweep, ones, same * right, ones + self._metric.two * twos, doublings)
            for word in words if self._write else ():
                self._write_signs(coset.lift(word)[None], pack(coset.silent))

        # A sweep meets only nonzero words, and only where the rows are not all zero.
        if not coset.offset.any() or (not len(coset.basis) and coset.offset.sum() <= most_twos):
            receive(coset.offset[None])
        if len(coset.basis):
            ledger = Ledger(len(coset.offset), ANY_WEIGHT)
            for own, seconds in _sweeps(coset.basis, ledger, Group(0), most_twos, False, runner):
                collect(coset.basis, own, runner, receive, seconds, offset=coset.offset)

    def _write_signs(self, codewords: Digits, silent: Words) -> None:
        """Write some lifts of one residue word, with twice each silent word added."""
        assert self._write is not None
        some = span(silent[:_SILENT_ROWS], False)
        for base in stream_span(silent[_SILENT_ROWS:], False):
            changes = 2 * unpack(some ^ base, self._code.n)
            for codeword in codewords:
                self._write((codeword + changes) % 4)
            self._runner.tick()
