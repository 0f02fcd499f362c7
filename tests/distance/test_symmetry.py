import numpy as np
import pytest

from gpucodes import InputError, Symmetry, Z4Code, constacyclic_code, factor, find_symmetries, minimum_distance
from gpucodes.codes import automorphisms as symmetry
from gpucodes.codes.group import Group
from gpucodes.distance.planning import planner

import oracle
from support import hard_code

GOLAY = constacyclic_code(23, factor(23)[1], ring="z4")


def orbit_count(code):
    orbits = Group(code.n, find_symmetries(code)).orbits
    return code.n if orbits is None else len(set(orbits))


@pytest.mark.parametrize(
    ("code", "orbits"),
    [
        (GOLAY, 1),
        (constacyclic_code(23, factor(23, lam=3)[1], ring="z4", lam=3), 1),
        (Z4Code(GOLAY.rows * np.random.default_rng(0).choice([1, 3], 23)), 1),
        (Z4Code(np.insert(GOLAY.rows, 0, -GOLAY.rows.sum(axis=1, dtype=int) % 4, axis=1)), 1),
        (Z4Code(np.concatenate([GOLAY.rows, GOLAY.rows ^ 2 * (np.roll(GOLAY.rows, 1, axis=1) & 1)], axis=1)), 2),
        (constacyclic_code(15, "x^4 + 2x^2 + 3x + 1", interleave=True), 1),
        (hard_code("extended-qr-72"), 1),
        (hard_code("random-100-44-12"), 100),
    ],
)
def test_the_usual_symmetries_are_found(code, orbits):
    assert orbit_count(code) <= orbits and (orbits < 100 or not find_symmetries(code))
    for found in find_symmetries(code):
        image = np.zeros_like(code.rows, int)
        image[:, list(found.images)] = code.rows * np.array(found.signs)
        assert not (image @ code.parity_check_matrix.T % 4).any()


@pytest.mark.parametrize("seed", range(25))
def test_a_cyclic_residue_does_not_make_the_code_cyclic(seed, monkeypatch):
    monkeypatch.setattr(planner, "_SYMMETRY_SECONDS", 0)
    residue = constacyclic_code(
        21, ["(x^3+x+1)(x^6+x^4+x^2+x+1)(x^2+x+1)(x^3+x^2+1)", "2"], ring="z4", warn=False
    ).residue()
    rows = residue + 2 * np.random.default_rng(seed).integers(0, 2, residue.shape)
    assert orbit_count(Z4Code(2 * residue)) == 1 < orbit_count(Z4Code(rows))
    for method in "residue", "information-sets":
        assert minimum_distance(rows, method=method, backend="cpu").distance == oracle.distance(rows)
    with pytest.raises(InputError, match="does not map the Z4 code onto itself"):
        minimum_distance(rows, symmetries=[np.roll(np.arange(21), 1)])


@pytest.mark.parametrize("k1", [0, 1])
def test_the_torsion_code_rules_out_candidates_before_signs_are_solved_for(k1, monkeypatch):
    rows = np.concatenate([np.ones((k1, 60), int), 2 * np.random.default_rng(0).integers(0, 2, (30, 60))])
    monkeypatch.setattr(symmetry.Finder, "accept", None)
    assert find_symmetries(rows) == ()


def test_a_given_symmetry_is_used(backend):
    order = np.random.default_rng(0).permutation(23)
    hidden, shift = Z4Code(GOLAY.rows[:, order]), np.argsort(order)[(order + 1) % 23]
    assert not find_symmetries(hidden)
    for method in "residue", "information-sets":
        assert minimum_distance(hidden, symmetries=[shift], method=method, backend=backend).distance == 10


@pytest.mark.parametrize("arguments", [([0, 0, 1],), ([0, 1], [1, 2]), ([0, 1], [1]), (5,)])
def test_a_malformed_symmetry(arguments):
    with pytest.raises(InputError):
        Symmetry(*arguments)
