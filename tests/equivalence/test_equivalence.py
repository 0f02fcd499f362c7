"""Groups, equivalence and classes, against a brute force over all signed permutations."""

import itertools
import json
import math
import shutil
import signal
import subprocess

import numpy as np
import pytest

import gpucodes
from gpucodes import BinaryCode, Symmetry, Z4Code, automorphism_group, classify_codes, equivalent, named_code
from gpucodes.codes.automorphisms import find_symmetries
from gpucodes.codes.classical import reed_muller_code
from gpucodes.codes.group import Group
from gpucodes.common import bliss
from gpucodes.distance.planning import hidden
from gpucodes.equivalence import classes, light_sets

import oracle
from support import ROOT


def shuffled(code, seed):
    rng = np.random.default_rng(seed)
    signs = 1 if isinstance(code, BinaryCode) else rng.choice([1, 3], code.n)
    return type(code)(code.rows[:, rng.permutation(code.n)] * signs % 4)


def short_code(seed):
    """By turns over Z4 and binary; often not free, and with repeated or zero columns."""
    rng = np.random.default_rng(seed)
    if seed % 2:
        n = int(rng.integers(1, 8))
        return BinaryCode(oracle.random_rows(rng, n, int(rng.integers(1, n + 1)), 0) & 1)
    return Z4Code(oracle.random_rows(rng, int(rng.integers(1, 6)), int(rng.integers(0, 4)), int(rng.integers(1, 3))))


def maps_between(first, second):
    """How many signed permutations carry the rows of one code into the words of another of its size."""
    binary = isinstance(first, BinaryCode)
    rows, others = (code.rows.astype(int) * (1 + binary) for code in (first, second))
    is_word = np.zeros(4**first.n, bool)
    places = 4 ** np.arange(first.n)
    is_word[oracle.codewords(others) @ places] = True
    if is_word.sum() != len(oracle.codewords(rows)):
        return 0
    moved = rows[:, list(itertools.permutations(range(first.n)))]
    signs = itertools.product([1] if binary else [1, 3], repeat=first.n)
    return sum(int(is_word[moved * each % 4 @ places].all(axis=0).sum()) for each in signs)


def generated_order(generators, n):
    group, fresh = set(), {Symmetry(range(n), name="found")}
    while fresh:
        group |= fresh
        fresh = {element.then(generator) for element in fresh for generator in generators} - group
    return len(group)


@pytest.fixture(params=["enumerated", "swept", "early"])
def listing(request, monkeypatch):
    """Each way to the light sets. An early set is tried before it spans the code."""
    if request.param == "swept":
        monkeypatch.setattr(light_sets, "_MOST_ENUMERATED_LIMBS", 0)
        monkeypatch.setattr(light_sets, "_WORDS_AT_FIRST", 6)
    if request.param == "early":
        monkeypatch.setattr(light_sets, "_MANY_FOR_A_POSITION", 0)


def test_groups_agree_with_brute_force(listing):
    for code in map(short_code, range(60)):
        group = automorphism_group(code)
        assert group.order == maps_between(code, code), code.rows
        assert group.order > 200 or generated_order(group.generators, code.n) == group.order


def test_classes_agree_with_brute_force(listing):
    rng = np.random.default_rng(1)
    for codes in (
        [Z4Code(rng.integers(0, 4, (2, 4)) * [[1], [1 + seed % 2]]) for seed in range(26)],
        [BinaryCode(rng.integers(0, 2, (3, 6))) for _ in range(16)],
    ):
        codes += [shuffled(code, 0) for code in codes[:6]]
        classes = classify_codes(codes)
        for (first, one), (second, other) in itertools.combinations(zip(codes, classes, strict=True), 2):
            same = maps_between(first, second) > 0
            assert (one.number == other.number) == (one.digest == other.digest) == same
        for first, second in itertools.pairwise(codes):
            assert equivalent(first, second).equivalent == (maps_between(first, second) > 0)


@pytest.mark.parametrize("seed", range(6))
def test_a_shuffled_code_gets_a_map_that_works(seed):
    rows = oracle.random_rows(np.random.default_rng(seed), 30, 11 + seed, seed % 3)
    code = BinaryCode(rows & 1) if seed % 2 else Z4Code(rows)
    other = shuffled(code, seed)
    assert type(code)(equivalent(code, other).map.apply(code.rows)) == other


@pytest.mark.parametrize(
    ("name", "ring", "order"),
    [
        ("extended-qr:8", "z4", 2688),
        ("extended-qr:24", "z4", 12144),
        ("extended-qr:24", "gf2", 244823040),
        pytest.param("extended-qr:80", "gf2", 246480, marks=pytest.mark.long),
    ],
)
def test_known_orders(name, ring, order):
    assert automorphism_group(shuffled(named_code(name, ring=ring), 1)).order == order


def test_the_doubly_even_self_dual_codes_of_length_16_differ():
    e8 = reed_muller_code(1, 3).generator_matrix
    twice_e8 = BinaryCode(np.kron(np.eye(2, dtype=int), e8))
    d16 = BinaryCode([*("00" * i + "1111" + "00" * (6 - i) for i in range(7)), "01" * 8])
    assert gpucodes.weight_distribution(twice_e8) == gpucodes.weight_distribution(d16)
    assert equivalent(twice_e8, d16).equivalent is False
    assert [automorphism_group(code).order for code in (twice_e8, d16)] == [2 * 1344**2, 2**7 * math.factorial(8)]


def test_lifts_that_share_their_binary_codes_and_enumerator_are_told_apart():
    rng = np.random.default_rng(0)
    residue = np.array([[1, 0, 0, 0, 0, 1], [0, 1, 0, 1, 0, 1], [0, 0, 1, 0, 1, 1]])
    alike = {}
    for _ in range(40):
        code = Z4Code(residue + 2 * rng.integers(0, 2, residue.shape))
        alike.setdefault(str(oracle.symmetrized(code.rows)), []).append(code)
    pairs = [pair for codes in alike.values() for pair in itertools.combinations(codes[:4], 2)]
    answers = [equivalent(*pair).equivalent for pair in pairs]
    assert answers == [maps_between(*pair) > 0 for pair in pairs] and {True, False} == set(answers)


def test_past_a_limit_the_answer_is_unknown():
    code = Z4Code(np.random.default_rng(0).integers(0, 4, (100, 200)))
    other = shuffled(code, 0)
    assert automorphism_group(code, time_limit=0.2).order is None
    answer = equivalent(code, other, time_limit=0.2)
    assert (answer.equivalent, answer.map) == (None, None)
    with pytest.raises(gpucodes.OutOfReachError):
        bool(answer)
    classes = classify_codes([code, other, code.punctured([0])], time_limit=0.1)
    assert [(each.number, each.digest) for each in classes] == [(None, None), (None, None), (1, None)]
    assert automorphism_group(named_code("extended-qr:48", ring="gf2"), memory=2**24).limit == "the memory limit"


def test_the_time_limit_stops_bliss_too():
    repetition = BinaryCode(np.ones((1, 4096), int))
    assert automorphism_group(repetition, time_limit=0.5).limit == "the time limit"
    assert automorphism_group(BinaryCode(["111"])).order == 6


def test_the_commands(cli, tmp_path):
    code = gpucodes.read_code(tmp_path / "sample.txt")
    (tmp_path / "other.txt").write_text(gpucodes.format_matrix(shuffled(code, 3)))
    (tmp_path / "third.txt").write_text(gpucodes.format_matrix(code.dual()))
    (answer,) = cli("equivalent", "sample.txt", "other.txt", "--json").json
    moved = np.zeros_like(code.rows, int)
    moved[:, np.abs(answer["map"]) - 1] = code.rows * np.sign(answer["map"])
    assert answer["equivalent"] is True and Z4Code(moved) == shuffled(code, 3)
    assert cli("equivalent", "sample.txt", "third.txt").out.startswith("not equivalent")
    assert cli("equivalent", "sample.txt").status == 2
    classes = cli("classify", "sample.txt", "third.txt", "other.txt", "--json").json
    assert [(each["name"], each["class"]) for each in classes] == [
        ("sample.txt", 1),
        ("third.txt", 2),
        ("other.txt", 1),
    ]
    (group,) = cli("group", "--named", "extended-qr:8", "--json").json
    options = [f"--symmetry={','.join(map(str, each))}" for each in group["generators"]]
    assert group["order"] == 2688 and cli("distance", "--named", "extended-qr:8", *options).status == 0


@pytest.fixture
def eager(monkeypatch):
    """Even a short proof looks for hidden symmetry, for as long as that takes."""
    extend = hidden.HiddenSearch.extend
    monkeypatch.setattr(hidden.HiddenSearch, "extend", lambda self, known, _, tick: extend(self, known, 1e4, tick))


@pytest.mark.parametrize(("name", "cycle"), [("extended-qr:48", 23), ("qt-57-20-0", 19)])
def test_a_proof_and_its_certificate_use_hidden_symmetry(eager, name, cycle, tmp_path):
    plain = named_code(name) if ":" in name else gpucodes.read_code(ROOT / "docs" / "codes.jsonl", pick=name)
    path = tmp_path / "certificate.json"
    result = gpucodes.minimum_distance(shuffled(plain, 2), certificate=path, checkpoint=tmp_path / "checkpoint")
    assert result.distance == gpucodes.minimum_distance(plain).distance
    assert len(json.loads(path.read_text())["steps"][-1]["arcs"]) >= cycle
    assert json.loads((tmp_path / "checkpoint").read_text())["state"]["symmetries"]
    assert gpucodes.check_certificate(path).holds


def test_a_symmetry_of_the_residue_code_alone_is_not_used(eager):
    residue = named_code("extended-qr:48", ring="gf2").generator_matrix
    code = Z4Code(residue + 2 * np.random.default_rng(0).integers(0, 2, residue.shape))
    search = hidden.HiddenSearch(code, gpucodes.backends.choose.choose_backend("auto", 1), 2**30)
    assert search.extend(Group(code.n), 1e4, lambda: None).generators == ()


@pytest.mark.parametrize("border", ["after", "before", "between"])
def test_the_cheap_search_finds_a_longer_step_beside_fixed_columns(border):
    rng = np.random.default_rng(0)
    blocks, fixed = rng.integers(0, 4, (6, 3, 35)), rng.integers(0, 4, (6, 3, 1))
    rows = []
    for shift in range(0, 35, 7):
        moved = np.roll(blocks, shift, axis=2)
        parts = [moved.reshape(6, -1), fixed[:, :, 0]][:: -1 if border == "before" else 1]
        rows.append(np.concatenate([moved, fixed], axis=2).reshape(6, -1) if border == "between" else np.hstack(parts))
    (symmetry,) = find_symmetries(np.concatenate(rows))
    assert symmetry.name == "shift by 7 on 3 blocks of 35, beside 3 positions"


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("gap"), reason="GAP is not installed")
def test_binary_groups_agree_with_guava(tmp_path):
    rng = np.random.default_rng(0)
    codes = [BinaryCode(rng.integers(0, 2, (rng.integers(3, 9), rng.integers(10, 19)))) for _ in range(30)]
    codes += [named_code(f"qr:{prime}", ring="gf2") for prime in (7, 17, 23, 31)]
    codes += [gpucodes.binary_cyclic_code(n, f) for n in (15, 21) for f in gpucodes.factor(n, ring="gf2")[2:]]
    compared = 0
    for code in codes:
        group = f"AutomorphismGroup(GeneratorMatCode({code.generator_matrix.tolist()} * Z(2), GF(2)))"
        script = f'LoadPackage("guava");; Print(Size({group})); QUIT;'
        # GUAVA's search does not end on some codes, and `timeout` stops its child process too.
        done = subprocess.run(["timeout", "6", "gap", "-q"], input=script, capture_output=True, text=True, cwd=tmp_path)
        if done.returncode == 0:
            assert int(done.stdout) == automorphism_group(code).order, code.rows
            compared += 1
    print(f"compared on {compared} of {len(codes)} codes")
    assert compared >= 30


def test_classify_prints_each_class_as_soon_as_it_is_known(cli, tmp_path, monkeypatch):
    (tmp_path / "codes").write_text('{"rows": ["112"]}\n{"rows": ["1111"]}')
    form = classes._form
    monkeypatch.setattr(
        classes, "_form", lambda code, means: form(code, means) if code.n == 3 else signal.default_int_handler(2, None)
    )
    done = cli("classify", "codes", "--json")
    assert done.status == 130 and [line["class"] for line in done.json] == [1]


def test_past_the_time_limit_no_invariant_of_a_lone_code_is_needed(monkeypatch):
    monkeypatch.setattr(classes, "_INVARIANTS", {"any": None})
    assert gpucodes.classify_codes([gpucodes.named_code("extended-qr:48")], time_limit=0) == [
        gpucodes.CodeClass(1, None)
    ]


@pytest.mark.parametrize(("number", "error"), [(signal.SIGTERM, gpucodes.DeviceError), (signal.SIGKILL, MemoryError)])
def test_only_some_ends_of_bliss_are_a_lack_of_memory(number, error, monkeypatch):
    server = bliss._free_server()
    server._process.send_signal(number)
    monkeypatch.setattr(bliss, "_free_server", lambda: server)
    with pytest.raises(error):
        bliss.ask_bliss(bliss.Graph(np.zeros((0, 2), int), [0], 1), "order", lambda: None)
