"""Hunting through a user's own family."""

from __future__ import annotations

import contextlib
import math
import os
import secrets
import tempfile
import time
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from gpucodes.backends.screen import SCREEN_BITS
from gpucodes.codes.alphabet import ALPHABETS
from gpucodes.codes.metrics import metric_named
from gpucodes.common.errors import GpucodesWarning, InputError
from gpucodes.common.limits import DEFAULT_MEMORY, MAX_LENGTH, MAX_SEED, seconds_or_forever, whole_number
from gpucodes.common.numbers import Numbers, values_in
from gpucodes.construct.over_rings import ring_image
from gpucodes.hunt.pipeline.campaign import Schedule
from gpucodes.hunt.pipeline.families.holdings import Family
from gpucodes.hunt.pipeline.families.leaders import Rules
from gpucodes.hunt.pipeline.families.run import MOST_KEPT, Setting, hunt_through
from gpucodes.hunt.pipeline.progress import HuntProgress
from gpucodes.hunt.policy.floors import Floors
from gpucodes.hunt.sources import NotAffine, Sources, TemplateSource
from gpucodes.hunt.spaces.families.requirements import requirement_named
from gpucodes.hunt.telling import telling
from gpucodes.store.records import StoredCode
from gpucodes.tables.standing import Tables
from gpucodes.workers.resources import whole_machine


def hunt_family(
    db: str | os.PathLike[str] | None = None,
    *,
    shape: str | None = None,
    lengths: Numbers | None = None,
    template: TemplateSource | None = None,
    function: Callable[[Any], Any] | None = None,
    parameters: int | None = None,
    affine: bool = True,
    matrices: Iterable[Any] | None = None,
    ring: str = "z4",
    u_squared: str | int | None = None,
    gray: str | None = None,
    require: str | None = None,
    metric: str = "lee",
    keep: int | None = None,
    budget: float | None = 60,
    draws: int | None = None,
    dimensions: Numbers | None = None,
    k2: Numbers | None = None,
    linear: Mapping[tuple[int, int], int] | None = None,
    known: Mapping[tuple[int, int, int], int] | None = None,
    catalogue: bool = False,
    target: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    backend: str = "auto",
    threads: int | None = None,
    devices: Sequence[int] | None = None,
    memory: int = DEFAULT_MEMORY,
    progress: Callable[[HuntProgress], None] | bool | None = None,
) -> list[StoredCode]:
    """Hunt through a family for `budget` seconds or so many `draws`, and return its best code of each type.

    The family is one of these:

    - a named `shape`, at some `lengths` over the ring;
    - a `template`: a file, or a list of rows, whose entries are linear in some letters;
    - a `function` from an array of so many `parameters` to a generator matrix. If tests show it to be affine, the
      kernels draw its members. Otherwise, or without `affine`, it is called for each;
    - `matrices`: an array of three dimensions, or any iterable of matrices or of such arrays.

    `ring` is z4, gf2, z4+iz4 or a presentation, and the codes are the images under `gray`. `require` is
    self-orthogonal, self-dual, type-ii or lcd. With `keep`, so many codes are kept that are not equivalent, with the
    fewest lightest words first. A code has the status ``best`` only if its family was counted through. The store `db`
    resumes the hunt. The other options are those of `hunt_codes`.

    >>> (code,) = hunt_family(template=["1 0 a b", "0 1 -b a+2c"])
    >>> code, code.status, list(code.parameters)
    (<StoredCode: template, n = 4, type 4^2 2^0, d = 4>, 'best', ['a', 'b', 'c'])
    """
    began = time.monotonic()
    if sum(each is not None for each in (shape, template, function, matrices)) != 1:
        raise InputError("give one family: a shape, a template, a function or matrices")
    if (shape is None) != (lengths is None):
        raise InputError("a shape needs --lengths, and no other family takes them")
    if (function is None) != (parameters is None):
        raise InputError("a function needs the number of its parameters, and no other family takes that")
    end = began + seconds_or_forever("the budget", budget)
    target = None if target is None else whole_number("the target", target, 1)
    keep = None if keep is None else whole_number("keep", keep, 1, MOST_KEPT)
    seed = secrets.randbits(32) if seed is None else whole_number("the seed", seed, 0, MAX_SEED)
    whole = whole_machine(workers, scheduler, backend, threads, devices, memory)

    image = ring_image("z4+uz4" if ring == "z4" and u_squared is not None else ring, u_squared=u_squared, gray=gray)
    alphabet = image.alphabet
    weighing = alphabet.metric_for(metric_named(metric))
    requirement = None if require is None else requirement_named(require)
    rules = Rules(weighing, requirement.divisor(alphabet, weighing) if requirement else 1, target, keep)
    floors = Floors(
        alphabet,
        weighing,
        requirement,
        dimensions=None if dimensions is None else values_in(dimensions, "dimension", 0, MAX_LENGTH),
        k2s=None if k2 is None else values_in(k2, "k2 value", 0, SCREEN_BITS),
        target=target,
        linear=linear,
        known=known,
        catalogue=catalogue,
    )
    is_plain = ring in ALPHABETS and u_squared is None and gray is None
    sources = Sources(
        image=image,
        ring=None if is_plain else ring if u_squared is None else f"Z4[u]/(u^2 = {u_squared})",
        gray=None if is_plain else ",".join("".join(map(str, row)) for row in image.gray.tolist()),
        requirement=requirement,
        metric=weighing,
        floors=floors,
        seed=seed,
        draws=math.inf if draws is None else whole_number("draws", draws, 1, MAX_SEED),
        keeps_several=keep is not None,
    )

    def families(may_be_affine: bool) -> list[Family]:
        if shape is not None and lengths is not None:
            return sources.of_shape(shape, lengths)
        if template is not None:
            return [sources.of_template(template)]
        if function is not None:
            return [sources.of_function(function, parameters, may_be_affine)]
        assert matrices is not None
        return [sources.of_matrices(matrices)]

    with contextlib.ExitStack() as stack:
        if db is None:
            db = Path(stack.enter_context(tempfile.TemporaryDirectory()), "codes.db")
        report = stack.enter_context(telling(progress, Tables(known, linear, catalogue)))
        setting = Setting(db, seed, Schedule(time.monotonic, began, end, end), whole, workers, scheduler, report)
        try:
            return hunt_through(families(affine), rules, floors, setting)
        except NotAffine:
            remark = "the function is not affine at a member that was found, so it is now called for each member"
            warnings.warn(remark, GpucodesWarning, stacklevel=2)
            return hunt_through(families(may_be_affine=False), rules, floors, setting)
