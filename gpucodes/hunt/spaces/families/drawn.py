"""The members of an affine family, which the kernels draw: all of them, or those that meet a requirement."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from gpucodes.codes.linear import product
from gpucodes.common.arrays import Digits
from gpucodes.hunt.spaces.families.affine import Affine
from gpucodes.hunt.spaces.families.quadratic import System, leaves
from gpucodes.hunt.spaces.families.requirements import Requirement
from gpucodes.hunt.spaces.families.supply import MOST_COUNTED, SAMPLES, Lot, Piece, Shared, Supply

_UNIT = 4096
"""With a requirement, a unit of random draws has at most so many members."""
_RESIDUES_OF_A_UNIT = 8
"""Over Z4. Each costs the host as much as a few hundred of its lifts cost the kernels."""
_MOST_LISTED_UNKNOWNS = 26
_MOST_LISTED_RESIDUES = 2**20
_SPARE_NODES = 128
"""A search for a residue starts afresh after so many nodes, and two for each unknown."""
_MOST_DIGITS = 2**22
"""Of the matrices that the host builds for one unit."""


def _shared(affine: Affine) -> Shared:
    parameters = np.random.default_rng(0).integers(0, affine.alphabet.order, (SAMPLES, len(affine.slopes)), np.uint8)
    return Shared.of(affine.at(parameters), affine.alphabet)


def _alone(piece: Piece) -> list[Piece]:
    return [piece]


class AllMembers(Supply):
    """A unit is a member. A small family is counted through in a scrambled order, so that its first are typical."""

    first_units = 2**10
    most_units = 2**24

    def __init__(self, affine: Affine, seed: int, draws: float) -> None:
        count = len(affine.slopes)
        order = affine.alphabet.order
        self.is_whole = order**count <= min(MOST_COUNTED, draws)
        self.units = order**count if self.is_whole else draws
        origin = np.zeros((1, count), np.uint8)
        basis = np.eye(count, dtype=np.uint8)
        if self.is_whole:
            rng = np.random.default_rng(0)
            origin = rng.integers(0, order, origin.shape, np.uint8)
            entries = rng.integers(0, order, basis.shape, np.uint8)
            basis = product(basis + np.tril(entries, -1), basis + np.triu(entries, 1))  # its determinant is 1
        directions = np.concatenate([basis << bit for bit in range(affine.alphabet.bits)]) & (order - 1)
        space = replace(affine.space(origin, directions, seed), counted=self.is_whole)
        self._piece = Piece(space, range(0), _shared(affine), (0, 0, 0), origin, directions)

    def lot(self, units: range) -> Lot:
        space = self._piece.space
        return Lot(functools.partial(_alone, self._piece._replace(numbers=units)), space.alphabet, space.length)


@dataclass(frozen=True)
class _Lifting:
    """From residues to pieces."""

    affine: Affine
    requirement: Requirement
    shared: Shared

    @property
    def has_lifts(self) -> bool:
        return self.affine.alphabet.bits > 1

    def spaces(self, residues: Digits) -> Iterator[tuple[Digits, Digits]]:
        """The members over some residues, as origins and directions."""
        affine = self.affine
        count = len(affine.slopes)
        if not self.requirement.is_orthogonal:
            residues = residues[self.requirement.is_met_by(affine.at(residues), affine.alphabet)]
        if not len(residues):
            return
        if not self.has_lifts:
            yield residues, np.zeros((0, count), np.uint8)
        elif not self.requirement.is_orthogonal:
            yield residues, 2 * np.eye(count, dtype=np.uint8)
        else:
            for residue in residues:
                lifts = self.requirement.lifts(affine, residue)
                if lifts is not None:
                    yield residue + 2 * lifts[:1], 2 * lifts[1:]

    def pieces(self, residues: Digits, unit: int, seed: int, most: float) -> Iterator[Piece]:
        """At most `most` of those members in all."""
        spaces = list(self.spaces(residues))
        for index, (origins, directions) in enumerate(spaces):
            space = self.affine.space(origins, directions, seed + index)
            share = math.inf if most == math.inf else (int(most) + index) // len(spaces)
            if share:
                space = replace(space, counted=space.size <= share)
                yield Piece(
                    space, range(int(min(space.size, share))), self.shared, (unit, index, 0), origins, directions
                )

    def listed_pieces(self, units: range, residues: list[Digits]) -> Iterator[Piece]:
        for unit, some in zip(units, residues, strict=True):
            yield from self.pieces(some, unit, 0, math.inf)

    def random_pieces(self, units: range, system: System, seed: int, draws: float) -> Iterator[Piece]:
        """Each unit has residues from the first leaf of a random search that has any."""
        wanted = _RESIDUES_OF_A_UNIT if self.has_lifts else min(_UNIT, _MOST_DIGITS // self.affine.constant.size)
        for unit in units:
            rng = np.random.default_rng([seed, unit])
            for leaf in leaves(system, rng, _SPARE_NODES + 2 * system.unknowns):
                if len(numbers := leaf.tried_in_full()):
                    residues = leaf.originals(rng.choice(numbers, min(wanted, len(numbers)), replace=False))
                    yield from self.pieces(residues, unit, int(rng.integers(2**62)), min(_UNIT, draws - unit * _UNIT))
                    break


def _all_residues(system: System | None, parameters: int) -> Digits | None:
    """In a scrambled order. None if they are too many to list."""
    found = [np.zeros((0, parameters), np.uint8)]
    if system is None:
        return found[0]
    if system.unknowns > _MOST_LISTED_UNKNOWNS:
        return None
    rng = np.random.default_rng(0)
    total = 0
    for leaf in leaves(system, rng, math.inf):
        found.append(leaf.originals(leaf.tried_in_full()))
        total += len(found[-1])
        if total > _MOST_LISTED_RESIDUES:
            return None
    return np.concatenate(found)[rng.permutation(total)]


class RequiredMembers(Supply):
    """A unit is the members over some residues. If those are few enough, they are all listed first."""

    most_units = 64

    def __init__(self, affine: Affine, requirement: Requirement, seed: int, draws: float) -> None:
        self._lifting = _Lifting(affine, requirement, _shared(affine))
        self._system = requirement.residue_equations(affine).simplified()
        self._seed = seed
        self._draws = draws
        self._listed: list[Digits] = []
        self.units = draws if draws == math.inf else math.ceil(draws / _UNIT)
        residues = _all_residues(self._system, len(affine.slopes))
        if residues is None:
            return
        lifts = max((2 ** len(directions) for _, directions in self._lifting.spaces(residues[:64])), default=1)
        if len(residues) * lifts <= min(MOST_COUNTED, draws):
            most = 64 if self._lifting.has_lifts else _MOST_DIGITS // affine.constant.size
            step = max(1, min(most, _UNIT // lifts))
            self._listed = [residues[start : start + step] for start in range(0, len(residues), step)]
            self.units = len(self._listed)
            self.is_whole = True

    def lot(self, units: range) -> Lot:
        lifting = self._lifting
        if self.is_whole:
            pieces = functools.partial(lifting.listed_pieces, units, self._listed[units.start : units.stop])
        else:
            assert self._system
            pieces = functools.partial(lifting.random_pieces, units, self._system, self._seed, self._draws)
        return Lot(pieces, lifting.affine.alphabet, lifting.affine.length)
