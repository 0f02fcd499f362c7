"""The seeds while they are being extended: admitting a code with its proof, and saving the ones that are needed."""

from __future__ import annotations

import contextlib
import fcntl
import json
import math
import os
import time
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from gpucodes.backends.choose import choose_backend
from gpucodes.codes.alphabet import Code
from gpucodes.codes.cell import Cell, cell_of
from gpucodes.codes.quasi_twisted import QuasiTwisted
from gpucodes.common.files import replace_file
from gpucodes.common.result import DistanceResult
from gpucodes.distance.argument.problem import Problem
from gpucodes.distance.planning.options import Options, StopRule
from gpucodes.distance.planning.proving import prove
from gpucodes.tables.catalogue import Catalogue
from gpucodes.tables.rules import implied_in_ring
from gpucodes.tables.searched import read_draws, write_draws
from gpucodes.tables.seed import MOST_LENGTH, Seed, packed_recipe
from gpucodes.tables.sources import Source, read_sources

from deriving import LONGEST_TAIL, Deriving, Nest, nests_in

RINGS = "gf2", "z4"
PROOFS = "BCH bound", "prover", "prover, twice", "checker"
"""From the least checked to the most."""
_SAVE_SECONDS = 600
_NEAR = 12
"""Until the next save, a new seed counts only at lengths so near to its own."""


def seed_of(recipe: QuasiTwisted, cell: Cell, lower: int, origin: str, proof: str) -> Seed:
    """A seed, named by its parameters."""
    size = f"binary-{cell.n}-{cell.k2}" if cell.binary else f"z4-{cell.n}-{cell.k1}-{cell.k2}"
    return Seed(f"{size}-{lower}", cell, lower, origin, proof, packed_recipe(recipe))


def is_released(name: str) -> bool:
    """The rows of docs/codes.jsonl keep their names, and stay even if another seed implies them."""
    return name.startswith("qt-")


def _strength(seed: Seed) -> float:
    """Each step of the rules lowers this, so a seed comes before all that it implies."""
    n, k1, k2 = seed.cell[1:]
    if seed.cell.binary:
        return 2 * k2 + 2 * seed.lower - n + 0.5 * (seed.lower % 2)
    return 3 * (2 * k1 + k2) + 1.5 * seed.lower - 2 * n


def _used(catalogues: Iterable[Catalogue]) -> set[Source]:
    """The sources that the code of some cell is made from."""
    waiting = [source for catalogue in catalogues for source in catalogue.leading_sources()]
    used = set(waiting)
    while waiting:
        parts = {part.source for part in waiting.pop().parts} - used
        used |= parts
        waiting += parts
    return used


def write_sources(folder: Path, ring: str, sources: list[Source]) -> None:
    """Replace the two files of a ring."""
    seeds = sorted((source.seed for source in sources if source.seed), key=lambda seed: (seed.cell, seed.name))
    files = {
        f"{ring}.jsonl": [seed.to_dict() for seed in seeds],
        f"{ring}-constructions.jsonl": [source.to_list() for source in sources if not source.seed],
    }
    for name, entries in files.items():
        lines = (json.dumps(entry, separators=(",", ":")) + "\n" for entry in entries)
        replace_file(folder / name, "".join(lines), "seeds")


class Holdings:
    """The catalogue in a folder. Several processes may extend it at once."""

    def __init__(self, folder: Path, threads: int | None = None) -> None:
        self.folder = folder
        self.threads = threads
        self._new_seeds: list[Seed] = []
        self._new_nests: list[Nest] = []
        self._new_draws: Counter[Cell] = Counter()
        self.admitted = 0
        with self._locked():
            self._read()

    @contextlib.contextmanager
    def _locked(self) -> Iterator[None]:
        descriptor = os.open(self.folder, os.O_RDONLY)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX)
            yield
        finally:
            os.close(descriptor)

    def _read(self) -> None:
        binary = Catalogue("gf2", read_sources(self.folder, "gf2", ()))
        self.catalogues = {"gf2": binary, "z4": Catalogue("z4", read_sources(self.folder, "z4", binary.sources))}
        self._distances = {
            ring: [catalogue.distances(n) for n in range(catalogue.most_length + 1)]
            for ring, catalogue in self.catalogues.items()
        }
        self._saved = time.monotonic()

    def seeds(self) -> list[Seed]:
        """Those that were last read or saved."""
        return [source.seed for catalogue in self.catalogues.values() for source in catalogue.sources if source.seed]

    def _merged_seeds(self) -> dict[str, Source]:
        """The old and the new, the strongest first. A seed with the name of another code is left out."""
        seeds: dict[str, Seed] = {}
        for seed in self.seeds() + self._new_seeds:
            held = seeds.get(seed.name, seed)
            if seed.packed == held.packed:
                proof = max(seed.proof, held.proof, key=PROOFS.index)
                seeds[seed.name] = replace(seed, proof=proof, record=seed.record or held.record)
        ordered = sorted(seeds.values(), key=lambda seed: (-_strength(seed), -PROOFS.index(seed.proof), seed.name))
        return {seed.name: Source.of(seed) for seed in ordered}

    def count_draws(self, draws: Mapping[Cell, int]) -> None:
        """Take note of the codes that a hunt has drawn in some cells."""
        self._new_draws.update(draws)

    def _save_draws(self) -> None:
        if not self._new_draws:
            return
        with self._locked():
            for ring in RINGS:
                draws = Counter(read_draws(self.folder, ring))
                draws.update(self._new_draws)  # unlike +, this keeps the zeros
                write_draws(self.folder, ring, draws)
        self._new_draws.clear()

    def save(self) -> None:
        """Find the constructions afresh, and write all that some cell needs, with what other processes have added."""
        self._save_draws()
        if not self._new_seeds:
            return
        with self._locked():
            self._read()
            seeds = self._merged_seeds()
            old_nests = nests_in(source for catalogue in self.catalogues.values() for source in catalogue.sources)
            named = dict.fromkeys(
                (code.name, sub.name, quotient) for code, sub, quotient in old_nests + self._new_nests
            )
            nests = [Nest(seeds[code], seeds[subcode], quotient) for code, subcode, quotient in named]
            derived: dict[str, Catalogue] = {}
            for ring in RINGS:
                own = (source for source in seeds.values() if source.cell.ring == ring)
                derived[ring] = Deriving(ring, own, nests, derived.get("gf2"))
            used = _used(derived.values())
            for ring, catalogue in derived.items():
                kept = [source for source in catalogue.sources if source in used or is_released(source.name)]
                write_sources(self.folder, ring, kept)
            self._read()
        self._new_seeds.clear()
        self._new_nests.clear()
        print(f"saved {len(self.seeds())} seeds", flush=True)

    def distance(self, cell: Cell) -> float:
        """The distance to beat. It is infinite outside the catalogue."""
        if not 0 < cell.k1 + cell.k2 <= cell.n <= MOST_LENGTH[cell.ring]:
            return math.inf
        return int(self._distances[cell.ring][cell.n][cell.k1, cell.k1 + cell.k2])

    def _raise(self, cell: Cell, lower: int) -> None:
        for n in range(max(1, cell.n - _NEAR), min(MOST_LENGTH[cell.ring], cell.n + _NEAR) + 1):
            square = self._distances[cell.ring][n][: cell.k1 + 1, : cell.k1 + cell.k2 + 1]
            k1, rank = np.ogrid[: square.shape[0], : square.shape[1]]
            np.maximum(square, implied_in_ring(cell, lower, n, k1, rank - k1), out=square, casting="unsafe")

    def admit(self, seed: Seed) -> None:
        """Take in a seed whose bound is proven, or more facts on one that is held."""
        self._new_seeds.append(seed)
        self.admitted += 1
        self._raise(seed.cell, seed.lower)
        if time.monotonic() - self._saved > _SAVE_SECONDS:
            self.save()

    def proof(self, code: Code, options: Options) -> DistanceResult:
        """Run the prover."""
        backend = choose_backend("auto", self.threads)
        return prove(Problem.of(code), backend, options)

    def offer(self, recipe: QuasiTwisted, origin: str, seconds: float, at_least: int | None = None) -> Seed | None:
        """Prove a code for up to so long, and admit it if the bound beats the catalogue."""
        code = recipe.code()
        cell = cell_of(code)
        beaten = self.distance(cell)
        if beaten >= (at_least or cell.image[0] + 1):
            return None
        stop = StopRule(useless_below=int(beaten) + 1)
        result = self.proof(code, Options(time_limit=seconds, at_least=at_least, stop=stop))
        if (result.lower or 0) <= beaten:
            return None
        seed = seed_of(recipe, cell, result.lower or 0, origin, "prover")
        self.admit(seed)
        return seed

    def gains_by_nest(self, cell: Cell, lower: int, subcell: Cell, sublower: int, quotient: tuple[int, int]) -> bool:
        """Whether a nest of these parameters would raise a cell. If so, it is counted, and must then be admitted."""
        given = (
            [(Cell("z4", cell.n, subcell.k2, cell.k2 - subcell.k2), min(sublower, 2 * lower))] if cell.binary else []
        )
        for length in range(sum(quotient), LONGEST_TAIL + 1):
            if sublower <= self.distance(cell._replace(n=cell.n + length)):
                break
            tail = int(self.distance(Cell(cell.ring, length, *quotient)))
            given.append((cell._replace(n=cell.n + length), min(sublower, lower + tail)))
            if lower + tail >= sublower:
                break
        gains = [(each, distance) for each, distance in given if distance > self.distance(each)]
        for each, distance in gains:
            self._raise(each, distance)
        return bool(gains)

    def admit_nest(self, code: Seed, subcode: Seed, quotient: tuple[int, int]) -> None:
        """Take in two seeds with proven bounds, of which the second must lie in the first.

        Other codes with their parameters need not be nested, so their names get a digest of their recipes.
        """
        assert subcode.recipe.code().generator_matrix in code.recipe.code()
        both = [
            replace(seed, name=f"{seed.name}-{zlib.crc32(json.dumps(seed.packed).encode()):08x}")
            for seed in (code, subcode)
        ]
        self._new_seeds += both
        self._new_nests.append(Nest(*map(Source.of, both), quotient))
