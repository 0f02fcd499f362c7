import concurrent.futures

import numpy as np
import pytest

import gpucodes
from gpucodes import InputError, OutOfReachError, Z4Code, minimum_distance, weight_distribution
from gpucodes.distance.planning.options import METHODS

import oracle
from support import DATA, SAMPLE, SHARED, cases, digits, hard_code, needs_shared, paper_code, table


def check_witness(code, result):
    word = digits(result.witness)
    assert oracle.LEE[word].sum() == result.upper and not (code.parity_check_matrix @ word % 4).any()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("lengths", [range(1, 13), [15, 16, 17], [31, 32, 33], [63, 64, 65], [127, 128, 129]], ids=max)
def test_methods_against_the_oracle(backend, method, lengths):
    for n in lengths:
        for seed in range(2):
            rng = np.random.default_rng([n, seed])
            rows = oracle.random_rows(rng, n, int(rng.integers(0, 7)), int(rng.integers(0, 4)))
            code, expected = Z4Code(rows), oracle.distance(rows)
            if method == "dual" and n > 10:
                # Only the dual is small, so the oracle gives the answer through low weights of the code.
                code = Z4Code(rng.integers(0, 4, (5, n))).dual()
                expected = minimum_distance(code, method="information-sets", backend="numpy").distance
            result = minimum_distance(code, method=method, backend=backend)
            assert (result.distance, result.exact, result.backend) == (expected, True, backend)
            assert method in ("auto", result.method)
            if expected:
                check_witness(code, result)


@pytest.mark.parametrize("n", [1, 2, 3, 5, 8, 10, 16, 33, 64, 129])
def test_weights_against_the_oracle(backend, n):
    for seed in range(4):
        rng = np.random.default_rng([n, seed])
        rows = oracle.random_rows(rng, n, int(rng.integers(0, 8)), int(rng.integers(0, 4)))
        assert weight_distribution(rows, backend=backend) == oracle.distribution(rows)


@pytest.mark.long
@pytest.mark.parametrize(
    ("n", "k1", "k2"),
    [(30, 19, 1), (40, 10, 8), (44, 24, 0), (36, 14, 6), (56, 42, 4), (80, 14, 0), (70, 0, 32), (300, 9, 3)],
)
def test_methods_agree_on_larger_codes(n, k1, k2):
    for seed in range(3):
        code = Z4Code(oracle.random_rows(np.random.default_rng([seed, n]), n, k1, k2))
        methods = ["auto", "residue", "collision", "information-sets"]
        methods += ["exhaustive"] * (code.size <= 2**28) + ["dual"] * (code.dual().size <= 2**24)
        found = {minimum_distance(code, method=method, memory=2**24, backend="cpu").distance for method in methods}
        assert len(found) == 1 and None not in found


def test_the_longest_code(backend):
    rows = np.random.default_rng(0).integers(0, 4, (3, 4096))
    for method in "auto", "information-sets":
        assert minimum_distance(rows, method=method, backend=backend).distance == oracle.distance(rows)


@pytest.mark.parametrize("name", ["cpu", "numpy"])
@pytest.mark.parametrize("row", table("paper_table.csv"), ids=lambda row: row["row"])
def test_the_papers_table(name, row):
    result = minimum_distance(paper_code(row), backend=name)
    assert (result.n, result.k1, result.k2, result.distance) == tuple(int(row[key]) for key in ("n", "k1", "k2", "d"))


@pytest.mark.parametrize("count", [200, pytest.param(2320, marks=pytest.mark.slow)])
def test_the_papers_search(count):
    for row in np.random.default_rng(0).choice(table("paper_search.csv"), count, replace=False):
        assert minimum_distance(paper_code(row), backend="cpu").distance == int(row["d"]), row


@pytest.mark.long
@pytest.mark.parametrize("case", cases(DATA / "hard.jsonl").values(), ids=lambda case: case["name"])
def test_hard_codes(case):
    assert minimum_distance(case["rows"], backend="cpu").distance == case["d"]


@needs_shared
def test_published_codes_and_distributions():
    published = cases(SHARED / "cases" / "published.jsonl").values()
    for case in published:
        result = minimum_distance(case["rows"], backend="cpu")
        assert (result.k1, result.k2, result.distance) == (case["k1"], case["k2"], case["d"]), case["name"]
    known = [case for case in published if "lee_distribution" in case]
    assert len(published) == 94 and known
    for case in known:
        assert weight_distribution(case["rows"]) == {int(w): int(c) for w, c in case["lee_distribution"].items()}


def test_the_zero_code():
    result = minimum_distance([[0, 0]]).to_dict()
    assert result["exact"] and [result[key] for key in ("distance", "lower", "upper", "witness")] == [None] * 4


def test_weights_out_of_reach():
    with pytest.raises(OutOfReachError, match=r"2\^104 words.*years"):
        weight_distribution(hard_code("extended-qr-104"), backend="cpu")


@pytest.mark.parametrize(
    "arguments", [{"method": "magic"}, {"time_limit": -1}, {"time_limit": float("nan")}, {"at_least": 0}, {"memory": 5}]
)
def test_bad_options(arguments):
    with pytest.raises(InputError):
        minimum_distance(SAMPLE, **arguments)


def test_the_library_is_silent_and_safe_in_threads(backend, capfd):
    rows = [row for row in table("paper_search.csv") if row["length"] == "15"][::12]
    with concurrent.futures.ThreadPoolExecutor(4) as pool:
        found = pool.map(lambda row: gpucodes.minimum_distance(paper_code(row), backend=backend).distance, rows)
    assert list(found) == [int(row["d"]) for row in rows] and capfd.readouterr() == ("", "")
