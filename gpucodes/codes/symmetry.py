"""Signed permutations of the positions of a code."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from gpucodes.common.arrays import Digits
from gpucodes.common.errors import InputError


class _Code(Protocol):
    """What a symmetry needs of a `Z4Code`, which itself holds symmetries."""

    @property
    def n(self) -> int: ...

    @property
    def generator_matrix(self) -> Digits: ...

    def __contains__(self, words: ArrayLike) -> bool: ...


@dataclass(frozen=True, repr=False)
class Symmetry:
    """A signed permutation: entry i of a word moves to position `images[i]`, times `signs[i]`.

    Positions count from 0. Signs are 1 or −1, and all 1 if left out.

    >>> Symmetry([1, 2, 0], [1, 1, -1]).apply([1, 2, 1]).tolist()
    [3, 1, 2]
    """

    images: Sequence[int]
    signs: Sequence[int] = ()
    name: str = "given"

    def __post_init__(self) -> None:
        try:
            images, signs = tuple(self.images), tuple(self.signs)
            valid = sorted(images) == list(range(len(images)))
        except (TypeError, ValueError):
            valid = False
        if not valid:
            raise InputError("the images of a symmetry must list each position once")
        if signs and (len(signs) != len(images) or any(sign not in (1, -1, 3) for sign in signs)):
            raise InputError("the signs of a symmetry must be 1 or -1, one for each position")
        object.__setattr__(self, "images", tuple(map(int, images)))
        object.__setattr__(self, "signs", tuple(1 if sign == 1 else -1 for sign in signs or [1] * len(images)))

    def apply(self, words: ArrayLike) -> Digits:
        """The image of a word, or of each row."""
        signed = np.asarray(words).astype(np.uint8) * np.array(self.signs).astype(np.uint8) & 3
        moved: Digits = signed.take(np.argsort(self.images), axis=-1)
        return moved

    def inverse(self) -> Symmetry:
        """The map that undoes this one."""
        sources = np.argsort(self.images).tolist()
        return Symmetry(sources, [self.signs[source] for source in sources], self.name)

    def then(self, other: Symmetry) -> Symmetry:
        """This map, followed by another."""
        signs = [sign * other.signs[image] for image, sign in zip(self.images, self.signs, strict=True)]
        return Symmetry([other.images[image] for image in self.images], signs, self.name)

    def to_list(self) -> list[int]:
        """As the command line writes it: where each position goes, counting from 1, and negative to negate."""
        return [sign * (image + 1) for image, sign in zip(self.images, self.signs, strict=True)]

    def preserves(self, code: _Code) -> bool:
        """Whether it maps the Z4 code, and not only its residue, onto itself."""
        return len(self.images) == code.n and self.apply(code.generator_matrix) in code

    def __repr__(self) -> str:
        return f"<Symmetry of {len(self.images)} positions: {self.name}>"


def checked(code: _Code, symmetries: Sequence[Symmetry | Sequence[int]]) -> tuple[Symmetry, ...]:
    """The caller's symmetries, each of which must preserve the code."""
    passed = []
    for number, given in enumerate(symmetries, 1):
        symmetry = given if isinstance(given, Symmetry) else Symmetry(given)
        if len(symmetry.images) != code.n:
            raise InputError(f"symmetry {number} moves {len(symmetry.images)} positions, but the code has {code.n}")
        if not symmetry.preserves(code):
            raise InputError(f"symmetry {number} does not map the Z4 code onto itself")
        passed.append(symmetry)
    return tuple(passed)
