"""``progress=True``, Ctrl-C in a hunt, and what a notebook shows."""

import pickle
import sys
from html.parser import HTMLParser

import pytest

import gpucodes
from gpucodes.common import display

OCTACODE = ["10003121", "01001231", "00103332", "00012311"]
HAMMING = ["1010101", "0110011", "0001111"]


def certificate(folder):
    gpucodes.minimum_distance(OCTACODE, certificate=folder / "c.json")
    return folder / "c.json"


def store(folder):
    gpucodes.search_codes(3, folder / "s.db")
    return folder / "s.db"


CALLS = {
    "distance": lambda _, **p: gpucodes.minimum_distance(OCTACODE, **p).distance == 6,
    "css": lambda _, **p: gpucodes.css_distance(HAMMING, HAMMING, **p).distance == 3,
    "stabilizers": lambda _, **p: gpucodes.stabilizer_distance(["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"], **p).distance == 3,
    "weights": lambda _, **p: gpucodes.weight_distribution(OCTACODE, **p)[6] == 112,
    "symmetrized": lambda _, **p: gpucodes.symmetrized_distribution(OCTACODE, **p)[0, 8] == 1,
    "check": lambda folder, **p: gpucodes.check_certificate(certificate(folder), **p).holds,
    "verify": lambda folder, **p: not any(each.problem for each in gpucodes.verify_store(store(folder), **p)),
    "search": lambda folder, **p: gpucodes.search_codes(3, folder / "db", **p),
    "hunt": lambda folder, **p: gpucodes.hunt_codes(12, folder / "db", dimensions=4, target=6, seed=1, **p),
    "family": lambda _, **p: gpucodes.hunt_family(template=["1 0 a b", "0 1 -b a"], **p),
}


@pytest.mark.parametrize("name", CALLS)
def test_progress_may_be_true_or_false_and_nothing_else(name, tmp_path, capsys):
    assert CALLS[name](tmp_path, progress=True)
    assert ("found after" in capsys.readouterr().err) == (name in ("hunt", "family"))
    assert CALLS[name](tmp_path, progress=False) and capsys.readouterr() == ("", "")
    with pytest.raises(gpucodes.InputError, match="progress must be True, False or a function"):
        CALLS[name](tmp_path, progress="yes")


def test_a_notebook_gets_one_line_that_is_rewritten_and_then_cleared(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "ipykernel", sys)
    monkeypatch.setattr(display, "_NOTEBOOK_SECONDS", 0)
    monkeypatch.setattr(display, "_BAR_AFTER_SECONDS", 0)
    with display.Display() as shown:
        shown.proof(gpucodes.Progress(10, 32, "residue", 0.5, 2.0))
        shown.proof(gpucodes.Progress(12, 32, "residue", 0.6, 2.0))
    *_, last, blank, rest = capsys.readouterr().err.split("\r")
    assert (blank.strip(), rest) == ("", "") and last.startswith("12 <= d <= 32") and len(blank) == len(last)


@pytest.mark.parametrize("family", [False, True])
def test_ctrl_c_hands_back_the_finds(tmp_path, family):
    seen = []

    def progress(state):
        seen.extend(code for code in state.new if 20 <= code.cell.n <= 26)
        if len({code.cell for code in seen}) > 1:
            raise KeyboardInterrupt

    with pytest.raises(gpucodes.Interrupted) as caught:
        if family:
            gpucodes.hunt_family(shape="double-circulant", lengths="20-26", workers=1, progress=progress)
        else:
            gpucodes.hunt_codes("20-26", tmp_path / "db", workers=1, progress=progress)
    best = {code.cell: code.bounds[0] for code in caught.value.finds}
    assert len(best) > 1 and all(best[code.cell] >= code.bounds[0] for code in seen)


class Page(HTMLParser):
    def __init__(self, thing):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(thing._repr_html_())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += data


def test_codes_and_results_show_their_facts():
    code = gpucodes.Z4Code(OCTACODE)
    assert "type 4^4 2^0" in Page(code).text and "10003121" in Page(code).text
    assert "[7, 3]" in Page(gpucodes.BinaryCode(HAMMING)).text
    assert len(Page(gpucodes.named_code("preparata:512")).text) < 4000
    assert "d = 6" in Page(gpucodes.minimum_distance(code)).text
    bounds = Page(gpucodes.minimum_distance(code, time_limit=0)).text
    assert "NOT exact" in bounds and "proven" not in bounds
    assert "d >= 6" in Page(gpucodes.best_code(8, 4)).text
    assert "and 30 more" in Page(gpucodes.format_best(gpucodes.best_codes(20))).text


def test_a_users_text_stays_text_in_html(tmp_path):
    name = "<script>alert(1)</script> & $x$"
    gpucodes.store_code(gpucodes.Z4Code(OCTACODE), gpucodes.minimum_distance(OCTACODE), tmp_path / "db", name=name)
    codes = gpucodes.read_store(tmp_path / "db")
    report = gpucodes.format_report(codes, catalogue=True)
    for page in map(Page, (codes, codes[0], report)):
        assert name in page.text and "script" not in page.tags and "table" in page.tags
    assert "ties 6" in Page(report).text
    assert pickle.loads(pickle.dumps((codes, report))) == ([*codes], str(report))
