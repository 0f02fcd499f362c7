"""True certificates hold, and false or damaged ones are refused with the reason."""

import copy
import json
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest

from gpucodes import (
    BinaryCode,
    DistanceResult,
    InputError,
    StoreError,
    Z4Code,
    check_certificate,
    minimum_distance,
    named_code,
    search_codes,
    write_certificate,
)
from gpucodes.distance import checking
from gpucodes.distance.planning.options import METHODS

import oracle
from support import ROOT, SAMPLE, SHARED, digits, hard_code, needs_shared, quasi_cyclic_rows

METRICS = "lee", "euclidean", "hamming"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "certificate.json"


@pytest.fixture(params=checking.checker_paths(), ids=lambda program: program.name)
def each_build(request, monkeypatch):
    monkeypatch.setattr(checking, "checker_path", lambda: request.param)


def certified(code, path, **options):
    minimum_distance(code, certificate=path, backend="cpu", **options)
    return json.loads(path.read_text())


def verdict(content, path, **options):
    path.write_text(json.dumps(content))
    return check_certificate(path, **options)


def example(seed):
    rng = np.random.default_rng(seed)
    if seed % 3 == 1:
        rows = quasi_cyclic_rows(seed)
        return rows if Z4Code(rows).size <= 2**14 else 2 * rows % 4
    if seed % 15 == 2:
        return [named_code("extended-qr:8").rows, 2 * named_code("extended-qr:18").rows % 4][seed % 2]
    return oracle.random_rows(
        rng, int(rng.choice([8, 12, 15, 20, 24, 30, 64, 129, 200, 520])), int(rng.integers(1, 7)), seed % 4
    )


@pytest.mark.parametrize("metric", METRICS)
def test_the_true_bound_holds_and_one_more_is_refuted_by_the_replay(metric, path, tight_plans, each_build):
    """The false claim has a sound plan and a heavier witness, so only the replay can find the light word."""
    refuted = 0
    for seed in range(45):
        rows = example(seed)
        code, words = Z4Code(rows), oracle.codewords(rows)[1:]
        weights = oracle.weights(words, metric)
        if not len(words):
            continue
        distance, heaviest = int(weights.min()), "".join(map(str, words[weights.argmax()]))
        true = DistanceResult(code.n, code.k1, code.k2, distance, int(weights.max()), heaviest, "", "", 0, metric)
        write_certificate(code, true, path)
        checked = check_certificate(path, threads=1 + seed % 2)
        assert checked.holds and f"{distance} <= d <= {true.upper} in the {metric}" in checked.message, seed
        if true.upper > distance:
            write_certificate(code, replace(true, lower=distance + 1), path)
            broken_by_a_row = (oracle.weights(code.generator_matrix, metric) == distance).any()
            assert check_certificate(path, quick=True).refused == broken_by_a_row
            word = check_certificate(path).lighter_word
            assert word in code and oracle.weights(digits(word), metric) == distance, seed
            refuted += not broken_by_a_row
    assert refuted > 8


def test_a_planted_word_is_found_under_a_valid_plan_and_by_exactly_its_share(path, tight_plans, each_build):
    rng = np.random.default_rng(0)
    rows = np.hstack([np.eye(22, dtype=int), rng.integers(0, 4, (22, 30))])
    content = certified(rows, path)
    for trial in range(40):
        word, twos = np.zeros(52, int), trial % 4
        places = rng.permutation(52)[: content["lower"] - 1 - twos]
        word[places] = rng.choice([1, 3], len(places))
        word[places[:twos]] = 2
        changed = copy.deepcopy(content)
        changed["rows"].append("".join(map(str, (word + rows.sum(axis=0)) % 4)))  # no row shows it
        changed["divisor"] = 1
        assert verdict(changed, path).lighter_word, trial
    shares = [verdict(changed, path, share=(i, 7)) for i in range(1, 8)]
    assert any(each.refused for each in shares) and not any(each.holds for each in shares)
    assert all("only all shares" in verdict(content, path, share=(i, 3)).message for i in (1, 2, 3))


def set_at(content, where, value):
    *outer, last = where
    for key in outer:
        content = content[key]
    if value is None and isinstance(content, list):
        del content[last]
    else:
        content[last] = value(content[last]) if callable(value) else value


def swapped(items):
    return [items[1], items[0], *items[2:]]


@pytest.mark.parametrize(
    ("name", "where", "value", "reason"),
    [
        ("qr", ("rows", 3), lambda row: row[:-1] + str((int(row[-1]) + 2) % 4), "witness|divides|symmetry"),
        ("qr", ("rows", 3), lambda row: row[:-1], "48 digits"),
        ("qr", ("rows", 3), None, "witness|symmetry"),
        ("qr", ("lower",), 19, "weighs only 18"),
        ("qr", ("lower",), 0, "whole numbers"),
        ("qr", ("lower",), 17.5, "whole numbers"),
        ("qr", ("witness",), "0" * 48, "no nonzero codeword"),
        ("qr", ("witness",), "1" * 18 + "0" * 30, "no nonzero codeword"),
        ("qr", ("divisor",), 4, "divides"),
        ("qr", ("divisor",), 3, "divides"),
        ("qr", ("metric",), "hamming", "weighs only|divides"),
        ("qr", ("metric",), "taxi", "metric"),
        ("qr", ("ring",), "gf2", "digits of the ring"),
        ("qr", ("symmetries", 0, "images"), swapped, "symmetry 0 does not map"),
        ("qr", ("symmetries", 0, "images", 0), lambda image: image + 1, "no signed permutation"),
        ("qr", ("symmetries", 0, "signs", 5), lambda sign: -sign, "symmetry 0 does not map"),
        ("qr", ("symmetries",), lambda given: given[-1:], "not transitive"),
        ("qr", ("steps", 0), None, "no step meets the torsion"),
        ("qr", ("steps", -1), None, "no step meets the residue"),
        ("qr", ("steps", -1, "weight"), 15, "residue words of weight 16"),
        ("qr", ("steps", -1, "code"), "torsion", "no step meets the residue"),
        ("qr", ("steps", -1, "arcs"), swapped, "does not carry"),
        ("qr", ("steps", -1, "shares", 2), 2, "does not carry"),
        ("qr", ("steps", -1, "rotation"), 1, "does not carry|moves the anchor"),
        ("qr", ("steps", -1, "rotation"), None, "has no rotation"),
        ("qr", ("steps", -1, "anchor"), 3, "twice"),
        ("qr", ("steps", -1, "windows"), [], "a list of 1"),
        ("plain", ("divisor",), 2, "divides"),
        ("plain", ("steps", -1, "windows", -1), None, "leaves out a start"),
        ("plain", ("steps", -1, "arcs", 0), lambda arc: [*arc, arc[0]], "twice"),
        ("plain", ("steps", -1, "shares", 0), 0, "whole numbers"),
        ("plain", ("steps", -1, "weight"), lambda weight: weight - 2, "no step meets"),
        ("plain", ("steps",), lambda steps: [step | {"one_parity": True} for step in steps[::2]], "no step meets"),
    ],
)
def test_each_changed_part_is_refused_with_its_reason(name, where, value, reason, path, tight_plans):
    code = named_code("extended-qr:48") if name == "qr" else np.random.default_rng(1).integers(0, 4, (16, 40))
    content = certified(code, path)
    set_at(content, where, value)
    checked = verdict(content, path, quick=True)
    assert checked.refused and not checked.holds
    assert any(each in checked.message for each in reason.split("|")), checked.message


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: text[: len(text) // 2], "damaged"),
        (lambda text: text + text, "damaged"),
        (lambda text: "", "damaged"),
        (lambda text: "[" * 10**6, "damaged"),
        (lambda text: "[" + "0," * 2**22 + "0]", "damaged"),
        (lambda text: text + " " * 2**25, "limit"),
        (lambda text: '{"rows": ["11"]}', "not a gpucodes certificate"),
        (lambda text: text.replace('"version": 1', '"version": 3'), "newer"),
    ],
)
def test_an_unreadable_file_is_an_error(damage, cause, path):
    certified(SAMPLE, path)
    path.write_text(damage(path.read_text()))
    with pytest.raises(InputError, match=cause):
        check_certificate(path)


def test_a_file_saved_in_another_way_holds_but_a_key_given_twice_does_not(path):
    text = json.dumps(certified(SAMPLE, path), indent=2, sort_keys=True)
    path.write_bytes(b"\xef\xbb\xbf" + text.replace("\n", "\r\n").encode())
    assert check_certificate(path).holds
    path.write_text(text[:-1] + ', "lower": 9}')
    assert "once" in check_certificate(path).message


@pytest.mark.parametrize(
    ("old", "new", "status"),
    [
        ('"lower"', r'"\u006cower": 9, "lower"', 2),
        ('"lee"', r'"l\u0065e"', 2),
        ('"lee"', r'"\lee"', 2),
        ('"lower"', '"Lower": 9, "lower"', 1),
        ('"lower"', '"note": 1, "note": 2, "lower"', 1),
        ('"lower"', r'"\u00e9": 1, "\u00E9": 2, "lower"', 1),
        ('"lower"', '"\xe9": 1, "\\u00e9": 2, "lower"', 1),
        ('"lower"', '"a": {"b": 1, "b": 1}, "lower"', 1),
        ('"lower"', '"rows, or nearly so": [], "lower"', 0),
        ('"lower"', r'"note": "caf\u00e9 \"\\ \n", "lower"', 0),
        ('"lower"', '"note": "a\nb", "lower"', 2),
        ('"lower"', '"note": NaN, "lower"', 2),
        ('"lower": 5', '"lower": 05', 2),
        ('"lower": 5', '"lower": "5"', 1),
        ('"version": 1', '"version": "1"', 2),
        ('"stored": ', '"stored": 99999999999, "other": ', 0),
        ('"stored": ', '"stored": -1, "other": ', 0),
        ('"stored": ', '"other": ', 0),
        ('"symmetries": [', '"symmetries": [' + "{}," * 300 + '{}], "other": [', 2),
        ('"rows": [', '"rows": [' + '"0000000000",' * 5000, 2),
    ],
)
def test_every_reader_sees_one_claim_and_no_hint_or_limit_refuses_it(cli, old, new, status, path):
    certified(SAMPLE, path)
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new), "utf-8")
    assert cli("check", path).status == status


def test_the_checker_alone_takes_a_share_in_either_form(path):
    certified(SAMPLE, path)
    runs = [["2/3"], ["2", "3"], ["4/3"], ["2/"], ["x"]]
    done = [subprocess.run([checking.checker_path(), path, "--share", *run], capture_output=True) for run in runs]
    assert [each.returncode for each in done] == [0, 0, 2, 2, 2]
    assert done[0].stdout == done[1].stdout and done[0].stdout.startswith(b"share 2 of 3 holds")


@pytest.mark.long
@needs_shared
def test_the_shared_certificates(cli):
    folder = SHARED / "inputs" / "certificates"
    runs = [["escaped-key.json"], ["false-bound.json"], ["false-bound.json", "--quick"], ["large-hint.json"]]
    assert [cli("check", folder / name, *options).status for name, *options in runs] == [2, 1, 1, 0]


def test_the_distance_is_printed_when_its_certificate_cannot_be_written(cli, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    done = cli("distance", "sample.txt", "--certificate", "c.json")
    assert done.status == 2 and "d = 5 (proven" in done.out and "No space left" in done.err


@pytest.mark.parametrize("method", METHODS)
def test_any_method_and_a_resumed_or_stopped_proof_give_a_certificate(method, backend, path, tmp_path):
    options = {"method": method, "backend": backend, "checkpoint": tmp_path / "proof", "certificate": path}
    for at_least in 3, None:
        result = minimum_distance(SAMPLE, at_least=at_least, **options)
        assert check_certificate(path).message.endswith(f"{result.lower} <= d <= {result.upper} in the lee metric")


def test_the_stored_certificate_of_format_1_holds():
    assert check_certificate(ROOT / "tests" / "data" / "certificate-1.json").holds


def test_a_binary_code(path):
    certified(BinaryCode(named_code("qr:47", ring="gf2").rows), path)
    assert check_certificate(path).message == "holds: n = 47, binary, k = 24, 11 <= d <= 11 in the hamming metric"


def test_a_time_limit_neither_confirms_nor_refuses(path):
    code = hard_code("extended-qr-104")
    result = minimum_distance(code, time_limit=0)
    write_certificate(code, replace(result, lower=30), path, find_symmetry=False)
    checked = check_certificate(path, time_limit=0.05)
    assert not checked.holds and not checked.refused


def test_another_file_is_never_replaced(path):
    path.write_text("1 2 3")
    for destination in path, path.parent, path.parent / "missing" / "c":
        with pytest.raises(StoreError):
            minimum_distance(hard_code("extended-qr-104"), certificate=destination)
    assert path.read_text() == "1 2 3"


def test_the_commands(cli, tmp_path):
    assert cli("distance", "sample.txt", "--certificate", "c.json").status == 0
    assert (
        cli("check", "c.json", "--json").json[0]["holds"] and cli("distance", "c.json", "--json").json[0]["upper"] == 5
    )
    quick = cli("check", "c.json", "--quick")
    assert quick.status == 0 and quick.out.startswith("not replayed")
    assert [cli("check", *rest).status for rest in (["sample.txt"], ["none"], ["c.json", "--share", "3/2"])] == [2] * 3
    (tmp_path / "c.json").write_text((tmp_path / "c.json").read_text().replace('"lower": 5', '"lower": 6'))
    assert cli("check", "c.json").status == 1
    codes = search_codes(7, "db", family="twisted")
    assert cli("report", "db", "--certificates", "out").status == 0
    assert [check_certificate(file).holds for file in (tmp_path / "out").iterdir()] == [True] * len(codes)


@pytest.mark.long
@pytest.mark.skipif(not shutil.which("g++"), reason="needs g++")
def test_the_checker_builds_alone_and_survives_mutated_files_under_sanitizers(path, tmp_path, monkeypatch, tight_plans):
    program = tmp_path / "check"
    flags = "-std=c++17", "-O1", "-pthread", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"
    subprocess.run(["g++", *flags, ROOT / "checker" / "check.cpp", "-o", program], check=True)
    monkeypatch.setattr(checking, "checker_path", lambda: program)
    rng, outcomes = np.random.default_rng(0), set()
    for seed in range(12):
        certified(example(seed), path, metric=METRICS[seed % 3])
        text = path.read_bytes()
        assert check_certificate(path).holds
        for _ in range(25):
            path.write_bytes(mutated(rng, text))
            outcomes.add(second_reading(program, path))
        path.unlink()
    assert outcomes == {0, 1, 2}


def mutated(rng, text):
    pieces = [*(bytes([byte]) for byte in b'0123456789-[]{},"\\ .e\xc3\xa9'), rb"\u0030", rb"\/", b'"lower": 1, ', b""]
    for at in rng.integers(0, len(text), rng.integers(1, 3)):
        text = text[:at] + pieces[rng.integers(len(pieces))] + text[at + rng.integers(2) :]
    return text


def second_reading(program, path):
    """The checker's status. If the file holds, Python must read the same claim from it, and it must be true."""
    done = subprocess.run([program, path], capture_output=True, text=True, timeout=100)
    assert done.stderr == "" and done.stdout.count("\n") == 1
    if done.returncode == 0:
        content = json.loads(path.read_bytes())
        code, metric = Z4Code(content["rows"]), content["metric"]
        upper = oracle.weights(digits(content["witness"]), metric)
        claim = f"n = {code.n}, type 4^{code.k1} 2^{code.k2}, {content['lower']} <= d <= {upper} in the {metric} metric"
        assert done.stdout == f"holds: {claim}\n"
        assert oracle.weights(oracle.codewords(code.rows)[1:], metric).min() >= content["lower"]
    return done.returncode
