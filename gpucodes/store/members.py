"""How many codes a search has to cover, before its leading code is the best."""

from __future__ import annotations

import math

from gpucodes.algebra.components import components_over, type_counts
from gpucodes.algebra.extension import extension
from gpucodes.algebra.ring import ONE
from gpucodes.common.errors import InputError
from gpucodes.construct.polynomials import parse_square
from gpucodes.store.recipes import family_and_square
from gpucodes.store.records import Shape


def true_member_count(shape: Shape, family_key: object, recorded: object) -> float:
    """The members of one type and one λ. A search that is damaged in the store never counts as finished.

    Earlier releases left some ideals out over the rings that are local and no chain rings, and recorded too few. So
    those are counted afresh.
    """
    if not isinstance(family_key, str) or not isinstance(recorded, int | float):
        return math.inf
    family, u_squared = family_and_square(family_key)
    if family != "ideals" or u_squared is None:
        return recorded
    n, k1, k2 = shape
    try:
        ring = extension(parse_square(u_squared))
        if ring.second_radical_generator is None:
            return recorded
        return min(2**62, type_counts(components_over(ring, n // 2, ONE, ring.ideals))[0][k1, k2])
    except InputError:
        return math.inf
