"""A false lower bound, as from a failing device, must not outlive a codeword that refutes it."""

import contextlib
import hashlib
import json
import sqlite3

import pytest

import gpucodes
from gpucodes import DeviceError, GpucodesWarning, read_store, search_codes
from gpucodes.search.families import Family
from gpucodes.store.database import Store

import oracle

CODE = "--ring", "z4", "--length", 23, "--twist", "01,11", "--generator", gpucodes.factor(23)[1]
SEARCH = {"lengths": 15, "db": "db", "family": "twisted", "dimensions": 20, "backend": "cpu"}


def change(statement):
    with contextlib.closing(sqlite3.connect("db")) as db, db:
        db.execute(statement)


@pytest.mark.parametrize("false_bound", [14, 99])
def test_a_checkpoint_forgets_a_refuted_bound(cli, tmp_path, false_bound):
    """The first is refuted during the proof or by a row of the matrix, and the second by the stored witness."""
    path = tmp_path / "state"
    cli("distance", *CODE, "--checkpoint", path, "--at-least", 6)
    content = json.loads(path.read_text())
    heavy = "2" * 46
    content["state"] |= {"lower": false_bound, "witness": heavy, "target": 99}
    content["sha256"] = hashlib.sha256(json.dumps(content["state"], sort_keys=True).encode()).hexdigest()
    path.write_text(json.dumps(content))
    done = cli("distance", *CODE, "--checkpoint", path, "--json")
    state = json.loads(path.read_text())["state"]
    assert done.status == 1 and "contradicts" in done.err and done.json[0]["lower"] <= 2
    assert state["lower"] <= 2 and gpucodes.lee_weight(state["witness"]) < false_bound
    assert not state["searches"] and not state["cursors"]
    assert "d >= 14 is refuted" in cli("distance", *CODE, "--checkpoint", path, "--at-least", 14).out
    assert cli("distance", *CODE, "--checkpoint", path, "--json").json[0]["distance"] == 13


def test_a_store_with_crossed_bounds_says_so_and_is_mended_by_a_search(cli):
    (best,) = search_codes(**SEARCH)
    witnesses = {code.result.witness for code in read_store("db", every=True)}
    change("UPDATE codes SET lower = 12 WHERE upper = 4")
    for notation in "table", "json", "csv", "latex", "magma":
        done = cli("report", "db", "--format", notation)
        assert done.status == 1 and "REFUTED" in done.err and "best" not in done.out and "12.." not in done.out
    every = cli("report", "db", "--all", "--json").json
    assert {code["witness"] for code in every} == witnesses and "refuted" in {code["status"] for code in every}
    assert all(code["lower"] <= min(4, code["upper"]) for code in every) and cli("verify", "db").status == 1
    with pytest.warns(GpucodesWarning, match="REFUTED"):
        (again,) = search_codes(**SEARCH)
    assert (again.status, again.bounds) == ("best", best.bounds)
    assert cli("report", "db").status == cli("verify", "db", "--prove").status == 0


def falsely_exact():
    """Give a weak code of the store a heavy witness, and a lower bound to match. Returns its true record."""
    weak = min(read_store("db", every=True), key=lambda code: code.bounds[1])
    words = weak.code().generator_matrix.cumsum(axis=0) % 4
    heavy = words[oracle.LEE[words].sum(axis=1).argmax()]
    weight, digits = oracle.LEE[heavy].sum(), "".join(map(str, heavy))
    where = f"variant = '{weak.twist}' AND exponents = '{weak.exponents}'"
    change(f"UPDATE codes SET lower = {weight}, upper = {weight}, witness = '{digits}' WHERE {where}")
    assert read_store("db")[0].bounds == (weight, weight)
    return weak


def test_a_lighter_word_voids_the_bound_as_it_arrives(cli):
    (best,) = search_codes(**SEARCH)
    weak = falsely_exact()
    with contextlib.closing(Store("db")) as store, pytest.warns(GpucodesWarning, match="REFUTED"):
        store.merge([weak])
    assert read_store("db")[0].status == "open" and weak.result.witness in cli("report", "db", "--all", "--json").out
    assert search_codes(**SEARCH)[0].bounds == best.bounds


def test_the_word_that_verify_finds_is_kept(cli):
    (best,) = search_codes(**SEARCH)
    falsely_exact()
    assert cli("verify", "db", "--prove").status == 1
    assert read_store("db")[0].bounds[0] <= best.bounds[0] and search_codes(**SEARCH)[0].bounds == best.bounds


def test_a_search_that_meets_a_lighter_word_stores_it(cli):
    (best,) = search_codes(**SEARCH)
    falsely_exact()
    change("UPDATE codes SET lower = lower - 1 WHERE lower > 9")
    with pytest.warns(GpucodesWarning, match="REFUTED"):
        search_codes(**SEARCH)
    (again,) = search_codes(**SEARCH)
    assert (again.status, again.bounds) == ("best", best.bounds)


def test_a_hunt_proves_a_refuted_find_again(cli):
    cell = {"dimensions": 8, "target": 18, "seed": 1, "backend": "cpu"}
    (found,) = gpucodes.hunt_codes(34, "db", **cell)
    change("UPDATE finds SET lower = 30")
    assert cli("report", "db").status == 1
    with pytest.warns(GpucodesWarning, match="REFUTED"):
        (again,) = gpucodes.hunt_codes(34, "db", **cell)
    assert (again.recipe, again.bounds) == (found.recipe, found.bounds)


def test_a_bound_is_not_copied_to_a_code_that_only_shares_the_witness(cli, monkeypatch):
    build = Family.build

    def with_a_light_word(self, member, generators):
        code = build(self, member, generators)
        is_leader = member in set(self.leaders((code.k1, code.k2)))
        return code if is_leader else gpucodes.Z4Code([*code.rows, [2] + [0] * (code.n - 1)])

    monkeypatch.setattr(Family, "build", with_a_light_word)
    with pytest.raises(DeviceError, match="does not carry over"):
        search_codes(7, "db", family="cyclic", dimensions=3, backend="cpu")


def test_a_damaged_cell_in_a_known_table_is_no_comment(tmp_path):
    (tmp_path / "known.csv").write_text("n,k1,k2,d\n8,4,0,6\n#DIV/0!,4,0,6\n")
    with pytest.raises(gpucodes.InputError, match="line 3"):
        gpucodes.read_known(tmp_path / "known.csv")
