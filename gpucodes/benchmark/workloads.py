"""The work that is timed. Each kind comes in any size, by one method, and has an answer that is known beforehand."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpucodes.backends import workloads
from gpucodes.backends.base import Backend
from gpucodes.backends.join import Join
from gpucodes.backends.pairs import Hits, Lifter, Mode, Pairs
from gpucodes.backends.screen import REJECTED, unpacked
from gpucodes.codes.linear import from_gray_bits, lee_weights, no_tick
from gpucodes.codes.named import named_code
from gpucodes.codes.z4code import Z4Code
from gpucodes.common.arrays import Digits, Words, digit_string, pack, unpack, weights
from gpucodes.common.limits import DEFAULT_MEMORY
from gpucodes.distance.argument.problem import Problem
from gpucodes.distance.listing.enumeration import enumeration
from gpucodes.distance.listing.runner import Runner
from gpucodes.distance.planning.options import Options
from gpucodes.distance.planning.proving import prove

_PLANTED = 20
"""The weight of a planted word of 128 bits. One random word in 2·10^15 is as light."""
_ENUMERATED_LENGTH, _LEAST_RANK = 64, 9
_WINDOW_LENGTH, _WINDOW_KEY_BITS = 2**15, 6


class Job(NamedTuple):
    """Work that is ready to be timed."""

    work: int
    run: Callable[[Backend], bool]
    """Does it, and says whether the answer is right."""


class Workload(NamedTuple):
    """A kind of work. `job` makes at most so many times its least size, which is never over `largest`."""

    name: str
    unit: str
    job: Callable[[int], Job]
    largest: int


def _code_with_a_light_word(rank: int) -> tuple[Z4Code, Digits]:
    """A random free code in which a random sum of the rows has the planted weight, and that word."""
    rng = np.random.default_rng(rank)
    rows = rng.integers(0, 4, (rank, _ENUMERATED_LENGTH))
    word = rng.permutation(np.arange(_ENUMERATED_LENGTH) < _PLANTED).astype(np.uint8)
    rows[0] = (word - rng.integers(0, 4, rank - 1) @ rows[1:]) % 4
    return Z4Code(rows), word


def _enumeration(size: int) -> Job:
    """All 4^k words of a code of length 64. The planted word must come up, and nothing but light codewords."""
    code, planted = _code_with_a_light_word(_LEAST_RANK + (size.bit_length() - 1) // 2)

    def run(backend: Backend) -> bool:
        found: list[Digits] = []

        def take(pairs: Pairs, hits: Hits) -> None:
            found.extend(from_gray_bits(unpack(pairs.difference(hit), 2 * code.n)) for hit in hits)

        runner = Runner(backend, DEFAULT_MEMORY, no_tick)
        for _, step in enumeration(code.generator_matrix, code.k1, runner, "benchmark", 1.0):
            runner.run(replace(step, key=None, mode=Mode.COLLECT, below=lambda: _PLANTED + 1, take=take))
        up_to_sign = {digit_string(planted), digit_string(3 * planted % 4)}
        are_light = all(word in code and lee_weights(word) <= _PLANTED for word in found)
        return are_light and not up_to_sign.isdisjoint(map(digit_string, found))

    return Job(code.size, run)


def _joined(backend: Backend, join: Join, mode: Mode, below: int, lifter: Lifter | None = None) -> Words:
    """The words that a join reports; none unless it has finished every product."""
    with backend.join(join, mode, below, lifter) as scan:
        found: Words = np.concatenate(list(scan))
        return found if scan.done() == len(join.products) else found[:0]


def _window(products: int) -> Job:
    """A window whose lists are moved so that one pair of its last product has equal keys and the planted weight."""
    join = workloads.window(_WINDOW_LENGTH, _WINDOW_KEY_BITS, products)
    head_state, first_head, _, tail_state, first_tail, _ = join.products[-1].tolist()
    rng = np.random.default_rng(products)
    head, tail = rng.integers(0, _WINDOW_LENGTH, 2).tolist()
    planted = pack(rng.permutation(np.arange(128) < _PLANTED)[None], 3)[0]
    steps = join.heads.steps.copy()
    steps[0] ^= join.heads.entry(head_state, first_head + head) ^ join.tails.entry(tail_state, first_tail + tail)
    steps[0] ^= planted
    join = replace(join, heads=replace(join.heads, steps=steps))

    def run(backend: Backend) -> bool:
        found = _joined(backend, join, Mode.COLLECT, _PLANTED + 1)
        words = found[:, :-1]
        are_light = (weights(words) == found[:, -1]).all() and (found[:, -1] <= _PLANTED).all()
        return bool(are_light and (words == planted[:-1]).all(axis=1).sum() == 1)

    return Job(products * _WINDOW_LENGTH**2, run)


def _lifts(products: int) -> Job:
    """Residues that can each afford two 2s. In each product, just one has such a lift."""
    lifts = workloads.lifts(2, 9)
    join = lifts.repeated(products)

    def run(backend: Backend) -> bool:
        found = _joined(backend, join, Mode.LIFT, lifts.below, lifts.lifter)
        return len(found) >= products and bool((found == lifts.planted).all())

    return Job(products * lifts.lifted, run)


def _screen(size: int) -> Job:
    """Random codes. Those with a planted row must fall, and the first and the last to fall must have light words."""
    space, stage, count = workloads.random_codes(), workloads.SCREEN_STAGE, 16 * size

    def run(backend: Backend) -> bool:
        verdicts = backend.screen(space, range(count), [stage], count).verdicts
        if (verdicts[::16] != REJECTED).any() or (verdicts < REJECTED).any():
            return False
        for number in np.flatnonzero(verdicts == REJECTED)[[0, -1]].tolist():
            word = unpacked(backend.screen(space, range(number, number + 1), [stage], 1).words[0], space.length)
            if not 0 < lee_weights(word) < stage.below or word not in Z4Code(space.matrix(number)):
                return False
        # About one random code in 5,000 has a word that this stage finds.
        return bool((verdicts == REJECTED).sum() <= size + 2 + count // 100)

    return Job(count, run)


def _proofs(name: str, ring: str, distance: int, times: int) -> Job:
    """A classical code, with its published distance, by sweeps and without its symmetries."""
    problem = Problem.of(named_code(name, ring=ring))

    def proven(backend: Backend) -> int | None:
        return prove(problem, backend, Options(method="residue", find_symmetry=False)).distance

    def run(backend: Backend) -> bool:
        return all(proven(backend) == distance for _ in range(times))

    return Job(times, run)


WORKLOADS = (
    Workload("enumerate", "words", _enumeration, 4**15),
    Workload("join", "pairs", _window, 50_000),
    Workload("lift", "lifts", _lifts, 2**18),
    Workload("screen", "codes", _screen, 2**22),
    Workload("proof-z4", "proofs", functools.partial(_proofs, "extended-qr:48", "z4", 18), 2**10),
    Workload("proof-binary", "proofs", functools.partial(_proofs, "extended-qr:104", "gf2", 20), 2**10),
)
