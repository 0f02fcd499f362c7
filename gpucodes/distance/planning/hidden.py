"""Looking for symmetry that a shuffle of the columns has hidden.

An automorphism of a Z4 code permutes the light words of its residue code, which are far cheaper to list than its own.
So the group of those words proposes permutations. Nothing here is trusted: each proposal gets its signs solved for, and
is then checked on the Z4 code.
"""

from __future__ import annotations

import contextlib
import itertools
import math
import random
from collections.abc import Iterator

import numpy as np

from gpucodes.backends.base import Backend
from gpucodes.codes.alphabet import GF2
from gpucodes.codes.automorphisms import Finder
from gpucodes.codes.binary import BinaryCode
from gpucodes.codes.group import Group, rotations_of
from gpucodes.codes.linear import Tick, echelon
from gpucodes.codes.word_graph import word_graph
from gpucodes.codes.z4code import Z4Code
from gpucodes.common.arrays import Digits, Indices
from gpucodes.common.bliss import BYTES_OF_AN_EDGE, ask_bliss
from gpucodes.common.clock import Deadline, OutOfTime
from gpucodes.common.errors import BackendUnavailableError
from gpucodes.distance.argument.divisibility import weight_classes
from gpucodes.distance.argument.ledger import Ledger
from gpucodes.distance.listing.collect import collect
from gpucodes.distance.listing.runner import Runner
from gpucodes.distance.planning.circles import Circles
from gpucodes.distance.planning.lift_costs import spanning_weight
from gpucodes.distance.planning.sweep_costs import Shape, best_design

LEAST_SECONDS = 1.5
"""A shorter proof would not repay the start of bliss."""
_FIRST_SHARE = 0.015
"""Of the work that symmetry would shorten: what the search may cost on a code that is like a random one."""
_LIST_SHARE = 0.03
"""What a longer list may cost, if the code has fewer light words than a random one."""
_MOST_SHARE = 0.4
"""What it may cost once the light words have shown signs of symmetry."""
_PROPOSAL_SHARE = 0.02
"""What it may cost to try random elements, if the generators are no automorphisms."""
_MOST_LENGTH = 512
_LEAST_CYCLE = 3
_REFINEMENTS = 4
_PROPOSALS = 1500
_MANY_FOR_A_POSITION = 8


def _is_worth_a_search(known: Group) -> bool:
    return known.rotation is None or known.rotation.cycles.shape[1] < _LEAST_CYCLE


def _binary_basis(code: Z4Code) -> Digits:
    """The residue code, or else the torsion code; or the dual of that, if it is smaller."""
    binary = BinaryCode(code.residue() if code.k1 else code.torsion())
    return binary.generator_matrix if 2 * binary.k <= binary.n else binary.parity_check_matrix


def _may_be_symmetric(words: Digits) -> bool:
    """Whether most positions still look like another, after some rounds of hashing what they are joined to."""
    which, where = np.nonzero(words)
    own: Indices = np.ones(words.shape[1], np.int64)
    for _ in range(_REFINEMENTS):
        of_words = np.bincount(which, own[where], len(words)).astype(np.int64) ** 2 % 1000003
        own = np.bincount(where, of_words[which], words.shape[1]).astype(np.int64) % 999983
    return bool(2 * len(np.unique(own)) <= len(own))


def _random_elements(generators: list[Indices]) -> Iterator[Indices]:
    """The generators, and then ever longer products of them."""
    yield from generators
    rng = random.Random(0)
    pool = generators * math.ceil(10 / len(generators))
    while True:
        i, j = rng.sample(range(len(pool)), 2)
        pool[i] = pool[i][pool[j]]
        yield pool[i]


def _lift_the_group_of(words: Digits, finder: Finder, proposal_seconds: float) -> None:
    """Add those maps of some binary words that signs make automorphisms of the Z4 code.

    Often the generators are such maps. If not, the code's group is a small part of theirs. An element with long cycles
    of one length is what a sweep needs, and is also the likeliest to lie in that part.
    """
    n = words.shape[1]
    found = ask_bliss(word_graph(words, GF2, np.zeros(n, np.int64)), "generators", finder.tick)
    generators = list(map(np.array, found))
    if all([finder.accept(images, "found from light words") for images in generators]):  # noqa: C419
        return
    tried: set[bytes] = set()
    deadline = Deadline(proposal_seconds)
    for element in itertools.islice(_random_elements(generators), _PROPOSALS):
        deadline.tick()
        for rotation in rotations_of(np.concatenate([element, n + element])):
            held = finder.group.rotation
            better = held is None or rotation.worth() > held.worth()
            if better and rotation.worth() > 0 and rotation.images.tobytes() not in tried:
                tried.add(rotation.images.tobytes())
                finder.accept(rotation.images, "found from light words")


class HiddenSearch:
    """One search, which waits until the work at stake is enough to pay for it."""

    def __init__(self, code: Z4Code, backend: Backend, memory: int) -> None:
        self._code = code
        self._backend = backend
        self._memory = memory
        self._basis: Digits | None = None
        self._over = code.n > _MOST_LENGTH

    def extend(self, known: Group, seconds_at_stake: float, tick: Tick) -> Group:
        """A larger group if one is found now, and otherwise `known`."""
        if self._over or seconds_at_stake < LEAST_SECONDS or not _is_worth_a_search(known):
            return known
        if self._basis is None:
            self._basis = _binary_basis(self._code)
        basis = self._basis
        deadline = Deadline(_MOST_SHARE * seconds_at_stake)

        def both_ticks() -> None:
            tick()
            deadline.tick()

        runner = Runner(self._backend, self._memory, both_ticks)
        circles = Circles(basis, Group(self._code.n), tick)
        shape = circles.shape(False, runner.join_capacity(-(-self._code.n // 64)), self._backend.rates)
        weight = spanning_weight(self._code.n, len(basis))
        if not len(basis) or best_design(shape, weight, False, True).seconds > _FIRST_SHARE * seconds_at_stake:
            return known
        self._over = True
        finder = Finder(self._code, known, both_ticks)
        with contextlib.suppress(OutOfTime, MemoryError, BackendUnavailableError):
            words = self._light_words(basis, circles, shape, runner, _LIST_SHARE * seconds_at_stake)
            if _may_be_symmetric(words):
                _lift_the_group_of(words, finder, _PROPOSAL_SHARE * seconds_at_stake)
        return finder.group

    def _light_words(
        self, basis: Digits, circles: Circles, shape: Shape, runner: Runner, most_seconds: float
    ) -> Digits:
        """All words up to a weight at which they span the code, or are many. No list may cost over `most_seconds`."""
        ledger = Ledger(self._code.n, weight_classes(basis))
        batches: list[Digits] = []
        edges = 0

        def keep(words: Digits, _: object) -> None:
            nonlocal edges
            edges += int(words.sum())
            if edges * BYTES_OF_AN_EDGE > self._memory:
                raise MemoryError
            batches.append(words)

        usual = spanning_weight(self._code.n, len(basis))
        # A first short list shows a code with many very light words. The lists grow fast, so each starts again.
        for weight in usual // 2 + 1, *ledger.open_weights(self._code.n + 1):
            if weight < usual and batches:
                continue
            batches[:] = [basis[:0]]
            edges = 0
            sweeps = circles.covering(shape, ledger.open_weights(weight + 1), ledger.classes)
            if sum(sum(priced.seconds) for priced in sweeps) > most_seconds:
                raise OutOfTime
            for sweep, seconds in sweeps:
                collect(basis, sweep, runner, keep, seconds)
            words = np.concatenate(batches)
            are_many = len(words) >= _MANY_FOR_A_POSITION * self._code.n
            if are_many or len(echelon(words, binary=True)[1]) == len(basis):
                break
        return words
