"""The catalogue: its seeds, its rules, its bounds, and the script that extends it."""

import json
import random
import subprocess
import sys
from collections import defaultdict

import numpy as np
import pytest

import gpucodes
from gpucodes import BinaryCode, InputError, Z4Code, best_code, best_codes
from gpucodes.algebra import hensel
from gpucodes.codes import combine
from gpucodes.codes.alphabet import as_z4
from gpucodes.codes.cell import Cell, cell_of
from gpucodes.hunt.policy.aims import Aims
from gpucodes.tables.bounds import upper_bound
from gpucodes.tables.catalogue import shipped
from gpucodes.tables.rules import derived_steps, implied_in_ring
from gpucodes.tables.seed import FOLDER, read_seeds

import oracle
from support import ROOT, SHARED, needs_shared

RINGS = pytest.mark.parametrize("ring", ["gf2", "z4"])
BOUNDS = {
    "doubled": lambda d: 2 * d,
    "free lift": lambda d: d,
    "lifted": lambda residue, torsion: min(residue, 2 * torsion),
    "side by side": lambda left, right: left + right,
    "plotkin": lambda u, v: min(2 * u, v),
    "x": lambda code, subcode, tail: min(subcode, code + tail),
}


def prove(derived):
    code = derived.code()
    assert cell_of(code) == derived.cell
    assert gpucodes.minimum_distance(code, at_least=derived.lower).lower >= derived.lower, derived.words()


def is_quick(cell):
    length, bits = cell.image
    return min(bits, length - bits) <= 26 or cell.n <= 40


@RINGS
def test_every_bound_follows_from_the_seeds(ring):
    catalogue = shipped(ring)
    for source in catalogue.sources:
        for part in source.parts:
            assert part.lower <= implied_in_ring(part.source.cell, part.source.lower, *part.cell[1:])
        assert source.seed or source.lower == BOUNDS[source.rule](*(part.lower for part in source.parts))
    for n in random.Random(0).sample(range(1, catalogue.most_length + 1), 6):
        for best in map(catalogue.best, catalogue.cells(n)):
            implied = implied_in_ring(best.source.cell, best.source.lower, *best.cell[1:])
            assert 1 <= best.lower == implied <= upper_bound(best.cell)


@RINGS
def test_cells_are_built_through_every_rule(ring):
    catalogue, rng, ways = shipped(ring), random.Random(0), defaultdict(list)
    for source in catalogue.sources:
        if is_quick(source.cell):
            ways[source.rule].append(source.whole())
    for n in rng.sample(range(2, 60), 12):
        for best in map(catalogue.best, filter(is_quick, catalogue.cells(n))):
            for step in derived_steps(best.source.cell, best.source.lower, best.cell).split(", "):
                ways[step.split(" by")[0]].append(best)
    rules = {"seed", "side by side", "plotkin", "x", *(["doubled", "lifted"] if ring == "z4" else [])}
    assert rules | {"shorten", "take a subcode", "puncture", "add a parity position", "pad"} <= ways.keys()
    for members in ways.values():
        for derived in rng.sample(members, min(8, len(members))):
            prove(derived)


@pytest.mark.long
@RINGS
def test_every_source_has_its_type_and_every_nest_is_one(ring):
    for source in shipped(ring).sources:
        if source.rule in ("seed", "x", "lifted"):
            assert cell_of(source.code()) == source.cell, source.name
        if source.rule in ("x", "lifted"):
            code, subcode = (part.code() for part in source.parts[:2][:: 1 if source.rule == "x" else -1])
            assert subcode < code


@pytest.mark.slow
@RINGS
def test_every_quick_source_has_its_distance(ring):
    for source in shipped(ring).sources:
        if is_quick(source.cell):
            prove(source.whole())


def test_the_bch_seeds_have_their_runs_of_zeros():
    seeds = [seed for seed in read_seeds(FOLDER, "gf2") if seed.proof == "BCH bound"]
    assert seeds
    for seed in seeds:
        (word,), length = seed.recipe.words(), seed.recipe.blocks.length
        powers = np.array(hensel.root_powers(length), np.uint8)
        values = powers[np.outer(np.arange(length), np.flatnonzero(word[:length])) % length].sum(axis=1) % 2
        zeros = "".join("x" if value.any() else "0" for value in values)
        bound = 1 + max(map(len, (2 * zeros).split("x")))
        is_extended = len(word) > length and word.sum() % 2 == 0
        assert seed.lower <= bound + (bound % 2 if is_extended else 0), seed.name


@pytest.mark.parametrize("seed", range(10))
def test_the_constructions_keep_their_bounds(seed):
    rng = np.random.default_rng(seed)
    first, second = (Z4Code(oracle.random_rows(rng, 6, 2, 1)) for _ in range(2))
    d1, d2 = oracle.distance(first.rows), oracle.distance(second.rows)
    assert oracle.distance(combine.plotkin_sum(first, second).rows) == min(2 * d1, d2)
    subcode = Z4Code(rng.integers(0, 4, (1, len(first.rows))) @ first.rows)
    quotient = combine.syndromes(first, subcode)
    tail = best_code(5, quotient.k1, quotient.k2)
    longer = combine.construction_x(first, subcode, tail.code())
    assert (longer.n, longer.k1, longer.k2) == (11, first.k1, first.k2)
    assert oracle.distance(longer.rows) >= min(oracle.distance(subcode.rows) or 99, d1 + tail.lower)
    residue, torsion = BinaryCode(first.residue()), BinaryCode(first.torsion())
    lifted = combine.lifted(residue, torsion)
    binary = [oracle.distance(as_z4(code).rows) or 99 for code in (residue, torsion)]
    assert cell_of(lifted) == cell_of(first) and oracle.distance(lifted.rows) >= min(binary[0] // 2, binary[1])


@needs_shared
def test_no_bound_crosses_those_of_the_linear_table():
    table = gpucodes.read_linear(SHARED / "cases" / "binary_linear.csv")
    for (n, k), lower in table.items():
        assert shipped("gf2").best(Cell("gf2", n, 0, k)).lower <= table.ceilings[n, k]
        assert n % 16 or lower <= upper_bound(Cell("gf2", n, 0, k))


def test_the_command(cli, tmp_path):
    (best,) = cli("best", 12, 4, 1, "--json", "--rows").json
    assert (best["n"], best["k1"], best["k2"]) == (12, 4, 1)
    assert best["upper_bound"] >= oracle.distance(Z4Code(best["rows"]).rows) >= best["lower"]
    assert cli("distance", "--best", "12,4,1", "--json").json[0]["distance"] >= best["lower"]
    assert cli("distance", "--best", "23,12", "--ring", "gf2", "--json").json[0]["distance"] == 7
    assert "need not be the best known" in cli("best", 40, 12).out
    for ring, lengths in ("z4", "7-8"), ("gf2", "23-24"):
        for notation in "json", "magma":
            rows = ["--rows"] * (notation == "json")
            (tmp_path / "all").write_text(
                cli("best", "--lengths", lengths, "--ring", ring, "--format", notation, *rows).out
            )
            expected = [best.code() for best in best_codes(lengths, ring=ring)]
            assert [code for _, code in gpucodes.read_codes("all")] == expected


@pytest.mark.parametrize("cell", [(129, 1), (8, 0), (8, 5, 4), (0, 1), (8, -1, 2)])
def test_a_cell_outside_the_catalogue(cell):
    with pytest.raises(InputError):
        best_code(*cell)


def test_a_hunt_aims_above_the_catalogue(tmp_path):
    settings = {"dimensions": 4, "k2": 0, "budget": 0.5, "workers": 1}
    assert gpucodes.hunt_codes(8, tmp_path / "above", catalogue=True, **settings) == []
    assert gpucodes.hunt_codes(8, tmp_path / "alone", **settings)


def test_a_hunt_for_images_counts_the_held_codes_of_every_type():
    """The octacode has the image (16, 2^8, 6), where the linear table has 5."""
    table = {(16, 8): 5}
    aims = Aims("z4", [8], [2, 3, 4], [0, 2, 4], linear=table, known=None, target=None, catalogue=True)
    assert best_code(8, 3, 2).lower < 6
    assert [aims.aim(Cell("z4", 8, k1, 8 - 2 * k1)) for k1 in (2, 3, 4)] == [7, 7, 7]


@pytest.mark.parametrize("ring", ["gf2", "z4"])
def test_the_best_images_are_those_of_the_best_cells(ring):
    catalogue = shipped(ring)
    images = catalogue.best_images()
    for n in 1, 8, 23:
        best = {}
        for cell in catalogue.cells(n):
            best[cell.image] = max(best.get(cell.image, 0), catalogue.best(cell).lower)
        assert best.items() <= images.items()


def test_the_seeds_fit_in_four_megabytes():
    assert sum(path.stat().st_size for path in FOLDER.iterdir()) < 4e6


@pytest.mark.long
def test_the_script_admits_only_what_it_proves(tmp_path):
    golay = gpucodes.named_code("extended-qr:24")
    weak = Z4Code(np.random.default_rng(0).integers(0, 4, (10, 30)))
    heavy = max(weak.generator_matrix, key=gpucodes.lee_weight)
    weight = gpucodes.lee_weight(heavy)
    false = gpucodes.DistanceResult(30, 10, 0, weight, weight, "".join(map(str, heavy)), "residue", "cpu", 0.0)
    gpucodes.store_code(golay, gpucodes.minimum_distance(golay), tmp_path / "db")
    gpucodes.store_code(weak, false, tmp_path / "db")
    script = [sys.executable, ROOT / "scripts" / "catalogue", "--folder", tmp_path / "seeds"]
    done = subprocess.run([*script, "add", tmp_path / "db"], capture_output=True, text=True, check=True)
    names = [json.loads(line)["name"] for line in (tmp_path / "seeds" / "z4.jsonl").read_text().splitlines()]
    assert names == ["z4-24-12-0-12"] and "NOT ADMITTED" in done.stdout
