"""Layouts, the codes that their designs draw, and their odds."""

import math
import random

import numpy as np
import pytest

from gpucodes.backends.screening import code_in
from gpucodes.codes.alphabet import GF2, Z4
from gpucodes.codes.cell import Cell, cell_of
from gpucodes.hunt.spaces.metacyclic.designs import Amount, MetacyclicDesign, choices_of
from gpucodes.hunt.spaces.metacyclic.layouts import TIERS, Layout, Orbit, layouts
from gpucodes.hunt.spaces.metacyclic.odds import odds_of

import oracle


def designs_of(layout, bits, even=False):
    """Each design, with its row of choices."""
    choices = choices_of(layout, np.array(bits), max(bits) if layout.alphabet is GF2 else 4)
    for row, (k1, k2) in enumerate(zip(*choices.types(), strict=True)):
        amounts = tuple(Amount(*amount) for amount in choices.amounts[row].tolist())
        cell = Cell(layout.alphabet.name, layout.n, int(k1), int(k2))
        yield MetacyclicDesign(layout, amounts, even, cell), choices.some(np.array([row]))


def draws(design, rng, count):
    """The recipes and the codes of some draws that have the design's type."""
    deal = design.deal(rng)
    space = deal._replace(short=[], long=deal.short + deal.long).codes(int(rng.integers(2**63)), None)
    for number in range(count):
        if cell_of(code := code_in(space, number)) == design.cell:
            yield deal.recipe(space.matrix(number)), code


def as_matrix(symmetry):
    matrix = np.zeros((len(symmetry.images),) * 2, np.int64)
    matrix[np.arange(len(matrix)), symmetry.images] = np.array(symmetry.signs) % 4
    return matrix


def elements(generators, modulus):
    """The whole group, by closing it under products."""
    identity = np.eye(len(generators[0]), dtype=np.int64)
    found, waiting = {identity.tobytes(): identity}, [identity]
    while waiting:
        element = waiting.pop()
        for product in (element @ generator % modulus for generator in generators):
            if product.tobytes() not in found:
                found[product.tobytes()] = product
                waiting.append(product)
    return list(found.values())


@pytest.mark.parametrize("binary", [True, False])
@pytest.mark.parametrize("n", [14, 22, 28, 31, 36])
def test_each_element_of_a_group_keeps_the_codes_of_its_designs(binary, n):
    rng, chooser, modulus = np.random.default_rng(n), random.Random(n), 2 if binary else 4
    every = [layout for tier in range(TIERS) for layout in layouts(GF2 if binary else Z4, n, tier) if layout.length > 1]
    tried = rotated = 0
    for layout in chooser.sample(every, min(14, len(every))):
        designs = [design for design, _ in designs_of(layout, range(3, n), even=chooser.random() < 0.5)]
        drawn = [
            (design, draw) for design in chooser.sample(designs, min(2, len(designs))) for draw in draws(design, rng, 3)
        ]
        for design, (recipe, code) in drawn[:2]:
            assert recipe.code() == code, design.key
            group = elements([as_matrix(each) for each in recipe.code().symmetries], modulus)
            assert len(group) == recipe.group_order, design.key
            word = rng.integers(0, modulus, len(code.generator_matrix)) @ code.generator_matrix
            assert np.array([word @ element % modulus for element in group]) in code, design.key
            assert not (design.even and (code.generator_matrix.sum(axis=1) % 2).any()), design.key
            tried += 1
            rotated += layout.rotation_order > 1
    assert tried > 10 and rotated > 2


def light_orbits(recipe, goal):
    """By Burnside's count: each light word stands for the share of the group that fixes it."""
    scale, modulus = (2, 2) if recipe.binary else (1, 4)
    words = oracle.codewords(scale * recipe.code().generator_matrix)
    weights = oracle.LEE[words].sum(axis=1) // scale
    light = words[(weights > 0) & (weights < goal)].astype(np.int64) // scale
    generators = [as_matrix(each) for each in recipe.code().symmetries] + [3 * np.eye(words.shape[1], dtype=np.int64)]
    group = elements(generators, modulus)
    return sum(int((light @ element % modulus == light).all(axis=1).sum()) for element in group) / len(group)


@pytest.mark.long
@pytest.mark.parametrize(
    ("layout", "bits", "goal", "even"),
    [
        (Layout(GF2, 1, 1, (Orbit(1, 1),) * 30), 10, 7, False),
        (Layout(GF2, 13, 1, (Orbit(13, 1),) * 4), 12, 18, True),
        (Layout(GF2, 13, 3, (Orbit(13, 3), Orbit(13, 1))), 12, 20, True),
        (Layout(GF2, 11, 3, (Orbit(11, 5),)), 10, 22, True),
        (Layout(GF2, 21, 4, (Orbit(21, 3),)), 12, 24, True),
        (Layout(Z4, 7, 2, (Orbit(7, 3), Orbit(7, 1))), 12, 20, True),
        (Layout(Z4, 5, 1, (Orbit(5, 1),) * 5), 10, 17, False),
    ],
    ids=str,
)
def test_the_odds_are_near_the_counted_orbits(layout, bits, goal, even):
    rng = np.random.default_rng(0)
    priced = [
        (each, odds_of(layout, row, np.array([goal]), np.array([even])))
        for each, row in designs_of(layout, [bits], even)
    ]
    design, odds = min(priced, key=lambda pair: pair[1].short[0])
    counted = [light_orbits(recipe, goal) for _ in range(6) for recipe, _ in draws(design, rng, 5)]
    expected = float(odds.long[0] + odds.short[0])
    assert expected > 0.3 and abs(math.log(np.mean(counted) / expected)) < math.log(1.8), (counted, expected)


def test_the_layouts_have_large_groups_even_rotations_and_even_blocks():
    groups = {
        (each.length, each.rotation_order)
        for n in (95, 148, 155, 183, 219)
        for tier in range(TIERS)
        for each in layouts(GF2, n, tier)
    }
    assert {(19, 9), (37, 9), (31, 5), (31, 15), (61, 15), (73, 9), (31, 2), (74, 1)} <= groups


@pytest.mark.parametrize(("binary", "n"), [(True, 112), (False, 56), (True, 63)])
def test_a_store_admits_the_group_of_every_layout(binary, n):
    every = [layout for tier in range(TIERS) for layout in layouts(GF2 if binary else Z4, n, tier)]
    assert every and all(layout.blocks.admits(layout.multiplier, layout.turns) for layout in every)
