"""Cyclic codes of even length over Z4, and binary cyclic codes."""

import csv
import itertools
from collections import Counter

import numpy as np
import pytest

import gpucodes
from gpucodes import BinaryCode, InputError, Z4Code, count_codes, read_store, search_codes

from support import DATA

OPTIONS = {"family": "cyclic", "threads": 1, "workers": 1}


def best_of(codes):
    best = {}
    for code in codes:
        best[code.shape] = max(best.get(code.shape, 0), code.result.distance)
    return best


def naive_ideals(length, order):
    """All sums of two principal ideals."""
    kind = Z4Code if order == 4 else BinaryCode
    words = itertools.product(range(order), repeat=length)
    principal = {kind([np.roll(word, i) for i in range(length)]) for word in words}
    pairs = itertools.combinations_with_replacement(principal, 2)
    return {code for a, b in pairs if (code := kind(np.concatenate([a.rows, b.rows]))).size > 1}


@pytest.mark.parametrize("lengths", [[4, 6], pytest.param([14], marks=pytest.mark.long)])
def test_every_code_of_an_even_length(tmp_path, lengths):
    with (DATA / "even_cyclic.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if int(row["n"]) in lengths]
    expected = {tuple(int(row[key]) for key in ("n", "k1", "k2", "d")): int(row["codes"]) for row in rows}
    codes = search_codes(lengths, tmp_path / "all.db", every=True, **OPTIONS)
    assert Counter((*code.shape, code.result.distance) for code in codes) == expected
    assert len({code.code() for code in codes}) == len(codes)
    best = search_codes(lengths, tmp_path / "best.db", **OPTIONS)
    assert best_of(best) == best_of(codes) and {code.status for code in best} == {"best"}
    assert read_store(tmp_path / "best.db") == best
    if 14 in lengths:  # enough codes for the screen to leave some out
        assert len(read_store(tmp_path / "best.db", every=True)) < len(codes)
    assert not any(check.problem for check in gpucodes.verify_store(tmp_path / "best.db"))


@pytest.mark.parametrize(("ring", "length"), [("z4", 2), ("z4", 4), ("z4", 6), *(("gf2", n) for n in (1, 6, 7, 8, 10))])
def test_the_codes_are_all_the_ideals(tmp_path, ring, length):
    codes = search_codes(length, tmp_path / "db", ring=ring, every=True, **OPTIONS)
    expected = naive_ideals(length, 4 if ring == "z4" else 2)
    assert {code.code() for code in codes} == expected and len(codes) == len(expected)
    assert all(code.result.distance == gpucodes.minimum_distance(code.code()).distance for code in codes)


def test_the_counts_follow_the_formulas():
    """A factor of degree m has q + 5 ideals at twice an odd length, and q² + 5q + 9 at four times, for q = 2^m."""
    assert count_codes("30,28", family="cyclic") == {28: 23 * 113**2 - 1, 30: 7 * 9 * 21**3 - 1}
    assert count_codes("4-6", family="cyclic") == {5: 8}
    assert count_codes("4-6", family="cyclic", ring="gf2") == {4: 4, 5: 3, 6: 8}
    assert count_codes(2, family="cyclic", lambdas="1,3") == {2: 6 + 4}


def test_a_screened_search_that_is_cut_off_claims_no_best(tmp_path):
    def interrupt(state):
        if state.codes_seen > 10:
            raise KeyboardInterrupt

    options = {"dimensions": 10, **OPTIONS}
    with pytest.raises(KeyboardInterrupt):
        search_codes(22, tmp_path / "db", progress=interrupt, **options)
    assert "open" in {code.status for code in read_store(tmp_path / "db")}
    resumed = search_codes(22, tmp_path / "db", **options)
    assert {code.status for code in resumed} == {"best"}
    assert best_of(resumed) == best_of(search_codes(22, tmp_path / "other.db", **options))


def test_binary_and_z4_codes_share_a_store(cli):
    cli("search", "--family", "cyclic", "--lengths", 23, "--db", "db")
    lines = cli("search", "--family", "cyclic", "--ring", "gf2", "--lengths", 23, "--db", "db", "--json").json
    assert {line["k"]: line["distance"] for line in lines} == {1: 23, 11: 8, 12: 7, 22: 2, 23: 1}
    report = cli("report", "db", "--dimensions", "0,12", "--json").json
    assert [line["distance"] for line in report if line.get("k2") == 12 and not line["k1"]] == [14]
    assert [(line["distance"], line["status"]) for line in report if line["ring"] == "gf2"] == [(7, "best")]
    assert all(cli("report", "db", "--format", notation).status == 0 for notation in ("latex", "magma", "csv", "table"))
    assert cli("verify", "db", "--prove").status == 0
    assert "only its odd" in cli("search", "--family", "cyclic", "--lengths", "2-6", "--dry-run").err


@pytest.mark.parametrize(
    ("lengths", "options", "cause"),
    [
        (126, {}, "limit of 10"),
        (258, {}, "limit .* is 256"),
        (7, {"family": "twisted", "ring": "gf2"}, "only --family cyclic"),
        (7, {"ring": "gf2", "lambdas": "3"}, "lambda = 1"),
    ],
)
def test_refusals(tmp_path, lengths, options, cause):
    with pytest.raises(InputError, match=cause):
        search_codes(lengths, tmp_path / "db", **(OPTIONS | options))
