"""Hunts through a user's family, against a brute force over all its members."""

import contextlib
import itertools
import json
import sqlite3

import numpy as np
import pytest

import gpucodes
from gpucodes import BinaryCode, GpucodesWarning, InputError, Z4Code, hunt_family
from gpucodes.algebra.presented import Ring
from gpucodes.construct.presentations import element_of, parse_ring
from gpucodes.hunt.pipeline.families import sifting
from gpucodes.hunt.spaces.families import quadratic
from gpucodes.hunt.spaces.families.shapes import SHAPES

from clusters import cluster_of_threads
from rings import RINGS, HandRing, image_rows, text_of

WEIGHTS = {"lee": [0, 1, 2, 1], "euclidean": [0, 1, 4, 1], "hamming": [0, 1, 1, 1]}
REQUIREMENTS = [None, "self-orthogonal", "self-dual", "type-ii", "lcd"]
PLAIN = [
    HandRing(name, order, ["1"], lambda a, b: [a[0] * b[0]], [1], "", None) for name, order in [("z4", 4), ("gf2", 2)]
]
ON_ONE_THREAD = {"threads": 1, "budget": None}
pytestmark = pytest.mark.filterwarnings("ignore:the family.*was counted through")


def all_words(rows, order):
    words = np.zeros((1, rows.shape[1]), np.int8)
    for row in rows.astype(np.int8):
        words = np.concatenate([(words + multiple * row) % order for multiple in range(order)])
        words = words[np.unique(words @ order ** np.arange(rows.shape[1]), return_index=True)[1]]
    return words.astype(int)


def facts(rows, order, metric, require):
    """The type, the distance and the lightest words of a code; None if it is zero or misses the requirement."""
    rows = np.array(rows) % order
    if require not in (None, "lcd") and (rows @ rows.T % order).any():
        return None
    words = all_words(rows, order)
    in_the_hull = ~(words @ rows.T % order).any(axis=1)
    is_self_dual = len(words) ** 2 == order ** rows.shape[1]
    meets = {
        "self-dual": is_self_dual,
        "type-ii": is_self_dual and not (np.take(WEIGHTS["euclidean"], words).sum(axis=1) % (2 * order)).any(),
        "lcd": in_the_hull.sum() == 1,
    }
    if len(words) == 1 or not meets.get(require, True):
        return None
    weights = np.take(WEIGHTS[metric], words).sum(axis=1)[1:]
    k1 = len(np.unique(2 * words % order, axis=0)).bit_length() - 1
    return (k1, len(words).bit_length() - 1 - 2 * k1), int(weights.min()), int((weights == weights.min()).sum())


def brute_force(matrices, order, metric="lee", require=None):
    best = {}
    for code_type, distance, _ in filter(None, (facts(rows, order, metric, require) for rows in matrices)):
        best[code_type] = max(best.get(code_type, 0), distance)
    return best


def found(codes):
    assert {code.status for code in codes} <= {"best"}
    return {code.shape[1:]: code.result.distance for code in codes}


class RandomTemplate:
    """Its constant is a self-dual code if one is given, so that each requirement has members."""

    def __init__(self, ring, rng, rows, length, letters, constant=None):
        self.ring = ring
        rank = len(ring.basis)
        self.parts = rng.integers(0, ring.order, (1 + letters, rows, length, rank))
        self.parts[1:] *= rng.random((letters, rows, length, 1)) < 0.4
        if constant is not None:
            self.parts[0] = constant
            self.parts[1:, :, :rows] = 0
        self.letters = "abcdefgh"[:letters]

    def rows(self):
        def entry(parts):
            terms = [
                f"({text_of(self.ring, part)}){letter}" for part, letter in zip(parts[1:], self.letters, strict=True)
            ]
            return "+".join([text_of(self.ring, parts[0]), *terms])

        return [" ".join(map(entry, row)) for row in self.parts.transpose(1, 2, 0, 3)]

    def at(self, values):
        matrix = self.parts[0].copy()
        for part, value in zip(self.parts[1:], values, strict=True):
            matrix += np.array([[self.ring.times(entry, value) for entry in row] for row in part])
        return image_rows(self.ring, matrix)

    def members(self):
        elements = list(itertools.product(range(self.ring.order), repeat=len(self.ring.basis)))
        return [self.at(values) for values in itertools.product(elements, repeat=len(self.letters))]


def circulant(row, sign=1):
    return np.array([np.concatenate([sign * row[len(row) - i :], row[: len(row) - i]]) for i in range(len(row))])


def member_of(shape, values):
    values = np.array(values)
    sign = -1 if "nega" in shape else 1
    if shape.startswith("double"):
        half = circulant(values, sign)
    elif shape.startswith("four"):
        a, b = (circulant(each, sign) for each in np.split(values, 2))
        half = np.block([[a, b], [-b.T, a.T]])
    else:
        half = np.pad(circulant(values[:-3]), (1, 0))
        half[0], half[:, 0], half[0, 0] = values[-2], values[-1], values[-3]
    return np.hstack([np.eye(len(half), dtype=int), half]) % 4


def members_of(shape, length, order=4):
    letters = length // 2 + 2 * shape.startswith("bordered")
    return [member_of(shape, values) % order for values in itertools.product(range(order), repeat=letters)]


@pytest.mark.parametrize("ring", PLAIN + RINGS, ids=lambda ring: ring.text)
@pytest.mark.parametrize("seed", range(2))
def test_random_templates_over_each_ring(ring, seed):
    rank = len(ring.basis)
    letters = max(1, 6 // (rank * ring.order // 2))
    template = RandomTemplate(ring, np.random.default_rng(seed), max(1, 3 // rank), max(2, 6 // rank), letters)
    members = template.members()
    for metric, require in [*((metric, None) for metric in WEIGHTS), ("lee", "lcd"), ("lee", "self-orthogonal")]:
        codes = hunt_family(template=template.rows(), ring=ring.text, metric=metric, require=require, **ON_ONE_THREAD)
        assert found(codes) == brute_force(members, ring.order, metric, require)
        parsed = parse_ring(ring.text) if rank > 1 else Ring(ring.order)
        for code in codes:
            values = [element_of(parsed, each) for each in code.parameters.values()]
            assert code.code() == type(code.code())(template.at(values))


@pytest.mark.parametrize("require", REQUIREMENTS)
@pytest.mark.parametrize("ring", PLAIN, ids=lambda ring: ring.text)
def test_random_templates_round_a_type_ii_code(ring, require):
    octacode = np.array([list(map(int, row)) for row in ["10003121", "01001231", "00103332", "00012311"]])
    for seed, metric in enumerate(WEIGHTS):
        template = RandomTemplate(ring, np.random.default_rng(seed), 4, 8, 3, octacode[..., None] % ring.order)
        expected = brute_force(template.members(), ring.order, metric, require)
        codes = hunt_family(template=template.rows(), ring=ring.text, metric=metric, require=require, **ON_ONE_THREAD)
        assert found(codes) == expected and (expected or require == "lcd")


@pytest.mark.parametrize("require", REQUIREMENTS[1:])
@pytest.mark.parametrize("ring", RINGS, ids=lambda ring: ring.text)
def test_each_requirement_over_each_ring(ring, require):
    rank = len(ring.basis)
    length = {2: 4, 3: 2, 4: 2}[rank]
    template = RandomTemplate(ring, np.random.default_rng(0), length // 2, length, 2 if rank * ring.order < 12 else 1)
    template.parts[:] = 0
    template.parts[0, :, : length // 2, 0] = np.eye(length // 2)
    for index, part in enumerate(template.parts[1:]):
        part[:, length // 2 :, 0] = circulant(np.eye(2, dtype=int)[index][: length // 2] | (length == 2), -1)
    expected = brute_force(template.members(), ring.order, "euclidean", require)
    with contextlib.suppress(InputError):
        options = {"ring": ring.text, "metric": "euclidean", "require": require}
        assert found(hunt_family(template=template.rows(), **options, **ON_ONE_THREAD)) == expected
        return
    assert require == "type-ii" and rank * length % 8 and not expected


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("require", REQUIREMENTS)
def test_each_shape(shape, require):
    length = 6 if shape.startswith("bordered") and require in (None, "lcd") else 8
    codes = hunt_family(shape=shape, lengths=length, require=require, metric="euclidean", **ON_ONE_THREAD)
    assert found(codes) == brute_force(members_of(shape, length), 4, "euclidean", require)
    assert all(code.code() == Z4Code(member_of(shape, list(code.parameters.values()))) for code in codes)


@pytest.mark.parametrize("shape", SHAPES)
def test_a_relabelling_gives_an_equivalent_member(shape):
    rng = np.random.default_rng(0)
    letters = list(SHAPES[shape].template(12, Ring(4)).letters)
    for change in SHAPES[shape].relabellings(6):
        values = dict(zip(letters, rng.integers(0, 4, len(letters)), strict=True))
        changed = values | {letter: sign * values[source] for letter, (source, sign) in change.items()}
        assert gpucodes.equivalent(*(member_of(shape, list(each.values())) for each in (values, changed)))


@pytest.mark.parametrize(
    ("shape", "length", "ring"), [("double-negacirculant", 8, "z4"), ("bordered-double-circulant", 12, "gf2")]
)
@pytest.mark.parametrize("as_arrays", [False, True])
def test_the_best_few_that_are_not_equivalent(shape, length, ring, as_arrays):
    order, kind = (4, Z4Code) if ring == "z4" else (2, BinaryCode)
    members = members_of(shape, length, order)
    merits = [facts(rows, order, "lee", None)[1:] for rows in members]
    chosen = [index for index, merit in enumerate(merits) if merit[0] >= max(merits)[0] - 2]
    classes = gpucodes.classify_codes([kind(members[index]) for index in chosen])
    by_class = {each.number: merits[index] for each, index in zip(classes, chosen, strict=True)}
    expected = sorted(by_class.values(), key=lambda merit: (-merit[0], merit[1]))[:4]
    family = {"matrices": np.array(members)} if as_arrays else {"shape": shape, "lengths": length}
    codes = hunt_family(**family, ring=ring, keep=len(expected), **ON_ONE_THREAD)
    assert [(code.result.distance, code.lightest_words) for code in codes] == expected and len(expected) > 2
    assert len({each.number for each in gpucodes.classify_codes([code.code() for code in codes])}) == len(codes)
    assert [code.status for code in codes] == ["best"] + ["exact"] * (len(codes) - 1)


def test_the_solver_lists_every_solution(monkeypatch):
    monkeypatch.setattr(quadratic, "LEAF_UNKNOWNS", 3)
    points = np.array([(1, *bits) for bits in itertools.product((0, 1), repeat=9)])
    for seed in range(20):
        rng = np.random.default_rng(seed)
        forms = (rng.random((seed % 7, 10, 10)) < 0.1).astype(np.uint8)
        expected = points[~(np.einsum("pi,eij,pj->pe", points, forms, points) % 2).any(axis=1), 1:]
        leaves = quadratic.leaves(quadratic.System.of(quadratic.coefficients_of(forms), 9), rng, np.inf)
        assert (
            sorted(row for leaf in leaves for row in leaf.originals(leaf.tried_in_full()).tolist()) == expected.tolist()
        )


def test_a_large_template_gives_self_dual_members():
    rows = [[*map(str, np.eye(8, dtype=int)[row]), *(f"a{row}{column}" for column in range(8))] for row in range(8)]
    (code,) = hunt_family(template=list(map(" ".join, rows)), require="type-ii", draws=1, seed=1, **ON_ONE_THREAD)
    assert code.status == "best found" and facts(code.code().rows, 4, "lee", "type-ii")


@pytest.mark.parametrize("length", [40, 56])
def test_extremal_type_ii_codes(length):
    options = {"require": "type-ii", "metric": "euclidean", "seed": 1}
    (code,) = hunt_family(shape="four-negacirculant", lengths=length, draws=10**6, **options, **ON_ONE_THREAD)
    expected = {40: (16, True, 4, 39600), 56: (24, True, 4, 112)}[length]
    assert gpucodes.lattice_info(code.code()) == gpucodes.LatticeInfo(*expected) and code.status == "best found"


@pytest.mark.parametrize("options", [{}, {"require": "lcd", "metric": "hamming"}, {"ring": "gf2", "keep": 2}])
def test_each_back_end_finds_the_same_for_a_seed(backend, options):
    def run(name):
        codes = hunt_family(shape="four-circulant", lengths=20, draws=60, seed=3, backend=name, budget=None, **options)
        return [(code.parameters, code.bounds, code.lightest_words, code.status) for code in codes]

    assert run(backend) == run("numpy") and run("numpy")[0][3] == "best found"


def test_a_function_is_called_only_to_learn_it():
    calls = []

    def counted(a):
        calls.append(a)
        return member_of("double-circulant", a)

    (code,) = hunt_family(function=counted, parameters=8, **ON_ONE_THREAD)
    assert (code.status, code.result.distance, code.name) == ("best", 8, "counted") and len(calls) < 300
    assert code.code() == Z4Code(counted(list(code.parameters.values())))


@pytest.mark.parametrize("require", [None, "lcd", "self-orthogonal"])
def test_a_function_that_is_not_affine(require):
    def function(a):
        return [[1, a[0], a[0] * a[1], a[2] ** 2], [0, 2, a[1], a[2] * a[0]]][: 1 + (a[1] != 3)]

    codes = hunt_family(function=function, parameters=3, require=require, **ON_ONE_THREAD)
    assert found(codes) == brute_force(map(function, itertools.product(range(4), repeat=3)), 4, "lee", require)
    assert all(code.code() == Z4Code(function(list(code.parameters.values()))) for code in codes)


def test_a_function_that_only_seems_affine_gives_no_code_that_is_not_its_own():
    options = {"parameters": 7, **ON_ONE_THREAD}
    (best,) = hunt_family(function=lambda a: member_of("double-circulant", a), **options)
    odd_one = list(best.parameters.values())

    def function(a):
        return member_of("double-circulant", 0 * a if a.tolist() == odd_one else a)

    with pytest.warns(GpucodesWarning, match="not affine"):
        (code,) = hunt_family(function=function, **options)
    assert code.code() == Z4Code(function(np.array(list(code.parameters.values())))) and code.bounds == best.bounds


def test_a_function_over_a_ring_is_its_template():
    options = {"ring": "Z4[u]/(u^2)", "gray": "01,11", **ON_ONE_THREAD}
    by_function = hunt_family(function=lambda a: [[[1, 0], a[0], a[1]]], parameters=2, **options)
    by_template = hunt_family(template=["1 a0 a1"], **options)
    assert [(code.parameters, code.bounds) for code in by_function] == [(c.parameters, c.bounds) for c in by_template]


def test_any_iterable_of_arrays():
    rng = np.random.default_rng(0)
    given = [rng.integers(0, 4, (40, 2, 5)), *rng.integers(0, 4, (5, 3, 5)), ["11111", "00002"], Z4Code("22222")]
    flat = [*given[0], *given[1:-2], np.array([[1] * 5, [0, 0, 0, 0, 2]]), np.array([[2] * 5])]
    codes = hunt_family(matrices=iter(given), **ON_ONE_THREAD)
    assert found(codes) == brute_force(flat, 4)
    assert all(code.code() == Z4Code(flat[code.parameters["index"]]) for code in codes)
    endless = (rng.integers(0, 4, (2, 5)) for _ in itertools.count())
    assert {code.status for code in hunt_family(matrices=endless, draws=50, **ON_ONE_THREAD)} == {"best found"}


def test_an_interrupted_count_resumes_and_is_best_only_then(tmp_path):
    options = {"db": tmp_path / "a.db", "shape": "double-circulant", "lengths": 18, **ON_ONE_THREAD}
    states = []

    def interrupt(state):
        if state.candidates > 2000:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        hunt_family(progress=interrupt, **options)
    assert [code.status for code in gpucodes.read_store(options["db"])] == ["best found"]
    (code,) = hunt_family(progress=states.append, **options)
    assert (code.status, code.result.distance) == ("best", 8) and 0 < states[-1].candidates < 4**9 - 2000
    assert hunt_family(progress=states.append, **options) == [code] == gpucodes.read_store(options["db"])
    assert states[-1].candidates == 0


def test_a_pass_with_a_higher_floor_does_not_settle_a_lower_one(tmp_path):
    options = {"db": tmp_path / "a.db", "shape": "double-circulant", "lengths": 12, **ON_ONE_THREAD}
    with pytest.warns(GpucodesWarning, match="counted through, and has no member with d >= 7"):
        assert hunt_family(target=7, **options) == []
    assert hunt_family(known={(12, 6, 0): 7}, **options) == []
    assert hunt_family(target=2, **options)[0].status == "best found"
    assert found(hunt_family(**options)) == {(6, 0): 6}


def test_long_proofs_get_tasks_of_their_own(monkeypatch):
    options = {"shape": "double-negacirculant", "lengths": 12, "keep": 3, "metric": "euclidean", **ON_ONE_THREAD}
    expected = [(code.parameters, code.bounds, code.lightest_words, code.status) for code in hunt_family(**options)]
    monkeypatch.setattr(sifting, "_SHORT_PROOF_SECONDS", 0.0)
    assert [(c.parameters, c.bounds, c.lightest_words, c.status) for c in hunt_family(**options)] == expected


def test_a_proof_that_is_cut_off_leaves_bounds_and_is_taken_up_again(tmp_path, monkeypatch):
    options = {"shape": "double-circulant", "lengths": 60, "draws": 50, **ON_ONE_THREAD}

    def interrupt(state):
        if state.waiting:
            raise KeyboardInterrupt

    monkeypatch.setattr(sifting, "_SHORT_PROOF_SECONDS", 0.0)
    with pytest.raises(KeyboardInterrupt):
        hunt_family(tmp_path / "a.db", seed=1, progress=interrupt, **options)
    (waiting,) = gpucodes.read_store(tmp_path / "a.db")
    assert waiting.status == "open" and waiting.result.distance is None
    (code,) = hunt_family(tmp_path / "a.db", seed=2, **(options | {"draws": 1}))
    assert code.parameters == waiting.parameters and code.result.distance == waiting.bounds[1]


def test_a_refuted_bound_voids_the_count(tmp_path):
    options = {"db": tmp_path / "a.db", "shape": "double-circulant", "lengths": 12, **ON_ONE_THREAD}
    hunt_family(**options)
    with contextlib.closing(sqlite3.connect(options["db"])) as db, db:
        db.execute("UPDATE members SET lower = 7")
    with pytest.warns(GpucodesWarning, match="REFUTED"):
        assert gpucodes.read_store(options["db"])[0].status == "refuted"
        assert found(hunt_family(**options)) == {(6, 0): 6}


@pytest.mark.long
def test_workers_and_a_cluster_find_what_one_thread_does():
    def run(**where):
        codes = hunt_family(shape="bordered-double-circulant", lengths="8-10", keep=2, budget=None, **where)
        return [(code.parameters, code.bounds, code.lightest_words, code.status) for code in codes]

    expected = run(threads=1, workers=1)
    with cluster_of_threads(2) as cluster:
        assert run(workers=2) == expected == run(scheduler=cluster.scheduler_address) and len(expected) == 4


@pytest.mark.parametrize(("options", "metric"), [({"metric": "euclidean"}, "euclidean"), ({"keep": 2}, "lee")])
def test_an_ordinary_hunt_in_another_metric_or_with_several_kept(tmp_path, options, metric):
    target = {"lee": 4, "euclidean": 8}[metric]
    codes = gpucodes.hunt_codes("10-11", tmp_path / "a.db", dimensions=4, target=target, seed=1, threads=1, **options)
    assert [code.shape for code in codes] == [(n, 4, 0) for n in (10, 11) for _ in range(options.get("keep", 1))]
    for code in codes:
        _, distance, lightest = facts(code.code().rows, 4, metric, None)
        assert target <= distance == code.result.distance and code.lightest_words in (None, lightest)


@pytest.mark.filterwarnings("ignore:some codewords are zero")
def test_on_the_command_line(cli, tmp_path):
    (tmp_path / "t.txt").write_bytes("\ufeff# mine\r\n[1, 0, a, b],\r\n[0, 1, \u2212b, a + 2c]\r\n".encode())
    (line,) = cli("hunt", "--template", "t.txt", "--metric", "euclidean", "--keep", 1, "--db", "a.db", "--json").json
    a, b, c = (line["parameters"][letter] for letter in "abc")
    rows = [[1, 0, a, b], [0, 1, -b, a + 2 * c]]
    assert (line["distance"], line["lightest_words"]) == facts(rows, 4, "euclidean", None)[1:]
    assert (line["metric"], line["status"], line["name"]) == ("euclidean", "best", "t.txt")
    assert gpucodes.parse_code(json.dumps(line)) == Z4Code(rows)
    as_lee = cli("report", "a.db")
    assert "t.txt" not in as_lee.out and "--metric euclidean" in as_lee.err
    assert cli("report", "a.db", "--metric", "euclidean", "--json").json == [line]
    for notation, text in [
        ("table", "Euclidean"),
        ("csv", f"a = {a}; b"),
        ("latex", "Euclidean distance"),
        ("magma", "MinimumEuclideanWeight"),
    ]:
        assert text in cli("report", "a.db", "--metric", "euclidean", "--format", notation).out
    assert cli("report", "a.db", "--metric", "euclidean", "--catalogue").status == 2
    assert cli("verify", "a.db", "--prove", "--json").json[-1]["proven_again"] == 1


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"template": ["1 0 a", "0 1 ab"]}, "line 2: entry 3, 'ab': it multiplies two letters"),
        ({"template": ["1 a^2"]}, "not linear"),
        ({"template": ["1 0 a", "0 1"]}, r"row 2 \(line 2\) has 2 entries"),
        ({"template": ["1 5a"]}, "no digit"),
        ({"template": ["1 __import__('os')"]}, "line 1: entry 2"),
        ({"template": ["1 0", "0 1"]}, "no letter"),
        ({"template": []}, "empty"),
        ({"template": "missing.txt"}, "missing.txt: cannot read"),
        ({"template": ["a " * 257]}, "limit is 256"),
        ({"template": [" ".join(f"a{row}{column:03}" for column in range(200)) for row in range(6)]}, "limit of 1024"),
        ({"template": ["1 a b"], "require": "type-ii"}, "8 divides"),
        ({"shape": "four-circulant", "lengths": 10}, "multiple of 4"),
        ({"shape": "double-circulant", "lengths": 200, "ring": "Z4[u]/(u^2)"}, "limit is 256"),
        ({"shape": "double-circulant", "lengths": 256, "require": "self-dual"}, "limits"),
        ({"shape": "double-circulant", "lengths": 8, "metric": "hamming", "catalogue": True}, "Lee distances"),
        ({"shape": "double-circulant"}, "needs --lengths"),
        ({"shape": "round", "lengths": 8}, "unknown shape"),
        ({"function": lambda a: "no", "parameters": 2}, r"no matrix for \[0, 0\]"),
        ({"function": lambda a: a, "parameters": 2000}, "1024"),
        ({"matrices": 5}, "list or an array"),
        ({}, "one family"),
    ],
)
def test_a_family_that_makes_no_sense(options, cause):
    with pytest.raises(InputError, match=cause):
        hunt_family(**options)


@pytest.mark.parametrize("options", [["--require", "lcd"], ["--ring", "Z4[u]/(u^2)"], ["--gray", "01,11"]])
def test_the_options_of_a_family_need_one(cli, options):
    done = cli("hunt", "--lengths", 8, *options)
    assert done.status == 2 and "--shape or --template" in done.err


def test_a_template_may_be_fenced_and_have_whole_numbers_with_a_point():
    (code,) = hunt_family(template=["```csv", "1.0,0.0,a,b", "0.0,1.0,-b,a+2c", "```"], threads=1, workers=1)
    assert (code.shape, code.result.distance) == ((4, 2, 0), 4)
