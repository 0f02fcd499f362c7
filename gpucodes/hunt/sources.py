"""From what a user gives to the families that a hunt goes through."""

from __future__ import annotations

import hashlib
import itertools
import os
import secrets
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gpucodes.backends.screen import SCREEN_BITS
from gpucodes.codes.alphabet import Code
from gpucodes.codes.cell import Cell, cell_of
from gpucodes.codes.metrics import Metric
from gpucodes.codes.over_ring import RingImage
from gpucodes.codes.z4code import as_matrix
from gpucodes.common.arrays import Digits
from gpucodes.common.errors import InputError
from gpucodes.common.limits import whole_number
from gpucodes.common.numbers import Numbers, spans
from gpucodes.construct.templates import MAX_TEMPLATE_COEFFICIENTS, template_of
from gpucodes.formats.over_rings import formula_rows
from gpucodes.formats.text import decode, read_bytes
from gpucodes.hunt.pipeline.families.holdings import Family
from gpucodes.hunt.pipeline.families.leaders import Contender
from gpucodes.hunt.policy.aims import Aims
from gpucodes.hunt.policy.floors import Floors
from gpucodes.hunt.spaces.base import Reach
from gpucodes.hunt.spaces.families.affine import Affine, Letters, check_size
from gpucodes.hunt.spaces.families.designs import OfferedDesigns
from gpucodes.hunt.spaces.families.drawn import AllMembers, RequiredMembers
from gpucodes.hunt.spaces.families.given import FunctionValues, GivenMatrices
from gpucodes.hunt.spaces.families.relabellings import Orbits
from gpucodes.hunt.spaces.families.requirements import Requirement
from gpucodes.hunt.spaces.families.shapes import shape_named
from gpucodes.hunt.spaces.families.supply import Supply
from gpucodes.hunt.spaces.metacyclic.offers import metacyclic_offers
from gpucodes.store.recipes import HUNTED, Origin, Parameters

TemplateSource = str | os.PathLike[str] | Sequence[str]
"""A file, or the rows as texts."""


class NotAffine(Exception):
    """A function has passed the tests, and yet differs from the affine map at a member that the hunt found."""


def family_key(content: bytes, require: str | None, metric: Metric) -> str:
    """What a store calls a family."""
    return hashlib.sha256(content + repr((require, metric.name)).encode()).hexdigest()[:32]


def _values_of(letters: Letters) -> Callable[[Contender], Parameters]:
    def values(contender: Contender) -> Parameters:
        assert contender.parameters is not None
        return letters.values(contender.parameters)

    return values


@dataclass(frozen=True)
class Sources:
    """The options that all kinds of family share."""

    image: RingImage
    ring: str | None
    gray: str | None
    """As the user gave them, for a larger ring or a Gray map."""
    requirement: Requirement | None
    metric: Metric
    floors: Floors
    seed: int
    draws: float
    keeps_several: bool

    def _origin(self, title: str, content: bytes) -> Origin:
        require = self.requirement.name if self.requirement else None
        return Origin(family_key(content, require, self.metric), title, require, self.ring, self.gray)

    def _drawn(self, affine: Affine, title: str, name: str | None, letters: Letters) -> Family:
        if not self.floors.at_length(affine.length).any():
            what = f"{self.requirement.name} code" if self.requirement else "code"
            raise InputError(f"no {what} of length {affine.length} has a type that the options allow{self._hint()}")
        supply: Supply
        if self.requirement:
            supply = RequiredMembers(affine, self.requirement, self.seed, self.draws)
        else:
            supply = AllMembers(affine, self.seed, self.draws)
        content = affine.digest() + repr((title, letters.names, self.ring, self.gray)).encode()
        return Family(supply, self._origin(title, content), name, affine.length, _values_of(letters))

    def _of_shape(self, name: str, length: int) -> Family | None:
        """None if its type is not wanted."""
        shape = shape_named(name)
        template = shape.template(length, self.image.ring)
        affine = Affine.of_template(template, self.image)
        if not self.floors.of(cell_of(affine.alphabet.code(affine.constant))):
            return None
        letters = list(template.letters)
        family = self._drawn(affine, name, None, Letters(letters, self.image.ring))
        if not (self.keeps_several and family.supply.is_whole):
            return family
        return family._replace(orbits=Orbits(letters, shape.relabellings(length // 2), affine.alphabet.order))

    def of_shape(self, name: str, lengths: Numbers) -> list[Family]:
        """A range gives the lengths that the shape and the other options allow."""
        shape = shape_named(name)
        chosen: set[int] = set()
        for span in spans(lengths, "length", 1, SCREEN_BITS):
            check_size(0, len(self.image.gray) * span[-1])
            if not any(map(shape.has_length, span)):
                asked = "-".join(map(str, sorted({span[0], span[-1]})))
                rule = f"a multiple of {shape.multiple}, and at least {shape.shortest}"
                raise InputError(f"the length of a {name} code is {rule}, not {asked}")
            chosen.update(filter(shape.has_length, span))
        families = [family for length in sorted(chosen) if (family := self._of_shape(name, length))]
        if not families:
            what = f"{self.requirement.name} " if self.requirement else ""
            raise InputError(f"no {what}{name} code has these lengths and dimensions{self._hint()}")
        return families

    def _hint(self) -> str:
        return "; 8 divides the length of a Type II code" if self.requirement and self.requirement.is_type_ii else ""

    def _of_rows(self, text: str, name: str | None) -> Family:
        rows = formula_rows(text)
        check_size(len(rows) * self.image.ring.rank, len(rows[0][1]) * len(self.image.gray))
        template = template_of(rows, self.image.ring, with_letters=True)
        if not template.letters:
            raise InputError("the template has no letter of its own, so it is one code; the command distance proves it")
        letters = Letters(list(template.letters), self.image.ring)
        return self._drawn(Affine.of_template(template, self.image), "template", name, letters)

    def of_template(self, source: TemplateSource) -> Family:
        if isinstance(source, str | os.PathLike):
            try:
                return self._of_rows(decode(read_bytes(source)), Path(source).name)
            except InputError as error:
                raise InputError(f"{os.fspath(source)}: {error}") from None
        if not isinstance(source, Sequence) or not all(isinstance(row, str) for row in source):
            raise InputError("a template is the name of a file, or a list with a text for each row")
        return self._of_rows("\n".join(source), None)

    def _in_digits(self, function: Callable[[Any], Any], letters: Letters) -> Callable[[Digits], Digits]:
        """The user's function, from a row of parameters to the rows of the image."""
        ring = self.image.ring

        def matrix_at(parameters: Digits) -> Digits:
            argument = parameters.astype(np.int64)
            given = function(argument.reshape(len(letters.names), ring.rank) if ring.letters else argument)
            try:
                if not ring.letters:
                    matrix = as_matrix(given.rows if isinstance(given, Code) else given)[..., None]
                elif np.ndim(given) == 3 and np.shape(given)[2] == ring.rank:
                    matrix = as_matrix(np.reshape(given, (len(given), -1))).reshape(np.shape(given))
                else:
                    raise InputError(
                        f"over this ring, a matrix has 3 axes, and the last holds {ring.rank} coefficients"
                    )
            except ValueError as error:
                raise InputError(f"the function gave no matrix for {argument.tolist()}: {error}") from None
            return matrix[..., 0] & (ring.order - 1) if self.ring is None else self.image.rows_of(matrix)

        return matrix_at

    def of_function(self, function: Callable[[Any], Any], count: object, may_be_affine: bool) -> Family:
        if not callable(function):
            raise InputError(f"the function must be callable, not {type(function).__name__}")
        count = whole_number("the number of parameters", count, 1, MAX_TEMPLATE_COEFFICIENTS // self.image.ring.rank)
        letters = Letters([f"a{index}" for index in range(count)], self.image.ring)
        matrix_at = self._in_digits(function, letters)
        alphabet = self.image.alphabet
        name = getattr(function, "__name__", "").strip("<>") or None
        affine = Affine.of_function(matrix_at, letters.count_of_parameters, alphabet) if may_be_affine else None
        if affine is None:
            supply = FunctionValues(
                matrix_at,
                letters.count_of_parameters,
                alphabet,
                self.requirement,
                self.seed,
                self.draws,
                time.monotonic,
            )
            return Family(supply, self._origin("function", secrets.token_bytes()), name, None, _values_of(letters))

        def checked_values(contender: Contender) -> Parameters:
            assert contender.parameters is not None
            if not np.array_equal(matrix_at(contender.parameters), contender.code.rows):
                raise NotAffine
            return letters.values(contender.parameters)

        return self._drawn(affine, "function", name, letters)._replace(parameters_of=checked_values)

    def of_matrices(self, matrices: Iterable[Any]) -> Family:
        """Nothing tells whether an iterable is the one of an earlier run, so each gets a key of its own."""
        if self.ring is not None:
            raise InputError("matrices are over z4 or gf2, with no Gray map; a function or a template takes any ring")
        supply = GivenMatrices(matrices, self.image.alphabet, self.requirement, self.draws, time.monotonic)
        origin = self._origin("matrices", secrets.token_bytes())
        return Family(supply, origin, None, None, lambda contender: {"index": contender.place[-1]})


def designs_as_families(cells: Sequence[Cell], metric: Metric, reach: Reach, seed: int) -> list[Family]:
    """The designs of an ordinary hunt in these cells, as a family for each length."""
    families = []
    for (ring, n), group in itertools.groupby(cells, lambda cell: (cell.ring, cell.n)):
        own = tuple(group)
        k1s = sorted({cell.k1 for cell in own})
        k2s = sorted({cell.k2 for cell in own})
        offers = metacyclic_offers(Aims(ring, [n], k1s, k2s, linear=None, known=None, target=None), reach, seed)
        origin = Origin(family_key(f"{ring} {n}".encode(), None, metric), HUNTED[ring])
        families.append(Family(OfferedDesigns(offers, seed), origin, None, n, lambda _: None, own))
    return families
