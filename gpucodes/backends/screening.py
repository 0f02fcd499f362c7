"""Putting candidates through a back end's screen, and noticing a back end that is faulty.

A rejection proves nothing, so it is enough to check a sample of them. A false survivor only costs a proof.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gpucodes.backends.base import Backend
from gpucodes.backends.screen import REJECTED, WRONG_TYPE, Numbers, Screened, ScreenJob, Space, Stage, packed, unpacked
from gpucodes.codes.alphabet import Code, alphabet_of
from gpucodes.codes.cell import cell_of
from gpucodes.common import native
from gpucodes.common.arrays import Digits, Indices, Words
from gpucodes.common.errors import DeviceError, DeviceFault


def code_in(space: Space, number: int) -> Code:
    """The code of a candidate."""
    return space.alphabet.code(space.matrix(number))


def space_of_one(code: Code) -> Space:
    """The space whose only candidate is this code."""
    alphabet = alphabet_of(code)
    return Space.of(alphabet, code.n, packed(code.generator_matrix[None], alphabet))


def checked_word(
    space: Space, number: int, stages: Sequence[Stage], screened: Screened, index: int = 0
) -> Digits | None:
    """The light word that a back end gave for a candidate, after the host has checked its verdict."""
    verdict = int(screened.verdicts[index])
    if verdict == REJECTED + len(stages):
        return None
    code = code_in(space, number)
    if verdict == WRONG_TYPE:
        if space.code_type in (None, cell_of(code)[2:]):
            raise DeviceError("the back end's screen gave a candidate the wrong type")
        return None
    word = unpacked(screened.words[index], space.length)
    light = (
        REJECTED <= verdict < REJECTED + len(stages)
        and 0 < stages[verdict - REJECTED].weights(word) < stages[verdict - REJECTED].below
    )
    if not light or word not in code:
        raise DeviceError("the back end's screen rejected a candidate without a light codeword")
    return word


def _screened_each(backend: Backend, jobs: Sequence[ScreenJob]) -> list[Screened]:
    try:
        return backend.screen_many(jobs)
    except DeviceFault as fault:
        if not backend.recover(fault):
            raise
    return backend.screen_many(jobs)


def screened_by(backend: Backend, space: Space, numbers: Numbers, stages: Sequence[Stage]) -> Screened:
    """With the word of the first candidate only."""
    return _screened_each(backend, [ScreenJob(space, numbers, stages)])[0]


def survivors_of_each(backend: Backend, jobs: Sequence[ScreenJob], audit: bool) -> list[Indices]:
    """For each job, the numbers of the candidates that survive. With `audit`, one verdict of the last is checked."""
    results = _screened_each(backend, jobs)
    if audit:
        checked_word(jobs[-1].space, int(jobs[-1].numbers[0]), jobs[-1].stages, results[-1])
    survivors = []
    for (_, numbers, stages), screened in zip(jobs, results, strict=True):
        (places,) = (screened.verdicts == REJECTED + len(stages)).nonzero()
        survivors.append(numbers.start + places if isinstance(numbers, range) else numbers[places])
    return survivors


def survivors_of(backend: Backend, space: Space, numbers: Numbers, stages: Sequence[Stage], audit: bool) -> Indices:
    """The same for one job."""
    return survivors_of_each(backend, [ScreenJob(space, numbers, stages)], audit)[0]


def packed_candidates(space: Space, numbers: Indices) -> Words:
    """The matrices of some candidates, as the `fixed` rows of another space."""
    if native.module is None:
        matrices = np.array([space.matrix(number) for number in numbers.tolist()], np.uint8)
        return packed(matrices.reshape(-1, space.rows, space.length), space.alphabet)
    rows = np.empty((len(numbers), space.rows, space.fixed.shape[2]), np.uint64)
    native.module.draw(*space.tables(), numbers, rows)
    return rows


def light_word(backend: Backend, space: Space, number: int, stages: Sequence[Stage]) -> Digits | None:
    """A light word of one candidate, if the stages find one."""
    return checked_word(space, number, stages, screened_by(backend, space, range(number, number + 1), stages))


def try_controls(backend: Backend, space: Space) -> None:
    """Give each device a candidate that must survive, as no word is under weight 1; and one that must fall, as every
    word is light. A sample of rejections would seldom hold one of the rare good candidates."""
    space = replace(space, code_type=None)
    # A counted space may begin with the zero matrix, which must pass both times. The first term is added after that.
    first = range(min(space.size, len(space.fixed) + 1))
    number = next((each for each in first if space.matrix(each).any()), 0)
    numbers = range(number, number + 1)
    try:
        for member in backend.members():
            if member.screen(space, numbers, [Stage(below=1)], 1).verdicts[0] <= REJECTED:
                raise DeviceError("the back end's screen rejected a candidate that has no light word")
            passed = member.screen(space, numbers, [Stage(below=2 * space.length + 1)], 1).verdicts[0] > REJECTED
            if passed and space.matrix(number).any():
                raise DeviceError("the back end's screen passed a candidate whose rows are light")
    except DeviceFault as fault:
        if not backend.recover(fault):
            raise
