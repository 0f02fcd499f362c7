"""Binary codes, rings with another u squared, and codes from codes."""

import itertools
import json
from collections import Counter

import numpy as np
import pytest

import gpucodes
from gpucodes import BinaryCode, GpucodesWarning, InputError, Z4Code, constacyclic_code, minimum_distance
from gpucodes.formats.write import FORMATS

import oracle
from support import SHARED, needs_shared

GOLAY = "--ring", "gf2", "--length", 23, "--generator", "x^11 + x^9 + x^7 + x^6 + x^5 + x + 1"


@pytest.mark.parametrize("seed", range(25))
def test_binary_codes_match_the_oracle(seed, backend):
    rng = np.random.default_rng(seed)
    rows = rng.integers(0, 2, (rng.integers(1, 10), rng.integers(4, 14)))
    counts = Counter(map(int, (oracle.codewords(2 * rows) // 2).sum(axis=1)))
    code, least = BinaryCode(rows), min(filter(None, counts), default=None)
    assert gpucodes.weight_distribution(code, backend=backend) == counts
    for method in "auto", "residue", "information-sets", "exhaustive":
        result = minimum_distance(code, method=method, backend=backend)
        assert (result.distance, result.k) == (least, code.k)
        assert least is None or (result.witness in code and result.witness.count("1") == least)
    assert not (code.rows @ code.dual().rows.T % 2).any() and code.k + code.dual().k == code.n


def test_the_commands_answer_in_binary_terms(cli):
    (result,) = cli("distance", *GOLAY, "--json").json
    assert (result["ring"], result["k"], result["distance"]) == ("gf2", 12, 7) and "k1" not in result
    assert "d >= 7 is proven" in cli("distance", *GOLAY, "--at-least", 7).out
    assert "d >= 8 is refuted" in cli("distance", *GOLAY, "--at-least", 8).out
    weights = cli("weights", *GOLAY, "--extend", "--json").json[0]["distribution"]
    assert weights == {"0": 1, "8": 759, "12": 2576, "16": 759, "24": 1}
    assert cli("info", *GOLAY, "--json").json[0]["cyclic_generators"] == [GOLAY[-1]]
    facts = cli("info", *GOLAY, "--extend", "--json").json[0]
    assert facts["self_dual"] and facts["doubly_even"] and "doubly even" in cli("info", *GOLAY, "--dual").out
    assert cli("factor", 7, "--ring", "gf2").out == "x + 1\nx^3 + x + 1\nx^3 + x^2 + 1\n"
    assert cli("distance", "--ring", "gf2", "--length", 4, "--blocks", "1; x^2 + x + 1", "--json").json[0]["upper"] == 4
    assert "not binary" in cli("distance", "--ring", "gf2", "--length", 7, "--generator", "x^3 + 2x + 1").err


@pytest.mark.parametrize("notation", FORMATS)
def test_a_binary_matrix_reads_back(notation):
    code, declares = BinaryCode(["1011", "0110"]), notation in ("json", "magma", "gap", "sage")
    text = gpucodes.format_matrix(code, notation)
    assert gpucodes.parse_code(text, ring="gf2") == code
    assert gpucodes.parse_code(text) == (code if declares else Z4Code(code.rows))


def test_bits_stay_over_z4_with_a_hint(cli, tmp_path):
    (tmp_path / "bits").write_text("1100\n0111")
    done = cli("distance", "bits", "--json")
    assert done.json[0]["k1"] == 2 and done.err.count("\n") == 1 and "--ring gf2" in done.err
    assert cli("distance", "bits", "--ring", "z4").err == "" == cli("distance", "bits", "--ring", "gf2").err
    assert "not 0 or 1" in cli("distance", "sample.txt", "--ring", "gf2").err
    with pytest.raises(InputError, match="contradicts --ring z4"):
        gpucodes.parse_code("Matrix(GF(2), [[1, 1]])", ring="z4")


@needs_shared
def test_the_binary_codes_that_magma_timed(cli):
    path = SHARED / "cases" / "magma_timed.jsonl"
    cases = [json.loads(line) for line in path.read_text().splitlines()]
    for case, result in zip(cases, cli("distance", path, "--json", "--time-limit", 0.1).json, strict=True):
        assert (result["n"], result["k"]) == (case["n"], case["k"]) and result["lower"] <= case["d"] <= result["upper"]


def naive_ideal(generator, length, constant, square):
    """The Gray images of all multiples of a generator. An element is a pair (a, b) for a + bu."""

    def times(p, q):
        top = p[1] * q[1]
        return np.array([p[0] * q[0] + top * square[0], p[0] * q[1] + p[1] * q[0] + top * square[1]]) % 4

    rows = []
    for scalar, shift in itertools.product([(1, 0), (0, 1)], range(length)):
        word = np.zeros((length, 2), int)
        for degree, coefficient in enumerate(generator, shift):
            coefficient = times(coefficient, scalar)
            for _ in range(degree // length):
                coefficient = times(coefficient, constant)
            word[degree % length] += coefficient
        rows.append([*word[:, 1], *word.sum(axis=1)])
    return oracle.word_set(rows)


@pytest.mark.parametrize("square", list(itertools.product(range(4), repeat=2)))
def test_every_u_squared_matches_a_naive_ideal(square):
    rng = np.random.default_rng(square)
    for constant in (1, 0), (3, 2), (1, 2):
        generator = rng.integers(0, 4, (5, 2)) * (1 + (constant[0] == 3)) % 4
        text = " + ".join(f"({a}+{b}u)x^{degree}" for degree, (a, b) in enumerate(generator))
        code = constacyclic_code(3, text, lam="{}+{}u".format(*constant), u_squared="{}+{}u".format(*square))
        assert oracle.word_set(code.rows) == naive_ideal(generator, 3, constant, square)
    settings = {"u_squared": "{}+{}u".format(*square)}
    expanded = "x^2 + 2ux + {}+{}u".format(*square)
    assert constacyclic_code(5, "(x + u)^2", **settings) == constacyclic_code(5, expanded, **settings)
    assert constacyclic_code(5, "(x + u)^40", **settings) == constacyclic_code(5, f"({expanded})" * 20, **settings)


def test_u_is_i_with_a_warning():
    with pytest.warns(GpucodesWarning, match="--u-squared"):
        code = constacyclic_code(3, "x + u", lam="i")
    assert code == constacyclic_code(3, "x + i", lam="i") == constacyclic_code(3, "x + u", lam="u", u_squared=-1)
    for options, cause in (
        ({"lam": "u"}, "not a unit"),
        ({"ring": "z4"}, "cannot go"),
        ({"generators": "x + i"}, "only u"),
    ):
        with pytest.raises(InputError, match=cause):
            constacyclic_code(**{"length": 3, "generators": "x + u", "u_squared": 0} | options)


def test_generators_share_one_variable():
    assert constacyclic_code(3, "t - 1", ring="z4") == constacyclic_code(3, "x - 1", ring="z4")
    with pytest.raises(InputError, match="different variables"):
        constacyclic_code(3, ["x - 1", "2v"], ring="z4")


@pytest.mark.parametrize("seed", range(12))
def test_derived_codes_match_the_oracle(seed):
    rng = np.random.default_rng(seed)
    rows, at = oracle.random_rows(rng, 8, 3, seed % 3), rng.permutation(8)[:2].tolist()
    code, words = Z4Code(rows), oracle.codewords(rows)
    assert oracle.word_set(code.punctured(at).rows) == set(map(bytes, np.delete(words, at, axis=1)))
    zero_there = words[~words[:, at].any(axis=1)]
    assert oracle.word_set(code.shortened(at).rows) == set(map(bytes, np.delete(zero_there, at, axis=1)))
    longer = oracle.codewords(code.extended().rows)
    assert {bytes(word[:8]) for word in longer} == set(map(bytes, words)) and not (longer.sum(axis=1) % 4).any()


def test_changes_apply_in_the_order_typed(cli):
    def built(*changes):
        return gpucodes.parse_code(cli("matrix", "sample.txt", *changes).out)

    code = built()
    assert built("--dual", "--puncture", "1,5") == code.dual().punctured([0, 4]) != built("--puncture", "1,5", "--dual")
    assert built("--extend", "--shorten", 11) == code.extended().shortened([10])
    assert built("--parity-check", "--extend") == code.dual().extended()
    for bad in ["--puncture", 11], ["--shorten", 0], ["--puncture", "1,1"], ["--puncture", 1, "--puncture", 2]:
        assert cli("distance", "sample.txt", *bad).status == 2
