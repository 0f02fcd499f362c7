import itertools
import json

import numpy as np
import pytest

import gpucodes
from gpucodes import GpucodesWarning, InputError, quasi_twisted_code
from gpucodes.codes.cell import Cell
from gpucodes.tables.bounds import why_impossible
from gpucodes.tables.rules import implied_distance

import oracle


def naive_rows(length, sign, generators, borders):
    rows = []
    for blocks, border in zip(generators, borders, strict=True):
        for _ in range(length):
            rows.append([*itertools.chain(*blocks), *border])
            blocks = [[sign * block[-1] % 4, *block[:-1]] for block in blocks]
    return rows


@pytest.mark.parametrize("seed", range(60))
def test_the_construction_and_its_distance_match_the_oracle(seed):
    rng = np.random.default_rng(seed)
    length, sign = int(rng.integers(2, 7)), int(rng.choice([1, -1]))
    divisors = [size for size in range(1, length + 1) if length % size == 0]
    sizes = [length, *map(int, rng.choice(divisors, rng.integers(0, 4)))]
    count, width = 1 + (length < 5 and seed % 2), seed % 3
    generators = [[(rng.integers(0, 4, size) * (1 + g) % 4).tolist() for size in sizes] for g in range(count)]
    borders = [(rng.integers(0, 4, width) * (1 + g) % 4).tolist() for g in range(count)]
    code = quasi_twisted_code(
        length,
        ["; ".join(" + ".join(f"{c}x^{e}" for e, c in enumerate(block)) for block in row) for row in generators],
        lam=sign,
        border=["".join(map(str, border)) for border in borders],
        block_sizes=sizes,
        warn=False,
    )
    rows = naive_rows(length, sign, generators, borders)
    assert oracle.word_set(code.rows) == oracle.word_set(rows)
    assert all(symmetry.preserves(code) for symmetry in code.symmetries) and (code.symmetries or sign == -1)
    assert gpucodes.minimum_distance(code, method="residue").distance == oracle.distance(rows)


def test_the_command_line_and_json_build_the_same_code(cli, tmp_path):
    options = "--length", 7, "--blocks", "x^3 + 2x^2 + x + 3", "--border", 1
    (result,) = cli("distance", "--ring", "z4", *options, "--json").json
    assert (result["n"], result["k1"], result["distance"]) == (8, 4, 6)
    recipe = {"length": 7, "blocks": ["3121"], "border": ["1"], "coefficients": "ascending"}
    (tmp_path / "a.jsonl").write_text("\n".join(json.dumps(recipe | {"name": name}) for name in ("p", "q")))
    assert cli("matrix", "a.jsonl", "--pick", "q").out == cli("matrix", *options).out
    assert cli("matrix", "a.jsonl", "--pick", 1, "--json").json[0]["name"] == "p"
    assert cli("matrix", "a.jsonl", "--pick", 3).status == 2
    with pytest.raises(InputError, match="recipe gives k1 = 4"):
        gpucodes.parse_code(json.dumps(recipe | {"k1": 3}))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--blocks", "1; x", "--blocks", "1"], "generator 2 has 1 blocks"),
        (["--blocks", "1; ; x"], "empty"),
        (["--blocks", "1; ix"], "cannot contain i"),
        (["--blocks", "1; x", "--lambda", "i"], "z4"),
        (["--blocks", "1; x", "--gray", "01,11"], "gray"),
        (["--blocks", "1; x", "--generator", "1"], "different constructions"),
        (["--blocks", "1; x", "--border", "4"], "digits from 0 to 3"),
        (["--blocks", "1; x", "--blocks", "x; 1", "--border", "1"], "a border for each generator"),
        (["--blocks", "1; x", "--block-sizes", "6,4"], "does not divide"),
        (["--blocks", "1; 1231231", "--coefficients", "ascending"], "more coefficients"),
        (["--blocks", "1; 1231"], "ascending"),
        (["--blocks", ";".join("1" * 700)], "limit"),
        (["--generator", "1", "--border", "1"], "go with --blocks"),
    ],
)
def test_a_bad_recipe_is_refused(cli, options, cause):
    done = cli("distance", "--length", 6, *options)
    assert done.status == 2 and cause in done.err


def test_a_border_that_adds_words_gets_a_warning():
    with pytest.warns(GpucodesWarning, match="zero on all the full blocks"):
        quasi_twisted_code(3, "x + 3", border="1")


def test_a_false_symmetry_is_refused():
    with pytest.raises(InputError, match="does not map"):
        gpucodes.Z4Code(["110", "002"], symmetries=[[1, 2, 0]])


@pytest.mark.parametrize("layout", ["after", "before", "around", "own", "short"])
def test_a_bare_matrix_shows_its_shift_beside_other_columns(layout):
    rng = np.random.default_rng(1)
    blocks = [[1] + [0] * 14, rng.integers(0, 4, 15).tolist()]
    short = [np.reshape(blocks[0], (-1, size)).sum(axis=0).tolist() for size in (5, 3)] if layout == "short" else []
    rows = np.array(naive_rows(15, 1, [blocks + short], [[1, 2]]))
    body, border = list(range(rows.shape[1] - 2)), [rows.shape[1] - 2, rows.shape[1] - 1]
    order = {
        "before": border + body,
        "around": border[:1] + body + border[1:],
        "own": border[:1] + body[:15] + border[1:] + body[15:],
    }.get(layout, body + border)
    code = gpucodes.Z4Code(rows[:, order])
    moved = [sum(image != at for at, image in enumerate(found.images)) for found in gpucodes.find_symmetries(code)]
    assert len(body) in moved


@pytest.mark.parametrize("seed", range(20))
def test_no_real_code_is_called_impossible(seed):
    rng = np.random.default_rng(seed)
    code = gpucodes.Z4Code(oracle.random_rows(rng, int(rng.integers(3, 12)), 1 + seed % 3, seed % 2))
    if code.size > 1:
        assert why_impossible(Cell("z4", code.n, code.k1, code.k2), oracle.distance(code.rows)) is None


def test_optimal_codes_are_possible_and_one_more_is_not():
    for n, k1, k2, distance in (8, 4, 0, 6), (32, 6, 0, 28), (4, 1, 2, 4), (1, 1, 0, 1):
        assert why_impossible(Cell("z4", n, k1, k2), distance) is None
    for *shape, distance in (8, 4, 0, 7), (4, 1, 2, 5), (1, 1, 0, 2):
        assert why_impossible(Cell("z4", *shape), distance)


def test_what_a_binary_code_implies():
    cells = {(16, 8): 6, (15, 8): 5, (15, 7): 6, (14, 7): 5, (13, 5): 6, (16, 7): 6, (17, 8): 6, (17, 9): 0}
    assert {cell: implied_distance((16, 8, 6), *cell) for cell in cells} == cells
    assert {cell: implied_distance((15, 8, 5), *cell) for cell in cells} == cells
