"""The lower bound holds after every step, and each rule that stops a search is as tight as its test.

The methods run without the probe, which would find the lightest word and so hide a rule that stops early.
"""

import functools
import inspect
import sys
import textwrap
from unittest import mock

import numpy as np
import pytest

import gpucodes
from gpucodes import DeviceError, Z4Code
from gpucodes.backends import numpy_lift
from gpucodes.backends.choose import choose_backend
from gpucodes.codes.linear import no_tick
from gpucodes.distance import chains, costs, lifting, sets
from gpucodes.distance.cover import Cover
from gpucodes.distance.dual import Dual
from gpucodes.distance.information_sets import InformationSets
from gpucodes.distance.proof import Proof
from gpucodes.distance.residue import Residue
from gpucodes.distance.runner import Runner
from gpucodes.distance.symmetry import Group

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
    elif kind == "divisible":
        rows = 2 * rng.integers(0, 2, (k1 + 6, k1 + int(rng.integers(12, 24))))
        rows[:, 0] = rows[:, 1:].sum(axis=1) % 4
        rows = rows if seed % 3 else np.tile(rows, 2)
    else:
        first = rng.integers(0, 4, (1, int(rng.integers(2, 4)), k1 + 1))
        rows = np.concatenate([np.roll(first, shift, axis=2) for shift in range(k1 + 1)]).reshape(k1 + 1, -1)
    return Z4Code(rows), oracle.distance(rows)


def method_named(name, proof, symmetries):
    group = Group(proof.code.n, symmetries)
    cover = Cover(proof.code.residue(), np.arange(proof.code.n), group.orbits, no_tick)
    lifted = Residue(proof, cover, group, collide=name == "collision")
    return {"sets": InformationSets(proof, cover), "dual": Dual(proof, lambda: lifted)}.get(name, lifted)


def step_through(kind, method, backend="cpu", seeds=120):
    for seed in range(seeds):
        code, distance = example(kind, seed)
        if distance is None:
            continue
        runner = slow_runner(backend) if seed % 4 else Runner(choose_backend(backend, 1), 2**30, no_tick)
        proof = Proof(code, runner, None)
        searcher = method_named(method, proof, gpucodes.find_symmetries(code) if kind == "symmetric" else ())
        for _ in range(200):
            proof.rule_out(searcher.unseen())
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
            proof = ListingProof(code, runner, distance + 1 + seed % 3)
            symmetries = gpucodes.find_symmetries(code) if kind == "symmetric" else ()
            orbits += take_census(proof, method_named(method, proof, symmetries), symmetries)
    assert orbits > seeds


def along_chains(check):
    with mock.patch.object(sets.SetSearch, "cost", lambda *_: 1e6), mock.patch.object(chains, "_MASK_SHARE", 0):
        check("symmetric", "residue")


def slow_runner(backend="cpu"):
    """Dear pairs make a plan use several sets, and one level at a time."""
    device = choose_backend(backend, 1)
    device.rates = device.rates._replace(bit=1e-3)
    return Runner(device, 2**30, no_tick)


def lifts_on_the_host():
    for seed in range(60):
        code, _ = example("plain", seed)
        words = oracle.codewords(code.rows)
        for word in words[(words & 1).any(axis=1)][:: len(words) // 3]:
            least = oracle.LEE[words[((words ^ word) & 1 == 0).all(axis=1)]].sum(axis=1).min()
            proof = Proof(code, slow_runner(), None)
            proof.best, proof.divisor, proof.lower = (int(least) + 1, word), 1, 1
            lifting.offer_best_lift(proof, word & 1)
            assert proof.upper == least, seed


def lifts_in_numpy():
    for n in range(20, 40):
        pairs, lifter, _, least = lift_problem(n, 7, 0)
        assert (numpy_lift.lift_bounds(pairs.right, lifter, int(least.max()) + 1, bool) == least).all()


CHECKS = {
    "sets": lambda: step_through("plain", "sets"),
    "sets, symmetric": lambda: step_through("symmetric", "sets"),
    "residue": lambda: step_through("plain", "residue", seeds=200),
    "residue, symmetric": lambda: step_through("symmetric", "residue"),
    "chains": lambda: along_chains(step_through),
    "census of sets": lambda: census("plain", "sets"),
    "census of sets, symmetric": lambda: census("symmetric", "sets"),
    "census of residues": lambda: census("plain", "residue"),
    "census of residues, symmetric": lambda: census("symmetric", "residue"),
    "census of chains": lambda: along_chains(census),
    "census of collisions": lambda: census("binary", "collision"),
    "census with a divisor": lambda: census("divisible", "residue"),
    "residue, numpy": lambda: step_through("plain", "residue", "numpy", seeds=60),
    "torsion": lambda: step_through("binary", "residue"),
    "divisible": lambda: step_through("divisible", "residue"),
    "collision": lambda: step_through("binary", "collision", seeds=200),
    "dual": lambda: step_through("high-rate", "dual", seeds=40),
    "host lift": lifts_on_the_host,
    "numpy lift": lifts_in_numpy,
}

# The check that must fail, the function, and its rule as written and as it would be one step early.
EARLY = {
    "cover over Z4": ("sets", Cover, "unseen", "max(best, weight +", "max(best, 1 + weight +"),
    "cover, binary": ("torsion", Cover, "unseen", "max(best, weight +", "max(best, 1 + weight +"),
    "cover with orbits": (
        "sets, symmetric",
        Cover,
        "unseen",
        "max(best, weight +",
        "max(best, self.symmetric + weight +",
    ),
    "residue with orbits": (
        "residue, symmetric",
        Cover,
        "unseen",
        "max(best, weight +",
        "max(best, self.symmetric + weight +",
    ),
    "even weights": ("sets", Proof, "rule_out", "min(unseen,", "min(unseen + (self.divisor == 2),"),
    "divisible weights": (
        "divisible",
        sets.SetSearch,
        "unseen",
        "self._per_symbol)),",
        "self._per_symbol)) + (self.divisor > 1),",
    ),
    "torsion target": ("torsion", Residue, "_torsion_target", "// 2", "// 2 - 1"),
    "torsion bound": ("torsion", Residue, "_unseen", "2 * self._torsion.unseen()", "2 * self._torsion.unseen() + 1"),
    "residue bound": ("residue", Residue, "_unseen", "self._residue.unseen()", "self._residue.unseen() + 1"),
    "residue threshold": ("residue", Residue, "advance", "lambda: self.proof.target", "lambda: self.proof.target - 1"),
    "words listed before": ("residue, symmetric", Residue, "_lifter", "each[order],", "each[order] + 1,"),
    "chain bound": ("chains", chains.Chain, "unseen", "return ", "return 1 + "),
    "chain floors": ("chains", chains.Chain, "floors", "slabs * weight", "(slabs - 1) * weight"),
    "chain weight": ("chains", chains.ChainSearch, "_finish_link", "floors(threshold - 1)", "floors(threshold - 2)"),
    "collision groups": ("collision", costs, "_plan", "shape.below - weight", "shape.below - weight - 1"),
    "dual": ("dual", Dual, "unseen", "self._distance or 1", "(self._distance or 0) + 1"),
    "lift on the host": ("host lift", lifting, "offer_best_lift", "search.unseen())", "search.unseen() + 1)"),
    "lift in NumPy": ("numpy lift", numpy_lift, "_coset_weights", "np.maximum(proven,", "np.maximum(proven + 1,"),
}
# The census must catch these too.
EARLY |= {
    f"{rule}, by census": (check, *EARLY[rule][1:])
    for rule, check in {
        "cover over Z4": "census of sets",
        "cover with orbits": "census of sets, symmetric",
        "residue bound": "census of residues",
        "residue threshold": "census of residues",
        "words listed before": "census of residues, symmetric",
        "chain floors": "census of chains",
        "chain bound": "census of chains",
        "collision groups": "census of collisions",
        "divisible weights": "census with a divisor",
    }.items()
}


def test_the_divisor_divides_every_weight():
    seen = set()
    for seed in range(300):
        rng = np.random.default_rng(seed)
        basis = np.tile(rng.integers(0, 2, (3, 5), np.uint8), 1 + seed % 2)
        seen.add(divisor := sets.binary_divisor(basis))
        assert divisor == np.gcd.reduce([4, *oracle.codewords(2 * basis).sum(axis=1, dtype=int) // 2])
    assert seen == {1, 2, 4}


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
    costs.costs_of.cache_clear()
    try:
        with pytest.raises((AssertionError, DeviceError)):
            CHECKS[check]()
    finally:
        costs.costs_of.cache_clear()
