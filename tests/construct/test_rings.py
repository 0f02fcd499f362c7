"""Rings from their presentation, against rings whose products are written out by hand."""

import itertools

import numpy as np
import pytest

from gpucodes import BinaryCode, GpucodesWarning, InputError, Z4Code, constacyclic_code, parse_code, quasi_twisted_code
from gpucodes.construct.presentations import parse_ring

from rings import RINGS, image_of, text_of


@pytest.mark.parametrize("ring", RINGS, ids=lambda ring: ring.text)
def test_the_table_of_products(ring):
    rng = np.random.default_rng(0)
    parsed = parse_ring(ring.text)
    assert list(map(parsed.monomial_text, parsed.basis)) == ring.basis
    for a, b in rng.integers(0, ring.order, (30, 2, len(ring.basis))):
        assert parsed.times(a, b).tolist() == (np.array(ring.times(a, b)) % ring.order).tolist()


@pytest.mark.parametrize("ring", RINGS, ids=lambda ring: ring.text)
@pytest.mark.parametrize("separator", [" ", ", ", ";", "\t", " & "])
def test_a_matrix_with_any_gray_map(ring, separator):
    rng = np.random.default_rng(len(separator))
    rank = len(ring.basis)
    matrix = rng.integers(0, ring.order, (2, 3, rank))
    gray = np.concatenate([np.eye(rank, dtype=int)[::-1], rng.integers(0, ring.order, (1, rank))])
    text = "# a comment\r\n" + "\r\n".join(separator.join(text_of(ring, entry) for entry in row) for row in matrix)
    code = parse_code(text, ring=ring.text, gray=",".join("".join(map(str, row)) for row in gray))
    assert code == image_of(ring, matrix, gray) and type(code) is (Z4Code if ring.order == 4 else BinaryCode)


@pytest.mark.parametrize("ring", RINGS, ids=lambda ring: ring.text)
@pytest.mark.parametrize("is_skew", [False, True])
def test_blocks_and_ideals_are_spanned_by_their_shifts(ring, is_skew):
    rng = np.random.default_rng(1)
    theta = ring.theta if is_skew else lambda a: a
    lam = np.array(ring.unit)
    # A multiple of the last monomial keeps the code from being everything.
    last = np.eye(len(ring.basis), dtype=int)[-1]
    blocks = [[ring.times(a, last) if j else a for a in rng.integers(0, ring.order, (3, len(last)))] for j in range(2)]
    texts = [" + ".join(f"({text_of(ring, a)})x^{i}" for i, a in enumerate(block)) for block in blocks]
    rows = []
    for _ in range(36):
        rows.append([*blocks[0], *blocks[1]])
        blocks = [[ring.times(theta(b[2]), lam), theta(b[0]), theta(b[1])] for b in blocks]
        blocks = np.array(blocks) % ring.order
    options = {"ring": ring.text, "lam": text_of(ring, lam), "skew": ring.skew if is_skew else None}
    assert quasi_twisted_code(3, "; ".join(texts), **options) == image_of(ring, rows)
    assert constacyclic_code(3, texts[1], **options) == image_of(ring, np.array(rows)[:, 3:])


def test_a_skew_product_moves_its_coefficients():
    options = {"ring": "Z4[u]/(u^2)", "skew": "u -> 3u"}
    expanded = quasi_twisted_code(4, "1; x^2 + (3u+u)x + 3ux^3 + 3ux^5", **options)
    assert quasi_twisted_code(4, "1; (x+u)(x+u) + x^3 u + x^5 u", **options) == expanded
    assert quasi_twisted_code(4, "1; (x+u)(x+u) + ux^3 + ux^5", **options) != expanded


@pytest.mark.parametrize(("a", "b"), list(itertools.product(range(4), repeat=2)))
def test_the_named_rings_are_cases_of_a_presentation(a, b):
    generator = "(2+u)x^7 + 2x^2 + (1+3u)x + 3u + 1"
    for interleave in False, True:
        named = constacyclic_code(5, generator, lam=3, u_squared=f"{a}+{b}u", interleave=interleave)
        ring = f"Z4[u]/(u^2 = {a}+{b}u)"
        assert named == constacyclic_code(5, generator, lam=3, ring=ring, gray="01,11", interleave=interleave)


def test_the_papers_ring_is_one_too():
    options = {"length": 15, "generators": "x^4 + 2x^2 + 3ix + 1", "lam": "i"}
    assert constacyclic_code(**options) == constacyclic_code(**options, ring="Z4[i]/(i^2+1)", gray="01,11")


@pytest.mark.parametrize(
    "text", ["Z_4[u, v] / <u^2, v^2, uv-vu>", r"\mathbb{Z}_4[u,v]/\langle u^2,v^2\rangle", "z4[u,v]/(u\xb2; v**2=0)"]
)
def test_other_spellings(text):
    assert np.array_equal(parse_ring(text).table, parse_ring("Z4[u,v]/(u^2, v^2)").table)


@pytest.mark.parametrize(
    ("ring", "cause"),
    [
        ("Z8[u]/(u^2)", "Z4 or GF"),
        ("Z4[u,v]/(u^2)", "power of v"),
        ("Z4[u]/(u^2, 2u)", "rule '2u'.*no unit"),
        ("Z4[u,v]/(u^2-v, v^2-1, uv-1)", "associative"),
        ("Z4[u]/(u^2, u^2-1)", r"rule 'u\^2-1' contradicts"),
        ("Z4[u]/(u^17)", "limit of 16"),
        ("Z4[u]/(u^999999999999)", "limit"),
        ("Z4[a,b,c,d,e,f,g,h]/((a+b+c+d+e+f+g+h+1)^31)", "limit"),
        ("Z4[u]/(u^2-w)", "found 'w'"),
        ("GF(2)[u]/(u^2+2)", "no digit"),
        ("Z4[u]/(__import__('os'))", "malformed rule"),
    ],
)
def test_a_ring_that_makes_no_sense(ring, cause):
    with pytest.raises(InputError, match=cause):
        parse_code("1 0", ring=ring)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"skew": "u -> 1"}, "breaks the rule"),
        ({"skew": "u -> 2u"}, "one to one"),
        ({"skew": "v -> u"}, "letters: u"),
        ({"skew": "u -> 3u", "gray": "11"}, "Gray map that is one to one"),
        ({"lam": "u"}, "unit"),
        ({"gray": "011"}, r"basis \(1, u\)"),
        ({"generators": "v + 1"}, "found 'v'"),
        ({"generators": "1 u 1"}, "order must be stated"),
    ],
)
def test_options_that_make_no_sense(options, cause):
    with pytest.raises(InputError, match=cause):
        constacyclic_code(4, **({"generators": "x + u", "ring": "Z4[u]/(u^2)"} | options))


def test_a_bad_entry_is_named_and_a_lossy_gray_map_is_noticed():
    with pytest.raises(InputError, match="line 2: entry 2, 'w'"):
        parse_code("1 + u 0\n1 w", ring="Z4[u]/(u^2)")
    with pytest.warns(GpucodesWarning, match="not one to one"):
        parse_code("1 u", ring="Z4[u]/(u^2)", gray="11")


def test_on_the_command_line(cli, tmp_path):
    (tmp_path / "m.txt").write_text("G = [[1, 1+u],\n     [0, u]]\n")
    (done,) = cli("distance", "m.txt", "--ring", "GF(2)[u]/(u^2)", "--gray", "01,11", "--json").json
    assert (done["ring"], done["n"], done["k"], done["distance"]) == ("gf2", 4, 3, 2)
    options = "--ring", "Z4[u]/(u^2)", "--length", 4, "--blocks", "1; x+u", "--skew", "u->3u", "--json"
    assert cli("distance", *options).json[0]["n"] == 16
