"""The paper's claims."""

from gpucodes.paper import claims as paper


def test_reproduce(cli, monkeypatch):
    done = cli("reproduce", "--json", "--backend", "cpu")
    assert done.status == 0 and len(done.json) == 165 and {line["row"] for line in done.json} == set(range(1, 16))
    assert [(line["n"], line["distance"]) for line in done.json if line["distance"] != line["published"]] == [(6, 3)]
    monkeypatch.setattr(paper, "_FIRST_TABLE", [(15, "1", "x^2 + x + 1", 26, 3)])
    done = cli("reproduce")
    assert done.status == 1 and "MISMATCH" in done.out
