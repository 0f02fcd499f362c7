"""The Euclidean and Hamming metrics, counts of light words, and the symmetrized enumerator."""

import numpy as np
import pytest

from gpucodes import (
    BinaryCode,
    InputError,
    OutOfReachError,
    StoreError,
    Z4Code,
    minimum_distance,
    named_code,
    symmetrized_distribution,
    weight_distribution,
)
from gpucodes.backends.pairs import Mode, Pairs
from gpucodes.backends.selfcheck import answer
from gpucodes.codes.metrics import EUCLIDEAN
from gpucodes.distance.argument.divisibility import code_divisor
from gpucodes.distance.counting import light_words, weights

import oracle
from support import SAMPLE, digits, quasi_cyclic_rows

METRICS = "lee", "euclidean", "hamming"


def examples(count):
    """Free and non-free codes, with and without symmetry, with short orbits, and with a transitive group."""
    for seed in range(count):
        rng = np.random.default_rng(seed)
        if seed % 3 == 1:
            rows = quasi_cyclic_rows(seed)
            yield rows if Z4Code(rows).size <= 2**14 else 2 * rows % 4
        elif seed % 12 == 2:
            yield [named_code("extended-qr:8").rows, 2 * named_code("extended-qr:18").rows % 4][seed // 12 % 2]
        else:
            n = int(rng.choice([3, 9, 14, 22, 65, 130]))
            yield oracle.random_rows(rng, n, int(rng.integers(0, 6)), int(rng.integers(1, 4)) * (seed % 2))


def nonempty(count):
    return (rows for rows in examples(count) if len(rows))


@pytest.mark.parametrize("metric", METRICS[1:])
def test_distances_against_the_oracle(backend, metric):
    for rows in nonempty(60 if backend == "cpu" else 14):
        result = minimum_distance(rows, metric=metric, backend=backend)
        assert (result.distance, result.metric) == (oracle.least_weight(rows, metric), metric)
        assert (result.k1, result.k2) == (Z4Code(rows).k1, Z4Code(rows).k2)
        if result.distance:
            assert result.witness in Z4Code(rows) and oracle.weights(digits(result.witness), metric) == result.distance


def test_the_euclidean_divisor_divides_every_weight():
    seen = set()
    for seed in range(300):
        rng = np.random.default_rng(seed)
        rows = np.tile(rng.integers(0, 4, (2, 3)), 2 ** (seed % 4))
        seen.add(divisor := code_divisor(Z4Code(rows), EUCLIDEAN))
        assert divisor == np.gcd.reduce([8, *oracle.counts(rows, "euclidean")])
    assert seen == {1, 2, 4, 8}


def test_the_lifted_quadratic_residue_code_of_length_48():
    code = named_code("extended-qr:48")
    assert [minimum_distance(code, metric=metric, backend="cpu").distance for metric in METRICS] == [18, 24, 12]
    stopped = minimum_distance(code, metric="euclidean", at_least=9, backend="cpu")
    assert stopped.lower % 8 == 0 and stopped.lower >= 16 and "Euclidean" in stopped.summary()


@pytest.mark.parametrize("first", METRICS)
def test_a_checkpoint_of_one_metric_is_refused_for_another(first, tmp_path):
    path = tmp_path / "proof"
    distance = minimum_distance(SAMPLE, metric=first, checkpoint=path).distance
    text = path.read_text()
    for other in set(METRICS) - {first}:
        with pytest.raises(StoreError, match=f"for the {first} metric"):
            minimum_distance(SAMPLE, metric=other, checkpoint=path)
    assert path.read_text() == text
    assert minimum_distance(SAMPLE, metric=first, checkpoint=path, time_limit=0).distance == distance


@pytest.mark.parametrize("arguments", [{"metric": "taxi"}, {"metric": "euclidean", "method": "dual"}])
def test_bad_metrics(arguments):
    with pytest.raises(InputError, match=r"(?i)euclidean"):
        minimum_distance(SAMPLE, **arguments)


def test_enumerators_against_the_oracle(backend):
    for rows in nonempty(30 if backend == "cpu" else 8):
        assert symmetrized_distribution(rows, backend=backend) == oracle.symmetrized(rows)
        for metric in METRICS[1:]:
            assert weight_distribution(rows, metric=metric, backend=backend) == oracle.counts(rows, metric)


def test_the_symmetrized_enumerator_through_the_dual():
    for seed in range(20):
        rows = oracle.random_rows(np.random.default_rng(seed), 8, 5 + seed % 2, seed % 3)
        assert symmetrized_distribution(rows) == oracle.symmetrized(rows)


def test_a_histogram_large_enough_for_its_vector_path(kernel):
    for bits in (30, 125, 255) if kernel.name == "cpu" else (30,):
        left, right = (np.random.default_rng(n).integers(0, 2**64, (n, 4), dtype=np.uint64) for n in (1000, 4500))
        right[0], mask = ~left[0], np.frombuffer((2**bits - 1).to_bytes(32, "little"), np.uint64)
        naive = sum(np.bincount(np.bitwise_count((right ^ a) & mask).sum(1, int), minlength=bits + 1) for a in left)
        assert answer(kernel, Pairs.product(left, right, left[:1] * 0, bits), Mode.HISTOGRAM, 0) == naive.tolist()


@pytest.fixture(params=["in batches", "by sweeps"])
def only_sweeps(request, monkeypatch, tight_plans):
    """Counts go by sweeps with many arcs, as for a large code; the lifts of a word go either way."""
    monkeypatch.setattr(weights._Enumeration, "seconds", lambda *_: 1e9)
    if request.param == "by sweeps":
        monkeypatch.setattr(light_words, "MOST_LIMBS", 0)
    return request.param


@pytest.mark.parametrize("metric", METRICS)
def test_light_words_against_the_oracle(backend, metric, only_sweeps, tmp_path):
    count = {"in batches": 27, "by sweeps": 9}[only_sweeps] if backend == "cpu" else 4
    for number, rows in enumerate(nonempty(count)):
        words, counts = oracle.codewords(rows), oracle.counts(rows, metric)
        up_to = [*counts, 9][min(1 + number % 3, len(counts))] + number % 2
        wanted = {weight: count for weight, count in counts.items() if weight <= up_to}
        assert weight_distribution(rows, metric=metric, up_to=up_to, backend=backend) == wanted, number
        path = tmp_path / str(number)
        assert weight_distribution(rows, metric=metric, up_to=up_to, words=path, backend=backend) == wanted, number
        light = words[1:][oracle.weights(words[1:], metric) <= up_to]
        assert sorted(path.read_text().split()) == sorted("".join(map(str, word)) for word in light.tolist())


def test_the_lightest_words_of_the_quadratic_residue_code_of_length_104():
    code = named_code("extended-qr:104", ring="gf2")
    assert weight_distribution(code, up_to=20, backend="cpu") == {0: 1, 20: 1_138_150}


def test_binary_words_are_written_as_bits_and_only_to_a_new_file(tmp_path):
    code, path = BinaryCode(["1100", "0111"]), tmp_path / "words"
    assert weight_distribution(code, up_to=2, words=path) == {0: 1, 2: 1} and path.read_text() == "1100\n"
    with pytest.raises(StoreError, match="exists"):
        weight_distribution(code, up_to=3, words=path)
    assert path.read_text() == "1100\n"


def test_a_count_out_of_reach_says_so_and_leaves_no_file(tmp_path):
    rows = np.random.default_rng(0).integers(0, 4, (100, 200))
    with pytest.raises(OutOfReachError, match=r"up to weight 70.*years"):
        weight_distribution(rows, up_to=70, words=tmp_path / "words", backend="cpu")
    assert not list(tmp_path.iterdir())


def test_the_commands(cli):
    assert [cli("distance", "sample.txt", "--metric", m, "--json").json[0]["metric"] for m in METRICS] == [*METRICS]
    assert "Euclidean d = " in cli("distance", "sample.txt", "--metric", "euclidean").out
    rows = [*map(digits, SAMPLE)]
    (counted,) = cli("weights", "sample.txt", "--metric", "hamming", "--up-to", 5, "--json").json
    assert counted["distribution"] == {str(w): c for w, c in oracle.counts(rows, "hamming").items() if w <= 5}
    assert (counted["metric"], counted["up_to"]) == ("hamming", 5)
    (counted,) = cli("weights", "sample.txt", "--symmetrized", "--json").json
    assert counted["symmetrized"] == [[*kind, count] for kind, count in oracle.symmetrized(rows).items()]
    assert cli("weights", "sample.txt", "--up-to", 5, "--format", "latex").out.endswith("\\cdots\n")
    for bad in ("--symmetrized", "--up-to", 3), ("--words", "w"), ("--up-to", -1):
        assert cli("weights", "sample.txt", *bad).status == 2
