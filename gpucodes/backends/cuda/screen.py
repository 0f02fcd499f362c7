"""The screen on one CUDA device.

The first, cheap stages give each candidate one block. Few candidates reach a later stage, so there each gets a block
for each restart. Small jobs with only cheap stages share their uploads and their launches.
"""

from __future__ import annotations

import functools
import time
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpucodes.backends.cuda import kernels
from gpucodes.backends.cuda.device import Argument, Device
from gpucodes.backends.screen import REJECTED, Numbers, Screened, ScreenJob, Space, Stage, column_orders
from gpucodes.backends.threaded import next_size
from gpucodes.codes.alphabet import GF2
from gpucodes.common.arrays import Indices

_MOST_CANDIDATES = 2**22
_ROUNDS_OF_ONE_BLOCK = 64
_MOST_OF_A_SMALL_JOB = 2**15
_BYTES_EACH = 12
"""A candidate's number and verdict."""


def _is_binary(space: Space) -> bool:
    return space.alphabet is GF2


def _kernel_for(space: Space) -> str:
    return kernels.screen_for(_is_binary(space), space.rows, space.length)


def _launch_in_waves(device: Device, name: str, argument: Argument, tasks: int) -> None:
    """Launches grow from one wave of blocks, since a task may take a microsecond or a whole restart of a dear stage."""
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


def _screening(job: ScreenJob, addresses: Sequence[int], stride: int, slices: int) -> tuple[object, ...]:
    """A `Screening` of kernels/common/screen.h. `addresses` are those of its arrays on the device, in its own order."""
    space, numbers, stages = job
    fixed, term_rows, terms, orders, settings, listed, verdicts, words = addresses
    return (
        (fixed, term_rows, terms, orders, *space.fields()),
        settings,
        0 if isinstance(numbers, range) else listed,
        verdicts,
        words,
        numbers[0],
        len(numbers),
        len(stages),
        stride,
        slices,
        _is_binary(space),
    )


def _listed(numbers: Numbers) -> Indices:
    """The kernel counts through a range itself."""
    return np.asarray([] if isinstance(numbers, range) else numbers, np.int64)


def _download(device: Device, verdicts: Any, words: Any, into: Screened) -> None:
    with device.entered():
        into.verdicts[:] = verdicts.get().view(np.int32)
        into.words[:] = words.get().view(np.uint64).reshape(into.words.shape)


def _run(device: Device, space: Space, numbers: Numbers, stages: Sequence[Stage], stride: int, into: Screened) -> None:
    slices = stages[0].restarts if len(stages) == 1 else 1
    with device.entered():
        tables = [device.resident(array) for array in (space.fixed, space.term_rows, space.terms)]
        tables.append(device.resident(column_orders(space.length)))
        settings = device.upload(np.array(stages, np.int32))
        listed = device.upload(_listed(numbers))
        verdicts = device.upload(into.verdicts)
        words = device.upload(into.words)
    addresses = [copy.data.ptr for copy in (*tables, settings, listed, verdicts, words)]
    argument = np.zeros(1, kernels.LAUNCH)
    argument["screening"] = _screening(ScreenJob(space, numbers, stages), addresses, stride, slices)
    _launch_in_waves(device, _kernel_for(space), argument, len(numbers) * slices)
    _download(device, verdicts, words, into)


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


def is_small(job: ScreenJob) -> bool:
    """Whether `screen_small_jobs` takes it."""
    rounds = sum(stage.restarts * stage.rounds for stage in job.stages)
    fits = _kernel_for(job.space) == "screen_z4_few_rows"
    return fits and rounds <= _ROUNDS_OF_ONE_BLOCK and 0 < len(job.numbers) <= _MOST_OF_A_SMALL_JOB


def _upload_together(device: Device, arrays: Sequence[NDArray[Any]]) -> tuple[Any, list[int]]:
    """One copy on the device of some arrays, and the address of each in it."""
    starts = np.cumsum([0, *(-(-array.nbytes // 16) * 16 for array in arrays)]).tolist()
    data = np.zeros(starts[-1], np.uint8)
    for array, start in zip(arrays, starts, strict=False):
        data[start : start + array.nbytes] = np.ascontiguousarray(array).reshape(-1).view(np.uint8)
    copy = device.upload(data)
    return copy, [copy.data.ptr + start for start in starts[:-1]]


def _run_together(device: Device, jobs: Sequence[ScreenJob], into: Screened) -> None:
    """`into` has the verdicts of all the jobs in a row, and one word for each job."""
    ends = np.cumsum([len(job.numbers) for job in jobs])
    arrays: list[NDArray[Any]] = []
    for space, numbers, stages in jobs:
        arrays += [space.fixed, space.term_rows, space.terms, np.array(stages, np.int32), _listed(numbers)]
    screenings = np.zeros(len(jobs), kernels.SCREENING)
    with device.entered():
        tables, addresses = _upload_together(device, arrays)
        orders = [device.resident(column_orders(job.space.length)) for job in jobs]
        verdicts = device.upload(into.verdicts)
        words = device.upload(into.words)
        for index, job in enumerate(jobs):
            fixed, term_rows, terms, settings, listed = addresses[5 * index : 5 * index + 5]
            own_verdicts = verdicts.data.ptr + into.verdicts.itemsize * int(ends[index] - len(job.numbers))
            own_word = words.data.ptr + into.words[0].nbytes * index
            own = fixed, term_rows, terms, orders[index].data.ptr, settings, listed, own_verdicts, own_word
            screenings[index] = _screening(job, own, job.stride, slices=1)
        listing, (screenings_at, ends_at) = _upload_together(device, [screenings.view(np.uint8), ends.view(np.uint8)])
    argument = np.zeros(1, kernels.LAUNCH)
    argument["screenings"] = screenings_at
    argument["screening_count"] = len(jobs)
    argument["task_ends"] = ends_at
    _launch_in_waves(device, kernels.SCREEN_MANY, argument, int(ends[-1]))
    _download(device, verdicts, words, into)
    del tables, listing  # the kernel has read them through their addresses until now


def screen_small_jobs(device: Device, jobs: Sequence[ScreenJob]) -> list[Screened]:
    """`Backend.screen_many`, for jobs that are `is_small`. If memory runs out, they go one at a time."""
    if not jobs:
        return []
    counts = [len(job.numbers) for job in jobs]
    together = Screened(np.zeros(sum(counts), np.int32), Screened.room_for(len(jobs), 0, 1).words)
    if not device.attempt(functools.partial(_run_together, device, jobs, together), together.verdicts.nbytes):
        return [screen_on(device, *job, job.stride) for job in jobs]
    verdicts = np.split(together.verdicts, np.cumsum(counts)[:-1])
    return [Screened(own, together.words[index : index + 1]) for index, own in enumerate(verdicts)]
