"""Named codes against their known parameters, and the facts of `info` against brute force."""

import itertools

import numpy as np
import pytest

from gpucodes import (
    BinaryCode,
    GpucodesWarning,
    InputError,
    Z4Code,
    code_info,
    count_codes,
    minimum_distance,
    named_code,
    search_codes,
    weight_distribution,
)

import oracle


@pytest.mark.parametrize(
    ("name", "k1", "k2", "distance"),
    [
        ("qr:7", 4, 0, 4),
        ("extended-qr:8", 4, 0, 6),
        ("extended-qr:18", 9, 0, 8),
        ("extended-qr:24", 12, 0, 12),
        ("EXTENDED-QR:32", 16, 0, 14),
        ("kerdock:8", 4, 0, 6),
        ("kerdock:128", 8, 0, 120),
        ("preparata:32", 26, 0, 6),
        ("goethals:32", 21, 5, 8),
        ("goethals:128", 113, 7, 8),
    ],
)
def test_known_parameters(name, k1, k2, distance):
    code = named_code(name)
    assert (code.k1, code.k2, minimum_distance(code, backend="cpu").distance) == (k1, k2, distance)


def test_known_distributions():
    assert weight_distribution(named_code("kerdock:32")) == {0: 1, 28: 1984, 32: 126, 36: 1984, 64: 1}
    assert weight_distribution(named_code("extended-qr:24", ring="gf2")) == {0: 1, 8: 759, 12: 2576, 16: 759, 24: 1}
    assert minimum_distance(named_code("qr:41", ring="gf2")).summary() == "binary, n = 41, k = 21, d = 9"


def test_an_even_power_of_2_warns_that_the_length_is_over_z4():
    with pytest.warns(GpucodesWarning, match="kerdock:32"):
        assert minimum_distance(named_code("kerdock:64")).distance == 56


@pytest.mark.parametrize(
    "name", ["qr", "qr:13", "qr:49", "qr:1", "extended-qr:47", "kerdock:12", "golay:24", "qr:99991"]
)
def test_bad_names(name, cli):
    with pytest.raises(InputError):
        named_code(name)
    assert cli("info", "--named", name).status == 2


def test_the_option(cli):
    assert cli("distance", "--named", "qr:23", "--ring", "gf2", "--extend", "--json").json[0]["distance"] == 8
    for bad in ("kerdock:8", "--ring", "gf2"), ("qr:7", "sample.txt"), ("qr:7", "--length", 7):
        assert cli("distance", "--named", *bad).status == 2


@pytest.mark.parametrize("seed", range(40))
def test_rank_kernel_and_hull(seed):
    rng = np.random.default_rng(seed)
    rows = oracle.random_rows(rng, int(rng.integers(2, 11)), int(rng.integers(1, 5)), int(rng.integers(0, 3)))
    words = oracle.codewords(rows)
    image = {int("".join(("00", "01", "11", "10")[entry] for entry in word), 2) for word in words.tolist()}
    span = {0}
    for word in image:
        span |= set() if word in span else {word ^ other for other in span}
    kernel = [word for word in image if all(word ^ other in image for other in image)]
    shared = words[~(words.astype(int) @ rows.T % 4).any(axis=1)]
    facts = code_info(rows)
    assert (2**facts.binary_rank, 2**facts.binary_kernel, facts.binary_linear) == (
        len(span),
        len(kernel),
        span == image,
    )
    assert (4**facts.hull_k1 * 2**facts.hull_k2, facts.lcd) == (len(shared), len(shared) == 1)
    assert 2**facts.hull_k1 == len({bytes(word % 2) for word in shared})
    bits = oracle.codewords(2 * rows) // 2
    assert 2 ** code_info(BinaryCode(rows % 2)).hull_k == (~(bits.astype(int) @ rows.T % 2).any(axis=1)).sum()


def test_types():
    codes = named_code("extended-qr:8"), Z4Code(["1111", "0202", "0022"]), Z4Code(["1111"])
    codes += named_code("extended-qr:24", ring="gf2"), BinaryCode(["11"]), BinaryCode(["1111"])
    assert [code_info(code).self_dual_type for code in codes] == ["II", "I", None] * 2


def naive_ideals(length):
    """Every negacyclic code, as sums of principal ideals. Each ideal is reached by adding one word at a time to a
    smaller one, and a word that makes an ideal just above I has its double and its products with the radical in I."""

    def with_shifts(code, word):
        rows = [word]
        for _ in range(length - 1):
            rows.append(np.append(-rows[-1][-1], rows[-1][:-1]))
        return Z4Code(np.vstack([code.generator_matrix, *rows]))

    odd = length // (length & -length)
    found, waiting = set(), [Z4Code(np.zeros((1, length), int))]
    while waiting:
        code = waiting.pop()
        # The words v with 2v and (x^odd - 1)v in the code; both multipliers are nilpotent.
        shift = np.roll(np.eye(length, dtype=int), odd, axis=1) * np.where(np.arange(length) < odd, -1, 1)
        checks = code.parity_check_matrix.astype(int)
        above = Z4Code(np.vstack([2 * checks, checks @ (shift - np.eye(length, dtype=int)).T, [0] * length])).dual()
        extra = []
        for row in np.vstack([above.generator_matrix, 2 * above.generator_matrix]):
            if row not in Z4Code(np.vstack([code.generator_matrix, [0] * length, *extra])):
                extra.append(row.astype(int))
        for chosen in itertools.product((0, 1), repeat=len(extra)):
            if any(chosen) and (larger := with_shifts(code, np.array(chosen) @ np.array(extra))) not in found:
                found.add(larger)
                waiting.append(larger)
    return found


@pytest.mark.parametrize("length", [2, 4, 6, 8, 10, 12])
def test_the_even_negacyclic_search_finds_every_ideal(length, tmp_path):
    found = search_codes(length, tmp_path / "db", family="cyclic", lambdas="3", every=True, backend="cpu")
    ideals = naive_ideals(length)
    assert {code.code() for code in found} == ideals and len(found) == len(ideals)
    for stored in found:
        assert stored.code().size > 2**14 or stored.result.distance == oracle.distance(stored.code().rows)


def test_multipliers_carry_results_between_even_negacyclic_codes(tmp_path):
    for stored in search_codes(14, tmp_path / "db", family="cyclic", lambdas="3", every=True, backend="cpu"):
        assert stored.result.distance == minimum_distance(stored.code(), backend="cpu").distance
    assert any(
        not stored.result.seconds
        for stored in search_codes(14, tmp_path / "db", family="cyclic", lambdas="3", every=True)
    )


def test_only_a_negacyclic_range_that_begins_at_an_even_length_takes_even_ones():
    assert list(count_codes("2-5", family="cyclic", lambdas="3")) == [2, 3, 4, 5]
    assert list(count_codes("1-5", family="cyclic", lambdas="3")) == [1, 3, 5]
    assert list(count_codes("2-5", family="cyclic")) == [3, 5]
    assert count_codes(4, family="cyclic") == {4: 22}
