"""The lower bound holds after every step, and each rule that stops a search is as tight as its test.

The methods run without the probe, which would find the lightest word and so hide a rule that stops early.
"""

import functools
import inspect
import math
import sys
import textwrap
from dataclasses import replace
from unittest import mock

import numpy as np
import pytest

import gpucodes
from gpucodes import DeviceError, Z4Code
from gpucodes.backends.choose import choose_backend
from gpucodes.backends.numpy import lift as numpy_lift
from gpucodes.codes.group import Group
from gpucodes.codes.invariant import random_invariant_code
from gpucodes.codes.linear import no_tick
from gpucodes.common.arrays import digit_string, pack
from gpucodes.distance.argument import ledger, linear_cover
from gpucodes.distance.argument.cover import Cover
from gpucodes.distance.argument.enumerated import DualWeights
from gpucodes.distance.argument.ledger import Ledger, ResidueEvidence
from gpucodes.distance.argument.linear_cover import LinearCover, Part
from gpucodes.distance.argument.problem import Problem
from gpucodes.distance.argument.proof import Proof
from gpucodes.distance.argument.sweeps import Sweep
from gpucodes.distance.listing import ceilings, lifts, patterns, windows
from gpucodes.distance.listing.runner import Runner
from gpucodes.distance.planning import coverer, residue, sweeper
from gpucodes.distance.planning.exhaustive import Dual
from gpucodes.distance.planning.information_sets import InformationSets
from gpucodes.distance.planning.sweep_costs import plain_design

import oracle
from census import ListingProof, ListingRunner, take_census
from support import lift_problem


@functools.cache
def example(kind, seed):
    rng = np.random.default_rng(seed)
    k1, k2 = int(rng.integers(2, 7)), int(rng.integers(0, 3))
    if kind == "plain":
        rows = oracle.random_rows(rng, k1 + k2 + int(rng.integers(2, 14)), k1, k2)
    elif kind == "high-rate":
        rows = oracle.random_rows(rng, k1 + k2 + int(rng.integers(1, 5)), k1, k2)
    elif kind == "binary":
        rows = 2 * rng.integers(0, 2, (k1 + 6, k1 + int(rng.integers(12, 24))))
    elif kind == "transitive":
        name, ring = [("extended-qr:8", "z4"), ("extended-qr:18", "gf2"), ("extended-qr:24", "gf2")][seed % 3]
        rows = gpucodes.named_code(name, ring=ring).rows * (1 if ring == "z4" else 2)
    elif kind == "divisible":
        rows = 2 * rng.integers(0, 2, (k1 + 6, k1 + int(rng.integers(12, 24))))
        rows[:, 0] = rows[:, 1:].sum(axis=1) % 4
        rows = [np.tile(rows, 2), np.tile(rows, 2)[:, 1:], rows][seed % 3]
    else:
        first = rng.integers(0, 4, (1, int(rng.integers(2, 4)), k1 + 1))
        rows = np.concatenate([np.roll(first, shift, axis=2) for shift in range(k1 + 1)]).reshape(k1 + 1, -1)
    return Z4Code(rows), oracle.distance(rows)


class ArbitrarySweeper(sweeper.Sweeper):
    """Any plan must be right. A planned sweep of a small code meets each word many times, and these hardly do."""

    draws = 0
    window_share = 1.0

    def _next_aim(self):
        self.draws += 1
        self.rng = np.random.default_rng([self.draws, int(self._quarry.basis.sum())])
        target = self._quarry.target()
        weight = int(self.rng.choice(self._ledger.open_weights(target)))
        return sweeper.Aim(weight, bool(self.rng.integers(2))), int(self.rng.choice([weight + 1, target]))

    def _sweep_for(self, aim):
        design = plain_design(
            len(self._circles.columns), aim.weight, int(self.rng.integers(1, min(3, aim.weight + 1) + 1))
        )
        ends = np.cumsum(design.lengths)[:-1]
        arcs, shares, starts = np.split(self.rng.permutation(self._circles.columns), ends), design.shares, design.starts
        if len(self._circles.cycles):
            arcs, shares, starts = self._circles.cycles.T, (1,) * self._circles.cycles.shape[1], 1
        size = max(0, int(self.window_share * sum(map(len, arcs))) - int(self.rng.integers(3)))
        return Sweep(*aim, tuple(tuple(arc.tolist()) for arc in arcs), shares, (size,) * starts, self._circles.anchor)

    def _window_seconds(self):
        return [1e-9] * len(self._ledger.sweep.sizes)


class ArbitraryCoverer(coverer.Coverer):
    """Its parts are drawn with no regard to cost, and it takes a rotation wherever it can."""

    draws = 0

    def _next_cover(self):
        self.draws += 1
        rng = np.random.default_rng([self.draws, int(self._quarry.basis.sum())])
        weights = self._ledger.open_weights(self._quarry.target())
        weight = int(rng.choice(weights[-2:]))
        rotation = self._group.rotation
        length = self._quarry.basis.shape[1]
        dimension = linear_cover.dimension_for(weight)
        if rotation and (drawn := random_invariant_code(rotation.cycles, length, dimension, 2, rng)):
            part = Part(weight, tuple(map(digit_string, drawn[0])))
            return LinearCover(weight, (part,), tuple(rotation.images.tolist()))
        count = int(rng.integers(1, 3))
        ones = weight // count
        parts = []
        for columns in np.array_split(rng.permutation(length), count):
            rows = np.zeros((max(1, linear_cover.dimension_for(ones)), length), np.uint8)
            # Labels that are all different and not zero make the fewest windows with few ones.
            labels = np.resize(rng.permutation(np.arange(1, 2 ** len(rows))), len(columns))
            rows[:, columns] = labels >> np.arange(len(rows))[:, None] & 1
            parts.append(Part(ones, tuple(map(digit_string, rows))))
        return LinearCover(weight, tuple(parts))


@pytest.fixture(autouse=True)
def arbitrary_sweeps(monkeypatch):
    monkeypatch.setattr(residue, "Sweeper", ArbitrarySweeper)
    monkeypatch.setattr(residue, "Coverer", ArbitraryCoverer)


def method_named(name, proof, runner, symmetries):
    group = Group(proof.code.n, symmetries)
    if name == "sets":
        return InformationSets(proof, runner, group)
    if name == "cover":
        return residue.Covers(proof, runner, group, ResidueEvidence(proof.code, proof.metric))
    lifted = residue.Residue(proof, runner, group, ResidueEvidence(proof.code, proof.metric))
    return Dual(proof, runner, lambda: lifted) if name == "dual" else lifted


def step_through(kind, method, backend="cpu", seeds=80):
    for seed in range(seeds):
        code, distance = example(kind, seed)
        if distance is None:
            continue
        runner = slow_runner(backend) if seed % 4 else Runner(choose_backend(backend, 1), 2**30, no_tick)
        proof = Proof(Problem.of(code))
        searcher = method_named(
            method, proof, runner, gpucodes.find_symmetries(code) if kind in ("symmetric", "transitive") else ()
        )
        for _ in range(200):
            proof.conclude(searcher.evidence)
            assert proof.lower <= distance <= proof.upper, seed
            if proof.lower >= proof.target:
                break
            searcher.advance()
        assert proof.lower == proof.upper == distance, seed


def census(kind, method, seeds=25):
    orbits = 0
    for seed in range(seeds):
        code, distance = example(kind, seed)
        if distance is not None and code.size <= 2**12:
            runner = ListingRunner(slow_runner().backend, 2**30, no_tick)
            proof = ListingProof(code, distance + 1 + seed % (6 if code.k1 == 0 else 3))
            symmetries = gpucodes.find_symmetries(code) if kind in ("symmetric", "transitive") else ()
            orbits += take_census(proof, method_named(method, proof, runner, symmetries), symmetries)
    assert orbits > seeds


def slow_runner(backend="cpu"):
    """Dear pairs make a plan use several sets, and one level at a time."""
    device = choose_backend(backend, 1)
    device.rates = device.rates._replace(bit=1e-3)
    return Runner(device, 2**30, no_tick)


def census_under_ceilings(kind):
    """The windows are short, so that most ceilings lie past them."""
    with (
        mock.patch.object(windows, "LEAST_PAIRS", 0),
        mock.patch.object(ceilings, "_CHEAPER_LISTS_BITS", math.inf),
        mock.patch.object(ArbitrarySweeper, "window_share", 0.4),
    ):
        census(kind, "residue")


def a_hamming_code_within_a_cover():
    """On the ones of the lightest word, the first four rows of the cover span a code of distance 3."""
    word = np.array([1] * 7 + [0] * 40, np.uint8)
    rng = np.random.default_rng(0)
    code = Z4Code(2 * np.vstack([word, rng.integers(0, 2, (3, 47))]))
    rows = rng.integers(0, 2, (5, 47), np.uint8)
    rows[:4, :7] = gpucodes.BinaryCode(["1000110", "0100101", "0010011", "0001111"]).rows
    cover = LinearCover(7, (Part(7, tuple(map(digit_string, rows[: linear_cover.dimension_for(7)]))),))

    class Exact(type(choose_backend("numpy", 1))):
        """It reports only the words that it must."""

        def cover(self, given, numbers, mode, below):
            has_few = [given.columns_of(number) @ word[given.order] <= 2 for number in numbers.tolist()]
            return super().cover(given if any(has_few) else replace(given, weight=1), numbers, mode, below)

    proof = ListingProof(code, 16)
    runner = ListingRunner(Exact(1), 2**30, no_tick)
    runner.guard.watch_windows = lambda *_: None
    with mock.patch.object(ArbitraryCoverer, "_next_cover", lambda _: cover):
        assert take_census(proof, method_named("cover", proof, runner, ()), ()) == 1


def lifts_on_the_host():
    for seed in range(30):
        code, _ = example("plain", seed)
        words = oracle.codewords(code.rows)
        for word in words[(words & 1).any(axis=1)][:: len(words) // 3]:
            least = oracle.LEE[words[((words ^ word) & 1 == 0).all(axis=1)]].sum(axis=1).min()
            proof = Proof(Problem.of(code))
            proof.best, proof.divisor, proof.lower = (int(least) + 1, word), 1, 1
            residue.offer_best_lift(proof, slow_runner(), word & 1, 10**6)
            assert proof.upper == least, seed


def lifts_in_numpy():
    for n in range(20, 40):
        _, lifter, words, least = lift_problem(n, 7, 0)
        assert (numpy_lift.lift_bounds(pack(words), lifter, int(least.max()) + 1, bool) == least).all()


CHECKS = {
    "sets": lambda: step_through("plain", "sets"),
    "sets, symmetric": lambda: step_through("symmetric", "sets"),
    "residue": lambda: step_through("plain", "residue", seeds=120),
    "residue, symmetric": lambda: step_through("symmetric", "residue"),
    "census of sets": lambda: census("plain", "sets"),
    "census of sets, symmetric": lambda: census("symmetric", "sets"),
    "census of residues": lambda: census("plain", "residue"),
    "census of residues, symmetric": lambda: census("symmetric", "residue"),
    "census of torsion words": lambda: census("binary", "residue"),
    "census under ceilings": lambda: census_under_ceilings("binary"),
    "census of residues under ceilings": lambda: census_under_ceilings("symmetric"),
    "census with an anchor": lambda: census("transitive", "residue", seeds=6),
    "census with a divisor": lambda: census("divisible", "residue"),
    "census of covers": lambda: census("binary", "cover"),
    "census of covers of residues": lambda: census("plain", "cover"),
    "census of covers, symmetric": lambda: census("symmetric", "cover"),
    "census of a tight cover": a_hamming_code_within_a_cover,
    "residue, numpy": lambda: step_through("plain", "residue", "numpy", seeds=30),
    "torsion": lambda: step_through("binary", "residue"),
    "divisible": lambda: step_through("divisible", "residue"),
    "dual": lambda: step_through("high-rate", "dual", seeds=40),
    "host lift": lifts_on_the_host,
    "numpy lift": lifts_in_numpy,
}

# The check that must fail, the function, and its rule as written and as it would be one step early.
COVER = Cover, "unseen", "max(best, weight +"
CEILINGS = Sweep, "ceilings", "np.multiply.outer(shares_so_far, on_circle) //"
EARLY = {
    "cover": ("sets", *COVER, "max(best, 1 + weight +"),
    "cover, by census": ("census of sets", *COVER, "max(best, 1 + weight +"),
    "cover with orbits": ("sets, symmetric", *COVER, "max(best, self.symmetric + weight +"),
    "cover with orbits, by census": ("census of sets, symmetric", *COVER, "max(best, self.symmetric + weight +"),
    "even weights": ("divisible", Proof, "conclude", "unseen(),", "unseen() + (self.divisor == 2),"),
    "ceilings": ("census of torsion words", *CEILINGS, "np.multiply.outer(shares_so_far, on_circle - 1) //"),
    "ceilings, with a rotation": (
        "census of residues, symmetric",
        *CEILINGS,
        "np.maximum(0, np.multiply.outer(shares_so_far, on_circle) - (len(self.sizes) < len(self.arcs))) //",
    ),
    "ceilings past the window": (
        "census under ceilings",
        Sweep,
        "window",
        "ceilings[size:].tolist()",
        "np.maximum(0, ceilings[size:] - 1).tolist()",
    ),
    "anchor": ("census with an anchor", Sweep, "ceilings", "weight - 1", "np.maximum(0, weight - 6)"),
    "weights met": ("census of torsion words", Sweep, "meets", "<= self.weight", "<= self.weight + 1"),
    "parity met": ("census of torsion words", Sweep, "meets", "not self.one_parity", "True"),
    "last start": ("census of torsion words", Ledger, "finish_window", "self.finished + 1", "self.finished + 2"),
    "threshold": ("census of residues", Ledger, "finish_window", "self.threshold)", "self.threshold + 1)"),
    "ledger": ("census of residues", Ledger, "unseen", "return ", "return 1 + "),
    "weights mod 4": ("census with a divisor", ledger, "weight_classes", "{0, *weights.tolist()}", "{0}"),
    "even code": ("census of torsion words", ledger, "weight_classes", "if len(odd)", "if len(odd) > 9"),
    "torsion bound": ("torsion", ResidueEvidence, "unseen", "torsion.unseen()", "torsion.unseen() + 1"),
    "residue bound": ("residue", ResidueEvidence, "unseen", "residue.unseen()", "residue.unseen() + 1"),
    "words met elsewhere": (
        "census of residues",
        lifts,
        "start_masks",
        "[tested - 1]",
        "[tested - 1] - (tested > 1)[:, None]",
    ),
    "a cover one dimension short": (
        "census of a tight cover",
        linear_cover,
        "dimension_for",
        ".bit_length()",
        ".bit_length() - 1",
    ),
    "weights that a cover meets": ("census of covers", LinearCover, "meets", "<= self.weight", "<= self.weight + 1"),
    "last part": ("census of covers", Ledger, "finish_part", "covering.finished + 1", "covering.finished + 2"),
    "cut": ("census of torsion words", patterns.Patterns, "_first_points", "1)] + 1)", "1)] + (not count))"),
    "dual": ("dual", DualWeights, "unseen", "self.distance or 1", "(self.distance or 0) + 1"),
    "lift on the host": ("host lift", residue, "_offer_best_lift_in", "ledger.unseen() <", "ledger.unseen() + 1 <"),
    "lift in NumPy": ("numpy lift", numpy_lift, "_coset_weights", "np.maximum(proven,", "np.maximum(proven + 1,"),
}


@pytest.mark.parametrize("check", CHECKS)
def test_bounds_hold_after_every_step(check):
    assert CHECKS[check]() is None


@pytest.mark.parametrize("rule", EARLY)
def test_a_rule_that_stops_one_step_early_is_caught(rule, monkeypatch):
    check, owner, name, written, early = EARLY[rule]
    function = getattr(owner, name)
    source = textwrap.dedent(inspect.getsource(function))
    assert source.count(written) == 1
    scope = {}
    exec(source.replace(written, early), vars(sys.modules[function.__module__]), scope)
    monkeypatch.setattr(owner, name, scope[name])
    patterns.patterns_of.cache_clear()
    try:
        with pytest.raises((AssertionError, DeviceError)):
            CHECKS[check]()
    finally:
        patterns.patterns_of.cache_clear()
