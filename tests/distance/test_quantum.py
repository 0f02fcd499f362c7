"""Words outside a subcode, quantum codes, and Z2Z4 codes."""

import itertools
import json

import numpy as np
import pytest

import gpucodes
from gpucodes import BinaryCode, InputError, Z4Code, check_certificate, css_distance, minimum_distance
from gpucodes.backends.choose import choose_backend
from gpucodes.backends.cover import Windows
from gpucodes.backends.pairs import Mode
from gpucodes.codes.css import CssCode
from gpucodes.codes.group import Group
from gpucodes.codes.linear import no_tick
from gpucodes.common.arrays import digit_string, from_digit_string
from gpucodes.distance import quantum
from gpucodes.distance.argument.problem import Problem
from gpucodes.distance.listing.guard import LostHits
from gpucodes.distance.planning import prover
from gpucodes.distance.planning.cover_designs import CoverDesigner

import oracle
from support import DATA, ROOT

CASES = ROOT.parent / "shared" / "cases" / "quantum.jsonl"
HAMMING = ["1010101", "0110011", "0001111"]
FIVE = ["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"]
WEIGHTS = {"lee": np.array([0, 1, 2, 1]), "euclidean": np.array([0, 1, 4, 1])}


@pytest.fixture
def no_probe(monkeypatch):
    """It would find the lightest word, and so hide a method that misses it."""
    monkeypatch.setattr(prover, "probe", lambda *_: None)


def outside(rows, subcode):
    inner = oracle.word_set(subcode)
    return np.array([word for word in oracle.codewords(rows) if bytes(word) not in inner]).reshape(-1, len(rows[0]))


def bicycle(rows, columns, a, b):
    """The bivariate bicycle code of two polynomials, each as its exponents of x and y."""

    def matrix(terms):
        shifts = (
            np.kron(np.roll(np.eye(rows, dtype=int), i, 1), np.roll(np.eye(columns, dtype=int), j, 1)) for i, j in terms
        )
        return sum(shifts) % 2

    return np.hstack([matrix(a), matrix(b)]), np.hstack([matrix(b).T, matrix(a).T])


GROSS = bicycle(12, 6, [(3, 0), (0, 1), (0, 2)], [(0, 3), (1, 0), (2, 0)])


def grid_code(first, second):
    """The product of two repetition codes. Its sides have those distances."""
    a, b = (np.eye(size - 1, size, dtype=int) + np.eye(size - 1, size, 1, dtype=int) for size in (first, second))
    hx = np.hstack([np.kron(a, np.eye(second, dtype=int)), np.kron(np.eye(first - 1, dtype=int), b.T)])
    return hx, np.hstack([np.kron(np.eye(first, dtype=int), b), np.kron(a.T, np.eye(second - 1, dtype=int))])


@pytest.mark.parametrize("method", ["residue", "cover"])
@pytest.mark.parametrize("kind", ["binary", "lee", "euclidean"])
def test_outside_a_subcode(backend, method, kind, no_probe, tmp_path):
    for seed in range(8 if backend == "cpu" else 1):
        rng = np.random.default_rng(seed)
        length = int(rng.integers(8, 17))
        light = rng.integers(1, 4, (3, length)) * (rng.random((3, length)) < 0.2)
        dense = rng.integers(0, 4, (2, length)) * [[1 + seed % 2], [2]]
        subcode = np.concatenate([light, 2 * dense[: seed % 3]]) % 4
        rows = np.concatenate([light, dense, dense[:1] // 2 * 2]) % 4
        scale = 2 if kind == "binary" else 1
        make = (lambda given: BinaryCode(given % 2)) if kind == "binary" else Z4Code
        metric = "lee" if kind == "binary" else kind
        words = outside(scale * rows, scale * subcode)
        options = {"metric": metric, "method": method, "backend": backend, "outside": make(subcode)}
        result = minimum_distance(make(rows), **options, certificate=tmp_path / "c" if len(words) else None)
        assert result.distance == (WEIGHTS[metric][words].sum(axis=1).min() // scale if len(words) else None), seed
        if len(words):
            assert result.witness in make(rows) and result.witness not in make(subcode)
            assert check_certificate(tmp_path / "c").holds
            gpucodes.write_certificate(make(rows), too_good(result), tmp_path / "c", outside=make(subcode))
            assert_the_replay_refuses(tmp_path / "c", max(words, key=lambda word: WEIGHTS[metric][word].sum()) // scale)


def too_good(result):
    return type(result)(**vars(result) | {"lower": result.lower + 1})


def assert_the_replay_refuses(path, heavy_word):
    path.write_text(json.dumps(json.loads(path.read_text()) | {"witness": digit_string(heavy_word)}))
    assert check_certificate(path).lighter_word


def test_a_symmetry_that_moves_the_subcode_is_not_used(no_probe):
    code = gpucodes.named_code("qr:47", ring="gf2")
    word = from_digit_string(minimum_distance(code).witness)
    subcode = BinaryCode([np.roll(word, step) for step in range(23)])
    for method in "residue", "cover":
        result = minimum_distance(code, outside=subcode, method=method)
        assert result.distance == minimum_distance(code, outside=subcode, find_symmetry=False).distance
    with pytest.raises(InputError, match="symmetry 1 does not map the subcode"):
        minimum_distance(code, outside=subcode, symmetries=[np.roll(range(47), 1).tolist()])


@pytest.mark.parametrize("method", ["residue", "cover"])
def test_more_logical_operators_than_one_limb_holds(method, no_probe):
    block = BinaryCode(HAMMING).dual().generator_matrix
    code = BinaryCode(np.kron(np.eye(70, dtype=int), block))
    subcode = BinaryCode(np.kron(np.eye(70, dtype=int), BinaryCode(HAMMING).rows))
    assert minimum_distance(code, outside=subcode, method=method).distance == 3


@pytest.mark.parametrize("method", ["auto", "residue", "cover"])
def test_the_gross_code(method, tmp_path):
    result = css_distance(*GROSS, method=method, certificate=tmp_path / "c")
    assert (result.n, result.k, result.distance, result.x.distance, result.z.distance) == (144, 12, 12, 12, 12)
    for side, own, other in (result.x, *GROSS), (result.z, *GROSS[::-1]):
        word = from_digit_string(side.witness)
        assert word.sum() == 12 and not (other @ word % 2).any() and word not in BinaryCode(own)
    assert check_certificate(tmp_path / "c").message == "holds: CSS code, n = 144, k = 12, 12 <= d <= 12"


@pytest.mark.parametrize(("own", "other"), [GROSS, GROSS[::-1]])
def test_the_gross_code_has_1884_words_of_weight_12_on_each_side(own, other):
    code = BinaryCode(other).dual()
    checks = Problem.outside(code, BinaryCode(own)).torsion_checks
    (part,) = CoverDesigner(code.generator_matrix, Group(144), no_tick).cover_for(12).cover.parts
    windows = Windows.of(code.generator_matrix, checks, part.labels(), 12)
    with choose_backend("cpu").cover(windows, np.arange(1, part.end), Mode.COLLECT, 13) as scan:
        found = np.unique(np.concatenate(list(scan)), axis=0)
    assert found[:, -1].tolist() == [12] * 1884


def test_one_side_is_proven_where_a_symmetry_swaps_the_two(tmp_path, monkeypatch):
    monkeypatch.setattr(quantum, "_FIRST_LOOK_SECONDS", 0)
    rng = np.random.default_rng(0)
    order = rng.permutation(144)
    hx, hz = (checks[rng.permutation(72)][:, order] for checks in GROSS)
    found = CssCode.of(hx, hz).symmetries(no_tick)
    assert found.swap and Group(144, found.keeping).rotation.cycles.shape == (12, 12)
    result = css_distance(hx, hz, certificate=tmp_path / "c", checkpoint=tmp_path / "proof")
    assert result.distance == result.z.distance == 12 and not (hx @ from_digit_string(result.z.witness) % 2).any()
    content = json.loads((tmp_path / "c").read_text())
    assert "z" not in content and not (tmp_path / "proof.z").exists() and check_certificate(tmp_path / "c").holds
    (tmp_path / "c").write_text(json.dumps(content | {"swap": list(range(144))}))
    assert "does not swap" in check_certificate(tmp_path / "c").message


@pytest.mark.parametrize("sizes", [(3, 6), (6, 3)])
@pytest.mark.parametrize("first_look", [0, 1])
def test_unequal_sides(sizes, first_look, tmp_path, monkeypatch):
    monkeypatch.setattr(quantum, "_FIRST_LOOK_SECONDS", first_look)
    result = css_distance(*grid_code(*sizes), certificate=tmp_path / "c", checkpoint=tmp_path / "proof")
    assert (result.k, result.distance, result.z.distance, result.x.distance) == (1, 3, *sizes)
    assert check_certificate(tmp_path / "c").holds and result.witness.count("1") == 3
    assert css_distance(*grid_code(*sizes), checkpoint=tmp_path / "proof", time_limit=0).distance == 3
    assert (
        css_distance(*grid_code(*sizes), at_least=4).upper < 4
        and css_distance(*grid_code(*sizes), at_least=2).lower >= 2
    )
    content = json.loads((tmp_path / "c").read_text())
    (tmp_path / "c").write_text(json.dumps(content | {"lower": 4}))
    assert check_certificate(tmp_path / "c").refused
    with pytest.raises(gpucodes.StoreError, match="another code"):
        css_distance(HAMMING, HAMMING, checkpoint=tmp_path / "proof")


def test_a_stopped_proof_gives_bounds(tmp_path):
    result = css_distance(*GROSS, time_limit=0, certificate=tmp_path / "c")
    assert result.distance is None and result.lower <= 12 <= result.upper and check_certificate(tmp_path / "c").holds


def test_no_logical_qubit(tmp_path):
    assert css_distance(["11"], ["11"]).to_dict().items() >= {"k": 0, "distance": None, "exact": True}.items()
    assert gpucodes.stabilizer_distance(["XZ", "ZX"]).summary() == "quantum, n = 2, k = 0, no logical operator"
    assert gpucodes.stabilizer_distance(["XX", "ZZ"]).upper is None
    with pytest.raises(InputError, match="no distance"):
        css_distance(["11"], ["11"], certificate=tmp_path / "c")


def random_stabilizers(qubits, count, rng):
    """Z on the first qubits, after a random Clifford circuit."""
    x, z = np.zeros((count, qubits), int), np.eye(count, qubits, dtype=int)
    for _ in range(12 * qubits):
        a, b = rng.choice(qubits, 2, replace=False)
        x[:, b] ^= x[:, a]
        z[:, a] ^= z[:, b]
        x[:, a], z[:, a] = (z[:, a].copy(), x[:, a] ^ z[:, a]) if rng.integers(3) else (x[:, a], z[:, a])
    return x, z


@pytest.mark.parametrize("method", ["residue", "cover"])
@pytest.mark.parametrize("seed", range(6))
def test_stabilizer_codes(seed, method, no_probe, tmp_path):
    qubits = 5 + seed % 3
    x, z = random_stabilizers(qubits, qubits - 1, np.random.default_rng(seed))
    every = np.array(list(itertools.product([0, 1], repeat=2 * qubits)), np.uint8)
    group = oracle.word_set(2 * np.hstack([x, z]))
    logical = [word for word in every[~(every @ np.hstack([z, x]).T % 2).any(axis=1)] if bytes(2 * word) not in group]
    letters = {"".join("IXZY"[a + 2 * b] for a, b in word.reshape(2, -1).T) for word in logical}
    result = gpucodes.stabilizer_distance(np.hstack([x, z]), method=method, certificate=tmp_path / "c")
    assert result.distance == min(qubits - each.count("I") for each in letters) and (result.n, result.k) == (qubits, 1)
    assert result.witness in letters and qubits - result.witness.count("I") == result.distance
    assert check_certificate(tmp_path / "c").message.endswith(f"k = 1, {result.distance} <= d <= {result.distance}")


@pytest.mark.parametrize("method", ["auto", "residue", "cover"])
@pytest.mark.parametrize("seed", range(5))
def test_z2z4_codes(seed, method, tmp_path):
    rng = np.random.default_rng(seed)
    binary = 2 * seed
    rows = rng.integers(0, 4, (4, 8)) % ([2] * binary + [4] * (8 - binary))
    words = np.unique(oracle.codewords(rows) % ([2] * binary + [4] * (8 - binary)), axis=0)[1:]
    result = minimum_distance(rows, binary_positions=binary, method=method, certificate=tmp_path / "c")
    assert result.distance == oracle.LEE[words].sum(axis=1).min() and result.n == 8
    assert 4**result.k1 * 2**result.k2 == len(words) + 1 and result.witness in map(digit_string, words.astype(np.uint8))
    assert check_certificate(tmp_path / "c").message.endswith(
        f"{result.distance} <= d <= {result.distance} in the lee metric"
    )


@pytest.mark.parametrize("name", ["css", "stabilizers", "mixed"])
def test_stored_certificates_of_format_2_hold(name):
    assert check_certificate(DATA / f"certificate-2-{name}.json").holds


@pytest.mark.skipif(not CASES.exists(), reason="the cases are not here")
def test_published_codes():
    cases = [case for case in map(json.loads, CASES.read_text().splitlines()) if case["n"] <= 150 and case["d"] < 14]
    results = [css_distance(case["hx"], case["hz"]) for case in cases]
    assert [(each.k, each.distance) for each in results] == [(case["k"], case["d"]) for case in cases] != []


@pytest.mark.parametrize(
    "text",
    [
        "\n".join(FIVE),
        "\ufeff# five\r\n+XZZX_\r\n-_XZZX\r\n\r\n+X_XZZ\r\n+ZX_XZ\r\n",
        "X Z Z X I\nI X Z Z X\nX I X Z Z\nZ X I X Z",
        "X,Z,Z,X,I\nI,X,Z,Z,X\nX,I,X,Z,Z\nZ,X,I,X,Z",
        f"stabilizers = {FIVE}",
        json.dumps(FIVE, indent=1),
        "\n".join(f"g{number} = {row.lower()}" for number, row in enumerate(FIVE)),
        "1001001100\n0100100110\n1010000011\n0101010001",
    ],
)
def test_files_of_stabilizers(cli, tmp_path, text):
    (tmp_path / "s.txt").write_text(text, "utf-8")
    (line,) = cli("distance", "--stabilizers", "s.txt", "--json").json
    assert (line["n"], line["k"], line["distance"], line["witness"].count("I")) == (5, 1, 3, 2)


def test_on_the_command_line(cli, tmp_path):
    hx, hz = grid_code(3, 4)
    (tmp_path / "hx.txt").write_text("# parity-check matrix\n" + "\n".join(" ".join(map(str, row)) for row in hx))
    np.save(tmp_path / "hz.npy", hz)
    np.savez(tmp_path / "both.npz", hx=hx, hz=hz)
    for files in ("hx.txt", "hz.npy"), ("both.npz", "both.npz"):
        (line,) = cli("distance", "--css", *files, "--json").json
        assert [line[key] for key in ("n", "k", "distance", "lower", "upper")] == [18, 1, 3, 3, 3]
        assert (line["x"]["distance"], line["z"]["distance"]) == (4, 3)
    assert "side x: d = 4" in cli("distance", "--css", "hx.txt", "hz.npy").out
    done = cli("distance", "hz.npy", "--ring", "gf2", "--parity-check", "--outside", "hx.txt", "--json")
    assert done.json[0]["distance"] == 4
    (tmp_path / "mixed.txt").write_text("# a Z2Z4 code\n1 1 2 0\n0 1 1 1\n")
    assert cli("distance", "mixed.txt", "--binary-positions", 2, "--json").json[0]["distance"] == 3


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--css a b", "row 2 of HX and row 1 of HZ do not commute"),
        ("--css a short", "HX has 4 columns and HZ has 3"),
        ("--css a two", "two"),
        ("--css a absent", "absent"),
        ("--css a a b", "no other FILE"),
        ("--css a a --db db", "--db does not apply"),
        ("--css a a --method exhaustive", "cannot pass over"),
        ("--css a a --split", "--split does not go"),
        ("--stabilizers clash", "line 1 and line 3 do not commute"),
        ("--stabilizers ragged", "line 2 acts on 2 qubits"),
        ("--stabilizers typo", "line 2: a stabilizer has a letter"),
        ("--stabilizers short", "even number of columns"),
        ("a --ring gf2 --outside b", "row 1 of the subcode is not a word"),
        ("a --ring gf2 --outside short", "the subcode has length 3"),
        ("a --ring z4 --outside a --metric hamming", "Lee or the Euclidean"),
        ("two --binary-positions 2", "has 2 at position 2, which is binary"),
        ("two --binary-positions 9", "binary positions"),
        ("two --binary-positions 1 --dual", "as it is"),
    ],
)
def test_refusals(cli, tmp_path, arguments, cause):
    files = {"a": "1100\n0011", "b": "1110", "short": "110", "two": "1200\n0011"}
    for name, text in (files | {"clash": "XXI\nZZI\nZII", "ragged": "XXI\nZZ", "typo": "XXI\nZQI"}).items():
        (tmp_path / name).write_text(text)
    done = cli("distance", *arguments.split())
    assert done.status == 2 and cause in done.err


@pytest.mark.parametrize("option", [{"outside": ["2000"]}, {"binary_positions": 1}])
def test_such_a_result_is_not_taken_for_a_minimum_distance(option, tmp_path):
    code = Z4Code(["2000", "0111"] if "outside" in option else ["0111", "1020"])
    result = minimum_distance(code, **option)
    assert result.to_dict().keys() & option and ("outside the subcode" in result.summary()) == ("outside" in option)
    for use in gpucodes.store_code, gpucodes.write_certificate:
        with pytest.raises(InputError):
            use(code, result, tmp_path / "file")
    with pytest.raises(InputError, match="only the minimum distances"):
        gpucodes.grade_result(result)


@pytest.mark.parametrize("saves", [False, True])
def test_lost_hits_void_the_bound_that_the_other_side_has_proven(monkeypatch, tmp_path, saves):
    proven = []

    def lose_hits_once_a_side_is_proven(problem, device, options, prove=quantum.prove):
        if proven:
            error = LostHits("lost a planted word")
            error.result = options.known
            raise error
        result = prove(problem, device, options)
        if result.exact:
            proven.append(result.distance)
        return result

    monkeypatch.setattr(quantum, "prove", lose_hits_once_a_side_is_proven)
    with pytest.raises(LostHits) as caught:
        css_distance(*grid_code(5, 7), backend="cpu", checkpoint=tmp_path / "proof" if saves else None)
    result = caught.value.result
    assert proven == [7] and (result.lower, result.x.lower, result.z.lower) == (1, 1, 1)
    states = [json.loads(path.read_text())["state"] for path in tmp_path.iterdir()]
    assert len(states) == saves and all(state["lower"] == 2 and not state["searches"] for state in states)  # doubled


def test_lost_hits_keep_what_an_earlier_run_has_saved(monkeypatch, tmp_path):
    css_distance(*grid_code(5, 7), backend="cpu", checkpoint=tmp_path / "proof", at_least=3)
    before = {path: json.loads(path.read_text())["state"] for path in tmp_path.iterdir()}

    def lose_hits_after_the_turn(problem, device, options, prove=quantum.prove):
        result = prove(problem, device, options)
        if options.checkpoint and options.checkpoint.endswith(".z"):
            raise LostHits("lost a planted word")
        return result

    monkeypatch.setattr(quantum, "prove", lose_hits_after_the_turn)
    with pytest.raises(LostHits) as caught:
        css_distance(*grid_code(5, 7), backend="cpu", checkpoint=tmp_path / "proof")
    assert {path: json.loads(path.read_text())["state"] for path in tmp_path.iterdir()} == before
    assert caught.value.result.lower == min(state["lower"] for state in before.values()) >= 3
