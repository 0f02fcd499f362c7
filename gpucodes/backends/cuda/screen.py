"""The screen on one CUDA device.

The first, cheap stages give each candidate one block. Few candidates reach a later stage, so there each gets a block
for each restart.
"""

from __future__ import annotations

import functools
import time
from collections.abc import Sequence

import numpy as np

from gpucodes.backends.cuda import kernels
from gpucodes.backends.cuda.device import Device
from gpucodes.backends.screen import REJECTED, Numbers, Screened, Space, Stage, column_orders
from gpucodes.backends.threaded import next_size
from gpucodes.codes.alphabet import GF2

_MOST_CANDIDATES = 2**22
_ROUNDS_OF_ONE_BLOCK = 64
_BYTES_EACH = 12
"""A candidate's number and verdict."""


def _run(device: Device, space: Space, numbers: Numbers, stages: Sequence[Stage], stride: int, into: Screened) -> None:
    slices = stages[0].restarts if len(stages) == 1 else 1
    counts_up = isinstance(numbers, range)
    is_binary = space.alphabet is GF2
    with device.entered():
        tables = [device.resident(array) for array in (space.fixed, space.term_rows, space.terms)]
        tables.append(device.resident(column_orders(space.length)))
        settings = device.upload(np.array(stages, np.int32))
        listed = device.upload(np.asarray([] if counts_up else numbers, np.int64))
        verdicts = device.upload(into.verdicts)
        words = device.upload(into.words)
    argument = np.zeros(1, kernels.LAUNCH)
    argument["screening"] = (
        (*(table.data.ptr for table in tables), *space.fields()),
        settings.data.ptr,
        0 if counts_up else listed.data.ptr,
        verdicts.data.ptr,
        words.data.ptr,
        numbers[0],
        len(numbers),
        len(stages),
        stride,
        slices,
        is_binary,
    )
    name = kernels.screen_for(is_binary, space.rows, space.length)
    # Launches grow from one wave of blocks, since a task may take a microsecond or a whole restart of a dear stage.
    tasks = len(numbers) * slices
    size = device.grid(name, tasks)
    first = 0
    while first < tasks:
        began = time.perf_counter()
        argument["first_task"] = first
        some = min(size, tasks - first, kernels.MOST_TASKS)
        with device.entered():
            device.launch(name, argument, some)
        first += some
        size = next_size(some, time.perf_counter() - began)
    with device.entered():
        into.verdicts[:] = verdicts.get().view(np.int32)
        into.words[:] = words.get().view(np.uint64).reshape(into.words.shape)


def _in_pieces(device: Device, space: Space, numbers: Numbers, stages: Sequence[Stage], stride: int) -> Screened:
    screened = Screened.room_for(len(numbers), len(stages), stride)
    start = 0
    while start < len(numbers):
        bytes_of_a_stride = _BYTES_EACH * stride + screened.words[0].nbytes
        end = start + stride * device.within_budget(max(1, _MOST_CANDIDATES // stride), bytes_of_a_stride)
        piece = Screened(screened.verdicts[start:end], screened.words[start // stride : end // stride])
        work = functools.partial(_run, device, space, numbers[start:end], stages, stride, piece)
        if device.attempt(work, piece.verdicts.nbytes + piece.words.nbytes):
            start = end
    return screened


def screen_on(device: Device, space: Space, numbers: Numbers, stages: Sequence[Stage], stride: int) -> Screened:
    """`Backend.screen`. It must be called on a thread that may be left with this device."""
    rounds = np.cumsum([stage.restarts * stage.rounds for stage in stages])
    early = max(1, int((rounds <= _ROUNDS_OF_ONE_BLOCK).sum()))
    screened = _in_pieces(device, space, numbers, stages[:early], stride)
    left = np.flatnonzero(screened.verdicts == REJECTED + early)
    for index in range(early, len(stages)):
        own = numbers.start + left if isinstance(numbers, range) else numbers[left]
        later = _in_pieces(device, space, own, stages[index : index + 1], 1)
        screened.verdicts[left] = index + later.verdicts
        sampled = left % stride == 0
        screened.words[left[sampled] // stride] = later.words[sampled]
        left = left[later.verdicts > REJECTED]
    return screened
