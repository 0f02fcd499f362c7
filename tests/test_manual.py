"""The commands in the README and the manual print what it says that they print."""

import re
import shlex

import pytest

from gpucodes.paper.claims import table_distances

from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLES = [
    example
    for page in PAGES
    for example in re.findall(r"^\$ scripts/run (.*)\n((?:[^$`\n].*\n)*)", page.read_text("utf-8"), re.MULTILINE)
]
FOUND = re.findall(
    r"\| \[(\d+),(\d+),\*\*(\d+)\*\*\] \| (\d+) \| `scripts/run (.*)` \|",
    (ROOT / "docs" / "codes.md").read_text("utf-8"),
)


def steady(output):
    """The output without what depends on timing: the method, the time, and which of equal words or codes is shown."""
    return re.sub(
        r"(?<=proven); .*|(?<=witness ).*|(?<=  twist ).*|(?<=1\+2u  ).*|(?<=  quasi-)\w+  .*| +generators$",
        "",
        output,
        flags=re.MULTILINE,
    )


@pytest.mark.parametrize(("command", "output"), EXAMPLES, ids=range(len(EXAMPLES)))
def test_examples(cli, command, output):
    assert steady(cli(*shlex.split(command)).out) == steady(output)


def test_the_codes_found_beat_the_paper(cli):
    assert len(FOUND) == 10
    for *numbers, command in FOUND:
        n, k1, d, published = map(int, numbers)
        (result,) = cli(*shlex.split(command), "--json").json
        assert (result["n"], result["k1"], result["k2"], result["distance"]) == (n, k1, 0, d)
        assert d > published == table_distances()[n, k1, 0]


def test_links_lead_somewhere():
    links = [
        (page, link)
        for page in PAGES
        for link in re.findall(r"\]\(([\w/.]+\.(?:md|jsonl))[#)]", page.read_text("utf-8"))
    ]
    assert links and all((page.parent / link).is_file() for page, link in links)


def test_the_example_certificate_holds(cli, tmp_path):
    page = (ROOT / "docs" / "certificates.md").read_text("utf-8")
    (tmp_path / "example.json").write_text(re.search(r"```json\n(.*?)```", page, re.DOTALL)[1])
    assert cli("check", "example.json", "--json").json[0]["holds"]


def test_links_lead_to_headings():
    def anchors(page):
        headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
        return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}

    for page in PAGES:
        for file, anchor in re.findall(r"\]\(([\w/.]*)#([\w-]+)\)", page.read_text("utf-8")):
            assert anchor in anchors(page.parent / file if file else page), (page, file, anchor)
