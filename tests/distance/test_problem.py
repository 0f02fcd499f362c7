"""The way to the prover's words and back."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

from gpucodes import BinaryCode, BinaryResult, DeviceError, Z4Code, minimum_distance
from gpucodes.codes.alphabet import GF2, Z4
from gpucodes.codes.metrics import EUCLIDEAN, HAMMING, LEE
from gpucodes.common.arrays import from_digit_string
from gpucodes.distance.argument.problem import Problem
from gpucodes.distance.argument.proof import Proof

import oracle


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(("alphabet", "metric"), [(GF2, LEE), (Z4, LEE), (Z4, HAMMING), (Z4, EUCLIDEAN)])
def test_a_result_goes_to_the_prover_and_back(alphabet, metric, seed):
    code = alphabet.code(np.random.default_rng(seed).integers(0, alphabet.order, (3, 11)))
    problem = Problem.of(code, metric)
    result = minimum_distance(code, metric=metric.name)
    own = problem.for_prover(result)
    word = from_digit_string(own.witness)
    assert problem.counts(word) and problem.metric.weights(word) == own.upper == problem.unit * result.upper
    assert problem.for_user(own) == result and isinstance(result, BinaryResult) == (alphabet is GF2)
    if problem.metric == LEE:
        assert oracle.distance(problem.code.rows) == own.upper


def test_a_word_of_the_subcode_is_never_a_witness():
    problem = replace(Problem.of(BinaryCode(["1000000", "0111100"])), subcode=Z4Code(["2000000"]))
    proof = Proof(problem)
    assert proof.upper == 8
    with pytest.raises(DeviceError):
        proof.offer(from_digit_string("2000000"))


def test_a_worker_gets_the_same_alphabet():
    assert pickle.loads(pickle.dumps(GF2)) is GF2 and pickle.loads(pickle.dumps(Z4)) is Z4
