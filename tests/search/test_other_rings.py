"""Factors and searches over Z4[u]/(u² − VALUE), against ideals that are found by brute force."""

import contextlib
import functools
import itertools
import sqlite3

import numpy as np
import pytest

import gpucodes
from gpucodes import InputError, Poly

import oracle
from support import DATA

ELEMENTS = [(a, b) for b in range(4) for a in range(4)]
KINDS = [(0, 0), (1, 0), (2, 0), (1, 2), (0, 1), (2, 3), (1, 1)]
"""Two rings that are local but no chain rings, two chain rings, Z4 × Z4 twice, and GR(4, 2)."""


def text(element):
    return f"{element[0]}+{element[1]}u"


def times(x, y, square):
    top = x[1] * y[1]
    return (x[0] * y[0] + top * square[0]) % 4, (x[0] * y[1] + x[1] * y[0] + top * square[1]) % 4


def units(square):
    return [x for x in ELEMENTS if any(times(x, y, square) == (1, 0) for y in ELEMENTS)]


def principal_ideal(word, square, constant):
    """Rows that span the Gray image of all multiples of a word."""
    rows = []
    for _ in word:
        for each in word, [times(x, (0, 1), square) for x in word]:
            rows.append([b for _, b in each] + [(a + b) % 4 for a, b in each])
        word = [times(word[-1], constant, square), *word[:-1]]
    return gpucodes.Z4Code(rows)


@functools.cache
def all_ideals(length, square, constant):
    words = itertools.product(ELEMENTS, repeat=length)
    principal = {principal_ideal(list(word), square, constant) for word in words}
    sums = {gpucodes.Z4Code(np.vstack([a.rows, b.rows])) for a, b in itertools.combinations(principal, 2)}
    return {code for code in principal | sums if code.size > 1}


def monic_divisor_codes(length, square, constant):
    """A monic g divides x^length − λ just if its ideal has 16^(length − degree) words."""
    codes = set()
    for degree in range(length):
        for lower in itertools.product(ELEMENTS, repeat=degree):
            code = principal_ideal([*lower, (1, 0), *[(0, 0)] * (length - degree - 1)], square, constant)
            if code.size == 16 ** (length - degree):
                codes.add(code)
    return codes


def searched(length, square, path, **settings):
    return gpucodes.search_codes(length, path, u_squared=text(square), every=True, workers=1, **settings)


@pytest.mark.parametrize("square", ELEMENTS, ids=text)
def test_the_factors_multiply_back(square):
    for constant, length in itertools.product(units(square), (1, 3, 9, 15)):
        ring = {"u_squared": text(square)}
        factors = [Poly(each, **ring) for each in gpucodes.factor(length, lam=text(constant), **ring)]
        assert functools.reduce(Poly.__mul__, factors) == Poly(f"x^{length} - ({text(constant)})", **ring)
        assert all(str(each).startswith("x") for each in factors)
    assert len(gpucodes.factor(15, **ring)) == (9 if square[0] % 2 and square[1] % 2 else 5)


@pytest.mark.parametrize("square", KINDS, ids=text)
def test_the_free_codes_are_those_of_the_monic_divisors(square, tmp_path):
    found = searched(3, square, tmp_path / "db")
    for constant in units(square)[::3]:
        own = [code for code in found if Poly(code.lam, u_squared=0) == Poly(text(constant), u_squared=0)]
        expected = monic_divisor_codes(3, square, constant)
        assert {code.code() for code in own} == expected and len(own) == len(expected)
    assert all(code.result.distance == oracle.distance(code.code().rows) for code in found)
    assert len(found) == gpucodes.count_codes(3, u_squared=text(square))[3]
    assert not any(check.problem for check in gpucodes.verify_store(tmp_path / "db"))


def check_ideals(length, square, expected, path):
    constant = units(square)[-1]
    found = searched(length, square, path, family="ideals", lambdas=[text(constant)])
    assert {code.code() for code in found} == expected(length, square, constant)
    assert len({code.code() for code in found}) == len(found)
    return found


@pytest.mark.long
@pytest.mark.parametrize("square", ELEMENTS, ids=text)
def test_the_ideals_of_length_3_are_those_of_all_words(square, tmp_path):
    found = check_ideals(3, square, all_ideals, tmp_path / "db")
    assert all(code.result.distance == oracle.distance(code.code().rows) for code in found)


def ideals_of_all_words(length, square, constant):
    """As `all_ideals`, for a million words. A word times an invertible one has the same ideal, so those are skipped."""
    table = np.array([[a + 4 * b for a, b in (times(x, y, square) for y in ELEMENTS)] for x in ELEMENTS])
    places = 16 ** np.arange(length)
    rng = np.random.default_rng(0)

    def multiples(word):
        """The matrix over Z4 that multiplies by a word."""
        rows = []
        for _ in range(length):
            rows += [word, table[4, word]]
            word = np.r_[table[constant[0] + 4 * constant[1], word[-1]], word[:-1]]
        return np.concatenate([np.array(rows) % 4, np.array(rows) // 4], axis=1)

    random_words = rng.integers(0, 16, (3000, length))
    unit_words = np.array([word for word in random_words if gpucodes.Z4Code(multiples(word)).k1 == 2 * length])
    as_rows = np.stack([unit_words % 4, unit_words // 4], axis=2).reshape(len(unit_words), -1)
    is_seen = np.zeros(16**length, bool)
    principal = set()
    for number in range(16**length):
        if not is_seen[number]:
            word = number // places % 16
            principal.add(principal_ideal([ELEMENTS[entry] for entry in word], square, constant))
            same_ideal = as_rows @ multiples(word) % 4
            is_seen[(same_ideal[:, :length] + 4 * same_ideal[:, length:]) @ places] = True
    sums = {a + b for a, b in itertools.combinations(principal, 2)}
    return {code for code in principal | sums if code.size > 1}


@pytest.mark.long
@pytest.mark.parametrize("square", ELEMENTS, ids=text)
def test_the_ideals_of_length_5_are_those_of_all_words(square, tmp_path):
    check_ideals(5, square, ideals_of_all_words, tmp_path / "db")


def test_the_best_ideal_of_a_ring_that_is_no_chain_ring(tmp_path):
    codes = gpucodes.search_codes(5, tmp_path / "db", family="ideals", u_squared=0, dimensions=4, workers=1)
    assert [(code.result.distance, code.status) for code in codes if code.shape == (10, 4, 0)] == [(8, "best")]
    assert gpucodes.count_codes(47, family="ideals", u_squared=0, lambdas="1") == {47: 7 * (2**23 + 5) ** 2 - 1}


@pytest.mark.long
@pytest.mark.parametrize("square", [(0, 0), (3, 2)], ids=text)
def test_multipliers_carry_the_further_ideals_to_each_other(square, tmp_path):
    """A search checks each isometry on the generators, and raises an error if it fails."""
    codes = searched(7, square, tmp_path / "db", family="ideals", dimensions=3)
    assert len(codes) == gpucodes.count_codes(7, family="ideals", u_squared=text(square), dimensions=3)[7]


def test_a_store_of_the_release_that_left_ideals_out_claims_no_best(tmp_path):
    store = tmp_path / "db"
    with contextlib.closing(sqlite3.connect(store)) as db:
        db.executescript((DATA / "store-3-few-ideals.sql").read_text())

    def leader():
        return next((c.result.distance, c.status) for c in gpucodes.read_store(store) if c.shape == (10, 4, 0))

    assert leader() == (4, "open")
    gpucodes.search_codes(5, store, family="ideals", u_squared=0, lambdas="1", dimensions=4, workers=1)
    assert leader() == (8, "best")


@pytest.mark.parametrize("square", [(0, 0), (0, 1)], ids=text)
def test_isometric_codes_get_their_own_distances(square, tmp_path):
    for code in searched(7, square, tmp_path / "db"):
        assert code.result.distance == gpucodes.minimum_distance(code.code()).distance


def test_rings_keep_apart_in_a_store_and_read_back(cli, tmp_path):
    search = "search", "--lengths", 7, "--db", "db", "--json", "--workers", 1
    before = cli(*search).json
    found = cli(*search, "--u-squared", 0, "--lambda", "1+2u")
    assert (14, 8, 5) in [(code["n"], code["k1"], code["distance"]) for code in found.json] and not found.err
    assert cli(*search).json == before
    for notation in "json", "csv":
        (tmp_path / "report").write_text(cli("report", "db", "--all", "--format", notation).out)
        stored = gpucodes.read_store("db", every=True)
        assert [code for _, code in gpucodes.read_codes("report")] == [code.code() for code in stored]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [({"lambdas": "u"}, "not a unit"), ({"lambdas": "i"}, "element of the ring"), ({"family": "cyclic"}, "over Z4")],
)
def test_bad_options(settings, cause):
    with pytest.raises(InputError, match=cause):
        gpucodes.count_codes(7, u_squared=0, **settings)
