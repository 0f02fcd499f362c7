import itertools
from collections import Counter

import numpy as np
import pytest

import gpucodes
from gpucodes import InputError, Z4Code, count_codes, search_codes
from gpucodes.codes.construct import format_map
from gpucodes.search import isometry, race
from gpucodes.search.scope import make_scope

from support import table


def shape(code):
    return code.result.n, code.result.k1, code.result.k2, code.result.distance


def known(name, keep):
    return sorted(tuple(int(row[key]) for key in ("n", "k1", "k2", "d")) for row in table(name) if keep(int(row["n"])))


@pytest.fixture
def search(tmp_path):
    names = itertools.count()
    return lambda lengths, **options: search_codes(lengths, tmp_path / f"{next(names)}.db", backend="cpu", **options)


@pytest.mark.long
def test_the_papers_whole_search(search):
    found = {(c.length, c.lam, *c.generators): shape(c) for c in search("1-31", every=True)}
    rows = table("paper_search.csv")
    assert found == {
        (int(r["length"]), r["lambda"], r["generator"]): tuple(int(r[k]) for k in ("n", "k1", "k2", "d")) for r in rows
    }


@pytest.mark.long
@pytest.mark.parametrize(
    ("lengths", "options", "name", "keep"),
    [
        ("3-23", {"family": "twisted"}, "twist_best.csv", lambda n: n <= 46),
        ("33-39", {}, "longer_best.csv", lambda n: n <= 78),
        ("3-9", {"family": "ideals"}, "ideal_best.csv", lambda n: n <= 18),
        ("7,15,21,23,47,71", {"family": "cyclic", "every": True}, "cyclic_all.csv", lambda n: True),
    ],
    ids=["twisted", "longer", "ideals", "cyclic"],
)
def test_known_answers(search, lengths, options, name, keep):
    found = search(lengths, **options)
    assert sorted(map(shape, found)) == known(name, keep) and "open" not in {code.status for code in found}


@pytest.mark.parametrize(
    ("name", "length", "options"),
    [
        ("constacyclic", 15, {}),
        ("constacyclic", 21, {"gray": "10,01"}),
        ("constacyclic", 7, {"gray": "12,33"}),
        ("constacyclic", 1, {}),
        ("constacyclic", 131, {"lambdas": "i,3i"}),
        ("ideals", 7, {}),
        ("ideals", 5, {"gray": "10,01"}),
        ("twisted", 15, {}),
        ("twisted", 7, {}),
        ("cyclic", 15, {"lambdas": "1,3"}),
    ],
)
def test_classes_partition_the_family_and_are_isometric(name, length, options):
    (family,) = make_scope(length, name, options.get("lambdas"), options.get("gray"), None).families
    seen = Counter()
    for code_type, count in family.types().items():
        classes = [(leader, list(family.isometric(leader))) for leader in family.leaders(code_type)]
        assert sum(len(members) for _, members in classes) == count * len(family.variants)
        for leader, members in classes:
            seen.update(members)
            code = family.build(leader, family.generators(leader))
            assert (code.k1, code.k2) == code_type
            for member, (forward, backward) in family.isometric(leader).items():
                assert sorted(forward.sources) == list(range(code.n)) and set(forward.signs) <= {1, 3}
                image = Z4Code(forward.onto(backward).apply(code.generator_matrix))
                assert image == family.build(member, family.generators(member))
    assert len(seen) == family.size() and max(seen.values()) == 1


def test_the_twelve_twist_classes_cover_all_96_matrices():
    def weights(twist):
        code = gpucodes.constacyclic_code(7, "(x+3)(x^3+2x^2+x+3)", ring="z4", twist=twist)
        return tuple(gpucodes.weight_distribution(code, backend="cpu").items())

    assert len(isometry.twist_classes()) == 12
    assert set(map(weights, isometry.twist_classes())) == {weights(format_map(m)) for m in isometry.MATRICES}


@pytest.mark.parametrize("window", [2, 20_000])
def test_the_race_finds_what_proving_everything_finds(search, window, monkeypatch):
    monkeypatch.setattr(race, "WINDOW", window)
    monkeypatch.setattr(race, "PROBE_BATCH", 2)
    monkeypatch.setattr("gpucodes.search.tasks.PROBE_SECONDS", 0)
    options = {"gray": "11,12", "workers": 1, "lambdas": "1,i,2+i"}
    best = {}
    for code in search(21, every=True, **options):
        best[shape(code)[:3]] = max(shape(code), best.get(shape(code)[:3], ()))
    assert list(map(shape, search(21, **options))) == list(best.values())


def test_filters_and_counts(search):
    assert sum(count_codes("1-31").values()) == 2320
    assert count_codes(63, family="ideals") == {63: 8 * (5**13 - 1)}
    assert count_codes([7], family="cyclic") == {7: 26} and count_codes(7, family="twisted") == {7: 12 * 7}
    found = search(15, lambdas=["-1", "i"], dimensions="8-12", every=True)
    assert {c.lam for c in found} == {"3", "i"} and {c.result.k1 for c in found} == {8, 10, 12}
    assert count_codes(15, lambdas="3,i", dimensions=np.arange(8, 13)) == {15: len(found)}


def test_members_are_generated_lazily():
    (family,) = make_scope(255, "constacyclic", "i", None, None).families
    assert family.size() == 2**35 - 1 and len(next(family.leaders((256, 0))).exponents) == 35


@pytest.mark.parametrize(
    ("lengths", "options", "cause"),
    [
        ("8", {}, "odd"),
        ("9-3", {}, "backwards"),
        ("a", {}, "ranges"),
        ("1-99999999", {}, "from 1 to 2048"),
        (3, {"lambdas": "2"}, "not a unit"),
        (3, {"family": "cyclic", "gray": "01,11"}, "no Gray"),
        (3, {"family": "twisted", "lambdas": "3"}, "lambda is 1"),
        (3, {"workers": 0}, "workers"),
    ],
)
def test_bad_searches_leave_no_store(lengths, options, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        search_codes(lengths, tmp_path / "codes.db", **options)
    assert not list(tmp_path.iterdir())
