"""The lattices of self-dual codes."""

import numpy as np
import pytest

from gpucodes import InputError, Z4Code, lattice_info, named_code

import oracle


@pytest.mark.parametrize(
    ("length", "distance", "kissing"), [(8, 8, 240), (24, 16, 196560), (32, 16, 146880), (48, 24, 96)]
)
def test_the_extended_quadratic_residue_codes(length, distance, kissing):
    facts = lattice_info(named_code(f"extended-qr:{length}"))
    assert (facts.euclidean_distance, facts.extremal, facts.kissing_number) == (distance, True, kissing)


@pytest.mark.parametrize("rows", [["2"], ["1111", "0202", "0022"], ["11110", "02020", "00220", "00002"], "qr:7"])
def test_against_a_count_of_all_the_words(rows):
    code = named_code("extended-qr:8").shortened([7]) + Z4Code("2222222") if rows == "qr:7" else Z4Code(rows)
    words = oracle.codewords(code.rows)
    norms = np.array([0, 1, 4, 1])[words].sum(axis=1) // 4
    least = norms[norms > 0].min()
    facts = lattice_info(code)
    assert (facts.lattice_minimum, facts.kissing_number) == (
        least,
        (2 ** (words[norms == least] == 2).sum(axis=1)).sum(),
    )
    assert not facts.extremal


def test_no_time_gives_no_facts_and_another_code_is_refused():
    assert set(vars(lattice_info(named_code("extended-qr:72"), time_limit=0)).values()) <= {None, False}
    with pytest.raises(InputError, match="self-dual"):
        lattice_info(["1111"])


def test_info_in_another_metric(cli):
    (facts,) = cli("info", "--named", "extended-qr:24", "--metric", "euclidean", "--time-limit", 60, "--json").json
    assert (facts["distance"], facts["metric"], facts["catalogue_distance"]) == (16, "euclidean", None)
    assert (facts["extremal"], facts["lattice_minimum"], facts["kissing_number"]) == (True, 4, 196560)
    assert "(48, 2^24, -)" in cli("info", "--named", "extended-qr:24", "--metric", "hamming").out
